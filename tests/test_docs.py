"""The examples in the manual and the docstrings run, and the architecture page is true."""

import ast
import doctest
import graphlib
import importlib
import importlib.util
import inspect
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
    pyplot.close("all")
    assert result.attempted and not result.failed


@pytest.mark.parametrize("name", [name for name, path in MODULES.items() if with_examples([path])])
def test_docstrings(name):
    """They are found in the source, since public objects do not name their module."""
    names = {"ts": ts, "sympy": sympy, **vars(importlib.import_module(name))}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for node in ast.walk(ast.parse(MODULES[name].read_text("utf-8"))):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            text, title = ast.get_docstring(node) or "", getattr(node, "name", name)
            runner.run(doctest.DocTestParser().get_doctest(text, names, title, name, 0))
    pyplot.close("all")
    assert runner.tries and not runner.failures


@pytest.mark.parametrize(("command", "output"), SESSIONS)
def test_commands_in_the_manual(cli, command, output):
    outcome = cli(command)
    shown = outcome.out + outcome.err
    assert doctest.OutputChecker().check_output(output, shown, doctest.ELLIPSIS), shown


def test_the_tutorials_formula_is_the_products():
    series = ts.current(ts.Tasep([2, "r", 2, 2, 2, 2]), 3)
    formula = series.latex().splitlines()[1].replace("={}&", "=")
    assert f"```math\n{formula}\n```" in (ROOT / "docs/tutorial.md").read_text("utf-8")


def test_the_readmes_first_command_prints_what_it_shows(cli):
    first = r"bin/tasep-symbolic (.*?)\n```\n\n```text\n(.*?)```"
    command, shown = re.search(first, PAGES[0].read_text("utf-8"), re.DOTALL).groups()
    assert cli(command).out == shown and len(shown.splitlines()) <= 12


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)[^)]*\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def public_functions():
    """The exported functions, and the methods of the exported classes."""
    functions = {}
    for name in ts.__all__:
        export = getattr(ts, name)
        if not isinstance(export, type):
            functions[name] = export
            continue
        for base in export.__mro__:
            if base.__module__.startswith(ts.__name__):
                for member in (member for member in vars(base) if not member.startswith("_")):
                    method = getattr(export, member, None)
                    if inspect.isfunction(method) or inspect.ismethod(method):
                        functions[method.__qualname__] = method
    return functions


@pytest.mark.parametrize("name", public_functions())
def test_a_public_function_has_its_parameters_and_an_example(name):
    function = public_functions()[name]
    text = inspect.getdoc(function)
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^\w+\n-+$)", text, re.M | re.S)
    heads = re.findall(r"^(\S.*?)(?: : .*)?$", section[1], re.M) if section else []
    listed = {word for head in heads for word in re.findall(r"\w+", head)}
    assert listed == set(inspect.signature(function).parameters) - {"self"}
    example = doctest.DocTestParser().get_doctest(text, {"ts": ts, "sympy": sympy}, name, name, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    pyplot.close("all")
    assert outcome.attempted and not outcome.failed


def test_the_reference_has_every_export_and_member():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    assert sorted(re.findall(r"^\.\. auto\w+:: (\w+)", page, re.M)) == sorted(ts.__all__)
    for name in ts.__all__:
        export = getattr(ts, name)
        members = getattr(export, "__dataclass_fields__", ())
        assert {m for m in members if m[0] != "_"} <= set(re.findall(r"\w+", export.__doc__)), name


def test_the_references_table_has_every_function():
    table = (ROOT / "docs/reference.md").read_text("utf-8").partition("```")[0]
    functions = {name for name in ts.__all__ if inspect.isfunction(getattr(ts, name))}
    assert functions <= set(re.findall(r"`(\w+)`", table))


def imports_of(name):
    package = name if MODULES[name].stem == "__init__" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(MODULES[name].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base


def test_imports_follow_the_architecture_page():
    table = re.findall(
        r"^\| (`\w+/`.*?) \|", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M
    )
    layer = {part: i for i, row in enumerate(table) for part in re.findall(r"`(\w+)", row)}
    graph = {name: set(imports_of(name)) for name in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)
    part = {name: name.split(".")[1] for name in MODULES if "." in name and "__main__" not in name}
    assert set(part.values()) == set(layer)
    for name in part:
        for used in graph[name] & set(part):
            assert part[used] == part[name] or layer[part[used]] < layer[part[name]], (name, used)
