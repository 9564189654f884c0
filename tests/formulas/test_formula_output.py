"""Each format shows a formula as a paper would, and reads back as its value."""

import re
import shutil
import subprocess

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import tasep_symbolic as ts

omega = sympy.IndexedBase("omega")
alpha, j, L = sympy.symbols("alpha j L")
POINT = {omega[n]: sympy.prime(n) for n in range(1, 8)}
FORMULAS = {
    "pair": lambda: ts.probability(None, (1, "j"), 2),
    "next order": lambda: ts.probability(None, (3,), 2),
    "three": lambda: ts.probability(None, (1, 3, "j"), 3, particle_size=2),
    "empty": lambda: ts.probability(None, (), 1),
    "mean": lambda: ts.density(order=1),
    "derivative": lambda: ts.probability(None, (2, "j"), 2).diff("omega_4"),
    "exit rate": lambda: ts.probability(None, (1, "L - 1"), 2).subs("beta", 2),
    "quotient": lambda: ts.density(order=1, site="j") / ts.density(order=1),
}


def value(expression):
    return written_out(expression.subs({j: 6, L: 7})).xreplace(POINT)


def written_out(node):
    """As `doit`, which takes seconds to look for closed forms of SymPy's own sums."""
    if isinstance(node, sympy.Sum | sympy.Product):
        *inner, (index, lower, upper) = node.limits
        body = node.func(node.function, *inner) if inner else node.function
        parts = [written_out(body.subs(index, n)) for n in range(lower, upper + 1)]
        return sympy.Add(*parts) if isinstance(node, sympy.Sum) else sympy.Mul(*parts)
    return node.func(*map(written_out, node.args)) if node.args else node


def test_text():
    assert str(ts.probability(None, (1,), 2, particle_size=3)).splitlines() == [
        "Probability P(1₁) in powers of α, for every lattice with L ≥ 4, particle size 3",
        "  α¹  1/ω₁",
        "  α²  1/ω₁ · [1/ω₁ + (1/ω₄ - 1/ω₁) ∏_(q=5..L) ω_q/(ω₁ + ω_q) - Σ_(i=1..L) 1/ω_i]",
    ]


def test_latex_is_the_papers_line():
    assert FORMULAS["pair"]().latex(2).splitlines()[1] == (
        r"c_{2}(1_{1} 1_{j}) ={}& \frac{1}{\omega_{1} \omega_{j}} \Biggl[ 1 + "
        r"\left(\frac{\omega_{1}}{\omega_{2}} - 1\right) "
        r"\prod_{q=3}^{j} \frac{\omega_{q}}{\omega_{1} + \omega_{q}} \Biggr] "
        r"\qquad \text{for } 2 \le j \le L"
    )


def test_each_order_has_its_sign():
    series = (
        1 - alpha + alpha**2 + (j + 1) * alpha**3 + ts.probability(None, (8, 9, 10, 11, "j"), 3)
    )
    assert sympy.latex(series) == (
        r"1 - \alpha + \alpha^{2} + (1 + j) \, \alpha^{3} + O(\alpha^{4})"
    )


def test_a_sum_does_not_reach_over_the_variable():
    closed = r"\Biggl( \sum_{i=1}^{L} \frac{1}{\omega_{i}} \Biggr) \, \alpha"
    assert closed in FORMULAS["mean"]().latex() and closed in sympy.latex(FORMULAS["mean"]())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("two_column", [False, True])
def test_documents_compile_without_an_overfull_line(two_column, tmp_path):
    odd = ts.probability(None, (2, sympy.Symbol("a&b%")), 2)
    others = [make().latex(two_column=two_column) for make in FORMULAS.values()]
    document = odd.latex(standalone=True, two_column=two_column, label="#")
    ending = r"\end{document}"
    (tmp_path / "page.tex").write_text(document.replace(ending, "\n".join([*others, ending])))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "page"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout[-1500:]


def test_a_notebook_shortens_a_long_formula():
    formula = ts.probability(None, (2, 4, "j"), 3)
    display = formula._repr_latex_()
    assert "more lines" in display and r"5 \le j \le L" in display and display.count("$") == 2
    assert len(display) < 5000 and len(repr(formula)) < 3000 < len(str(formula))


@pytest.mark.parametrize("name", FORMULAS)
def test_mathematica_reads_back_as_the_polynomial(name):
    formula = FORMULAS[name]()
    code = formula.code("mathematica")
    polynomial, where = re.fullmatch(r"ConditionalExpression\[(.*), (.*)\]", code).groups()
    parsed = parse_mathematica(polynomial)
    meanings = {
        "omega": lambda site: omega[site],
        "KroneckerDelta": sympy.KroneckerDelta,
        "Product": sympy.Product,
        "Sum": sympy.Sum,
    }
    for head, meaning in meanings.items():
        parsed = parsed.replace(sympy.Function(head), meaning)
    assert value(parsed.subs(alpha, 3)) == value(formula(3))
    assert set(where.split(" && ")) <= set(map(str, formula.conditions))


@pytest.mark.parametrize(
    ("command", "name", "keys"),
    [
        ("probability 1,j", "pair", {"configuration": "1,j", "conditions": ["j >= 2", "j <= L"]}),
        ("probability 3,", "next order", {"order": 2, "min_sites": 4, "conditions": ["L >= 4"]}),
        ("probability 1,3,j --particle-size 2", "three", {"particle_size": 2, "min_sites": 5}),
        ("probability ,", "empty", {"quantity": "probability", "order": 1}),
        ("density --order 1", "mean", {"quantity": "density", "variable": "alpha"}),
    ],
)
def test_json_reads_back_as_the_coefficients(cli, command, name, keys):
    data = cli(f"{command} --format json").data
    parsed = [sympy.sympify(text, {"omega": omega}) for text in data["coefficients"]]
    assert list(map(value, parsed)) == list(map(value, FORMULAS[name]().coefficients))
    assert keys.items() <= data.items()
