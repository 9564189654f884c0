"""Local rules such as ``10 -> 01``: how their text is read, and what they do to a state.

A rule rewrites a few neighbouring sites. ``0`` is an empty site, and any other digit or letter is
a particle of that species. ``.`` is any site, which stays as it is, and ``~`` is ℓ − 1 of those. A
bar at one end of both sides is that end of the lattice.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from operator import sub
from typing import Any, ClassVar

from ..support.errors import InputError, quoted
from ..support.pickles import stable_name
from .moves import Carried, Geometry, Invariant, State, Targets

EMPTY, ANY, END = "0", ".", "|"
Symbols = tuple[tuple[int, str], ...]
"""Some sites of a rule, each as its distance from the first and its symbol."""


@dataclass(frozen=True)
class Rule:
    """One rule, as a kind of move. Its sides `before` and `after` have a symbol for each site.

    Its `name` is its text in the one spelling that we use. It claims no invariant.
    """

    name: str
    before: str
    after: str
    at_entry: bool
    at_exit: bool

    option: ClassVar[str] = "rules"
    keeps: ClassVar[frozenset[Invariant]] = frozenset()
    by_site: ClassVar[bool] = True

    @property
    def noun(self) -> str:
        return f"the rule {quoted(self.name)}"

    @cached_property
    def needs(self) -> Symbols:
        """The sites that it reads."""
        return tuple((i, symbol) for i, symbol in enumerate(self.before) if symbol != ANY)

    @cached_property
    def writes(self) -> Symbols:
        """The sites that it changes."""
        return tuple((i, symbol) for i, symbol in enumerate(self.after) if symbol != self.before[i])

    @cached_property
    def anchor(self) -> int:
        """The site that picks its rate: that of its first particle, or with none its first."""
        return min(particles_in(self.before), default=0)

    @cached_property
    def gain(self) -> int:
        """By how much it raises the number of particles."""
        return len(particles_in(self.after)) - len(particles_in(self.before))

    def starts(self, sites: int) -> range:
        """Where its first site may stand on a lattice of so many sites."""
        last = sites - len(self.before) + 1
        if last >= 1 and (self.at_entry or self.at_exit):
            return range(1, 2) if self.at_entry else range(last, last + 1)
        return range(1, last + 1)

    def targets(self, lattice: Geometry, state: State) -> Targets:
        """It applies wherever it finds its left side, and leaves all particles ℓ or more apart."""
        held, possible = lattice.symbols(state), self.starts(lattice.sites)
        sites = list(held)
        starts: Iterable[int] = possible
        if (first := self.before[self.anchor]) not in (EMPTY, ANY):
            starts = [site - self.anchor for site in sites if held[site] == first]
        for start in starts:
            if start in possible and all(held.get(start + i, EMPTY) == s for i, s in self.needs):
                # Only the particles under the rule change, and they have one neighbour at each end.
                low, high = bisect_left(sites, start), bisect_left(sites, start + len(self.before))
                after = {site: held[site] for site in sites[low:high]}
                after |= {start + i: symbol for i, symbol in self.writes}
                filled = sorted([site for site, symbol in after.items() if symbol != EMPTY])
                row = [*sites[max(low - 1, 0) : low], *filled, *sites[high : high + 1]]
                if min(map(sub, row[1:], row), default=math.inf) >= lattice.particle_size:
                    places = [lattice.place(site, after[site]) for site in filled]
                    yield lattice.place(start + self.anchor), (*state[:low], *places, *state[high:])

    def carried(self, lattice: Geometry, site: int) -> Carried:
        """The net number of particles that it takes across each bond, if it acts at a site.

        What a rule with a bar adds or removes crosses that end. Any other gain crosses no bond.
        """
        if self.gain and self.at_entry:
            return ((0, self.gain),)
        if self.gain:
            return ((lattice.sites, -self.gain),) if self.at_exit else ()
        before, after = particles_in(self.before), particles_in(self.after)
        nets = [
            (site - self.anchor + i, sum(p > i for p in after) - sum(p > i for p in before))
            for i in range(len(self.before) - 1)
        ]
        return tuple((bond, net) for bond, net in nets if net)


def particles_in(side: str) -> list[int]:
    """Where one side of a rule has its particles, counted from 0."""
    return [i for i, symbol in enumerate(side) if symbol not in (EMPTY, ANY)]


def species_in(side: str) -> set[str]:
    return set(side) - {EMPTY, ANY}


def spelled(text: str) -> str:
    """A rule in the one spelling that we use: ``1→2`` is ``1 -> 2``."""
    packed = "".join(text.split()).replace("→", "->")
    return packed.replace("->", " -> ") if "->" in packed else text


def parse_rule(text: object, size: int) -> Rule:
    """Read a user's rule, for particles of some size."""
    if not isinstance(text, str):
        raise InputError(f"a rule is text such as '1 -> 2', not {quoted(text)}")
    return _parsed(text, size)


@lru_cache(maxsize=1024)
def _parsed(text: str, size: int) -> Rule:
    def fault(cause: str) -> InputError:
        return InputError(f"the rule {quoted(text)} {cause}")

    sides = spelled(text).split(" -> ")
    if len(sides) != 2:
        raise fault("needs one arrow between its two sides, as in '10 -> 01'")
    for symbol in "".join(sides):
        if not (symbol.isascii() and symbol.isalnum()) and symbol not in ".~|":
            raise fault(f"holds {symbol!r}, which is no digit, no letter and none of . ~ |")
    at_entry = all(side.startswith(END) for side in sides)
    at_exit = not at_entry and all(side.endswith(END) for side in sides)
    sides = [side[at_entry : len(side) - at_exit] for side in sides]
    if END in "".join(sides):
        raise fault("has a misplaced bar: there may be one, at the same end of both sides")
    before, after = (side.replace("~", ANY * (size - 1)) for side in sides)
    if len(before) != len(after):
        raise fault(f"has unequal sides, of {len(before)} and {len(after)} sites")
    if any((old == ANY) != (new == ANY) for old, new in zip(before, after, strict=True)):
        raise fault("has a misplaced dot: a . or ~ must stand at the same sites of both sides")
    if before == after:
        raise fault("changes nothing")
    for side in (before, after):
        if any(front - rear < size for rear, front in pairwise(particles_in(side))):
            raise fault(
                f"fits nowhere, as particles of size {size} would overlap; "
                "two that touch are written 1~1"
            )
    return Rule(spelled(text), before, after, at_entry, at_exit)


def able_to_act(rules: Sequence[Rule], species: Iterable[str]) -> list[Rule]:
    """The rules whose left sides hold only `species`, or what the rules make of those."""
    arisen, able = set(species), list[Rule]()
    while len(able) < len(now := [rule for rule in rules if species_in(rule.before) <= arisen]):
        able = now
        arisen.update(*(species_in(rule.after) for rule in able))
    return able


@stable_name
class ByLabel(dict[str, Any]):
    """Values by the label of a move, in which a rule is found however it is spelled."""

    def __missing__(self, label: str) -> Any:
        if isinstance(label, str) and spelled(label) in self:
            return self[spelled(label)]
        raise KeyError(label)
