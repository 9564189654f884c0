"""Gillespie's simulator: a lattice that goes event by event, its warm-up, and its readings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.lattice import Lattice
from ...support.progress import Advance, silent
from ..batch_means import UNSEEN, Array, Measured, RunningTotals, growth, ratio
from ..readings import Pattern, Readings
from ..run_length import require_moderate
from . import kernel
from .table import EVERY_SITE, jumps_of

_EVENTS_PER_CALL = 500_000
_RACES, _CHEAP_RACES = 8, 1e5
"""The races of a warm-up, and the events after which a plain model has had enough of them."""
_SELDOM, _FEW = 0.05, 100
"""A run has seen enough long stays if they are this share of the visits, and this many."""


class Tally(NamedTuple):
    """By batch: its length, its events, and the kernel's sums."""

    elapsed: Array
    events: Array
    dwell: Array
    blocked: Array
    numbers: Array
    together: Array
    crossed: Array


class Process:
    """One lattice in Gillespie's kernel, which starts empty or packed."""

    def __init__(
        self,
        lattice: Lattice,
        rates: Array,
        packed: bool,
        random: np.random.Generator,
        advance: Advance = silent,
    ) -> None:
        self.lattice, self.random, self.advance = lattice, random, advance
        self.size = min(lattice.particle_size, lattice.sites + 1)
        self.rates, self.jumps = rates[: lattice.forward_rates], jumps_of(lattice, rates)
        self.state, self.table = kernel.start(
            self.rates, self.jumps, lattice.sites, self.size, packed
        )
        self.time, self.events = 0.0, 0
        self.watch(())

    def watch(self, patterns: Sequence[Pattern], memory: float | None = None) -> None:
        """Time these patterns from now on. Given the relaxation time, follow the variance too."""
        lengths = np.array([len(pattern.sites) for pattern in patterns], np.int64)
        sites = np.zeros((len(patterns), lengths.max(initial=0)), np.int64)
        for row, pattern in zip(sites, patterns, strict=True):
            row[: len(pattern.sites)] = pattern.sites
        whole = np.array([pattern.whole for pattern in patterns], bool)
        self.patterns, self._patterns = list(patterns), kernel.Patterns(sites, lengths, whole)
        self.totals = None if memory is None else RunningTotals(1, memory)

    def from_each_site(self) -> Array:
        """By site, the number of particles there and beyond."""
        return np.cumsum(self.state.occupied[self.lattice.sites : 0 : -1].astype(float))[::-1]

    def own_times(self) -> Array:
        """By site from 1, about the mean stay of a particle that is never blocked."""
        sites = self.lattice.sites
        times, leaving = 1 / self.rates[1 : sites + 1], np.zeros(sites + 1)
        if self.lattice.steps == 2:
            times[:-1] += 1 / self.rates[-1]
        for jump in self.jumps:
            if not jump.room:
                leaving[jump.takes] += jump.rate
        return 1 / (1 / times + leaving[1:] + leaving[EVERY_SITE])

    def run(self, duration: float = math.inf, events: float = math.inf) -> kernel.EventSums:
        """Advance by a time or by events, whichever ends first."""
        bonds, most = self.lattice.sites + 1, self.lattice.max_particles
        sums = kernel.EventSums(*map(np.zeros, (bonds, bonds, most + 1, len(self.patterns), bonds)))
        while duration > 0 and events >= 1:
            completions = np.empty(int(min(_EVENTS_PER_CALL, events)))
            time, fired, completed = kernel.run(
                self.state,
                self.table,
                self.size,
                self.random,
                float(duration),
                self._patterns,
                sums,
                completions,
            )
            if self.totals:
                self.totals.add(time, completions[:completed], np.ones((completed, 1)))
            if self.table is None:
                # Every event is a step across one of the bonds, which all carry the same current.
                sums.crossed[:] += fired / bonds
            duration, events = duration - time, events - fired
            self.time, self.events = self.time + time, self.events + fired
            self.advance(fired)
        return sums

    def batches(self, number: int, duration: float) -> Tally:
        rows = []
        for _ in range(number):
            before = self.events
            sums = self.run(duration)
            rows.append((duration, self.events - before, *sums))
        return Tally(*map(np.array, zip(*rows, strict=True)))


class WarmUp:
    """A `process` that has forgotten its start, unless the events ran out before it `ended`.

    An empty and a packed lattice race until they hold equally many particles, which takes about
    one `relaxation` time. On a small lattice that varies much and costs little, so it is repeated.
    The empty one then runs on, and gives the `pace`: the events in a unit of time.

    With added moves, what lies far ahead may relax slowly and yet hold few particles. So the
    numbers must have met from each site on, and the relaxation time is at least any site's own.
    One early decay would end a race by luck, so all races are always run.
    """

    def __init__(
        self, lattice: Lattice, rates: Array, seed: int, most: float, advance: Advance = silent
    ) -> None:
        require_moderate(rates)
        self._most, self.events = max(most, 1), 0
        random, bonds = np.random.Generator(np.random.SFC64(seed)), lattice.sites + 1
        times: list[float] = []
        while self.ended and len(times) < _RACES and (lattice.added or self.events < _CHEAP_RACES):
            empty, packed = (
                Process(lattice, rates, full, random, advance) for full in (False, True)
            )
            self._race(empty, packed, lattice.sites if lattice.added else 1)
            times.append(empty.time)
        self.process, self.relaxation = empty, float(np.mean(times))
        if lattice.added:
            self.relaxation = max(self.relaxation, float(empty.own_times().max()))
        time, events = empty.time, empty.events
        self._run(empty, (_RACES if lattice.added else 2) * self.relaxation)
        self._run(empty, events=20 * bonds + 1000)
        self.pace = (empty.events - events) / (empty.time - time) if self.ended else math.nan

    @property
    def ended(self) -> bool:
        return self.events + 1 <= self._most

    def _run(self, process: Process, duration: float = math.inf, events: float = math.inf) -> None:
        before = process.events
        process.run(duration, min(events, self._most - self.events))
        self.events += process.events - before

    def _race(self, empty: Process, packed: Process, sites: int) -> None:
        """Run until the packed lattice has lost its lead from each of the first `sites` on."""
        self._run(empty, events=empty.lattice.sites + 1)
        self._run(packed, empty.time)
        leads = np.ones(sites, bool)
        while self.ended:
            leads &= (packed.from_each_site() > empty.from_each_site())[:sites]
            if not leads.any():
                return
            step = empty.time / 8
            self._run(empty, step)
            self._run(packed, step)


class EventReadings(Readings):
    """The readings of the batches of a process."""

    def __init__(self, process: Process, tally: Tally, relaxation: float) -> None:
        self.process, self.tally, self.relaxation = process, tally, relaxation
        self.elapsed, self.numbers = tally.elapsed, tally.numbers
        self._longest = np.maximum.accumulate(process.own_times()[::-1])[::-1]
        self._visits = tally.crossed[:, :-1].sum(axis=0)

    def _missed(self, times: Array, rows: slice | list[int]) -> Array:
        """What a run can have missed of some `times`, each of which needs a particle at a site.

        A particle may have to wait for the slowest site ahead. A few such long stays are allowed
        for, unless the run has seen enough of them.
        """
        stay = self._longest[rows]
        enough = stay * np.maximum(_SELDOM * self._visits[rows], _FEW)
        return np.where(times.sum(axis=0) < enough, UNSEEN * stay, 0.0)

    def _in_unit_time(self, amounts: Array, missed: Array | float) -> Measured:
        by_batch = amounts.reshape(len(amounts), -1)
        return Measured.of(*ratio(by_batch, self.elapsed[:, None]), missed / self.elapsed.sum())

    def current(self, bond: int | None = None) -> Measured:
        return self._in_unit_time(self.tally.crossed[:, -1 if bond is None else bond], UNSEEN)

    def density(self) -> Measured:
        return self._in_unit_time(self.tally.dwell[:, 1:].mean(axis=1), 0.0)

    def profile(self) -> Measured:
        dwell = self.tally.dwell[:, 1:]
        return self._in_unit_time(dwell, self._missed(dwell, slice(None)))

    def blocked(self) -> Measured:
        blocked, size = self.tally.blocked[:, 1:], self.process.size
        missed = np.zeros(blocked.shape[1])
        missed[:-size] = self._missed(blocked[:, :-size], slice(size, None))
        return self._in_unit_time(blocked, missed)

    def variance(self) -> Measured:
        assert self.process.totals is not None
        measured = growth([self.process.totals], len(self.elapsed))
        return measured.doubted(UNSEEN / self.elapsed.sum())

    def timed(self, patterns: Sequence[Pattern]) -> tuple[Array, Array]:
        times = self.tally.together[:, [self.process.patterns.index(p) for p in patterns]]
        rears = [min(sites, default=1) - 1 for sites, _ in patterns]
        # The empty lattice lasts until the next entry.
        empty = [0.0 if sites else UNSEEN / self.process.rates[0] for sites, _ in patterns]
        return times, self._missed(times, rears) + empty
