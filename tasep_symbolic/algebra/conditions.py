"""The conditions of a result, checked again when its symbols get values.

The check is the one that the calculation made, so it does not matter which of the two came first.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy

from ..model.expansion import Coefficients
from ..model.rates import is_symbolic, to_rate
from ..model.substitution import Condition, Rule, Values, exactly
from ..model.symbols import meaning_of, symbols_of
from ..support.errors import InputError
from .operands import Workspace, is_negative


def divisors_in(value: Any, variable: sympy.Symbol) -> list[Condition]:
    """That what a user's number or expression divides by is not zero."""
    if not isinstance(value, sympy.Expr):
        return []
    bases = {power.base for power in value.atoms(sympy.Pow) if power.exp.is_negative}
    return [
        Condition(base, "not zero", "a divisor")
        for base in sorted(bases, key=sympy.default_sort_key)
        if is_symbolic(base) and not base.has(variable)
    ]


def under(conditions: Iterable[Condition], values: Values) -> tuple[Condition, ...]:
    """The conditions that are still open with these values. One that they break is refused."""
    by_name: dict[str, Any] = {meaning_of(s): value for s, value in exactly(values).items()}
    remaining: list[Condition] = []
    for condition in conditions:
        symbols = symbols_of([condition.value])
        if point := {s: by_name[meaning_of(s)] for s in symbols if meaning_of(s) in by_name}:
            remaining += still_open([condition._replace(value=condition.value.xreplace(point))])
        else:
            remaining.append(condition)
    return tuple(dict.fromkeys(remaining))


def still_open(conditions: Iterable[Condition]) -> Iterator[Condition]:
    """Those that depend on a symbol. One that cannot be met is refused."""
    for condition in conditions:
        _check(*condition)
        if is_symbolic(condition.value):
            yield condition


def _check(value: sympy.Expr, rule: Rule, what: str) -> None:
    if rule == "rate":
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
