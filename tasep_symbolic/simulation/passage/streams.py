"""Streams of particles through the passage-time kernel, and the warm-up that brackets them."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.lattice import Lattice
from ...support.limits import Limits, count
from ...support.progress import Advance, progress, silent
from ...support.threads import thread_count
from ..batch_means import Array, RunningTotals
from ..run_length import require_moderate
from . import kernel
from .kernel import Track

OWN, WAITS, CONTACT, ELAPSED = range(4)
"""The rows of a stream's sums, which are by site with the entry first."""
_EVENTS_PER_CALL, _COUNTED_PER_CALL = 10_000_000, 2**13
_CHEAP_WARM_UP = 300_000
_NO_SITES, _NO_ROWS = np.zeros(0, np.int64), np.zeros((0, 0))


def track_of(rates: Sequence[float] | Array, lattice: Lattice) -> Track:
    """The mean times of rates that are indexed by bond."""
    require_moderate(rates)
    times, sites = 1 / np.asarray(rates, float), lattice.sites
    size = min(lattice.particle_size, sites)
    if lattice.steps == 1:
        return Track(times, np.zeros(0), size)
    move, ready = times[:-1].copy(), np.zeros(sites + 1)
    move[1:sites], ready[1:sites] = times[-1], times[1:sites]
    return Track(move, ready, size)


def own_times(track: Track) -> Array:
    """By site, the mean stay of a particle that is never blocked."""
    return track.move + track.ready if len(track.ready) else track.move


def windows(values: Array, length: int) -> Array:
    """The sum of the `length` values that end at each one."""
    totals = np.cumsum(values)
    return totals - np.concatenate([np.zeros(length), totals])[: len(totals)]


def counters(seed: int, number: int) -> list[int]:
    """Where independent streams start among the 2⁶⁴ random numbers."""
    return np.random.SeedSequence(seed).generate_state(number, np.uint64).tolist()


class Stream:
    """One lattice in motion, which starts empty or packed. An event is one move.

    One that starts empty may be given a `census`, before its first particle.
    """

    def __init__(
        self, track: Track, counter: int, packed: bool = False, advance: Advance = silent
    ) -> None:
        self.track, self.start, self.advance = track, counter, advance
        self.bonds, self.particles = len(track.move), 0
        self.stays = np.zeros(self.bonds + track.size)
        self.stays[1 : self.bonds] = math.inf if packed else 0.0
        self.filling = (self.bonds - 2) // track.size + 1
        """The particles of a packed lattice. Stays are finite once as many have followed."""
        self.census: Census | None = None

    @property
    def counter(self) -> np.uint64:
        """Where the next particle's random numbers start."""
        draws = self.bonds + len(self.track.ready)
        return np.uint64((self.start + self.particles * draws) % 2**64)

    def send(
        self,
        particles: int,
        watched: NDArray[np.int64] = _NO_SITES,
        departures: Array = _NO_ROWS,
    ) -> Array:
        """Send more particles through, and return the kernel's sums over them."""
        sums, most = np.zeros((4, self.bonds)), max(_EVENTS_PER_CALL // self.bonds, 1)
        most = min(most, _COUNTED_PER_CALL) if self.census else most
        buffer = np.empty((min(most, particles), 4)) if self.census else _NO_ROWS
        for done in range(0, particles, most):
            some = min(most, particles - done)
            watching, passages = (watched, departures[done:]), buffer[:some]
            kernel.advance(self.track, self.stays, self.counter, some, sums, *watching, passages)
            if self.census:
                self.census.record(passages)
            self.particles += some
            self.advance(some * self.bonds)
        return sums

    def batches(self, sizes: Sequence[int], *watching: Any) -> Array:
        """The sums of each batch in turn, with the time that has elapsed at each site."""
        size, sums = self.track.size, np.empty((len(sizes), 4, self.bonds))
        later = sums[:, ELAPSED]
        for batch, particles in zip(sums, sizes, strict=True):
            before = self.stays[: self.bonds].copy()
            batch[:] = self.send(particles, *watching)
            np.subtract(self.stays[: self.bonds], before, out=batch[ELAPSED])
        np.cumsum(later, axis=1, out=later)
        later -= later[:, size, None].copy()
        later += sums[:, :CONTACT, : size + 1].sum(axis=(1, 2))[:, None]
        if not len(self.track.ready):
            sums[:, CONTACT] = sums[:, WAITS]
        return sums


class Bracket:
    """An empty and a packed start on the same random numbers.

    Every other start stays between the two. So once they have met, the start is forgotten,
    and `stream` goes on alone, with a `census` if one is asked for.
    """

    def __init__(
        self, track: Track, counter: int, advance: Advance = silent, census: bool = False
    ) -> None:
        self.stream = Stream(track, counter, False, advance)
        self.packed: Stream | None = Stream(track, counter, True, advance)
        self.filling = self.stream.filling
        if census:
            self.stream.census = Census(self.filling)
        self.meeting, self.load = 0, 0.0

    @property
    def events(self) -> int:
        apart = self.packed.particles if self.packed else self.meeting
        return (self.stream.particles + apart) * self.stream.bonds

    @property
    def relaxation(self) -> int:
        """The particles over which the lattice remembers, or has so far.

        It is those that entered until the starts met, or those on the lattice if they are more.
        """
        return math.ceil(max((self.meeting or self.stream.particles) - self.filling, self.load, 1))

    def close(self, most: float) -> bool:
        """Go on until the two have met or `most` events are spent, and tell if they have met."""
        while self.packed and self.events < most:
            particles = max(self.stream.particles // 8, self.filling - self.stream.particles, 1)
            self.packed.send(particles)
            self._compare(self.stream.batches([particles])[0])
        return not self.packed

    def measure(self, particles: int) -> tuple[Array, Array]:
        """One batch's sums, for each of the two starts."""
        lower = upper = self.stream.batches([particles])[0]
        if self.packed:
            upper = self.packed.batches([particles])[0]
            self._compare(lower)
        return lower, upper

    def _compare(self, sums: Array) -> None:
        assert self.packed is not None
        stays = self.stream.stays
        self.load = min(sums[:CONTACT, 1:].sum() / sums[ELAPSED].max(), self.filling)
        if (self.packed.stays - stays).sum() <= 1e-9 * stays.sum():
            self.packed, self.meeting = None, self.stream.particles


Spread = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


@contextmanager
def on_all_cores(total: float | None, label: str) -> Iterator[tuple[Spread, Advance]]:
    """Yield a parallel map, and a progress bar at which its threads stop after an interrupt."""
    stop = threading.Event()
    with progress(total, label, "events") as bar, ThreadPoolExecutor(thread_count()) as pool:

        def advance(events: int) -> None:
            if stop.is_set():
                raise CancelledError
            bar(events)

        try:
            yield (lambda job, items: list(pool.map(job, items))), advance
        finally:
            stop.set()


class Ensemble(NamedTuple):
    """Independent streams that have forgotten their start."""

    streams: list[Stream]
    relaxation: int
    """In particles."""
    cycle: float
    """A first measure of 1/J."""

    def each(self, job: Callable[[Stream], Any], particles: float, label: str) -> list[Any]:
        """The results of a job that sends about `particles` through all the streams together."""
        with on_all_cores(particles * self.streams[0].bonds, label) as (spread, advance):
            for stream in self.streams:
                stream.advance = advance
            return spread(job, self.streams)


def warmed_up(track: Track, seed: int, limits: Limits, census: bool = False) -> Ensemble:
    """Streams that have run for two relaxation times since their two starts met.

    There are two, or eight where that is cheap. Their number does not depend on that of the
    threads, so neither does any result.
    """
    filling = (len(track.move) - 1) ** 2 // track.size
    limits._require("events", filling, f"the warm-up needs {count(filling)} events or more")
    with on_all_cores(None, "warm-up") as (spread, advance):

        def closed(counter: int) -> Bracket:
            bracket = Bracket(track, counter, advance, census)
            if not bracket.close(limits.events):
                job = f"the warm-up has not ended after {count(bracket.events)} events"
                raise limits._refusal("events", job)
            return bracket

        starts = counters(seed, 8)
        brackets = spread(closed, starts[:2])
        if max(bracket.events for bracket in brackets) < _CHEAP_WARM_UP:
            brackets += map(closed, starts[2:])
        relaxation = math.ceil(np.mean([bracket.relaxation for bracket in brackets]))
        streams, more = [bracket.stream for bracket in brackets], 2 * relaxation + 500
        elapsed = spread(lambda stream: stream.batches([more])[0, ELAPSED, 0], streams)
    return Ensemble(streams, relaxation, float(np.mean(elapsed)) / more)


class Census:
    """Follows the number of particles of a stream, which must start empty and can hold `most`.

    Once they are set, the `totals` follow the clock at the entry, and the part of it for which
    the entry stood open.
    """

    def __init__(self, most: int) -> None:
        self.exits, self.ring = np.zeros(most), np.zeros(2, np.int64)
        self.times = np.zeros(most + 1)
        self.totals: RunningTotals | None = None

    def record(self, passages: Array) -> None:
        """Take in more particles, each a row as `passage.advance` writes it."""
        kernel.count(passages, self.exits, self.ring, self.times)
        if self.totals:
            self.totals.add(len(passages), np.arange(1.0, len(passages) + 1), passages[:, :2])

    def taken(self) -> Array:
        """The time spent with each number of particles, since it was last taken."""
        times, self.times = self.times, np.zeros_like(self.times)
        return times
