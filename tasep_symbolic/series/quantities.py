"""The series of the current, the densities and the probabilities."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import sympy

from ..model.chain import Chain
from ..model.observables import (
    Current,
    DensityProfile,
    MeanDensity,
    Mu,
    Probability,
    SiteDensity,
)
from ..model.rates import whole_number
from ..model.tasep import Tasep, lattice_of
from ..support.errors import InputError, quoted
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import Options, expand
from .requests import checked_site, documented, local_series
from .series import Series

if TYPE_CHECKING:
    from .profiles import Profile

_USUAL_ORDER = 3


@stable_name
@documented
def current(
    model: Tasep | None = None,
    order: int = 3,
    *,
    bond: int | None = None,
    particle_size: int | None = None,
    translocation: Any = None,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series of the current J, the number of particles that pass in a unit of time.

    With drop-off, decay or reinitiation the current differs from bond to bond. J then counts the
    particles that complete the lattice: those that exit, and those that start again.

    Parameters
    ----------
    model : Tasep, optional
        Without one, the series in α or β holds for every lattice of `Series.min_sites` or more.
    order : int
        The highest power kept.
    bond : int, optional
        Give the flux across this bond. Bond 0 counts the entries at the rate α, bond i the hops
        out of site i, and bond L the completions.
    {long_lattice}{options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.current(order=3)
    Current J in powers of α, for every lattice with L ≥ 2
      α¹  1
      α²  -1/ω₁
      α³  1/ω₁² - 1/ω₂²
    >>> ts.current(order=2, expand_in="beta")[2]
    -1/omega_{L-1}
    """
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    if bond is not None:
        bond = whole_number(bond, "the bond", 0)
        if model is not None and bond > (sites := lattice_of(model).sites):
            raise InputError(f"bond {bond} is not on the lattice, whose bonds are 0 to {sites}")
    return local_series(model, Current(bond), order, particle_size, translocation, options)


@stable_name
@documented
def density(
    model: Tasep | None = None,
    order: int | None = None,
    *,
    site: Any = None,
    particle_size: int | None = None,
    translocation: Any = None,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series of the mean number of particles per site, or of the density ρ_i of one site.

    Parameters
    ----------
    model : Tasep, optional
        Without one, the series in α of a numbered `site` holds on every long lattice. The mean
        density, and that of a symbolic site, are then formulas in L, known to order 1.
    order : int, optional
        The highest power kept: by default 3, or for a formula the highest that is known.
    site : int, str or sympy.Symbol, optional
        i, counted from 1. Without a model, it may be a name such as ``"i"``.
    {long_lattice}{options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.density(ts.Tasep([2, 3]), 2, site=2).coefficients
    [0, 1/3, -1/6]
    >>> ts.density(order=1)[1]
    Sum(1/omega[i], (i, 1, L))/L
    """
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    if model is None and (site is None or _is_symbolic(site)):
        from .formulas import formula_series

        return formula_series(density, site, order, particle_size, translocation, options)
    _require_numbered([site])
    order = _USUAL_ORDER if order is None else order
    observable = MeanDensity() if site is None else SiteDensity(checked_site(model, site))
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
    """The series of the density of every site.

    Parameters
    ----------
    model : Tasep
        The lattice and its rates.
    order : int
        The highest power kept.
    {options}

    Returns
    -------
    Profile
        With float rates, it is also an array by site and power.

    Examples
    --------
    >>> ts.profile(ts.Tasep([2, 3]), 2).coefficients
    [[0, 1/2, -5/36], [0, 1/3, -1/6]]
    """
    from .profiles import Profile

    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return Profile._of(expand(model, DensityProfile(), order, options))


@stable_name
@documented
def probability(
    model: Tasep | Chain | None,
    configuration: Any,
    order: int | None = None,
    *,
    particle_size: int | None = None,
    translocation: Any = None,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series P(C) = Σ c_n(C) αⁿ of the probability of a configuration C.

    Parameters
    ----------
    model : Tasep, Chain or None
        The moves and their rates. With None, the coefficients are formulas for any length L: sums
        and products over the rates ``omega[q]``. For N particles they are known to order N + 1,
        or to order N if the front particle is at a symbolic site.
    configuration : str or iterable
        C, as a string such as ``"0101"`` or the occupied sites ``(2, 4)``. Without a model it is
        the sites, and the last may be a name or a symbol, as in ``(1, "j")``. For a `Chain`, it
        is one of its states.
    order : int, optional
        The highest power kept: by default 3, or for a formula the highest that is known.
    {long_lattice}{options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.probability(ts.Tasep([2, 3]), "11", 2).coefficients
    [0, 0, 1/9]
    >>> P = ts.probability(None, (1, "j"), 2)
    >>> P
    Probability P(1₁ 1_j) in powers of α, for 2 ≤ j ≤ L
      α¹  0
      α²  1/(ω₁ ω_j) · [1 + (ω₁/ω₂ - 1) ∏_(q=3..j) ω_q/(ω₁ + ω_q)]
    >>> P.subs({"j": 2, "L": 2}).coefficients
    [0, 0, beta**(-2)]
    """
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    if model is None:
        from .formulas import formula_series

        return formula_series(
            probability, configuration, order, particle_size, translocation, options
        )
    order = _USUAL_ORDER if order is None else order
    if isinstance(model, Chain):
        from .chains import state_probability

        if particle_size is not None or translocation is not None:
            raise InputError("a chain has no particle_size and no translocation; its moves say all")
        return state_probability(model, configuration, order, options)
    if isinstance(configuration, Iterable) and not isinstance(configuration, str):
        _require_numbered(configuration := list(configuration))
    observable = Probability(lattice_of(model).configuration(configuration))
    return local_series(model, observable, order, particle_size, translocation, options)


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
    model : Tasep
        The lattice and its rates.
    configuration : str or iterable of int
        C, as a string such as ``"0101"`` or the occupied sites ``(2, 4)``.
    order : int
        The highest power kept.
    {options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.mu(ts.Tasep([2, 3, 5, 7]), "0101", 2)[2]
    127/4725
    """
    observable = Mu(lattice_of(model).configuration(configuration))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return Series._of(expand(model, observable, order, options))


def _is_symbolic(site: Any) -> bool:
    if isinstance(site, str):
        return any(map(str.isalpha, site))
    return isinstance(site, sympy.Expr) and not site.is_number


def _require_numbered(sites: Iterable[Any]) -> None:
    for site in filter(_is_symbolic, sites):
        raise InputError(
            f"on a given lattice a site must be a whole number, but is {quoted(site)}; "
            "for a formula in a symbolic site, leave the lattice out"
        )
