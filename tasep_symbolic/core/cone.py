"""The light cone: which particles still matter at each order.

The variable κ is the rate of one bond. A particle is influenced only by those ahead of it,
and influence travels back by one particle per order. So, to know the sites `first` … `last`
at order n, order m needs only

- ahead of the bond, the k-th particle (k = 0, 1, …) up to (k + n − m)ℓ sites beyond `last`;
- behind the bond, the particles that can be in view, and n − m more that can still cross.

A state is a configuration without the other particles, and its value is a marginal.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

from .lattice import Configuration, Lattice
from .problem import Observable


def ascending_tuples(n: int, below: int) -> int:
    """The number of ascending n-tuples of numbers 0 … below − 1, with repeats."""
    return math.comb(below + n - 1, n) if below > 0 else 0


@dataclass(frozen=True)
class LightCone:
    """The cone of the sites `first` … `last` at order `depth`."""

    lattice: Lattice
    bond: int
    depth: int
    first: int
    last: int

    @classmethod
    def of(cls, lattice: Lattice, bond: int, observable: Observable, order: int) -> "LightCone":
        """The cone of an observable. It always sees whether a particle can cross the bond."""
        first, last = bond, bond + lattice.particle_size
        if observable.kind == "current":
            # J is κ times the probability that a particle can cross.
            return cls(lattice, bond, max(order - 1, 0), first, last)
        if observable.site is not None:
            first, last = min(first, observable.site), max(last, observable.site)
            return cls(lattice, bond, order, first, last)
        return cls(lattice, bond, order, min(first, 1), max(last, lattice.sites))

    def reach(self, order: int) -> int:
        """The last site that matters for the first particle ahead of the bond."""
        return self.last + (self.depth - order) * self.lattice.particle_size

    def queue(self, order: int) -> int:
        """How many particles behind the bond matter."""
        return (self.bond - self.first) // self.lattice.particle_size + 1 + self.depth - order

    def bonds(self) -> list[int]:
        """The bonds, other than the variable's, whose rates can enter the series."""
        start = self.bond - (self.queue(0) - 1) * self.lattice.particle_size
        stop = min(self.reach(1), self.lattice.sites)
        return [bond for bond in range(max(start, 0), stop + 1) if bond != self.bond]

    def sink(self, order: int) -> Configuration:
        """The one state that only κ can leave: packed behind the bond and empty ahead."""
        packed = range(self.bond, 0, -self.lattice.particle_size)
        return tuple(reversed(packed[: self.queue(order)]))

    def clip(self, configuration: Configuration, order: int) -> Configuration:
        """Forget the particles that do not matter at this order."""
        behind = bisect_right(configuration, self.bond)
        stop, reach, size = len(configuration), self.reach(order), self.lattice.particle_size
        while stop > behind and configuration[stop - 1] > reach + (stop - 1 - behind) * size:
            stop -= 1
        return configuration[max(behind - self.queue(order), 0) : stop]

    def moves(
        self, state: Configuration, order: int
    ) -> tuple[list[tuple[int, Configuration]], Configuration | None]:
        """The moves within this order, and where crossing the bond leads, if it is possible."""
        behind = bisect_right(state, self.bond)
        ahead = len(state) - behind
        edge = self.reach(order) + (ahead - 1) * self.lattice.particle_size if ahead else None
        moves, crossed = [], None
        for bond, target in self.lattice.moves(state):
            if bond == self.bond:
                crossed = target
            elif bond or behind < self.queue(order):
                moves.append((bond, state[:-1] if bond == edge else target))
        return moves, crossed

    def height(self, state: Configuration) -> int:
        """A number that every move within an order raises, and so a topological order."""
        return sum(state) - (len(state) - bisect_right(state, self.bond)) * (self.lattice.sites + 1)

    def width(self, order: int, particles: int) -> int:
        """How many sites the front one of so many particles ahead of the bond can be at."""
        room = self.lattice.sites - (particles - 1) * self.lattice.particle_size
        return min(self.reach(order), room) - self.bond

    def sectors(self, order: int) -> Iterator[tuple[int, int]]:
        """Each number of particles ahead of the bond, with its number of arrangements."""
        yield 0, 1
        for n in range(1, order + 1):
            if self.width(order, n) < 1:
                return
            yield n, ascending_tuples(n, self.width(order, n))

    def sides(self, order: int) -> tuple[int, int]:
        """The numbers of arrangements behind and ahead of the bond."""
        behind = sum(ascending_tuples(n, width) for n, width in self._queues(order))
        return behind, sum(states for _, states in self.sectors(order))

    def ready(self, order: int) -> int:
        """The number of states in which a particle can cross an inner bond."""
        size = self.lattice.particle_size
        behind = sum(ascending_tuples(n - 1, width) for n, width in self._queues(order) if n)
        widths = [(n, self.width(order, n) - size) for n, _ in self.sectors(order) if n]
        return behind * (1 + sum(ascending_tuples(n, width) for n, width in widths))

    def _queues(self, order: int) -> Iterator[tuple[int, int]]:
        """Each number of particles behind the bond, with how many sites the last can be at."""
        size = self.lattice.particle_size
        packed = (self.bond + size - 1) // size
        most = min(self.queue(order), packed)
        for n in range(min(most, max(packed - order, 0)), most + 1):
            yield n, min(order * size + 1, self.bond - (n - 1) * size)

    def states(self, cap: float = math.inf) -> int:
        """The states of all orders, or a number above `cap` as soon as that is passed.

        For ℓ > 1 and a bond inside the lattice this is an upper bound.
        """
        total = 0
        for order in range(self.depth + 1):
            total += math.prod(self.sides(order))
            if total > cap:
                break
        return total
