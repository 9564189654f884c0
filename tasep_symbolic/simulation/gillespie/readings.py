"""The readings of Gillespie's simulator, whose errors allow for what is too rare to be seen."""

from collections.abc import Sequence

import numpy as np

from ...model.connected import Sites
from ...model.observables import MeanDensity, Observable, SiteDensity
from ..batch_means import UNSEEN, Array, Measured, growth, ratio
from ..readings import Pattern, Readings
from .process import Tally
from .warm_up import WarmUp

_SELDOM, _FEW = 0.05, 100
"""A run has seen enough long stays if they are this share of the visits, and this many."""
_NOTICEABLE = 1 / 3
"""The share of an error from which the allowance for a rare species is worth a warning."""


class EventReadings(Readings):
    """The readings of the batches of a process that has been warmed up.

    With `by_clock`, J may be read as α times the time for which the entry is free. That is far
    less noisy at light load, and right if every particle that enters goes on to the exit.
    """

    def __init__(self, warm: WarmUp, tally: Tally, by_clock: bool = False) -> None:
        self.process, self.tally, self.relaxation = warm.process, tally, warm.relaxation
        self.dynamics, self.lattice, self._by_clock = warm.dynamics, warm.process.lattice, by_clock
        self.elapsed, self.numbers = tally.elapsed, tally.numbers
        stays = self.dynamics.stays
        self._longest = np.maximum.accumulate(stays.max(axis=0)[::-1])[::-1]
        self._visits = tally.counts[:, : self.lattice.sites].sum(axis=0)
        seen = {species: self._dwell(species).sum(axis=0) for species in self.lattice.species}
        few = np.array(list(seen.values())) < _FEW * stays
        longest = stays[few].max(initial=0) if self.lattice.rules else 0
        self._fluxes = np.abs(tally.counts.sum(axis=0)) / self.elapsed.sum()
        for species, (time, fluxes) in warm.excursions.items():
            self._fluxes = np.maximum(self._fluxes, np.abs(fluxes))
            if seen[species].sum() < _FEW * time:
                longest = max(longest, time)
        self._rare = UNSEEN * float(longest)
        """The time that the run can have missed with a species of which it has seen little.

        Any site may be occupied all that time, and moves may be made at the rates `_fluxes`.
        """

    @property
    def has_seen_enough(self) -> bool:
        both = Measured.joined([self.current(), self.density()])
        return not self._rare or bool(np.all(both.systematic < _NOTICEABLE * both.errors))

    def _missed(self, times: Array, rows: slice | list[int]) -> Array:
        """What a run can have missed of some `times`, each of which needs a particle at a site.

        A particle may have to wait for the slowest site ahead. A few such long stays are allowed
        for, unless the run has seen enough of them.
        """
        stay = self._longest[rows]
        enough = stay * np.maximum(_SELDOM * self._visits[rows], _FEW)
        return np.maximum(np.where(times.sum(axis=0) < enough, UNSEEN * stay, 0.0), self._rare)

    def _in_unit_time(self, amounts: Array, missed: Array | float) -> Measured:
        by_batch = amounts.reshape(len(amounts), -1)
        return Measured.of(*ratio(by_batch, self.elapsed[:, None]), missed / self.elapsed.sum())

    def _counted(self, column: int) -> Measured:
        missed = UNSEEN + self._rare * self._fluxes[column]
        return self._in_unit_time(self.tally.counts[:, column], missed)

    def current(self, bond: int | None = None) -> Measured:
        counted = self._counted(self.lattice.sites if bond is None else bond)
        if not self._by_clock:
            return counted
        alpha, size = self.dynamics.rates[0], self.dynamics.size
        free = self.elapsed - self.tally.dwell[:, 1 : size + 1].sum(axis=1)
        # A queue that reaches the entry may be rare, although its cause is not.
        timed = self._in_unit_time(alpha * free, alpha * max(self._rare, UNSEEN * self.relaxation))
        return timed if timed.errors[0] < counted.errors[0] else counted

    def flux(self, label: str) -> Measured:
        """How often the moves with a label happen. If the lattice has none, that has no error."""
        column, once = self.dynamics.columns.get(label), np.ones(len(self.process.state.group))
        if column is None or not self.dynamics.counts(once)[column]:
            return self._in_unit_time(0 * self.elapsed, 0.0)
        return self._counted(column)

    def _dwell(self, species: str | None) -> Array:
        """By batch and site from 1, the time for which it held a species, or any."""
        dwell, others = self.tally.dwell[:, 1:], self.tally.others[:, :, 1:]
        if species is None:
            return dwell
        if species not in self.lattice.species:
            return 0 * dwell
        index = self.lattice.species.index(species)
        return others[:, index - 1] if index else np.maximum(dwell - others.sum(axis=1), 0)

    def _can_hold(self, species: str | None) -> Array:
        """By site from 1, whether a species can be there."""
        if species is None:
            return np.ones(self.lattice.sites)
        return np.array([species in some for some in self.lattice.species_by_site.values()], float)

    def density(self, species: str | None = None) -> Measured:
        most = min(self._can_hold(species).sum(), self.lattice.max_particles) / self.lattice.sites
        return self._in_unit_time(self._dwell(species).mean(axis=1), most * self._rare)

    def profile(self, species: str | None = None) -> Measured:
        dwell = self._dwell(species)
        return self._in_unit_time(dwell, self._missed(dwell, slice(None)) * self._can_hold(species))

    def of(self, observable: Observable, reference: Sites = ()) -> Measured:
        if observable.species is None:
            return super().of(observable, reference)
        if isinstance(observable, MeanDensity):
            return self.density(observable.species)
        profile = self.profile(observable.species)
        return profile.row(observable.site - 1) if isinstance(observable, SiteDensity) else profile

    def blocked(self) -> Measured:
        blocked, size = self.tally.blocked[:, 1:], self.dynamics.size
        missed = np.zeros(blocked.shape[1])
        missed[:-size] = self._missed(blocked[:, :-size], slice(size, None))
        return self._in_unit_time(blocked, missed)

    def particle_numbers(self) -> Measured:
        return super().particle_numbers().doubted(self._rare / self.elapsed.sum())

    def variance(self) -> Measured:
        assert self.process.totals is not None
        measured = growth([self.process.totals], len(self.elapsed))
        missed = UNSEEN + (self._rare * self._fluxes[self.lattice.sites]) ** 2
        return measured.doubted(missed / self.elapsed.sum())

    def timed(self, patterns: Sequence[Pattern]) -> tuple[Array, Array]:
        times = self.tally.together[:, [self.process.patterns.index(p) for p in patterns]]
        rears = [min(sites, default=1) - 1 for sites, _ in patterns]
        # The empty lattice lasts until the next entry.
        empty = [0.0 if sites else UNSEEN / self.dynamics.rates[0] for sites, _ in patterns]
        return times, self._missed(times, rears) + empty
