"""The series near an end of the lattice, which without a model holds on every long one."""

from dataclasses import replace
from typing import Any

import sympy

from ..model.expansion import Expansion
from ..model.lattice import Lattice
from ..model.observables import Cumulant, Current, Observable
from ..model.rates import whole_number
from ..model.symbols import SYMBOL, meaning_of
from ..model.tasep import Tasep, lattice_of, model_on
from ..series.series import Series
from ..support.errors import InputError
from .dispatch import SeriesOptions, expand


def checked_site(model: Tasep | None, site: int) -> int:
    return whole_number(site, "a site", 1) if model is None else lattice_of(model).site(site)


def local_series(
    model: Tasep | None,
    observable: Observable,
    order: int,
    size: int | None,
    translocation: Any,
    options: SeriesOptions,
) -> Series:
    """The series of an observable near an end. Without a model, it holds on any long lattice."""
    if model is None:
        return Series._of(_on_long_lattices(observable, order, size, translocation, options))
    if size not in (None, lattice_of(model).particle_size):
        raise InputError("particle_size contradicts the model's own")
    if translocation is not None:
        raise InputError("with a model, give the translocation to Tasep")
    return Series._of(expand(model, observable, order, options))


def _on_long_lattices(
    observable: Observable, order: int, size: int | None, translocation: Any, options: SeriesOptions
) -> Expansion:
    name = meaning_of(options.expand_in) if isinstance(options.expand_in, str | SYMBOL) else None
    if name != "alpha" and not (name == "beta" and isinstance(observable, Current | Cumulant)):
        raise InputError(
            "only series in alpha, and the current and its cumulants in beta, "
            "hold for every long lattice; give a lattice"
        )
    size = whole_number(1 if size is None else size, "the particle size", 1)
    # An order above the limit is refused later, and needs no longer lattice to be.
    steps = int(min(whole_number(order, "the order", 0), options.limits.order + 1)) - 1
    reach = max(observable.view(Lattice(1)), default=0) + max(steps, 0) * size
    # The last site differs if there are two steps, and in beta, so does the entry.
    sites = max(reach + (name == "beta" or translocation is not None), 1)
    if isinstance(observable, Current):
        sites = max(sites, observable.bond or 0)
    if name == "beta":
        rates = [*(sympy.Symbol(f"omega_{{L-{k}}}") for k in range(sites - 1, 0, -1)), "beta"]
    else:
        rates = [f"omega_{i}" for i in range(1, sites + 1)]
    lattice = Lattice(sites, size, 1 if translocation is None else 2)
    model = model_on(lattice, ["alpha", *rates, translocation])
    expansion = expand(model, observable, order, options)
    if expansion.lattice_problem and len(expansion.lattice_problem.factors) > 1:
        raise InputError(f"with the translocation tied to {name}, the series needs a lattice")
    return replace(expansion, min_sites=sites)
