"""A plain table with a row for each site, whose layout is guessed as for a table of rates."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, pairwise

from ....support.errors import InputError, warn
from ..cells import as_dna, is_codon, is_missing, whole
from ..genes import TableFile
from ..layout import Column
from ..names import NUMBERED, ROW_NUMBERS, Role
from ..sites import check_sites, check_summaries
from ..source import Source, names_of
from ..table import Table
from ..values import float_value, value_column
from .listing import Entry, Layout, Listing, Reading, failing, unknown_layout
from .placed import NEEDS_LENGTHS, leaves_out_zeros
from .regions import check_coding

PLAIN = "plain"
_SAMPLE = 100
"""So many genes show whether a table leaves out its zeros."""
_MANY_LABELS = 10
_MANY_SITES = 20
"""So many sites in a row do not all have reads, after still more that have none."""
_NEEDS_NAME = (
    "sites without reads seem to be left out, so the column of positions needs the header "
    "'position', or 'nt_position' if they are those of nucleotides"
)


def plain_layout(source: Source, reading: Reading) -> Layout:
    """The file as a plain table, of one gene or of several."""
    try:
        file = TableFile(source, reading.column, "counts")
        if not file.names:
            read = partial(_listing, file.one(None)[1], reading)
            return Layout(PLAIN, [], lambda: iter([Entry(names_of(source), read)]))
        tables = [entry.table for entry in islice(file.entries(), _SAMPLE)]
    except InputError as error:
        raise unknown_layout(error) from None
    sample = [table for table in tables if isinstance(table, Table)]
    if len(sample) > 1 and all(len(table.lines) == 1 for table in sample):
        cause = "each gene has only one row, so it holds no counts along the genes"
        raise unknown_layout(sample[0].error(None, cause))
    gapped = _gapped_genes(sample, reading.column)

    def entries() -> Iterator[Entry]:
        for names, table in file.entries():
            if isinstance(table, InputError):
                yield failing(names, table)
            else:
                yield Entry(names, partial(_listing, table, reading, gapped, len(tables)))

    return Layout(PLAIN, file.names, entries)


def _skips_positions(table: Table) -> bool:
    """Whether a column of positions rises, and in places by more than one."""
    for j in table.having(Role.POSITION):
        steps = {b - a for a, b in pairwise(whole(cell) or 0 for cell in table.columns[j])}
        if steps and min(steps) > 0 and max(steps) > 1:
            return True
    return False


def _gapped_genes(tables: list[Table], column: Column) -> int:
    """The number of genes that skip positions or start late, or 0 if any gene lists a zero."""
    starts = [_first_position(table) for table in tables]
    first = min(starts, default=0)
    gapped, follows = 0, None
    for table, start in zip(tables, starts, strict=True):
        # Positions may run on from the gene above, or be those of a chromosome.
        elsewhere = start == follows or _MANY_SITES <= len(table.lines) < start
        gapped += _skips_positions(table) or (start > max(first, 1) and not elsewhere)
        follows = start + len(table.lines)
    for table in tables if gapped else ():
        with suppress(InputError):
            if 0 in map(whole, table.columns[value_column(table, Role.COUNT, column)]):
                return 0
    return gapped


def _first_position(table: Table) -> int:
    """The position of a gene's first row. Rows that are numbered through the file have none."""
    own = [j for j in table.having(Role.POSITION) if table.names[j].lower() not in ROW_NUMBERS]
    return min((whole(table.columns[j][0]) or 0 for j in own), default=0)


def _listing(table: Table, reading: Reading, gapped: int = 0, genes: int = 1) -> Listing:
    """One gene. With no gap it may still lack its last sites, if other `genes` are `gapped`."""
    check_coding(table)
    advice = _NEEDS_NAME if reading.has_sequences else NEEDS_LENGTHS
    try:
        listing = _checked(table, reading.column)
    except InputError as error:
        if "has a gap" in str(error) and _skips_positions(table):
            raise InputError(f"{error}; {advice}") from None
        raise error if table.having(Role.GENE) else unknown_layout(error) from None
    if leaves_out_zeros(gapped, genes):
        raise table.error(table.lines[0], advice)
    if gapped:
        warn(f"{table.file}: one gene has a gap, and none has a zero; {advice}")
    return listing


def _checked(table: Table, column: Column) -> Listing:
    check_summaries(table)
    chosen = value_column(table, Role.COUNT, column)
    check_sites(table, chosen, column is not None, any_start=True)
    values = [
        math.nan if is_missing(cell) else float_value(table, row, chosen, "count")
        for row, cell in enumerate(table.columns[chosen])
    ]
    if all(map(math.isnan, values)):
        raise table.error(table.lines[0], f"the column {table.label(chosen)} holds no counts")
    steps = [below - above for above, below in pairwise(table.lines)]
    if not table.having(Role.POSITION) and len(set(steps)) > 1:
        cause = "a blank line or a comment is not counted as a site; write NA for a missing count"
        table.note(table.lines[steps.index(max(steps))] + 1, cause)
    _check_ends(table, values)
    listing = Listing(values, table.lines[0], doubt=_doubt_of_labels(table))
    if len(codons := table.having(Role.CODON)) == 1:
        cells = table.columns[codons[0]]
        listing.codons = dict(enumerate(as_dna(c) if is_codon(c) else c for c in cells))
    table.notes = list(dict.fromkeys(table.notes))
    table.announce()
    return listing


def _check_ends(table: Table, values: list[float]) -> None:
    """A row of units or a footnote has no count either, and must not pass for a site."""
    if table.having(Role.POSITION) or len(table.columns) == 1:
        return
    for row in 0, -1:
        labels = [table.columns[j][row] for j in table.having(Role.CODON)]
        if math.isnan(values[row]) and not any(map(is_codon, labels)):
            if labels:
                cause = "the row has neither a codon nor a count; one that is no site needs a #"
                raise table.error(table.lines[row], cause)
            if not table.having(Role.GENE):
                table.note(table.lines[row], "the row has no count, but is read as a site")


def _doubt_of_labels(table: Table) -> str:
    """Why the rows may be genes with a total each, and not the labelled sites of one gene.

    Labels that are numbered in even steps, such as M1, K2 and A3, get only a note.
    """
    labels = table.columns[0]
    if table.having(Role.POSITION, Role.CODON, Role.GENE) or table.roles[0] is not Role.OTHER:
        return ""
    if not _MANY_LABELS <= len(labels) == len(set(labels)) or NUMBERED.fullmatch(labels[0]):
        return ""
    cause = (
        "each row has a name of its own, as in a table of genes, but the rows are read as the "
        "sites of one gene"
    )
    numbers = [int(match[0]) for x in labels if (match := re.search("[0-9]{1,18}$", x))]
    if len(numbers) == len(labels) and len({b - a for a, b in pairwise(numbers)}) == 1:
        table.note(None, cause)
        return ""
    return f"{cause}; if they are sites, number them in a column 'position'"
