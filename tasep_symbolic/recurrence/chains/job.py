"""One series of a chain: its size, and its coefficients in any algebra."""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy

from ...model.expansion import Coefficients
from ...model.graph import Graph, Moves, Reading
from ...model.observables import AVERAGES, Current
from ...model.problem import Problem
from ...model.readings import reading_of
from ...model.scope import ANY_MOVES, Scope
from ...support.errors import InputError
from ...support.limits import Limits, count
from ...support.progress import Advance, progress
from ..sizing import Excess, highest_order, refusal
from .cycles import DECIMAL_COST, Cycles
from .first_sites import as_read, horizon, lag_of, moves_within, why_all_sites
from .orders import Orders
from .region import Region, lattice_region

SCOPE = Scope(
    "with these moves, the recurrence",
    (Current, *AVERAGES),
    needs=(),
    moves=ANY_MOVES,
    single_species=True,
    instead="no method gives that series",
)
_FEW_STATES = 2000
"""A larger series gets more digits only if floats give no result. An average that is zero by
symmetry looks like one that has cancelled, and would else take a hundred times as long."""


@dataclass(frozen=True)
class ChainJob:
    """A `reading` of a region's states, as a series in the `variable` up to `order`.

    `all_rates` has the rates by index. The reading has a `lag` if it holds the variable in every
    term. If states are `counted`, the series is relative to their probability.
    """

    region: Region
    all_rates: Sequence[Any]
    reading: Reading
    variable: sympy.Symbol
    order: int
    floats: bool
    limits: Limits
    lag: int = 0
    counted: Container[int] | None = None
    _cycles: dict[bool, Cycles] = field(default_factory=dict)
    """In floats and exactly. All orders of a job share them."""
    weight = 1

    @classmethod
    def of(cls, problem: Problem) -> "ChainJob":
        """The job of a TASEP whose moves the light cone cannot serve."""
        SCOPE.require(problem)
        lattice, slow = problem.lattice, problem.factors
        problem.limits._require_order(problem.order)
        observable = as_read(problem.observable, lattice, slow)
        lag = lag_of(observable, lattice, slow)
        depth = max(problem.order - lag, 0)
        moves: Moves = lattice.moves
        if lattice.rules and not why_all_sites(lattice, slow):
            moves = moves_within(horizon(observable, lattice, depth), lattice)
        # With one slow gate, every state leads to the lattice that is packed behind it.
        graph = Graph(moves, lattice.state(problem.reference()), slow)
        may_have_traps = len(problem.slow_gates) > 1
        region = lattice_region(graph, depth, problem, may_have_traps)
        states = {n: graph.states[n] for n in region.states[: region.within(problem.order)[0]]}
        counted = None
        if observable.relative:
            reference = problem.reference()
            counted = {n for n, state in states.items() if lattice.occupied(state) == reference}
        return cls(
            region,
            problem.rates,
            reading_of(observable, lattice, problem.rates, states),
            problem.variable,
            problem.order,
            problem.floats,
            problem.limits,
            lag,
            counted,
        )

    def at(self, order: int) -> "ChainJob":
        return replace(self, order=order)

    def sample(self) -> None:
        return None

    @property
    def _depth(self) -> int:
        return max(self.order - self.lag, 0)

    @cached_property
    def rates(self) -> dict[int, Any]:
        """The rates that this order can reach, and for the slow ones their factors."""
        region = self.region
        states = region.states[: region.within(self._depth)[0]]
        used = {
            rate
            for by in (region.graph.fast, region.graph.slow)
            for s in states
            for rate, _ in by[s]
        }
        return {index: self._split(self.all_rates[index])[0] for index in sorted(used)}

    @property
    def numbers(self) -> list[Any]:
        return [*self.rates.values(), *(self._split(x)[0] for x in self.reading.numbers)]

    @property
    def given(self) -> Sequence[Any]:
        return [*self.all_rates, *self.reading.numbers]

    def _split(self, number: Any) -> tuple[Any, int]:
        """A number as a factor and the power of the variable beside it, which is 0 or 1."""
        if isinstance(number, float) or not number.has(self.variable):
            return number, 0
        factor = number / self.variable
        if factor.has(self.variable) and (factor := sympy.cancel(factor)).has(self.variable):
            raise InputError(
                f"{number} is not a multiple of {self.variable}, which the method recurrence "
                "needs; give each term of a sum its own move, or use the method matrix-tree"
            )
        return factor, 1

    def states(self, cost: int = 1) -> int:
        """The states of all orders. It raises `Excess` if they or their cycles are too much."""
        region, limits = self.region, self.limits
        states = sum(region.within(order)[0] for order in range(self._depth + 1))
        if states * cost > limits.states:
            each = f", each counted {cost} times" if cost > 1 else ""
            raise Excess("states", f"needs {count(states)} states{each}")
        operations = 0.0
        for number, members in enumerate(region.members[: region.within(self._depth)[1]]):
            if len(members) > 1:
                operations += self.cycles.operations(number)
            if operations > limits.elimination:
                cycles = f"{count(len(members))} states that lead to each other"
                raise Excess(
                    "elimination", f"needs over {count(operations)} operations for {cycles}"
                )
        return states

    @property
    def cycles(self) -> Cycles:
        if self.floats not in self._cycles:
            self._cycles[self.floats] = Cycles(self.region, self.floats, self.limits)
        return self._cycles[self.floats]

    def steps(self) -> float:
        """The steps of a run in decimals, in which a state is about as much work as ten."""
        members = self.region.members[: self.region.within(self._depth)[1]]
        cycles = sum(self.cycles.steps(n) for n, some in enumerate(members) if len(some) > 1)
        return cycles + 10 * self.states()

    def fastest(self) -> float:
        """In floats, about the most by which a coefficient falls from one order to the next."""
        slow = [rate for i, rate in self.rates.items() if not isinstance(self.all_rates[i], float)]
        return float(max(self.rates.values(), default=1) / min([1, *slow]))

    def order_in_floats(self) -> int:
        """The highest order, up to this one, that would fit in floats."""
        floats = replace(self, floats=True)
        return highest_order(self, lambda order: floats.at(order).states())

    def rows(self, algebra: Any, advance: Advance) -> list[list[Any]]:
        """The coefficients by row and power."""
        orders = Orders(self.region, algebra, self.cycles, self.counted, advance).up_to(self._depth)
        terms: list[list[list[Any]]]
        terms = [[[] for _ in range(self._depth + 2)] for _ in self.reading.rows]
        numbers = [self._split(number) for number in self.reading.numbers]
        for order, values in enumerate(orders):
            for by_power, row in zip(terms, self.reading.rows, strict=True):
                for index, states in row:
                    if some := _present(values, states):
                        factor, power = numbers[index]
                        by_power[order + power].append(algebra.times(algebra.total(some), factor))
        return [[algebra.total(some) for some in row[: self.order + 1]] for row in terms]


def _present(values: Mapping[int, Any], states: Iterable[int]) -> list[Any]:
    return [values[state] for state in states if state in values]


def chain_series(job: ChainJob, form: str) -> Coefficients:
    """The coefficients as floats with their errors, or as SymPy expressions in a form."""
    if not job.floats:
        from ..forms import exact_coefficients

        return exact_coefficients(job, form)
    from ..rounding import Rounded, checked, refined, require_finite

    try:
        states = job.states()
    except Excess as excess:
        raise refusal(job, excess, job.order_in_floats()) from None

    def rows(algebra: Rounded) -> list[list[Any]]:
        algebra.rates = {i: algebra.times(algebra.one, rate) for i, rate in job.rates.items()}
        with progress(states, "rounding check" if algebra.noisy else "series") as advance:
            return job.rows(algebra, advance)

    def fits(length: float, has_result: bool) -> bool:
        if has_result and states > _FEW_STATES and length == 1:
            return False
        operations = job.steps() * DECIMAL_COST * length
        if not has_result and length == 1:
            task = f"floats fail on these rates, and more digits take over {count(operations)}"
            job.limits._require("elimination", operations, f"{task} operations")
        return operations <= job.limits.elimination

    values, errors, scale = refined(rows, job.fastest(), fits)
    return checked(require_finite(values), errors, scale)
