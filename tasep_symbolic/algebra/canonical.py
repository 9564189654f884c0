"""SymPy sums and products, built without SymPy's search for simplifications.

That search takes seconds on ten thousand terms. Our terms are already collected, so all
that is left is to sort them as `Basic.compare` would; the result then equals what `Add` and
`Mul` give. Each expression travels with its sort key.
"""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any, TypeAlias

import sympy

from ..support.sympy_internals import assembled, product_key, storage_key

Keyed: TypeAlias = tuple[Any, sympy.Expr]


def keyed(expression: sympy.Expr) -> Keyed:
    """The expression with its sort key."""
    return storage_key(expression), expression


def product(coefficient: sympy.Rational, factors: Iterable[Keyed]) -> Keyed:
    """The product of a non-zero number and powers of distinct symbols and sums."""
    ordered = sorted(factors, key=itemgetter(0))
    if len(ordered) < 2:
        return keyed(sympy.Mul(coefficient, *(factor for _, factor in ordered)))
    if coefficient is not sympy.S.One:
        ordered.insert(0, keyed(coefficient))
    keys, arguments = zip(*ordered, strict=True)
    return product_key(keys), assembled(sympy.Mul, arguments)


def total(terms: Iterable[Keyed]) -> sympy.Expr:
    """The sum of products, no two of which differ only by a number."""
    ordered = sorted(terms, key=lambda term: (not term[1].is_Number, term[0]))
    return assembled(sympy.Add, [term for _, term in ordered])
