"""The commands that print a series, with what ``--at`` and ``--plot`` add to it."""

from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

import tasep_symbolic as ts

from ..model.expansion import Expansion
from ..model.lattice import Lattice
from ..model.moves import Invariant
from ..model.names import meaning
from ..model.problem import Problem
from ..model.rates import evaluation_point
from ..model.scope import Scope
from ..printing.series_data import series_data, series_rows
from ..printing.series_text import series_text
from ..printing.text import PIPE_COLUMNS
from ..support.errors import InputError, warn
from ..support.limits import Limits
from .inputs import configuration_of, doubted, has_lattice, model_of, moves_of, whole_numbers
from .output import CommandResult, warn_if_unreliable

if TYPE_CHECKING:
    from ..series.formulas import FormulaSeries

_COMMENTS = {"mathematica": "(* {} *)", "c": "/* {} */"}
_PROFILES = ("profile", "blocked")
_ANY_LENGTH = Scope(
    "a series or a formula for any length",
    needs=(Invariant.CONSERVES,),
    instead="give a lattice: --sites, --rates, --rates-file or --sequence",
)

_PLOT_POINTS = 12
_ESTIMATE_COLUMNS = (
    "value",
    "error",
    "reliable",
    "simulated",
    "simulated_error",
    "checked",
    "checked_by",
    "spread",
)


def series(options: Namespace, limits: Limits) -> CommandResult:
    name, at = options.command, options.at
    point = None if at is None else evaluation_point(at, "--at")
    if options.plot and name in _PROFILES and at is None:
        raise InputError("a plot of the profile needs --at")
    settings = _settings(options)
    model = None
    if _needs_model(options, settings):
        model = model_of(options)
    elif options.alpha or options.beta or options.exact is False or at is not None or options.plot:
        raise InputError("--alpha, --beta, --float, --at and --plot need a lattice with its rates")
    else:
        moves = moves_of(options)
        if name in ("current", "density") and "rules" in moves:
            settings["rules"] = moves.pop("rules")
        added = [*moves.pop("rules", ()), *moves]
        lattice = Lattice(1, options.particle_size, added=tuple((move, ()) for move in added))
        _ANY_LENGTH.require_lattice(lattice)
        settings |= {"particle_size": options.particle_size, "translocation": options.translocation}
    result = getattr(ts, name.replace("-", "_"))(model, limits=limits, **settings)
    if hasattr(result, "_formula"):
        return _formula_result(result, options)
    expansion: Expansion = result._expansion
    variable = meaning(expansion.variable.name)
    if options.plot:
        result._in_floats("a plot")
    estimate = None if at is None else doubted(result.estimate(at, limits=limits), options)
    if estimate is not None:
        warn_if_unreliable(estimate, "estimate", options)
    given = variable in ("alpha", "beta") and getattr(options, variable)
    if given and expansion.point not in (None, point):
        warn(f"--{variable} does not enter a series in {variable}; --at evaluates the series")

    def comments(pattern: str) -> str:
        lines = f"At {point}: {estimate}".replace("±", "+/-").splitlines() if estimate else []
        return "".join(pattern.format(line.replace("*", "")) + "\n" for line in lines)

    def text() -> str:
        if options.format in _COMMENTS:
            return comments(_COMMENTS[options.format]) + result.code(options.format)
        body = series_text(expansion, not options.ascii, columns=options.output and PIPE_COLUMNS)
        return body if estimate is None else f"{body}\nAt {variable} = {at}: {estimate}"

    def data() -> dict[str, Any]:
        keys = series_data(expansion)
        if options.form == "nested":
            keys.setdefault("definitions", [])
        return keys if estimate is None else keys | estimate._report().json()

    def rows() -> list[list[Any]]:
        table = series_rows(expansion)
        return table if estimate is None else _with_estimate(table, estimate, expansion.is_profile)

    def latex(**layout: bool) -> str:
        return comments("% {}") + result.latex(**layout)

    def plot() -> Any:
        assert model is not None
        if expansion.is_profile:
            return ts.plot_profile(model, estimate)
        return _plot_truncations(result, point, limits)

    return CommandResult(text, data, rows, latex, plot)


def _settings(options: Namespace) -> dict[str, Any]:
    """The arguments of the library's function, but for the model."""
    name = options.command
    settings = {key: getattr(options, key) for key in ("order", "expand_in", "method", "form")}
    if name == "current":
        settings["bond"] = options.bond
    elif name == "particle-number":
        settings["number"] = options.number
    elif name == "density":
        settings |= {"site": options.site, "species": options.species}
    elif name == "profile":
        settings["species"] = options.species
    elif name == "probability":
        settings["configuration"] = _configuration(options)
    elif name == "mu":
        settings["configuration"] = configuration_of(options.configuration)
    elif name == "correlation":
        settings["sites"] = whole_numbers(options.correlated, "the sites")
        settings["connected"] = options.connected
    elif name == "cumulant":
        settings["k"] = options.k
    return settings


def _configuration(options: Namespace) -> str | tuple[int | str, ...]:
    """As for other commands; but a site may be a name, and a lone comma is the empty lattice."""
    text = options.configuration.strip("()[], ")
    if not text and options.configuration.strip():
        return ()
    sites = [part.strip() for part in text.split(",")]
    if not any(site[:1].isalpha() for site in sites):
        return configuration_of(options.configuration)
    return tuple(s if s[:1].isalpha() else whole_numbers(s, "the occupied sites")[0] for s in sites)


def _needs_model(options: Namespace, settings: dict[str, Any]) -> bool:
    """Occupancies such as 0101 give the length of a lattice."""
    has_length = isinstance(settings.get("configuration"), str)
    return (
        has_lattice(options)
        or has_length
        or options.command in (*_PROFILES, "mu", "particle-number")
    )


def _formula_result(series: "FormulaSeries", options: Namespace) -> CommandResult:
    """The output of a series that is a formula for any L."""
    from ..formulas.text import formula_data, formula_rows, formula_text

    formula = series._formula
    if options.format == "c":
        raise InputError(
            "C code needs a lattice and numbered sites", advice="mathematica takes a formula"
        )

    def text() -> str:
        if options.format == "mathematica":
            return series.code(options.format)
        return formula_text(formula, not options.ascii, columns=options.output and PIPE_COLUMNS)

    return CommandResult(
        text, partial(formula_data, formula), partial(formula_rows, formula), series.latex
    )


def _with_estimate(
    table: list[list[Any]], estimate: "ts.Estimate", is_profile: bool
) -> list[list[Any]]:
    """A series' CSV rows, with the estimate below them or, for a profile, beside them."""
    data = estimate._report().json()
    if not is_profile:
        return table + [[key, data[key]] for key in _ESTIMATE_COLUMNS]
    cells = [data[key] for key in _ESTIMATE_COLUMNS]
    rows = [[c[i] if isinstance(c, list) else c for c in cells] for i in range(len(table) - 1)]
    return [[*row, *more] for row, more in zip(table, [_ESTIMATE_COLUMNS, *rows], strict=True)]


def _plot_truncations(result: Any, up_to: float | None, limits: Limits) -> Any:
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
