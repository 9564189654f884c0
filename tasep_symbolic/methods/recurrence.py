"""The recurrence for the series in one rate κ, written once for every algebra.

With e(C) the total rate out of C without κ, the master equation at order n reads

    e(C) c_n(C) = Σ W(C′ → C) c_n(C′) + Σ_(C′ crosses into C) c_(n−1)(C′) − [C can cross] c_(n−1)(C)

where the first sum runs over the moves that do not cross κ's bond. Those moves form an
acyclic graph with one sink, so one sweep in topological order solves an order. The sink's
coefficient follows from Σ_C c_n(C) = 0; setting it to zero instead gives the series μ of
P(C)/P(sink).
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple

from ..algebra.base import Algebra, V
from ..core.cone import LightCone
from ..core.lattice import Configuration
from ..core.problem import Observable
from ..core.progress import Advance


class Level(NamedTuple, Generic[V]):
    """One order: the value of each state but the sink, and where crossing leads from it."""

    values: dict[Configuration, V]
    crossings: dict[Configuration, Configuration]


def sweep(
    cone: LightCone, algebra: Algebra[V], observable: Observable, advance: Advance
) -> Iterator[Level[V]]:
    """Yield the orders 0 … `cone.depth`."""
    level: Level[V] = Level({}, {})
    yield level
    for order in range(1, cone.depth + 1):
        leaving = [(state, to, level.values[state]) for state, to in level.crossings.items()]
        if order == 1 or observable.kind != "mu":
            sink = cone.sink(order - 1)
            crossed = cone.moves(sink, order - 1)[1]
            assert crossed is not None
            value = _complement(algebra, order - 1, list(level.values.values()))
            leaving.append((sink, crossed, value))
        inflow: dict[Configuration, list[V]] = defaultdict(list)
        for state, crossed, value in leaving:
            inflow[cone.clip(crossed, order)].append(value)
            inflow[cone.clip(state, order)].append(algebra.times(value, -1))
        level = _solve(cone, order, algebra, inflow, advance)
        yield level


def _solve(
    cone: LightCone,
    order: int,
    algebra: Algebra[V],
    inflow: dict[Configuration, list[V]],
    advance: Advance,
) -> Level[V]:
    level: Level[V] = Level({}, {})
    sink = cone.sink(order)
    queue = [(cone.height(state), state) for state in inflow if state != sink]
    heapq.heapify(queue)
    while queue:
        state = heapq.heappop(queue)[1]
        moves, crossed = cone.moves(state, order)
        bonds = tuple([bond for bond, _ in moves])
        value = level.values[state] = algebra.divide(algebra.total(inflow.pop(state)), bonds)
        if crossed is not None:
            level.crossings[state] = crossed
        for bond, target in moves:
            if target != sink:
                if target not in inflow:
                    heapq.heappush(queue, (cone.height(target), target))
                inflow[target].append(algebra.scale(value, bond))
        advance(1)
    return level


def _complement(algebra: Algebra[V], order: int, others: list[V]) -> V:
    """The coefficient of a set of states that holds the sink, from those outside it."""
    return algebra.times(algebra.total(others), -1) if order else algebra.one


def _read(
    cone: LightCone, algebra: Algebra[V], observable: Observable, order: int, level: Level[V]
) -> list[V]:
    """An observable's coefficients in one order of the sweep, one per row.

    For the current, that is the coefficient of the next power.
    """
    values, sink = level.values, cone.sink(order)
    if observable.kind == "current":
        stuck = [value for state, value in values.items() if state not in level.crossings]
        return [_complement(algebra, order, stuck)]
    if observable.kind in ("probability", "mu"):
        state = observable.configuration
        if state == sink:
            others = list(values.values()) if observable.kind == "probability" else []
            return [_complement(algebra, order, others)]
        return [values[state] if state in values else algebra.total([])]
    if observable.kind == "density" and observable.site is None:
        by_excess = defaultdict(list)
        for state, value in values.items():
            by_excess[len(state) - len(sink)].append(value)
        if order == 0:
            by_excess[len(sink)] = [algebra.one]
        sites = cone.lattice.sites
        parts = [algebra.times(algebra.total(v), n, sites) for n, v in by_excess.items() if n]
        return [algebra.total(parts)]
    wanted = [observable.site] if observable.site else range(1, cone.lattice.sites + 1)
    differing: dict[int, list[V]] = {site: [] for site in wanted}
    packed = set(sink)
    for state, value in values.items():
        for site in packed.symmetric_difference(state):
            if site in differing:
                differing[site].append(value)
    return [
        _complement(algebra, order, parts) if site in packed else algebra.total(parts)
        for site, parts in differing.items()
    ]


def coefficients(
    cone: LightCone, algebra: Algebra[V], observable: Observable, levels: Iterable[Level[V]]
) -> list[list[V]]:
    """An observable's coefficients by row and power."""
    columns = [_read(cone, algebra, observable, n, level) for n, level in enumerate(levels)]
    if observable.kind == "current":
        columns.insert(0, [algebra.total([])])
    return [list(row) for row in zip(*columns, strict=True)]
