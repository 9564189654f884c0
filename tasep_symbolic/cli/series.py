"""The commands that print a series."""

from argparse import Namespace
from typing import Any

import tasep_symbolic as ts

from ..core.expansion import Expansion
from ..core.limits import Limits
from ..core.model import numeric_rates, substitute
from ..core.rates import evaluation_point, is_symbolic, to_value
from ..errors import InputError, warn
from ..formats.series_data import series_data, series_rows
from ..formats.series_text import series_text
from .inputs import configuration_of, has_lattice, model_of
from .output import Result

_PLOT_POINTS = 8
_PLOT_PARTICLES = 20_000


def series(options: Namespace, limits: Limits) -> Result:
    name, at = options.command, options.at
    point = None if at is None else evaluation_point(at, "--at")
    if options.plot and name == "profile" and at is None:
        raise InputError("a plot of the profile needs --at")
    settings = {key: getattr(options, key) for key in ("order", "expand_in", "method", "form")}
    if name == "density":
        settings["site"] = options.site
    elif name in ("probability", "mu"):
        settings["configuration"] = configuration_of(options)
    model = None
    if has_lattice(options) or name not in ("current", "density"):
        model = model_of(options)
    elif options.alpha or options.beta or options.exact is False or at is not None or options.plot:
        raise InputError("--alpha, --beta, --float, --at and --plot need a lattice with its rates")
    else:
        settings["particle_size"] = options.particle_size
    result = getattr(ts, name)(model, limits=limits, **settings)
    expansion: Expansion = result._expansion
    variable = expansion.variable.name
    if options.plot:
        result._in_floats("a plot")
    estimate = None if at is None else result.estimate(at)
    if estimate and not estimate.reliable and (options.format != "text" or options.output):
        warn(f"the estimate is not reliable: {estimate.reason}")
    given = variable in ("alpha", "beta") and getattr(options, variable)
    if given and expansion.point not in (None, point):
        warn(f"--{variable} does not enter a series in {variable}; --at evaluates the series")

    def text() -> str:
        body = series_text(expansion, pretty=not options.ascii)
        return body if estimate is None else f"{body}\nAt {variable} = {at}: {estimate}"

    def data() -> dict[str, Any]:
        found = series_data(expansion)
        if options.form == "nested":
            found.setdefault("definitions", [])
        return found | _estimate_data(estimate, point)

    def rows() -> list[list[Any]]:
        table, found = series_rows(expansion), _estimate_data(estimate, point)
        keys = ("value", "error", "reliable") if found else ()
        if not expansion.is_profile:
            return table + [[key, found[key]] for key in keys]
        for i, row in enumerate(table if found else ()):
            row += [found["value"][i - 1], found["error"][i - 1], found["reliable"]] if i else keys
        return table

    def latex(**layout: bool) -> str:
        comments = f"At {at!a}: {estimate}".replace("±", "+/-").splitlines() if estimate else []
        return "".join(f"% {line}\n" for line in comments) + result.latex(**layout)

    def plot() -> Any:
        assert model is not None
        if expansion.is_profile:
            return ts.plot_profile(model, estimate)
        return _truncations(result, model, point, limits)

    return Result(text, data, rows, latex, plot)


def _estimate_data(estimate: Any, at: float | None) -> dict[str, Any]:
    if estimate is None:
        return {}
    fields = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in vars(estimate).items()}
    return {"at": at, **fields}


def _truncations(result: Any, model: Any, up_to: float | None, limits: Limits) -> Any:
    """The truncations up to a value, or else up to a little past where the current saturates."""
    import numpy as np

    problem = result._expansion.problem

    def rates_at(x: float) -> list[float]:
        return numeric_rates(
            [substitute(r, {problem.variable: to_value(x, True)}) for r in problem.rates], "a plot"
        )

    def model_at(x: float) -> Any:
        alpha, *rates = rates_at(x)
        return ts.Tasep(rates, particle_size=model.particle_size, alpha=alpha)

    if not up_to:
        fixed = [float(rate) for rate in problem.rates if not is_symbolic(rate)] or [1.0]
        up_to = 2 * ts.mean_field(model_at(max(fixed))).current
    runs = {}
    if problem.observable.kind in ("current", "density"):
        for seed, x in enumerate(np.linspace(0, up_to, _PLOT_POINTS + 1)[1:].tolist()):
            time = _PLOT_PARTICLES / ts.mean_field(model_at(x)).current
            runs[x] = ts.simulate(model_at(x), seed=seed, time=time, limits=limits)
    return ts.plot_truncations(result, runs, up_to=1.03 * up_to)
