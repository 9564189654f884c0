"""One rate: a positive float, or an exact SymPy expression that can be positive.

Text is parsed as arithmetic on names and numbers, and none of it is evaluated as code.
"""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from ..support.errors import InputError, quoted
from .names import with_underscore
from .symbols import SYMBOL, new_symbol, symbols_of

NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"\s*({NUMBER}|[^\W\d]\w*|\*\*|[-+*/^()])")
_FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt}
_NOT_FINITE = {"nan", "inf", "infinity", "oo", "zoo"}
_MAX_TOKENS = 200
_MAX_POWER = 100
_MAX_DIGITS = 1000


def exact_decimal(text: str) -> Fraction:
    """The exact value of a decimal such as ``2.5E-002`` or ``1.0D-3``."""
    text = text.lower().replace("d", "e")
    if len(text) > _MAX_DIGITS or abs(int(text.partition("e")[2] or 0)) > _MAX_DIGITS:
        raise InputError(f"the number {quoted(text)} has too many digits")
    return Fraction(text)


def parse_expression(text: str) -> tuple[sympy.Expr, bool]:
    """Return the exact value of `text`, and whether it holds a decimal.

    The grammar has numbers, names, ``+ - * / ^ **``, brackets, exp, log and sqrt.
    Every name is a plain symbol, also ``beta``, ``lambda``, ``E`` and ``I``.
    """
    parser = _Parser(text)
    value = parser.sum()
    if parser.tokens:
        raise parser.error(f"unexpected {quoted(parser.tokens[-1])}")
    return value, parser.has_decimal


class _Parser:
    """Recursive descent over a stack of tokens, the next one on top."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.has_decimal = False
        self.tokens: list[str] = []
        rest = text.replace("−", "-").strip()
        while rest:
            match = _TOKEN.match(rest)
            if not match:
                raise self.error(f"unexpected {quoted(rest.lstrip()[0])}")
            self.tokens.insert(0, match[1])
            rest = rest[match.end() :]
            if len(self.tokens) > _MAX_TOKENS:
                raise self.error("it is too long")

    def error(self, cause: str) -> InputError:
        return InputError(f"cannot read {quoted(self.text)}: {cause}")

    def take(self, *choices: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else None

    def sum(self) -> sympy.Expr:
        value = self.product()
        while operator := self.take("+", "-"):
            value += self.product() if operator == "+" else -self.product()
        return value

    def product(self) -> sympy.Expr:
        value = self.power()
        while operator := self.take("*", "/"):
            factor = self.power()
            if operator == "/" and factor == 0:
                raise self.error("it divides by zero")
            value = value * factor if operator == "*" else value / factor
        return value

    def power(self) -> sympy.Expr:
        if sign := self.take("+", "-"):
            return self.power() if sign == "+" else -self.power()
        base = self.atom()
        if not self.take("^", "**"):
            return base
        exponent = self.power()
        self.check_size(base, exponent)
        return base**exponent

    def check_size(self, base: sympy.Expr, exponent: sympy.Expr) -> None:
        """Refuse a power that would take long to work out, also when powers are stacked."""
        size = max((abs(n) for n in exponent.atoms(sympy.Rational)), default=1)
        inner = max((abs(p.exp) for p in base.atoms(sympy.Pow) if p.exp.is_Rational), default=1)
        bits = max((max(abs(n.p), n.q).bit_length() for n in base.atoms(sympy.Rational)), default=1)
        if size * inner > _MAX_POWER or size * bits > 4 * _MAX_DIGITS:
            raise self.error("the power is too large")

    def atom(self) -> sympy.Expr:
        if not self.tokens:
            raise self.error("a number or a name is missing")
        token = self.tokens.pop()
        if token == "(":
            return self.bracket()
        if re.fullmatch(NUMBER, token):
            self.has_decimal |= not token.isdigit()
            return sympy.Rational(*exact_decimal(token).as_integer_ratio())
        if not with_underscore(token).isidentifier():
            raise self.error(f"unexpected {quoted(token)}")
        if token.lower() in _NOT_FINITE:
            raise self.error("it is not a finite number")
        if not self.take("("):
            return new_symbol(token)
        if token not in _FUNCTIONS:
            raise self.error(f"the only functions are {', '.join(_FUNCTIONS)}")
        argument = self.bracket()
        if token == "exp":
            if argument.is_number and abs(argument.evalf()) > _MAX_DIGITS:
                raise self.error("the power is too large")
            for logarithm in argument.atoms(sympy.log):
                self.check_size(logarithm.args[0], argument)
        return _FUNCTIONS[token](argument)

    def bracket(self) -> sympy.Expr:
        value = self.sum()
        if not self.take(")"):
            raise self.error("a bracket is not closed")
        return value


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
