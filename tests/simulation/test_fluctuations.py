"""The simulated number of particles, collisions and variance, with their errors."""

import pickle
from math import factorial
from pathlib import Path

import numpy as np
import pytest

import tasep_symbolic as ts
from tasep_symbolic.simulation import batch_means

METHODS = ["passage", "gillespie"]
NEW = ("particle_numbers", "blocked", "variance")


def homogeneous(sites, alpha, beta, **moves):
    return ts.Tasep([1.0] * (sites - 1) + [beta], alpha=alpha, **moves)


def assert_honest(model, exact, time, method, seeds=30):
    """The z-scores of each member have about unit size, wherever the value is not too rare."""
    runs = [
        ts.simulate(model, seed=seed, time=time, method=method, variance=True)
        for seed in range(seeds)
    ]
    for name, truth in exact.items():
        truth = np.atleast_1d(truth)
        gaps = np.array([getattr(run, name) - truth for run in runs])
        errors = np.array([np.atleast_1d(getattr(run, f"{name}_error")) for run in runs])
        assert np.all(np.abs(gaps) <= 4.5 * errors), name
        scores = gaps[:, truth > 0.015] / errors[:, truth > 0.015]
        assert 0.6 < np.sqrt(np.mean(scores**2)) < 1.35, name


def exact_members(model):
    state = ts.steady_state(model)
    return dict(zip(NEW, (state.particle_numbers, state.blocked, state.cumulant(2)), strict=True))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("alpha", "beta", "time"),
    [
        pytest.param(0.2, 1, 4e4, id="low density"),
        pytest.param(0.8, 0.2, 4e4, id="high density"),
        pytest.param(1, 1, 3e4, id="maximal current"),
        pytest.param(0.15, 0.15, 1e5, id="coexistence"),
    ],
)
def test_errors_are_honest_in_every_phase(alpha, beta, time, method):
    model = homogeneous(10, alpha, beta)
    assert_honest(model, exact_members(model), time, method)


@pytest.mark.parametrize("method", METHODS)
def test_errors_are_honest_for_large_particles_with_two_steps(method):
    model = ts.Tasep([2.0, 1, 3, 0.5, 2, 1, 0.7], alpha=1, particle_size=2, translocation=3)
    assert_honest(model, exact_members(model), 3e4, method)


@pytest.mark.parametrize("moves", [{"drop_off": 0.1}, {"decay": 0.05}, {"reinitiation": 2}])
def test_errors_are_honest_with_added_moves(moves):
    model = homogeneous(6, 0.3, 0.3, **moves)
    assert_honest(model, exact_members(model), 4e4, "gillespie")


def test_the_variance_of_a_long_lattice_at_maximal_current():
    """The formula is that of Derrida, Evans and Mallick, J. Stat. Phys. 79, 833 (1995)."""
    n = 40
    top = 3 * factorial(4 * n + 1) * (factorial(n) * factorial(n + 2)) ** 2
    exact = top / (2 * factorial(2 * n + 1) ** 3 * factorial(2 * n + 3))
    assert_honest(homogeneous(n, 1, 1), {"variance": exact}, 2e5, "passage")


def test_the_variance_is_sharp_at_light_load():
    model = homogeneous(8, 0.01, 1)
    run = ts.simulate(model, seed=1, time=1e7, variance=True)
    assert abs(run.variance - ts.steady_state(model).cumulant(2)) < 4 * run.variance_error
    assert run.variance_error < 1e-3 * run.variance


@pytest.mark.parametrize("method", METHODS)
def test_dropping_marks_keeps_the_variance(method, monkeypatch):
    monkeypatch.setattr(batch_means, "_MOST_MARKS", 500)
    run = ts.simulate(homogeneous(4, 1, 1), seed=1, time=2e5, method=method, variance=True)
    assert abs(run.variance - 221 / 2646) < 4 * run.variance_error < 0.7 * run.variance


@pytest.mark.parametrize("method", METHODS)
def test_a_run_too_short_for_a_variance_gives_none(method):
    with pytest.warns(ts.TasepWarning, match="too short"):
        run = ts.simulate(homogeneous(50, 1, 1), seed=1, time=10, method=method, variance=True)
    assert np.isnan(run.variance)
    assert run.variance_error == np.inf


@pytest.mark.parametrize(("alpha", "size"), [(1e-12, 1), (1e12, 1), (1e12, 2), (1, 7)])
def test_the_mean_number_of_particles_is_the_sum_of_the_profile(alpha, size):
    model = ts.Tasep([2.0, 1e-3, 5, 1], alpha=alpha, particle_size=size)
    run = ts.simulate(model, seed=1, precision=1e-3)
    assert run.particle_numbers.sum() == pytest.approx(1)
    mean = run.particle_numbers @ np.arange(len(run.particle_numbers))
    assert mean == pytest.approx(run.profile.sum(), rel=0.01, abs=0)


def test_the_variance_is_measured_only_when_asked():
    run = ts.simulate(homogeneous(2, 1, 1), time=1e3)
    assert (run.variance, run.variance_error) == (None, None)
    with pytest.raises(ts.InputError, match="True or False"):
        ts.simulate(homogeneous(2, 1, 1), variance="no")


def test_a_stored_run_lacks_the_new_members():
    path = Path(__file__).parents[1] / "released" / "2ec7bf7" / "simulation.pickle"
    run = pickle.loads(path.read_bytes())
    assert (run.particle_numbers, run.blocked_error, run.entry_current) == (None, None, None)
    with pytest.raises(ts.InputError, match="simulate again"):
        ts.plot_particle_numbers(run)


def test_the_command_reports_them_in_every_format(cli):
    command = "simulate --rates 1,1,1,1 --alpha 1 --time 1e5 --seed 1 --variance"
    data = cli(f"{command} --format json").data
    assert abs(data["variance"] - 221 / 2646) < 4 * data["variance_error"]
    assert data["entry_current"] == data["current"]
    assert [len(data[f"{name}_error"]) for name in NEW[:2]] == [5, 4]
    rows = {
        row.split(",")[0]: row.split(",")[1:]
        for row in cli(f"{command} --format csv").out.splitlines()
    }
    assert float(rows["P(N = 2)"][0]) == data["particle_numbers"][2]
    assert float(rows["blocked_1"][1]) == data["blocked_error"][0]
    assert float(rows["variance"][0]) == data["variance"]
    assert f"variance = {data['variance']:.6g} ± " in cli(command).out
