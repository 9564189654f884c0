"""A whole lattice or chain as the full solutions take it, and its master equation.

Every forward move raises the sum of the places by 1, modulo the number of gates. So the states of
a plain lattice fall into that many layers, each of which feeds only the next, and all layers but
one are eliminated by substitution. Any other system is one layer.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from ..model.chain import Chain, Reader, known_state, settled, shown
from ..model.graph import STATE_COST, Exhausted, Graph, MoveTable, closed_classes
from ..model.lattice import Lattice
from ..model.moves import Invariant
from ..model.tasep import Tasep, labels_of, lattice_of, with_exactness, working_rates
from ..support.errors import InputError
from ..support.limits import Limits, count
from ..support.progress import progress

System = Lattice | MoveTable
"""Finitely many `states`, with their `moves`."""


_SMALLER = "use fewer sites or fewer symbols, or simulate"


class FiniteModel(NamedTuple):
    """A system with its `rates`, which are all floats or all exact, and its moves' `labels`."""

    system: System
    rates: tuple[Any, ...]
    labels: tuple[str, ...]
    name: Callable[[Any], Hashable]
    """From a state of the system to what users call it."""
    find: Callable[[Any], Any]
    """From what a user gave to a state of the system."""


def whole(model: Tasep | Chain, exact: bool | None, limits: Limits) -> FiniteModel:
    """All of a model. A chain must be finite, and have one steady state."""
    if not isinstance(model, Chain):
        lattice, rates = lattice_of(model), working_rates(with_exactness(model, exact))
        return FiniteModel(lattice, rates, labels_of(model), lattice.label, lattice.state)
    reader = Reader(model, limits)
    graph = Graph(reader.moves, model.start)
    table = table_of(graph, limits)

    def find(state: Any) -> int:
        return graph.numbers[known_state(state, graph.numbers)]

    given = tuple(settled(reader.rates, exact)[0])
    return FiniteModel(table, given, tuple(reader.labels), graph.states.__getitem__, find)


def table_of(graph: Graph, limits: Limits) -> MoveTable:
    """The whole chain, unless it is endless or has several steady states."""
    graph.budget = limits.states / STATE_COST
    try:
        table = graph.table()
    except Exhausted as end:
        job = f"the chain has {graph.size(shown(graph.name(end.state)))}"
        raise limits._refusal("states", job, "a series may need fewer states") from None
    first, *others = closed_classes(table)
    if others:
        one, other = (shown(graph.name(graph.states[number])) for number in (first, others[0]))
        raise InputError(
            f"the chain has several closed classes of states, such as those of {one} and of "
            f"{other}, and so no one steady state"
        )
    return table


def has_layers(system: System) -> bool:
    """Whether the states fall into layers, each of which feeds only the next."""
    return isinstance(system, Lattice) and system.keeps(Invariant.LAYERS)


def count_layers(system: System) -> int:
    """The number of those layers. Any other system is one."""
    return system.places + 1 if isinstance(system, Lattice) and has_layers(system) else 1


def require_solvable(system: System, cost: float, kind: str, limits: Limits) -> None:
    """Refuse an elimination whose steps cost `cost` each. Their number is the cube of a layer."""
    size, layers = system.count_configurations(), count_layers(system)
    what, states, advice = "chain", "states", "use fewer states or fewer symbols"
    if isinstance(system, Lattice):
        what, states, advice = "lattice", "configurations", _SMALLER
    limits._require("states", size, f"the {what} has {count(size)} {states}", advice)
    operations = (size / layers) ** 3 * cost + size * min(cost, 1e6)
    job = f"solving {count(size)} {states} {kind} takes about {count(operations)} operations"
    limits._require("elimination", operations, job, advice)


State = Any


class Layers:
    """The master equation, with the smallest layer first. Every state leads to that one's last.

    Without `rates`, each pair of states that a move joins has the rate `one`.
    """

    def __init__(self, system: System, rates: Sequence[Any] | None, one: Any = 1) -> None:
        self.states: list[State] = list(system.states())
        self.leaving: dict[State, Any] = {}
        self.entering: dict[State, list[tuple[State, Any]]]
        self.entering = {state: [] for state in self.states}
        for state in self.states:
            moves = [(move, target) for move, target in system.moves(state) if target != state]
            if rates is None:
                edges = [(target, one) for target in dict.fromkeys(t for _, t in moves)]
            else:
                edges = [(target, rates[move.rate]) for move, target in moves]
            self.leaving[state] = sum(rate for _, rate in edges)
            for target, rate in edges:
                self.entering[target].append((state, rate))
        if isinstance(system, Lattice) and has_layers(system):
            layers = system.layers()
            first = layers.index(min(layers, key=len))
            self.base, *self.others = layers[first:] + layers[:first]
        else:
            last = system.recurrent_state()
            self.base, self.others = sorted(self.states, key=lambda state: state == last), []

    def inflow(self, state: State, weights: dict[State, Any]) -> Any:
        return sum(weights[source] * rate for source, rate in self.entering[state])

    def spread(
        self, base: Sequence[Any], sources: Mapping[State, Any] | None = None
    ) -> dict[State, Any]:
        """The weights of all states, given those of the first layer and what else flows in."""
        weights = dict(zip(self.base, base, strict=True))
        for layer in self.others:
            for state in layer:
                inflow = self.inflow(state, weights)
                weights[state] = (inflow + sources[state] if sources else inflow) / self.leaving[
                    state
                ]
        return {state: weights[state] for state in self.states}

    def reduced(self, scale: Any) -> list[list[Any]]:
        """`scale` times the Laplacian of the first layer, once the others are eliminated."""
        if not self.others:
            index = {state: i for i, state in enumerate(self.base)}
            rows = [[0 * scale] * len(index) for _ in index]
            for state, row in zip(self.base, rows, strict=True):
                row[index[state]] = scale * self.leaving[state]
                for source, rate in self.entering[state]:
                    row[index[source]] = row[index[source]] - scale * rate
            return rows
        columns = []
        with progress(len(self.base), "substitution") as advance:
            for source in self.base:
                weights = self.spread([int(state == source) * scale for state in self.base])
                columns.append(
                    [weights[s] * self.leaving[s] - self.inflow(s, weights) for s in self.base]
                )
                advance(1)
        return [list(row) for row in zip(*columns, strict=True)]
