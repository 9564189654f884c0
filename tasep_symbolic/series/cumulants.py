"""The series of the cumulants of the current."""

from typing import Any

from ..model.observables import Cumulant
from ..model.rates import whole_number
from ..model.tasep import Tasep
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import Options
from .requests import documented, local_series
from .series import Series


@stable_name
@documented
def cumulant(
    model: Tasep | None = None,
    k: int = 2,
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
    """The k-th cumulant of the number of particles that pass, per unit time, as a series.

    The first cumulant is the current J. The second, Δ, is the variance of that number over a
    long time t, divided by t. Their quotient Δ/J is the Fano factor: 1 for a Poisson process,
    and less where particles leave more regularly.

    The variable must stand at one bond, as α, β or one slow ω_k does, and the method must be
    ``"recurrence"``. For a small lattice, `SteadyState.cumulant` gives the value at any rates,
    also with drop-off, decay and reinitiation.

    Parameters
    ----------
    model : Tasep, optional
        Without one, the series in α or β holds for every lattice of `Series.min_sites` or more.
    k : int
        Which cumulant, from 1.
    order : int
        The highest power kept.
    {long_lattice}{options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.cumulant(None, 2, order=3)
    Cumulant 2 of the current in powers of α, for every lattice with L ≥ 2
      α¹  1
      α²  -3/ω₁
      α³  7/ω₁² - 5/ω₂²
    >>> model = ts.Tasep([2, 3, 5, 7])
    >>> fano = ts.cumulant(model, 2, order=3) / ts.current(model, 3)
    >>> fano.coefficients
    [1, -1, 5/9]
    """
    k, limits = whole_number(k, "the cumulant's number k", 1), checked_limits(limits)
    limits._require("order", k, f"cumulant {k} is too high")
    options = Options(expand_in, method, form, exact, limits)
    return local_series(model, Cumulant(k), order, particle_size, translocation, options)
