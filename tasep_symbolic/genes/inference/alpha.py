"""`infer_alpha`: the entry rate from a measured mean density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...estimates import resummation
from ...estimates.estimating import BUDGET, estimate
from ...meanfield.equations import MeanFieldEquations, largest_current, place
from ...model.lattice import Lattice
from ...model.moves import Invariant
from ...model.observables import Current, MeanDensity, Observable
from ...model.rates import positive_number, whole_number
from ...model.scope import Scope
from ...model.symbols import by_meaning, symbols_of
from ...model.tasep import Tasep, bond_rates, lattice_of, model_on, numeric_rates
from ...printing.report import Report, Reported, verdict
from ...quantities.of_lattices import density as density_series
from ...simulation.batch_means import SIGMAS
from ...support.errors import InputError, worded
from ...support.limits import Limits, checked_limits
from ...support.pickles import stable_name

_QUICK_STATES = 1e8
"""An order of so many states takes well under a second."""
_STATE_COST = {1: 1, 2: 3}
"""What a state counts as, by the steps a site. The kernel for one step is the faster."""
_FIRST_STATES, _CONVERGED = 5e6, 5e-3
"""An order of so many states is tried first, and kept if its approximants agree this well."""
_HIGHEST_DEFAULT_ORDER = 6
_TOLERANCE = 0.02
_EDGE, _SIMULATED_EDGE = 0.995, 0.98
"""The fractions of the mean field's and the simulated capacity where the low-density phase ends."""
_FLAT = 0.1
"""A density with a smaller ∂ ln ρ/∂ ln α does not fix α."""
SCOPE = Scope(
    "infer_alpha",
    needs=(Invariant.CONSERVES, Invariant.PERSISTS),
    instead="compare the density that simulate gives at several values of alpha",
)


@stable_name
@dataclass(frozen=True, repr=False)
class Inference(Reported):
    """The entry rate that `infer_alpha` has found, with its error. ``float`` gives the rate.

    Attributes
    ----------
    alpha : float
        The entry rate.
    error : float
        A measured bound on its absolute error.
    reliable : bool
        Whether the error is below 2% of the rate.
    reason : str
        Why the rate was simulated, or why it is not reliable; otherwise empty.
    order : int
        The order of the series that was tried last.
    method : str
        ``"series"`` if the rate solves that series, or ``"simulation"`` if the series was not
        reliable.

    Examples
    --------
    >>> inference = ts.infer_alpha(ts.Tasep([1.0] * 40), density=0.1)
    >>> round(float(inference), 3), inference.reliable, inference.method
    (0.1, True, 'series')
    """

    alpha: float
    error: float
    reliable: bool
    reason: str
    order: int
    method: str = "series"

    def __float__(self) -> float:
        return self.alpha

    def _report(self) -> Report:
        way = f"at order {self.order}" if self.method == "series" else "by simulation"
        return Report(
            f"alpha = {self.alpha:.6g} ± {self.error:.2g} {way} ({verdict(self.reliable)})",
            [self.reason] if self.reason else [],
            data=self._members("alpha", "error", "reliable", "reason", "order", "method"),
        )


@stable_name
def infer_alpha(
    model: Tasep,
    density: float,
    order: int | None = None,
    *,
    resum: bool = True,
    seed: int = 0,
    limits: Limits | None = None,
) -> Inference:
    """The α at which the model has a given mean density.

    It solves the density's series, and checks it as `Series.estimate` does. Where the series is
    not reliable, it solves on the simulator. A density that the low-density phase cannot give
    raises `InputError`: above it, α no longer sets the density.

    Parameters
    ----------
    model
        Its rates besides α must be numbers.
    density
        The mean number of particles per site.
    order
        The order of the series. By default it is one that has converged, or else the highest,
        up to 6, that needs at most 10⁸ states, which take under a second.
    resum
        If false, solve the plain polynomial in place of its Padé approximant, and keep that
        answer even where it is not reliable.
    seed
        The seed of the simulations.
    limits
        The sizes above which the series is refused, or a simulation ends.

    Returns
    -------
    Inference
        The rate, its error, and whether it is reliable.

    Examples
    --------
    >>> round(ts.infer_alpha(ts.Tasep([1.0] * 40), density=0.1).alpha, 3)
    0.1
    """
    lattice, limits = lattice_of(model), checked_limits(limits)
    SCOPE.require_lattice(lattice)
    if "alpha" in by_meaning(symbols_of(bond_rates(model, keep_ties=True)[1:])):
        raise InputError("inference varies alpha alone, so no other rate may be tied to it")
    target, seed = positive_number(density, "the density"), whole_number(seed, "the seed", 0)
    first = None
    if order is None:
        order, first = (_order_within(lattice, n) for n in (_QUICK_STATES, _FIRST_STATES))
    task = _AlphaSearch(model, target, whole_number(order, "the order", 1), seed, limits)
    inference = None
    if target <= task.edge_density:
        # Two terms are too few to show convergence.
        if resum and first and 2 < first < order:
            inference = task.by_series(first, resum, _CONVERGED)
        if not (inference and inference.reliable):
            inference = task.by_series(order, resum)
    if inference and (inference.reliable or not resum):
        return inference
    if not resum:
        raise task.refusal(f"the polynomial of order {order} does not reach it there")
    return task.by_simulation(inference)


def _order_within(lattice: Lattice, states: float) -> int:
    """The highest default order that costs no more than so many states of one step."""
    orders, most = range(2, _HIGHEST_DEFAULT_ORDER + 1), states / _STATE_COST[lattice.steps]
    return max((n for n in orders if lattice.count_configurations(n) <= most), default=1)


class _AlphaSearch:
    """The search for the α of one model and one density.

    The edge of the low-density phase is the mean field's, for two steps that of one step with
    the same mean times. A density beyond it is accepted only on the simulator's word.
    """

    def __init__(self, model: Tasep, target: float, order: int, seed: int, limits: Limits) -> None:
        self.lattice = lattice = lattice_of(model)
        self.rates = numeric_rates(bond_rates(model)[1:], "inference")
        self.target, self.order, self.seed, self.limits = target, order, seed, limits
        times, size = 1 / np.array(self.rates[: lattice.sites]), lattice.particle_size
        times[:-1] += (lattice.steps - 1) / self.rates[-1]
        equations = MeanFieldEquations([math.inf, *(1 / times).tolist()], size, compiled=True)
        self.capacity = largest_current(equations, 1e-4)
        edge = equations.trial(_EDGE * self.capacity.current)[1]
        self.edge_density = edge.sum() / lattice.sites
        self.edge_alpha = _EDGE * self.capacity.current / (1 - edge[: size + 1].sum())
        self.lightest = target / times.mean()
        """The α that would give the density if no particle were ever blocked."""

    def refusal(self, cause: str) -> InputError:
        return InputError(
            f"the low-density phase cannot give the density {self.target:g}: {cause}; by the mean"
            f" field that phase ends near a density of {self.edge_density:.3g}, where the current"
            f" reaches its capacity, limited by {place(self.capacity.sites)}",
            advice="check that the density counts particles per site, or use simulate to see what"
            " a larger alpha gives",
        )

    def by_series(self, order: int, resum: bool, spread: float = math.inf) -> Inference | None:
        """The α at which the series of an order gives the density.

        None if there is no root, or if the approximants there differ by more than the relative
        `spread`.
        """
        model = model_on(self.lattice, ["alpha", *self.rates])
        series = density_series(model, order, limits=self.limits)
        table = series._expansion.table

        def excess(alpha: float) -> float:
            value = (
                resummation.resum(table.rows[0], table.rounding[0], alpha)[0]
                if resum
                else series(alpha)
            )
            return value - self.target

        # The first crossing is the physical one; a truncated series may turn back later.
        alpha = _first_root(cache(excess), 0.8 * self.lightest, 1.2, self.edge_alpha, 1e-13)
        if (
            alpha is None
            or resummation.resum(table.rows[0], table.rounding[0], alpha)[1] > spread * self.target
        ):
            return None
        advice = f"leave out {worded('resum=False', '--plain')}"
        checked = estimate(
            series._expansion,
            alpha,
            True,
            seed=self.seed,
            limits=self.limits,
            sites=False,
            advice=advice,
        )
        slope = (excess(1.01 * alpha) - excess(0.99 * alpha)) / (0.02 * alpha)
        if checked.checked_by == "exact":
            # Such a bound has no noise to cover the error of the series' slope.
            slope *= 0.9
        error = (
            (checked.error + abs(checked.value - self.target)) / slope if slope > 0 else math.inf
        )
        reason = checked.reason
        if not reason and error > _TOLERANCE * alpha:
            reason = f"at order {order} the density does not fix alpha to 2%"
        return Inference(alpha, float(error), not reason, reason, order)

    def simulated(
        self, observable: Observable, alpha: float, precision: float = 1.0
    ) -> tuple[float, float]:
        """A value and its error, on the same random numbers at every α."""
        from ...simulation.measurement import Measurement

        measured = Measurement(self.lattice, [alpha, *self.rates], [observable], self.seed).within(
            precision, min(BUDGET, self.limits.events)
        )
        if measured is None:
            raise _TooLongToSimulate
        return float(measured.values[0]), float(measured.errors[0])

    def by_simulation(self, series: Inference | None) -> Inference:
        try:
            alpha, error = self._solved(series.alpha if series else self.edge_alpha)
        except _TooLongToSimulate:
            if series is None:
                raise self.refusal("the lattice is too long to simulate for it") from None
            return series
        reason = f"the series of order {self.order} is not reliable here, so alpha is simulated"
        reliable = error <= _TOLERANCE * alpha
        if not reliable:
            reason += "; within the budget, that does not fix it to 2%"
        return Inference(alpha, error, reliable, reason, self.order, "simulation")

    def _solved(self, start: float) -> tuple[float, float]:
        """The simulated α and its error: a root on short runs, which longer ones then correct."""
        flooded, beyond = 1e3 * max(self.rates), self.target > self.edge_density

        @cache
        def excess(alpha: float) -> float:
            return math.log(self.simulated(MeanDensity(), alpha)[0] / self.target)

        if beyond and excess(flooded) < 0:
            raise self.refusal("no alpha gives that much")
        alpha = _first_root(excess, start, 1.25, flooded, 2e-3)
        if alpha is None:
            raise self.refusal("no alpha gives that much")
        if beyond:
            current, most = (self.simulated(Current(), x, 0.003)[0] for x in (alpha, flooded))
            if current > _SIMULATED_EDGE * most:
                raise self.refusal("the current is saturated there")
        changes = np.diff([excess(alpha / 1.08), excess(alpha), excess(alpha * 1.08)])
        slope, least = changes.mean() / math.log(1.08), changes.min() / math.log(1.08)
        if least < _FLAT:
            raise self.refusal("there the density hardly depends on alpha")
        for _ in range(4):
            value, error = self.simulated(MeanDensity(), alpha, _TOLERANCE / 2 / SIGMAS * least)
            step = math.log(self.target / value) / slope
            alpha *= math.exp(step)
            if abs(step) < _TOLERANCE / 3:
                break
        return alpha, float(
            alpha * (SIGMAS * error / value / least + abs(step) * slope / least / 2)
        )


class _TooLongToSimulate(Exception):
    """The lattice is too long for even the shortest run."""


def _first_root(
    excess: Callable[[float], float], start: float, factor: float, most: float, tolerance: float
) -> float | None:
    """Where a rising function crosses zero, by steps from `start` that end beyond `most`."""
    from scipy.optimize import brentq

    low = high = start
    while not excess(high) > 0:
        if high > most:
            return None
        low, high = high, factor * high
    while low == high or excess(low) > 0:
        low /= factor
    return float(brentq(excess, low, high, xtol=tolerance * low))
