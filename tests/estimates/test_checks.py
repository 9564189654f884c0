"""Which estimates have a check, of what kind, and what they say without one."""

import json
import math
import pickle
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracle
import pytest
import sympy

import tasep_symbolic as ts

ALPHA = sympy.Symbol("alpha")
SMALL = ts.Tasep([2.0, 3, 5])
NO_SOLVING = ts.Limits(elimination=1)
"""With this, even a small lattice is simulated."""
RELEASED = Path(__file__).parents[1] / "released"


def truth(alpha, rates=(2, 3, 5)):
    """J and the mean density, from the oracle."""
    _, profile, current = oracle.solve([Fraction(str(alpha)), *rates], 1)
    return float(current[0]), float(sum(row[0] for row in profile)) / len(rates)


def assert_not_checked(estimate, reason):
    assert not estimate.checked
    assert not estimate.reliable
    assert estimate.error == math.inf
    assert estimate.simulated is None
    assert "(not checked)" in str(estimate)
    assert "±" not in str(estimate)
    assert reason in estimate.reason


def test_a_cumulant_that_has_settled_on_a_wrong_value():
    estimate = ts.cumulant(ts.Tasep([1.0] * 9), 2, 8).estimate(0.35)
    assert not estimate.reliable
    assert estimate.spread < 1e-9
    assert estimate.simulated == pytest.approx(0.0782352, abs=1e-7)
    assert 0.0782352 - estimate.value < estimate.error < 0.0102


def test_a_negative_variance_gets_a_measured_value():
    estimate = ts.cumulant(ts.Tasep([1.0] * 30), 2, 8).estimate(0.7, limits=ts.Limits(events=5e7))
    assert not estimate.reliable
    assert estimate.checked_by == "simulation"
    assert estimate.simulated > 4 * estimate.simulated_error
    assert estimate.error > estimate.simulated - estimate.value


def test_the_transit_time():
    estimate = (3 * ts.density(SMALL, 8) / ts.current(SMALL, 8)).estimate(0.2)
    current, density = truth(0.2)
    assert estimate.reliable
    assert estimate.simulated == pytest.approx(3 * density / current, rel=1e-12)


def test_a_connected_correlation_of_a_small_lattice_is_solved():
    estimate = ts.correlation(ts.Tasep([2, 3, 5, 1.0]), (1, 3), 8, connected=True).estimate(0.2)
    p, profile, _ = oracle.solve([Fraction(1, 5), 2, 3, 5, 1], 1)
    both = sum(p[s][0] for s in p if s[0] == s[2] == "1")
    assert estimate.checked_by == "exact"
    assert estimate.simulated == pytest.approx(float(both - profile[0][0] * profile[2][0]))
    assert f"exact {estimate.simulated:.6g}" in str(estimate)
    assert "simulated" not in str(estimate)


CALCULATIONS = [
    lambda j, rho, a, f: 2 - j,
    lambda j, rho, a, f: -rho + j * 0.5,
    lambda j, rho, a, f: a / j,
    lambda j, rho, a, f: (j - a) / a**2,
    lambda j, rho, a, f: j * (1 + a) / (2 - a),
    lambda j, rho, a, f: (1 + rho) ** -2,
    lambda j, rho, a, f: (j * rho) ** 0.5,
    lambda j, rho, a, f: f.log(rho / j),
    lambda j, rho, a, f: f.exp(j) - f.exp(-rho),
    lambda j, rho, a, f: j**0 + rho,
]


@pytest.mark.parametrize("limits", [None, NO_SOLVING])
@pytest.mark.parametrize("calculate", CALCULATIONS)
def test_each_operation_is_checked_against_its_true_value(calculate, limits):
    series = calculate(ts.current(SMALL, 9), ts.density(SMALL, 9), ALPHA, ts.Series)
    expected = calculate(*truth(0.3), 0.3, math)
    estimate = pickle.loads(pickle.dumps(series)).estimate(0.3, limits=limits)
    assert estimate.checked_by == ("simulation" if limits else "exact")
    assert estimate.reliable
    assert abs(estimate.simulated - expected) < 4 * estimate.simulated_error


@pytest.mark.parametrize("seed", range(20))
def test_a_recipe_stays_true_through_substitution_and_truncation(seed):
    draw, k = random.Random(seed), sympy.Symbol("k")
    model = ts.Tasep([2, "r", 5])
    pool = list(zip((1 + ts.current(model, 3), 2 + ts.density(model, 3)), truth(0.4), strict=True))
    pool = [(series, value + shift) for shift, (series, value) in enumerate(pool, 1)]
    for _ in range(4):
        (a, x), (b, y) = draw.choice(pool), draw.choice(pool)
        steps = [
            lambda a=a, b=b, x=x, y=y: (a * b, x * y),
            lambda a=a, b=b, x=x, y=y: (a / b, x / y),
            lambda a=a, x=x: (k / a + ALPHA, 7 / x + 0.4),
            lambda a=a, b=b, x=x, y=y: (a.truncate(2) + b, x + y),
        ]
        pool.append(draw.choice(steps)())
    series, expected = pool[-1]
    series = pickle.loads(pickle.dumps((series + k).subs({"r": "k - 4"})))
    assert series.subs({"k": 7}).estimate(0.4).simulated == pytest.approx(expected + 7, rel=1e-10)


def test_a_symbolic_exponent_gets_its_value():
    series = (1 + ts.current(ts.Tasep([2, 3, 5]), 4)) ** sympy.Symbol("p")
    assert series.subs("p", 1.5).estimate(0.1).simulated == pytest.approx(
        (1 + truth(0.1)[0]) ** 1.5
    )


def test_a_rate_beyond_the_light_cone_needs_a_value_and_takes_one():
    series = 2 * ts.current(ts.Tasep([2, 3, "r"]), 2)
    assert_not_checked(series.estimate(0.01), "depend on r")
    assert series.subs("r", 5).estimate(0.01).simulated == pytest.approx(2 * truth(0.01)[0])


def test_a_move_that_vanishes_after_the_arithmetic():
    series = (2 * ts.current(ts.Tasep([2, 3, 5], drop_off="d"), 3)).subs("d", 0)
    assert series.estimate(0.1).simulated == pytest.approx(2 * truth(0.1)[0])


def test_exact_and_float_series_of_one_model_combine():
    assert (ts.density(ts.Tasep([2, 3, 5]), 6) / ts.current(SMALL, 6)).estimate(0.1).reliable


def test_a_calculation_keeps_the_point_of_its_model():
    model = ts.Tasep([2.0, 3, 5], alpha=0.1)
    assert (ts.density(model, 6) / ts.current(model, 6)).estimate().at == 0.1


def test_a_long_calculation_with_shared_steps():
    series = current = ts.current(SMALL, 2)
    for _ in range(1500):
        series = (series + series + current) / 3
    estimate = pickle.loads(pickle.dumps(series)).estimate(0.01)
    assert estimate.reliable
    assert estimate.simulated == pytest.approx(truth(0.01)[0])


def test_correlated_noise_cancels():
    """At light load a density and J rise and fall together. J/J has no noise at all."""
    current = ts.current(SMALL, 6)
    alone = current.estimate(0.5, limits=NO_SOLVING)
    quotient = (current / ts.current(SMALL, 5)).estimate(0.5, limits=NO_SOLVING)
    assert quotient.simulated_error < alone.simulated_error / alone.simulated / 20


def test_a_flux_or_an_average_of_a_model_combines_with_its_other_series():
    model = ts.Tasep([2, 3, 5], drop_off="delta")
    lost = pickle.loads(pickle.dumps(ts.flux(model, "drop_off", 6))) / ts.current(model, 6, bond=0)
    state = ts.steady_state(model.subs({"delta": 0.5, "alpha": 0.2}))
    estimate = lost.subs({"delta": 0.5}).estimate(0.2)
    assert estimate.reliable
    assert estimate.simulated == pytest.approx(state.flux("drop_off") / state.flux("entry"))
    current, density = truth(0.2)
    transit = (ts.average(SMALL, len, 6) / ts.current(SMALL, 6)).estimate(0.2)
    assert transit.simulated == pytest.approx(3 * density / current)


def test_the_errors_of_a_simulated_quotient_have_the_right_size():
    model = ts.Tasep([1.0] * 20)
    series = ts.density(model, 4) / ts.current(model, 4)
    current, profile = oracle.homogeneous(20, 0.3, 1.0)
    runs = [series.estimate(0.3, seed=seed) for seed in range(40)]
    scores = [(run.simulated - np.mean(profile) / current) / run.simulated_error for run in runs]
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.4


@pytest.mark.parametrize(
    ("job", "reason"),
    [
        (lambda j: j / ts.current(ts.Tasep([2.0, 3, 4]), 4), "different models"),
        (lambda j: j + ts.current(ts.Tasep([2.0, 3, 5], particle_size=2), 4), "different models"),
        (lambda j: j + ts.current(ts.Tasep([2.0, 3, 5], decay=1), 4), "different models"),
        (lambda j: j / ts.flux(SMALL.chain(), "exit", 4), "a lattice and another chain"),
        (lambda j: j / ts.flux(ts.Tasep([2.0, 3, 4]), "exit", 4), "different models"),
        (lambda j: j.diff("alpha"), "only arithmetic"),
        (lambda j: (2 * j).diff("alpha"), "only arithmetic"),
        (lambda j: j.diff("alpha") + j, "only arithmetic"),
        (lambda j: (2 * j).reverse(), "only arithmetic"),
        (lambda j: (2 * j).compose(j), "only arithmetic"),
        (lambda j: (2 * ts.current(ts.Tasep([2, "r"]), 4)).limit("r", "oo"), "only arithmetic"),
        (lambda j: j + ts.current(SMALL, 4, method="mean-field"), "mean field"),
        (lambda j: j + ts.current(order=2).subs("omega_1", 2), "give a model"),
        (lambda j: j / (1 - 10 * ALPHA), "no finite value"),
        (lambda j: ts.cumulant(ts.Tasep([1.0] * 30), 3, 4), "too large"),
    ],
)
def test_what_has_no_check_says_so(job, reason):
    estimate = pickle.loads(pickle.dumps(job(ts.current(SMALL, 4)))).estimate(0.1)
    assert_not_checked(estimate, reason)


def test_an_array_without_a_check():
    estimates = ts.current(SMALL, 5).diff("alpha").estimate([0, 0.1])
    assert estimates.checked.tolist() == [True, False]
    assert estimates.error.tolist() == [0, math.inf]
    assert 0 < estimates.spread[1] < 1e-3
    assert str(estimates).endswith("not checked")


def test_cancellation_in_floats_is_not_called_an_error_of_the_series():
    estimate = (ts.current(SMALL, 4).exp() - 1).estimate(1e-17)
    assert not estimate.reliable
    assert "cancel" in estimate.reason


@pytest.mark.parametrize("limits", [None, NO_SOLVING])
@pytest.mark.parametrize("move", ["drop_off", "decay", "reinitiation"])
def test_added_moves(move, limits):
    model, rate = ts.Tasep([2.0, 3, 5], **{move: 0.5}), Fraction(1, 2)
    added = {move: [rate] * 3 if move == "drop_off" else rate}
    p, fluxes = oracle.solve_chain(oracle.lattice_chain([rate, 2, 3, 5], 1, **added), "000")
    for series, expected in (
        (ts.current(model, 8, bond=1), fluxes["hop", 1][0]),
        (ts.particle_number(model, 1, 8), sum(p[s][0] for s in p if s.count("1") == 1)),
        (ts.blocked(model, 8), [p["110"][0] + p["111"][0], p["011"][0] + p["111"][0], 0]),
    ):
        estimate = series.estimate(0.5, limits=limits)
        assert estimate.reliable
        off = np.abs(estimate.simulated - np.array(expected, float))
        assert np.all(off <= 4 * estimate.simulated_error)
        assert (estimate.capacity, estimate.limiting_sites) == (None, ())


def test_no_cause_is_named_that_holds_only_without_added_moves():
    model = ts.Tasep([5.0] * 20 + [0.3] + [5.0] * 5, drop_off=0.01)
    reason = ts.current(model, 3, bond=0).estimate(1.0).reason
    assert "off; use the simulated value" in reason
    assert "capacity" not in reason


def test_blocked_particles_are_no_density():
    estimate = ts.blocked(ts.Tasep([2.0, 3, 5, 1], particle_size=2), 8).estimate(0.1)
    assert estimate.reliable
    assert str(estimate).splitlines()[1].split() == ["site", "blocked", "error", "exact"]
    assert ts.plot_profile(ts.Tasep([2.0, 3, 5, 1]), estimate).get_ylabel() == "blocked"


def queue(room):
    def moves(n):
        if n < room:
            yield "alpha", n + 1, "arrival"
        if n:
            yield 3.0, n - 1, "service"

    return ts.Chain(moves, start=0)


def test_a_small_chain_and_littles_law():
    weights = [(0.5 / 3) ** n for n in range(4)]
    wait = sum(n * w for n, w in enumerate(weights)) / (0.5 * sum(weights[:3]))
    series = ts.average(queue(3), lambda n: n, 8) / ts.flux(queue(3), "arrival", 7)
    estimate = pickle.loads(pickle.dumps(series)).estimate(0.5)
    assert estimate.reliable
    assert estimate.simulated == pytest.approx(wait, rel=1e-12)


def test_a_chain_at_too_large_a_value():
    estimate = ts.probability(queue(4), 4, 4).estimate(3)
    assert not estimate.reliable
    assert estimate.simulated == pytest.approx(1 / 5)


def test_an_endless_chain_is_not_checked():
    assert_not_checked(ts.average(queue(math.inf), lambda n: n, 5).estimate(0.1), "all its states")


def test_rows_that_vanish_do_not_spoil_the_verdict_on_a_chain():
    def ring(n):
        return [(1.0, 0)] if n else [("alpha", 1), ("alpha", -1)]

    estimate = ts.average(ts.Chain(ring, 0), lambda n: [n * n, 0, n], 6).estimate(0.1)
    assert estimate.reliable
    assert estimate.simulated.tolist() == pytest.approx([0.2 / 1.2, 0, 0])
    assert str(estimate).splitlines()[1].split()[:2] == ["row", "average"]


def test_a_conservation_law_is_reliably_zero():
    balance = ts.flux(queue(2), "arrival", 6) - ts.flux(queue(2), "service", 6)
    assert tuple(balance.estimate(0.1)) == (0, 0, True)


def test_a_zero_series_of_what_is_not_zero_fails():
    assert not ts.particle_number(SMALL, 3, 2).estimate(1e-6).reliable


@pytest.mark.parametrize("gamma", [None, 4.0])
def test_exact_sensitivities_name_the_limiting_site(gamma):
    model = ts.Tasep([5.0, 5, 5, 0.2, 5], translocation=gamma)
    assert ts.current(model, 3).estimate(4).limiting_sites == (4,)
    assert ts.current(model, 3).estimate(1e-9).limiting_sites == ()


def test_a_simulation_gives_way_where_solving_is_cheaper():
    model = ts.Tasep([2.0, 3, 5] * 4)
    assert ts.current(model, 5).estimate(0.1).checked_by == "simulation"
    assert ts.correlation(model, (1, 3), 5, connected=True).estimate(0.1).checked_by == "exact"
    assert ts.cumulant(model, 3, 5).estimate(0.1).checked_by == "exact"


def test_released_estimates_say_whether_they_were_checked():
    def opened(name):
        return pickle.loads((RELEASED / "2ec7bf7" / f"{name}.pickle").read_bytes())

    assert opened("estimate").checked is True
    assert opened("estimate_profile").checked_by == "simulation"
    assert opened("estimate_array").checked.tolist() == [True, True]
    cumulant = opened("estimate_cumulant")
    assert (cumulant.checked, cumulant.spread) == (False, cumulant.error)
    assert "±" not in str(cumulant)


def test_the_command_without_a_check(cli):
    command = "current --rates 2,3 --method mean-field --at 0.1"
    assert "(not checked)" in cli(command).out
    data = json.loads(cli(f"{command} --format json").out)
    assert (data["checked"], data["error"]) == (False, None)
    assert data["spread"] > 0
    rows = cli(f"{command} --format csv").out.splitlines()
    assert {"checked,false", "error,inf"} <= set(rows)


def test_plots_name_the_check():
    def legend(series):
        ax = ts.plot_truncations(series, series.estimate([0.1, 0.2]), orders=[2])
        return {text.get_text() for text in ax.get_legend().get_texts()}

    assert "exact" in legend(ts.current(SMALL, 4))
    assert "not checked" in legend(ts.current(SMALL, 4).diff("alpha"))


@pytest.mark.parametrize("variable", ["alpha", "beta", "omega_2"])
@pytest.mark.parametrize(
    "options",
    [{}, {"drop_off": [0, 0.5, 1, 0]}, {"decay": 0.5, "translocation": 4}, {"reinitiation": 2}],
)
def test_at_a_small_value_every_series_agrees_with_the_full_solution(variable, options):
    model = ts.Tasep([2.0, 3, 5, 4], alpha=1.5, particle_size=2, **options)
    way = {"order": 7, "expand_in": variable}
    for series in (
        ts.current(model, **way),
        ts.current(model, bond=2, **way),
        ts.profile(model, **way),
        ts.blocked(model, **way),
        ts.particle_number(model, 1, **way),
        ts.mu(model, "1010", **way) / (1 + ts.probability(model, "0100", **way)),
        ts.correlation(model, (1, 3), connected=True, **way),
        *([] if options else [ts.cumulant(model, 3, **way)]),
    ):
        estimate = series.estimate(0.01)
        assert np.all(estimate.error <= 1e-6 * np.abs(estimate.value))
