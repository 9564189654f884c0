"""The kinds of move that a model may add, as rows of a table for Gillespie's simulator.

This is a second statement of them, on purpose: it shares no code with that of the exact methods.
To teach the simulator a new kind, write the function that gives its rows, and list it in `KINDS`.

A site holds a *symbol*: 0 if it is empty, and else the number of its species, counted from 1. A
set of symbols is a mask with a bit for each.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...model.lattice import Lattice
from ...model.rules import ANY, EMPTY
from ...support.limits import Limits
from ..batch_means import BATCHES, Array

EVERY_SITE = 0
"""Stands for the whole lattice, which counts as occupied if any site is."""
VACANT, OCCUPIED = 1, ~1
Pairs = tuple[tuple[int, int], ...]
_BYTES_A_ROW, _BYTES_A_NEED = 800, 200


class Jump(NamedTuple):
    """A move that is possible while each site that it `needs` holds a symbol of that site's mask.

    It `writes` symbols to ascending sites, and its needs must keep particles from overlapping. It
    has `carried` a net number of particles across some bonds.
    """

    label: str
    rate: float
    needs: Pairs
    writes: Pairs
    carried: Pairs = ()


Rates = Mapping[int, float]
"""A kind's rate by site. Site 0 has the rate of a kind that has only one."""


def _drop_off(name: str, rates: Rates, lattice: Lattice) -> Iterator[Jump]:
    for site in range(1, lattice.sites + 1):
        if rate := rates.get(site, rates.get(0)):
            yield Jump(name, rate, needs=((site, OCCUPIED),), writes=((site, 0),))


def _decay(name: str, rates: Rates, lattice: Lattice) -> Iterator[Jump]:
    yield Jump(name, rates[0], needs=((EVERY_SITE, OCCUPIED),), writes=((EVERY_SITE, 0),))


def _reinitiation(name: str, rates: Rates, lattice: Lattice) -> Iterator[Jump]:
    last, size = lattice.sites, lattice.particle_size
    if last > size:
        needs = (last, 1 << 1), *((site, VACANT) for site in range(1, size + 1))
        yield Jump(name, rates[0], needs, writes=((1, 1), (last, 0)), carried=((last, 1),))


def _rule(name: str, rates: Rates, lattice: Lattice) -> Iterator[Jump]:
    rule = next(rule for rule in lattice.rules if rule.name == name)
    sites, size, symbols = lattice.sites, lattice.particle_size, EMPTY + lattice.species
    before, after = (
        {i: symbols.index(symbol) for i, symbol in enumerate(side) if symbol != ANY}
        for side in (rule.before, rule.after)
    )
    old, new = ([i for i in side if side[i]] for side in (before, after))
    # A new particle needs room, but the sites near an old one are known to be empty.
    room, known = ({j for i in some for j in range(i - size + 1, i + size)} for some in (new, old))
    needs = [(i, 1 << before[i]) for i in old]
    needs += [(i, VACANT) for i in sorted((room | before.keys()) - known)]
    writes = [(i, symbol) for i, symbol in after.items() if symbol != before[i]]
    gain, last = len(new) - len(old), sites - len(rule.before) + 1
    if gain:
        carried = [(-1, gain)] * rule.at_entry + [(len(rule.before) - 1, -gain)] * rule.at_exit
    else:
        pairs = zip(old, new, strict=True)
        carried = [(i, 1 if a < b else -1) for a, b in pairs for i in range(min(a, b), max(a, b))]
    for start in [1] if rule.at_entry else [last] if rule.at_exit else range(1, last + 1):
        if rate := rates.get(start + min(old, default=0), rates.get(0)):
            yield Jump(
                name,
                rate,
                tuple([(start + i, mask) for i, mask in needs if 1 <= start + i <= sites]),
                tuple([(start + i, symbol) for i, symbol in writes]),
                tuple([(start + i, net) for i, net in carried]),
            )


KINDS: dict[str, Callable[[str, Rates, Lattice], Iterator[Jump]]] = {
    "drop_off": _drop_off,
    "decay": _decay,
    "reinitiation": _reinitiation,
    "rules": _rule,
}


def jumps_of(lattice: Lattice, rates: Array, limits: Limits) -> list[Jump]:
    """The table of a model's added moves. One that would not fit into memory is refused."""
    size = 3 * 8 * BATCHES * lattice.sites * len(lattice.species) * bool(lattice.rules)
    for rule in lattice.rules:
        by_site = lattice.added_rates[rule.name]
        rows = len(rule.starts(lattice.sites)) if 0 in by_site else len(by_site)
        near = len(rule.after.replace(ANY, "")) + 2 * lattice.particle_size * max(rule.gain, 0)
        size += rows * (_BYTES_A_ROW + _BYTES_A_NEED * min(near, lattice.sites))
    limits._require("memory", size / 1e9, f"the table of the rules needs {size / 1e9:.3g} GB")
    table: list[Jump] = []
    for name, indices in lattice.added_rates.items():
        own = {site: float(rates[index]) for site, index in indices.items()}
        table += KINDS[lattice.kinds[name].option](name, own, lattice)
    return [jump for jump in table if jump.rate]


def stuck_site(lattice: Lattice, jumps: Sequence[Jump], held: Sequence[int]) -> int | None:
    """A site that is sure never to empty, given the symbol `held` by each site from 0 on.

    Each site gathers the symbols that it may come to hold, and one that can empty may hold any.
    """
    if "decay" in lattice.kinds:
        return None
    anything, sites, size = VACANT | OCCUPIED, lattice.sites, lattice.particle_size
    masks, before = [1 << symbol if symbol else anything for symbol in held[: sites + 1]], None
    while masks != before:
        before = masks.copy()
        for site in range(sites, 0, -1):
            moving = 1 << len(lattice.forward_species(site))
            masks[site] |= moving if masks[site] & (1 << 1) else 0
            if masks[site] & moving and (site + size > sites or masks[site + size] & VACANT):
                masks[site] = anything
        for jump in (*jumps, *reversed(jumps)):
            if all(masks[site] & mask for site, mask in jump.needs):
                for site, symbol in jump.writes:
                    masks[site] |= 1 << symbol if symbol else anything
    return next((site for site in range(sites, 0, -1) if not masks[site] & VACANT), None)
