"""The runs that make up a fit of rates, and the refits that give its errors."""

import math
from typing import NamedTuple

import numpy as np

from ...model.lattice import Lattice
from ...simulation import waits
from ...simulation.batch_means import Array, Averages
from ...simulation.streams import WAITS, Spread, counters, track_of, windows
from .queues import Queues, Solution, Target

_SHORT, _MIDDLE, _LONG = 2000, 32_000, 128_000
"""The particles of the runs. Lattices shorter than `_SITES` get more in the longer two."""
_SITES = 200
_ROUNDS, _BATCHES = (24, 10, 10), 32
_REPLICA = 800, 8
"""The particles and the rounds of each refit."""


def _more(lattice: Lattice) -> int:
    """The factor by which a short lattice gets more particles."""
    return max(_SITES // (lattice.sites + 1), 1)


def events_of(lattice: Lattice, warm_up: int) -> int:
    """The rough number of events in a fit, if each run starts with `warm_up` particles."""
    particles, rounds = _REPLICA
    short = sum(_ROUNDS) * (_SHORT + warm_up) + _BATCHES * rounds * (particles + warm_up)
    return (short + _more(lattice) * (_MIDDLE + 2 * _LONG)) * (lattice.sites + 1)


class Run(NamedTuple):
    """A long simulation, with the mean `waits` of each batch and those that may be `unseen`."""

    averages: Averages
    waits: Array
    unseen: Array


class Fit:
    """The fit to one profile. `per_read` is the density of one read, if reads were counted."""

    def __init__(
        self, queues: Queues, measured: Array, per_read: float | None, seed: int, spread: Spread
    ) -> None:
        self.queues, self.per_read, self.spread = queues, per_read, spread
        self.missing = np.isnan(measured)
        self.target = Target(np.nan_to_num(measured), measured > 0)
        self.more = _more(queues.lattice)
        self.seed, self.counters = seed, iter(counters(seed, 16 + _BATCHES))

    def long_run(self, times: Array, particles: int = _LONG) -> Run:
        """A simulation of two streams, on new random numbers."""
        size = self.more * particles // _BATCHES

        def batches(counter: int) -> Array:
            return self.queues.stream(times, counter).batches([size] * (_BATCHES // 2))

        sums = np.concatenate(self.spread(batches, [next(self.counters) for _ in range(2)]))
        track = track_of(self.queues.rates(times), self.queues.lattice)
        return Run(
            waits.averages(track, np.full(_BATCHES, float(size)), sums),
            sums[:, WAITS, 1:] / size,
            waits.unseen(track, sums.sum(axis=0), _BATCHES * size)[1:],
        )

    def solve(self) -> tuple[Solution, Run]:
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

    def errors(self, solution: Solution, long: Run) -> tuple[Array, float]:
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

        def refit(n: int) -> Solution:
            queues, known = self.queues, others - self.queues.moving + noise[n]
            if not free.all():
                known += queues.waits(starts[n], *runs[n]) - queues.waits(solution.times, *runs[n])
            return queues.solve(Target(drawn[n], free), starts[n], runs[n], _REPLICA[1], known)

        refits = self.spread(refit, range(_BATCHES))
        changes, own = np.array([one.wanted for one in refits]) - solution.wanted, drawn - densities
        slope = (changes * own).sum(axis=0) / np.maximum((own**2).sum(axis=0), 1e-300)
        rest = ((changes - slope * own) ** 2).sum(axis=0) / (_BATCHES - 1)
        currents = [1 / one.cycle - 1 / solution.cycle for one in refits]
        unsettled = 2 * np.abs(solution.wanted - solution.times) + 1e-13 * solution.times
        errors = np.sqrt(slope**2 * variance + rest + unsettled**2 + long.unseen**2)
        return errors, float(np.sqrt(np.mean(np.square(currents))))
