"""Measures some observables by one simulation, which doubles in length for as long as it is asked.

The rows of all observables come from the same batches, so the noise of any function of them is
known. A plain model is simulated by passage times. Added moves, and the density of one species,
are simulated event by event.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..model.connected import Sites
from ..model.lattice import Lattice
from ..model.observables import (
    AVERAGES,
    DENSITIES,
    ConnectedCorrelation,
    Cumulant,
    Current,
    Observable,
    ParticleNumber,
)
from ..model.rules import Rule
from ..model.scope import Scope
from ..support.errors import InputError
from .batch_means import Array
from .batch_means import Measured as Measured
from .gillespie.process import Dynamics, Tally
from .gillespie.readings import EventReadings
from .gillespie.warm_up import WarmUp
from .passage.readings import Batches, Observer, PassageReadings
from .passage.shortening import shortened
from .passage.streams import ELAPSED, Bracket, counters, track_of
from .readings import VARIANCE, Pattern, Shares, patterns_of
from .sensitivities import path_times
from .simulators import Gillespie, methods_for

T = TypeVar("T", Batches, Tally)
_BATCHES = 32
_FIRST_EVENTS, _FIRST_PARTICLES = 300_000, 512


class _Scope(Scope):
    def _to_observable(self, observable: Observable) -> tuple[str, str] | None:
        if isinstance(observable, Cumulant) and observable.k > 2:
            return "the first two cumulants", f"cumulant {observable.k}"
        return super()._to_observable(observable)


SCOPE = _Scope(
    "the check by simulation",
    (Current, Cumulant, *AVERAGES, ConnectedCorrelation),
    needs=Gillespie.scope.needs,
    moves=Gillespie.scope.moves,
    single_species=True,
    instead="the value is not checked",
)


class _Assignment(NamedTuple):
    """What either simulator is asked to measure."""

    lattice: Lattice
    rates: Array
    observables: Sequence[Observable]
    seed: int
    reference: Sites

    @property
    def by_species(self) -> bool:
        return any(observable.species for observable in self.observables)

    def patterns(self) -> list[Pattern]:
        """Those that any of the observables needs timed, each once."""
        needed = (p for one in self.observables for p in patterns_of(one, self.reference))
        return list(dict.fromkeys(needed))


class Measurement:
    """The measurement of some observables of one model, on one thread.

    `rates` are all the model's rates, in the order that its lattice states. `reference` is the
    configuration that mu is relative to.
    """

    def __init__(
        self,
        lattice: Lattice,
        rates: Sequence[float] | Array,
        observables: Sequence[Observable],
        seed: int,
        reference: Sequence[int] = (),
    ) -> None:
        if cause := SCOPE.objection(lattice, observables):
            raise InputError(cause, advice=SCOPE.instead)
        task = _Assignment(lattice, np.asarray(rates, float), observables, seed, tuple(reference))
        is_plain = "passage" in methods_for(lattice) and not task.by_species
        self._run = _ByPassage(task) if is_plain else _ByEvents(task)

    @property
    def events(self) -> int:
        return self._run.events

    def refined(self, budget: float) -> Iterator[Measured]:
        """Ever better results, until the `budget` of events is spent. There may be none.

        Each has the rows of all observables in turn.
        """
        return self._run.refined(budget)

    def within(self, precision: float, budget: float) -> Measured | None:
        """The first result with this relative error, or else the last that the `budget` buys."""
        measured = None
        for measured in self.refined(budget):
            if np.all(measured.errors <= precision * np.abs(measured.values)):
                break
        return measured

    def shares(self) -> Shares | None:
        """Rough sensitivities of J: by site, where site 0 is the entry, and for γ.

        Only passage times give them, so a model with added moves has none.
        """
        return self._run.shares() if isinstance(self._run, _ByPassage) else None


def _doubled(old: T | None, new: T) -> T:
    """The old batches merged in pairs, followed by the new."""
    if old is None:
        return new
    pairs = zip(old, new, strict=True)
    return type(new)(*(np.concatenate([a[::2] + a[1::2], b]) for a, b in pairs))


def _shortness(relaxation: float, length: float) -> float:
    """How much batches that are shorter than the lattice's memory can hide of an error."""
    return math.sqrt(max(relaxation * _BATCHES / length, 1))


def _is_current(observable: Observable) -> bool:
    return isinstance(observable, Current) or observable == Cumulant(1)


class _ByPassage:
    """One stream of particles, on the part of the lattice that the observables need."""

    def __init__(self, task: _Assignment) -> None:
        lattice, rates, observables, seed, self.reference = task
        self.observables, self.patterns = observables, task.patterns()
        view = [site for observable in observables for site in observable.view(lattice)]
        if VARIANCE in observables:
            # Cutting keeps the mean of the current, but not its fluctuations.
            view += [1, lattice.sites]
        track, self.sites, self.bias = shortened(track_of(rates, lattice), view)
        census = any(isinstance(o, ParticleNumber) or o == VARIANCE for o in observables)
        self.bracket = Bracket(track, counters(seed, 1)[0], census=census)
        self.particles = 0
        """Those behind the last result."""

    @property
    def events(self) -> int:
        return self.bracket.events

    def refined(self, budget: float) -> Iterator[Measured]:
        bracket, bonds = self.bracket, len(self.sites)
        first = 2 * bracket.filling * bonds
        if first >= budget:
            return
        # Only what grows with every stay lies between the values of two starts that are apart.
        must_meet = not all(_is_current(o) or isinstance(o, DENSITIES) for o in self.observables)
        most = 0.8 * budget if must_meet else min(2 * first + _FIRST_EVENTS, 0.8 * budget)
        if not bracket.close(max(most, first)) and must_meet:
            return
        memory = bracket.relaxation if VARIANCE in self.observables else None
        observer = Observer(bracket.stream, self.sites, self.patterns, memory)
        size = max(min(_FIRST_EVENTS // bonds, 16 * _FIRST_PARTICLES), _FIRST_PARTICLES) // _BATCHES
        kept = None
        while True:
            apart, sizes = (
                bracket.packed is not None,
                [size] * (_BATCHES // 2 if kept else _BATCHES),
            )
            if self.events + (1 + apart) * sum(sizes) * bonds > budget:
                return
            self.particles = _BATCHES * size
            if apart:
                sums = zip(*map(bracket.measure, sizes), strict=True)
                yield self._bracketed(observer, *(Batches.plain(sizes, np.array(s)) for s in sums))
            else:
                kept = _doubled(kept, observer.batches(sizes))
                yield Measured.joined(self._read(observer, kept))
            size *= 2

    def _read(self, observer: Observer, batches: Batches) -> list[Measured]:
        """The rows of each observable."""
        shortness = _shortness(self.bracket.relaxation, self.particles)
        short = self.bracket.packed is not None or shortness > 2
        readings = PassageReadings([observer], batches, self.bracket.relaxation, by_clock=short)
        parts = []
        for observable in self.observables:
            measured = readings.of(observable, self.reference)
            if _is_current(observable):
                # Counted by the clock, J has no slow part for short batches to hide.
                measured = measured.widened(1 if short else shortness)
                parts.append(measured.doubted(self.bias * measured.values / 2))
            else:
                parts.append(measured.widened(shortness))
        return parts

    def _bracketed(self, observer: Observer, lower: Batches, upper: Batches) -> Measured:
        """The middle between two starts that are still apart, with their distance as an error."""
        cycles = abs(upper.sums[:, ELAPSED, 0].sum() / lower.sums[:, ELAPSED, 0].sum() - 1)
        starts, parts = (self._read(observer, lower), self._read(observer, upper)), []
        for observable, empty, packed in zip(self.observables, *starts, strict=True):
            values, gap = (empty.values + packed.values) / 2, np.abs(empty.values - packed.values)
            if not _is_current(observable):
                # A density is a stay over a cycle, and between the starts each of them can vary.
                gap += 2 * values * cycles
            pairs, noisier = zip(empty, packed, strict=True), empty.errors >= packed.errors
            worse = Measured(*(np.where(noisier, a, b) for a, b in pairs))
            parts.append(worse._replace(values=values).doubted(gap / 2))
        return Measured.joined(parts)

    def shares(self) -> Shares:
        relaxation = min(self.bracket.relaxation, self.particles)
        particles = min(max(4 * relaxation, _FIRST_PARTICLES // 2), self.particles)
        times = path_times(self.bracket.stream, 1, particles, relaxation)[0]
        shares = (times / times.sum()).tolist()
        return dict(zip(self.sites.tolist(), shares, strict=False)), sum(shares[len(self.sites) :])


class _ByEvents:
    """The whole lattice in Gillespie's simulator."""

    def __init__(self, task: _Assignment) -> None:
        self.task, self.events = task, 0

    def refined(self, budget: float) -> Iterator[Measured]:
        lattice, rates, observables, seed, reference = self.task
        warm = WarmUp(Dynamics(lattice, rates, by_species=self.task.by_species), seed, 0.8 * budget)
        self.events = warm.events
        if not warm.ended:
            return
        process, relaxation, pace = warm.process, warm.relaxation, warm.pace
        process.watch(self.task.patterns(), relaxation if VARIANCE in observables else None)
        # A run much shorter than the memory could miss every decay, and show no sign of it.
        duration = max(min(_FIRST_EVENTS, budget / 8) / pace, 8 * relaxation) / _BATCHES
        by_clock = all(isinstance(kind, Rule) and not kind.gain for kind in lattice.kinds.values())
        kept = None
        while True:
            more = _BATCHES // 2 if kept else _BATCHES
            if self.events + more * duration * pace > budget:
                return
            kept = _doubled(kept, process.batches(more, duration))
            self.events, length = warm.events + int(kept.events.sum()), _BATCHES * duration
            readings, pace = EventReadings(warm, kept, by_clock), kept.events.sum() / length
            parts = [readings.of(observable, reference) for observable in observables]
            yield Measured.joined(parts).widened(_shortness(relaxation, length))
            duration *= 2
