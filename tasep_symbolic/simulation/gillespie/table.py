"""The kinds of move that a model may add, as rows of a table for Gillespie's simulator.

This is a second statement of them, on purpose: it shares no code with that of the exact methods.
To teach the simulator a new kind, write the function that gives its rows, and list it in `KINDS`.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ...model.lattice import Lattice
from ..batch_means import Array

EVERY_SITE = 0
"""As the site that a move takes from: it takes all particles, if there are any."""
NOWHERE = 0
"""As the site that a move puts on: the particle leaves the lattice."""


class Jump(NamedTuple):
    """A move that `takes` the particle from a site, ready or not, and `puts` it on another.

    It is possible while the particle is there, and the sites of its `room` are empty. The room
    must keep particles from overlapping. A move that `completes` counts as an exit does.
    """

    rate: float
    takes: int
    puts: int = NOWHERE
    room: range = range(0)
    completes: bool = False


Rates = Mapping[int, float]
"""A kind's rate by site. Site 0 has the rate of a kind that has only one."""


def _drop_off(rates: Rates, sites: int, size: int) -> Iterator[Jump]:
    for site in range(1, sites + 1):
        if rate := rates.get(site, rates.get(0)):
            yield Jump(rate, takes=site)


def _decay(rates: Rates, sites: int, size: int) -> Iterator[Jump]:
    yield Jump(rates[0], takes=EVERY_SITE)


def _reinitiation(rates: Rates, sites: int, size: int) -> Iterator[Jump]:
    if sites > size:
        yield Jump(rates[0], takes=sites, puts=1, room=range(1, size + 1), completes=True)


KINDS: dict[str, Callable[[Rates, int, int], Iterator[Jump]]] = {
    "drop_off": _drop_off,
    "decay": _decay,
    "reinitiation": _reinitiation,
}


def jumps_of(lattice: Lattice, rates: Array) -> list[Jump]:
    """The table of a model's added moves."""
    table: list[Jump] = []
    for name, indices in lattice.added_rates.items():
        by_site = {site: float(rates[index]) for site, index in indices.items()}
        table += KINDS[name](by_site, lattice.sites, lattice.particle_size)
    return table
