"""The exact recurrence in each form of coefficient, and the choice among the forms."""

from dataclasses import replace
from typing import Any

import sympy

from ..algebra.apart import PartialFractions
from ..algebra.base import Algebra, Allowance, TooManyTerms
from ..algebra.fraction import Fractions
from ..algebra.nested import Nested, free_prefix, needed
from ..algebra.numbers import Rationals
from ..core.cone import LightCone
from ..core.expansion import Table
from ..core.limits import count
from ..core.problem import Problem
from ..core.progress import progress
from ..core.rates import symbols_of
from . import recurrence
from .growth import Growth
from .sizing import cone_of, plan

# `auto` keeps a closed form while it stays within all of these.
_READABLE_TERMS = 1000
_AUTO_WORK = {"apart": 150_000, "fraction": 1_000_000}
_AUTO_STATES = 5000
_AUTO_SYMBOLS = 64
_NESTED_COST = 10
"""A named intermediate takes about the memory of this many numeric states."""
_APART_COST = 10
"""A term of a partial fraction is handled in Python, and one of a numerator in C."""


def exact_series(problem: Problem, form: str) -> Table:
    """The coefficients as SymPy expressions in the given form."""
    rates = _rates(problem, cone_of(problem))
    if all(rate.is_Rational for rate in rates.values()):
        numbers = Rationals(rates)
        return Table(_export(numbers, _run(problem, numbers)))
    if form == "nested":
        return _nested(problem)
    if form == "auto":
        return _readable(problem)
    return Table(_export(*_predicted(problem, form)))


def _rates(problem: Problem, cone: LightCone) -> dict[int, sympy.Expr]:
    return {bond: problem.rates[bond] for bond in cone.bonds()}


def _run(problem: Problem, algebra: Algebra[Any]) -> list[list[Any]]:
    cone, states, _ = plan(problem)
    with progress(states, "series") as advance:
        levels = recurrence.sweep(cone, algebra, problem.observable, advance)
        rows = recurrence.coefficients(cone, algebra, problem.observable, levels)
    return [row[: problem.order + 1] for row in rows]


def _export(algebra: Algebra[Any], rows: list[list[Any]]) -> list[list[sympy.Expr]]:
    return [[algebra.export(value) for value in row] for row in rows]


def _nested(problem: Problem) -> Table:
    rates = _rates(problem, plan(problem, cost=_NESTED_COST).cone)
    algebra = Nested(rates, free_prefix(symbols_of(problem.rates)))
    rows = _export(algebra, _run(problem, algebra))
    return Table(rows, needed(algebra.definitions, (value for row in rows for value in row)))


class _Divisors:
    """An algebra without values, which notes what the sweep divides by."""

    one = None

    def __init__(self) -> None:
        self.sums: set[tuple[int, ...]] = set()

    def divide(self, value: None, bonds: tuple[int, ...]) -> None:
        self.sums.add(bonds)

    def _nothing(self, *arguments: Any, **options: Any) -> None:
        return None

    total = times = scale = export = _nothing


def _closed(
    problem: Problem, form: str, allowance: Allowance
) -> tuple[Algebra[Any], list[list[Any]]]:
    rates = _rates(problem, cone_of(problem))
    algebra: Algebra[Any]
    if form == "fraction":
        algebra = Fractions(rates, allowance)
    else:
        divisors = _Divisors()
        _run(problem, divisors)
        algebra = PartialFractions(rates, divisors.sums, allowance)
    return algebra, _run(problem, algebra)


def _predicted(problem: Problem, form: str) -> tuple[Algebra[Any], list[list[Any]]]:
    """A closed form, reached through pilots of lower order that predict its size.

    What the prediction lets through is stopped when it passes the limit.
    """
    cost = _APART_COST if form == "apart" else 1
    limit = problem.limits.terms / cost
    growth, order = Growth(limit), min(1, problem.order)

    def refusal(terms: str) -> Exception:
        return problem.limits._refusal(
            "terms",
            f"order {problem.order} in the form {form} needs {terms} terms"
            + f", each counted {cost} times" * (cost > 1),
            f"order {growth.fitting} would fit, and the form nested goes much further",
        )

    while True:
        allowance = Allowance(limit)
        try:
            result = _closed(replace(problem, order=order), form, allowance)
        except TooManyTerms:
            raise refusal(f"over {count(limit)}") from None
        if order == problem.order:
            return result
        if excess := growth.excess(order, allowance.largest, problem.order):
            raise refusal(excess)
        order = _next_pilot(order, problem.order)


def _next_pilot(order: int, goal: int) -> int:
    """High orders are reached in growing steps, so that their pilots cost little beside them."""
    return min(goal, order + 1 + order // 8)


def _readable(problem: Problem) -> Table:
    """Each coefficient in the shorter of its closed forms, or nested if both are too large."""
    plan(problem, cost=_NESTED_COST)
    closed = [_while_readable(problem, form) for form in ("apart", "fraction")]
    known = max(len(rows[0]) for rows in closed)
    nested = _nested(problem) if known <= problem.order else None
    rows = []
    for i in range(len(closed[0])):
        options = [[form[i][n] for form in closed if n < len(form[i])] for n in range(known)]
        row = [min(choices, key=_length) for choices in options]
        rows.append(row + (nested.rows[i][known:] if nested else []))
    definitions = nested.definitions if nested else ()
    return Table(rows, needed(definitions, (value for row in rows for value in row[known:])))


def _while_readable(problem: Problem, form: str) -> list[list[sympy.Expr]]:
    """The rows up to the highest order at which the form stays readable."""
    best: tuple[Algebra[Any], list[list[Any]]] | None = None
    order = 0
    while order <= problem.order:
        pilot = replace(problem, order=order)
        cone = cone_of(pilot)
        symbols = symbols_of(_rates(pilot, cone).values())
        if best and (cone.states(_AUTO_STATES) > _AUTO_STATES or len(symbols) > _AUTO_SYMBOLS):
            break
        try:
            best = _closed(pilot, form, Allowance(_READABLE_TERMS, _AUTO_WORK[form]))
        except TooManyTerms:
            break
        order = max(order + 1, _next_pilot(order, problem.order))
    assert best is not None
    return _export(*best)


def _length(expression: sympy.Expr) -> int:
    """About how much ink an expression takes."""
    if expression.is_Rational:
        return 1 + (expression.p.bit_length() + expression.q.bit_length()) // 8
    if expression.is_Pow and expression.exp == -1:
        return _length(expression.base)
    return 1 if expression.is_Atom else sum(map(_length, expression.args))
