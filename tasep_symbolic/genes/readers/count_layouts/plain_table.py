"""A plain table with a row for each site, which is read as a table of rates is."""

import math
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from functools import partial
from itertools import islice, pairwise

from ....support.errors import InputError, option, warn
from ..formats.cells import as_dna, is_codon
from ..formats.files import located
from ..guesses.count_doubts import doubt_of_labels, gapped_genes, skips_positions
from ..tables.genes import FileGenes, GeneEntry, site_tables
from ..tables.rows import TableRows
from ..tables.sites import GapError, site_columns
from ..tables.table import CellTable, Role
from ..tables.values import counts_of
from .listing import CountsRequest, Listing, NeedsLengthsError, unknown_layout
from .placing import check_coding, leaves_out_zeros, needs_lengths

_SAMPLE = 100
"""So many genes show whether a table leaves out its zeros."""


def plain_table_layout(request: CountsRequest) -> FileGenes[Listing]:
    """The file as a plain table, of one gene or of several."""
    advice = needs_lengths()
    if request.has_sequences:
        advice = (
            "sites without reads seem to be left out, so the column of positions needs the header "
            f"'position', or its role in {option('columns')}"
        )
    sample, genes = [], 0
    try:
        tables = site_tables(TableRows(request.source, request.choice))
        for entry in islice(tables.entries(), _SAMPLE):
            genes += 1
            with suppress(InputError) if tables.names else nullcontext():
                sample.append(entry.read())
    except InputError as error:
        raise error if request.choice.columns else unknown_layout(error) from None
    if len(sample) > 1 and all(len(table.lines) == 1 for table in sample):
        cause = "each gene has only one row, so it holds no counts along the genes"
        raise unknown_layout(sample[0].unclear(None, cause))
    gapped = gapped_genes(sample) if tables.names else 0

    def read(entry: GeneEntry[CellTable]) -> Listing:
        """One gene. With no gap it may still lack its last sites, if other genes have gaps."""
        table = entry.read()
        check_coding(table)
        try:
            listing = _listing(table)
        except InputError as error:
            if isinstance(error, GapError) and skips_positions(table):
                raise NeedsLengthsError(error.cause, advice=advice) from None
            raise error if tables.names or table.choice.columns else unknown_layout(error) from None
        if leaves_out_zeros(gapped, genes):
            raise NeedsLengthsError(located(table.file, table.lines[0], advice))
        if gapped:
            warn(f"{table.file}: one gene has a gap, and none has a zero; {advice}")
        return listing

    def entries() -> Iterator[GeneEntry[Listing]]:
        return (GeneEntry(entry.names, partial(read, entry)) for entry in tables.entries())

    return FileGenes(request.source, tables.names, entries)


def _listing(table: CellTable) -> Listing:
    chosen, _, _, codons = site_columns(table, Role.COUNT)
    values = counts_of(table.file, table.columns[chosen], table.lines)
    if all(map(math.isnan, values)):
        raise table.error(table.lines[0], f"the column {table.label(chosen)} holds no counts")
    steps = [below - above for above, below in pairwise(table.lines)]
    if not (table.having(Role.POSITION) or table.choice.where) and len(set(steps)) > 1:
        cause = "a blank line or a comment is not counted as a site; write NA for a missing count"
        table.note(table.lines[steps.index(max(steps))] + 1, cause)
    _check_ends(table, values)
    listing = Listing(values, table.lines[0], doubt=doubt_of_labels(table))
    if codons is not None:
        cells = table.columns[codons]
        listing.codons = dict(enumerate(as_dna(c) if is_codon(c) else c for c in cells))
    table.announce()
    return listing


def _check_ends(table: CellTable, values: list[float]) -> None:
    """A row of units or a footnote has no count either, and must not pass for a site."""
    if table.having(Role.POSITION) or len(table.columns) == 1:
        return
    for row in 0, -1:
        labels = [table.columns[j][row] for j in table.having(Role.CODON)]
        if math.isnan(values[row]) and not any(map(is_codon, labels)):
            if labels:
                cause = "the row has neither a codon nor a count"
                raise table.error(table.lines[row], cause, "one that is no site needs a #")
            if not table.having(Role.GENE):
                table.note(table.lines[row], "the row has no count, but is read as a site")
