"""The cumulants of a full solution, against the top eigenvalue of the tilted generator."""

import pickle
import random
from pathlib import Path

import mpmath
import oracle
import pytest
import sympy

import tasep_symbolic as ts


def by_the_eigenvalue(chain, sites, size, steps, most):
    """Cumulants 1 to `most`, by differences of the eigenvalue in 100 digits."""
    index = {state: i for i, state in enumerate(oracle.states(sites, size, steps))}

    def eigenvalue(s):
        matrix = mpmath.zeros(len(index))
        for state, j in index.items():
            for rate, target, (_, bond) in chain(state):
                rate = mpmath.mpf(rate.numerator) / rate.denominator
                matrix[index[target], j] += rate * (mpmath.exp(s) if bond == sites else 1)
                matrix[j, j] -= rate
        one = mpmath.eye(len(index))
        return mpmath.findroot(lambda e: mpmath.det(matrix - e * one), (s, s + 1e-20))

    with mpmath.workdps(100):
        values = [eigenvalue(n * mpmath.mpf(10) ** -15) for n in range(most + 1)]
        return [float(mpmath.difference(values, k) * 10 ** (15 * k)) for k in range(1, most + 1)]


@pytest.mark.parametrize("seed", range(12))
def test_against_the_tilted_generator(seed):
    draw = random.Random(seed)
    size, steps = draw.randint(1, 2), draw.randint(1, 2)
    sites = draw.randint(1, 3 + size - steps)
    rates = oracle.random_rates(draw, sites + steps - 1)
    drops, (decay, again) = oracle.random_rates(draw, sites - 1), oracle.random_rates(draw, 1)
    moves = [{}, {"drop_off": drops}, {"decay": decay, "reinitiation": again}][seed % 3]
    way = {"particle_size": size, "translocation": rates[-1] if steps == 2 else None, **moves}
    model = ts.Tasep(rates[1 : sites + 1], alpha=rates[0], **way)
    chain = oracle.lattice_chain(rates, size, steps, **moves)
    expected = by_the_eigenvalue(chain, sites, size, steps, 4)
    for exact in (True, False):
        state = ts.steady_state(model, exact=exact)
        assert [float(state.cumulant(k)) for k in range(1, 5)] == pytest.approx(expected, rel=1e-9)
    symbolic = ts.steady_state(ts.Tasep(rates[1 : sites + 1], **way)).cumulant(2)
    assert symbolic.subs("alpha", rates[0]) == ts.steady_state(model).cumulant(2)


def test_known_values():
    """221/2646 is from Derrida, Evans and Mallick, J. Stat. Phys. 79, 833 (1995)."""
    assert ts.steady_state(ts.Tasep([1] * 4, alpha=1)).cumulant(2) == sympy.Rational(221, 2646)
    nine = ts.steady_state(ts.Tasep([1.0] * 9, alpha=0.35))
    assert nine.cumulant(2) == pytest.approx(0.0782352, abs=1e-7)
    a, b = sympy.symbols("alpha beta")
    one = ts.steady_state(ts.Tasep(sites=1)).cumulant(2)
    assert sympy.cancel(one - a * b * (a**2 + b**2) / (a + b) ** 3) == 0


@pytest.mark.parametrize("seed", range(5))
def test_floats_keep_their_digits_at_rates_far_apart(seed):
    draw = random.Random(seed)
    alpha, *rates = (sympy.Rational(10) ** draw.randint(-5, 3) for _ in range(6))
    model = ts.Tasep(rates, alpha=alpha)
    for k in (2, 5, 12):
        exact = float(ts.steady_state(model).cumulant(k))
        assert ts.steady_state(model, exact=False).cumulant(k) == pytest.approx(exact, rel=1e-8)


def test_a_stored_solution_has_its_cumulants_unless_a_release_stored_it():
    state = ts.steady_state(ts.Tasep([2, 3], alpha=1))
    assert pickle.loads(pickle.dumps(state)).cumulant(3) == state.cumulant(3)
    old = pickle.loads(Path("tests/released/2ec7bf7/steady_floats.pickle").read_bytes())
    new = ts.steady_state(ts.Tasep([2.0, 3.5, 0.5, 4.0, 1.5], particle_size=2, alpha=0.1))
    assert old.blocked == pytest.approx(new.blocked)
    assert old.particle_numbers == pytest.approx(new.particle_numbers)
    with pytest.raises(ts.InputError, match="call steady_state again"):
        old.cumulant(2)


@pytest.mark.filterwarnings("error")
def test_a_high_cumulant_in_floats():
    """The first value is that of the solution in fractions, which takes seconds."""
    state = ts.steady_state(ts.Tasep([1, 2, 3, 1], alpha="1/1000000"), exact=False)
    assert state.cumulant(40) == pytest.approx(15.6481867, rel=1e-7)
    model = ts.Tasep([1, 2], alpha="1/1000000", reinitiation="1/1000")
    expected = float(ts.steady_state(model).cumulant(40))
    assert ts.steady_state(model, exact=False).cumulant(40) == pytest.approx(expected, rel=1e-7)


def test_a_high_cumulant_warns_if_more_digits_do_not_fit():
    model = ts.Tasep([1.0, 2, 3, 1], alpha=1e-6)
    with pytest.warns(ts.PrecisionWarning, match="cumulant 40"):
        ts.steady_state(model, limits=ts.Limits(elimination=1e6)).cumulant(40)


def test_a_recovered_solution_refuses_the_elimination_of_its_variance():
    state = ts.steady_state(ts.Tasep([1] * 6 + ["beta"]))
    assert state.cumulant(1) == state.current
    with pytest.raises(ts.SizeError, match="elimination"):
        state.cumulant(2)
