"""The conditions of a result, checked again when its symbols get values.

The check is the one that the calculation made, so it does not matter which of the two came first.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy

from ..model.expansion import Coefficients
from ..model.rates import is_symbolic, to_rate
from ..model.substitution import Condition, Requirement, Values, values_for
from ..model.symbols import symbols_of
from ..support.errors import InputError
from . import limiting
from .nested.expression import Nested
from .operands import Workspace, is_negative


def divisors_in(value: Any, variable: sympy.Symbol) -> list[Condition]:
    """That what a user's number or expression divides by keeps its lowest power of the variable."""
    if not isinstance(value, sympy.Expr):
        return []
    bases = {power.base for power in value.atoms(sympy.Pow) if power.exp.is_negative}
    leading = (leading_factor(base, variable) for base in sorted(bases, key=sympy.default_sort_key))
    return [Condition(factor, "not zero", "a divisor") for factor in leading if is_symbolic(factor)]


def leading_factor(value: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The factor of the lowest power of the variable in a rational function of it.

    >>> k, x = sympy.symbols("k x")
    >>> leading_factor(k * x - 2 * x + x**2, x)
    k - 2
    """
    if not value.has(variable):
        return value
    factor, rest = value.as_independent(variable, as_Add=False)
    if rest == variable or not rest.is_rational_function(variable):
        return factor
    top, bottom = (sympy.Poly(part, variable).EC() for part in rest.as_numer_denom())
    return factor * top / bottom


def removes_a_move(conditions: Iterable[Condition], values: Values) -> bool:
    """Whether these values make zero of a rate that may be so."""
    rates = [condition.value for condition in conditions if condition.rule == "not negative"]
    point = values_for(symbols_of(rates), values)
    return any(rate.xreplace(point) == 0 for rate in rates)


def under(conditions: Sequence[Condition], values: Values) -> tuple[Condition, ...]:
    """The conditions that are still open with these values. One that they break is refused."""
    point = values_for(symbols_of(condition.value for condition in conditions), values)
    remaining: list[Condition] = []
    is_limit = removes_a_move(conditions, values)
    for condition in conditions:
        if not any(symbol in point for symbol in symbols_of([condition.value])):
            remaining.append(condition)
            continue
        if is_limit and condition.value.has(Nested):
            table = Coefficients([[condition.value]])
            ((value,),) = limiting.approached(table, point, sympy.Dummy()).rows
        else:
            value = condition.value.xreplace(point)
        remaining += still_open([condition._replace(value=value)])
    return tuple(dict.fromkeys(remaining))


def still_open(conditions: Iterable[Condition]) -> Iterator[Condition]:
    """Those that depend on a symbol. One that cannot be met is refused."""
    for condition in conditions:
        _check(*condition)
        if is_symbolic(condition.value):
            yield condition


def _check(value: sympy.Expr, rule: Requirement, what: str) -> None:
    if rule == "present" and value.expand() == 0:
        raise InputError(
            f"with these values {what} is zero, and the series can be another one without it, as "
            "it may decide which states are likely when the variable is small",
            advice="give the values to the model, or leave that move out, and expand again",
        )
    if rule in ("rate", "present"):
        to_rate(value, what)
        return
    try:
        ((operand,),) = Workspace([Coefficients([[value]])]).rows
    except ZeroDivisionError:
        raise InputError(f"with these values, {what} has a pole") from None
    if rule != "not negative" and operand.is_zero:
        raise InputError(f"with these values, {what} is zero; give them before you calculate")
    if rule != "not zero" and is_negative(closed := operand.expression):
        raise InputError(f"with these values, {what} is negative: it is {closed}")
