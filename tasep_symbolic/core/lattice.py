"""Configurations and moves: the one statement of the dynamics that exact methods use.

Sites count from 1. Bond 0 is the entry, and bond i leaves site i. A configuration is the
ascending tuple of the sites that hold a particle.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

from ..errors import InputError, quoted
from .rates import whole_number

Configuration = tuple[int, ...]


@dataclass(frozen=True)
class Lattice:
    """The geometry of a TASEP, without its rates."""

    sites: int
    particle_size: int = 1
    steps: int = 1

    def moves(self, configuration: Configuration) -> Iterator[tuple[int, Configuration]]:
        """Each move as (bond, next configuration).

        A particle moves if the next one is more than ℓ sites ahead, and one enters if the
        first is beyond site ℓ.
        """
        if self.steps != 1:
            raise InputError("this is for one step a site")
        if not configuration or configuration[0] > self.particle_size:
            yield 0, (1, *configuration)
        front = len(configuration) - 1
        for k, site in enumerate(configuration):
            if site == self.sites:
                yield site, configuration[:k]
            elif k == front or configuration[k + 1] - site > self.particle_size:
                yield site, (*configuration[:k], site + 1, *configuration[k + 1 :])

    @property
    def max_particles(self) -> int:
        return (self.sites - 1) // self.particle_size + 1

    def configurations(self, max_particles: int | None = None) -> Iterator[Configuration]:
        """All configurations, the emptier ones first."""
        gap = self.particle_size - 1
        most = self.max_particles if max_particles is None else max_particles
        for n in range(min(most, self.max_particles) + 1):
            for chosen in combinations(range(1, self.sites - (n - 1) * gap + 1), n):
                yield tuple(site + k * gap for k, site in enumerate(chosen))

    def layers(self) -> list[list[Configuration]]:
        """Configurations by the sum of their sites modulo L + 1, which each move raises by 1."""
        layers: list[list[Configuration]] = [[] for _ in range(self.sites + 1)]
        for configuration in self.configurations():
            layers[sum(configuration) % len(layers)].append(configuration)
        return layers

    def count_configurations(self, max_particles: int | None = None) -> int:
        """The number of `configurations`, without listing them."""
        if max_particles is None:
            counts = [1] * self.particle_size
            for site in range(self.sites):
                counts[site % self.particle_size] += counts[(site - 1) % self.particle_size]
            return counts[(self.sites - 1) % self.particle_size]
        gap = self.particle_size - 1
        most = min(max_particles, self.max_particles)
        return sum(math.comb(self.sites - (n - 1) * gap, n) for n in range(most + 1))

    def configuration(self, given: str | Iterable[int]) -> Configuration:
        """Check a user's configuration: a string such as ``"0101"``, or the occupied sites."""
        if isinstance(given, str):
            if set(given) - {"0", "1"}:
                raise InputError(f"the configuration {quoted(given)} may hold only 0 and 1")
            if len(given) != self.sites:
                raise InputError(
                    f"the configuration {quoted(given)} has {len(given)} sites, "
                    f"but the lattice has {self.sites}"
                )
            given = [site for site, digit in enumerate(given, 1) if digit == "1"]
        if not isinstance(given, Iterable):
            raise InputError("a configuration is a string such as '0101', or sites such as (2, 4)")
        sites = tuple(sorted(self.site(site) for site in given))
        for rear, front in pairwise(sites):
            if front - rear < self.particle_size:
                raise InputError(
                    f"particles of size {self.particle_size} overlap at sites {rear} and {front}"
                )
        return sites

    def holes(self, configuration: Configuration) -> Configuration:
        """The empty sites, counted from the exit. At ℓ = 1 they move like particles."""
        taken = {self.sites + 1 - site for site in configuration}
        return tuple(site for site in range(1, self.sites + 1) if site not in taken)

    def site(self, given: int) -> int:
        """Check a user's site."""
        site = whole_number(given, "a site", 1)
        if site > self.sites:
            raise InputError(f"site {site} is not on the lattice, which has {self.sites} sites")
        return site

    def label(self, configuration: Configuration) -> str:
        """The configuration as a string such as ``"0101"``."""
        return "".join("01"[site in configuration] for site in range(1, self.sites + 1))

    def bond_name(self, bond: int) -> str:
        """The default name of a bond's rate."""
        if bond > self.sites:
            return "gamma"
        return "alpha" if bond == 0 else "beta" if bond == self.sites else f"omega_{bond}"
