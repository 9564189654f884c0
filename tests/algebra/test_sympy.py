"""Whatever SymPy does with a result is right, or raises."""

import pickle
import random
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
import sympy as sp

import tasep_symbolic as ts

R = sp.Rational
a, w = sp.Symbol("alpha"), dict(enumerate(sp.symbols("omega_1:13"), 1))
POINT = {symbol: sp.Integer(i) for i, symbol in w.items()}
SLOPE = R(-14923813484779, 13442526720000)
K = ts.current(ts.Tasep([2, 3]), 2)


@pytest.fixture(scope="module", params=["fresh", "series_auto", "series_nested"])
def J(request):
    """The current to the sixth power, also as a release stored it."""
    if request.param == "fresh":
        return ts.current(order=6)
    folder = Path(__file__).parents[1] / "released" / "530d7be"
    return pickle.loads((folder / f"{request.param}.pickle").read_bytes())


def sixth(*rates):
    return oracle.solve([1, *rates], 1, 0, 6)[2][6]


def test_a_nested_coefficient_is_a_function_of_the_rates(J):
    c, value = J[6], sixth(1, 2, 3, 4, 5)
    assert c.free_symbols == c.atoms(sp.Symbol) == {w[i] for i in range(1, 6)}
    assert c.subs(POINT) == c.xreplace(POINT) == c.doit().xreplace(POINT) == value
    assert c.subs(POINT, simultaneous=True) == c.subs("omega_3", 3).subs(POINT) == value
    assert c.subs({w[1]: w[2], w[2]: w[1]}, simultaneous=True).subs(POINT) == sixth(2, 1, 3, 4, 5)
    assert abs(c.evalf(40, subs=POINT) - value) < 1e-38
    assert sp.diff(c, w[2]).subs(POINT) == SLOPE
    assert sp.diff(c, w[2], w[3]).subs(POINT) == J.diff(w[3]).diff(w[2]).subs(POINT)[6] != 0
    assert sp.diff(c, w[9]) == 0 and sp.simplify(c).subs(POINT) == value
    for modules in ("numpy", "math", "mpmath", "sympy"):
        function = sp.lambdify([w[i] for i in range(1, 6)], c, modules)
        assert float(function(1, 2, 3, 4, 5)) == pytest.approx(float(value), rel=1e-12)
    assert pickle.loads(pickle.dumps(c)) == c == c.func(*c.args)
    with pytest.raises(sp.PolynomialError):
        sp.Poly(c, w[2])
    with pytest.raises(NotImplementedError):
        sp.solve(c - w[5], w[5])


def test_limits_and_series_see_through_intermediates(J):
    x = sp.Symbol("x")
    closed = ts.current(ts.Tasep([1, x, 3, 4, 5]), 6, form="fraction")[6]
    others = {symbol: value for symbol, value in POINT.items() if symbol != w[2]}
    assert sp.limit(J[6], w[2], sp.oo).subs(others) == sp.limit(closed, x, sp.oo)
    assert sp.limit(J[6] * w[2] ** 5, w[2], 0).subs(others) == sp.limit(closed * x**5, x, 0)
    assert sp.limit(J[6], w[2], w[1]).subs(others) == closed.subs(x, 1)
    truncated = sp.series(J[6], w[2], 2, 3).removeO().subs(others).subs(w[2], 7)
    assert truncated == sp.series(closed, x, 2, 3).removeO().subs(x, 7)
    assert J[6].subs(w[2], sp.oo).subs(others) == sp.limit(closed, x, sp.oo)
    quotient = (J[6] - J[6].subs(w[2], 2)) / (w[2] - 2)
    assert sp.limit(quotient, w[2], 2).subs(others) == SLOPE
    assert J[6].subs(w[2], 0) is sp.nan


def read_back(text, known):
    """The value of a printed formula, whose symbols are known by their names."""
    return sp.sympify(text, {str(symbol): value for symbol, value in known.items()})


def test_the_definitions_can_be_used_as_those_of_cse(J):
    known, value = dict(POINT), sixth(1, 2, 3, 4, 5)
    for name, body in J.definitions:
        assert isinstance(name, sp.Symbol) and body.free_symbols <= set(known)
        known[name] = body.xreplace(known)
    assert J[6].xreplace(known) == read_back(str(J[6]), known) == value
    explicit = J[6].subs(J.definitions[::-1])
    assert not explicit.has(type(J[6])) and explicit.xreplace(POINT) == value
    assert read_back(sp.octave_code(J[6]).replace(".", ""), known) == value
    function = sp.lambdify(J.symbols, J[6], cse=lambda expression: (J.definitions, expression))
    assert function(1, 2, 3, 4, 5) == pytest.approx(float(value))


def test_a_coefficient_prints_in_its_own_series_names_whatever_sympy_has_cached():
    for J in (ts.current(order=7), ts.current(order=6), ts.current(order=6)):
        known = dict(POINT)
        for name, body in J.definitions:
            known[name] = body.xreplace(known)
        assert read_back(str(2 * J[6]), known) == 2 * sixth(1, 2, 3, 4, 5)


def test_a_users_symbol_is_not_an_intermediate_of_the_same_name():
    J = ts.current(order=6)
    namesake = sp.Symbol(J.definitions[-1][0].name)
    assert (J[6] * namesake).subs(namesake, 2).subs(POINT) == 2 * J[6].subs(POINT)
    assert J.subs({w[2]: namesake}).subs({namesake: 2} | POINT) == J.subs(POINT)


def test_a_small_nested_form_collapses(J):
    equal = J.subs(dict.fromkeys(J.symbols, "w"))
    assert not equal.definitions and equal.to_sympy() == a - a**2 / sp.Symbol("w")
    assert J[6].subs(dict.fromkeys(J.symbols, sp.Symbol("w"))) == 0
    one_slow = J.subs(dict.fromkeys(J.symbols, 1) | {w[3]: "r"})
    assert not one_slow.definitions
    assert sp.cancel(one_slow[6] - ts.current(ts.Tasep([1, 1, "r", 1, 1]), 6)[6]) == 0


def test_a_small_nested_form_cancels_against_a_closed_one():
    nested, closed = (ts.current(order=4, form=form) for form in ("nested", "fraction"))
    assert sp.simplify(nested[4] - closed[4]) == sp.cancel(nested[4] - closed[4]) == 0
    assert sp.simplify(nested[4]) == ts.current(order=4)[4]
    rest = {w[1]: 1, w[2]: 2}
    assert set(sp.solve(nested[4].subs(rest), w[3])) == set(sp.solve(closed[4].subs(rest), w[3]))
    assert sp.singularities(nested[4], w[3]) == sp.singularities(closed[4], w[3])
    with pytest.raises(ZeroDivisionError):
        nested / (nested - closed)


def test_a_large_nested_form_stays_linear_or_says_so():
    J = ts.current(order=11)
    c, floats = J[11], {symbol: 1 + i % 3 / 2 for i, symbol in w.items()}
    assert float(c.subs(floats)) == pytest.approx(J.subs(floats)[11], rel=1e-14)
    assert float(sp.diff(c, w[3]).subs(floats)) == pytest.approx(J.diff(w[3]).subs(floats)[11])
    assert float(sp.limit(c, w[9], sp.oo).subs(floats)) == pytest.approx(
        J.subs(floats | {w[9]: 1e13})[11]
    )
    assert sp.lambdify([a, *J.symbols], J)(0.1, *[2] * 10) == pytest.approx(0.095)
    assert J[7].free_symbols == {w[i] for i in range(1, 7)}
    for exponential in (c.doit, J.to_sympy, lambda: c.coeff(w[2])):
        with pytest.raises(ts.SizeError, match="without its intermediates"):
            exponential()


def test_a_series_is_its_polynomial_and_never_a_list():
    assert sp.solve(K - R(3, 8), a) == [R(1, 2), R(3, 2)]
    assert sp.Poly(K, a) == sp.Poly(a - a**2 / 2, a) and sp.roots(K, a) == {0: 1, 2: 1}
    assert sp.lambdify(a, K)(0.1) == sp.lambdify(a, K, cse=True)(0.1) == pytest.approx(0.095)
    assert sp.nsolve(K - R(3, 8), a, 0.4) == pytest.approx(0.5)
    assert sp.integrate(K, (a, 0, 1)) == R(1, 3) and sp.degree(K, a) == 2
    assert sp.Matrix([[K]]).det() == sp.expand(sp.factor(K)) == a - a**2 / 2
    with pytest.raises(TypeError, match="not a list"):
        sp.cse(K)
    assert sp.diff(K, a, 2) == sp.diff(K, (a, 2)) == sp.diff(K, a, a) and sp.diff(K, a, 2)[0] == -1


def test_a_long_series_is_its_polynomial_too():
    J = ts.current(order=6)
    assert sp.Poly(J, a).all_coeffs()[::-1] == J.coefficients
    assert sp.expand(ts.current(order=5, form="nested")[5]).coeff(w[4], -4) == -1
    assert sp.pretty(K) == sp.pretty(K.to_sympy())


@pytest.mark.parametrize("form", ["auto", "nested", "apart", "fraction"])
def test_poly_takes_long_coefficients_as_they_are_in_every_form(form):
    """In any other domain it would bring them over one denominator, which takes minutes."""
    J = ts.current(order=5, form=form)
    poly = sp.Poly(J, J.variable)
    assert poly.domain == sp.EX and poly.all_coeffs()[::-1] == J.coefficients


def test_poly_of_a_short_nested_form_is_in_rational_functions():
    nested, closed = (sp.Poly(ts.current(order=4, form=f), a) for f in ("nested", "fraction"))
    assert nested == closed and nested.domain.is_FractionField


def test_rates_that_are_functions_stay_in_view():
    f, energies = sp.Function("f"), sp.symbols("E_1:6")
    for rates in ([f(i) for i in range(1, 6)], [sp.exp(-energy) for energy in energies]):
        c, point = ts.current(ts.Tasep(rates), 6)[6], dict(zip(rates, range(1, 6), strict=True))
        assert not c.is_number and c.subs(point) == sixth(1, 2, 3, 4, 5)
    assert sp.diff(c, energies[1]).subs(point) == -2 * SLOPE
    c = ts.current(ts.Tasep([f(i) for i in range(1, 6)]), 6)[6]
    assert sp.diff(c, f(2)).subs({f(i): i for i in range(1, 6)}) == SLOPE


def test_the_users_own_variable_comes_back():
    own = sp.Symbol("alpha", positive=True)
    series = ts.current(ts.Tasep([2, 3]), 2, expand_in=own)
    assert sp.solve(series.to_sympy() - R(3, 8), own) == [R(1, 2), R(3, 2)]
    with pytest.warns(ts.TasepWarning, match="takes the place of a"):
        ts.current(ts.Tasep([1, "alpha"], alpha="a"), 2)


def test_a_series_is_called_on_arrays_columns_and_complex_numbers():
    column = pd.Series([0.1, 0.2], index=["g1", "g2"])
    for function in (K, K.lambdify()):
        pd.testing.assert_series_equal(function(column), column - column**2 / 2)
        assert function(1j) == 0.5 + 1j and function([1j, 2]).tolist() == [0.5 + 1j, 0]
        assert function(np.float32(0.5)) == 0.375 and function(range(3)).tolist() == [0, 0.5, 0]
    assert K(sp.I) == R(1, 2) + sp.I
    assert complex(ts.current(order=2)(1j).subs(w[1], 2)) == 0.5 + 1j
    assert ts.profile(ts.Tasep([2, 4]), 1)(column).tolist() == [[0.05, 0.1], [0.025, 0.05]]


@pytest.mark.parametrize("name", ["alpha", "α", sp.Symbol("α"), sp.Symbol(r"\alpha")])
def test_a_name_means_the_same_however_it_is_typed(name):
    assert list(ts.current(ts.Tasep([1, 2, name]), 3)) == [0, R(3, 4), R(-15, 32), R(11, 256)]
    assert ts.current(ts.Tasep([2, 3]), 2, expand_in=name).subs(name, 1) == R(1, 2)


def test_other_spellings():
    assert ts.Tasep(["ω₁", "2*ω_2", "β"]) == ts.Tasep([w[1], 2 * w[2], "beta"])
    assert len(ts.Tasep(["κ", "kappa", "k₁", "k_1"], alpha=1).symbols) == 2
    J = ts.current(order=2)
    for name in ("ω₁", "ω_1", r"\omega_{1}", sp.Symbol("omega_1", positive=True)):
        assert J.subs({name: 2}) == K and J.diff(name)[2] == 1 / w[1] ** 2
    assert J.lambdify()(α=0.1, ω_1=2) == pytest.approx(0.095)
    assert (J - sp.Symbol("α"))[1] == 0
    with pytest.raises(ts.InputError, match="tied"):
        J.subs("omega_1", "α")


def test_a_strange_name_warns_with_the_nearest_match():
    for J in (ts.current(order=3), ts.current(ts.Tasep(sites=4), 3), 2 * ts.current(order=3)):
        with pytest.warns(ts.TasepWarning, match="omega1.*did you mean omega_1"):
            assert J.subs({"omega1": 2, "omega_2": 3}) == J.subs("omega_2", 3)
        with pytest.warns(ts.TasepWarning, match="omega2.*did you mean omega_2"):
            assert list(J.diff("omega2")) == [0] * 4
        assert J.subs("omega_3", 5) == J
    for stray in (
        lambda: ts.current(order=2, expand_in="beta").diff("omega_1"),
        lambda: ts.current(order=2).subs("ω_(L−1)", 2),
        lambda: K.lambdify()(0.1, omega_1=7),
    ):
        with pytest.warns(ts.TasepWarning, match="no symbol omega_"):
            stray()
    with pytest.raises(ts.InputError, match="two values"):
        ts.current(order=2).subs({"omega_1": 2, "ω₁": 3})
    with pytest.warns(ts.TasepWarning, match="k_of.*k_off"):
        ts.Tasep(["k_off"]).subs({"k_of": 2})
    with pytest.raises(ts.InputError, match="give that rate a name"):
        K.diff("omega_1")


def test_different_symbols_do_not_print_alike():
    v = sp.IndexedBase("k")
    model = ts.Tasep(["k_1", "k1", v[1], "omega1", "omega_1"])
    profile = ts.profile(model, 1)
    lines = [line.partition("&")[2] for line in profile.latex().splitlines()[1:-1]]
    assert len({line.removesuffix(r" \\") for line in lines}) == 5
    assert len({line for line in str(profile).splitlines() if "/" in line}) == 5
    assert r"\frac{1}{\omega_{1}}" in ts.current(ts.Tasep([sp.Symbol(r"\omega_1")]), 2).latex()


def test_a_table_of_one_column_gives_its_values():
    frame = pd.DataFrame({"rate": [2.0, 3.5], "other": [1, 2]}, index=[7, 3])
    for rates in (frame[["rate"]], frame["rate"], frame[["rate"]].to_numpy()):
        assert ts.Tasep(rates).rates == (2.0, 3.5)
    with pytest.raises(ts.InputError, match="one column"):
        ts.Tasep(frame)


def test_compiled_functions_survive_large_numbers_and_pickling():
    rates = [6.733, "r", 1.369, 1.149, 8.319, 9.215, 6.46, 7.565]
    function = pickle.loads(
        pickle.dumps(ts.current(ts.Tasep(rates), 8, form="fraction").lambdify())
    )
    assert function(0.8, 2.0) == pytest.approx(0.320229, abs=1e-6)
    for r in (2.0, 1e-4, 1e9):
        floats = ts.current(ts.Tasep([rates[0], r, *rates[2:]]), 8)
        assert function(0.8, [r]) == pytest.approx([floats(0.8)], rel=1e-8)


def test_compiled_partial_fractions_survive_cancellation():
    rates = [1.0001, "r", 1.0002, 1.0003, 1.0004, 1.0005]
    series = ts.current(ts.Tasep(rates), 7, form="apart")
    expected = ts.current(ts.Tasep([rates[0], 2.0, *rates[2:]]), 7)
    assert series.lambdify()(0.8, 2.0) == pytest.approx(expected(0.8), rel=1e-9)
    assert series.subs("r", 2.0)[:] == pytest.approx(expected[:], rel=1e-9)


@pytest.mark.parametrize("rates", ["'sqrt(2),3'", "'exp(-E),2'", "'2^k,3'", "'sqrt(k),k,log(3)'"])
def test_verify_takes_every_kind_of_rate(cli, rates):
    checks = cli(f"verify --rates {rates} --format json").data["checks"]
    assert [check["verdict"] for check in checks[:3]] == ["pass"] * 3


def test_a_number_before_a_power_of_ten_is_set_apart(cli):
    assert r"2 \cdot 10^{k}" in cli("current --rates '10^(-k)/2,1' --order 2 --format latex").out


def test_closed_forms_on_a_long_lattice_need_only_their_own_sites():
    model = ts.Tasep(sites=100)
    for j, form in ((3, "fraction"), (4, "apart"), (6, "auto")):
        damping = sp.prod(w[q] / (w[1] + w[q]) for q in range(3, j + 1))
        series = ts.probability(model, (1, j), 2, form=form)
        assert not series.definitions
        assert sp.cancel(series[2] - (1 + (w[1] / w[2] - 1) * damping) / (w[1] * w[j])) == 0


# Rates of every kind, each of which is rational at this point.
v, k, e = sp.IndexedBase("v"), sp.Symbol("k", positive=True), sp.Symbol("E")
n, tex = sp.Symbol("n"), sp.Symbol(r"\kappa_{\mathrm{on}}")
AT = {k: R(9, 4), e: sp.log(2), n: sp.Integer(3), v[1]: R(5, 3), v[2]: R(7, 2), tex: R(4, 5)}
RATES = [
    *("k", "2*k", "1/k", "k + 1", "sqrt(k)", "k^(3/2)", "exp(-E)", "exp(2*E)/3", "2^n", "k^n"),
    *("10^(-n)*500", "n/(1 + k)", 2, "3/2", 1.25, k, v[1], v[2], v[1] * v[2] + k, tex, 3 * tex),
]
WAYS = [{"form": form} for form in ("auto", "fraction", "apart", "nested", "nested")]
WAYS += [{"method": method} for method in ("tableaux", "matrix-tree")]


def at_point(expression, point):
    return complex(sp.sympify(expression).xreplace(point).evalf(30)).real


def slope(truth, point, symbol):
    """A central difference in exact numbers. `symbol` never stands under a root or above."""
    step = R(1, 10**15)
    ends = [truth(point | {symbol: point[symbol] + shift}) for shift in (step, -step)]
    return float((ends[0] - ends[1]) / (2 * step))


def compiled(series, point):
    arguments = [a, *series.symbols]
    return arguments, [float(point[symbol]) for symbol in arguments]


OPERATIONS = {
    "subs": lambda J, p: at_point(sp.sympify(J).subs(p), {}),
    "own subs": lambda J, p: at_point(J.subs({s.name: x for s, x in p.items()}), {}),
    "xreplace": lambda J, p: at_point(sum(c * a**i for i, c in enumerate(J)), p),
    "evalf": lambda J, p: float(sum(c.evalf(30, subs=p) * p[a] ** i for i, c in enumerate(J))),
    "doit": lambda J, p: at_point(sum(c.doit() * a**i for i, c in enumerate(J)), p),
    "Poly": lambda J, p: at_point(sp.Poly(J, a, domain="EX", expand=False).as_expr(), p),
    "lambdify": lambda J, p: sp.lambdify(compiled(J, p)[0], J)(*compiled(J, p)[1]),
    "own lambdify": lambda J, p: pickle.loads(pickle.dumps(J.lambdify()))(*compiled(J, p)[1]),
    "pickle": lambda J, p: at_point(pickle.loads(pickle.dumps(J)), p),
    "arithmetic": lambda J, p: at_point((J * (1 + J)) / (1 + J), p),
}
DERIVATIVES = {
    "diff": lambda J, s: sum(sp.diff(c, s) * a**i for i, c in enumerate(J)),
    "own diff": lambda J, s: J.diff(s),
}


@pytest.mark.parametrize("seed", range(96))
def test_any_model_method_form_and_operation(seed):
    rng = random.Random(seed)
    way, name = rng.choice(WAYS), [*OPERATIONS, *DERIVATIVES][seed % 12]
    rates = [v[1], *rng.choices(RATES, k=rng.randint(1, 2 if "method" in way else 3))]
    rng.shuffle(rates)
    size, order = 1 if "method" in way else rng.choice([1, 1, 2]), rng.randint(2, 3)
    model = ts.Tasep(pd.Series(rates) if seed % 2 else rates, particle_size=size)
    site = rng.randint(1, model.sites)
    is_current = rng.random() < 0.5
    order += is_current
    J = (
        ts.current(model, order, **way)
        if is_current
        else ts.density(model, order, site=site, **way)
    )
    point = {a: R(2, 7)} | {
        s: next(x for t, x in AT.items() if t.name == s.name) for s in model.symbols[1:]
    }

    def truth(point):
        _, profile, current = oracle.solve(
            [1, *(x.xreplace(point) for x in model.rates)], size, 0, order
        )
        return sum(
            c * point[a] ** i for i, c in enumerate(current if is_current else profile[site - 1])
        )

    assert set(J.symbols) <= set(model.symbols) and J.latex() and str(J)
    if name in OPERATIONS:
        assert OPERATIONS[name](J, point) == pytest.approx(float(truth(point)), rel=1e-9)
    else:
        derivative = at_point(DERIVATIVES[name](J, v[1]), point)
        assert derivative == pytest.approx(slope(truth, point, v[1]), rel=1e-9, abs=1e-20)
