"""The float recurrence of any model, for some rows of one piece.

Layout
    The particles are split in two. A state is a pair of arrangements: a *row* for the front
    particles, and a *column* for the rear ones. Each side has about the square root of the
    number of states, so its hops are listed once, and serve every state.

Contact
    The sides touch only at the *head*, the foremost of the rear particles. Columns are ranked by
    the head's place, so those that fit behind a row come first, and the blocked ones last among
    them. A hop of a front particle is then one vector update from a row that is no longer.

Tiers
    Every hop raises the sum of the places by one. So the rows fall into *tiers*, and a row needs
    only the tier before its own. Two tiers are held, and the rows of one may run on any threads.
"""

from typing import NamedTuple

import numpy as np

from ...support.jit import U, Vector, compiled, inlined
from .arrangements import Hops, Indices


class Rows(NamedTuple):
    """By rank, the tier of each row, where it is held, and how many columns it has."""

    tier: Indices
    at: Indices
    length: Indices
    free: Indices
    """The number of columns in which the head is not blocked."""


class Blocks(NamedTuple):
    """Runs of stored values, each of which belongs to some columns of one row."""

    start: Indices
    """The blocks of row i are ``start[i]`` … ``start[i + 1] − 1``."""
    stored: Indices
    length: Indices
    listed: Indices
    """Where in `columns` a block's own begin."""
    columns: Indices


class Sums(NamedTuple):
    """What is read from the rows as they pass. A row writes only its own entries."""

    by_row: Vector
    magnitude: Vector
    """By row, the sum of the absolute values."""
    by_block: Vector
    """The sum of each block of ready states."""
    matched: Vector
    """By pattern and row, the sum over the columns whose `score` is what the row `needs`."""
    score: Indices
    needs: Indices


@inlined
def _gather(
    held: Vector, row: int, rows: Rows, front: Hops, sources: Blocks, weights: Vector, old: Vector
) -> None:
    """Start a row with all that flows into it from other rows, and from the order before."""
    at = rows.at[row]
    for i in range(rows.length[row]):
        held[U(at + i)] = 0.0
    for block in range(sources.start[row], sources.start[row + 1]):
        weight, stored, listed = weights[block], sources.stored[block], sources.listed[block]
        for i in range(sources.length[block]):
            held[U(at + sources.columns[U(listed + i)])] += weight * old[U(stored + i)]
    for hop in range(front.start[row], front.start[row + 1]):
        rate, before = front.rate[hop], rows.at[front.source[hop]]
        for i in range(rows.length[front.source[hop]]):
            held[U(at + i)] += rate * held[U(before + i)]


@inlined
def _solve(held: Vector, row: int, start: int, rows: Rows, front: Hops, rear: Hops) -> None:
    """Follow the hops of the rear particles along a row, from a column on. The sink gets 0."""
    at, free, ahead = rows.at[row], rows.free[row], front.leaving[row]
    for i in range(start, rows.length[row]):
        leaving = ahead + (rear.leaving[U(i)] if i < free else rear.leaving_blocked[U(i)])
        inflow = held[U(at + i)]
        for hop in range(U(rear.start[U(i)]), U(rear.start[U(i + 1)])):
            inflow += rear.rate[hop] * held[U(at + rear.source[hop])]
        held[U(at + i)] = inflow * (1.0 / leaving)
    if row == len(rows.at) - 1:
        held[at + rows.length[row] - 1] = 0.0


@inlined
def _solve_four(held: Vector, four: Indices, rows: Rows, front: Hops, rear: Hops) -> int:
    """The same for four rows in ascending room, as far as they are alike. Returns how far.

    A single row waits for each of its values in turn. Four share their tables and overlap their
    waits, which takes a third of the time.
    """
    a, b, c, d = rows.at[four[0]], rows.at[four[1]], rows.at[four[2]], rows.at[four[3]]
    out_a, out_b = front.leaving[four[0]], front.leaving[four[1]]
    out_c, out_d = front.leaving[four[2]], front.leaving[four[3]]
    free = rows.free[four[0]]
    stop = rows.length[four[0]] if free == rows.free[four[3]] else free
    for i in range(stop):
        in_a, in_b, in_c, in_d = held[U(a + i)], held[U(b + i)], held[U(c + i)], held[U(d + i)]
        for hop in range(U(rear.start[U(i)]), U(rear.start[U(i + 1)])):
            rate, j = rear.rate[hop], rear.source[hop]
            in_a += rate * held[U(a + j)]
            in_b += rate * held[U(b + j)]
            in_c += rate * held[U(c + j)]
            in_d += rate * held[U(d + j)]
        leaving = rear.leaving[U(i)] if i < free else rear.leaving_blocked[U(i)]
        held[U(a + i)] = in_a * (1.0 / (out_a + leaving))
        held[U(b + i)] = in_b * (1.0 / (out_b + leaving))
        held[U(c + i)] = in_c * (1.0 / (out_c + leaving))
        held[U(d + i)] = in_d * (1.0 / (out_d + leaving))
    return stop


@inlined
def _total(held: Vector, row: int, rows: Rows, sums: Sums) -> None:
    at, total, magnitude = rows.at[row], 0.0, 0.0
    for i in range(rows.length[row]):
        total += held[U(at + i)]
        magnitude += abs(held[U(at + i)])
    sums.by_row[row], sums.magnitude[row] = total, magnitude


@inlined
def _keep(held: Vector, row: int, rows: Rows, ready: Blocks, new: Vector, sums: Sums) -> None:
    """Sum the ready states of a row, and store them unless `new` is empty."""
    at, store = rows.at[row], len(new) > 0
    for block in range(ready.start[row], ready.start[row + 1]):
        stored, listed, total = ready.stored[block], ready.listed[block], 0.0
        for i in range(ready.length[block]):
            value = held[U(at + ready.columns[U(listed + i)])]
            total += value
            if store:
                new[U(stored + i)] = value
        sums.by_block[block] = total


@inlined
def _match(held: Vector, row: int, rows: Rows, sums: Sums) -> None:
    at = rows.at[row]
    for pattern in range(len(sums.matched)):
        needed, total = sums.needs[pattern, row], 0.0
        for i in range(rows.length[row]):
            if sums.score[pattern, U(i)] == needed:
                total += held[U(at + i)]
        sums.matched[pattern, row] = total


@compiled
def solve_rows(
    turns: Indices,
    held: Vector,
    rows: Rows,
    front: Hops,
    rear: Hops,
    sources: Blocks,
    weights: Vector,
    old: Vector,
    ready: Blocks,
    new: Vector,
    sums: Sums,
    summed_columns: int,
) -> Vector:
    """Solve the rows `turns` in turn, and return their sums in the first `summed_columns`.

    `old` and `new` hold the ready states of the order before and of this one. Each block of
    `sources` is added with one of the `weights`.
    """
    by_column = np.zeros(summed_columns)
    turn = 0
    while turn < len(turns):
        group = turns[turn : turn + 4]
        if len(group) < 4 or rows.tier[group[0]] != rows.tier[group[3]]:
            group = group[:1]
        for row in group:
            _gather(held, row, rows, front, sources, weights, old)
        start = _solve_four(held, group, rows, front, rear) if len(group) == 4 else 0
        for row in group:
            _solve(held, row, start, rows, front, rear)
            _total(held, row, rows, sums)
            _keep(held, row, rows, ready, new, sums)
            _match(held, row, rows, sums)
            at = rows.at[row]
            for i in range(min(summed_columns, rows.length[row])):
                by_column[U(i)] += held[U(at + i)]
        turn += len(group)
    return by_column
