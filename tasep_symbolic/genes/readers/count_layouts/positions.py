"""Long tables whose rows give a position in a gene, by codon or by nucleotide.

These are the ones whose columns the user names, and those that a plain table cannot be: by
nucleotide, without their zeros, or from riboWaltz, choros and Scikit-ribo. Their columns are known
by their names, or with no header by their order: the gene, the position, the count.
"""

import re
from dataclasses import replace
from itertools import pairwise

from ....support.errors import InputError
from ..cells import counts_up, is_codon, is_number, whole
from ..columns import Columns, columns_of
from ..genes import Genes
from ..names import ROW_NUMBERS, VALUES, Role, named_role, words
from ..rows import Rows
from ..table import Table
from .bedgraph import has_intervals, is_marked
from .listing import Listing
from .placed import Placing, Span, placed_layout, position_of
from .reading import Reading
from .regions import UTR, check_coding, region_columns

_WIDEST = 50
_BASE = "(?:nt|nuc|nucl|nucleotide|base|bp)s?"
_PLACE = "(?:pos|position|index|idx|coord|coordinate|number|num|no|offset)"
_OF_BASE = re.compile(
    rf"(?:cds )?(?:{_BASE}(?: ?{_PLACE})?|{_PLACE} ?(?:in )?[(\[]?{_BASE}[)\]]?)(?: in cds)?"
)
_OF_CODON = re.compile(rf"(?:cod|codon|[ap] site) ?{_PLACE}|{_PLACE} ?(?:in )?[(\[]?codons?[)\]]?")
_SIGNS = re.compile(
    rf"(?<![a-z])(?:{_BASE}|from.cds.start|region|cod.idx|ribosome.count)(?:{_PLACE}|(?![a-z]))",
    re.I,
)
"""A header without any of these is that of a plain table."""
_RIBOWALTZ = ("start", "end", "from cds start", "from cds stop", "region", "width", "strand")


def positions_layout(reading: Reading) -> Genes[Listing] | None:
    """The file as a long table with positions, if its header or the user's options call for it."""
    named = reading.choice.columns
    asked = reading.has_sequences or reading.per_base or reading.first_position is not None
    signs = any(_SIGNS.search(text[:2000]) for _, text in reading.head[:20])
    if not ("position" in named and not is_marked(reading) if named else asked or signs):
        return None
    try:
        rows = Rows(reading.source, reading.choice)
        table = rows.sample()
    except InputError:
        # It comes again from the plain table, which is the last layout to be tried.
        return None
    names = list(map(words, table.names))
    if not any(names):
        table.notes += rows.layout.titles
    placing: Placing | None
    if named:
        (position,) = table.having(Role.POSITION)
        placing = _placing(table, reading, position, _OF_BASE.fullmatch(names[position]) and True)
    elif "from cds start" in names:
        placing = _ribowaltz(table, names)
    else:
        placing = _guessed(table, names, reading, asked)
    return placed_layout("positions", rows, placing) if placing else None


def _columns(table: Table, genes: list[int], position: int) -> Columns:
    codons = next(iter(table.having(Role.CODON)), None)
    return Columns(columns_of(table, Role.COUNT).values, genes, [position], codons)


def _placing(table: Table, reading: Reading, position: int, per_base: bool | None) -> Placing:
    """How a table is placed whose roles are settled, with one position in each row."""
    check_coding(table)
    regions = region_columns(table)

    def span(cells: list[str]) -> Span:
        if regions and any(UTR.fullmatch(cells[j]) for j in regions):
            raise InputError("the row is that of a UTR; keep only the coding rows")
        place = position_of(cells[position])
        return place, place + 1

    columns = _columns(table, table.having(Role.GENE), position)
    in_doubt = reading.per_base and not any(table.names)
    return Placing(table, columns, span, per_base, reading.first_position, first_in_doubt=in_doubt)


def _ribowaltz(table: Table, names: list[str]) -> Placing:
    """The columns of ``codon_coverage``. Every one that riboWaltz does not name is a sample."""
    genes = [j for j, name in enumerate(names) if name == "seqnames"] or table.having(Role.GENE)
    for j, name in enumerate(names):
        if name in _RIBOWALTZ or j in genes or not name:
            table.roles[j] = Role.OTHER
        elif _is_numeric(table, j) and table.roles[j] is not Role.UNUSED:
            table.roles[j] = Role.COUNT
    start = names.index("from cds start")
    columns = _columns(table, genes, start)
    stop = names.index("from cds stop") if "from cds stop" in names else None
    region = names.index("region") if "region" in names else None
    if stop is None and region is None:
        cause = "riboWaltz's codon coverage needs its column 'from_cds_stop' or 'region'"
        raise table.error(None, cause)

    def span(cells: list[str]) -> Span | None:
        codon = position_of(cells[start])
        coding = codon >= 0 and (stop is None or position_of(cells[stop]) <= 0)
        if region is not None and (cells[region].lower() == "cds") != coding:
            if stop is not None or not coding:
                raise InputError(f"the region {cells[region]} disagrees with the codon's position")
            return None
        return (codon, codon + 1) if coding else None

    def length(cells: list[str]) -> int:
        assert stop is not None
        return position_of(cells[start]) - position_of(cells[stop]) + 1

    return Placing(table, columns, span, False, 0, None if stop is None else length)


def _guessed(table: Table, names: list[str], reading: Reading, asked: bool) -> Placing | None:
    """Settle the roles of any other table with positions, unless it is as well read as plain."""
    if len(names) > _WIDEST and not any(names):
        return None
    check_coding(table)
    place = _position_column(table, names, reading)
    if place is None:
        return None
    position, per_base = place
    adds_up = {"cod idx", "d5", "d3"} <= set(names)
    flanked = {"codon idx", "ribosome count", "gene strand"} <= set(names)
    if not (asked or per_base or adds_up or flanked or names[position] == "cod idx"):
        return None
    if flanked and not reading.has_sequences:
        raise table.error(None, "Scikit-ribo's table runs into the UTRs, so it needs --sequences")
    genes = [j for j in table.having(Role.GENE) if j != position]
    labelled = not _is_numeric(table, 0) and not all(map(is_codon, table.columns[0]))
    if counts_up(table.columns[position]) and not _repeats(table.columns[0]):
        # The sites of one gene may have labels too.
        labelled = False
    if not genes and labelled and names[0] in ("", "name", "id", "chrom", "chr", "seqnames"):
        # As samtools depth and bedtools genomecov -d write it.
        table.roles[0] = Role.GENE
    for j, name in enumerate(names):
        beside = _OF_BASE.fullmatch(name) or _OF_CODON.fullmatch(name)
        if j == position or beside or name in ("start", "end", "d5", "d3"):
            table.roles[j] = Role.POSITION
        elif j > position and table.roles[j] is Role.POSITION and not named_role(table.names[j]):
            table.roles[j] = Role.NUMBER
        elif flanked and name != "ribosome count" and table.roles[j] in VALUES:
            table.roles[j] = Role.OTHER
    placing = _placing(table, reading, position, per_base)
    first = 0 if flanked and placing.first is None else placing.first
    placing = replace(placing, first=first, adds_up=adds_up, flanked=flanked)
    return None if placing.columns.values == position else placing


def _position_column(
    table: Table, names: list[str], reading: Reading
) -> tuple[int, bool | None] | None:
    """The column of positions, and whether they are those of nucleotides if the table tells."""
    used = [j for j, role in enumerate(table.roles) if role is not Role.UNUSED]
    numeric = [j for j in used if _is_numeric(table, j)]
    if not any(names):
        chosen = reading.choice.column is not None and not has_intervals(table)
        if len(numeric) < 2 or (len(numeric) > 2 and not chosen):
            return None
        cells = table.columns[numeric[0]]
        places = [whole(cell) or 0 for cell in cells]
        rises = sum(a < b for a, b in pairwise(places)) >= max(0.8 * (len(places) - 1), 1)
        labelled = numeric[0] == 1 and not is_codon(table.columns[0][0])
        return (numeric[0], None) if rises or (labelled and len(used) == 3) else None
    bases = [j for j in numeric if _OF_BASE.fullmatch(names[j])]
    sites = [j for j in numeric if _OF_CODON.fullmatch(names[j])]
    sites += [j for j in numeric if named_role(table.names[j]) is Role.POSITION]
    if reading.has_sequences:
        # A column "codon" that holds numbers gives the positions.
        sites += [j for j in numeric if names[j] == "codon"]
    # The rows of a long table may be numbered through, beside the positions in each gene.
    sites = [j for j in sites if names[j] not in (*ROW_NUMBERS, "id", "n")] or [
        j for j in sites if not table.having(Role.GENE) and counts_up(table.columns[j])
    ]
    if bases and (not sites or _splits_sites(table.columns[bases[0]], table.columns[sites[0]])):
        places = [whole(cell) or 0 for cell in table.columns[bases[0]]]
        # A table by codon may give the first nucleotide of each.
        steps = [b - a for a, b in pairwise(places)]
        if 2 * steps.count(-3) > len(steps):
            # It lies on the minus strand of a chromosome.
            steps = [-step for step in steps]
        return None if {step for step in steps if step > 0} == {3} else (bases[0], True)
    if not sites:
        return None
    lettered = any(
        re.fullmatch(_BASE, name) and set(map(str.upper, cells)) <= set("ACGTUN")
        for name, cells in zip(names, table.columns, strict=True)
    )
    return sites[0], True if lettered else None


def _splits_sites(bases: list[str], sites: list[str]) -> bool:
    """Whether some codon has rows for several of its nucleotides."""
    return any(a[1] == b[1] and a[0] != b[0] for a, b in pairwise(zip(bases, sites, strict=True)))


def _repeats(cells: list[str]) -> bool:
    return 2 * sum(a == b for a, b in pairwise(cells)) >= len(cells)


def _is_numeric(table: Table, column: int) -> bool:
    return 2 * sum(map(is_number, table.columns[column][:100])) > min(len(table.lines), 100)
