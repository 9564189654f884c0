"""Intermediates cannot be confused: with another series', with a user's symbol, or in print."""

import ctypes
import os
import pickle
import random
import re
import shutil
import subprocess
import sys
from itertools import combinations

import oracle
import pytest
import sympy as sp
from sympy.codegen.ast import Assignment, CodeBlock
from sympy.core.cache import clear_cache
from sympy.core.rules import Transform

import tasep_symbolic as ts

R = sp.Rational
OMEGA = sp.symbols("omega_1:6")
POINT = {symbol: sp.Integer(i + 1) for i, symbol in enumerate(OMEGA, 1)}
J, RHO = ts.current(order=4, form="nested"), ts.density(None, 3, site=2, form="nested")
BOTH, SUM, VALUE = J.definitions + RHO.definitions, J[4] + RHO[3], R(348373, 42336000)
SIXTH = oracle.solve([1, *POINT.values()], 1, 0, 6)[2][6]


def values_of(definitions, point):
    known = dict(point)
    for name, body in definitions:
        known[name] = body.xreplace(known)
    return known


def put_in(definitions, value):
    """The value with the definitions in it, which must leave no nested part."""
    value = value.subs(definitions[::-1])
    assert not value.has(type(J[4]))
    return value


def test_the_definitions_of_two_series_together():
    _, profile, current = oracle.solve([1, *POINT.values()], 1, 0, 4)
    assert current[4] + profile[1][3] == VALUE
    for definitions in (BOTH, RHO.definitions + J.definitions):
        assert put_in(definitions, SUM).subs(POINT) == VALUE
        assert SUM.xreplace(values_of(definitions, POINT)) == VALUE
        function = sp.lambdify(OMEGA, SUM, cse=lambda value, steps=definitions: (steps, value))
        assert function(*range(2, 7)) == pytest.approx(float(VALUE))


def test_the_definitions_of_one_series_leave_another_whole():
    assert SUM.subs(J.definitions[::-1]).subs(RHO.definitions[::-1]).subs(POINT) == VALUE
    other = ts.density(None, 3, site=3, form="nested")[3]
    assert other.subs(J.definitions[1:][::-1]) == other


def test_intermediates_are_equal_only_if_they_stand_for_the_same():
    k = sp.Symbol("k")
    functions = [sp.Function("k"), sp.Function("k", positive=True)]
    rates = [k, sp.Symbol("k", positive=True), sp.Dummy("k"), sp.Dummy("k"), 2 * k, k + 1]
    rates += [sp.exp(k), sp.IndexedBase("k")[1], sp.IndexedBase("k")[2], *(f(1) for f in functions)]
    series = [ts.current(ts.Tasep(["a", rate, "b"]), 4, form="nested") for rate in rates]
    for (a, one), (b, other) in combinations([s.definitions[-1] for s in series] + BOTH, 2):
        assert a != b or one == other
    assert len({s.definitions[-1][0] for s in series}) == len(rates)
    assert ts.current(order=4, form="nested").definitions == J.definitions


@pytest.mark.parametrize("users_first", [True, False])
@pytest.mark.parametrize("replace", [sp.Expr.subs, sp.Expr.xreplace])
def test_a_users_symbol_changes_nothing_in_either_order(users_first, replace):
    clear_cache()
    series = ts.current(order=6)
    c, (own, _), users = series[6], series.definitions[-1], sp.Symbol("x_42")
    assert own.name == "x_42" and own != users and users != own
    order = (users, own) if users_first else (own, users)
    results = {symbol: replace(c, {symbol: sp.S(7)}) for symbol in order}
    assert results[users] == c
    known = values_of(series.definitions, POINT)
    assert results[own].xreplace(known) == SIXTH + known[own] - 7


def test_a_series_does_not_take_an_intermediate_for_a_rate_of_its_name():
    series, (name, _) = ts.current(ts.Tasep(["x_2", 2]), 2), J.definitions[1]
    with pytest.warns(ts.TasepWarning, match=r"no symbol x_2 \(intermediate"):
        assert series.subs({name: 5}) == series
    for mixed in (lambda: series * name, lambda: J * name + RHO.definitions[1][0]):
        with pytest.raises(ts.InputError, match="both called x_2"):
            mixed()


def test_a_rule_for_the_rates_reaches_them_whatever_else_it_holds():
    doubling = Transform(lambda symbol: 2 * symbol, lambda part: part.is_Symbol)
    assert J[4].xreplace(doubling).subs(POINT) == J[4].subs(POINT) / 8
    assert J[4].subs(dict(J.definitions) | POINT) == J[4].subs(POINT)


def test_pickled_definitions_work_as_before():
    series = ts.current(order=6)
    definitions, c = (pickle.loads(pickle.dumps(part)) for part in (series.definitions, series[6]))
    assert definitions == series.definitions == pickle.loads(pickle.dumps(series)).definitions
    assert c == series[6] and put_in(definitions, c).xreplace(POINT) == SIXTH


SCRIPT = """
import pickle, sys, flint, sympy, tasep_symbolic as ts
flint.ctx.pretty = False
J = ts.current(order=4, form="nested")
assert J._sympy_() == J.to_sympy()
k = sympy.Symbol("k", positive=True, real=True)
S = ts.current(ts.Tasep([sympy.exp(k + sympy.Symbol("e")), k / 3, 2]), 4, form="nested")
sys.stdout.buffer.write(pickle.dumps((J.definitions, S.definitions, S[4])))
"""


def test_another_process_has_the_same_intermediates():
    """The script also asks for the polynomial at its top level, where there is no caller."""
    environment = os.environ | {"PYTHONHASHSEED": "12345"}
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment)
    ours, theirs, coefficient = pickle.loads(output)
    k = sp.Symbol("k", positive=True)
    here = ts.current(ts.Tasep([sp.exp(k + sp.Symbol("e")), k / 3, 2]), 4, form="nested")
    assert ours == J.definitions and theirs == here.definitions == coefficient.definitions


def test_fingerprints_are_a_stored_format():
    """Were they to change, stored definitions would no longer match stored coefficients."""
    assert J.definitions[-1][0].dummy_index == 5250743852023853140


NAMESAKES = [J.definitions[1][0], RHO.definitions[1][0], sp.Symbol("x_2"), sp.Symbol("x_2b")]
PRINTERS = [str, repr, sp.latex, sp.pretty, sp.ccode, sp.cxxcode, sp.fcode, sp.pycode, sp.jscode]
PRINTERS += [sp.octave_code, sp.julia_code, sp.mathematica_code, sp.rcode, sp.rust_code]


@pytest.mark.parametrize("printer", PRINTERS, ids=lambda printer: printer.__name__)
def test_different_symbols_never_print_alike_in_one_expression(printer):
    for pair in combinations(NAMESAKES, 2):
        first, second = printer(sp.Add(*pair)).strip().split(" + ")
        assert first != second
    assert len(set(printer(sp.Add(*NAMESAKES)).strip().split(" + "))) == 4
    assert printer(NAMESAKES[0]) == printer(NAMESAKES[1]) == printer(NAMESAKES[2])


def test_names_that_only_look_alike_and_entries_of_a_matrix_are_kept_apart():
    assert sp.latex(NAMESAKES[0] + sp.Symbol("x2")) == "x_{2} + x_{2b}"
    for printer in (str, repr):
        assert printer(sp.Matrix([NAMESAKES[:3]])) == "Matrix([[x_2b, x_2c, x_2]])"
    assert sp.sstr({NAMESAKES[0]: NAMESAKES[1]}) == "{x_2: x_2b}"


def test_the_last_steps_of_two_coefficients_do_not_print_alike():
    P = ts.probability(ts.Tasep(sites=6), (1, 5), 2, form="nested")[2]
    doubled = ts.probability(ts.Tasep(["2*a", *"bcdef"]), (1, 5), 2, form="nested")[2]
    assert str(P) == str(doubled) == "x_3"
    assert set(str(P + doubled).split(" + ")) == set(str(P + sp.Symbol("x_3")).split(" + "))
    assert set(str(P + doubled).split(" + ")) == {"x_3", "x_3b"}
    assert "x_3b = " in repr(P.subs("omega_2", sp.Symbol("x_3")))
    assert sp.latex(P**2) == "{x_{3}}^{2}"


def test_options_of_sympys_printers_reach_an_intermediate():
    name = NAMESAKES[0]
    assert sp.latex(2 * name, symbol_names={name: "A"}) == "2 A"
    assert sp.ccode(J.definitions[1][1], assign_to=name).startswith("x_2 = ")
    assert len({sp.srepr(symbol) for symbol in NAMESAKES}) == 4


@pytest.mark.parametrize("modules", ["math", "numpy", "mpmath", "sympy"])
def test_lambdify_keeps_namesakes_apart(modules):
    value = sum(10**i * symbol for i, symbol in enumerate(NAMESAKES))
    assert sp.lambdify(NAMESAKES, value, modules)(1, 2, 3, 4) == 4321
    users = sp.Symbol("x_2")
    function = sp.lambdify([users, *OMEGA], users * SUM, modules, cse=lambda e: (BOTH, e))
    assert float(function(3, *range(2, 7))) == pytest.approx(3 * float(VALUE))


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_two_series_and_a_users_symbol_in_one_block_of_c(tmp_path):
    result, users = sp.symbols("result x_4")
    steps = [*dict(BOTH).items(), (result, users * SUM)]
    block = sp.ccode(CodeBlock(*(Assignment(name, value) for name, value in steps)))
    body = re.sub(r"(?m)^(?=\w+ = )", "double ", block)
    head = ", ".join(f"double {symbol}" for symbol in (users, *OMEGA))
    (tmp_path / "f.c").write_text(f"#include <math.h>\ndouble f({head}) {{{body} return result;}}")
    subprocess.run(["cc", "-shared", "-fPIC", "f.c", "-o", "f.so", "-lm"], cwd=tmp_path, check=True)
    function = ctypes.CDLL(str(tmp_path / "f.so")).f
    function.restype = ctypes.c_double
    assert function(*map(ctypes.c_double, (3, *range(2, 7)))) == pytest.approx(3 * float(VALUE))


def test_a_prompt_shows_the_definitions():
    c = ts.probability(ts.Tasep(sites=12), (1, 12), 2)[2]
    last, where, *lines = repr(c).splitlines()
    assert (str(c), last, where, len(lines)) == ("x_10", "x_10", "where", 10)
    rates = sp.symbols("omega_1:12 beta", seq=True)
    known = {symbol.name: sp.Integer(i + 2) for i, symbol in enumerate(sp.flatten(rates))}
    for name, body in (line.split(" = ") for line in lines):
        known[name.strip()] = sp.sympify(body, dict(known))
    assert known["x_10"] == ts.probability(ts.Tasep(range(2, 14)), (1, 12), 2)[2]
    assert all(f"x_{{{i}}} = " in c._repr_latex_() for i in range(1, 11))
    assert "x_10 = " in sp.pretty(c, use_unicode=False)


def test_long_definitions_are_shortened_at_a_prompt():
    deep, wide = ts.current(order=9)[9], ts.density(ts.Tasep(sites=40), 2, form="nested")[2]
    hidden = f"({len(deep.definitions) - 12:,} earlier in .definitions)"
    for show in (repr, type(deep)._repr_latex_):
        assert hidden in show(deep) and "a formula with" in show(wide)
        assert len(show(deep)) < 5000 > len(show(wide))
    assert f"{deep.definitions[-1][0]} = " in repr(deep)


def random_series(rng, rates):
    """A series of the rates, and its true coefficients at `POINT`."""
    order, site = rng.randint(3, 4), rng.randint(1, len(rates))
    _, profile, current = oracle.solve([1, *(r.xreplace(POINT) for r in rates)], 1, 0, order)
    if rng.random() < 0.5:
        return ts.current(ts.Tasep(rates), order, form="nested"), current
    return ts.density(ts.Tasep(rates), order - 1, site=site, form="nested"), profile[site - 1]


def by_printing(value, definitions):
    """Print all as one expression, and run the text with nothing but its names."""
    *steps, last = sp.sympify(sp.sstr([*definitions, value]))
    return last.xreplace(values_of(steps, POINT))


CALLS = [
    lambda value, steps: value.subs(POINT),
    lambda value, steps: put_in(steps, value).xreplace(POINT),
    lambda value, steps: value.xreplace(values_of(steps, POINT)),
    lambda value, steps: put_in(pickle.loads(pickle.dumps(steps)), value).xreplace(POINT),
    lambda value, steps: put_in(steps, pickle.loads(pickle.dumps(value))).xreplace(POINT),
    lambda value, steps: value.subs([(sp.Symbol(n.name), 0) for n, _ in steps]).xreplace(POINT),
    lambda value, steps: value.xreplace({sp.Symbol(n.name): 0 for n, _ in steps} | POINT),
    lambda value, steps: sp.lambdify(OMEGA, value, "sympy", cse=lambda e: (steps, e))(
        *POINT.values()
    ),
    by_printing,
]


@pytest.mark.parametrize("seed", range(16))
def test_any_expression_in_several_series_with_calls_in_any_order(seed):
    rng = random.Random(seed)
    parts, truths, lists = [], [], []
    for _ in range(rng.randint(2, 3)):
        rates = [rng.choice([1, 1, 2]) * symbol for symbol in rng.sample(OMEGA, 3)]
        series, truth = random_series(rng, rates)
        n, factor = series.order, rng.choice([1, 2])
        series = factor * series if factor > 1 else series
        parts.append(series[n])
        truths.append(factor * sp.S(truth[n]))
        lists.append(series.definitions)
    combine = rng.choice([lambda a, b, c=1: a - b + c, lambda a, b, c=1: a * b - c / (1 + a**2)])
    for call in rng.sample(CALLS, len(CALLS)):
        rng.shuffle(lists)
        if rng.random() < 0.1:
            clear_cache()
        steps = [step for definitions in lists for step in definitions]
        assert float(call(combine(*parts), steps)) == pytest.approx(float(combine(*truths)), 1e-12)


def test_a_matrix_of_nested_coefficients_prints_on_one_line():
    models = ts.Tasep(sites=5), ts.Tasep(list("abcde"))
    matrix = sp.Matrix([ts.probability(model, (1, 5), 2, form="nested")[2] for model in models])
    assert str(matrix) == "Matrix([[x_3], [x_3b]])"
