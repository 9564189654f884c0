"""The recipe that a series has, or else the reason why nothing can check it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ..model.chain_problem import ChainProblem
from ..model.expansion import Expansion
from ..model.recipe import Operation, Recipe, calculated
from ..model.substitution import Values, number_with, values_for
from ..support.errors import InputError

_NO_RECORD = (
    "only arithmetic, powers, log and exp on a model's series leave a record to check it by, and "
    "this one has none; estimate the series that it came from"
)


def recipe_of(expansion: Expansion) -> Recipe | str:
    problem = expansion.problem
    if problem is None or expansion.derived:
        return expansion.recipe or expansion.unchecked or _NO_RECORD
    if expansion.method == "mean-field":
        return "the mean field is an approximation; use the method recurrence, or simulate"
    if expansion.min_sites is not None:
        return "the rest of the lattice is unknown, and may hold a bottleneck; give a model"
    if isinstance(problem, ChainProblem) and problem.small is None:
        return (
            "a chain is checked against its full solution, and the series has not seen all its "
            "states; if they are few, raise the order or use steady_state"
        )
    return Recipe.of(problem)


def recorded(result: Expansion, operation: Operation, operands: Sequence[Any]) -> Expansion:
    """The result of an operation on expansions and constants, with its recipe if it has one.

    It then keeps the value that all of them give the variable.
    """
    parts = [recipe_of(one) if isinstance(one, Expansion) else one for one in operands]
    if reasons := [part for part in parts if isinstance(part, str)]:
        return replace(result, unchecked=reasons[0])
    if (recipe := calculated(operation, parts)) is None:
        reason = (
            "it was made from the series of different models, or of a lattice and another chain"
        )
        return replace(result, unchecked=f"{reason}; estimate each of them")
    points = {one.point for one in operands if isinstance(one, Expansion)}
    return replace(result, recipe=recipe, point=points.pop() if len(points) == 1 else None)


def with_values(expansion: Expansion, values: Values) -> Expansion:
    """An expansion whose recipe has followed a substitution."""
    if (recipe := expansion.recipe) is None:
        return expansion
    try:
        return replace(expansion, recipe=recipe.changed(replacing(recipe.symbols, values)))
    except InputError as error:
        # The coefficients can take a value that a constant cannot, if it has cancelled in them.
        reason = f"with these values the calculation that made it fails: {error}"
        return replace(expansion, recipe=None, unchecked=reason)


def replacing(symbols: Iterable[sympy.Symbol], values: Values) -> Callable[[Any], Any]:
    """A function that gives a number's `symbols` their values, however they are spelled."""
    return partial(number_with, values_for(symbols, values))
