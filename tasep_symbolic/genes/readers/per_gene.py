"""A table that gives each gene one number: its entry rate, or its mean density."""

import re
from collections.abc import Mapping, Sequence

from ...support.errors import InputError, quoted
from .cells import is_number
from .genes import whole_table
from .names import VALUES, Role, named_role, says_only, words
from .source import FileName, Source
from .table import Table
from .values import check_decimal_marks, float_value

PerGene = Mapping[str, float | str]
"""Each gene's number, or as text the fault to report if that gene turns out to be needed."""
_NAMES = {"alpha": "alphas?|α|init|initiation|entry", "density": "density|densities|rho|ρ"}
_BESIDE = {"alpha": "rates?|k|translation", "density": "ribosomes?|ribosomal|codon|site|measured"}
"""The other words that a column's name may have, and still mean the quantity itself."""


def per_gene(path: FileName, quantity: str) -> PerGene:
    """`quantity` is "alpha" or "density". A gene is found under any of its names."""
    table = whole_table(Source.of(path), None, "numbers")
    chosen = _value_column(table, quantity)
    labels = [j for j, cells in enumerate(table.columns) if j != chosen and any(cells)]
    texts = [j for j in labels if 2 * sum(map(is_number, table.columns[j])) < len(table.lines)]
    named = [j for j in labels if named_role(table.names[j]) is Role.GENE]
    # Other text, such as a paralog's name, is not what the row's own gene is called.
    named += [j for j in texts if words(table.names[j]) in ("name", "id", "alias", "entry")]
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
        for name in {table.columns[j][row] for j in named or (distinct or texts or labels)[:1]}:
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
    numeric = table.having(*VALUES)
    vocabulary = f"{_NAMES[quantity]}|{_BESIDE[quantity]}"
    titled = not any(table.names[1:]) and named_role(table.names[0]) is None
    fitting = [j for j in numeric if titled or says_only(table.names[j], vocabulary)]
    found = [j for j in fitting if re.search(_NAMES[quantity], words(table.names[j]))]
    # A column that is named for the quantity is not passed over because it cannot be read.
    spoiled = [j for j, name in enumerate(table.names) if words(name) == quantity]
    found = found or spoiled or fitting * (len(numeric) == 1)
    if len(found) != 1:
        among = f", among {table.labels(found or numeric)}" if numeric else ""
        cause = f"no one column is known to hold {quantity}{among}"
        raise table.error(table.lines[0], f"{cause}; give only that one the header '{quantity}'")
    return found[0]
