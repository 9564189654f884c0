"""The linear relations among sums of rates, as rules that rewrite partial fractions.

The sums are the forms of a hyperplane arrangement, in a fixed order with single rates first.
A *broken circuit* is a set of forms that spans an earlier form. Form 0 is the constant 1, so
forms that have no common zero are a broken circuit too.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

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
