"""An observable by a simulation that goes on, doubling, for as long as it is asked to."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.lattice import Lattice
from ..model.observables import (
    AVERAGES,
    Correlation,
    Current,
    DensityProfile,
    MeanDensity,
    Observable,
    OfConfiguration,
    SiteDensity,
)
from ..model.scope import Scope
from . import waits
from .batch_means import Array, ratio, standard_error
from .kernels.passage import Track
from .patterns import Watcher
from .sensitivities import path_times
from .shortening import shortened
from .streams import CONTACT, ELAPSED, Bracket, counters, own_times

_BATCHES = 32
_FIRST_EVENTS, _FIRST_PARTICLES = 300_000, 512
SCOPE = Scope("the check by simulation", (Current, *AVERAGES), instead="it cannot be checked")


class Measured(NamedTuple):
    """A number and its standard error for each row of the observable."""

    values: Array
    errors: Array


class Measurement:
    """One stream on one thread. `reference` is the configuration that mu is relative to."""

    def __init__(
        self, track: Track, observable: Observable, seed: int, reference: Sequence[int] = ()
    ) -> None:
        SCOPE.require_observable(observable)
        self.observable, patterns = observable, []
        view = observable.view(Lattice(len(track.move) - 1))
        self.track, self.sites, self.bias = shortened(track, view)
        if isinstance(observable, Correlation):
            patterns = [observable.sites]
        elif isinstance(observable, OfConfiguration):
            patterns = [observable.configuration]
        if observable.relative:
            patterns.append(tuple(reference))
        self.patterns = [np.searchsorted(self.sites, sites).tolist() for sites in patterns]
        """What is timed, in the sites of the shortened lattice."""
        self.whole = isinstance(observable, OfConfiguration)
        self.bracket = Bracket(self.track, counters(seed, 1)[0])
        self.particles = 0
        """Those behind the last result."""

    @property
    def events(self) -> int:
        return self.bracket.events

    def refined(self, budget: float) -> Iterator[Measured]:
        """Ever better results, until the `budget` of events is spent. There may be none."""
        bracket, bonds, timed = self.bracket, len(self.sites), bool(self.patterns)
        first = 2 * bracket.filling * bonds
        if first >= budget:
            return
        # Only what grows with every stay lies between the values of two starts that are apart.
        most = 0.8 * budget if timed else min(2 * first + _FIRST_EVENTS, 0.8 * budget)
        if not bracket.close(max(most, first)) and timed:
            return
        watcher = (
            Watcher(bracket.stream, self.patterns, self.whole, bracket.filling) if timed else None
        )
        size = max(min(_FIRST_EVENTS // bonds, 16 * _FIRST_PARTICLES), _FIRST_PARTICLES) // _BATCHES
        kept: list[Array] = []
        while True:
            apart, more = bracket.packed is not None, _BATCHES // 2 if kept else _BATCHES
            if self.events + (1 + apart) * more * size * bonds > budget:
                return
            if watcher or apart:
                pairs = [(watcher or bracket).measure(size) for _ in range(more)]
                tables = [np.array(column) for column in zip(*pairs, strict=True)]
            else:
                tables = [bracket.stream.batches([size] * more)]
            if kept:
                halves = zip(kept, tables, strict=True)
                tables = [np.concatenate([old[::2] + old[1::2], new]) for old, new in halves]
            self.particles = _BATCHES * size
            if watcher:
                yield self._timed(tables[0], tables[1], watcher.rounding)
            else:
                yield self._bracketed(*tables) if apart else self._averaged(*tables)
            kept, size = [] if apart else tables, 2 * size

    def within(self, precision: float, budget: float) -> Measured | None:
        """The first result with this relative error, or else the last that the `budget` buys."""
        found = None
        for found in self.refined(budget):
            if np.all(found.errors <= precision * found.values):
                break
        return found

    @property
    def _shortness(self) -> float:
        """How much batches that are shorter than the lattice's memory can hide of an error."""
        return math.sqrt(max(self.bracket.relaxation * _BATCHES / self.particles, 1))

    def _averaged(self, sums: Array) -> Measured:
        short = self.bracket.packed is not None or self._shortness > 2
        particles = np.full(_BATCHES, self.particles / _BATCHES)
        if isinstance(self.observable, Current):
            current, error, *_ = waits.current_of(self.track, particles, sums, by_clock=short)
            # Counted by the clock, J has no slow part for short batches to hide.
            error = math.hypot(error * (1 if short else self._shortness), self.bias * current / 2)
            return Measured(np.array([current]), np.array([error]))
        found = waits.averages(self.track, particles, sums, by_clock=short)
        if isinstance(self.observable, MeanDensity):
            return Measured(
                np.array([found.density]), self._shortness * np.array([found.density_error])
            )
        if isinstance(self.observable, SiteDensity):
            site = int(np.searchsorted(self.sites, self.observable.site))
            rows = slice(site - 1, site)
        else:
            assert isinstance(self.observable, DensityProfile)
            rows = slice(None)
        return Measured(found.profile[rows], self._shortness * found.profile_error[rows])

    def _bracketed(self, lower: Array, upper: Array) -> Measured:
        """The middle between two starts that are still apart, with their distance as an error."""
        empty, packed = self._averaged(lower), self._averaged(upper)
        values = (empty.values + packed.values) / 2
        gap = np.abs(empty.values - packed.values)
        if not isinstance(self.observable, Current):
            # A density is a stay over a cycle, and between the starts each of them can vary.
            gap += 2 * values * abs(upper[:, ELAPSED, 0].sum() / lower[:, ELAPSED, 0].sum() - 1)
        return Measured(values, np.hypot(np.maximum(empty.errors, packed.errors), gap / 2))

    def _timed(self, sums: Array, times: Array, rounding: float) -> Measured:
        total, size = sums.sum(axis=0), self.track.size
        stays = total[:CONTACT].sum(axis=0) / self.particles
        unseen = waits.unseen(self.track, total, self.particles)
        missed = []
        for sites in self.patterns:
            # A pattern ends when one of its particles moves, or for a whole one when any could.
            free = [i for i in sites if i + size not in sites] or [0]
            visit = (own_times(self.track) if self.whole else stays)[free].min()
            each = rounding if self.whole else rounding + unseen[sites].max(initial=0)
            missed.append(waits.UNSEEN * visit + self.particles * each)
        whole = times[:, 1] if self.observable.relative else sums[:, ELAPSED, 0]
        if not whole.any():
            return Measured(np.array([math.nan]), np.array([math.inf]))
        value, deviations = ratio(times[:, 0], whole)
        floor = (missed[0] + value * sum(missed[1:])) / whole.sum()
        error = math.hypot(self._shortness * standard_error(deviations), floor)
        return Measured(np.array([value]), np.array([error]))

    def shares(self) -> dict[int, float]:
        """The three largest sensitivities of J by site, roughly. Site 0 is the entry."""
        relaxation = min(self.bracket.relaxation, self.particles)
        particles = min(max(4 * relaxation, _FIRST_PARTICLES // 2), self.particles)
        times = path_times(self.bracket.stream, 1, particles, relaxation)[0]
        largest = np.argsort(-times[: len(self.sites)])[:3]
        return {int(self.sites[i]): float(times[i] / times.sum()) for i in largest}
