"""Approximants, poles, and code for other languages."""

import ctypes
import math
import re
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import tasep_symbolic as ts

R, alpha = sympy.Rational, sympy.Symbol("alpha")
NEEDS_C = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
AWKWARD = ["E", "double", "k_1", "k1", "λ", sympy.Symbol("1 */ x"), "exp(-N)", "sqrt(pow)"]
SERIES = {
    **{form: lambda form=form: ts.current(order=5, form=form) for form in ("fraction", "apart")},
    "nested": lambda: ts.current(order=7),
    "names": lambda: ts.profile(ts.Tasep(AWKWARD), 2, form="nested"),
    "floats": lambda: ts.current(ts.Tasep([2e4, 3.5e-3, 1.25]), 3),
    "numbers": lambda: ts.profile(
        ts.Tasep([sympy.pi, "exp(1)", "sqrt(2)", 3], alpha=1), 2, expand_in="beta"
    ),
    "exit": lambda: ts.current(order=4, expand_in="beta"),
    "indexed": lambda: ts.current(ts.Tasep([sympy.IndexedBase("w")[i] for i in (1, 2, 3)]), 4),
    "long": lambda: ts.current(
        ts.Tasep([6.733, "r", 1.369, 1.149, 8.319, 9.215, 6.46, 7.565]), 8, form="fraction"
    ),
}


def point_and_values(series):
    point = {s: R(5 + 2 * i, 7) for i, s in enumerate([series.variable, *series.symbols])}
    return point, np.array(series.subs({s: float(v) for s, v in point.items()}), float, ndmin=1)


def run_in_c(series, point, folder):
    """The values of the compiled C code. A warning of the compiler is an error."""
    (folder / "series.c").write_text(code := series.code("c"), "ascii")
    command = "cc -std=c99 -Wall -Werror -pedantic -shared -fPIC series.c -o series.so -lm"
    subprocess.run(command.split(), cwd=folder, check=True)
    function = ctypes.CDLL(str(folder / "series.so"))[re.search(r"tasep_\w+", code)[0]]
    function.restype, arguments = ctypes.c_double, [ctypes.c_double(value) for value in point]
    if not isinstance(series, ts.Profile):
        return [function(*arguments)]
    values = (ctypes.c_double * len(series))()
    function(*arguments, values)
    return list(values)


@NEEDS_C
@pytest.mark.parametrize("name", SERIES)
def test_the_c_compiles_and_gives_the_series(name, tmp_path):
    series = SERIES[name]()
    point, expected = point_and_values(series)
    np.testing.assert_allclose(run_in_c(series, point.values(), tmp_path), expected, rtol=1e-9)


# Each rate has a number beyond 64 bits. Beside it stand a value of k and the rate's own there.
LONG_NUMBERS = [
    ("exp(-k/4e-21)", 4e-21, math.exp(-1)),
    ("exp(k/4e21)", 4e21, math.e),
    ("exp(-k*(1e400 + 1)/3e400)", 3.0, math.exp(-1)),
    ("k*log(3e30 + 1)", 1.0, math.log(3e30)),
    ("k*sqrt(1e30 + 1)/1e15", 2.0, 2.0),
    ("(1e20 + 1)^k", 0.05, 10.0),
    ("sqrt(k + 3e20)/1e10", 1e20, 2.0),
    ("log(k + 1e19)", 1.0, math.log(1e19)),
    ("3e30*k", 1e-30, 3.0),
    ("1e25/(k + 1e25)", 1e25, 0.5),
    (sympy.exp(-sympy.pi * 10**20 * sympy.Symbol("k")), 1e-20, math.exp(-math.pi)),
]


@NEEDS_C
@pytest.mark.parametrize(("rate", "k", "value"), LONG_NUMBERS, ids=lambda x: str(x)[:24])
def test_long_numbers_in_a_rate_keep_their_value_in_all_code(rate, k, value, tmp_path):
    series = ts.current(ts.Tasep([rate, 2]), 2)
    expected = pytest.approx(0.1 - 0.01 / value, rel=1e-12)
    assert run_in_c(series, [0.1, k], tmp_path)[0] == expected
    assert series.lambdify()(0.1, k) == expected
    parsed = parse_mathematica(series.code("mathematica"))
    assert float(parsed.subs({"alpha": 0.1, "k": k})) == expected


@NEEDS_C
def test_a_boltzmann_factor_in_joules(cli, tmp_path):
    series = ts.current(ts.Tasep(["exp(-E/4e-21)", "b"]), 2)
    command = "current --rates 'exp(-E/4e-21),b' --order 2 --format c"
    assert cli(command).out == series.code("c") + "\n"
    assert run_in_c(series, [0.1, 4e-21], tmp_path)[0] == pytest.approx(0.07282, abs=5e-6)


@NEEDS_C
def test_a_long_exponent_is_a_double_in_c(tmp_path):
    series = ts.current(ts.Tasep([2, 3]), 1) * sympy.Symbol("k") ** (2**64 + 2)
    assert run_in_c(series, [0.1, 0.5], tmp_path) == [0.0]


def test_a_number_that_no_double_holds_is_refused_in_c_and_kept_in_python():
    series = ts.current(ts.Tasep(["log(k + 1e400)", 2]), 2)
    with pytest.raises(ts.InputError, match="number in a rate is outside the range of doubles"):
        series.code("c")
    assert series.lambdify()(0.1, 1.0) == pytest.approx(0.1 - 0.01 / (400 * math.log(10)))


@pytest.mark.parametrize("name", [name for name in SERIES if name != "long"])
def test_the_mathematica_parses_back(name):
    series = SERIES[name]()
    code, (point, expected) = series.code("mathematica"), point_and_values(series)
    names = {
        "names": "alpha rate1x rateE rateN double k1 k1b pow lambda",
        "numbers": "beta",
        "exit": "beta omegaLm1 omegaLm2 omegaLm3",
        "indexed": "alpha w1 w2 w3",
    }.get(name, " ".join(str(symbol).replace("_", "") for symbol in point))
    assert code.isascii() and "_" not in code
    known = dict(zip(names.split(), point.values(), strict=True))

    def value(text):
        # The parser reads a few lower-case names as Python would, so they are filled in first.
        return parse_mathematica(re.sub(r"\b[a-z]\w*", lambda m: f"({known[m[0]]})", text))

    if module := re.fullmatch(r"Module\[\{(.*?)\},\n(.*)\n\]", code, re.DOTALL):
        *steps, code = module[2].split(";")
        assert [step.split()[0] for step in steps] == module[1].split(", ")
        for step in steps:
            known[step.split()[0]] = value(step.partition("=")[2]).evalf(30).__format__(".25f")
    np.testing.assert_allclose(np.array(value(code.replace("\n", " ")), float), expected, rtol=1e-9)


def test_code_from_the_command_line(cli, tmp_path):
    assert cli("current --order 2 --format mathematica").out == "alpha + (-1/omega1)*alpha^2\n"
    assert cli("current --order 4 --output", tmp_path / "J.c").status == 0
    assert (tmp_path / "J.c").read_text() == ts.current(order=4).code("c") + "\n"
    assert cli("current --rates 2,3 --at 0.1 --format c").out.startswith("/* At 0.1: 0.095")
    with pytest.raises(ts.InputError, match="mathematica, c"):
        ts.current().code("fortran")


@pytest.mark.parametrize(("m", "n"), [(2, 2), (3, 1), (1, 3), (4, 0), (3, 3)])
def test_an_approximant_is_exact_and_agrees_with_mpmath(m, n):
    series = ts.current(ts.Tasep([2, 3, 5, 7, 11]), 6)
    approximant = series.pade(m, n)
    assert sympy.series(approximant - series.to_sympy(), alpha, 0, m + n + 1).removeO() == 0
    top, bottom = (
        mpmath.pade([mpmath.mpf(c.p) / c.q for c in series], m, n) if n else (series[:5], [1])
    )
    expected = float(mpmath.polyval(top[::-1], 0.5) / mpmath.polyval(bottom[::-1], 0.5))
    floats = ts.current(ts.Tasep([2.0, 3, 5, 7, 11]), 6).pade(m, n)
    assert [float(f.subs(alpha, 0.5)) for f in (approximant, floats)] == pytest.approx(
        [expected] * 2
    )


@pytest.mark.parametrize("form", ["auto", "nested"])
def test_approximants_in_symbols(form):
    full = ts.steady_state(ts.Tasep(sites=2)).current
    assert sympy.cancel(ts.current(ts.Tasep(sites=2), 6, form=form).pade(3, 3) - full) == 0
    series = ts.current(order=6, form=form)
    point = dict(zip(series.symbols, [2, 3, 5, 7, 11], strict=True))
    assert sympy.cancel(series.pade().subs(point) - series.subs(point).pade(3, 3)) == 0


def test_approximants_that_do_not_exist():
    series = ts.current(ts.Tasep([2, 3]), 3)
    with pytest.raises(ts.InputError, match="order 4, not 3"):
        series.pade(2, 2)
    with pytest.raises(ts.InputError, match="no approximant"):
        series.pade(0, 2)


@pytest.mark.parametrize("exact", [True, False])
def test_poles_are_those_of_the_full_solution(exact):
    model = ts.Tasep([2, 3, 5])
    roots = sympy.Poly(sympy.denom(sympy.together(ts.steady_state(model).current))).nroots()
    poles = ts.current(model, 14, exact=exact).poles()
    assert poles and abs(poles[0]) == pytest.approx(float(min(map(abs, roots))), rel=1e-4)
    assert all(min(abs(pole - root) for root in roots) < 0.05 * abs(pole) for pole in poles)
    assert ts.current(ts.Tasep([1] * 60, particle_size=5), 6, exact=exact).poles() == [
        pytest.approx(-0.25)
    ]
    assert ts.current(ts.Tasep([1.1] * 20), 10, exact=exact).poles() == []
    with pytest.raises(ts.InputError, match="omega_1"):
        ts.current(order=5).poles()


def test_an_estimate_takes_an_array():
    series = ts.current(ts.Tasep([2, 3, 5]), 6)
    assert series.estimate([0.1, 0.2]).value.tolist() == [
        series.estimate(x).value for x in (0.1, 0.2)
    ]
