"""Whatever a series can do, a formula does as the series of each lattice would, or refuses."""

import itertools
import pickle
import pickletools
import random

import oracle
import pytest
import sympy

import tasep_symbolic as ts

omega = sympy.IndexedBase("omega")
alpha, j, L = sympy.symbols("alpha j L")
RATES = {"omega_1": 2, "omega_2": 3, "omega_3": 5, "omega_4": 7, "beta": 11}


@pytest.fixture
def P():
    return ts.probability(None, (1, "j"), 2)


@pytest.mark.parametrize(("front", "sites"), [(2, 2), (5, 7), (7, 7), (9, 12)])
def test_numbers_give_the_lattices_own_series(P, front, sites):
    own = ts.probability(ts.Tasep(sites=sites), (1, front), 2)
    assert isinstance(P, ts.Series)
    for series in (
        P.subs({"j": front, "L": sites}),
        P.subs(j, front).subs(L, sites),
        P.subs("L", sites).subs("j", front),
    ):
        assert type(series) is ts.Series and series == own and str(series) == str(own)


@pytest.mark.parametrize(
    ("size", "rear", "front"), [(1, (1, 3), 7), (2, (3,), 9), (3, (1, 4), 10), (1, (2,), 3)]
)
def test_a_result_of_arithmetic_is_evaluated_from_its_formula(size, rear, front):
    rates = oracle.random_rates(random.Random(front), front)
    model, order = ts.Tasep(sites=front), len(rear) + 1
    p = oracle.solve(rates, size, 0, order)[0]
    for occupied in (rear, (*rear, "j")):
        formula = ts.probability(None, occupied, order, particle_size=size) * 1
        series = formula.subs({"L": front} | ({"j": front} if "j" in occupied else {}))
        sites = [front if site == "j" else site for site in occupied]
        word = "".join("01"[site in sites] for site in range(1, front + 1))
        assert list(series.subs(dict(zip(model.rates, rates[1:], strict=True)))) == p[word]


def test_a_long_lattice_needs_no_sweep():
    rates = [random.Random(n).uniform(1, 3) for n in range(80)]
    point = dict(zip(ts.Tasep(sites=80).rates, rates, strict=True))
    few = ts.Limits(states=10_000)
    for occupied, positions in [((2,), {}), ((2, "j"), {"j": 70})]:
        series = ts.probability(None, occupied, 2, limits=few).subs({"L": 80, **positions, **point})
        own = ts.probability(ts.Tasep(rates), (2, *positions.values()), 2)
        assert series.coefficients == pytest.approx(own.coefficients, rel=1e-10)
    with pytest.raises(ts.SizeError, match="states"):
        ts.probability(None, (2,), 2, limits=few).subs("L", 5000)


@pytest.mark.parametrize("front", [3, 4, 5])
def test_rates_and_sites_may_be_given_in_any_order(front):
    formula = ts.probability(None, (2, "j"), 2)
    own = ts.probability(ts.Tasep(list(RATES.values())), (2, front), 2)
    assert formula.subs({"j": front, "L": 5, **RATES}) == own
    for seed, start in itertools.product(range(3), (formula, formula * 1)):
        steps = [*RATES.items(), ("j", front), ("L", 5)]
        random.Random(seed).shuffle(steps)
        for name, value in steps:
            start = start.subs(name, value)
        assert start == own


def test_a_rate_that_is_replaced_inside_the_sums_is_right_for_every_site(P):
    tied = P.subs({"omega_3": "2*omega_1", omega[2]: "r"})
    for front in (2, 3, 4):
        own = ts.probability(ts.Tasep([omega[1], "r", 2 * omega[1], omega[4]]), (1, front), 2)
        assert sympy.cancel(tied[2].subs(j, front) - own[2]) == 0


def test_the_lattices_series_knows_the_rates_that_the_formula_was_given(P):
    series = P.subs({"omega_1": 2, "beta": 3}).subs({"j": 2, "L": 2})
    own = ts.probability(ts.Tasep([2, 3]), (1, 2), 2)
    assert series._expansion.problem.rates == own._expansion.problem.rates
    assert P.subs({"j": 2, "L": 2, "omega_2": 2.0, "alpha": 0.1}) == pytest.approx(0.0025)


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"j": 1}, "from site 2 on"),
        ({"j": 8, "L": 7}, "site 8 is not on the lattice"),
        ({"j": "L + 1"}, "not on the lattice"),
        ({"L": 1}, "L ≥ 2"),
        ({"j": 2.5}, "whole number"),
        ({"L": True}, "not a number"),
        ({"j": "omega_1"}, "name of a rate"),
        ({"omega_3": -1}, "positive"),
        ({"omega_1": "alpha"}, "cannot be tied"),
        ({"omega": 1}, "one by one"),
        ({"L": 3, "omega_3": 1, "beta": 2}, "two values"),
    ],
)
def test_values_outside_the_range_are_refused(P, values, reason):
    with pytest.raises(ts.InputError, match=reason):
        P.subs(values)


def test_the_range_follows_each_substitution(P):
    assert (P.conditions, P.min_sites) == ([j >= 2, j <= L], 2)
    assert P.subs("j", 6).conditions == [L >= 6]
    assert P.subs("j", "L - 1").conditions == [L >= 3]
    assert P.subs("j", "L") == ts.probability(None, (1, "L"), 2)
    assert (P * ts.current(order=5)).conditions == [j >= 2, j <= L, L >= 4]
    for narrowed, values in [
        (P.subs("j", 6), {"L": 5}),
        (P.subs("L", 5), {"j": 6}),
        (P.subs({"omega_3": 1, "beta": 2}), {"L": 3}),
    ]:
        with pytest.raises(ts.InputError):
            narrowed.subs(values)


def test_a_stranger_gets_a_warning(P):
    with pytest.warns(ts.TasepWarning, match="no symbol J"):
        assert P.subs("J", 5) == P
    with pytest.warns(ts.TasepWarning, match="no symbol omega_9"):
        assert P.subs("L", 5).diff("omega_9")[2] == 0


def test_a_users_own_symbols_come_back():
    site, entry = sympy.Symbol("k", integer=True), sympy.Symbol("α", positive=True)
    formula = ts.probability(None, (2, site), 2, expand_in=entry)
    assert {site, entry} <= formula.free_symbols and "(k_1, 4, k)" in str(formula[2])
    assert formula.subs(site, 4) == formula.subs("k", 4)
    assert formula.subs({"k": 4, "L": 4}).variable == entry


CALCULATIONS = [
    lambda P, Q, empty, J: P + Q - 3,
    lambda P, Q, empty, J: Q / empty,
    lambda P, Q, empty, J: (J * P) / alpha**2,
    lambda P, Q, empty, J: J - Q,
    lambda P, Q, empty, J: J / Q + J,
    lambda P, Q, empty, J: -(Q**2) * sympy.Symbol("beta") / (1 - alpha),
    lambda P, Q, empty, J: 1 / empty,
    lambda P, Q, empty, J: (Q / alpha).log(),
    lambda P, Q, empty, J: (P / alpha**2).sqrt(),
    lambda P, Q, empty, J: Q.exp(),
    lambda P, Q, empty, J: Q.truncate(1),
    lambda P, Q, empty, J: P.diff("omega_1"),
    lambda P, Q, empty, J: P.diff("omega_4", 2),
    lambda P, Q, empty, J: Q.diff("beta", "omega_2"),
    lambda P, Q, empty, J: (P * Q).diff(("omega_3", 1), "alpha"),
]


@pytest.mark.parametrize("calculation", CALCULATIONS)
def test_calculations_agree_with_those_on_a_lattice_and_pickle(calculation):
    def operands(model, site):
        probabilities = [((2, site), 2), ((2,), 2), ((), 1)]
        return *(ts.probability(model, *request) for request in probabilities), ts.current(model, 3)

    formula = calculation(*operands(None, "j"))
    own = calculation(*operands(ts.Tasep(sites=5), 4)).subs(RATES)
    series = formula.subs({"L": 5} | ({"j": 4} if j in formula.free_symbols else {})).subs(RATES)
    assert list(map(float, series)) == pytest.approx(list(map(float, own)), rel=1e-12)
    stored = pickle.dumps(formula)
    assert pickle.loads(stored) == formula and formula._repr_latex_() and repr(formula)
    assert not any("tasep_symbolic." in str(word) for _, word, _ in pickletools.genops(stored))


def test_formulas_combine_only_for_one_length_and_variable(P):
    both = P * ts.density(order=1, site="i")
    assert type(both.subs({"j": 2, "L": 3})) is type(P)
    with pytest.raises(ts.InputError, match="site 4 is not on the lattice"):
        both.subs({"j": 2, "L": 3, "i": 4})
    with pytest.raises(ts.InputError, match="cannot combine"):
        P + P.subs("L", 7)
    with pytest.raises(ts.InputError, match="cannot combine"):
        ts.current(order=2, expand_in="beta") * P
    with pytest.raises(TypeError):
        P + "1"


def test_it_is_its_polynomial_to_a_call_and_to_sympy(P):
    assert P(2) == P.subs("alpha", 2) == 4 * P[2]
    assert P.to_sympy() == sympy.sympify(P) == P[2] * alpha**2


def test_equality_sees_the_range(P):
    assert ts.probability(None, [1, j], 2) == P and len({P, P.subs({})}) == 1
    assert P.subs("L", 7) != P and ts.current(order=2) != P


@pytest.mark.parametrize(
    "use",
    [
        lambda P: P.estimate(0.1),
        lambda P: P([0.1, 0.2]),
        lambda P: P.lambdify(),
        lambda P: P.code("c"),
        lambda P: P.pade(),
        lambda P: P.poles(),
        lambda P: P.simplify(),
        lambda P: P.limit("omega_1", sympy.oo),
        lambda P: P.reverse("p"),
        lambda P: P.compose("2*alpha"),
        lambda P: ts.current(order=2).compose(P),
        lambda P: ts.plot_truncations(P, up_to=1),
    ],
)
def test_what_needs_one_lattice_says_so(P, use):
    with pytest.raises(ts.InputError, match="first use subs with numbers for L, j"):
        use(P)


def test_a_formula_is_a_series_with_each_public_member(P):
    assert isinstance(P, ts.Series)
    assert all(hasattr(P, name) for name in dir(ts.Series) if not name.startswith("_"))
    assert not hasattr(P, "stranger")


def test_the_default_order_is_the_highest_that_is_known():
    assert ts.density(site="i") == ts.density(order=1, site="i")
    assert ts.density().order == 1
    assert ts.probability(None, (1, "j")).order == 2
    assert ts.probability(None, (1,)).order == 2
    assert ts.density(site=2).order == 3
