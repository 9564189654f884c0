"""Solutions in floats whose rates are many decades apart, against exact ones."""

import random

import numpy as np
import pytest
import sympy

import tasep_symbolic as ts
from tasep_symbolic.solutions.floats import _fixed_vector

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("seed", range(12))
def test_a_lattice_keeps_its_digits(seed):
    draw = random.Random(seed)
    alpha, *rates = (
        sympy.Rational(draw.randint(1, 7), 10 ** draw.randint(0, 20)) for _ in range(5)
    )
    moves = [{}, {"reinitiation": 1}, {"drop_off": "1/10**20"}][seed % 3]
    exact, floats = (
        ts.steady_state(ts.Tasep(rates, alpha=alpha, **moves), exact=way) for way in (True, False)
    )
    expected = {word: float(p) for word, p in exact.probability.items()}
    assert floats.probability == pytest.approx(expected, rel=1e-10, abs=0)
    assert floats.cumulant(3) == pytest.approx(float(exact.cumulant(3)), rel=1e-7, abs=0)


def test_a_round_with_two_wells():
    cycle = np.array([[1 - 1e-20, 3e-20], [1e-20, 1 - 3e-20]])
    first, second = _fixed_vector(cycle)
    assert first / second == pytest.approx(3)


def test_the_mean_field_series_keeps_its_digits():
    """At equal rates w, J = α − α²/w."""
    series = ts.current(ts.Tasep([0.7] * 50), 45, method="mean-field").coefficients
    assert series == pytest.approx([0, 1, -1 / 0.7] + [0] * 43, abs=1e-9)


def test_the_mean_field_warns_of_sites_that_are_all_but_full():
    with pytest.warns(ts.PrecisionWarning):
        ts.mean_field(ts.Tasep([1, 1e-14], alpha=1))
