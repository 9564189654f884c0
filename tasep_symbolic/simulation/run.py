"""Simulation of the steady state, with a warm-up that it finds and errors that it can defend."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.rates import positive_number, whole_number
from ..model.tasep import Tasep, bond_rates, lattice_of, numeric_rates
from ..printing.report import Column, Report, Reported, column, numbered
from ..support.errors import InputError, quoted, warn
from ..support.limits import Limits, checked_limits, count
from ..support.pickles import stable_name
from .batch_means import BATCHES, FEWEST_BATCHES, Array

MOST_DEFAULT_EVENTS = 2e9
_PILOT_EVENTS = 1e6


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Reported):
    """Time averages with their standard errors. `density` is the mean of `profile`.

    `blocked` is, by site, the probability of a particle there with another ℓ sites ahead.
    `time` and `events` measure the averaged run, which follows `warm_up`. `settled` is False
    if that run was too short for the errors to be trusted. `seed` and `method` repeat it.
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
    # A run that was stored by version 0.1.0 has these.
    blocked: Any = None
    method: str = "gillespie"

    def _report(self) -> Report:
        columns = [
            numbered("site", len(self.profile)),
            column("density", self.profile, ".6g"),
            column("error", self.profile_error, ".2g"),
        ]
        if self.blocked is not None:
            columns.append(column("blocked", self.blocked, ".3g"))
        length = f"time {self.time:.4g}, after a warm-up of {self.warm_up:.4g}"
        remarks = [
            f"current J = {self.current:.6g} ± {self.current_error:.2g}",
            f"mean density = {self.density:.6g} ± {self.density_error:.2g}",
            length if self.settled else f"{length}: too short to trust the errors",
        ]
        data = self._members("current", "current_error", "density", "density_error", "profile")
        data |= self._members("profile_error", "time", "warm_up", "events", "settled", "seed")
        data |= self._members("blocked", "method")
        title = f"Simulation of {self.events:,} events with seed {self.seed}"
        return Report(title, remarks, columns, data, sheet=self._sheet())

    def _sheet(self) -> list[Column]:
        """A row for each number, with its error."""
        rows: list[tuple[str, Any, Any]] = [
            ("J", self.current, self.current_error),
            ("mean density", self.density, self.density_error),
        ]
        pairs = zip(self.profile, self.profile_error, strict=True)
        rows += [(f"rho_{site}", *pair) for site, pair in enumerate(pairs, 1)]
        if self.blocked is not None:
            rows += [(f"blocked_{site}", value, None) for site, value in enumerate(self.blocked, 1)]
        return list(map(column, ("quantity", "value", "error"), zip(*rows, strict=True)))


def chosen_seed(seed: int | None) -> int:
    """A user's seed, or a new one."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return whole_number(seed, "the seed", 0)


@stable_name
def simulate(
    model: Tasep,
    *,
    seed: int | None = None,
    time: float | None = None,
    precision: float | None = None,
    method: str = "passage",
    limits: Limits | None = None,
) -> Simulation:
    """Simulate the steady state exactly, in continuous time.

    The warm-up lasts until an empty and a packed start have met, which takes about one
    relaxation time τ, and two more. By default the averages are then taken over 5·10⁷ events
    (2·10⁷ by Gillespie's method) or 256 τ, whichever is longer. The errors come from the means
    of up to 64 batches, corrected for their correlation.

    Parameters
    ----------
    model
        Its rates, α among them, must all be numbers.
    seed
        Repeats a run, on any number of threads. By default a new one is drawn.
    time
        The time to average over. By passage times, it is met to a few percent.
    precision
        In place of `time`, the relative standard error wanted in J and the mean density.
    method
        ``"passage"`` sends one particle after another through the lattice, on all cores.
        ``"gillespie"`` goes event by event, and is far slower.
    limits
        A run that needs more than ``limits.events`` is refused.

    Examples
    --------
    >>> run = simulate(Tasep([1, 1], alpha=1), seed=1, precision=1e-3)
    >>> abs(run.current - 2 / 5) < 4 * run.current_error < 4e-3 * run.current
    True
    """
    from .simulators import Gillespie, Passage, Simulator

    lattice, seed, limits = lattice_of(model), chosen_seed(seed), checked_limits(limits)
    rates = np.array(numeric_rates(bond_rates(model), "a simulation"))
    if method not in ("passage", "gillespie"):
        raise InputError(f"unknown method {quoted(method)}: choose passage or gillespie")
    if time is not None and precision is not None:
        raise InputError("give a time or a precision, not both")
    time = None if time is None else positive_number(time, "the time")
    precision = None if precision is None else positive_number(precision, "the precision")

    kind = Passage if method == "passage" else Gillespie
    simulator: Simulator = kind(rates, lattice, seed, limits)
    pace, relaxation = simulator.pace, simulator.relaxation
    if time is None:
        least, times = (_PILOT_EVENTS, 128) if precision else (simulator.default_events, 256)
        wanted = max(least, min(times * relaxation * pace, MOST_DEFAULT_EVENTS))
        time = min(wanted, limits.events) / pace
    else:
        job = f"the time {time:g} needs about {count(time * pace)} events"
        limits._require(
            "events", time * pace, job, f"a time of {limits.events / pace:.1g} would fit"
        )
    found, passed, events = simulator.average(time)
    while precision and found.precision > precision:
        time = longer(passed * pace, found.precision, precision, limits) / pace
        found, passed, events = simulator.average(time)

    settled = bool(time >= 2 * FEWEST_BATCHES * relaxation)
    if not settled:
        needed = 2 * BATCHES * relaxation
        warn(f"the run is too short for honest errors; use a time of {needed:.2g} or more")
    return Simulation(
        **found._asdict(),
        time=passed,
        warm_up=simulator.warm_up,
        events=events,
        settled=settled,
        seed=seed,
        method=method,
    )


def longer(events: float, reached: float, wanted: float, limits: Limits) -> float:
    """The events of the next run, after one that `reached` less than the `wanted` precision.

    A short run foretells a long one poorly, so it is followed by one of middling length.
    """
    needed = 1.3 * events * min(reached / wanted, 1e100) ** 2
    if needed > 200 * events and 30 * events < min(limits.events, 1e8):
        return 30 * events
    job = f"the precision {wanted:g} needs about {count(needed)} events"
    fits = reached * (1.5 * events / limits.events) ** 0.5
    limits._require("events", needed, job, f"a precision of {fits:.2g} would fit")
    return needed
