"""A request for a series, in the terms that every method takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from ..support.errors import InputError, quoted, warn
from ..support.limits import Limits
from .lattice import Configuration, Lattice
from .observables import Label, Observable
from .options import without_zeros
from .rates import is_symbolic, to_value, whole_number
from .symbols import SYMBOL, by_meaning, listed, meaning_of, new_symbol, substitute, symbols_of
from .tasep import (
    Tasep,
    bond_rates,
    lattice_of,
    model_on,
    numeric_rates,
    wants_floats,
    with_exactness,
)


@dataclass(frozen=True)
class Problem:
    """An observable of a model, to be expanded in `variable` up to `order`.

    `rates` is in the order that `lattice` states.
    """

    lattice: Lattice
    rates: tuple[Any, ...]
    variable: sympy.Symbol
    observable: Observable
    order: int
    floats: bool
    limits: Limits

    @cached_property
    def factors(self) -> dict[int, sympy.Expr]:
        """By the index of each rate that holds the variable, that rate over the variable."""
        return {
            bond: sympy.S.One if rate == self.variable else rate / self.variable
            for bond, rate in enumerate(self.rates)
            if type(rate) is not float and rate.has(self.variable)
        }

    @property
    def proportional(self) -> bool:
        """Whether the variable has a numeric factor wherever it stands, or in a rule any factor."""
        return not self.disproportional

    @cached_property
    def disproportional(self) -> list[int]:
        """The rates in which it has not."""
        lattice = self.lattice
        of_rules = {i for rule in lattice.rules for i in lattice.added_rates[rule.name].values()}
        return [
            index
            for index, factor in self.factors.items()
            if not factor.is_number and (index not in of_rules or factor.has(self.variable))
        ]

    @property
    def bond(self) -> int | None:
        """The index of the rate that is a multiple of the variable, if no other holds it."""
        return next(iter(self.factors)) if len(self.factors) == 1 and self.proportional else None

    @cached_property
    def slow_gates(self) -> dict[int, sympy.Expr]:
        """The variable's gates in order, each with its factor."""
        pairs = [(g, f) for bond, f in self.factors.items() for g in self.lattice.gates_of(bond)]
        return dict(sorted(pairs, key=lambda pair: pair[0]))

    @property
    def quantity(self) -> str:
        return self.observable.quantity

    @property
    def title(self) -> str:
        return self.observable.title(self.lattice)

    @property
    def caption(self) -> str:
        return self.observable.caption(self.lattice)

    @property
    def row_heading(self) -> str | None:
        return self.observable.row_heading

    @property
    def rows(self) -> Sequence[int]:
        return self.observable.rows(self.lattice)

    def row(self, number: int) -> "Problem":
        """The problem of one of its `rows`."""
        return replace(self, observable=self.observable.row(number))

    def labels(self) -> list[Label]:
        """The symbol of each row."""
        return self.observable.labels(self.lattice)

    def rate_name(self, index: int) -> str:
        return self.lattice.rate_name(index)

    def changed(self, change: Callable[[Any], Any]) -> "Problem":
        """The problem with each rate changed. An added move whose rate becomes zero is gone."""
        lattice, rates = without_zeros(self.lattice, tuple(map(change, self.rates)))
        return replace(self, lattice=lattice, rates=rates)

    def fixed_rates(self) -> list[float]:
        """The forward rates that are numbers. They set the scale of the variable."""
        forward = self.rates[: self.lattice.forward_rates]
        return [float(rate) for rate in forward if not is_symbolic(rate)]

    def reference(self) -> Configuration:
        """The configuration that mu is relative to.

        The lattice reaches it when the variable's first bond is closed: packed behind that bond,
        and empty ahead of it.
        """
        site = self.lattice.site_of(min(self.slow_gates, default=0)) if self.proportional else 0
        return tuple(reversed(range(site, 0, -self.lattice.particle_size)))

    def model_at(self, value: float, purpose: str) -> Tasep:
        """The model in floats, with a positive value for the variable wherever it stands."""
        point = {self.variable: to_value(value, exact=True)}
        rates = numeric_rates([substitute(rate, point) for rate in self.rates], purpose)
        return model_on(self.lattice, rates)

    def of_holes(self) -> "Problem | None":
        """For a series in β at ℓ = 1, the same series in α of the holes on the mirrored lattice.

        A density of holes is one minus that of the particles; all else is equal. There is no
        such series for a correlation, or for two steps a site.
        """
        lattice = self.lattice
        if (
            self.bond != lattice.sites
            or lattice != Lattice(lattice.sites)
            or self.observable.species
        ):
            return None
        if (observable := self.observable.of_holes(lattice)) is None:
            return None
        return replace(self, rates=self.rates[::-1], observable=observable)


def pose(
    model: Tasep, observable: Observable, order: int, expand_in: Any, limits: Limits
) -> Problem:
    """Check a request, find its variable, and settle on floats or exact numbers."""
    order = whole_number(order, "the order", 0)
    lattice = lattice_of(model)
    if not isinstance(expand_in, str | SYMBOL):
        raise InputError(f"expand_in must be a name or a symbol, not {quoted(expand_in)}")
    name = meaning_of(expand_in)
    rates = list(bond_rates(model, keep_ties=name == "alpha"))
    variable = by_meaning(symbols := symbols_of(rates)).get(name)
    if name == "alpha" and rates[0] != model.alpha and (dropped := symbols_of([model.alpha])):
        warn(f"alpha takes the place of {model.alpha}, with no tie to {listed(dropped)}")
    if variable is None:
        if (named := lattice.rate_index(name)) is None:
            raise _no_such_rate(name, lattice)
        if not isinstance(rates[named], SYMBOL):
            if dropped := symbols_of([rates[named]]):
                warn(f"{name} takes the place of {rates[named]}, with no tie to {listed(dropped)}")
            rates[named] = new_symbol(name) if isinstance(expand_in, str) else expand_in
            symbols = symbols_of(rates)
        variable = rates[named]
    if isinstance(expand_in, SYMBOL) and expand_in != variable == sympy.Symbol(name):
        # The user's own symbol comes back, also where the model has only its name.
        rates, variable = [substitute(rate, {variable: expand_in}) for rate in rates], expand_in
        symbols = symbols_of(rates)
    floats = wants_floats(model, symbols - {variable})
    if not floats and not model.exact:
        return pose(with_exactness(model, True), observable, order, expand_in, limits)
    problem = Problem(lattice, tuple(rates), variable, observable, order, floats, limits)
    if not problem.slow_gates and max(problem.factors) < lattice.forward_rates:
        raise InputError(f"a lattice of one site has no translocation, and so no series in {name}")
    return problem


def _no_such_rate(name: str, lattice: Lattice) -> InputError:
    added = [lattice.rate_name(index) for index in lattice.named_added_rates]
    others = ["gamma"] * (lattice.steps == 2) + added[:3]
    return InputError(
        f"cannot expand in {quoted(name)}: choose alpha, beta, omega_1 to omega_{lattice.sites}, "
        f"{''.join(f'{other}, ' for other in others)}or a symbol among the rates"
    )
