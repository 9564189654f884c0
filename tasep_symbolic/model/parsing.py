"""Arithmetic on names and numbers, parsed without evaluating any of it as code."""

import re
from fractions import Fraction

import sympy

from ..support.errors import InputError, quoted
from .names import with_underscore
from .symbols import new_symbol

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
