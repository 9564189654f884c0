"""The TASEP one particle at a time, by last-passage percolation.

A move that has become possible stays possible until it happens. So particle k leaves site i at

    D(k, i) = max(D(k, i − 1) + R, D(k − 1, i + ℓ)) + M,

where M is the exponential time of the move, and R that of getting ready, or 0 for one step a
site. The entry is site 0, with D(k, 0) = D(k − 1, ℓ) + M.

The loops hold differences of these times, which keep their digits however long a run is:

- the *stay* at a site, D(k, i) − D(k, i − 1). The stays of the last particle are the whole
  state. They are zero past the exit; an empty lattice has only zeros, and a packed one only ∞.
- the *lag* behind the particle ahead, D(k, i) − D(k − 1, i + ℓ).

A stay is the particle's own time R + M, plus its wait. Every stay grows with those of the
particle before. Particle k takes the same random numbers whatever the rates and the state are.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...support.jit import U, Vector, compiled, inlined
from .exponentials import exponential, fill

Matrix = NDArray[np.float64]
_BUFFER = 1024
_CANCELLED = 1e-6
"""A difference this small beside its terms has lost too many digits."""


class Track(NamedTuple):
    """A lattice as mean times, by site from 0 to L. For one step a site, `ready` is empty."""

    move: Vector
    ready: Vector
    size: int


@compiled
def advance(
    track: Track,
    stays: Vector,
    counter: np.uint64,
    particles: int,
    sums: Matrix,
    watched: NDArray[np.int64],
    departures: Matrix,
    passages: Matrix,
) -> None:
    """Send `particles` through, with the random numbers that follow the `counter`.

    The three rows of `sums` gain, by site, the own times, the waits, and for two steps the
    times spent with a particle ℓ ahead. If sites are `watched`, in ascending order, row k of
    `departures` gets the time since the entry before, and the times from there to leaving each.

    If `passages` has rows, row k gets four times: that since the entry before, the part of it for
    which the entry stood open, that from the exit before to this one's, and its whole transit.
    """
    move, ready, size = track
    n, draws = len(move), len(move) + len(ready)
    block = max(_BUFFER // draws, 1)
    noise = np.empty(block * draws)
    own, waits, contact, ahead = sums[0], sums[1], sums[2], stays[size:]
    transit = stays[1:].sum()
    for k in range(particles):
        if k % block == 0:
            fill(noise[: min(block, particles - k) * draws], U(counter) + U(k * draws))
        at = U(k % block * draws)
        lag = noise[at] * move[0]
        own[0] += lag
        if len(passages):
            cycle = lag
            for i in range(U(1), U(size + 1)):
                cycle += stays[i]
            passages[k, 0], passages[k, 1] = cycle, lag
        if len(watched):
            departures[k, 0] = lag + stays[1 : size + 1].sum()
        if len(ready):
            for i in range(U(1), U(n)):
                first, last = noise[at + U(n) + i] * ready[i], noise[at + i] * move[i]
                blocked = _larger(ahead[i] - lag, 0.0)
                wait = _larger(blocked - first, 0.0)
                lag = _larger(lag + (first + last - ahead[i]), last)
                stays[i] = first + last + wait
                own[i] += first + last
                waits[i] += wait
                contact[i] += blocked
        else:
            for i in range(U(1), U(n)):
                last = noise[at + i] * move[i]
                wait = _larger(ahead[i] - lag, 0.0)
                lag = _larger(lag + (last - ahead[i]), last)
                stays[i] = last + wait
                own[i] += last
                waits[i] += wait
        if len(passages):
            # To sum the stays of every particle would add a tenth to the time.
            transit += lag - passages[k, 0]
            if transit < _CANCELLED * passages[k, 0]:
                transit = stays[1:].sum()
            passages[k, 2], passages[k, 3] = lag, transit
        clock, site = 0.0, 0
        for column in range(len(watched)):
            while site < watched[column]:
                site += 1
                clock += stays[U(site)]
            departures[k, column + 1] = clock


@compiled
def count(passages: Matrix, exits: Vector, ring: NDArray[np.int64], times: Vector) -> None:
    """Add to the `times` for which the lattice held N particles, up to the last of some entries.

    `exits` is a ring with a place for each particle that fits. It holds the time until the next
    exit, and from each exit to the next. `ring` is where those start, and how many they are.
    """
    head, n, most = ring[0], ring[1], len(exits)
    for k in range(len(passages)):
        left = passages[k, 0]
        # A full lattice must lose a particle before the next enters, whatever rounding says.
        while n and (exits[U(head)] <= left or n == most):
            times[U(n)] += exits[U(head)]
            left = _larger(left - exits[U(head)], 0.0)
            head, n = head + 1 if head + 1 < most else 0, n - 1
        times[U(n)] += left
        exits[U(head)] -= left
        tail = head + n if head + n < most else head + n - most
        exits[U(tail)] = passages[k, 2] if n else passages[k, 3]
        n += 1
    ring[0], ring[1] = head, n


@inlined
def _larger(a: float, b: float) -> float:
    """One instruction, where `max` would also look out for NaN."""
    return a if a > b else b


@compiled
def trace_back(
    track: Track, stays: Vector, counter: np.uint64, particles: int, site: int, spent: Matrix
) -> int:
    """Replay `particles` from `stays`, and follow the maxima back from the last one at `site`.

    The two rows of `spent` gain the times of moving and of getting ready that lie on this
    longest path, by site. Return the site at which it reaches the particle before the first.
    """
    move, ready, size = track
    n, draws = len(move), len(move) + len(ready)
    noise, held = np.empty(draws), np.empty((particles, n), np.bool_)
    ahead = stays[size:]
    for k in range(particles):
        fill(noise, U(counter) + U(k * draws))
        lag, row = noise[0] * move[0], held[k]
        row[0] = True
        for i in range(U(1), U(n)):
            first = noise[U(n) + i] * ready[i] if len(ready) else 0.0
            last, wait = noise[i] * move[i], ahead[i] - lag - first
            lag = _larger(lag + (first + last - ahead[i]), last)
            stays[i] = first + last + _larger(wait, 0.0)
            row[i] = wait > 0
    k = particles - 1
    while k >= 0:
        spent[0, site] += exponential(U(counter) + U(k * draws + site)) * move[site]
        if held[k, site]:
            k, site = k - 1, min(site + size, n - 1)
        else:
            if len(ready):
                spent[1, site] += exponential(U(counter) + U(k * draws + n + site)) * ready[site]
            site -= 1
    return site


@compiled
def unseen_waits(stays: Vector, waits: Vector, busy: Vector, size: int, rarity: float) -> Vector:
    """By site, the mean wait that queues too rare for a run to have met may add.

    A particle that stays at a site holds up the n-th one behind it for about as long, with a
    chance of at most `busy`ⁿ. Such waits come in bursts of 1/(1 − busy), or of n if that is
    less. A run misses only bursts with a chance below `rarity`, and none where `waits` are common.
    """
    unseen = np.zeros(len(stays))
    for site in range(1, len(stays)):
        chance, burst = 1.0, 0.0
        for behind in range(site - size, 0, -size):
            chance, burst = chance * busy[site], burst + chance
            if waits[behind] < 0.05 * stays[site]:
                unseen[behind] = max(unseen[behind], stays[site] * min(chance, rarity * burst))
            if stays[behind] >= stays[site] or chance < 1e-20:
                break
    return unseen


@compiled
def overlaps(first: Matrix, second: Matrix) -> Matrix:
    """The intersection of two ascending lists of disjoint intervals, each a row (start, end)."""
    common, count, a, b = np.empty((len(first) + len(second), 2)), 0, 0, 0
    while a < len(first) and b < len(second):
        start, end = max(first[a, 0], second[b, 0]), min(first[a, 1], second[b, 1])
        if start < end:
            common[count, 0], common[count, 1] = start, end
            count += 1
        if first[a, 1] < second[b, 1]:
            a += 1
        else:
            b += 1
    return common[:count]
