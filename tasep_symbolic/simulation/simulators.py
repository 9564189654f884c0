"""The two simulators behind one protocol: warm up when made, then average over a time."""

import math
from collections.abc import Sequence
from typing import ClassVar, Protocol

import numpy as np

from ..model.lattice import Lattice
from ..model.moves import Invariant
from ..model.scope import Scope
from ..support.limits import Limits
from ..support.progress import progress
from .batch_means import Array
from .gillespie.process import Dynamics
from .gillespie.readings import EventReadings
from .gillespie.table import KINDS
from .gillespie.warm_up import warmed_process
from .passage.readings import Batches, Observer, PassageReadings
from .passage.streams import Stream, track_of, warmed_up
from .readings import Pattern, Readings
from .run_length import batches_in


class Simulator(Protocol):
    """`relaxation` and `warm_up` are times, and `pace` is the events in a unit of time."""

    scope: ClassVar[Scope]
    default_events: ClassVar[float]
    relaxation: float
    warm_up: float
    pace: float

    def __init__(self, lattice: Lattice, rates: Array, seed: int, limits: Limits) -> None: ...

    def average(
        self, time: float, patterns: Sequence[Pattern], variance: bool
    ) -> tuple[Readings, float, int]:
        """The readings over about `time`, with the time and the events that passed."""


class Passage:
    """Independent streams of particles, each of which is sent through whole."""

    scope: ClassVar[Scope] = Scope(
        "the simulation by passage times",
        needs=(Invariant.PERSISTS, Invariant.LOCAL, Invariant.CONSERVES),
        instead="use the method gillespie",
    )
    default_events: ClassVar[float] = 5e7

    def __init__(self, lattice: Lattice, rates: Array, seed: int, limits: Limits) -> None:
        track = track_of(rates, lattice)
        self.ensemble = streams, relaxation, cycle = warmed_up(track, seed, limits, census=True)
        self.relaxation, self.pace = relaxation * cycle, (lattice.sites + 1) / cycle
        self.warm_up = cycle * sum(stream.particles for stream in streams) / len(streams)

    def average(
        self, time: float, patterns: Sequence[Pattern], variance: bool
    ) -> tuple[Readings, float, int]:
        streams, relaxation, cycle = self.ensemble
        rounds = math.ceil(int(batches_in(time, self.relaxation)) / len(streams))
        size = time / cycle / len(streams) / rounds
        sizes = np.diff(np.round(np.arange(rounds + 1) * max(size, 1))).astype(int).tolist()

        def observe(stream: Stream) -> tuple[Observer, Batches]:
            memory = relaxation if variance else None
            observer = Observer(stream, np.arange(stream.bonds), patterns, memory)
            return observer, observer.batches(sizes)

        observers, each = zip(*self.ensemble.each(observe, time / cycle, "simulation"), strict=True)
        batches = Batches(*map(np.concatenate, zip(*each, strict=True)))
        readings = PassageReadings(observers, batches, relaxation)
        readings.prefer_the_clock()
        total = int(batches.particles.sum())
        return readings, total / float(readings.current().values[0]), total * streams[0].bonds


class Gillespie:
    """One lattice, event by event."""

    scope: ClassVar[Scope] = Scope(
        "Gillespie's simulation", needs=(), moves=KINDS.keys(), instead="use steady_state"
    )
    default_events: ClassVar[float] = 2e7

    def __init__(self, lattice: Lattice, rates: Array, seed: int, limits: Limits) -> None:
        self.warm = warm = warmed_process(Dynamics(lattice, rates, limits), seed, limits)
        self.process, self.warm_up = warm.process, warm.process.time
        self.relaxation, self.pace = warm.relaxation, warm.pace

    def average(
        self, time: float, patterns: Sequence[Pattern], variance: bool
    ) -> tuple[Readings, float, int]:
        batches, process = int(batches_in(time, self.relaxation)), self.process
        process.watch(patterns, self.relaxation if variance else None)
        with progress(time * self.pace, "simulation", "events") as process.advance:
            tally = process.batches(batches, time / batches)
        return EventReadings(self.warm, tally), time, int(tally.events.sum())


SIMULATORS: dict[str, type[Simulator]] = {"passage": Passage, "gillespie": Gillespie}
"""The faster comes first."""


def methods_for(lattice: Lattice) -> list[str]:
    """The names of the simulators that serve a lattice. If none does, the last one refuses it."""
    names = [name for name, kind in SIMULATORS.items() if kind.scope.serves_lattice(lattice)]
    if not names:
        Gillespie.scope.require_lattice(lattice)
    return names
