"""A table that gives each gene one number: its entry rate, or its mean density."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...support.errors import InputError, option, quoted, warn, worded
from .formats.dataframes import TableLike
from .guesses.per_gene import (
    COLUMN_OPTIONS,
    guess_name_columns,
    guess_value_column,
    note_lost_header,
    unit_factor,
)
from .tables.choice import ColumnKey, choice_of
from .tables.columns import Columns, note_unused
from .tables.genes import Aliases
from .tables.rows import source_of, whole_table
from .tables.table import Role
from .tables.values import check_decimal_marks, doubts_of_rows, failed_rows, float_value

PerGene = Mapping[str, float | str]
"""Each gene's number, or as text the fault to report if that gene turns out to be needed."""


_FILE_FLAGS = {"alpha": "--at-file", "density": "--density-file"}


class GeneValue(NamedTuple):
    """A row of the table: its gene's `names`, its `value` or fault, and any `doubt` about it."""

    names: frozenset[str]
    value: float | str
    doubt: str = ""


class GeneTable(dict[str, float | str]):
    """A `PerGene` that keeps its `rows` by name, since a shared name may stand in several."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, list[GeneValue]] = {}


def per_gene(path: TableLike, quantity: str, column: ColumnKey = None) -> PerGene:
    """Read each gene's `quantity`, which is "alpha" or "density". A density is per codon."""
    choice = choice_of(("number",), columns=None if column is None else {"number": column})
    table = whole_table(source_of(path, choice), choice)
    chosen = guess_value_column(table, quantity) if column is None else table.find(column)
    factor = unit_factor(table, chosen, quantity)
    labels = guess_name_columns(table, chosen)
    note_lost_header(table, chosen, quantity)
    if table.ragged:
        raise table.error(*table.ragged)
    check_decimal_marks(table, chosen)
    note_unused(table, Columns(chosen, labels, [], None), *table.having(Role.POSITION))
    values, unreliable = GeneTable(), doubts_of_rows(table)
    failed = failed_rows(table)
    for row, line in enumerate(table.lines):
        try:
            number = float_value(table.columns[chosen][row], quantity)
            value: float | str = number if factor == 1 else float(Fraction(repr(number)) * factor)
        except InputError as error:
            value = str(failed.get(row) or table.error(line, str(error)))
        doubt = f"the gene's {quantity} {unreliable[row]}" if row in unreliable else ""
        given = GeneValue(frozenset(table.columns[j][row] for j in labels) - {""}, value, doubt)
        for name in given.names:
            values.rows.setdefault(name, []).append(given)
            if values.setdefault(name, value) != value:
                cause = f"the gene {quoted(name)} has a second, different {quantity}"
                values[name] = str(table.error(line, cause))
    table.announce()
    return values


def check_column(quantity: str, column: ColumnKey, table: object) -> None:
    """Refuse a choice of a column that has no table to choose from."""
    if column is not None and table is None:
        name = option(COLUMN_OPTIONS[quantity])
        source = worded("", f", from {_FILE_FLAGS[quantity]}")
        raise InputError(f"{name} needs a table{source}")


def look_up(names: Sequence[str], values: PerGene, quantity: str) -> tuple[float, str]:
    """The number of the gene that goes by these names, and why it is not reliable, if it is not.

    The rows that have most of the names count. A name that several genes share counts last, and
    never in a row that names another of them.
    """
    census, own = names.census if isinstance(names, Aliases) else {}, set(names)
    by_name = {name: _rows(values, name) for name in names}
    shared = {name for name in names if census.get(name, 1) > 1}
    if any(by_name[name] for name in own - shared):
        by_name = {name: rows for name, rows in by_name.items() if name not in shared}
    else:
        for name, rows in by_name.items():
            by_name[name] = [row for row in rows if not any(x in census for x in row.names - own)]
    matches = [(name, row) for name, rows in by_name.items() for row in rows]
    if not matches:
        cause = f"the gene {quoted(names[0])} is missing from the table that gives {quantity}"
        raise InputError(cause)
    most = max(len(row.names & own) for _, row in matches)
    matches = [(name, row) for name, row in matches if len(row.names & own) == most]
    name, given = matches[0]
    rivals = [other for other, row in matches if row.value != given.value]
    value = values[name] if name in rivals else given.value
    if isinstance(value, str):
        raise InputError(value)
    if rivals:
        warn(f"the {quantity} of {quoted(name)} is taken, but {quoted(rivals[0])} has another")
    if name in shared:
        warn(f"the {quantity} is that of {quoted(name)}, a name that {census[name]} genes share")
    return value, next((row.doubt for _, row in matches if row.doubt), "")


def _rows(values: PerGene, name: str) -> list[GeneValue]:
    if isinstance(values, GeneTable):
        return values.rows.get(name, [])
    return [GeneValue(frozenset([name]), values[name])] if name in values else []
