"""Cuts a sector of the kernel in α into tiles, and runs them on several threads.

The cuts depend only on the sector, and so do all sums and their order.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from queue import SimpleQueue
from threading import Event
from typing import NamedTuple, TypeVar

from ...support.lanes import LANES
from ...support.threads import thread_count
from ..cone import ascending_tuples
from .fullest import times
from .sector import Tile

R = TypeVar("R")
_STATES_PER_TILE = 2_000_000
"""A sector with fewer states is one tile, and so runs on one thread."""
_FEWEST_STRIPS = 12
_SHARE_ON_LANES = 16
"""Lanes lose less by a cut than rows do, so their tiles are so many times smaller."""
_SHORTEST_TIME = 12
"""A tile on lanes fetches a vector from memory once, and uses it as often as its time is long."""


class Strip(NamedTuple):
    """A range of x, and the `cuts` of a second coordinate that part it into tiles."""

    first_x: int
    end_x: int
    cuts: Sequence[int]

    def tiles(self) -> Iterator[Tile]:
        return ((self.first_x, self.end_x, *pair) for pair in pairwise(self.cuts))


def strips_of_rows(n: int, width: int, cut: int) -> list[Strip]:
    """The tiles for `sweep_tile`, with the same cuts of x and of z. One of those is `cut`."""
    tiles = ascending_tuples(n, width) // _STATES_PER_TILE
    if not tiles and cut == width:
        return [Strip(0, width, (0, width))]
    parts = max(_FEWEST_STRIPS, math.isqrt(tiles)) if tiles else 1
    # Cut where the blocks, which grow with z, give the ranges similar work.
    cuts = sorted({round(width * (i / parts) ** (2 / n)) for i in range(parts + 1)} | {cut})
    return [
        Strip(*xs, cuts[: i + 2] if n > 2 else (0, width)) for i, xs in enumerate(pairwise(cuts))
    ]


def strips_of_lanes(n: int, width: int) -> list[Strip]:
    """The tiles for `sweep_lanes`: strips of whole groups, each with about as many states."""
    states = ascending_tuples(n, width)
    groups = -(-width // LANES)
    if states < _STATES_PER_TILE:
        first_x = width - LANES * groups
        return [Strip(first_x, width, times(n, first_x, width))]
    parts = math.isqrt(_SHARE_ON_LANES * states // _STATES_PER_TILE)
    starts = {round(groups * (i / parts) ** (1 / n)) for i in range(parts + 1)}
    # Short tiles, cut at the same times in all strips, let each strip follow the last closely.
    length = max(times(n, 0, width)[1] // (2 * parts), _SHORTEST_TIME)
    strips = []
    for xs in pairwise(width - LANES * (groups - start) for start in sorted(starts)):
        first, end = times(n, *xs)
        cuts = range(first - first % length, end + length, length) if n > 2 else (first, end)
        strips.append(Strip(*xs, cuts))
    return strips


def relay(
    solve: Callable[[Strip, Iterator[Tile]], R],
    strips: Sequence[Strip],
    finish: Callable[[Strip, R], object],
) -> None:
    """Call `solve` on each strip and its tiles, and `finish` on the results, in their order.

    Strips run side by side. A tile is handed out only once the strip before has passed its end.
    `finish` runs in the caller's thread.
    """
    threads = min(thread_count(), len(strips)) if len(strips) > 1 else 1
    if threads == 1:
        for strip in strips:
            finish(strip, solve(strip, strip.tiles()))
        return
    # Through queue i, strip i learns how far the one before it has come.
    queues = [SimpleQueue[float]() for _ in range(len(strips) + 1)]
    queues[0].put(math.inf)
    abandoned = Event()

    def paced(i: int) -> Iterator[Tile]:
        allowed = -math.inf
        for tile in strips[i].tiles():
            while allowed < tile[3]:
                allowed = queues[i].get()
            if abandoned.is_set():
                return
            yield tile
            queues[i + 1].put(tile[3])
        queues[i + 1].put(math.inf)

    # The pool starts the strips in order, so the one that is waited for is always running.
    with ThreadPoolExecutor(threads) as pool:
        try:
            results = pool.map(solve, strips, map(paced, range(len(strips))))
            for strip, result in zip(strips, results, strict=True):
                finish(strip, result)
        finally:
            # After an error or Ctrl-C, no thread may be left waiting.
            abandoned.set()
            for queue in queues:
                queue.put(math.inf)
