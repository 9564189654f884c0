"""Solves the master equation of a small lattice in full."""

from typing import Any

from ..algebra.numbers import from_fmpq
from ..core.limits import Limits, checked_limits
from ..core.model import Tasep, lattice_of, with_exactness, working_rates
from ..methods.matrix_tree import rational_weights, solved
from ..results.steady import SteadyState


def steady_state(
    model: Tasep, *, exact: bool | None = None, limits: Limits | None = None
) -> SteadyState:
    """Solve the master equation in full: in symbols, rational numbers or floats.

    Parameters
    ----------
    model
        A small lattice and its rates.
    exact
        Overrides the model's choice between exact numbers and floats.
    limits
        The sizes above which the job is refused.

    Examples
    --------
    >>> steady_state(Tasep(sites=1)).current
    alpha*beta/(alpha + beta)
    >>> steady_state(Tasep([1, 1], alpha=1)).probability
    {'00': 1/5, '10': 2/5, '01': 1/5, '11': 1/5}
    """
    lattice, limits = lattice_of(model), checked_limits(limits)
    rates = working_rates(with_exactness(model, exact))
    export: Any
    if isinstance(rates[0], float):
        from ..numerics.sparse import float_weights

        weights, export = float_weights(lattice, rates, limits), float
    elif all(rate.is_Rational for rate in rates):
        weights, export = rational_weights(lattice, rates, limits), from_fmpq
    else:
        sums = solved(lattice, rates, limits)
        weights, export = sums.weights, None
    total, by_state, weights = sum(weights.values()), weights, {}
    for state, weight in by_state.items():
        known = weights.get(occupied := lattice.occupied(state))
        weights[occupied] = weight if known is None else known + weight

    def share(weight: Any) -> Any:
        if export:
            return export(weight / total)
        return sums.field.export(sums.field.ratio(weight, total))

    sites = [
        sum(w for state, w in weights.items() if i in state) for i in range(1, model.sites + 1)
    ]
    profile = [share(weight) for weight in sites]
    return SteadyState(
        current=rates[model.sites] * profile[-1]
        if export
        else sums.field.export(sums.field.ratio(*sums.entering())),
        density=share(sum(sites) / model.sites),
        profile=profile,
        probability={lattice.word(state): share(weight) for state, weight in weights.items()},
    )
