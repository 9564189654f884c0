"""SymPy sums and products, built without SymPy's search for simplifications.

That search takes seconds on ten thousand terms. Our terms are already collected, so all
that is left is to sort them as `Basic.compare` would; the result then equals what `Add` and
`Mul` give. Each expression travels with its sort key.
"""

from collections.abc import Iterable
from functools import cache
from operator import itemgetter
from typing import Any, TypeAlias

import sympy
from sympy.core.basic import ordering_of_classes

Keyed: TypeAlias = tuple[Any, sympy.Expr]


@cache
def _class_key(name: str) -> tuple[int, str]:
    known = name in ordering_of_classes
    return (ordering_of_classes.index(name) if known else len(ordering_of_classes)), name


def _key(node: Any) -> Any:
    content = node._hashable_content()
    parts = [_key(part) if isinstance(part, sympy.Basic) else part for part in content]
    return _class_key(type(node).__name__), len(content), parts


def keyed(expression: sympy.Expr) -> Keyed:
    return _key(expression), expression


def product(coefficient: sympy.Rational, factors: Iterable[Keyed]) -> Keyed:
    """A non-zero number times powers of distinct symbols and sums."""
    ordered = sorted(factors, key=itemgetter(0))
    if len(ordered) < 2:
        return keyed(sympy.Mul(coefficient, *(factor for _, factor in ordered)))
    if coefficient is not sympy.S.One:
        ordered.insert(0, keyed(coefficient))
    keys, arguments = zip(*ordered, strict=True)
    return (_class_key("Mul"), len(keys), list(keys)), sympy.Mul._from_args(arguments, True)


def total(terms: Iterable[Keyed]) -> sympy.Expr:
    """The sum of products, no two of which differ only by a number."""
    ordered = sorted(terms, key=lambda term: (not term[1].is_Number, term[0]))
    return sympy.Add._from_args([term for _, term in ordered], True)
