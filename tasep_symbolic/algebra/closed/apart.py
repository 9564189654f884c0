"""Coefficients as partial fractions whose denominators are sums of rates.

A value is in normal form when no denominator holds a broken circuit (see `arrangement`) and
each numerator is reduced modulo its denominator's forms. That form is unique.
"""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from functools import cache

import sympy
from flint import fmpq

from ...model.names import name_key
from ..base import Allowance
from ..canonical import Keyed
from ..numbers import to_fmpq
from ..ring import Polynomial, Ring
from .arrangement import Arrangement, Combination, Relation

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
