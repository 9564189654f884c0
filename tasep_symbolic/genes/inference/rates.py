"""`infer_rates`: all rates from a density profile, or from read counts."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...estimates.estimating import BUDGET
from ...model.lattice import Lattice
from ...model.observables import Current
from ...model.rates import positive_number, whole_number
from ...model.tasep import model_on
from ...simulation.batch_means import SIGMAS, Array, Averages
from ...simulation.measurement import Measurement
from ...simulation.passage.streams import on_all_cores
from ...support.errors import InputError, option, warn
from ...support.limits import Limits, checked_limits, count
from ...support.pickles import stable_name
from ..readers.guesses.count_doubts import period_doubt
from .pooling import NO_READS, OK, QUEUED
from .profile import check_possible, crowded, profile_values, stretch
from .rate_fit import RateFit
from .site_queues import OwnTimes, ProfileFitter, Queues, events_of

_SATURATED = 0.9
"""The fraction of its capacity from which a lattice's profile no longer fixes its rates."""
_FEWEST_READS = 4


@stable_name
def infer_rates(
    profile: Iterable[object],
    *,
    particle_size: int = 1,
    density: float | None = None,
    reads: float | None = None,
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
    reads
        The total number of reads behind a profile that was normalised. It sets the errors.
    alpha
        The entry rate, which gives the rates their unit. By default it is 1.
    translocation
        γ, for two steps a site. It needs `alpha`, in the same unit.
    seed
        Of the simulations. Results do not depend on the number of threads.
    limits
        A fit that needs more than ``limits.events`` is refused.

    Returns
    -------
    RateFit
        The rates with their errors, and whether they are reliable.

    Examples
    --------
    >>> ts.infer_rates([0.2, 0.1], alpha=0.5).rates.round(1)
    array([2.1, 4. ])
    """
    values = profile_values(profile)
    return fitted_rates(
        values,
        "" if density is None else period_doubt([values.tolist()], "read_counts"),
        particle_size=particle_size,
        density=density,
        reads=reads,
        alpha=alpha,
        translocation=translocation,
        seed=seed,
        limits=limits,
    )


def particle_size_of(given: int | None, has_codons: bool) -> int:
    """The size that a command was given, or else 1, with a note if the sites are codons."""
    if given is None and has_codons:
        warn(
            "the sites are codons, but the particle size is 1 by default; a ribosome covers "
            "about 10, so give --particle-size 10, or --particle-size 1 to keep that"
        )
    return 1 if given is None else given


def fitted_rates(
    profile: Iterable[object],
    doubt: str,
    *,
    particle_size: int,
    density: float | None,
    reads: float | None,
    alpha: float | None,
    translocation: float | None,
    seed: int,
    limits: Limits | None,
) -> RateFit:
    """`infer_rates`, for a caller who has already looked for a `doubt` about the profile."""
    values, limits = profile_values(profile), checked_limits(limits)
    size = whole_number(particle_size, "the particle size", 1)
    seed = whole_number(seed, "the seed", 0)
    if translocation is not None and alpha is None:
        raise InputError("a translocation rate needs alpha, in the same unit of time")
    unit = 1.0 if alpha is None else positive_number(alpha, "alpha")
    moving = 0.0 if translocation is None else unit / positive_number(translocation, "gamma")
    if len(values) == 1:
        moving = 0.0
    measured, per_read = values, None
    if density is not None:
        per_read = float(positive_number(density, "the density") / np.nanmean(values))
        measured = values * per_read
    if reads is not None:
        per_read = float(np.nansum(measured) / positive_number(reads, "the number of reads"))
    check_possible(measured, size, density is not None)
    normalised = density is not None and reads is None and bool(np.any(values % 1 > 0))
    if normalised:
        warn(
            "the counts are not whole numbers, but their errors are those of so many reads; "
            f"if they were normalised, {option('reads')} gives the total behind them"
        )

    lattice = Lattice(len(values), min(size, len(values)), 2 if moving else 1)
    # Below saturation, a few changes of all its particles make a lattice forget its start.
    warm_up = int(4 * np.nansum(measured)) + 50
    events = events_of(lattice, warm_up)
    limits._require("events", events, f"the fit needs about {count(events)} events")
    with on_all_cores(events, "fit") as (spread, advance):
        queues = Queues(lattice, moving, warm_up, advance)
        fit = ProfileFitter(queues, measured, per_read, seed, spread)
        solution, long = fit.solve()
        errors, current_error = fit.errors(solution, long)
        run = fit.long_run(solution.times).averages

    flags = np.where(fit.target.free, np.where(solution.queued, QUEUED, OK), NO_READS)
    errors = np.hypot(
        errors / solution.times**2, _behind_gaps(solution.times, measured, flags, size)
    )
    reason = doubt or _doubt(queues, solution, run, measured, flags, seed)
    reason = reason or _too_little(measured, per_read, size, normalised)
    rates = unit * queues.rates(solution.times)
    return RateFit(
        rates=rates[1 : lattice.sites + 1],
        errors=np.where(flags == OK, unit * errors, math.inf),
        measured=measured,
        fitted=run.profile,
        flags=tuple(flags.tolist()),
        current=unit / solution.cycle,
        current_error=unit * current_error,
        reliable=not reason,
        reason=reason,
        model=model_on(Lattice(lattice.sites, size, lattice.steps), rates.tolist()),
        counted=per_read is not None,
    )


def _behind_gaps(times: Array, measured: Array, flags: NDArray[np.str_], size: int) -> Array:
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


def _too_little(measured: Array, per_read: float | None, size: int, normalised: bool) -> str:
    """Why the data leave all the rates open, if they do."""
    if len(gaps := np.flatnonzero(np.isnan(measured[:size])) + 1):
        return (
            f"the current, and with it the scale of all rates, needs every one of the first {size} "
            f"sites, but site {gaps[0]} has no value"
        )
    if per_read and (reads := round(np.nanmedian(measured) / per_read)) < _FEWEST_READS:
        if normalised:
            needed = f"{option('reads')}, their total"
            return f"the values seem to be normalised, so their errors need {needed}"
        return f"the median site has only {reads} reads, so rates may be far above their errors"
    return ""


def _doubt(
    queues: Queues,
    solution: OwnTimes,
    run: Averages,
    measured: Array,
    flags: NDArray[np.str_],
    seed: int,
) -> str:
    """Why the rates cannot be trusted, if they cannot."""
    lattice, rates = queues.lattice, queues.rates(solution.times)
    size, rates[0] = lattice.particle_size, 1e3 * rates.max()
    flooded = Measurement(lattice, rates, [Current()], seed)
    load = None
    for (capacity,), (error,), *_ in flooded.refined(BUDGET):
        load = 1 / solution.cycle / capacity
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
