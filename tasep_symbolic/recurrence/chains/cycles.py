"""The linear system of states that lie on cycles of fast moves:

    e(C) x(C) = Σ W(C′ → C) x(C′) + source(C),

where e(C) is the total rate out of C, to these states and to all others.
"""

import heapq
import math
from collections.abc import Iterable, Mapping
from typing import Any, Generic, Protocol

from ...algebra.base import DivisionAlgebra, V
from ...support.errors import InputError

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
    """Solves the system in any algebra, by taking out its states one at a time.

    Taking out k adds W(i → k) W(k → j)/e(k) to W(i → j). Each e is summed afresh, so no rate is
    ever subtracted. This is the method of Grassmann, Taksar and Heyman (1985).
    """

    def __init__(self, rates: Rates[V], order: Iterable[int], algebra: DivisionAlgebra[V]) -> None:
        self._algebra = algebra
        self._steps: list[tuple[int, V, dict[int, V], dict[int, V]]] = []
        """Each state, with 1/e, the shares of its flow by target, and the rates into it."""
        total, product, close = algebra.total, algebra.product, algebra.close
        before: dict[int, dict[int, None]] = {state: {} for state in (*rates, OUTSIDE)}
        for state, targets in rates.items():
            for target in targets:
                before[target][state] = None
        for state in order:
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


class SparseLU:
    """Solves a large system in floats, by SciPy's sparse LU."""

    def __init__(self, rates: Rates[float]) -> None:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        self._index = index = {state: i for i, state in enumerate(rates)}
        entries = []
        for state, targets in rates.items():
            column = index[state]
            entries.append((math.fsum(map(sum, targets.values())), column, column))
            entries += [(-sum(w), index[t], column) for t, w in targets.items() if t != OUTSIDE]
        values, *places = zip(*entries, strict=True)
        try:
            # The diagonal dominates each column, so it serves for the pivots.
            self._factors = splu(
                csc_array((values, places), (len(index),) * 2),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise InputError("these rates differ too much for floats; use exact numbers") from None

    def solve(self, sources: Sources[float]) -> dict[int, float]:
        import numpy as np

        right = np.zeros(len(self._index))
        for state, flows in sources.items():
            right[self._index[state]] = sum(flows)
        return dict(zip(self._index, self._factors.solve(right).tolist(), strict=True))


def band_operations(targets: Mapping[int, Iterable[int]]) -> float:
    """About the operations of a `SparseLU`: those of the system's narrowest band."""
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    index = {state: i for i, state in enumerate(targets)}
    pairs: Any = np.array([(index[s], index[t]) for s, some in targets.items() for t in some]).T
    # A state that most others lead to is taken out last, and widens nothing.
    is_hub = np.bincount(pairs.ravel(), minlength=len(index)) > 10 * math.sqrt(len(index))
    pairs = pairs[:, ~is_hub[pairs].any(axis=0)].astype(np.int32)
    graph = csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (len(index),) * 2)
    ranks = np.argsort(reverse_cuthill_mckee(graph))[pairs]
    widths = np.zeros(len(index))
    np.maximum.at(widths, ranks.max(axis=0), np.ptp(ranks, axis=0))
    return float(widths @ widths)
