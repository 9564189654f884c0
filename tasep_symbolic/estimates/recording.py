"""Records the arithmetic on a series as a recipe, or else why nothing can check the result."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ..model.chain_problem import ChainProblem
from ..model.expansion import Expansion
from ..model.recipe import Operation, Recipe, RecipeStep, calculated, part_of
from ..model.substitution import Values, number_with, values_for
from ..support.errors import InputError

_NO_RECORD = (
    "only arithmetic, powers, log and exp on a model's series leave a record to check it by, and "
    "this one has none; estimate the series that it came from"
)


def obstacle(expansion: Expansion) -> str:
    """Why no model's steady state can tell the true value of a series; or nothing if one can."""
    problem = expansion.problem
    if problem is None or expansion.derived:
        return "" if expansion.recipe else expansion.unchecked or _NO_RECORD
    if expansion.method == "mean-field":
        return "the mean field is an approximation; use the method recurrence, or simulate"
    if expansion.min_sites is not None:
        return "the rest of the lattice is unknown, and may hold a bottleneck; give a model"
    if isinstance(problem, ChainProblem) and problem.small is None:
        if expansion.lattices:
            return (
                "average and flux are checked only if the series has seen all states of the "
                "lattice; use simulate, whose result has the fluxes"
            )
        return (
            "a chain is checked against its full solution, and the series has not seen all its "
            "states; if they are few, raise the order or use steady_state"
        )
    return ""


def _as_operand(expansion: Expansion) -> Recipe:
    if expansion.derived or expansion.problem is None:
        assert expansion.recipe is not None
        return expansion.recipe
    return Recipe.of(expansion.problem, [RecipeStep("part", (), part_of(expansion.problem))])


def recorded(result: Expansion, operation: Operation, operands: Sequence[Any]) -> Expansion:
    """The result of an operation on expansions and constants, with its recipe if it has one.

    It then keeps the value that all of them give the variable.
    """
    sources = [one for one in operands if isinstance(one, Expansion)]
    for reason in filter(None, map(obstacle, sources)):
        return replace(result, unchecked=reason)
    parts = [_as_operand(one) if isinstance(one, Expansion) else one for one in operands]
    if (recipe := calculated(operation, parts)) is None:
        reason = (
            "it was made from the series of different models, or of a lattice and another chain"
        )
        return replace(result, unchecked=f"{reason}; estimate each of them")
    points = {source.point for source in sources}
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
