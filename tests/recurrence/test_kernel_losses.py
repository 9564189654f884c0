"""Drop-off, decay, numbers of particles and blocked particles in the kernel in α."""

import math
import random
import tracemalloc
from functools import partial

import numpy as np
import oracle
import pytest
import sympy

import tasep_symbolic as ts
from tasep_symbolic.model.observables import Blocked, BlockedAt, Current, DensityProfile
from tasep_symbolic.model.problem import pose
from tasep_symbolic.recurrence import sizing
from tasep_symbolic.recurrence.floats import float_series
from tasep_symbolic.recurrence.kernels import entry, tiles

ALPHA = sympy.Symbol("alpha")
IN_KERNEL = {"exact": False, "method": "kernel"}


def random_losses(rng, sites):
    """No losses, drop-off, decay or both. Drop-off is the same at all sites, or lacks at some."""
    by_site = [sympy.Rational(rng.randint(0, 3), 4) for _ in range(sites)]
    drop_off = {"drop_off": rng.choice([by_site, by_site, [sympy.Rational(1, 3)] * sites])}
    decay = {"decay": sympy.Rational(rng.randint(1, 9), 10)}
    return rng.choice([{}, drop_off, drop_off, decay, drop_off | decay, drop_off | decay])


def assert_close(found, expected):
    np.testing.assert_allclose(found.coefficients, np.array(expected, float), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("seed", range(24))
def test_the_kernel_solves_the_master_equation(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(entry, "_WIDTH_PER_PARTICLE", 0)
    monkeypatch.setattr(tiles, "_STATES_PER_TILE", rng.choice([2, 10**9]))
    size, order = rng.randint(1, 3), rng.choice([0, 1, 2, 3, 3, 4, 4, 5])
    sites = rng.randint(1, 4 + 2 * size)
    rates, losses = [rng.randint(1, 5) for _ in range(sites)], random_losses(rng, sites)
    model = ts.Tasep(rates, particle_size=size, **losses)
    chain = oracle.lattice_chain([ALPHA, *rates], size, **losses)
    p, fluxes = oracle.solve_chain(chain, "0" * sites, ALPHA, order)
    mean, way = partial(oracle.summed, p, order), {"order": order, **IN_KERNEL}

    def occupied(*indices):
        return mean(lambda word: all(word[i : i + 1] == "1" for i in indices))

    assert_close(ts.profile(model, **way), [occupied(i) for i in range(sites)])
    assert_close(ts.blocked(model, **way), [occupied(i, i + size) for i in range(sites)])
    for n in range(order + 2):
        expected = mean(lambda word, n=n: word.count("1") == n)
        assert_close(ts.particle_number(model, n, **way), expected)
    for bond in range(sites + 1):
        expected = oracle.summed(fluxes, order, lambda label, bond=bond: label[1] == bond)
        assert_close(ts.current(model, bond=bond, **way), expected)
    word = rng.choice(list(p))
    assert_close(ts.probability(model, word, **way), p[word])


@pytest.mark.parametrize("seed", range(16))
def test_a_drop_can_carry_particles_out_of_a_narrow_cone(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(tiles, "_STATES_PER_TILE", rng.choice([5, 10**9]))
    size, drop_off = rng.randint(1, 3), [rng.choice([0, 0.3, 2.0]) for _ in range(30)]
    rates = [rng.uniform(1, 4) for _ in range(30)]
    model = ts.Tasep(rates, particle_size=size, drop_off=drop_off, decay=rng.choice([0, 0.2]))
    for job in (
        partial(ts.current, model, 9 - size, bond=0),
        partial(ts.current, model, 4, bond=rng.randint(1, 8)),
        partial(ts.density, model, 5, site=rng.randint(1, 4)),
    ):
        assert_close(job(method="kernel"), job().coefficients)


def test_weights_are_relative_to_the_empty_lattice():
    model = ts.Tasep([2, 3, 1, 4, 2, 3], drop_off=sympy.Rational(1, 2), decay=1)
    assert_close(ts.mu(model, (2, 5), 4, **IN_KERNEL), ts.mu(model, (2, 5), 4).coefficients)


@pytest.mark.parametrize("site", [1, 7, 19])
@pytest.mark.parametrize("options", [{"drop_off": 0.1}, {"translocation": 3.0}])
def test_one_site_of_the_blocked_particles(site, options):
    model = ts.Tasep(np.random.default_rng(1).uniform(1, 4, 20), particle_size=2, **options)
    one, whole = (
        float_series(pose(model, observable, 3, "alpha", ts.Limits()), compiled=True).rows
        for observable in (BlockedAt((site, site + 2)), Blocked(2))
    )
    np.testing.assert_allclose(one[0], whole[site - 1], atol=1e-12)


def test_a_tiny_current_at_the_exit_keeps_its_digits():
    model = ts.Tasep([2, 1, 3] * 8, particle_size=3, drop_off=30)
    exact = np.array(ts.current(model, 3).coefficients, float)
    assert exact[1] < 1e-28
    np.testing.assert_allclose(ts.current(model, 3, **IN_KERNEL).coefficients, exact, rtol=1e-11)


def test_drop_off_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(tiles, "_STATES_PER_TILE", 2000)
    rates = np.random.default_rng(1).uniform(1, 10, 70)
    model, results = ts.Tasep(rates, particle_size=3, drop_off=rates[::-1] / 50), set()
    for threads in "125":
        monkeypatch.setenv("TASEP_THREADS", threads)
        results.add(ts.profile(model, 4).coefficients.tobytes())
    assert len(results) == 1


@pytest.mark.parametrize("losses", [{}, {"drop_off": 0.01}])
@pytest.mark.parametrize(
    ("observable", "job", "size", "order"),
    [(DensityProfile(), ts.profile, 9, 4), (Current(0), partial(ts.current, bond=0), 9, 9)],
)
def test_the_memory_is_predicted(observable, job, size, order, losses):
    model = ts.Tasep(np.random.default_rng(1).uniform(1, 10, 130), particle_size=size, **losses)
    cone = sizing.cone_of(pose(model, observable, order, "alpha", ts.Limits()))
    job(model, order)
    tracemalloc.start()
    job(model, order)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert abs(math.log(peak / (8 * sizing._entry_doubles(cone)))) < math.log(2)


@pytest.mark.parametrize(
    ("options", "job", "cause"),
    [
        ({"translocation": 2.0}, ts.profile, "one step a site"),
        ({}, partial(ts.correlation, sites=(1, 3)), "not correlations"),
        ({"alpha": 1.0}, partial(ts.current, expand_in="beta"), "series in alpha, not in beta"),
        ({"alpha": 1.0}, partial(ts.current, expand_in="decay"), "series in alpha, not in decay"),
        ({"reinitiation": 1.0}, ts.current, "not a model with reinitiation"),
    ],
)
def test_the_method_kernel_refuses_what_neither_kernel_serves(options, job, cause):
    with pytest.raises(ts.InputError, match=cause):
        job(ts.Tasep([1.0, 2.0, 3.0], decay=0.1, **options), order=2, method="kernel")


def test_a_large_job_that_no_kernel_serves_runs_in_python(monkeypatch):
    monkeypatch.setattr(sizing, "PYTHON_STATES", 0)
    model = ts.Tasep([1, 2, 3, 2], translocation=2, drop_off=1)
    assert_close(ts.profile(model, 3, exact=False), ts.profile(model, 3).coefficients)
