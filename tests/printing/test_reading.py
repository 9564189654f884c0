"""Formulas as people read them: in groups, in lines that fit, and under the right name."""

import random
import re

import pytest
import sympy

import tasep_symbolic as ts
from tasep_symbolic.printing.terms import groups

SMALL = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", "0123456789" * 2)


def read_back(text):
    """A coefficient's text as SymPy."""
    text = re.sub("[⁰¹²³⁴-⁹]+", r"**\g<0>", " ".join(text.split()))
    text = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text.translate(SMALL))
    return sympy.sympify(text.replace("ω", "omega_").replace("β", "b"))


def test_partial_fractions_show_their_structure(cli):
    text = cli("current --order 5").out
    assert "\n      + (1/ω₁ - 1/ω₂)²/(ω₁ + ω₃)\n  α⁵" in text
    assert len(re.findall(r"^ {6}[-+] ", text.partition("α⁵")[2], re.M)) + 1 == 16
    assert max(map(len, text.splitlines())) <= 100 and text == f"{ts.current(order=5)}\n"
    assert len(cli("current --order 5 --ascii").out.splitlines()) == 6
    for latex in (ts.current(order=4).latex(), ts.current(order=4)._repr_latex_()):
        assert r"\left(\frac{1}{\omega_{1}} - \frac{1}{\omega_{2}}\right)^{2}" in latex


@pytest.mark.parametrize("seed", range(16))
def test_grouped_and_wrapped_text_keeps_the_value(seed):
    rng = random.Random(seed)
    rates = rng.choices(
        ["omega_1", "omega_2", "omega_3", "2*omega_4", "1/t", "t + 1", 2, "3/2"], k=4
    )
    series = ts.density(
        ts.Tasep(rates), 3, site=rng.randint(1, 3), form=rng.choice(["apart", "apart", "fraction"])
    )
    point = {symbol: sympy.Rational(rng.randint(1, 99), 7) for symbol in series.symbols}
    text, expected = str(series).partition("α³")[2], series[3].xreplace(point)
    assert read_back(text).xreplace(point) == expected
    assert sum(part.xreplace(point) for part in groups(series[3])[0]) == expected
    assert all(len(line) <= 100 or " " not in line.strip()[2:] for line in text.splitlines())


def test_a_broken_number_keeps_its_power_out_of_the_denominator():
    latex = ts.current(ts.Tasep([2, 3, 5, 7, 11, 13, 17, 19]), 8).latex(two_column=True)
    after_slashes = re.findall(r"\\Big/[\d\s\\&]*?(\\Bigr\)|\\,)", latex)
    assert after_slashes and set(after_slashes) == {r"\Bigr)"}


def test_a_steady_state_names_its_normalisation_once():
    latex = ts.steady_state(ts.Tasep(sites=2)).latex()
    assert latex.count("Z ={}&") == 1 and latex.count("}{Z}") == 7
    assert r"P(00) ={}& \frac{\omega_{1} \beta^{2}}{Z}" in latex
    assert "Z" not in ts.steady_state(ts.Tasep([1, 2], alpha=3)).latex()
    assert ts.steady_state(ts.Tasep(["Z", 2])).latex().count("\nZ ={}&") == 0


def test_no_page_breaks_between_a_term_and_its_tableau():
    latex = ts.mu_terms(ts.Tasep(sites=3), "011", 4).latex()
    assert latex.count(r"\begin{align*}") > 1
    before = re.findall(r"(.{3})\n& \\begin\{array\}", latex)
    assert len(before) == latex.count(r"\begin{array}") > 100 and set(before) == {r"\\*"}


@pytest.mark.parametrize(
    ("latex", "left"),
    [
        (lambda J: J.diff("omega_1").latex(), r"\frac{\partial J}{\partial \omega_{1}}"),
        (lambda J: J.diff("α", 2).latex(), r"\frac{\partial^{2} J}{\partial \alpha^{2}}"),
        (lambda J: J.diff("α").latex(1), r"\left[\frac{\partial J}{\partial \alpha}\right]_{1}"),
        (lambda J: (2 * J).diff("α").latex(), "f"),
        (lambda J: ts.current(order=2, method="mean-field").latex(), r"J^{\mathrm{MF}}"),
        (lambda J: ts.correlation(None, (1, 3), 2).latex(), r"\langle n_{1} n_{3} \rangle"),
        (lambda J: J.latex(label="J_{MF}"), "J_{MF}"),
        (lambda J: J.latex(2, label=r"\tilde\rho_{\mathrm{a}}"), r"\tilde\rho_{\mathrm{a}}^{(2)}"),
        (lambda J: J.latex(label="50% & more"), r"\mathrm{50\%\ \&\ more}"),
        (lambda J: J.latex(label=r"\input{f}"), r"\mathrm{\backslash input\{f\}}"),
        (lambda J: J.latex(label="a_b_c"), r"\mathrm{a\_b\_c}"),
    ],
)
def test_left_sides(latex, left):
    assert latex(ts.current(order=3)).splitlines()[1].startswith(left + " ={}&")
