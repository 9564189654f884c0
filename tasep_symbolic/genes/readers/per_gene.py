"""A number for each gene, from a table or a mapping: its entry rate, or its mean density."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ...model.rates import evaluation_point, positive_number
from ...support.errors import InputError, option, quoted, warn, worded
from .formats.dataframes import TableLike, is_frame
from .formats.files import located
from .guesses.per_gene import (
    COLUMN_OPTIONS,
    guess_name_columns,
    guess_value_column,
    note_lost_header,
    stated_factor,
    unit_advice,
    unit_factor,
)
from .guesses.roles import guess_roles
from .tables.choice import ColumnKey, TableChoice, checked_column, stored_column
from .tables.columns import Columns, note_unused
from .tables.genes import Aliases
from .tables.rows import source_of, whole_table
from .tables.table import Role
from .tables.values import check_decimal_marks, doubts_of_rows, failed_rows, float_value

_CHECKS = {"alpha": evaluation_point, "density": positive_number}
_PLURALS = {"alpha": "alphas", "density": "densities"}
_FILE_FLAGS = {"alpha": "--at-file", "density": "--density-file"}


class NumberChoice(NamedTuple):
    """What a user says of the genes' `quantity`, which is "alpha" or "density"."""

    quantity: str
    column: ColumnKey = None
    gene_column: ColumnKey = None
    unit: str | None = None

    def settings(self) -> dict[str, str | None]:
        """By the names of the options, as a batch stores it."""
        columns = {COLUMN_OPTIONS[self.quantity]: self.column, "gene_column": self.gene_column}
        return {key: stored_column(x) for key, x in columns.items()} | {"density_unit": self.unit}


class GeneValue(NamedTuple):
    """A row of the table: its gene's `names`, its `value` or fault, and any `doubt` about it."""

    names: frozenset[str]
    value: float | str
    doubt: str = ""


class GeneTable(dict[str, float | str]):
    """Each gene's number, or as text the fault to report if that gene turns out to be needed.

    It keeps its `rows` by name, since a shared name may stand in several. `searched` tells a user
    where the names were taken from, and a `doubt` holds for all genes.
    """

    def __init__(self, quantity: str) -> None:
        super().__init__()
        self.quantity, self.searched, self.doubt = quantity, "", ""
        self.rows: dict[str, list[GeneValue]] = {}

    def add(self, row: GeneValue, place: str = "") -> None:
        for name in row.names:
            self.rows.setdefault(name, []).append(row)
            if self.setdefault(name, row.value) != row.value:
                cause = f"the gene {quoted(name)} has a second, different {self.quantity}"
                self[name] = place + cause


def given_numbers(
    given: Any, file: TableLike | None, choice: NumberChoice, size: int
) -> tuple[float | None, GeneTable | None]:
    """The number for all genes, or else each gene's own. A density is per codon.

    `given` is a number, a mapping or a DataFrame, and `size` is that of the particles.
    """
    quantity, unit = choice.quantity, choice.unit
    given, file = (None, given) if is_frame(given) else (given, file)
    if unit is not None and (quantity == "alpha" or (given is None and file is None)):
        raise InputError(f"{option('density_unit')} needs densities")
    factor = Fraction(1) if unit is None else stated_factor(unit)
    if file is not None:
        values = per_gene(file, choice)
    else:
        check_no_columns(choice)
        if given is None:
            return None, None
        if not hasattr(given, "items"):
            return _scaled(_CHECKS[quantity](given, f"the {quantity}"), factor), None
        values = GeneTable(quantity)
        for name, value in given.items():
            try:
                number = _scaled(_CHECKS[quantity](value, f"its {quantity}"), factor)
                values.add(GeneValue(frozenset([str(name)]), number))
            except InputError as error:
                values.add(GeneValue(frozenset([str(name)]), str(error)))
    if quantity == "density" and unit is None:
        values.doubt = _doubt_of_unit(values, size)
    return None, values


def check_no_columns(choice: NumberChoice) -> None:
    """Refuse a choice of a column that has no table to choose from."""
    if choice.column is not None or choice.gene_column is not None:
        name = "gene_column" if choice.column is None else COLUMN_OPTIONS[choice.quantity]
        source = worded(f"of each gene's {choice.quantity}", f"from {_FILE_FLAGS[choice.quantity]}")
        raise InputError(f"{option(name)} needs a table, {source}")


def _scaled(number: float, factor: Fraction) -> float:
    return number if factor == 1 else float(Fraction(str(number)) * factor)


def _doubt_of_unit(values: GeneTable, size: int) -> str:
    """The doubt about all densities if over a tenth cannot be, and not just one of four or more."""
    rows = {row for rows in values.rows.values() for row in rows}
    fits = [row.value * size < 1 for row in rows if not isinstance(row.value, str)]
    if fits.count(False) <= max(len(fits) / 10, min(len(fits) / 4, 1)):
        return ""
    return (
        f"the unit of the densities is in doubt, as {fits.count(False):,} of {len(fits):,} leave "
        f"no room for particles of size {size}; {unit_advice()}"
    )


def per_gene(path: TableLike, stated: NumberChoice) -> GeneTable:
    """Read each gene's number from a table."""
    quantity, column, gene_column, unit = stated
    roles = {"gene": gene_column, "number": column}
    named = {role: checked_column(key) for role, key in roles.items() if key is not None}
    choice = TableChoice(tuple(roles), None, named, {}, COLUMN_OPTIONS[quantity])
    table = whole_table(source_of(path, choice), choice)
    labels = table.having(Role.GENE) if gene_column is not None else []
    if labels and column is None:
        guess_roles(table, of_sites=False)
        table.roles[labels[0]] = Role.GENE
    chosen = guess_value_column(table, quantity) if column is None else table.find(column)
    factor = unit_factor(table, chosen, quantity, unit)
    labels = labels or guess_name_columns(table, chosen)
    note_lost_header(table, chosen, quantity)
    if table.ragged:
        raise table.error(*table.ragged)
    check_decimal_marks(table, chosen)
    note_unused(table, Columns(chosen, labels, [], None), *table.having(Role.POSITION))
    values, unreliable, failed = GeneTable(quantity), doubts_of_rows(table), failed_rows(table)
    values.searched = (
        f"it was looked for in the column{'s' * (len(labels) > 1)} {table.labels(labels)}, "
        f"and {option('gene_column')} chooses another"
    )
    for row, line in enumerate(table.lines):
        try:
            value: float | str = _scaled(float_value(table.columns[chosen][row], quantity), factor)
        except InputError as error:
            value = str(failed.get(row) or table.error(line, str(error)))
        doubt = f"the gene's {quantity} {unreliable[row]}" if row in unreliable else ""
        names = frozenset(table.columns[j][row] for j in labels) - {""}
        values.add(GeneValue(names, value, doubt), located(table.file, line, ""))
    table.announce()
    return values


def look_up(names: Sequence[str], values: GeneTable) -> tuple[float, str]:
    """The number of the gene that goes by these names, and why it is not reliable, if it is not.

    The rows that have most of the names count. A name that several genes share counts last, and
    never in a row that names another of them.
    """
    census, own = names.census if isinstance(names, Aliases) else {}, set(names)
    quantity, by_name = values.quantity, {name: values.rows.get(name, []) for name in names}
    shared = {name for name in names if census.get(name, 1) > 1}
    if any(by_name[name] for name in own - shared):
        by_name = {name: rows for name, rows in by_name.items() if name not in shared}
    else:
        for name, rows in by_name.items():
            by_name[name] = [row for row in rows if not any(x in census for x in row.names - own)]
    matches = [(name, row) for name, rows in by_name.items() for row in rows]
    if not matches:
        source = f"table that gives {quantity}" if values.searched else _PLURALS[quantity]
        cause = f"the gene {quoted(names[0])} is missing from the {source}"
        raise InputError(cause, advice=values.searched)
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
    return value, next((row.doubt for _, row in matches if row.doubt), values.doubt)
