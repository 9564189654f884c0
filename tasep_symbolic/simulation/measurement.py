"""Measures one observable by a simulation that doubles in length for as long as it is asked."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.connected import joint_cumulant, subsets
from ..model.lattice import Lattice
from ..model.observables import (
    AVERAGES,
    ConnectedCorrelation,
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
from .streams import ELAPSED, Bracket, counters

_BATCHES = 32
_FIRST_EVENTS, _FIRST_PARTICLES = 300_000, 512
SCOPE = Scope(
    "the check by simulation",
    (Current, *AVERAGES, ConnectedCorrelation),
    instead="the value is not checked",
)


class Measured(NamedTuple):
    """A number and its standard error for each row of the observable."""

    values: Array
    errors: Array


class Measurement:
    """The measurement of an observable, by one stream on one thread.

    `reference` is the configuration that mu is relative to.
    """

    def __init__(
        self, track: Track, observable: Observable, seed: int, reference: Sequence[int] = ()
    ) -> None:
        SCOPE.require_observable(observable)
        self.observable, patterns = observable, []
        view = observable.view(Lattice(len(track.move) - 1))
        self.track, self.sites, self.bias = shortened(track, view)
        if isinstance(observable, Correlation):
            patterns = [observable.sites]
        elif isinstance(observable, ConnectedCorrelation):
            patterns = subsets(observable.sites)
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
                yield self._timed(tables[0], tables[1], watcher)
            else:
                yield self._bracketed(*tables) if apart else self._averaged(*tables)
            kept, size = [] if apart else tables, 2 * size

    def within(self, precision: float, budget: float) -> Measured | None:
        """The first result with this relative error, or else the last that the `budget` buys."""
        measured = None
        for measured in self.refined(budget):
            if np.all(measured.errors <= precision * np.abs(measured.values)):
                break
        return measured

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
        averages = waits.averages(self.track, particles, sums, by_clock=short)
        if isinstance(self.observable, MeanDensity):
            return Measured(
                np.array([averages.density]), self._shortness * np.array([averages.density_error])
            )
        if isinstance(self.observable, SiteDensity):
            site = int(np.searchsorted(self.sites, self.observable.site))
            rows = slice(site - 1, site)
        else:
            assert isinstance(self.observable, DensityProfile)
            rows = slice(None)
        return Measured(averages.profile[rows], self._shortness * averages.profile_error[rows])

    def _bracketed(self, lower: Array, upper: Array) -> Measured:
        """The middle between two starts that are still apart, with their distance as an error."""
        empty, packed = self._averaged(lower), self._averaged(upper)
        values = (empty.values + packed.values) / 2
        gap = np.abs(empty.values - packed.values)
        if not isinstance(self.observable, Current):
            # A density is a stay over a cycle, and between the starts each of them can vary.
            gap += 2 * values * abs(upper[:, ELAPSED, 0].sum() / lower[:, ELAPSED, 0].sum() - 1)
        return Measured(values, np.hypot(np.maximum(empty.errors, packed.errors), gap / 2))

    def _timed(self, sums: Array, times: Array, watcher: Watcher) -> Measured:
        """From the `times` that each batch has spent in each pattern."""
        missed = watcher.missed(sums.sum(axis=0), self.particles)
        whole = times[:, 1] if self.observable.relative else sums[:, ELAPSED, 0]
        if not whole.any():
            return Measured(np.array([math.nan]), np.array([math.inf]))
        if isinstance(self.observable, ConnectedCorrelation):
            value, deviations, floor = _connected(self.observable.sites, times, whole, missed)
        else:
            value, deviations = ratio(times[:, 0], whole)
            floor = (missed[0] + value * sum(missed[1:])) / whole.sum()
        error = math.hypot(self._shortness * standard_error(deviations), floor)
        return Measured(np.array([value]), np.array([error]))

    def shares(self) -> tuple[dict[int, float], float]:
        """Rough sensitivities of J: by site, where site 0 is the entry, and for γ."""
        relaxation = min(self.bracket.relaxation, self.particles)
        particles = min(max(4 * relaxation, _FIRST_PARTICLES // 2), self.particles)
        times = path_times(self.bracket.stream, 1, particles, relaxation)[0]
        shares = (times / times.sum()).tolist()
        return dict(zip(self.sites.tolist(), shares, strict=False)), sum(shares[len(self.sites) :])


def _connected(
    sites: tuple[int, ...], times: Array, elapsed: Array, missed: Array
) -> tuple[float, Array, float]:
    """A connected correlation, its deviation in each batch, and what missed times can add."""

    def connected(correlations: Array) -> Any:
        return joint_cumulant(sites, dict(zip(subsets(sites), correlations.T, strict=True)).get)

    correlations = times.sum(axis=0) / elapsed.sum()
    value = float(connected(correlations))
    # The jackknife: each batch is left out in turn.
    without = connected((times.sum(axis=0) - times) / (elapsed.sum() - elapsed)[:, None])
    moved = connected(correlations + np.diag(missed) / elapsed.sum())
    return value, (len(times) - 1) * (without.mean() - without), float(np.abs(moved - value).sum())
