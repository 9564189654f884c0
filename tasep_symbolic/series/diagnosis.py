"""Says why an estimate is not reliable.

A higher order is named as the remedy only where it is one. It is none if the lattice is at its
capacity, if what limits the current lies beyond the light cone, or if the series has already
settled on a wrong value.
"""

import heapq
from typing import TYPE_CHECKING, Any

import numpy as np

from ..meanfield.equations import place
from ..model.expansion import Expansion
from ..model.problem import Problem
from ..recurrence.sizing import cone_of
from ..simulation.batch_means import SIGMAS, Array
from ..support.limits import count

if TYPE_CHECKING:
    from ..simulation.measurement import Measured

_LEAST_SHARE = 0.05
_IDLE = 0.1
"""The variable no longer sets the current if ∂ ln J/∂ ln variable is below this."""
_SETTLED = 0.1
"""A series has settled if its approximants differ by less than this fraction of its error."""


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
        if not self.problem.proportional:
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


def _where(expansion: Expansion, failing: Any) -> str:
    return f" at {failing.sum()} of {len(failing)} sites" if expansion.is_profile else ""


def unchecked(expansion: Expansion, failing: Any, budget: float, limit: Limitation | None) -> str:
    """The reason for an estimate that the simulation could not decide."""
    where = _where(expansion, failing)
    cause = f"it cannot be checked{where} within the budget of {count(budget)} events"
    return "; ".join([cause, *(limit.clauses() if limit else []), "use simulate"])


def fault(
    expansion: Expansion,
    x: float,
    values: Array,
    spread: Array,
    failing: Any,
    measured: "Measured",
    limit: Limitation,
    saturated: bool,
    capacity: float | None,
) -> str:
    """The reason for an estimate that the simulation has shown to be off.

    `spread` is that of the approximants behind each of the `values`.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        off = np.where(failing, np.abs(values / measured.values - 1), 0)
        clear = np.abs(values - measured.values) > SIGMAS * measured.errors
    worst = int(np.argmax(np.where(clear, off, 0)))
    amount = f"{off[worst]:.1%} off" if off[worst] < 10 else "far off"
    point, where = f"{expansion.variable} = {x:g}", _where(expansion, failing)
    extent = f"fails{where}, and site {worst + 1} is {amount}" if where else f"is {amount}"
    if seen := limit.blind_beyond():
        view = f"sites {max(seen[0], 1)} to {seen[1]}" if seen[1] > 1 else "the entrance"
        clauses = [f"the series sees only {view}, and at {point} it {extent}"]
    elif saturated:
        clauses = [f"at {point} the lattice is at or near its capacity, and the series {extent}"]
    elif spread[worst] < _SETTLED * abs(values[worst] - measured.values[worst]):
        cause = "it misses long queues, which enter only at far higher orders"
        clauses = [f"at {point} the series has settled, but it {extent}: {cause}"]
    else:
        subject = f"site {worst + 1} is" if where else "is"
        clauses = [f"order {expansion.order} is too low for {point}{where}, and {subject} {amount}"]
    if capacity:
        clauses.append(f"the mean-field capacity is about {capacity:.3g}")
    return "; ".join([*clauses, *limit.clauses(), "use the simulated value"])
