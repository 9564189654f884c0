"""The full steady state in floats. Small probabilities keep their relative accuracy."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import scipy.linalg
import scipy.sparse

from ..recurrence.rounding import Array, Rounded
from ..support.errors import InputError
from ..support.limits import Limits
from .systems import Layers, State, System, require_solvable

_PANEL = 128
_SHIFT = 1e-12
_MOST_GAIN, _MOST_ROUNDS = 1e295, 1e6


def float_weights(system: System, rates: Sequence[float], limits: Limits) -> dict[State, float]:
    """Numbers proportional to the probabilities."""
    require_solvable(system, 0.1, "in floats", limits)
    layers = Layers(system, rates)
    if layers.others:
        flux = _fixed_vector(_round(layers))
        return layers.spread((flux / [layers.leaving[state] for state in layers.base]).tolist())
    index = {state: i for i, state in enumerate(reversed(layers.base))}
    matrix = np.zeros((len(index),) * 2)
    for state, target in index.items():
        for source, rate in layers.entering[state]:
            matrix[index[source], target] += rate
    weights = _by_elimination(matrix)
    return {state: float(weights[index[state]]) for state in layers.states}


def _by_elimination(rates: Array) -> Array:
    """Take out the states one at a time, with no subtraction, as a chain's `Elimination` does.

    What a panel of states adds to the rest is put off, and is then one product of matrices.
    The likeliest state stays to the end, so that no weight overflows. A number that underflows
    could grow again in a deep well, by at most the factors in `gains`.
    """
    weights, gains = np.ones((2, len(rates)))
    likeliest = _likeliest(rates)
    swap, swapped = [0, likeliest], [likeliest, 0]
    rates[swap] = rates[swapped]
    rates[:, swap] = rates[:, swapped]
    with np.errstate(all="ignore"):
        for end in range(len(rates), 1, -_PANEL):
            start = max(end - _PANEL, 1)
            for k in reversed(range(start, end)):
                rates[k, :k] += rates[k, k + 1 : end] @ rates[k + 1 : end, :k]
                rates[:k, k] += rates[:k, k + 1 : end] @ rates[k + 1 : end, k]
                rates[:k, k] /= rates[k, :k].sum()
            rates[:start, :start] += rates[:start, start:end] @ rates[start:end, :start]
        for k in range(1, len(rates)):
            weights[k] = weights[:k] @ rates[:k, k]
            gains[k] += gains[:k] @ rates[:k, k] + 1 / rates[k, :k].sum()
    weights[swap] = weights[swapped]
    if not gains.max() < _MOST_GAIN:
        raise InputError("these rates differ too much for floats; use exact numbers")
    return weights


def _likeliest(rates: Array) -> int:
    """The state in which the chain spends the most time, long after it was in state 0."""
    leaving = rates.sum(axis=1)
    if not leaving[0]:
        return 0
    shifted = -rates.T
    np.fill_diagonal(shifted, (1 + _SHIFT) * leaving)
    factors = scipy.linalg.lu_factor(shifted, overwrite_a=True)
    return int(np.argmax(scipy.linalg.lu_solve(factors, np.eye(1, len(rates))[0])))


def _round(layers: Layers) -> Array:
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


def _fixed_vector(cycle: Array) -> Array:
    """The fixed vector of a round, by inverse iteration with a tiny shift.

    The shifted matrix is an M-matrix, so a solve adds only positive terms. Its pivots lose as many
    digits as it takes rounds to reach the likeliest state. The shift is a leak, which takes its
    share in each round, so the visits to that state from each start tell that number.
    """
    size = len(cycle)
    factors = scipy.linalg.lu_factor((1 + _SHIFT) * np.eye(size) - cycle)
    flux = np.ones(size)
    for _ in range(100):
        before, flux = flux, scipy.linalg.lu_solve(factors, flux)
        flux /= flux.sum()
        if np.allclose(flux, before, rtol=1e-14, atol=0):
            break
    visits = scipy.linalg.lu_solve(factors, np.eye(1, size, int(flux.argmax()))[0], trans=1)
    if np.ptp(visits) <= _SHIFT * _MOST_ROUNDS * visits.max():
        return flux
    np.fill_diagonal(cycle, 0)
    return _by_elimination(cycle.T)


def float_solver(layers: Layers, algebra: Rounded) -> Callable[[list[float]], list[float]]:
    """A function from sources of the first layer, which add up to 0, to weights that balance them.

    Adding a constant to the singular matrix picks the solution whose fluxes add up to 0.
    The `algebra` puts its noise on the diagonal, so that it shows what the pivots lose.
    """
    size, leaving = len(layers.base), [layers.leaving[state] for state in layers.base]
    diagonal = np.diag([algebra.times(1.0, 1) for _ in leaving])
    *factors, _ = scipy.linalg.lapack.dgetrf(diagonal - _round(layers) + 1 / size)
    return lambda sources: (scipy.linalg.lapack.dgetrs(*factors, sources)[0] / leaving).tolist()
