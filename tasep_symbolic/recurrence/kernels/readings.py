"""What the general kernel sums for each observable, and how that gives its coefficients.

A *pattern* gives each place a score, and holds in the states whose particles' scores add up to
its goal. A correlation, a configuration and a number of particles are patterns.

Blocked particles are summed by place, within each side of a grid. A pair may also straddle the
sides. That is one more pattern: a column scores its head's site, and a row needs the site ℓ behind
its own last particle.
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
from .arrangements import Indices, Places, sum_by_place, sum_scores
from .rows import Sums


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


class KernelReading:
    """The sums that an observable needs. `column` makes of them its coefficients in one order.

    Densities and blocked particles get a row for every site. Those outside the cone's view are
    meaningless.
    """

    column: Callable[[Totals], Vector]

    def __init__(self, cone: LightCone, observable: Observable) -> None:
        self.lattice = lattice = cone.lattice
        self.relative, self.by_place = observable.relative, False
        self._sites = (np.arange(1, lattice.places + 1) - 1) // lattice.steps + 1
        self._blocked, size = isinstance(observable, Blocked), lattice.particle_size
        # Particles that wait or have gone are out of everyone's way.
        self._site_at = np.concatenate(([-size], self._sites, [lattice.sites + size + 1]))
        patterns = []
        if isinstance(observable, Current):
            self.column = lambda totals: np.array([totals.crossing])
        elif isinstance(observable, Densities | Blocked):
            self.by_place, first_places = True, np.arange(1, lattice.places + 1, lattice.steps)
            self.column = lambda totals: np.add.reduceat(totals.by_place[:-1], first_places)
            patterns += [self._pattern((), elsewhere=0)] * self._blocked
        elif isinstance(observable, Correlation):
            patterns.append(self._pattern(observable.sites, elsewhere=0))
            self.column = lambda totals: totals.matched[:1]
        elif isinstance(observable, OfConfiguration):
            patterns.append(self._pattern(observable.configuration, elsewhere=-1))
            self.column = lambda totals: totals.matched[:1]
        elif isinstance(observable, ParticleNumber):
            patterns.append((self._pattern((), elsewhere=1)[0], observable.number))
            self.column = lambda totals: totals.matched[:1]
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
            totals.by_place[self._counted(np.array([state]))] = value
        return totals

    def scores_and_needs(self, rear: Places, front: Places) -> tuple[Indices, Indices]:
        """For each pattern, what each column of a grid scores, and what each row needs of it."""
        if self._blocked:
            behind = self._site_at[front[:, 0]] - self.lattice.particle_size
            return self._site_at[rear[:, -1]][None], behind[None]
        return sum_scores(rear, self.scores), self.goals[:, None] - sum_scores(front, self.scores)

    def sum_by_place(self, rear: Places, by_column: Vector, front: Places, sums: Sums) -> Vector:
        """For each place, the sum of a grid's states in which a particle there counts."""
        size = len(self._site_at)
        by_place = sum_by_place(self._counted(front), sums.by_row, size)
        by_place += sum_by_place(self._counted(rear), by_column, size)
        if self._blocked:
            heads = self._site_at.searchsorted(sums.needs[0])
            by_place += np.bincount(heads, sums.matched[0], size)
        return by_place

    def _counted(self, places: Places) -> Places:
        """Some arrangements, with place 0 for each particle that does not count."""
        if not self._blocked:
            return places
        gaps = np.diff(self._site_at[places], axis=1)
        return np.where(gaps == self.lattice.particle_size, places[:, :-1], 0)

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
