"""Tied rates, two steps a site and correlations, against the master equation and known results."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy

import tasep_symbolic as ts
from tasep_symbolic.algebra.numbers import Floats
from tasep_symbolic.recurrence import census, sizing

R = sympy.Rational
r, alpha = sympy.symbols("r alpha")


def draw(seed):
    """Rates, and the factors with which r stands at one to three of them."""
    rng = random.Random(seed)
    steps, size = rng.choice([1, 1, 2]), rng.choice([1, 1, 2, 3])
    sites = rng.randint(steps, (4 if steps == 1 else 2) + 2 * size)
    rates = oracle.random_rates(rng, sites + steps - 1)
    bonds = rng.sample(range(len(rates)), min(rng.randint(1, 3), len(rates)))
    return rng, rates, {bond: rng.choice([1, 1, 2, R(1, 3)]) for bond in bonds}, size, steps


def model_of(rates, factors, size, steps):
    given = [factors[b] * r if b in factors else rate for b, rate in enumerate(rates)]
    gamma = given.pop() if steps == 2 else None
    return ts.Tasep(given[1:], alpha=given[0], particle_size=size, translocation=gamma)


def summed(p, holds):
    return [sum(p[s][n] for s in p if holds(s)) for n in range(len(next(iter(p.values()))))]


def observables(rng, model, order, p, profile, current):
    """Each function with its arguments, and the right coefficients."""
    state, site = rng.choice(list(p)), rng.randint(1, model.sites)
    sites = rng.choices(range(1, model.sites + 1), k=rng.randint(1, 3))
    mean = [sum(column) / model.sites for column in zip(*profile, strict=True)]
    return [
        (ts.current, {}, current),
        (ts.profile, {}, profile),
        (ts.density, {}, mean),
        (ts.density, {"site": site}, profile[site - 1]),
        (ts.probability, {"configuration": state}, p[state]),
        (ts.correlation, {"sites": sites}, summed(p, lambda s: all(s[i - 1] > "0" for i in sites))),
    ]


@pytest.mark.parametrize("seed", range(120))
def test_numbers_match_the_master_equation(seed):
    rng, rates, factors, size, steps = draw(seed)
    model, order = model_of(rates, factors, size, steps), rng.randint(0, 4)
    truth = oracle.solve(rates, size, factors, order, steps)
    for function, options, expected in observables(rng, model, order, *truth):
        assert function(model, order=order, expand_in=r, **options).coefficients == expected
        floats = function(model, order=order, expand_in=r, exact=False, **options)
        np.testing.assert_allclose(floats.coefficients, np.array(expected, float), atol=1e-9)


@pytest.mark.parametrize("seed", range(200, 240))
def test_every_form_and_method_matches_it_too(seed):
    rng, rates, factors, size, steps = draw(seed)
    free = [bond for bond in range(len(rates)) if bond not in factors]
    point = {f"k{bond}": rates[bond] for bond in rng.sample(free, min(2, len(free)))}
    named = [f"k{b}" if f"k{b}" in point else rate for b, rate in enumerate(rates)]
    model, truth = (
        model_of(named, factors, size, steps),
        oracle.solve(rates, size, factors, 2, steps),
    )
    ways = [{"form": form} for form in ("auto", "fraction", "apart", "nested")]
    for function, options, expected in rng.sample(observables(rng, model, 2, *truth), 3):
        found = function(model, order=2, expand_in=r, **options, **rng.choice(ways))
        assert found.subs(point).coefficients == expected
        if len(oracle.states(model.sites, size, steps)) < 25:
            full = function(
                model.subs(point), order=2, expand_in=r, method="matrix-tree", **options
            )
            assert full.coefficients == expected


@pytest.mark.parametrize("seed", range(300, 330))
def test_mu_is_relative_to_the_lattice_packed_behind_the_first_bond(seed):
    rng, rates, factors, size, steps = draw(seed)
    model = model_of(rates, factors, size, steps)
    p = oracle.solve(rates, size, factors, 3, steps)[0]
    first = min(1 if bond > model.sites else bond for bond in factors)
    packed = "".join(
        "01"[i <= first and (first - i) % size == 0] for i in range(1, model.sites + 1)
    )
    for state in (packed, rng.choice(list(p))):
        mu = ts.mu(model, state, 3, expand_in=r)
        assert [sum(mu[k] * p[packed][n - k] for k in range(n + 1)) for n in range(4)] == p[state]
        if len(p) < 12:
            assert list(mu) == list(ts.mu(model, state, 3, expand_in=r, method="matrix-tree"))


@pytest.mark.parametrize("seed", range(400, 440))
def test_the_light_cone_loses_nothing_on_a_long_lattice(seed):
    """The profile sees the whole lattice, and is held against the master equation above."""
    rng = random.Random(seed)
    steps, size = rng.choice([(1, 1), (1, 2), (1, 3), (2, 1), (2, 2)])
    sites = (10 if steps == 1 else 5) + 3 * size
    rates, start = rng.choices(range(1, 5), k=sites + steps), rng.randint(0, sites - 4)
    factors = {
        start + offset: rng.choice([1, 2]) for offset in rng.sample(range(4), rng.randint(1, 2))
    }
    model, site = model_of(rates, factors, size, steps), rng.randint(1, sites)
    profile = ts.profile(model, 2, expand_in=r)
    assert ts.density(model, 2, site=site, expand_in=r) == profile.site(site)
    assert list(ts.current(model, 2, expand_in=r)) == [rates[sites] * c for c in profile[-1]]


@pytest.mark.parametrize("seed", range(500, 560))
def test_predicted_states_are_those_visited(seed):
    rng = random.Random(seed)
    steps, size, sites = rng.choice([1, 1, 2]), rng.choice([1, 1, 2, 3]), rng.randint(2, 10)
    factors = dict.fromkeys(rng.sample(range(sites + 1), rng.choice([1, 1, 2, 3])), 1)
    model = model_of([1.0] * (sites + steps), factors, size, steps)
    series = rng.choice([ts.current, ts.profile])(model, 3, expand_in=r, exact=False)
    problem = series._expansion.problem
    sweep = sizing.sweep(problem, Floats(sizing.fast_rates(problem)), int)
    visited = sum(len(level.values) + 1 for level in sweep.levels())
    predicted = census.states(sweep.cone)
    if steps == 1 and len(factors) == 1 and (size == 1 or 0 in factors):
        assert visited == predicted
    assert predicted / 12 < visited <= predicted
    assert len(sweep.basins) == census.sinks(sweep.cone) or steps == 2


def test_equal_entry_and_exit_against_the_matrix_product_solution():
    """Derrida, Evans, Hakim and Pasquier, J. Phys. A 26, 1493 (1993): J = Z_(L−1)/Z_L."""

    def z(n):
        """Times α^n. At α = β, the sum over the powers of 1/α and 1/β has p + 1 equal terms."""
        ballot = (R(p * math.comb(2 * n - p, n), 2 * n - p) for p in range(1, n + 1))
        return sympy.Poly(sum(b * (p + 1) * alpha ** (n - p) for p, b in enumerate(ballot, 1)))

    found = ts.current(ts.Tasep([1] * 29 + ["alpha"]), 3)
    assert found.coefficients == [0, R(30, 31), R(-928, 961), R(120, 29791)]
    residue = sympy.Poly(found, alpha) * z(30) - z(29) * sympy.Poly(alpha)
    assert [residue.nth(n) for n in range(4)] == [0] * 4


@pytest.mark.parametrize("m", range(1, 7))
def test_adjacent_slow_bonds(m):
    series = ts.current(ts.Tasep([1] * 20 + ["r"] * m + [1] * 20, alpha=1), 3, expand_in="r")
    assert series[1] == R(m + 1, 4 * m - 2)
    assert m != 3 or series[2:] == [0, R(-2, 25)]


@pytest.mark.parametrize(
    ("apart", "expected"),
    [(2, "2/3 -5/9 13/54 -71/324"), (5, "5/6 -19/18 289/432 -37445/165888")],
)
def test_two_slow_bonds_on_a_very_long_lattice(apart, expected):
    rates = [1] * 10_000
    rates[5000] = rates[5000 + apart] = "r"
    assert ts.current(ts.Tasep(rates, alpha=1), 4, expand_in="r")[1:] == [*map(R, expected.split())]


@pytest.mark.parametrize("form", ["auto", "fraction", "apart", "nested"])
def test_factors_need_not_be_rational(form):
    model = ts.Tasep(["r", "k", "sqrt(2)*r", 3], alpha=2)
    near = ts.Tasep(["r", 5, sympy.sqrt(2).n(16) * r, 3], alpha=2)
    found = ts.current(model, 3, expand_in="r", form=form).subs("k", 5.0)
    assert found[:] == pytest.approx([*map(float, ts.current(near, 3, expand_in="r"))], rel=1e-12)
    floats = ts.current(model.subs({"k": 5}), 3, expand_in="r", exact=False)
    assert floats[:] == pytest.approx(found[:], rel=1e-12)


def test_ties_by_name():
    tied = oracle.solve([1, 2, 3, 1], 1, {0: 1, 3: 1}, 3)[2]
    assert list(ts.current(ts.Tasep([2, 3, "alpha"]), 3, expand_in="beta")) == tied
    given = ts.current(ts.Tasep([2, 3, "alpha"], alpha=R(1, 100)), 3)
    assert list(given) == tied and given.estimate().value == pytest.approx(given(0.01), rel=1e-4)


@pytest.mark.parametrize(
    ("rates", "advice"),
    [
        ([1, "1/t"], "use the method matrix-tree"),
        (["t", "k*t"], "use the method matrix-tree"),
        ([1] * 30 + ["1/t"], "nor can .* configurations"),
        ([1, "exp(t)"], "nor can .* rational functions"),
    ],
)
def test_other_dependences_are_sent_only_where_they_run(rates, advice):
    model = ts.Tasep(rates, alpha=1)
    with pytest.raises(ts.InputError, match=advice):
        ts.current(model, 2, expand_in="t")
    if advice.startswith("use"):
        assert ts.current(model, 2, expand_in="t", method="matrix-tree").order == 2


def test_two_steps_on_a_long_lattice():
    expected = [0, 1, R(-4, 3), R(25, 24), R(-13399, 23040)]
    assert list(ts.current(ts.Tasep([1] * 500, translocation=3), 4)) == expected
    general = ts.current(order=4, translocation="gamma")
    assert (
        list(general.subs({s: 3 if s.name == "gamma" else 1 for s in general.symbols})) == expected
    )


@pytest.mark.parametrize(("size", "steps"), [(1, 1), (2, 1), (1, 2), (2, 2)])
@pytest.mark.parametrize("variable", ["alpha", "beta"])
def test_series_without_a_model_hold_from_min_sites_on(variable, size, steps):
    general = ts.current(
        order=3, particle_size=size, translocation=[None, 7][steps - 1], expand_in=variable
    )
    for sites in range(general.min_sites - 1, general.min_sites + 2):
        rates = [*oracle.random_rates(random.Random(sites), sites + 1), 7]
        point = {f"omega_{i}": rate for i, rate in enumerate(rates[1:-1], 1)}
        if variable == "beta":
            point = {f"ω_(L−{k})": rates[sites - k] for k in range(1, sites + 1)}
        truth = oracle.solve(
            rates[: sites + 1] + [7] * (steps - 1), size, sites * (variable == "beta"), 3, steps
        )
        assert list(general.subs(point)) == truth[2] or sites < general.min_sites


@pytest.mark.parametrize("seed", range(10))
def test_the_steady_state_of_two_steps(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 3)
    rates = oracle.random_rates(rng, rng.randint(2, 2 + 2 * size))
    p, profile, current = oracle.solve(rates, size, steps=2)
    model = model_of(rates, {}, size, 2)
    exact = ts.steady_state(model)
    assert exact.probability == {state: value for state, (value,) in p.items()}
    assert (exact.current, exact.profile) == (current[0], [value for (value,) in profile])
    assert ts.steady_state(model, exact=False).current == pytest.approx(
        float(current[0]), rel=1e-12
    )
    symbolic = ts.steady_state(model_of(rates, {len(rates) - 1: 1}, size, 2))
    assert symbolic.current.subs(r, rates[-1]) == current[0]
    graph = ts.transition_graph(model)
    assert {(a, b, data["bond"]) for a, b, data in graph.edges(data=True)} == {
        (state, target, bond)
        for state in oracle.states(model.sites, size, 2)
        for bond, target in oracle.moves(state, size, 2)
    }


def test_the_trees_of_two_steps():
    model, rates = ts.Tasep([2, 3], alpha=5, translocation=7), [5, 2, 3, 7]
    total = ts.tree_sum(model)
    for state, (p,) in oracle.solve_states(rates, 1, steps=2).items():
        trees = list(ts.spanning_trees(model, state))
        assert sum(tree.weight for tree in trees) == ts.tree_sum(model, state) == p * total
        assert len(trees) == ts.count_spanning_trees(model, state)


@pytest.mark.parametrize(
    "job",
    [
        lambda model: ts.current(model, method="tableaux"),
        lambda model: ts.current(model, method="mean-field"),
        lambda model: ts.mu_terms(model, "010", 2),
    ],
)
def test_what_is_for_one_step_says_so(job):
    with pytest.raises(ts.InputError, match="one step a site"):
        job(ts.Tasep([1, 2, 3], translocation=4))


@pytest.mark.parametrize("variable", ["alpha", "beta"])
def test_correlations_by_tableaux_and_without_a_model(variable):
    model = ts.Tasep([2, 3, 5, 7, 11], alpha=13)
    found = ts.correlation(model, (1, 3), 3, expand_in=variable)
    assert found == ts.correlation(model, [3, 1, 3], 3, expand_in=variable, method="tableaux")
    general = ts.correlation(None, (1, 3), 3)
    assert general.subs(dict(zip(general.symbols, model.rates, strict=False))) == ts.correlation(
        model, (1, 3), 3
    )


def test_a_homogeneous_lattice_has_no_connected_correlation_near_its_entry():
    model = ts.Tasep([1] * 5000)
    for i, j in itertools.combinations((1, 2, 5), 2):
        product = ts.density(model, 4, site=i) * ts.density(model, 4, site=j)
        assert list(ts.correlation(model, (i, j), 4) - product) == [0] * 5


def test_the_commands(cli):
    data = cli("correlation 1,3 --rates 2,3,5 --order 2 --translocation 4 --format json").data
    truth = oracle.solve([1, 2, 3, 5, 4], 1, 0, 2, steps=2)[0]
    assert [*map(Fraction, data["coefficients"])] == summed(truth, lambda s: s[0] == s[2] == "1")
    assert (data["correlated_sites"], data["translocation"]) == ([1, 3], "4")
    assert "α²  -1/γ - 1/ω₁" in cli("current --order 2 --translocation gamma").out
    assert "β²  -1/ω_(L−1)" in cli("current --order 2 --expand-in beta").out
    assert (
        cli("current --order 2 --expand-in β --format json").data["coefficients"][2]
        == "-1/omega_Lm1"
    )
