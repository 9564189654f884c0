"""The fullest sector of the kernel in α on vector lanes, and the threads that share its tiles."""

import json
import math
import os
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest

import tasep_symbolic as ts
from tasep_symbolic.recurrence.kernels import entry, tiles
from tasep_symbolic.recurrence.kernels.tiles import Strip, relay
from tasep_symbolic.support.lanes import LANES


def model_of_width(width, particles, size):
    """A lattice on which the front one of so many particles can be at `width` sites."""
    sites = width + (particles - 1) * size
    return ts.Tasep(np.random.default_rng(sites).uniform(1, 4, sites), particle_size=size)


@pytest.fixture
def lane_calls(monkeypatch):
    """Puts even the narrowest sector on lanes, and lists the tiles that ran there."""
    calls = []

    def counted(kernel, *arguments):
        calls.append(arguments[-1])
        return kernel(*arguments)

    monkeypatch.setattr(entry, "_WIDTH_PER_PARTICLE", 0)
    for name in "sweep_pairs", "sweep_lanes":
        monkeypatch.setattr(entry, name, partial(counted, getattr(entry, name)))
    return calls


@pytest.mark.parametrize(
    ("particles", "width"),
    [(n, width) for n in (2, 3) for width in (1, 2, 2 * LANES - 1, 2 * LANES, 2 * LANES + 1)]
    + [(particles, LANES + extra) for particles in (2, 3, 4, 5, 6) for extra in (-1, 0, 1)],
)
def test_lanes_give_the_python_sweep(particles, width, lane_calls, monkeypatch):
    model = model_of_width(width, particles, 1 + width % 3)
    expected = ts.profile(model, particles).coefficients
    assert not lane_calls
    for states_per_tile in (10**9, 1):
        monkeypatch.setattr(tiles, "_STATES_PER_TILE", states_per_tile)
        found = ts.profile(model, particles, method="kernel").coefficients
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)
    assert lane_calls


@pytest.mark.parametrize(
    ("particles", "width"), [(2, 999), (3, 150), (4, 61), (5, 36), (6, 26), (7, 18)]
)
def test_many_tiles_on_lanes_give_what_rows_do(particles, width, lane_calls, monkeypatch):
    model = model_of_width(width, particles, 2)
    monkeypatch.setattr(tiles, "_STATES_PER_TILE", 10_000)
    found = ts.profile(model, particles).coefficients
    assert len(lane_calls) > 5
    monkeypatch.setattr(entry, "_WIDTH_PER_PARTICLE", math.inf)
    expected = ts.profile(model, particles).coefficients
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize(
    "job",
    [
        lambda model, **way: ts.density(model, 4, site=11, **way),
        lambda model, **way: ts.current(model, 5, **way),
        lambda model, **way: ts.probability(model, (4, 21), 3, **way),
        lambda model, **way: ts.probability(model, (), 3, **way),
    ],
)
def test_lanes_serve_narrow_cones_and_probabilities(job, lane_calls):
    model = model_of_width(20, 3, 3)
    found = job(model, method="kernel").coefficients
    assert lane_calls
    np.testing.assert_allclose(found, job(model).coefficients, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("particles", "width"), [(2, 500), (3, 200), (4, 70), (5, 40)])
def test_tiles_do_not_depend_on_the_threads(particles, width, monkeypatch):
    monkeypatch.setattr(tiles, "_STATES_PER_TILE", 2000)
    model, results = model_of_width(width, particles, 2), set()
    for threads in "1237":
        monkeypatch.setenv("TASEP_THREADS", threads)
        results.add(np.array(ts.profile(model, particles).coefficients).tobytes())
    assert len(results) == 1


@pytest.mark.parametrize(
    "setting",
    [{"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}, {"NUMBA_DISABLE_JIT": "1"}],
    ids=["for a processor without AVX", "not compiled"],
)
def test_lanes_need_no_particular_processor(setting, tmp_path):
    model = model_of_width(19, 3, 2)
    code = (
        "import sys, tasep_symbolic as ts\n"
        "from tasep_symbolic.recurrence.kernels import entry\n"
        f"model = ts.Tasep({list(model.rates)}, particle_size=2)\n"
        "assert 19 >= 3 * entry._WIDTH_PER_PARTICLE\n"
        "print([list(map(float, row)) for row in ts.profile(model, 3, method='kernel')])"
    )
    environment = os.environ | setting | {"NUMBA_CACHE_DIR": str(tmp_path)}
    found = json.loads(subprocess.check_output([sys.executable, "-c", code], env=environment))
    np.testing.assert_allclose(found, ts.profile(model, 3).coefficients, rtol=1e-10, atol=1e-12)


STRIPS = [Strip(x, x + 1, range(6)) for x in range(5)]


def test_a_tile_waits_for_the_strip_before(monkeypatch):
    monkeypatch.setenv("TASEP_THREADS", "3")
    done = []

    def solve(strip, paced):
        for x, _, first, _ in paced:
            time.sleep(0.002 * (x == 0))
            done.append((x, first))

    relay(solve, STRIPS, lambda strip, result: None)
    assert all(done.index((x, t)) < done.index((x + 1, t)) for x in range(4) for t in range(5))


@pytest.mark.parametrize("failing", ["solve", "finish"])
def test_an_error_leaves_no_thread_waiting(failing, monkeypatch):
    monkeypatch.setenv("TASEP_THREADS", "3")

    def solve(strip, paced):
        for tile in paced:
            if failing == "solve" and tile[:3] == (1, 2, 2):
                raise MemoryError

    def finish(strip, result):
        if failing == "finish":
            raise MemoryError

    before = threading.active_count()
    with pytest.raises(MemoryError):
        relay(solve, STRIPS, finish)
    assert threading.active_count() == before
