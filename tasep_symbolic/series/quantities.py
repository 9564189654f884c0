"""The series of the current, the densities, the correlations and the probabilities."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

import sympy

from ..model.expansion import Expansion
from ..model.lattice import Lattice
from ..model.observables import (
    Correlation,
    Current,
    DensityProfile,
    MeanDensity,
    Mu,
    Observable,
    Probability,
    SiteDensity,
)
from ..model.rates import whole_number
from ..model.symbols import SYMBOL, meaning_of
from ..model.tasep import Tasep, lattice_of, model_on
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import Options, expand
from .series import Series

if TYPE_CHECKING:
    from .profiles import Profile

F = TypeVar("F", bound=Callable[..., Any])
_LONG_LATTICE = """particle_size, translocation
        As for `Tasep`, where there is no model.
    """
_OPTIONS = """expand_in
        The variable: ``"alpha"``, ``"beta"``, ``"omega_k"``, or one of the model's symbols or
        its name. It may stand at several bonds. A number that the model gives that rate is
        left unused.
    method
        ``"recurrence"``; ``"kernel"``, the same in floats and compiled even for a small job;
        ``"tableaux"``; ``"matrix-tree"``; or the approximation ``"mean-field"``.
    form
        How symbolic coefficients are written: ``"fraction"``, ``"apart"``, ``"nested"``, or
        ``"auto"``, which takes the shortest closed form and turns to nested by size.
    exact
        Overrides the model's choice between exact numbers and floats.
    limits
        The sizes above which the job is refused."""


def _documented(function: F) -> F:
    """Fill in the options that all observables share."""
    text = function.__doc__ or ""
    # Python 3.13 strips the indentation of docstrings.
    indent = "\n    " if "\n    Parameters" in text else "\n"
    parts = {"long_lattice": _LONG_LATTICE, "options": _OPTIONS}
    for name, part in parts.items():
        text = text.replace(f"{{{name}}}", part.replace("\n    ", indent))
    function.__doc__ = text
    return function


@stable_name
@_documented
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
    return _local(model, Current(), order, particle_size, translocation, options)


@stable_name
@_documented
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
    observable = MeanDensity() if site is None else SiteDensity(_site(model, site))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return _local(model, observable, order, particle_size, translocation, options)


@stable_name
@_documented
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
    observable = Correlation(tuple(sorted({_site(model, s) for s in sites})))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return _local(model, observable, order, particle_size, translocation, options)


@stable_name
@_documented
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
@_documented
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
@_documented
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


def _site(model: Tasep | None, site: int) -> int:
    return whole_number(site, "a site", 1) if model is None else lattice_of(model).site(site)


def _local(
    model: Tasep | None,
    observable: Observable,
    order: int,
    size: int | None,
    translocation: Any,
    options: Options,
) -> Series:
    """An observable near an end, for which any long lattice can stand in for the model."""
    if model is None:
        return Series._of(_on_long_lattices(observable, order, size, translocation, options))
    if size not in (None, lattice_of(model).particle_size):
        raise InputError("particle_size contradicts the model's own")
    if translocation is not None:
        raise InputError("with a model, give the translocation to Tasep")
    return Series._of(expand(model, observable, order, options))


def _on_long_lattices(
    observable: Observable, order: int, size: int | None, translocation: Any, options: Options
) -> Expansion:
    name = meaning_of(options.expand_in) if isinstance(options.expand_in, str | SYMBOL) else None
    if name != "alpha" and (name, observable) != ("beta", Current()):
        raise InputError(
            "only series in alpha, and the current in beta, hold for every long lattice; "
            "give a lattice"
        )
    size = whole_number(1 if size is None else size, "the particle size", 1)
    # An order above the limit is refused later, and needs no longer lattice to be.
    steps = int(min(whole_number(order, "the order", 0), options.limits.order + 1)) - 1
    reach = max(observable.view(Lattice(1)), default=0) + max(steps, 0) * size
    # The last site differs if there are two steps, and in beta, so does the entry.
    sites = max(reach + (name == "beta" or translocation is not None), 1)
    if name == "beta":
        rates = [*(sympy.Symbol(f"omega_{{L-{k}}}") for k in range(sites - 1, 0, -1)), "beta"]
    else:
        rates = [f"omega_{i}" for i in range(1, sites + 1)]
    lattice = Lattice(sites, size, 1 if translocation is None else 2)
    model = model_on(lattice, ["alpha", *rates, translocation])
    expansion = expand(model, observable, order, options)
    if expansion.problem and len(expansion.problem.factors) > 1:
        raise InputError(f"with the translocation tied to {name}, the series needs a lattice")
    return replace(expansion, min_sites=sites)
