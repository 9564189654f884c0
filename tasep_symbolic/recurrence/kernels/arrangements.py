"""Counts, lists and ranks the arrangements of some particles, each between two places.

Particle k, counted from the rear, stands at a place from ``first[k]`` to ``last[k]``, and no
further than ``behind[p]`` if the next one is at p. That one table covers any particle size and
both kinds of step.

``below[k, p − first[k]]`` counts the arrangements of particles 0 … k in which particle k is before
place p. The *rank* of an arrangement is the sum of that over its particles. So the front particle
is the most significant, and every hop raises the rank.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.jit import Vector, compiled

Indices = NDArray[np.int64]
Places = NDArray[np.int32]
"""One row for each arrangement, and one column for each particle."""
_COUNTLESS = 2**61


class Hops(NamedTuple):
    """The hops among some arrangements, by the rank that they lead to."""

    start: Indices
    """The hops into arrangement i are ``start[i]`` … ``start[i + 1] − 1``."""
    source: Indices
    rate: Vector
    leaving: Vector
    """The total rate out of each arrangement."""
    leaving_blocked: Vector
    """The same if its front particle is blocked."""


@compiled
def count_below(first: Indices, last: Indices, behind: Indices) -> Indices:
    """The table `below`. Counts stop growing before they would overflow."""
    widest = 0
    for k in range(len(first)):
        widest = max(widest, last[k] - first[k] + 1)
    below = np.empty((len(first), widest + 1), np.int64)
    for k in range(len(first)):
        below[k, 0] = 0
        for i in range(last[k] - first[k] + 1):
            ways = 1
            if k > 0:
                ways = below[k - 1, min(behind[first[k] + i], last[k - 1]) - first[k - 1] + 1]
            below[k, i + 1] = min(below[k, i] + ways, _COUNTLESS)
    return below


@compiled
def count_arrangements(first: Indices, last: Indices, behind: Indices) -> int:
    return count_below(first, last, behind)[-1, last[-1] - first[-1] + 1]


@compiled
def list_arrangements(first: Indices, last: Indices, behind: Indices) -> Places:
    """All arrangements by rank. They follow each other like the readings of an odometer."""
    front = len(first) - 1
    places = np.empty((count_arrangements(first, last, behind), front + 1), np.int32)
    x = first.copy()
    for rank in range(len(places)):
        for k in range(front + 1):
            places[rank, k] = x[k]
        k = 0
        while k < front and x[k] == min(last[k], behind[x[k + 1]]):
            x[k] = first[k]
            k += 1
        x[k] += 1
    return places


@compiled
def ranks(places: Places, skip: int, first: Indices, last: Indices, below: Indices) -> Indices:
    """The ranks of other arrangements, in which particle 0 of `below` is particle `skip`.

    A particle beyond its last place counts as standing there.
    """
    result = np.empty(len(places), np.int64)
    for i in range(len(places)):
        rank = 0
        for k in range(len(first)):
            rank += below[k, min(places[i, skip + k], last[k]) - first[k]]
        result[i] = rank
    return result


@compiled
def list_hops(
    places: Places, first: Indices, last: Indices, behind: Indices, below: Indices, rates: Vector
) -> Hops:
    """The hops among all arrangements. `rates` is indexed by the place that a hop leaves."""
    size, front = len(places), len(first) - 1
    start = np.empty(size + 1, np.int64)
    leaving, leaving_blocked = np.empty(size), np.empty(size)
    hops = 0
    for rank in range(size):
        total = 0.0
        for k in range(front):
            if places[rank, k] < min(last[k], behind[places[rank, k + 1]]):
                total += rates[places[rank, k]]
                hops += 1
        leaving_blocked[rank] = total
        if places[rank, front] < last[front]:
            total += rates[places[rank, front]]
            hops += 1
        leaving[rank] = total
    source, rate = np.empty(hops, np.int64), np.empty(hops)
    start[0] = hops = 0
    for rank in range(size):
        # The nearest source comes last, as its value is the last to be known.
        for k in range(front, -1, -1):
            place = places[rank, k] - 1
            if place >= first[k] and (k == 0 or places[rank, k - 1] <= behind[place]):
                i = place - first[k]
                source[hops], rate[hops] = rank - below[k, i + 1] + below[k, i], rates[place]
                hops += 1
        start[rank + 1] = hops
    return Hops(start, source, rate, leaving, leaving_blocked)


@compiled
def sum_by_place(places: Places, values: Vector, size: int) -> Vector:
    """For each of `size` places, the sum of the values of the arrangements that occupy it."""
    sums = np.zeros(size)
    for rank in range(len(places)):
        for place in places[rank]:
            sums[place] += values[rank]
    return sums


@compiled
def sum_scores(places: Places, scores: Indices) -> Indices:
    """For each row of `scores` by place, and each arrangement, the sum over its particles."""
    sums = np.zeros((len(scores), len(places)), np.int64)
    for pattern in range(len(scores)):
        for rank in range(len(places)):
            for place in places[rank]:
                sums[pattern, rank] += scores[pattern, place]
    return sums
