"""The order in which a paper writes a formula: fractions, then brackets, then sums and products."""

from typing import NamedTuple

import sympy

from .sums import RateProduct, RateSum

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
