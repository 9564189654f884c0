"""A request for a series, in the terms that every method takes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy

from ..errors import InputError, quoted, warn
from .lattice import Configuration, Lattice
from .limits import Limits
from .model import (
    Tasep,
    bond_rates,
    lattice_of,
    model_on,
    numeric_rates,
    substitute,
    wants_floats,
    with_exactness,
)
from .rates import listed, symbols_of, to_value, whole_number

Kind = Literal["current", "density", "profile", "probability", "mu"]


@dataclass(frozen=True)
class Observable:
    """What is expanded. A density without a site is the mean over all sites."""

    kind: Kind
    site: int | None = None
    configuration: Configuration = ()


@dataclass(frozen=True)
class Problem:
    """An observable of a model, to be expanded in `variable` up to `order`.

    `rates` is indexed by bond. If the variable is the rate of one bond and of no other, up
    to a constant factor, `bond` is that bond; otherwise it is None.
    """

    lattice: Lattice
    rates: tuple[Any, ...]
    variable: sympy.Symbol
    bond: int | None
    observable: Observable
    order: int
    floats: bool
    limits: Limits

    def single_bond(self, method: str) -> int:
        """The variable's bond, for a method that cannot do without one."""
        if self.bond is not None:
            return self.bond
        names = [
            self.lattice.bond_name(bond)
            for bond, rate in enumerate(self.rates)
            if self.variable in symbols_of([rate])
        ]
        cause = (
            f"is tied to {len(names)} rates ({', '.join(names[:4])})"
            if len(names) > 1
            else f"is not proportional to {names[0]}"
        )
        raise InputError(
            f"{self.variable} {cause}, and the {method} expands in one rate alone; "
            "use the method matrix-tree"
        )

    def model_at(self, value: float, purpose: str) -> Tasep:
        """The model in floats, with a positive value for the variable wherever it stands."""
        point = {self.variable: to_value(value, exact=True)}
        rates = numeric_rates([substitute(rate, point) for rate in self.rates], purpose)
        return model_on(self.lattice, rates)

    def of_holes(self) -> "Problem | None":
        """For a series in β at ℓ = 1, the same series in α of the holes on the mirrored lattice.

        A density of holes is one minus that of the particles; all else is equal.
        """
        lattice, kind, site = self.lattice, self.observable.kind, self.observable.site
        if self.bond != lattice.sites or lattice.particle_size > 1:
            return None
        state = (
            lattice.holes(self.observable.configuration) if kind in ("probability", "mu") else ()
        )
        observable = Observable(kind, site and lattice.sites + 1 - site, state)
        return replace(self, rates=self.rates[::-1], bond=0, observable=observable)

    def from_sites(self, density: Callable[[int], list[Any]]) -> list[list[Any]]:
        """The rows of a density or a profile, given a function from a site to its row."""
        if self.observable.site is not None:
            return [density(self.observable.site)]
        rows = [density(site) for site in range(1, self.lattice.sites + 1)]
        if self.observable.kind == "profile":
            return rows
        columns = zip(*rows, strict=True)
        return [[sum(column[1:], column[0]) / self.lattice.sites for column in columns]]


def pose(
    model: Tasep, observable: Observable, order: int, expand_in: Any, limits: Limits
) -> Problem:
    """Check a request, find the variable's bond, and settle on floats or exact numbers."""
    order = whole_number(order, "the order", 0)
    lattice = lattice_of(model)
    if lattice.steps != 1:
        raise InputError("series are for one step a site")
    if not isinstance(expand_in, str | sympy.Symbol):
        raise InputError(f"expand_in must be a name or a symbol, not {quoted(expand_in)}")
    name = expand_in if isinstance(expand_in, str) else expand_in.name
    rates = list(bond_rates(model, keep_ties=name == "alpha"))
    symbolic = {b: symbols_of([rate]) for b, rate in enumerate(rates) if type(rate) is not float}
    variable = next((s for found in symbolic.values() for s in found if s.name == name), None)
    if variable is None:
        named = _named_bond(name, lattice)
        if not isinstance(rates[named], sympy.Symbol):
            if dropped := symbolic.get(named):
                warn(f"{name} takes the place of {rates[named]}, with no tie to {listed(dropped)}")
            rates[named] = sympy.Symbol(name) if isinstance(expand_in, str) else expand_in
            symbolic[named] = {rates[named]}
        variable = rates[named]
    bonds = [bond for bond, found in symbolic.items() if variable in found]
    others = set().union(*symbolic.values()) - {variable}
    floats = wants_floats(model, others)
    if not floats and not model.exact:
        return pose(with_exactness(model, True), observable, order, expand_in, limits)
    single = len(bonds) == 1 and rates[bonds[0]].as_coeff_Mul()[1] == variable
    bond = bonds[0] if single else None
    return Problem(lattice, tuple(rates), variable, bond, observable, order, floats, limits)


def _named_bond(name: str, lattice: Lattice) -> int:
    if name in ("alpha", "beta"):
        return 0 if name == "alpha" else lattice.sites
    match = re.fullmatch(r"omega_([0-9]{1,9})", name)
    if match and 1 <= int(match[1]) <= lattice.sites:
        return int(match[1])
    raise InputError(
        f"cannot expand in {quoted(name)}: choose alpha, beta, omega_1 to "
        f"omega_{lattice.sites}, or a symbol among the rates"
    )
