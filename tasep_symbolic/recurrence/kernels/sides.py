"""The arrangements on each side of an inner bond, as the arrays that the pair kernel reads.

They are listed in Python. That costs little where both sides are long, as each then has about
the square root of the number of states. Near an end of the lattice it is most of the work.
"""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterable
from typing import Self

import numpy as np

from ...model.lattice import Configuration
from ...support.jit import Vector
from ..cone import LightCone
from .pairs import Columns, Indices, Links, Rows


class Side(ABC):
    """The arrangements at one order that `seeds` lead to, in topological order.

    `ready` indexes, in ascending order, those that let a particle cross. `crossed` maps them,
    in the same order, to what the crossing makes of them.
    """

    def __init__(self, cone: LightCone, order: int, seeds: Iterable[Configuration]) -> None:
        self.cone, self.order = cone, order
        index: dict[Configuration, int] = {}
        seeded = [index.setdefault(cone.clip(seed, order), len(index)) for seed in seeds]
        found, moves = list(index), array("q")
        for source, state in enumerate(found):  # The list grows as it is gone through.
            for bond, target in cone.moves(state, order)[0]:
                if self._has(bond):
                    if (i := index.setdefault(target, len(found))) == len(found):
                        found.append(target)
                    moves.extend((source, i, bond))
        heights = np.array([cone.height(state) for state in found])
        ranked = np.argsort(heights, kind="stable")
        self.states, self._heights = [found[i] for i in ranked.tolist()], heights[ranked]
        self.index = {state: i for i, state in enumerate(self.states)}
        source_of, target_of, self._bond = np.frombuffer(moves, np.int64).reshape(-1, 3).T
        rank = np.argsort(ranked)
        self._source, self._target, self._seeds = rank[source_of], rank[target_of], rank[seeded]
        self.crossed = {s: to for s in self.states if (to := self._cross(s)) is not None}
        self.ready = np.array([self.index[state] for state in self.crossed], np.int64)

    @abstractmethod
    def _has(self, bond: int) -> bool:
        """Whether a bond lies on this side."""

    @abstractmethod
    def _cross(self, state: Configuration) -> Configuration | None:
        """This side's half of a crossing, if the arrangement allows one."""

    def following(self) -> Self:
        """This side at the next order. Its seeds are the ready arrangements, then the crossed."""
        return type(self)(self.cone, self.order + 1, [*self.crossed, *self.crossed.values()])

    def _links(self, target: Indices, source: Indices, weight: Vector) -> Links:
        order = np.argsort(target, kind="stable")
        first = np.searchsorted(target[order], np.arange(len(self.states) + 1))
        return Links(first, source[order], weight[order])

    def _leaving(self, rate: Vector) -> Vector:
        return np.bincount(self._source, rate, len(self.states)).astype(float)


class Behind(Side):
    """The particles up to the bond. The sink is the packed queue."""

    def _has(self, bond: int) -> bool:
        return bond < self.cone.bond

    def _cross(self, state: Configuration) -> Configuration | None:
        return state[:-1] if state[-1:] == (self.cone.bond,) else None

    def tiers(self) -> Indices:
        """The first arrangement of each height, and last the number of them all."""
        return np.searchsorted(self._heights, np.arange(self._heights[0], self._heights[-1] + 2))

    def rows(self, rates: Vector) -> Rows:
        """`rates` is indexed by bond."""
        tiers, rate = self.tiers(), rates[self._bond]
        in_tier = self._source - np.repeat(tiers[:-1], np.diff(tiers))[self._source]
        ready = np.arange(len(self._seeds) // 2)
        head = np.array([state[-1] if state else 0 for state in self.states], np.int64)
        return Rows(
            self._links(self._target, in_tier, rate),
            self._links(self._seeds, np.tile(ready, 2), np.repeat([-1.0, 1.0], len(ready))),
            head,
            self._leaving(rate),
            self._leaving(rate * (self._bond < head[self._source])),
        )


class Ahead(Side):
    """The particles past the bond. The sink is empty."""

    def _has(self, bond: int) -> bool:
        return bond > self.cone.bond

    def _room(self, state: Configuration) -> int:
        """The last site that a particle behind can reach."""
        lattice = self.cone.lattice
        return max(state[0] - lattice.particle_size, 0) if state else lattice.sites + 1

    def _cross(self, state: Configuration) -> Configuration | None:
        bond = self.cone.bond
        if self._room(state) <= bond:
            return None
        return (bond + 1, *state) if bond < self.cone.lattice.sites else ()

    def columns(self, rates: Vector) -> Columns:
        """`rates` is indexed by bond."""
        rate = rates[self._bond]
        stayed, crossed = np.split(self._seeds, 2)
        return Columns(
            self._links(self._target, self._source, rate),
            stayed,
            crossed,
            np.array([self._room(state) for state in self.states], np.int64),
            self._leaving(rate),
        )
