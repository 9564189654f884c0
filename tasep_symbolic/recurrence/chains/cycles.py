"""The components with cycles: what their linear systems cost, and which solver each gets."""

from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, Any

from ...support.errors import LOST
from ...support.limits import Limits
from .elimination import OUTSIDE, Elimination, Rates, Solver, elimination_order
from .region import Region

if TYPE_CHECKING:
    from .sparse import SparseComponent

_FEW_STATES = 40
"""In floats, a component of up to so many states needs no sparse LU."""
_STEP_COST, _STEP_COST_PER_STATE = 50_000, 400
"""The operations of one exact step of an elimination. Its numbers grow with the component."""
DECIMAL_COST = 10_000
"""The operations of one step in decimals of 40 digits."""
_LEAK = 1e-10
_SOUND = 1e-10
"""A sparse LU that has lost more than this is replaced by an elimination, if that fits."""
_LONGEST_STAY = 1e250


class Cycles:
    """The components of a region that have several states, by their number."""

    def __init__(self, region: Region, floats: bool, limits: Limits) -> None:
        self._region, self._floats, self._limits = region, floats, limits
        self._sparse, self._ordered = cache(self._as_arrays), cache(self._order)
        self._anchors: dict[int, int] = {}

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
        makes the system regular, and keeps the pivots from cancelling. The search may stay in the
        well where it starts. That can cost digits, which the noisy run then shows.
        """
        first, *others = self._region.members[number]
        if others and self._floats and number not in self._anchors:
            times = self.solver(number, None, algebra, _LEAK).solve({first: [algebra.one]})
            self._anchors[number] = max(times, key=times.__getitem__)
        return self._anchors.get(number, first)

    def solver(self, number: int, anchor: int | None, algebra: Any, leak: float = 0) -> Solver[Any]:
        """The solver of a component, in which its `anchor` has the value 0."""
        if self._is_large(number) and isinstance(algebra.one, float):
            from .sparse import SparseLU

            factors = SparseLU(self._sparse(number), algebra.rates, anchor, leak)
            if not (leak or factors.loss <= _SOUND or self._must_do(number, factors.loss)):
                raise FloatingPointError("the pivots have cancelled")
            return factors
        rates: Rates[Any] = {state: {} for state in self._ordered(number)[0] if state != anchor}
        for state, targets in rates.items():
            for rate, target in self._region.graph.fast[state]:
                terms = targets.setdefault(target if target in rates else OUTSIDE, [])
                terms.append(algebra.scale(algebra.one, rate))
            if leak:
                targets[OUTSIDE] = [algebra.times(sum(map(sum, targets.values())), leak)]
        return Elimination(rates, algebra)

    def _must_do(self, number: int, loss: float) -> bool:
        """Whether an LU has kept enough digits to serve, where nothing better fits."""
        return loss <= LOST / 10 and self.steps(number) * DECIMAL_COST > self._limits.elimination

    def steps(self, number: int) -> float:
        """The steps of a component's elimination in decimals. Counting stops above the limit."""
        return self._ordered(number)[1]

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
        most = self._limits.elimination / (DECIMAL_COST if self._is_large(number) else cost)
        order, steps = elimination_order(targets, most)
        return order, steps * cost


def require_range(solver: Solver[Any], states: Iterable[int], algebra: Any) -> None:
    """Give up on floats if a well is so deep that a flow which underflows could fill it."""
    if isinstance(algebra.one, float):
        stays = solver.solve({state: [1.0] for state in states})
        if not sum(stays.values()) < _LONGEST_STAY:
            raise FloatingPointError("a well is too deep for floats")
