"""The orders c_0, c_1, … of any chain's steady state, in any algebra that can divide.

Choose one state, its *anchor*, in each closed component of the fast moves. To *drain* a source is
to solve

    e(C) x(C) = Σ W(C′ → C) x(C′) + source(C),        x(anchor) = 0,

where e and W hold only the fast moves. That is the sweep: it takes the components in turn, with
one division for a single state and a linear system for several.

1. Draining the rates out of an anchor gives its component's steady state π. With one closed
   component, c_0 is that, normalised.
2. The source of order n is what the slow moves of c_(n−1) carry into and out of each state.
3. c_n = x − (Σ x) c_0, where x is that source, drained.

With several closed components, c_n also holds a multiple of each π. These follow from the
*balance*: no net flow of order n + 1 may reach any anchor.
"""

import heapq
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Generic

from ...algebra.base import DivisionAlgebra, V
from ...model.graph import closed_among
from ...support.errors import InputError
from ...support.progress import Advance
from .cycles import Cycles, require_range
from .elimination import OUTSIDE, Elimination, Rates, Solver, Sources
from .region import Region


class Orders(Generic[V]):
    """The algebra holds each rate under its index, and each slow one as its factor.

    If states are `counted`, their sum is normalised in place of that of all.
    """

    def __init__(
        self,
        region: Region,
        algebra: DivisionAlgebra[V],
        cycles: Cycles,
        counted: Container[int] | None,
        advance: Advance,
    ) -> None:
        self.region, self.algebra, self.counted, self.advance = region, algebra, counted, advance
        self._cycles = cycles
        self._solvers: dict[int, Solver[V]] = {}
        self.anchors = {number: cycles.anchor(number, algebra) for number in region.closed}
        self.steady = {number: self._steady(number) for number in region.closed}

    def up_to(self, depth: int) -> Iterator[dict[int, V]]:
        """c_0 … c_depth, each by the number of the state."""
        algebra = self.algebra
        balance = _Balance(self.region, self._flows_between(), algebra)
        first = self._with_steady({}, balance.shares)
        if not (counted := self._counted(first)):
            raise InputError(
                "the reference configuration has probability 0 when the variable is 0, so nothing "
                "has a series relative to it; use probability"
            )
        values = first = self._scaled(first, algebra.reciprocal(algebra.total(counted)))
        yield values
        for _ in range(depth):
            values = self._drain(self._sources(values))[0]
            if len(self.steady) > 1:
                arrivals = self._drain(self._sources(values))[1]
                values = self._with_steady(values, balance.solve(arrivals))
            excess = algebra.close(algebra.times(algebra.total(self._counted(values)), -1))
            values = self._added(values, self._scaled(first, excess))
            yield values

    def _steady(self, number: int) -> dict[int, V]:
        """π of a closed component, relative to its anchor."""
        algebra, anchor = self.algebra, self.anchors[number]
        sources: Sources[V] = defaultdict(list)
        for rate, target in self.region.graph.fast[anchor]:
            sources[target].append(algebra.scale(algebra.one, rate))
        return self._drain(sources)[0] | {anchor: algebra.one}

    def _sources(self, values: Mapping[int, V]) -> Sources[V]:
        """What the slow moves carry into and out of each state."""
        algebra, slow = self.algebra, self.region.graph.slow
        sources: Sources[V] = defaultdict(list)
        for state, value in values.items():
            for rate, target in slow[state]:
                sources[target].append(flow := algebra.scale(value, rate))
                sources[state].append(algebra.times(flow, -1))
        return sources

    def _drain(self, inflow: Sources[V]) -> tuple[dict[int, V], Sources[V]]:
        """x, and the flows that arrive in each closed component."""
        region, algebra = self.region, self.algebra
        fast, component = region.graph.fast, region.component
        total, divide, scale = algebra.total, algebra.divide, algebra.scale
        values: dict[int, V] = {}
        arrivals: Sources[V] = {}
        waiting = {component[state] for state in inflow}
        queue = sorted(-number for number in waiting)
        while queue:
            members = region.members[number := -heapq.heappop(queue)]
            if number in self.anchors:
                arrivals[number] = [flow for state in members for flow in inflow.get(state, ())]
                inflow.pop(self.anchors[number], None)
                values |= self._solved(number, inflow) if len(members) > 1 else {}
                continue
            if len(members) > 1:
                values |= self._solved(number, inflow)
            else:
                rates = tuple([rate for rate, _ in fast[members[0]]])
                values[members[0]] = divide(total(inflow.pop(members[0])), rates)
            for state in members:
                for rate, target in fast[state]:
                    if (onward := component[target]) != number:
                        inflow[target].append(scale(values[state], rate))
                        if onward not in waiting:
                            waiting.add(onward)
                            heapq.heappush(queue, -onward)
            self.advance(len(members))
        return values, arrivals

    def _solved(self, number: int, inflow: Sources[V]) -> dict[int, V]:
        """x in a component of several states, whose `inflow` is taken."""
        members = self.region.members[number]
        if number not in self._solvers:
            anchor = self.anchors.get(number)
            self._solvers[number] = self._cycles.solver(number, anchor, self.algebra)
            if anchor is not None:
                require_range(self._solvers[number], members, self.algebra)
        return self._solvers[number].solve({s: inflow.pop(s) for s in members if s in inflow})

    def _flows_between(self) -> Rates[V]:
        """The flow from each π, by one slow move and then fast ones, into each other component."""
        if len(self.steady) == 1:
            return {number: {} for number in self.steady}
        flows = {n: self._drain(self._sources(steady))[1] for n, steady in self.steady.items()}
        return {n: {m: f for m, f in into.items() if m != n} for n, into in flows.items()}

    def _counted(self, values: Mapping[int, V]) -> list[V]:
        if self.counted is None:
            return list(values.values())
        return [value for state, value in values.items() if state in self.counted]

    def _scaled(self, values: Mapping[int, V], factor: V) -> dict[int, V]:
        product, close = self.algebra.product, self.algebra.close
        return {state: close(product(value, factor)) for state, value in values.items()}

    def _added(self, values: dict[int, V], more: Mapping[int, V]) -> dict[int, V]:
        total, close = self.algebra.total, self.algebra.close
        for state, value in more.items():
            values[state] = close(total([values[state], value])) if state in values else value
        return values

    def _with_steady(self, values: dict[int, V], shares: Mapping[int, V]) -> dict[int, V]:
        for number, share in shares.items():
            self._added(values, self._scaled(self.steady[number], share))
        return values


class _Balance(Generic[V]):
    """The chain whose states are the closed components, and whose rates are the `flows`.

    `shares` is its steady state, relative to one component that it keeps returning to.
    """

    def __init__(self, region: Region, flows: Rates[V], algebra: DivisionAlgebra[V]) -> None:
        self._base = _recurrent(region, flows)
        leaving = flows.pop(self._base)
        for targets in flows.values():
            if self._base in targets:
                targets[OUTSIDE] = targets.pop(self._base)
        classes, self._solver = list(flows), Elimination(flows, algebra)
        require_range(self._solver, classes, algebra)
        self.shares = self.solve(leaving) | {self._base: algebra.one}

    def solve(self, arrivals: Sources[V]) -> dict[int, V]:
        """The multiple of each π whose net outflow matches these flows."""
        return self._solver.solve({n: flows for n, flows in arrivals.items() if n != self._base})


def _recurrent(region: Region, flows: Mapping[int, Iterable[int]]) -> int:
    """A closed component that all others lead to."""
    if len(flows) == 1:
        return region.closed[0]
    ends = closed_among(flows)
    if len(ends) > 1:
        raise region.unbalanced(
            ends,
            "single moves with the variable lead from neither to the other; "
            "if the chain is small, try the method matrix-tree",
        )
    return ends[0]
