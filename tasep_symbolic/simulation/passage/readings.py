"""The batches of streams of particles, and the readings that are taken from them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..batch_means import UNSEEN, Array, Measured, RunningTotals, growth
from ..readings import Pattern, Readings
from . import waits
from .kernel import overlaps
from .streams import CONTACT, ELAPSED, Stream, own_times
from .waits import Waits

_CHUNK = 2**14


class Watcher:
    """Times `patterns`. It keeps the departures of as many particles as the lattice can hold."""

    def __init__(self, stream: Stream, patterns: Sequence[Pattern]) -> None:
        self.stream, self.patterns = stream, patterns
        around = [site - back for sites, _ in patterns for site in sites for back in (0, 1)]
        self.watched = np.unique([0, stream.bonds - 1, *around])
        self.column = {site: column for column, site in enumerate(self.watched.tolist())}
        self.past = np.empty((stream.filling + 1, len(self.watched) + 1))
        stream.send(len(self.past), self.watched, self.past)
        self.rounding = 0.0
        """How far the length of one interval may be off."""

    def measure(self, particles: int) -> tuple[Array, Array]:
        """The stream's sums over more particles, and the time in each pattern."""
        sums, times, old = np.zeros((4, self.stream.bonds)), np.zeros(len(self.patterns)), self.past
        for done in range(0, particles, _CHUNK):
            new = np.empty((min(_CHUNK, particles - done), old.shape[1]))
            sums += self.stream.batches([len(new)], self.watched, new)[0]
            rows = np.concatenate([self.past, new])
            clock = np.cumsum(rows[:, 0])[:, None] + rows[:, 1:]
            times += [
                self._in_configuration(clock, sites) if whole else self._all_occupied(clock, sites)
                for sites, whole in self.patterns
            ]
            self.past = rows[-len(old) :]
            self.rounding = max(self.rounding, float(np.spacing(clock[-1, -1])))
        return sums, times

    def missed(self, sums: Array, particles: float) -> Array:
        """For each pattern, the time in it that a run with these total `sums` can have missed."""
        track = self.stream.track
        unseen, missed = waits.unseen(track, sums, particles), []
        for pattern, whole in self.patterns:
            sites = list(pattern)
            stays = own_times(track) if whole else sums[:CONTACT].sum(axis=0) / particles
            # A pattern ends when one of its particles moves, or for a whole one when any could.
            free = [i for i in sites if i + track.size not in sites] or [0]
            each = self.rounding if whole else self.rounding + unseen[sites].max(initial=0)
            missed.append(UNSEEN * stays[free].min() + particles * each)
        return np.array(missed)

    def _in_configuration(self, clock: Array, sites: Sequence[int]) -> float:
        """Consecutive particles are at the sites; the one before has left, the next not come."""

        def left(site: int, earlier: int) -> Array:
            return clock[len(self.past) - earlier : len(clock) - earlier, self.column[site]]

        start, end = left(self.stream.bonds - 1, len(sites) + 1), left(0, 0)
        for earlier, site in enumerate(sites, 1):
            start = np.maximum(start, left(site - 1, earlier))
            end = np.minimum(end, left(site, earlier))
        return float(np.maximum(end - start, 0).sum())

    def _all_occupied(self, clock: Array, sites: Sequence[int]) -> float:
        first, *others = (clock[:, self.column[site] - 1 : self.column[site] + 1] for site in sites)
        common = first[len(self.past) :].copy()
        for stays in others:
            common = overlaps(common, stays.copy())
        return float((common[:, 1] - common[:, 0]).sum())


class Batches(NamedTuple):
    """By batch: its particles, the stream's sums, and the time by pattern and by N."""

    particles: Array
    sums: Array
    times: Array
    numbers: Array

    @staticmethod
    def plain(sizes: Sequence[int], sums: Array) -> "Batches":
        """Batches in which nothing was timed."""
        nothing = np.zeros((len(sizes), 0))
        return Batches(np.array(sizes, float), sums, nothing, nothing)


class Observer:
    """Cuts a stream into batches. It times `patterns`, and N if the stream has a census.

    The stream's lattice may have been shortened to some `sites`. `memory` is the relaxation time
    in particles, and is given if the variance is wanted.
    """

    def __init__(
        self,
        stream: Stream,
        sites: NDArray[np.int64],
        patterns: Sequence[Pattern] = (),
        memory: int | None = None,
    ) -> None:
        self.stream, self.sites, self.patterns = stream, sites, list(patterns)
        kept = [p._replace(sites=tuple(np.searchsorted(sites, p.sites).tolist())) for p in patterns]
        self.watcher = Watcher(stream, kept) if patterns else None
        self.totals = None if memory is None else RunningTotals(2, memory, whole_steps=True)
        if stream.census:
            stream.census.taken()
            stream.census.totals = self.totals

    def batches(self, sizes: Sequence[int]) -> Batches:
        if not self.watcher and not self.stream.census:
            return Batches.plain(sizes, self.stream.batches(sizes))
        return Batches(*map(np.array, zip(*map(self._batch, sizes), strict=True)))

    def _batch(self, size: int) -> tuple[float, Array, Array, Array]:
        stream, nothing = self.stream, np.zeros(0)
        if self.watcher:
            sums, times = self.watcher.measure(size)
        else:
            sums, times = stream.batches([size])[0], nothing
        return float(size), sums, times, stream.census.taken() if stream.census else nothing


class PassageReadings(Readings):
    """The readings of the `batches` that some `observers` have cut, one after the other.

    `relaxation` is in particles. `by_clock` is for a run too short to have met every kind of wait.
    """

    def __init__(
        self,
        observers: Sequence[Observer],
        batches: Batches,
        relaxation: int,
        by_clock: bool = False,
    ) -> None:
        self.observers, self.batches, self.track = observers, batches, observers[0].stream.track
        self.elapsed, self.numbers = batches.sums[:, ELAPSED, 0], batches.numbers
        self.waits = Waits(self.track, batches.particles, batches.sums, by_clock)
        self._current = self.waits.current
        self.relaxation = relaxation / self._current.values[0]

    def prefer_the_clock(self) -> None:
        """Measure all sites by the clock, if that is better for the mean density.

        In a jam, the errors of the sites cancel only if all are measured alike.
        """
        clocked = Waits(self.track, self.batches.particles, self.batches.sums, by_clock=True)
        if clocked.density.errors[0] < self.waits.density.errors[0]:
            self.waits = clocked

    def current(self, bond: int | None = None) -> Measured:
        return self._current

    def density(self) -> Measured:
        return self.waits.density

    def profile(self) -> Measured:
        return self.waits.profile

    def blocked(self) -> Measured:
        return self.waits.blocked

    def row_of(self, site: int) -> int:
        return int(np.searchsorted(self.observers[0].sites, site)) - 1

    def variance(self) -> Measured:
        """Δ = J³ V, if the time that n particles take has the variance nV.

        The entry's own times add 1/α² to V. At light load that is most of it, and of its noise.
        So their measured share is replaced by the known one, if that lowers the error.
        """
        totals = [observer.totals for observer in self.observers if observer.totals]
        (clock, own), _, deviations, doubts = growth(totals, len(self.elapsed))
        if not np.isfinite(clock):
            return Measured.unknown(len(self.elapsed))
        times = own_times(self.track)
        per_particle = min(
            Measured.of(clock, deviations[:, 0], doubts[0]),
            Measured.of(clock - own + times[0] ** 2, deviations @ [1, -1], doubts[0]),
            key=lambda measured: measured.errors[0],
        )
        (current,), _, by_batch, (doubt,) = self._current
        value = current**3 * per_particle.values[0]
        missed = UNSEEN * times[1:].max() ** 2 / self.batches.particles.sum()
        return Measured.of(
            value,
            current**3 * per_particle.deviations + 3 * value / current * by_batch,
            # Waits that J has missed are missing in V too.
            current**3 * (per_particle.systematic + missed) + 5 * abs(value) * doubt / current,
        )

    def timed(self, patterns: Sequence[Pattern]) -> tuple[Array, Array]:
        columns = [self.observers[0].patterns.index(pattern) for pattern in patterns]
        return self.batches.times[:, columns], self._missed[columns]

    @cached_property
    def _missed(self) -> Array:
        watcher = self.observers[0].watcher
        assert watcher is not None
        return watcher.missed(self.batches.sums.sum(axis=0), self.batches.particles.sum())
