"""The symbols that users name in `subs`, `diff` and `limit`, matched to those of a series."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy

from ..algebra.tables import free_symbols
from ..model.chain_problem import ChainProblem
from ..model.expansion import Expansion
from ..model.names import is_default, site_named
from ..model.problem import Problem
from ..model.rates import to_value, whole_number
from ..model.recipe import Recipe
from ..model.substitution import Names
from ..model.symbols import (
    SYMBOL,
    by_meaning,
    listed,
    meaning_of,
    nearest,
    substitute,
    symbols_of,
    unified,
)
from ..support.errors import InputError, warn

_INFINITIES = {"oo": sympy.oo, "inf": sympy.oo, "-oo": -sympy.oo, "-inf": -sympy.oo}


def known_symbols(expansion: Expansion) -> dict[str, sympy.Symbol]:
    """The symbols of a series and of its model, by meaning."""
    problem = expansion.problem
    rates = list(problem.rates) if problem else []
    if isinstance(problem, ChainProblem) and problem.small:
        rates += problem.small.reading.numbers
    if not isinstance(expansion.recipe, str):
        rates += expansion.recipe.symbols
    others = symbols_of([*(condition.value for condition in expansion.conditions), *rates])
    return by_meaning([*others, *free_symbols(expansion.table), expansion.variable])


def site_rates(expansion: Expansion) -> Sequence[Any]:
    """ω_1 … ω_L, if the series belongs to one lattice."""
    problem = expansion.lattice_problem
    if problem is None or expansion.min_sites is not None:
        return expansion.site_rates
    return problem.rates[1 : problem.lattice.sites + 1]


def names_of(expansion: Expansion) -> Names:
    return Names(known_symbols(expansion).values(), site_rates(expansion))


def in_own_symbols(expansion: Expansion, value: Any) -> Any:
    """A float or an expression, in which each name of a series' symbol is that symbol."""
    if not symbols_of([value]):
        return value
    names = names_of(expansion)
    value = substitute(value, names.synonyms(symbols_of([value])))
    return unified([value], names.known.values())[0]


def known_names(expansion: Expansion) -> frozenset[str]:
    return expansion.related.union(known_symbols(expansion))


def note_strangers(expansion: Expansion, keys: Iterable[Any], outcome: str) -> None:
    """Warn of names that belong neither to the series nor to its model."""
    names = known_names(expansion)
    for name in dict.fromkeys(map(meaning_of, keys)):
        if name not in names and not _on_some_lattice(expansion, name):
            meant, own = nearest(name, names), known_symbols(expansion).values()
            hint = f"did you mean {meant}?" if meant else f"they have {listed(own)}"
            warn(f"the series and its model have no symbol {name}, so {outcome}; {hint}")


def _on_some_lattice(expansion: Expansion, name: str) -> bool:
    """Whether a series that has no one lattice would have this rate on a longer one."""
    if expansion.problem is None or not is_default(name):
        return is_default(name) and not _is_a_bond(expansion, name)
    counts_from_exit = meaning_of(expansion.variable) == "beta"
    same_end = not name.startswith("omega") or name.startswith("omega_Lm") == counts_from_exit
    return expansion.min_sites is not None and same_end


def derivative_keys(symbol: Any, times: Any, more: Iterable[Any]) -> list[Any]:
    """A symbol or a name for each derivative, from SymPy's ``x``, ``x, 2`` and ``(x, 2)``."""
    keys: list[Any] = []
    for argument in [symbol, *more] if times == 1 else [symbol, times, *more]:
        for word in argument if isinstance(argument, tuple) else [argument]:
            if isinstance(word, str | SYMBOL) or not keys:
                keys.append(word)
            else:
                keys += [keys.pop()] * whole_number(word, "the number of derivatives", 0)
    return keys


def limit_arguments(expansion: Expansion, key: Any, value: Any) -> tuple[sympy.Symbol, sympy.Expr]:
    """The symbol that moves in a limit, and the exact value that it tends to."""
    (symbol,) = named_symbols(expansion, [key], "the limit changes nothing")
    variable = expansion.variable
    if symbol == variable:
        raise InputError(f"{variable} is the variable; its limit at 0 is the coefficient [0]")
    if (infinity := _INFINITIES.get(str(value).strip().lower().removeprefix("+"))) is not None:
        return symbol, infinity
    target = in_own_symbols(expansion, to_value(value, exact=True))
    if target.has(variable, symbol):
        raise InputError(f"the limit of {symbol} may hold neither {symbol} nor {variable}")
    return symbol, target


def named_symbols(expansion: Expansion, keys: list[Any], outcome: str) -> list[sympy.Symbol]:
    """The series' symbols of these names. A stranger gets a warning that ends in `outcome`."""
    names = names_of(expansion)
    found = [names.find(key) for key in keys]
    strangers = [key for key, symbol in zip(keys, found, strict=True) if symbol is None]
    # A rate that is a number in the model cannot vary, which is not to say that it is idle.
    for key in strangers:
        if isinstance(key, str) and _is_a_bond(expansion, meaning_of(key)):
            raise InputError(f"the series has no symbol {key}; give that rate a name first")
    note_strangers(expansion, strangers, outcome)
    return [
        sympy.Symbol(meaning_of(key)) if symbol is None else symbol
        for key, symbol in zip(keys, found, strict=True)
    ]


def _is_a_bond(expansion: Expansion, name: str) -> bool:
    """Whether a rate has this name by its place, on the one lattice that a series comes from."""
    recipe = expansion.recipe
    problem = recipe.model if isinstance(recipe, Recipe) else expansion.problem
    if not isinstance(problem, Problem) or expansion.min_sites is not None:
        return False
    lattice = problem.lattice
    if (site := site_named(name, lattice.sites)) is not None:
        return 1 <= site <= lattice.sites
    is_translocation = name == "gamma" and lattice.steps == 2
    return is_translocation or name in map(lattice.rate_name, range(len(problem.rates)))
