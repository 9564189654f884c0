"""The two simulators behind one protocol: warm up when made, then average over a time."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..model.connected import Sites
from ..model.lattice import Lattice
from ..support.limits import Limits, count
from ..support.progress import Advance, progress
from . import waits
from .batch_means import Array, Averages, ratio, standard_error
from .kernels import gillespie
from .patterns import Watcher
from .refining import batches_in
from .streams import ELAPSED, Stream, track_of, warmed_up

_EVENTS_PER_CALL = 2_000_000


class Simulator(Protocol):
    """`relaxation` and `warm_up` are times, and `pace` is the events in a unit of time.

    A simulator is made with `patterns`: the sets of sites whose correlations it measures.
    """

    default_events: float
    relaxation: float
    warm_up: float
    pace: float

    def average(self, time: float) -> tuple[Averages, float, int]:
        """The averages over about `time`, with the time and the events that passed."""


class Passage:
    """Independent streams of particles, each of which is sent through whole."""

    default_events = 5e7

    def __init__(
        self, rates: Array, lattice: Lattice, seed: int, limits: Limits, patterns: Sequence[Sites]
    ) -> None:
        self.track = track_of(rates, lattice)
        self.ensemble = streams, relaxation, cycle = warmed_up(self.track, seed, limits)
        self.relaxation, self.pace = relaxation * cycle, (lattice.sites + 1) / cycle
        self.warm_up = cycle * sum(stream.particles for stream in streams) / len(streams)
        self.patterns, self.filling = patterns, lattice.max_particles

    def average(self, time: float) -> tuple[Averages, float, int]:
        streams, _, cycle = self.ensemble
        rounds = math.ceil(int(batches_in(time, self.relaxation)) / len(streams))
        size = time / cycle / len(streams) / rounds
        sizes = np.diff(np.round(np.arange(rounds + 1) * max(size, 1))).astype(int).tolist()
        particles = np.tile(np.array(sizes, float), len(streams))
        if self.patterns:
            sums, correlations = self._watched(sizes, time / cycle, particles.sum())
        else:
            each = self.ensemble.each(lambda s: s.batches(sizes), time / cycle, "simulation")
            sums, correlations = np.concatenate(each), {}
        best, clocked = (
            waits.averages(self.track, particles, sums, by_clock) for by_clock in (False, True)
        )
        if clocked.density_error < best.density_error:
            # In a jam, the errors of the sites cancel only if all are measured alike.
            best = clocked._replace(current=best.current, current_error=best.current_error)
        total = int(particles.sum())
        return best._replace(**correlations), total / best.current, total * streams[0].bonds

    def _watched(
        self, sizes: Sequence[int], expected: float, particles: float
    ) -> tuple[Array, dict[str, Any]]:
        """The sums of batches of these sizes in every stream, and the correlations in them."""

        def watch(stream: Stream) -> tuple[Watcher, list[tuple[Array, Array]]]:
            watcher = Watcher(stream, self.patterns, False, self.filling)
            return watcher, [watcher.measure(size) for size in sizes]

        watchers, batches = zip(*self.ensemble.each(watch, expected, "simulation"), strict=True)
        sums, times = map(np.array, zip(*itertools.chain(*batches), strict=True))
        elapsed = sums[:, ELAPSED, :1]
        values, deviations = ratio(times, elapsed)
        floor = watchers[0].missed(sums.sum(axis=0), particles) / elapsed.sum()
        errors = np.hypot(standard_error(deviations), floor)
        return sums, {"correlations": values, "correlations_error": errors}


class Gillespie:
    """One lattice, event by event.

    An empty and a packed lattice run until they hold equally many particles, which takes about
    one relaxation time. On a small lattice that varies much and costs little, so it is
    sampled repeatedly.
    """

    default_events = 2e7

    def __init__(
        self, rates: Array, lattice: Lattice, seed: int, limits: Limits, patterns: Sequence[Sites]
    ) -> None:
        filling = lattice.sites**2 // lattice.particle_size
        limits._require("events", filling, f"the warm-up needs {count(filling)} events or more")
        random, self.bonds = np.random.Generator(np.random.SFC64(seed)), lattice.sites + 1
        times: list[float] = []
        spent = 0
        with progress(None, "warm-up", "events") as advance:
            while len(times) < 8 and spent < 1e5:
                chain, packed = (_Chain(rates, lattice, full, random, advance) for full in (0, 1))
                chain.run(events=self.bonds)
                packed.run(chain.time)
                while chain.particles < packed.particles:
                    job = f"the warm-up has not ended after {count(chain.events)} events"
                    limits._require("events", chain.events, job)
                    step = chain.time / 8
                    chain.run(step)
                    packed.run(step)
                times.append(chain.time)
                spent += chain.events + packed.events
            self.relaxation, start = float(np.mean(times)), (chain.time, chain.events)
            chain.run(2 * self.relaxation)
            chain.run(events=20 * self.bonds + 1000)
        self.chain, self.warm_up = chain, chain.time
        chain.watch(patterns)
        self.pace = (chain.events - start[1]) / (chain.time - start[0])

    def average(self, time: float) -> tuple[Averages, float, int]:
        batches, chain = int(batches_in(time, self.relaxation)), self.chain
        with progress(time * self.pace, "simulation", "events") as chain.advance:
            runs = [chain.run(time / batches) for _ in range(batches)]
        events, sums, together = zip(*runs, strict=True)
        dwells, blocked = np.array(sums).swapaxes(0, 1)
        # Every event is a step across one of the L + 1 bonds, which all carry the same current.
        table = np.column_stack([np.divide(events, self.bonds), np.mean(dwells, axis=1), dwells])
        table = table * batches / time
        means = table.mean(axis=0)
        errors = standard_error(table - means)
        shares = np.array(together) * batches / time
        averages = Averages(
            current=float(means[0]),
            current_error=float(errors[0]),
            density=float(means[1]),
            density_error=float(errors[1]),
            profile=means[2:],
            profile_error=errors[2:],
            blocked=blocked.sum(axis=0) / time,
            correlations=shares.mean(axis=0),
            correlations_error=standard_error(shares - shares.mean(axis=0)),
        )
        return averages, time, sum(events)


class _Chain:
    """One lattice in Gillespie's kernel, which starts empty or packed."""

    def __init__(
        self,
        rates: Array,
        lattice: Lattice,
        packed: int,
        random: np.random.Generator,
        advance: Advance,
    ) -> None:
        self.size = min(lattice.particle_size, lattice.sites + 1)
        self.state = gillespie.start(rates, lattice.sites, self.size, bool(packed))
        self.sites, self.random, self.advance = lattice.sites, random, advance
        self.time, self.events = 0.0, 0
        self.watch(())

    def watch(self, patterns: Sequence[Sites]) -> None:
        """Time these sets of sites from now on. Shorter ones are padded with their own sites."""
        width = max(map(len, patterns), default=0)
        rows = [np.resize(sites, width) for sites in patterns]
        self.patterns = np.array(rows, np.int64).reshape(len(rows), width)

    @property
    def particles(self) -> int:
        return int(self.state.occupied.sum())

    def run(self, duration: float = math.inf, events: float = math.inf) -> tuple[int, Array, Array]:
        """Advance by a time or by events. Return the events, and the times by site and pattern."""
        sums, together, done = np.zeros((2, self.sites + 1)), np.zeros(len(self.patterns)), 0
        while duration > 0 and done < events:
            most = int(min(_EVENTS_PER_CALL, events - done))
            time, fired = gillespie.run(
                self.state, self.size, self.random, duration, most, sums, self.patterns, together
            )
            duration, done = duration - time, done + fired
            self.time, self.events = self.time + time, self.events + fired
            self.advance(fired)
        return done, sums[:, 1:], together
