"""What ``--at`` and ``--plot`` add to a series."""

from typing import Any

import tasep_symbolic as ts

from ..model.problem import Problem
from ..support.limits import Limits

_PLOT_POINTS = 12
_COLUMNS = (
    "value",
    "error",
    "reliable",
    "simulated",
    "simulated_error",
    "checked",
    "checked_by",
    "spread",
)


def with_estimate(table: list[list[Any]], estimate: Any, is_profile: bool) -> list[list[Any]]:
    """A series' CSV rows, with the estimate below them or, for a profile, beside them."""
    data = estimate._report().json()
    if not is_profile:
        return table + [[key, data[key]] for key in _COLUMNS]
    cells = [data[key] for key in _COLUMNS]
    rows = [[c[i] if isinstance(c, list) else c for c in cells] for i in range(len(table) - 1)]
    return [[*row, *more] for row, more in zip(table, [_COLUMNS, *rows], strict=True)]


def truncations(result: Any, up_to: float | None, limits: Limits) -> Any:
    """The truncations up to a value, or else over the range in which the variable matters."""
    import numpy as np

    problem = result._expansion.problem
    up_to = up_to or _range_of(problem)
    points = np.linspace(0, up_to, _PLOT_POINTS + 1)[1:]
    if result._expansion.method != "mean-field":
        values = result.estimate(points, limits=limits)
    else:
        models = {x: problem.model_at(x, "a plot") for x in points.tolist()}
        values = {x: ts.simulate(models[x], seed=0, precision=3e-3, limits=limits) for x in models}
    return ts.plot_truncations(result, values, up_to=1.03 * up_to)


def _range_of(problem: Problem) -> float:
    """A little past where the current saturates.

    With added moves no capacity is known, and the slowest forward rate sets the scale instead.
    """
    fixed = problem.fixed_rates() or [1.0]
    if problem.lattice.added:
        return min(fixed)
    model = problem.model_at(max(fixed), "a plot")
    wait = 1 / model.translocation if model.translocation else 0
    rates = [1 / (1 / rate + wait) for rate in model.rates]
    one_step = ts.Tasep(rates, alpha=model.alpha, particle_size=model.particle_size)
    return 2 * ts.mean_field(one_step).current
