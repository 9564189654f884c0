"""How a lattice fills or runs off, as averages over independent runs."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, fields
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.lattice import Lattice
from ..model.rates import evaluation_point, is_symbolic, to_value, whole_number
from ..model.symbols import SYMBOL, substitute
from ..model.tasep import Tasep, bond_rates, lattice_of, numeric_rates
from ..printing.report import Column, Report, Reported
from ..support.errors import InputError, option, quoted
from ..support.limits import Limits, checked_limits, count
from ..support.pickles import stable_name
from ..support.threads import thread_count
from .batch_means import UNSEEN, Array
from .run_length import chosen_seed, require_moderate

if TYPE_CHECKING:
    from .gillespie.courses import CourseSums
    from .gillespie.kernel import Integers

_MOST_TIMES = 100_000
_APART = 3
"""The relaxation times between two steady starts. With two, an error can be 15% too small."""


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class TimeCourse(Reported):
    """Averages over runs at some times, with their standard errors. `time_course` makes one.

    Time is the first axis of every array.

    Attributes
    ----------
    times : numpy.ndarray
        The times, in the order in which they were given.
    profile, profile_error : numpy.ndarray
        The density of each site, with site 1 in column 0.
    density, density_error : numpy.ndarray
        The mean of the profile.
    particle_numbers, particle_numbers_error : numpy.ndarray
        P(N), from N = 0 to as many particles as fit.
    completions, completions_error : numpy.ndarray
        The mean number of particles that have left at the right end since time 0, less any that
        rules have brought in there.
    first_completion, first_completion_error : numpy.ndarray
        The chance that at least one has left there.
    signal, signal_error : numpy.ndarray or None
        The mean of Σ w_i n_i, if weights were given.
    runs : int
        The number of runs.
    seed : int
        Repeats them.
    """

    times: Array
    profile: Array
    profile_error: Array
    density: Array
    density_error: Array
    particle_numbers: Array
    particle_numbers_error: Array
    completions: Array
    completions_error: Array
    first_completion: Array
    first_completion_error: Array
    runs: int
    seed: int
    signal: Any = None
    signal_error: Any = None

    def _report(self) -> Report:
        data = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) is not None}
        columns = [Column("time", "time", self.times, "g")]
        for name in filter(
            data.__contains__, ("density", "completions", "first_completion", "signal")
        ):
            columns.append(Column(name, name.replace("_", " "), data[name], ".6g"))
            columns.append(Column(f"{name}_error", "error", data[f"{name}_error"], ".2g"))
        for name, symbol, first in (("profile", "rho", 1), ("particle_numbers", "P", 0)):
            for ending in ("", "_error"):
                rows = enumerate(data[name + ending].T, first)
                columns += [Column(f"{symbol}_{i}{ending}", None, values) for i, values in rows]
        return Report(f"Time course of {self.runs:,} runs with seed {self.seed}", (), columns, data)


@stable_name
def time_course(
    model: Tasep,
    times: Iterable[float] | float,
    *,
    start: str | Iterable[int] = "empty",
    alpha_after: float | None = None,
    weights: Iterable[float] | None = None,
    runs: int = 10_000,
    seed: int | None = None,
    limits: Limits | None = None,
) -> TimeCourse:
    """Simulate how a lattice changes in time, such as a fresh mRNA that fills, or a run-off.

    Parameters
    ----------
    model : Tasep
        Its rates must all be numbers. With `alpha_after`, only a steady start needs α.
    times : iterable of float
        When the lattice is read: up to 100,000 times from 0 on, in any order.
    start : str or tuple of int
        ``"empty"``, ``"steady"`` for the model's steady state, or a configuration. That is the
        occupied sites, or a string such as ``"0102"``, which may name species.
    alpha_after : float, optional
        The entry rate from time 0 on, which is 0 for a run-off. Rates that are given in terms of
        alpha follow it.
    weights : iterable of float, optional
        w_1 … w_L, for the `signal`: how bright a particle is at each site.
    runs : int
        The number of independent runs. The errors fall as its square root.
    seed : int, optional
        Repeats the result, on any number of threads. By default a new one is drawn.
    limits : Limits, optional
        A job that needs more than ``limits.events`` or ``limits.memory`` is refused.

    Returns
    -------
    TimeCourse

    Examples
    --------
    >>> model = ts.Tasep([2, 3, 5], alpha=1)
    >>> course = ts.time_course(model, [0.5, 1], start="steady", alpha_after=0, seed=1)
    >>> course.completions.round(1)
    array([0.3, 0.5])
    """
    from .gillespie.courses import CourseJob
    from .gillespie.process import Dynamics
    from .gillespie.warm_up import warmed_process

    lattice, seed, limits = lattice_of(model), chosen_seed(seed), checked_limits(limits)
    runs, asked = whole_number(runs, "the number of runs", 2), _checked_times(times)
    brightness = np.zeros(lattice.sites) if weights is None else _checked_weights(weights, lattice)
    size = 8 * len(asked) * (lattice.sites + lattice.max_particles) * (thread_count() + 6) / 1e9
    limits._require("memory", size, f"{count(len(asked))} times need {size:.3g} GB")
    before = after = Dynamics(lattice, _rates_after(model, alpha_after), limits)
    moments, order = np.unique(asked, return_inverse=True)
    gaps, pace = np.diff([0, 0, *moments]), 0.0
    if is_steady := isinstance(start, str) and start == "steady":
        rates = np.array(numeric_rates(bond_rates(model), "a steady start"))
        warm = warmed_process(before := Dynamics(lattice, rates, limits), seed, limits)
        symbols, gaps[0], pace = warm.process.symbols(), _APART * warm.relaxation, warm.pace
    else:
        symbols = _checked_start(start, lattice)
    unit = np.abs(brightness).max() or 1.0
    job = CourseJob(before, after, symbols, gaps, brightness / unit, runs, seed, limits)
    sums = job.sums(job.predicted_events(pace))

    pairs = _averages(sums, runs, lattice, moments > 0, is_steady)
    signal = pairs.pop("signal") * brightness.any() * unit
    pairs |= {} if weights is None else {"signal": signal}
    members = {name: values[order] for name, (values, _) in pairs.items()}
    members |= {f"{name}_error": errors[order] for name, (_, errors) in pairs.items()}
    return TimeCourse(times=asked, runs=runs, seed=seed, **members)


def _averages(
    sums: "CourseSums", runs: int, lattice: Lattice, is_later: Any, is_steady: bool
) -> dict[str, Array]:
    """The values and the errors of each member. Only those at time 0 can be without error."""

    def averaged(total: Any, squares: Any, reach: Any) -> Array:
        """What no run has seen may still happen in a few, and change each by its `reach`."""
        means = total / runs
        noise = np.sqrt(np.maximum(squares / runs - means**2, 0) / (runs - 1))
        return np.array([means, np.hypot(noise, UNSEEN * reach / runs) * (reach > 0)])

    particles, completions, first, signal = sums.moments.T
    varies, lost, stopped = is_later | is_steady, 1, 1.0
    if lattice.added:
        # One rare move may empty the lattice, or stop it.
        lost, stopped = lattice.max_particles, np.maximum(np.sqrt(completions[1] / runs), 1)
    return {
        "profile": averaged(sums.occupied, sums.occupied, varies[:, None]),
        "density": averaged(particles[0], particles[1], lost * varies) / lattice.sites,
        "particle_numbers": averaged(sums.numbers, sums.numbers, varies[:, None]),
        "completions": averaged(completions[0], completions[1], stopped * is_later),
        "first_completion": averaged(first[0], first[1], is_later),
        "signal": averaged(signal[0], signal[1], lost * varies),
    }


def _numbers(given: Any, name: str, most: int) -> Array:
    """A user's finite numbers. Of too many, only one more than the `most` are read."""
    is_one = (
        isinstance(given, str) or not isinstance(given, Iterable) or not getattr(given, "ndim", 1)
    )
    try:
        numbers = np.array(list(islice([given] if is_one else given, most + 1)), float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.zeros(())
    if numbers.ndim != 1 or isinstance(given, Mapping | Set | bytes):
        raise InputError(f"{name} must be a list of numbers, not {quoted(given)}")
    for number in numbers[~np.isfinite(numbers)]:
        raise InputError(f"{name} must be finite numbers, but one is {number}")
    return numbers


def _checked_times(given: object) -> Array:
    times = _numbers(given, "the times", _MOST_TIMES)
    if not 1 <= len(times) <= _MOST_TIMES:
        amount = "too many" if len(times) else "no"
        raise InputError(f"there are {amount} times", advice=f"give from 1 to {_MOST_TIMES:,}")
    if times.min() < 0:
        raise InputError(f"the times must not be negative, but one is {times.min():g}")
    return times


def _checked_weights(given: object, lattice: Lattice) -> Array:
    weights = _numbers(given, "the weights", lattice.sites)
    if len(weights) != lattice.sites:
        amount = "many" if len(weights) > lattice.sites else "few"
        raise InputError(f"there are too {amount} weights for {lattice.sites} sites")
    return weights


def _checked_start(start: str | Iterable[int], lattice: Lattice) -> "Integers":
    """The symbol of each site, as Gillespie's table numbers them."""
    symbols = np.zeros(lattice.sites + 1, np.int64)
    try:
        state = () if isinstance(start, str) and start == "empty" else lattice.state(start)
    except InputError as error:
        advice = "a start is 'empty', 'steady' or a configuration"
        raise InputError(f"the start does not fit: {error.cause}", advice=advice) from None
    for site, species in lattice.symbols(state).items():
        symbols[site] = lattice.species.index(species) + 1
    return symbols


def _rates_after(model: Tasep, alpha: object) -> Array:
    """The model's rates from time 0 on. Those that hold alpha may become zero with it."""
    rates = list(bond_rates(model, keep_ties=alpha is not None))
    if alpha is not None:
        name = option("alpha_after").rstrip("=")
        entry, rates[0] = rates[0], evaluation_point(alpha, name)
        values = {entry: to_value(alpha, exact=True)} if isinstance(entry, SYMBOL) else {}
        for index, rate in enumerate(rates):
            try:
                if is_symbolic(rate) and not is_symbolic(value := substitute(rate, values)):
                    rates[index] = evaluation_point(value, "it")
            except InputError as error:
                rate_name = lattice_of(model).rate_name(index)
                raise InputError(f"{rate_name} with this {name}: {error.cause}") from None
    numbers = np.array(numeric_rates(rates, "a time course"))
    require_moderate([1, *numbers[numbers > 0]])
    return numbers
