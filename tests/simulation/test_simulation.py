import tracemalloc
from fractions import Fraction

import numpy as np
import oracle
import pytest
import scipy.stats
from oracle import homogeneous

import tasep_symbolic as ts
from tasep_symbolic.simulation.passage.exponentials import fill

METHODS = ["passage", "gillespie"]


def model_of(rates, size=1, steps=1):
    """Alpha comes first, and with two steps gamma comes last."""
    sites, gamma = len(rates) - steps, rates[-1] if steps == 2 else None
    return ts.Tasep(rates[1 : sites + 1], alpha=rates[0], particle_size=size, translocation=gamma)


def scores(model, current, profile, seeds, **way):
    """By seed, how many errors J, the mean density and each site are off."""
    exact, runs = np.r_[current, np.mean(profile), profile], []
    for seed in range(seeds):
        run = ts.simulate(model, seed=seed, **way)
        errors = np.r_[run.current_error, run.density_error, run.profile_error]
        runs.append((np.r_[run.current, run.density, run.profile] - exact) / errors)
    return np.array(runs)


def test_the_random_numbers_are_splitmix64s_and_exponential():
    def reference(n):
        z = n * 0x9E3779B97F4A7C15 % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return (((z ^ z >> 31) >> 12) + 0.5) / 2**52

    numbers, start = np.empty(10**6), 2**64 - 500
    fill(numbers, np.uint64(start))
    expected = -np.log([reference(start + n) for n in range(1, 2001)])
    np.testing.assert_allclose(numbers[:2000], expected, rtol=3e-12)
    assert scipy.stats.kstest(numbers, "expon").pvalue > 0.01


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rates", "size", "steps", "time"),
    [
        ([0.7, 1, 2, 0.5, 3, 1], 1, 1, 2e4),
        ([2, 1, 2, 0.5, 3, 1, 0.4, 2], 3, 1, 2e4),
        ([5, 1000, 0.01, 30, 2], 1, 1, 5e6),
        ([1, 2, 0.5, 3, 1, 0.7, 2], 2, 2, 2e4),
    ],
)
def test_errors_cover_the_exact_values(rates, size, steps, time, method):
    _, profile, current = oracle.solve(rates, size, steps=steps)
    model, profile = model_of(rates, size, steps), np.array(profile, float)[:, 0]
    found = scores(model, float(current[0]), profile, 100, time=time, method=method)
    assert 0.91 < np.mean(np.abs(found) < 2) < 0.995
    assert np.all(np.abs(found.mean(axis=0)) < 0.4)
    assert np.all(np.abs(found.std(axis=0) - 0.95) < 0.3)


@pytest.mark.parametrize(
    ("sites", "alpha", "beta", "time"),
    [
        pytest.param(60, 0.2, 1, 5e4, id="low density"),
        pytest.param(60, 0.6, 0.15, 1e5, id="high density"),
        pytest.param(60, 1, 1, 2e5, id="maximal current"),
        pytest.param(25, 0.2, 0.2, 5e5, id="alpha = beta"),
        pytest.param(300, 0.24, 0.2, 6e5, id="a far bottleneck"),
    ],
)
def test_errors_are_honest_in_every_phase(sites, alpha, beta, time):
    model = ts.Tasep([1.0] * (sites - 1) + [beta], alpha=alpha)
    found = scores(model, *homogeneous(sites, alpha, beta), 40 if sites < 300 else 12, time=time)
    assert np.mean(np.abs(found) < 2) > 0.9
    spread = np.sqrt(np.mean(found**2, axis=0))
    assert all(0.5 < x < 1.4 for x in (spread[0], spread[1], np.median(spread)))


@pytest.mark.parametrize("slow", [1e-12, 1e-6, 1e-4])
@pytest.mark.parametrize("holes", [False, True])
def test_errors_allow_for_queues_too_rare_to_be_seen(slow, holes):
    rates = [slow, 500, 1000, 800, 0.01, 3][:: -1 if holes else 1]
    _, profile, current = oracle.solve(rates, 1)
    profile = np.array(profile, float)[:, 0]
    found = scores(model_of(rates), float(current[0]), profile, 20, time=2e4 / slow)
    assert np.abs(found).max() < 4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "steps"), [(1, 1), (2, 1), (2, 2), (9, 1), (9, 2)])
def test_blocked_is_the_probability_of_a_collision(size, steps, method):
    rates = [1, 2, 3, 0.5, 2, 0.6, 4][: 5 + steps]
    p, profile, _ = oracle.solve(rates, size, steps=steps)
    exact = [float(sum(p[s][0] for s in p if s[i::size][:2] == "11")) for i in range(5)]
    run = ts.simulate(model_of(rates, size, steps), seed=1, time=5e5, method=method)
    np.testing.assert_allclose(run.blocked, exact, rtol=0.03)
    np.testing.assert_allclose(run.profile, np.array(profile, float)[:, 0], rtol=0.02)


def test_gillespies_method_keeps_the_numbers_of_its_seeds():
    """They are those of version 0.1.0."""
    run = ts.simulate(ts.Tasep([1] * 30, alpha=1), seed=1, time=2e4, method="gillespie")
    assert (run.events, run.method) == (161731, "gillespie")
    assert run.density_error == pytest.approx(0.00367637732440839, rel=1e-9)


def test_a_seed_repeats_a_run_on_any_number_of_threads(monkeypatch):
    model = ts.Tasep([1, 2, 3], alpha=1)
    first = ts.simulate(model, time=1e4)
    monkeypatch.setenv("TASEP_THREADS", "5")
    again, other = (ts.simulate(model, seed=first.seed + i, time=1e4) for i in (0, 1))
    assert first.profile.tolist() == again.profile.tolist() != other.profile.tolist()
    assert first.time == pytest.approx(1e4, rel=0.06)
    many = ts.sensitivity(model, seed=1, precision=0.01)
    monkeypatch.setenv("TASEP_THREADS", "1")
    assert ts.sensitivity(model, seed=1, precision=0.01).values.tolist() == many.values.tolist()


@pytest.mark.parametrize("method", METHODS)
def test_a_precision_is_met_without_much_waste(method):
    wanted = 2e-4 if method == "passage" else 6e-4
    run = ts.simulate(ts.Tasep([1, 0.5, 2, 1], alpha=1), seed=2, precision=wanted, method=method)
    assert wanted / 2 < max(run.current_error / run.current, run.density_error / run.density)
    assert run.current_error <= wanted * run.current and run.density_error <= wanted * run.density


def test_memory_does_not_grow_with_the_run():
    model, peaks = ts.Tasep([1.0] * 50, alpha=0.3), []
    for time in (1e4, 1e5, 3e6):
        tracemalloc.start()
        ts.simulate(model, seed=1, time=time)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize("method", METHODS)
def test_a_short_run_says_so(method):
    with pytest.warns(ts.TasepWarning, match="too short"):
        run = ts.simulate(ts.Tasep([1] * 50, alpha=0.5), seed=1, time=10, method=method)
    assert not run.settled


@pytest.mark.parametrize(
    ("way", "words"),
    [
        ({"time": 1e15}, "events"),
        ({"precision": 1e-9}, "would fit"),
        ({"precision": 0}, "precision"),
        ({"time": 10, "precision": 0.1}, "not both"),
        ({"method": "exact"}, "passage or gillespie"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_requests(way, words):
    with pytest.raises(ts.InputError, match=words):
        ts.simulate(ts.Tasep([1, 2], alpha=1), **way)


@pytest.mark.parametrize("function", [ts.simulate, ts.sensitivity])
def test_symbols_cannot_be_simulated(function):
    with pytest.raises(ts.InputError, match="alpha"):
        function(ts.Tasep([1, 2]))


@pytest.mark.parametrize(("size", "steps"), [(1, 1), (2, 1), (7, 1), (1, 2), (2, 2)])
def test_sensitivities_match_exact_derivatives(size, steps):
    rates = [Fraction(n, 4) for n in (5, 8, 3, 12, 4, 9)][: 4 + steps]

    def current(bond, step):
        changed = [rate * (1 + step * (i == bond)) for i, rate in enumerate(rates)]
        return oracle.solve(changed, size, steps=steps)[2][0]

    step = Fraction(1, 10**9)
    exact = [float((current(b, step) / current(b, 0) - 1) / step) for b in range(len(rates))]
    found = []
    for seed in range(12):
        run = ts.sensitivity(model_of(rates, size, steps), seed=seed, precision=2e-3)
        values = [*run.values, run.translocation][: len(rates)]
        errors = [*run.errors, run.translocation_error][: len(rates)]
        assert sum(values) == pytest.approx(1) and max(errors) <= 2e-3
        found.append(np.subtract(values, exact) / errors)
    assert np.abs(found).max() < 4 and 0.65 < np.sqrt(np.mean(np.square(found))) < 1.3


def test_sensitivities_find_a_far_bottleneck():
    """In the high-density phase J = β(1 − β), and the entry does not matter."""
    run = ts.sensitivity(ts.Tasep([1.0] * 399 + [0.2], alpha=0.5), seed=1, precision=3e-3)
    assert run.values[400] == pytest.approx(0.75, abs=0.012) and run.values[0] == 0
    assert str(run).splitlines()[3].split()[:2] == ["site", "400"]


def test_the_commands(cli):
    data = cli("simulate --rates 1,1 --alpha 1 --precision 0.003 --seed 1 --format json").data
    assert data["method"] == "passage" and data["blocked"] == pytest.approx([0.2, 0], abs=0.003)
    assert "blocked_1,0.2" in cli("simulate --rates 1,0.9 --alpha 1 --time 1e5 --format csv").out
    assert cli("simulate --rates 1,1 --alpha 1 --method gillespie --time 1e3").status == 0
    data = cli("sensitivity --rates 3 --alpha 1 --precision 0.002 --seed 1 --format json").data
    assert data["sensitivity"] == pytest.approx([0.75, 0.25], abs=0.008)
    assert len(data["sensitivity_error"]) == 2
    table = cli("sensitivity --rates 3,2 --alpha 1 --translocation 4 --precision .01 --format csv")
    labels = [line.split(",")[0] for line in table.out.splitlines()]
    assert labels == ["site", "0", "1", "2", "translocation"]
