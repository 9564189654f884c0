"""A plain table with a row for each site, which is read as a table of rates is."""

import math
import re
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from functools import partial
from itertools import islice, pairwise

from ....support.errors import InputError, warn
from ..cells import as_dna, is_codon, whole
from ..columns import columns_of
from ..genes import Entry, Genes, site_tables
from ..names import NUMBERED, ROW_NUMBERS, Role
from ..rows import Rows
from ..sites import GapError, site_columns
from ..source import located
from ..table import Table
from ..values import counts_of
from .listing import Listing, NeedsLengthsError, unknown_layout
from .placed import NEEDS_LENGTHS, leaves_out_zeros
from .reading import Reading
from .regions import check_coding

_SAMPLE = 100
"""So many genes show whether a table leaves out its zeros."""
_MANY_LABELS = 10
_MANY_SITES = 20
"""So many sites in a row do not all have reads, after still more that have none."""
_NEEDS_NAME = (
    "sites without reads seem to be left out, so the column of positions needs the header "
    "'position', or its role in --columns"
)


def plain_layout(reading: Reading) -> Genes[Listing]:
    """The file as a plain table, of one gene or of several."""
    advice = _NEEDS_NAME if reading.has_sequences else NEEDS_LENGTHS
    sample, genes = [], 0
    try:
        tables = site_tables(Rows(reading.source, reading.choice))
        for entry in islice(tables.entries(), _SAMPLE):
            genes += 1
            with suppress(InputError) if tables.names else nullcontext():
                sample.append(entry.read())
    except InputError as error:
        raise error if reading.choice.columns else unknown_layout(error) from None
    if len(sample) > 1 and all(len(table.lines) == 1 for table in sample):
        cause = "each gene has only one row, so it holds no counts along the genes"
        raise unknown_layout(sample[0].unclear(None, cause))
    gapped = _gapped_genes(sample) if tables.names else 0

    def read(entry: Entry[Table]) -> Listing:
        """One gene. With no gap it may still lack its last sites, if other genes have gaps."""
        table = entry.read()
        check_coding(table)
        try:
            listing = _listing(table)
        except InputError as error:
            if isinstance(error, GapError) and _skips_positions(table):
                raise NeedsLengthsError(f"{error}; {advice}") from None
            raise error if tables.names or table.choice.columns else unknown_layout(error) from None
        if leaves_out_zeros(gapped, genes):
            raise NeedsLengthsError(located(table.file, table.lines[0], advice))
        if gapped:
            warn(f"{table.file}: one gene has a gap, and none has a zero; {advice}")
        return listing

    def entries() -> Iterator[Entry[Listing]]:
        return (Entry(entry.names, partial(read, entry)) for entry in tables.entries())

    return Genes(reading.source, tables.names, entries)


def _skips_positions(table: Table) -> bool:
    """Whether a column of positions rises, and in places by more than one."""
    for j in table.having(Role.POSITION):
        steps = {b - a for a, b in pairwise(whole(cell) or 0 for cell in table.columns[j])}
        if steps and min(steps) > 0 and max(steps) > 1:
            return True
    return False


def _gapped_genes(tables: list[Table]) -> int:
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
            if 0 in map(whole, table.columns[columns_of(table, Role.COUNT).values]):
                return 0
    return gapped


def _first_position(table: Table) -> int:
    """The position of a gene's first row. Rows that are numbered through the file have none."""
    own = [j for j in table.having(Role.POSITION) if table.names[j].lower() not in ROW_NUMBERS]
    return min((whole(table.columns[j][0]) or 0 for j in own), default=0)


def _listing(table: Table) -> Listing:
    chosen, _, _, codons = site_columns(table, Role.COUNT)
    values = counts_of(table.file, table.columns[chosen], table.lines)
    if all(map(math.isnan, values)):
        raise table.error(table.lines[0], f"the column {table.label(chosen)} holds no counts")
    steps = [below - above for above, below in pairwise(table.lines)]
    if not (table.having(Role.POSITION) or table.choice.where) and len(set(steps)) > 1:
        cause = "a blank line or a comment is not counted as a site; write NA for a missing count"
        table.note(table.lines[steps.index(max(steps))] + 1, cause)
    _check_ends(table, values)
    listing = Listing(values, table.lines[0], doubt=_doubt_of_labels(table))
    if codons is not None:
        cells = table.columns[codons]
        listing.codons = dict(enumerate(as_dna(c) if is_codon(c) else c for c in cells))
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
