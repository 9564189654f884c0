"""The float series in a rate inside the lattice, or in β.

A state is a pair: the particles behind the bond, and those ahead of it. Each side has few
arrangements, so their moves are listed in Python, and the compiled loop runs over the matrix
of pairs. Both sides are in topological order, with their sink last. The sides touch only
where a particle ahead blocks one behind; pairs that overlap are never reached and stay zero.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.cone import LightCone
from ..core.lattice import Configuration
from ..core.problem import Observable
from ..core.progress import Advance
from .jit import compiled
from .sector import U, Vector

Indices = NDArray[np.int64]
_STATES_PER_CALL = 2_000_000


class _Moves(NamedTuple):
    """The moves of state i are those from ``first[i]`` up to ``first[i + 1]``."""

    first: Indices
    target: Indices
    rate: Vector
    bond: Indices


class _Side:
    """The arrangements on one side of the bond at one order: all that `seeds` lead to."""

    def __init__(
        self,
        cone: LightCone,
        order: int,
        rates: Vector,
        seeds: Iterable[Configuration],
        ahead: bool,
    ) -> None:
        found: dict[Configuration, list[tuple[int, Configuration]]] = {}
        crossings = {}
        self.cone, self.order = cone, order
        stack = [cone.clip(seed, order) for seed in seeds]
        while stack:
            state = stack.pop()
            if state not in found:
                moves, crossings[state] = cone.moves(state, order)
                found[state] = [move for move in moves if (move[0] > cone.bond) == ahead]
                stack.extend(target for _, target in found[state])
        self.states = sorted(found, key=cone.height)
        self.index = {state: i for i, state in enumerate(self.states)}
        moves = [move for state in self.states for move in found[state]]
        bonds = np.array([bond for bond, _ in moves], np.int64)
        self.moves = _Moves(
            np.cumsum([0] + [len(found[state]) for state in self.states]),
            np.array([self.index[target] for _, target in moves], np.int64),
            rates[bonds],
            bonds,
        )
        size, sites = cone.lattice.particle_size, cone.lattice.sites
        # A move at bond b behind is possible if b is below this number of the side ahead.
        self.clear = np.array([state[0] - size if state else sites + 1 for state in self.states])
        if ahead:
            arrival = (cone.bond + 1,) if cone.bond < sites else ()
            free = [s for s, c in zip(self.states, self.clear, strict=True) if cone.bond < c]
            self.crossed = {state: arrival + state for state in free}
        else:
            self.crossed = {s: s[:-1] for s in self.states if crossings[s] is not None}
        self.ready = np.array([self.index[state] for state in self.crossed], np.int64)

    def seeds(self) -> list[Configuration]:
        return [*self.crossed, *self.crossed.values()]

    def place(self, state: Configuration) -> int:
        return self.index[self.cone.clip(state, self.order)]

    def carry(self, following: "_Side") -> Indices:
        """For each state that can cross: its index, and its next one without and with crossing."""
        place = following.place
        rows = [(self.index[s], place(s), place(to)) for s, to in self.crossed.items()]
        return np.array(rows, np.int64)


@compiled
def _cross(old: Vector, new: Vector, behind: Indices, ahead: Indices) -> None:
    """Add the terms of the previous order."""
    for b in range(len(behind)):
        for a in range(len(ahead)):
            value = old[behind[b, 0], ahead[a, 0]]
            new[behind[b, 1], ahead[a, 1]] -= value
            new[behind[b, 2], ahead[a, 2]] += value


@compiled
def _solve_rows(
    values: Vector, start: int, stop: int, behind: _Moves, ahead: _Moves, clear: Indices
) -> None:
    """Turn inflows into values, and pass their flux on. The sink is set to zero."""
    width = values.shape[1]
    rate_ahead = np.zeros(width)
    for a in range(width):
        rate_ahead[a] = ahead.rate[ahead.first[a] : ahead.first[a + 1]].sum()
    for b in range(start, stop):
        row, leaving = values[b], rate_ahead.copy()
        for move in range(behind.first[b], behind.first[b + 1]):
            rate, bond = behind.rate[move], behind.bond[move]
            for a in range(width):
                leaving[a] += rate if bond < clear[a] else 0.0
        for a in range(width):
            row[a] = value = row[a] / leaving[a] if leaving[a] > 0 else 0.0
            for move in range(U(ahead.first[a]), U(ahead.first[a + 1])):
                row[U(ahead.target[move])] += ahead.rate[move] * value
        for move in range(behind.first[b], behind.first[b + 1]):
            rate, bond, target = behind.rate[move], behind.bond[move], values[behind.target[move]]
            for a in range(width):
                target[a] += rate * row[a] if bond < clear[a] else 0.0


def inner_bond_series(
    cone: LightCone, rates: Vector, observable: Observable, advance: Advance
) -> tuple[Vector, Vector]:
    """The coefficients by row and power, and the size of the terms summed at each order.

    `rates` is indexed by bond. A density gives the rows of all sites; those outside the
    cone's view are meaningless.
    """
    behind = _Side(cone, 0, rates, [cone.sink(0)], ahead=False)
    ahead = _Side(cone, 0, rates, [()], ahead=True)
    values = np.ones((1, 1))
    columns = [_read(cone, observable, values, behind, ahead)]
    magnitude = np.ones(cone.depth + 1)
    for order in range(1, cone.depth + 1):
        old, old_behind, old_ahead = values, behind, ahead
        behind = _Side(cone, order, rates, old_behind.seeds(), ahead=False)
        ahead = _Side(cone, order, rates, old_ahead.seeds(), ahead=True)
        carries = old_behind.carry(behind), old_ahead.carry(ahead)
        values = np.zeros((len(behind.states), len(ahead.states)))
        step = max(1, _STATES_PER_CALL // values.shape[1])
        for start in range(0, len(carries[0]), step):
            _cross(old, values, carries[0][start : start + step], carries[1])
        del old
        for start in range(0, len(values), step):
            stop = min(start + step, len(values))
            _solve_rows(values, start, stop, behind.moves, ahead.moves, ahead.clear)
            magnitude[order] += np.abs(values[start:stop]).sum()
            advance(values[start:stop].size)
        if observable.kind != "mu":
            values[-1, -1] = -values.sum()
        columns.append(_read(cone, observable, values, behind, ahead))
    if observable.kind == "current":
        columns.insert(0, np.zeros(1))
    return np.array(columns).T, magnitude


def _read(
    cone: LightCone, observable: Observable, values: Vector, behind: _Side, ahead: _Side
) -> Vector:
    if observable.kind == "current":
        return np.array([sum(values[b, ahead.ready].sum() for b in behind.ready)])
    if observable.kind in ("probability", "mu"):
        b = behind.index.get(tuple(x for x in observable.configuration if x <= cone.bond))
        a = ahead.index.get(tuple(x for x in observable.configuration if x > cone.bond))
        return np.array([0.0 if a is None or b is None else values[b, a]])
    density = np.zeros(cone.lattice.sites + 1)
    for side, marginal in ((behind, values.sum(axis=1)), (ahead, values.sum(axis=0))):
        for state, value in zip(side.states, marginal, strict=True):
            density[list(state)] += value
    return density[1:]
