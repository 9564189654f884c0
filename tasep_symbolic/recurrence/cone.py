"""The light cone: which particles still matter at each order.

The variable κ is the rate of some slow gates, often just one. A particle is influenced only by
those ahead of it, and influence travels back by one particle per order. So, to know the sites
`first` … `last` at order n, which span the slow gates, order m needs only

- ahead of the last slow gate, the k-th particle (k = 0, 1, …) up to (k + n − m)ℓ sites
  beyond `last`;
- behind the first, the particles that can be in view, and n − m more that can still cross;
- all the particles in the *stretches* between slow gates.

A state here lacks the other particles, and its value is a marginal. In α, a move that only takes
particles away keeps the cone: those ahead move down in the count, so the state is clipped again.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

from ..model.lattice import Lattice, State
from ..model.moves import FORWARD
from ..model.observables import Observable

Step = tuple[int, State]
"""A move within an order: the index of its rate, and the state that it leads to."""
Crossing = tuple[int, State]
"""A slow move: its gate, and the state that it leads to."""
Basin = tuple[int, ...]
"""The number of particles in each stretch, which only slow gates can change."""


def ascending_tuples(n: int, below: int) -> int:
    """The number of ascending n-tuples of numbers 0 … below − 1, with repeats."""
    return math.comb(below + n - 1, n) if below > 0 else 0


@dataclass(frozen=True)
class LightCone:
    """The cone of the sites `first` … `last` at order `depth`, for the ascending slow `gates`."""

    lattice: Lattice
    gates: tuple[int, ...]
    depth: int
    first: int
    last: int

    @classmethod
    def of(
        cls, lattice: Lattice, gates: tuple[int, ...], observable: Observable, order: int
    ) -> "LightCone":
        """The cone of an observable. It always sees whether a particle can cross a slow gate."""
        first, last = lattice.site_of(gates[0]), lattice.site_of(gates[-1]) + lattice.particle_size
        seen = (first, last, *observable.view(lattice))
        depth = max(order - observable.lag(lattice), 0)
        return cls(lattice, gates, depth, min(seen), max(seen))

    @cached_property
    def bond(self) -> int:
        """The site that the first slow gate belongs to."""
        return self.lattice.site_of(self.gates[0])

    def reach(self, order: int) -> int:
        """The last site that matters for the first particle ahead of the slow gates."""
        return self.last + (self.depth - order) * self.lattice.particle_size

    def queue(self, order: int) -> int:
        """How many particles behind the slow gates matter."""
        return (self.bond - self.first) // self.lattice.particle_size + 1 + self.depth - order

    def fast_gates(self) -> list[int]:
        """The other gates whose rates can enter the series."""
        lattice = self.lattice
        # What stands in the first stretch can hold back the queue by one more particle.
        behind = self.queue(0) - (len(self.gates) == 1)
        start = lattice.steps * (self.bond - behind * lattice.particle_size - 1) + 1
        stop = min(lattice.steps * self.reach(1), lattice.places)
        # The cone spans the slow gates, so these are the runs before, between and after them.
        ends = pairwise((max(start, 0) - 1, *self.gates, stop + 1))
        return [*chain.from_iterable(range(low + 1, high) for low, high in ends)]

    def fast_rates(self) -> list[int]:
        """The indices of the other rates that can enter the series."""
        lattice, gates = self.lattice, self.fast_gates()
        forward = gates if lattice.steps == 1 else [lattice.forward_move(g).rate for g in gates]
        added = lattice.added_rates.values()
        return forward + [i for by in added for site, i in by.items() if site <= self.reach(1)]

    def basin(self, state: State) -> Basin:
        behind = [bisect_right(state, gate) for gate in self.gates]
        return tuple(b - a for a, b in pairwise(behind))

    def sink(self, order: int, basin: Basin = ()) -> State:
        """The state that a basin drains into: packed behind each slow gate, and empty ahead.

        By default the stretches are empty.
        """
        lattice, places, free = self.lattice, [], self.lattice.places
        counts, spacing = (self.queue(order), *basin), lattice.steps * lattice.particle_size
        for gate, particles in reversed(list(zip(self.gates, counts, strict=False))):
            if particles and (head := min(gate, free)) >= 1:
                second = lattice.steps * lattice.site_of(head) - spacing
                places += [head, *range(second, 0, -spacing)[: particles - 1]]
                free = second - (particles - 1) * spacing
        return tuple(reversed(places))

    def clip(self, state: State, order: int) -> State:
        """Forget the particles that do not matter at this order."""
        behind, within = bisect_right(state, self.gates[0]), bisect_right(state, self.gates[-1])
        stop, (first_edge, spacing) = len(state), self._edges
        while stop > within and state[stop - 1] > first_edge + (stop - within - order) * spacing:
            stop -= 1
        return state[max(behind - self.queue(order), 0) : stop]

    def moves(self, state: State, order: int) -> tuple[list[Step], list[Crossing]]:
        """The moves within this order, and those across slow gates."""
        lattice, gates = self.lattice, self.gates
        ahead = len(state) - bisect_right(state, gates[-1])
        first_edge, spacing = self._edges
        edge = first_edge + (ahead - order) * spacing if ahead else None
        moves, crossings, named = [], [], lattice.forward_move
        for gate, target in FORWARD.targets(lattice, state):
            if gate in gates:
                crossings.append((gate, target))
            elif gate == edge:
                moves.append((named(gate).rate, state[:-1]))
            elif gate or bisect_right(state, gates[0]) < self.queue(order):
                moves.append((named(gate).rate, target))
        if lattice.added:
            moves += [
                (m.rate, self.clip(target, order)) for m, target in lattice.added_moves(state)
            ]
        return moves, crossings

    def resting_places(self, order: int) -> list[int]:
        """For each particle that can be ahead of the slow gates, the first place out of view."""
        (first_edge, spacing), places = self._edges, self.lattice.places
        edges = (first_edge + (n - order) * spacing for n, _ in self.sectors(order) if n)
        return [min(edge, places) + 1 for edge in edges]

    @cached_property
    def _edges(self) -> tuple[int, int]:
        """In places, the `reach` of order 1, and how it grows with each particle."""
        return self.lattice.steps * self.reach(1), self.lattice.steps * self.lattice.particle_size

    def height(self, state: State) -> int:
        """A number that every move within an order raises, and so a topological order."""
        ahead = len(state) - bisect_right(state, self.gates[-1])
        return sum(state) - ahead * (self.lattice.places + 1)

    def width(self, order: int, particles: int) -> int:
        """How many sites the front one of so many particles ahead of the gates can be at."""
        lattice, gate = self.lattice, self.gates[-1]
        room = lattice.sites - (particles - 1) * lattice.particle_size
        return min(self.reach(order), room) - gate // lattice.steps if gate < lattice.places else 0

    def sectors(self, order: int) -> Iterator[tuple[int, int]]:
        """Each number of particles ahead of the slow gates, with its number of arrangements."""
        yield 0, 1
        for n in range(1, order + 1):
            if (width := self.width(order, n)) < 1:
                return
            yield n, ascending_tuples(n, width) * self.lattice.steps**n
