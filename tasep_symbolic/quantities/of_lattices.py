"""The functions that give the series of a lattice: `current`, `density`, `profile` and the rest."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import sympy

from ..model.chain import Chain
from ..model.connected import checked_sites
from ..model.observables import (
    Blocked,
    ConnectedCorrelation,
    Correlation,
    Cumulant,
    Current,
    DensityProfile,
    MeanDensity,
    Mu,
    ParticleNumber,
    Probability,
    SiteDensity,
)
from ..model.rates import whole_number
from ..model.tasep import Tasep, checked_species, lattice_of
from ..series.series import Series
from ..support.errors import InputError, quoted
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import SeriesOptions, expand
from .docstrings import documented
from .long_lattices import checked_site, local_series

if TYPE_CHECKING:
    from ..series.profile import Profile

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
    rules: Mapping[str, Any] | None = None,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series of the current J, the number of particles that pass in a unit of time.

    With drop-off, decay or reinitiation the current differs from bond to bond. J then counts the
    particles that complete the lattice: those that exit, and those that start again. Rules with a
    bar at the exit add the net number that they take out.

    Parameters
    ----------
    model : Tasep, optional
        Without one, the series in α or β holds for every lattice of `Series.min_sites` or more.
    order : int
        The highest power kept.
    bond : int, optional
        Give the flux across this bond. Bond 0 counts the entries at the rate α, bond i the hops
        out of site i, and bond L the completions.
    rules : mapping, optional
        As for `Tasep`, where there is no model. They must let the first sites decide the series.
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
    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    if bond is not None:
        bond = whole_number(bond, "the bond", 0)
        if model is not None and bond > (sites := lattice_of(model).sites):
            raise InputError(f"bond {bond} is not on the lattice, whose bonds are 0 to {sites}")
    return local_series(model, Current(bond), order, particle_size, translocation, options, rules)


@stable_name
@documented
def density(
    model: Tasep | None = None,
    order: int | None = None,
    *,
    site: Any = None,
    species: str | None = None,
    particle_size: int | None = None,
    translocation: Any = None,
    rules: Mapping[str, Any] | None = None,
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
    species : str, optional
        Count only the particles with this symbol in the rules. With two steps a site, ``"2"``
        counts those that are ready.
    rules : mapping, optional
        As for `Tasep`, where there is no model. They must let the first sites decide the series.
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
    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    if model is None and (site is None or _is_symbolic(site)):
        from .as_formulas import formula_series

        if rules or species is not None:
            raise InputError(
                "a formula for any L has no rules and no species",
                advice="give a lattice, or a numbered site",
            )
        return formula_series(density, site, order, particle_size, translocation, options)
    _require_numbered([site])
    order = _USUAL_ORDER if order is None else order
    observable = MeanDensity() if site is None else SiteDensity(checked_site(model, site))
    return local_series(
        model, observable, order, particle_size, translocation, options, rules, species
    )


@stable_name
@documented
def profile(
    model: Tasep,
    order: int = 3,
    *,
    species: str | None = None,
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
    species : str, optional
        Count only the particles with this symbol in the rules. With two steps a site, ``"2"``
        counts those that are ready.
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
    from ..series.profile import Profile

    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    return Profile._of(
        expand(model, DensityProfile(checked_species(model, species)), order, options)
    )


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
    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    if model is None:
        from .as_formulas import formula_series

        return formula_series(
            probability, configuration, order, particle_size, translocation, options
        )
    order = _USUAL_ORDER if order is None else order
    if isinstance(model, Chain):
        from .of_chains import state_probability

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
    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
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
    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    return local_series(model, observable, order, particle_size, translocation, options)


if TYPE_CHECKING:
    from ..series.profile import Profile


@stable_name
@documented
def particle_number(
    model: Tasep,
    number: int,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series of P(N), the probability that the lattice holds exactly N particles.

    A polysome profile measures it. In α the series starts at the power N, so on a long gene with
    many particles low orders say little. There, use `Simulation.particle_numbers`.

    Parameters
    ----------
    model : Tasep
        The lattice and its rates.
    number : int
        N, from 0.
    order : int
        The highest power kept.
    {options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.particle_number(ts.Tasep([2, 3, 5]), 2, order=3).coefficients
    [0, 0, 49/225, -8473/47250]
    """
    observable = ParticleNumber(whole_number(number, "the number of particles", 0))
    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    return Series._of(expand(model, observable, order, options))


@stable_name
@documented
def blocked(
    model: Tasep,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> "Profile":
    """The series of the probability of a blocked particle, at every site.

    A particle is blocked if another one stands ℓ sites ahead of it. Disome profiling measures
    such collisions. With two steps a site, it counts whether it is ready or not.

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

    Examples
    --------
    >>> ts.blocked(ts.Tasep([2, 3, 5]), order=2).coefficients
    [[0, 0, 1/9], [0, 0, 16/525], [0, 0, 0]]
    """
    from ..series.profile import Profile

    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    return Profile._of(expand(model, Blocked(lattice_of(model).particle_size), order, options))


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
    options = SeriesOptions(expand_in, method, form, exact, limits)
    return local_series(model, Cumulant(k), order, particle_size, translocation, options)
