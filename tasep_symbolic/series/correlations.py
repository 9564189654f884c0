"""The series of correlations between sites."""

from collections.abc import Iterable
from typing import Any

from ..model.connected import checked_sites
from ..model.observables import (
    ConnectedCorrelation,
    Correlation,
)
from ..model.tasep import Tasep, lattice_of
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import Options
from .requests import documented, local_series
from .series import Series


@stable_name
@documented
def correlation(
    model: Tasep | None = None,
    sites: Iterable[int] | None = None,
    order: int = 3,
    *,
    connected: bool = False,
    particle_size: int | None = None,
    translocation: Any = None,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series of ⟨n_i n_j …⟩, the probability that some sites are all occupied.

    Parameters
    ----------
    model : Tasep, optional
        Without one, the series in α holds for every lattice of `Series.min_sites` or more.
    sites : iterable of int
        i, j, …, counted from 1.
    order : int
        The highest power kept.
    connected : bool
        Give the connected correlation, which is zero for independent sites. For two sites it
        is ⟨n_i n_j⟩ − ρ_i ρ_j, and for more it is their joint cumulant. A repeated site then
        counts: (i, i) gives the variance ρ_i − ρ_i².
    {long_lattice}{options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.correlation(sites=(1, 2), order=2)[2]
    omega_2**(-2)
    >>> ts.correlation(ts.Tasep([2, 3, 5]), (1, 2), 3, connected=True).coefficients
    [0, 0, -1/18, 899/23625]
    """
    chosen = checked_sites(sites, None if model is None else lattice_of(model), connected)
    observable = ConnectedCorrelation(chosen) if connected else Correlation(chosen)
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return local_series(model, observable, order, particle_size, translocation, options)
