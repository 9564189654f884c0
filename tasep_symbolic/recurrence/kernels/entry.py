"""The float series in α: drives the kernels of a sector through sectors and orders.

An order hands the next one only its *accepting* states, those that a particle can enter. Both
terms that couple the orders are made of them. A sector hands the one below it the flux of the
particles that leave.

The kernels sum only B_i, the probability of a blocked particle at site i. The densities follow
from the current J_i through each bond, where δ_i is the rate of drop-off and λ that of decay:

    J_i = ω_i (ρ_i − B_i),        J_(i−1) = J_i + (δ_i + λ) ρ_i.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...model.lattice import Lattice
from ...model.observables import (
    Blocked,
    BlockedAt,
    Current,
    Densities,
    Observable,
    OfConfiguration,
    ParticleNumber,
)
from ...support.jit import Vector, compiled
from ...support.lanes import LANES, zero_table
from ...support.progress import Advance
from ..cone import LightCone, ascending_tuples
from .fullest import sweep_lanes, sweep_pairs
from .sector import Drops, Sizes, Tile, sweep_tile
from .tiles import Strip, relay, strips_of_lanes, strips_of_rows

_NOTHING = np.zeros(0)
_WIDTH_PER_PARTICLE = 6
"""In a narrower sector, so many lanes are empty that rows are faster."""


def entry_series(
    cone: LightCone, observable: Observable, rates: Vector, advance: Advance
) -> tuple[Vector, Vector]:
    """The coefficients by row and power, and the size of the terms summed at each order.

    `rates` are the model's, by index. A density gives the rows of all sites up to `cone.last`.
    """
    orders = _Orders(cone, observable, rates, advance)
    seen = slice(1, min(cone.last, cone.lattice.sites) + 1)
    currents, blocked = np.zeros((2, cone.depth + 1, seen.stop - 1))
    numbers = np.zeros((cone.depth + 1, cone.depth + 1))
    entries, watched = np.zeros(cone.depth + 2), np.zeros(cone.depth + 1)
    entries[1] = numbers[0, 0] = 1.0
    times, entrance = 1.0 / rates[seen], slice(cone.lattice.particle_size)
    for order in range(1, cone.depth + 1):
        sums = orders.solve(order)
        numbers[order, : len(sums)] = sums
        watched[order], blocked[order] = orders.watched, orders.blocked[seen]
        currents[order] = orders.currents(entries[order], blocked[order])
        # A particle can enter unless one stands in the first ℓ sites.
        in_the_way = currents[order, entrance] * times[entrance] + blocked[order, entrance]
        entries[order + 1] = -np.add.reduce(in_the_way)
    magnitude = np.abs(numbers[:, 1:]).sum(axis=1)
    magnitude[0] = 1.0
    match observable:
        case Densities():
            return (currents * times + blocked).T, magnitude
        case Blocked():
            return blocked.T, magnitude
        case BlockedAt(sites=(site, _)):
            row = blocked[:, site - 1]
        case ParticleNumber(number=number):
            row = numbers[:, number] if number <= cone.depth else np.zeros(cone.depth + 1)
        case OfConfiguration(configuration=configuration):
            row = watched if configuration else numbers[:, 0]
        case Current() if observable.lag(cone.lattice):
            row = entries
        case Current():
            row = currents[:, observable.crossed(cone.lattice) - 1]
        case _:
            raise NotImplementedError(f"the kernel in alpha cannot read {observable.noun}")
    return row[None], magnitude


class _Orders:
    """Solves one order after another.

    `accepting` has a vector for each number of particles. `blocked`, by site, and `watched`, the
    coefficient of the configuration whose y are `watch`, are those of the latest order.
    """

    def __init__(
        self, cone: LightCone, observable: Observable, rates: Vector, advance: Advance
    ) -> None:
        self.cone, self.advance, self.relative = cone, advance, observable.relative
        self.rates = rates[: cone.lattice.sites + 1]
        self.drop_off = _by_site(cone.lattice, rates, "drop_off")
        self.losses = decay = _by_site(cone.lattice, rates, "decay")
        """δ_i + λ by site, if there are any."""
        self.decay = 0.0 if decay is None else float(decay[0])
        if self.drop_off is not None:
            self.losses = self.drop_off + self.decay
        self.spacing = cone.lattice.particle_size
        self.size = _sizes(min(cone.depth, cone.lattice.max_particles), cone.width(1, 1))
        sites = observable.configuration if isinstance(observable, OfConfiguration) else ()
        self.watch = [site - 1 - k * self.spacing for k, site in enumerate(sites)]
        self.accepting = [np.ones(1)]
        self.watched, self.blocked = 0.0, _NOTHING

    def solve(self, order: int) -> list[float]:
        """Solve the sectors from the fullest down, and return their sums by number of particles."""
        cone, accepting, keep = self.cone, self.accepting, order < self.cone.depth
        self.watched, self.blocked = 0.0, np.zeros(len(self.rates))
        sums: list[float] = []
        inflow = beyond = _NOTHING
        above = 0
        for n in range(min(order, cone.lattice.max_particles), 0, -1):
            width = cone.width(order, n)
            kept = ascending_tuples(n, width - self.spacing)
            subtract = n < len(accepting)
            if subtract:
                # The cone has narrowed since the order before.
                _fold(beyond, accepting[n], n, max(above - self.spacing, 0))
                accepting[n], beyond = accepting[n][:kept], accepting[n][kept:]
            else:
                accepting.append(np.zeros(kept if keep else 0))
            if n == 1:
                total = self._single(width, inflow)
            elif not subtract and not keep and self._suits_lanes(n, width):
                total, inflow = self._on_lanes(n, width)
            else:
                # A drop can carry the particles ahead beyond the cone.
                outside = inflow[self.size[n, width] :]
                total, inflow = self._by_rows(n, width, inflow, subtract, keep)
                _fold(outside, inflow, n - 1, width)
            sums.append(total)
            above = width
            if len(beyond):
                accepting[n] = accepting[n].copy()
        empty = 0.0 if self.relative else -sum(sums)
        accepting[0] = np.array([empty])
        return [empty, *reversed(sums)]

    def currents(self, entries: float, blocked: Vector) -> Vector | float:
        """J_1, J_2, … from J_0 and B_1, B_2, …"""
        if self.losses is None:
            return entries
        gains = -self.losses[1 : len(blocked) + 1] * blocked
        gains[0] += entries
        return self._carried(gains)

    def _carried(self, gains: Vector) -> Vector:
        """The flux through bonds 1, 2, …, where each site gains some and passes on what stays."""
        if self.losses is None:
            return np.add.accumulate(gains)
        sites = slice(1, len(gains) + 1)
        return _carry(gains, self.rates[sites] / (self.rates[sites] + self.losses[sites]))

    def _single(self, width: int, inflow: Vector) -> float:
        """The sum of the sector of one particle."""
        gains = np.zeros(width)
        gains[: len(inflow)] = inflow[:width]
        gains[0] += self.accepting[0][0]
        gains[self.spacing : self.spacing + len(self.accepting[1])] -= self.accepting[1]
        values = self._carried(gains) / self.rates[1 : width + 1]
        self.accepting[1] = values[self.spacing :]
        if len(self.watch) == 1:
            self.watched = values[self.watch[0]]
        self.advance(width)
        return float(np.add.reduce(values))

    def _by_rows(
        self, n: int, width: int, inflow: Vector, subtract: bool, keep: bool
    ) -> tuple[float, Vector]:
        """The sum of a sector, and the flux into the sector below."""
        rates, spacing, size = self.rates, self.spacing, self.size[: n + 1]
        watch = self.watch if len(self.watch) == n else None
        strips = strips_of_rows(n, width, watch[-1] + 1 if watch else width)
        slab = np.zeros(size[n - 1, width])
        halo = np.empty(len(slab)) if len(strips) > 1 else _NOTHING
        drops = None
        if self.drop_off is not None:
            drops = Drops(
                self.drop_off, np.zeros(len(slab)), np.zeros(size[n - 1, width + spacing])
            )
        vectors = slab, halo, inflow, self.accepting[n - 1], self.accepting[n]

        def solve(strip: Strip, tiles: Iterator[Tile]) -> tuple[float, Vector]:
            total, blocked = 0.0, np.zeros(len(rates))
            for tile in tiles:
                total += sweep_tile(
                    rates, self.decay, spacing, size, *vectors, subtract, keep, drops, blocked, tile
                )
                if watch and strip.end_x == watch[-1] + 1 and tile[2] <= watch[-2] < tile[3]:
                    rank = sum(size[k + 1, y] for k, y in enumerate(watch[:-1]))
                    self.watched = slab[rank] / rates[1 + watch[-1] + (n - 1) * spacing]
            return total, blocked

        total = self._summed(n, solve, strips)
        if drops is None:
            return total, slab
        slab += drops.front
        drops.others[: len(slab)] += slab
        return total, drops.others

    def _suits_lanes(self, n: int, width: int) -> bool:
        """Lanes give no single state, and nothing for the sector below but the last slab."""
        wide = width >= _WIDTH_PER_PARTICLE * n
        return wide and self.drop_off is None and len(self.watch) != n

    def _on_lanes(self, n: int, width: int) -> tuple[float, Vector]:
        """The same as `_by_rows`, for the fullest sector of the last order."""
        rates, size = self.rates, self.size[: n + 1]
        model = rates, self.decay, self.spacing
        slab, entering = np.zeros(size[n - 1, width]), self.accepting[n - 1]

        def solve(strip: Strip, tiles: Iterator[Tile]) -> tuple[float, Vector]:
            vectors = sum(size[n - 2, strip.first_x + LANES : strip.end_x + 1 : LANES].tolist())
            total, held, blocked = 0.0, zero_table(vectors), zero_table(len(rates))
            for tile in tiles:
                if n == 2:
                    total += sweep_pairs(*model, slab, entering, blocked, *tile[:2])
                else:
                    total += sweep_lanes(*model, size, slab, entering, held, blocked, tile)
            return total, np.einsum("ij->i", blocked.reshape(-1, LANES))

        return self._summed(n, solve, strips_of_lanes(n, width)), slab

    def _summed(
        self,
        n: int,
        solve: Callable[[Strip, Iterator[Tile]], tuple[float, Vector]],
        strips: list[Strip],
    ) -> float:
        """Solve all strips, add to `blocked`, and return the sum of their states."""
        totals = []

        def finish(strip: Strip, result: tuple[float, Vector]) -> None:
            totals.append(result[0])
            self.blocked += result[1]
            self.advance(ascending_tuples(n, strip.end_x) - ascending_tuples(n, strip.first_x))

        relay(solve, strips, finish)
        return sum(totals)


def _by_site(lattice: Lattice, rates: Vector, kind: str) -> Vector | None:
    """The rates of an added kind of move, if the lattice has it."""
    if (indices := lattice.added_rates.get(kind)) is None:
        return None
    by_site = np.full(lattice.sites + 1, rates[indices[0]] if 0 in indices else 0.0)
    by_site[list(indices)] = rates[list(indices.values())]
    return by_site


@compiled
def _carry(gains: Vector, shares: Vector) -> Vector:
    """A running sum of which only a share passes each site."""
    flux, carried = 0.0, np.zeros(len(gains))
    for i in range(len(gains)):
        carried[i] = flux = shares[i] * (flux + gains[i])
    return carried


def _sizes(particles: int, width: int) -> Sizes:
    """The table of `ascending_tuples`. Entries that overflow belong to no sector of the cone."""
    size = np.ones((particles + 1, width + 1), np.int64)
    size[:, 0] = 0
    for d in range(particles):
        np.add.accumulate(size[d], out=size[d + 1])
    return size


def _fold(beyond: Vector, below: Vector, n: int, front: int) -> None:
    """Forget the front particle of some states, and add them to those of n particles `below`.

    The states are all those whose front particle is at y = `front` or `beyond`, by rank.
    """
    while len(beyond):
        front += 1
        length = ascending_tuples(n, front)
        below[:length] += beyond[:length]
        beyond = beyond[length:]
