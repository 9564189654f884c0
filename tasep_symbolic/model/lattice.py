"""Configurations and moves: the one statement of the dynamics that exact methods use.

Sites count from 1. Bond 0 is the entry, and bond i leaves site i. A configuration is the
ascending tuple of the sites that hold a particle.

A particle goes through *places*, and gate p leads out of place p; gate 0 is the entry. A state
is the ascending tuple of the places that hold a particle. With one step a site, places are
sites, gates are bonds and states are configurations. With two, a particle at site i is at
place 2i − 1 until it is ready, and then at 2i. The rate of getting ready is that of bond i,
and every gate from a place 2i has the rate γ, which counts as bond L + 1.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise, product
from typing import Any

from ..support.errors import InputError, quoted
from ..support.pickles import stable_name
from .rates import whole_number

Configuration = tuple[int, ...]
State = tuple[int, ...]


@stable_name
@dataclass(frozen=True)
class Lattice:
    """The geometry of a TASEP, without its rates."""

    sites: int
    particle_size: int = 1
    steps: int = 1

    def moves(self, state: State) -> Iterator[tuple[int, State]]:
        """The moves out of a state, each as its gate and the state that it leads to.

        A particle leaves its site if the next one is more than ℓ sites ahead, and one enters
        if the first is beyond site ℓ. Getting ready is never blocked.
        """
        steps, last = self.steps, self.places
        room, front = steps * self.particle_size, len(state) - 1
        if not state or state[0] > room:
            yield 0, (1, *state)
        for k, place in enumerate(state):
            if place == last:
                yield place, state[:k]
            elif k == front or state[k + 1] - place > room or place % steps:
                yield place, (*state[:k], place + 1, *state[k + 1 :])

    @cached_property
    def places(self) -> int:
        """The number of places. The exit is one step, so the last site has only one."""
        return self.steps * (self.sites - 1) + 1

    def site_of(self, place: int) -> int:
        return (place + self.steps - 1) // self.steps

    def occupied(self, state: State) -> Configuration:
        return state if self.steps == 1 else tuple(map(self.site_of, state))

    def bond_of(self, gate: int) -> int:
        """The bond whose rate a gate has."""
        if self.steps == 1 or gate % 2 or not gate:
            return self.site_of(gate)
        return self.sites + 1

    def gates_of(self, bond: int) -> Sequence[int]:
        if bond > self.sites:
            return range(2, self.places, 2)
        return (max(self.steps * (bond - 1) + 1, 0),)

    def by_gate(self, rates: Sequence[Any]) -> list[Any]:
        """Rates that are indexed by bond, indexed by gate."""
        return [rates[self.bond_of(gate)] for gate in range(self.places + 1)]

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

    def states(self) -> Iterator[State]:
        """All states, in the order of their configurations."""
        for sites in self.configurations():
            ends = [self.steps * site for site in sites]
            yield from product(*(range(p - self.steps + 1, min(p, self.places) + 1) for p in ends))

    def layers(self) -> list[list[State]]:
        """States by the sum of their places, modulo the number of gates. A move raises it by 1."""
        layers: list[list[State]] = [[] for _ in range(self.places + 1)]
        for state in self.states():
            layers[sum(state) % len(layers)].append(state)
        return layers

    def count_configurations(self, max_particles: int | None = None) -> int:
        """The number of `states`, without listing them.

        With `max_particles` and two steps a site, it is an upper bound.
        """
        size = self.particle_size
        if max_particles is None:
            counts = [1] * size
            for site in range(self.sites):
                phases = self.steps if site < self.sites - 1 else 1
                counts[site % size] = phases * counts[site % size] + counts[(site - 1) % size]
            return counts[(self.sites - 1) % size]
        numbers = range(min(max_particles, self.max_particles) + 1)
        return sum(math.comb(self.sites - (n - 1) * (size - 1), n) * self.steps**n for n in numbers)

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

    def state(self, given: str | Iterable[int]) -> State:
        """Check a user's state: a configuration, in whose string 2 is a particle that is ready."""
        word = given if isinstance(given, str) and self.steps == 2 else ""
        if word.endswith("2"):
            raise InputError("the exit is one step, so a particle at the last site is never ready")
        sites = self.configuration(word.replace("2", "1") or given)
        return tuple(self.gates_of(site)[0] + (word[site - 1 : site] == "2") for site in sites)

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

    def word(self, configuration: Configuration) -> str:
        """The configuration as a string such as ``"0101"``."""
        return "".join("01"[site in configuration] for site in range(1, self.sites + 1))

    def label(self, state: State) -> str:
        """The state as a string such as ``"0101"``, in which 2 is a particle that is ready."""
        digits = {self.site_of(place): "12"[(place - 1) % self.steps] for place in state}
        return "".join(digits.get(site, "0") for site in range(1, self.sites + 1))

    def bond_name(self, bond: int) -> str:
        """The default name of a bond's rate."""
        if bond > self.sites:
            return "translocation"
        return "alpha" if bond == 0 else "beta" if bond == self.sites else f"omega_{bond}"
