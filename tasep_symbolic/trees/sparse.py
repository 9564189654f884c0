"""The full steady state in floats. Small probabilities keep their relative accuracy."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray

from ..support.errors import InputError
from ..support.limits import Limits
from .elimination import Layers, State
from .matrix_tree import require_solvable
from .systems import System

_PANEL = 128
_SHIFT = 1e-12


def float_weights(system: System, rates: Sequence[float], limits: Limits) -> dict[State, float]:
    """Numbers proportional to the probabilities."""
    require_solvable(system, 0.1, "in floats", limits)
    layers = Layers(system, rates)
    return _by_layers(layers) if layers.others else _by_elimination(layers)


def _by_elimination(layers: Layers) -> dict[State, float]:
    """Take out the states one at a time, with no subtraction, as a chain's `Elimination` does.

    What a panel of states adds to the rest is put off, and is then one product of matrices.
    The likeliest state stays to the end, so that no weight overflows.
    """
    index = {state: i for i, state in enumerate(reversed(layers.base))}
    rates, weights = np.zeros((len(index),) * 2), np.ones(len(index))
    for state, target in index.items():
        for source, rate in layers.entering[state]:
            rates[index[source], target] += rate
    likeliest = _likeliest(rates)
    swap, swapped = [0, likeliest], [likeliest, 0]
    rates[swap] = rates[swapped]
    rates[:, swap] = rates[:, swapped]
    with np.errstate(all="ignore"):
        for end in range(len(index), 1, -_PANEL):
            start = max(end - _PANEL, 1)
            for k in reversed(range(start, end)):
                rates[k, :k] += rates[k, k + 1 : end] @ rates[k + 1 : end, :k]
                rates[:k, k] += rates[:k, k + 1 : end] @ rates[k + 1 : end, k]
                rates[:k, k] /= rates[k, :k].sum()
            rates[:start, :start] += rates[:start, start:end] @ rates[start:end, :start]
        for k in range(1, len(index)):
            weights[k] = weights[:k] @ rates[:k, k]
    weights[swap] = weights[swapped]
    if not np.isfinite(weights).all():
        raise InputError("these rates differ too much for floats; use exact numbers")
    return {state: float(weights[index[state]]) for state in layers.states}


def _likeliest(rates: NDArray[np.float64]) -> int:
    """The state in which the chain spends the most time, long after it was in state 0."""
    leaving = rates.sum(axis=1)
    if not leaving[0]:
        return 0
    shifted = -rates.T
    np.fill_diagonal(shifted, (1 + _SHIFT) * leaving)
    factors = scipy.linalg.lu_factor(shifted, overwrite_a=True)
    return int(np.argmax(scipy.linalg.lu_solve(factors, np.eye(1, len(rates))[0])))


def _round(layers: Layers) -> NDArray[np.float64]:
    """One round through the layers, as a stochastic matrix on the flux out of the first."""
    size = len(layers.base)
    cycle = np.eye(size)
    for sources, targets in pairwise([layers.base, *layers.others, layers.base]):
        index = {state: j for j, state in enumerate(sources)}
        values, rows, columns = zip(
            *(
                (rate / layers.leaving[source], i, index[source])
                for i, target in enumerate(targets)
                for source, rate in layers.entering[target]
            ),
            strict=True,
        )
        cycle = (
            scipy.sparse.csr_array((values, (rows, columns)), (len(targets), len(sources))) @ cycle
        )
    return cycle


def _by_layers(layers: Layers) -> dict[State, float]:
    """The fixed vector of a round, by inverse iteration with a tiny shift.

    The shifted matrix is an M-matrix, so a solve adds only positive terms.
    """
    size = len(layers.base)
    factors = scipy.linalg.lu_factor((1 + _SHIFT) * np.eye(size) - _round(layers))
    flux = np.ones(size)
    for _ in range(100):
        before, flux = flux, scipy.linalg.lu_solve(factors, flux)
        flux /= flux.sum()
        if np.allclose(flux, before, rtol=1e-14, atol=0):
            break
    return layers.spread((flux / [layers.leaving[state] for state in layers.base]).tolist())


def float_solver(layers: Layers) -> Callable[[list[float]], list[float]]:
    """A function from sources of the first layer, which add up to 0, to weights that balance them.

    Adding a constant to the singular matrix picks the solution whose fluxes add up to 0.
    """
    size, leaving = len(layers.base), [layers.leaving[state] for state in layers.base]
    factors = scipy.linalg.lu_factor(np.eye(size) - _round(layers) + 1 / size)
    return lambda sources: (scipy.linalg.lu_solve(factors, sources) / leaving).tolist()
