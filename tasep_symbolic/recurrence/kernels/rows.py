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
    """By rank, where each row is held, and how many columns it has."""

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
def _solve(held: Vector, row: int, rows: Rows, front: Hops, rear: Hops, sums: Sums) -> None:
    """Follow the hops of the rear particles along a row. The sink gets 0."""
    at, length, free, ahead = rows.at[row], rows.length[row], rows.free[row], front.leaving[row]
    if row == len(rows.at) - 1:
        length -= 1
        held[at + length] = 0.0
    total = magnitude = 0.0
    for i in range(length):
        leaving = ahead + (rear.leaving[U(i)] if i < free else rear.leaving_blocked[U(i)])
        inflow = held[U(at + i)]
        for hop in range(U(rear.start[U(i)]), U(rear.start[U(i + 1)])):
            inflow += rear.rate[hop] * held[U(at + rear.source[hop])]
        held[U(at + i)] = value = inflow * (1.0 / leaving)
        total += value
        magnitude += abs(value)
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
    for row in turns:
        _gather(held, row, rows, front, sources, weights, old)
        _solve(held, row, rows, front, rear, sums)
        _keep(held, row, rows, ready, new, sums)
        _match(held, row, rows, sums)
        at = rows.at[row]
        for i in range(min(summed_columns, rows.length[row])):
            by_column[U(i)] += held[U(at + i)]
    return by_column
