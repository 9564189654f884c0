"""Says why an estimate is not reliable.

A higher order is named as the remedy only where it is one. It is none if the lattice is at its
capacity, if what limits the current lies beyond the light cone, or if the series has already
settled on a wrong value. Chains and added moves have no capacity and no sensitivities, so for them
no cause is named.
"""

import heapq
import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..meanfield import equations
from ..meanfield.equations import MeanFieldEquations, place
from ..model.problem import Problem
from ..recurrence.sizing import cone_of
from ..recurrence.sweep import has_cone
from ..simulation.batch_means import SIGMAS, Array
from ..support.limits import count
from .true_value import Finding, TrueValue

_LEAST_SHARE = 0.05
_IDLE = 0.1
"""The variable no longer sets the current if ∂ ln J/∂ ln variable is below this."""
_SETTLED = 0.1
"""A series has settled if its approximants differ by less than this fraction of its error."""
_SATURATED = 0.9
"""The fraction of the mean field's capacity from which a lattice counts as near it."""


class Limitation:
    """What limits the current, from its sensitivities: `shares` by site, and that of γ."""

    def __init__(self, problem: Problem, shares: dict[int, float], translocation: float) -> None:
        self.problem, self.shares, self.translocation = problem, shares, translocation
        largest = heapq.nlargest(3, shares, key=shares.__getitem__)
        least = max(0.5 * shares[largest[0]], _LEAST_SHARE)
        self.bonds = sorted(bond for bond in largest if shares[bond] >= least)
        self.sites = tuple(site for site in self.bonds if site)

    @property
    def is_idle(self) -> bool:
        """Whether the current hardly grows with the variable any more."""
        shares = self.shares | {self.problem.lattice.sites + 1: self.translocation}
        return sum(shares.get(bond, 0) for bond in self.problem.factors) < _IDLE

    def blind_beyond(self) -> tuple[int, int] | None:
        """The first and last bond that the series sees, if the current is limited elsewhere."""
        if not (self.problem.proportional and has_cone(self.problem)):
            return None
        cone, lattice = cone_of(self.problem), self.problem.lattice
        seen = [lattice.site_of(gate) for gate in (*cone.gates, *cone.fast_gates())]
        first, last = min(seen), max(seen)
        outside = sum(share for site, share in self.shares.items() if not first <= site <= last)
        if outside > 0.5 or not all(first <= bond <= last for bond in self.bonds):
            return first, last
        return None

    def clauses(self) -> list[str]:
        names = ["the entry"] if 0 in self.bonds else []
        if self.sites:
            names.append(place(self.sites))
        return [f"the current is limited by {' and '.join(names)}"] if names else []


class Explanation:
    """What can be said of a series and its model at one value of the variable."""

    def __init__(self, truth: TrueValue, x: float, compiled: bool) -> None:
        self.truth, self.expansion, self.problem = truth, truth.expansion, truth.problem
        self.rates, self.compiled = np.array(truth.rates(x)), compiled
        self.point = truth.point(x)

    @cached_property
    def capacity(self) -> float | None:
        """The largest mean-field current at any rate of the variable's one bond, or else of α."""
        if self.problem is None or not equations.SCOPE.serves_lattice(self.problem.lattice):
            return None
        bonds, unlimited = list(self.problem.factors), self.rates.copy()
        bond = bonds[0] if len(bonds) == 1 else 0
        unlimited[bond] = 1e6 * self.rates.max() if bond else math.inf
        size = self.problem.lattice.particle_size
        return MeanFieldEquations(unlimited, size, self.compiled).bracket(1e-4)[0]

    def _is_saturated(self) -> bool:
        """Whether the mean field's current at these rates is near its capacity."""
        if self.problem is None or self.capacity is None or self.problem.bond is None:
            return False
        field = MeanFieldEquations(self.rates, self.problem.lattice.particle_size, self.compiled)
        return field.trial(_SATURATED * self.capacity)[0] < 0

    def limitation(self, finding: Finding) -> Limitation | None:
        shares = finding.shares()
        return Limitation(self.problem, *shares) if self.problem and shares else None

    def reason(
        self,
        values: Array,
        spread: Array,
        failing: NDArray[np.bool_],
        finding: Finding,
        limit: Limitation | None,
        advice: str = "",
    ) -> str:
        """Why the `failing` rows of the series' `values` are not reliable, and what to do."""
        heading, is_exact = self.expansion.row_heading, finding.method == "exact"
        where = f" at {failing.sum()} of {len(failing)} {heading}s" if heading else ""
        limits = limit.clauses() if limit else []
        if not finding.decided:
            budget = f"the budget of {count(finding.budget)} events"
            return "; ".join(
                [f"it cannot be checked{where} within {budget}", *limits, "use simulate"]
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            off = np.where(failing, np.abs(values / finding.values - 1), 0)
            unclear = np.abs(values - finding.values) <= SIGMAS * finding.errors
        if is_exact and unclear[failing].all():
            return f"at {self.point} it cannot be checked{where}: its terms cancel in floats"
        worst = int(np.argmax(np.where(unclear, 0, off)))
        amount = f"{off[worst]:.1%} off" if off[worst] < 10 else "far off"
        row = f"{heading} {worst + 1} is" if heading else "is"
        extent = f"fails{where}, and {row} {amount}" if heading else f"is {amount}"
        settled = spread[worst] < _SETTLED * abs(values[worst] - finding.values[worst])
        if limit is None:
            cause = f"at {self.point} the series {'has settled, but it ' * bool(settled)}{extent}"
        elif not self.expansion.derived and (seen := limit.blind_beyond()):
            view = f"sites {max(seen[0], 1)} to {seen[1]}" if seen[1] > 1 else "the entrance"
            cause = f"the series sees only {view}, and at {self.point} it {extent}"
        elif limit.is_idle or self._is_saturated():
            cause = (
                f"at {self.point} the lattice is at or near its capacity, and the series {extent}"
            )
        elif settled:
            cause = f"at {self.point} the series has settled, but it {extent}: "
            cause += "it misses long queues, which enter only at far higher orders"
        else:
            cause = f"order {self.expansion.order} is too low for {self.point}{where}, "
            cause += f"and {row} {amount}"
        capacity = (
            [f"the mean-field capacity is about {self.capacity:.3g}"] if self.capacity else []
        )
        advice = advice or f"use the {'exact' if is_exact else 'simulated'} value"
        return "; ".join([cause, *capacity, *limits, advice])
