"""The pickled form of a series: versioned plain data, independent of the classes inside.

In version 1, intermediates were symbols with a list of definitions. In version 2, a nested
coefficient carries its own program. Version 3 adds conditions on the symbols, a lattice's added
moves, chains, and the recipe of a calculation. What version 2 lacks of these is empty.
"""

from dataclasses import astuple, fields
from typing import Any

import sympy

from ..algebra.nested.expression import expressions
from ..algebra.nested.program import Program, needed
from ..algebra.nested.recorder import Recorder
from ..model import observables
from ..model.chain_problem import ChainProblem, Origin, Small
from ..model.expansion import Coefficients, Expansion
from ..model.graph import Reading, Table
from ..model.lattice import Lattice
from ..model.moves import Move
from ..model.problem import Problem
from ..model.recipe import Line, Model, Recipe
from ..model.substitution import Condition
from ..model.symbols import meaning_of, substitute, symbols_of
from ..support.errors import InputError
from ..support.limits import DEFAULT_LIMITS
from ..support.pickles import stable_name

VERSION = 3
_NEWER = "this series was saved by a newer release of tasep-symbolic"
_PLAIN_FIELDS = ("variable", "method", "min_sites", "point", "derived", "derivatives", "related")


def _stored(observable: observables.Observable) -> tuple[Any, ...]:
    """An observable as its quantity, a number or None, and a tuple of sites."""
    values = vars(observable).values()
    number = next((value for value in values if isinstance(value, int)), None)
    sites = next((value for value in values if isinstance(value, tuple)), ())
    return observable.quantity, number, sites


def _observable(quantity: str, number: int | None, sites: Any) -> observables.Observable:
    for kind in observables.ALL:
        is_number = {field.name: field.type in (int, int | None) for field in fields(kind)}
        takes_number = any(is_number.values())
        needs_number = any(field.type is int for field in fields(kind))
        if kind.quantity == quantity and (not needs_number if number is None else takes_number):
            return kind(**{name: number if yes else sites for name, yes in is_number.items()})
    raise InputError(_NEWER)


def _stored_chain(problem: ChainProblem) -> tuple[Any, ...]:
    """A chain's problem. If it is small, each state lists its moves' rates and targets."""
    small = None
    if problem.small:
        table, reading, origin = problem.small
        edges = [[(move.rate, target) for move, target in out] for out in table.edges]
        small = edges, tuple(reading), origin and tuple(origin)
    return problem.quantity, problem.name, problem.length, problem.rates, problem.floats, small


def _chain(stored: tuple[Any, ...], variable: sympy.Symbol, order: int) -> ChainProblem:
    quantity, name, length, rates, floats, small = stored
    if small:
        moves = [Move(None, index) for index in range(len(rates))]
        edges = tuple(tuple((moves[rate], target) for rate, target in out) for out in small[0])
        small = Small(Table(edges), Reading(*small[1]), small[2] and Origin(*small[2]))
    return ChainProblem(quantity, name, length, rates, variable, order, floats, small)


def _stored_problem(problem: Model | None) -> dict[str, Any]:
    if isinstance(p := problem, ChainProblem):
        return {"chain": _stored_chain(p)}
    return {"problem": (astuple(p.lattice), p.rates, _stored(p.observable), p.floats)} if p else {}


def _problem(data: dict[str, Any], order: int) -> Model | None:
    if "chain" in data:
        return _chain(data["chain"], data["variable"], order)
    if "problem" not in data:
        return None
    lattice, rates, observable, floats = data["problem"]
    return Problem(
        lattice=Lattice(*lattice),
        rates=rates,
        variable=data["variable"],
        observable=_observable(*observable),
        order=order,
        floats=floats,
        limits=DEFAULT_LIMITS,
    )


def _stored_recipe(recipe: Recipe) -> dict[str, Any]:
    """Its model, as a series stores its own, and its lines."""
    model, lines = recipe.model, []
    for operation, operands, content in recipe.lines():
        if operation == "part":
            content = _stored(content) if isinstance(model, Problem) else tuple(content)
        lines.append((operation, operands, content))
    return {"variable": model.variable, "lines": lines, **_stored_problem(model)}


def _recipe(data: dict[str, Any], order: int) -> Recipe:
    model, lines = _problem(data, order), []
    assert model is not None
    for operation, operands, content in data["lines"]:
        if operation == "part":
            content = _observable(*content) if isinstance(model, Problem) else Reading(*content)
        lines.append(Line(operation, operands, content))
    return Recipe.from_lines(model, lines)


def state(expansion: Expansion) -> dict[str, Any]:
    """The data that a pickle holds."""
    data = {name: getattr(expansion, name) for name in _PLAIN_FIELDS}
    data["conditions"] = tuple(map(tuple, expansion.conditions))
    data["site_rates"] = expansion.site_rates
    recipe = expansion.recipe
    data["recipe"] = recipe if isinstance(recipe, str) else _stored_recipe(recipe)
    data |= _stored_problem(expansion.problem)
    return {"version": VERSION, "table": tuple(expansion.table), **data}


@stable_name
def restore_series(cls: Any, data: dict[str, Any]) -> Any:
    """A series or a profile from the data of any format version."""
    return cls._of(restored(data))


def restored(data: dict[str, Any]) -> Expansion:
    """The expansion in a pickle's data, of any format version."""
    if data["version"] > VERSION:
        raise InputError(_NEWER)
    if data["version"] == 1:
        data = _from_version_1(data)
    table = Coefficients(*data["table"])
    order, recipe = len(table.rows[0]) - 1, data.get("recipe", "")
    return Expansion(
        table,
        problem=_problem(data, order),
        recipe=recipe if isinstance(recipe, str) else _recipe(recipe, order),
        conditions=tuple(Condition(*condition) for condition in data.get("conditions", ())),
        site_rates=data.get("site_rates", ()),
        **{name: data[name] for name in _PLAIN_FIELDS},
    )


def state_of_record(record: Any) -> dict[str, Any]:
    """The `state` of an expansion that commit 7a290a9 pickled whole, inside a function."""
    data = {name: getattr(record, name) for name in _PLAIN_FIELDS}
    if p := record.problem:
        observable = p.observable.kind, p.observable.site, p.observable.configuration
        data["problem"] = astuple(p.lattice), p.rates, observable, p.floats
    return {"version": 2, "table": tuple(record.table), **data}


def _from_version_1(data: dict[str, Any]) -> dict[str, Any]:
    """Data of version 1 in version 2. The definitions become a program and keep their names."""
    data = _with_distinct_names(data)
    rows, definitions, rounding = data["table"]
    if definitions:
        recorder, known = Recorder(), dict(definitions).keys()
        names = {recorder.define(name, value): name.name for name, value in definitions}
        nested = [value for row in rows for value in row if symbols_of([value]) & known]
        roots = [recorder.root(recorder.expression(value)) for value in nested]
        nodes = {ref: recorder.nodes[ref] for ref in needed(recorder.nodes, roots)}
        in_program = dict(zip(nested, expressions(Program(nodes, names), roots), strict=True))
        rows = [[in_program.get(value, value) for value in row] for row in rows]
    data = data | {"table": (rows, rounding), "derivatives": (), "related": frozenset()}
    if "problem" in data:
        lattice, rates, _, observable, floats = data["problem"]
        data["problem"] = lattice, rates, observable, floats
    return data


def _with_distinct_names(data: dict[str, Any]) -> dict[str, Any]:
    """Data of version 1 with a name of its own for each symbol.

    There α and alpha could be two symbols. The second is now called alpha_other.
    """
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
