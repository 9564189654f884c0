"""The role of each column: by its name if that is familiar, or else by its cells."""

import re
from collections import Counter
from itertools import groupby, pairwise

from ....model.tasep import MAX_SITES
from ..formats.cells import (
    LONG_ROW,
    CellKind,
    as_dna,
    counts_up,
    is_missing,
    is_number,
    kind,
    whole,
)
from ..tables.table import VALUES, CellTable, Role
from .column_names import NUMBERED, RESIDUE, ROW_NUMBERS, named_role, words

_SAMPLE = 2000
"""A column's kind of cell is known by so many."""
_FEW_SITES = 5
_PLAIN_WORD = re.compile(
    r"[A-Z]?[a-z]*(?:[ _-][a-z]+)*|[A-Z]{1,2}|\W*|[35]'? ?UTR|CDS"
    r"|(?i:exon|domain|region|segment|helix|loop|part)[ _-]?[0-9]+"
)
SITE_LABEL = re.compile(
    "[A-Z*]|Ala|Arg|Asn|Asp|Cys|Gln|Glu|Gly|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val|Sec"
    f"|Ter|stop|yes|no|true|false|[ACGTU]{{3}}|{NUMBERED.pattern}",
    re.I,
)
_LOOSE_NAME = re.compile("(?:symbol|seq|sequence|cds|locus|mrna)s?")
"""These head labels of sites as well as names of genes."""


def guess_roles(table: CellTable, of_sites: bool) -> None:
    """Give each column a role on its own, and then settle those that bear on each other."""
    table.roles = [_role(*column) for column in zip(table.names, table.columns, strict=True)]
    constant = map(table.find, table.choice.where)
    _recast(table, [j for j in constant if table.roles[j] is not Role.GENE], Role.UNUSED)
    if len(table.names) == 1:
        _recast(table, table.having(Role.GENE), Role.NUMBER)
    _settle_codons(table)
    _settle_positions(table)
    if of_sites:
        _settle_names(table)
        _settle_genes(table)


def _role(name: str, cells: list[str]) -> Role:
    """The role of a column on its own."""
    named, sample = named_role(name), cells[:: 1 + len(cells) // _SAMPLE]
    kinds = Counter(map(kind, sample))
    given = len(sample) - kinds[CellKind.EMPTY] - kinds[CellKind.MISSING]
    numbers = kinds[CellKind.NUMBER] + kinds[CellKind.FORMULA]
    if CellKind.NUMBER in kinds:
        numbers += kinds[CellKind.DATE]
    if 2 * kinds[CellKind.CODON] > len(sample):
        # CAT and TAT are genes too.
        sure = named is Role.GENE and not _LOOSE_NAME.fullmatch(words(name))
        return Role.GENE if sure and _blocks(cells) else Role.CODON
    if not given or 2 * numbers < given:
        return Role.GENE if named is Role.GENE and given else Role.OTHER
    if named in (*VALUES, Role.OTHER):
        return named
    if named in (Role.POSITION, Role.GENE) and all(
        whole(cell) is not None for cell in sample if is_number(cell)
    ):
        # Formulas that were never worked out number the rows in a way that cannot be checked.
        return Role.OTHER if kinds[CellKind.FORMULA] else named
    return Role.POSITION if counts_up(cells[:_SAMPLE]) else Role.NUMBER


def _settle_codons(table: CellTable) -> None:
    """Choose the column of codons: beside other triplets, such as anticodons, by its name."""
    triplets = table.having(Role.CODON)
    if len({tuple(map(as_dna, table.columns[j])) for j in triplets}) > 1:
        named = [
            j for j in triplets if re.search("(?i)(?<!anti)(?<!anti[-_ ])codon", table.names[j])
        ]
        _recast(table, [j for j in triplets if named and j not in named], Role.OTHER)
    else:
        _recast(table, triplets[1:], Role.OTHER)


def _settle_positions(table: CellTable) -> None:
    """Take the last column for values, though it counts 1, 2, 3, in a small example."""
    indices = table.having(Role.POSITION)
    last = max((j for j, cells in enumerate(table.columns) if any(cells)), default=0)
    if table.having(*VALUES) or not indices:
        return
    if table.names[last].lower() == "n" and not counts_up(table.columns[last]):
        return _recast(table, [last] if last in indices else [], Role.NUMBER)
    uneven = [j for j in indices if len(set(table.columns[j])) < len(table.lines)]
    odd_one = len(uneven) == 1 and (len(indices) == 2 or indices == [last])
    if odd_one and not named_role(table.names[uneven[0]]):
        return _recast(table, uneven, Role.NUMBER)
    if last not in indices or named_role(table.names[last]) is Role.POSITION:
        return
    others, cells = indices[:-1], table.columns[last]
    alone = sum(map(any, table.columns)) == 1
    if (alone or len(others) == 1 or len(cells) <= _FEW_SITES) and not any(table.names[last + 1 :]):
        table.roles[last] = Role.NUMBER
        plain = cells == [str(n + 1) for n in range(len(cells))]
        if plain and not alone and [table.columns[j] for j in others] != [cells]:
            table.note(None, f"column {last + 1} counts 1, 2, 3 but is read as rates")


def _settle_names(table: CellTable) -> None:
    """Give a role, by its cells, to a column with a loose name such as "residue" or "symbol"."""
    for j, cells in enumerate(table.columns):
        name = words(table.names[j])
        loose = table.roles[j] is Role.GENE and _LOOSE_NAME.fullmatch(name)
        if not (loose or RESIDUE.fullmatch(name) or (j, name) == (0, "sites")):
            continue
        labels = [cell for cell in cells if not is_missing(cell)]
        numbers = [whole(cell) for cell in labels if is_number(cell)]
        numeric = 2 * len(numbers) > len(labels) and None not in numbers
        index = numeric and (counts_up(labels) or len(set(numbers)) == len(numbers) > 1)
        if loose and (len(set(labels)) < 2 or _parts_genes(table, j, labels)):
            continue
        if index:
            table.roles[j] = Role.POSITION
        elif loose:
            table.roles[j] = Role.OTHER
            if not all(map(SITE_LABEL.fullmatch, labels)):
                _note_change(table, j)


def _parts_genes(table: CellTable, column: int, labels: list[str]) -> bool:
    """Whether a column with a loose name holds genes."""
    positions, of_sites = table.having(Role.POSITION), all(map(SITE_LABEL.fullmatch, labels))
    if any(not _LOOSE_NAME.fullmatch(words(table.names[j])) for j in table.having(Role.GENE)):
        return not of_sites and not counts_up(labels)
    if any(len(set(table.columns[j])) < len(table.lines) for j in positions):
        return True
    if of_sites or any(table.names[j].lower() not in ROW_NUMBERS for j in positions):
        return False
    return bool(_blocks(table.columns[column])) and any(map(_is_name, labels))


def _is_name(label: str) -> bool:
    return not (is_missing(label) or _PLAIN_WORD.fullmatch(label) or SITE_LABEL.fullmatch(label))


def _settle_genes(table: CellTable) -> None:
    """Take labels that come in blocks for genes, unless the table shows that it has one gene."""
    for j, cells in enumerate(() if table.having(Role.GENE) else table.columns):
        named = named_role(table.names[j]) not in (None, Role.POSITION)
        if named or table.roles[j] in (Role.CODON, *VALUES[:3]):
            continue
        if (starts := _blocks(cells)) and (verdict := _are_genes(table, j, starts)) is not False:
            if verdict:
                table.roles[j] = Role.GENE
                break
            _note_change(table, j)
        elif not starts and table.roles[j] is Role.OTHER and _names_recur(table, j):
            _note_change(table, j)
    if genes := table.having(Role.GENE):
        # A number that changes only with the gene counts the genes, and not the sites.
        rows = len(table.lines)
        for j in table.having(Role.POSITION):
            pairs = set(zip(table.columns[genes[0]], table.columns[j], strict=True))
            if len(pairs) == len(set(table.columns[genes[0]])) < rows:
                table.roles[j] = Role.OTHER


def _names_recur(table: CellTable, column: int) -> bool:
    """Whether the rows may be those of several genes, taken in turns."""
    times = Counter(cell for cell in table.columns[column] if not is_missing(cell))
    if len(times) < 2:
        return False
    if any(table.names[j].lower() not in ROW_NUMBERS for j in table.having(Role.POSITION)):
        return False
    again = [label for label in times if times[label] > 1 and not SITE_LABEL.fullmatch(label)]
    headed = words(table.names[column]) in ("name", "id")
    return any(headed or (_is_name(label) and " " not in label) for label in again)


def _blocks(cells: list[str]) -> list[int]:
    """The rows at which a new label starts, if each label has one block of several rows."""
    starts, seen, row = [], set(), 0
    for label, block in groupby(cells):
        if not is_missing(label):
            if label in seen:
                return []
            seen.add(label)
            starts.append(row)
        row += sum(1 for _ in block)
    return starts if 1 < len(starts) <= len(cells) // 2 and not starts[0] else []


def _are_genes(table: CellTable, column: int, starts: list[int]) -> bool | None:
    """Whether blocks of labels are genes, or None if that stays open.

    The signs are positions or codons that start again, and names that are no plain words.
    """
    labels = [table.columns[column][row] for row in starts]
    runs_on = False
    for j in table.having(Role.POSITION):
        if j != column:
            values = [whole(cell) or 0 for cell in table.columns[j]]
            falls = [row + 1 for row, (a, b) in enumerate(pairwise(values)) if b <= a]
            if falls:
                numbered = table.roles[column] is not Role.OTHER
                first = not numbered or (column == 0 and table.having(*VALUES) != [column])
                return first and set(starts[1:]) <= set(falls)
            if table.names[j].lower() not in ROW_NUMBERS:
                return False
            # pandas numbers the rows from 0, and saves a header that has no name for them.
            runs_on = not any(table.names) or values[0] != 0
    if table.roles[column] is Role.NUMBER or any(map(NUMBERED.fullmatch, labels)):
        return False
    begins = [
        [as_dna(table.columns[j][row]) == "ATG" for row in starts] for j in table.having(Role.CODON)
    ]
    if any(map(all, begins)):
        return True
    if table.roles[column] is Role.POSITION:
        return False
    leads, full = column < min(table.having(*VALUES), default=0), all(table.columns[column])
    named = any(map(_is_name, labels))
    if leads and named:
        return (full and not runs_on) or None
    return None if _all_long(starts, table) and (full or leads or named) else False


def _all_long(starts: list[int], table: CellTable) -> bool:
    return all(b > a + 1 for a, b in pairwise([*starts, len(table.lines)]))


def _note_change(table: CellTable, column: int) -> None:
    cells = table.columns[column]
    row = next(i for i, cell in enumerate(cells) if cell != cells[0] and not is_missing(cell))
    cause = f"the column {table.label(column)} changes here, but all rows are read as one gene"
    table.note(table.lines[row], f"{cause}; the header 'gene' parts them")


def check_one_gene(table: CellTable) -> None:
    """Note a gene of a long table that may be there twice, as under two conditions."""
    for j in () if table.having(Role.POSITION) else table.having(Role.OTHER):
        starts = [] if named_role(table.names[j]) else _blocks(table.columns[j])
        if starts and all(table.columns[j]) and _all_long(starts, table):
            _note_change(table, j)


def _recast(table: CellTable, columns: list[int], role: Role) -> None:
    for j in columns:
        table.roles[j] = role


def upright(table: CellTable) -> CellTable:
    """Turn a row of values into a column, with the row of site numbers above it if there is one."""
    if len(table.lines) > 2:
        return table
    rows = [list(row) for row in zip(*table.columns, strict=True)]
    label = rows[-1][0]
    skip = int(bool(re.fullmatch(r"[^\W\d][\w ()/:-]*", label)) and not is_missing(label))
    across = rows[0][skip:]
    if len(rows) == 2:
        # Two rows of three numbers could as well be two sites with an index.
        numbered = named_role(table.names[0]) is Role.POSITION or counts_up(table.columns[0])
        turns = len(across) > 2 + numbered and counts_up(across) and across[0][0] in "01"
    else:
        roles = set(map(named_role, table.names[skip:])) - {None}
        one_kind = len(roles) < 2 and roles <= {Role.RATE, Role.TIME, Role.COUNT}
        turns = one_kind and (len(across) > 2 or sum(map(is_number, across)) > 1)
    if not turns:
        return table
    first = next(j for j in range(skip, len(table.names)) if any(table.columns[j]))
    if len(table.names) - first > MAX_SITES:
        raise table.error(table.lines[-1], LONG_ROW)
    if len(rows) == 1 and first > skip:
        table.note(table.lines[0], "the empty cells before the first value are skipped")
    if len(rows) == 2 and named_role(rows[0][0]) is Role.GENE:
        # The corner names the label below it, and not the site numbers beside it.
        rows[0][0] = "site"
    # The header turns into a column of labels.
    if any(table.names):
        rows = [table.names, *rows]
    return CellTable(
        table.file,
        table.choice,
        [row[0] if skip and row is not table.names else "" for row in rows],
        [table.lines[-1]] * (len(table.names) - first),
        [row[first:] for row in rows],
        table.remarks,
        table.notes,
    )
