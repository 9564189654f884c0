"""A number from a series, in four steps: sum it, get a second source, compare, and explain.

The approximants of a series can agree on a wrong value, because no finite order sees a
bottleneck far enough ahead. So their error is measured: it is the distance from a second source,
plus four of that one's standard errors.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.expansion import Expansion
from ..model.rates import evaluation_point, whole_number
from ..model.symbols import listed
from ..simulation.batch_means import Array
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits
from .estimate import NOT_CHECKED, Estimate, stacked
from .exact_check import ExactCheck
from .explanation import Explanation
from .recording import obstacle
from .resummation import resummed
from .simulated_check import SimulatedCheck
from .true_value import TOLERANCE, Finding, NoFinding, TrueValue

BUDGET = 4e8
"""The events that a check may spend."""
_SHORTEST_RUN = 3e5
"""The events of the shortest simulation."""
_LOADING = 5e6
"""The events that it is worth, at each point, not to load the compiled simulator."""


def estimate(
    expansion: Expansion,
    point: Any,
    compiled: bool = False,
    *,
    seed: int = 0,
    limits: Limits | None = None,
    sites: bool = True,
    advice: str = "",
) -> Estimate:
    """Resum every row at a `point` or an array of them, and check the result.

    `compiled` says that the caller has loaded the compiler anyway. Without `sites`, a reliable
    result names no limiting sites, which saves a tenth of the time. Where the series is wrong,
    `advice` takes the place of the advice to use the check's value.
    """
    seed, limits = whole_number(seed, "the seed", 0), checked_limits(limits)
    name = f"the value of {expansion.variable.name}"
    points = np.asarray(list(point) if isinstance(point, Iterator) else point, object)
    values = [evaluation_point(x, name) for x in points.flat]
    if not values:
        raise InputError(f"an estimate needs a value of {expansion.variable}")
    estimator = _Estimator(expansion, compiled, seed, limits, sites, advice)
    estimates = [estimator.at(x) for x in values]
    return stacked(estimates, points.shape) if points.ndim else estimates[0]


@dataclass(frozen=True)
class _Estimator:
    """The estimates of one series."""

    expansion: Expansion
    compiled: bool
    seed: int
    limits: Limits
    names_sites: bool
    advice: str

    def at(self, x: float) -> Estimate:
        if x == 0:
            return self._known(x, np.array([row[0] for row in self.expansion.table.rows], float))
        values, spread = resummed(self.expansion, x)
        if cause := obstacle(self.expansion):
            return self._unchecked(x, values, spread, cause)
        truth = TrueValue(self.expansion)
        if symbols := truth.unknown_symbols():
            cause = f"the true value may depend on {listed(symbols)}; give each a value"
            return self._unchecked(x, values, spread, cause)
        explanation = Explanation(truth, x, self.compiled)
        if truth.vanishing.all():
            return self._known(x, values, explanation.capacity)

        found = self._second_source(truth, x, values, spread)
        if isinstance(found, NoFinding):
            return self._unchecked(x, values, spread, found.cause, explanation.capacity)

        failing = ~(found.bounds <= TOLERANCE * np.abs(values))
        reliable = not failing.any()

        limit = explanation.limitation(found) if self.names_sites or not reliable else None
        reason = ""
        if not reliable:
            reason = explanation.reason(values, spread, failing, found, limit, self.advice)
        return self._result(
            x,
            values,
            found.bounds,
            spread,
            checked=True,
            capacity=explanation.capacity,
            reliable=reliable,
            reason=reason,
            limiting_sites=limit.sites if limit else (),
            simulated=self._shaped(found.values),
            simulated_error=self._shaped(found.errors),
            checked_by=found.method,
        )

    def _second_source(
        self, truth: TrueValue, x: float, values: Array, spread: Array
    ) -> Finding | NoFinding:
        """The outcome of the first check that decides the matter, or else of the last."""
        found: Finding | NoFinding
        found = NoFinding("the chain is too large for a quick solution; use steady_state")
        for check in self._checks(truth):
            found = check.at(x, values, spread)
            if found.decided:
                break
        return found

    def _checks(self, truth: TrueValue) -> list[ExactCheck | SimulatedCheck]:
        """The checks in the order in which they are tried.

        They are chosen by counted work, and never by the clock, so that a seed repeats an estimate.
        A tiny model is solved at once. A larger one is first simulated, but for no longer than it
        would take to solve it. A full simulation follows if the solution is too large or refused.
        """
        exact = ExactCheck(truth, self.limits)
        if truth.problem is None:
            return [exact] if exact.cost <= BUDGET else []
        events = min(BUDGET, self.limits.events)
        simulation = SimulatedCheck(truth, self.seed, exact.cost, events, exact.cost > BUDGET)
        if exact.cost > BUDGET:
            return [simulation]
        last_resort = SimulatedCheck(truth, self.seed, math.inf, events, is_last=True)
        if exact.cost > (_SHORTEST_RUN if self.compiled else _LOADING):
            return [simulation, exact, last_resort]
        return [exact, last_resort]

    def _known(self, x: float, values: Array, capacity: float | None = None) -> Estimate:
        """The estimate of values that have no error."""
        errors, spread = np.zeros((2, len(values)))
        return self._result(
            x, values, errors, spread, reliable=True, checked=True, capacity=capacity
        )

    def _unchecked(
        self, x: float, values: Array, spread: Array, cause: str, capacity: float | None = None
    ) -> Estimate:
        return self._result(
            x,
            values,
            np.full(len(values), math.inf),
            spread,
            reliable=False,
            checked=False,
            reason=f"{NOT_CHECKED}: {cause}",
            _why_unchecked=cause,
            capacity=capacity,
        )

    def _shaped(self, values: Array) -> Any:
        return values if self.expansion.is_profile else float(values[0])

    def _result(
        self, x: float, values: Array, errors: Array, spread: Array, **members: Any
    ) -> Estimate:
        if (problem := self.expansion.problem) and problem.row_heading:
            quantity = "density" if problem.quantity == "profile" else problem.quantity
            members["_quantity"] = "value" if self.expansion.derived else quantity
            members["_row_heading"] = problem.row_heading
        value, error = self._shaped(values), self._shaped(errors)
        return Estimate(value, error, at=x, spread=self._shaped(spread), **members)
