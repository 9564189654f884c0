"""A series as JSON data and CSV rows."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ..model.expansion import Expansion
from ..model.options import options_of
from .text import TextPrinter


def json_values() -> Callable[[Any], float | str]:
    """A converter that leaves floats as numbers and writes exact values in SymPy's syntax."""
    show = TextPrinter()
    return lambda value: float(value) if isinstance(value, float) else show(value)


def without_infinities(value: Any) -> Any:
    """The data with None for each infinity and NaN, which JSON cannot hold."""
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        return {key: without_infinities(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [without_infinities(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def options_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """A model's translocation and added moves, as data for JSON."""
    convert = json_values()

    def data(rate: Any) -> Any:
        if isinstance(rate, Mapping):
            return {name: data(one) for name, one in rate.items()}
        return list(map(convert, rate)) if isinstance(rate, tuple) else convert(rate)

    return data(options)


def series_data(expansion: Expansion) -> dict[str, Any]:
    """What is expanded, the coefficients and their intermediates, as data for JSON."""
    convert = json_values()
    shown, definitions = TextPrinter().nested(expansion.table.rows)
    rows = [[convert(value) for value in row] for row in shown]
    data: dict[str, Any] = {"variable": expansion.variable.name, "order": expansion.order}
    if expansion.problem:
        data |= {"quantity": expansion.problem.quantity, "method": expansion.method}
    if problem := expansion.lattice_problem:
        if expansion.min_sites is None:
            data["sites"] = problem.lattice.sites
        else:
            data["min_sites"] = expansion.min_sites
        data["particle_size"] = problem.lattice.particle_size
        data |= options_data(options_of(problem.lattice, problem.rates))
        data |= problem.observable.data(problem.lattice)
    data["coefficients"] = rows if expansion.is_profile else rows[0]
    if definitions:
        data["definitions"] = [[name, value] for name, value in definitions]
    return data


def series_rows(expansion: Expansion) -> list[list[Any]]:
    """The rows for CSV: a header, one per power (per row, for a profile) and per intermediate."""
    shown, definitions = TextPrinter().with_definitions(expansion.table.rows)
    rows: list[list[Any]]
    if expansion.is_profile:
        powers = [f"{expansion.variable.name}^{n}" for n in range(expansion.order + 1)]
        numbered = zip(expansion.row_numbers, shown, strict=True)
        rows = [[expansion.row_heading, *powers], *([number, *row] for number, row in numbered)]
    else:
        rows = [["power", "coefficient"], *([n, value] for n, value in enumerate(shown[0]))]
    padding = [None] * (len(rows[0]) - 2)
    return rows + [[name, value, *padding] for name, value in definitions]
