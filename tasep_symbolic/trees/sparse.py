"""The full steady state in floats, from sparse products over the layers of the master equation."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import scipy.linalg
import scipy.sparse

from ..model.lattice import Lattice, State
from ..support.limits import Limits
from .elimination import Layers
from .matrix_tree import require_solvable


def float_weights(lattice: Lattice, rates: Sequence[float], limits: Limits) -> dict[State, float]:
    """Numbers proportional to the probabilities.

    One round through the layers is a stochastic matrix on the first layer, and its fixed
    vector is found by inverse iteration with a tiny shift. The shifted matrix is an M-matrix,
    so a solve adds only positive terms, and small probabilities keep their relative accuracy.
    """
    require_solvable(lattice, 0.1, "in floats", limits)
    layers = Layers(lattice, rates)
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
    factors = scipy.linalg.lu_factor((1 + 1e-12) * np.eye(size) - cycle)
    flux = np.ones(size)
    for _ in range(100):
        before, flux = flux, scipy.linalg.lu_solve(factors, flux)
        flux /= flux.sum()
        if np.allclose(flux, before, rtol=1e-14, atol=0):
            break
    return layers.spread((flux / [layers.leaving[state] for state in layers.base]).tolist())
