import numpy as np
import oracle
import pytest

import tasep_symbolic as ts


@pytest.mark.parametrize(
    ("rates", "size", "time"),
    [
        ([0.7, 1, 2, 0.5, 3, 1], 1, 2e4),
        ([2, 1, 2, 0.5, 3, 1, 0.4, 2], 3, 2e4),
        ([1, 2, 3], 5, 1e4),
        ([5, 1000, 0.01, 30, 2], 1, 1e7),
    ],
)
def test_errors_cover_the_exact_values(rates, size, time):
    _, profile, current = oracle.solve(rates, size)
    exact = np.array([current[0], *(row[0] for row in profile)], float)
    model, scores = ts.Tasep(rates[1:], alpha=rates[0], particle_size=size), []
    for seed in range(120):
        run = ts.simulate(model, seed=seed, time=time)
        scores.append(
            ([run.current, *run.profile] - exact) / [run.current_error, *run.profile_error]
        )
    assert 0.91 < np.mean(np.abs(scores) < 2) < 0.99
    assert np.all(np.abs(np.mean(scores, axis=0)) < 0.35)
    assert np.all(np.abs(np.std(scores, axis=0) - 1) < 0.25)


def test_the_warm_up_waits_for_a_queue_that_fills_slowly():
    """The exit is barely slower than the entry, so the lattice passes through a low density."""
    run = ts.simulate(ts.Tasep([1.0] * 199 + [0.2], alpha=0.24), seed=3, time=5e5)
    assert run.warm_up > 4000
    assert abs(run.profile[60:].mean() - 0.8) < 0.005


def test_a_seed_repeats_a_run():
    model = ts.Tasep([1, 2, 3], alpha=1)
    first = ts.simulate(model, time=1e3)
    again, other = (ts.simulate(model, seed=first.seed + i, time=1e3) for i in (0, 1))
    assert first.profile.tolist() == again.profile.tolist() != other.profile.tolist()


def test_a_short_run_says_so():
    with pytest.warns(ts.TasepWarning, match="too short"):
        assert not ts.simulate(ts.Tasep([1] * 50, alpha=0.5), seed=1, time=10).settled


def test_bad_requests():
    with pytest.raises(ts.InputError, match="alpha"):
        ts.simulate(ts.Tasep([1, 2]))
    with pytest.raises(ts.SizeError, match="events"):
        ts.simulate(ts.Tasep([1, 2], alpha=1), time=1e15)
