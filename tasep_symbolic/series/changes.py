"""What a series still knows after a substitution, a limit or a calculation.

It keeps its shortest lattice, the names of its sites' rates, the conditions on its symbols, and
the recipe by which an estimate checks it.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from ..algebra import conditions, limiting, tables
from ..model.chain_problem import ChainProblem
from ..model.expansion import Coefficients, Expansion
from ..model.problem import Problem
from ..model.rates import is_symbolic, to_value
from ..model.recipe import Recipe
from ..model.substitution import (
    Condition,
    Rule,
    Values,
    default_symbols,
    exactly,
    least_length,
    number_with,
    require_untied,
)
from ..model.symbols import by_meaning, meaning_of, substitute, symbols_of
from ..support.errors import InputError
from .arguments import known_names, names_of, note_strangers, site_rates
from .recipes import with_values


def substituted(expansion: Expansion, given: Mapping[Any, Any]) -> tuple[Expansion, Any]:
    """The series with a user's values, and the value that they give its variable, if any."""
    names, variable = names_of(expansion), expansion.variable
    values = names.read(given)
    note_strangers(expansion, [k for k in given if names.find(k) is None], "it is not replaced")
    point = values.pop(variable, None)
    values = _with_entry_rate(expansion, values)
    require_untied(values, variable)
    problem = expansion.problem
    if problem:
        conditions.under(rate_conditions(problem, is_kept=True), values)
        problem = problem.changed(partial(number_with, values))
    remaining = conditions.under(expansion.conditions, values)
    result = replace(
        expansion,
        table=_table_with(expansion, values),
        problem=problem,
        min_sites=shortest_lattice(expansion, given),
        related=expansion.related.union(by_meaning(values)),
        conditions=remaining,
        site_rates=_without(expansion.site_rates, values),
        recipe=with_values(expansion.recipe, values),
    )
    return result, point


def _with_entry_rate(expansion: Expansion, values: dict[Any, Any]) -> dict[Any, Any]:
    """In a value, as in a model, alpha is the entry rate even if that has no such name."""
    alpha = by_meaning(symbols_of(values.values())).get("alpha")
    if alpha is None or isinstance(expansion.problem, ChainProblem):
        return values
    if "alpha" in names_of(expansion).known:
        return values
    if expansion.problem is None:
        raise InputError("alpha is the entry rate, for which this series has no symbol")
    entry = to_value(expansion.problem.rates[0], exact=True).xreplace(exactly(values))
    return {symbol: substitute(value, {alpha: entry}) for symbol, value in values.items()}


def _table_with(expansion: Expansion, values: Values) -> Coefficients:
    """Decimals give floats if they leave no symbol, and are exact otherwise."""
    table, symbols = expansion.table, tables.free_symbols(expansion.table)
    used = {symbol: value for symbol, value in values.items() if symbol in symbols}
    if not used:
        return table
    numeric = len(used) == len(symbols) and not any(map(is_symbolic, used.values()))
    if numeric and any(isinstance(value, float) for value in used.values()):
        return tables.evaluated(table, exactly(used))
    return tables.replaced(table, exactly(used), expansion.variable)


def _without(rates: Sequence[Any], symbols: Iterable[sympy.Symbol]) -> tuple[Any, ...]:
    gone = by_meaning(symbols)
    return tuple(None if rate is None or meaning_of(rate) in gone else rate for rate in rates)


def shortest_lattice(expansion: Expansion, keys: Iterable[Any]) -> int | None:
    """The `min_sites` of a series once these rates have been changed apart from its own."""
    if expansion.min_sites is None:
        return None
    own = {*tables.free_symbols(expansion.table), expansion.variable}
    return max(expansion.min_sites, least_length(keys, own))


def rate_conditions(problem: Problem | ChainProblem, is_kept: bool = False) -> list[Condition]:
    """That each rate which holds a symbol is a valid rate.

    A move may vanish, if the series without it is the limit of the series. With a variable at one
    bond, that holds for a lattice's added moves. A small chain checks it, if its problem `is_kept`.
    """
    if isinstance(problem, ChainProblem):
        required = 0 if is_kept and problem.small else len(problem.rates)
    else:
        is_tied = len(problem.slow_gates) > 1
        required = len(problem.rates) if is_tied else problem.lattice.forward_rates
    found = []
    for index, rate in enumerate(problem.rates):
        if isinstance(rate, float):
            continue
        rule: Rule = "rate" if index < required else "not negative"
        if rate.has(problem.variable):
            rate, rule = rate.as_independent(problem.variable, as_Add=False)[0], "rate"
        if is_symbolic(rate):
            found.append(Condition(rate, rule, problem.rate_name(index)))
    return found


def all_conditions(expansion: Expansion) -> list[Condition]:
    """Its own conditions and those of its model."""
    problem = expansion.problem
    return [*(rate_conditions(problem) if problem else ()), *expansion.conditions]


def derived(
    table: Coefficients,
    variable: sympy.Symbol,
    sources: Sequence[Expansion],
    new_conditions: Iterable[Condition] = (),
    recipe: Recipe | str = "",
) -> Expansion:
    """The result of a calculation, which is no observable, and holds where its sources do.

    With a `recipe` it keeps the value that all of them give the variable.
    """
    related = frozenset().union(*map(known_names, sources))
    if meaning_of(variable) != meaning_of(sources[0].variable):
        related -= {meaning_of(sources[0].variable)}
    inherited = [condition for source in sources for condition in all_conditions(source)]
    lengths = [source.min_sites for source in sources if source.min_sites is not None]
    points = {source.point for source in sources}
    return Expansion(
        table,
        variable,
        min_sites=max(lengths, default=None),
        point=points.pop() if isinstance(recipe, Recipe) and len(points) == 1 else None,
        derived=True,
        related=related,
        conditions=tuple(dict.fromkeys([*inherited, *new_conditions])),
        site_rates=_shared_site_rates(sources),
        recipe=recipe,
    )


def _shared_site_rates(sources: Sequence[Expansion]) -> tuple[Any, ...]:
    """The default symbols of the sources' sites, unless their lattices differ in length."""
    named = [rates for source in sources if any(rates := default_symbols(site_rates(source)))]
    if len(set(map(len, named))) != 1:
        return ()
    return tuple(next(filter(None, rates), None) for rates in zip(*named, strict=True))


def on_lattice_of(other: Expansion, expansion: Expansion) -> Expansion:
    """A series for every long lattice, in the names of another's lattice if that is long enough.

    On two sites, for example, its ω₂ is β.
    """
    if expansion.min_sites is None or expansion.min_sites > len(site_rates(other)):
        return expansion
    synonyms = names_of(other).synonyms(tables.free_symbols(expansion.table))
    if not synonyms or expansion.variable in synonyms.values():
        return expansion
    return replace(substituted(expansion, synonyms)[0], min_sites=expansion.min_sites)


def limit(expansion: Expansion, moving: sympy.Symbol, target: sympy.Expr, side: int) -> Expansion:
    """The series of the limits of the coefficients.

    The series of a limit need not be the limit of the series, so it is of no model. On the way a
    rate or a divisor may tend to zero, but nothing may turn negative under a logarithm or a root.
    """
    table, variable = expansion.table, expansion.variable
    result, remaining = derived(table, variable, [expansion]), []
    for condition in result.conditions:
        own = by_meaning(symbols_of([condition.value])).get(meaning_of(moving))
        if own is None:
            remaining.append(condition)
        elif condition.rule in ("positive", "not negative"):
            value = None
            with suppress(InputError):
                row = Coefficients([[condition.value]])
                ((value,),) = limiting.limit(row, own, target, side, variable).rows
            if value is not None:
                at_limit = Condition(to_value(value, exact=True), "not negative", condition.what)
                remaining += conditions.still_open([at_limit])
    if moving in tables.free_symbols(table):
        table = limiting.limit(table, moving, target, side, variable)
    return replace(
        result,
        table=table,
        problem=expansion.problem if expansion.is_profile else None,
        min_sites=shortest_lattice(expansion, [moving]),
        conditions=tuple(remaining),
    )
