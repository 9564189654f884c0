"""All rates from a density profile, or from read counts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...model.lattice import Lattice
from ...model.observables import Current
from ...model.rates import positive_number, whole_number
from ...model.tasep import Tasep, model_on
from ...printing.report import Column, Report, Reported, column, numbered, verdict
from ...series.estimates import BUDGET, SIGMAS
from ...simulation.batch_means import Array, Averages
from ...simulation.measurement import Measurement
from ...simulation.streams import on_all_cores, track_of
from ...support.errors import InputError, warn
from ...support.limits import Limits, checked_limits, count
from ...support.pickles import stable_name
from .fitting import Fit, events_of
from .profile import check_possible, crowded, numbers, stretch
from .queues import Queues, Solution

OK, NO_READS, QUEUED = "ok", "no reads", "queued"
_SATURATED = 0.9
"""The fraction of its capacity from which a lattice's profile no longer fixes its rates."""
_FEWEST_READS = 4


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class RateFit(Reported):
    """By site, the `rates` with their standard `errors`, and the `measured` and `fitted` density.

    Rates and the `current`, with its `current_error`, are in units of α unless that was given.
    `model` is the fitted lattice. If the fit is not `reliable`, `reason` says why and where.

    Each site has one of three `flags`. Unless it is ``"ok"``, the error is infinite and the rate
    is only a stand-in:

    - ``"no reads"``: the rate that half a read would give, or for a missing value that of the
      mean dwell time.
    - ``"queued"``: the wait behind the particles ahead already exceeds the site's density. Its
      own dwell time is set to 0.1% of the measured stay.
    """

    rates: Array
    errors: Array
    measured: Array
    fitted: Array
    flags: tuple[str, ...]
    current: float
    current_error: float
    reliable: bool
    reason: str
    model: Tasep

    def per_codon(self, codons: Iterable[str]) -> dict[str, tuple[float, float, int]]:
        """For each codon, its rate, the spread of that, and the number of its ``"ok"`` sites.

        The rate is one over the mean dwell time. The spread is the rate times the relative
        standard deviation of those times, and NaN for a single site.

        Parameters
        ----------
        codons
            The codon at each site.
        """
        names = [] if isinstance(codons, str) else list(codons)
        if len(names) != len(self.rates):
            raise InputError(f"give a list with a codon for each of the {len(self.rates)} sites")
        return codon_table(names, self.rates, self.flags)

    def _report(self, codons: Sequence[str] | None = None) -> Report:
        """Its CSV is a file of rates, which has the `codons` too if they are given."""
        flagged = [f"{self.flags.count(f)} {f}" for f in (OK, NO_READS, QUEUED) if f in self.flags]
        unit = " in units of alpha" if self.model.alpha == 1 else ""
        remarks = [] if self.reliable else [self.reason]
        remarks += [
            f"current J = {self.current:.6g} ± {self.current_error:.2g}",
            f"sites: {', '.join(flagged)}",
        ]
        columns = [
            numbered("site", len(self.rates)),
            column("rate", self.rates, ".5g"),
            Column("rate_error", "error", self.errors, ".2g"),
            Column("measured_density", "measured", self.measured, ".5g"),
            Column("fitted_density", "fitted", self.fitted, ".5g"),
            column("flag", self.flags),
        ]
        if codons is not None:
            columns.insert(1, Column("codon", None, codons))
        data = self._members("rates", "measured", "fitted", "flags", "current", "current_error")
        data |= self._members("reliable", "reason") | {"rates_error": self.errors}
        title = f"Rates of {len(self.rates)} sites{unit} ({verdict(self.reliable)})"
        return Report(title, remarks, columns, data)


def codon_table(
    codons: Iterable[str], rates: Iterable[float], flags: Iterable[str]
) -> dict[str, tuple[float, float, int]]:
    """`RateFit.per_codon`, for the sites of any number of genes."""
    dwells: dict[str, list[float]] = {}
    for codon, rate, flag in zip(codons, rates, flags, strict=True):
        if flag == OK:
            dwells.setdefault(str(codon), []).append(1 / rate)
    table = {}
    for codon, times in sorted(dwells.items()):
        mean, deviation = np.mean(times), np.std(times, ddof=1) if times[1:] else math.nan
        table[codon] = float(1 / mean), float(deviation / mean**2), len(times)
    return table


@stable_name
def infer_rates(
    profile: Iterable[Any],
    *,
    particle_size: int = 1,
    density: float | None = None,
    alpha: float | None = None,
    translocation: float | None = None,
    seed: int = 0,
    limits: Limits | None = None,
) -> RateFit:
    """The rates at which the steady state has a given profile.

    A profile fixes only the ratios ω_i/α. One in which ℓ neighbouring sites hold more than a
    particle is refused, and one near saturation is not reliable.

    Parameters
    ----------
    profile
        For each site, its density, or with `density` its read count. None and NaN are missing.
    particle_size
        The least distance ℓ between two particles.
    density
        The mean number of particles per site. It makes `profile` read counts, which are scaled
        to this mean and whose Poisson noise enters the errors.
    alpha
        The entry rate, which gives the rates their unit. By default it is 1.
    translocation
        γ, for two steps a site. It needs `alpha`, in the same unit.
    seed
        Of the simulations. Results do not depend on the number of threads.
    limits
        A fit that needs more than ``limits.events`` is refused.

    Examples
    --------
    >>> infer_rates([0.2, 0.1], alpha=0.5).rates.round(1)
    array([2.1, 4. ])
    """
    values, limits = numbers(profile), checked_limits(limits)
    size = whole_number(particle_size, "the particle size", 1)
    seed = whole_number(seed, "the seed", 0)
    if translocation is not None and alpha is None:
        raise InputError("a translocation rate needs alpha, in the same unit of time")
    unit = 1.0 if alpha is None else positive_number(alpha, "alpha")
    moving = 0.0 if translocation is None else unit / positive_number(translocation, "gamma")
    moving *= len(values) > 1
    mean = None if density is None else positive_number(density, "the density")
    per_read = None if mean is None else float(mean / np.nanmean(values))
    measured = values if per_read is None else values * per_read
    check_possible(measured, size, per_read is not None)
    if per_read and np.any(values % 1 > 0):
        warn("the counts are not whole numbers, but their errors are those of so many reads")

    lattice = Lattice(len(values), min(size, len(values)), 2 if moving else 1)
    # Below saturation, a few changes of all its particles make a lattice forget its start.
    warm_up = int(4 * np.nansum(measured)) + 50
    events = events_of(lattice, warm_up)
    limits._require("events", events, f"the fit needs about {count(events)} events")
    with on_all_cores(events, "fit") as (spread, advance):
        queues = Queues(lattice, moving, warm_up, advance)
        fit = Fit(queues, measured, per_read, seed, spread)
        found, long = fit.solve()
        errors, current_error = fit.errors(found, long)
        run = fit.long_run(found.times).averages

    flags = np.where(fit.target.free, np.where(found.queued, QUEUED, OK), NO_READS)
    errors = np.hypot(errors / found.times**2, _behind_gaps(found.times, measured, flags, size))
    reason = _doubt(queues, found, run, measured, flags, seed)
    reason = reason or _too_little(measured, per_read, size)
    rates = unit * queues.rates(found.times)
    return RateFit(
        rates=rates[1 : lattice.sites + 1],
        errors=np.where(flags == OK, unit * errors, math.inf),
        measured=measured,
        fitted=run.profile,
        flags=tuple(flags.tolist()),
        current=unit / found.cycle,
        current_error=unit * current_error,
        reliable=not reason,
        reason=reason,
        model=model_on(Lattice(lattice.sites, size, lattice.steps), rates.tolist()),
    )


def _behind_gaps(times: Array, measured: Array, flags: Any, size: int) -> Array:
    """The errors of rates that a missing value leaves open.

    A particle may pause at the missing site. Then those ℓ, 2ℓ, … sites behind it queue, and what
    their times have above the typical one is a wait. That case lies two errors away.
    """
    typical = np.median(times[flags == OK]) if np.any(flags == OK) else math.inf
    excess, waits = np.maximum(times - typical, 0), np.zeros(len(times))
    for site in reversed(range(len(times) - size)):
        ahead = math.inf if np.isnan(measured[site + size]) else waits[site + size]
        waits[site] = min(excess[site], ahead)
    return (1 / (times - waits) - 1 / times) / 2


def _too_little(measured: Array, per_read: float | None, size: int) -> str:
    """Why the data leave all the rates open, if they do."""
    if len(gaps := np.flatnonzero(np.isnan(measured[:size])) + 1):
        return (
            f"the current, and with it the scale of all rates, needs every one of the first {size} "
            f"sites, but site {gaps[0]} has no value"
        )
    if per_read and (reads := round(np.nanmedian(measured) / per_read)) < _FEWEST_READS:
        return f"the median site has only {reads} reads, so rates may be far above their errors"
    return ""


def _doubt(
    queues: Queues, found: Solution, run: Averages, measured: Array, flags: Any, seed: int
) -> str:
    """Why the rates cannot be trusted, if they cannot."""
    lattice, rates = queues.lattice, queues.rates(found.times)
    size, rates[0] = lattice.particle_size, 1e3 * rates.max()
    flooded = Measurement(track_of(rates, lattice), Current(), seed)
    load = None
    for (capacity,), (error,) in flooded.refined(BUDGET):
        load = 1 / found.cycle / capacity
        if error / capacity < max(0.01, abs(load / _SATURATED - 1) / SIGMAS):
            break
    if load is None:
        return "the lattice is too long to tell whether the profile is near saturation"
    if load > _SATURATED:
        return (
            f"the profile is near saturation, most of all at {crowded(measured, size)}: the "
            f"current is {min(load, 1):.0%} of the largest that these rates allow, and there the "
            "queues hide the rates"
        )
    missed = np.abs(run.profile - measured) > 6 * run.profile_error + 0.03 * measured
    if len(sites := np.flatnonzero(missed & (flags == OK)) + 1):
        return f"the fit has not converged at {len(sites)} of {stretch(sites[0], sites[-1])}"
    if (known := int(np.sum(flags == OK))) < lattice.sites / 2:
        return f"only {known} of the {lattice.sites} sites have a rate that the data fix"
    return ""
