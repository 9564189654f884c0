"""The float recurrence in α for one sector: the states of N ≥ 2 particles at one order.

Coordinates
    Particle k (from the entry, k = 0 … N − 1) is at site 1 + y_k + kℓ. Exclusion then reads
    y_0 ≤ y_1 ≤ …, and particle k is blocked exactly if y_k = y_(k+1).

Layout
    States are ranked with the front particle most significant. ``size[d, n]`` counts the
    ascending d-tuples below n. Once y_d, y_(d+1), … are fixed, the d particles behind fill a
    contiguous *block* of ``size[d, y_d + 1]`` states. The block of y_d − 1 lies just before
    it and matches its beginning state by state, so the hops of particle d are one vector
    update. A block of the rear particle alone is a *row*: a first-order linear recurrence.

Streaming
    Only the *slab*, the block of the front particle's current position x, is held. It stores
    each value times the front particle's rate: that is the flux into the slab of x + 1, so
    the slab is updated in place, with all rates in units of the front particle's.

Tiles
    A call handles a range of x and a range of z = y_(N−2). It needs the tiles of lower x and
    of lower z to be done, and the latter leaves its last block of each x in the *halo*. Tiles
    that share neither range touch different memory and may run at once.

Losses
    Decay and drop-off add to the rate out of each state. A drop also leads into the sector
    below, where the particles ahead of the lost one have y + ℓ. The particles behind it keep
    their ranks, so a whole block goes there by one vector update.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.jit import U, Vector, compiled, inlined

Tile = tuple[int, int, int, int]
Sizes = NDArray[np.int64]


class Drops(NamedTuple):
    """The `rates` of drop-off by site, and the flux that it sends into the sector below, by rank.

    That of the `front` particle is kept apart from the `others`. Its rank there depends on z and
    theirs on x, so tiles that run at once would meet in one vector.
    """

    rates: Vector
    front: Vector
    others: Vector


@inlined
def _add(target: Vector, at: int, weight: float, source: Vector, start: int, n: int) -> None:
    for i in range(n):
        target[U(at + i)] += weight * source[U(start + i)]


@inlined
def _solve_row(
    slab: Vector, at: int, n: int, rate: Vector, leaving: Vector, others: float, hop: float
) -> float:
    """Solve n free states, feed the blocked one after them, and return their sum.

    By site, the rear particle hops at `rate`, and hops or drops at `leaving`. `others` is the
    rate of all other moves, and `hop` weighs the row before. The divisions do not depend on the
    chain through `value`, so they overlap with it.
    """
    value = total = 0.0
    before = at - n if hop else at
    for i in range(n):
        reciprocal = 1.0 / (others + leaving[U(i + 1)])
        source = slab[U(at + i)] + hop * slab[U(before + i)]
        value = (rate[U(i)] * reciprocal) * value + source * reciprocal
        slab[U(at + i)] = value
        total += value
    slab[U(at + n)] += rate[U(n)] * value
    return total


@inlined
def _rank_ahead(size: Sizes, y: Sizes, d: int, spacing: int) -> int:
    """What the particles ahead of d add to the rank in the sector below, once d has dropped."""
    rank = 0
    for k in range(d + 1, len(y)):
        rank += size[U(k), U(y[U(k)] + spacing)]
    return rank


@compiled
def sweep_tile(
    rates: Vector,
    decay: float,
    spacing: int,
    size: Sizes,
    slab: Vector,
    halo: Vector,
    exits: Vector,
    entering: Vector,
    accepting: Vector,
    subtract: bool,
    keep: bool,
    drops: Drops | None,
    blocked: Vector,
    tile: Tile,
) -> float:
    """Solve one tile, (first x, end of x, first z, end of z), and return the sum of its states.

    `rates` is indexed by site, and `spacing` is ℓ. `exits` is the flux from the sector above,
    by rank. `entering` holds the previous order's states that a particle enters, one for each
    row. `accepting` is indexed by the rank of y − ℓ, for the states with y_0 ≥ ℓ: with
    `subtract` it gives their previous order, and with `keep` it takes their new values.
    `blocked` gains, by site, the sum of the states with a blocked particle there. Without
    `drops`, the code for them is not even compiled.
    """
    first_x, end_x, first_z, end_z = tile
    front = len(size) - 2
    second = front - 1
    # np.zeros would take a tenth of a second longer to compile.
    y, start = np.empty(front + 1, np.int64), np.empty(front + 1, np.int64)
    moving, sums = np.empty(front + 1), np.empty(front + 1)
    rate = leaving = np.empty(len(rates))
    if drops is not None:
        leaving = np.empty(len(rates))
    start[front], rate[0], total = 0, 0.0, 0.0
    for x in range(first_x, end_x):
        last_z = min(end_z - 1, x)
        front_site = 1 + x + front * spacing
        unit = 1.0 / rates[front_site]
        moving[front] = 1.0 + decay * unit
        for site in range(1, 2 + last_z + second * spacing):
            rate[U(site)] = rates[U(site)] * unit
        if drops is not None:
            moving[front] += drops.rates[front_site] * unit
            for site in range(1, 1 + last_z):
                leaving[U(site)] = rate[U(site)] + drops.rates[U(site)] * unit
        low, high = size[front, first_z], size[front, last_z + 1]
        if size[front + 1, x] < len(exits):
            _add(slab, low, 1.0, exits, size[front + 1, x] + low, high - low)
        if first_z > 0:
            hop = rate[first_z + second * spacing]
            _add(slab, low, hop, halo, size[front, x], size[second, first_z])
        row = size[front, x] + size[second, first_z]
        opened = size[front + 1, max(x - spacing, 0)] + size[front, max(first_z - spacing, 0)]
        y[front], y[second], sums[front] = x, first_z, 0.0
        d = second
        while True:
            # Open the blocks of particles d, d − 1, …, 1 down to a row.
            hop = 0.0
            while d > 0:
                site = 1 + y[U(d)] + d * spacing
                at = start[U(d)] = start[U(d + 1)] + size[U(d + 1), U(y[U(d)])]
                moving[U(d)] = moving[U(d + 1)] + (rate[U(site)] if y[U(d)] < y[U(d + 1)] else 0.0)
                if drops is not None:
                    moving[U(d)] += drops.rates[U(site)] * unit
                sums[U(d)] = 0.0
                if y[U(d)] > (first_z if d == second else 0):
                    if d == 1:
                        hop = rate[U(site - 1)]
                    else:
                        n = size[U(d), U(y[U(d)])]
                        _add(slab, at, rate[U(site - 1)], slab, at - n, n)
                d -= 1
                y[U(d)] = 0
            at, n = start[1], y[1]
            free = max(n + 1 - spacing, 0)
            slab[U(at)] += entering[U(row)]
            if subtract:
                _add(slab, at + spacing, -1.0, accepting, opened, free)
            others = moving[1]
            row_sum = _solve_row(slab, at, n, rate, leaving, others, hop)
            if drops is not None:
                others += drops.rates[U(1 + n)] * unit
            slab[U(at + n)] = stuck = slab[U(at + n)] / others
            sums[1] = row_sum + stuck
            blocked[U(1 + n)] += stuck * unit
            if drops is not None:
                flux = 0.0
                for i in range(n + 1):
                    flux += drops.rates[U(1 + i)] * slab[U(at + i)]
                drops.others[U(_rank_ahead(size, y, 0, spacing))] += flux * unit
            if keep:
                for i in range(free):
                    accepting[U(opened + i)] = slab[U(at + spacing + i)] * unit
            row += 1
            opened += free
            # Close blocks until a particle can advance.
            d = 1
            while d < front:
                site = 1 + y[U(d)] + d * spacing
                sums[U(d + 1)] += sums[U(d)]
                if drops is not None:
                    rank, n = _rank_ahead(size, y, d, spacing), size[U(d), U(y[U(d)] + 1)]
                    _add(drops.others, rank, drops.rates[U(site)] * unit, slab, start[U(d)], n)
                if y[U(d)] == y[U(d + 1)]:
                    blocked[U(site)] += sums[U(d)] * unit
                elif d < second or y[U(d)] < last_z:
                    y[U(d)] += 1
                    break
                d += 1
            if d == front:
                break
        total += sums[front] * unit
        if drops is not None:
            _add(drops.front, low, drops.rates[front_site] * unit, slab, low, high - low)
        if last_z < x:
            for i in range(size[second, last_z + 1]):
                halo[U(size[front, x] + i)] = slab[U(size[front, last_z] + i)]
    return total
