"""A table with a read count, or a density, for each site."""

import math
from itertools import pairwise
from typing import NamedTuple

from ...support.pickles import stable_name
from .cells import as_dna, is_codon, is_missing
from .genes import TableFile
from .layout import Column
from .names import Role
from .sites import check_sites, check_summaries
from .source import FileName, Source
from .table import Table
from .values import float_value, value_column


@stable_name
class Counts(NamedTuple):
    """The `values` by site, NaN where one is missing; the `codons`, if given; the gene's `name`."""

    values: list[float]
    codons: list[str] | None
    name: str


@stable_name
def read_counts(path: FileName, *, column: Column = None, gene: str | None = None) -> Counts:
    """The read counts or densities in a file, with its codons. The first row is site 1.

    Parameters
    ----------
    path
        A file in any layout that `read_rates` reads. Values may be zero or missing.
    column
        The name of the column of counts, or its number from 1.
    gene
        The name of one gene in a table of several.
    """
    name, table = TableFile(Source.of(path), column, "counts").one(gene)
    return counts_in(table, column, name)


def counts_in(table: Table, column: Column, name: str) -> Counts:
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
    _check_gaps(table, values)
    codons = [
        [as_dna(cell) if is_codon(cell) else cell for cell in table.columns[j]]
        for j in table.having(Role.CODON)
    ]
    table.announce()
    return Counts(values, codons[0] if len(codons) == 1 else None, name)


def _check_gaps(table: Table, values: list[float]) -> None:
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
