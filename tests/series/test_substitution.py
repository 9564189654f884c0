"""A rate means the same before and after a substitution, in series and in formulas."""

import pickle

import pytest
import sympy

import tasep_symbolic as ts

alpha, beta, r, s = sympy.symbols("alpha beta r s")
R = sympy.Rational


def stored(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture
def P():
    return ts.probability(None, (1, "j"), 2)


@pytest.fixture
def S():
    """It starts at (1 − 1/r²) α³."""
    return ts.current(ts.Tasep([1, "r", 1, 1]), 4) - alpha + alpha**2


def test_a_value_may_name_the_rate_of_a_symbolic_site(P):
    rest = {"j": 3, "L": 4, "omega_2": 1, "omega_3": 1}
    assert P.subs("omega_1", "omega_j").subs(rest)[2] == 1
    assert P.subs({"omega_1": "omega_j", "j": 3}).subs("L", 4).subs("omega_2", 1).symbols == (
        sympy.Symbol("omega_3"),
    )


def test_a_name_becomes_a_rate_when_its_site_arrives(P):
    product = P.subs("omega_1", "omega_i") * ts.density(order=1, site="i")
    assert product.subs({"i": 2, "j": 3, "L": 3}).symbols == (sympy.Symbol("omega_2"), beta)
    with pytest.raises(ts.InputError, match="omega_k is another symbol"):
        P.subs("omega_1", "omega_k").subs("j", "k")


@pytest.mark.parametrize(
    "change",
    [
        lambda J: J,
        lambda J: 2 * J,
        lambda J: stored(J.exp()),
        lambda J: J.compose("2*alpha"),
        lambda J: J.limit("g", sympy.oo),
        lambda J: J * ts.current(ts.Tasep([1, 2, 3]), 2),
    ],
)
def test_a_calculation_keeps_the_shortest_lattice(change):
    product = ts.probability(None, (), 1) * change(ts.current(order=2, translocation="g"))
    with pytest.raises(ts.InputError, match="L ≥ 2"):
        product.subs({"L": 1})


@pytest.mark.parametrize(
    "change",
    [
        lambda J: J.diff("beta"),
        lambda J: J.subs({"beta": 3}),
        lambda J: J.subs({"beta": 3, "omega_2": 5}),
        lambda J: J.limit("beta", sympy.oo),
        lambda J: (2 * J).diff("beta"),
    ],
)
def test_beta_is_idle_only_beyond_the_last_rate_of_the_series(change):
    assert change(ts.current(order=3)).min_sites == 3


def test_the_shortest_lattice_is_shown_and_grows_only_where_it_must():
    assert "L ≥ 3" in str(ts.current(order=3).diff("beta"))
    assert ts.current(order=3).diff("omega_7").min_sites == 2
    assert ts.current(order=2, translocation="g").diff("beta").min_sites == 2


@pytest.mark.parametrize("change", [lambda x: x, lambda x: stored(2 * x), lambda x: x.exp()])
def test_the_last_site_has_the_rate_beta(P, change):
    series = change(P.subs({"j": 4, "L": 4}))
    assert series.diff("beta")[2] != 0
    assert series.diff("omega_4") == series.diff("beta")
    assert series.subs("omega_4", 3) == series.subs("beta", 3)
    assert series.limit("omega_4", 1) == series.limit("beta", 1)
    assert series.subs("omega_{L-1}", 3) == series.subs("omega_3", 3)
    assert change(P).subs({"j": 4, "L": 4}).diff("omega_4") == series.diff("beta")


def test_a_series_for_long_lattices_takes_the_names_of_one():
    difference = ts.current(order=3) - ts.current(ts.Tasep(sites=2), 3)
    assert difference.coefficients == [0, 0, 0, 0]


def test_a_rate_that_is_a_number_cannot_vary_under_any_name():
    with pytest.raises(ts.InputError, match="give that rate a name"):
        ts.current(ts.Tasep([1, 2]), 3).diff("omega_2")


def test_nor_can_it_vary_in_a_series_that_was_calculated_from_its_model():
    model = ts.Tasep([2, "r", 5])
    transit = ts.density(model, 3) / ts.current(model, 3)
    with pytest.raises(ts.InputError, match="give that rate a name"):
        transit.diff("omega_1")
    with pytest.raises(ts.InputError, match="give that rate a name"):
        transit.limit("omega_3", "oo")
    with pytest.warns(ts.TasepWarning, match="no symbol omega_1"):
        assert transit.subs({"omega_1": 7}) == transit


@pytest.mark.parametrize(
    "calculation",
    [
        lambda S: alpha**3 / S,
        lambda S: S / S,
        lambda S: (S / alpha**3) ** -2,
        lambda S: (S / alpha**2).reverse(),
        lambda S: stored(0 * (alpha**3 / S)),
        lambda S: (S * (r - 1) / (r - 1)).diff("r"),
    ],
)
@pytest.mark.parametrize("value", [1, 1.0])
def test_a_divisor_must_not_vanish(S, calculation, value):
    with pytest.raises(ts.InputError, match="divisor is zero"):
        calculation(S).subs("r", value)
    with pytest.raises(ts.InputError, match="divisor is zero"):
        calculation(S).subs("r", "2*s").subs("s", "1/2")


def test_a_pole_of_a_factor_is_refused(S):
    with pytest.raises(ts.InputError, match="divisor is zero"):
        (S * (1 / (r - 1))).subs("r", 1)
    with pytest.raises(ts.InputError, match="pole"):
        (S * sympy.log(r - 2)).subs("r", 2)


@pytest.mark.parametrize("function", [ts.Series.log, ts.Series.sqrt])
def test_nothing_turns_negative_under_a_logarithm_or_a_root(S, function):
    result = function(S / alpha**3)
    for change in (result.subs, result.diff("alpha").subs, result.limit):
        with pytest.raises(ts.InputError, match="negative"):
            change("r", "1/2")
    assert result.subs("r", 2)[0] == function(S.subs("r", 2) / alpha**3)[0]


def test_a_formula_keeps_its_conditions(P):
    ratio = stored(alpha**2 / (P - alpha**2) * 0)
    with pytest.raises(ts.InputError, match="divisor is zero"):
        ratio.subs("omega_2", 1).subs({"j": 2, "L": 3})
    with pytest.raises(ts.InputError, match="negative"):
        (P / alpha**2 - 1).log().subs({"j": 2, "L": 2, "beta": 2})
    with pytest.raises(ts.InputError, match="positive"):
        (2 * P.subs("omega_1", "r")).subs("r", -1)


@pytest.mark.parametrize("value", [0, -1, "-s"])
def test_a_rate_stays_positive_after_a_calculation(S, value):
    with pytest.raises(ts.InputError, match="omega_2 must be positive"):
        S.subs("r", value)


def test_alpha_in_a_value_is_the_entry_rate():
    model = ts.Tasep(["r", "beta"], alpha=3)
    J = ts.current(model, 3, expand_in="beta")
    assert J.subs("r", "alpha") == ts.current(model.subs({"r": "alpha"}), 3, expand_in="beta")
    with pytest.raises(ts.InputError, match="alpha is the entry rate"):
        (2 * J).subs("r", "alpha")
