"""Between SymPy expressions and FLINT's multivariate polynomials."""

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import sympy
from flint import fmpq_mpoly_ctx

from ..model.names import name_key
from . import canonical
from .canonical import Keyed
from .numbers import from_fmpq, to_fmpq

Polynomial: TypeAlias = Any
"""A `flint.fmpq_mpoly`."""


def generators_of(expressions: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """The symbols, and parts such as exp(-E), of which the expressions are rational functions."""
    generators = set()
    stack = list(expressions)
    while stack:
        node = stack.pop()
        if node.is_Add or node.is_Mul:
            stack.extend(node.args)
        elif node.is_Pow and node.exp.is_Integer:
            stack.append(node.base)
        elif not node.is_Rational:
            generators.add(node)
    return sorted(generators, key=name_key)


class Ring:
    """Polynomials over the rationals, in lexicographic order of `generators`.

    Generators are taken to be independent. If they are not (k and sqrt(k)), results are
    still right, but may not be in lowest terms.
    """

    def __init__(self, generators: Sequence[sympy.Expr]) -> None:
        self.generators = list(generators)
        self.context: Any = fmpq_mpoly_ctx.get(("g", max(len(generators), 1)), "lex")
        self.index = {generator: i for i, generator in enumerate(generators)}
        self.zero = self.context.constant(0)
        self.one = self.context.constant(1)
        self._plain = all(generator.is_Symbol for generator in generators)
        self._powers: dict[tuple[int, int], Keyed] = {}
        self._reciprocals: dict[tuple[str, int], Keyed] = {}

    def ratio(self, expression: sympy.Expr) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator of an expression, in lowest terms."""
        if expression in self.index:
            return self.context.gen(self.index[expression]), self.one
        if expression.is_Rational:
            return self.context.constant(to_fmpq(expression)), self.one
        if expression.is_Pow:
            top, bottom = self.ratio(expression.base)
            n = int(expression.exp)
            return (top**n, bottom**n) if n > 0 else (bottom**-n, top**-n)
        top, bottom = self.ratio(expression.args[0])
        for p, q in map(self.ratio, expression.args[1:]):
            top, bottom = (top * q + p * bottom if expression.is_Add else top * p), bottom * q
        common = top.gcd(bottom)
        return top / common, bottom / common

    def terms(self, polynomial: Polynomial, factors: Sequence[Keyed] = ()) -> Iterator[Keyed]:
        """Each term of the polynomial, times `factors` that share no base with it."""
        for exponents, coefficient in polynomial.terms():
            yield self._term(coefficient, exponents, factors)

    def _keyed(self, expression: sympy.Expr) -> Keyed:
        return canonical.keyed(expression) if self._plain else (None, expression)

    def reciprocal(self, polynomial: Polynomial, exponent: int) -> Keyed:
        """A negative power of an irreducible polynomial, as `terms` takes its factors."""
        key = str(polynomial), exponent
        if key not in self._reciprocals:
            base = self.expression(polynomial)
            power = sympy.Pow(base, -exponent, evaluate=not base.is_Add)
            self._reciprocals[key] = self._keyed(power)
        return self._reciprocals[key]

    def total(self, terms: Iterable[Keyed]) -> sympy.Expr:
        """The sum of distinct `terms`."""
        return canonical.total(terms) if self._plain else sympy.Add(*(term for _, term in terms))

    def expression(self, polynomial: Polynomial) -> sympy.Expr:
        """The polynomial in SymPy."""
        return self.total(self.terms(polynomial))

    def divided(self, polynomial: Polynomial, monomial: Polynomial) -> sympy.Expr:
        """The polynomial in SymPy, with each of its terms divided by a monomial."""
        ((below, divisor),) = monomial.terms()
        return self.total(
            self._term(coefficient / divisor, map(operator.sub, above, below))
            for above, coefficient in polynomial.terms()
        )

    def quotient(
        self, numerator: Polynomial, denominator: Iterable[tuple[Polynomial, int]]
    ) -> sympy.Expr:
        """One reduced fraction, with the numerator's common number and monomial in front."""
        if numerator.is_zero():
            return sympy.S.Zero
        factors = [self.reciprocal(factor, int(n)) for factor, n in denominator]
        if not factors:
            return self.expression(numerator)
        monomial = numerator.term_content()
        if len(numerator) > 1:
            rest = primitive(numerator / monomial)
            monomial *= numerator.leading_coefficient() / rest.leading_coefficient()
            factors.append(self._keyed(self.expression(rest)))
        else:
            monomial = numerator
        return next(self.terms(monomial, factors))[1]

    def _power(self, index: int, exponent: int) -> Keyed:
        if (index, exponent) not in self._powers:
            self._powers[index, exponent] = self._keyed(self.generators[index] ** int(exponent))
        return self._powers[index, exponent]

    def _term(self, number: Any, exponents: Iterable[int], others: Sequence[Keyed] = ()) -> Keyed:
        coefficient = from_fmpq(number)
        factors = [*(self._power(i, n) for i, n in enumerate(exponents) if n), *others]
        if self._plain:
            return canonical.product(coefficient, factors)
        return None, sympy.Mul(coefficient, *(factor for _, factor in factors))


def primitive(polynomial: Polynomial) -> Polynomial:
    """The polynomial scaled to coprime integer coefficients, the leading one positive."""
    coefficients = polynomial.coeffs()
    content = coefficients[0]
    for coefficient in coefficients:
        content = content.gcd(coefficient)
    return polynomial / (content if coefficients[0] > 0 else -content)
