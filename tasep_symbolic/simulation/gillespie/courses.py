"""Independent runs of Gillespie's simulator, each of which is read at the same times."""

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...model.moves import Invariant
from ...support.jit import compiled
from ...support.limits import Limits, count
from ..batch_means import BATCHES, Array
from ..passage.streams import on_all_cores
from . import kernel
from .kernel import Channels, EventSums, Integers, JumpTable, Patterns
from .process import Dynamics, Process

_EVENTS_PER_CALL, _FEWEST_IN_A_STREAM = 200_000, 32
_PILOT_RUNS, _PILOT_EVENTS = 16, 1e7
_RUNS_LEFT, _STAGE, _TIME_LEFT, _COMPLETED, _HAS_COMPLETED = range(5)
"""Where the runs stand between two calls. Stage 0 draws a start, and stage k ends at time k."""


class CourseSums(NamedTuple):
    """Sums over runs, with a line for each time."""

    occupied: Integers
    numbers: Integers
    """The runs that hold N particles."""
    moments: Array
    """The particles, the completions, whether there was one, and the signal; then their squares."""


@dataclass(frozen=True)
class CourseJob:
    """Runs in streams, whose number and seeds do not depend on the threads.

    The starts come from a lattice that begins with the `symbols`, and goes on for ``gaps[0]``
    between two of them by the dynamics `before` time 0.
    """

    before: Dynamics
    after: Dynamics
    symbols: Integers
    gaps: Array
    weights: Array
    runs: int
    seed: int
    limits: Limits

    def predicted_events(self, pace: float) -> float:
        """The events of all runs, from those of a few. A job that is too long is refused."""
        lattice, last = self.after.lattice, self.gaps[1:].sum()
        source = Process(self.before, self.symbols, np.random.default_rng(self.seed))
        pilot = Runs(source, self.after, np.array([0, last]), self.weights, _PILOT_RUNS)
        while not pilot.ended and pilot.events < min(_PILOT_EVENTS, self.limits.events):
            pilot.advance()
        each = pilot.events / max(pilot.done, 1e-200)
        if not self.after.rates[0] and lattice.keeps(Invariant.EMPTIES):
            each = min(each, lattice.sites * lattice.max_particles)
        events = min(self.runs, 1e100) * (each + self.gaps[0] * pace + len(self.gaps))
        # To read ten sites takes as long as an event.
        work = events + min(self.runs, 1e100) * len(self.gaps) * lattice.sites / 10
        job = f"{count(self.runs)} runs up to the time {last:g} need about {count(work)} events"
        self.limits._require("events", work, job, "ask for fewer runs, or fewer or earlier times")
        return float(events)

    def sums(self, events: float) -> CourseSums:
        streams = min(BATCHES, -(-self.runs // _FEWEST_IN_A_STREAM))
        seeds, lock = np.random.SeedSequence(self.seed).spawn(streams), threading.Lock()
        counts: list[Any] = [0, 0, 0]

        def follow(stream: int) -> Array:
            random = np.random.Generator(np.random.SFC64(seeds[stream]))
            source = Process(self.before, self.symbols, random, advance)
            # All streams begin with one state, which each must forget.
            source.run(2 * self.gaps[0])
            share = len(range(stream, self.runs, streams))
            runs = Runs(source, self.after, self.gaps, self.weights, share)
            while not runs.ended:
                advance(fired := runs.advance())
                with lock:
                    counts[2] += fired
                if counts[2] > 2 * self.limits.events:
                    raise self.limits._refusal("events", "the runs take more events than foreseen")
            if self.gaps[0]:
                source.require_free()
            with lock:
                counts[:2] = counts[0] + runs.sums.occupied, counts[1] + runs.sums.numbers
            return runs.sums.moments

        with on_all_cores(events, "time course") as (spread, advance):
            moments = np.sum(spread(follow, range(streams)), axis=0)
        return CourseSums(counts[0], counts[1], moments)


class Runs:
    """Some runs, whose starts are the states of a `source` at steps of the time ``gaps[0]``.

    The other `gaps` lead from one reading to the next.
    """

    def __init__(
        self, source: Process, dynamics: Dynamics, gaps: Array, weights: Array, runs: int
    ) -> None:
        self.source, self.process = source, Process(dynamics, None, source.random)
        self.gaps, self.weights, self.runs, self.events = gaps, weights, runs, 0
        self._cursor = np.array([runs, 0, gaps[0], 0, 0], float)
        times, lattice = len(gaps) - 1, dynamics.lattice
        counts = (
            np.zeros((times, n), np.int64) for n in (lattice.sites, lattice.max_particles + 1)
        )
        self.sums = CourseSums._make([*counts, np.zeros((times, 2, 4))])

    @property
    def done(self) -> float:
        """The runs so far. One that has begun counts by its share of the time to its next stage."""
        left, stage, time = self._cursor[:_COMPLETED]
        share = 1 - time / self.gaps[int(stage)] if stage and time else 0
        return float(self.runs - left + share)

    @property
    def ended(self) -> bool:
        return not self._cursor[_RUNS_LEFT]

    def advance(self) -> int:
        """Go on for a moment, and return the events."""
        source, process = self.source, self.process
        events = _follow(
            (source.state, source.new_sums()),
            source.dynamics.table,
            (process.state, process.new_sums(), process.watched, process.dynamics.size),
            process.dynamics.table,
            process.random,
            (self.gaps, self.weights, self._cursor),
            self.sums,
        )
        self.events += events
        return events


@compiled
def _follow(
    origin: tuple[Channels, EventSums],
    origin_table: JumpTable | None,
    lattice: tuple[Channels, EventSums, Patterns, int],
    table: JumpTable | None,
    random: np.random.Generator,
    plan: tuple[Array, Array, Array],
    totals: CourseSums,
) -> int:
    """Go on from the cursor. A reading counts as an event, so that every call is short."""
    (source, unused), (state, sums, patterns, size), (gaps, weights, cursor) = origin, lattice, plan
    completions, events = np.empty((_EVENTS_PER_CALL, 2)), 0
    while cursor[_RUNS_LEFT] and events < _EVENTS_PER_CALL:
        stage, left = int(cursor[_STAGE]), cursor[_TIME_LEFT]
        if stage == 0:
            time, fired, completed = kernel.run(
                source, origin_table, size, random, left, patterns, unused, completions
            )
        else:
            time, fired, completed = kernel.run(
                state, table, size, random, left, patterns, sums, completions
            )
        for net in completions[:completed, 1]:
            cursor[_COMPLETED] += net
            cursor[_HAS_COMPLETED] = cursor[_HAS_COMPLETED] or net > 0
        events, cursor[_TIME_LEFT] = events + fired + 1, left - time
        if time < left:
            continue
        if stage == 0:
            kernel.fill(state, size, kernel.symbols_held(source, origin_table), sums)
            cursor[_COMPLETED] = cursor[_HAS_COMPLETED] = 0
        else:
            particles, signal = 0, 0.0
            for site in range(len(weights)):
                totals.occupied[stage - 1, site] += state.occupied[site + 1]
                particles += state.occupied[site + 1]
                signal += weights[site] * state.occupied[site + 1]
            totals.numbers[stage - 1, particles] += 1
            values = float(particles), cursor[_COMPLETED], cursor[_HAS_COMPLETED], signal
            for k, value in enumerate(values):
                totals.moments[stage - 1, 0, k] += value
                totals.moments[stage - 1, 1, k] += value * value
        stage = (stage + 1) % len(gaps)
        cursor[_STAGE], cursor[_TIME_LEFT] = stage, gaps[stage]
        cursor[_RUNS_LEFT] -= stage == 0
    return events
