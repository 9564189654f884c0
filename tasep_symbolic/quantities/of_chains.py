"""The series of any chain: averages, fluxes and the probability of a state."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import sympy

from ..algebra.conditions import divisors_in
from ..model.chain import Chain, Reader, hashable, known_label, known_state, settled, shown
from ..model.chain_problem import ChainProblem, ListedChain, SourceLattice
from ..model.expansion import Coefficients, Expansion
from ..model.graph import Graph, MoveTable, Reading
from ..model.observables import Current
from ..model.problem import Problem, pose
from ..model.rates import whole_number
from ..model.readings import SitesOnly, flux_reading, function_reading
from ..model.substitution import LatticeRates
from ..model.symbols import SYMBOL, by_meaning, listed, meaning_of, new_symbol, symbols_of, unified
from ..model.tasep import (
    Tasep,
    chain_of_places,
    check_model,
    labels_of,
    lattice_of,
    model_on,
    with_exactness,
)
from ..recurrence.chains.job import ChainJob, chain_series
from ..recurrence.chains.region import Region, lattice_region
from ..series.series import Series
from ..support.errors import InputError, quoted, warn
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import SeriesOptions, point_of
from .docstrings import documented

if TYPE_CHECKING:
    from ..series.profile import Profile


class _Visited(NamedTuple):
    """The part of a chain that a series has seen. `states` are those that count, by number."""

    reader: Reader
    graph: Graph
    states: Mapping[int, Any]
    table: MoveTable | None
    """The whole chain, if that is what was seen."""


Read = Callable[[_Visited], tuple[Reading, bool]]
"""Makes the reading of a quantity, and says whether that is a list."""


@stable_name
@documented
def average(
    model: Chain | Tasep,
    function: Callable[[Any], Any],
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> "Series | Profile":
    """The series of the average of any function of the state.

    Parameters
    ----------
    model : Chain or Tasep
        The moves and their rates.
    function : callable
        Takes a state, and returns a number or an expression. For a `Tasep` it gets the tuple of
        the occupied sites; for the species of its rules, give its `Tasep.chain`. If it returns
        a list, each entry is averaged.
    order : int
        The highest power kept.
    {chain_options}

    Returns
    -------
    Series or Profile
        A profile, with a row for each entry, if the function returns a list.

    Examples
    --------
    >>> ts.average(ts.Tasep([2, 3, 5]), lambda sites: len(sites) ** 2, order=2).coefficients
    [0, 31/30, 127/2100]
    """
    lattice = lattice_of(model) if isinstance(model, Tasep) else None

    def read(visited: _Visited) -> tuple[Reading, bool]:
        states = visited.states
        if lattice:
            kind = SitesOnly if lattice.rules else tuple
            states = {number: kind(lattice.occupied(state)) for number, state in states.items()}
        return function_reading(function, states)

    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    expansion = _expand(model, "average", "", read, order, options)
    if not expansion.is_profile:
        return Series._of(expansion)
    from ..series.profile import Profile

    return Profile._of(expansion)


@stable_name
@documented
def flux(
    model: Chain | Tasep,
    label: str,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series of how often the moves with a label happen in a unit of time.

    Parameters
    ----------
    model : Chain or Tasep
        The moves and their rates.
    label : str
        The third part of the moves that count. `Tasep.chain` lists the labels of a `Tasep`, among
        which each of its rules is its own.
    order : int
        The highest power kept.
    {chain_options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.flux(ts.Tasep([2, 3], drop_off=1), "drop_off", order=2).coefficients
    [0, 1/2, -3/20]
    """

    def read(visited: _Visited) -> tuple[Reading, bool]:
        reader, _, states, table = visited
        known = known_label(label, reader.labels, "" if table else " within reach of this order")
        return flux_reading([known], reader.moves, reader.rates, states), False

    options = SeriesOptions(expand_in, method, form, exact, checked_limits(limits))
    if isinstance(model, Tasep):
        label = known_label(label, labels_of(model))
    return Series._of(_expand(model, "flux", label, read, order, options))


def state_probability(chain: Chain, state: Hashable, order: int, options: SeriesOptions) -> Series:
    """The series of the probability of one state of a chain."""
    hashable(state, "the state")

    def read(visited: _Visited) -> tuple[Reading, bool]:
        if visited.table:
            known_state(state, visited.graph.numbers)
        number = visited.graph.numbers.get(state)
        if number is None:
            warn(
                f"{shown(state)} is far beyond order {order}, if it is a state of the chain at all"
            )
        return Reading.of(visited.states, lambda n: [(0, 1)] if n == number else [], 1), False

    return Series._of(_expand(chain, "probability", shown(state), read, order, options))


def _expand(
    model: Chain | Tasep,
    quantity: Literal["average", "flux", "probability"],
    name: str,
    read: Read,
    order: int,
    options: SeriesOptions,
    source: Problem | None = None,
) -> Expansion:
    """A `Tasep` is expanded as its chain, whose `source` is then the lattice's problem."""
    expand_in, method, form, exact, limits = options
    options.check(floats=False)
    limits._require_order(order := whole_number(order, "the order", 0))
    if not isinstance(model, Chain):
        model = with_exactness(check_model(model), exact)
        posed = pose(model, Current(), order, expand_in, limits)
        chain = chain_of_places(model_on(posed.lattice, posed.rates, not posed.floats))
        chain._labels = labels_of(model)
        options = options._replace(expand_in=posed.variable, exact=model._requested)
        expansion = _expand(chain, quantity, name, read, order, options, posed)
        lattices = (LatticeRates.of(posed.lattice, posed.rates),)
        return replace(expansion, point=point_of(model, posed), lattices=lattices)
    if method not in ("recurrence", "matrix-tree"):
        raise InputError(
            f"the method {method} is for the observables of a Tasep, not for any {quantity} of a "
            "chain; use the method recurrence or matrix-tree"
        )
    visited, region = _visit(model, order, options, source)
    reading, is_list = read(visited)
    given = [*visited.reader.rates, *reading.numbers]
    numbers, floats = settled(given, exact, meaning_of(expand_in))
    options.check(floats)
    if isinstance(expand_in, SYMBOL) and expand_in != new_symbol(expand_in.name):
        # The user's own symbol comes back, also where the chain has only its name.
        numbers = unified(numbers, [expand_in])
    variable = by_meaning(symbols_of(numbers))[meaning_of(expand_in)]
    rates = tuple(numbers[: len(visited.reader.rates)])
    reading = reading._replace(numbers=tuple(numbers[len(rates) :]))
    origin = (
        SourceLattice(source.lattice, source.rates, tuple(visited.graph.states)) if source else None
    )
    small = ListedChain(visited.table, reading, origin) if visited.table else None
    length = len(reading.rows) if is_list else None
    problem = ChainProblem(quantity, name, length, rates, variable, order, floats, small)
    if region:
        table = chain_series(
            ChainJob(region, rates, reading, variable, order, floats, limits), form
        )
    else:
        table = _from_trees(problem, form, limits)
    divisors = (one for number in reading.numbers for one in divisors_in(number, variable))
    return Expansion(table, variable, problem, method, conditions=tuple(dict.fromkeys(divisors)))


def _visit(
    chain: Chain, order: int, options: SeriesOptions, source: Problem | None
) -> tuple[_Visited, Region | None]:
    """List the states that the method needs. Only the recurrence has a region."""
    expand_in, limits = options.expand_in, options.limits
    if not isinstance(expand_in, str | SYMBOL):
        raise InputError(f"expand_in must be a name or a symbol, not {quoted(expand_in)}")
    reader = Reader(chain, limits, meaning_of(expand_in))
    graph, region = Graph(reader.moves, chain.start, reader.slow), None
    if options.method == "recurrence":
        region = (
            lattice_region(graph, order, source, True) if source else Region(graph, order, limits)
        )
        table = graph.table() if region.is_whole else None
        numbers = region.states if table else region.states[: region.within(order)[0]]
    else:
        from ..solutions.systems import table_of

        if source and source.lattice.rules:
            graph.name = source.lattice.label
        table = table_of(graph, limits)
        numbers = list(table.states())
    if not reader.slow:
        symbols = symbols_of(settled(reader.rates, None)[0])
        advice = (
            f"expand_in may be {listed(symbols)}"
            if symbols
            else "leave some rate a symbol of that name, and not a number"
        )
        raise InputError(f"no rate of the chain holds {quoted(expand_in)}; {advice}")
    return _Visited(reader, graph, {n: graph.states[n] for n in numbers}, table), region


def _from_trees(problem: ChainProblem, form: str, limits: Limits) -> Coefficients:
    from ..trees.matrix_tree import expandable, expanded

    assert problem.small is not None
    table, reading, _ = problem.small
    variable: sympy.Symbol = problem.variable
    sums = expandable(table, problem.rates, variable, limits, reading.numbers)
    rows = expanded(sums, reading, sums.states, variable, problem.order)
    return Coefficients(sums.field.export_rows(rows, problem.floats, form))
