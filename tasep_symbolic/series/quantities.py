"""The series of the current, the densities and the probabilities."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..model.observables import (
    Current,
    DensityProfile,
    MeanDensity,
    Mu,
    Probability,
    SiteDensity,
)
from ..model.tasep import Tasep, lattice_of
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import Options, expand
from .requests import checked_site, documented, local_series
from .series import Series

if TYPE_CHECKING:
    from .profiles import Profile


@stable_name
@documented
def current(
    model: Tasep | None = None,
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
    """The current J.

    Parameters
    ----------
    model
        Without one, the series in α or β holds for every lattice of `min_sites` or more.
    order
        The highest power kept.
    {long_lattice}{options}

    Examples
    --------
    >>> current(order=3)
    Current J in powers of α, for every lattice with L ≥ 2
      α¹  1
      α²  -1/ω₁
      α³  1/ω₁² - 1/ω₂²
    >>> current(order=2, expand_in="beta")[2]
    -1/omega_{L-1}
    """
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return local_series(model, Current(), order, particle_size, translocation, options)


@stable_name
@documented
def density(
    model: Tasep | None = None,
    order: int = 3,
    *,
    site: int | None = None,
    particle_size: int | None = None,
    translocation: Any = None,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The mean number of particles per site, or the density ρ_i of one site.

    Parameters
    ----------
    model
        With a `site`, it may be left out, for the series in α on every long lattice.
    order
        The highest power kept.
    site
        i, counted from 1.
    {long_lattice}{options}

    Examples
    --------
    >>> density(Tasep([2, 3]), 2, site=2).coefficients
    [0, 1/3, -1/6]
    """
    if site is None and model is None:
        raise InputError("the mean density depends on the lattice: give one, or choose a site")
    observable = MeanDensity() if site is None else SiteDensity(checked_site(model, site))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return local_series(model, observable, order, particle_size, translocation, options)


@stable_name
@documented
def profile(
    model: Tasep,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> "Profile":
    """The density of every site. With float rates it is an array by site and power.

    Parameters
    ----------
    model
        The lattice and its rates.
    order
        The highest power kept.
    {options}
    """
    from .profiles import Profile

    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return Profile._of(expand(model, DensityProfile(), order, options))


@stable_name
@documented
def probability(
    model: Tasep,
    configuration: str | Iterable[int],
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The probability P(C) = Σ c_n(C) α^n.

    Parameters
    ----------
    model
        The lattice and its rates.
    configuration
        C, as a string such as ``"0101"`` or the occupied sites ``(2, 4)``.
    order
        The highest power kept.
    {options}
    """
    observable = Probability(lattice_of(model).configuration(configuration))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return Series._of(expand(model, observable, order, options))


@stable_name
@documented
def mu(
    model: Tasep,
    configuration: str | Iterable[int],
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series Σ μ_m(C) α^m of P(C)/P(empty).

    In another variable, the lattice that is packed behind its first bond and empty ahead of
    that takes the place of the empty one.

    Parameters
    ----------
    model
        The lattice and its rates.
    configuration
        C, as a string such as ``"0101"`` or the occupied sites ``(2, 4)``.
    order
        The highest power kept.
    {options}

    Examples
    --------
    >>> mu(Tasep([2, 3, 5, 7]), "0101", 2)[2]
    127/4725
    """
    observable = Mu(lattice_of(model).configuration(configuration))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return Series._of(expand(model, observable, order, options))
