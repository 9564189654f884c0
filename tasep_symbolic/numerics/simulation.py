"""Simulation of the steady state, with a warm-up that it finds and errors that it can defend."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.limits import DEFAULT_LIMITS, Limits, count
from ..core.model import Tasep, bond_rates, check_model, numeric_rates
from ..core.progress import Advance, progress
from ..core.rates import positive_number, whole_number
from ..errors import InputError, warn
from ..printing.report import Report, Reported

Array = NDArray[np.float64]
_EVENTS_PER_CALL = 2_000_000
_DEFAULT_EVENTS = 2e7
_MOST_DEFAULT_EVENTS = 2e9
_BATCHES, _FEWEST_BATCHES = 64, 12


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Reported):
    """Time averages with their standard errors. `density` is the mean of `profile`.

    `time` and `events` measure the averaged run, which follows `warm_up`. `settled` is False
    if that run was too short for the errors to be trusted. `seed` repeats the simulation.
    """

    current: float
    current_error: float
    density: float
    density_error: float
    profile: Array
    profile_error: Array
    time: float
    warm_up: float
    events: int
    settled: bool
    seed: int

    def _report(self) -> Report:
        pairs = zip(self.profile, self.profile_error, strict=True)
        return Report(
            f"Simulation of {self.events:,} events with seed {self.seed}",
            [
                f"current J = {self.current:.6g} ± {self.current_error:.2g}",
                f"mean density = {self.density:.6g} ± {self.density_error:.2g}",
                f"time {self.time:.4g}, after a warm-up of {self.warm_up:.4g}"
                + ": too short to trust the errors" * (not self.settled),
            ],
            ["site", "density", "error"],
            [[site, f"{rho:.6g}", f"{error:.2g}"] for site, (rho, error) in enumerate(pairs, 1)],
        )


class _Chain:
    """One lattice in motion, which starts empty or packed."""

    def __init__(
        self, rates: Array, size: int, packed: bool, random: np.random.Generator, advance: Advance
    ) -> None:
        from ..kernels.gillespie import State

        self.size, self.random, self.advance = min(size, len(rates)), random, advance
        sites = len(rates) - 1
        occupied = np.zeros(sites + self.size + 2, bool)
        occupied[1 : sites + 1 : self.size] = packed
        _, group, members = np.unique(np.frexp(rates)[1], return_inverse=True, return_counts=True)
        bound = np.zeros(len(members))
        np.maximum.at(bound, group, rates)
        slots = np.zeros((len(bound), members.max() + 1), np.int64)
        self.state = State(occupied, slots, 0 * members, bound, group, rates / bound[group])
        only = np.flatnonzero(occupied)[-1] if packed else 0
        slots[group[only], 0], self.state.opened[group[only]] = only, 1
        self.time, self.events = 0.0, 0

    @property
    def particles(self) -> int:
        return int(self.state.occupied.sum())

    def run(self, duration: float = math.inf, events: float = math.inf) -> tuple[int, Array]:
        """Advance by a time or a number of events; return the events and each site's time."""
        from ..kernels.gillespie import run

        dwell, done = np.zeros(len(self.state.group)), 0
        while duration > 0 and done < events:
            most = int(min(_EVENTS_PER_CALL, events - done))
            time, fired = run(self.state, self.size, self.random, duration, most, dwell)
            duration, done = duration - time, done + fired
            self.time, self.events = self.time + time, self.events + fired
            self.advance(fired)
        return done, dwell[1:]


def simulate(
    model: Tasep,
    *,
    seed: int | None = None,
    time: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Simulation:
    """Simulate a model whose rates, α among them, are all numbers.

    An empty and a packed lattice run until they hold equally many particles, which takes
    about one relaxation time τ; two more τ complete the warm-up. The averages are then taken
    over `time`, by default that of 2·10⁷ events or 256 τ, whichever is longer. The errors
    come from the means of up to 64 batches, corrected for their correlation.

    Examples
    --------
    >>> run = simulate(Tasep([1, 1], alpha=1), seed=1, time=1e5)
    >>> abs(run.current - 2 / 5) < 4 * run.current_error
    True
    """
    rates = np.array(numeric_rates(bond_rates(check_model(model)), "a simulation"))
    if model.translocation is not None:
        raise InputError("the simulation is for one step a site")
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    random = np.random.Generator(np.random.SFC64(whole_number(seed, "the seed", 0)))
    time = None if time is None else positive_number(time, "the time")
    filling = model.sites**2 // model.particle_size
    limits._require("events", filling, f"the warm-up needs {count(filling)} events or more")

    with progress(None, "warm-up", "events") as advance:
        chain, relaxation = _relax(rates, model.particle_size, random, limits, advance)
        start = chain.time, chain.events
        chain.run(2 * relaxation)
        chain.run(events=20 * len(rates) + 1000)
    warm_up, pace = chain.time, (chain.events - start[1]) / (chain.time - start[0])
    if time is None:
        wanted = max(_DEFAULT_EVENTS, min(256 * relaxation * pace, _MOST_DEFAULT_EVENTS))
        time = min(wanted, limits.events) / pace
    else:
        job = f"the time {time:g} needs about {count(time * pace)} events"
        limits._require(
            "events", time * pace, job, f"a time of {limits.events / pace:.1g} would fit"
        )

    batches = int(np.clip(time / relaxation / 2, _FEWEST_BATCHES, _BATCHES))
    with progress(time * pace, "simulation", "events") as chain.advance:
        events, dwells = zip(*(chain.run(time / batches) for _ in range(batches)), strict=True)
    # Every event is a step across one of the L + 1 bonds, which all carry the same current.
    table = np.column_stack([np.divide(events, len(rates)), np.mean(dwells, axis=1), dwells])
    means, errors = _batch_means(table * batches / time)
    settled = bool(time >= 2 * _FEWEST_BATCHES * relaxation)
    if not settled:
        needed = 2 * _BATCHES * relaxation
        warn(f"the run is too short for honest errors; use a time of {needed:.2g} or more")
    return Simulation(
        current=float(means[0]),
        current_error=float(errors[0]),
        density=float(means[1]),
        density_error=float(errors[1]),
        profile=means[2:],
        profile_error=errors[2:],
        time=time,
        warm_up=warm_up,
        events=sum(events),
        settled=settled,
        seed=int(seed),
    )


def _relax(
    rates: Array, size: int, random: np.random.Generator, limits: Limits, advance: Advance
) -> tuple[_Chain, float]:
    """A chain that has forgotten its start, and the mean time that this takes.

    On a small lattice the time varies much and costs little, so it is sampled repeatedly.
    """
    times: list[float] = []
    spent = 0
    while len(times) < 8 and spent < 1e5:
        empty, packed = (_Chain(rates, size, start, random, advance) for start in (False, True))
        empty.run(events=len(rates))
        packed.run(empty.time)
        while empty.particles < packed.particles:
            job = f"the warm-up has not ended after {count(empty.events)} events"
            limits._require("events", empty.events, job)
            step = empty.time / 8
            empty.run(step)
            packed.run(step)
        times.append(empty.time)
        spent += empty.events + packed.events
    return empty, float(np.mean(times))


def _batch_means(batches: Any) -> tuple[Array, Array]:
    """The mean of each column, and its error with the covariance of neighbours added."""
    means = batches.mean(axis=0)
    deviations = batches - means
    covariance = np.maximum((deviations[1:] * deviations[:-1]).sum(axis=0), 0)
    n = len(batches)
    return means, np.sqrt(((deviations**2).sum(axis=0) + 2 * covariance) / (n * (n - 1)))
