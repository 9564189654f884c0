"""The exact recurrence in each form of coefficient, and the choice among the forms.

Rational numbers are swept directly. Anything else is recorded as a straight-line program, of
which a closed form replays only what the observable needs.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ..algebra.closed.replay import Replay, length, readable
from ..algebra.nested.expression import exported
from ..algebra.nested.recorder import Recorder, Value
from ..algebra.numbers import Rationals, from_fmpq
from ..algebra.tables import in_rows
from ..model.expansion import Coefficients
from ..model.observables import Densities, SiteDensity
from ..model.problem import Problem
from ..model.symbols import SYMBOL, symbols_of
from ..support.errors import InputError
from ..support.progress import progress
from .growth import Costs, Digits, Pilots, Probed, TooLarge, next_pilot
from .sizing import Excess, cone_of, fast_rates, highest_order, plan, refusal, sweep

_NESTED_COST = 10
"""A named intermediate takes about the memory of this many numeric states."""
_COSTS = {"apart": Costs(10, 45_000, 400, 4), "fraction": Costs(1, 4_000_000, 2000, 1)}
"""A term of a partial fraction is handled in Python, and one of a numerator in C."""
_SAMPLE_SITE = 12
_HIGHEST_TRIED = 6
_RECORDED_STATES = 5000
"""The largest sweep that is recorded only to give a lower order a shorter formula."""


def exact_series(problem: Problem, form: str) -> Coefficients:
    """The coefficients as SymPy expressions in the given form."""
    try:
        if _is_rational(problem):
            return _guarded(problem, _numbers, 1)
        if form in _COSTS:
            return _closed(problem, form)
        return _guarded(problem, partial(_nested, auto=form == "auto"), _NESTED_COST)
    except ZeroDivisionError:
        raise InputError("some rates add up to zero, so they cannot all be positive") from None


def _is_rational(problem: Problem) -> bool:
    first, *others = problem.slow_gates.values()
    numbers = [*fast_rates(problem).values(), *(factor / first for factor in others)]
    return all(number.is_Rational for number in numbers)


def _work(problem: Problem, cost: int) -> int:
    """The states of a sweep that fits the limits, each counted as often as its observable asks."""
    return plan(problem, cost=cost).states * problem.observable.cost(problem.order)


def _guarded(problem: Problem, run: Callable[[Problem, Digits], Any], cost: int) -> Coefficients:
    """Run a sweep, unless its states or the growth of its numbers are too much."""
    try:
        return run(problem, Digits(_work(problem, cost), cost, problem.limits))
    except Excess as excess:
        raise refusal(problem, excess, _fitting(problem, cost)) from None


def _fitting(problem: Problem, cost: int) -> int:
    """The highest order that would pass the checks of size, for a refusal to recommend."""
    order = highest_order(problem, partial(plan, cost=cost))
    has_numbers = not all(isinstance(rate, SYMBOL) for rate in problem.rates)
    while order > 0 and has_numbers:
        lower = replace(problem, order=order)
        digits = Digits(_work(lower, cost), cost, problem.limits, probe=True)
        try:
            with suppress(Probed):
                _numbers(lower, digits) if _is_rational(lower) else _Recording(digits).rows(lower)
            break
        except Excess:

            def check(pilot: Problem, digits: Digits = digits) -> None:
                digits.check(2 * _work(pilot, cost))

            order = highest_order(replace(lower, order=order - 1), check)
    return order


def _swept(problem: Problem, algebra: Any) -> list[list[Any]]:
    with progress(plan(problem).states, "series") as advance:
        return [row[: problem.order + 1] for row in sweep(problem, algebra, advance).coefficients()]


def _numbers(problem: Problem, digits: Digits) -> Coefficients:
    rows = _swept(problem, Rationals(fast_rates(problem), digits))
    return Coefficients([[from_fmpq(value) for value in row] for row in rows])


class _Recording:
    """The sweeps of one problem at several orders, in one program."""

    def __init__(self, weigh: Callable[[int], None] | None = None) -> None:
        self.recorder = Recorder(weigh=weigh)
        self._sweeps: dict[int, tuple[list[list[Value]], set[int]]] = {}

    def rows(self, problem: Problem) -> list[list[Value]]:
        if problem.order not in self._sweeps:
            recorder = self.recorder
            recorder.rates = {g: recorder.rate(rate) for g, rate in fast_rates(problem).items()}
            recorder.divisors = set()
            self._sweeps[problem.order] = _swept(problem, recorder), recorder.divisors
        return self._sweeps[problem.order][0]

    def job(self, problem: Problem) -> dict[str, Any]:
        """The arguments for a `Replay` of all the coefficients."""
        roots = [self.recorder.root(value) for row in self.rows(problem) for value in row]
        divisors = self._sweeps[problem.order][1]
        return {"nodes": self.recorder.nodes, "roots": roots, "divisors": divisors}


def _closed(problem: Problem, form: str) -> Coefficients:
    """A closed form, reached through pilots of lower order that predict its size."""
    costs, recording = _COSTS[form], _Recording()

    def piloted(problem: Problem, recording: _Recording, probe: bool = False) -> Replay:
        def states(order: int) -> int:
            return plan(replace(problem, order=order)).states

        pilots = Pilots(problem.order, problem.limits.terms, costs, states, probe)

        def attempt(order: int) -> tuple[Replay, int]:
            job = recording.job(replace(problem, order=order))
            replay = Replay(**job, form=form, allowance=pilots, watch=pilots.watch)
            return replay, replay.bits

        return pilots.run(attempt)

    try:
        is_large = plan(problem, cost=_NESTED_COST).states > _RECORDED_STATES
        if is_large and isinstance(problem.observable, Densities):
            # Recording many sites takes long, and one near the variable shows what cannot fit.
            site = min(
                cone_of(problem).bond + _SAMPLE_SITE, problem.observable.view(problem.lattice)[-1]
            )
            with suppress(Probed):
                piloted(replace(problem, observable=SiteDensity(site)), _Recording(), True)
        return Coefficients(in_rows(piloted(problem, recording).exported(), problem.order + 1))
    except Excess as error:
        excess, reached = error, _readable_order(problem, form, recording)
    except TooLarge as large:
        counted = f", each counted {costs.per_term} times" if costs.per_term > 1 else ""
        reached = large.fitting
        excess = Excess("terms", f"in the form {form} needs {large.terms} terms{counted}")
    nested = _fitting(problem, _NESTED_COST)
    otherwise = f", or order {nested} in the form nested" if nested > reached else ""
    raise refusal(problem, excess, reached, otherwise)


def _readable_order(problem: Problem, form: str, recording: _Recording) -> int:
    """An order at which a closed form is small enough to recommend."""

    def small(pilot: Problem) -> None:
        if plan(pilot, cost=_NESTED_COST).states > _RECORDED_STATES:
            raise Excess("states", "is too slow to try")

    order = min(highest_order(problem, small), _HIGHEST_TRIED)
    lower = replace(problem, order=order)
    return len(_while_readable(lower, form, recording)[0]) - 1 if order >= 0 else -1


def _nested(problem: Problem, digits: Digits, auto: bool) -> Coefficients:
    """The nested form. With `auto`, coefficients that have a readable closed form take it."""
    recording = _Recording(digits)
    values = [list(row) for row in recording.rows(problem)]
    forms = [_while_readable(problem, form, recording) for form in _COSTS] if auto else []
    known = max((len(rows[0]) for rows in forms), default=0)
    # A lower order has a narrower cone, and so a formula in only the rates that it depends on.
    source = problem
    for order in reversed(range(known, problem.order)):
        lower = replace(problem, order=order)
        if fast_rates(lower) != fast_rates(source) and plan(lower).states <= _RECORDED_STATES:
            source = lower
        for row, own in zip(values, recording.rows(source), strict=True):
            row[order] = own[order]
    avoid = [symbol.name for symbol in symbols_of(problem.rates)]
    nested = iter(exported(recording.recorder, [v for row in values for v in row[known:]], avoid))

    def coefficient(i: int, n: int) -> sympy.Expr:
        closed = [rows[i][n] for rows in forms if n < len(rows[i])]
        return min(closed, key=length) if closed else next(nested)

    orders = range(problem.order + 1)
    return Coefficients([[coefficient(i, n) for n in orders] for i in range(len(values))])


def _while_readable(problem: Problem, form: str, recording: _Recording) -> list[list[sympy.Expr]]:
    """The rows up to the highest order at which the form stays readable."""
    best, reached, order = None, -1, 0
    while order <= problem.order:
        pilot = replace(problem, order=order)
        if order < problem.order and plan(pilot).states > _RECORDED_STATES:
            pilot = replace(problem, order=(order := problem.order))
        if not (replay := readable(**recording.job(pilot), form=form)):
            break
        best, reached, order = replay, order, max(order + 1, next_pilot(order, problem.order))
    return in_rows(best.exported(), reached + 1) if best else [[] for _ in recording.rows(problem)]
