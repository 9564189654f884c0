"""What a user says about a table: which column holds what, and which rows count."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

from ....support.errors import InputError, option, quoted, worded

ColumnKey = str | int | None
"""A column's name, or its number from 1."""
NamedColumns = Mapping[str, str | int] | None
Where = Mapping[Any, Any] | None

RATES = ("gene", "position", "codon", "rate")
COUNTS = ("gene", "position", "codon", "count")
CODON_RATES = ("codon", "rate")


class TableChoice(NamedTuple):
    """The user's `column`, `columns` and `where`, for a kind of table that can have these `roles`.

    The last role is that of the values. `column` chooses those, and leaves the rest to be guessed.
    """

    roles: tuple[str, ...]
    column: ColumnKey
    columns: dict[str, str | int]
    where: dict[str | int, str]
    column_option: str = "column"
    """The option by which this user chooses the column of values."""

    @property
    def noun(self) -> str:
        return f"{self.roles[-1]}s"

    @property
    def values(self) -> ColumnKey:
        """The column of values, if the user has chosen it in either way."""
        return self.columns.get(self.roles[-1], self.column)

    @property
    def names(self) -> set[str]:
        """The names that the header must have."""
        given = (str(column).strip() for column in (*self.columns.values(), *self.where))
        return {name.casefold() for name in given if not name.isdecimal()}

    @property
    def highest_number(self) -> int | None:
        """Of the columns that are given by their numbers."""
        given = (str(x).strip() for x in (self.column, *self.columns.values(), *self.where))
        return max((int(x[:18]) for x in given if x.isdecimal()), default=None)

    def settings(self) -> dict[str, Any]:
        """As a batch stores it. What is not given is None, as in batches that lack the key."""
        columns, where = (
            {str(key): str(value) for key, value in given.items()} or None
            for given in (self.columns, self.where)
        )
        return {"column": self.column, "columns": columns, "where": where}


def choice_of(
    roles: tuple[str, ...],
    column: ColumnKey = None,
    columns: NamedColumns = None,
    where: Where = None,
) -> TableChoice:
    """Check what the user has given."""
    for given, name, example in (
        (columns, "columns", {roles[-1]: 2}),
        (where, "where", {"run": "a"}),
    ):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{name} must be a dict such as {example}, not {quoted(given)}")
    named = {role: checked_column(given) for role, given in (columns or {}).items()}
    for role in named:
        if role not in roles:
            known = f"{', '.join(roles[:-1])} and {roles[-1]}"
            raise InputError(f"the roles of this table's columns are {known}, not {quoted(role)}")
    if roles[-1] in named and column is not None:
        cause = f"{option('columns')} names the column of {roles[-1]}s too"
        raise InputError(f"{cause}, so give no {option('column')} beside it")
    if named and roles[-1] not in named and column is None:
        raise missing_role(roles[-1])
    if named and column is not None:
        named[roles[-1]], column = checked_column(column), None
    conditions = {}
    for key, value in (where or {}).items():
        if isinstance(value, list | tuple | set | dict):
            raise InputError(f"where takes one value for each column, not {quoted(value)}")
        conditions[checked_column(key)] = "" if value is None else str(value).strip()
    return TableChoice(roles, column, named, conditions)


def missing_role(role: str) -> InputError:
    """The error for `columns` that leave out a role that the table needs."""
    entry = worded(repr(role), f"{role}=C")
    return InputError(f"{option('columns')} names the column of {role}s too, so add {entry}")


def where_option(column: str | int, value: str) -> str:
    """A condition as the user would type it."""
    return worded(f"where={ {column: value} }", f"--where {column}={value}")


def stored_column(column: ColumnKey) -> str | None:
    """A column in a batch's settings, where Python's 3 is the command's "3"."""
    return None if column is None else str(column)


def checked_column(column: object) -> str | int:
    if isinstance(column, str) and column.strip():
        return column
    if isinstance(column, Integral) and not isinstance(column, bool) and int(column) > 0:
        return int(column)
    raise InputError(f"a column is given by its name or by its number from 1, not {quoted(column)}")
