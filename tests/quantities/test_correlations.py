"""Plain and connected correlations, by series, full solution and simulation."""

import math
import pickle
import random
import warnings

import numpy as np
import oracle
import pytest
import sympy
from sympy import Rational as R
from sympy.utilities.iterables import multiset_partitions

import tasep_symbolic as ts

x = sympy.Symbol("x")


def truth(p, sites, connected):
    """From the oracle's probabilities, by the sum over partitions."""

    def plain(part):
        held = [row for state, row in p.items() if all(state[sites[i] - 1] == "1" for i in part)]
        return sympy.Poly([sum(column) for column in zip(*held, strict=True)][::-1], x)

    blocks = list(multiset_partitions(len(sites))) if connected else [[range(len(sites))]]
    total = sum(
        (-1) ** (len(parts) - 1) * math.factorial(len(parts) - 1) * math.prod(map(plain, parts))
        for parts in blocks
    )
    return [total.nth(n) for n in range(len(next(iter(p.values()))))]


def case(seed):
    rng = random.Random(seed)
    size, steps = rng.choice([1, 1, 2]), rng.choice([1, 1, 2])
    length = rng.randint(3, 6 - steps)
    rates = oracle.random_rates(rng, length + steps - 1)
    gamma = rates[-1] if steps == 2 else None
    model = ts.Tasep(rates[1 : length + 1], alpha=rates[0], particle_size=size, translocation=gamma)
    return rng, rates, size, steps, model, rng.choices(range(1, length + 1), k=rng.randint(1, 4))


@pytest.mark.parametrize("seed", range(16))
def test_connected_series_and_full_solutions(seed):
    rng, rates, size, steps, model, sites = case(seed)
    bond = rng.randint(0, model.sites)
    expected = truth(oracle.solve(rates, size, bond, 3, steps)[0], sites, True)
    way = {"connected": True, "expand_in": oracle.bond_name(bond, model.sites)}
    assert ts.correlation(model, sites, 3, **way).coefficients == expected
    floats = ts.correlation(model, sites, 3, exact=False, **way).coefficients
    np.testing.assert_allclose(floats, np.array(expected, float), atol=1e-10)
    p, state = oracle.solve(rates, size, steps=steps)[0], ts.steady_state(model)
    for connected in (False, True):
        (value,) = truth(p, sites, connected)
        assert state.correlation(sites, connected=connected) == value
        rounded = ts.steady_state(model, exact=False).correlation(sites, connected=connected)
        assert rounded == pytest.approx(float(value), abs=1e-12)


@pytest.mark.parametrize(
    "way",
    [{"form": form} for form in ("auto", "fraction", "apart", "nested")]
    + [{"method": method} for method in ("tableaux", "matrix-tree")],
)
def test_every_form_and_method(way):
    series = ts.correlation(ts.Tasep(sites=3), (1, 2), 3, connected=True, **way)
    numbers = series.subs({"omega_1": 2, "omega_2": 3, "beta": 5})
    assert numbers.coefficients == [0, 0, R(-1, 18), R(899, 23625)]


def test_without_a_model_and_with_its_name():
    series = pickle.loads(pickle.dumps(ts.correlation(order=2, sites=(2, 1), connected=True)))
    w1, w2 = sympy.symbols("omega_1 omega_2")
    assert series[2] == 1 / w2**2 - 1 / (w1 * w2) and series.min_sites == 3
    assert str(series).startswith("Connected correlation of sites 1, 2")
    assert r"\langle n_{1} n_{2} \rangle_{c}" in series.latex()
    with pytest.raises(ts.InputError, match="one or more sites"):
        ts.correlation(order=2)


def test_a_symbolic_steady_state():
    state, point = ts.steady_state(ts.Tasep(sites=3)), {"omega_1": 2, "omega_2": 3, "beta": 5}
    (expected,) = truth(oracle.solve([1, 2, 3, 5], 1)[0], (1, 3), True)
    assert state.correlation((1, 3), connected=True).subs(point | {"alpha": 1}) == expected
    with pytest.raises(ts.InputError, match="not on the lattice"):
        state.correlation((1, 4))


def test_an_estimate_checks_a_connected_correlation():
    model = ts.Tasep([2, 3, 5])
    for order, at, reliable in [(8, 1, True), (3, 2, False)]:
        estimate = ts.correlation(model, (1, 2), order, connected=True).estimate(at)
        exact = float(truth(oracle.solve([at, 2, 3, 5], 1)[0], (1, 2), True)[0])
        assert estimate.reliable == reliable and abs(estimate.value - exact) <= estimate.error
        assert abs(estimate.simulated - exact) < 4 * estimate.simulated_error < 0.1 * abs(exact)


@pytest.mark.parametrize("method", ["passage", "gillespie"])
@pytest.mark.parametrize(("size", "steps"), [(1, 1), (2, 2)])
def test_simulated_correlations_have_honest_errors(method, size, steps):
    rates, asked = [1, 2, 3, 1, 2, 1, 4][: 5 + steps], [(1, 3), (5, 1, 3), (2,), (4, 5)]
    gamma = rates[-1] if steps == 2 else None
    model = ts.Tasep(rates[1:6], alpha=1, particle_size=size, translocation=gamma)
    p, scores = oracle.solve(rates, size, steps=steps)[0], []
    for seed in range(12):
        run = ts.simulate(model, seed=seed, time=1e4, method=method, correlations=asked)
        assert list(run.correlations) == list(run.correlations_error) == asked
        for sites in asked[: 5 - size]:
            gap = run.correlations[sites] - float(truth(p, sites, False)[0])
            scores.append(gap / run.correlations_error[sites])
    assert 0.6 < np.std(scores) < 1.4 and abs(np.mean(scores)) < 0.7
    assert (run.correlations[4, 5] == 0) == (size == 2)
    assert pickle.loads(pickle.dumps(run)).correlations == run.correlations


def test_the_command_simulates_a_correlation(cli):
    command = "simulate --rates 1,1 --alpha 1 --seed 1 --time 1e5 --correlation 1,2"
    (entry,) = cli(f"{command} --format json").data["correlations"]
    assert entry["sites"] == [1, 2] and abs(entry["value"] - 0.2) < 4 * entry["error"] < 0.02
    assert (
        "<n_1 n_2> = 0." in cli(command).out
        and "<n_1 n_2>,0." in cli(f"{command} --format csv").out
    )


@pytest.mark.parametrize("asked", [(1, 2), [(0, 1)], [()], "12", 3])
def test_bad_sites_are_refused(asked):
    with pytest.raises(ts.InputError, match="site"):
        ts.simulate(ts.Tasep([1, 1], alpha=1), correlations=asked)


@pytest.mark.parametrize(("far", "order"), [(70, 3), (30, 2), (45, 2), (38, 3)])
def test_floats_that_cancel_to_noise_warn_and_show_no_false_sign(far, order):
    model = ts.Tasep([5] + [1, 2] * 40)
    exact = ts.correlation(model, (1, far), order, connected=True)
    with warnings.catch_warnings(record=True, action="always") as caught:
        floats = ts.correlation(model, (1, far), order, connected=True, exact=False)
    for rounded, value in zip(floats, map(float, exact), strict=True):
        assert rounded * value >= 0 and abs(rounded - value) < 1e-12
        assert caught or not rounded or rounded == pytest.approx(value, rel=1e-5)
    assert far != 70 or caught[0].category is ts.PrecisionWarning
