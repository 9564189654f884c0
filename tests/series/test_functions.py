"""Functions of a series are right to the order that they claim, and claim no order too few."""

import math
import random

import numpy as np
import pytest
import sympy
from sympy import Rational as R
from sympy.polys import ring_series

import tasep_symbolic as ts

alpha, rho, w1, w2 = sympy.symbols("alpha rho omega_1 omega_2")
M = ts.Tasep([2, 3, 5])
RING, X, Y = sympy.ring("x, y", sympy.QQ)
POINT = {f"omega_{i}": 1 + R(i * i % 7, 3) for i in range(1, 13)}


def series_of(*coefficients):
    unit = ts.current(M, len(coefficients) - 1) * 0
    return unit + sum(c * alpha**n for n, c in enumerate(coefficients))


def test_the_logarithm_stops_where_the_series_does():
    assert (ts.current(M, 3) / alpha).log().coefficients == [0, R(-1, 2), R(1, 72)]
    assert (ts.current(M, 4) / alpha).log()[3] == R(6553, 189000)


def test_the_current_in_powers_of_the_density():
    relation = ts.current(M, 3).compose(ts.density(M, 3).reverse("rho"))
    assert relation.variable == rho
    assert relation.coefficients == [0, R(90, 31), R(-240840, 208537), R(-16844760, 1402828399)]
    assert relation(ts.density(M, 5)) == ts.current(M, 3)


@pytest.mark.parametrize("form", ["auto", "fraction", "apart", "nested"])
@pytest.mark.parametrize("infinity", [sympy.oo, math.inf, "oo"])
def test_a_fast_translocation(form, infinity):
    series = ts.current(ts.Tasep([1] * 6, translocation="gamma"), 4, form=form)
    assert series.limit("gamma", infinity).coefficients == [0, 1, -1, R(1, 2), R(-1, 48)]


def by_sympy(function, *rows):
    """The first terms of a function of polynomials, from SymPy's own ring series."""
    result = function(*(sum((c * X**n for n, c in enumerate(row)), RING(0)) for row in rows))
    return [sympy.QQ.to_sympy(result.coeff(X**n if n else 1)) for n in range(40)]


def composed(a, b):
    return sum(
        (c * ring_series.rs_pow(b, n, X, 40) if n else c for (n, _), c in a.terms()), RING(0)
    )


def reverted(a):
    return ring_series.rs_series_reversion(a, X, 10, Y).compose(Y, X)


def root(a, n):
    start = a.tail_degree(X)
    return ring_series.rs_nth_root(a.exquo(X**start), n, X, 12) * X ** (start // n)


FUNCTIONS = {
    "log": (lambda a: a.log(), lambda a: ring_series.rs_log(a, X, 12), [[1]]),
    "exp": (lambda a: a.exp(), lambda a: ring_series.rs_exp(a, X, 12), [[0]]),
    "sqrt": (lambda a: a.sqrt(), lambda a: root(a, 2), [[0, 0, 1]]),
    "2/3": (lambda a: a ** R(2, 3), lambda a: root(a, 3) ** 2, [[0, 0, 0, 1]]),
    "-1/2": (lambda a: a ** R(-1, 2), lambda a: ring_series.rs_nth_root(a, -2, X, 12), [[1]]),
    "cube": (lambda a: a**3, lambda a: a**3, [[0, 2]]),
    "reverse": (lambda a: a.reverse(), reverted, [[0, 3]]),
    "compose": (lambda a, b: a.compose(b), composed, [[2, 1], [0, 2]]),
    "compose flat": (lambda a, b: a.compose(b), composed, [[1, 0, 0, 1], [0, 1]]),
    "compose late": (lambda a, b: a.compose(b), composed, [[0, 0, 1], [0, 0, 3]]),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", FUNCTIONS)
def test_exactly_the_determined_orders_are_kept(name, seed):
    """Two continuations of the operands agree up to the order, and differ at the next."""
    ours, theirs, starts = FUNCTIONS[name]
    rng = random.Random(seed)

    def drawn(number):
        return [R(rng.randint(1, 999), rng.randint(1, 9)) for _ in range(number)]

    rows = [start + drawn(rng.randint(0, 3)) for start in starts]
    result = ours(*(series_of(*row) for row in rows))
    first, second = (by_sympy(theirs, *(row + drawn(2) for row in rows)) for _ in range(2))
    assert result.coefficients == first[: len(result)] == second[: len(result)]
    assert first[len(result)] != second[len(result)]
    floats = ours(*(series_of(*row) * 1.0 for row in rows)).coefficients
    assert type(floats[-1]) is float
    assert floats == pytest.approx(list(map(float, result)), rel=1e-9)


JOBS = [
    lambda J, r: (J / alpha).log(),
    lambda J, r: (r / alpha).log(),
    lambda J, r: (1 + r).exp(),
    lambda J, r: (J * r).sqrt(),
    lambda J, r: (J / r) ** R(-3, 4),
    lambda J, r: J.compose(r.reverse("rho")),
    lambda J, r: J.compose("t/(1 + t)").truncate(3),
    lambda J, r: (J - r * w1).simplify(),
]


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("form", ["auto", "fraction", "apart", "nested"])
def test_symbolic_forms_agree_with_numbers(job, form):
    symbolic = job(ts.current(order=4, form=form), ts.density(None, 3, site=1, form=form))
    model = ts.Tasep(POINT.values())
    numeric = job(ts.current(model, 4), ts.density(model, 3, site=1))
    if w1 in numeric.free_symbols:
        numeric = numeric.subs({w1: POINT["omega_1"]})
    assert symbolic.order == numeric.order
    values = [[float(c) for c in series] for series in (symbolic.subs(POINT), numeric)]
    np.testing.assert_allclose(*values, rtol=1e-12)
    assert form == "nested" or not symbolic.definitions


def test_nested_forms_stay_linear():
    series, model = ts.current(order=9, form="nested"), ts.Tasep(POINT.values())
    for job in (lambda J: (J / alpha).log(), lambda J: (J / alpha).sqrt(), lambda J: J.reverse()):
        result = job(series)
        assert len(result.definitions) < 1.2 * len(series.definitions)
        assert result.subs(POINT) == job(ts.current(model, 9))
    limit = series.limit("omega_3", sympy.oo)
    assert 0 < len(limit.definitions) < 3 * len(series.definitions)
    far = series.subs(POINT | {"omega_3": 10**30})
    np.testing.assert_allclose(np.array(limit.subs(POINT), float), np.array(far, float))


def test_arithmetic_on_closed_forms_gives_one_form():
    J, r = ts.current(order=4), ts.density(None, 3, site=1)
    other = ts.current(order=4, form="fraction")
    assert J * J == other * other == J * other and (J * J)[4] == 3 / w1**2 - 2 / w2**2
    assert J * r / r == J.truncate(3) and (J - other).coefficients == [0] * 5
    assert J * (1 + r) == J + J * r and J + J == 2 * J and other.simplify() == J


def test_a_coefficient_that_vanishes_in_disguise_counts_as_zero():
    nothing = ts.current(order=5, form="nested") - ts.current(order=5, form="apart")
    assert (nothing + alpha**4).sqrt().order == 3
    assert nothing.simplify().coefficients == [0] * 6
    rounded = series_of(1, 10) * 0.1 * 3 - 0.3
    assert rounded[0] != 0 and (alpha / rounded).coefficients == pytest.approx([1 / 3])


def test_truncation_keeps_the_model():
    model = ts.Tasep([2.0, 3.0, 5.0])
    assert ts.current(M, 6).truncate(3) == ts.current(M, 3)
    assert ts.current(model, 8).truncate(5).estimate(0.1).reliable
    np.testing.assert_allclose(ts.profile(model, 4).truncate(2), ts.profile(model, 2))
    assert not ts.current(order=7).truncate(3).definitions


def test_limits_of_every_kind():
    series = ts.current(order=4)
    assert series.limit("omega_2", "omega_1") == series.subs("omega_2", "omega_1").simplify()
    assert (series * w1**3).limit(w1, 0)[4] == -1
    energy = ts.current(ts.Tasep([1, "exp(-E)", 2]), 3)
    assert energy.limit("E", "-oo").coefficients == [0, 1, -1, 1]
    sign = series_of(0, 1) * (sympy.sqrt(w1**2) / w1)
    assert (sign.limit(w1, 0)[1], sign.limit(w1, 0, "-")[1]) == (1, -1)
    profile = ts.profile(ts.Tasep([2, "r"]), 1).limit("r", sympy.oo)
    assert profile.coefficients == [[0, R(1, 2)], [0, 0]]
    with pytest.warns(ts.TasepWarning, match="no symbol gama"):
        assert series.limit("gama", 1) == series


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (lambda J: J.log(), r"log\(alpha\); divide by alpha"),
        (lambda J: (J * 0).log(), "zero to every known order"),
        (lambda J: (-J / alpha).log(), "not real"),
        (lambda J: ((J - alpha) / alpha**2).sqrt(), "not real"),
        (lambda J: J.sqrt(), r"alpha\^\(1/2\)"),
        (lambda J: (J * J) ** R(-1, 2), "not a power series"),
        (lambda J: (1 + J) ** alpha, "exponent"),
        (lambda J: J.compose(1 + J), "no constant term"),
        (lambda J: J.compose("s*t"), "one new symbol"),
        (lambda J: (1 + J).reverse(), "no constant term"),
        (lambda J: (J * J).reverse(), "no term in alpha"),
        (lambda J: J.reverse("ω₁"), "depend on it"),
        (lambda J: J.reverse("a + b"), "name or a symbol"),
        (lambda J: J.truncate(4), "only to order 3"),
        (lambda J: J.limit("omega_1", 0), r"alpha\^2 has no finite limit"),
        (lambda J: J.limit("alpha", 0), "is the variable"),
        (lambda J: J.limit("omega_1", "alpha"), "may hold neither"),
        (lambda J: ts.current(M).limit("omega_2", "oo"), "give that rate a name"),
    ],
)
def test_what_is_no_power_series_says_why(job, cause):
    with pytest.raises(ts.InputError, match=cause):
        job(ts.current(order=3))


def test_poles_are_not_called_the_radius_of_convergence():
    model = ts.Tasep([1] * 9, particle_size=2)
    assert ts.current(model, 6).poles() == [-1.0]
    assert ts.current(model, 30).poles()[0] == pytest.approx(-0.3564, abs=2e-3)
    assert "does not give the radius of convergence" in " ".join(ts.Series.poles.__doc__.split())


def test_numpy_sees_the_coefficients():
    pair = [ts.current(ts.Tasep([rate, 3.0]), 2) for rate in (1.0, 2.0)]
    assert np.mean(pair, axis=0).tolist() == [0, 1, -0.75]
    profile, points = ts.profile(ts.Tasep([2.0, 3.0, 5.0]), 3), [0.01, 0.02]
    assert profile(points).shape == (3, 2) and profile.estimate(points).value.shape == (2, 3)


def test_rounding_noise_is_never_divided_by():
    def quotients(exact):
        A, B, C = (
            ts.current(ts.Tasep([2, 3, 5, 7, 4, 6, r, 8, 5]), 9, exact=exact) for r in (3, 4, 9)
        )
        slopes = (A - B).diff(alpha) / (A - C).diff(alpha)
        return [(A - B) / (A - C), slopes, ((A - B) * rho) / ((A - C) * rho)]

    for floats, exact in zip(quotients(False), quotients(True), strict=True):
        assert floats.coefficients == pytest.approx(list(map(float, exact)), rel=1e-6)


def test_an_overflow_is_an_error_and_not_zero():
    with pytest.raises(ts.InputError, match="overflow"):
        ts.current(ts.Tasep([2.0, 3.0]), 3) * 1e200 * 1e200


def test_decimals_beside_symbols():
    series = ts.current(order=3) * 0.5
    assert series[1] == 0.5 and series.limit("omega_2", 1).subs(w1, 2)[3] == -0.375
    assert float(series.pade(1, 1).subs({alpha: 2, w1: 2})) == 0.5
