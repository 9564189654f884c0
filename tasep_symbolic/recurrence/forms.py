"""The exact recurrence in each form of coefficient, and the choice among the forms.

Rational numbers are swept directly. Anything else is recorded as a straight-line program, of
which a closed form replays only what the observable needs.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import sympy

from ..algebra.closed.modular import BRIEF, THOROUGH, short_fractions
from ..algebra.closed.recovery import Effort
from ..algebra.closed.replay import READABLE_TERMS, Replay, length, readable
from ..algebra.nested.expression import exported
from ..algebra.nested.recorder import Recorder, Value
from ..algebra.numbers import Rationals, from_fmpq
from ..algebra.tables import in_rows
from ..algebra.tidying import recovered_forms
from ..model.expansion import Coefficients
from ..model.problem import Problem
from ..model.symbols import SYMBOL, symbols_of
from ..support.errors import InputError, SizeError, worded
from ..support.progress import progress
from .growth import Costs, Digits, FormTooLarge, Pilots, Probed, next_pilot
from .jobs import ConeJob, Job
from .sizing import Excess, highest_order, refusal

_NESTED_COST = 10
"""A named intermediate takes about the memory of this many numeric states."""
_COSTS = {"apart": Costs(10, 45_000, 400, 4), "fraction": Costs(1, 4_000_000, 2000, 1)}
"""A term of a partial fraction is handled in Python, and one of a numerator in C."""
_HIGHEST_TRIED = 6
_RECORDED_STATES = 5000
"""The largest sweep that is recorded only to give a lower order a shorter formula."""


def exact_series(problem: Problem, form: str) -> Coefficients:
    """The `exact_coefficients` of a problem's light cone."""
    return exact_coefficients(ConeJob(problem), form)


def exact_coefficients(job: Job, form: str) -> Coefficients:
    """The coefficients as SymPy expressions in the given form."""
    try:
        if _is_rational(job):
            return _guarded(job, _numbers, 1)
        if form in _COSTS:
            return _closed(job, form)
        return _guarded(job, partial(_nested, auto=form == "auto"), _NESTED_COST)
    except ZeroDivisionError:
        raise InputError("some rates add up to zero, so they cannot all be positive") from None


def _is_rational(job: Job) -> bool:
    return all(number.is_Rational for number in job.numbers)


def _work(job: Job, cost: int) -> int:
    """The states of a sweep that fits the limits, each counted as often as its observable asks."""
    return job.states(cost) * job.weight


def _refusal(job: Job, excess: Excess, fitting: int, otherwise: str = "") -> SizeError:
    """The error for a job, which recommends floats where they would reach further."""
    if len(symbols_of(job.given)) == 1 and (in_floats := job.order_in_floats()) > fitting:
        floats = worded("exact=False", "--float")
        otherwise = f", or order {in_floats} in floats ({floats}){otherwise}"
    return refusal(job, excess, fitting, otherwise)


def _guarded(job: Job, run: Callable[[Job, Digits], Any], cost: int) -> Coefficients:
    """Run a sweep, unless its states or the growth of its numbers are too much."""
    try:
        return run(job, Digits(_work(job, cost), cost, job.limits))
    except Excess as excess:
        raise _refusal(job, excess, _fitting(job, cost)) from None


def _fitting(job: Job, cost: int) -> int:
    """The highest order that would pass the checks of size, for a refusal to recommend."""
    order = highest_order(job, lambda n: job.at(n).states(cost))
    has_numbers = not all(isinstance(rate, SYMBOL) for rate in job.given)
    while order > 0 and has_numbers:
        lower = job.at(order)
        digits = Digits(_work(lower, cost), cost, job.limits, probe=True)
        try:
            with suppress(Probed):
                _numbers(lower, digits) if _is_rational(lower) else _Recording(digits).rows(lower)
            break
        except Excess:

            def check(pilot: int, digits: Digits = digits) -> None:
                digits.check(2 * _work(job.at(pilot), cost))

            order = highest_order(job.at(order - 1), check)
    return order


def _swept(job: Job, algebra: Any) -> list[list[Any]]:
    with progress(job.states(), "series") as advance:
        return job.rows(algebra, advance)


def _numbers(job: Job, digits: Digits) -> Coefficients:
    rows = _swept(job, Rationals(job.rates, digits))
    return Coefficients([[from_fmpq(value) for value in row] for row in rows])


class _Recording:
    """The sweeps of one job at several orders, in one program."""

    def __init__(self, weigh: Callable[[int], None] | None = None) -> None:
        self.recorder = Recorder(weigh=weigh)
        self._sweeps: dict[int, tuple[list[list[Value]], set[int]]] = {}

    def rows(self, job: Job) -> list[list[Value]]:
        if job.order not in self._sweeps:
            recorder = self.recorder
            recorder.rates = {i: recorder.rate(rate) for i, rate in job.rates.items()}
            recorder.divisors = set()
            self._sweeps[job.order] = _swept(job, recorder), recorder.divisors
        return self._sweeps[job.order][0]

    def replayed(self, job: Job) -> dict[str, Any]:
        """The arguments for a `Replay` of all the coefficients."""
        roots = [self.recorder.root(value) for row in self.rows(job) for value in row]
        divisors = self._sweeps[job.order][1]
        return {"nodes": self.recorder.nodes, "roots": roots, "divisors": divisors}


def _closed(job: Job, form: str) -> Coefficients:
    """A closed form, reached through pilots of lower order that predict its size."""
    costs, recording = _COSTS[form], _Recording()

    def piloted(job: Job, recording: _Recording, probe: bool = False) -> Replay:
        def states(order: int) -> int:
            return job.at(order).states()

        pilots = Pilots(job.order, job.limits.terms, costs, states, probe)

        def attempt(order: int) -> tuple[Replay, int]:
            steps = recording.replayed(job.at(order))
            replay = Replay(**steps, form=form, allowance=pilots, watch=pilots.watch)
            return replay, replay.bits

        return pilots.run(attempt)

    try:
        many_states = job.states(_NESTED_COST) > _RECORDED_STATES
        if form == "fraction" and (short := _short(job, recording, BRIEF)):
            return short
        if many_states and (sample := job.sample()):
            # Recording many sites takes long, and one of them shows what cannot fit.
            with suppress(Probed):
                piloted(sample, _Recording(), True)
        return Coefficients(in_rows(piloted(job, recording).exported(), job.order + 1))
    except Excess as error:
        excess, reached = error, _readable_order(job, form, recording)
    except FormTooLarge as large:
        counted = f", each counted {costs.per_term} times" if costs.per_term > 1 else ""
        if form == "fraction" and (short := _short(job, recording, THOROUGH)):
            return short
        reached = large.fitting
        excess = Excess("terms", f"in the form {form} needs {large.terms} terms{counted}")
    nested = _fitting(job, _NESTED_COST)
    otherwise = f", or order {nested} in the form nested" if nested > reached else ""
    raise _refusal(job, excess, reached, otherwise)


def _short(job: Job, recording: _Recording, effort: Effort) -> Coefficients | None:
    """The coefficients as fractions, if all are short. A long job's sample is tried first."""
    effort = effort._replace(terms=min(effort.terms, job.limits.terms))
    sample = job.sample() if job.states() > _RECORDED_STATES else None
    if sample and not _short_rows(sample, _Recording(), effort):
        return None
    rows = _short_rows(job, recording, effort)
    return Coefficients(rows) if rows else None


def _short_rows(job: Job, recording: _Recording, effort: Effort) -> list[list[sympy.Expr]]:
    """The rows, if each order is a fraction that is readable or can be recovered; else none."""
    order, recorder, terms = 0, recording.recorder, int(min(READABLE_TERMS, job.limits.terms))
    rows: list[list[sympy.Expr]] = [[] for _ in recording.rows(job.at(0))]
    while len(rows[0]) <= job.order:
        pilot = job.at(order)
        if replay := readable(**recording.replayed(pilot), form="fraction", terms=terms):
            rows = in_rows(replay.exported(), order + 1)
        for n in range(len(rows[0]), order + 1):
            roots = [recorder.root(row[n]) for row in recording.rows(pilot)]
            if not (column := short_fractions(recorder.nodes, roots, effort)):
                return []
            rows = [[*row, value] for row, value in zip(rows, column, strict=True)]
        order = next_pilot(order, job.order)
    return rows


def _readable_order(job: Job, form: str, recording: _Recording) -> int:
    """An order at which a closed form is small enough to recommend."""

    def small(pilot: int) -> None:
        if job.at(pilot).states(_NESTED_COST) > _RECORDED_STATES:
            raise Excess("states", "is too slow to try")

    order = min(highest_order(job, small), _HIGHEST_TRIED)
    lower = job.at(order)
    return len(_while_readable(lower, form, recording)[0]) - 1 if order >= 0 else -1


def _nested(job: Job, digits: Digits, auto: bool) -> Coefficients:
    """The nested form. With `auto`, coefficients that have a readable closed form take it."""
    recording = _Recording(digits)
    values = [list(row) for row in recording.rows(job)]
    forms = [_while_readable(job, form, recording) for form in _COSTS] if auto else []
    known = max((len(rows[0]) for rows in forms), default=0)
    # A lower order has a narrower cone, and so a formula in only the rates that it depends on.
    source = job
    for order in reversed(range(known, job.order)):
        lower = job.at(order)
        if lower.rates != source.rates and lower.states() <= _RECORDED_STATES:
            source = lower
        for row, own in zip(values, recording.rows(source), strict=True):
            row[order] = own[order]
    short = {}
    while auto and known <= job.order:
        if not (column := recovered_forms(recording.recorder, [r[known] for r in values], BRIEF)):
            break
        short[known], known = column, known + 1
    avoid = [symbol.name for symbol in symbols_of(job.given)]
    nested = iter(exported(recording.recorder, [v for row in values for v in row[known:]], avoid))

    def coefficient(i: int, n: int) -> sympy.Expr:
        if n in short:
            return short[n][i]
        closed = [rows[i][n] for rows in forms if n < len(rows[i])]
        return min(closed, key=length) if closed else next(nested)

    orders = range(job.order + 1)
    return Coefficients([[coefficient(i, n) for n in orders] for i in range(len(values))])


def _while_readable(job: Job, form: str, recording: _Recording) -> list[list[sympy.Expr]]:
    """The rows up to the highest order at which the form stays readable."""
    best, reached, order = None, -1, 0
    while order <= job.order:
        pilot = job.at(order)
        if order < job.order and pilot.states() > _RECORDED_STATES:
            pilot = job.at(order := job.order)
        if not (replay := readable(**recording.replayed(pilot), form=form)):
            break
        best, reached, order = replay, order, max(order + 1, next_pilot(order, job.order))
    return in_rows(best.exported(), reached + 1) if best else [[] for _ in recording.rows(job)]
