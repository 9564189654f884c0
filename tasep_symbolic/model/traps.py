"""Whether rules can trap a lattice, so that it never empties again.

A trap may need many particles, or take ages to spring. So a series of low order or a simulation
would not notice it, and yet it decides the steady state.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TypeVar

from ..support.errors import InputError, quoted
from .lattice import Lattice
from .moves import FORWARD, Invariant, Kind, State
from .rules import EMPTY, Rule, particles_in

N = TypeVar("N", bound=Hashable)
_MOST_STATES = 20_000
"""So many states are searched for a trap before a simulation."""


def always_empties(lattice: Lattice, without: Collection[int] = ()) -> bool:
    """Whether the moves are sure to lead every state to the empty lattice, `without` some rates.

    They are if the front particle can always leave, whatever stands behind it. The answer False
    means only that this is not so.
    """
    if not any(0 < rate <= lattice.sites for rate in without) and _is_uniform(lattice):
        # Away from the ends all sites are alike, so a short lattice shows all that can happen.
        reach = max((len(rule.before) for rule in lattice.rules), default=1)
        cut = max(lattice.sites - 4 * reach - 2, 0)
        lattice = replace(lattice, sites=lattice.sites - cut)
        without = {rate - cut for rate in without if rate}
    # The forward moves take their own species all the way, unless one of them is missing.
    flows = not any(0 < rate < lattice.forward_rates for rate in without)
    leading = [kind for kind in lattice.kinds.values() if _ignores_the_rear(kind)]
    targets: dict[State, list[State]] = {}
    for site, possible in lattice.species_by_site.items():
        for species in possible:
            lone = (lattice.place(site, species),)
            if flows and species in lattice.forward_species(site):
                targets[lone] = [()]
                continue
            moves = [(lattice.forward_move(g), to) for g, to in FORWARD.targets(lattice, lone) if g]
            moves += lattice.added_moves(lone, leading)
            targets[lone] = [target for move, target in moves if move.rate not in without]
    return not _cut_off(targets, ())


def _is_uniform(lattice: Lattice) -> bool:
    return not any(sites for _, sites in lattice.added)


def _ignores_the_rear(kind: Kind | Rule) -> bool:
    """Whether a particle with none ahead can make such a move, whatever stands behind it."""
    if not isinstance(kind, Rule):
        return Invariant.EMPTIES in kind.keeps
    return particles_in(kind.before) == [kind.needs[0][0]] and kind.gain <= 0


@lru_cache(maxsize=8)
def dispensable_rates(lattice: Lattice, slow: frozenset[int]) -> frozenset[int]:
    """Added rates that may all become zero, since the other fast moves still empty the lattice."""
    own = lattice.forward_species(1)
    freeing = [
        r.name for r in lattice.rules if r.before[r.anchor] not in own and _ignores_the_rear(r)
    ]
    needed = {rate for name in freeing for rate in lattice.added_rates[name].values()}
    others = {rate for rates in lattice.added_rates.values() for rate in rates.values()} - needed
    return frozenset(others if always_empties(lattice, slow | others) else ())


def _cut_off(targets: Mapping[N, Iterable[N]], goal: N) -> list[N]:
    """The nodes of a graph from which no path leads to a `goal`."""
    sources = defaultdict(list)
    for node, onward in targets.items():
        for target in onward:
            sources[target].append(node)
    reached, waiting = {goal}, [goal]
    while waiting:
        new = [node for node in sources.pop(waiting.pop(), ()) if node not in reached]
        reached.update(new)
        waiting += new
    return [node for node in targets if node not in reached]


def require_no_trap(lattice: Lattice) -> None:
    """Refuse to simulate the steady state of rules that are found to trap the lattice.

    A lattice that is too long to search is searched in a shorter copy. If its rules differ by site,
    only a particle that can never leave its site is found.
    """
    if not lattice.rules or always_empties(lattice):
        return
    if cause := _first_trap(lattice):
        raise trapped(cause)


def trapped(cause: str) -> InputError:
    return InputError(
        f"the rules can trap the lattice for good: {cause}",
        advice="add a rule that frees it, or follow it from a given start with time_course",
    )


def is_searched(lattice: Lattice) -> bool:
    """Whether `require_no_trap` goes through the states of the lattice, or of a shorter copy."""
    return _is_uniform(lattice) or lattice.count_configurations() <= _MOST_STATES


@lru_cache(maxsize=8)
def _first_trap(lattice: Lattice) -> str:
    if "decay" not in lattice.kinds:
        for site, species in _stuck(lattice):
            return f"a particle {quoted(species)} can never leave site {site}"
    if is_searched(lattice):
        sites = 1 if _is_uniform(lattice) else lattice.sites
        while sites < lattice.sites and _count(lattice, sites + 1) <= _MOST_STATES:
            sites += 1
        short = replace(lattice, sites=sites)
        for state in _cut_off(short.reachable, ()):
            return f"a lattice of {sites} sites never empties from the state {short.label(state)}"
    return ""


def _count(lattice: Lattice, sites: int) -> int:
    return replace(lattice, sites=sites).count_configurations()


def _stuck(lattice: Lattice) -> list[tuple[int, str]]:
    """The sites and species of particles that no move frees, even if the neighbours allow it."""
    free, drops = (0, EMPTY), lattice.added_rates.get("drop_off", {})
    becomes: dict[tuple[int, str], list[tuple[int, str]]] = {}
    for site, possible in lattice.species_by_site.items():
        moving = lattice.forward_species(site)
        for species in sorted(possible):
            becomes[site, species] = [free] * (species in moving or site in drops or 0 in drops)
    for start, rule in lattice.placed_rules():
        for i, symbol in rule.writes:
            if (node := (start + i, rule.before[i])) in becomes:
                becomes[node].append(free if symbol == EMPTY else (start + i, symbol))
    return _cut_off(becomes, free)
