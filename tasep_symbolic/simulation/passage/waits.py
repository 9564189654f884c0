"""The current and the densities from the waits of a stream of particles.

A particle stays at site i for its own time, whose mean is known, plus its wait b_i. So only
the waits need measuring: 1/J = 1/α + Σ_(s=1..ℓ) (1/ω_s + b_s), and ρ_i = J (1/ω_i + b_i).

In a queue the own times are made up for by shorter waits, and leaving them out adds noise. So
each quantity is also measured by the clock, J also by the waits at the slowest stretch, and
the measure with the least error is kept.
"""

from functools import cached_property

import numpy as np

from ..batch_means import UNSEEN, Array, Averages, Measured, ratio, standard_error
from .kernel import Track, unseen_waits
from .streams import CONTACT, ELAPSED, OWN, WAITS, own_times, windows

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


class Waits:
    """J, the densities and the collisions, from batches of so many `particles` and their `sums`.

    `by_clock` is for a run too short to have met every kind of wait.
    """

    def __init__(self, track: Track, particles: Array, sums: Array, by_clock: bool = False) -> None:
        self.track, self.particles, self.sums, self.by_clock = track, particles, sums, by_clock
        size, own = track.size, own_times(track)
        stretches = windows(own, size + 1)
        cycles, slowest = [sums[:, ELAPSED, 0]], max(int(np.argmax(stretches)), size)
        for end in () if by_clock else sorted({size, slowest}):
            sites = slice(end - size, end + 1)
            luck = sums[:, OWN, sites] - particles[:, None] * own[sites]
            cycles.append(sums[:, ELAPSED, end] - luck.sum(axis=1))
        ratios = [ratio(particles, cycle) for cycle in cycles]
        best = int(np.argmin([standard_error(deviations) for _, deviations in ratios]))
        current, deviations = ratios[best]
        self.cycle = cycles[best]
        """The length of each batch, by the measure of J that was kept."""
        self.missed = current * unseen(track, sums.sum(axis=0), particles.sum())[1:]
        """By site from 1, the density that the run can have missed."""
        self.doubt = self.missed[:size].sum() + _ROUNDING
        """The same for J, as a fraction."""
        if slowest > size:
            # A bottleneck may be blocked, or be starved by the sites behind it, as seldom.
            load = np.minimum(current * stretches[:slowest], 1 - 1e-9)
            chance, rarity = load ** (np.arange(slowest, 0, -1) / size), UNSEEN / particles.sum()
            bursts = np.minimum(chance, rarity * (1 - chance) / (1 - load))
            starved = (load * np.maximum(bursts, rarity))[: max(slowest - size, size + 1)].max()
            self.doubt += self.missed[slowest - size : slowest].sum() + starved
        self.current = Measured.of(current, deviations, self.doubt * current)

    @cached_property
    def _stays(self) -> tuple[Array, Array, Array]:
        """By site: the density, its deviations, and whether they were taken from the waits."""
        sums, expected = self.sums, self.particles[:, None] * own_times(self.track)
        by_waits = ratio((expected + sums[:, WAITS])[:, 1:], self.cycle[:, None])
        clocked = ratio((sums[:, OWN] + sums[:, WAITS])[:, 1:], sums[:, ELAPSED, 1:])
        better = (standard_error(by_waits[1]) <= standard_error(clocked[1])) & (not self.by_clock)
        values, deviations = (
            np.where(better, a, b) for a, b in zip(by_waits, clocked, strict=True)
        )
        return values, deviations, better

    @cached_property
    def profile(self) -> Measured:
        values, deviations, _ = self._stays
        return Measured.of(values, deviations, self.missed + self.doubt * values)

    @cached_property
    def density(self) -> Measured:
        values, _, deviations, missed = self.profile
        return Measured.of(values.mean(), deviations.mean(axis=1), missed.mean())

    @cached_property
    def blocked(self) -> Measured:
        lengths = np.where(self._stays[2], self.cycle[:, None], self.sums[:, ELAPSED, 1:])
        values, deviations = ratio(self.sums[:, CONTACT, 1:], lengths)
        return Measured.of(values, deviations, self.missed + self.doubt * values)


def averages(track: Track, particles: Array, sums: Array) -> Averages:
    """J and the densities, from batches as `Waits` takes them."""
    waits = Waits(track, particles, sums)
    current, density, profile = waits.current, waits.density, waits.profile
    return Averages(
        current=float(current.values[0]),
        current_error=float(current.errors[0]),
        density=float(density.values[0]),
        density_error=float(density.errors[0]),
        profile=profile.values,
        profile_error=profile.errors,
    )
