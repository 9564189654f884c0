"""What either simulator reads from the batches of a run, and each observable in those terms."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.connected import Sites, joint_cumulant, subsets
from ..model.observables import (
    Blocked,
    BlockedAt,
    ConnectedCorrelation,
    Correlation,
    Cumulant,
    Current,
    DensityProfile,
    MeanDensity,
    Observable,
    OfConfiguration,
    ParticleNumber,
    SiteDensity,
)
from .batch_means import UNSEEN, Array, Measured, ratio

VARIANCE = Cumulant(2)
Shares = tuple[dict[int, float], float]
"""The sensitivities of J: by site, where site 0 is the entry, and for γ."""


class Pattern(NamedTuple):
    """Ascending `sites` that are all occupied. If it is `whole`, all others are empty."""

    sites: Sites
    whole: bool = False


def patterns_of(observable: Observable, reference: Sites = ()) -> list[Pattern]:
    """The patterns that must be timed for an observable."""
    if isinstance(observable, ConnectedCorrelation):
        return [Pattern(sites) for sites in subsets(observable.sites)]
    if isinstance(observable, OfConfiguration):
        references = [Pattern(reference, True)] if observable.relative else []
        return [Pattern(observable.configuration, True), *references]
    return [Pattern(observable.sites)] if type(observable) is Correlation else []


class Readings(ABC):
    """The results of one run. Those by site have site 1 in row 0."""

    elapsed: Array
    """The length of each batch."""
    numbers: Array
    """By batch, the time for which the lattice held N particles, from N = 0."""
    relaxation: float
    """In units of time."""

    @property
    def has_seen_enough(self) -> bool:
        """Whether it has seen enough long stays of each species to tell their effect."""
        return True

    @abstractmethod
    def current(self, bond: int | None = None) -> Measured:
        """The completions in a unit of time, or the crossings of one bond."""

    @abstractmethod
    def density(self) -> Measured: ...

    @abstractmethod
    def profile(self) -> Measured: ...

    @abstractmethod
    def blocked(self) -> Measured: ...

    @abstractmethod
    def variance(self) -> Measured:
        """The second cumulant of the completions, per unit time."""

    @abstractmethod
    def timed(self, patterns: Sequence[Pattern]) -> tuple[Array, Array]:
        """By batch, the time in each pattern; and the time in each that the run can have missed."""

    def row_of(self, site: int) -> int:
        return site - 1

    def particle_numbers(self) -> Measured:
        values, deviations = ratio(self.numbers, self.numbers.sum(axis=1, keepdims=True))
        counts = np.arange(len(values))
        mean = values @ counts
        spread = np.sqrt(values @ (counts - mean) ** 2)
        # An excursion of N lasts no longer than a transit, and spends it on several values.
        excursion = mean / max(self.current(0).values[0], mean / self.relaxation, 1e-300)
        missed = UNSEEN * excursion / (1 + spread) / self.elapsed.sum()
        return Measured.of(values, deviations, missed)

    def of(self, observable: Observable, reference: Sites = ()) -> Measured:
        """The rows of an observable. `reference` is the configuration that mu is relative to."""
        match observable:
            case Current(bond=bond):
                return self.current(bond)
            case Cumulant(k=1):
                return self.current()
            case Cumulant(k=2):
                return self.variance()
            case MeanDensity():
                return self.density()
            case DensityProfile():
                return self.profile()
            case SiteDensity(site=site):
                return self.profile().row(self.row_of(site))
            case Blocked():
                return self.blocked()
            case BlockedAt(sites=sites):
                return self.blocked().row(self.row_of(sites[0]))
            case ParticleNumber(number=number) if number < self.numbers.shape[1]:
                return self.particle_numbers().row(number)
            case ParticleNumber():
                return Measured.of(0.0, 0 * self.elapsed)
        times, missed = self.timed(patterns_of(observable, reference))
        if isinstance(observable, ConnectedCorrelation):
            return _connected(observable.sites, times, self.elapsed, missed)
        whole = times[:, 1] if observable.relative else self.elapsed
        if not whole.any():
            return Measured.unknown(len(whole))
        value, deviations = ratio(times[:, 0], whole)
        return Measured.of(value, deviations, (missed[0] + value * sum(missed[1:])) / whole.sum())


def _connected(sites: Sites, times: Array, elapsed: Array, missed: Array) -> Measured:
    """A connected correlation, from the times in each of the subsets of its sites."""

    def connected(correlations: Array) -> Any:
        return joint_cumulant(sites, dict(zip(subsets(sites), correlations.T, strict=True)).get)

    correlations = times.sum(axis=0) / elapsed.sum()
    value = float(connected(correlations))
    # The jackknife: each batch is left out in turn.
    without = connected((times.sum(axis=0) - times) / (elapsed.sum() - elapsed)[:, None])
    moved = connected(correlations + np.diag(missed) / elapsed.sum())
    deviations = (len(times) - 1) * (without.mean() - without)
    return Measured.of(value, deviations, np.abs(moved - value).sum())
