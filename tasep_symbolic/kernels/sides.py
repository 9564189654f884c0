"""The arrangements on each side of an inner bond, as the arrays that the pair kernel reads.

A side has about the square root of the number of states, so it is listed in Python.
"""

from collections.abc import Iterable

import numpy as np

from ..core.cone import LightCone
from ..core.lattice import Configuration
from .jit import Vector
from .pairs import Columns, Indices, Links, Rows


class Side:
    """The arrangements behind or ahead of the bond at one order: all that `seeds` lead to.

    `ready` indexes those that let a particle cross, and `crossed` maps them to what follows.
    """

    def __init__(
        self, cone: LightCone, order: int, seeds: Iterable[Configuration], ahead: bool
    ) -> None:
        self.cone, self.order, self.ahead = cone, order, ahead
        found: dict[Configuration, list[tuple[int, Configuration]]] = {}
        stack = [cone.clip(seed, order) for seed in seeds]
        while stack:
            state = stack.pop()
            if state not in found:
                moves = cone.moves(state, order)[0]
                found[state] = moves = [move for move in moves if (move[0] > cone.bond) == ahead]
                stack += [target for _, target in moves]
        self.states = sorted(found, key=cone.height)
        self.index = index = {state: i for i, state in enumerate(self.states)}
        rows = [(i, index[to], bond) for state, i in index.items() for bond, to in found[state]]
        self._source, self._target, self._bond = np.array(rows, np.int64).reshape(-1, 3).T
        bond, lattice = cone.bond, cone.lattice
        if ahead:
            arrival = (bond + 1,) if bond < lattice.sites else ()
            clear = bond + lattice.particle_size
            self.crossed = {s: arrival + s for s in self.states if not s or s[0] > clear}
        else:
            self.crossed = {s: s[:-1] for s in self.states if s[-1:] == (bond,)}
        self.ready = np.array([index[state] for state in self.crossed], np.int64)

    def following(self) -> "Side":
        """This side at the next order."""
        return Side(self.cone, self.order + 1, [*self.crossed, *self.crossed.values()], self.ahead)

    def levels(self) -> Indices:
        """The first arrangement of each height, and last the number of them all."""
        heights = np.array([self.cone.height(state) for state in self.states])
        return np.searchsorted(heights, np.arange(heights[0], heights[-1] + 2))

    def rows(self, previous: "Side", rates: Vector) -> Rows:
        """The side behind the bond. `rates` is indexed by bond."""
        levels, rate = self.levels(), rates[self._bond]
        in_level = self._source - np.repeat(levels[:-1], np.diff(levels))[self._source]
        ready = np.arange(len(previous.ready))
        head = np.array([state[-1] if state else 0 for state in self.states], np.int64)
        return Rows(
            self._links(self._target, in_level, rate),
            self._links(
                np.concatenate(self._places(previous)),
                np.tile(ready, 2),
                np.repeat([-1.0, 1.0], len(ready)),
            ),
            head,
            self._leaving(rate),
            self._leaving(rate * (self._bond < head[self._source])),
        )

    def columns(self, previous: "Side", rates: Vector) -> Columns:
        """The side ahead of the bond. `rates` is indexed by bond."""
        size, rate = self.cone.lattice.particle_size, rates[self._bond]
        room = [max(state[0] - size, 0) if state else self.cone.bond for state in self.states]
        return Columns(
            self._links(self._target, self._source, rate),
            *self._places(previous),
            np.array(room, np.int64),
            self._leaving(rate),
        )

    def _places(self, previous: "Side") -> tuple[Indices, Indices]:
        """Where the previous order's ready arrangements lead, without and with a crossing."""
        stayed, crossed = (
            np.array([self.index[self.cone.clip(state, self.order)] for state in states], np.int64)
            for states in (previous.crossed, previous.crossed.values())
        )
        return stayed, crossed

    def _links(self, target: Indices, source: Indices, weight: Vector) -> Links:
        order = np.argsort(target, kind="stable")
        first = np.searchsorted(target[order], np.arange(len(self.states) + 1))
        return Links(first, source[order], weight[order])

    def _leaving(self, rate: Vector) -> Vector:
        return np.bincount(self._source, rate, len(self.states)).astype(float)
