"""What the general kernel sums for each observable, and how that gives its coefficients.

A *pattern* gives each place a score, and holds in the states whose particles' scores add up to
its goal. A correlation, a configuration and a number of particles are patterns.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.lattice import Configuration, State
from ...model.observables import (
    Blocked,
    Correlation,
    Current,
    Densities,
    Mu,
    Observable,
    OfConfiguration,
    ParticleNumber,
)
from ...support.jit import Vector
from ..cone import LightCone
from .arrangements import Indices


@dataclass
class Totals:
    """Sums of the values of some states of one order."""

    all: float
    magnitude: float
    """Of their absolute values."""
    crossing: float
    """Of those that can cross the first slow gate."""
    by_place: Vector
    matched: Vector
    """By pattern."""

    def add(self, other: "Totals") -> None:
        self.all += other.all
        self.magnitude += other.magnitude
        self.crossing += other.crossing
        self.by_place += other.by_place
        self.matched += other.matched


class Reading:
    """The sums that an observable needs. `column` makes of them its coefficients in one order.

    Densities get a row for every site; those outside the cone's view are meaningless.
    """

    column: Callable[[Totals], Vector]

    def __init__(self, cone: LightCone, observable: Observable) -> None:
        self.lattice = lattice = cone.lattice
        self.relative, self.by_place = observable.relative, False
        self._sites = (np.arange(1, lattice.places + 1) - 1) // lattice.steps + 1
        patterns = []
        if isinstance(observable, Current):
            self.column = lambda totals: np.array([totals.crossing])
        elif isinstance(observable, Densities):
            self.by_place, first_places = True, np.arange(1, lattice.places + 1, lattice.steps)
            self.column = lambda totals: np.add.reduceat(totals.by_place[:-1], first_places)
        elif isinstance(observable, Correlation):
            patterns.append(self._pattern(observable.sites, elsewhere=0))
            self.column = lambda totals: totals.matched[:1]
        elif isinstance(observable, OfConfiguration):
            patterns.append(self._pattern(observable.configuration, elsewhere=-1))
            self.column = lambda totals: totals.matched[:1]
        elif isinstance(observable, ParticleNumber):
            patterns.append((self._pattern((), elsewhere=1)[0], observable.number))
            self.column = lambda totals: totals.matched[:1]
        elif isinstance(observable, Blocked):
            pairs = [(site, site + lattice.particle_size) for site in observable.rows(lattice)]
            patterns += [self._pattern(pair, elsewhere=0) for pair in pairs]
            self.column = lambda totals: totals.matched
        else:
            raise NotImplementedError(f"the general kernel cannot read {observable.noun}")
        reference = lattice.occupied(cone.sink(0))
        if observable.relative and observable != Mu(reference):
            patterns.append(self._pattern(reference, elsewhere=-1))
        self.goals = np.array([goal for _, goal in patterns], np.int64)
        self.scores = np.array([scores for scores, _ in patterns], np.int64)
        self.scores = self.scores.reshape(len(patterns), lattice.places + 2)

    def nothing(self) -> Totals:
        places = self.lattice.places + 2 if self.by_place else 0
        return Totals(0.0, 0.0, 0.0, np.zeros(places), np.zeros(len(self.goals)))

    def of_state(self, state: State, value: float) -> Totals:
        """The sums over one state. It adds nothing to `magnitude` or `crossing`."""
        totals, places = self.nothing(), list(state)
        totals.all = value
        totals.matched[self.scores[:, places].sum(axis=1) == self.goals] = value
        if self.by_place:
            totals.by_place[places] = value
        return totals

    def normalised(self, totals: Totals) -> float:
        """The sum that is 1 at order 0, and 0 at all others."""
        return totals.matched[-1] if self.relative else totals.all

    def settle(self, totals: Totals, normalised: float) -> None:
        """Give the normalised sum its exact value, where it can be the observable itself."""
        if self.relative:
            totals.matched[-1] = normalised

    def _pattern(self, sites: Configuration, elsewhere: int) -> tuple[Indices, int]:
        """All the `sites` are occupied, and if a particle `elsewhere` scores −1, no others."""
        scores = np.where(np.isin(self._sites, sites), 1, elsewhere)
        return np.concatenate(([0], scores, [0])), len(set(sites))
