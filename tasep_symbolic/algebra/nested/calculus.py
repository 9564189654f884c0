"""Derivatives and Laurent series of a program, as more steps of it. Both take linear time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import sympy

from .evaluation import vanishes
from .program import NAMED, RATES, Monomial, Step, needed, run
from .recorder import Recorder, Value


def slopes(recorder: Recorder, values: Sequence[Value], symbol: sympy.Symbol) -> list[Value]:
    """The derivatives by the chain rule, with at most one new step for each old one."""
    derivatives: dict[int, Value] = {}

    def slope(c: object, monomial: Monomial) -> list[Value]:
        return [
            recorder.product(
                recorder.product(((c, monomial),), ((n, ((ref, -1),)),)), derivatives[ref]
            )
            for ref, n in monomial
            if derivatives[ref]
        ]

    roots = [recorder.root(value) for value in values]
    for ref in needed(recorder.nodes, roots):
        if type(node := recorder.nodes[ref]) is not Step:
            derivatives[ref] = recorder.rate(node.diff(symbol))
            continue
        # With v = S F, v′ = (S′ + v F′/F²) F.
        factor: Value = ((1, node.factor),)
        outside = recorder.product(((1, ((ref, 1),)),), recorder.power(factor, -2))
        parts = [part for term in node.terms for part in slope(*term)]
        parts += [recorder.product(part, outside) for part in slope(1, node.factor)]
        total = recorder.total(parts)
        derivatives[ref] = (
            recorder.close(total, factor) if node.kind == NAMED else recorder.single(total)
        )
    return [derivatives[root] for root in roots]


class NotLaurent(Exception):
    """Raised where a leaf, such as √x, has no series in whole powers."""


class Laurent(NamedTuple):
    """A Laurent series: its coefficients from the power `start` on, as far as they are known."""

    start: int
    coefficients: list[Value]

    @property
    def end(self) -> int:
        return self.start + len(self.coefficients)


class Expander:
    """Expands a program in powers of x about 0, keeping `length` coefficients of each leaf."""

    def __init__(self, recorder: Recorder, x: sympy.Symbol, length: int, side: int) -> None:
        self.recorder, self.x, self.length, self.side = recorder, x, length, side

    def __call__(self, *roots: int) -> list[Laurent]:
        return run(self.recorder.nodes, roots, self._leaf, self._step)

    def stripped(self, series: Laurent) -> Laurent:
        """The series without the leading coefficients that vanish, however they are written."""
        start, coefficients = series
        recorder = self.recorder
        while coefficients and vanishes(recorder.nodes, recorder.root(coefficients[0])):
            start, coefficients = start + 1, coefficients[1:]
        return Laurent(start, coefficients)

    def _constant(self, value: Value) -> Laurent:
        return Laurent(0, [value] + [()] * (self.length - 1))

    def _leaf(self, leaf: sympy.Expr) -> Laurent:
        if not leaf.has(self.x):
            return self._constant(self.recorder.rate(leaf))
        series = leaf.series(self.x, 0, self.length + 1, cdir=self.side).removeO()
        parts: dict[int, sympy.Expr] = {}
        for term in sympy.Add.make_args(series.expand()):
            c, n = term.as_coeff_exponent(self.x)
            if c.has(self.x) or not n.is_Integer:
                raise NotLaurent
            parts[int(n)] = parts.get(int(n), sympy.S.Zero) + c
        powers = range(min(parts), self.length + 1)
        values = [self.recorder.rate(parts.get(n, sympy.S.Zero)) for n in powers]
        return self._sum([Laurent(powers.start, values)], RATES)

    def _step(self, step: Step, values: Mapping[int, Laurent]) -> Laurent:
        terms = [self._times(self._constant(((c, ()),)), m, values) for c, m in step.terms]
        return self._times(self._sum(terms or [self._constant(())], step.kind), step.factor, values)

    def _sum(self, terms: Sequence[Laurent], kind: int) -> Laurent:
        recorder, end = self.recorder, min(term.end for term in terms)
        sums: list[Value] = []
        for n in range(min(term.start for term in terms), end):
            total = recorder.total(t.coefficients[n - t.start] for t in terms if t.start <= n)
            if total or sums:
                sums.append(recorder.single(total) if kind == RATES else recorder.close(total))
        return Laurent(end - len(sums), sums)

    def _times(self, a: Laurent, monomial: Monomial, values: Mapping[int, Laurent]) -> Laurent:
        for ref, n in monomial:
            b = values[ref]
            if n < 0 and getattr(self.recorder.nodes[ref], "kind", RATES) != RATES:
                b = self.stripped(b)
            for _ in range(abs(n)):
                a = self._product(a, b) if n > 0 else self._quotient(a, b)
        return a

    def _product(self, a: Laurent, b: Laurent) -> Laurent:
        recorder, p, q = self.recorder, a.coefficients, b.coefficients
        products = [
            recorder.close(recorder.total(recorder.product(p[k], q[n - k]) for k in range(n + 1)))
            for n in range(min(len(p), len(q)))
        ]
        return Laurent(a.start + b.start, products)

    def _quotient(self, a: Laurent, b: Laurent) -> Laurent:
        recorder, p, q = self.recorder, a.coefficients, b.coefficients
        if not q:
            raise NotLaurent
        quotient: list[Value] = []
        for n in range(min(len(p), len(q))):
            known = [recorder.times(recorder.product(quotient[k], q[n - k]), -1) for k in range(n)]
            quotient.append(
                recorder.close(recorder.total([p[n], *known]), recorder.power(q[0], -1))
            )
        return Laurent(a.start - b.start, quotient)
