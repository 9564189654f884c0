"""The value of a recipe, with the error that those of its parts lead to."""

import operator
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..model.recipe import Line
from ..recurrence.rounding import EPSILON
from ..simulation.batch_means import SIGMAS, Array

_RULES: dict[str, tuple[Callable[..., Any], Callable[..., tuple[Any, ...]]]] = {
    "add": (operator.add, lambda a, b: (1, 1)),
    "subtract": (operator.sub, lambda a, b: (1, -1)),
    "multiply": (operator.mul, lambda a, b: (b, a)),
    "divide": (operator.truediv, lambda a, b: (1 / b, -a / b / b)),
    "power": (operator.pow, lambda a, r: (r * a ** (r - 1) if r else 0, 0)),
    "log": (np.log, lambda a: (1 / a,)),
    "exp": (np.exp, lambda a: (np.exp(a),)),
}
"""Each operation with its derivatives by its operands. An exponent is a constant."""


class _Uncertain(NamedTuple):
    """A value, with its `slopes` by the parts, and the `rest` of its error that those miss."""

    value: Any
    slopes: Array
    rest: float
    error: float


def propagated(
    lines: Sequence[Line], parts: Array, error_of: Callable[[Array], float]
) -> tuple[float, float]:
    """The value and its standard error; NaN and infinity where there is no finite value.

    The content of a line is a float, or the place of a part among the `parts`. `error_of` gives the
    error of a sum of the parts with some weights, so errors that are correlated can cancel. To this
    first order each step adds its rounding, and how far it bends within `SIGMAS` errors.
    """
    done: list[_Uncertain] = []
    with np.errstate(all="ignore"):
        for operation, places, content in lines:
            slopes, rest = np.zeros(len(parts)), 0.0
            if operation == "part":
                value, slopes[content] = parts[content], 1
            elif operation == "constant":
                value = np.float64(content)
            else:
                value, slopes, rest = _step(operation, [done[place] for place in places])
            done.append(_Uncertain(value, slopes, rest, error_of(slopes) + rest))
    value, error = float(done[-1].value), float(done[-1].error)
    if not np.isfinite(value):
        return np.nan, np.inf
    return value, np.inf if np.isnan(error) else error


def _step(operation: str, operands: list[_Uncertain]) -> tuple[Any, Array, float]:
    function, derivatives = _RULES[operation]
    values = np.array([operand.value for operand in operands])
    value, factors = function(*values), np.array(derivatives(*values), float)
    slopes = factors @ np.array([operand.slopes for operand in operands])
    rest = np.abs(factors) @ [operand.rest for operand in operands] + EPSILON * abs(value)
    if operation not in ("add", "subtract"):
        shifts = SIGMAS * np.array(list(product(*((-o.error, o.error) for o in operands))))
        rest += np.abs(function(*(values + shifts).T) - value - shifts @ factors).max() / SIGMAS
    # A quotient bends without bound if its divisor may be zero.
    divides = operation == "divide" or (operation == "power" and values[1] < 0)
    divisor = operands[-1 if operation == "divide" else 0]
    if divides and abs(divisor.value) <= SIGMAS * divisor.error:
        rest = np.inf
    return value, slopes, rest
