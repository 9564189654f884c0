"""A number from a series, held against a simulation.

The approximants of a series can agree on a wrong value, because no finite order sees a
bottleneck far enough ahead. So their error is measured: it is the distance from a seeded
simulation, plus four of that simulation's standard errors.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..meanfield.equations import MeanFieldEquations
from ..model.expansion import Expansion
from ..model.problem import Problem
from ..model.rates import evaluation_point, is_symbolic, to_float, to_rate, to_value, whole_number
from ..model.symbols import listed, substitute, symbols_of
from ..printing.report import Column, Report, Reported, column, numbered, verdict
from ..simulation.batch_means import SIGMAS as SIGMAS
from ..simulation.batch_means import Array
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .diagnosis import Limitation, fault, unchecked
from .pade import resum

if TYPE_CHECKING:
    from ..simulation.measurement import Measured, Measurement

TOLERANCE = 0.015
"""The largest relative error of a reliable answer."""
BUDGET = 4e8
"""The events that a check may spend."""
_SHARP = 0.003
"""A bound whose noise is below this is not worth refining."""
_USEFUL = 0.005
"""The relative error wanted in the simulated value, where the series is wrong."""
_PATIENCE = 1e7
"""The events after which an undecided check is tried at larger values of the variable."""
_ROUGHLY = 0.25
_SATURATED = 0.9
"""The fraction of the mean field's capacity from which a lattice counts as near it."""


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Reported):
    """A number from a series, with a verdict on whether to trust it. `Series.estimate` makes one.

    It unpacks as ``value, error, reliable``. For a profile, the values and errors are arrays by
    site. For an array of points, each member has the points' axes first, and NaN stands for None.

    Attributes
    ----------
    value : float
        The series' own value, resummed.
    error : float
        A measured bound on its error: the distance from a simulation, plus four of that
        simulation's standard errors.
    reliable : bool
        Whether that bound is below 1.5% of the value; for a profile, at every site.
    reason : str
        Why the value is not reliable, and what to do.
    simulated, simulated_error : float or None
        The simulation's value and standard error, which hold also where the series fails.
    limiting_sites : tuple of int
        Up to three sites whose `sensitivity` is at least 0.05 and half the largest, α's
        included. At light load there are none.
    capacity : float or None
        The mean field's largest current at any value of the variable, or of α if the variable
        is tied. It is None for two steps a site, and plays no part in the verdict.
    at : float
        The value of the variable.
    """

    value: Any
    error: Any
    reliable: Any
    reason: Any = ""
    capacity: Any = None
    limiting_sites: Any = ()
    simulated: Any = None
    simulated_error: Any = None
    at: Any = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.value, self.error, self.reliable))

    def __float__(self) -> float:
        return float(self.value)

    def _report(self) -> Report:
        data = self._members("at", "value", "error", "reliable", "reason", "capacity")
        data |= self._members("limiting_sites", "simulated", "simulated_error")
        if np.ndim(self.at):
            title = f"Estimates ({self.reliable.sum()} of {self.at.size} reliable)"
            return Report(title, (), self._by_point(), data)
        remarks = [] if self.reliable else [self.reason]
        if np.ndim(self.value):
            columns = [numbered("site", len(self.value)), *self._numbers("density")]
            return Report(f"Estimated profile ({verdict(self.reliable)})", remarks, columns, data)
        if self.simulated is not None:
            remarks.insert(0, f"simulated {self.simulated:.6g} ± {self.simulated_error:.2g}")
        title = f"{self.value:.6g} ± {self.error:.2g} ({verdict(self.reliable)})"
        return Report(title, remarks, data=data)

    def _numbers(self, heading: str) -> list[Column]:
        columns = [
            Column("value", heading, np.ravel(self.value), ".6g"),
            column("error", np.ravel(self.error), ".2g"),
        ]
        if self.simulated is not None:
            columns += [
                column("simulated", np.ravel(self.simulated), ".6g"),
                Column("simulated_error", "its error", np.ravel(self.simulated_error), ".2g"),
            ]
        return columns

    def _by_point(self) -> list[Column]:
        """A row for each point, or for a profile a row for each site at each point."""
        sites = self.value.size // self.at.size
        columns = [column("at", np.repeat(self.at, sites), "g")]
        if self.value.ndim > self.at.ndim:
            columns.append(column("site", np.tile(np.arange(1, sites + 1), self.at.size), "d"))
        verdicts = [verdict(reliable) for reliable in np.repeat(self.reliable, sites)]
        return [*columns, *self._numbers("value"), column("verdict", verdicts)]


def estimate(
    expansion: Expansion,
    point: Any,
    compiled: bool = False,
    *,
    seed: int = 0,
    limits: Limits | None = None,
    sites: bool = True,
) -> Estimate:
    """Resum every row at a `point` or an array of them, and check the result.

    Without `sites`, a reliable result names no limiting sites, which saves a tenth of the time.
    """
    check = _Check(expansion, compiled, whole_number(seed, "the seed", 0), checked_limits(limits))
    name = f"the value of {expansion.variable.name}"
    points = np.asarray(list(point) if isinstance(point, Iterator) else point, object)
    values = [evaluation_point(x, name) for x in points.flat]
    if not values:
        raise InputError(f"an estimate needs a value of {expansion.variable}")
    estimates = [check.at(x, sites) for x in values]
    if not points.ndim:
        return estimates[0]

    def stacked(name: str, kind: type, shape: tuple[int, ...] = ()) -> Any:
        cells: Any = np.empty((len(estimates), *shape), kind)
        for i, one in enumerate(estimates):
            cells[i] = math.nan if getattr(one, name) is None else getattr(one, name)
        return cells.reshape(*points.shape, *shape)

    numbers, row = ("value", "error", "simulated", "simulated_error"), np.shape(estimates[0].value)
    others = {"reliable": bool, "reason": object, "limiting_sites": object}
    return Estimate(
        **{name: stacked(name, float, row) for name in numbers},
        **{name: stacked(name, others.get(name, float)) for name in (*others, "capacity", "at")},
    )


class _Check:
    """The estimates of one series."""

    def __init__(self, expansion: Expansion, compiled: bool, seed: int, limits: Limits) -> None:
        self.expansion, self.compiled, self.seed = expansion, compiled, seed
        self.budget = min(BUDGET, limits.events)
        self.rows, rounding = np.array(expansion.table.rows, float), expansion.table.rounding
        self.rounding = np.finfo(float).eps * np.abs(self.rows) if rounding is None else rounding

    @property
    def problem(self) -> Problem:
        assert self.expansion.lattice_problem is not None
        return self.expansion.lattice_problem

    def at(self, x: float, name_sites: bool) -> Estimate:
        def shaped(values: Array) -> Any:
            return values if self.expansion.is_profile else float(values[0])

        if x == 0:
            return Estimate(shaped(self.rows[:, 0]), shaped(np.zeros(len(self.rows))), True, at=x)
        values, spread = self._resummed(x)
        if reason := _why_unchecked(self.expansion):
            reason += "; the error is only the spread of the approximants"
            return Estimate(shaped(values), shaped(spread), False, reason, at=x)
        rates = self._rates(x)
        capacity, observable = self._capacity(rates), self.problem.observable
        if observable.is_impossible(self.problem.lattice):
            return Estimate(0.0, 0.0, True, "", capacity, at=x)
        measurement = self._measurement(rates)
        measured, errors, decided = self._bound(x, values, spread, measurement)
        reliable = bool(np.all(errors <= TOLERANCE * np.abs(values)))
        limit = None
        if measured and (name_sites or not reliable) and (shares := measurement.shares()):
            limit = Limitation(self.problem, *shares)
        reason = ""
        if not reliable:
            failing = ~(errors <= TOLERANCE * np.abs(values))
            if measured and limit and decided:
                saturated = limit.is_idle or self._is_saturated(rates, capacity)
                reason = fault(
                    self.expansion, x, values, spread, failing, measured, limit, saturated, capacity
                )
            else:
                reason = unchecked(self.expansion, failing, self.budget, limit)
        sites = limit.sites if limit else ()
        mean, error = (
            (shaped(measured.values), shaped(measured.errors)) if measured else (None, None)
        )
        return Estimate(
            shaped(values), shaped(errors), reliable, reason, capacity, sites, mean, error, x
        )

    def _resummed(self, x: float) -> Array:
        """The values, and the spread of their approximants."""
        pairs = zip(self.rows, self.rounding, strict=True)
        return np.array([resum(row, noise, x) for row, noise in pairs]).T

    def _rates(self, x: float) -> Array:
        """As in `Problem.model_at`, which would check the other rates again."""
        rates, point = list(self.problem.rates), {self.problem.variable: to_value(x, exact=True)}
        for bond in self.problem.factors:
            name = f"{self.problem.lattice.bond_name(bond)} at {self.problem.variable} = {x:g}"
            rates[bond] = to_rate(substitute(rates[bond], point), name)
        return np.array([rate if type(rate) is float else to_float(rate) for rate in rates])

    def _capacity(self, rates: Array) -> float | None:
        """The largest mean-field current at any rate of the variable's one bond, or else of α."""
        lattice, bonds = self.problem.lattice, list(self.problem.factors)
        if lattice.steps == 2:
            return None
        bond, unlimited = bonds[0] if len(bonds) == 1 else 0, rates.copy()
        unlimited[bond] = 1e6 * rates.max() if bond else math.inf
        return MeanFieldEquations(unlimited, lattice.particle_size, self.compiled).bracket(1e-4)[0]

    def _is_saturated(self, rates: Array, capacity: float | None) -> bool:
        """Whether the mean field's current at these rates is near its capacity."""
        if capacity is None or self.problem.bond is None:
            return False
        equations = MeanFieldEquations(rates, self.problem.lattice.particle_size, self.compiled)
        return equations.trial(_SATURATED * capacity)[0] < 0

    def _measurement(self, rates: Array) -> "Measurement":
        from ..simulation.measurement import Measurement

        problem = self.problem
        reference = problem.reference() if problem.observable.relative else ()
        return Measurement(problem.lattice, rates, [problem.observable], self.seed, reference)

    def _bound(
        self, x: float, values: Array, spread: Array, measurement: "Measurement"
    ) -> tuple["Measured | None", Array, bool]:
        """The simulated values, the bounds on the errors, and whether the verdict is clear."""
        measured, allowed = None, TOLERANCE * np.abs(values)
        errors = inherited = np.full(len(values), math.inf)
        patient, wrong = True, False
        for measured in measurement.refined(self.budget):
            distance, noise = np.abs(values - measured.values), SIGMAS * measured.errors
            wrong = bool(np.any(distance - noise > allowed) or np.isnan(values).any())
            if patient and not wrong and measurement.events > _PATIENCE:
                inherited, patient = self._from_above(x, values, spread), False
            inherited = np.where(
                (distance - noise > inherited) | (inherited > allowed), math.inf, inherited
            )
            errors = np.fmin(distance + noise, inherited)
            with np.errstate(divide="ignore", invalid="ignore"):
                relative = measured.errors / np.abs(measured.values)
            if wrong and np.median(relative) <= _USEFUL:
                break
            if np.all((errors <= allowed) | (SIGMAS * relative <= _SHARP)):
                return measured, errors, True
            if not patient and not measured.values.any():
                break
        return measured, errors, wrong

    def _from_above(self, x: float, values: Array, spread: Array) -> Array:
        """Bounds for what is too rare to measure at x, from a point where it is not.

        While it is small, the relative error of a truncated series falls at least in proportion
        to the variable. At one point the series can be right by chance. So a bound must hold at
        two in a row, with a factor 2 to spare, and no lower one may contradict it.
        """
        fixed = [float(rate) for rate in self.problem.rates if not is_symbolic(rate)]
        relative = above = np.full(len(values), math.inf)
        for point in min(fixed, default=0.0) / 2 / 3.0 ** np.arange(6):
            measured = None
            with suppress(InputError):
                if point > 2.5 * x:
                    measured = self._measurement(self._rates(point)).within(_SHARP, _PATIENCE)
            if not measured or not measured.values.any():
                break
            with np.errstate(divide="ignore", invalid="ignore"):
                off = np.abs(self._resummed(point)[0] / measured.values - 1)
                noise = SIGMAS * measured.errors / np.abs(measured.values)
                relative = np.where((off - noise) * x / point > relative, math.inf, relative)
            here = np.where(off + noise < _ROUGHLY, 2 * (off + noise) * x / point, math.inf)
            relative, above = np.minimum(relative, np.maximum(above, here)), here
        with np.errstate(invalid="ignore"):
            bounds = relative * np.abs(values) + np.where(np.isfinite(spread), spread, 0)
        return np.where(np.isnan(bounds), math.inf, bounds)


def _why_unchecked(expansion: Expansion) -> str:
    """Why the result cannot be held against a simulation, if it cannot."""
    problem = expansion.lattice_problem
    if problem is None or expansion.derived:
        return (
            "a derived series cannot be checked by simulation; check the series that it came from"
        )
    from ..simulation.measurement import SCOPE

    if refusal := SCOPE.refusal(problem):
        return refusal
    if expansion.method == "mean-field":
        return "the mean field is an approximation; use the method recurrence, or simulate"
    if expansion.min_sites is not None:
        return "the rest of the lattice is unknown, and may hold a bottleneck; give a model"
    if symbols := symbols_of(problem.rates) - {problem.variable}:
        return f"{listed(symbols)} could be a bottleneck; give every rate a value"
    return ""
