"""The recurrence for the series in a rate κ, written once for every algebra.

κ stands at some slow gates, at each with a numeric factor f. With e(C) the total rate out of C
without them, the master equation at order n reads

    e(C) c_n(C) = Σ W(C′ → C) c_n(C′)
                + Σ_(C′ crosses into C) f c_(n−1)(C′) − Σ_(C crosses) f c_(n−1)(C)

where the first sum runs over the moves that cross no slow gate. Those moves form an acyclic
graph, so one sweep in topological order solves an order but for its sinks. With one slow gate
there is one sink, and its coefficient follows from Σ_C c_n(C) = δ_(n,0). With several there is
one for each basin, and no net flow of order n enters a basin: a small linear system, in which
that sum replaces one equation.

Summing over the reference configuration alone gives the series μ of P(C)/P(reference).
For the cumulants of the current, `tilt` adds to the sources. Moves that form cycles, or that have
no light cone, are left to `chains`.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any, Generic, NamedTuple

import sympy

from ..algebra.base import Algebra, Matrix, V
from ..model.lattice import State
from ..model.moves import Invariant
from ..model.observables import AVERAGES, Average, Cumulant, Current, Observable
from ..model.problem import Problem
from ..model.scope import ANY_MOVES, Scope
from ..support.progress import Advance
from .cone import Basin, Crossing, LightCone
from .tilt import Tilt

_RATE = itemgetter(0)
SCOPE = Scope(
    "the recurrence",
    (Current, Cumulant, *AVERAGES),
    needs=(Invariant.LOCAL, Invariant.EMPTIES),
    moves=ANY_MOVES,
    instead="no method gives that",
)
_CUMULANTS = Scope(
    "the series of a cumulant",
    (Cumulant,),
    needs=(Invariant.CONSERVES, Invariant.LOCAL, Invariant.QUEUES),
    variable="one",
    instead="steady_state gives the cumulants of a small lattice",
)


def has_cone(problem: Problem) -> bool:
    """Whether a problem's moves let the sweep of a light cone solve it."""
    needs = [*SCOPE.needs]
    if problem.bond != 0:
        needs += [Invariant.QUEUES, Invariant.CONSERVES]
    return all(map(problem.lattice.keeps, needs)) and not problem.observable.species


def require_scope(problem: Problem) -> None:
    """Refuse what the recurrence does not serve."""
    (_CUMULANTS if isinstance(problem.observable, Cumulant) else SCOPE).require(problem)


class Level(NamedTuple, Generic[V]):
    """One order: the value of each state but the reference sink, and its slow moves."""

    values: dict[State, V]
    crossings: dict[State, list[Crossing]]


class Sweep(Generic[V]):
    """The series in the rate of the first slow gate, to which `factors` are relative."""

    def __init__(
        self,
        cone: LightCone,
        factors: Mapping[int, Any],
        algebra: Algebra[V],
        observable: Observable,
        advance: Advance,
    ) -> None:
        self.cone, self.observable, self.advance = cone, observable, advance
        self.zero = algebra.total([])
        self.tilt = Tilt(cone, algebra, observable.k) if isinstance(observable, Cumulant) else None
        self.algebra: Algebra[Any] = self.tilt.jets if self.tilt else algebra
        self.factors = {gate: 1 if factor == 1 else factor for gate, factor in factors.items()}
        self.basins, self.matrix = self._basins()

    def coefficients(self) -> list[list[V]]:
        """The observable's coefficients by row and power."""
        return self.rows(self.levels())

    def rows(self, levels: Iterable[Level[V]]) -> list[list[V]]:
        columns = [self._read(order, level) for order, level in enumerate(levels)]
        columns[:0] = [[self.zero]] * self.observable.lag(self.cone.lattice)
        return [list(row) for row in zip(*columns, strict=True)]

    def levels(self) -> Iterator[Level[V]]:
        """The orders 0 … `cone.depth`."""
        level: Level[V] = Level({}, {})
        for order in range(self.cone.depth + 1):
            level = self._drain(order, self._sources(order, level)) if order else level
            if len(self.basins) > 1:
                self._balance(order, level)
            yield level

    def _basins(self) -> tuple[dict[Basin, int], Matrix]:
        """The basins, the reference first, and the equations of their sinks' coefficients."""
        cone, basins = self.cone, [self.cone.basin(())]
        index, rows = {basins[0]: 0}, defaultdict[int, dict[int, Any]](dict)
        for j, basin in enumerate(basins):
            sink = cone.sink(0, basin)
            for gate, target in cone.moves(sink, 0)[1]:
                i = index.setdefault(cone.basin(target), len(basins))
                if i == len(basins):
                    basins.append(cone.basin(target))
                rows[i][j] = rows[i].get(j, 0) - self.factors[gate]
                rows[j][j] = rows[j].get(j, 0) + self.factors[gate]
        rows[0] = {j: 1 for basin, j in index.items() if self._counts(cone.sink(0, basin), 0)}
        return index, tuple(
            tuple((j, sympy.S(entry)) for j, entry in rows[i].items()) for i in range(len(basins))
        )

    def _counts(self, state: State, order: int) -> bool:
        """Whether a state is in the sum that is normalised."""
        if not self.observable.relative:
            return True
        return self.cone.lattice.occupied(state) == self.cone.lattice.occupied(
            self.cone.sink(order)
        )

    def _normalised(self, order: int, level: Level[V]) -> list[V]:
        if not self.observable.relative:
            return list(level.values.values())
        return [value for state, value in level.values.items() if self._counts(state, order)]

    def _complement(self, order: int, others: list[V]) -> V:
        """The coefficient of a set of states that holds the reference, from those outside it."""
        rest = self.algebra.times(self.algebra.total(others), -1)
        return rest if order else self.algebra.total([self.algebra.one, rest])

    def _sources(self, order: int, before: Level[Any]) -> dict[State, list[V]]:
        """What the order before adds to each state, by crossing into it or out of it."""
        cone, algebra = self.cone, self.algebra
        leaving = [
            (state, moves, before.values[state]) for state, moves in before.crossings.items()
        ]
        others = self._normalised(order - 1, before)
        if others or order == 1:
            sink = cone.sink(order - 1)
            leaving.append(
                (sink, cone.moves(sink, order - 1)[1], self._complement(order - 1, others))
            )
        inflow: dict[State, list[Any]] = defaultdict(list)
        for state, crossings, value in leaving:
            for gate, target in crossings:
                flow = (
                    value if self.factors[gate] == 1 else algebra.times(value, self.factors[gate])
                )
                inflow[cone.clip(target, order)].append(flow)
                inflow[cone.clip(state, order)].append(algebra.times(flow, -1))
        if self.tilt:
            crossed: Any = [(cone.clip(moves[0][1], order), flow) for _, moves, flow in leaving]
            for state, source in self.tilt.sources(order, before.values, crossed):
                inflow[state].append(source)
        return inflow

    def _drain(self, order: int, inflow: dict[State, list[V]]) -> Level[V]:
        cone, algebra = self.cone, self.algebra
        level: Level[V] = Level({}, {})
        sinks = {cone.sink(order, basin) for basin in self.basins}
        for sink in sinks:
            inflow.pop(sink, None)
        queue = [(cone.height(state), state) for state in inflow]
        heapq.heapify(queue)
        total, divide, scale = algebra.total, algebra.divide, algebra.scale
        moves_of, height, values, advance = cone.moves, cone.height, level.values, self.advance
        while queue:
            state = heapq.heappop(queue)[1]
            moves, crossings = moves_of(state, order)
            value = values[state] = divide(total(inflow.pop(state)), tuple(map(_RATE, moves)))
            if crossings:
                level.crossings[state] = crossings
            for rate, target in moves:
                if target in inflow:
                    inflow[target].append(scale(value, rate))
                elif target not in sinks:
                    heapq.heappush(queue, (height(target), target))
                    inflow[target] = [scale(value, rate)]
            advance(1)
        return level

    def _balance(self, order: int, level: Level[V]) -> None:
        """Add the sinks other than the reference, whose outflow matches the net inflow."""
        cone, algebra = self.cone, self.algebra
        crossing = defaultdict(list)
        for state, moves in level.crossings.items():
            for gate, target in moves:
                crossing[cone.basin(state), cone.basin(target), gate].append(level.values[state])
        inflow: list[list[V]] = [[] for _ in self.basins]
        for (source, into, gate), values in crossing.items():
            flow = algebra.times(algebra.total(values), self.factors[gate])
            inflow[self.basins[into]].append(flow)
            inflow[self.basins[source]].append(algebra.times(flow, -1))
        known = [self._complement(order, self._normalised(order, level))]
        solution = algebra.solve(self.matrix, known + [algebra.total(f) for f in inflow[1:]])
        for basin, value in list(zip(self.basins, solution, strict=True))[1:]:
            level.values[sink := cone.sink(order, basin)] = value
            level.crossings[sink] = cone.moves(sink, order)[1]

    def _read(self, order: int, level: Level[V]) -> list[V]:
        """The observable's coefficients in one order, one per row.

        With a lag, that is the coefficient of the next power. The reference sink has no
        value of its own, so each sum runs over the states that count differently from it.
        """
        if isinstance(self.observable, Average):
            return self._averaged(order, level, self.observable)
        if isinstance(self.observable, Current) and not self.observable.lag(self.cone.lattice):
            return [self._flux(level, self.observable.crossed(self.cone.lattice))]
        assert isinstance(self.observable, Current | Cumulant)
        first = self.cone.gates[0]
        moving = {state for state, moves in level.crossings.items() if moves[0][0] == first}
        held = [value for state, value in level.values.items() if state not in moving]
        ready: Any = self._complement(order, held)
        return [self.tilt.cumulant(ready) if self.tilt else ready]

    def _flux(self, level: Level[V], bond: int) -> V:
        """The flux across a fast bond, in a series in α. Nothing crosses in the empty lattice."""
        algebra, lattice, crossing = self.algebra, self.cone.lattice, defaultdict(list)
        for state, value in level.values.items():
            if bond in lattice.occupied(state):
                for move, _ in lattice.moves(state):
                    if move.across(bond):
                        crossing[move.rate].append(value)
        return algebra.total([algebra.scale(algebra.total(v), r) for r, v in crossing.items()])

    def _averaged(self, order: int, level: Level[V], observable: Average) -> list[V]:
        algebra, lattice = self.algebra, self.cone.lattice
        reference = observable.read(lattice.occupied(self.cone.sink(order)))
        if observable.relative and reference:
            return [self._complement(order, [])]
        # By row, the values of the states that count so much more than the reference does.
        by_excess: list[dict[int, list[V]]] = [{} for _ in observable.rows(lattice)]
        if order == 0:
            for row, number in reference.items():
                by_excess[row][number] = [algebra.one]
        for state, value in level.values.items():
            counts = observable.read(lattice.occupied(state))
            for row in counts.keys() | reference.keys():
                if excess := counts.get(row, 0) - reference.get(row, 0):
                    by_excess[row].setdefault(excess, []).append(value)
        unit = sympy.Rational(observable.unit(lattice))

        def share(excess: int, values: list[V]) -> V:
            total = algebra.total(values)
            return total if excess * unit == 1 else algebra.times(total, excess * unit)

        return [algebra.total([share(n, v) for n, v in row.items() if n]) for row in by_excess]
