"""A lattice without its rates: its configurations, its moves, and where their rates stand.

Sites count from 1. Bond 0 is the entry, and bond i leaves site i. A configuration is the
ascending tuple of the sites that hold a particle.

A particle goes through *places*, and gate p leads forward out of place p; gate 0 is the entry. A
state is the ascending tuple of the places that hold a particle. With one step a site, places are
sites and states are configurations. With two, a particle at site i is at place 2i − 1 until it
is ready, and then at 2i. Rules can add further species, each of which has a place at every site.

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
from .graph import Graph, closed_among
from .moves import FORWARD, OPTIONAL, Invariant, Kind, Move
from .moves import State as State
from .names import meaning, site_named
from .rates import whole_number
from .rules import EMPTY, Rule, parse_rule, species_in

Configuration = tuple[int, ...]
Added = tuple[tuple[str, tuple[int, ...]], ...]
"""The name of each added kind of move, with the sites that have a rate each.

A kind without sites has one rate everywhere. The name of a rule is its text.
"""
_MOST_EXAMINED = 100
"""On more sites, a count of states takes every species to be possible everywhere."""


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

    def added_moves(
        self, state: State, kinds: Iterable[Kind | Rule] | None = None
    ) -> list[tuple[Move, State]]:
        """Those of the `moves` that are not forward, or only those of some `kinds`."""
        movers = self._movers
        return [
            (move, target)
            for kind in (self.kinds.values() if kinds is None else kinds)
            for place, target in kind.targets(self, state)
            if (move := movers[kind.name](place))
        ]

    @cached_property
    def forward_move(self) -> Callable[[int], Move]:
        """A function from a gate to the move through it."""
        sites, steps, last = self.sites, self.steps, self.places

        @cache
        def move(gate: int) -> Move:
            site = self.site_of(gate)
            if gate in (0, last):
                return Move("exit" if gate else "entry", site, ((site, 1),))
            if steps == 2 and gate == self.place(site):
                return Move("ready", site)
            return Move("hop", site if steps == 1 else sites + 1, ((site, 1),))

        return move

    @cached_property
    def kinds(self) -> dict[str, Kind | Rule]:
        """The added kinds of move, by name."""
        size = self.particle_size
        return {name: OPTIONAL.get(name) or parse_rule(name, size) for name, _ in self.added}

    @cached_property
    def rules(self) -> list[Rule]:
        return [kind for kind in self.kinds.values() if isinstance(kind, Rule)]

    @cached_property
    def _movers(self) -> dict[str, Callable[[int], Move | None]]:
        """For each added kind, a function from a place to its move there, if it has one."""

        def mover(kind: Kind | Rule, rates: dict[int, int]) -> Callable[[int], Move | None]:
            def move(place: int) -> Move | None:
                rate = rates.get(site := self.site_of(place), rates.get(0))
                return None if rate is None else Move(kind.name, rate, kind.carried(self, site))

            return cache(move)

        return {name: mover(kind, self.added_rates[name]) for name, kind in self.kinds.items()}

    def placed_rules(self) -> list[tuple[int, Rule]]:
        """Each rule at each first site where it fits and has a rate, from the left."""
        placed = [
            (start, rule)
            for rule in self.rules
            for start in rule.starts(self.sites)
            if self.added_rates[rule.name].keys() & {0, start + rule.anchor}
        ]
        return sorted(placed, key=lambda pair: pair[0])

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
        return all(invariant in kind.keeps for kind in self.kinds.values())

    @cached_property
    def species(self) -> str:
        """The symbols of the particles: 1, with two steps 2, and then those of the rules."""
        own = "12"[: self.steps]
        in_rules = "".join(rule.before + rule.after for rule in self.rules)
        return own + "".join(sorted(species_in(in_rules) - set(own)))

    def forward_species(self, site: int) -> str:
        """Those that forward moves bring to a site, and take on from there."""
        return "12"[: self.steps if site < self.sites else 1]

    @cached_property
    def species_by_site(self) -> dict[int, set[str]]:
        """The species that may arise at each site, if its neighbours are as a rule needs them."""
        possible = {site: set(self.forward_species(site)) for site in range(1, self.sites + 1)}
        waiting, is_growing = self.placed_rules(), True
        while is_growing:
            unable = []
            for start, rule in waiting:
                if all(s == EMPTY or s in possible[start + i] for i, s in rule.needs):
                    for i, symbol in rule.writes:
                        possible[start + i] |= species_in(symbol)
                else:
                    unable.append((start, rule))
            # A species may spread in either direction.
            waiting, is_growing = unable[::-1], len(unable) < len(waiting)
        return possible

    @cached_property
    def places(self) -> int:
        """The place of the exit. That is one step, so it is the first place of the last site."""
        return self.place(self.sites)

    def place(self, site: int, species: str = "1") -> int:
        return len(self.species) * (site - 1) + self.species.index(species) + 1

    def site_of(self, place: int) -> int:
        return (place - 1) // len(self.species) + 1

    def symbols(self, state: State) -> dict[int, str]:
        """The species at each occupied site."""
        species, width = self.species, len(self.species)
        return {(place - 1) // width + 1: species[(place - 1) % width] for place in state}

    def occupied(self, state: State, species: str | None = None) -> Configuration:
        """The sites that hold a particle, or one of a given `species`."""
        if species is not None:
            return tuple(site for site, held in self.symbols(state).items() if held == species)
        return state if len(self.species) == 1 else tuple(map(self.site_of, state))

    def gates_of(self, rate: int) -> Sequence[int]:
        """The gates that have the rate of this index. That of an added move has none."""
        if rate <= self.sites:
            return (max(self.place(rate), 0),)
        return range(2, self.places, len(self.species)) if rate < self.forward_rates else ()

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
        """All states, the emptier ones first. With rules, all that the empty lattice leads to."""
        if self.rules:
            yield from self.reachable
            return
        for sites in self.configurations():
            ends = [self.steps * site for site in sites]
            yield from product(*(range(p - self.steps + 1, min(p, self.places) + 1) for p in ends))

    @cached_property
    def reachable(self) -> dict[State, list[State]]:
        """Each state that the empty lattice leads to, with the targets of its moves."""
        graph = Graph(self.moves, ())
        # Visits add to the list of states that this runs over.
        targets = {
            state: [graph.states[target] for _, target in graph.visit(number)]
            for number, state in enumerate(graph.states)
        }
        return dict(sorted(targets.items(), key=lambda item: (len(item[0]), item[0])))

    def recurrent_state(self) -> State:
        """A state that all others lead to. Without one, there is no one steady state."""
        first, *others = closed_among(self.reachable) if self.rules else [()]
        if others:
            raise InputError(
                f"the rules can trap the lattice for good, as in the state {self.label(first)} "
                f"or in {self.label(others[0])}, and so it has no one steady state"
            )
        return first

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

        With rules, or with `max_particles` and two steps a site, it is an upper bound.
        """
        size = self.particle_size
        if max_particles is None:
            widths = [len(self.species)] * self.sites
            if not self.rules:
                widths[-1] = 1
            elif self.sites <= _MOST_EXAMINED:
                widths = [len(possible) for possible in self.species_by_site.values()]
            counts = [1] * size
            for site, width in enumerate(widths):
                counts[site % size] = width * counts[site % size] + counts[(site - 1) % size]
            return counts[(self.sites - 1) % size]
        numbers = range(min(max_particles, self.max_particles) + 1)
        return sum(math.comb(self.sites - (n - 1) * (size - 1), n) * self.steps**n for n in numbers)

    def configuration(self, given: str | Iterable[int]) -> Configuration:
        """Check a user's configuration: a string such as ``"0101"``, or the occupied sites."""
        if isinstance(given, str):
            if set(given) - {"0", "1"}:
                raise InputError(f"the configuration {quoted(given)} may hold only 0 and 1")
            self._require_length(given)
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

    def _require_length(self, word: str) -> None:
        if len(word) != self.sites:
            raise InputError(
                f"the configuration {quoted(word)} has {len(word)} sites, "
                f"but the lattice has {self.sites}"
            )

    def state(self, given: str | Iterable[int]) -> State:
        """Check a user's state: a configuration, whose string may hold any of the `species`."""
        if not isinstance(given, str):
            return tuple(map(self.place, self.configuration(given)))
        if self.steps == 2 and given.endswith("2") and not self.rules:
            raise InputError("the exit is one step, so a particle at the last site is never ready")
        if set(given) - {EMPTY, *self.species}:
            symbols = ", ".join(EMPTY + self.species[:-1]) + f" and {self.species[-1]}"
            raise InputError(f"the configuration {quoted(given)} may hold only {symbols}")
        self._require_length(given)
        sites = self.configuration([site for site, s in enumerate(given, 1) if s != EMPTY])
        state = tuple(self.place(site, given[site - 1]) for site in sites)
        if self.rules and not all(given[site - 1] in self.species_by_site[site] for site in sites):
            raise InputError(f"the rules never lead to the state {quoted(given)}")
        return state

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
        """The state as the string of its symbols, such as ``"0102"``."""
        symbols = [EMPTY] * self.sites
        for site, species in self.symbols(state).items():
            symbols[site - 1] = species
        return "".join(symbols)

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
        added = {meaning(self.rate_name(index)): index for index in self.named_added_rates}
        return {"alpha": 0} | dict.fromkeys(names, self.sites + 1) | added

    @property
    def named_added_rates(self) -> list[int]:
        """The added rates that have a name of their own. A rule's has only the user's symbols."""
        return [i for name in OPTIONAL for i in self.added_rates.get(name, {}).values()]

    @cached_property
    def _added_names(self) -> dict[int, str]:
        names = {}
        for name, indices in self.added_rates.items():
            for site, index in indices.items():
                if name in OPTIONAL:
                    names[index] = f"{name}_{site}" if site else name
                else:
                    where = f" at site {site}" if site else ""
                    names[index] = f"the rate of {self.kinds[name].noun}{where}"
        return names
