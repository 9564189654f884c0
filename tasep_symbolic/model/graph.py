"""The transition graph of any chain, with its states numbered, and sums over those states."""

import math
import sys
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from ..support.limits import count
from .moves import Move, State

S = TypeVar("S", int, State)
Edge = tuple[Move, int]
Steps = tuple[tuple[int, int], ...]
"""Moves to other states, each as the index of its rate and the number of its target."""
Moves = Callable[[Any], Iterable[tuple[Move, Any]]]
STATE_COST = 15
"""A state that is listed and kept counts so many times against the limit `states`."""
_MOVES_PER_STATE, _BYTES_PER_STATE = 16, 400
"""So many of a state's moves, or of its bytes, are as much work as one more state."""


class Exhausted(Exception):
    """A graph has spent its budget on the way to some `state`."""

    def __init__(self, state: Hashable) -> None:
        self.state = state


class Graph:
    """The part of a chain that has been visited. Its start is state 0.

    Each state that has been visited has its `fast` and its `slow` steps, whose rates are the
    `slow_rates`. They are plain numbers, which Python's cycle collector soon stops watching.
    A visit adds to `work`, which is about the number of states, and may not pass `budget`.
    """

    def __init__(self, moves: Moves, start: Hashable, slow_rates: Container[int] = ()) -> None:
        self.states: list[Any] = [start]
        self.numbers = {start: 0}
        self.fast: dict[int, Steps] = {}
        self.slow: dict[int, Steps] = {}
        self.work, self.budget = 0.0, math.inf
        self.name: Callable[[Any], Hashable] = lambda state: state
        """From a state to what users call it."""
        self._moves, self._slow_rates = moves, slow_rates

    def visit(self, number: int) -> Steps:
        """List a state's steps unless that is done, and return the fast ones."""
        if (known := self.fast.get(number)) is not None:
            return known
        states, numbers, state = self.states, self.numbers, self.states[number]
        if self.work > self.budget:
            raise Exhausted(state)
        fast: list[tuple[int, int]] = []
        slow: list[tuple[int, int]] = []
        for move, target in self._moves(state):
            reached = numbers.get(target)
            if reached is None:
                reached = numbers[target] = len(states)
                states.append(target)
            if reached != number:
                (slow if move.rate in self._slow_rates else fast).append((move.rate, reached))
        self.fast[number], self.slow[number] = tuple(fast), tuple(slow)
        moves = len(fast) + len(slow)
        self.work += 1 + moves // _MOVES_PER_STATE + sys.getsizeof(state) // _BYTES_PER_STATE
        return self.fast[number]

    def size(self, last: str) -> str:
        """For a refusal: the states so far, up to the `last`, and what they count as."""
        return (
            f"{count(len(self.fast))} states or more, such as {last}, "
            f"which with their moves count as {count(self.work * STATE_COST)}"
        )

    def table(self) -> "MoveTable":
        """The whole chain, of which the rest is visited first."""
        # Visits add to the list of states that this runs over.
        for number, _ in enumerate(self.states):
            self.visit(number)
        edges = ([(m, self.numbers[t]) for m, t in self._moves(state)] for state in self.states)
        return MoveTable(tuple(map(tuple, edges)))


@dataclass(frozen=True)
class MoveTable:
    """A finite chain without its rates, as a `Lattice` is one. Its states are 0, 1, …"""

    edges: tuple[tuple[Edge, ...], ...]

    def states(self) -> range:
        return range(len(self.edges))

    def moves(self, state: int) -> Sequence[Edge]:
        return self.edges[state]

    def count_configurations(self) -> int:
        return len(self.edges)

    def recurrent_state(self) -> int:
        """A state that all others lead to. The chain must have one closed class."""
        return closed_classes(self)[0]

    def without(self, rates: Container[int]) -> "MoveTable":
        """The chain without the moves of some rates."""
        return MoveTable(
            tuple(tuple(e for e in out if e[0].rate not in rates) for out in self.edges)
        )


def closed_classes(table: MoveTable) -> list[int]:
    """One state of each set that no move leaves, and whose states all lead to each other."""
    return closed_among({s: [target for _, target in table.moves(s)] for s in table.states()})


def closed_among(targets: Mapping[S, Iterable[S]]) -> list[S]:
    """The same, for any states that are given with their targets."""
    import networkx

    graph = networkx.from_dict_of_lists(targets, networkx.DiGraph)
    return sorted(map(min, networkx.attracting_components(graph)))


class Reading(NamedTuple):
    """What is averaged: in each row, a sum of `numbers` times the probabilities of states.

    A row lists the index of a number with the states that count it.
    """

    numbers: tuple[Any, ...]
    rows: tuple[tuple[tuple[int, tuple[Any, ...]], ...], ...]

    @classmethod
    def of(
        cls, states: Iterable[Any], read: Callable[[Any], Iterable[tuple[int, Any]]], rows: int
    ) -> "Reading":
        """From a function that gives the rows in which a state counts, each with a number."""
        indices: dict[tuple[type, Any], int] = {}
        by_row: list[dict[int, list[Any]]] = [{} for _ in range(rows)]
        for state in states:
            for row, number in read(state):
                index = indices.setdefault((type(number), number), len(indices))
                by_row[row].setdefault(index, []).append(state)
        terms = (tuple((index, tuple(some)) for index, some in row.items()) for row in by_row)
        return cls(tuple(number for _, number in indices), tuple(terms))

    def sums(self, numbers: Sequence[Any], weights: Mapping[Any, Any], zero: Any) -> list[Any]:
        """Each row's value, given the `numbers` and the `weights` of the states in one field."""
        return [
            sum((numbers[i] * sum((weights[s] for s in states), zero) for i, states in row), zero)
            for row in self.rows
        ]
