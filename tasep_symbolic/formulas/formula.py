"""The data of a formula: its coefficients, the sites for which they hold, and their layout."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import sympy

from ..algebra.conditions import still_open
from ..model.names import name_key
from ..model.observables import MeanDensity, Observable, Probability, SiteDensity
from ..model.rates import to_value
from ..model.substitution import Condition
from ..model.symbols import meaning_of
from ..support.errors import InputError, quoted
from ..support.limits import Limits
from .sums import Index, RateProduct, RateSum, rate_named, rates_in


class FormulaQuantity(NamedTuple):
    """The ``"probability"`` of some occupied `sites`, or the ``"density"`` of one or of all."""

    quantity: str
    sites: tuple[sympy.Expr, ...]

    def observable(self) -> Observable:
        """The observable that it is once its sites are numbers."""
        sites = tuple(map(int, self.sites))
        if self.quantity == "probability":
            return Probability(sites)
        return SiteDensity(sites[0]) if sites else MeanDensity()


class Range(NamedTuple):
    """The condition `first` ≤ `site` ≤ L."""

    first: int
    site: sympy.Expr


@dataclass(frozen=True)
class LengthFormula:
    """A truncated series that holds where `length` ≥ `min_sites`, within all its `ranges`.

    A *position* is a site or the length: a whole number, or a symbol plus a whole number.
    """

    row: tuple[sympy.Expr, ...]
    variable: sympy.Symbol
    length: sympy.Expr
    min_sites: int
    ranges: tuple[Range, ...]
    particle_size: int
    limits: Limits
    subject: FormulaQuantity | None = None
    """What it is the series of, unless it is the result of arithmetic."""
    derivatives: tuple[sympy.Expr, ...] = ()
    """The symbols and rates that its subject has been differentiated by."""
    given: tuple[tuple[sympy.Expr, sympy.Expr], ...] = ()
    """The sites whose rates have been replaced, each with its value."""
    assumed: tuple[Condition, ...] = ()
    """What the calculations that led to it need of its rates and symbols."""

    @property
    def positions(self) -> set[sympy.Symbol]:
        """The symbols that stand for sites and for the length."""
        return self.length.free_symbols.union(*(site.free_symbols for _, site in self.ranges))

    @property
    def symbols(self) -> list[sympy.Expr]:
        """The free symbols of the coefficients, with the rates that stand outside any sum."""
        free = set().union(*(value.free_symbols for value in self.row))
        return sorted((symbol for symbol in free if not symbol.has(Index)), key=name_key)

    @property
    def conditions(self) -> list[sympy.Expr]:
        """Where it holds, as inequalities."""
        conditions = []
        for first, site in self.ranges:
            conditions.append(sympy.Ge(site, first, evaluate=False))
            conditions.append(sympy.Le(site, self.length, evaluate=False))
        if self.bounds_length:
            conditions.append(sympy.Ge(self.length, self.min_sites, evaluate=False))
        return conditions

    @property
    def bounds_length(self) -> bool:
        """Whether `min_sites` says more than the ranges do."""
        implied = max((first for first, _ in self.ranges), default=0)
        return not self.length.is_number and self.min_sites > implied

    def first_of(self, position: sympy.Expr) -> int:
        """The least value that a position can have."""
        known = [Range(self.min_sites, self.length), *self.ranges]
        shifts = [(first, position - site) for first, site in known]
        return max((int(first + shift) for first, shift in shifts if shift.is_number), default=1)

    def moved(self, positions: Mapping[sympy.Symbol, sympy.Expr]) -> "LengthFormula":
        """The formula for other positions, if it holds there.

        Its `row` and what it has `assumed` are left to the caller, as their sums may get long.
        """
        subject = self.subject
        if subject:
            subject = subject._replace(sites=tuple(s.xreplace(positions) for s in subject.sites))
        return checked(
            replace(
                self,
                length=self.length.xreplace(positions),
                ranges=tuple(Range(first, s.xreplace(positions)) for first, s in self.ranges),
                subject=subject,
                derivatives=tuple(by.xreplace(positions) for by in self.derivatives),
                given=tuple((s.xreplace(positions), v.xreplace(positions)) for s, v in self.given),
            )
        )

    def assuming(self, conditions: Iterable[Condition]) -> "LengthFormula":
        """The formula with other conditions. Those that hold a rate wait for a lattice."""
        assumed: list[Condition] = []
        for condition in conditions:
            if condition.value.has(sympy.Indexed, sympy.KroneckerDelta, RateSum, RateProduct):
                assumed.append(condition)
            else:
                assumed += still_open([condition])
        return replace(self, assumed=tuple(dict.fromkeys(assumed)))

    def changed(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "LengthFormula":
        """The formula after one change to its coefficients and its conditions alike."""
        formula = self.assuming(c._replace(value=change(c.value)) for c in self.assumed)
        return formula.with_row(map(change, self.row))

    def with_row(self, row: Iterable[sympy.Expr]) -> "LengthFormula":
        """The formula with other coefficients. Each rate in them must be on the lattice."""
        row = tuple(row)
        if any(value.has(sympy.nan, sympy.zoo) for value in row):
            raise InputError("a coefficient has a pole at these values")
        sites = {rate.indices[0] for value in row for rate in rates_in(value)}
        sites |= {s.limits[0][2] for value in row for s in value.atoms(RateSum, RateProduct)}
        ranges = [Range(1, position(s, "a site")) for s in sites if not s.has(Index)]
        formula = checked(replace(self, row=row, ranges=(*self.ranges, *ranges)))
        return replace(formula, row=_with_own_indices(formula))


def position(given: Any, what: str) -> sympy.Expr:
    """A user's site or length."""
    value = to_value(given)
    if not isinstance(value, float):
        shift, symbol = value.as_coeff_Add()
        if shift.is_Integer and symbol == 0:
            return value
        if shift.is_Integer and symbol.is_Symbol and symbol.is_integer is not False:
            if rate_named(symbol, symbol) is not None or meaning_of(symbol) in ("alpha", "omega"):
                raise InputError(f"{symbol} is the name of a rate, and cannot be {what}")
            return value
    raise InputError(
        f"{what} must be a whole number, or a name such as j or L - 1, but is {quoted(given)}"
    )


def checked(formula: LengthFormula) -> LengthFormula:
    """Refuse positions outside their ranges, and turn the ranges that are met into a least L."""
    length, least, firsts = formula.length, formula.min_sites, dict[sympy.Expr, int]()
    for first, site in formula.ranges:
        if site.is_number and site < first:
            raise InputError(f"the formula holds from site {first} on, and not at site {site}")
        if (room := length - site).is_number and room < 0:
            raise InputError(f"site {site} is not on the lattice, which has {length} sites")
        if site.is_number:
            least = max(least, int(site))
        elif room.is_number:
            least = max(least, first + int(room))
        else:
            least, firsts[site] = max(least, first), max(first, firsts.get(site, 1))
    if length.is_number and length < least:
        raise InputError(f"the formula holds for L ≥ {least}, and not for L = {length}")
    values: dict[sympy.Expr, sympy.Expr] = {}
    for site, value in formula.given:
        if values.setdefault(site, value) != value:
            raise InputError(f"the rate of site {site} has been given two values")
    ranges = tuple(Range(firsts[site], site) for site in sorted(firsts, key=str))
    return replace(formula, min_sites=least, ranges=ranges)


def _with_own_indices(formula: LengthFormula) -> tuple[sympy.Expr, ...]:
    """The row, in which no index looks like one of the user's symbols."""
    indices = set().union(*(value.atoms(Index) for value in formula.row))
    theirs = {meaning_of(symbol) for symbol in (*formula.symbols, *formula.positions)}
    taken, renamed = theirs | {index.name for index in indices}, {}
    for index in sorted(indices, key=str):
        if index.name in theirs:
            name = next(name for n in count(1) if (name := f"{index.name[0]}_{n}") not in taken)
            renamed[index] = Index(name)
            taken.add(name)
    return tuple(value.xreplace(renamed) for value in formula.row)


OPERATORS = RateSum, RateProduct


class FormulaTerm(NamedTuple):
    """± a `fraction` with no sum or product in it, times the `factors` that have one."""

    negative: bool
    fraction: sympy.Expr
    factors: list[sympy.Expr]


def split(value: sympy.Expr) -> tuple[sympy.Expr, list[FormulaTerm]]:
    """The part of an expression that has no sum or product, and its other terms in order."""
    parts = sympy.Add.make_args(value)
    terms = [_term(part) for part in parts if part.has(*OPERATORS)]
    terms.sort(key=lambda term: sum(len(factor.atoms(RateSum)) for factor in term.factors))
    return sympy.Add(*(part for part in parts if not part.has(*OPERATORS))), terms


def _term(product: sympy.Expr) -> FormulaTerm:
    number, rest = product.as_coeff_Mul()
    parts = sympy.Mul.make_args(rest)
    fraction = sympy.Mul(abs(number), *(part for part in parts if not part.has(*OPERATORS)))
    factors = sorted((part for part in parts if part.has(*OPERATORS)), key=_place)
    return FormulaTerm(bool(number < 0), fraction, factors)


def _place(factor: sympy.Expr) -> tuple[bool, bool]:
    """A product that starts at the index of the sum around it comes last."""
    is_operator = isinstance(factor, OPERATORS)
    return is_operator, is_operator and not factor.limits[0][1].is_number
