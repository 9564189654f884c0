"""A series that is ready to run: what the forms of coefficients ask of the two kinds of sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, Self

from ..model.observables import Densities, SiteDensity
from ..model.problem import Problem
from ..support.limits import Limits
from ..support.progress import Advance
from .sizing import cone_of, fast_rates, highest_order, plan, sweep

_SAMPLE_SITE = 12


class Job(Protocol):
    """One series up to an `order`."""

    @property
    def order(self) -> int: ...
    @property
    def limits(self) -> Limits: ...

    @property
    def weight(self) -> int:
        """How many times as much work each of its states is as one of J's."""

    @property
    def rates(self) -> dict[int, Any]:
        """What its algebra must hold, by the index of the rate."""

    @property
    def numbers(self) -> Sequence[Any]:
        """All that it computes with: its `rates`, and any factors."""

    @property
    def given(self) -> Sequence[Any]:
        """All rates of its model, also those that it does not reach."""

    def at(self, order: int) -> Self:
        """The same series to a lower order."""

    def sample(self) -> Self | None:
        """A far smaller job, if there is one. If its closed form is too large, so is this one's."""

    def states(self, cost: int = 1) -> int:
        """The states of all orders. It raises `Excess` if they do not fit at this `cost` each."""

    def order_in_floats(self) -> int:
        """The highest order, up to its own, that would fit in floats."""

    def rows(self, algebra: Any, advance: Advance) -> list[list[Any]]:
        """The coefficients by row and power."""


@dataclass(frozen=True)
class ConeJob:
    """The sweep of a problem's light cone."""

    problem: Problem

    @property
    def order(self) -> int:
        return self.problem.order

    @property
    def limits(self) -> Limits:
        return self.problem.limits

    @property
    def weight(self) -> int:
        return self.problem.observable.cost(self.order)

    @cached_property
    def rates(self) -> dict[int, Any]:
        return fast_rates(self.problem)

    @property
    def numbers(self) -> list[Any]:
        first, *others = self.problem.slow_gates.values()
        return [*self.rates.values(), *(factor / first for factor in others)]

    @property
    def given(self) -> Sequence[Any]:
        return self.problem.rates

    def at(self, order: int) -> "ConeJob":
        return ConeJob(replace(self.problem, order=order))

    def sample(self) -> "ConeJob | None":
        """For densities, that of one site near the variable."""
        problem = self.problem
        if not isinstance(problem.observable, Densities):
            return None
        last = problem.observable.view(problem.lattice)[-1]
        site = min(cone_of(problem).bond + _SAMPLE_SITE, last)
        return ConeJob(replace(problem, observable=SiteDensity(site)))

    def states(self, cost: int = 1) -> int:
        return plan(self.problem, cost=cost).states

    def order_in_floats(self) -> int:
        floats = replace(self.problem.of_holes() or self.problem, floats=True)
        return highest_order(self, lambda order: plan(replace(floats, order=order)))

    def rows(self, algebra: Any, advance: Advance) -> list[list[Any]]:
        rows = sweep(self.problem, algebra, advance).coefficients()
        return [row[: self.order + 1] for row in rows]
