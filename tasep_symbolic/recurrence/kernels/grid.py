"""One piece as a grid of rows and columns: builds the tables of `rows.py`, and runs it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...support.jit import Vector
from ...support.progress import Advance
from .arrangements import (
    Hops,
    Indices,
    Places,
    count_below,
    list_arrangements,
    list_hops,
    ranks,
)
from .pieces import Layout, Piece, Source
from .readings import KernelReading, Totals
from .rows import Blocks, Rows, Sums, solve_rows

_STATES_PER_CALL = 150_000
"""Enough to be worth a thread, and few enough for Ctrl-C and the progress bar."""
_ROWS_PER_CALL = 8
"""Long rows still come in groups, which are solved faster."""
_TIERS_PER_SPREAD = 2.2
"""A piece's states over its largest tier's, per standard deviation of the tiers: a little less
than the √(2π) of a normal distribution."""
_PER_ARRANGEMENT, _PER_BLOCK = 16, 3
"""The doubles that a row or column takes, besides those for its particles."""


class _Side:
    """The arrangements of the rear or the front particles."""

    def __init__(self, first: Indices, last: Indices, behind: Indices) -> None:
        self.first, self.last, self.behind = first, last, behind
        self.below = count_below(first, last, behind)
        self.places = list_arrangements(first, last, behind)

    def hops(self, rates: Vector) -> Hops:
        return list_hops(self.places, self.first, self.last, self.behind, self.below, rates)

    def ranks(self, places: Places, skip: int = 0) -> Indices:
        return ranks(places, skip, self.first, self.last, self.below)


class Order(NamedTuple):
    """What the pieces of one order share. `rates` and `factors` are indexed by gate."""

    rates: Vector
    factors: Mapping[int, float]
    old: Vector
    new: Vector
    reading: KernelReading
    pool: Executor | None
    advance: Advance


class Grid:
    """The rows and columns of a piece, and the order in which the rows are solved."""

    def __init__(self, layout: Layout, piece: Piece) -> None:
        self.layout, self.piece, behind = layout, piece, layout.behind
        first, last = map(np.array, piece.span)
        self.split = split = layout.split(piece.span).particles
        self.rear = _Side(first[:split], last[:split], behind)
        self.front = _Side(first[split:], last[split:], behind)
        heads, room = self.rear.places[:, -1], behind[self.front.places[:, 0]]
        length = heads.searchsorted(room, "right")
        heights = self.front.places.sum(axis=1)
        heights -= heights[0]
        self.turns = np.lexsort((room, heights))
        """The rows, tier by tier, and in each by the room that they leave the head."""
        self.done = np.concatenate(([0], length[self.turns].cumsum()))
        """The number of states before each turn."""
        self.tiers = np.concatenate(([0], np.bincount(heights).cumsum()))
        """The first turn of each tier, and last the number of turns."""
        tier_starts = self.done[self.tiers]
        self.widest = int((tier_starts[1:] - tier_starts[:-1]).max())
        at = heights % 2 * self.widest - tier_starts[heights]
        at[self.turns] += self.done[:-1]
        self.rows = Rows(heights, at, length, heads.searchsorted(room))

    def solve(self, order: Order) -> tuple[Totals, Vector]:
        """The piece's sums without its sink, and those of the ready states at each gate."""
        piece, reading, size = self.piece, order.reading, len(self.turns)
        sources, origins = self._blocks(piece.sources)
        signed = [order.factors[s.ready.gate] * (1.0 if s.crossed else -1.0) for s in piece.sources]
        ready, gates = self._blocks([Source(ready, 0, False) for ready in piece.ready])
        rear, front = self.rear.places, self.front.places
        score, needs = reading.scores_and_needs(rear, front)
        sums = Sums(
            by_row=np.empty(size),
            magnitude=np.empty(size),
            by_block=np.empty(len(gates)),
            matched=np.empty((len(reading.goals), size)),
            score=score,
            needs=needs,
        )
        tables = self.rows, self.front.hops(order.rates), self.rear.hops(order.rates)
        inflow = sources, np.array(signed)[origins], order.old
        held = np.empty(2 * self.widest)
        by_column = np.zeros(len(self.rear.places) if reading.by_place else 0)

        def solve(turns: tuple[int, int]) -> Vector:
            rows = self.turns[slice(*turns)]
            return solve_rows(rows, held, *tables, *inflow, ready, order.new, sums, len(by_column))

        for wave in self._waves():
            run: Callable[..., Iterator[Vector]] = map
            if order.pool and len(wave) > 2:
                run = order.pool.map
            calls = list(pairwise(wave))
            # The calls and the order of these sums do not depend on the threads.
            for (start, stop), part in zip(calls, run(solve, calls), strict=True):
                by_column += part
                order.advance(int(self.done[stop] - self.done[start]))
        totals = reading.nothing()
        totals.all, totals.magnitude = sums.by_row.sum(), sums.magnitude.sum()
        totals.matched = sums.matched.sum(axis=1)
        if reading.by_place:
            totals.by_place = reading.sum_by_place(rear, by_column, front, sums)
        return totals, np.array([sums.by_block[gates == i].sum() for i in range(len(piece.ready))])

    def _waves(self) -> Iterator[list[int]]:
        """The calls, in groups that can run at once, each as the turns at which it is cut.

        A large tier is cut into several calls, and small tiers are joined into one.
        """
        tiers, starts = self.tiers.tolist(), self.done[self.tiers].tolist()
        tier, enough = 0, max(_STATES_PER_CALL, _ROWS_PER_CALL * len(self.rear.places))
        while tier < len(tiers) - 1:
            stop = min(bisect_left(starts, starts[tier] + enough), len(tiers) - 1)
            if stop > tier + 1 or starts[stop] - starts[tier] < enough:
                yield [tiers[tier], tiers[stop]]
            else:
                # An even number of equal parts keeps two threads equally busy.
                parts = 2 * math.ceil((starts[stop] - starts[tier]) / enough / 4)
                cuts = np.linspace(starts[tier], starts[stop], parts + 1)
                yield sorted(set(self.done.searchsorted(cuts).tolist()))
            tier = stop

    def _blocks(self, sources: Sequence[Source]) -> tuple[Blocks, Indices]:
        """Where some ready states lie in this grid, and the index of each block's source."""
        rows, stored, lengths, columns = zip(*map(self._locate, sources), strict=True)
        origins = np.arange(len(sources)).repeat([len(part) for part in rows])
        listed = np.cumsum([0, *map(len, columns)])
        row = np.concatenate(rows)
        by_row = row.argsort(kind="stable")
        origins = origins[by_row]
        blocks = Blocks(
            start=np.bincount(row + 1, minlength=len(self.turns) + 1).cumsum(),
            stored=np.concatenate(stored)[by_row],
            length=np.concatenate(lengths)[by_row],
            listed=listed[origins],
            columns=np.concatenate(columns),
        )
        return blocks, origins

    def _locate(self, source: Source) -> tuple[Indices, Indices, Indices, Indices]:
        """The rows, stored positions and lengths of a source's blocks, and their columns.

        Ready states are stored by rank. So wherever their particles are split, each arrangement
        of the front ones has one contiguous block.
        """
        (ready, shift, crossed), behind = source, self.layout.behind
        particles = len(self.piece.span.last)
        first, last = (np.array(self.layout.padded(s, shift, particles)) for s in ready.span)
        forgotten = max(-shift, 0)
        split, mover = self.split + forgotten, ready.particle + max(shift, 0)
        rear = list_arrangements(first[:split], last[:split], behind)
        front = list_arrangements(first[split:], last[split:], behind)
        lengths = rear[:, -1].searchsorted(behind[front[:, 0]], "right")
        if crossed and mover < split:
            rear[:, mover] += 1
        elif crossed:
            front[:, mover - split] += 1
        stored = lengths.cumsum() - lengths + ready.stored.start
        return self.front.ranks(front), stored, lengths, self.rear.ranks(rear, forgotten)


def grid_doubles(layout: Layout, piece: Piece) -> float:
    """About the memory that a piece's grid takes: two tiers, and the tables of its sides."""
    (first, last), (split, rear, front) = piece.span, layout.split(piece.span)
    travels = [b - a for a, b in zip(first[split:], last[split:], strict=True) if b > a]
    # The sum of the places of n particles that each travel w has the variance nw(n + w + 1)/12.
    n = max(len(travels), 1)
    w = sum(travels) / n
    spread = math.sqrt(n * w * (n + w + 1) / 12)
    tiers = 2 * piece.states / max(_TIERS_PER_SPREAD * spread, 1)
    hops, blocks = min(n, w), len(piece.sources) + len(piece.ready)
    tables = _PER_ARRANGEMENT + 2 * hops + _PER_BLOCK * blocks
    return tiers + rear * (tables + split) + front * (tables + len(first) - split)
