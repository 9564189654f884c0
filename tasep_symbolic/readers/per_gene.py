"""A table that gives each gene one number: its entry rate, or its mean density."""

import re
from collections.abc import Mapping, Sequence

from ..errors import InputError, quoted
from .cells import is_number
from .genes import whole_table
from .names import VALUES, Role, named_role, words
from .source import FileName, Source
from .table import Table
from .values import check_decimal_marks, float_value

PerGene = Mapping[str, float | str]
"""Each gene's number, or as text the fault to report if that gene turns out to be needed."""
_NAMES = {"alpha": r"alpha|α|\binit|\bentry", "density": r"densit|\brho\b|ρ"}


def per_gene(path: FileName, quantity: str) -> PerGene:
    """`quantity` is "alpha" or "density". A gene is found under any of its names."""
    table = whole_table(Source.of(path), None, "numbers")
    chosen = _value_column(table, quantity)
    labels = [j for j, cells in enumerate(table.columns) if j != chosen and any(cells)]
    texts = [j for j in labels if 2 * sum(map(is_number, table.columns[j])) < len(table.lines)]
    named = [j for j in labels if named_role(table.names[j]) is Role.GENE]
    distinct = [j for j in texts if 2 * len(set(table.columns[j])) > len(table.lines)]
    if not labels:
        raise table.error(table.lines[0], "no column holds the names of genes")
    if table.ragged:
        raise table.error(*table.ragged)
    check_decimal_marks(table, chosen)
    values: dict[str, float | str] = {}
    for row, line in enumerate(table.lines):
        try:
            value: float | str = float_value(table, row, chosen, quantity)
        except InputError as error:
            value = str(error)
        for name in {table.columns[j][row] for j in named + distinct or (texts or labels)[:1]}:
            if name and values.setdefault(name, value) != value:
                cause = f"the gene {quoted(name)} has a second, different {quantity}"
                values[name] = str(table.error(line, cause))
    table.announce()
    return values


def value_for(names: Sequence[str], values: PerGene, quantity: str) -> float:
    """The number of the gene that goes by these names."""
    missing = f"the gene {quoted(names[0])} is missing from the table that gives {quantity}"
    value = next((values[name] for name in names if name in values), missing)
    if isinstance(value, str):
        raise InputError(value)
    return value


def _value_column(table: Table, quantity: str) -> int:
    """The one column that is named for the quantity, or else the only one of numbers."""

    def names(j: int, what: str) -> bool:
        return bool(re.search(_NAMES[what], words(table.names[j])))

    plain = [
        j for j, name in enumerate(table.names) if named_role(name) not in (Role.OTHER, Role.TIME)
    ]
    numeric = table.having(*VALUES)
    found = [j for j in plain if names(j, quantity)]
    if not found and len(numeric) == 1:
        other = any(names(numeric[0], what) for what in _NAMES)
        fits = (Role.NUMBER, Role.RATE) if quantity == "alpha" else (Role.NUMBER,)
        found = numeric * (table.roles[numeric[0]] in fits and not other)
    if len(found) != 1:
        among = f", among {table.labels(found or numeric)}" if numeric else ""
        cause = f"no one column is known to hold {quantity}{among}"
        raise table.error(table.lines[0], f"{cause}; give only that one the header '{quantity}'")
    return found[0]
