"""The general kernel against the recurrence in exact numbers, on seeded random models."""

import io
import random
import re
import signal
import sys
import threading
import tracemalloc
import warnings
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
import sympy
import tqdm

import tasep_symbolic as ts
from tasep_symbolic.algebra.numbers import Floats
from tasep_symbolic.model.observables import Cumulant, Current, DensityProfile
from tasep_symbolic.model.problem import pose
from tasep_symbolic.recurrence import sizing
from tasep_symbolic.recurrence.kernels import grid
from tasep_symbolic.recurrence.kernels.arrangements import list_arrangements
from tasep_symbolic.recurrence.kernels.pieces import Layout
from tasep_symbolic.recurrence.kernels.readings import KernelReading

r = sympy.Symbol("r")


def draw(seed):
    """A model with r at one to three bonds, among them often the entry, the exit or γ."""
    rng = random.Random(seed)
    steps, size = rng.choice([1, 2]), rng.choice([1, 1, 2, 3])
    sites = rng.randint(steps, 3 + 4 * size if steps == 1 else 2 + 3 * size)
    rates = [sympy.Rational(rng.randint(2, 9), 2) for _ in range(sites + steps)]
    bonds = [0, sites, *range(sites + 1)] + [sites + 1] * (steps == 2 and sites <= 2 + 2 * size)
    for bond in rng.choices(bonds, k=rng.choice([1, 1, 2, 3])):
        rates[bond] = rng.choice([1, 1, 2, sympy.Rational(1, 3)]) * r
    gamma = rates.pop() if steps == 2 else None
    return rng, ts.Tasep(rates[1:], alpha=rates[0], particle_size=size, translocation=gamma)


def observables(rng, model):
    sites, size = range(1, model.sites + 1), model.particle_size
    state, site = [], rng.randint(1, 2 * size)
    while site <= model.sites and rng.random() < 0.85:
        state.append(site)
        site += size + rng.choice([0, 0, 1, 3])
    return [
        (ts.current, {}),
        (ts.profile, {}),
        (ts.density, {}),
        (ts.density, {"site": rng.choice(sites)}),
        (ts.correlation, {"sites": rng.choices(sites, k=rng.randint(1, 3))}),
        (ts.probability, {"configuration": state}),
        (ts.mu, {"configuration": state}),
        (ts.particle_number, {"number": len(state)}),
        (ts.blocked, {}),
    ]


def assert_agrees(function, model, **options):
    exact = np.array(function(model, expand_in=r, **options).coefficients, float)
    floats = function(model, expand_in=r, exact=False, method="kernel", **options).coefficients
    np.testing.assert_allclose(floats, exact, rtol=1e-9, atol=1e-11 * max(np.abs(exact).max(), 1))


@pytest.mark.parametrize("seed", range(60))
def test_every_observable_of_a_random_model(seed, monkeypatch):
    rng, model = draw(seed)
    monkeypatch.setattr(grid, "_STATES_PER_CALL", rng.choice([5, 50, 10**6]))
    for function, options in observables(rng, model):
        assert_agrees(function, model, order=rng.choice([0, 1, 2, 2, 3, 3, 4]), **options)


@pytest.mark.parametrize("seed", range(30))
def test_a_narrow_cone_on_a_long_lattice(seed):
    rng = random.Random(seed)
    steps, size, sites = rng.choice([1, 2]), rng.choice([1, 2, 5]), 60
    rates, start = rng.choices(range(1, 6), k=sites + 1), rng.choice([0, 2, 30, sites - 3])
    for offset in rng.sample(range(4), rng.choice([1, 1, 2])):
        rates[start + offset] = rng.choice([1, 3]) * r
    gamma = 7 if steps == 2 else None
    model = ts.Tasep(rates[1:], alpha=rates[0], particle_size=size, translocation=gamma)
    near = range(max(start - size - 1, 1), min(start + size + 4, sites) + 1)
    assert_agrees(ts.current, model, order=4)
    assert_agrees(ts.density, model, order=2, site=rng.choice(near))
    assert_agrees(ts.correlation, model, order=2, sites=rng.sample(near, 2))


def test_overlapping_pieces_keep_their_digits():
    rates = [1] * 20 + [r, 1, 1, r] + [1] * 20
    assert_agrees(ts.current, ts.Tasep(rates, alpha=1), order=8)
    assert_agrees(ts.current, ts.Tasep([1] * 15 + [r], alpha=r), order=4)


def test_the_weight_of_the_reference_is_exactly_one():
    model = ts.Tasep([1e-3, 2.0, r, 1e2, 3 * r, 0.7], alpha=1.3, translocation=0.01, exact=False)
    assert list(ts.mu(model, "111000", 5, expand_in=r, method="kernel")) == [1, 0, 0, 0, 0, 0]


def planned(model, observable, order):
    problem = pose(model, observable, order, r, ts.Limits())
    return problem, sizing.plan(problem, compiled=True)


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_pieces_hold_all_states_that_are_reached(seed):
    rng, model = draw(seed)
    problem = pose(model, rng.choice([Current(), DensityProfile()]), 3, r, ts.Limits())
    sweep = sizing.sweep(problem, Floats(dict.fromkeys(range(100), 1.0)), int)
    layout = Layout(sweep.cone, sweep.basins)
    for order, (level, pieces) in enumerate(zip(sweep.levels(), layout.orders, strict=True)):
        held = set()
        for piece in pieces:
            first, last = map(np.array, piece.span)
            states = list_arrangements(first, last, layout.behind)
            assert len(states) == piece.states
            has_left = (states == last) & (last > sweep.cone.gates[-1])
            held |= {tuple(state[state > 0]) for state in np.where(has_left, 0, states)}
        reached = {*level.values, sweep.cone.sink(order)}
        assert held == reached if len(sweep.cone.gates) == 1 else held >= reached


LARGE = [
    (ts.Tasep([1.5] * 40 + [r] + [1.5] * 40, alpha=1, exact=False), Current(), 13),
    (ts.Tasep([1.5] * 150, alpha=r, particle_size=3, translocation=9), DensityProfile(), 3),
    (ts.Tasep([1.5] * 58 + [r, 1.5], alpha=1, exact=False), DensityProfile(), 4),
    (ts.Tasep([r, *[1.5] * 3, r, *[1.5] * 60], alpha=1, exact=False), Current(), 20),
]


@pytest.mark.parametrize(("model", "observable", "order"), LARGE)
def test_states_and_memory_are_predicted(model, observable, order):
    problem, job = planned(model, observable, order)
    rates, steps = np.full(problem.lattice.places + 1, 1.5), []
    planned(model, observable, 2)[1].general.series(rates, int)
    tracemalloc.start()
    try:
        job.general.series(rates, steps.append)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert sum(steps) == job.states > 10**6 > max(steps)
    assert 0.9 * peak < 8 * job.general.doubles() < 2 * peak


@pytest.mark.parametrize("limit", [{"kernel_states": 1e5}, {"memory": 1e-3}])
def test_a_refusal_names_the_highest_order_that_runs(limit):
    model = ts.Tasep([1.5, r, 2.5, r] + [1.5] * 40, alpha=1, translocation=3, exact=False)
    job = partial(ts.current, model, expand_in=r, method="kernel", limits=ts.Limits(**limit))
    with pytest.raises(ts.SizeError, match=next(iter(limit))) as refusal:
        job(18)
    order = int(re.search(r"order (\d+) would fit", str(refusal.value))[1])
    with warnings.catch_warnings(action="ignore", category=ts.PrecisionWarning):
        assert job(order).order == order > 3
    with pytest.raises(ts.SizeError):
        job(order + 1)


@pytest.mark.parametrize("seed", range(16))
def test_lost_digits_are_announced(seed):
    rng = random.Random(seed)
    rates = [Fraction(rng.randint(1, 9), 10 ** rng.randint(0, 5)) for _ in range(8)]
    gamma = rates.pop() if seed % 2 else None
    for bond in rng.sample(range(4), 1 if gamma else 2):
        rates[bond] = r
    model = ts.Tasep(rates[1:], alpha=rates[0], translocation=gamma)
    exact = np.array(ts.current(model, 6, expand_in=r)[1:], float)
    with warnings.catch_warnings(record=True, action="always") as caught:
        floats = ts.current(model, 6, expand_in=r, exact=False, method="kernel")[1:]
    worst = np.max(np.abs(floats - exact)[exact != 0] / np.abs(exact[exact != 0]))
    assert worst < 1e-6 or caught
    assert worst > 1e-11 or not caught


def test_one_very_slow_site_loses_digits():
    with pytest.warns(ts.PrecisionWarning, match="exact"):
        ts.current(
            ts.Tasep([1.1, 0.9, 1.3, 1.2, 1e-5, 1.0, 1.4], translocation=3), 8, method="kernel"
        )


@pytest.mark.parametrize("rates", [[1e-200, 2e-200, 1.0], [1e-200, 2e-200, "alpha"]])
def test_overflow_is_an_error(rates):
    with pytest.raises(ts.InputError, match="overflow"):
        ts.current(ts.Tasep(rates, translocation=1, exact=False), 4, method="kernel")


def test_cumulants_are_outside_its_scope():
    model = ts.Tasep([1.5] * 8, translocation=2)
    with pytest.raises(ts.InputError, match="not the cumulants"):
        ts.cumulant(model, 2, 3, method="kernel")
    problem = pose(model, Cumulant(2), 3, "alpha", ts.Limits())
    assert not sizing.plan(problem, compiled=True).compiled
    with pytest.raises(NotImplementedError, match="cumulants"):
        KernelReading(sizing.cone_of(problem), problem.observable)


@pytest.mark.parametrize("threads", ["1", "3"])
def test_the_bar_advances_and_ctrl_c_stops_it(threads, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def update(bar, amount):
        shares.append(amount / bar.total)
        if sum(shares) > 0.1:
            signal.raise_signal(signal.SIGINT)

    shares, before = [], set(threading.enumerate())
    monkeypatch.setenv("TASEP_THREADS", threads)
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(tqdm.tqdm, "monitor_interval", 0)
    monkeypatch.setattr(tqdm.tqdm, "update", update)
    with pytest.raises(KeyboardInterrupt):
        ts.current(LARGE[0][0], 15, expand_in=r)
    assert 0.1 < sum(shares) < 0.11 and set(threading.enumerate()) <= before
