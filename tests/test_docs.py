"""The examples in the manual and the docstrings run, and the architecture page is true."""

import ast
import doctest
import graphlib
import importlib
import importlib.util
import re
from pathlib import Path

import pytest
import sympy
from matplotlib import pyplot

import tasep_symbolic as ts

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(ROOT.glob("tasep_symbolic/**/*.py"))
}
SESSIONS = [
    pytest.param(command, output, id=command[:40])
    for page in PAGES
    for command, output in re.findall(
        r"```console\n\$ tasep-symbolic (.*?)\n(.*?)```", page.read_text("utf-8"), re.DOTALL
    )
]


def with_examples(paths):
    return [path for path in paths if ">>> " in path.read_text("utf-8")]


@pytest.mark.parametrize("page", with_examples(PAGES), ids=lambda page: page.name)
def test_python_examples_in_the_manual(page):
    result = doctest.testfile(str(page), False, optionflags=doctest.ELLIPSIS, encoding="utf-8")
    assert result.attempted and not result.failed


@pytest.mark.parametrize("name", [name for name, path in MODULES.items() if with_examples([path])])
def test_docstrings(name):
    """They are found in the source, since public objects do not name their module."""
    names, runner = (
        {"ts": ts, "sympy": sympy, **vars(importlib.import_module(name))},
        doctest.DocTestRunner(optionflags=doctest.ELLIPSIS),
    )
    for node in ast.walk(ast.parse(MODULES[name].read_text("utf-8"))):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            text, title = ast.get_docstring(node) or "", getattr(node, "name", name)
            runner.run(doctest.DocTestParser().get_doctest(text, names, title, name, 0))
    pyplot.close("all")
    assert runner.tries and not runner.failures


@pytest.mark.parametrize(("command", "output"), SESSIONS)
def test_commands_in_the_manual(cli, command, output, tmp_path):
    outcome = cli(command.replace("--plot docs", f"--plot {tmp_path.as_posix()}"))
    shown = outcome.out + outcome.err
    assert doctest.OutputChecker().check_output(output, shown, doctest.ELLIPSIS), shown


def test_the_readmes_formula_is_the_products():
    formula = ts.current(order=3).latex().splitlines()[1].replace("={}&", "=")
    assert f"```math\n{formula}\n```" in PAGES[0].read_text("utf-8")


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


@pytest.mark.parametrize("name", ts.__all__)
def test_every_export_exists_and_is_documented(name):
    assert getattr(ts, name).__doc__


def imports_of(name):
    package = name if MODULES[name].stem == "__init__" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(MODULES[name].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base


def test_imports_follow_the_architecture_page():
    table = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)
    layer = {part: i for i, row in enumerate(table) for part in re.findall(r"`(\w+)", row)}
    graph = {name: set(imports_of(name)) for name in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)
    part = {name: name.split(".")[1] for name in MODULES if "." in name and "__main__" not in name}
    assert set(part.values()) == set(layer)
    for name in part:
        for used in graph[name] & set(part):
            assert part[used] == part[name] or layer[part[used]] < layer[part[name]], (name, used)
