"""The components with cycles: what their linear systems cost, and which solver each gets."""

from functools import cache
from typing import TYPE_CHECKING, Any

from ...support.limits import Limits
from .elimination import OUTSIDE, Elimination, Rates, Solver, elimination_order
from .region import Region

if TYPE_CHECKING:
    from .sparse import SparseComponent

_FEW_STATES = 40
"""In floats, a component of up to so many states needs no sparse LU."""
_STEP_COST, _STEP_COST_PER_STATE = 50_000, 400
"""The operations of one exact step of an elimination. Its numbers grow with the component."""
_LEAK = 1e-10


class Cycles:
    """The components of a region that have several states, by their number."""

    def __init__(self, region: Region, floats: bool, limits: Limits) -> None:
        self._region, self._floats, self._limits = region, floats, limits
        self._sparse, self._ordered = cache(self._as_arrays), cache(self._order)

    def operations(self, number: int) -> float:
        """About what it takes to solve a component. Counting stops above the limit."""
        return (
            self._sparse(number).operations()
            if self._is_large(number)
            else self._ordered(number)[1]
        )

    def anchor(self, number: int, algebra: Any) -> int:
        """Any state of a closed component; but in floats the likeliest.

        What drains into a rare anchor is huge, and would cancel. A small leak out of every state
        makes the system regular, and hardly changes which state is the likeliest.
        """
        first, *others = self._region.members[number]
        if not others or not self._floats:
            return first
        times = self.solver(number, None, algebra, _LEAK).solve({first: [1.0]})
        return max(times, key=times.__getitem__)

    def solver(self, number: int, anchor: int | None, algebra: Any, leak: float = 0) -> Solver[Any]:
        """The solver of a component, in which its `anchor` has the value 0."""
        if self._is_large(number):
            from .sparse import SparseLU

            return SparseLU(self._sparse(number), algebra.rates, anchor, leak)
        rates: Rates[Any] = {state: {} for state in self._ordered(number)[0] if state != anchor}
        for state, targets in rates.items():
            for rate, target in self._region.graph.fast[state]:
                terms = targets.setdefault(target if target in rates else OUTSIDE, [])
                terms.append(algebra.scale(algebra.one, rate))
            if leak:
                targets[OUTSIDE] = [leak * sum(map(sum, targets.values()))]
        return Elimination(rates, algebra)

    def _is_large(self, number: int) -> bool:
        return self._floats and len(self._region.members[number]) > _FEW_STATES

    def _as_arrays(self, number: int) -> "SparseComponent":
        from .sparse import SparseComponent

        return SparseComponent(self._region.members[number], self._region.graph.fast)

    def _order(self, number: int) -> tuple[list[int], float]:
        """The order of a component's elimination, and its operations."""
        region, members = self._region, self._region.members[number]
        targets = {
            state: [t for _, t in region.graph.fast[state] if region.component[t] == number]
            for state in members
        }
        cost = 1 if self._floats else _STEP_COST + _STEP_COST_PER_STATE * len(members)
        order, steps = elimination_order(targets, self._limits.elimination / cost)
        return order, steps * cost
