"""The cumulants of the current, against the tilted generator, a known result and counts."""

import math
import pickle
import random
import re
import warnings
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy
from flint import fmpq, fmpq_mat

import tasep_symbolic as ts

alpha, w1, w2, z, s = sympy.symbols("alpha omega_1 omega_2 z s")


def top_eigenvalue(rates, size, steps, order, weight):
    """Its series in alpha, where each particle that *leaves* has the `weight`."""
    sites = len(rates) - steps
    states = {state: j for j, state in enumerate(oracle.states(sites, size, steps))}
    n = len(states)
    fixed, entry = fmpq_mat(n, n), fmpq_mat(n, n)
    for state, j in states.items():
        for bond, target in oracle.moves(state, size, steps):
            matrix = fixed if bond else entry
            rate = fmpq(*rates[bond].as_integer_ratio()) if bond else 1
            matrix[states[target], j] += rate * (weight if bond == sites else 1)
            matrix[j, j] -= rate
    # The empty lattice's entry of the eigenvector is 1, so its column is free for the eigenvalue.
    for i in range(n):
        fixed[i, 0] = -int(i == 0)
    vectors, values = [fmpq_mat(n, 1, [1] + [0] * (n - 1))], [0]
    for m in range(1, order + 1):
        right = -entry * vectors[-1]
        for k in range(1, m):
            right += values[k] * vectors[m - k]
        solution = fixed.solve(right)
        values.append(solution[0, 0])
        solution[0, 0] = 0
        vectors.append(solution)
    return [sympy.Rational(str(value)) for value in values]


def by_the_generator(rates, size, steps, k, order):
    """Order n of the eigenvalue is a polynomial of degree n in the weight."""
    weights = range(1, order + 2)
    table = [top_eigenvalue(rates, size, steps, order, weight) for weight in weights]
    polynomials = [
        sympy.Poly(sympy.interpolate(list(zip(weights, column, strict=True)), z), z)
        for column in zip(*table, strict=True)
    ]
    return [sum(c * power**k for (power,), c in p.terms()) for p in polynomials]


def random_case(seed):
    rng = random.Random(seed)
    size, steps = rng.randint(1, 3), rng.randint(1, 2)
    sites = rng.randint(steps, 3 + 2 * size - steps)
    rates = oracle.random_rates(rng, sites + steps - 1)
    return rates, size, steps, rng.randint(1, 4), rng.randint(2, 5)


def model_of(rates, size, steps):
    gamma = rates[-1] if steps == 2 else None
    return ts.Tasep(rates[1 : len(rates) + 1 - steps], particle_size=size, translocation=gamma)


@pytest.mark.parametrize("seed", range(30))
def test_against_the_tilted_generator(seed):
    rates, size, steps, k, order = random_case(seed)
    expected, model = by_the_generator(rates, size, steps, k, order), model_of(rates, size, steps)
    assert ts.cumulant(model, k, order).coefficients == expected
    floats = ts.cumulant(model, k, order, exact=False).coefficients
    assert floats == pytest.approx(list(map(float, expected)), rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("form", ["auto", "fraction", "apart", "nested"])
@pytest.mark.parametrize(("size", "steps", "k"), [(1, 1, 2), (1, 1, 3), (2, 1, 2), (1, 2, 2)])
def test_every_form_without_a_model(form, size, steps, k):
    order, way = 5 - max(size, steps), {"translocation": "gamma"} if steps == 2 else {}
    series = ts.cumulant(None, k, order + (steps == size), particle_size=size, form=form, **way)
    rates = oracle.random_rates(random.Random(k), series.min_sites + steps)
    point = {f"omega_{i}": rate for i, rate in enumerate(rates[1:], 1)}
    point |= {"gamma": rates[-1]} if way else {}
    assert series.subs(point).coefficients == by_the_generator(rates, size, steps, k, series.order)


@pytest.mark.parametrize("seed", range(30))
def test_a_series_in_any_bond_is_that_of_the_full_solution(seed):
    rng = random.Random(seed)
    size, steps = rng.randint(1, 2), rng.choice([1, 1, 2])
    sites = rng.randint(2, 2 + 2 * size - (steps == 2) * size)
    rates, k = oracle.random_rates(rng, sites + steps - 1), rng.randint(2, 3)
    rates[rng.randint(1, sites)] = z
    model = model_of(rates, size, steps).subs({"alpha": rates[0]})
    series = ts.cumulant(model, k, 5, expand_in="z")
    top, bottom = sympy.fraction(ts.steady_state(model).cumulant(k))
    remainder = sympy.Poly(top, z) - sympy.Poly(bottom, z) * sympy.Poly(series.to_sympy(), z)
    assert bottom.subs(z, 0) != 0
    assert not any(remainder.coeff_monomial(z**n) for n in range(6))


def test_the_cone_of_a_slow_bond_holds_on_a_long_lattice():
    rates, r = [2, 3, 1, 2, "r", 3, 1, 2, 2], Fraction(1, 10**9)
    series = ts.cumulant(ts.Tasep(rates, alpha=1), 2, 3, expand_in="r")
    exact = ts.steady_state(ts.Tasep(rates, alpha=1).subs({"r": r})).cumulant(2)
    assert abs(exact - series(r)) < 1000 * r**4


def test_known_series_in_a_slow_bond_and_in_beta():
    series = ts.cumulant(ts.Tasep([1, "r", 1, 1], alpha=1), 2, 4, expand_in="r")
    assert series.coefficients == [0, 1, Fraction(-9, 2), Fraction(151, 16), Fraction(-201, 256)]
    mirrored = {"omega_{L-1}": "omega_1", "omega_{L-2}": "omega_2"}
    in_beta = ts.cumulant(None, 2, 3, expand_in="beta").subs(mirrored)
    assert in_beta.coefficients == ts.cumulant(None, 2, 3).coefficients


def test_the_first_terms_and_the_fano_factor():
    assert ts.cumulant(None, 2, 3).coefficients == [0, 1, -3 / w1, 7 / w1**2 - 5 / w2**2]
    assert ts.cumulant(None, 3, 3).coefficients == [0, 1, -7 / w1, 31 / w1**2 - 19 / w2**2]
    assert ts.cumulant(None, 1, 5) == ts.current(order=5)
    fano = ts.cumulant(k=2, order=3) / ts.current(order=3)
    assert fano.coefficients == [1, -2 / w1, 4 / w1**2 - 4 / w2**2]


@pytest.mark.parametrize("k", [2, 3, 5, 9])
def test_equal_rates_give_the_known_result_of_the_low_density_phase(k):
    known = alpha * (1 - alpha) * (sympy.exp(s) - 1) / (1 - alpha + alpha * sympy.exp(s))
    polynomial = sympy.cancel(known.diff(s, k).subs(s, 0))
    expected = [polynomial.coeff(alpha, n) for n in range(8)]
    assert ts.cumulant(ts.Tasep([1] * 30), k, 7).coefficients == expected


def test_against_the_variance_of_simulated_counts():
    rates, copies, duration = np.array([0.35, 2, 3, 1.5]), 40_000, 60
    rng, full = np.random.default_rng(1), np.zeros((copies, 5), bool)
    full[:, 0], everyone = True, np.arange(copies)

    def counted(time):
        """Every copy tries a bond at each tick of its own Poisson clock."""
        ticks, counts = rng.poisson(rates.sum() * time, copies), np.zeros(copies)
        for tick in range(ticks.max()):
            bond = np.searchsorted(rates.cumsum(), rng.random(copies) * rates.sum())
            moves = (tick < ticks) & full[everyone, bond] & ~full[everyone, bond + 1]
            full[moves, bond[moves]], full[moves, bond[moves] + 1] = False, True
            full[:, 0], full[:, 4] = True, False
            counts += moves & (bond == 3)
        return counts

    counted(10)
    measured = counted(duration).var() / duration
    model = ts.Tasep(rates[1:])
    variance, current = (ts.cumulant(model, k, 12).estimate(0.35).value for k in (2, 1))
    assert measured == pytest.approx(variance, rel=0.015 + 3 * math.sqrt(2 / copies))
    assert variance < 0.8 * current


def test_a_factor_in_the_entry_rate_rescales():
    plain = ts.cumulant(ts.Tasep([2, 3]), 2, 3)
    scaled = ts.cumulant(ts.Tasep([2, 3], alpha="2*a"), 2, 3, expand_in="a")
    assert scaled.coefficients == [c * 2**n for n, c in enumerate(plain)]


def test_it_is_labelled_and_stored():
    series = pickle.loads(pickle.dumps(ts.cumulant(ts.Tasep([2, 3]), 3, 2)))
    assert str(series).startswith("Cumulant 3 of the current") and "C_{3} =" in series.latex()


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda m: ts.cumulant(m, 0), "at least 1"),
        (lambda m: ts.cumulant(m, 1.5), "whole number"),
        (lambda m: ts.cumulant(m, 10**9), "too high"),
        (
            lambda m: ts.cumulant(ts.Tasep([1, 2, 3], translocation="g"), expand_in="g"),
            "every site",
        ),
        (lambda m: ts.cumulant(ts.Tasep([1, "alpha"]), 2), "tied"),
        (lambda m: ts.cumulant(m, 2, method="tableaux"), "not the cumulants"),
        (lambda m: ts.cumulant(m, 2, method="matrix-tree"), "not the cumulants"),
        (lambda m: ts.cumulant(m, 2, method="mean-field"), "not the cumulants"),
        (lambda m: ts.cumulant(m, 2, method="kernel", exact=False), "not the cumulants"),
    ],
)
def test_what_is_not_served_is_refused(job, cause):
    with pytest.raises(ts.InputError, match=cause):
        job(ts.Tasep([2, 3, 5], alpha=1))


def test_partial_fractions_of_an_order_that_needs_products():
    apart, nested = (ts.cumulant(None, 2, 5, form=form) for form in ("apart", "nested"))
    point = {f"omega_{i}": rate for i, rate in enumerate([2, 3, 5, 7], 1)}
    assert not apart.definitions and len(apart[5].args) < 100
    assert apart.subs(point) == nested.subs(point) == ts.cumulant(ts.Tasep([2, 3, 5, 7]), 2, 5)


@pytest.mark.parametrize("k", [2, 4, 9])
def test_lost_digits_are_warned_of_or_within_the_estimate(k):
    rates = [random.Random(k + i).choice([1, 30, 900]) for i in range(12)]
    exact = np.array(ts.cumulant(ts.Tasep(rates), k, 9).coefficients, float)
    with warnings.catch_warnings(record=True, action="always") as caught:
        floats = ts.cumulant(ts.Tasep(rates), k, 9, exact=False).coefficients
    assert caught or np.allclose(floats, exact, rtol=1e-6, atol=1e-9)


def test_a_cumulant_is_refused_sooner_than_the_current_and_its_advice_runs():
    model, limits = ts.Tasep([2, 3, 5] * 5), ts.Limits(states=3000)
    assert ts.current(model, 11, limits=limits).order == 11
    with pytest.raises(ts.SizeError, match="each counted") as refusal:
        ts.cumulant(model, 3, 11, limits=limits)
    order = int(re.search(r"order (\d+) would fit", str(refusal.value))[1])
    assert ts.cumulant(model, 3, order, limits=limits).order == order > 4
