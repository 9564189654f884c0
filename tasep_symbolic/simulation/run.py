"""Simulation of the steady state, with a warm-up that it finds and errors that it can defend."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.connected import Sites, checked_sites
from ..model.lattice import Lattice
from ..model.rates import positive_number
from ..model.scope import Scope
from ..model.tasep import Tasep, bond_rates, lattice_of, numeric_rates
from ..printing.report import Column, Report, Reported, column, numbered
from ..support.errors import InputError, quoted, warn
from ..support.limits import Limits, checked_limits, count
from ..support.pickles import stable_name
from .batch_means import BATCHES, Array, Averages
from .refining import PILOT_EVENTS, chosen_seed, first_length, is_settled, refined

SCOPE = Scope("the simulation", needs=(), instead="use steady_state")


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Reported):
    """Time averages with their standard errors. `simulate` makes one.

    Attributes
    ----------
    current, current_error : float
        The current J.
    density, density_error : float
        The mean of the profile.
    profile, profile_error : numpy.ndarray
        The density of each site, with site 1 at index 0.
    blocked : numpy.ndarray
        By site, the probability of a collision: a particle there, with another ℓ sites ahead.
    correlations, correlations_error : dict
        ⟨n_i n_j …⟩ for each tuple of sites that was asked for.
    time : float
        The time that was averaged over.
    warm_up : float
        The time that passed before it.
    events : int
        The moves from site to site in the averaged time.
    settled : bool
        False if the run was too short for its errors to be trusted.
    seed : int
        Repeats the run.
    method : str
        ``"passage"`` or ``"gillespie"``.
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
    # Stored runs may lack the members from here on.
    blocked: Any = None
    method: str = "gillespie"
    correlations: dict[tuple[int, ...], float] = field(default_factory=dict)
    correlations_error: dict[tuple[int, ...], float] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"correlations": {}, "correlations_error": {}} | state)

    def _correlated(self) -> list[tuple[str, float, float]]:
        """Each correlation's name, value and error."""
        return [
            (f"<{' '.join(f'n_{site}' for site in sites)}>", value, self.correlations_error[sites])
            for sites, value in self.correlations.items()
        ]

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
            *(f"{name} = {value:.6g} ± {error:.2g}" for name, value, error in self._correlated()),
            length if self.settled else f"{length}: too short to trust the errors",
        ]
        data = self._members("current", "current_error", "density", "density_error", "profile")
        data |= self._members("profile_error", "time", "warm_up", "events", "settled", "seed")
        data |= self._members("blocked", "method")
        if self.correlations:
            data["correlations"] = [
                {"sites": sites, "value": value, "error": self.correlations_error[sites]}
                for sites, value in self.correlations.items()
            ]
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
        rows += self._correlated()
        return list(map(column, ("quantity", "value", "error"), zip(*rows, strict=True)))


@stable_name
def simulate(
    model: Tasep,
    *,
    seed: int | None = None,
    time: float | None = None,
    precision: float | None = None,
    method: str = "passage",
    correlations: Iterable[Iterable[int]] = (),
    limits: Limits | None = None,
) -> Simulation:
    """Simulate the steady state exactly, in continuous time.

    The warm-up lasts until an empty and a packed start have met, which takes about one
    relaxation time τ, and two more. By default the averages are then taken over 5·10⁷ events
    (2·10⁷ by Gillespie's method) or 256 τ, whichever is longer. The errors come from the means
    of up to 64 batches, corrected for their correlation.

    Parameters
    ----------
    model : Tasep
        Its rates, α among them, must all be numbers.
    seed : int, optional
        Repeats a run, on any number of threads. By default a new one is drawn.
    time : float, optional
        The time to average over. By passage times, it is met to a few percent.
    precision : float, optional
        In place of `time`, the relative standard error wanted in J and the mean density.
    method : str
        ``"passage"`` sends one particle after another through the lattice, on all cores.
        ``"gillespie"`` goes event by event, and is far slower.
    correlations : iterable of tuples
        Sets of sites, such as ``[(3, 7), (1, 2, 3)]``. The probability that those of each set
        are all occupied is measured too.
    limits : Limits, optional
        A run that needs more than ``limits.events`` is refused.

    Returns
    -------
    Simulation

    Examples
    --------
    The exact values on this lattice are J = 2/5 and ⟨n_1 n_2⟩ = 1/5.

    >>> model = ts.Tasep([1, 1], alpha=1)
    >>> run = ts.simulate(model, seed=1, precision=1e-3, correlations=[(1, 2)])
    >>> round(run.current, 2), round(run.correlations[1, 2], 2)
    (0.4, 0.2)
    """
    from .simulators import Gillespie, Passage, Simulator

    lattice, seed, limits = lattice_of(model), chosen_seed(seed), checked_limits(limits)
    SCOPE.require_lattice(lattice)
    rates = np.array(numeric_rates(bond_rates(model), "a simulation"))
    if method not in ("passage", "gillespie"):
        raise InputError(f"unknown method {quoted(method)}: choose passage or gillespie")
    if time is not None and precision is not None:
        raise InputError("give a time or a precision, not both")
    time = None if time is None else positive_number(time, "the time")
    precision = None if precision is None else positive_number(precision, "the precision")
    asked = _asked(correlations, lattice)

    kind = Passage if method == "passage" else Gillespie
    simulator: Simulator = kind(rates, lattice, seed, limits, list(asked.values()))
    pace, relaxation = simulator.pace, simulator.relaxation

    def run(events: float) -> tuple[tuple[Averages, float, int], float, float]:
        averages, passed, fired = simulator.average(time or events / pace)
        return (averages, passed, fired), averages.precision, passed * pace

    if time is None:
        least, times = (PILOT_EVENTS, 128) if precision else (simulator.default_events, 256)
        length = first_length(least, times * relaxation * pace, limits)
    else:
        length = time * pace
        job = f"the time {time:g} needs about {count(length)} events"
        limits._require("events", length, job, f"a time of {limits.events / pace:.1g} would fit")
    (averages, passed, events), length = refined(run, length, precision, limits)

    settled = is_settled(length, relaxation * pace)
    if not settled:
        needed = 2 * BATCHES * relaxation
        warn(f"the run is too short for honest errors; use a time of {needed:.2g} or more")
    members = averages._asdict()
    for name in ("correlations", "correlations_error"):
        members[name] = dict(zip(asked, map(float, members[name]), strict=True))
    return Simulation(
        **members,
        time=passed,
        warm_up=simulator.warm_up,
        events=events,
        settled=settled,
        seed=seed,
        method=method,
    )


def _asked(correlations: Any, lattice: Lattice) -> dict[Sites, Sites]:
    """Each set of sites as the user wrote it, and as ascending sites."""
    sets = list(correlations) if isinstance(correlations, Iterable) else [correlations]
    if any(isinstance(sites, str) or not isinstance(sites, Iterable) for sites in sets):
        raise InputError("correlations is a list of sets of sites, such as [(3, 7)]")
    asked = {}
    for sites in map(tuple, sets):
        ascending = checked_sites(sites, lattice)
        asked[tuple(map(int, sites))] = ascending
    return asked
