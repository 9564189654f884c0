import re

import numpy as np
import oracle
import pytest
from oracle import homogeneous

import tasep_symbolic as ts
from tasep_symbolic.estimates import resummation
from tasep_symbolic.model.lattice import Lattice
from tasep_symbolic.model.observables import SiteDensity
from tasep_symbolic.simulation.measurement import Measurement

SIMULATED = ts.Limits(elimination=1)
"""With this, even a small lattice is checked by simulation."""


def random_model(seed, size, sites, slow=None, **options):
    rates = np.random.default_rng(seed).uniform(2, 10, sites)
    if slow:
        rates[slow - 1] = 0.3
    return ts.Tasep(rates, particle_size=size, **options)


@pytest.mark.parametrize("seed", range(6))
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
            found = series.estimate(alpha, limits=ts.Limits(events=2e7, elimination=1))
            assert holds(found, truth)
            assert not found.reliable or found.value == pytest.approx(truth, rel=0.02)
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
    value, error = resummation.resum(
        [0] + [(-1) ** (n + 1) / n for n in range(1, 12)], [0] * 12, 2.0
    )
    assert abs(value - np.log(3)) < error < 1e-4


def test_a_pole_on_the_way_is_passed_over():
    assert resummation.approximant(np.array([1.0, 2.0, 4.0]), 1) is None
    assert resummation.approximant(2.0 ** np.arange(4) + (-0.5) ** np.arange(4), 2) is None


@pytest.mark.parametrize("ratios", [[-3.0], [0.5], [-3.0, 0.5]])
def test_an_approximant_sums_geometric_series_exactly(ratios):
    terms = sum(ratio ** np.arange(5) for ratio in ratios)
    total = sum(1 / (1 - ratio) for ratio in ratios)
    assert resummation.approximant(terms, len(ratios)) == pytest.approx(total, rel=1e-12)


def test_series_in_other_rates():
    rates = [1] * 30 + ["r"] + [1] * 30
    series = ts.current(ts.Tasep(rates, alpha=1), 7, expand_in="r")
    run = ts.simulate(ts.Tasep(rates, alpha=1).subs({"r": 0.2}), seed=1, time=1e6)
    assert series.estimate(0.2).reliable and series.estimate(0.2).value == pytest.approx(
        run.current, rel=0.01
    )
    assert not series.estimate(5).reliable


def test_a_series_without_its_whole_lattice_is_not_trusted():
    point = {"omega_1": 2, "omega_2": 3}
    for series in (
        ts.current(order=3).subs(point),
        ts.current(ts.Tasep(sites=5), 3).subs(point),
        2 * ts.current(order=3).subs(point),
        ts.current(ts.Tasep([2, 3]), 3, method="mean-field"),
    ):
        assert not series.estimate(0.01).reliable
    assert ts.current(ts.Tasep(["omega_1", "omega_2"]), 3).subs(point).estimate(0.01).reliable
    with pytest.raises(ts.InputError, match="omega_1"):
        ts.current(order=3).estimate(0.1)


def test_a_bottleneck_behind_the_exit_is_not_trusted():
    model = ts.Tasep([0.16, 1.06, 3.82, 9.93, 1], alpha=0.99)
    assert not ts.current(model, 4, expand_in="beta").estimate(0.073).reliable


@pytest.mark.parametrize("seed", range(6))
def test_holes_behind_the_exit_give_what_particles_ahead_of_the_entry_do(seed):
    rates = np.random.default_rng(seed).lognormal(1, 0.8, 15).tolist()
    forward = ts.current(ts.Tasep(rates[1:]), 4)
    mirrored = ts.current(ts.Tasep(rates[-2::-1], alpha=rates[-1]), 4, expand_in="beta")
    x = 0.4 * ts.capacity(ts.Tasep(rates[1:])).current
    holes, particles = mirrored.estimate(x), forward.estimate(x)
    assert holes.value == pytest.approx(particles.value, rel=1e-9)
    error = np.hypot(holes.simulated_error, particles.simulated_error)
    assert abs(holes.simulated - particles.simulated) < 4 * error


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
        for value, _, reliable in (one.estimate(r, limits=SIMULATED) for one in series):
            assert not reliable or value == pytest.approx(truth, rel=0.02)
    assert series[-1].estimate(0.01).reliable


def holds(found, truth):
    """The bound and the simulated value are honest."""
    truth = np.array(truth, float)
    return np.all(np.abs(found.value - truth) <= found.error) and np.all(
        np.abs(found.simulated - truth) <= 4.5 * found.simulated_error
    )


def test_a_failing_series_still_gives_a_number():
    found = ts.current(ts.Tasep([1.0] * 40), 10).estimate(1.0)
    exact = (40 + 2) / (2 * (2 * 40 + 1))
    assert not found.reliable and holds(found, exact) and found.simulated_error < 0.006 * exact
    assert f"simulated {found.simulated:.6g}" in str(found) and "mean-field capacity" in str(found)


def test_the_slow_bond_is_the_limiting_site():
    model = ts.Tasep([1] * 20 + [0.2] + [1] * 20, alpha=1)
    assert ts.current(model, 3, expand_in="omega_21").estimate(0.2).limiting_sites == (21,)


def test_single_sites_are_judged_one_by_one():
    model = random_model(3, 1, 12, slow=9)
    profile, exact = ts.profile(model, 3), ts.steady_state(model.subs({"alpha": 0.12})).profile
    verdicts = [profile.site(site).estimate(0.12).reliable for site in range(1, 13)]
    off = np.abs(profile.estimate(0.12).value / exact - 1)
    assert holds(profile.estimate(0.12), exact) and not all(verdicts)
    assert np.all(np.where(verdicts, off < 0.015, off > 0.008))


@pytest.mark.parametrize("alpha", [1e-12, 1e-5, 1e-3])
def test_a_rare_queue_that_the_series_misses_is_not_passed(alpha):
    """Site 1 is held up by a queue of three, which order 2 does not have."""
    model = ts.Tasep([1e5, 1e3, 1e3, 0.01, 5.0])
    found = ts.density(model, 2, site=1).estimate(alpha, limits=SIMULATED)
    exact = ts.steady_state(model.subs({"alpha": alpha})).profile[0]
    assert abs(found.value - exact) <= found.error and found.reliable == (alpha < 1e-6)


@pytest.mark.parametrize(("size", "gamma"), [(1, None), (2, None), (1, 6.0), (2, 6.0)])
@pytest.mark.parametrize("variable", ["alpha", "omega_3", "r"])
def test_every_observable_in_every_variable(size, gamma, variable):
    rates = [2.0, "r", 3.0, "2*r", 2.5] if variable == "r" else [2.0, 4.0, 3.0, 1.5, 2.5]
    alpha = None if variable == "alpha" else 3.0
    model = ts.Tasep(rates, alpha=alpha, particle_size=size, translocation=gamma, exact=False)
    way, x = {"order": 7, "expand_in": variable}, 0.15
    values = [3.0, 2.0, x, 3.0, 2 * x, 2.5] if variable == "r" else [3.0, *rates]
    if variable != "r":
        values[0 if variable == "alpha" else 3] = x
    p, profile, current = oracle.solve(
        [*values, *[gamma] * bool(gamma)], size, steps=1 + bool(gamma)
    )
    state = "10100" if size == 2 else "11100" if alpha else "10000"
    both = sum(p[s][0] for s in p if s[0] == s[2] == "1")
    mu = ts.mu(model, state, **way)
    reference = "".join("01"[i in mu._expansion.problem.reference()] for i in range(1, 6))
    for series, truth in (
        (ts.current(model, **way), current[0]),
        (ts.profile(model, **way), [row[0] for row in profile]),
        (ts.probability(model, state, **way), p[state][0]),
        (ts.correlation(model, (1, 3), **way), both),
        (mu, p[state][0] / p[reference][0]),
    ):
        for limits in None, SIMULATED:
            found = series.estimate(x, limits=limits)
            assert found.reliable and holds(found, truth)


def test_tiny_probabilities():
    model = ts.Tasep([2.0, 3, 1, 5, 2, 4])
    exact = ts.steady_state(model.subs({"alpha": 1e-6})).probability
    found = ts.probability(model, "101000", 4).estimate(1e-6, limits=SIMULATED)
    assert found.reliable and holds(found, exact["101000"])
    found = ts.probability(model, "111111", 6).estimate(1e-6, limits=SIMULATED)
    assert not found.reliable and "cannot be checked" in found.reason
    assert holds(found, exact["111111"])


@pytest.mark.parametrize(
    ("rates", "sites", "alpha"),
    [([1.6, 0.46, 3.4, 0.32], (1, 2, 4), 0.0063), ([5.2, 1.9, 1.9], (1, 2), 0.037)],
)
def test_a_chance_agreement_at_a_larger_value_is_not_passed(rates, sites, alpha):
    found = ts.correlation(ts.Tasep(rates), sites, len(sites)).estimate(
        alpha, limits=ts.Limits(events=3e7, elimination=1)
    )
    p = ts.steady_state(ts.Tasep(rates, alpha=alpha)).probability
    assert not found.reliable and holds(
        found, sum(p[s] for s in p if all(s[i - 1] == "1" for i in sites))
    )


def test_a_very_long_lattice():
    rates = np.ones(100_000)
    found = ts.current(ts.Tasep(rates), 4).estimate(0.1, limits=ts.Limits(events=1e7))
    assert found.reliable and holds(found, 0.09)
    found = ts.density(ts.Tasep(rates), 1).estimate(0.001)
    assert not found.reliable and "cannot be checked" in found.reason and found.simulated is None
    rates[70_000] = 0.1
    series = ts.current(ts.Tasep(rates), 4)
    short = ts.simulate(ts.Tasep(rates[69_950:70_050], alpha=0.2), seed=1, precision=1e-3)
    assert series.estimate(0.04).reliable and not (found := series.estimate(0.2)).reliable
    assert found.limiting_sites == (70_001,) and holds(found, short.current)


@pytest.mark.parametrize("site", [1499, 1500, 1501, 2990])
def test_a_cut_lattice_keeps_the_densities_of_a_jam(site):
    rates = [2.0] * 3000
    rates[1499] = 0.05
    measurement = Measurement(Lattice(3000, 3), [1.0, *rates], [SiteDensity(site)], 1)
    (value,), (error,), *_ = measurement.within(0.01, 1e8)
    # The same site of a short lattice, in the same place within the jam's period.
    near = 110 if site == 2990 else site - 1440
    run = ts.simulate(ts.Tasep(rates[1440:1560], alpha=1, particle_size=3), seed=1, time=1e6)
    assert len(measurement._run.sites) < 3000
    assert abs(value - run.profile[near - 1]) < 4 * np.hypot(error, run.profile_error[near - 1])


def test_a_spent_budget_says_so():
    found = ts.current(ts.Tasep([1.0] * 40), 5).estimate(0.1, limits=ts.Limits(events=1e3))
    assert not found.reliable and found.error == np.inf and "1,000 events" in found.reason


def test_an_array_of_points():
    model = ts.Tasep([2.0, 3.0, 0.5])
    points, series = np.array([[0, 0.02], [0.05, 50]]), ts.current(model, 5)
    found = series.estimate(points)
    assert found.reliable.tolist() == [[True, True], [True, False]] and found.reason[1, 1]
    assert found.simulated[1, 0] == series.estimate(0.05).simulated and "3 of 4" in str(found)
    profiles = ts.profile(model, 4).estimate([0.01, 0.02])
    assert profiles.value.shape == profiles.simulated.shape == (2, 3) and profiles.reliable.all()
    assert len(str(profiles).splitlines()) == 8
    for bad in ([], [0.1, -1], [[0.1], [0.1, 0.2]], "x"):
        with pytest.raises(ts.InputError, match=r"alpha|not a number"):
            series.estimate(bad)


def test_a_seed_repeats_an_estimate():
    series = ts.current(ts.Tasep([2.0, 3.0, 0.5]), 5)
    first, again, other = (series.estimate(0.2, seed=seed, limits=SIMULATED) for seed in (0, 0, 1))
    assert first.simulated == again.simulated != other.simulated and first.value == other.value


def test_the_option(cli):
    data = cli("current --rates 1,1 --order 3 --at 1 --format json").data
    assert abs(data["simulated"] - 0.4) < 4 * data["simulated_error"] and data["at"] == 1
    table = cli("profile --rates 1,1 --at 0.01 --format csv").out.splitlines()
    assert table[0].endswith("reliable,simulated,simulated_error,checked,checked_by,spread")
    assert ",true,0.0" in table[2]


def test_errors_allow_for_a_shock_that_seldom_reaches_the_entry():
    """On the line α = β, J is L/(L + 1) of the series' own to first order."""
    series = ts.current(ts.Tasep([1.0] * 59 + [0.1]), 4)
    exact = homogeneous(60, 0.1, 0.1)[0]
    limits = ts.Limits(events=1e6)
    assert all(holds(series.estimate(0.1, seed=seed, limits=limits), exact) for seed in range(60))


QUEUE = [1.0] * 40 + [0.1] + [1.0] * 10
BOTTLENECK = [5.0] * 39 + [0.3] + [5.0] * 20


@pytest.mark.parametrize(
    ("job", "at", "cause"),
    [
        (lambda: ts.current(ts.Tasep(BOTTLENECK), 6), 1, "sees only sites 1 to 5"),
        (lambda: ts.current(ts.Tasep([5.0] * 30 + [1.0] * 200), 6), 1, "sees only sites 1 to 5"),
        (lambda: ts.current(ts.Tasep(BOTTLENECK, translocation=30), 4), 1, "sees only sites"),
        (lambda: ts.density(ts.Tasep(BOTTLENECK), 3), 1, "capacity, and the series is"),
        (lambda: ts.profile(ts.Tasep(BOTTLENECK), 3), 1, "capacity, and the series fails"),
        (lambda: ts.density(ts.Tasep([1.0] * 100 + [0.2]), 3, site=70), 0.19, "near its capacity"),
        (lambda: ts.density(ts.Tasep([1.0] * 100 + [0.2]), 3, site=90), 0.17, "has settled"),
        (lambda: ts.density(ts.Tasep(QUEUE, translocation=20), 3, site=25), 0.085, "has settled"),
        (lambda: ts.density(ts.Tasep([1.0] * 40), 3), 0.7, "capacity, and the series is"),
        (lambda: ts.current(ts.Tasep([1.0] * 60), 6), 0.8, "sees only|capacity, and"),
        (lambda: ts.current(ts.Tasep([3.0, 0.5] + [5.0] * 9), 3), 9, "capacity, and the series"),
        (
            lambda: ts.current(ts.Tasep([1.0] * 40, alpha=0.1), 3, expand_in="omega_30"),
            0.6,
            "sees only sites 28 to 32",
        ),
    ],
)
def test_a_higher_order_is_not_advised_where_it_is_no_remedy(job, at, cause):
    estimate = job().estimate(at)
    assert not estimate.reliable and "too low" not in estimate.reason
    assert re.search(cause, estimate.reason), estimate.reason


def test_a_higher_order_is_advised_where_it_is_one():
    model = ts.Tasep([2.0, 1.0, 5.0, 4.0])
    assert "order 2 is too low" in ts.current(model, 2).estimate(0.4).reason
    assert ts.current(model, 8).estimate(0.4).reliable
