"""How a series was calculated from those of one model, so that its value can be checked.

A recipe is an identity: at any values of the symbols, its steps turn the model's steady state into
the function whose series is at hand. So it does not depend on the order, and a substitution acts on
it as on the coefficients. It takes symbols by their meaning, as its parts may spell them apart.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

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
class Step:
    """An operation on earlier steps, or else a part or a constant, which is its `content`.

    Recipes share their steps, so one more operation costs one more step.
    """

    operation: Operation | Literal["part", "constant"]
    operands: tuple["Step", ...] = field(default=(), repr=False)
    content: Any = None


class Line(NamedTuple):
    """A step in a list, whose `operands` are the places of earlier lines."""

    operation: Any
    operands: tuple[int, ...]
    content: Any


@dataclass(frozen=True, eq=False)
class Recipe:
    """The `last` step of a calculation on a `model`, of which only the moves and rates count.

    `symbols` are those in the model and in all steps.
    """

    model: Model
    last: Step
    symbols: frozenset[sympy.Symbol]

    @classmethod
    def of(cls, problem: Model) -> "Recipe":
        """The recipe of a problem's own series. A chain must be small."""
        if isinstance(problem, Problem):
            return cls.from_lines(problem, [Line("part", (), problem.observable)])
        assert problem.small is not None
        return cls.from_lines(problem, [Line("part", (), problem.small.reading)])

    @classmethod
    def from_lines(cls, model: Model, lines: Iterable[Line]) -> "Recipe":
        steps: list[Step] = []
        numbers = list(model.rates)
        for operation, operands, content in lines:
            steps.append(Step(operation, tuple(steps[i] for i in operands), content))
            if isinstance(content, Reading):
                numbers += content.numbers
            elif operation == "constant":
                numbers.append(content)
        return cls(model, steps[-1], frozenset(symbols_of(numbers)))

    def lines(self) -> list[Line]:
        """Each step once, after its operands. A loop lists them, since they may be very deep."""
        places: dict[Step, int] = {}
        waiting = [self.last]
        while waiting:
            if missing := [step for step in waiting[-1].operands if step not in places]:
                waiting += missing
            else:
                places.setdefault(waiting.pop(), len(places))
        return [Line(s.operation, tuple(places[o] for o in s.operands), s.content) for s in places]

    def changed(self, change: Callable[[Any], Any]) -> "Recipe":
        """The recipe with each rate and each other number changed."""
        lines = []
        for operation, operands, content in self.lines():
            if isinstance(content, Reading):
                content = content._replace(numbers=tuple(map(change, content.numbers)))
            elif operation == "constant":
                content = change(content)
            lines.append(Line(operation, operands, content))
        return Recipe.from_lines(self.model.changed(change), lines)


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
        steps.append(operand.last if is_recipe else Step("constant", (), operand))
        symbols |= operand.symbols if is_recipe else symbols_of([operand])
    return Recipe(model, Step(operation, tuple(steps)), frozenset(symbols))


def _over(chain: ChainProblem, recipe: Recipe) -> Recipe:
    """A lattice's recipe as one of the chain that was made from it, if each part is a reading."""
    model, origin = recipe.model, chain.small.origin if chain.small else None
    if not origin or not isinstance(model, Problem) or model.lattice != origin.lattice:
        return recipe
    if [*map(_plain, model.rates)] != [*map(_plain, origin.rates)]:
        return recipe
    states, lines = dict(enumerate(origin.states)), []
    for operation, operands, content in recipe.lines():
        if operation == "part":
            if not isinstance(content, Average | Current) or content.relative:
                return recipe
            content = reading_of(content, model.lattice, model.rates, states)
        lines.append(Line(operation, operands, content))
    return Recipe.from_lines(chain, lines)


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
