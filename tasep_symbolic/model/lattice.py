"""A lattice without its rates: its configurations, its moves, and where their rates stand.

Sites count from 1. Bond 0 is the entry, and bond i leaves site i. A configuration is the
ascending tuple of the sites that hold a particle.

A particle goes through *places*, and gate p leads forward out of place p; gate 0 is the entry. A
state is the ascending tuple of the places that hold a particle. With one step a site, places are
sites and states are configurations. With two, a particle at site i is at place 2i − 1 until it
is ready, and then at 2i.

A model's rates are one tuple: α, then ω_1 … ω_L, then γ if there are two steps a site, and then
those of each added kind of move. A `Move` names its rate by its index there.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import cache, cached_property
from itertools import combinations, pairwise, product
from typing import Any

from ..support.errors import InputError, quoted
from ..support.pickles import stable_name
from .moves import FORWARD, OPTIONAL, Invariant, Kind, Move
from .moves import State as State
from .names import meaning, site_named
from .rates import whole_number

Configuration = tuple[int, ...]
Added = tuple[tuple[str, tuple[int, ...]], ...]
"""The name of each added kind of move, with the sites that have a rate each.

A kind without sites has one rate everywhere.
"""


@stable_name
@dataclass(frozen=True)
class Lattice:
    """The geometry and the moves of a TASEP, without its rates."""

    sites: int
    particle_size: int = 1
    steps: int = 1
    added: Added = ()

    def __reduce__(self) -> Any:
        return Lattice, astuple(self)

    def moves(self, state: State) -> list[tuple[Move, State]]:
        """The moves out of a state, each with the state that it leads to."""
        named = self.forward_move
        moves = [(named(gate), target) for gate, target in FORWARD.targets(self, state)]
        return moves + self.added_moves(state) if self.added else moves

    def added_moves(self, state: State) -> list[tuple[Move, State]]:
        """Those of the `moves` that are not forward."""
        return [
            (move, target)
            for kind, named in self._added_kinds
            for place, target in kind.targets(self, state)
            if (move := named(place))
        ]

    @cached_property
    def forward_move(self) -> Callable[[int], Move]:
        """A function from a gate to the move through it."""
        sites, steps, last = self.sites, self.steps, self.places

        @cache
        def move(gate: int) -> Move:
            site = (gate + steps - 1) // steps
            if gate in (0, last):
                return Move("exit" if gate else "entry", site, site)
            if steps == 1:
                return Move("hop", site, site)
            return Move("ready", site) if gate % 2 else Move("hop", sites + 1, site)

        return move

    @cached_property
    def _added_kinds(self) -> list[tuple[Kind, Callable[[int], Move | None]]]:
        """Each added kind, with a function from a place to its move there, if it has one."""

        def mover(kind: Kind, rates: dict[int, int]) -> Callable[[int], Move | None]:
            def move(place: int) -> Move | None:
                rate = rates.get(self.site_of(place), rates.get(0))
                bond = self.sites if kind.completes else None
                return None if rate is None else Move(kind.name, rate, bond)

            return cache(move)

        kinds = self.added_rates.items()
        return [(OPTIONAL[name], mover(OPTIONAL[name], rates)) for name, rates in kinds]

    @cached_property
    def added_rates(self) -> dict[str, dict[int, int]]:
        """For each added kind, the index of its rate by site. Site 0 stands for all sites."""
        indices, start = {}, self.forward_rates
        for name, sites in self.added:
            indices[name] = {site: index for index, site in enumerate(sites or (0,), start)}
            start += len(indices[name])
        return indices

    @property
    def forward_rates(self) -> int:
        """How many rates the forward moves have."""
        return self.sites + self.steps

    def keeps(self, invariant: Invariant) -> bool:
        """Whether every kind of move on this lattice keeps an invariant."""
        return all(invariant in OPTIONAL[name].keeps for name, _ in self.added)

    @cached_property
    def places(self) -> int:
        """The number of places. The exit is one step, so the last site has only one."""
        return self.steps * (self.sites - 1) + 1

    def site_of(self, place: int) -> int:
        return (place + self.steps - 1) // self.steps

    def occupied(self, state: State) -> Configuration:
        return state if self.steps == 1 else tuple(map(self.site_of, state))

    def gates_of(self, rate: int) -> Sequence[int]:
        """The gates that have the rate of this index. That of an added move has none."""
        if rate <= self.sites:
            return (max(self.steps * (rate - 1) + 1, 0),)
        return range(2, self.places, 2) if rate < self.forward_rates else ()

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
        """States by the sum of their places, modulo the number of gates.

        A forward move raises it by 1.
        """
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

    def rate_name(self, index: int) -> str:
        """The default name of the rate of this index."""
        if index >= self.forward_rates:
            return self._added_names[index]
        if index > self.sites:
            return "translocation"
        return "alpha" if index == 0 else "beta" if index == self.sites else f"omega_{index}"

    def rate_index(self, name: str) -> int | None:
        """The index of the rate that a name stands for by its place, if the lattice has one.

        >>> [Lattice(3, steps=2).rate_index(n) for n in ("α", "omega_3", "beta", "gamma", "r")]
        [0, 3, 3, 4, None]
        """
        if (site := site_named(name, self.sites)) is not None:
            return site if 1 <= site <= self.sites else None
        return self._other_indices.get(meaning(name))

    @cached_property
    def _other_indices(self) -> dict[str, int]:
        names = ("gamma", "translocation") if self.steps == 2 else ()
        added = {meaning(name): index for index, name in self._added_names.items()}
        return {"alpha": 0} | dict.fromkeys(names, self.sites + 1) | added

    @cached_property
    def _added_names(self) -> dict[int, str]:
        return {
            index: f"{name}_{site}" if site else name
            for name, rates in self.added_rates.items()
            for site, index in rates.items()
        }
