"""A series knows what its names mean, and what their values must meet, after any operation."""

import math
import pickle

import numpy as np
import pytest
import sympy
from oracle import lattice_chain, solve_chain

import tasep_symbolic as ts

alpha, beta = sympy.symbols("alpha beta")
R = sympy.Rational

MAKERS = {
    "current": lambda model: ts.current(model, 3),
    "flux": lambda model: ts.flux(model, "exit", 3),
    "average": lambda model: ts.average(model, len, 3),
    "row": lambda model: ts.average(model, lambda s: [1, len(s)], 3).site(2),
    "site": lambda model: ts.profile(model, 3).site(model.sites),
}
OPERATIONS = {
    "none": lambda J: J,
    "arithmetic": lambda J: J * J / 3,
    "diff": lambda J: (2 * J).diff("alpha"),
    "compose": lambda J: J.compose("2*x"),
    "reverse": lambda J: J.reverse(),
    "limit": lambda J: (J * (1 + 1 / sympy.Symbol("t"))).limit("t", "oo"),
    "other model": lambda J: J + ts.current(ts.Tasep([1]), 3),
    "truncate": lambda J: J.exp().truncate(2),
}


def stored(value):
    return pickle.loads(pickle.dumps(value))


def queue(arrival, service=1):
    def moves(n):
        yield arrival, n + 1
        if n:
            yield service, n - 1

    return ts.Chain(moves, 0)


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_names_keep_their_meaning(make, operation):
    series = stored(operation(make(ts.Tasep([2, "beta"], translocation=3, decay=1))))
    assert beta in series.symbols
    assert series.diff("omega_2") == series.diff("beta")
    assert series.subs("omega_2", 5) == series.subs("beta", 5)
    for number in ("omega_1", sympy.Symbol("omega_1"), "gamma", "translocation", "decay"):
        with pytest.raises(ts.InputError, match=f"no symbol {number}"):
            series.diff(number)
        with pytest.warns(ts.TasepWarning, match=f"no symbol {number}"):
            assert series.subs(number, 7) == series
    with pytest.raises(ts.InputError, match="no symbol omega_2"):
        series.subs("beta", 5).limit("omega_2", 1)


def test_an_average_has_the_names_of_its_lattice():
    density = ts.average(ts.Tasep(sites=3), len, 1) / 3
    assert density.diff("omega_3").coefficients == [0, -1 / (3 * beta**2)]


def test_so_has_one_whose_chain_is_not_seen_whole():
    model = ts.Tasep([*[1] * 15, "beta"], drop_off=["d", *[0] * 15])
    number = (2 * ts.average(model, len, 1)).subs("d", 0)
    assert number.diff("omega_16").coefficients == [0, -2 / beta**2]


def test_a_series_for_long_lattices_takes_the_names_of_a_flux():
    difference = ts.current(order=3) - ts.flux(ts.Tasep(sites=2), "exit", 3)
    assert difference.coefficients == [0, 0, 0, 0]


def test_a_name_of_two_rates_is_refused():
    both = ts.density(ts.Tasep(sites=2), 1) + ts.density(ts.Tasep(sites=3), 1)
    with pytest.raises(ts.InputError, match="omega_Lm1"):
        both.diff("omega_Lm1")


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_a_number_on_every_long_lattice_cannot_vary(operation):
    series = operation(ts.current(order=3, translocation=2).subs("omega_1", 3))
    for name in ("omega_1", "gamma"):
        with pytest.raises(ts.InputError, match=name):
            series.diff(name)
    assert not any(series.diff("omega_9")) and not any(series.diff(sympy.Symbol("omega_1")))


def test_alpha_in_a_value_is_the_entry_rate_of_a_flux():
    model = ts.Tasep(["r", "beta"], alpha=3)
    J = ts.flux(model, "exit", 3, expand_in="beta")
    assert J.subs("r", "alpha") == ts.current(model.subs("r", 3), 3, expand_in="beta")


@pytest.mark.parametrize("name", ["gamma", "drop_off_2", "omega_{L-1}", "beta"])
def test_a_model_and_its_series_know_the_same_names(name):
    model = ts.Tasep([2, 3], translocation=5, drop_off=[0, 7])
    with pytest.warns(ts.TasepWarning, match="is a number"):
        assert model.subs(name, 1) == model
    with pytest.raises(ts.InputError, match="give that rate a name"):
        ts.current(model, 1).diff(name)
    assert ts.current(model, 1, expand_in=name)[1] != 0


@pytest.mark.parametrize("change", [lambda J: J, lambda J: stored(2 * J)])
@pytest.mark.parametrize(
    "rate", ["k+alpha", "k*alpha+alpha^2", "(k+alpha)/(1+alpha)", "alpha/(k+alpha)"]
)
def test_a_sum_keeps_its_lowest_power(rate, change):
    model = ts.Tasep([2, rate])
    series = change(ts.current(model, 2, method="matrix-tree"))
    with pytest.raises(ts.InputError, match="is zero"):
        series.subs("k", 0)
    assert series.subs("k", 3) == change(ts.current(model.subs("k", 3), 2, method="matrix-tree"))


def test_a_sum_stays_positive():
    length = ts.average(queue("alpha*k-2*alpha"), lambda n: n, 2)
    with pytest.raises(ts.InputError, match="must be positive"):
        length.subs("k", 1)
    assert length.subs("k", 5).coefficients == [0, 3, 9]


def test_what_is_averaged_keeps_its_lowest_power():
    share = ts.average(ts.Tasep([1]), lambda _: "k/(k+alpha)", 0, method="matrix-tree")
    with pytest.raises(ts.InputError, match="divisor is zero"):
        share.subs("k", 0)


@pytest.mark.parametrize(
    "series",
    [
        lambda: ts.current(ts.Tasep([2, "alpha"], drop_off="k"), 1),
        lambda: 2 * ts.flux(ts.Tasep([2, "alpha"], decay="k"), "exit", 1),
        lambda: ts.profile(ts.Tasep([2, "alpha"], drop_off="k"), 0),
        lambda: ts.current(ts.Tasep([2, "k+alpha"]), 1, method="matrix-tree"),
        lambda: ts.current(ts.Tasep([2, 3, "k"]), 2),
    ],
)
def test_a_limit_that_can_change_the_series_warns(series):
    with pytest.warns(ts.TasepWarning, match="need not be the series of the limit"):
        series().limit("k", 0)
    assert not series().limit("k", 1).symbols
    with pytest.raises(ts.InputError, match="positive"):
        series().limit("k", -1)


def test_a_move_cannot_vanish_after_a_limit_that_it_does_not_commute_with():
    J = ts.current(ts.Tasep([2, "r"], drop_off="d"), 1)
    assert J.subs("d", 0)[1] == 1 and J.limit("r", 0)[1] == 0
    with pytest.raises(ts.InputError, match="drop_off is zero"):
        J.limit("r", 0).subs("d", 0)
    assert J.limit("r", "oo").subs("d", 0)[1] == 1


def test_a_move_may_vanish_from_a_long_series():
    rates = [1, 2, 3, 4, 5, beta]
    J = ts.current(ts.Tasep(rates, alpha=1, drop_off="d"), 2, expand_in="beta")
    _, fluxes = solve_chain(lattice_chain([1, *rates], 1), "000000", beta, 2)
    assert J.subs("d", 0).coefficients == fluxes["exit", 6] == [0, 1, R(-1, 5)]


def test_a_move_may_vanish_from_a_nested_form():
    model = ts.Tasep([2, "r", beta], alpha=1, drop_off="d")
    J = ts.current(model, 2, expand_in="beta", form="nested")
    assert J.subs("d", 0).simplify().coefficients == [0, 1, -1 / sympy.Symbol("r")]
    assert J.subs({"d": 0, "r": 5.0}).coefficients == [0, 1, -0.2]
    assert (beta / J).subs({"d": 0, "r": 5}).coefficients == [1, R(1, 5)]
    expected = [0.098, float(J.subs({"d": 1, "r": 5})(0.1)), 0.095]
    np.testing.assert_allclose(J.lambdify()(0.1, [0, 1, 0], [5, 5, 2]), expected, rtol=1e-12)


def test_a_pole_stays_a_pole():
    J = ts.current(ts.Tasep([2, 3], drop_off="d"), 1) * sympy.log(sympy.Symbol("d"))
    with pytest.raises(ts.InputError, match="pole"):
        J.subs("d", 0)
    with np.errstate(all="ignore"):
        assert not math.isfinite(J.lambdify()(0.1, 0))


@pytest.mark.parametrize(
    ("options", "variable"), [({"translocation": "gamma"}, "gamma"), ({"beta": "r"}, "r")]
)
def test_a_move_that_cannot_vanish_says_why(options, variable):
    model = ts.Tasep([1, "r", 3], alpha=1, drop_off="d", **options)
    with pytest.raises(ts.InputError, match=r"drop_off is zero.*can be another one") as caught:
        ts.current(model, 1, expand_in=variable).subs("d", 0)
    assert "expand again" in caught.value.advice


@pytest.mark.parametrize("error", [ts.InputError, ZeroDivisionError])
def test_dividing_by_zero_is_bad_input(error):
    J, formula = ts.current(order=2), ts.density(order=1)
    for divide in (lambda: J / (J - J), lambda: J / 0, lambda: (0 * J) ** -1, lambda: formula / 0):
        with pytest.raises(error, match="divisor is zero"):
            divide()
