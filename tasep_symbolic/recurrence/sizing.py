"""Predicts the size of a sweep, chooses where it runs, and refuses what cannot fit."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from ..algebra.base import Algebra, V
from ..model.observables import DENSITIES, Correlation, Current, Mu, Probability
from ..model.problem import Problem
from ..model.scope import Scope
from ..support.errors import SizeError
from ..support.limits import count
from ..support.progress import Advance
from . import census
from .cone import LightCone
from .sweep import Sweep

KERNEL = Scope("the method kernel", (Current, *DENSITIES, Correlation, Probability, Mu))
_ENTRY_KERNEL = Scope(
    "the kernel in alpha", (Current, *DENSITIES, Probability, Mu), two_steps=False, variable="entry"
)
PYTHON_STATES = 20_000
"""Float sweeps up to this size take less time in Python than importing the compiler does."""
_PER_ARRANGEMENT = 25
"""The general kernel's tables take about so many doubles a row or column, and one a particle."""
_PARTICLES_PER_STATE = 40
"""Each so many particles between slow gates cost as much as one more state."""


class Plan(NamedTuple):
    cone: LightCone
    states: int
    engine: Literal["python", "entry", "general"]


class Excess(Exception):
    """A job is above a `limit`. `size` is the clause that says by what."""

    def __init__(self, limit: str, size: str) -> None:
        self.limit, self.size = limit, size


def cone_of(problem: Problem) -> LightCone:
    return LightCone.of(problem.lattice, (*problem.slow_gates,), problem.observable, problem.order)


def fast_rates(problem: Problem) -> dict[int, Any]:
    """The rates within the light cone, other than the variable's, by gate."""
    lattice, gates = problem.lattice, cone_of(problem).fast_gates()
    bonds = gates if lattice.steps == 1 else map(lattice.bond_of, gates)
    return dict(zip(gates, map(problem.rates.__getitem__, bonds), strict=True))


def sweep(problem: Problem, algebra: Algebra[V], advance: Advance) -> Sweep[V]:
    first = next(iter(problem.slow_gates.values()))
    factors = {gate: factor / first for gate, factor in problem.slow_gates.items()}
    return Sweep(cone_of(problem), factors, algebra, problem.observable, advance)


def plan(problem: Problem, compiled: bool = False, cost: int = 1) -> Plan:
    """Plan the recurrence, or raise `Excess`. With `compiled`, even a small float job gets the
    kernel. Each state counts `cost` times against the limit."""
    limits, cone = problem.limits, cone_of(problem)
    if problem.order > limits.order:
        raise Excess("order", "is too high")
    cap, sinks = max(limits.states, limits.kernel_states), census.sinks(cone)
    # Symbols and factors such as √2 need the inverse of the sinks' matrix, which costs more.
    rational = all(factor.is_Rational for factor in problem.slow_gates.values())
    operations = sinks**3 * (5 * (cone.depth + 1) if cost == 1 else 2000 if rational else 200_000)
    if sinks > 1 and operations > limits.elimination:
        queues = f"{count(sinks)} ways to fill the stretches between the slow bonds"
        raise Excess("elimination", f"needs {count(operations)} operations for the {queues}")
    states = census.states(cone, cap)
    size = f"needs {'over ' * (states > cap)}{count(states)} states"
    if (
        not problem.floats
        or not KERNEL.serves(problem)
        or (states <= PYTHON_STATES and not compiled)
    ):
        between = (cone.gates[-1] - cone.gates[0]) // cone.lattice.steps
        cost += between // cone.lattice.particle_size // _PARTICLES_PER_STATE
        if states * cost > limits.states:
            raise Excess("states", size + f", each counted {cost} times" * (cost > 1))
        return Plan(cone, states, "python")
    if states > limits.kernel_states:
        raise Excess("kernel_states", size)
    streams = _ENTRY_KERNEL.serves(problem)
    gigabytes = 8 * (_entry_doubles(cone) if streams else _general_doubles(cone)) / 1e9
    if gigabytes > limits.memory:
        raise Excess("memory", f"needs {count(gigabytes)} GB of memory")
    return Plan(cone, states, "entry" if streams else "general")


def highest_order(problem: Problem, attempt: Callable[[Problem], object]) -> int:
    """The highest order up to the problem's own for which `attempt` raises no `Excess`."""

    def too_large(order: int) -> bool:
        try:
            attempt(replace(problem, order=order))
        except Excess:
            return True
        return False

    orders = range(int(min(problem.order, problem.limits.order)) + 1)
    return bisect_left(orders, True, key=too_large) - 1


def refusal(problem: Problem, excess: Excess, fitting: int, otherwise: str = "") -> SizeError:
    """The error for a job, where the order `fitting` is known to run."""
    advice = f"order {fitting} would fit" if fitting >= 0 else "no order would fit"
    others = (rate for bond, rate in enumerate(problem.rates) if bond not in problem.factors)
    if not problem.floats and all(rate.is_number for rate in others):
        in_floats = highest_order(replace(problem.of_holes() or problem, floats=True), plan)
        advice += f", or order {in_floats} in floats (--float)" * (in_floats > fitting)
    job = f"order {problem.order} {excess.size}"
    return problem.limits._refusal(excess.limit, job, advice + otherwise)


def _general_doubles(cone: LightCone) -> float:
    """About the most that is held: the ready states of two orders, two tiers, and two sides."""
    most = ready = 0.0
    for order in range(1, cone.depth + 1):
        states = census.states_of_order(cone, order)
        before, ready = ready, census.ready(cone, order) if order < cone.depth else 0
        # Where memory matters there are many tiers, and more the further a particle travels.
        travel = max(cone.lattice.steps * cone.width(order, 1), cone.gates[-1] - cone.gates[0], 1)
        tiers = states * min(0.1, 6 / travel)
        # An odd number of moving particles cannot be halved.
        power = min(math.ceil(order / 2) / order, 2 / 3)
        sides = min(2 ** (1 + min(order, 8) / 2) * states**power, states)
        particles = cone.queue(order) if cone.bond else 0
        particles += (cone.gates[-1] - cone.gates[0]) // cone.lattice.particle_size + order
        most = max(most, before + ready + tiers + sides * (_PER_ARRANGEMENT + particles))
    return most


def _entry_doubles(cone: LightCone) -> int:
    """At most the accepting states of one order, and a slab, a halo and the exits."""
    most = 0
    for order in range(1, cone.depth + 1):
        slabs = [s * n // (cone.width(order, n) + n - 1) for n, s in cone.sectors(order) if n]
        most = max(most, sum(slabs) + 2 * max(slabs))
    return most
