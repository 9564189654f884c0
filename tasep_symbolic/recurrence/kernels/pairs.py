"""The float recurrence in a rate inside the lattice, for a few rows of one order.

Layout
    A state is a pair of arrangements: a row for the particles behind the bond, and a column for
    those ahead of it. Both are in topological order, with their sink last.

Tiers
    Every move behind the bond raises the sum of the positions by one. So the rows fall into
    *tiers*, and a row needs only the tier before its own. The rows of one tier are
    independent: they are solved side by side, as the lanes of a vector, and on any thread.

Contact
    The sides touch only at the *head*, the front particle behind the bond. A column leaves it
    room up to some site. There the head is blocked, and beyond it the pair overlaps and is zero.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.jit import U, Vector, compiled, inlined

Indices = NDArray[np.int64]
LANES = 16


class Links(NamedTuple):
    """State i gains ``weight[k]`` times state ``source[k]``, if ``first[i] ≤ k < first[i + 1]``."""

    first: Indices
    source: Indices
    weight: Vector


class Rows(NamedTuple):
    """The arrangements behind the bond."""

    moves: Links
    """From the tier before, whose rows count from 0."""
    crossings: Links
    """From the ready rows of the previous order: +1 after crossing, and −1 without."""
    head: Indices
    """Its site, or 0 if the next particle has yet to enter."""
    leaving: Vector
    """The total rate of its moves."""
    leaving_blocked: Vector
    """The same without the head's."""


class Columns(NamedTuple):
    """The arrangements ahead of the bond."""

    moves: Links
    stayed: Indices
    crossed: Indices
    """Where each ready column of the previous order leads, without and with a crossing."""
    room: Indices
    """The last site that the head can reach."""
    leaving: Vector
    """The total rate of its moves."""


@inlined
def _gather(row: Vector, b: int, before: Vector, old: Vector, rows: Rows, columns: Columns) -> None:
    """Everything that flows into row b from other rows, and from the previous order."""
    moves, crossings = rows.moves, rows.crossings
    row[:] = 0.0
    for k in range(crossings.first[b], crossings.first[b + 1]):
        sign, source = crossings.weight[k], old[crossings.source[k]]
        target = columns.crossed if sign > 0 else columns.stayed
        for a in range(len(source)):
            row[U(target[a])] += sign * source[a]
    for k in range(moves.first[b], moves.first[b + 1]):
        rate, source = moves.weight[k], before[moves.source[k]]
        for a in range(len(row)):
            row[a] += rate * source[a]


@compiled
def solve_rows(
    values: Vector, first: int, before: Vector, old: Vector, rows: Rows, columns: Columns
) -> None:
    """Fill `values` with the rows from `first` on, which must be of one tier. The sink gets 0.

    `before` is the tier before. `old` holds the previous order's *ready* pairs, those in which
    a particle can cross.
    """
    width = values.shape[1]
    starts, sources, rates = columns.moves
    solved = np.empty(width * min(LANES, len(values)))
    inflow = np.empty(LANES)
    for start in range(0, len(values), LANES):
        block = values[start : start + LANES]
        lanes, b = U(len(block)), U(first + start)
        for lane in range(len(block)):
            _gather(block[lane], first + start + lane, before, old, rows, columns)
        for a in range(U(width)):
            for lane in range(lanes):
                inflow[lane] = block[lane, a]
            for k in range(U(starts[a]), U(starts[a + U(1)])):
                rate, at = rates[k], U(sources[k]) * lanes
                for lane in range(lanes):
                    inflow[lane] += rate * solved[at + lane]
            room, ahead = columns.room[a], columns.leaving[a]
            for lane in range(lanes):
                head = rows.head[b + lane]
                free, blocked = rows.leaving[b + lane], rows.leaving_blocked[b + lane]
                leaving = ahead + (free if head < room else blocked)
                value = inflow[lane] / leaving
                solved[a * lanes + lane] = value if (head <= room) & (leaving > 0) else 0.0
            for lane in range(lanes):
                block[lane, a] = solved[a * lanes + lane]
