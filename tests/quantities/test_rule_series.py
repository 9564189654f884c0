"""Models with rules against the master equation. RULE_CASES=2000 makes the seeded tests long."""

import os
import pickle
import random
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy
from sympy import Rational

import tasep_symbolic as ts

ALPHA, HALF = sympy.Symbol("alpha"), Fraction(1, 2)
CASES = int(os.environ.get("RULE_CASES", 40))
PAUSING = {"1 -> 2": "k_p", "2 -> 1": "k_u"}
TWO_SPECIES = {"|0 -> |2": "alpha", "20 -> 02": 1, "12 -> 21": HALF, "2| -> 0|": 1}


@pytest.mark.parametrize(
    ("rules", "options", "series", "value"),
    [
        ({"1 -> 2": HALF, "2 -> 1": 2}, {}, "0 1 -5/8 1145/7488", 0.554512112),
        ({"1 -> 2": {2: 1}, "2 -> 1": 2}, {}, "0 1 -1/2 -1/12", 0.585473388),
        ({"01 -> 10": 1}, {}, "0 1 -7/10 239/600", 0.565711462),
        ({"0 -> 1": "1/4", "1 -> 0": HALF}, {}, "281415/555269", 0.788744633),
        ({"1~1 -> 0~1": 4}, {"particle_size": 2}, "0 1 -409/270 154621/72900", 0.379746835),
        ({"1 -> 0": HALF}, {"translocation": 4}, "0 48/77 -144/385 32752/175175", 0.378615890),
        ({"|0 -> |R": 1, "|R -> |0": 2}, {}, "0 2/3 -2/9 8/243", 0.481125201),
        (TWO_SPECIES, {}, "0 2 -3 1/6", 0.519908233),
    ],
)
def test_known_values(rules, options, series, value):
    rates, right = [2, 3, 5, 1][: 3 + ("particle_size" in options)], series.split()
    model = ts.Tasep(rates, alpha=1, rules=rules, **options)
    for method in ("recurrence", "matrix-tree"):
        assert list(map(str, ts.current(model, len(right) - 1, method=method))) == right
    for exact in (True, False):
        assert float(ts.steady_state(model, exact=exact).current) == pytest.approx(value, abs=1e-9)
    estimate = ts.current(model, 4).estimate()
    assert estimate.checked_by == "exact" and estimate.simulated == pytest.approx(value, abs=1e-9)


def test_pausing_on_any_long_lattice():
    w, k_p, k_u = sympy.symbols("w k_p k_u")
    k, J = k_p + k_u, ts.current(order=3, rules=PAUSING)
    third = -2 * k_p * k * (2 * k + w) / (k_u**2 * w * (2 * k**2 + k_p * w + 2 * k_u * w))
    uniform = J.subs({f"omega_{i}": w for i in range(1, J.min_sites + 1)})
    assert [
        sympy.simplify(c) for c in uniform - ALPHA + k / (k_u * w) * ALPHA**2 - third * ALPHA**3
    ] == [0] * 4
    long = ts.Tasep([2] * 10_000, rules={"1 -> 2": 3, "2 -> 1": 5})
    assert ts.current(long, 3) == uniform.subs({w: 2, k_p: 3, k_u: 5})
    assert ts.current(long, 3, bond=5000) == ts.current(long, 3)


def drawn(seed):
    """A model with random rules, and the oracle's moves at any α."""
    draw = random.Random(seed)
    size, steps = draw.choice([1, 1, 2]), draw.choice([1, 1, 1, 2])
    sites = draw.randint(2, 3) if size == 1 else draw.randint(3, 5)
    rates = oracle.random_rates(draw, sites + steps - 1)[1:]
    rules = oracle.random_rules(draw, sites, size)
    others = {name: 1 for name in ("drop_off", "decay", "reinitiation") if draw.random() < 0.1}
    slow = {rule for rule in rules if draw.random() < (0.5 if rule[:2] == "|0" else 0.1)}

    def with_alpha(alpha):
        return {rule: 2 * alpha if rule in slow else rate for rule, rate in rules.items()}

    def moves(alpha):
        return oracle.rule_chain([alpha, *rates], size, with_alpha(alpha), steps, **others)

    gamma = rates[-1] if steps == 2 else None
    options = {"particle_size": size, "translocation": gamma, "rules": with_alpha(ALPHA)}
    return ts.Tasep(rates[:sites], **options, **others), moves


def solved(moves, sites, order=None):
    """The oracle's series or values, or None where it finds no one steady state."""
    try:
        return oracle.solve_chain(moves, "0" * sites, *(() if order is None else (ALPHA, order)))
    except AssertionError:
        return None


@pytest.mark.parametrize("seed", range(CASES))
def test_random_rules_in_series(seed):
    (model, moves), order = drawn(seed), 2
    if (truth := solved(moves(ALPHA), model.sites, order)) is None:
        with pytest.raises(ts.InputError, match=r"closed classes|trap"):
            ts.current(model, order)
        return
    (p, fluxes), sites = truth, model.sites
    for bond in range(sites + 1):
        right = oracle.summed(fluxes, order, lambda label, b=bond: label[1][b])
        assert ts.current(model, order, bond=bond).coefficients == right
    floats = ts.current(model, order, exact=False).coefficients
    np.testing.assert_allclose(floats, np.array(right, float), atol=1e-9)
    for species in sorted(set("".join(p)) - {"0"}):
        right = [oracle.summed(p, order, lambda w, i=i, s=species: w[i] == s) for i in range(sites)]
        assert ts.profile(model, order, species=species).coefficients == right
    assert ts.density(model, order, site=1).coefficients == oracle.summed(
        p, order, lambda w: w[0] != "0"
    )
    pairs = oracle.summed(p, order, lambda word: sites - word.count("0") == 2)
    assert ts.particle_number(model, 2, order).coefficients == pairs
    for rule in model.rules or ():
        right = oracle.summed(fluxes, order, lambda label, rule=rule: label[0] == rule)
        assert ts.flux(model, rule, order).coefficients == right


@pytest.mark.parametrize("seed", range(CASES))
def test_random_rules_in_full(seed):
    model, moves = drawn(seed)
    model, sites = model.subs("alpha", HALF), model.sites
    if (truth := solved(moves(HALF), sites)) is None:
        with pytest.raises(ts.InputError, match="trap"):
            ts.steady_state(model)
        return
    (p, fluxes), state = truth, ts.steady_state(model)
    assert [state.current] == oracle.summed(fluxes, 0, lambda label: label[1][sites])
    assert ts.steady_state(model, exact=False).current == pytest.approx(float(state.current))
    assert [state.profiles["1"][0]] == oracle.summed(p, 0, lambda word: word[0] == "1")
    if model.rules:
        assert ts.steady_state(model.chain()).probabilities == {word: p[word][0] for word in p}


def test_the_variance_counts_net_completions():
    rules = {"0| -> 1|": 1, "11| -> 00|": 3}
    chain, words = oracle.rule_chain([1, 2, 3], 1, rules), ["00", "01", "10", "11"]

    def top_eigenvalue(s):
        tilted = np.zeros((4, 4))
        for word in words:
            for rate, target, (_, crossings) in chain(word):
                tilted[words.index(target), words.index(word)] += rate * np.exp(s * crossings[2])
                tilted[words.index(word), words.index(word)] -= rate
        return np.linalg.eigvals(tilted).real.max()

    variance = (top_eigenvalue(1e-3) + top_eigenvalue(-1e-3)) / 1e-6
    state = ts.steady_state(ts.Tasep([2, 3], alpha=1, rules=rules))
    assert float(state.cumulant(2)) == pytest.approx(variance, rel=1e-5)


@pytest.mark.parametrize("seed", range(CASES // 4))
def test_the_first_sites_give_the_series_of_the_whole_lattice(seed):
    """`flux` and `average` visit every site. The tests above hold them to the oracle."""
    draw = random.Random(seed)
    size, order, gamma = draw.choice([1, 2]), 3, draw.choice([None, None, 3])
    while True:
        rules = {
            rule: "alpha" if rule[:2] == "|0" else rate
            for rule, rate in oracle.random_rules(draw, 5, size).items()
        }
        try:
            way = {"particle_size": size, "translocation": gamma, "rules": rules}
            shortest = ts.current(order=order, bond=0, form="nested", **way)
            break
        except ts.InputError:
            continue
    for sites in (shortest.min_sites, shortest.min_sites + 3):
        rates = oracle.random_rates(draw, sites)[1:]
        model = ts.Tasep(rates, **way)
        entries = ts.flux(model, "entry", order)
        for rule in (rule for rule in model.rules if rule[0] == "|"):
            left, right = (sum(s not in "0|" for s in side) for side in rule.split(" -> "))
            entries += (right - left) * ts.flux(model, rule, order)
        assert ts.current(model, order, bond=0) == entries
        values = {f"omega_{i}": rate for i, rate in enumerate(rates[: shortest.min_sites], 1)}
        assert shortest.subs(values) == entries
    assert ts.density(model, 2, site=2) == ts.average(model, lambda held: 2 in held, 2)


@pytest.mark.parametrize(
    "rules",
    [
        {"1 -> 2": {40: 1}},
        {"1 -> 2": 1, "2 -> 1": [1] * 49 + [0]},
        {"1111 -> 2222": 1},
        {"|0 -> |2": "alpha", "20 -> 02": 1},
    ],
)
def test_a_distant_trap_never_gives_the_value_of_the_first_sites(rules):
    model = ts.Tasep([1] * 50, rules=rules)
    for job in (ts.current, lambda model, order: ts.flux(model, "entry", order)):
        with pytest.raises(ts.InputError, match="trap"):
            job(model, 2)


def test_a_small_lattice_with_one_trap_has_its_steady_state():
    model = ts.Tasep([2, 3, 5], alpha=1, rules={"1 -> 2": {2: 1}})
    assert ts.current(model, 3).coefficients == [0] * 4
    assert ts.steady_state(model).probability["110"] == 1


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"01 -> 10": 1}, "backwards"),
        ({"0 -> 1": "alpha"}, "adds particles"),
        ({"|0 -> |R": 1, "|R -> |0": 2}, "adds particles"),
        ({"1 -> 2": 1}, "may be a trap"),
        ({"1 -> 0": 1}, "bond=0"),
        ({"1 -> 0": {2: 1}}, "by site"),
    ],
)
def test_what_needs_all_sites_needs_a_model(rules, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.current(order=2, rules=rules)


def test_a_rule_can_vanish_from_a_series_unless_it_frees_a_particle():
    J = ts.current(ts.Tasep([2, 3, 5], rules=PAUSING), 3)
    plain = ts.current(ts.Tasep([2, 3, 5]), 3)
    assert J.subs("k_p", 0).simplify() == plain
    doubled = (2 * J).subs({"k_p": 0, "k_u": 1.5})
    assert doubled.coefficients == pytest.approx([2 * float(c) for c in plain])
    far = ts.Tasep([1] * 30, rules={"1 -> 2": {20: 1}, "2 -> 1": {20: "k"}})
    for series in (ts.current(far, 2), 2 * ts.current(far, 2), ts.flux(far, "entry", 1)):
        with pytest.raises(ts.InputError, match="2 -> 1"):
            series.subs("k", 0)


def test_a_series_in_the_rate_of_a_rule():
    q, moves = (
        sympy.Symbol("q"),
        oracle.rule_chain([1, 2, 3, 5], 1, {"01 -> 10": sympy.Symbol("q")}),
    )
    fluxes = oracle.solve_chain(moves, "000", q, 3)[1]
    J = ts.current(ts.Tasep([2, 3, 5], alpha=1, rules={"01 -> 10": q}), 3, expand_in=q)
    assert J.coefficients == oracle.summed(fluxes, 3, lambda label: label[1][3])


def test_a_species_is_stored_shown_and_checked():
    model = ts.Tasep([2, 3, 5], rules=PAUSING)
    paused = pickle.loads(pickle.dumps(ts.profile(model, 4, species="2")))
    assert "species 2" in str(paused) and r"\rho_{1}(2)" in paused.latex()
    values = {"k_p": 1, "k_u": 2}
    share = paused.site(2).subs(values) / ts.density(model.subs(values), 4, site=2)
    state = ts.steady_state(model.subs(values | {"alpha": Rational(1, 10)}))
    exact = float(state.profiles["2"][1] / state.profile[1])
    assert share.estimate(0.1).simulated == pytest.approx(exact)


def test_the_ready_particles_of_two_steps_are_a_species():
    p = oracle.solve_states([0, 2, 3, 5, 7], 1, 0, 3, 2)
    ready = [oracle.summed(p, 3, lambda word, i=i: word[i] == "2") for i in range(3)]
    model = ts.Tasep([2, 3, 5], translocation=7)
    assert ts.profile(model, 3, species="2").coefficients == ready
    for method in ("kernel", "tableaux", "mean-field"):
        with pytest.raises(ts.InputError, match=" is for "):
            ts.profile(model, 3, species="2", method=method, exact=False)


def test_attachment_on_a_long_lattice_is_refused_at_once():
    with pytest.raises(ts.SizeError, match=r"'0 -> 1' alone leads to 10\^301 states"):
        ts.current(ts.Tasep([1] * 1000, rules={"0 -> 1": 1, "1 -> 0": 1}), 1)


def test_a_rule_may_have_a_symbol_times_the_variable():
    rules = {"|0 -> |2": "f*alpha", "20 -> 02": 1, "2| -> 0|": 1}
    J = ts.current(ts.Tasep([2, 3, 5], rules=rules), 3)
    for f in (0, 3):
        moves = oracle.rule_chain([ALPHA, 2, 3, 5], 1, rules | {"|0 -> |2": f * ALPHA})
        right = oracle.summed(solved(moves, 3, 3)[1], 3, lambda label: label[1][3])
        assert J.subs("f", f).coefficients == right
    assert ts.current(order=2, rules=rules).subs({"f": 3, "omega_1": 2})[2] == right[2]
    with pytest.raises(ts.InputError, match="at site 40 is not a number times"):
        ts.current(ts.Tasep([1] * 50, rules={"1 -> 2": {40: "1/alpha"}, "2 -> 1": 1}), 2)


def test_a_function_of_the_sites_is_not_searched_for_a_species():
    model = ts.Tasep([2, 3], alpha=1, rules={"1 -> 2": 1, "2 -> 1": 2})
    for function in (lambda held: "2" in held, lambda held: held.count("2")):
        with pytest.raises(ts.InputError, match=r"model\.chain"):
            ts.average(model, function, 1)
        with pytest.raises(ts.InputError, match=r"model\.chain"):
            ts.steady_state(model).average(function)


def test_a_series_names_the_traps_of_a_small_lattice():
    with pytest.raises(ts.InputError, match="trap the lattice for good"):
        ts.current(ts.Tasep([1, 1, 1], rules={"1 -> 2": 1}), 2)
