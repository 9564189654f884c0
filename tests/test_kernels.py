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
from tasep_symbolic.kernels import entry


@pytest.mark.parametrize("seed", range(15))
def test_tiles_give_the_python_sweep(seed, monkeypatch):
    monkeypatch.setattr(entry, "_STATES_PER_TILE", 10)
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


def test_results_do_not_depend_on_the_threads(monkeypatch):
    model = ts.Tasep(np.random.default_rng(1).uniform(1, 10, 120), particle_size=3)
    results = []
    for threads in "125":
        monkeypatch.setenv("TASEP_THREADS", threads)
        results.append(ts.profile(model, 4).tobytes())
    assert len(set(results)) == 1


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
