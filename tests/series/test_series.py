"""What users do with a result."""

import copy
import pickle

import numpy as np
import pytest
import sympy

import tasep_symbolic as ts

alpha, w1, w2, w3 = sympy.symbols("alpha omega_1:4")
POINT = {f"omega_{i}": 1 + sympy.Rational(i * i % 7, 3) for i in range(1, 10)}
FORMS = ["fraction", "apart", "nested"]


@pytest.mark.parametrize("power", [4, -1])
def test_a_power_past_the_order_is_an_error(power):
    with pytest.raises(IndexError):
        ts.current(order=3)[power]


def test_sympy_understands_a_series():
    series = ts.current(order=2)
    assert sympy.sympify(series) == series.to_sympy() == alpha - alpha**2 / w1
    assert sympy.latex(series) == r"\alpha - \frac{1}{\omega_{1}} \, \alpha^{2} + O(\alpha^{3})"
    assert sympy.diff(series, w1).coefficients == [0, 0, 1 / w1**2]
    assert series.diff("alpha").coefficients == [1, -2 / w1]


def test_evaluation():
    series = ts.current(ts.Tasep([2, 3]), 2)
    assert series("1/2") == series.subs("alpha", "1/2") == sympy.Rational(3, 8)
    assert series(0.5) == 0.375 and type(series(0.5)) is float
    assert series(np.array([0.0, 0.5])).tolist() == [0, 0.375]
    assert series(w1) == w1 - w1**2 / 2


@pytest.mark.parametrize("form", FORMS)
def test_substitution_in_steps_and_in_floats(form):
    series = ts.current(order=5, form=form)
    expected = ts.current(ts.Tasep(POINT.values()), 5).coefficients
    assert series.subs({w2: POINT["omega_2"]}).subs(POINT).coefficients == expected
    floats = series.subs({name: float(value) for name, value in POINT.items()})
    assert floats.coefficients == pytest.approx(list(map(float, expected)), rel=1e-10)
    assert (
        series.subs({w2: w1, w3: w1, "omega_4": w1}).subs({w1: 3}).to_sympy()
        == alpha - alpha**2 / 3
    )


def test_substitution_refuses_what_would_be_wrong():
    series = ts.current(ts.Tasep(sites=2), 3)
    with pytest.raises(ts.InputError, match="tied"):
        series.subs({"beta": "alpha"})
    with pytest.raises(ts.InputError, match="positive"):
        series.subs({"beta": 0})
    with pytest.warns(ts.TasepWarning, match="omega1"):
        series.subs({"omega1": 2})


def test_arithmetic_keeps_the_order_right():
    model = ts.Tasep([2, 3, 5])
    current, density = ts.current(model, 4), ts.density(model, 3)
    longer = {"J": ts.current(model, 9).to_sympy(), "rho": ts.density(model, 9).to_sympy()}
    for formula, order in [
        (lambda J, rho: J + rho, 3),
        (lambda J, rho: J * rho, 4),
        (lambda J, rho: J / rho, 2),
        (lambda J, rho: J / alpha, 3),
        (lambda J, rho: alpha**2 * J, 6),
        (lambda J, rho: (1 / alpha) * J, 3),
        (lambda J, rho: alpha / J, 3),
        (lambda J, rho: sympy.Integer(2) * J - alpha / (1 - alpha), 4),
        (lambda J, rho: 1 / (1 - rho), 3),
        (lambda J, rho: (1 + J) ** -2, 4),
        (lambda J, rho: -(J**3), 6),
    ]:
        found = formula(current, density)
        assert found.order == order
        assert found.to_sympy() == sympy.series(formula(**longer), alpha, 0, order + 1).removeO()
    assert (np.float64(0.5) * current)[1] == 0.5
    with pytest.raises(ts.InputError, match="power series"):
        1 / current
    with pytest.raises(ts.InputError, match="alpha and beta"):
        current + ts.current(model, 2, expand_in="beta")


def test_arithmetic_keeps_two_sets_of_intermediates_apart():
    def ratio(model, **form):
        return ts.current(model, 4, **form) / ts.density(model, 3, site=2, **form)

    nested = ratio(ts.Tasep(sites=5, beta="omega_5"), form="nested")
    assert nested.subs(POINT) == ratio(ts.Tasep(list(POINT.values())[:5]))


@pytest.mark.parametrize("form", FORMS)
def test_derivative_by_a_rate(form):
    rates = list(POINT.values())
    univariate = ts.current(ts.Tasep([*rates[:2], w3, *rates[3:]]), 5, form="fraction")
    expected = [c.diff(w3).subs(w3, rates[2]) for c in univariate]
    assert ts.current(order=5, form=form).diff("omega_3").subs(POINT).coefficients == expected


def test_a_large_nested_form_stays_linear():
    series = ts.current(order=10, form="nested")
    slope = series.diff(w3)
    assert len(slope.definitions) <= 2 * len(series.definitions)
    rates, step = {name: float(value) for name, value in POINT.items()}, 1e-5
    values = series.lambdify()(
        0.2, **rates | {"omega_3": rates["omega_3"] + np.array([-step, step])}
    )
    assert slope.lambdify()(0.2, **rates) == pytest.approx(
        np.diff(values)[0] / (2 * step), rel=1e-6
    )
    with pytest.raises(ts.SizeError, match="definitions"):
        series.to_sympy()


@pytest.mark.parametrize("form", FORMS)
def test_lambdify_broadcasts(form):
    k = sympy.Symbol("lambda", positive=True)
    series = ts.current(ts.Tasep([k, "exp(-E)", 2]), 4, form=form)
    x = np.array([[0.1], [0.2]])
    found = series.lambdify()(x, 0.5, [1.0, 2.0, 3.0])
    expected = [ts.current(ts.Tasep([rate, np.exp(-0.5), 2]), 4)(x[:, 0]) for rate in (1, 2, 3)]
    np.testing.assert_allclose(found, np.transpose(expected))
    assert series.lambdify([k, "E", "alpha"])(1, 0.5, 0.1) == pytest.approx(found[0, 0])
    with pytest.raises(TypeError, match="alpha, E, lambda"):
        series.lambdify()(0.1)


@pytest.mark.parametrize("rates", [[1, "r", "s"], [1.0, 2.0, 3.0]])
@pytest.mark.parametrize("observable", [ts.current, ts.profile])
def test_pickling(observable, rates):
    result = observable(ts.Tasep(rates), 3)
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert type(twin) is type(result) and str(twin) == str(result)
        assert twin.latex() == result.latex()


def test_the_first_pickle_format_opens():
    from tasep_symbolic.series.storage import restore_series as restore

    stored = {
        "version": 1,
        "table": ([[0.0, 1.0, -0.5]], (), None),
        "problem": ((1, 1), (alpha, 2.0), 0, ("current", None, ()), True),
        **{
            "variable": alpha,
            "method": "recurrence",
            "min_sites": None,
            "point": 0.01,
            "derived": False,
        },
    }
    assert restore(ts.Series, stored).estimate().value == pytest.approx(0.02 / 2.01)


def test_a_float_profile_is_an_array():
    model = ts.Tasep([2.0, 3.0, 5.0])
    profile, exact = ts.profile(model, 2), ts.profile(model, 2, exact=True)
    assert isinstance(profile, np.ndarray) and profile.shape == (3, 3)
    for derived in (profile[:, 1], profile.T, profile * 2, profile.mean(axis=0), np.flip(profile)):
        assert type(derived) is np.ndarray
    assert profile[2][1] == profile.site(3)[1] == float(exact[2][1]) == 0.2
    np.testing.assert_allclose(profile(0.1), exact(0.1))
    np.testing.assert_allclose(profile.lambdify()([0.1, 0.2]), profile([0.1, 0.2]))


def test_profiles_compare_like_series_or_like_arrays():
    exact, floats = ([ts.profile(ts.Tasep(rates), 2) for _ in "ab"] for rates in ([2, 3], [2.0, 3]))
    assert exact[0] == exact[1] != ts.profile(ts.Tasep([2, 5]), 2)
    assert len(set(exact)) == 1
    assert (floats[0] == floats[1]).shape == (2, 3) and not (floats[0] != floats[1]).any()


def test_numpy_does_not_divide_two_kinds_of_profile_in_silence():
    model = ts.Tasep([2.0, 3.0, 5.0])
    with pytest.warns(ts.TasepWarning, match="not as series"):
        ts.blocked(model, 3) * ts.profile(model, 3)
