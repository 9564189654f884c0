"""The compiled kernels at sizes that tile, and the control of rounding."""

import os
import random
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest

import tasep_symbolic as ts
from tasep_symbolic.model.lattice import Lattice
from tasep_symbolic.model.observables import DensityProfile
from tasep_symbolic.recurrence.cone import LightCone
from tasep_symbolic.recurrence.kernels import grid, tiles
from tasep_symbolic.recurrence.kernels.pieces import Layout


@pytest.mark.parametrize("seed", range(15))
def test_tiles_give_the_python_sweep(seed, monkeypatch):
    monkeypatch.setattr(tiles, "_STATES_PER_TILE", 10)
    rng = random.Random(seed)
    size = rng.randint(1, 3)
    model = ts.Tasep([rng.uniform(1, 4) for _ in range(rng.randint(8, 20))], particle_size=size)
    state = [1 + 3 * k + rng.randint(0, 3 - size) for k in range(rng.randint(0, 2))]
    for job in (
        lambda **way: ts.profile(model, 4, **way),
        lambda **way: ts.current(model, 6, **way),
        lambda **way: ts.probability(model, [*state, model.sites], 4, **way),
    ):
        np.testing.assert_allclose(job(method="kernel").coefficients, job().coefficients, atol=1e-9)


@pytest.mark.parametrize(("size", "bond", "sites"), [(1, 11, 13), (2, 15, 17), (3, 22, 25)])
def test_wide_tiers_give_the_exact_series(size, bond, sites, monkeypatch):
    rng = random.Random(size)
    model = ts.Tasep([rng.randint(1, 4) for _ in range(sites)], alpha=2, particle_size=size)
    cone = LightCone.of(Lattice(sites, size), (bond,), DensityProfile(), 4)
    layout = Layout(cone, [()])
    assert np.diff(grid.Grid(layout, layout.orders[4][0]).tiers).max() > 4
    state = (*cone.sink(0)[:-2], bond, sites)
    for job in (ts.profile, lambda model, **way: ts.probability(model, state, **way)):
        way = {"order": 4, "expand_in": f"omega_{bond}"}
        exact = np.array(job(model, **way).coefficients, float)
        assert exact[..., 4].any()
        for states_per_call in (1, 10**6):
            monkeypatch.setattr(grid, "_STATES_PER_CALL", states_per_call)
            found = job(model, **way, exact=False, method="kernel").coefficients
            np.testing.assert_allclose(found, exact, rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize(
    "job",
    [
        lambda rates: ts.profile(ts.Tasep(rates, particle_size=3), 4),
        lambda rates: ts.density(ts.Tasep(rates, alpha=2), 10, site=61, expand_in="omega_60"),
        lambda rates: ts.profile(ts.Tasep(rates[:40], translocation=5), 3),
    ],
)
def test_results_do_not_depend_on_the_threads(job, monkeypatch):
    monkeypatch.setattr(grid, "_STATES_PER_CALL", 1)
    rates, results = np.random.default_rng(1).uniform(1, 10, 120), set()
    for threads in "125":
        monkeypatch.setenv("TASEP_THREADS", threads)
        results.add(np.array(job(rates).coefficients).tobytes())
    assert len(results) == 1


@pytest.mark.parametrize("method", ["recurrence", "kernel"])
@pytest.mark.parametrize("seed", range(12))
def test_lost_digits_are_announced(seed, method):
    rng = random.Random(seed)
    rates = [Fraction(rng.randint(1, 9), 10 ** rng.randint(0, 5)) for _ in range(9)]
    exact = np.array(ts.current(ts.Tasep(rates), 9).coefficients[1:], float)
    with warnings.catch_warnings(record=True, action="always") as caught:
        floats = ts.current(ts.Tasep(rates, exact=False), 9, method=method)[1:]
    worst = np.max(np.abs(floats - exact)[exact != 0] / np.abs(exact[exact != 0]))
    assert worst < 1e-6 or caught
    assert worst > 1e-11 or not caught


def test_one_very_slow_site_loses_digits():
    with pytest.warns(ts.PrecisionWarning, match="exact"):
        ts.current(ts.Tasep([1.1, 0.9, 1.3, 1.2, 1e-5, 1.0, 1.4, 0.7]), 8)


def test_coefficients_that_vanish_raise_no_alarm():
    assert ts.current(ts.Tasep([1.0] * 30), 12)[3:] == pytest.approx([0] * 10, abs=1e-9)


def test_a_long_lattice_in_beta_mirrors_alpha():
    rates = np.random.default_rng(2).uniform(1, 10, 301).tolist()
    model = ts.Tasep(rates[1:], alpha=rates[0])
    profile = ts.profile(model, 3, expand_in="beta")
    exact = ts.density(model, 3, site=295, expand_in="beta", exact=True)
    assert profile[294] == pytest.approx(list(map(float, exact)), rel=1e-10)


def test_overflow_is_an_error():
    with pytest.raises(ts.InputError, match="overflow"):
        ts.current(ts.Tasep([1e-200, 2e-200]), 4)


def test_kernels_work_without_a_cache_folder():
    code = (
        "import numba.core.caching as caching, tasep_symbolic as ts\n"
        "caching.CacheImpl._locator_classes = []\n"
        "print(ts.capacity(ts.Tasep([1.0] * 4000)).current)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ
    )
    assert float(done.stdout) == pytest.approx(0.25, rel=1e-4), done.stderr
