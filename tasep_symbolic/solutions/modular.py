"""The steady state modulo a prime, from which a short solution in symbols is recovered."""

from collections.abc import Sequence
from typing import Any

import sympy
from flint import nmod, nmod_mat

from ..algebra.closed.modular import ModularProgram
from ..algebra.closed.recovery import PYTHON_STEP, Residue, null_vector
from ..algebra.ring import Ring
from .systems import Layers, System


class ModularSolution:
    """The probabilities of the `states`, as functions of a ring's generators.

    Each layer's weights are a matrix times those of the layer before. The product of the matrices
    leads from the first layer back to itself, and the master equation is a null vector of that.
    """

    def __init__(self, system: System, rates: Sequence[sympy.Expr], ring: Ring) -> None:
        self._rates = ModularProgram(dict(enumerate(rates)), range(len(rates)), ring)
        self.ring, self.seed = ring, self._rates.seed
        equation = Layers(system, range(len(rates)))
        layers = [equation.base, *equation.others]
        self.states = [state for layer in layers for state in layer]
        self._sizes = [len(layer) for layer in layers]
        place = {state: i for layer in layers for i, state in enumerate(layer)}
        self._moves = [
            [(place[t], place[s], rate) for t in layer for s, rate in equation.entering[t]]
            for layer in layers
        ]
        """Those into each layer: the places of the target and of the source, and the rate."""
        steps = 6 * sum(map(len, self._moves)) + 8 * len(self.states) + 40 * len(layers)
        products = sum(2 * size**2 for size in self._sizes[1:]) + self._sizes[0] ** 2
        self.cost = self._rates.cost + PYTHON_STEP * steps + products * self._sizes[0]

    def __call__(self, point: Sequence[Residue], prime: int) -> list[Residue]:
        rates, sizes = self._rates(point, prime), self._sizes
        leaving = [[nmod(0, prime)] * size for size in sizes]
        for k, moves in enumerate(self._moves):
            for _, source, rate in moves:
                leaving[k - 1][source] += rates[rate]
        matrices: list[Any] = [nmod_mat(size, sizes[k - 1], prime) for k, size in enumerate(sizes)]
        for k, (matrix, moves) in enumerate(zip(matrices, self._moves, strict=True)):
            stays = [1 / total if k else 1 for total in leaving[k]]
            for target, source, rate in moves:
                matrix[target, source] += rates[rate] * stays[target]
        cycle, *onward = matrices
        for matrix in reversed(onward):
            cycle = cycle * matrix
        for i, total in enumerate(leaving[0]):
            cycle[i, i] -= total
        weights = null_vector(cycle)
        layer = nmod_mat(sizes[0], 1, weights, prime)
        for matrix in onward:
            layer = matrix * layer
            weights += layer.entries()
        share = 1 / sum(weights)
        return [weight * share for weight in weights]
