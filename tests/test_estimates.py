import numpy as np
import pytest

import tasep_symbolic as ts
from tasep_symbolic.numerics import pade


def random_model(seed, size, sites, slow=None, **options):
    rates = np.random.default_rng(seed).uniform(2, 10, sites)
    if slow:
        rates[slow - 1] = 0.3
    return ts.Tasep(rates, particle_size=size, **options)


@pytest.mark.parametrize("seed", range(12))
def test_reliable_answers_match_the_exact_steady_state(seed):
    size, sites = [(1, 12), (3, 20), (10, 42)][seed % 3]
    slow = [None, sites, sites // 2, 2][seed % 4]
    model = random_model(seed, size, sites, slow)
    capacity = ts.steady_state(model.subs({"alpha": 1e4})).current
    current, density = ts.current(model, 10 if size == 1 else 6), ts.density(model, 4)
    profile = ts.profile(model, 4)
    for alpha in capacity * np.array([0.05, 0.3, 0.5, 0.8, 1.2, 3, 30]):
        exact = ts.steady_state(model.subs({"alpha": alpha}))
        assert current.estimate(alpha).reliable or exact.current > capacity / 2
        for series, truth in (
            (current, exact.current),
            (density, exact.density),
            (profile, exact.profile),
        ):
            value, _, reliable = series.estimate(alpha)
            assert not reliable or value == pytest.approx(truth, rel=0.02)
    assert density.estimate(0.05 * capacity).reliable and profile.estimate(0.05 * capacity).reliable


def test_a_distant_bottleneck_is_named():
    model = random_model(0, 1, 80, slow=60)
    for series in (ts.current(model, 10), ts.density(model, 4, site=2), ts.profile(model, 3)):
        found = series.estimate(0.6)
        assert not found.reliable and found.limiting_sites == (60,)
        assert all(word in found.reason for word in ("capacity", "site 60", "simulate"))


def test_a_polynomial_that_turns_back_is_not_trusted():
    series = ts.current(ts.Tasep([1] * 40), 10)
    assert series.estimate(0.1).reliable and series.estimate(0.1).value == pytest.approx(0.09)
    assert not series.estimate(0.9).reliable


def test_resummation_reaches_past_the_radius_of_convergence():
    value, error = pade.resum([0] + [(-1) ** (n + 1) / n for n in range(1, 12)], [0] * 12, 2.0)
    assert abs(value - np.log(3)) < error < 1e-4


def test_a_pole_on_the_way_is_passed_over():
    assert pade.approximant(np.array([1.0, 2.0, 4.0]), 1) is None


def test_series_in_other_rates():
    rates = [1] * 30 + ["r"] + [1] * 30
    series = ts.current(ts.Tasep(rates, alpha=1), 7, expand_in="r")
    run = ts.simulate(ts.Tasep(rates, alpha=1).subs({"r": 0.2}), seed=1, time=1e6)
    assert series.estimate(0.2).reliable and series.estimate(0.2).value == pytest.approx(
        run.current, rel=0.01
    )
    assert not series.estimate(0.9).reliable


def test_a_series_without_its_whole_lattice_is_not_trusted():
    point = {"omega_1": 2, "omega_2": 3}
    for series in (
        ts.current(order=3).subs(point),
        ts.current(ts.Tasep(sites=5), 3).subs(point),
        2 * ts.current(ts.Tasep([2, 3]), 3),
        ts.current(ts.Tasep([2, 3]), 3, method="mean-field"),
    ):
        assert not series.estimate(0.01).reliable
    assert ts.current(ts.Tasep(["omega_1", "omega_2"]), 3).subs(point).estimate(0.01).reliable
    with pytest.raises(ts.InputError, match="omega_1"):
        ts.current(order=3).estimate(0.1)


@pytest.mark.parametrize(("size", "sites", "alpha"), [(1, 12, 0.4), (3, 20, 0.2), (10, 42, 0.08)])
def test_inference_recovers_alpha(size, sites, alpha):
    model = random_model(1, size, sites)
    density = ts.steady_state(model.subs({"alpha": alpha})).density
    found = ts.infer_alpha(model, density)
    assert found.reliable and found.alpha == pytest.approx(alpha, rel=0.005)
    plain = ts.infer_alpha(model, density, 3, resum=False)
    assert ts.density(model, 3)(plain.alpha) == pytest.approx(density, rel=1e-10)


@pytest.mark.parametrize("density", [0.6, 1.5, 0, -0.1, float("nan")])
def test_impossible_densities_are_refused(density):
    with pytest.raises(ts.InputError, match="density"):
        ts.infer_alpha(ts.Tasep([1.0] * 50), density)


def test_a_density_near_the_transition_is_not_trusted():
    found = ts.infer_alpha(ts.Tasep([1.0] * 50), 0.4, 3)
    assert not found.reliable and "capacity" in found.reason


def test_a_bottleneck_behind_the_exit_is_not_trusted():
    model = ts.Tasep([0.16, 1.06, 3.82, 9.93, 1], alpha=0.99)
    assert not ts.current(model, 4, expand_in="beta").estimate(0.073).reliable


@pytest.mark.parametrize("seed", range(6))
def test_holes_behind_the_exit_are_judged_like_particles_ahead_of_the_entry(seed):
    rates = np.random.default_rng(seed).lognormal(1, 0.8, 15).tolist()
    forward = ts.current(ts.Tasep(rates[1:]), 4)
    mirrored = ts.current(ts.Tasep(rates[-2::-1], alpha=rates[-1]), 4, expand_in="beta")
    x = 0.4 * ts.capacity(ts.Tasep(rates[1:])).current
    assert tuple(mirrored.estimate(x)) == pytest.approx(tuple(forward.estimate(x)), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_reliable_answers_in_a_bond_with_a_bottleneck_behind_it(seed):
    size, sites = [(1, 8), (3, 14)][seed % 2]
    rates = np.random.default_rng(seed).uniform(2, 10, sites).tolist()
    bond = sites - seed % 3
    rates[bond - 1], rates[bond - 2 - size * (1 + seed // 6)] = "r", 0.3
    model = ts.Tasep(rates, alpha=5.0, particle_size=size, exact=False)
    series = [ts.current(model, order, expand_in="r") for order in (2, 3, 6)]
    for r in (0.01, 0.05, 0.1, 0.15, 0.25):
        truth = ts.steady_state(model.subs({"r": r})).current
        for value, _, reliable in (one.estimate(r) for one in series):
            assert not reliable or value == pytest.approx(truth, rel=0.02)
    assert series[-1].estimate(0.01).reliable
