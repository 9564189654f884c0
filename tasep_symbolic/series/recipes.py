"""The recipe that a series has, or else the reason why nothing can check it."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import sympy

from ..model.chain_problem import ChainProblem
from ..model.expansion import Expansion
from ..model.rates import to_value
from ..model.recipe import Operation, Recipe, calculated
from ..model.substitution import Values, number_with
from ..model.symbols import meaning_of
from ..support.errors import InputError


def recipe_of(expansion: Expansion) -> Recipe | str:
    problem = expansion.problem
    if problem is None or expansion.derived:
        return expansion.recipe or (
            "only arithmetic, powers, log and exp on a model's series leave a record to check it "
            "by, and this one has none; estimate the series that it came from"
        )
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


def recorded(operation: Operation, operands: Sequence[Any]) -> Recipe | str:
    """The recipe of an operation on expansions and constants."""
    parts = [recipe_of(one) if isinstance(one, Expansion) else one for one in operands]
    if reasons := [part for part in parts if isinstance(part, str)]:
        return reasons[0]
    return calculated(operation, parts) or (
        "it was made from the series of different models, or of a lattice and another chain; "
        "estimate each of them"
    )


def with_values(recipe: Recipe | str, values: Values) -> Recipe | str:
    """A recipe after a substitution."""
    if isinstance(recipe, str):
        return recipe
    try:
        return recipe.changed(replacing(recipe.symbols, values))
    except InputError as error:
        # The coefficients can take a value that a constant cannot, if it has cancelled in them.
        return f"with these values the calculation that made it fails: {error}"


def replacing(symbols: Iterable[sympy.Symbol], values: Values) -> Callable[[Any], Any]:
    """A function that gives a number's `symbols` their values, however they are spelled."""
    meant = {meaning_of(symbol): to_value(value, exact=True) for symbol, value in values.items()}
    own = {symbol: meant[meaning_of(symbol)] for symbol in symbols if meaning_of(symbol) in meant}
    return partial(number_with, own)
