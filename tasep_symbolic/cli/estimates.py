"""What ``--at`` and ``--plot`` add to a series."""

from typing import Any

import tasep_symbolic as ts

from ..core.limits import Limits
from ..core.rates import is_symbolic

_PLOT_POINTS = 8
_PLOT_PARTICLES = 20_000


def estimate_data(estimate: Any, at: float | None) -> dict[str, Any]:
    if estimate is None:
        return {}
    fields = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in vars(estimate).items()}
    return {"at": at, **fields}


def with_estimate(table: list[list[Any]], estimate: Any, is_profile: bool) -> list[list[Any]]:
    """A series' CSV rows, with the estimate below them or, for a profile, beside them."""
    found = estimate_data(estimate, None)
    keys = ("value", "error", "reliable") if found else ()
    if not is_profile:
        return table + [[key, found[key]] for key in keys]
    for i, row in enumerate(table if found else ()):
        row += [found["value"][i - 1], found["error"][i - 1], found["reliable"]] if i else keys
    return table


def truncations(result: Any, up_to: float | None, limits: Limits) -> Any:
    """The truncations up to a value, or else up to a little past where the current saturates."""
    import numpy as np

    problem = result._expansion.problem

    def model_at(x: float) -> Any:
        return problem.model_at(x, "a plot")

    if not up_to:
        fixed = [float(rate) for rate in problem.rates if not is_symbolic(rate)] or [1.0]
        up_to = 2 * ts.mean_field(model_at(max(fixed))).current
    runs = {}
    if problem.observable.kind in ("current", "density"):
        for seed, x in enumerate(np.linspace(0, up_to, _PLOT_POINTS + 1)[1:].tolist()):
            time = _PLOT_PARTICLES / ts.mean_field(model_at(x)).current
            runs[x] = ts.simulate(model_at(x), seed=seed, time=time, limits=limits)
    return ts.plot_truncations(result, runs, up_to=1.03 * up_to)
