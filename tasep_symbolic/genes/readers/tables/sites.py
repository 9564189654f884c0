"""The checks that the rows of a table are the sites of one gene, in their order."""

import re
from itertools import pairwise

from ....support.errors import InputError, quoted, worded
from ...genetic_code import STOP_CODONS
from ..formats.cells import as_dna, is_codon, is_missing, whole
from ..formats.files import located
from ..guesses.column_names import NUMBERED, ROW_NUMBERS, words
from .columns import Columns, columns_of, note_unused
from .table import CellTable, Role

_SUMMARY = re.compile(r"(?:grand )?(?:total|sum|mean|average|median)s?:?", re.I)
_FOOTER = re.compile(
    r"\b(?:total|sum|mean|average|avg|median|overall|stdev|std)s?\b|^(?:ave?|sd|sem|min|max):?$"
)
"""Words that make a summary only at the start of the last row, as they occur in remarks too."""
_ENTRY = re.compile(r"(?:alpha|α|entry|initiation)(?:[ _]rate)?:?", re.I)
_EXIT = re.compile(r"(?:beta|β|exit|termination)(?:[ _]rate)?:?", re.I)
_TRIPLET = re.compile(r"[ACGTUNRYSWKMBDHV]{3}|stop|ter|\*", re.I)
_GENE_COLUMN = "several genes need a column 'gene'"
_MANY_CODONS = 30
"""No gene has so many codons without using one twice."""


class GapError(InputError):
    """The site index has a gap. Among counts, the sites without reads may be left out."""


def check_summaries(table: CellTable) -> None:
    if "position" in table.choice.columns:
        return
    cause, advice = "this row is a summary and not a site", "remove it"
    for cells, role in zip(table.columns, table.roles, strict=True):
        for label in filter(
            _SUMMARY.fullmatch, () if role is Role.UNUSED else dict.fromkeys(cells)
        ):
            raise table.error(table.lines[cells.index(label)], cause, advice)
    first = next((cells for cells in table.columns if cells[-1]), [""])
    if len(first) > 1 and first.count(first[-1]) == 1 and _FOOTER.search(words(first[-1])):
        raise table.error(table.lines[-1], cause, advice)


def site_columns(table: CellTable, wanted: Role) -> Columns:
    """The columns of a table, in which no index or label may contradict the order of the rows.

    Counts may start at any position. Their codons are used, so those must all be codons.
    """
    check_summaries(table)
    columns, any_start = columns_of(table, wanted), wanted is Role.COUNT
    for j in table.having(Role.OTHER, Role.CODON):
        _check_labels(table, j, any_start)
    for j in columns.positions:
        sites = []
        for line, cell in zip(table.lines, table.columns[j], strict=True):
            if (site := whole(cell)) is None:
                cause = (
                    f"{quoted(cell)} is not a site index" if cell else "the site index is missing"
                )
                raise table.error(line, cause, "a row that is no site needs a leading #")
            sites.append((line, site))
        through = table.names[j].lower() in ROW_NUMBERS and not table.choice.columns
        _check_order(table, j, sites, any_start, through and bool(columns.genes))
    for j in table.having(Role.CODON)[:1]:
        if any_start:
            check_triplets(table, j, columns.values)
        numbered = bool(set(table.having(Role.POSITION)) - {columns.values})
        _check_codons(table, list(map(as_dna, table.columns[j])), numbered)
    note_unused(table, columns)
    return columns


def check_triplets(table: CellTable, column: int, chosen: int) -> None:
    """Refuse a cell that would become a codon of its own. A codon may be missing or unknown."""
    cells = table.columns[column]
    odd = {cell for cell in set(cells) if not (is_missing(cell) or _TRIPLET.fullmatch(cell))}
    for row, cell in enumerate(cells if odd else ()):
        # A title or a footnote, which has no count either, gets an error of its own.
        margin = row in (0, len(cells) - 1) and is_missing(table.columns[chosen][row])
        if cell in odd and not (margin and not table.having(Role.POSITION)):
            raise table.error(table.lines[row], f"{quoted(cell)} is not a codon")


def _check_order(
    table: CellTable,
    column: int,
    sites: list[tuple[int, int]],
    any_start: bool,
    through: bool = False,
) -> None:
    """Check that `sites`, each after its line, count up. Those `through` a file start anywhere."""
    for (_, before), (line, site) in pairwise(sites):
        if site > before + 1:
            cause = f"the site index has a gap: {site} follows {before}"
            raise GapError(located(table.file, line, cause))
        if site <= before:
            cause = f"the site index does not increase: {site} follows {before}"
            samples = table.advice_on_samples(column)
            genes = _GENE_COLUMN if site == sites[0][1] and not table.having(Role.GENE) else ""
            if samples:
                raise table.error(line, cause, samples, genes)
            raise table.unclear(line, cause, genes)
    line, first = sites[0]
    if first not in (0, 1) and not through:
        if not any_start:
            raise table.error(line, f"the site index starts at {first}, not at 1 or 0")
        table.note(line, f"position {first} is read as site 1")


def _check_labels(table: CellTable, column: int, any_start: bool) -> None:
    labels, numbered, ends = table.columns[column], [], 0
    odd_first = len(labels) > 2 and labels[0] and not is_codon(labels[0])
    if odd_first and all(map(is_codon, labels[1:])):
        table.note(table.lines[0], f"{quoted(labels[0])} is no codon, but is read as site 1")
    special = {x for x in set(labels) if any(p.fullmatch(x) for p in (NUMBERED, _ENTRY, _EXIT))}
    for site, (line, label) in enumerate(zip(table.lines, labels, strict=True), 1):
        if label not in special:
            continue
        if match := NUMBERED.fullmatch(label):
            numbered.append((line, int(match[1])))
            continue
        ends += 1
        if site < len(labels) or _ENTRY.fullmatch(label):
            alpha = worded("Tasep's alpha=", "--alpha")
            rule = f"the last rate of a file is the exit rate, and {alpha} gives the entry rate"
            table.note(line, f"{quoted(label)} is read as site {site}; {rule}")
    if len(numbered) > 1 and len(numbered) + ends == len(labels):
        # Labels that recur, as in k1, k2, k1, name kinds of site, unless they say "site".
        distinct = len({site for _, site in numbered}) == len(numbered)
        if distinct or any(label.lower().startswith(("site", "pos")) for label in labels):
            _check_order(table, column, numbered, any_start)


def _check_codons(table: CellTable, codons: list[str], numbered: bool) -> None:
    if _MANY_CODONS <= len(codons) == len(set(codons)):
        reader = worded("read_sequence_rates", "--codon-rates")
        cause = f"it has each codon once, so it looks like a table for {reader}"
        table.note(None, f"{cause}, but is read as {len(codons)} sites")
    elif not numbered:
        for line, (before, codon) in zip(table.lines[1:], pairwise(codons), strict=True):
            if codon == "ATG" and before in STOP_CODONS:
                cause = "a start codon follows a stop codon, but all rows are read as one gene"
                return table.note(line, f"{cause}; {_GENE_COLUMN}")
