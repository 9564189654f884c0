"""When the first sites of a lattice with rules are enough for a series, and how many.

Suppose that particles enter only at the left end, one at a time and at a multiple of the variable,
and that no move takes one backwards. Order n then has at most n particles. If a move reads at most
r + 1 sites, a particle affects only those up to r sites behind it. So the first v sites do not
depend on any particle beyond the *horizon* v + (n − 1) r, and such a particle can be dropped.
"""

from bisect import bisect_left
from collections.abc import Collection
from operator import lt

from ...model.graph import Moves
from ...model.lattice import Lattice
from ...model.moves import Invariant, Move, State
from ...model.observables import Current, Observable
from ...model.rules import EMPTY, Rule, particles_in
from ...model.traps import always_empties


def as_read(observable: Observable, lattice: Lattice, slow: Collection[int]) -> Observable:
    """The observable; or for a current, that at the left end if the two are equal.

    That saves work only if all that enters has a `slow` rate.
    """
    entering = [rule for rule in lattice.rules if rule.gain > 0]
    if not isinstance(observable, Current) or not _are_slow(entering, lattice, slow):
        return observable
    bond, sites = observable.crossed(lattice), lattice.sites

    def keeps_the_number(rule: Rule) -> bool:
        """Whether it keeps the number of particles up to the bond, but for what it carries."""
        if rule.at_entry:
            return not rule.gain or bond >= len(rule.before)
        is_beyond = bond == sites or bond <= sites - len(rule.before)
        return not rule.gain or (rule.at_exit and is_beyond)

    only_rules = len(lattice.rules) == len(lattice.added)
    return Current(0) if only_rules and all(map(keeps_the_number, lattice.rules)) else observable


def lag_of(observable: Observable, lattice: Lattice, slow: Collection[int]) -> int:
    """1 if it is the current at the left end, and each move there has a `slow` rate; else 0."""
    there = [rule for rule in lattice.rules if rule.at_entry and rule.gain]
    return int(observable == Current(0) and _are_slow(there, lattice, slow))


def _are_slow(rules: list[Rule], lattice: Lattice, slow: Collection[int]) -> bool:
    """Whether the entry and some rules all have slow rates."""
    rates = [rate for rule in rules for rate in lattice.added_rates[rule.name].values()]
    return all(rate in slow for rate in (0, *rates))


def why_all_sites(lattice: Lattice, slow: Collection[int]) -> str:
    """Why the first sites are not enough for any series; or nothing if they are."""
    for kind in lattice.kinds.values():
        if not isinstance(kind, Rule):
            if Invariant.LOCAL not in kind.keeps:
                return f"{kind.noun} joins distant sites"
        elif kind.gain > 0:
            if kind.gain > 1 or not kind.at_entry or not _are_slow([kind], lattice, slow):
                return f"{kind.noun} adds particles, and not singly at the left end at a rate α"
        elif any(map(lt, particles_in(kind.after), particles_in(kind.before))):
            return f"{kind.noun} moves a particle backwards"
    if 0 not in slow:
        return "the variable is not the entry rate"
    if not always_empties(lattice, without=slow):
        return "the front particle cannot always leave by itself, so there may be a trap"
    return ""


def horizon(observable: Observable, lattice: Lattice, depth: int) -> int:
    """The last site that matters with up to `depth` particles, where the first sites are enough."""
    size = lattice.particle_size

    def sites_read(rule: Rule) -> int:
        filled = [i for i, _ in rule.writes if rule.before[i] == EMPTY]
        return max([len(rule.before), *(i + size for i in filled)])

    reach = max([size, *(sites_read(rule) - 1 for rule in lattice.rules)])
    seen = [size, *(sites_read(rule) for rule in lattice.rules if rule.at_entry)]
    if not isinstance(observable, Current):
        seen += observable.view(lattice)
    elif bond := observable.crossed(lattice):
        seen.append(bond + reach)
    return max(seen) + max(depth - 1, 0) * reach


def moves_within(last_site: int, lattice: Lattice) -> Moves:
    """The lattice's moves, after which the particles beyond a site are dropped."""
    beyond = lattice.place(last_site + 1)

    def moves(state: State) -> list[tuple[Move, State]]:
        return [(move, to[: bisect_left(to, beyond)]) for move, to in lattice.moves(state)]

    return moves
