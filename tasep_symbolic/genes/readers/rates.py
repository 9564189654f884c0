"""A table with one rate for each site."""

from typing import Any

from ...support.errors import warn
from ...support.pickles import stable_name
from .genes import TableFile
from .layout import Column
from .names import Role
from .sites import check_sites, check_summaries
from .source import FileName, Source
from .table import Table
from .values import rate, value_column
from .verdicts import doubt_of_rates


@stable_name
def read_rates(
    path: FileName,
    *,
    column: Column = None,
    gene: str | None = None,
    dwell_times: bool = False,
    exact: bool = False,
) -> list[Any]:
    """The rates ω_1 … ω_L in a file.

    The file holds one column, one row, or a table with labels, a site index or a header. An
    ambiguous file raises `InputError` with the line and the cause.

    Parameters
    ----------
    path
        A text file, which may be compressed, or an xlsx workbook. ``-`` is standard input.
    column
        The name of the column of rates, or its number from 1.
    gene
        The name of one gene in a table of several.
    dwell_times
        The file holds 1/ω.
    exact
        Return fractions instead of floats.

    Returns
    -------
    list
        The rate of each site. The last is the exit rate.

    Warns
    -----
    TasepWarning
        If the file could be read in another way, or marks its rates as not reliable.

    Examples
    --------
    >>> ts.read_rates("examples/rates.dat")[:3]
    [6.2, 9.5, 4.1]
    """
    rates, doubt = rates_with_doubt(path, column, gene, dwell_times, exact)
    if doubt:
        warn(doubt)
    return rates


def rates_with_doubt(
    path: FileName, column: Column, gene: str | None, dwell_times: bool, exact: bool
) -> tuple[list[Any], str]:
    """The rates in a file, and why they are not reliable if the file says so."""
    _, table = TableFile(Source.of(path), column, "rates").one(gene)
    return rates_in(table, column, dwell_times, exact), doubt_of_rates(table)


def rates_in(table: Table, column: Column, dwell_times: bool, exact: bool) -> list[Any]:
    """The rates in the table of one gene. The caller reports its `doubt_of_rates`."""
    check_summaries(table)
    chosen = value_column(table, Role.TIME if dwell_times else Role.RATE, column)
    if len(table.lines) == 1 and len(table.having(Role.NUMBER)) > 2 and not any(table.names):
        table.note(None, "--column picks one site of the only row; without it, all are read")
    check_sites(table, chosen, column is not None)
    if table.blank and not table.having(Role.POSITION):
        cause = "the blank line may start another gene, but only a column 'gene' parts genes"
        table.note(table.blank, cause)
    rates = [rate(table, row, chosen, dwell_times, exact) for row in range(len(table.lines))]
    table.announce()
    return rates
