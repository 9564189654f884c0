"""The warm-up of Gillespie's simulator, which also finds the relaxation time."""

import math
from typing import NamedTuple

import numpy as np

from ...model.traps import is_searched, require_no_trap
from ...support.errors import SizeError, worded
from ...support.limits import Limits, count
from ...support.progress import Advance, progress, silent
from ..batch_means import Array
from ..run_length import require_moderate
from .process import Dynamics, Process

_RACES, _CHEAP_RACES = 8, 1e5
"""The races of a warm-up, and the events after which a plain model has had enough of them."""
_PATIENCE, _SHARE = 3e8, 300
"""Rules may never forget their start. So their warm-up ends after so many events, or after this
share of the limit if that is more. A long lattice gets longer."""


class Excursion(NamedTuple):
    """How long a packed start is remembered, and the `Dynamics.counts` in a unit of that time."""

    time: float
    fluxes: Array


class WarmUp:
    """A `process` that has forgotten its start, unless the events ran out before it `ended`.

    An empty and a packed lattice race until they hold equally many particles, which takes about
    one `relaxation` time. On a small lattice that varies much and costs little, so it is repeated.
    The empty one then runs on, and gives the `pace`: the events in a unit of time.

    With added moves, what lies far ahead may relax slowly and yet hold few particles. So the
    numbers must have met from each site on, and the relaxation time is at least any site's own.
    One early decay would end a race by luck, so all races are always run.

    A species of the rules may arise too rarely to show in a race, and yet last long. So each gets
    races of its own, from a lattice packed with it, which give its `excursions`. They are left out
    if that start could be a trap which the empty lattice never leads to.
    """

    def __init__(
        self, dynamics: Dynamics, seed: int, most: float, advance: Advance = silent
    ) -> None:
        self.dynamics, lattice = dynamics, dynamics.lattice
        require_moderate([*dynamics.rates, *(jump.rate for jump in dynamics.jumps)])
        require_no_trap(lattice)
        self._most, self.events, self._checked = max(most, 1), 0, 0
        self._random, self._advance = np.random.Generator(np.random.SFC64(seed)), advance
        self.excursions: dict[str, Excursion] = {}
        for species, stays in zip(lattice.species[1:], dynamics.stays[1:], strict=True):
            if stays.any() and not dynamics.may_trap:
                self.excursions[species] = self._races(species)
            elif stays.any() and not is_searched(lattice):
                origin = f"if it is ever packed with the species {species}"
                dynamics.require_free(dynamics.packed(species), origin)
        self.relaxation = max(one.time for one in (self._races(), *self.excursions.values()))
        if lattice.added:
            self.relaxation = max(self.relaxation, float(dynamics.stays.max()))
        empty = self.process
        time, events = empty.time, empty.events
        self._run(empty, (_RACES if lattice.added else 2) * self.relaxation)
        self._run(empty, events=20 * (lattice.sites + 1) + 1000)
        self.pace = (empty.events - events) / (empty.time - time) if self.ended else math.nan

    @property
    def ended(self) -> bool:
        return self.events + 1 <= self._most

    def _run(self, process: Process, duration: float = math.inf, events: float = math.inf) -> Array:
        """Advance a process, and return how often each channel fired."""
        before = process.events
        sums = process.run(duration, min(events, self._most - self.events))
        self.events += process.events - before
        return sums.fired

    def _races(self, species: str | None = None) -> Excursion:
        """The mean of some races against a packed lattice. The last empty one is the `process`."""
        dynamics, start = self.dynamics, self.dynamics.packed(species)
        times, fired = list[float](), np.zeros(len(dynamics.channels.group))
        is_plain = not dynamics.lattice.added
        while not times or (
            self.ended and len(times) < _RACES and (self.events < _CHEAP_RACES or not is_plain)
        ):
            self.process, packed = (
                Process(dynamics, one, self._random, self._advance) for one in (None, start)
            )
            fired += self._race(self.process, packed, 1 if is_plain else dynamics.lattice.sites)
            times.append(self.process.time)
        return Excursion(float(np.mean(times)), dynamics.counts(fired) / (sum(times) or 1))

    def _race(self, empty: Process, packed: Process, sites: int) -> Array:
        """Run until the packed lattice has lost its lead from each of the first `sites` on.

        Return how often each of its channels fired.
        """
        self._run(empty, events=empty.lattice.sites + 1)
        fired = self._run(packed, empty.time)
        leads = np.ones(sites, bool)
        while self.ended:
            leads = leads & (packed.from_each_site() > empty.from_each_site())[:, :sites]
            if not leads.any():
                break
            if self.events > 2 * self._checked:
                self._checked = self.events
                packed.require_free()
            step = empty.time / 8
            self._run(empty, step)
            fired += self._run(packed, step)
        return fired


def warmed_process(dynamics: Dynamics, seed: int, limits: Limits) -> WarmUp:
    """A warm-up that has ended. One that takes too long is refused."""
    lattice, most = dynamics.lattice, limits.events
    filling = lattice.sites**2 // lattice.particle_size
    if not lattice.added:
        limits._require("events", filling, f"the warm-up needs {count(filling)} events or more")
    if lattice.rules:
        most = min(most, max(most / _SHARE, _PATIENCE, 1000 * filling))
    with progress(None, "warm-up", "events") as advance:
        warm = WarmUp(dynamics, seed, most, advance)
    if warm.ended:
        return warm
    job = f"the warm-up has not ended after {count(warm.events)} events"
    if most == limits.events:
        raise limits._refusal("events", job)
    raise SizeError(
        f"{job}, so the rules may trap the lattice, or nearly so",
        advice="solve a small lattice in full, or allow the warm-up more events: it may take "
        f"1/{_SHARE} of {worded('Limits(events=N)', '--limit events=N')}",
    )
