"""What SymPy does with a bare coefficient is right, or raises, within the manual's limits."""

import pickle

import numpy as np
import pytest
import sympy

import tasep_symbolic as ts

omega = sympy.IndexedBase("omega")
j, k, L = sympy.symbols("j k L")
RATES = [0, 2, 3, 5, 7, 11, 13]
REQUESTS = {
    "pair": lambda model, site: ts.probability(model, (1, site), 2),
    "sum of products": lambda model, site: ts.probability(model, (2, site), 2),
    "next order": lambda model, site: ts.probability(model, (1,), 2),
    "empty": lambda model, site: ts.probability(model, (), 1),
    "mean": lambda model, site: ts.density(model, 1),
    "site": lambda model, site: ts.density(model, 1, site=site),
}
POINT = {omega[n]: sympy.Integer(rate) for n, rate in enumerate(RATES)}


def last(series):
    return series[series.order]


def value(expression, site=5):
    return expression.subs({j: site, L: 6}).doit().xreplace(POINT)


@pytest.fixture(params=REQUESTS)
def pair(request):
    """A formula's last coefficient, and that of the sweep for j = 5 and L = 6."""
    ask = REQUESTS[request.param]
    return last(ask(None, "j")), last(ask(ts.Tasep([omega[n] for n in range(1, 7)]), 5))


@pytest.mark.parametrize(
    "change", [sympy.expand, sympy.factor, sympy.cancel, sympy.together, sympy.factor_terms]
)
def test_rearranging_keeps_the_value(pair, change):
    assert value(change(pair[0])) == value(pair[1])


def test_simplify_keeps_the_value_and_the_checks(pair):
    simple = sympy.simplify(pair[0])
    assert value(simple) == value(pair[1])
    if simple.has(sympy.Sum, sympy.Product):
        with pytest.raises(ts.InputError):
            simple.subs(omega[4], 1)
        with pytest.raises(ts.InputError):
            simple.subs({j: 0, L: 0}).doit()


@pytest.mark.parametrize("sites", [(1,), (2,), (3,), (5,), (6,), (4, 4), (1, 3, 5)])
def test_derivatives_by_single_rates(pair, sites):
    by = [omega[n] for n in sites]
    assert value(sympy.diff(pair[0], *by)) == value(sympy.diff(pair[1], *by))


@pytest.mark.parametrize("site", range(1, 7))
@pytest.mark.parametrize("method", ["subs", "xreplace"])
def test_a_single_rate_is_replaced_everywhere_or_not_at_all(pair, site, method):
    formula, swept = pair
    rule = {omega[site]: sympy.Integer(19)}
    assert value(getattr(formula.subs({j: 5, L: 6}), method)(rule)) == value(swept.subs(rule))
    if site == 1 and formula.has(j) and formula.has(sympy.Product):
        assert value(getattr(formula, method)(rule)) == value(swept.subs(rule))
    else:
        with pytest.raises(ts.InputError, match="numbers first"):
            getattr(formula, method)(rule)


@pytest.mark.parametrize("point", [0, 2, sympy.oo])
def test_a_limit_is_right_once_the_sites_are_numbers(pair, point):
    formula, swept = pair
    written_out = formula.subs({j: 5, L: 6})
    rest = {rate: number for rate, number in POINT.items() if rate != omega[4]}
    limits = [sympy.limit(c.xreplace(rest), omega[4], point) for c in (written_out, swept)]
    assert limits[0] == limits[1]


def test_sympy_sees_only_the_rates_that_are_written_out():
    formula = ts.probability(None, (1, "j"), 2)[2]
    assert formula.has(omega[2])
    assert not formula.has(omega[9])
    assert formula.subs(j, 9).has(omega[9])


def test_the_names_of_an_ordinary_series_are_not_ignored(pair):
    for name in ("omega_1", "beta"):
        with pytest.raises(ts.InputError, match="none is called"):
            pair[0].subs(name, 2)


@pytest.mark.parametrize("outside", [0, -1, 2.5, sympy.Rational(7, 2), sympy.oo])
def test_sites_outside_any_range_are_refused(pair, outside):
    with pytest.raises(ts.InputError, match="does not hold"):
        pair[0].subs({j: outside, L: outside})


@pytest.mark.parametrize("occupied", [(2, "j"), (2,)])
def test_the_range_starts_where_the_particles_fit(occupied):
    formula = ts.probability(None, occupied, 2, particle_size=3)[2]
    function = sympy.lambdify([omega, j, L], formula)
    assert function(RATES, 5, 5) == pytest.approx(formula.subs({j: 5, L: 5}).xreplace(POINT))
    with pytest.raises(ts.InputError, match="does not hold"):
        formula.subs({j: 4, L: 4})
    with pytest.raises(ts.InputError, match="does not hold"):
        function(RATES, 4, 4)


@pytest.mark.parametrize("module", ["numpy", "math", "mpmath"])
def test_lambdify(pair, module):
    function = sympy.lambdify([omega, j, L], pair[0], module)
    assert function(np.array(RATES, float), 5, 6) == pytest.approx(float(value(pair[1])))
    with pytest.raises(ts.InputError):
        function(RATES, 0, 0)


def test_there_is_no_derivative_by_a_site(pair):
    with pytest.raises(ts.InputError, match="whole number"):
        pair[0].diff(j if pair[0].has(j) else L)


def test_no_index_captures_a_symbol_or_another_sum():
    formula = ts.probability(None, (2, "j"), 2)[2]
    named = formula.subs(omega[1], k)
    assert value(named).subs(k, 2) == value(formula.subs(j, k).subs(k, 5)) == value(formula)
    assert sympy.lambdify([omega, j, k], named)(RATES, 5, 2) == pytest.approx(value(formula))
    inner = ts.probability(None, (2,), 2)[2]
    assert value(formula.subs(omega[1], inner)) == value(named).subs(k, value(inner))


def test_equal_rates_give_a_closed_form():
    formula = ts.probability(None, (1, "j"), 2)[2].subs(omega[1], 2)
    equal = formula.replace(lambda part: isinstance(part, sympy.Indexed), lambda _: sympy.S.One)
    assert sympy.simplify(equal - (1 + 3 ** (2 - j)) / 2) == 0


def test_a_sum_over_the_front_site_gives_the_cubic_term_of_the_current():
    pairs = sympy.Sum(ts.probability(None, (1, "j"), 2)[2], (j, 2, L))
    cubic = -(pairs + ts.probability(None, (1,), 2)[2])
    assert value(cubic) == sympy.Rational(1, 4) - sympy.Rational(1, 9)


def test_a_lone_rate_cancels_against_the_users_own():
    assert sympy.simplify(ts.density(order=1, site="j")[1] * omega[j]) == 1


def test_writing_out_too_many_terms_is_refused():
    with pytest.raises(ts.SizeError, match="together"):
        ts.probability(None, (1, 3, "j"), 3)[3].subs(j, 300)


def test_a_coefficient_pickles(pair):
    assert pickle.loads(pickle.dumps(pair[0])) == pair[0]
