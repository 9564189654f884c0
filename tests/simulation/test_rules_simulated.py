"""Gillespie's simulator with rules, against the master equation."""

import json
import pickle
import random
import warnings
from fractions import Fraction

import numpy as np
import oracle
import pytest

import tasep_symbolic as ts
from tasep_symbolic.model.rules import Rule
from tasep_symbolic.printing.report import csv_text
from tasep_symbolic.simulation.gillespie import warm_up

PAUSING = {"1 -> 2": 0.5, "2 -> 1": 2}
SIMULATING = ts.Limits(elimination=1, events=4e6)


def exact_members(chain, sites, size):
    """The exact value of each member of a simulation."""
    p, fluxes = oracle.solve_chain(chain, "0" * sites)

    def chance(holds):
        return float(oracle.summed(p, 0, holds)[0])

    def flux(weight):
        return float(oracle.summed(fluxes, 0, weight)[0])

    def are_filled(word, *indices):
        return all(i < sites and word[i] != "0" for i in indices)

    places, numbers = range(sites), range((sites - 1) // size + 2)
    return {
        "current": flux(lambda label: label[1][-1]),
        "entry_current": flux(lambda label: label[1][0]),
        "profile": [chance(lambda w, i=i: are_filled(w, i)) for i in places],
        "blocked": [chance(lambda w, i=i: are_filled(w, i, i + size)) for i in places],
        "particle_numbers": [chance(lambda w, n=n: w.count("0") == sites - n) for n in numbers],
        "correlations": lambda pair: chance(lambda w: are_filled(w, 0, sites - 1)),
        "fluxes": lambda name: flux(lambda label: label[0] == name),
        "profiles": lambda s: [chance(lambda w, i=i: w[i] == s) for i in places],
    }


def scores(run, exact):
    """The distance of each number from the truth, in its standard errors."""
    triples = []
    for name, truth in exact.items():
        values, errors = getattr(run, name), getattr(run, f"{name}_error")
        if callable(truth):
            triples += [(values[key], truth(key), errors[key]) for key in values]
        else:
            triples.append((values, truth, errors))
    values, truths, errors = (np.hstack(column) for column in zip(*triples, strict=True))
    return (values - truths) / (errors + 1e-12)


@pytest.mark.filterwarnings("ignore::tasep_symbolic.TasepWarning")
@pytest.mark.parametrize("seed", range(30))
def test_random_rules_agree_with_the_master_equation(seed):
    model, chain = oracle.random_model(ts.Tasep, random.Random(seed))
    try:
        run = ts.simulate(model, seed=seed, time=2e4, correlations=[(1, model.sites)])
    except ts.InputError as error:
        assert "trap" in error.cause and oracle.can_trap(chain, "0" * model.sites)
    else:
        assert np.abs(scores(run, exact_members(chain, model.sites, model.particle_size))).max() < 5
        assert run.density_error < 0.1 * run.density


@pytest.mark.parametrize("way", [{}, {"method": "gillespie"}, {"drop_off": Fraction(1, 2)}])
def test_a_model_without_rules_has_its_fluxes_and_species_too(way):
    added = {name: rate for name, rate in way.items() if name != "method"}
    model = ts.Tasep([2, 3, 5], alpha=1, translocation=4, rules={"1 -> R": 0}, **added)
    run = ts.simulate(model, seed=1, time=3e4, method=way.get("method", "auto"))
    exact = exact_members(oracle.rule_chain([1, 2, 3, 5, 4], 1, {}, 2, **added), 3, 1)
    assert np.abs(scores(run, exact)).max() < 4
    assert (run.fluxes["1→R"], run.fluxes_error["1->R"], set(run.profiles)) == (0, 0, set("12R"))


def test_the_variance_counts_particles_that_leave_in_pairs_or_come_back():
    model = ts.Tasep([2, 3, 1], alpha=1, rules={"11| -> 00|": 4, "0| -> 1|": 1})
    run = ts.simulate(model, seed=1, time=2e5, variance=True)
    exact = float(ts.steady_state(model).cumulant(2))
    assert abs(run.variance - exact) < 4 * run.variance_error < 0.15 * exact


def test_a_precision_holds_for_a_negative_current():
    model = ts.Tasep([0.1] * 3, alpha=0.1, rules={"01 -> 10": 2, "0| -> 1|": 1, "|1 -> |0": 1})
    run = ts.simulate(model, seed=1, precision=3e-3)
    assert run.current_error < -3e-3 * run.current
    assert abs(run.current - ts.steady_state(model).current) < 4 * run.current_error


def test_the_exact_methods_lend_only_the_text_of_a_rule(monkeypatch):
    model = ts.Tasep([2, 3, 5], alpha=1, rules={"01 -> 10": 1})
    for name in ("targets", "carried"):
        monkeypatch.delattr(Rule, name)
    run = ts.simulate(model, seed=1, time=1e5)
    assert abs(run.current - 0.565711462) < 4 * run.current_error


@pytest.mark.parametrize(
    "rules",
    [
        {"1 -> 2": 1e-3, "2 -> 1": 2e-2},
        # No single stay is long, but the way back is.
        {"1 -> 2": 1e-3, "2 -> 3": 0.5, "3 -> 2": 0.5, "3 -> 1": 4e-2},
        # A rare state in which particles pour in.
        {"|0 -> |A": 1e-4, "|A -> |0": 2e-2, "|A0 -> |A1": 5},
    ],
)
def test_rare_long_stays_keep_the_errors_honest(rules):
    model = ts.Tasep([2, 3, 5], alpha=0.05, rules=rules)
    state = ts.steady_state(model)
    for seed in range(6):
        with pytest.warns(ts.TasepWarning, match="few of the long stays|too short"):
            run = ts.simulate(model, seed=seed, time=1e4)
        assert not run.settled
        assert abs(run.current - state.current) < 3 * run.current_error
        assert np.all(np.abs(run.profile - state.profile) < 3 * run.profile_error)
    with warnings.catch_warnings(action="error"):
        run = ts.simulate(model, seed=0, time=2e7)
    assert abs(run.density - state.density) < 4 * run.density_error


def test_an_estimate_that_has_seen_no_long_pause_is_not_reliable():
    """The series of order 1 knows of no pause, and a short run agrees with it."""
    model = ts.Tasep([2.0, 3.0, 5.0], rules={"1 -> 2": 1e-6, "2 -> 1": 1e-7})
    estimate = ts.current(model, 1).estimate(0.01, limits=SIMULATING)
    assert ts.steady_state(model.subs("alpha", 0.01)).current < 0.95 * estimate.value
    assert not estimate.reliable


@pytest.mark.parametrize(
    ("options", "series", "member"),
    [
        ({"rules": PAUSING}, lambda m: ts.current(m, 5), "current"),
        ({"rules": PAUSING}, lambda m: ts.density(m, 5, species="2"), "mean"),
        ({"translocation": 4}, lambda m: ts.density(m, 5, site=2, species="2"), "site"),
        ({"rules": {"|0 -> |2": 1, "|2 -> |0": 2}}, lambda m: ts.profile(m, 5, species="2"), "all"),
    ],
)
def test_an_estimate_is_checked_by_simulation(options, series, member):
    estimate = series(ts.Tasep([2.0, 3.0, 5.0], **options)).estimate(0.25, limits=SIMULATING)
    rates, steps = [Fraction(1, 4), 2, 3, 5, 4], 1 + ("translocation" in options)
    chain = oracle.rule_chain(rates[: 3 + steps], 1, options.get("rules", {}), steps)
    exact = exact_members(chain, 3, 1)
    paused = exact["profiles"]("2")
    truth = {"mean": np.mean(paused), "site": paused[1], "all": paused, **exact}[member]
    assert estimate.reliable and estimate.checked_by == "simulation"
    assert np.all(np.abs(estimate.simulated - truth) <= 4 * estimate.simulated_error)


@pytest.mark.parametrize(
    "rules",
    [
        {"1 -> 2": 1e-9},
        {"1 -> 2": {150: 1e-9}, "2 -> 3": 1, "3 -> 2": 1},
        {"1 -> 2": {150: 1e-9, 151: 1e-9}, "02 -> 01": 1},
        # These two need a second particle, which the trap itself keeps out.
        {"1 -> 2": {1: 1e-2}, "21 -> 11": 1},
        {"1 -> 2": {2: 1e-2}, "02 -> 01": 1, "|1 -> |3": 1, "|3 -> |1": 1},
    ],
)
def test_a_trap_is_refused(rules):
    model = ts.Tasep([1.0] * 200, alpha=0.2, rules=rules)
    with pytest.raises(ts.InputError, match="trap the lattice"):
        ts.simulate(model, seed=1)


def test_a_trap_leaves_an_estimate_unchecked():
    model = ts.Tasep([2.0, 3.0, 5.0], rules={"1 -> 2": {1: 0.5}})
    estimate = ts.density(model, 1, site=1).estimate(0.01, limits=SIMULATING)
    assert not estimate.checked and "trap" in estimate.reason


def test_a_start_that_is_never_forgotten_is_refused(monkeypatch):
    """R can die out, but it spreads too fast for that ever to happen."""
    monkeypatch.setattr(warm_up, "_PATIENCE", 0)
    rules = {"0 -> R": 1e-12, "R0 -> RR": 500, "0R -> RR": 500, "R -> 0": 1}
    with pytest.raises(ts.SizeError, match="may trap the lattice"):
        ts.simulate(ts.Tasep([1] * 20, alpha=1e-3, rules=rules), limits=ts.Limits(events=1e8))


def test_a_table_that_is_too_large_is_refused():
    model = ts.Tasep([1.0] * 20_000, alpha=1, particle_size=5000, rules={"0 -> 1": 1})
    with pytest.raises(ts.SizeError, match="table of the rules"):
        ts.simulate(model)


def test_a_rule_stays_text_in_every_format():
    model = ts.Tasep([2, 3, 5], alpha=1, rules=PAUSING | {"1~1 -> 0~1": 1, "1| -> 0|": 1})
    run = pickle.loads(pickle.dumps(ts.simulate(model, seed=1, time=1e4)))
    report = run._report()
    data = json.loads(json.dumps(report.json()))
    assert data["fluxes"]["1 -> 2"] == run.fluxes["1→2"] > 0
    assert data["profiles_error"]["2"] == run.profiles_error["2"].tolist()
    assert f"flux of '1 -> 2',{run.fluxes['1 -> 2']}" in csv_text(report.table())
    assert f"rho_3(2),{run.profiles['2'][2]}" in csv_text(report.table())
    assert "1| -> 0|" in str(run) and r"1\~{}1 -$>$ 0\~{}1" in report.latex()


def test_verify_holds_each_rule_against_the_exact_solution():
    model = ts.Tasep([2, 3, 5], alpha="1/4", rules=PAUSING | {"0| -> 1|": 1})
    result = ts.verify(model, 4, limits=ts.Limits(events=1e6))
    verdicts = {check.compared: check.verdict for check in result.checks}
    assert result.passed and verdicts["simulation vs exact solution"] == "pass"
