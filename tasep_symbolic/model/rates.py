"""One rate: a positive float, or an exact SymPy expression that can be positive."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from ..support.errors import InputError, quoted
from .parsing import parse_expression
from .symbols import SYMBOL, symbols_of


def to_value(value: Any, exact: bool = False) -> Any:
    """A user's number, text or expression as a float or a SymPy expression.

    A decimal is a float unless `exact` is set or a symbol stands beside it.
    """
    if isinstance(value, str):
        expression, has_decimal = parse_expression(value)
    elif isinstance(value, sympy.Expr):
        decimals = value.atoms(sympy.Float)
        has_decimal = bool(decimals)
        expression = value.xreplace({d: to_value(float(d), exact=True) for d in decimals})
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        if not math.isfinite(value):
            raise InputError(f"{value} is not a finite number")
        return sympy.Rational(Fraction(str(value))) if exact else float(value)
    else:
        raise InputError(f"{quoted(value)} is not a number, a name or a SymPy expression")
    if expression.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise InputError(f"{quoted(value)} is not a finite number")
    if has_decimal and not exact and expression.is_number and expression.is_real:
        return to_float(expression)
    return expression


def is_float_rate(value: Any) -> bool:
    return type(value) is float and 0 < value < math.inf


def to_rate(value: Any, name: str, exact: bool = False) -> Any:
    """A user's rate, read as by `to_value`. It must be able to be positive."""
    if not exact and is_float_rate(value):
        return value
    try:
        rate = to_value(value, exact)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not _can_be_positive(rate):
        raise InputError(f"{name} must be positive, but is {quoted(value)}")
    return rate


def _can_be_positive(rate: Any) -> bool:
    if isinstance(rate, float):
        return rate > 0
    if rate.is_Rational:
        return rate.p > 0
    if rate.is_positive is False:
        return False
    if isinstance(rate, SYMBOL):
        return True
    # A name inside a function may be an energy of either sign; any other stands for a rate.
    free = symbols_of([rate]) - symbols_of(rate.atoms(sympy.Function))
    positive = {s: sympy.Dummy(positive=True) for s in free if s.is_positive is None}
    return rate.xreplace(positive).is_positive is not False


def to_float(value: Any) -> float:
    """A number as a float, refusing what would turn into zero or infinity."""
    number = float(value)
    if not math.isfinite(number) or (number == 0 and value != 0):
        raise InputError(f"{sympy.Float(value, 3)!s} is outside the range of floats")
    return number


def positive_number(value: Any, name: str) -> float:
    """A user's positive number, such as a time or a density."""
    number = to_rate(value, name)
    if is_symbolic(number):
        raise InputError(f"{name} must be a number, but is {quoted(value)}")
    return to_float(number)


def evaluation_point(value: Any, name: str) -> float:
    """A user's value for the variable of a series, which unlike a rate may be zero."""
    return 0.0 if to_value(value) == 0 else positive_number(value, name)


def whole_number(value: Any, name: str, least: int) -> int:
    """A user's integer, such as an order or a site."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, but is {quoted(value)}")
    if int(value) < least:
        rule = "must not be negative" if least == 0 else f"must be at least {least}"
        raise InputError(f"{name} {rule}, but is {value}")
    return int(value)


def is_symbolic(value: Any) -> bool:
    """Whether a float or an expression holds a symbol."""
    return not isinstance(value, float) and not value.is_number
