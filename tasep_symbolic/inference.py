"""The entry rate from a measured mean density."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

from .core.limits import DEFAULT_LIMITS, Limits
from .core.model import Tasep, check_model, lattice_of, numeric_rates
from .core.rates import positive_number, whole_number
from .errors import InputError
from .numerics import pade
from .numerics.mean_field import Equations, largest_current
from .observables import density as density_series
from .printing.report import Report, Reported

_QUICK_STATES = 1e8
_HIGHEST_DEFAULT_ORDER = 6
_EDGE = 0.995
"""The fraction of the capacity at which the low-density phase is taken to end."""


@dataclass(frozen=True, repr=False)
class Inference(Reported):
    """The entry rate `alpha` with its `error`, from the series of the given `order`.

    `reliable` and `reason` are the verdict of `Series.estimate` on the density at that rate.
    A reliable α also has an error below 2%.
    """

    alpha: float
    error: float
    reliable: bool
    reason: str
    order: int

    def __float__(self) -> float:
        return self.alpha

    def _report(self) -> Report:
        verdict = "reliable" if self.reliable else "NOT reliable"
        title = f"alpha = {self.alpha:.6g} ± {self.error:.2g} at order {self.order} ({verdict})"
        return Report(title, [self.reason] * (not self.reliable))


def infer_alpha(
    model: Tasep,
    density: float,
    order: int | None = None,
    *,
    resum: bool = True,
    limits: Limits = DEFAULT_LIMITS,
) -> Inference:
    """The α at which the model has the given mean number of particles per site.

    `order` defaults to the highest, up to 6, that takes about a second. With ``resum=False``
    the plain polynomial is solved instead of its Padé approximant. A density that the
    low-density phase cannot give raises `InputError`: above it, α no longer sets the density.

    Examples
    --------
    >>> round(infer_alpha(Tasep([1.0] * 40), density=0.1).alpha, 3)
    0.1
    """
    rates, size = numeric_rates(check_model(model).rates, "inference"), model.particle_size
    target = positive_number(density, "the density")
    equations = Equations([math.inf, *rates], size)
    capacity = largest_current(equations)
    edge = equations.trial(_EDGE * capacity.current)[1]
    most_density, most_alpha = (
        edge.sum() / model.sites,
        _EDGE * capacity.current / (1 - edge[: size + 1].sum()),
    )

    def refusal(cause: str) -> InputError:
        return InputError(
            f"the low-density phase cannot give the density {target:g}: {cause}, where the current"
            f" reaches its capacity of {capacity.current:.3g}, limited by {capacity._place};"
            " use simulate"
        )

    if target > most_density:
        raise refusal(f"it ends near a density of {most_density:.3g}")
    if order is None:
        states = lattice_of(model).count_configurations
        orders = range(3, _HIGHEST_DEFAULT_ORDER + 1)
        order = max((n for n in orders if states(n) <= _QUICK_STATES), default=2)
    series = density_series(
        Tasep(rates, particle_size=size), whole_number(order, "the order", 1), limits=limits
    )
    table = series._expansion.table

    def excess(alpha: float) -> float:
        return (
            pade.resum(table.rows[0], table.rounding[0], alpha)[0] if resum else series(alpha)
        ) - target

    # The first crossing is the physical one; a truncated series may turn back later.
    low, high = 0.0, 0.5 * target / series[1]
    while not excess(high) > 0:
        if high > most_alpha:
            raise refusal(
                f"at order {order} the series stays below it up to alpha = {most_alpha:.3g}"
            )
        low, high = high, 1.1 * high
    alpha = float(brentq(excess, low, high, xtol=1e-14 * high))
    estimate = series.estimate(alpha)
    slope = (excess(1.01 * alpha) - excess(0.99 * alpha)) / (0.02 * alpha)
    error = (estimate.error + abs(estimate.value - target)) / slope if slope > 0 else math.inf
    reason = estimate.reason
    if not reason and error > 0.02 * alpha:
        reason = f"at order {order} the density does not fix alpha to 2%; use simulate"
    return Inference(alpha, float(error), not reason, reason, order)
