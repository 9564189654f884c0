"""Predicts the size of a sweep, chooses where it runs, and refuses what cannot fit."""

from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

from ..core.cone import LightCone
from ..core.limits import count
from ..core.problem import Problem

PYTHON_STATES = 20_000
"""Float sweeps up to this size take less time in Python than importing the compiler does."""
_LISTED = 80
"""An arrangement listed in Python takes about so many doubles, and three for each particle."""


class Plan(NamedTuple):
    cone: LightCone
    states: int
    compiled: bool


class _Excess(NamedTuple):
    limit: str
    size: str


def plan(problem: Problem, compiled: bool = False, cost: int = 1) -> Plan:
    """Plan the recurrence. With `compiled`, even a small float job gets the kernel.

    Each state counts `cost` times against the limit.
    """
    outcome = _attempt(problem, compiled, cost)
    if isinstance(outcome, Plan):
        return outcome
    fitting = highest_order(problem, compiled, cost)
    advice = f"order {fitting} would fit" if fitting >= 0 else "no order would fit"
    if not problem.floats and all(problem.rates[b].is_number for b in _other_bonds(problem)):
        in_floats = highest_order(replace(problem.of_holes() or problem, floats=True), compiled)
        if in_floats > fitting:
            advice += f", or order {in_floats} in floats (--float)"
    raise problem.limits._refusal(outcome.limit, f"order {problem.order} {outcome.size}", advice)


def highest_order(problem: Problem, compiled: bool = False, cost: int = 1) -> int:
    """The highest order up to the problem's own that fits its limits."""

    def too_large(order: int) -> bool:
        return isinstance(_attempt(replace(problem, order=order), compiled, cost), _Excess)

    orders = range(int(min(problem.order, problem.limits.order)) + 1)
    return bisect_left(orders, True, key=too_large) - 1


def cone_of(problem: Problem) -> LightCone:
    bond = problem.single_bond("recurrence")
    return LightCone.of(problem.lattice, bond, problem.observable, problem.order)


def _other_bonds(problem: Problem) -> list[int]:
    return [bond for bond in range(len(problem.rates)) if bond != problem.bond]


def _attempt(problem: Problem, compiled: bool, cost: int) -> Plan | _Excess:
    limits, cone = problem.limits, cone_of(problem)
    if problem.order > limits.order:
        return _Excess("order", "is too high")
    cap = max(limits.states, limits.kernel_states)
    states = cone.states(cap)
    size = f"needs {'over ' * (states > cap)}{count(states)} states"
    if not problem.floats or (states <= PYTHON_STATES and not compiled):
        if states * cost > limits.states:
            return _Excess("states", size + f", each counted {cost} times" * (cost > 1))
        return Plan(cone, states, False)
    if states > limits.kernel_states:
        return _Excess("kernel_states", size)
    if cone.bond:
        listed = sum(sum(cone.sides(order)) for order in range(cone.depth + 1))
        if listed > limits.states:
            return _Excess("states", f"needs {count(listed)} states")
    gigabytes = 8 * (_inner_doubles(cone) if cone.bond else _entry_doubles(cone)) / 1e9
    if gigabytes > limits.memory:
        return _Excess("memory", f"needs {count(gigabytes)} GB of memory")
    return Plan(cone, states, True)


def _inner_doubles(cone: LightCone) -> int:
    """At most the ready pairs and the listed sides of two orders, and two tiers.

    Where memory matters there are many tiers, and two hold less than a tenth of an order.
    """
    most = held = 0
    for order in range(cone.depth + 1):
        behind, ahead = cone.sides(order)
        listed = behind * (_LISTED + 3 * len(cone.sink(order))) + ahead * _LISTED
        previous, held = held, listed + cone.ready(order) * (order < cone.depth)
        most = max(most, previous + held + behind * ahead // 10)
    return most


def _entry_doubles(cone: LightCone) -> int:
    """At most the accepting states of one order, and a slab, a halo and the exits."""
    most = 0
    for order in range(1, cone.depth + 1):
        slabs = [s * n // (cone.width(order, n) + n - 1) for n, s in cone.sectors(order) if n]
        most = max(most, sum(slabs) + 2 * max(slabs))
    return most
