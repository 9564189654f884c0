"""`read_rates`: a table with one rate for each site."""

from typing import Any

from ...support.errors import option, warn
from ...support.pickles import stable_name
from .formats.dataframes import TableLike
from .tables.choice import RATES, ColumnKey, NamedColumns, TableChoice, Where, choice_of
from .tables.genes import site_tables
from .tables.rows import TableRows, source_of
from .tables.sites import site_columns
from .tables.table import CellTable, Role
from .tables.values import Number, doubt_of_rates, failed_rows, rate


@stable_name
def read_rates(
    path: TableLike,
    *,
    column: ColumnKey = None,
    columns: NamedColumns = None,
    where: Where = None,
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
        A text file, which may be compressed, a workbook, or a pandas DataFrame. ``-`` is standard
        input, and ``book.xlsx#wt`` is one sheet.
    column
        The name of the column of rates, or its number from 1. The other roles are guessed.
    columns
        The column for ``"rate"``, and perhaps those for ``"gene"``, ``"position"`` and
        ``"codon"``. No role is then guessed, and rows with positions may come in any order.
    where
        The value that some columns must have for a row to be read, as in ``{"sample": "ctl"}``.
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
    choice = choice_of(RATES, column, columns, where)
    rates, doubt = rates_with_doubt(path, choice, gene, dwell_times, exact)
    if doubt:
        warn(doubt)
    return rates


def rates_with_doubt(
    path: TableLike, choice: TableChoice, gene: str | None, dwell_times: bool, exact: bool
) -> tuple[list[Number], str]:
    """The rates in a file, and why they are not reliable if the file says so."""
    genes = site_tables(TableRows(source_of(path, choice), choice))
    return rates_in(genes.one(gene, "rates").read(), dwell_times, exact)


def rates_in(table: CellTable, dwell_times: bool, exact: bool) -> tuple[list[Number], str]:
    """The rates in the table of one gene, and why they are not reliable if it says so."""
    for error in failed_rows(table).values():
        raise error
    chosen = site_columns(table, Role.TIME if dwell_times else Role.RATE).values
    if len(table.lines) == 1 and len(table.having(Role.NUMBER)) > 2 and not any(table.names):
        cause = f"{option('column')} picks one site of the only row"
        table.note(None, f"{cause}; without it, all are read")
    if table.blank and not table.having(Role.POSITION):
        cause = "the blank line may start another gene, but only a column 'gene' parts genes"
        table.note(table.blank, cause)
    rates = [rate(table, row, chosen, dwell_times, exact) for row in range(len(table.lines))]
    table.announce()
    return rates, doubt_of_rates(table)
