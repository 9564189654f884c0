"""How much each rate matters to the current.

The time at which a late particle leaves is the length of the longest path back through the
maxima of the passage times. A small change of a rate leaves that path where it is, and scales
the time that it spends at that bond. So the bond's share of the path is ∂ ln J/∂ ln rate.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..model.moves import Invariant
from ..model.rates import positive_number
from ..model.scope import Scope
from ..model.tasep import Tasep, bond_rates, lattice_of, numeric_rates
from ..printing.report import Column, Report, Reported, column
from ..support.errors import warn
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .batch_means import UNSEEN, Array, ratio, standard_error
from .run_length import PILOT_EVENTS, batches_in, chosen_seed, first_length, is_settled, refined

if TYPE_CHECKING:
    from .passage.streams import Stream

_DEFAULT_EVENTS = 4e7
_CHUNK_EVENTS = 2**18

SCOPE = Scope(
    "sensitivity", needs=(Invariant.PERSISTS,), instead="differentiate a series by the rate"
)


@stable_name
@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Reported):
    """How much each rate matters to the current. `sensitivity` makes one.

    Attributes
    ----------
    values, errors : numpy.ndarray
        ∂ ln J/∂ ln rate and its standard error: for α at index 0, and for site i at index i.
    translocation, translocation_error : float or None
        The same for γ, if there are two steps a site. With it, the values add up to 1.
    events : int
        The length of the run.
    settled : bool
        False if the run was too short for its errors to be trusted.
    seed : int
        Repeats the run.
    """

    values: Array
    errors: Array
    translocation: float | None
    translocation_error: float | None
    events: int
    settled: bool
    seed: int

    def _report(self) -> Report:
        sites: list[int | str] = list(range(len(self.values)))
        names = ["entry", *(f"site {site}" for site in sites[1:])]
        values, errors = self.values.tolist(), self.errors.tolist()
        if self.translocation is not None:
            sites.append("translocation")
            names.append("translocation")
            values.append(self.translocation)
            errors.append(self.translocation_error)
        remarks = ["a rate that is 1% higher raises J by this many percent"]
        if not self.settled:
            remarks.append("the run was too short to trust the errors")
        return Report(
            f"Sensitivity of the current, from {self.events:,} events with seed {self.seed}",
            remarks,
            [
                Column("site", None, sites),
                Column(None, "rate of", names),
                column("sensitivity", values, ".4g"),
                Column("sensitivity_error", "error", errors, ".2g"),
            ],
            {"sensitivity": self.values, "sensitivity_error": self.errors}
            | self._members("translocation", "translocation_error", "events", "settled", "seed"),
            ranking=sorted(range(len(values)), key=lambda row: -values[row]),
        )


def path_times(stream: "Stream", batches: int, particles: int, relaxation: int) -> Array:
    """For `batches` of at least `particles`, the longest path's time at each bond.

    With two steps a site, γ comes last. The path is found backwards, so the run is made once
    to keep a state for every chunk of particles, and then replayed a chunk at a time.
    """
    from .passage.kernel import trace_back

    most = max(_CHUNK_EVENTS // stream.bonds, math.isqrt(8 * batches * particles))
    chunks = math.ceil(particles / most)
    chunk = math.ceil(particles / chunks)
    # The end of the path, which has yet to find its place, goes into one more batch.
    whole, rest = divmod(3 * relaxation, chunk)
    states = []
    for size in [chunk] * (batches * chunks + whole) + [rest]:
        states.append((stream.stays.copy(), stream.counter, size))
        stream.send(size)
    spent, site = np.zeros((batches + 1, 2, stream.bonds)), 0
    for n, (stays, counter, size) in reversed(list(enumerate(states))):
        batch = spent[min(n // chunks, batches)]
        site = trace_back(stream.track, stays, counter, size, site, batch)
        stream.advance(size * stream.bonds)
    moving, ready = spent[:batches, 0], spent[:batches, 1]
    if not len(stream.track.ready):
        return moving
    return np.column_stack([moving[:, 0], ready[:, 1:-1], moving[:, -1], moving[:, 1:-1].sum(1)])


@stable_name
def sensitivity(
    model: Tasep,
    *,
    seed: int | None = None,
    precision: float | None = None,
    limits: Limits | None = None,
) -> Sensitivity:
    """Find the rates that matter to the current, from one simulation.

    Each value is ∂ ln J/∂ ln rate: a rate that is 1% higher raises J by so many percent.

    Parameters
    ----------
    model : Tasep
        Its rates, α among them, must all be numbers.
    seed : int, optional
        Repeats a run, on any number of threads. By default a new one is drawn.
    precision : float, optional
        The largest standard error wanted in any value. By default the run has 4·10⁷ events,
        or lasts 256 relaxation times if that is longer.
    limits : Limits, optional
        A run that needs more than ``limits.events`` is refused.

    Returns
    -------
    Sensitivity

    Examples
    --------
    >>> ts.sensitivity(ts.Tasep([3], alpha=1), seed=1, precision=1e-3).values.round(2)
    array([0.75, 0.25])
    """
    from .passage.streams import track_of, warmed_up

    lattice, seed, limits = lattice_of(model), chosen_seed(seed), checked_limits(limits)
    SCOPE.require_lattice(lattice)
    rates = np.array(numeric_rates(bond_rates(model), "a sensitivity"))
    precision = None if precision is None else positive_number(precision, "the precision")
    ensemble = streams, relaxation, _ = warmed_up(track_of(rates, lattice), seed, limits)
    bonds = lattice.sites + 1

    def run(events: float) -> tuple[tuple[Array, Array], float, float]:
        rounds = math.ceil(batches_in(events / bonds, relaxation) / len(streams))
        size = math.ceil(events / bonds / len(streams) / rounds)
        times = np.concatenate(
            ensemble.each(
                lambda stream: path_times(stream, rounds, size, relaxation),
                2 * events / bonds,
                "sensitivity",
            )
        )
        values, deviations = ratio(times, times.sum(axis=1, keepdims=True))
        # The path may have missed a site that it seldom visits, and that time is the others'.
        missed = UNSEEN / rates / times.sum()
        errors = np.hypot(standard_error(deviations), missed)
        return (values, errors), errors.max(), events

    least = PILOT_EVENTS if precision else _DEFAULT_EVENTS
    first = first_length(least, 256 * relaxation * bonds, limits)
    (values, errors), events = refined(run, first, precision, limits)
    settled = is_settled(events, relaxation * bonds)
    if not settled:
        warn("the run is too short for honest errors: the lattice relaxes too slowly")
    gamma, error = (float(values[-1]), float(errors[-1])) if lattice.steps == 2 else (None, None)
    return Sensitivity(values[:bonds], errors[:bonds], gamma, error, round(events), settled, seed)
