"""The mean-field equations in numbers, and the largest current that they admit.

    J = ω_i ρ_i F_i/(F_i + ρ_(i+ℓ)),    F_i = 1 − Σ_(s=1..ℓ) ρ_(i+s),    J = α F_0.

Given J, they fix each density from those ahead, starting at the exit. Every density grows
with J, so J is found by bisection.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.moves import Invariant
from ..model.scope import Scope
from ..model.tasep import Tasep, bond_rates, lattice_of, numeric_rates
from ..printing.report import Report, Reported, column, numbered
from ..support.errors import LOST, PrecisionWarning, warn
from ..support.pickles import stable_name

SCOPE = Scope(
    "the mean field, with its capacity,",
    needs=(Invariant.CONSERVES,),
    two_steps=False,
    instead="simulate gives the largest current at a large alpha",
)
_PYTHON_SITES = 3000
"""Longer lattices are worth the compiler."""


def _march(rates: Any, size: int, current: float, density: Any, start: int) -> int:
    """Fill `density` from the site `start` back to the entry.

    Return the bond at which the current proves too large, or −1. `rates` is indexed by bond,
    and `density` by site, with ℓ zeros past the exit.
    """
    free = 1.0
    for site in range(start + 1, start + size + 1):
        free -= density[site]
    for site in range(start, 0, -1):
        if free <= 0:
            return site
        density[site] = current / rates[site] * (1 + density[site + size] / free)
        free += density[site + size] - density[site]
    return -1 if current < rates[0] * free else 0


@cache
def _compiled_march() -> Callable[..., int]:
    from ..support.jit import compiled

    return compiled(_march, fused=False)


class MeanFieldEquations:
    """The equations of one lattice. `rates` is indexed by bond, and may hold infinity."""

    def __init__(self, rates: Any, size: int, compiled: bool = False) -> None:
        self.sites = len(rates) - 1
        self.size = min(size, self.sites + 1)
        self.compiled = compiled or self.sites > _PYTHON_SITES
        self.march = _compiled_march() if self.compiled else _march
        self.rates: Any = np.array(rates) if self.compiled else np.array(rates).tolist()

    def trial(
        self, current: float, density: Any = None, start: int | None = None
    ) -> tuple[int, Any]:
        """Try a current: the bond at which it fails, or −1, and the densities.

        The march starts at the exit, or at `start` on a copy of `density`.
        """
        density = np.zeros(self.sites + self.size + 1) if density is None else density.copy()
        work = density if self.compiled else density.tolist()
        failed = self.march(self.rates, self.size, current, work, start or self.sites)
        return failed, np.asarray(work)

    def bracket(self, tolerance: float = 0.0) -> tuple[float, float]:
        """Two close currents, one that the equations admit and one that they do not."""
        low, high = 0.0, 2 * float(np.min(self.rates))
        while high - low > tolerance * high and low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if self.trial(middle)[0] < 0 else (low, middle)
        return low, high

    def jams(self, current: float) -> Iterator[int]:
        """From the exit back, each bond that cannot carry `current` with a free way beyond it."""
        density: Any = np.zeros(self.sites + self.size + 1)
        work, start = density if self.compiled else density.tolist(), self.sites
        while start >= 0 and (jam := self.march(self.rates, self.size, current, work, start)) >= 0:
            yield jam
            work[jam : jam + self.size + 1], start = [0.0] * (self.size + 1), jam - 1

    def solve(self) -> tuple[float, NDArray[np.float64]]:
        """The current and the densities.

        Behind a bottleneck the march is unstable: the profiles of the two closest currents
        part ways. The true one lies between them, so the bisection is repeated on the
        densities at the last site where they agree, until they agree up to the entry.
        """
        current, above = self.bracket()
        low, (failed, high) = self.trial(current)[1], self.trial(above)
        start = self.sites
        while True:
            apart = np.flatnonzero(np.abs(high - low) > 1e-11 * np.minimum(low, 1 - low))
            parting = max(failed, apart[-1] if len(apart) else 0)
            start = int(min(parting, start - 1))
            if start <= 0:
                return current, low[1 : self.sites + 1]
            for _ in range(40):
                outcome, middle = self.trial(current, (low + high) / 2, start)
                if outcome < 0:
                    low = middle
                else:
                    failed, high = outcome, middle


@stable_name
@dataclass(frozen=True, repr=False)
class Capacity(Reported):
    """The largest current that a lattice can carry, in the mean field. `capacity` makes one.

    Attributes
    ----------
    current : float
        The largest current at any entry rate. ``float(capacity)`` gives it too.
    sites : tuple of int
        Up to three slow sites that limit it.
    """

    current: float
    sites: tuple[int, ...]

    def __float__(self) -> float:
        return self.current

    def _report(self) -> Report:
        return Report(f"Mean-field capacity {self.current:.6g}, limited by {place(self.sites)}")


def place(sites: Sequence[int]) -> str:
    """A few sites, in words."""
    return f"site{'s' if len(sites) > 1 else ''} {', '.join(map(str, sites))}"


def largest_current(equations: MeanFieldEquations, tolerance: float = 1e-9) -> Capacity:
    """The capacity, with the slowest sites near the place where a little more current jams."""
    current, _ = equations.bracket(tolerance)
    jam = max(equations.trial(1.02 * current)[0], 1)
    density = equations.trial(0.98 * current)[1]
    # The jam starts behind the sites that cause it, and reaches as far as they are crowded.
    end = min(jam + 3 * equations.size + 3, equations.sites)
    while (
        end < equations.sites
        and density[end] * equations.size > 0.35
        and end < jam + 20 * equations.size
    ):
        end += 1
    rates = np.asarray(equations.rates)
    slowest = jam + np.argsort(rates[jam : end + 1], kind="stable")[:3]
    sites = [int(site) for site in slowest if rates[site] <= 1.5 * rates[slowest[0]]]
    return Capacity(current, tuple(sorted(sites)))


def _served(model: Tasep) -> Tasep:
    SCOPE.require_lattice(lattice_of(model))
    return model


@stable_name
def capacity(model: Tasep) -> Capacity:
    """The largest current that a lattice can carry at any α, in the mean-field approximation.

    Parameters
    ----------
    model : Tasep
        One with one step a site, whose rates besides α are numbers.

    Returns
    -------
    Capacity

    Examples
    --------
    >>> ts.capacity(ts.Tasep([1] * 20 + [0.1] + [1] * 20))
    Mean-field capacity 0.0826446, limited by site 21
    """
    rates = numeric_rates(_served(model).rates, "the capacity")
    return largest_current(MeanFieldEquations([math.inf, *rates], model.particle_size))


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class MeanField(Reported):
    """The solution of the mean-field equations. `mean_field` makes one.

    Attributes
    ----------
    current : float
        J at the model's α.
    profile : numpy.ndarray
        The density of each site, with site 1 at index 0.
    capacity : Capacity
        The largest current at any α.
    """

    current: float
    profile: NDArray[np.float64]
    capacity: Capacity

    def _report(self) -> Report:
        remarks = [f"current J = {self.current:.12g}", str(self.capacity)]
        columns = [numbered("site", len(self.profile)), column("density", self.profile)]
        return Report("Mean-field solution", remarks, columns)


@stable_name
def mean_field(model: Tasep) -> MeanField:
    """Solve the mean-field equations, which neglect the correlations between sites, at any α.

    Parameters
    ----------
    model : Tasep
        One with one step a site, whose rates, α among them, are all numbers.

    Returns
    -------
    MeanField

    Examples
    --------
    >>> round(ts.mean_field(ts.Tasep([1] * 100, alpha=0.2)).current, 6)
    0.16
    """
    rates = numeric_rates(bond_rates(_served(model)), "the mean-field solution")
    equations = MeanFieldEquations(
        rates, model.particle_size, compiled=model.sites > _PYTHON_SITES // 10
    )
    current, profile = equations.solve()
    # Only F is a difference. The current keeps its digits, but a density is divided by F.
    free = 1 - np.convolve(profile, np.ones(equations.size)).max()
    if free * LOST < np.finfo(float).eps:
        warn(
            "some sites are so nearly full that rounding has taken most of the digits of their "
            "holes, and perhaps of the densities behind them",
            PrecisionWarning,
        )
    return MeanField(current, profile, capacity(model))
