"""Lays out each order of a light cone as a few *pieces*, whose states can be ranked.

A fixed number of particles
    A particle that has yet to enter waits at place 0. One that has left the lattice or the cone
    rests at the first place beyond it. So every move is a hop, and all states of one basin have
    the same particles. Two more never move: one at place 0, and one beyond the exit.

Pieces
    The states that one state leads to are those between it and its basin's sink, particle by
    particle: a `Span`. With one slow gate, an order is one span. With several, it is the union of
    a few, one for each way in which the gates can share the crossings so far. They may overlap.
    The recurrence is linear, so each is solved alone, and a state's value is the sum.

Ready states
    The states of a piece in which a particle can cross a slow gate are a span too. Only they are
    handed to the next order, where they are a source twice: as they are, and after the crossing.
"""

import math
import operator
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...model.lattice import State
from ..cone import Basin, LightCone
from .arrangements import count_arrangements


class Span(NamedTuple):
    """The states in which each particle is between its `first` and its `last` place."""

    first: State
    last: State


class Ready(NamedTuple):
    """The states of a piece in which a `particle` can cross a slow `gate`, `into` a basin."""

    gate: int
    particle: int
    into: Basin
    span: Span
    stored: range
    """Where their values are kept, by rank, among those of the whole order."""


class Source(NamedTuple):
    """Ready states of the order before, whose particle k is particle k + `shift` here."""

    ready: Ready
    shift: int
    crossed: bool


class Split(NamedTuple):
    """The number of rear `particles`, and the arrangements of those and of the front ones."""

    particles: int
    rear: int
    front: int


class Piece(NamedTuple):
    """Some states of one basin and order, what flows into them, and what they hand on."""

    basin: Basin
    span: Span
    states: int
    sources: list[Source]
    ready: list[Ready]


class Layout:
    """The pieces of all `orders` of a cone, and the table `behind` of its lattice.

    It is left unfinished once its `states` are more than `cap`.
    """

    def __init__(self, cone: LightCone, basins: Iterable[Basin], cap: float = math.inf) -> None:
        self.cone, self.basins, lattice = cone, list(basins), cone.lattice
        self.gone = lattice.places + 1
        sites = (np.arange(self.gone + 1) + lattice.steps - 1) // lattice.steps
        self.behind = np.maximum(lattice.steps * (sites - min(lattice.particle_size, self.gone)), 0)
        self.behind[self.gone] = self.gone
        self.orders: list[list[Piece]] = []
        self.states = 0
        self._splits: dict[Span, Split] = {}
        for order in range(cone.depth + 1):
            self.orders.append([])
            for piece in self._pieces(order):
                self.orders[order].append(piece)
                self.states += piece.states
                if self.states > cap:
                    return

    def count(self, span: Span) -> int:
        return count_arrangements(np.array(span.first), np.array(span.last), self.behind)

    def split(self, span: Span) -> Split:
        """The split into rear and front particles that gives the fewest arrangements."""
        if span in self._splits:
            return self._splits[span]
        first, last = map(np.array, span)

        @cache
        def at(k: int) -> Split:
            rear = count_arrangements(first[:k], last[:k], self.behind)
            return Split(k, rear, count_arrangements(first[k:], last[k:], self.behind))

        k = bisect_left(range(len(first) - 1), True, lo=1, key=lambda k: at(k).rear > at(k).front)
        best = min(at(max(k - 1, 1)), at(k), key=lambda split: split.rear + split.front)
        return self._splits.setdefault(span, best)

    def padded(self, state: State, shift: int, particles: int) -> State:
        """A state with `shift` more particles waiting, and enough gone to number `particles`."""
        return (0,) * shift + state + (self.gone,) * (particles - shift - len(state))

    def _pieces(self, order: int) -> Iterator[Piece]:
        resting = self.cone.resting_places(order)
        sinks = {b: (0, *self.cone.sink(order, b), *resting, self.gone) for b in self.basins}
        seeds = self._seeds(order, sinks) if order else {b: {s: []} for b, s in sinks.items()}
        stored = 0
        for basin, sink in sinks.items():
            for span, sources in self._cover(seeds[basin], sink).items():
                ready = []
                for gate, particle, into, part in self._crossings(basin, span):
                    size = self.count(part) if order < self.cone.depth else 0
                    ready.append(Ready(gate, particle, into, part, range(stored, stored + size)))
                    stored += size
                yield Piece(basin, span, self.count(span), sources, ready)

    def _seeds(
        self, order: int, sinks: dict[Basin, State]
    ) -> dict[Basin, dict[State, list[Source]]]:
        """By basin, the sources of an order under the least advanced state that each gives."""
        seeds: dict[Basin, dict[State, list[Source]]] = {basin: {} for basin in sinks}
        gate = self.cone.gates[0]
        for piece in self.orders[order - 1]:
            for ready in piece.ready:
                for basin, crossed in (piece.basin, False), (ready.into, True):
                    sink, places = sinks[basin], list(ready.span.first)
                    places[ready.particle] += crossed
                    shift = bisect_right(sink, gate) - bisect_right(places, gate)
                    aligned = self.padded(tuple(places), shift, len(sink))[max(-shift, 0) :]
                    # The cone has narrowed: the queue may be shorter, and those ahead rest sooner.
                    ahead = bisect_right(sink, self.cone.gates[-1])
                    seed = (0, *aligned[1:ahead], *map(min, aligned[ahead:], sink[ahead:]))
                    seeds[basin].setdefault(seed, []).append(Source(ready, shift, crossed))
        return seeds

    def _cover(self, seeds: dict[State, list[Source]], sink: State) -> dict[Span, list[Source]]:
        """Spans that hold all the seeds: none within another, and just one if that is smaller."""
        spans: dict[Span, list[Source]] = {}
        for seed in sorted(seeds, key=sum):
            holders = (span for span in spans if all(map(operator.le, span.first, seed)))
            spans.setdefault(next(holders, Span(seed, sink)), []).extend(seeds[seed])
        if len(spans) > 1:
            hull = Span(tuple(map(min, *(span.first for span in spans))), sink)
            if self.count(hull) <= sum(map(self.count, spans)):
                return {hull: [source for sources in spans.values() for source in sources]}
        return spans

    def _crossings(self, basin: Basin, span: Span) -> Iterator[tuple[int, int, Basin, Span]]:
        """Each gate that can be crossed, with the particle, the new basin and the ready states."""
        behind, last = self.behind, span.last
        for stretch, gate in enumerate(self.cone.gates):
            particle = bisect_right(last, gate) - 1
            if last[particle] != gate or behind[last[particle + 1]] <= gate:
                continue
            first, needed = list(span.first), gate + 1
            first[particle] = gate
            for k in range(particle + 1, len(first)):
                if behind[first[k]] >= needed:
                    break
                first[k] = needed = bisect_left(behind, needed, first[k])
            into = tuple(n + (i == stretch) - (i == stretch - 1) for i, n in enumerate(basin))
            yield gate, particle, into, Span(tuple(first), last)
