"""The float series in a rate inside the lattice, or in β: drives the pair kernel through orders.

An order is never held whole. Two tiers are, and the ready pairs that the next order needs.
Everything else is summed as it passes.
"""

from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from ...model.observables import Current, Densities, Observable, OfConfiguration
from ...support.jit import Vector
from ...support.progress import Advance
from ...support.threads import thread_count
from ..cone import LightCone
from .pairs import LANES, solve_rows
from .sides import Ahead, Behind

_STATES_PER_CALL = 200_000


def inner_bond_series(
    cone: LightCone, rates: Vector, observable: Observable, advance: Advance
) -> tuple[Vector, Vector]:
    """The coefficients by row and power, and the size of the terms summed at each order.

    `rates` is indexed by bond. A density gives the rows of all sites; those outside the
    cone's view are meaningless.
    """
    order = _Order(Behind(cone, 0, [cone.sink(0)]), Ahead(cone, 0, [()]), observable)
    order.set_sink(1.0)
    powers, magnitude = [order.read()], np.ones(cone.depth + 1)
    with ThreadPoolExecutor(thread_count()) as pool:
        for n in range(1, cone.depth + 1):
            order = order.following(rates, pool, advance)
            powers.append(order.read())
            magnitude[n] += order.magnitude
    powers[:0] = [np.zeros(1)] * observable.lag
    return np.array(powers).T, magnitude


class _Order:
    """What is kept of one order: its ready pairs, its sums, and the one pair that is watched."""

    def __init__(self, behind: Behind, ahead: Ahead, observable: Observable) -> None:
        self.behind, self.ahead, self.observable = behind, ahead, observable
        self.is_last = behind.order == behind.cone.depth
        self.ready = np.zeros((0 if self.is_last else len(behind.ready), len(ahead.ready)))
        self.by_row, self.by_column = np.zeros(len(behind.states)), np.zeros(len(ahead.states))
        self.by_ready_row = np.zeros(len(behind.ready))
        self.magnitude = self.watched = 0.0
        bond = behind.cone.bond
        watch = observable.configuration if isinstance(observable, OfConfiguration) else ()
        row = behind.index.get(tuple(x for x in watch if x <= bond))
        column = ahead.index.get(tuple(x for x in watch if x > bond))
        self.watch = (-1, -1) if row is None or column is None else (row, column)

    def following(self, rates: Vector, pool: Executor, advance: Advance) -> "_Order":
        """Solve the next order, tier by tier."""
        new = _Order(self.behind.following(), self.ahead.following(), self.observable)
        rows, columns = new.behind.rows(rates), new.ahead.columns(rates)
        tiers, width = new.behind.tiers().tolist(), len(new.ahead.states)
        tier, before = np.empty((2, max(np.diff(tiers)), width))
        step = LANES * (1 + _STATES_PER_CALL // (LANES * width))

        def solve(before: Vector, values: Vector, first: int) -> tuple[Vector, float]:
            solve_rows(values, first, before, self.ready, rows, columns)
            return new.keep(values, first)

        for start, stop in pairwise(tiers):
            firsts = range(start, stop, step)
            parts = np.split(tier[: stop - start], range(step, stop - start, step))
            run = pool.map if len(parts) > 1 else map
            # The calls and the order of these sums do not depend on the threads.
            for by_column, size in run(partial(solve, before), parts, firsts):
                new.by_column += by_column
                new.magnitude += size
            advance((stop - start) * width)
            tier, before = before, tier
        if not self.observable.relative:
            new.set_sink(-new.by_row.sum())
        return new

    def keep(self, values: Vector, first: int) -> tuple[Vector, float]:
        """Note the rows from `first` on.

        Threads call this at once, so it writes only what belongs to those rows. It returns
        the sums that rows share: by column, and of the absolute values.
        """
        stop = first + len(values)
        self.by_row[first:stop] = values.sum(axis=1)
        low, high = np.searchsorted(self.behind.ready, (first, stop))
        ready = values[self.behind.ready[low:high] - first].take(self.ahead.ready, axis=1)
        self.by_ready_row[low:high] = ready.sum(axis=1)
        if not self.is_last:
            self.ready[low:high] = ready
        if first <= self.watch[0] < stop:
            self.watched = values[self.watch[0] - first, self.watch[1]]
        return values.sum(axis=0), np.abs(values).sum()

    def set_sink(self, value: float) -> None:
        """The sink is the last pair, and is ready. Until now it has counted as zero."""
        if not self.is_last:
            self.ready[-1, -1] = value
        for sums in (self.by_row, self.by_column, self.by_ready_row):
            sums[-1] += value
        if self.watch == (len(self.by_row) - 1, len(self.by_column) - 1):
            self.watched = value

    def read(self) -> Vector:
        """The observable's coefficient in this order: one, or one for each site."""
        if isinstance(self.observable, Current):
            return np.array([self.by_ready_row.sum()])
        if isinstance(self.observable, OfConfiguration):
            return np.array([self.watched])
        assert isinstance(self.observable, Densities)
        density = np.zeros(self.behind.cone.lattice.sites + 1)
        for side, marginal in ((self.behind, self.by_row), (self.ahead, self.by_column)):
            for state, value in zip(side.states, marginal, strict=True):
                density[list(state)] += value
        return density[1:]
