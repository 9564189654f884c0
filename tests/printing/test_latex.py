import re
import shutil
import subprocess

import pytest
import sympy

import tasep_symbolic as ts

NAMES = [
    "k_on",
    "a&b%c#",
    "$x^2~\\input{f}",
    "<b>",
    "é_ü",
    "速度",
    "κ_1",
    "a_b_c",
    r"\hat{k}^{+}",
    "k^",
    r"\ell_{a&}",
]
NEEDS_TEX = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def odd_names():
    return ts.Tasep([sympy.Symbol(name) for name in NAMES])


RESULTS = {
    "auto": lambda: ts.current(order=5),
    "fraction": lambda: ts.current(order=5, form="fraction"),
    "apart": lambda: ts.current(order=5, form="apart"),
    "nested": lambda: ts.current(order=9, form="nested"),
    "long numbers": lambda: ts.current(ts.Tasep([2, 3, 5, 7, 11, 13, 17, 19]), 8),
    "one symbol": lambda: ts.current(ts.Tasep([2, "r", 5, 7, "exp(-E)"]), 5, form="fraction"),
    "floats": lambda: ts.profile(ts.Tasep([1e-4, 2e-4, 3e-4] * 4), 4),
    "probability": lambda: ts.probability(ts.Tasep(sites=4), "0101", 3),
    "derivative": lambda: ts.density(order=2, site=3, method="mean-field").diff("omega_3", 2),
    "exit": lambda: ts.current(order=4, expand_in="beta", translocation="gamma"),
    "names": lambda: ts.profile(odd_names(), 1),
    "terms": lambda: ts.mu_terms(ts.Tasep(sites=3), "011", 3),
    "steady state": lambda: ts.steady_state(ts.Tasep(sites=3)),
}


def compile_document(text, folder):
    (folder / "result.tex").write_text(text, encoding="utf-8")
    command = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "result",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


@NEEDS_TEX
@pytest.mark.parametrize("two_column", [False, True])
@pytest.mark.parametrize("name", RESULTS)
def test_documents_compile_without_an_overfull_line(name, two_column, tmp_path):
    text = RESULTS[name]().latex(standalone=True, two_column=two_column)
    assert "Overfull" not in compile_document(text, tmp_path)


@NEEDS_TEX
@pytest.mark.parametrize(
    "command", ["tableaux --shape 5,4,2", "verify --rates a_b,2", "tableaux --shape 4,2 --count"]
)
def test_other_documents_compile(cli, command, tmp_path):
    assert "Overfull" not in compile_document(cli(f"{command} --standalone").out, tmp_path)


def value_of(latex, point):
    """Read a coefficient's LaTeX back as arithmetic."""
    text = latex.split("={}&")[1].split(r"\end")[0].replace("\\\\\n&", " ")
    text = re.sub(r"(?<=\d) +(?=\d)", "", text)
    text = re.sub(r"\\omega_\{(\d)\}", r"(w\1)", text)
    text = re.sub(r"\^\{(-?\d+)\}", r"^(\1)", text)
    for _ in range(2):
        text = re.sub(r"\\frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", text)
    text = re.sub(r"\\(Big[lr]?|left|right)", "", text).replace(r"\times", "*")
    text = re.sub(r"(?<=[\d)]) +(?=\()", "*", text)
    return sympy.sympify(text.strip(), {f"w{i}": sympy.Integer(v) for i, v in enumerate(point, 1)})


@pytest.mark.parametrize("form", ["fraction", "apart", "numbers"])
def test_broken_lines_keep_the_value(form):
    point = [1009, 2003, 3001, 4001]
    numbers = ts.current(ts.Tasep(point), 5)
    series = numbers if form == "numbers" else ts.current(order=5, form=form)
    latex = series.latex(5, two_column=True)
    assert latex.count("\\\\\n") > 1 and value_of(latex, point) == numbers[5]


def test_names():
    latex = ts.profile(odd_names(), 1).latex()
    for spelled in (
        r"k_{\mathrm{on}}",
        r"\mathrm{a\&b\%c\#}",
        r"\kappa_{1}",
        r"\backslash input\{f\}",
    ):
        assert spelled in latex


def test_html_is_escaped():
    html = ts.verify(ts.Tasep([sympy.Symbol("<script>")]), 1)._repr_html_()
    assert "&lt;script&gt;" in html and "<script>" not in html


def test_notebook_displays_are_short():
    long_lattice = ts.Tasep([1.5] * 5000, alpha=0.1)
    for result in (
        ts.Tasep(sites=5000),
        ts.current(order=6, form="fraction"),
        ts.current(order=9),
        ts.current(ts.Tasep([2, 3]), 300),
        ts.profile(long_lattice, 1),
        ts.steady_state(ts.Tasep(sites=4)),
        ts.mu_terms(ts.Tasep(sites=4), "0101", 4),
        next(ts.shifted_tableaux(range(20, 0, -1))),
    ):
        display = result._repr_latex_()
        assert len(display) < 15_000 and len(repr(result)) < 15_000
        assert display.count("$") == 2 and not re.search("multicolumn|begingroup|align\\*", display)
    assert len(ts.mean_field(long_lattice)._repr_html_()) < 3000
