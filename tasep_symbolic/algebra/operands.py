"""Coefficients as operands of + − × ÷, for the arithmetic and the functions of series.

A `Workspace` reads rows of coefficients as `Operand`s, and writes a row of results back. With
floats, each operand carries its rounding error. Everything else is recorded as steps of one
program, so work on a nested form takes time linear in its size, and work on closed forms ends
in one tidy closed form.
"""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import sympy

from ..model.expansion import Coefficients
from ..model.rates import to_value
from ..model.substitution import Condition, Requirement
from ..model.symbols import symbols_of
from ..support.errors import InputError
from ..support.limits import DEFAULT_LIMITS, Limits
from . import tables, tidying
from .closed.replay import READABLE_TERMS
from .nested.evaluation import vanishes
from .nested.expression import Nested, exported
from .nested.recorder import Recorder, Value
from .numbers import from_fmpq

_EPSILON = 2.0**-53
NOISE = 100
"""A float counts as zero within so many of its rounding errors, which are only estimates."""


class Operand(ABC):
    """A coefficient in the middle of a calculation. Whole numbers may multiply and divide it."""

    @abstractmethod
    def __add__(self, other: Self) -> Self: ...

    @abstractmethod
    def __mul__(self, other: Self | int) -> Self: ...

    @abstractmethod
    def __truediv__(self, other: Self | int) -> Self: ...

    @abstractmethod
    def constant(self, value: Any) -> Self:
        """A number or an expression, as an operand of the same workspace."""

    @property
    @abstractmethod
    def expression(self) -> sympy.Expr:
        """Its value in SymPy."""

    @property
    @abstractmethod
    def is_zero(self) -> bool:
        """Whether it vanishes: however it is written, or for a float within its rounding."""

    def require(self, rule: Requirement, what: str) -> None:  # noqa: B027
        """Note a rule that it must still meet when its symbols get values."""

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Self) -> Self:
        return self + -other


class _Float(Operand):
    """A float with an estimate of its absolute rounding error."""

    def __init__(self, value: float, error: float = 0.0) -> None:
        self.value, self.error = value, math.hypot(error, _EPSILON * value)

    def __add__(self, other: "_Float") -> "_Float":
        return _Float(self.value + other.value, math.hypot(self.error, other.error))

    def __mul__(self, other: "_Float | int") -> "_Float":
        other = _Float(other) if isinstance(other, int) else other
        error = math.hypot(self.error * other.value, self.value * other.error)
        return _Float(self.value * other.value, error)

    def __truediv__(self, other: "_Float | int") -> "_Float":
        other = _Float(other) if isinstance(other, int) else other
        value = self.value / other.value
        return _Float(value, math.hypot(self.error, value * other.error) / abs(other.value))

    def constant(self, value: Any) -> "_Float":
        return _Float(float(value))

    @property
    def expression(self) -> sympy.Expr:
        return sympy.Float(self.value)

    @property
    def is_zero(self) -> bool:
        return math.isfinite(self.value) and abs(self.value) <= NOISE * self.error


class _Recorded(Operand):
    """A value of a recorder. It is `nested` if a nested coefficient went into it."""

    def __init__(self, space: "Workspace", value: Value, nested: bool) -> None:
        self.space, self.recorder, self.value, self.nested = space, space.recorder, value, nested

    @cached_property
    def term(self) -> Value:
        """The value as one term, so that a sum is recorded once however often it is a factor."""
        return self.recorder.single(self.value)

    def _with(self, other: "_Recorded", value: Value) -> "_Recorded":
        return _Recorded(self.space, value, bool(value) and (self.nested or other.nested))

    def __add__(self, other: "_Recorded") -> "_Recorded":
        return self._with(other, self.recorder.total([self.value, other.value]))

    def __mul__(self, other: "_Recorded | int") -> "_Recorded":
        if isinstance(other, int):
            return self._with(self, self.recorder.times(self.value, other))
        return self._with(other, self.recorder.product(self.term, other.term))

    def __truediv__(self, other: "_Recorded | int") -> "_Recorded":
        other = self.constant(other) if isinstance(other, int) else other
        reciprocal = self.recorder.power(other.term, -1)
        return self._with(other, self.recorder.product(self.term, reciprocal))

    def constant(self, value: Any) -> "_Recorded":
        value = to_value(value, exact=True)
        return _Recorded(self.space, self.recorder.expression(value), value.has(Nested))

    @property
    def number(self) -> sympy.Expr | None:
        """Its value, if that is plainly a rational number."""
        if any(monomial for _, monomial in self.value):
            return None
        return from_fmpq(self.value[0][0] if self.value else 0)

    @property
    def expression(self) -> sympy.Expr:
        closed = tidying.closed_forms(self.recorder, [self.term], READABLE_TERMS)
        return (closed or exported(self.recorder, [self.term]))[0]

    @cached_property
    def is_zero(self) -> bool:
        if self.number is not None:
            return self.number == 0
        return vanishes(self.recorder.nodes, self.recorder.root(self.term))

    def require(self, rule: Requirement, what: str) -> None:
        if self.number is None and symbols_of(value := exported(self.recorder, [self.term])):
            self.space.conditions.append(Condition(value[0], rule, what))


class Workspace:
    """The `rows` of some tables of one row each, as operands of one calculation.

    They are floats if there is a float among them and no symbol. `constants` are other numbers
    and expressions that the calculation will take in. `conditions` gathers what it has required
    of its operands.
    """

    def __init__(self, operands: Sequence[Coefficients], constants: Sequence[Any] = ()) -> None:
        given = [value for table in operands for value in _without_noise(table)]
        everything = [*given, *constants]
        self._symbols = symbols_of(everything)
        self._decimals = any(isinstance(v, float) or v.has(sympy.Float) for v in everything)
        self._floats = self._decimals and not self._symbols
        self.recorder = Recorder()
        self.conditions: list[Condition] = []
        self._known: dict[Any, tuple[Any, sympy.Expr]] = {}
        """The closed forms that came in, by their monomial, each with its recorded factor."""
        if self._floats:
            operand = iter([x for table in operands for x in _floats_of(table)])
        else:
            operand = iter(self._recorded(given))
        self.rows: list[list[Any]] = [[next(operand) for _ in table.rows[0]] for table in operands]

    def _recorded(self, values: list[Any]) -> list[Any]:
        values = [to_value(v, exact=True) if isinstance(v, float) else v for v in values]
        operands = []
        for given, value in zip(values, tables.recorded(self.recorder, values), strict=True):
            operands.append(operand := _Recorded(self, value, given.has(Nested)))
            if not operand.nested and operand.number is None and not self._decimals:
                ((factor, monomial),) = operand.term
                self._known[monomial] = factor, given
        return operands

    def table(
        self,
        row: Sequence[Any],
        variable: sympy.Symbol,
        form: str = "auto",
        limits: Limits = DEFAULT_LIMITS,
    ) -> Coefficients:
        """A row of results as coefficients, in a form as `current` would give it."""
        if self._floats:
            if not all(math.isfinite(x.value) for x in row):
                raise InputError("the coefficients overflow floats; use exact numbers")
            return Coefficients([[x.value + 0.0 for x in row]], [[x.error for x in row]])
        written = {n: x.number for n, x in enumerate(row) if x.number is not None}
        if form == "auto":
            written |= self._readable(row)
        elif form != "nested":
            rest = [n for n in range(len(row)) if n not in written]
            forms = tidying.in_form(self.recorder, [row[n].term for n in rest], form, limits)
            written |= dict(zip(rest, forms, strict=True))
        if self._decimals:
            written = {n: sympy.nfloat(value) if value else value for n, value in written.items()}
        rest = [n for n in range(len(row)) if n not in written]
        names = [symbol.name for symbol in (variable, *self._symbols)]
        nested = exported(self.recorder, [row[n].term for n in rest], names)
        written |= dict(zip(rest, nested, strict=True))
        values = [written[n] for n in range(len(row))]
        if self._decimals and not symbols_of(values):
            return Coefficients([[float(value) for value in values]])
        return Coefficients([values])

    def _readable(self, row: Sequence[_Recorded]) -> dict[int, sympy.Expr]:
        """By power, the results of closed forms, for as long as those are not much longer."""
        written, pending = {}, []
        for n, operand in enumerate(row):
            if operand.nested or operand.number is not None:
                continue
            ((factor, monomial),) = operand.term
            if monomial in self._known:
                own, value = self._known[monomial]
                written[n] = value * (from_fmpq(factor) / from_fmpq(own))
            else:
                pending.append(n)
        longest = max((tidying.count_terms(value) for _, value in self._known.values()), default=0)
        terms = max(READABLE_TERMS, 4 * longest)
        closed: list[sympy.Expr] = []

        def too_long(count: int) -> bool:
            values = [row[n].term for n in pending[:count]]
            forms = tidying.closed_forms(self.recorder, values, terms)
            closed[:] = forms or closed
            return forms is None

        if pending and too_long(len(pending)):
            bisect_left(range(1, len(pending)), True, key=too_long)
        return written | dict(zip(pending, closed, strict=False))


def is_negative(value: sympy.Expr) -> bool:
    """Whether a closed form is negative for all positive symbols."""
    positive = {s: sympy.Dummy(positive=True) for s in symbols_of([value]) if s.is_positive is None}
    return bool(value.xreplace(positive).is_negative)


def _floats_of(table: Coefficients) -> list[Any]:
    values = table.rows[0]
    errors = [0.0] * len(values) if table.rounding is None else table.rounding[0]
    return [_Float(float(v), float(error)) for v, error in zip(values, errors, strict=True)]


def _without_noise(table: Coefficients) -> list[Any]:
    """A table's one row, with 0 for each float that is within its rounding error of that."""
    if not table.floats:
        return list(table.rows[0])
    return [0.0 if operand.is_zero else operand.value for operand in _floats_of(table)]
