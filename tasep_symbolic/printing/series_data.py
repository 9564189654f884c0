"""A series as JSON data and CSV rows."""

import math
from collections.abc import Callable
from typing import Any

from ..model.expansion import Expansion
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


def series_data(expansion: Expansion) -> dict[str, Any]:
    """What is expanded, the coefficients and their intermediates, as data for JSON."""
    convert = json_values()
    shown, definitions = TextPrinter().nested(expansion.table.rows)
    rows = [[convert(value) for value in row] for row in shown]
    data: dict[str, Any] = {"variable": expansion.variable.name, "order": expansion.order}
    if problem := expansion.problem:
        observable = problem.observable
        data |= {"quantity": observable.quantity, "method": expansion.method}
        if expansion.min_sites is None:
            data["sites"] = problem.lattice.sites
        else:
            data["min_sites"] = expansion.min_sites
        data["particle_size"] = problem.lattice.particle_size
        if problem.lattice.steps == 2:
            data["translocation"] = convert(problem.rates[-1])
        data |= observable.data(problem.lattice)
    data["coefficients"] = rows if expansion.is_profile else rows[0]
    if definitions:
        data["definitions"] = [[name, value] for name, value in definitions]
    return data


def series_rows(expansion: Expansion) -> list[list[Any]]:
    """The rows for CSV: a header, one per power (per site, for a profile) and per intermediate."""
    shown, definitions = TextPrinter().with_definitions(expansion.table.rows)
    rows: list[list[Any]]
    if expansion.is_profile:
        powers = [f"{expansion.variable.name}^{n}" for n in range(expansion.order + 1)]
        rows = [["site", *powers], *([site, *row] for site, row in enumerate(shown, 1))]
    else:
        rows = [["power", "coefficient"], *([n, value] for n, value in enumerate(shown[0]))]
    padding = [None] * (len(rows[0]) - 2)
    return rows + [[name, value, *padding] for name, value in definitions]
