"""The own times of the sites that give a density profile, in units of 1/α.

A profile fixes each mean stay, ρ_i/J, and J = α (1 − Σ_(s=1..ℓ) ρ_s). A stay is the site's own
time 1/ω_i plus the wait behind the particle ahead, which a simulation gives. So the fit takes
the waits off the stays, again and again. On the same random numbers the waits are continuous
in the rates, and that converges.

Only short runs are iterated. A long run corrects them, by its difference from the short one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.lattice import Lattice
from ...simulation.batch_means import Array, Averages
from ...simulation.passage import waits
from ...simulation.passage.streams import WAITS, Spread, Stream, counters, track_of, windows
from ...support.progress import Advance
from .pooling import LEAST

Mask = NDArray[np.bool_]
_DAMPING, _GROWTH = 0.5, 1.5
"""These set how fast the iteration converges, and not to what."""

_SHORT, _MIDDLE, _LONG = 2000, 32_000, 128_000
"""The particles of the runs. Lattices shorter than `_SITES` get more in the longer two."""
_SITES = 200
_ROUNDS, _BATCHES = (24, 10, 10), 32
_REPLICA = 800, 8
"""The particles and the rounds of each refit."""


class TargetProfile(NamedTuple):
    """The `densities` to fit at the `free` sites. The other sites keep their own times."""

    densities: Array
    free: Mask


class OwnTimes(NamedTuple):
    """The own `times` of a fit. `wanted` is each stay less its wait, and may be negative."""

    times: Array
    wanted: Array
    stays: Array
    cycle: float

    @property
    def queued(self) -> Mask:
        return self.wanted < LEAST * self.stays


class Queues:
    """A lattice whose rates are sought. `moving` is 1/γ, or 0 for one step a site.

    Each run starts empty, and sends `warm_up` particles before it measures.
    """

    def __init__(self, lattice: Lattice, moving: float, warm_up: int, advance: Advance) -> None:
        self.lattice, self.warm_up, self.advance = lattice, warm_up, advance
        self.moving = np.append(np.full(lattice.sites - 1, moving), 0.0)

    def rates(self, times: Array) -> Array:
        """The rates by bond, with the entry first, for these own times."""
        return 1 / np.concatenate([[1.0], times, self.moving[: self.lattice.steps - 1]])

    def stream(self, times: Array, counter: int) -> Stream:
        stream = Stream(track_of(self.rates(times), self.lattice), counter, advance=self.advance)
        stream.send(self.warm_up)
        return stream

    def waits(self, times: Array, counter: int, particles: int) -> Array:
        return self.stream(times, counter).send(particles)[WAITS, 1:] / particles

    def step(self, target: TargetProfile, times: Array, waits: Array) -> OwnTimes:
        """Better own times, given the waits that these have."""
        size, others = self.lattice.particle_size, waits + self.moving
        # Near the entry, a site that cannot be fitted takes more of the cycle than was measured.
        fitted = target.free
        for _ in range(2):
            extra = (times + others)[:size][~fitted[:size]].sum()
            cycle = (1 + extra) / max(1 - target.densities[:size][fitted[:size]].sum(), 1e-6)
            stays = np.where(target.free, target.densities * cycle, times + others)
            fitted = target.free & (stays > others)
        wanted = stays - others
        # A wait grows with the stay of the particle ahead, and that is about to be corrected.
        change = np.append(np.where(fitted, stays / (times + others), 1)[size:], np.ones(size))
        foreseen = waits * (np.clip(change, 0.5, 2) ** _GROWTH - 1)
        # Where the wait is most of a stay, a full step would make the queues swing.
        moved = times + (wanted - foreseen - times) * np.maximum(times / (times + waits), _DAMPING)
        better = np.maximum(moved, np.maximum(times / 4, LEAST * stays))
        return OwnTimes(np.where(target.free, better, times), wanted, stays, cycle)

    def solve(
        self,
        target: TargetProfile,
        times: Array,
        run: tuple[int, int],
        rounds: int,
        waits: Array | None = None,
    ) -> OwnTimes:
        """Iterate on a `run`, a counter and its particles. `waits` are better ones for `times`."""
        rough = self.waits(times, *run)
        correction = 0.0 if waits is None else waits - rough
        for left in reversed(range(rounds)):
            solution = self.step(target, times, np.maximum(rough + correction, 0))
            times = solution.times
            if left:
                rough = self.waits(times, *run)
        return solution


def _more(lattice: Lattice) -> int:
    """The factor by which a short lattice gets more particles."""
    return max(_SITES // (lattice.sites + 1), 1)


def events_of(lattice: Lattice, warm_up: int) -> int:
    """The rough number of events in a fit, if each run starts with `warm_up` particles."""
    particles, rounds = _REPLICA
    short = sum(_ROUNDS) * (_SHORT + warm_up) + _BATCHES * rounds * (particles + warm_up)
    return (short + _more(lattice) * (_MIDDLE + 2 * _LONG)) * (lattice.sites + 1)


class LongRun(NamedTuple):
    """A long simulation, with the mean `waits` of each batch and those that may be `unseen`."""

    averages: Averages
    waits: Array
    unseen: Array


class ProfileFitter:
    """The fit to one profile. `per_read` is the density of one read, if reads were counted."""

    def __init__(
        self, queues: Queues, measured: Array, per_read: float | None, seed: int, spread: Spread
    ) -> None:
        self.queues, self.per_read, self.spread = queues, per_read, spread
        self.missing = np.isnan(measured)
        self.target = TargetProfile(np.nan_to_num(measured), measured > 0)
        self.more = _more(queues.lattice)
        self.seed, self.counters = seed, iter(counters(seed, 16 + _BATCHES))

    def long_run(self, times: Array, particles: int = _LONG) -> LongRun:
        """A simulation of two streams, on new random numbers."""
        size = self.more * particles // _BATCHES

        def batches(counter: int) -> Array:
            return self.queues.stream(times, counter).batches([size] * (_BATCHES // 2))

        sums = np.concatenate(self.spread(batches, [next(self.counters) for _ in range(2)]))
        track = track_of(self.queues.rates(times), self.queues.lattice)
        return LongRun(
            waits.averages(track, np.full(_BATCHES, float(size)), sums),
            sums[:, WAITS, 1:] / size,
            waits.unseen(track, sums.sum(axis=0), _BATCHES * size)[1:],
        )

    def solve(self) -> tuple[OwnTimes, LongRun]:
        """The fit, and the long run that it rests on."""
        densities, free = self.target
        unread = (self.per_read or densities[free].min()) / 2
        start = np.where(free, densities, np.where(self.missing, densities[free].mean(), unread))
        # The first guess solves the mean-field equations.
        size = self.queues.lattice.particle_size
        ahead = np.append(densities, np.zeros(size))
        room = 1 - windows(ahead, size)[size - 1 :]
        times = start / room[0] * room[1:] / (room[1:] + ahead[size:])
        run = next(self.counters), _SHORT
        solution = self.queues.solve(self.target, times, run, _ROUNDS[0])
        for particles, rounds in zip((_MIDDLE, _LONG), _ROUNDS[1:], strict=True):
            times = np.where(self.missing, solution.times[~self.missing].mean(), solution.times)
            long = self.long_run(times, particles)
            solution = self.queues.solve(self.target, times, run, rounds, long.waits.mean(axis=0))
        return solution, long

    def errors(self, solution: OwnTimes, long: LongRun) -> tuple[Array, float]:
        """The standard errors of the own times and of J, from refits to data with new noise.

        Most of a site's error is that of its own count, whose variance is known. So only the
        slope against that count, and what is left beside it, are taken from the few refits.
        """
        random, (densities, free) = np.random.default_rng(self.seed), self.target
        noise = (long.waits - long.waits.mean(axis=0)) / math.sqrt(_BATCHES - 1)
        shape, total = noise.shape, densities.sum()
        drawn, variance = np.broadcast_to(densities, shape), np.zeros(shape[1])
        if self.per_read:
            drawn = random.poisson(densities / self.per_read, shape) + 1e-3 * free
            drawn *= total / drawn.sum(axis=1, keepdims=True)
            variance = self.per_read * densities * (1 - densities / total)
        # What is not known of a flagged site is uncertain for those that queue behind it.
        # A pause t at a missing site would be a wait of about J t² for the site ℓ behind it.
        behind = np.append(np.zeros(self.queues.lattice.particle_size), solution.times)[: shape[1]]
        pause = np.sqrt(np.maximum(behind - np.median(solution.times), 0) * solution.cycle)
        unknown = np.where(
            self.missing,
            random.choice(solution.times[~self.missing], shape)
            + pause * (np.arange(_BATCHES) % 2)[:, None],
            solution.times * random.exponential(size=shape),
        )
        starts, others = np.where(free, solution.times, unknown), solution.stays - solution.wanted
        runs = [(next(self.counters), _REPLICA[0]) for _ in range(_BATCHES)]

        def refit(n: int) -> OwnTimes:
            queues, known = self.queues, others - self.queues.moving + noise[n]
            if not free.all():
                known += queues.waits(starts[n], *runs[n]) - queues.waits(solution.times, *runs[n])
            return queues.solve(
                TargetProfile(drawn[n], free), starts[n], runs[n], _REPLICA[1], known
            )

        refits = self.spread(refit, range(_BATCHES))
        changes, own = np.array([one.wanted for one in refits]) - solution.wanted, drawn - densities
        slope = (changes * own).sum(axis=0) / np.maximum((own**2).sum(axis=0), 1e-300)
        rest = ((changes - slope * own) ** 2).sum(axis=0) / (_BATCHES - 1)
        currents = [1 / one.cycle - 1 / solution.cycle for one in refits]
        unsettled = 2 * np.abs(solution.wanted - solution.times) + 1e-13 * solution.times
        errors = np.sqrt(slope**2 * variance + rest + unsettled**2 + long.unseen**2)
        return errors, float(np.sqrt(np.mean(np.square(currents))))
