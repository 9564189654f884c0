"""Writes a straight-line program: from the sweep, from SymPy expressions, or from programs.

A value is a tuple of terms. Numbers and monomials are worked out on the way, and like terms are
collected, so a program whose rates are all multiples of one symbol has no steps at all.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

import sympy
from flint import fmpq

from ..base import Matrix
from ..numbers import solution, to_fmpq, to_matrix
from .program import GROUP, NAMED, RATES, Formula, Monomial, Step, Term, formula_of, run

Value: TypeAlias = tuple[Term, ...]
ONE: Value = ((1, ()),)
_MOST_FACTORS = 4
"""A longer monomial gets a name."""


def _multiplied(a: Monomial, b: Monomial) -> Monomial:
    both = a + b
    if len(dict(both)) == len(both):
        return tuple(sorted(both))
    powers = dict(a)
    for ref, n in b:
        powers[ref] = powers.get(ref, 0) + n
    return tuple(sorted([power for power in powers.items() if power[1]]))


def _number(value: Any) -> Any:
    """A SymPy rational as a coefficient."""
    return value.p if value.q == 1 else to_fmpq(value)


class Recorder:
    """The algebra of `Value`s.

    With `balanced`, the largest coefficient of each sum is 1, so that floats do not overflow.
    `weigh` is told the bits of each intermediate's first coefficient.
    """

    one = ONE

    def __init__(self, balanced: bool = False, weigh: Callable[[int], None] | None = None) -> None:
        self.nodes: dict[int, Any] = {}
        self.rates: dict[int, Value] = {}
        self.divisors: set[int] = set()
        """The leaves and linear forms that the sweep has divided by."""
        self._balanced, self._weigh = balanced, weigh
        self._known: dict[Any, Value] = {}
        self._reciprocals: dict[tuple[int, ...], Value] = {}
        self._linear: set[Monomial] = {()}
        """The monomials of a linear form: 1 and the leaves."""
        self._inverses: dict[Matrix, list[list[Any]]] = {}

    def total(self, values: Iterable[Value]) -> Value:
        terms = [term for value in values for term in value]
        if len({monomial for _, monomial in terms}) == len(terms):
            return tuple(terms)
        sums: dict[Monomial, Any] = {}
        for c, monomial in terms:
            sums[monomial] = sums.get(monomial, 0) + c
        return tuple([(c, monomial) for monomial, c in sums.items() if c])

    def times(self, value: Value, number: Any) -> Value:
        if not isinstance(number, int | fmpq):
            return self.product(value, self.rate(number))
        return tuple([(c * number, monomial) for c, monomial in value]) if number else ()

    def scale(self, value: Value, rate: int) -> Value:
        ((d, other),) = factor = self.rates[rate]
        if (
            len(value) == 1
            and other
            and (monomial := value[0][1])
            and other[-1][0] < monomial[0][0]
        ):
            # Most values are one step, which comes after the rates.
            return ((value[0][0] * d, other + monomial),)
        return self.product(value, factor)

    def divide(self, value: Value, rates: tuple[int, ...]) -> Value:
        if (reciprocal := self._reciprocals.get(rates)) is None:
            rate = self.single(self.total([self.rates[index] for index in rates]))
            reciprocal = self._reciprocals[rates] = self.power(rate, -1)
        for ref, _ in reciprocal[0][1]:
            self.divisors.add(ref)
        return self.close(value, reciprocal)

    def reciprocal(self, value: Value) -> Value:
        return self.power(value, -1)

    def solve(self, matrix: Matrix, values: Sequence[Value]) -> list[Value]:
        rational = all(entry.is_Rational for row in matrix for _, entry in row)
        if rational and not any(monomial for value in values for _, monomial in value):
            numbers = solution(matrix, [value[0][0] if value else 0 for value in values])
            return [self.times(ONE, number) for number in numbers]
        if matrix not in self._inverses:
            self._inverses[matrix] = (
                to_matrix(matrix).inv().tolist() if rational else _inverse(matrix)
            )
        named = [self.close(value) for value in values]
        return [self.close(self.total(map(self.times, named, r))) for r in self._inverses[matrix]]

    def product(self, a: Value, b: Value) -> Value:
        """The product of two values. The second is put in brackets if it is a sum."""
        if not b:
            return ()
        ((d, other),) = b if len(b) == 1 else self.single(b)
        return tuple([(c * d, _multiplied(monomial, other)) for c, monomial in a])

    def power(self, value: Value, n: int) -> Value:
        """A whole power of a value, other than the 0th."""
        if not value and n < 0:
            raise ZeroDivisionError
        if not value or n == 1:
            return value
        ((c, monomial),) = self.single(value)
        return ((1 if c == 1 else fmpq(c) ** n, tuple([(ref, k * n) for ref, k in monomial])),)

    def term(self, c: Any, monomial: Monomial, values: Mapping[int, Value]) -> Value:
        """Another program's term, given the values of its operands."""
        result: Value = ((c, ()),)
        for ref, n in monomial:
            result = self.product(result, self.power(values[ref], n))
        return result

    def single(self, value: Value) -> Value:
        """The value as at most one term, with a sum in brackets."""
        if len(value) < 2:
            return value
        if not self._linear.issuperset([monomial for _, monomial in value]):
            parts = [self._as_linear(*term) for term in value]
            if None in parts:
                return self._step(value, (), GROUP)
            if len(value := self.total(filter(None, parts))) < 2:
                return value
        terms = tuple(sorted(value, key=itemgetter(1)))
        if (form := self._known.get(terms)) is None:
            form = self._known[terms] = self._step(terms, (), RATES)
        return form

    def _as_linear(self, c: Any, monomial: Monomial) -> Value | None:
        if monomial in self._linear:
            return ((c, monomial),)
        (ref, n), *others = monomial
        is_form = n == 1 and not others and self.nodes[ref].kind == RATES
        return self.times(self.nodes[ref].terms, c) if is_form else None

    def close(self, value: Value, factor: Value = ONE) -> Value:
        """The value times a factor as one term, which unless it is short is an intermediate."""
        if not value or not factor:
            return ()
        ((c, below),) = factor
        if self._weigh:
            self._weigh(0 if type(first := value[0][0]) is int else first.height_bits())
        if len(value) == 1:
            short = self.product(value, factor)
            nodes = [self.nodes[ref] for ref, _ in short[0][1]]
            if len(nodes) <= _MOST_FACTORS and all(
                type(node) is not Step or node.kind == NAMED for node in nodes
            ):
                return short
        return self._step(value if c == 1 else self.times(value, c), below, NAMED)

    def root(self, value: Value) -> int:
        """A step that stands for exactly this value."""
        if len(value) == 1 and value[0][0] == 1 and len(monomial := value[0][1]) == 1:
            ref, n = monomial[0]
            if n == 1 and type(self.nodes[ref]) is Step:
                return ref
        return self._add(Step.of(value, (), GROUP))

    def rate(self, rate: sympy.Expr) -> Value:
        """An expression as a linear form, in which a part such as 1/t or a*b is a leaf."""
        if rate.has(Formula):
            return self.expression(rate)
        parts = []
        for part in sympy.Add.make_args(rate):
            c, rest = part.as_coeff_Mul(rational=True)
            parts.append(self.times(ONE if rest == 1 else self._leaf(rest), _number(c)))
        return self.single(self.total(parts))

    def expression(self, node: sympy.Expr) -> Value:
        """An expression, taken apart down to its symbols and functions."""
        if node.is_Rational:
            return self.times(ONE, _number(node))
        if node.is_Mul:
            result = ONE
            for factor in node.args:
                result = self.product(result, self.expression(factor))
            return result
        if node.is_Pow and node.exp.is_Integer:
            return self.power(self.expression(node.base), int(node.exp))
        if node not in self._known:
            if node.is_Add:
                self._known[node] = self.single(self.total(map(self.expression, node.args)))
            elif formula_of(node):
                self.splice([node])
            else:
                return self._leaf(node.doit() if node.has(Formula) else node)
        return self._known[node]

    def define(self, name: sympy.Symbol, value: sympy.Expr) -> int:
        """Make a symbol stand for an intermediate, whose node is returned."""
        terms = self.total(map(self.expression, sympy.Add.make_args(value)))
        self._known[name] = ((1, ((ref := self._add(Step.of(terms, (), NAMED)), 1),)),)
        return ref

    def splice(self, nested: Iterable[sympy.Expr]) -> None:
        """Copy nested expressions into this program.

        Those of one program, with the same values for its symbols, share their steps.
        """
        groups: list[tuple[Any, dict[Any, Any], list[sympy.Expr]]] = []
        for node in nested:
            formula, *arguments = node.args
            point = dict(zip(formula.variables, arguments, strict=True))
            for program, shared, members in groups:
                if program is formula.program and all(
                    shared.get(s, v) == v for s, v in point.items()
                ):
                    shared.update(point)
                    members.append(node)
                    break
            else:
                groups.append((formula.program, point, [node]))
        for program, point, members in groups:
            values = self.replay(program.nodes, [node.args[0].root for node in members], point)
            self._known.update(zip(members, values, strict=True))

    def replay(
        self, nodes: Mapping[int, Any], roots: Sequence[int], point: Mapping[Any, Any]
    ) -> list[Value]:
        """Copy in the roots of another program, with values for some of its symbols."""

        def step(node: Step, values: Mapping[int, Value]) -> Value:
            total = self.total([self.term(c, monomial, values) for c, monomial in node.terms])
            factor = self.term(1, node.factor, values)
            return self.close(total, factor) if node.kind == NAMED else self.single(total)

        return run(nodes, roots, lambda leaf: self.rate(leaf.xreplace(point)), step)

    def _leaf(self, node: sympy.Expr) -> Value:
        if node.has(sympy.zoo, sympy.nan):
            raise ZeroDivisionError
        if ("leaf", node) not in self._known:
            self._linear.add(monomial := ((self._add(node), 1),))
            self._known["leaf", node] = ((1, monomial),)
        return self._known["leaf", node]

    def _step(self, terms: Value, factor: Monomial, kind: int) -> Value:
        largest = fmpq(max(abs(c) for c, _ in terms)) if self._balanced else 1
        terms = terms if largest == 1 else self.times(terms, 1 / largest)
        return ((largest, ((self._add(Step.of(terms, factor, kind)), 1),)),)

    def _add(self, node: Any) -> int:
        self.nodes[ref := len(self.nodes)] = node
        return ref


def _inverse(matrix: Matrix) -> list[list[sympy.Expr]]:
    """The exact inverse of a matrix with entries such as √2."""
    from sympy.polys.matrices import DomainMatrix

    size = len(matrix)
    entries = [[dict(row).get(j, 0) for j in range(size)] for row in matrix]
    exact = DomainMatrix.from_list_sympy(size, size, entries, extension=True)
    return exact.to_field().inv().to_Matrix().tolist()
