"""The series of correlations between sites."""

from collections.abc import Iterable
from typing import Any

from ..model.observables import (
    Correlation,
)
from ..model.tasep import Tasep
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import Options
from .requests import checked_site, documented, local_series
from .series import Series


@stable_name
@documented
def correlation(
    model: Tasep | None,
    sites: Iterable[int],
    order: int = 3,
    *,
    particle_size: int | None = None,
    translocation: Any = None,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """⟨n_i n_j …⟩, the probability that some sites are all occupied.

    Parameters
    ----------
    model
        With None, the series in α holds for every long lattice.
    sites
        i, j, …, counted from 1. As n² = n, a site that is repeated counts once.
    order
        The highest power kept.
    {long_lattice}{options}

    Examples
    --------
    >>> model = Tasep([2, 3, 5])
    >>> both = correlation(model, (1, 3), 2)
    >>> (both - density(model, 2, site=1) * density(model, 2, site=3)).coefficients
    [0, 0, -1/42]
    """
    if isinstance(sites, str) or not isinstance(sites, Iterable) or not (sites := list(sites)):
        raise InputError("a correlation needs one or more sites, such as (3, 7)")
    observable = Correlation(tuple(sorted({checked_site(model, s) for s in sites})))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return local_series(model, observable, order, particle_size, translocation, options)
