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
"""

import numpy as np
from numpy.typing import NDArray

from ...support.jit import U, Vector, compiled, inlined


@inlined
def _add(target: Vector, at: int, weight: float, source: Vector, start: int, n: int) -> None:
    for i in range(n):
        target[U(at + i)] += weight * source[U(start + i)]


@inlined
def _solve_row(slab: Vector, at: int, n: int, rate: Vector, others: float, hop: float) -> float:
    """Solve n free states and the blocked one after them, and return their sum.

    `others` is the rate at which the other particles move, and `hop` weighs the row before.
    The divisions do not depend on the chain through `value`, so they overlap with it. That
    measures as fast as vectorising them in a loop of their own.
    """
    value = total = 0.0
    before = at - n if hop else at
    for i in range(n):
        reciprocal = 1.0 / (others + rate[U(i + 1)])
        source = slab[U(at + i)] + hop * slab[U(before + i)]
        value = (rate[U(i)] * reciprocal) * value + source * reciprocal
        slab[U(at + i)] = value
        total += value
    slab[U(at + n)] = value = (slab[U(at + n)] + rate[U(n)] * value) / others
    return total + value


@compiled
def sweep_tile(
    rates: Vector,
    spacing: int,
    size: NDArray[np.int64],
    tile: tuple[int, int, int, int],
    slab: Vector,
    halo: Vector,
    exits: Vector,
    entering: Vector,
    accepting: Vector,
    subtract: bool,
    keep: bool,
    blocked: Vector,
) -> float:
    """Solve one tile, (first x, end of x, first z, end of z), and return the sum of its states.

    `rates` is indexed by site, and `spacing` is ℓ. `exits` is the flux from the sector above,
    by rank. `entering` holds the previous order's states that a particle enters, one for each
    row. `accepting` is indexed by the rank of y − ℓ, for the states with y_0 ≥ ℓ: with
    `subtract` it gives their previous order, and with `keep` it takes their new values.
    `blocked` gains, by site, the sum of the states with a blocked particle there.
    """
    first_x, end_x, first_z, end_z = tile
    front = len(size) - 2
    second = front - 1
    y = np.zeros(front + 1, np.int64)
    start = np.zeros(front + 1, np.int64)
    moving = np.ones(front + 1)
    sums = np.zeros(front + 1)
    rate = np.zeros(len(rates))
    total = 0.0
    for x in range(first_x, end_x):
        last_z = min(end_z - 1, x)
        unit = 1.0 / rates[1 + x + front * spacing]
        for site in range(1, 2 + last_z + second * spacing):
            rate[U(site)] = rates[U(site)] * unit
        low, high = size[front, first_z], size[front, last_z + 1]
        if size[front + 1, x] < len(exits):
            _add(slab, low, 1.0, exits, size[front + 1, x] + low, high - low)
        if first_z > 0:
            hop = rate[first_z + second * spacing]
            _add(slab, low, hop, halo, size[front, x], size[second, first_z])
        row = size[front, x] + (size[second, first_z] if second else 0)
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
            sums[1] = _solve_row(slab, at, n, rate, moving[1], hop)
            blocked[U(1 + n)] += slab[U(at + n)] * unit
            if keep:
                for i in range(free):
                    accepting[U(opened + i)] = slab[U(at + spacing + i)] * unit
            row += 1
            opened += free
            # Close blocks until a particle can advance.
            d = 1
            while d < front:
                sums[U(d + 1)] += sums[U(d)]
                if y[U(d)] == y[U(d + 1)]:
                    blocked[U(1 + y[U(d)] + d * spacing)] += sums[U(d)] * unit
                elif d < second or y[U(d)] < last_z:
                    y[U(d)] += 1
                    break
                d += 1
            if d == front:
                break
        total += sums[front] * unit
        if last_z < x:
            for i in range(size[second, last_z + 1]):
                halo[U(size[front, x] + i)] = slab[U(size[front, last_z] + i)]
    return total
