"""How a series was calculated from those of one model, so that its value can be checked.

A recipe is an identity: at any values of the symbols, its steps turn the model's steady state into
the function whose series is at hand. So it does not depend on the order, and a substitution acts on
it as on the coefficients. It takes symbols by their meaning, as its parts may spell them apart.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import sympy

from .chain_problem import ChainProblem
from .graph import Reading
from .observables import Average, Current, Observable
from .problem import Problem
from .readings import reading_of
from .symbols import meaning_of, symbols_of

Operation = Literal["add", "subtract", "multiply", "divide", "power", "log", "exp"]
Part = Observable | Reading
"""A quantity of the model: a lattice's observable, or what is averaged over a chain."""
Model = Problem | ChainProblem


@dataclass(frozen=True, eq=False)
class RecipeStep:
    """An operation on earlier steps, or else a part or a constant, which is its `content`.

    Recipes share their steps, so one more operation costs one more step.
    """

    operation: Operation | Literal["part", "constant"]
    operands: tuple["RecipeStep", ...] = field(default=(), repr=False)
    content: Any = None


@dataclass(frozen=True, eq=False)
class Recipe:
    """The `last` step of a calculation on a `model`, of which only the moves and rates count.

    `symbols` are those in the model and in all steps.
    """

    model: Model
    last: RecipeStep
    symbols: frozenset[sympy.Symbol]

    @classmethod
    def of(cls, model: Model, steps: Sequence[RecipeStep]) -> "Recipe":
        """The recipe of some steps, each of which comes after its operands."""
        return cls(model, steps[-1], symbols_in(model, [step.content for step in steps]))

    def steps(self) -> list[RecipeStep]:
        """Each step once, after its operands. A loop lists them, since they may be very deep."""
        listed: dict[RecipeStep, None] = {}
        waiting = [self.last]
        while waiting:
            if missing := [step for step in waiting[-1].operands if step not in listed]:
                waiting += missing
            else:
                listed[waiting.pop()] = None
        return list(listed)

    def rewritten(self, model: Model, content_of: Callable[[RecipeStep], Any]) -> "Recipe":
        """The same operations on another model, with another content in each step."""
        new: dict[RecipeStep, RecipeStep] = {}
        for step in self.steps():
            new[step] = RecipeStep(
                step.operation, tuple(new[o] for o in step.operands), content_of(step)
            )
        return Recipe.of(model, list(new.values()))

    def changed(self, change: Callable[[Any], Any]) -> "Recipe":
        """The recipe with each rate and each other number changed."""

        def content_of(step: RecipeStep) -> Any:
            if isinstance(step.content, Reading):
                return step.content._replace(numbers=tuple(map(change, step.content.numbers)))
            return change(step.content) if step.operation == "constant" else step.content

        return self.rewritten(self.model.changed(change), content_of)


def part_of(problem: Model) -> Part:
    """The quantity whose series a problem asks for. A chain must be small."""
    if isinstance(problem, Problem):
        return problem.observable
    assert problem.small is not None
    return problem.small.reading


def symbols_in(model: Model, contents: Iterable[Any]) -> frozenset[sympy.Symbol]:
    """The symbols in a model's rates, and in some parts and constants."""
    numbers = list(model.rates)
    for content in contents:
        if isinstance(content, Reading):
            numbers += content.numbers
        elif isinstance(content, sympy.Expr):
            numbers.append(content)
    return frozenset(symbols_of(numbers))


def calculated(operation: Operation, operands: Sequence[Any]) -> Recipe | None:
    """The recipe of an operation on recipes and constants, unless their models differ."""
    models = [operand.model for operand in operands if isinstance(operand, Recipe)]
    for chain in (model for model in models if isinstance(model, ChainProblem)):
        operands = [_over(chain, one) if isinstance(one, Recipe) else one for one in operands]
    model, *others = (operand.model for operand in operands if isinstance(operand, Recipe))
    if not all(_is_same(model, other) for other in others):
        return None
    steps, symbols = [], set[sympy.Symbol]()
    for operand in operands:
        is_recipe = isinstance(operand, Recipe)
        steps.append(operand.last if is_recipe else RecipeStep("constant", (), operand))
        symbols |= operand.symbols if is_recipe else symbols_of([operand])
    return Recipe(model, RecipeStep(operation, tuple(steps)), frozenset(symbols))


def _over(chain: ChainProblem, recipe: Recipe) -> Recipe:
    """A lattice's recipe as one of the chain that was made from it, if each part is a reading."""
    model, origin = recipe.model, chain.small.origin if chain.small else None
    if not origin or not isinstance(model, Problem) or model.lattice != origin.lattice:
        return recipe
    if [*map(_plain, model.rates)] != [*map(_plain, origin.rates)]:
        return recipe
    parts = [step.content for step in recipe.steps() if step.operation == "part"]
    if not all(isinstance(part, Average | Current) and not part.relative for part in parts):
        return recipe
    states = dict(enumerate(origin.states))

    def content_of(step: RecipeStep) -> Any:
        if step.operation == "part":
            return reading_of(step.content, model.lattice, model.rates, states)
        return step.content

    return recipe.rewritten(chain, content_of)


def _is_same(one: Model, other: Model) -> bool:
    """Whether two problems have the same moves at the same rates, exact or in floats."""
    if one is not other and _moves(one) != _moves(other):
        return False
    return one.rates == other.rates or [*map(_plain, one.rates)] == [*map(_plain, other.rates)]


def _moves(model: Model) -> Any:
    if isinstance(model, Problem):
        return model.lattice
    assert model.small is not None
    return [[(move.rate, target) for move, target in out] for out in model.small.table.edges]


def _plain(rate: Any) -> Any:
    """A rate as a float, or else with one spelling of each symbol."""
    if symbols := symbols_of([rate]):
        return rate.xreplace({symbol: sympy.Symbol(meaning_of(symbol)) for symbol in symbols})
    return float(rate)
