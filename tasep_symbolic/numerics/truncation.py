"""The error of a resummed series below the capacity. It is a calibrated model, not a bound.

To the disagreement of the approximants it adds three signs of what they can all miss: the
chance of a queue longer than the series has particles; the cube of the relative distance
from the mean field, which measures correlations; and for each side of the variable's bond, a
power of the load, J/capacity. The weights were fitted against simulation, and
``scripts/calibrate.py`` checks them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.problem import Problem
from .mean_field import Equations

Array = NDArray[np.float64]
_LONGEST_QUEUE = 100


class _Weights(NamedTuple):
    spread: float
    correlation: float
    load: float
    load_power: int


_CURRENT = _Weights(0.5, 5, 0.08, 6)
_MEAN_DENSITY = _Weights(0.5, 30, 0.025, 4)
_LOCAL = _Weights(2, 10, 0.3, 3)
_QUEUE_MARGIN = 2
_CROWDED = 0.3
"""Below this load a series sums the correlations well, however strong they are."""


class _Queues:
    """One side of the variable's bond: the particles ahead of it, or the holes behind it.

    Both move away from the bond, and their sites count from it. The ℓ sites from j on act as a
    server that is busy for a fraction u = Σ ρ of the time. Its queue reaches K particles with
    probability about u σ^(K−1). Here σ = u^(2/(1 + v)), where v is the relative variance of
    the service time: σ = u when one slow site dominates.
    """

    def __init__(self, problem: Problem, rates: Array, density: Array) -> None:
        self.size = problem.lattice.particle_size
        self.particles = max(problem.order - (problem.observable.kind == "current"), 1)
        times = rates.min() / rates
        self.busy = np.minimum(_windows(density, self.size), 0.99)
        variance = _windows(times**2, self.size) / _windows(times, self.size) ** 2
        self.decay = self.busy ** (2 / (1 + variance))

    def reaching(self, site: int) -> float:
        """The chance that a queue from beyond the light cone covers a site."""
        first = site + (self.particles - 1) * self.size
        beyond = np.arange(first, min(first + _LONGEST_QUEUE * self.size, len(self.busy)))
        chances = self.busy[beyond] * self.decay[beyond] ** ((beyond + 1 - site) / self.size)
        return float(chances.max(initial=0.0))

    def uncounted(self) -> float:
        """The mean number of particles in a queue beyond those that the series has."""
        return float((self.busy * self.decay**self.particles / (1 - self.decay)).max())


def _windows(values: Array, size: int) -> Array:
    """The sum of the `size` values from each one on."""
    length = min(size, len(values))
    return np.convolve(values, np.ones(length))[length - 1 :]


def truncation_errors(
    problem: Problem, equations: Equations, load: float, values: Array, spread: Array
) -> tuple[Array, Array]:
    """For each row, the error that the approximants show and the error that they do not."""
    current, density = equations.solve()
    rates, bond, size = np.asarray(equations.rates), problem.bond or 0, equations.size
    ahead = behind = None
    if bond < len(density):
        ahead = _Queues(problem, rates[bond + 1 :], density[bond:])
    if bond:
        holes = np.maximum(1 - _windows(density, size)[:bond], 0)
        behind = _Queues(problem, rates[:bond][::-1], holes[::-1])
    sides = [side for side in (ahead, behind) if side]

    def reaching(site: int) -> float:
        side, distance = (ahead, site - bond) if site > bond else (behind, bond + 1 - site)
        assert side is not None
        return side.reaching(distance)

    kind, site = problem.observable.kind, problem.observable.site
    weights, mean_field, queued = _LOCAL, values, np.zeros(1)
    if kind == "current":
        weights, mean_field = _CURRENT, np.array([current])
    elif kind == "density" and site is None:
        weights, mean_field = _MEAN_DENSITY, density.mean(keepdims=True)
        queued += sum(side.uncounted() for side in sides) / len(density)
    elif kind in ("density", "profile"):
        sites = np.array([site]) if site else np.arange(1, len(density) + 1)
        mean_field, queued = density[sites - 1], np.array([reaching(i) for i in sites])
    gap = np.abs(values - mean_field) / np.maximum(np.abs(mean_field), np.finfo(float).tiny)
    relative = (
        sum(side.reaching(side.size) for side in sides)
        + weights.correlation * np.minimum(gap, 0.5) ** 3 * min(load / _CROWDED, 1) ** problem.order
        + len(sides) * weights.load * load**weights.load_power
    )
    return weights.spread * spread, relative * np.abs(values) + _QUEUE_MARGIN * queued
