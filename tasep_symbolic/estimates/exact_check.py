"""Holds a series against the full steady state of a small model, in floats."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..model.chain_problem import ChainProblem
from ..model.connected import joint_cumulant, subsets
from ..model.graph import Reading
from ..model.lattice import Lattice
from ..model.moves import Invariant
from ..model.observables import (
    ConnectedCorrelation,
    Correlation,
    Cumulant,
    Current,
    Observable,
    Probability,
)
from ..model.problem import Problem
from ..model.readings import reading_of
from ..simulation.batch_means import SIGMAS, Array
from ..simulation.readings import Shares
from ..solutions.cumulants import cumulant_of
from ..solutions.solution import Solution, solution
from ..solutions.systems import System, count_layers
from ..support.errors import LOST, InputError
from ..support.limits import Limits
from .true_value import Finding, NoFinding, TrueValue

_ROUNDING = 1e-12
"""The error that a sum of probabilities is given, relative to the size of its terms."""
_MARGIN = 1.01
"""A bound with nothing to spare would miss the exact value as soon as that is rounded."""
_EVENTS_A_STATE, _EVENTS_A_LAYER, _EVENTS_AN_OPERATION = 4000, 40_000, 0.006
"""A state, a layer of states and a step of the elimination take as long as so many events."""
_MOST_PARTICLES = 20
"""N particles have at least 2^N states, so those of a longer lattice are not worth counting."""


class ExactCheck:
    """The check of a series by the full solution, whose `cost` is in simulated events."""

    def __init__(self, truth: TrueValue, limits: Limits) -> None:
        self.truth, self.limits = truth, limits
        self.system: System
        if isinstance(truth.model, ChainProblem):
            assert truth.model.small is not None
            self.system = truth.model.small.table
        else:
            self.system = truth.model.lattice
        self.cost = _cost(self.system)

    def at(self, x: float, series: Array, spread: Array) -> Finding | NoFinding:
        """The exact values at x, and how far the values of the `series` are from them."""
        truth, rates = self.truth, self.truth.rates(x)
        try:
            steady = solution(self.system, rates, self.limits)
            if truth.problem:
                read = _Observables(truth.problem, rates, steady, self.limits).read
            else:
                read = partial(_of_chain, truth, x, steady)
            values, sizes = np.concatenate([read(part) for part in truth.parts], axis=1)
        except InputError as refusal:
            # The limits, or rates too far apart for floats.
            return NoFinding(str(refusal))
        rounding = _ROUNDING * sizes
        values, errors = truth.combined(x, values, rounding, lambda w: float(rounding @ np.abs(w)))
        if np.isnan(values).all():
            return NoFinding(f"it has no finite value at {truth.point(x)}", decided=True)
        # Terms that cancel, as by a symmetry or a conservation law, leave only their rounding.
        is_zero = (series == 0) & (np.abs(values) <= errors) & np.isfinite(errors)
        values, errors = np.where(is_zero, 0, values), np.where(is_zero, 0, errors)
        bounds = np.fmin(_MARGIN * np.abs(series - values) + SIGMAS * errors, math.inf)
        return Finding("exact", values, errors, bounds, lambda: _shares(self.system, rates, steady))


def _cost(system: System) -> float:
    if isinstance(system, Lattice) and system.max_particles > _MOST_PARTICLES:
        return math.inf
    states, layers = system.count_configurations(), count_layers(system)
    listing = _EVENTS_A_STATE * states + _EVENTS_A_LAYER * layers
    return listing + _EVENTS_AN_OPERATION * (states / layers) ** 3


def _of_chain(truth: TrueValue, x: float, steady: Solution, reading: Reading) -> Array:
    """The value of each row, and the size of its terms."""
    numbers = tuple(truth.number(number, x) for number in reading.numbers)
    both = numbers, tuple(map(abs, numbers))
    return np.array([steady.values(reading._replace(numbers=one)) for one in both])


class _Observables:
    """Any observable of a lattice, from its full solution."""

    def __init__(
        self, problem: Problem, rates: Sequence[float], steady: Solution, limits: Limits
    ) -> None:
        self.problem, self.rates, self.steady, self.limits = problem, rates, steady, limits
        self.states = {state: state for state in self.steady.weights}

    def read(self, observable: Observable) -> Array:
        """The value of each row, and the size of its terms."""
        if isinstance(observable, ConnectedCorrelation):
            return self._connected(observable.sites)
        if isinstance(observable, Cumulant):
            value = cumulant_of(self.problem.lattice, self.rates, observable.k, self.limits)
            # Its terms can cancel, and without a warning it is only known to be right to `LOST`.
            size = abs(value) * (LOST / _ROUNDING if observable.k > 1 else 1)
            return np.array([[value], [size + abs(self._average(Current())[0])]])
        values = self._average(observable)
        if observable.relative:
            with np.errstate(all="ignore"):
                values = values / self._average(Probability(self.problem.reference()))
        return np.array([values, np.abs(values)])

    def _average(self, observable: Observable) -> Array:
        reading = reading_of(observable, self.problem.lattice, self.rates, self.states)
        return np.array(self.steady.values(reading))

    def _connected(self, sites: tuple[int, ...]) -> Array:
        plain = {part: self._average(Correlation(part))[0] for part in subsets(sites)}
        # With every sign turned, all the products in the cumulant add up.
        size = -joint_cumulant(sites, lambda part: -plain[part])
        return np.array([[joint_cumulant(sites, plain.get)], [size]])


def _shares(system: System, rates: Sequence[float], steady: Solution) -> Shares | None:
    """∂ ln J/∂ ln rate, for each rate of a plain lattice.

    Let h(C) be how many more particles leave in the long run if the lattice starts in C. Making a
    move faster gains its flux times the rise in h, plus 1 if it is an exit. Since h is what the
    next move gains on average, less J times the wait for it, it solves a linear system.
    """
    if not isinstance(system, Lattice) or not system.keeps(Invariant.PERSISTS):
        return None
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import gmres

    index: Mapping[Any, int] = {state: i for i, state in enumerate(steady.weights)}
    moves = [(i, index[to], m.rate) for state, i in index.items() for m, to in system.moves(state)]
    source, target, bond = np.array(moves).T
    rate, exits = np.array(rates)[bond], bond == system.sites
    flux = rate * np.array(list(steady.weights.values()))[source] / steady.total
    leaving, current = np.bincount(source, rate), flux[exits].sum()
    gain = (np.bincount(source, rate * exits) - current) / leaving
    jumps = csr_array((rate / leaving[source], (source, target)), (len(index),) * 2)
    stays = csr_array((np.ones(len(index)), (range(len(index)),) * 2))
    h, unconverged = gmres(stays - jumps, gain, atol=1e-6, restart=100, maxiter=20)
    if unconverged:
        return None
    shares = (np.bincount(bond, flux * (h[target] - h[source] + exits)) / current).tolist()
    return dict(enumerate(shares[: system.sites + 1])), sum(shares[system.sites + 1 :])
