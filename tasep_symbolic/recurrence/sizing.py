"""Predicts the size of a sweep, chooses where it runs, and refuses what cannot fit."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..algebra.base import Algebra, V
from ..algebra.numbers import Floats
from ..model.moves import Invariant
from ..model.observables import (
    DENSITIES,
    Blocked,
    BlockedAt,
    Correlation,
    Current,
    Mu,
    ParticleNumber,
    Probability,
)
from ..model.problem import Problem
from ..model.scope import Scope
from ..support.errors import SizeError
from ..support.limits import Limits, count
from ..support.progress import Advance, silent
from . import census
from .cone import LightCone, ascending_tuples
from .sweep import Sweep

if TYPE_CHECKING:
    from .kernels.general import GeneralKernel

_READ_BY_BOTH = Current, *DENSITIES, Probability, Mu, ParticleNumber, Blocked, BlockedAt
KERNEL = Scope(
    "the method kernel",
    (*_READ_BY_BOTH, Correlation),
    needs=(Invariant.LOCAL, Invariant.EMPTIES),
    moves=("drop_off", "decay"),
)
"""What one kernel or the other may serve. The general one takes forward moves only."""
_ENTRY_KERNEL = replace(
    KERNEL,
    name="with drop-off or decay, the method kernel",
    observables=_READ_BY_BOTH,
    two_steps=False,
    variable="entry",
)
PYTHON_STATES = 20_000
"""Float sweeps up to this size take less time in Python than importing the compiler does."""
_PARTICLES_PER_STATE = 40
"""Each so many particles between slow gates cost as much as one more state."""
_SOLVE_COST = 5
"""With numbers, each order solves for its sinks."""
_INVERSE_COST, _ALGEBRAIC_INVERSE_COST = 2000, 200_000
"""Symbols need the inverse of the sinks' matrix, which costs more with factors such as √2."""
_GIGABYTES_PER_DOUBLE = 8e-9


class Ordered(Protocol):
    """A problem or a job."""

    @property
    def order(self) -> int: ...
    @property
    def limits(self) -> Limits: ...


class Plan(NamedTuple):
    """Where a sweep of so many `states` runs."""

    cone: LightCone
    states: int
    compiled: bool = False
    general: "GeneralKernel | None" = None
    """The kernel, if it is not the one in α."""


class Excess(Exception):
    """A job is above a `limit`. `size` is the clause that says by what."""

    def __init__(self, limit: str, size: str) -> None:
        self.limit, self.size = limit, size


def cone_of(problem: Problem) -> LightCone:
    """The light cone of a problem."""
    return LightCone.of(problem.lattice, (*problem.slow_gates,), problem.observable, problem.order)


def fast_rates(problem: Problem) -> dict[int, Any]:
    """The rates within the light cone, other than the variable's, by index."""
    indices = cone_of(problem).fast_rates()
    return dict(zip(indices, map(problem.rates.__getitem__, indices), strict=True))


def sweep(problem: Problem, algebra: Algebra[V], advance: Advance) -> Sweep[V]:
    """A problem's sweep in an algebra, as a series in the rate of its first slow gate."""
    first = next(iter(problem.slow_gates.values()))
    factors = {gate: factor / first for gate, factor in problem.slow_gates.items()}
    return Sweep(cone_of(problem), factors, algebra, problem.observable, advance)


def plan(problem: Problem, compiled: bool = False, cost: int = 1) -> Plan:
    """Plan the recurrence, or raise `Excess`.

    With `compiled`, even a small float job gets a kernel. In Python, each state counts `cost`
    times against the limit.
    """
    if compiled and problem.lattice.added:
        _ENTRY_KERNEL.require(problem)
    limits, cone = problem.limits, cone_of(problem)
    if problem.order > limits.order:
        raise Excess("order", "is too high")
    cap, sinks = max(limits.states, limits.kernel_states), census.sinks(cone)
    operations = sinks**3 * _sink_cost(problem, cone, recorded=cost > 1)
    if sinks > 1 and operations > limits.elimination:
        queues = f"{count(sinks)} ways to fill the stretches between the slow bonds"
        raise Excess("elimination", f"needs {count(operations)} operations for the {queues}")
    states = census.states(cone, cap)
    if problem.floats and (compiled or states > PYTHON_STATES):
        if _ENTRY_KERNEL.serves(problem):
            return _within(limits, Plan(cone, states, True), cap)
        if KERNEL.serves(problem) and not problem.lattice.added:
            from .kernels.general import GeneralKernel

            general = GeneralKernel(sweep(problem, Floats({}), silent), cap)
            return _within(limits, Plan(cone, general.layout.states, True, general), cap)
    between = (cone.gates[-1] - cone.gates[0]) // cone.lattice.steps
    cost *= problem.observable.cost(problem.order)
    cost += between // cone.lattice.particle_size // _PARTICLES_PER_STATE
    if states * cost > limits.states:
        each = f", each counted {cost} times" if cost > 1 else ""
        raise Excess("states", _needs(states, cap) + each)
    return Plan(cone, states)


def _sink_cost(problem: Problem, cone: LightCone, recorded: bool) -> int:
    """The operations for the sinks of all orders, over the cube of their number."""
    if not recorded:
        return _SOLVE_COST * (cone.depth + 1)
    rational = all(factor.is_Rational for factor in problem.slow_gates.values())
    return _INVERSE_COST if rational else _ALGEBRAIC_INVERSE_COST


def _within(limits: Limits, job: Plan, cap: float) -> Plan:
    """The plan for a kernel, unless it is above the limits."""
    if job.states > limits.kernel_states:
        raise Excess("kernel_states", _needs(job.states, cap))
    doubles = job.general.doubles() if job.general else _entry_doubles(job.cone)
    gigabytes = _GIGABYTES_PER_DOUBLE * doubles
    if gigabytes > limits.memory:
        raise Excess("memory", f"needs {count(gigabytes)} GB of memory")
    return job


def _needs(states: int, cap: float) -> str:
    """A size in words. Counting stops above the `cap`."""
    return f"needs over {count(states)} states" if states > cap else f"needs {count(states)} states"


def highest_order(job: Ordered, attempt: Callable[[int], object]) -> int:
    """The highest order up to the job's own for which `attempt` raises no `Excess`."""

    def too_large(order: int) -> bool:
        try:
            attempt(order)
        except Excess:
            return True
        return False

    orders = range(int(min(job.order, job.limits.order)) + 1)
    return bisect_left(orders, True, key=too_large) - 1


def refusal(job: Ordered, excess: Excess, fitting: int, otherwise: str = "") -> SizeError:
    """The error for a job, where the order `fitting` is known to run."""
    advice = f"order {fitting} would fit" if fitting >= 0 else "no order would fit"
    return job.limits._refusal(excess.limit, f"order {job.order} {excess.size}", advice + otherwise)


def _entry_doubles(cone: LightCone) -> int:
    """The memory of the kernel in α: an order's accepting states, a slab, a halo and the exits.

    Drop-off adds one more slab, and the wider flux that a sector takes and the one that it gives.
    """
    lattice, most = cone.lattice, 0
    for order in range(1, cone.depth + 1):
        numbers = range(min(order, lattice.max_particles))
        widths = [cone.width(order, n + 1) for n in numbers]
        slabs = list(map(ascending_tuples, numbers, widths))
        doubles = sum(slabs) + 2 * max(slabs)
        if "drop_off" in lattice.added_rates:
            wider = (ascending_tuples(n, widths[n] + lattice.particle_size) for n in numbers)
            doubles += max(slabs) + sum(sorted(wider)[-2:])
        most = max(most, doubles)
    return most
