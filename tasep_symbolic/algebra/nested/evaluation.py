"""A program in numbers: exactly, or in balls that are narrowed until the digits are certain."""

import random
from collections.abc import Mapping, Sequence
from typing import Any

import flint
import sympy
from flint import acb, arb
from sympy.core.function import AppliedUndef

from ...model.names import name_key
from ...model.symbols import symbols_of
from ..numbers import from_fmpq, to_fmpq
from .program import Nodes, Step, run
from .recorder import Recorder

_MOST_EXTRA_BITS = 30_000
_NEGLIGIBLE = arb(2) ** -1100
"""Below the smallest float."""


def _step(step: Step, values: Mapping[int, Any]) -> Any:
    total: Any = 0
    for term, monomial in zip(step.numbers, step.monomials, strict=True):
        for ref, n in monomial:
            term = term * (values[ref] if n == 1 else values[ref] ** n)
        total += term
    for ref, n in step.factor:
        total *= values[ref] ** n
    return total


def exactly(nodes: Nodes, root: int, point: Mapping[Any, Any]) -> sympy.Expr:
    """The value at a point where every leaf is rational."""
    return from_fmpq(run(nodes, [root], lambda leaf: to_fmpq(leaf.xreplace(point)), _step)[0])


def rounded(
    nodes: Nodes, roots: Sequence[int], point: Mapping[Any, Any], bits: int = 53
) -> list[sympy.Expr]:
    """The values at a point, right to so many bits however their terms cancel; NaN at a pole."""
    point = {symbol: _exact(sympy.S(value)) for symbol, value in point.items()}
    extra = 48
    while True:
        with flint.ctx.workprec(bits + extra):
            balls = run(nodes, roots, lambda leaf: _ball(_exact(leaf.xreplace(point))), _step)
            values = [_certain(acb(ball), bits) for ball in balls]
        if sympy.nan not in values or extra > _MOST_EXTRA_BITS:
            return values
        extra *= 5


def vanishes(nodes: Nodes, root: int) -> bool:
    """Whether a node is zero for all positive symbols, as far as a seeded point shows."""
    draw = random.Random(0)
    leaves = [node for node in nodes.values() if type(node) is not Step]
    unknown = symbols_of(leaves).union(*(leaf.atoms(AppliedUndef) for leaf in leaves))
    symbols = sorted(unknown, key=name_key)
    point = {s: sympy.Rational(draw.getrandbits(60) + 2**59, 2**60) for s in symbols}
    return rounded(nodes, [root], point)[0].is_zero is True


def is_zero(value: Any) -> bool:
    """Whether a float or an expression vanishes, however it is written."""
    if isinstance(value, float) or value.is_Number:
        return not value
    recorder = Recorder()
    root = recorder.root(recorder.expression(value))
    return vanishes(recorder.nodes, root)


def _exact(value: sympy.Expr) -> sympy.Expr:
    return value.xreplace({x: sympy.Rational(x) for x in value.atoms(sympy.Float)})


def _ball(number: sympy.Expr) -> Any:
    if number.is_Rational:
        return arb(to_fmpq(number))
    bits = flint.ctx.prec
    parts = number.evalf(bits // 3 + 5).as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        return arb.nan()
    real, imaginary = (arb(to_fmpq(sympy.Rational(x))) * arb(1, arb(2) ** -bits) for x in parts)
    return acb(real, imaginary) if parts[1] else real


def _certain(ball: Any, bits: int) -> sympy.Expr:
    if not ball.is_finite():
        return sympy.nan
    if ball.contains(0):
        return sympy.Float(0) if ball.rad() < _NEGLIGIBLE else sympy.nan
    if ball.rel_accuracy_bits() < bits + 4:
        return sympy.nan
    real, imaginary = (
        sympy.S.Zero
        if part.contains(0)
        else sympy.Float(tuple(map(int, part.mid().man_exp())), precision=bits)
        for part in (ball.real, ball.imag)
    )
    return real + imaginary * sympy.I
