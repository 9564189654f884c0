"""Gillespie's simulator: the moves of a lattice, and a lattice that goes event by event."""

import math
from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.lattice import Lattice
from ...model.moves import FORWARD_LABELS
from ...model.traps import always_empties, trapped
from ...support.limits import DEFAULT_LIMITS, Limits
from ...support.progress import Advance, silent
from ..batch_means import Array, RunningTotals
from ..readings import Pattern
from . import kernel
from .kernel import Integers
from .table import EVERY_SITE, jumps_of, stuck_site

_EVENTS_PER_CALL = 500_000


class Tally(NamedTuple):
    """By batch: its length, its events, and the kernel's sums, with `Dynamics.counts`."""

    elapsed: Array
    events: Array
    dwell: Array
    blocked: Array
    numbers: Array
    together: Array
    counts: Array
    others: Array


class Dynamics:
    """The moves of a lattice at some rates, which any number of processes share.

    Only a table tells species apart, so `by_species` gives one to a plain model too.
    """

    def __init__(
        self,
        lattice: Lattice,
        rates: Array,
        limits: Limits = DEFAULT_LIMITS,
        by_species: bool = False,
    ) -> None:
        self.lattice, self.size = lattice, min(lattice.particle_size, lattice.sites + 1)
        self.rates, self.jumps = rates[: lattice.forward_rates], jumps_of(lattice, rates, limits)
        self.channels = kernel.channels(self.rates, self.jumps, lattice.sites, self.size)
        self.first = len(self.channels.group) - len(self.jumps)
        self.table = None
        if self.jumps or lattice.rules or by_species:
            self.table = kernel.table_of(self.jumps, self.first, lattice.sites)
        labels = enumerate((*FORWARD_LABELS, *lattice.kinds), lattice.sites + 1)
        self.columns = {label: column for column, label in labels}
        """Where each label stands among the `counts`."""

    @cached_property
    def _counted(self) -> Integers:
        """Three rows: a channel, a column of the `counts`, and what the one adds to the other."""
        sites, column, terms = self.lattice.sites, self.columns, []
        for bond, channel in enumerate(self.channels.mover.tolist()):
            label = "entry" if bond == 0 else "exit" if bond == sites else "hop"
            terms += [(channel, bond, 1), (channel, column[label], 1)]
            terms += [(bond, column["ready"], 1)] * (channel != bond)
        for channel, jump in enumerate(self.jumps, self.first):
            terms += [(channel, *pair) for pair in (*jump.carried, (column[jump.label], 1))]
        return np.array(terms).T

    def counts(self, fired: Array) -> Array:
        """The net crossings of each bond, and then the moves with each label."""
        channels, columns, amounts = self._counted
        width = self.lattice.sites + 1 + len(self.columns)
        return np.bincount(columns, fired[channels] * amounts, width).astype(float)

    def packed(self, species: str | None = None) -> Integers:
        """The symbols of a lattice packed with ready particles, or with a species where it can."""
        sites = self.lattice.sites
        symbols, free = np.zeros(sites + 1, np.int64), 1
        if species is None:
            symbols[1 :: self.size] = self.lattice.steps
            symbols[-1] = symbols[-1] > 0
            return symbols
        for site, possible in self.lattice.species_by_site.items():
            if site >= free and species in possible:
                symbols[site], free = self.lattice.species.index(species) + 1, site + self.size
        return symbols

    @cached_property
    def may_trap(self) -> bool:
        return bool(self.lattice.rules) and not always_empties(self.lattice)

    def require_free(self, symbols: Integers, origin: str = "in this run") -> None:
        """Refuse a steady state if the lattice is sure never to empty from these symbols."""
        if self.may_trap and (site := stuck_site(self.lattice, self.jumps, symbols.tolist())):
            raise trapped(f"{origin}, a particle can never leave site {site}")

    @cached_property
    def stays(self) -> Array:
        """By species and site from 1, about the mean stay of a particle that is never blocked.

        Species 1 has the time of both steps. It is 0 for a species that cannot be there. Where a
        particle may depend on its neighbours to be freed, its slowest way out counts.
        """
        lattice, sites = self.lattice, self.lattice.sites
        leaving = np.zeros((len(lattice.species), sites + 1))
        slowest, symbols = leaving + math.inf, np.arange(1, len(leaving) + 1)
        for jump in self.jumps:
            needs = dict(jump.needs)
            for site, _ in jump.writes if jump.label != "reinitiation" else ():
                taken = np.flatnonzero(needs.get(site, 0) >> symbols & 1)
                leaving[taken, site] += jump.rate
                slowest[taken, site] = np.minimum(slowest[taken, site], jump.rate)
        times, stays = 1 / self.rates[1 : sites + 1], np.zeros((len(leaving), sites))
        if lattice.steps == 2:
            times[:-1] += 1 / self.rates[-1]
        stays[0] = 1 / (1 / times + leaving[0, 1:] + leaving[0, EVERY_SITE])
        ways_out = np.minimum(slowest, leaving) if self.may_trap else leaving
        for site, possible in lattice.species_by_site.items() if lattice.rules else ():
            for row in map(lattice.species.index, possible - set(lattice.forward_species(site))):
                stays[row, site - 1] = 1 / (ways_out[row, site] + leaving[row, EVERY_SITE])
        return stays


class Process:
    """One lattice in Gillespie's kernel, which starts with a symbol at each site, or empty."""

    def __init__(
        self,
        dynamics: Dynamics,
        start: Integers | None,
        random: np.random.Generator,
        advance: Advance = silent,
    ) -> None:
        self.dynamics, self.lattice = dynamics, dynamics.lattice
        self.random, self.advance = random, advance
        self.state = deepcopy(dynamics.channels)
        self.time, self.events = 0.0, 0
        self.watch(())
        start = np.zeros(self.lattice.sites + 1, np.int64) if start is None else start
        kernel.fill(self.state, dynamics.size, start, self.new_sums())

    def watch(self, patterns: Sequence[Pattern], memory: float | None = None) -> None:
        """Time these patterns from now on. Given the relaxation time, follow the variance too."""
        lengths = np.array([len(pattern.sites) for pattern in patterns], np.int64)
        sites = np.zeros((len(patterns), lengths.max(initial=0)), np.int64)
        for row, pattern in zip(sites, patterns, strict=True):
            row[: len(pattern.sites)] = pattern.sites
        whole = np.array([pattern.whole for pattern in patterns], bool)
        self.patterns, self.watched = list(patterns), kernel.Patterns(sites, lengths, whole)
        self.totals = None if memory is None else RunningTotals(1, memory)

    def from_each_site(self) -> Array:
        """By site, the number of particles there and beyond. With rules, each species follows."""
        backwards = slice(self.lattice.sites, 0, -1)
        rows = [self.state.occupied[backwards]]
        if self.lattice.rules:
            rows += [self.state.held[backwards] == k + 1 for k in range(len(self.lattice.species))]
        return np.cumsum(rows, axis=1, dtype=float)[:, ::-1]

    def symbols(self) -> Integers:
        return kernel.symbols_held(self.state, self.dynamics.table)

    def require_free(self) -> None:
        """Refuse a steady state if the lattice is seen to be trapped."""
        if not self.state.opened.any():
            raise trapped("the lattice has come to a state in which no move is possible")
        self.dynamics.require_free(self.state.held)

    def new_sums(self) -> kernel.EventSums:
        bonds, most = self.lattice.sites + 1, self.lattice.max_particles
        lengths = bonds, bonds, most + 1, len(self.patterns), len(self.state.group)
        others = np.zeros((len(self.lattice.species) - 1, bonds))
        return kernel.EventSums._make([*map(np.zeros, lengths), others])

    def run(self, duration: float = math.inf, events: float = math.inf) -> kernel.EventSums:
        """Advance by a time or by events, whichever ends first. A frozen lattice is refused."""
        sums, table = self.new_sums(), self.dynamics.table
        while duration > 0 and events >= 1:
            completions = np.empty((int(min(_EVENTS_PER_CALL, events)), 2))
            time, fired, completed = kernel.run(
                self.state,
                table,
                self.dynamics.size,
                self.random,
                float(duration),
                self.watched,
                sums,
                completions,
            )
            if not self.state.opened.any():
                self.require_free()
            if self.totals:
                self.totals.add(time, completions[:completed, 0], completions[:completed, 1:])
            if table is None:
                # Every event is a step across one of the bonds, which all carry the same current.
                sums.fired[:] += fired / (self.lattice.sites + 1)
            duration, events = duration - time, events - fired
            self.time, self.events = self.time + time, self.events + fired
            self.advance(fired)
        return sums

    def batches(self, number: int, duration: float) -> Tally:
        rows = []
        for _ in range(number):
            before = self.events
            *times, fired, others = self.run(duration)
            rows.append(
                (duration, self.events - before, *times, self.dynamics.counts(fired), others)
            )
        self.require_free()
        return Tally(*map(np.array, zip(*rows, strict=True)))
