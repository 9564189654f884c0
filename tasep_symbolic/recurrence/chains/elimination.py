"""The linear system of states that lie on cycles of fast moves:

    e(C) x(C) = Σ W(C′ → C) x(C′) + source(C),

where e(C) is the total rate out of C, to these states and to all others.
"""

import heapq
from collections.abc import Iterable, Mapping
from typing import Generic, Protocol

from ...algebra.base import DivisionAlgebra, V

OUTSIDE = -1
"""Stands for every state that is not in the system."""
Rates = dict[int, dict[int, list[V]]]
"""By state and target, the terms of W."""
Sources = dict[int, list[V]]


class Solver(Protocol[V]):
    def solve(self, sources: Sources[V]) -> dict[int, V]:
        """x at the states that the sources reach. The argument is used up."""


def elimination_order(targets: Mapping[int, Iterable[int]], most: float) -> tuple[list[int], int]:
    """An order of the states that keeps an `Elimination` short, and its number of steps.

    Each time it takes the state with the fewest pairs of a move in and a move out. It gives up
    beyond `most` steps.
    """
    after = {state: set(some) - {state} for state, some in targets.items()}
    before: dict[int, set[int]] = {state: set() for state in after}
    for state, some in after.items():
        for target in some:
            before[target].add(state)

    def pairs(state: int) -> int:
        return len(before[state]) * (len(after[state]) + 1)

    queue = sorted((pairs(state), state) for state in after)
    order, steps = [], 0
    while queue and steps <= most:
        number, state = heapq.heappop(queue)
        if state not in after or number != pairs(state):
            continue
        order.append(state)
        steps += number
        sources, onward = before.pop(state), after.pop(state)
        for source in sources:
            after[source] |= onward
            after[source] -= {source, state}
        for target in onward:
            before[target] |= sources
            before[target] -= {target, state}
        for neighbour in sources | onward:
            heapq.heappush(queue, (pairs(neighbour), neighbour))
    return order, steps


class Elimination(Generic[V]):
    """Solves the system in any algebra, by taking out its states in the order of the `rates`.

    Taking out k adds W(i → k) W(k → j)/e(k) to W(i → j). Each e is summed afresh, so no rate is
    ever subtracted. This is the method of Grassmann, Taksar and Heyman (1985).
    """

    def __init__(self, rates: Rates[V], algebra: DivisionAlgebra[V]) -> None:
        self._algebra = algebra
        self._steps: list[tuple[int, V, dict[int, V], dict[int, V]]] = []
        """Each state, with 1/e, the shares of its flow by target, and the rates into it."""
        total, product, close = algebra.total, algebra.product, algebra.close
        before: dict[int, dict[int, None]] = {state: {} for state in (*rates, OUTSIDE)}
        for state, targets in rates.items():
            for target in targets:
                before[target][state] = None
        for state in list(rates):
            leaving = {target: total(terms) for target, terms in rates.pop(state).items()}
            time = algebra.reciprocal(total(list(leaving.values())))
            shares = {target: close(product(rate, time)) for target, rate in leaving.items()}
            sources = [source for source in before.pop(state) if source in rates]
            entering = {source: close(total(rates[source].pop(state))) for source in sources}
            for source, rate in entering.items():
                for target, share in shares.items():
                    if target != source:
                        rates[source].setdefault(target, []).append(product(rate, share))
                        before[target][source] = None
            shares.pop(OUTSIDE, None)
            self._steps.append((state, time, shares, entering))

    def solve(self, sources: Sources[V]) -> dict[int, V]:
        total, product, close = self._algebra.total, self._algebra.product, self._algebra.close
        for state, _, shares, _ in self._steps:
            if state in sources:
                sources[state] = [flow := close(total(sources[state]))]
                for target, share in shares.items():
                    sources.setdefault(target, []).append(product(flow, share))
        values: dict[int, V] = {}
        for state, time, _, entering in reversed(self._steps):
            flows = [product(values[s], rate) for s, rate in entering.items() if s in values]
            if flows := flows + sources.get(state, []):
                values[state] = close(product(close(total(flows)), time))
        return values
