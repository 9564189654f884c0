"""A whole lattice or a whole chain, in the one shape that the full solutions take."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from ..model.chain import Chain, Reader, known_state, settled, shown
from ..model.graph import STATE_COST, Exhausted, Graph, Table, closed_classes
from ..model.lattice import Lattice
from ..model.moves import LABELS, Invariant
from ..model.tasep import Tasep, lattice_of, with_exactness, working_rates
from ..support.errors import InputError
from ..support.limits import Limits

System = Lattice | Table
"""Finitely many `states`, with their `moves`."""


class Whole(NamedTuple):
    """A system with its `rates`, which are all floats or all exact, and its moves' `labels`."""

    system: System
    rates: tuple[Any, ...]
    labels: tuple[str, ...]
    name: Callable[[Any], Hashable]
    """From a state of the system to what users call it."""
    find: Callable[[Any], Any]
    """From what a user gave to a state of the system."""


def whole(model: Tasep | Chain, exact: bool | None, limits: Limits) -> Whole:
    """All of a model. A chain must be finite, and have one steady state."""
    if not isinstance(model, Chain):
        lattice, rates = lattice_of(model), working_rates(with_exactness(model, exact))
        return Whole(lattice, rates, LABELS, lattice.label, lattice.state)
    reader = Reader(model, limits)
    graph = Graph(reader.moves, model.start)
    table = table_of(graph, limits)

    def find(state: Any) -> int:
        return graph.numbers[known_state(state, graph.numbers)]

    given = tuple(settled(reader.rates, exact)[0])
    return Whole(table, given, tuple(reader.labels), graph.states.__getitem__, find)


def table_of(graph: Graph, limits: Limits) -> Table:
    """The whole chain, unless it is endless or has several steady states."""
    graph.budget = limits.states / STATE_COST
    try:
        table = graph.table()
    except Exhausted as end:
        job = f"the chain has {graph.size(shown(end.state))}"
        raise limits._refusal("states", job, "a series may need fewer states") from None
    first, *others = closed_classes(table)
    if others:
        raise InputError(
            f"the chain has several closed classes of states, such as those of "
            f"{shown(graph.states[first])} and of {shown(graph.states[others[0]])}, "
            "and so no one steady state"
        )
    return table


def has_layers(system: System) -> bool:
    """Whether the states fall into layers, each of which feeds only the next."""
    return isinstance(system, Lattice) and system.keeps(Invariant.LAYERS)


def count_layers(system: System) -> int:
    """The number of those layers. Any other system is one."""
    return system.places + 1 if isinstance(system, Lattice) and has_layers(system) else 1
