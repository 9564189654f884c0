"""Sums over spanning trees as determinants, for all roots at once.

By the matrix-tree theorem, the sum over the trees directed towards a root is the minor of
the Laplacian without that root's row and column. The minors together are a null vector of
the master equation, so one elimination and one back substitution give them all.

Every forward move raises the sum of the places by 1, modulo the number of gates. So the states of
a plain lattice fall into that many layers, each of which feeds only the next, and all layers but
one are eliminated by substitution. Any other system is one layer.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..model.graph import closed_classes
from ..model.lattice import Lattice
from ..support.progress import progress
from .systems import System, has_layers

State = Any


class Layers:
    """The master equation, with the smallest layer first. Every state leads to that one's last.

    Without `rates`, each pair of states that a move joins has the rate `one`.
    """

    def __init__(self, system: System, rates: Sequence[Any] | None, one: Any = 1) -> None:
        self.states: list[State] = list(system.states())
        self.leaving: dict[State, Any] = {}
        self.entering: dict[State, list[tuple[State, Any]]]
        self.entering = {state: [] for state in self.states}
        for state in self.states:
            moves = [(move, target) for move, target in system.moves(state) if target != state]
            if rates is None:
                edges = [(target, one) for target in dict.fromkeys(t for _, t in moves)]
            else:
                edges = [(target, rates[move.rate]) for move, target in moves]
            self.leaving[state] = sum(rate for _, rate in edges)
            for target, rate in edges:
                self.entering[target].append((state, rate))
        if isinstance(system, Lattice) and has_layers(system):
            layers = system.layers()
            first = layers.index(min(layers, key=len))
            self.base, *self.others = layers[first:] + layers[:first]
        else:
            last = () if isinstance(system, Lattice) else closed_classes(system)[0]
            self.base, self.others = sorted(self.states, key=lambda state: state == last), []

    def inflow(self, state: State, weights: dict[State, Any]) -> Any:
        return sum(weights[source] * rate for source, rate in self.entering[state])

    def spread(
        self, base: Sequence[Any], sources: Mapping[State, Any] | None = None
    ) -> dict[State, Any]:
        """The weights of all states, given those of the first layer and what else flows in."""
        weights = dict(zip(self.base, base, strict=True))
        for layer in self.others:
            for state in layer:
                inflow = self.inflow(state, weights)
                weights[state] = (inflow + sources[state] if sources else inflow) / self.leaving[
                    state
                ]
        return {state: weights[state] for state in self.states}

    def reduced(self, scale: Any) -> list[list[Any]]:
        """`scale` times the Laplacian of the first layer, once the others are eliminated."""
        if not self.others:
            index = {state: i for i, state in enumerate(self.base)}
            rows = [[0 * scale] * len(index) for _ in index]
            for state, row in zip(self.base, rows, strict=True):
                row[index[state]] = scale * self.leaving[state]
                for source, rate in self.entering[state]:
                    row[index[source]] = row[index[source]] - scale * rate
            return rows
        columns = []
        with progress(len(self.base), "substitution") as advance:
            for source in self.base:
                weights = self.spread([int(state == source) * scale for state in self.base])
                columns.append(
                    [weights[s] * self.leaving[s] - self.inflow(s, weights) for s in self.base]
                )
                advance(1)
        return [list(row) for row in zip(*columns, strict=True)]


def tree_sums(layers: Layers, one: Any) -> dict[State, Any]:
    """The tree sum of each root, in any ring that has exact division and this `one`.

    This is Bareiss's fraction-free elimination, in which every entry is a minor. Principal
    minors are positive, so no pivot is zero.
    """
    pivot = math.prod((layers.leaving[s] for layer in layers.others for s in layer), start=one)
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
