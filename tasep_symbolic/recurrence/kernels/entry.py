"""The float series in α: drives the sector kernel through sectors and orders.

An order hands the next one only its *accepting* states, those that a particle can enter. Both
terms that couple the orders are made of them. Densities come from the current through each
bond, J = ω_i (ρ_i − B_i), where B_i is the probability of a blocked particle at site i.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from ...model.lattice import Configuration
from ...model.observables import Current, Densities, Observable, OfConfiguration
from ...support.jit import Vector
from ...support.progress import Advance
from ...support.threads import thread_count
from ..cone import LightCone, ascending_tuples
from .sector import sweep_tile

Tile = tuple[int, int, int, int]
_NOTHING = np.zeros(0)
_STATES_PER_TILE = 2_000_000


def entry_series(
    cone: LightCone, observable: Observable, rates: Vector, advance: Advance
) -> tuple[Vector, Vector]:
    """The coefficients by row and power, and the size of the terms summed at each order.

    `rates` is indexed by site. A density gives the rows of all sites up to `cone.last`.
    """
    size = cone.lattice.particle_size
    view = min(cone.last, len(rates) - 1)
    current = np.zeros(cone.depth + 2)
    density = np.zeros((view, cone.depth + 1))
    watched = np.zeros(cone.depth + 1)
    magnitude = np.ones(cone.depth + 1)
    watch = observable.configuration if isinstance(observable, OfConfiguration) else ()
    current[1], watched[0] = 1.0, not watch
    accepting = [np.ones(1)]
    for order in range(1, cone.depth + 1):
        sweep = _Order(cone, order, rates, accepting, watch, advance)
        sums = sweep.run()
        accepting[0] = np.array([0.0 if observable.relative else -sum(sums)])
        watched[order] = sweep.watched if watch else accepting[0][0]
        magnitude[order] = sum(map(abs, sums))
        density[:, order] = current[order] / rates[1 : view + 1] + sweep.blocked[1 : view + 1]
        current[order + 1] = -density[:size, order].sum()
    if isinstance(observable, Densities):
        return density, magnitude
    if isinstance(observable, OfConfiguration):
        return watched[None], magnitude
    assert isinstance(observable, Current)
    return current[None], magnitude


class _Order:
    """One order. It updates `accepting`, a vector for each number of particles, in place."""

    def __init__(
        self,
        cone: LightCone,
        order: int,
        rates: Vector,
        accepting: list[Vector],
        watch: Configuration,
        advance: Advance,
    ) -> None:
        self.cone, self.order, self.rates = cone, order, rates
        self.accepting, self.advance = accepting, advance
        self.spacing = cone.lattice.particle_size
        self.keep = order < cone.depth
        self.watch = [site - 1 - k * self.spacing for k, site in enumerate(watch)]
        self.watched = 0.0
        self.blocked = np.zeros(len(rates))

    def run(self) -> list[float]:
        """Solve the sectors from the fullest down, and return the sum of each."""
        sums, exits, beyond = [], _NOTHING, _NOTHING
        for n in range(min(self.order, self.cone.lattice.max_particles), 0, -1):
            width = self.cone.width(self.order, n)
            kept = ascending_tuples(n, width - self.spacing)
            subtract = n < len(self.accepting)
            if subtract:
                # The cone has narrowed: states whose front particle is now beyond it count
                # as states of the sector below.
                self._fold(beyond, n)
                previous = self.accepting[n]
                self.accepting[n], beyond = previous[:kept], previous[kept:]
            else:
                self.accepting.append(np.zeros(kept if self.keep else 0))
            total, exits = self._sector(n, width, exits, subtract) if n > 1 else self._single(exits)
            sums.append(total)
            if len(beyond):
                self.accepting[n] = self.accepting[n].copy()
        return sums

    def _fold(self, beyond: Vector, n: int) -> None:
        front = max(self.cone.width(self.order, n + 1) - self.spacing, 0)
        while len(beyond):
            front += 1
            length = ascending_tuples(n, front)
            self.accepting[n][:length] += beyond[:length]
            beyond = beyond[length:]

    def _single(self, exits: Vector) -> tuple[float, Vector]:
        """One particle is never blocked, so its flux is a running sum of the sources."""
        width = self.cone.width(self.order, 1)
        source = np.zeros(width)
        source[: len(exits)] = exits
        source[0] += self.accepting[0][0]
        source[self.spacing : self.spacing + len(self.accepting[1])] -= self.accepting[1]
        values = source.cumsum() / self.rates[1 : width + 1]
        self.accepting[1] = values[self.spacing :]
        if len(self.watch) == 1:
            self.watched = values[self.watch[0]]
        self.advance(width)
        return values.sum(), _NOTHING

    def _sector(self, n: int, width: int, exits: Vector, subtract: bool) -> tuple[float, Vector]:
        """The sum of the sector, and its last slab, which is the flux into the sector below."""
        size = np.ones((n + 1, width + 1), np.int64)
        size[1:, 0] = 0
        for d in range(n):
            size[d, 1:].cumsum(out=size[d + 1, 1:])
        watch = self.watch if len(self.watch) == n else None
        waves = list(_waves(n, width, watch[-1] + 1 if watch else width))
        slab = np.zeros(size[n - 1, width])
        halo = np.empty(len(slab)) if len(waves) > 1 else _NOTHING
        vectors = slab, halo, exits, self.accepting[n - 1], self.accepting[n]

        def solve(tile: Tile) -> tuple[float, Vector]:
            blocked = np.zeros(len(self.rates))
            total = sweep_tile(
                self.rates, self.spacing, size, tile, *vectors, subtract, self.keep, blocked
            )
            if watch and tile[1] == watch[-1] + 1 and tile[2] <= watch[-2] < tile[3]:
                rank = sum(size[k + 1, y] for k, y in enumerate(watch[:-1]))
                self.watched = slab[rank] / self.rates[1 + watch[-1] + (n - 1) * self.spacing]
            return total, blocked

        if len(waves) == 1:
            total, blocked = solve(waves[0][0])
            self.blocked += blocked
            self.advance(int(size[n, width]))
            return total, slab
        total = 0.0
        with ThreadPoolExecutor(threads := thread_count()) as pool:
            solve_all = pool.map if threads > 1 else map
            for wave in waves:
                # The tiles and the order of these sums do not depend on the threads.
                for tile, (part, blocked) in zip(wave, solve_all(solve, wave), strict=True):
                    total += part
                    self.blocked += blocked
                    self.advance(_states(n, tile))
        return total, slab


def _states(n: int, tile: Tile) -> int:
    """A tile's z is at most its x, so below `end_z` its blocks add up to a simplex."""
    first_x, end_x, first_z, end_z = tile
    middle = min(max(end_z, first_x), end_x)
    growing = ascending_tuples(n, middle) - ascending_tuples(n, first_x)
    full = (end_x - middle) * ascending_tuples(n - 1, end_z)
    return growing + full - (end_x - first_x) * ascending_tuples(n - 1, first_z)


def _waves(n: int, width: int, cut: int) -> Iterator[list[Tile]]:
    """Groups of tiles that can run at once, in order. A range of x ends at `cut`."""
    tiles = ascending_tuples(n, width) // _STATES_PER_TILE
    parts = max(12, math.isqrt(tiles)) if tiles else 1
    # Cut where the blocks, which grow with z, give the ranges similar work.
    cuts = {round(width * (i / parts) ** (2 / n)) for i in range(parts + 1)}
    ranges = list(pairwise(sorted(cuts | {cut})))
    if n == 2:
        yield from ([(*xs, 0, width)] for xs in ranges)
        return
    for wave in range(2 * len(ranges) - 1):
        rows = range((wave + 1) // 2, min(wave + 1, len(ranges)))
        yield [(*ranges[i], *ranges[wave - i]) for i in rows]
