"""Coefficients as partial fractions whose denominators are sums of rates.

The sums are the forms of a hyperplane arrangement, in a fixed order with single rates first.
A *broken circuit* is a set of forms that spans an earlier form. Form 0 is the constant 1, so
forms that have no common zero are a broken circuit too.

A value is in normal form when no denominator holds a broken circuit, and each numerator is reduced
modulo its denominator's forms. That form is unique.
"""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import sympy
from flint import fmpq, fmpq_mat

from ...model.names import name_key
from ..base import Allowance
from ..canonical import Keyed
from ..numbers import to_fmpq
from ..ring import Polynomial, Ring, primitive

Combination = list[tuple[int, fmpq]]
"""A linear combination of forms, each given by its place in the order."""


class Relation(NamedTuple):
    """A linear relation: the form `earlier` equals a `combination` of forms that come after it."""

    earlier: int
    combination: Combination


Basis = list[tuple[Polynomial, Combination]]
"""The reduced echelon basis of independent forms, each element with its combination."""


class Arrangement:
    """The distinct forms among some polynomials of degree at most 1."""

    def __init__(self, ring: Ring, sums: Iterable[Polynomial]) -> None:
        distinct = {str(form): form for form in map(primitive, [ring.one, *sums])}
        self.forms = sorted(distinct.values(), key=self._rank)
        self._places = {str(form): place for place, form in enumerate(self.forms)}
        self._vectors = [self._vector(form) for form in self.forms]
        self._by_first_variable: dict[int, list[int]] = {}
        for place, vector in enumerate(self._vectors):
            self._by_first_variable.setdefault(min(vector), []).append(place)
        self._rules: dict[tuple[int, ...], Relation | Basis] = {}

    def locate(self, polynomial: Polynomial) -> tuple[int, fmpq]:
        """The place of the polynomial's form, and the polynomial's ratio to that form."""
        form = primitive(polynomial)
        ratio = polynomial.leading_coefficient() / form.leading_coefficient()
        return self._places[str(form)], ratio

    def rule(self, places: tuple[int, ...]) -> Relation | Basis:
        """A relation if the ascending `places` hold a broken circuit, and else their basis."""
        if places not in self._rules:
            self._rules[places] = self._relation(places) or self._basis(places)
        return self._rules[places]

    def _vector(self, form: Polynomial) -> dict[int, Any]:
        """A form's coefficients by variable. The constant comes after the last variable."""
        return {(*exponents, 1).index(1): c for exponents, c in form.terms()}

    def _rank(self, form: Polynomial) -> tuple[Any, ...]:
        vector = self._vector(form)
        return form.total_degree(), len(vector), sorted(-i for i in vector), list(vector.values())

    def _variables(self, places: Sequence[int]) -> set[int]:
        return {variable for place in places for variable in self._vectors[place]}

    def _relation(self, places: tuple[int, ...]) -> Relation | None:
        variables = self._variables(places)
        earlier = sorted(
            place
            for variable in variables
            for place in self._by_first_variable.get(variable, ())
            if place < places[-1] and self._vectors[place].keys() <= variables
        )
        # With the latest forms as the first columns, the echelon form writes every other
        # column in terms of forms as late as possible.
        columns = [*reversed(places), *earlier]
        if not earlier:
            return None
        entries = [[self._vectors[place].get(v, 0) for place in columns] for v in variables]
        echelon, rank = fmpq_mat(entries).rref()
        rows = echelon.tolist()[:rank]
        pivots = [next(j for j, entry in enumerate(row) if entry) for row in rows]
        for j in range(len(places), len(columns)):
            used = [(pivot, row[j]) for pivot, row in zip(pivots, rows, strict=True) if row[j]]
            if all(pivot < len(places) and columns[pivot] > columns[j] for pivot, _ in used):
                return Relation(columns[j], [(columns[pivot], c) for pivot, c in used])
        return None

    def _basis(self, places: tuple[int, ...]) -> Basis:
        variables = sorted(self._variables(places))
        entries = [
            [self._vectors[place].get(v, 0) for v in variables] + [int(p == place) for p in places]
            for place in places
        ]
        basis = []
        for row in fmpq_mat(entries).rref()[0].tolist():
            weights = row[len(variables) :]
            combination = [(place, c) for place, c in zip(places, weights, strict=True) if c]
            basis.append((sum(c * self.forms[place] for place, c in combination), combination))
        return basis


Denominator = tuple[int, ...]
"""The places of the forms in ascending order, each as often as it divides."""
Terms = dict[Denominator, Polynomial]


class PartialFractions:
    """The algebra of `Terms`. Of the `rates`, those in `divisors` can be divided by."""

    def __init__(
        self, rates: Mapping[int, sympy.Expr], divisors: Iterable[int], allowance: Allowance
    ) -> None:
        # Rates must be linear, so a part such as 1/t or a*b counts as a variable of its own.
        parts = {key: rate.as_coefficients_dict() for key, rate in rates.items()}
        variables = {part for rate in parts.values() for part in rate} - {sympy.S.One}
        self.ring = Ring(sorted(variables, key=name_key, reverse=True))
        self.rates = {
            key: sum(self.ring.ratio(part)[0] * to_fmpq(c) for part, c in rate.items())
            for key, rate in parts.items()
        }
        self.arrangement = Arrangement(self.ring, (self.rates[key] for key in divisors))
        self.allowance = allowance
        self.one: Terms = {(): self.ring.one}

    def total(self, values: Sequence[Terms]) -> Terms:
        result: Terms = {}
        for value in values:
            for denominator, numerator in value.items():
                known = result.get(denominator)
                result[denominator] = numerator if known is None else known + numerator
        result = {denominator: numerator for denominator, numerator in result.items() if numerator}
        self.allowance.spend(sum(map(len, result.values())))
        return result

    def times(self, value: Terms, factor: fmpq) -> Terms:
        return {key: polynomial * factor for key, polynomial in value.items()}

    def scale(self, value: Terms, rate: int) -> Terms:
        return self._normal({key: top * self.rates[rate] for key, top in value.items()})

    def divide(self, value: Terms, rate: int) -> Terms:
        place, ratio = self.arrangement.locate(self.rates[rate])
        return self._normal({_with(key, place): top / ratio for key, top in value.items()})

    def product(self, a: Terms, b: Terms) -> Terms:
        pending: Terms = {}
        for below, top in a.items():
            self.allowance.spend(len(b))
            for other, factor in b.items():
                key = tuple(sorted(below + other))
                pending[key] = pending.get(key, self.ring.zero) + top * factor
        return self._normal(pending)

    def export(self, value: Terms) -> sympy.Expr:
        power = cache(lambda place, n: self.ring.reciprocal(self.arrangement.forms[place], n))
        terms: list[Keyed] = []
        for denominator, numerator in value.items():
            powers = [power(place, denominator.count(place)) for place in set(denominator)]
            terms.extend(self.ring.terms(numerator, powers))
        return self.ring.total(terms)

    def _normal(self, pending: Terms) -> Terms:
        """Rewrite terms until all are normal.

        Each rule shortens a denominator or trades a form for an earlier one. So, taking the
        longest and latest first, a denominator is met once, with all its contributions.
        """
        result: Terms = {}
        queue = [(_priority(denominator), denominator) for denominator in pending]
        heapq.heapify(queue)

        def cancel(top: Polynomial, bottom: Denominator, combination: Combination) -> None:
            """Add top · combination / bottom, where each form cancels against the bottom."""
            for place, coefficient in combination:
                at = bottom.index(place)
                key = bottom[:at] + bottom[at + 1 :]
                if key in pending:
                    pending[key] = pending[key] + top * coefficient
                else:
                    pending[key] = top * coefficient
                    heapq.heappush(queue, (_priority(key), key))

        size = 0
        while queue:
            denominator = heapq.heappop(queue)[1]
            numerator = pending.pop(denominator)
            if not numerator:
                continue
            self.allowance.spend(1)
            rule = self.arrangement.rule(tuple(dict.fromkeys(denominator))) if denominator else []
            if isinstance(rule, Relation):
                cancel(numerator, _with(denominator, rule.earlier), rule.combination)
                continue
            for form, combination in rule:
                if numerator.is_constant():
                    break
                quotient, numerator = divmod(numerator, form)
                if quotient:
                    cancel(quotient, denominator, combination)
            if numerator:
                result[denominator] = numerator
                size += len(numerator)
                if size > self.allowance.terms:
                    break
        self.allowance.spend(size)
        return result


def _with(denominator: Denominator, place: int) -> Denominator:
    return tuple(sorted((*denominator, place))) if place else denominator


def _priority(denominator: Denominator) -> tuple[int, int]:
    return -len(denominator), -sum(denominator)
