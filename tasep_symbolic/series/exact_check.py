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
from ..model.recipe import Model
from ..simulation.batch_means import SIGMAS, Array
from ..simulation.readings import Shares
from ..support.limits import Limits
from ..trees.cumulants import cumulant_of
from ..trees.solution import Solution, solution
from ..trees.systems import System, count_layers
from .subject import Finding, Subject

_ROUNDING = 1e-12
"""The error that a sum of probabilities is given, relative to the size of its terms."""
_MARGIN = 1.01
"""A bound with nothing to spare would miss the exact value as soon as that is rounded."""
_EVENTS_A_STATE, _EVENTS_A_LAYER, _EVENTS_AN_OPERATION = 4000, 40_000, 0.006
"""A state, a layer of states and a step of the elimination take as long as so many events."""
_MOST_PARTICLES = 20
"""N particles have at least 2^N states, so those of a longer lattice are not worth counting."""


def _system(model: Model) -> System:
    if isinstance(model, ChainProblem):
        assert model.small is not None
        return model.small.table
    return model.lattice


def exact_cost(model: Model) -> float:
    """The work of the full solution, in simulated events."""
    system = _system(model)
    if isinstance(system, Lattice) and system.max_particles > _MOST_PARTICLES:
        return math.inf
    states, layers = system.count_configurations(), count_layers(system)
    listing = _EVENTS_A_STATE * states + _EVENTS_A_LAYER * layers
    return listing + _EVENTS_AN_OPERATION * (states / layers) ** 3


def solved(subject: Subject, x: float, series: Array, limits: Limits) -> Finding:
    """The exact values at x, and how far the values of the `series` are from them."""
    system, rates = _system(subject.model), subject.rates(x)
    steady = solution(system, rates, limits)
    if subject.problem:
        read = _Observables(subject.problem, rates, steady, limits).read
    else:
        read = partial(_of_chain, subject, x, steady)
    values, sizes = np.concatenate([read(part) for part in subject.parts], axis=1)
    rounding = _ROUNDING * sizes
    values, errors = subject.combined(x, values, rounding, lambda w: float(rounding @ np.abs(w)))
    # Terms that cancel, as by a symmetry or a conservation law, leave only their rounding.
    is_zero = (series == 0) & (np.abs(values) <= errors) & np.isfinite(errors)
    values, errors = np.where(is_zero, 0, values), np.where(is_zero, 0, errors)
    bounds = np.fmin(_MARGIN * np.abs(series - values) + SIGMAS * errors, math.inf)
    return Finding("exact", values, errors, bounds, lambda: _shares(system, rates, steady))


def _of_chain(subject: Subject, x: float, steady: Solution, reading: Reading) -> Array:
    """The value of each row, and the size of its terms."""
    numbers = tuple(subject.number(number, x) for number in reading.numbers)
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
            return np.array([[value], [abs(value) + self._average(Current())[0]]])
        values = self._average(observable)
        if observable.relative:
            with np.errstate(all="ignore"):
                values = values / self._average(Probability(self.problem.reference()))
        return np.array([values, values])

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
    h = gmres(stays - jumps, gain, atol=1e-6, restart=100, maxiter=20)[0]
    shares = (np.bincount(bond, flux * (h[target] - h[source] + exits)) / current).tolist()
    return dict(enumerate(shares[: system.sites + 1])), sum(shares[system.sites + 1 :])
