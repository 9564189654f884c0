"""A series against numbers: those of simulations, steady states, or the user's own."""

from collections.abc import Iterable
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ..estimates.estimate import Estimate
from ..model.moves import Invariant
from ..model.observables import (
    BlockedAt,
    Cumulant,
    Current,
    MeanDensity,
    ParticleNumber,
    SiteDensity,
)
from ..model.problem import Problem
from ..model.rates import evaluation_point, positive_number
from ..series.series import Series
from ..simulation.simulate import Simulation
from ..solutions.steady_state import SteadyState
from ..support.errors import InputError, quoted
from ..support.pickles import stable_name
from .canvas import RED, axes, label_of, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#5e3c99", "#666666")
_DASHES = ("dotted", "dashed", "dashdot")
"""Neighbouring orders differ in both colour and dashes, so they stay apart in grey print too."""
_MOST_CURVES = len(_COLOURS)
_OVERSHOOT = 0.35
"""How far a truncation is followed out of the range of the data, as a fraction of that range."""

_OWN_NUMBERS = "give series.estimate(points), or numbers of your own"


@stable_name
def plot_truncations(
    series: Series,
    simulations: Any = None,
    *,
    up_to: float | None = None,
    orders: Iterable[int] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a series cut off at several orders, against simulations or your own points.

    Parameters
    ----------
    series : Series
        Its coefficients must be numbers.
    simulations : mapping or Estimate, optional
        A mapping from values of the variable to simulations, steady states, numbers of your
        own, or pairs of a number and its error. Or ``series.estimate(points)``, which also
        draws the resummed series, and shades where that is not reliable.
    up_to : float, optional
        Where the axis ends; by default just past the last point.
    orders : iterable of int, optional
        The orders to draw; by default at most eight, up to the series' own.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> J = ts.current(ts.Tasep([2.0, 3.0, 0.5, 4.0]), 4)
    >>> ax = ts.plot_truncations(J, J.estimate([0.1, 0.3, 0.6]))
    """
    expansion = series._in_floats("a plot")
    coefficients = np.array(expansion.table.rows[0])
    problem = None if expansion.derived else expansion.problem
    points, label = _points(simulations, problem if isinstance(problem, Problem) else None)
    if up_to is None and not len(points):
        raise InputError("the plot needs simulations, or up_to")
    x = np.linspace(0, positive_number(up_to or 1.03 * points[:, 0].max(), "up_to"), 300)
    sums = np.cumsum(coefficients[:, None] * x ** np.arange(len(coefficients))[:, None], axis=0)
    first = int(np.argmax(coefficients != 0))
    if orders is None:
        orders = np.unique(np.linspace(first, series.order, _MOST_CURVES).round().astype(int))
    ax, orders = axes(ax), list(orders)
    for n, colour, dashes in zip(orders, cycle(_COLOURS), cycle(_DASHES)):
        series._check_power(n)
        style: Any = {"linestyle": dashes, "linewidth": 1.4}
        if n == max(orders):
            style = {"linestyle": "solid", "linewidth": 2}
        ax.plot(x, sums[n], color=colour, label=f"order {n}", **style)
    if isinstance(simulations, Estimate):
        _draw_verdicts(ax, simulations, x[-1])
    shown = points[:, 1][np.isfinite(points[:, 1])]
    if len(shown):
        errors = points[:, 2] if points[:, 2].any() and label != "exact" else None
        style = {"fmt": "o", "color": "black", "markersize": 4, "capsize": 3, "zorder": 3}
        ax.errorbar(points[:, 0], points[:, 1], errors, label=label, **style)
    else:
        shown = sums[first]
    low, high = min(shown.min(), 0), max(shown.max(), 0)
    if high > low:
        room, curves = _OVERSHOOT * (high - low), sums[orders]
        bottom = np.clip(curves.min(initial=0), low - room, low - room / 7 * (low < 0))
        ax.set_ylim(bottom, np.clip(curves.max(initial=0), high + room / 7, high + room))
        if bottom < 0:
            ax.axhline(0, color="black", linewidth=0.5)
    caption = problem.caption if problem else ""
    ax.set(xlabel=label_of(series.variable), ylabel=caption, xlim=(0, x[-1]))
    legend_above(ax, 4)
    return ax


def _draw_verdicts(ax: "Axes", estimates: Estimate, end: float) -> None:
    order = np.argsort(np.ravel(estimates.at))
    members = estimates.at, estimates.value, estimates.reliable, estimates.checked
    x, values, reliable, checked = (np.ravel(member)[order] for member in members)
    verdict = "not reliable" if checked[~reliable].any() else "not checked"
    ax.plot(x, values, "x", color=RED, markersize=7, label="resummed series")
    edges = np.concatenate([[0], (x[1:] + x[:-1]) / 2, [end]])
    starts, ends = np.flatnonzero(np.diff(np.r_[0, ~reliable, 0])).reshape(-1, 2).T
    for n, (left, right) in enumerate(zip(edges[starts], edges[ends], strict=True)):
        ax.axvspan(left, right, color="#f0f0f0", zorder=0, label="" if n else verdict)


def _points(given: Any, problem: Problem | None) -> tuple[Any, str]:
    """Rows of x, y and the error in y, and what to call them."""
    if given is None:
        return np.zeros((0, 3)), ""
    if isinstance(given, Estimate):
        if np.shape(given.value) != np.shape(given.at) or given.at is None:
            raise InputError("the estimate must be of one series, not of a profile")
        columns = given.at, given.simulated, given.simulated_error
        return np.array([np.ravel(column) for column in columns], float).T, given._source
    if not hasattr(given, "items"):
        raise InputError(
            "give series.estimate(points), or a dict from values of the variable to results"
        )
    rows = [(evaluation_point(x, "a point"), *_point(y, problem)) for x, y in given.items()]
    sources = {_source(y) for _, y in given.items()} - {""}
    label = "data" if "data" in sources else " or ".join(sorted(sources))
    return np.array(rows, float).reshape(-1, 3), label


def _source(given: Any) -> str:
    if isinstance(given, Estimate):
        return given._source
    return "simulation" if isinstance(given, Simulation) else "data"


def _point(given: Any, problem: Problem | None) -> tuple[Any, Any]:
    if isinstance(given, Estimate):
        return given.simulated, given.simulated_error
    if hasattr(given, "profile"):
        given = _value_in(given, problem)
    try:
        value, error = (given, 0) if np.ndim(given) == 0 else given
        return float(value), abs(float(error))
    except (TypeError, ValueError):
        raise InputError(f"{quoted(given)} is not a number, or a number and its error") from None


def _value_in(result: Any, problem: Problem | None) -> tuple[Any, Any]:
    """The value and its error. A series that is derived, or of a chain, has no `problem`."""
    if problem is None:
        raise InputError("a result holds no value of this series", advice=_OWN_NUMBERS)
    observable, lattice, exact = (
        problem.observable,
        problem.lattice,
        isinstance(result, SteadyState),
    )

    def member(name: str, index: Any = (), advice: str = _OWN_NUMBERS) -> tuple[Any, Any]:
        values, errors = getattr(result, name, None), getattr(result, f"{name}_error", None)
        if values is None:
            kind, caption = type(result).__name__, observable.caption(lattice)
            raise InputError(f"this {kind} does not hold the {caption}", advice=advice)
        return np.array(values)[index], 0 if errors is None else np.array(errors)[index]

    if len(result.profile) != lattice.sites:
        raise InputError(
            f"a result has {len(result.profile)} sites, but the series has {lattice.sites}"
        )
    if species := observable.species:
        if exact:
            return result._values_of(observable)[0], 0
        if species not in (getattr(result, "profiles", None) or ()):
            raise InputError(f"the result has no species {species}", advice=_OWN_NUMBERS)
        # The mean of the sites' errors bounds the error of their mean.
        rows = observable.site - 1 if isinstance(observable, SiteDensity) else slice(None)
        return result.profiles[species][rows].mean(), result.profiles_error[species][rows].mean()
    match observable:
        case Current(bond=bond) if bond in (None, lattice.sites):
            return member("current")
        case Current() if lattice.keeps(Invariant.CONSERVES):
            return member("current")
        case Current(bond=0):
            return (result._values_of(observable)[0], 0) if exact else member("entry_current")
        case Cumulant(k=1):
            return member("current")
        case Cumulant(k=k) if exact:
            return result.cumulant(k), 0
        case Cumulant(k=2):
            return member("variance", advice="simulate with variance=True")
        case MeanDensity():
            return np.mean(result.profile), getattr(result, "density_error", 0)
        case SiteDensity(site=site):
            return member("profile", site - 1)
        case BlockedAt(sites=sites):
            return member("blocked", sites[0] - 1)
        case ParticleNumber(number=number):
            return (
                (0, 0) if observable.is_impossible(lattice) else member("particle_numbers", number)
            )
    raise InputError(
        f"the plot cannot take the {observable.caption(lattice)} from a {type(result).__name__}",
        advice=_OWN_NUMBERS,
    )
