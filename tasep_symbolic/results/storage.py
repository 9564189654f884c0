"""The pickled form of a series: versioned plain data, independent of the classes inside.

In version 1, intermediates were symbols with a list of definitions. In version 2, a nested
coefficient carries its own program.
"""

from dataclasses import astuple
from typing import Any

import sympy

from ..algebra.nested import expressions
from ..algebra.program import Program, needed
from ..algebra.recorder import Recorder
from ..core.expansion import Coefficients, Expansion
from ..core.lattice import Lattice
from ..core.limits import DEFAULT_LIMITS
from ..core.problem import Observable, Problem
from ..core.symbols import meaning_of, substitute, symbols_of
from ..errors import InputError

VERSION = 2
_PLAIN_FIELDS = ("variable", "method", "min_sites", "point", "derived", "derivatives", "related")


def state(expansion: Expansion) -> dict[str, Any]:
    data = {name: getattr(expansion, name) for name in _PLAIN_FIELDS}
    if p := expansion.problem:
        data["problem"] = astuple(p.lattice), p.rates, astuple(p.observable), p.floats
    return {"version": VERSION, "table": tuple(expansion.table), **data}


def restore(cls: Any, data: dict[str, Any]) -> Any:
    """Old pickles name this function, so it must stay where it is."""
    if data["version"] > VERSION:
        raise InputError("this series was saved by a newer release of tasep-symbolic")
    if data["version"] == 1:
        data = _from_version_1(data)
    table, problem = Coefficients(*data["table"]), None
    if "problem" in data:
        lattice, rates, observable, floats = data["problem"]
        problem = Problem(
            lattice=Lattice(*lattice),
            rates=rates,
            variable=data["variable"],
            observable=Observable(*observable),
            order=len(table.rows[0]) - 1,
            floats=floats,
            limits=DEFAULT_LIMITS,
        )
    fields = {name: data[name] for name in _PLAIN_FIELDS}
    return cls._of(Expansion(table, problem=problem, **fields))


def _from_version_1(data: dict[str, Any]) -> dict[str, Any]:
    """The definitions become a program, with the names that they had."""
    data = _with_distinct_names(data)
    rows, definitions, rounding = data["table"]
    if definitions:
        recorder, known = Recorder(), dict(definitions).keys()
        names = {recorder.define(name, value): name.name for name, value in definitions}
        nested = [value for row in rows for value in row if symbols_of([value]) & known]
        roots = [recorder.root(recorder.expression(value)) for value in nested]
        nodes = {ref: recorder.nodes[ref] for ref in needed(recorder.nodes, roots)}
        found = dict(zip(nested, expressions(Program(nodes, names), roots), strict=True))
        rows = [[found.get(value, value) for value in row] for row in rows]
    data = data | {"table": (rows, rounding), "derivatives": (), "related": frozenset()}
    if "problem" in data:
        lattice, rates, _, observable, floats = data["problem"]
        data["problem"] = lattice, rates, observable, floats
    return data


def _with_distinct_names(data: dict[str, Any]) -> dict[str, Any]:
    """In version 1, α and alpha could be two symbols. The second is now called alpha_other."""
    rows, definitions, rounding = data["table"]
    lattice, rates, *rest = data.get("problem", (None, ()))
    if isinstance(rows[0][0], float):
        return data
    values = [*rates, *(value for row in rows for value in row), *dict(definitions).values()]
    others = sorted(symbols_of(values) - {data["variable"]}, key=lambda symbol: symbol.name)
    taken, renamed = {meaning_of(data["variable"])}, {}
    for symbol in others:
        name = meaning_of(symbol)
        while name in taken:
            renamed[symbol] = sympy.Symbol(name := f"{name}_other")
        taken.add(name)
    if not renamed:
        return data
    rows = [[value.xreplace(renamed) for value in row] for row in rows]
    definitions = [(name, value.xreplace(renamed)) for name, value in definitions]
    problem = lattice, tuple(substitute(rate, renamed) for rate in rates), *rest
    return data | {"table": (rows, definitions, rounding)} | ({"problem": problem} if rates else {})
