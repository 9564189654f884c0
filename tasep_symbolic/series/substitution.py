"""Substitutions and limits in a series, and what it still knows after them or after arithmetic.

It keeps its shortest lattice, what the names of its rates mean, the conditions on its symbols, and
the recipe by which an estimate checks it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ..algebra import conditions, limiting, tables
from ..algebra.operands import Operand, Workspace
from ..estimates.recording import with_values
from ..model.chain_problem import ChainProblem
from ..model.expansion import Coefficients, Expansion
from ..model.rates import is_symbolic, to_value
from ..model.substitution import (
    Condition,
    Names,
    Requirement,
    Values,
    exactly,
    least_length,
    number_with,
    require_untied,
)
from ..model.symbols import by_meaning, meaning_of, substitute, symbols_of
from ..model.traps import dispensable_rates
from ..support.errors import InputError, warn
from .rate_names import known_names, known_symbols, lattices_of, names_of, note_strangers


def substituted(expansion: Expansion, given: Mapping[Any, Any]) -> tuple[Expansion, Any]:
    """The series with a user's values, and the value that they give its variable, if any."""
    names, variable = names_of(expansion), expansion.variable
    values = names.read(given)
    note_strangers(expansion, [k for k in given if names.find(k) is None], "it is not replaced")
    point = values.pop(variable, None)
    values = _with_entry_rate(expansion, values)
    require_untied(values, variable)
    of_rates = rate_conditions(expansion, is_kept=True)
    conditions.under(of_rates, values)
    problem = expansion.problem and expansion.problem.changed(partial(number_with, values))
    remaining = conditions.under(expansion.conditions, values)
    is_limit = conditions.removes_a_move([*of_rates, *expansion.conditions], values)
    result = replace(
        expansion,
        table=_table_with(expansion, values, is_limit),
        problem=problem,
        min_sites=shortest_lattice(expansion, given),
        related=expansion.related.union(by_meaning(values)),
        conditions=remaining,
        lattices=tuple(own.changed(values) for own in expansion.lattices),
    )
    return with_values(result, values), point


def _with_entry_rate(expansion: Expansion, values: dict[Any, Any]) -> dict[Any, Any]:
    """In a value, as in a model, alpha is the entry rate even if that has no such name."""
    alpha, lattices = by_meaning(symbols_of(values.values())).get("alpha"), lattices_of(expansion)
    if alpha is None or "alpha" in known_symbols(expansion):
        return values
    if not lattices and (expansion.problem or expansion.knows_lattices):
        return values
    if expansion.problem is None:
        raise InputError("alpha is the entry rate, for which this series has no symbol")
    entry = to_value(dict(lattices[0].rates)[0], exact=True).xreplace(exactly(values))
    return {symbol: substitute(value, {alpha: entry}) for symbol, value in values.items()}


def _table_with(expansion: Expansion, values: Values, is_limit: bool) -> Coefficients:
    """Decimals give floats if they leave no symbol, and are exact otherwise."""
    table, symbols = expansion.table, tables.free_symbols(expansion.table)
    used = {symbol: value for symbol, value in values.items() if symbol in symbols}
    if not used:
        return table
    numeric = len(used) == len(symbols) and not any(map(is_symbolic, used.values()))
    floats = numeric and any(isinstance(value, float) for value in used.values())
    point, variable = exactly(used), expansion.variable
    if is_limit:
        # The zeros go first, so that floats need no exact work on the other values.
        first = {s: v for s, v in point.items() if v == 0} if floats else {}
        table = limiting.approached(table, first or point, variable)
        return tables.evaluated(table, point) if floats else table
    return tables.evaluated(table, point) if floats else tables.replaced(table, point, variable)


def shortest_lattice(expansion: Expansion, keys: Iterable[Any]) -> int | None:
    """The `min_sites` of a series once these rates have been changed apart from its own."""
    if expansion.min_sites is None:
        return None
    own = {*tables.free_symbols(expansion.table), expansion.variable}
    return max(expansion.min_sites, least_length(keys, own))


def rate_conditions(expansion: Expansion, is_kept: bool = False) -> list[Condition]:
    """That each rate of its problem which holds a symbol is a valid rate.

    A move may vanish, if the series without it is the limit of the series. With a variable at one
    bond, that holds for a lattice's added moves. With rules it holds if the lattice still empties.
    A small chain checks it, if its problem `is_kept`. A rate that holds the variable must keep
    its lowest power.
    """
    if (problem := expansion.problem) is None:
        return []
    variable, rates, name = problem.variable, tuple(enumerate(problem.rates)), problem.rate_name
    forward, gates, dispensable = 0, None, None
    for lattice, rates, _ in lattices_of(expansion):
        slow = frozenset(index for index, rate in rates if is_symbolic(rate) and rate.has(variable))
        gates = sum(len(lattice.gates_of(index)) for index in slow)
        forward, name = lattice.forward_rates, lattice.rate_name
        if lattice.rules and any(index >= forward for index, _ in rates):
            dispensable = dispensable_rates(lattice, slow)
    is_checked = is_kept and isinstance(problem, ChainProblem) and problem.small
    found = []
    for index, rate in rates:
        if not is_symbolic(rate):
            continue
        factor, what = conditions.leading_factor(rate, variable), name(index)
        rule: Requirement = "present"
        if rate != factor and rate != factor * variable:
            what = f"the leading term of {what}"
            found += conditions.divisors_in(rate, variable)
        elif index < forward:
            rule = "rate"
        elif dispensable is not None:
            rule = "not negative" if index in dispensable else "present"
        elif gates == 1 or (rate == factor and (is_checked or gates == 0)):
            rule = "not negative"
        if is_symbolic(factor):
            found.append(Condition(factor, rule, what))
    return found


def all_conditions(expansion: Expansion) -> list[Condition]:
    """Its own conditions and those of its model."""
    return [*rate_conditions(expansion), *expansion.conditions]


def calculated(
    space: Workspace, row: Sequence[Operand], sources: Sequence[Expansion], variable: sympy.Symbol
) -> Expansion:
    """A row of results as an expansion, with all that its calculation has required."""
    return derived(space.table(row, variable), variable, sources, space.conditions)


def derived(
    table: Coefficients,
    variable: sympy.Symbol,
    sources: Sequence[Expansion],
    new_conditions: Iterable[Condition] = (),
) -> Expansion:
    """The result of a calculation, which is no observable, and holds where its sources do."""
    related = frozenset().union(*map(known_names, sources))
    if meaning_of(variable) != meaning_of(sources[0].variable):
        related -= {meaning_of(sources[0].variable)}
    inherited = [condition for source in sources for condition in all_conditions(source)]
    lengths = [source.min_sites for source in sources if source.min_sites is not None]
    return Expansion(
        table,
        variable,
        min_sites=max(lengths, default=None),
        derived=True,
        related=related,
        conditions=tuple(dict.fromkeys([*inherited, *new_conditions])),
        lattices=tuple(dict.fromkeys(own for source in sources for own in lattices_of(source))),
        knows_lattices=all(source.knows_lattices for source in sources),
    )


def on_lattice_of(other: Expansion, expansion: Expansion) -> Expansion:
    """A series for every long lattice, in the names of another's lattice if that is long enough.

    On two sites, for example, its ω₂ is β.
    """
    if (least := expansion.min_sites) is None:
        return expansion
    lattices = [own for own in lattices_of(other) if not own.end and own.lattice.sites >= least]
    names = Names(known_symbols(other).values(), lattices)
    synonyms = names.synonyms(tables.free_symbols(expansion.table))
    if not synonyms or expansion.variable in synonyms.values():
        return expansion
    return replace(substituted(expansion, synonyms)[0], min_sites=least)


def limit(expansion: Expansion, moving: sympy.Symbol, target: sympy.Expr, side: int) -> Expansion:
    """The series of the limits of the coefficients.

    The series of a limit need not be the limit of the series, so it is of no model. On the way a
    rate or a divisor may tend to zero, but no rate may turn negative, and nor may anything under a
    logarithm or a root. Once a needed rate has gone, or an added one is infinite, no move may
    vanish afterwards: the two limits need not commute.
    """
    table, variable = expansion.table, expansion.variable
    result, remaining, lost = derived(table, variable, [expansion]), [], []
    is_felt, is_singular = moving in tables.free_symbols(table), False
    for condition in result.conditions:
        value, rule, what = condition
        if (own := by_meaning(symbols_of([value])).get(meaning_of(moving))) is None:
            remaining.append(condition)
            continue
        try:
            ((value,),) = limiting.limit(Coefficients([[value]]), own, target, side, variable).rows
        except InputError:
            is_singular |= rule in ("present", "not negative")
            continue
        is_singular |= value == 0 and rule in ("rate", "present")
        # Coefficients that feel a forward rate diverge without it, unless they were rescaled.
        if value == 0 and (rule == "present" or (rule == "rate" and not is_felt)):
            lost.append(what)
        if value != 0:
            rule = "not negative" if rule == "positive" else rule
            remaining += conditions.still_open([Condition(to_value(value, exact=True), rule, what)])
    if is_singular:
        remaining = [
            c._replace(rule="present") if c.rule == "not negative" else c for c in remaining
        ]
    if is_felt:
        table = limiting.limit(table, moving, target, side, variable)
    if lost:
        warn(
            f"{lost[0]} tends to zero, so the limit of the series need not be the series of the "
            "limit; for that, expand the model without it"
        )
    result = replace(result, table=table, conditions=tuple(remaining))
    result = replace(result, min_sites=shortest_lattice(expansion, [moving]))
    if expansion.is_profile:
        return replace(result, problem=expansion.problem, lattices=expansion.lattices)
    return result
