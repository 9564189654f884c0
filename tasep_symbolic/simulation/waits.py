"""The current and the densities from the waits of a stream of particles.

A particle stays at site i for its own time, whose mean is known, plus its wait b_i. So only
the waits need measuring: 1/J = 1/α + Σ_(s=1..ℓ) (1/ω_s + b_s), and ρ_i = J (1/ω_i + b_i).

In a queue the own times are made up for by shorter waits, and leaving them out adds noise. So
each quantity is also measured by the clock, J also by the waits at the slowest stretch, and
the measure with the least error is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from .batch_means import Array, Averages, ratio, standard_error
from .kernels.passage import Track, unseen_waits
from .streams import CONTACT, ELAPSED, OWN, WAITS, own_times, windows

UNSEEN = 3
"""A run can miss, altogether, something that should have happened this many times."""
_ROUNDING = 1e-13


def unseen(track: Track, sums: Array, particles: float) -> Array:
    """By site, the mean wait that a run of `particles` with these `sums` can have missed."""
    stays = own_times(track) + sums[WAITS] / particles
    stays[0] = 0
    # A stretch is busy until the next particle has come up to it.
    own = np.append(0, own_times(track)[1:])
    busy = np.maximum(windows(stays, track.size), windows(own, track.size + 1))
    busy = np.minimum(busy * particles / sums[ELAPSED, 0], 1)
    # A particle that has waited for a busy stretch is still close behind in the next one.
    busy[track.size :] = np.maximum(busy[track.size :], busy[: -track.size])
    return unseen_waits(stays, sums[WAITS] / particles, busy, track.size, UNSEEN / particles)


class Current(NamedTuple):
    """J and its error, with the length of each batch by the measure that was kept."""

    value: float
    error: float
    cycle: Array
    missed: Array
    """By site from 1, the density that the run can have missed."""
    doubt: float
    """The same for J, as a fraction."""


def current_of(track: Track, particles: Array, sums: Array, by_clock: bool = False) -> Current:
    """J from batches with these numbers of `particles`, and the `sums` of each.

    `by_clock` is for a run too short to have met every kind of wait.
    """
    size, own = track.size, own_times(track)
    stretches = windows(own, size + 1)
    cycles, slowest = [sums[:, ELAPSED, 0]], max(int(np.argmax(stretches)), size)
    for end in () if by_clock else sorted({size, slowest}):
        sites = slice(end - size, end + 1)
        luck = sums[:, OWN, sites] - particles[:, None] * own[sites]
        cycles.append(sums[:, ELAPSED, end] - luck.sum(axis=1))
    errors = [standard_error(ratio(particles, cycle)[1]) for cycle in cycles]
    cycle = cycles[int(np.argmin(errors))]
    current = float(particles.sum() / cycle.sum())

    missed = current * unseen(track, sums.sum(axis=0), particles.sum())[1:]
    doubt = missed[:size].sum() + _ROUNDING
    if slowest > size:
        # A bottleneck may be blocked, or be starved by the sites behind it, as seldom.
        load = np.minimum(current * stretches[:slowest], 1 - 1e-9)
        chance, rarity = load ** (np.arange(slowest, 0, -1) / size), UNSEEN / particles.sum()
        bursts = np.minimum(chance, rarity * (1 - chance) / (1 - load))
        starved = (load * np.maximum(bursts, rarity))[: max(slowest - size, size + 1)].max()
        doubt += missed[slowest - size : slowest].sum() + starved
    return Current(current, math.hypot(min(errors), doubt * current), cycle, missed, doubt)


def averages(track: Track, particles: Array, sums: Array, by_clock: bool = False) -> Averages:
    """J, the densities and the collisions, from batches as `current_of` takes them."""
    current, error, cycle, missed, doubt = current_of(track, particles, sums, by_clock)
    expected = particles[:, None] * own_times(track)
    by_waits = ratio((expected + sums[:, WAITS])[:, 1:], cycle[:, None])
    clocked = ratio((sums[:, OWN] + sums[:, WAITS])[:, 1:], sums[:, ELAPSED, 1:])
    better = (standard_error(by_waits[1]) <= standard_error(clocked[1])) & (not by_clock)
    profile, deviations = (np.where(better, a, b) for a, b in zip(by_waits, clocked, strict=True))
    missed, total = missed + doubt * profile, sums.sum(axis=0)
    return Averages(
        current=current,
        current_error=error,
        density=float(profile.mean()),
        density_error=float(np.hypot(standard_error(deviations.mean(axis=1)), missed.mean())),
        profile=profile,
        profile_error=np.hypot(standard_error(deviations), missed),
        blocked=total[CONTACT, 1:] / np.where(better, cycle.sum(), total[ELAPSED, 1:]),
    )
