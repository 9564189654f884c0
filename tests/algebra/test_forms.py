"""The forms of symbolic coefficients."""

import pytest
import sympy

import tasep_symbolic as ts

w1, w2 = sympy.symbols("omega_1 omega_2")
POINT = {f"omega_{i}": rate for i, rate in enumerate([2, 3, 5, 7, 11, 13, 17, 19, 23], 1)}


def on_numbers(order):
    return ts.current(ts.Tasep(POINT.values()), order).coefficients


def test_auto_gives_the_readable_cubic_term():
    assert ts.current(order=3).coefficients == [0, 1, -1 / w1, 1 / w1**2 - 1 / w2**2]


def test_auto_turns_to_nested_by_size():
    series = ts.current(order=8)
    assert ["x_" in str(series[n]) for n in (3, 5, 6, 8)] == [False, False, True, True]
    assert series.subs(POINT).coefficients == on_numbers(8)
    assert not ts.current(ts.Tasep([1, "r", 1, 1, 1, 1, 1]), 7).definitions


def test_fractions_are_reduced():
    series = ts.current(order=6, form="fraction")
    assert [len(sympy.fraction(series[n])[0].as_coeff_Mul()[1].args) for n in (4, 5, 6)] == [
        9,
        149,
        13653,
    ]
    top, bottom = sympy.fraction(series[4])
    assert sympy.gcd(top, bottom) == 1


def test_partial_fractions_are_short_and_have_only_sums_of_rates_below():
    series = ts.current(order=6, form="apart")
    assert len(series[5].args) <= 66 and len(series[6].args) <= 1500
    assert series.subs(POINT).coefficients == on_numbers(6)
    for power in series[6].atoms(sympy.Pow):
        assert all(part.is_Symbol for part in sympy.Add.make_args(power.base))


def test_partial_fractions_do_not_depend_on_the_route():
    short, long = ts.Tasep(sites=5), ts.Tasep(sites=9)
    assert ts.current(short, 4, form="apart")[4] == ts.current(long, 5, form="apart")[4]
    # J = β ρ_L, where the right side is reached through other states.
    model = ts.Tasep(["a", "b", "c", 2])
    flux = [2 * c for c in ts.density(model, 4, site=4, form="apart")]
    assert ts.current(model, 4, form="apart").coefficients == flux


def test_partial_fractions_in_one_symbol_are_sympys():
    model = ts.Tasep([1, "r", 2, "r", 1])
    for apart, fraction in zip(
        *(ts.current(model, 5, form=f) for f in ("apart", "fraction")), strict=True
    ):
        assert apart == sympy.apart(fraction, sympy.Symbol("r"))


@pytest.mark.parametrize("form", ["fraction", "apart", "nested"])
def test_results_are_in_sympys_canonical_order(form):
    def rebuilt(node):
        return node.func(*map(rebuilt, node.args)) if node.args else node

    model = ts.Tasep([sympy.Symbol("k", positive=True), "b", 3, "2*b", "omega_10"])
    series = ts.density(model, 3, site=2, form=form)
    for value in [*series, *dict(series.definitions).values()]:
        assert rebuilt(value) == value


def test_intermediates_avoid_the_users_names():
    series = ts.current(ts.Tasep(["x_1", "x_2", "y_1", "x_3"]), 5, form="nested")
    assert series.definitions
    numeric = series.subs({"x_1": 2, "x_2": 3, "y_1": 5, "x_3": 7})
    assert numeric.coefficients == on_numbers(5)
