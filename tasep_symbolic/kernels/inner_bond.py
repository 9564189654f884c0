"""The float series in a rate inside the lattice, or in β: drives the pair kernel through orders.

An order is never held whole. Two levels are, and the ready pairs that the next order needs.
Everything else is summed as it passes.
"""

from concurrent.futures import Executor, ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from ..core.cone import LightCone
from ..core.problem import Observable
from ..core.progress import Advance
from ..core.threads import thread_count
from .jit import Vector
from .pairs import LANES, solve_rows
from .sides import Side

_STATES_PER_CALL = 200_000


def inner_bond_series(
    cone: LightCone, rates: Vector, observable: Observable, advance: Advance
) -> tuple[Vector, Vector]:
    """The coefficients by row and power, and the size of the terms summed at each order.

    `rates` is indexed by bond. A density gives the rows of all sites; those outside the
    cone's view are meaningless.
    """
    behind, ahead = Side(cone, 0, [cone.sink(0)], ahead=False), Side(cone, 0, [()], ahead=True)
    order = _Order(behind, ahead, observable)
    order.set_sink(1.0)
    columns, magnitude = [order.read()], np.ones(cone.depth + 1)
    with ThreadPoolExecutor(thread_count()) as pool:
        for n in range(1, cone.depth + 1):
            order = order.following(rates, pool, advance)
            columns.append(order.read())
            magnitude[n] += order.magnitude
    if observable.kind == "current":
        columns.insert(0, np.zeros(1))
    return np.array(columns).T, magnitude


class _Order:
    """What is kept of one order: its ready pairs, its sums, and the one pair that is watched."""

    def __init__(self, behind: Side, ahead: Side, observable: Observable) -> None:
        self.behind, self.ahead, self.observable = behind, ahead, observable
        kept = len(behind.ready) if behind.order < behind.cone.depth else 0
        self.ready = np.zeros((kept, len(ahead.ready)))
        self.by_row, self.by_column = np.zeros(len(behind.states)), np.zeros(len(ahead.states))
        self.by_ready_row = np.zeros(len(behind.ready))
        self.magnitude = self.watched = 0.0
        bond, watch = behind.cone.bond, observable.configuration
        row = behind.index.get(tuple(x for x in watch if x <= bond))
        column = ahead.index.get(tuple(x for x in watch if x > bond))
        self.watch = (-1, -1) if row is None or column is None else (row, column)

    def following(self, rates: Vector, pool: Executor, advance: Advance) -> "_Order":
        """Solve the next order, level by level."""
        new = _Order(self.behind.following(), self.ahead.following(), self.observable)
        rows, columns = new.behind.rows(self.behind, rates), new.ahead.columns(self.ahead, rates)
        levels, width = new.behind.levels().tolist(), len(new.ahead.states)
        level, before = np.empty((2, max(np.diff(levels)), width))
        step = LANES * (1 + _STATES_PER_CALL // (LANES * width))

        def solve(first: int) -> tuple[Vector, float]:
            values = level[first - start : min(first + step, stop) - start]
            solve_rows(values, first, before, self.ready, rows, columns)
            return new.keep(values, first)

        for start, stop in pairwise(levels):
            firsts = range(start, stop, step)
            # The calls and the order of these sums do not depend on the threads.
            for by_column, size in pool.map(solve, firsts) if firsts[1:] else [solve(start)]:
                new.by_column += by_column
                new.magnitude += size
            advance((stop - start) * width)
            level, before = before, level
        if self.observable.kind != "mu":
            new.set_sink(-new.by_row.sum())
        return new

    def keep(self, values: Vector, first: int) -> tuple[Vector, float]:
        """Note the rows from `first` on. Return the sums that other rows share: by column, and
        of the absolute values."""
        stop = first + len(values)
        self.by_row[first:stop] = values.sum(axis=1)
        for i in range(*np.searchsorted(self.behind.ready, (first, stop))):
            ready = values[self.behind.ready[i] - first].take(self.ahead.ready)
            self.by_ready_row[i] = ready.sum()
            self.ready[i : i + 1] = ready
        if first <= self.watch[0] < stop:
            self.watched = values[self.watch[0] - first, self.watch[1]]
        return values.sum(axis=0), np.abs(values).sum()

    def set_sink(self, value: float) -> None:
        """The sink is the last pair, and is ready. Until now it has counted as zero."""
        self.ready[-1:, -1] = value
        for sums in (self.by_row, self.by_column, self.by_ready_row):
            sums[-1] += value
        if self.watch == (len(self.by_row) - 1, len(self.by_column) - 1):
            self.watched = value

    def read(self) -> Vector:
        """The observable's coefficient in this order, by row."""
        if self.observable.kind == "current":
            return np.array([self.by_ready_row.sum()])
        if self.observable.kind in ("probability", "mu"):
            return np.array([self.watched])
        density = np.zeros(self.behind.cone.lattice.sites + 1)
        for side, marginal in ((self.behind, self.by_row), (self.ahead, self.by_column)):
            for state, value in zip(side.states, marginal, strict=True):
                density[list(state)] += value
        return density[1:]
