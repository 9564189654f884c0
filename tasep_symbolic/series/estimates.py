"""A number from a series, held against the full steady state or a simulation.

The approximants of a series can agree on a wrong value, because no finite order sees a
bottleneck far enough ahead. So their error is measured: it is the distance from a second source,
plus four of that one's standard errors.

The source is chosen by counted work, and never by the clock, so that a seed repeats an estimate.
A tiny model is solved at once. A larger one is simulated, but for no longer than it would take to
solve it, which is then done.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ..model.expansion import Expansion
from ..model.rates import evaluation_point, whole_number
from ..model.symbols import listed, meaning_of
from ..simulation.batch_means import SIGMAS as SIGMAS
from ..simulation.batch_means import Array
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits, count
from .diagnosis import Diagnosis
from .exact_check import exact_cost, solved
from .recipes import recipe_of
from .subject import TOLERANCE, Finding, Subject, resummed
from .verdicts import NOT_CHECKED, stacked
from .verdicts import Estimate as Estimate

BUDGET = 4e8
"""The events that a check may spend."""
_SHORTEST_RUN = 3e5
"""The events of the shortest simulation."""
_LOADING = 5e6
"""The events that it is worth, at each point, not to load the compiled simulator."""


class _Unchecked(Exception):
    """There is no check, for the reason that it states."""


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

    `compiled` says that the caller has loaded the compiler anyway. Without `sites`, a reliable
    result names no limiting sites, which saves a tenth of the time.
    """
    seed, limits = whole_number(seed, "the seed", 0), checked_limits(limits)
    name = f"the value of {expansion.variable.name}"
    points = np.asarray(list(point) if isinstance(point, Iterator) else point, object)
    values = [evaluation_point(x, name) for x in points.flat]
    if not values:
        raise InputError(f"an estimate needs a value of {expansion.variable}")
    check = _Check(expansion, compiled, seed, limits)
    estimates = [check.at(x, sites) for x in values]
    return stacked(estimates, points.shape) if points.ndim else estimates[0]


class _Check:
    """The estimates of one series."""

    def __init__(self, expansion: Expansion, compiled: bool, seed: int, limits: Limits) -> None:
        self.expansion, self.compiled, self.seed, self.limits = expansion, compiled, seed, limits

    def at(self, x: float, name_sites: bool) -> Estimate:
        if x == 0:
            values = np.array([row[0] for row in self.expansion.table.rows], float)
            return self._known(x, values)
        values, spread = resummed(self.expansion, x)
        capacity = None
        try:
            subject = self._subject()
            diagnosis = Diagnosis(subject, x, self.compiled)
            capacity = diagnosis.capacity
            if subject.vanishing.all():
                return self._known(x, values, capacity)
            finding = self._finding(subject, x, values, spread)
        except _Unchecked as cause:
            errors, reason = np.full(len(values), math.inf), f"{NOT_CHECKED}: {cause}"
            return self._result(
                x,
                values,
                errors,
                spread,
                reliable=False,
                checked=False,
                reason=reason,
                capacity=capacity,
            )
        failing = ~(finding.bounds <= TOLERANCE * np.abs(values))
        reliable = not failing.any()
        limit = diagnosis.limitation(finding) if name_sites or not reliable else None
        return self._result(
            x,
            values,
            finding.bounds,
            spread,
            checked=True,
            capacity=capacity,
            reliable=reliable,
            reason="" if reliable else diagnosis.reason(values, spread, failing, finding, limit),
            limiting_sites=limit.sites if limit else (),
            simulated=self._shaped(finding.values),
            simulated_error=self._shaped(finding.errors),
            checked_by=finding.method,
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

    def _known(self, x: float, values: Array, capacity: float | None = None) -> Estimate:
        """The estimate of values that have no error."""
        errors, spread = np.zeros((2, len(values)))
        return self._result(
            x, values, errors, spread, reliable=True, checked=True, capacity=capacity
        )

    def _subject(self) -> Subject:
        recipe, variable = recipe_of(self.expansion), meaning_of(self.expansion.variable)
        if isinstance(recipe, str):
            raise _Unchecked(recipe)
        if symbols := {symbol for symbol in recipe.symbols if meaning_of(symbol) != variable}:
            raise _Unchecked(f"the true value may depend on {listed(symbols)}; give each a value")
        return Subject(self.expansion, recipe)

    def _finding(self, subject: Subject, x: float, values: Array, spread: Array) -> Finding:
        """The result of whichever check is the cheaper."""
        cost = exact_cost(subject.model)
        if cost > BUDGET:
            if subject.problem is None:
                raise _Unchecked("the chain is too large for a quick solution; use steady_state")
            return self._simulated(subject, x, values, spread, cost)
        if subject.problem and cost > (_SHORTEST_RUN if self.compiled else _LOADING):
            with suppress(_Unchecked):
                if (finding := self._simulated(subject, x, values, spread, cost)).decided:
                    return finding
        try:
            finding = solved(subject, x, values, self.limits)
        except InputError as error:
            # The limits, or rates too far apart for floats, leave the simulation.
            if subject.problem is None:
                raise _Unchecked(error) from None
            return self._simulated(subject, x, values, spread, math.inf)
        if np.isnan(finding.values).all():
            raise _Unchecked(f"it has no finite value at {subject.point(x)}")
        return finding

    def _simulated(
        self, subject: Subject, x: float, values: Array, spread: Array, cost: float
    ) -> Finding:
        """The result of a simulation that does no more work than the full solution's `cost`."""
        from .simulated_check import SimulatedCheck

        check = SimulatedCheck(subject, self.seed, cost, min(BUDGET, self.limits.events))
        if refusal := check.refusal():
            raise _Unchecked(f"the lattice is too large for a quick full solution, and {refusal}")
        if finding := check.at(x, values, spread, is_last=cost > BUDGET):
            return finding
        budget = f"the budget of {count(check.budget)} events"
        raise _Unchecked(f"this model cannot be checked within {budget}; use simulate")
