"""Functions of a truncated series: logarithm, exponential, powers, composition and reversion.

Each keeps exactly the orders that the row determines, and says why where there is no power
series. The variable is called x in the formulas, and `name` in the messages.
"""

from typing import Any

import sympy

from ..algebra.operands import Operand, is_negative
from ..support.errors import InputError
from .arithmetic import Row, divide, multiply, total, valuation


def log(a: Row, name: str) -> list[Operand]:
    """b = ln a, from a b′ = a′."""
    if (start := valuation(a)) == len(a):
        raise InputError("the logarithm does not exist: the series is zero to every known order")
    if start:
        power = name if start == 1 else f"{name}^{start}"
        raise InputError(
            f"the logarithm is not a power series: the series starts at {power}, so its logarithm "
            f"holds log({name}); divide by {power} first"
        )
    b = [a[0].constant(sympy.log(_not_negative(a[0], "logarithm")))]
    for n in range(1, len(a)):
        known = total((b[k] * a[n - k] * k for k in range(1, n)), a[0])
        b.append((a[n] - known / n) / a[0])
    return b


def exp(a: Row) -> list[Operand]:
    """b = e^a, from b′ = a′ b."""
    b = [a[0].constant(1)]
    for n in range(1, len(a)):
        b.append(total((a[k] * b[n - k] * k for k in range(1, n + 1)), a[0]) / n)
    factor = a[0].constant(sympy.exp(a[0].expression))
    return [factor * value for value in b]


def whole_power(a: Row, exponent: int) -> list[Operand]:
    """aⁿ, by repeated squaring. a⁰ is 1 to the order of a."""
    if exponent < 0:
        power = whole_power(a, -exponent)
        return divide(whole_power(power, 0), power)
    if exponent == 0:
        return [a[0].constant(int(n == 0)) for n in range(len(a))]
    if exponent == 1:
        return list(a)
    half = whole_power(a, exponent // 2)
    square = multiply(half, half)
    return multiply(square, a) if exponent % 2 else square


def power(a: Row, exponent: Any, name: str) -> list[Operand]:
    """b = a^r for an exponent that is not whole, from a b′ = r a′ b."""
    if (start := valuation(a)) == len(a):
        raise InputError("the power is not determined: the series is zero to every known order")
    shift = start * exponent
    if not (shift.is_Integer and shift >= 0):
        raise InputError(
            f"the power is not a power series: it would start at {name}^({shift}); "
            f"divide by {name if start == 1 else f'{name}^{start}'} first"
        )
    a, r, b = a[start:], a[0].constant(exponent), [a[0].constant(1)]
    factor = a[0].constant(_not_negative(a[0], f"power {exponent}") ** exponent)
    for n in range(1, len(a)):
        terms = (a[k] * b[n - k] * (r * k - r.constant(n - k)) for k in range(1, n + 1))
        b.append(total(terms, r) / a[0] / n)
    return [r.constant(0)] * int(shift) + [factor * value for value in b]


def compose(a: Row, b: Row, name: str) -> list[Operand]:
    """a(b(x)), where `name` is the variable of a.

    If b starts at x^v, the unknown terms of a start at x^(v len(a)). Those of b enter through
    the lowest power k ≥ 1 that a has, at x^(len(b) + (k − 1) v).
    """
    if not (start := valuation(b)):
        raise InputError(
            f"the series that replaces {name} must have no constant term, or else every unknown "
            "order would add to each coefficient"
        )
    lowest = 1 + valuation(a[1:])
    length = start * len(a)
    if lowest < len(a):
        length = min(length, len(b) + (lowest - 1) * start)
    result, raised = [a[0], *[a[0].constant(0)] * (length - 1)], list(b)
    for k in range(1, min(len(a), (length - 1) // start + 1)):
        if k > 1:
            raised = multiply(raised, b, length)
        if k >= lowest:
            for n in range(k * start, length):
                result[n] += a[k] * raised[n]
    return result


def reverse(a: Row, name: str) -> list[Operand]:
    """b with a(b(y)) = y. By Lagrange, b_n is the coefficient of x^(n−1) in (x/a)ⁿ, over n."""
    if not (start := valuation(a)):
        raise InputError("only a series with no constant term can be reversed; subtract that first")
    if len(a) == 1:
        raise InputError(f"reversing a series needs its term in {name}; raise the order")
    if start > 1:
        raise InputError(f"the reverse is not a power series: the series has no term in {name}")
    ratio = whole_power(a[1:], -1)
    b, raised = [a[0].constant(0), ratio[0]], ratio
    for n in range(2, len(a)):
        raised = multiply(raised, ratio)
        b.append(raised[n - 1] / n)
    return b


def _not_negative(leading: Operand, function: str) -> sympy.Expr:
    """The leading coefficient, unless it is negative for all positive symbols."""
    value = leading.expression
    if is_negative(value):
        raise InputError(
            f"the {function} is not real: the series starts with the negative coefficient "
            f"{value}; take that of minus the series"
        )
    leading.require("positive", f"the leading coefficient under the {function}")
    return value
