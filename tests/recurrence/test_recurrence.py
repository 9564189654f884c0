"""The series against the master equation, and the laws that it must obey."""

import random
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy

import tasep_symbolic as ts


def draw(seed, most_sites=7):
    rng = random.Random(seed)
    sites, size = rng.randint(1, most_sites), rng.choice([1, 1, 2, 3])
    return rng, oracle.random_rates(rng, sites), size, rng.choice([0, rng.randint(0, sites)])


@pytest.mark.parametrize("seed", range(60))
def test_every_observable_matches_the_master_equation(seed):
    rng, rates, size, bond = draw(seed)
    model, order = ts.Tasep(rates[1:], alpha=rates[0], particle_size=size), rng.randint(0, 5)
    p, profile, current = oracle.solve(rates, size, bond, order)
    state, site = rng.choice(list(p)), rng.randint(1, model.sites)
    mean = [sum(column) / model.sites for column in zip(*profile, strict=True)]
    for way in ({}, {"exact": False}, {"exact": False, "method": "kernel"}):
        options = {"expand_in": oracle.bond_name(bond, model.sites), **way}
        for found, expected in [
            (ts.current(model, order, **options), current),
            (ts.profile(model, order, **options), profile),
            (ts.density(model, order, **options), mean),
            (ts.density(model, order, site=site, **options), profile[site - 1]),
            (ts.probability(model, state, order, **options), p[state]),
        ]:
            if way:
                np.testing.assert_allclose(
                    found.coefficients, np.array(expected, float), atol=1e-10
                )
            else:
                assert found.coefficients == expected


@pytest.mark.parametrize("seed", range(25))
def test_all_forms_agree_on_mixed_rates(seed):
    rng = random.Random(seed)
    pool = [
        "a",
        "b",
        "a",
        1,
        "3/2",
        "2*a",
        "1/b",
        "a + 1",
        "a*b",
        "a/(1 + b)",
        "exp(-b)",
        "sqrt(2)",
    ]
    rates = [rng.choice(pool) for _ in range(rng.randint(3, 5))]
    rates[rng.randrange(len(rates))] = "z"
    model = ts.Tasep(rates[1:], alpha=rates[0], particle_size=rng.choice([1, 1, 2]))
    point = {"a": Fraction(7, 3), "b": Fraction(2, 5)}
    point = {name: point[name] for name in map(str, model.symbols) if name != "z"}
    expected = ts.profile(model.subs(point), 3, expand_in="z", exact=False)(0.7)
    for form in ("auto", "fraction", "apart", "nested"):
        found = ts.profile(model, 3, expand_in="z", form=form)
        np.testing.assert_allclose(found.subs(point)(0.7), expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_normalisation_and_equal_current_through_every_bond(seed):
    _, rates, size, _ = draw(seed, 6)
    model = ts.Tasep(rates[1:], particle_size=size)
    p = {s: ts.probability(model, s, 4) for s in oracle.states(model.sites, size)}
    assert sum(p.values()).coefficients == [1, 0, 0, 0, 0]
    for bond in range(1, model.sites + 1):
        moving = sum(p[s] for s in p if bond in dict(oracle.moves(s, size)))
        assert (moving * rates[bond]).coefficients == ts.current(model, 4).coefficients


@pytest.mark.parametrize("seed", range(8))
def test_particle_hole_symmetry(seed):
    rng = random.Random(seed)
    sites = rng.randint(1, 9)
    rates, bond = oracle.random_rates(rng, sites), rng.randint(0, sites)
    model, mirror = ts.Tasep(rates[1:], alpha=rates[0]), ts.Tasep(rates[-2::-1], alpha=rates[-1])
    here, there = ({"expand_in": oracle.bond_name(b, sites)} for b in (bond, sites - bond))
    assert list(ts.current(model, 5, **here)) == list(ts.current(mirror, 5, **there))
    holes = [list(1 - density) for density in ts.profile(mirror, 3, **there)]
    assert ts.profile(model, 3, **here).coefficients == holes[::-1]


@pytest.mark.parametrize("size", [1, 2, 5])
def test_homogeneous_lattice(size):
    """J = α(1 − α)/(1 + (ℓ − 1)α), and for ℓ = 1 the bulk density is α."""
    model, alpha = ts.Tasep([1] * 40, particle_size=size), sympy.Symbol("alpha")
    known = sympy.series(alpha * (1 - alpha) / (1 + (size - 1) * alpha), alpha, 0, 7).removeO()
    assert ts.current(model, 6).to_sympy() == known
    if size == 1:
        assert ts.density(model, 4, site=7).to_sympy() == alpha


@pytest.mark.parametrize("variable", ["alpha", "omega_2", "beta"])
@pytest.mark.parametrize("way", [{}, {"exact": False, "method": "kernel"}])
def test_mu_is_the_ratio_to_the_sink(variable, way):
    model = ts.Tasep([2, 3, 5, 7], alpha=11)
    sink = {"alpha": "0000", "omega_2": "1100", "beta": "1111"}[variable]
    top, bottom = (ts.probability(model, s, 6, expand_in=variable) for s in ("0101", sink))
    found = ts.mu(model, (2, 4), 6, expand_in=variable, **way)
    assert list(map(float, found)) == pytest.approx(list(map(float, top / bottom)), rel=1e-12)


@pytest.mark.parametrize(("order", "size"), [(1, 1), (2, 3), (4, 1), (3, 2), (4, 2)])
def test_the_series_without_a_model_holds_from_min_sites_on(order, size):
    general = ts.current(order=order, particle_size=size)
    rates = [2, 3, 5, 7, 11, 13, 17, 19][: general.min_sites + 2]
    value = general.subs({f"omega_{i}": rate for i, rate in enumerate(rates, 1)})
    for sites in range(max(general.min_sites - 1, 1), general.min_sites + 3):
        on_lattice = oracle.solve([1, *rates[:sites]], size, 0, order)[2]
        assert (value.coefficients == on_lattice) == (sites >= general.min_sites)


def test_own_symbols_come_back_and_can_be_the_variable():
    k, r = sympy.Symbol("k", positive=True), sympy.Symbol("r", positive=True)
    model = ts.Tasep([k, 2 * r, "k"], alpha=1)
    series = ts.current(model, 2, expand_in=r, form="fraction")
    assert series.variable == r and series.symbols == (k,)
    expected = ts.current(model, 2, expand_in=r, method="matrix-tree")
    assert all(sympy.cancel(a - b) == 0 for a, b in zip(series, expected, strict=True))


def test_a_variable_in_place_of_an_expression_gets_a_note():
    with pytest.warns(ts.TasepWarning, match="omega_1 takes the place of 2.r"):
        found = ts.current(ts.Tasep(["2*r", "r", 3], alpha=1), 2, expand_in="omega_1")
    assert found == ts.current(ts.Tasep(["omega_1", "r", 3], alpha=1), 2, expand_in="omega_1")


def test_the_kernel_names_the_rate_that_lacks_a_number():
    with pytest.raises(ts.InputError, match="give alpha a value"):
        ts.current(ts.Tasep([1.0, 2.0]), 2, expand_in="beta", method="kernel")
