"""The fullest sector of the last order, on vector lanes: N ≥ 2 particles at order N.

This sector holds nearly all states of a profile. Its only source is the entry, and none of its
states is kept. The coordinates, the ranks, the rows and the slab are those of `sector`. The front
particle is at x, the second at z and the third at m.

Lanes
    A *group* is `LANES` positions of the front particle. At *step* t, lane k has x = x0 + k and
    z = t − k. A state then needs the step before of its own lane, for the second particle's hop,
    and of lane k − 1, for the front one's. Lane 0 reads that from the slab, and the last lane
    writes the slab for the next group. The first group starts below 0, so that the last is full.
    For two particles that is all, and `sweep_pairs` shows it alone.

Layout
    All lanes run through the arrangements of the N − 2 rear particles together. The table *held*
    has a vector for each arrangement, by rank, and each step updates it in place. Like the slab, it
    stores each value times the front particle's rate.

Invariant
    A lane holds 0 wherever its state does not exist: if m > z, z > x or z < 0. That is so because
    every rate into such a state is multiplied by a comparison that gives 0.

Tiles
    The *time* of a state is t + m + the `delay` of its group. (With three particles m runs along
    a row, which is never cut, and counts as 0.) No state needs one of a later time, and nothing
    held is overwritten before the last time that it is read. A call handles a range of groups and
    a range of time. It needs the tiles of lower x and of earlier time to be done, and tiles that
    share neither range may run at once. A short range of time also keeps held in cache.
"""

import numpy as np

from ...support.jit import U, Vector, compiled, inlined
from ...support.lanes import (
    LANES,
    Lanes,
    gather,
    last,
    load,
    numbered,
    shifted,
    spread,
    store,
    summed,
)
from .sector import Sizes, Tile

_LAG = LANES - 1
"""By how many steps the last lane is behind lane 0."""


def times(n: int, first_x: int, end_x: int) -> tuple[int, int]:
    """The first time of the groups in a range of x, and the end of their times."""
    x0 = end_x - LANES
    return _LAG * (first_x // LANES + 1), _LAG * (x0 // LANES + 3) + x0 + (end_x if n > 3 else 1)


@inlined
def _gain(table: Vector, row: int, vector: Lanes) -> None:
    store(table, row, load(table, row) + vector)


@compiled
def sweep_pairs(
    rates: Vector,
    decay: float,
    spacing: int,
    slab: Vector,
    entering: Vector,
    blocked: Vector,
    first_x: int,
    end_x: int,
) -> float:
    """Solve some whole groups of the sector of two particles, and return their sum.

    The arguments are those of `sweep_lanes`. A step is one vector, which stays in a register.
    """
    total = spread(0)
    for x0 in range(first_x, end_x, LANES):
        x = x0 + numbered()
        front_rate = gather(rates, (x >= 0) * x + (1 + spacing))
        entry = (x >= 0) * front_rate * gather(entering, (x >= 0) * x)
        value, rate, rate_at_z, group_sum = spread(0), spread(0), spread(0), spread(0)
        for t in range(x0 + 2 * _LAG + 1):
            z, highest = t - numbered(), max(min(t, (t + x0) // 2), 0)
            inflow = rate * value + front_rate * shifted(slab[U(highest)], value)
            if t < LANES:
                inflow = inflow + (z >= 0) * (z <= 0) * entry
            rate_at_z = shifted(rates[U(1 + min(t, x0 + _LAG))], rate_at_z)
            rate = (z < x) * rate_at_z
            value = inflow * (1.0 / (front_rate + decay + rate))
            if t >= _LAG:
                slab[U(t - _LAG)] = last(value)
            if t >= x0:
                _gain(blocked, 1 + highest, (x <= z) * value / front_rate)
            group_sum = group_sum + value
        total = total + group_sum / front_rate
    return summed(total)


@inlined
def _open_row(
    rates: Vector, spacing: int, size: Sizes, y: Sizes, z: Lanes, hops: Vector, back: Sizes
) -> tuple[Lanes, Lanes, Lanes]:
    """Read the particles between the second and the rear one.

    Particle d hops into the row at the rate ``hops[d]``, from ``back[d]`` states before. Returns
    their rate out of the row, the y of particle 1, and its hop.
    """
    leaving, ahead, hop = spread(0), z, spread(0)
    for d in range(len(y) - 2, 0, -1):
        place = y[U(d)]
        site = 1 + place + d * spacing
        leaving = leaving + (place < ahead) * rates[U(site)]
        hop = (place <= ahead) * (rates[U(site - 1)] if y[U(d - 1)] < place else 0.0)
        store(hops, d, hop)
        back[U(d)], ahead = size[U(d), U(place)], spread(place)
    return leaving, ahead, hop


@inlined
def _close_row(spacing: int, y: Sizes, z: Lanes, row_sum: Lanes, blocked: Vector) -> None:
    """Count the row for each of those particles that is blocked, and move them to the next row."""
    ahead = z
    for d in range(len(y) - 2, 0, -1):
        _gain(blocked, 1 + y[U(d)] + d * spacing, (ahead <= y[U(d)]) * row_sum)
        ahead = spread(y[U(d)])
    for d in range(1, len(y) - 1):
        if y[U(d)] < y[U(d + 1)]:
            y[U(d)] += 1
            break
        y[U(d)] = 0


@compiled
def sweep_lanes(
    rates: Vector,
    decay: float,
    spacing: int,
    size: Sizes,
    slab: Vector,
    entering: Vector,
    held: Vector,
    blocked: Vector,
    tile: Tile,
) -> float:
    """Solve one tile of N ≥ 3, (first x, end of x, first time, end of time), and return its sum.

    The arguments are those of `sweep_tile`, but `blocked` is a table with a vector for each site.
    `held` serves each group in turn, and starts as zeros. A division takes long, so the loop
    multiplies by a reciprocal, which need not wait for the state before.
    """
    first_x, end_x, first_time, end_time = tile
    front = len(size) - 2
    second, third = front - 1, front - 2
    y, back, hops = np.empty(front, np.int64), np.empty(front, np.int64), np.empty(front * LANES)
    for d in range(front):
        y[U(d)] = 0
    total, origin = spread(0), 0
    for x0 in range(first_x, end_x, LANES):
        x = x0 + numbered()
        front_rate = gather(rates, (x >= 0) * x + (1 + front * spacing))
        unit = 1.0 / front_rate
        rank_of_x = gather(size[front], (x >= 0) * x)
        delay = _LAG * (x0 // LANES + 1)
        first, end = first_time - delay, end_time - delay
        # What depends on z alone moves on by one lane a step, so the steps start early.
        earliest = max((first // 2 if third else first) - LANES, 0)
        rate_at_z, rank_of_z = spread(0), spread(0)
        for t in range(earliest, min(end, x0 + 2 * _LAG + 1)):
            newest, rate_behind_z = min(t, x0 + _LAG), rate_at_z
            rate_at_z = shifted(rates[U(1 + newest + second * spacing)], rate_at_z)
            rank_of_z = shifted(size[U(second), U(newest)], rank_of_z)
            # The highest z of any lane. A lane that has no state at this step gets z = −1.
            y[second] = highest = min(t, (t + x0) // 2)
            first_m, end_m = max(first - t, 0), min(end - t, highest + 1)
            if first_m >= end_m:
                continue
            z = t - numbered()
            alive = (z >= 0) * (z <= x)
            z, second_hop = alive * (z + 1) - 1, alive * rate_behind_z
            moving = front_rate + decay + (z < x) * rate_at_z
            # Lane 0 reads its block of the slab, which is still 0 if the lane has no state.
            lowest = max(t - _LAG, 0)
            read, write = size[front, highest], size[front, lowest]
            written = size[second, max(t - _LAG + 1, 0)]
            y[third], at, step_sum = first_m, size[second, first_m], spread(0)
            for row in range(size[third, first_m], size[third, end_m]):
                between, ahead, hop = _open_row(rates, spacing, size, y, z, hops, back)
                others, exists = moving + between, y[U(third)] <= z
                # So many states of the row are free in all lanes. The entry feeds the first.
                free = y[1] if third else lowest
                rate, row_sum = exists * front_rate, spread(0)
                value = gather(entering, exists * (rank_of_x + rank_of_z + row))
                for i in range(y[1] + 1):
                    here = origin + at
                    old = load(held, here)
                    inflow = second_hop * old + front_rate * shifted(slab[U(read + at)], old)
                    for d in range(2, second):
                        inflow = inflow + load(hops, d) * load(held, here - back[U(d)])
                    if i < free:
                        if third:
                            inflow = inflow + hop * load(held, here - free)
                        inflow = inflow + rate * value
                        rate = spread(rates[U(1 + i)])
                        value = inflow * (1.0 / (others + rate))
                    else:
                        inflow = inflow + rate * value
                        rate = (i < ahead) * rates[U(1 + i)]
                        value = inflow * (1.0 / (others + rate))
                        _gain(blocked, 1 + i, (ahead <= i) * unit * value)
                    store(held, here, value)
                    if at < written:
                        slab[U(write + at)] = last(value)
                    row_sum, at = row_sum + value, at + 1
                step_sum = step_sum + row_sum * unit
                _close_row(spacing, y, z, row_sum * unit, blocked)
            _gain(blocked, 1 + highest + second * spacing, (x <= z) * step_sum)
            total = total + step_sum
        origin += size[second, x0 + LANES]
    return summed(total)
