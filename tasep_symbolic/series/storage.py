"""The pickled form of a series: versioned plain data, independent of the classes inside.

`state` writes out each key, and each part is a tuple in the order that its function here gives.

In version 1, intermediates were symbols with a list of definitions. In version 2, a nested
coefficient carries its own program. Version 3 adds conditions on the symbols, a lattice's added
moves, chains, and the recipe of a calculation. Version 4 adds the lattices that a series was made
from, and gives each kind of observable a name of its own.
"""

from dataclasses import astuple
from typing import Any

import sympy

from ..algebra.nested.expression import expressions
from ..algebra.nested.program import Program, needed
from ..algebra.nested.recorder import Recorder
from ..model import observables
from ..model.chain_problem import ChainProblem, ListedChain, SourceLattice
from ..model.expansion import Coefficients, Expansion
from ..model.graph import MoveTable, Reading
from ..model.lattice import Lattice
from ..model.moves import Move
from ..model.problem import Problem
from ..model.recipe import Model, Recipe, RecipeStep
from ..model.substitution import Condition, LatticeRates
from ..model.symbols import meaning_of, substitute, symbols_of
from ..support.errors import InputError
from ..support.limits import DEFAULT_LIMITS
from ..support.pickles import stable_name

VERSION = 4
_NEWER = "this series was saved by a newer release of tasep-symbolic"
_OBSERVABLES: dict[str, type] = {
    "current": observables.Current,  # the bond, or None
    "cumulant": observables.Cumulant,  # k
    "density": observables.SiteDensity,  # the site; then the species or None, as for the next two
    "mean_density": observables.MeanDensity,
    "profile": observables.DensityProfile,
    "particle_number": observables.ParticleNumber,  # N
    "blocked": observables.Blocked,  # the particle size
    "blocked_site": observables.BlockedAt,  # the sites, as for all below
    "correlation": observables.Correlation,
    "connected": observables.ConnectedCorrelation,
    "probability": observables.Probability,
    "mu": observables.Mu,
}
"""An observable is stored as its name here, followed by the values of its fields in order."""
_NAMES = {kind: name for name, kind in _OBSERVABLES.items()}


def _stored_observable(observable: Any) -> tuple[Any, ...]:
    return _NAMES[type(observable)], *astuple(observable)


def _observable(name: str, *values: Any) -> observables.Observable:
    if name not in _OBSERVABLES:
        raise InputError(_NEWER)
    return _OBSERVABLES[name](*values)


def _stored_lattice(lattice: Lattice) -> tuple[Any, ...]:
    return lattice.sites, lattice.particle_size, lattice.steps, lattice.added


def _stored_chain(problem: ChainProblem) -> tuple[Any, ...]:
    """A chain's problem. If it is small, each state lists its moves' rates and targets."""
    small = None
    if problem.small:
        table, reading, origin = problem.small
        edges = [[(move.rate, target) for move, target in out] for out in table.edges]
        source = origin and (_stored_lattice(origin.lattice), origin.rates, origin.states)
        small = edges, (reading.numbers, reading.rows), source
    return problem.quantity, problem.name, problem.length, problem.rates, problem.floats, small


def _chain(stored: tuple[Any, ...], variable: sympy.Symbol, order: int) -> ChainProblem:
    quantity, name, length, rates, floats, small = stored
    if small:
        moves, source = [Move(None, index) for index in range(len(rates))], small[2]
        edges = tuple(tuple((moves[rate], target) for rate, target in out) for out in small[0])
        origin = source and SourceLattice(Lattice(*source[0]), *source[1:])
        small = ListedChain(MoveTable(edges), Reading(*small[1]), origin)
    return ChainProblem(quantity, name, length, rates, variable, order, floats, small)


def _stored_problem(problem: Model | None) -> dict[str, Any]:
    if not isinstance(problem, Problem):
        return {"chain": _stored_chain(problem)} if problem else {}
    lattice, observable = _stored_lattice(problem.lattice), _stored_observable(problem.observable)
    return {"problem": (lattice, problem.rates, observable, problem.floats)}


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
    """Its model, as a series stores its own, and a line for each step.

    A line has the operation, the numbers of the lines of its operands, and the content.
    """
    model, lines = recipe.model, []
    numbers = {step: number for number, step in enumerate(recipe.steps())}
    for step in numbers:
        content = step.content
        if step.operation == "part":
            content = _stored_observable(content) if isinstance(model, Problem) else tuple(content)
        lines.append((step.operation, tuple(numbers[one] for one in step.operands), content))
    return {"variable": model.variable, "lines": lines, **_stored_problem(model)}


def _recipe(data: dict[str, Any], order: int) -> Recipe:
    model, steps = _problem(data, order), list[RecipeStep]()
    assert model is not None
    for operation, operands, content in data["lines"]:
        if operation == "part":
            content = _observable(*content) if isinstance(model, Problem) else Reading(*content)
        steps.append(RecipeStep(operation, tuple(steps[number] for number in operands), content))
    return Recipe.of(model, steps)


def state(expansion: Expansion) -> dict[str, Any]:
    """The data that a pickle holds."""
    return {
        "version": VERSION,
        "table": (expansion.table.rows, expansion.table.rounding),
        "variable": expansion.variable,
        **_stored_problem(expansion.problem),
        "method": expansion.method,
        "min_sites": expansion.min_sites,
        "point": expansion.point,
        "derived": expansion.derived,
        "derivatives": expansion.derivatives,
        "related": expansion.related,
        "conditions": [(one.value, one.rule, one.what) for one in expansion.conditions],
        "lattices": [
            (_stored_lattice(one.lattice), one.rates, one.end) for one in expansion.lattices
        ],
        "knows_lattices": expansion.knows_lattices,
        "recipe": expansion.recipe and _stored_recipe(expansion.recipe),
        "unchecked": expansion.unchecked,
    }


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
    if data["version"] <= 3:
        data = _from_version_3(data)
    table = Coefficients(*data["table"])
    order = len(table.rows[0]) - 1
    return Expansion(
        table=table,
        variable=data["variable"],
        problem=_problem(data, order),
        method=data["method"],
        min_sites=data["min_sites"],
        point=data["point"],
        derived=data["derived"],
        derivatives=data["derivatives"],
        related=data["related"],
        conditions=tuple(Condition(*condition) for condition in data["conditions"]),
        lattices=tuple(LatticeRates(Lattice(*one), *rest) for one, *rest in data["lattices"]),
        knows_lattices=data["knows_lattices"],
        recipe=data["recipe"] and _recipe(data["recipe"], order),
        unchecked=data["unchecked"],
    )


def state_of_record(record: Any) -> dict[str, Any]:
    """The data, in version 2, of an expansion that commit 7a290a9 pickled whole in a function."""
    data = vars(record) | {"version": 2, "table": tuple(record.table)}
    if p := data.pop("problem"):
        observable = p.observable.kind, p.observable.site, p.observable.configuration
        data["problem"] = _stored_lattice(p.lattice), p.rates, observable, p.floats
    return data


def _from_version_3(data: dict[str, Any]) -> dict[str, Any]:
    """Data of version 2 or 3 in version 4. What version 2 lacks is empty.

    The lattice is known where a problem, a small chain or a recipe has kept it. Otherwise there is
    at most the list of its sites' default symbols.
    """
    data, recipe = _model_from_version_3(data), data.get("recipe", "")
    unchecked, recipe = (recipe, None) if isinstance(recipe, str) else ("", recipe)
    model = (recipe := recipe and _model_from_version_3(recipe)) or data
    small = model["chain"][-1] if "chain" in model else None
    source = model.get("problem") or (small and small[2])
    if sites := None if source else data.get("site_rates"):
        source = (len(sites),), [rate or sympy.S.One for rate in (None, *sites)]
    lattices = []
    if source and "problem" not in data:
        lattices.append((source[0], LatticeRates.of(Lattice(*source[0]), source[1]).rates, None))
    return {"conditions": (), **data} | {
        "lattices": lattices,
        "knows_lattices": bool("problem" in model or small),
        "recipe": recipe,
        "unchecked": unchecked,
    }


def _model_from_version_3(data: dict[str, Any]) -> dict[str, Any]:
    """There an observable was its quantity, a number or None, and a tuple of sites."""

    def renamed(name: str, number: int | None, sites: Any) -> tuple[Any, ...]:
        if name in ("blocked_site", "correlation", "connected", "probability", "mu"):
            return name, sites
        if number is None:
            return ("mean_density" if name == "density" else name,)
        return name, number

    data = dict(data)
    if "problem" in data:
        lattice, rates, observable, floats = data["problem"]
        data["problem"] = lattice, rates, renamed(*observable), floats
        lines = data.get("lines", ())
        data["lines"] = [(op, on, renamed(*x) if op == "part" else x) for op, on, x in lines]
    elif "chain" in data and (small := data["chain"][-1]) and small[2]:
        lattice, *rest = small[2]
        data["chain"] = *data["chain"][:-1], (*small[:2], (_stored_lattice(lattice), *rest))
    return data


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
