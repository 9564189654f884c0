"""`Tasep.subs` gives the model that typing the values would, and equal models agree."""

import pickle
from fractions import Fraction

import pytest
import sympy

import tasep_symbolic as ts

R = sympy.Rational
TIED = ts.Tasep([2, 3, "alpha"], alpha="1/2")


@pytest.mark.parametrize(
    "model",
    [
        ts.Tasep([2, "r", "alpha"], alpha="1/2").subs({"r": 3}),
        ts.Tasep([2, 3, "alpha"]).subs({"alpha": "1/2"}),
        ts.Tasep([2, 3, "r"], alpha="1/2").subs({"r": "α"}),
        ts.Tasep([2, "6*r", "alpha"], alpha="r").subs({"r": "1/2"}),
        ts.Tasep([2, "r", "alpha"]).subs({"alpha": 0.5}).subs({"r": 3}),
        pickle.loads(pickle.dumps(TIED)).subs({}),
    ],
)
def test_the_exit_stays_tied_to_the_entry(model):
    assert model == TIED
    assert ts.current(model, 2).coefficients == [0, R(3, 4), R(-25, 96)]
    assert ts.current(model, 2, exact=False).coefficients == pytest.approx([0, 3 / 4, -25 / 96])


def test_the_estimate_is_of_the_tied_model():
    estimate = ts.current(ts.Tasep([2, 3, "alpha"], alpha=0.5).subs({}), 6).estimate(0.2)
    exact = ts.steady_state(ts.Tasep([2, 3, 0.2], alpha=0.2)).current
    assert estimate.value == pytest.approx(exact, rel=1e-5)
    assert round(estimate.value, 3) == 0.140


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (TIED, ts.Tasep([2, 3, "1/2"], alpha="1/2")),
        (ts.Tasep([2, 3]), ts.Tasep([2.0, 3.0])),
        (ts.Tasep([0.1, Fraction(1, 3)]), ts.Tasep([0.1, 1 / 3])),
    ],
)
def test_models_with_different_results_differ(one, other):
    assert one != other


@pytest.mark.parametrize(
    ("rates", "values", "typed"),
    [
        (["r/3", 1], {"r": 0.1}, ["0.1/3", 1]),
        (["r/3", "s"], {"r": 0.1}, ["1/30", "s"]),
        (["1/3", "r"], {"r": 0.5}, ["1/3", 0.5]),
        (["1/3", 0.5], {}, ["1/3", 0.5]),
        (["omega_1", "beta"], {"omega_2": 3}, ["omega_1", 3]),
        (["omega_1", "omega_2"], {"beta": 3}, ["omega_1", 3]),
        (["omega_1", "beta"], {"omega_{L-1}": 3}, [3, "beta"]),
        (["omega_1", "beta"], {"omega_1": "2*omega_2"}, ["2*beta", "beta"]),
        (["omega_1", "beta"], {"beta": "omega_2"}, ["omega_1", "omega_2"]),
    ],
)
def test_it_is_the_model_that_typing_gives(rates, values, typed):
    model = ts.Tasep(rates).subs(values)
    assert model == ts.Tasep(typed)
    assert hash(model) == hash(ts.Tasep(typed))


def test_a_rate_called_beta_need_not_be_the_exit():
    with pytest.warns(ts.TasepWarning, match="omega_2 is a number"):
        assert ts.Tasep(["beta", 1]).subs({"omega_2": 3}) == ts.Tasep(["beta", 1])


def test_a_new_name_for_alpha_ties_the_rates_itself():
    assert ts.Tasep([2, "alpha"]).subs({"alpha": "a"}) == ts.Tasep([2, "a"], alpha="a")


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"beta": 1, "omega_2": 2}, "two values"),
        ({"beta": 0}, "positive"),
        ({"alpha": -1}, "positive"),
        ("beta", "names with their values"),
    ],
)
def test_bad_values(values, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.Tasep(sites=2).subs(values)
