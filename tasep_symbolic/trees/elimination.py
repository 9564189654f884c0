"""Sums over spanning trees as determinants, for all roots at once.

By the matrix-tree theorem, the sum over the trees directed towards a root is the minor of
the Laplacian without that root's row and column. The minors together are a null vector of
the master equation, so one elimination and one back substitution give them all.

Every move raises the sum of the places by 1, modulo the number of gates. So the states fall
into that many layers, each of which feeds only the next, and all layers but one are eliminated by
substitution.
"""

import math
from collections.abc import Sequence
from typing import Any

from ..model.lattice import Lattice, State
from ..support.progress import progress


class Layers:
    """The master equation, with the smallest layer first. `rates` is indexed by bond."""

    def __init__(self, lattice: Lattice, rates: Sequence[Any]) -> None:
        self.states, rates = list(lattice.states()), lattice.by_gate(rates)
        self.leaving: dict[State, Any] = {}
        self.entering: dict[State, list[tuple[State, Any]]]
        self.entering = {state: [] for state in self.states}
        for state in self.states:
            moves = list(lattice.moves(state))
            self.leaving[state] = sum(rates[gate] for gate, _ in moves)
            for gate, target in moves:
                self.entering[target].append((state, rates[gate]))
        layers = lattice.layers()
        first = layers.index(min(layers, key=len))
        self.base, *self.others = layers[first:] + layers[:first]

    def inflow(self, state: State, weights: dict[State, Any]) -> Any:
        return sum(weights[source] * rate for source, rate in self.entering[state])

    def spread(self, base: Sequence[Any]) -> dict[State, Any]:
        """The weights of all states, given those of the first layer."""
        weights = dict(zip(self.base, base, strict=True))
        for layer in self.others:
            for state in layer:
                weights[state] = self.inflow(state, weights) / self.leaving[state]
        return {state: weights[state] for state in self.states}

    def reduced(self, scale: Any) -> list[list[Any]]:
        """`scale` times the Laplacian of the first layer, once the others are eliminated."""
        columns = []
        with progress(len(self.base), "substitution") as advance:
            for source in self.base:
                weights = self.spread([scale * int(state == source) for state in self.base])
                columns.append(
                    [weights[s] * self.leaving[s] - self.inflow(s, weights) for s in self.base]
                )
                advance(1)
        return [list(row) for row in zip(*columns, strict=True)]


def tree_sums(layers: Layers) -> dict[State, Any]:
    """The tree sum of each root, in any ring that has exact division.

    This is Bareiss's fraction-free elimination, in which every entry is a minor. Principal
    minors are positive, so no pivot is zero.
    """
    pivot = math.prod(layers.leaving[state] for layer in layers.others for state in layer)
    rows = layers.reduced(pivot)[:-1]
    size = len(layers.base)
    with progress(size - 1, "elimination") as advance:
        for k, top in enumerate(rows):
            for row in rows[k + 1 :]:
                for j in range(k + 1, size):
                    row[j] = (row[j] * top[k] - row[k] * top[j]) / pivot
            pivot = top[k]
            advance(1)
    sums = [pivot] * size
    for k in reversed(range(size - 1)):
        sums[k] = -sum(rows[k][j] * sums[j] for j in range(k + 1, size)) / rows[k][k]
    return layers.spread(sums)
