"""Simulation of the steady state, with a warm-up that it finds and errors that it can defend."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

import numpy as np

from ..model.connected import Sites, checked_sites
from ..model.lattice import Lattice
from ..model.moves import LABELS
from ..model.observables import Correlation
from ..model.rates import positive_number
from ..model.rules import ByLabel
from ..model.tasep import Tasep, bond_rates, labels_of, lattice_of, numeric_rates, species_of
from ..printing.report import Column, Report, Reported, column, numbered
from ..support.errors import InputError, quoted, warn
from ..support.limits import Limits, checked_limits, count
from ..support.pickles import stable_name
from .batch_means import BATCHES, Array, Measured
from .readings import Pattern, Readings
from .run_length import PILOT_EVENTS, chosen_seed, first_length, is_settled, refined

ByName = dict[str, Measured]
_LONGER_FOR_VARIANCE = 16
"""The variance converges slowly, so a run that measures it lasts more relaxation times."""
_NOT_ALWAYS = (
    "blocked_error",
    "entry_current",
    "entry_current_error",
    "particle_numbers",
    "particle_numbers_error",
    "variance",
    "variance_error",
)
"""The members that a report's data leaves out where they are None."""


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Reported):
    """Time averages with their standard errors. `simulate` makes one.

    Attributes
    ----------
    current, current_error : float
        The current J: the net number of particles that leave at the right end in a unit of time.
    entry_current, entry_current_error : float
        The net number that enter at the left end, without reinitiations. Without added moves,
        that is J.
    fluxes, fluxes_error : dict
        How often the moves with each label happen in a unit of time, as `flux` counts them. A
        rule is its own label.
    variance, variance_error : float or None
        The second cumulant of the current, if it was asked for: the variance of the number of
        completions in a long time, divided by that time.
    density, density_error : float
        The mean of the profile.
    profile, profile_error : numpy.ndarray
        The density of each site, with site 1 at index 0.
    profiles, profiles_error : dict
        The profile of each species, such as ``"2"``.
    blocked, blocked_error : numpy.ndarray
        By site, the probability of a collision: a particle there, with another ℓ sites ahead.
    particle_numbers, particle_numbers_error : numpy.ndarray
        P(N), the probability that the lattice holds N particles, from N = 0 to as many as fit.
    correlations, correlations_error : dict
        ⟨n_i n_j …⟩ for each tuple of sites that was asked for.
    time : float
        The time that was averaged over.
    warm_up : float
        The time that passed before it.
    events : int
        The moves in the averaged time. Getting ready is not counted.
    settled : bool
        False if the run was too short for its errors to be trusted, or to see enough of a rare
        species that stays long.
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
    blocked_error: Any = None
    entry_current: Any = None
    entry_current_error: Any = None
    particle_numbers: Any = None
    particle_numbers_error: Any = None
    variance: float | None = None
    variance_error: float | None = None
    fluxes: Any = None
    fluxes_error: Any = None
    profiles: Any = None
    profiles_error: Any = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"correlations": {}, "correlations_error": {}} | state)

    @property
    def _has_rules(self) -> bool:
        """Only then do reports show the fluxes and the profile of each species."""
        return any(label not in LABELS for label in self.fluxes or ())

    def _fluxes(self) -> list[tuple[str, Any, Any]]:
        """Names, values and errors: the entry current if it is not J, the variance, the fluxes."""
        rows = []
        if self.entry_current not in (None, self.current):
            rows.append(("entry current", self.entry_current, self.entry_current_error))
        if self.variance is not None:
            rows.append(("variance", self.variance, self.variance_error))
        for label, error in self.fluxes_error.items() if self._has_rules else ():
            if error or label not in LABELS:
                rows.append((f"flux of {label!r}", self.fluxes[label], error))
        return rows

    def _profiles(self) -> list[tuple[str, Array]]:
        """Each species with its profile, if rules tell several apart."""
        return list(self.profiles.items()) if self._has_rules and len(self.profiles) > 1 else []

    def _likely_numbers(self) -> list[str]:
        """A line on the distribution of N, if it is known."""
        if self.particle_numbers is None:
            return []
        chances, counts = self.particle_numbers, np.arange(len(self.particle_numbers))
        mean, mode = chances @ counts, int(np.argmax(chances))
        spread = np.sqrt(chances @ (counts - mean) ** 2)
        return [
            f"particles: mean {mean:.4g}, standard deviation {spread:.3g}, most likely "
            f"P(N = {mode}) = {chances[mode]:.4g} ± {self.particle_numbers_error[mode]:.2g}"
        ]

    def _correlated(self) -> list[tuple[str, float, float]]:
        """Each correlation's name, value and error."""
        return [
            (f"<{' '.join(f'n_{site}' for site in sites)}>", value, self.correlations_error[sites])
            for sites, value in self.correlations.items()
        ]

    def _report(self) -> Report:
        digits = ".4g" if self._profiles() else ".6g"
        columns = [
            numbered("site", len(self.profile)),
            column("density", self.profile, digits),
            column("error", self.profile_error, ".2g"),
        ]
        for species, values in self._profiles():
            columns += [
                column(f"species {species}", values, digits),
                column("its error", self.profiles_error[species], ".2g"),
            ]
        if self.blocked is not None:
            columns.append(column("blocked", self.blocked, ".3g"))
        if self.blocked_error is not None:
            columns.append(Column("blocked_error", "its error", self.blocked_error, ".2g"))
        others = self._fluxes() + self._correlated()
        length = f"time {self.time:.4g}, after a warm-up of {self.warm_up:.4g}"
        remarks = [
            f"current J = {self.current:.6g} ± {self.current_error:.2g}",
            f"mean density = {self.density:.6g} ± {self.density_error:.2g}",
            *(f"{name} = {value:.6g} ± {error:.2g}" for name, value, error in others),
            *self._likely_numbers(),
            length if self.settled else f"{length}: too short to trust the errors",
        ]
        data = self._members("current", "current_error", "density", "density_error", "profile")
        data |= self._members("profile_error", "time", "warm_up", "events", "settled", "seed")
        data |= self._members("blocked", "method")
        data |= self._members(*(name for name in _NOT_ALWAYS if getattr(self, name) is not None))
        if self._has_rules:
            data |= self._members("fluxes", "fluxes_error", "profiles", "profiles_error")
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
        for species, values in self._profiles():
            pairs = zip(values, self.profiles_error[species], strict=True)
            rows += [(f"rho_{site}({species})", *pair) for site, pair in enumerate(pairs, 1)]
        if self.blocked is not None:
            errors = (
                [None] * len(self.blocked) if self.blocked_error is None else self.blocked_error
            )
            pairs = zip(self.blocked, errors, strict=True)
            rows += [(f"blocked_{site}", *pair) for site, pair in enumerate(pairs, 1)]
        rows += self._correlated() + self._fluxes()
        if self.particle_numbers is not None:
            pairs = zip(self.particle_numbers, self.particle_numbers_error, strict=True)
            rows += [(f"P(N = {number})", *pair) for number, pair in enumerate(pairs)]
        return list(map(column, ("quantity", "value", "error"), zip(*rows, strict=True)))


@stable_name
def simulate(
    model: Tasep,
    *,
    seed: int | None = None,
    time: float | None = None,
    precision: float | None = None,
    method: str = "auto",
    correlations: Iterable[Iterable[int]] = (),
    variance: bool = False,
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
        The time to average over. A run by passage times sends whole particles, at least 12. So it
        meets a long time to a few percent, and can far outlast a short one. The result's `time` is
        the time that passed.
    precision : float, optional
        In place of `time`, the relative standard error wanted in J and the mean density.
    method : str
        ``"passage"`` sends one particle after another through the lattice, on all cores.
        ``"gillespie"`` goes event by event, and is far slower. Only it serves drop-off, decay,
        reinitiation and rules. ``"auto"`` takes the faster one that serves the model.
    correlations : iterable of tuples
        Sets of sites, such as ``[(3, 7), (1, 2, 3)]``. The probability that those of each set
        are all occupied is measured too.
    variance : bool
        Measure the second cumulant of the current too. It converges slowly, so the default run
        then lasts at least 4,096 τ. `precision` does not apply to it.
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
    from .simulators import SIMULATORS, methods_for

    lattice, seed, limits = lattice_of(model), chosen_seed(seed), checked_limits(limits)
    if method not in ("auto", *SIMULATORS):
        raise InputError(f"unknown method {quoted(method)}: choose auto, passage or gillespie")
    method = methods_for(lattice)[0] if method == "auto" else method
    SIMULATORS[method].scope.require_lattice(lattice)
    rates = np.array(numeric_rates(bond_rates(model), "a simulation"))
    if time is not None and precision is not None:
        raise InputError("give a time or a precision, not both")
    if not isinstance(variance, bool | np.bool_):
        raise InputError("variance must be True or False")
    time = None if time is None else positive_number(time, "the time")
    precision = None if precision is None else positive_number(precision, "the precision")
    asked = _asked(correlations, lattice)
    patterns = [Pattern(sites) for sites in asked.values()]

    simulator = SIMULATORS[method](lattice, rates, seed, limits)
    pace, relaxation = simulator.pace, simulator.relaxation

    def run(events: float) -> tuple[tuple[Readings, float, int], float, float]:
        readings, passed, fired = simulator.average(time or events / pace, patterns, variance)
        return (readings, passed, fired), _precision(readings), passed * pace

    if time is None:
        least, times = (PILOT_EVENTS, 128) if precision else (simulator.default_events, 256)
        times *= _LONGER_FOR_VARIANCE if variance else 1
        length = first_length(least, times * relaxation * pace, limits)
    else:
        length = time * pace
        job = f"the time {time:g} needs about {count(length)} events"
        limits._require("events", length, job, f"a time of {limits.events / pace:.1g} would fit")
    (readings, passed, events), length = refined(run, length, precision, limits)

    settled = is_settled(length, relaxation * pace)
    if not settled:
        needed = 2 * BATCHES * relaxation
        warn(f"the run is too short for honest errors; use a time of {needed:.2g} or more")
    elif not (settled := readings.has_seen_enough):
        warn(
            "the run has seen few of the long stays that the rules allow, so its errors are rough; "
            f"use a time far above {passed:.2g}"
        )
    return Simulation(
        **_results(readings, asked, variance, *_by_kind(readings, model, rates)),
        time=passed,
        warm_up=simulator.warm_up,
        events=events,
        settled=settled,
        seed=seed,
        method=method,
    )


def _precision(readings: Readings) -> float:
    """The larger relative error of J and the mean density."""
    both = Measured.joined([readings.current(), readings.density()])
    return float(np.max(both.errors / np.abs(both.values))) if both.values.all() else 1.0


def _by_kind(readings: Readings, model: Tasep, rates: Array) -> tuple[ByName, ByName]:
    """The flux of each label, and the profile of each species."""
    from .gillespie.readings import EventReadings

    lattice, labels, known = lattice_of(model), labels_of(model), species_of(model)
    if lattice.added and isinstance(readings, EventReadings):
        fluxes = {label: readings.flux(label) for label in labels}
        return fluxes, {species: readings.profile(species) for species in known}
    # Each particle makes every forward move once, and takes 1/ω to get ready.
    current, profile, hops = readings.current(), readings.profile(), lattice.sites - 1
    times = {"entry": 1, "ready": hops * (lattice.steps - 1), "hop": hops, "exit": 1}
    fluxes = {label: current.times(times.get(label, 0)) for label in labels}
    profiles = dict.fromkeys(known, profile.times(0)) | {"1": profile}
    if lattice.steps == 2:
        waiting = current.times(1 / rates[1 : lattice.sites + 1])
        is_last = np.arange(lattice.sites) == hops
        first = Measured(*(np.where(is_last, a, b) for a, b in zip(profile, waiting, strict=True)))
        rest = profile.values - first.values, profile.deviations - first.deviations
        ready = Measured.of(*rest, profile.systematic + first.systematic).times(~is_last)
        profiles |= {"1": first, "2": ready._replace(values=np.maximum(ready.values, 0))}
    return fluxes, profiles


def _results(
    readings: Readings, asked: dict[Sites, Sites], variance: bool, fluxes: ByName, profiles: ByName
) -> dict[str, Any]:
    """The members of a `Simulation` that are measured, each with its error."""
    numbers = {
        "current": readings.current(),
        "entry_current": readings.current(0),
        "density": readings.density(),
    }
    if variance:
        numbers["variance"] = readings.variance()
    arrays = {
        "profile": readings.profile(),
        "blocked": readings.blocked(),
        "particle_numbers": readings.particle_numbers(),
    }
    correlations = {key: readings.of(Correlation(sites)) for key, sites in asked.items()}
    results: dict[str, Any] = {}
    for ending, field_name in (("", "values"), ("_error", "errors")):
        part = attrgetter(field_name)
        results |= {name + ending: float(part(m)[0]) for name, m in numbers.items()}
        results |= {name + ending: part(m) for name, m in arrays.items()}
        results["fluxes" + ending] = ByLabel({key: float(part(m)[0]) for key, m in fluxes.items()})
        results["profiles" + ending] = {key: part(m).copy() for key, m in profiles.items()}
        results["correlations" + ending] = {
            key: float(part(m)[0]) for key, m in correlations.items()
        }
    return results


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
