"""The symbols that users name in `subs`, `diff` and `limit`, matched to those of a series."""

from collections.abc import Iterable
from typing import Any

import sympy

from ..algebra.tables import free_symbols
from ..model.chain_problem import ChainProblem
from ..model.expansion import Expansion
from ..model.names import is_default
from ..model.rates import to_value, whole_number
from ..model.substitution import LatticeRates, Names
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
    if isinstance(problem, ChainProblem):
        rates += problem.small.reading.numbers if problem.small else ()
        rates += [rate for own in expansion.lattices for _, rate in own.rates]
    if expansion.recipe:
        rates += expansion.recipe.symbols
    others = symbols_of([*(condition.value for condition in expansion.conditions), *rates])
    return by_meaning([*others, *free_symbols(expansion.table), expansion.variable])


def lattices_of(expansion: Expansion) -> tuple[LatticeRates, ...]:
    """The lattices that a series was made from."""
    if (problem := expansion.lattice_problem) is None:
        return expansion.lattices
    own = LatticeRates.of(problem.lattice, problem.rates)
    if expansion.min_sites is not None:
        own = own._replace(end="exit" if meaning_of(problem.variable) == "beta" else "entry")
    return (own,)


def names_of(expansion: Expansion) -> Names:
    return Names(known_symbols(expansion).values(), lattices_of(expansion))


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
    lattices = lattices_of(expansion)
    if not (lattices and is_default(name)) or Names((), lattices).is_rate(name):
        return False
    if expansion.problem is None:
        return expansion.knows_lattices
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
    for key in strangers:
        # A symbol that has been replaced is gone, as in SymPy. A name still stands for its rate.
        is_gone = meaning_of(key) in expansion.related
        # A rate that is a number in the model cannot vary, which is not to say that it is idle.
        if names.is_rate(key) and (isinstance(key, str) or not is_gone):
            raise InputError(
                f"the series has no symbol {key}", advice="give that rate a name first"
            )
        if not (expansion.knows_lattices or is_gone):
            raise InputError(
                f"the series has no symbol {key}, and an earlier release pickled it without its "
                "model, of which that may be a rate",
                advice="calculate the series again",
            )
    note_strangers(expansion, strangers, outcome)
    return [
        sympy.Symbol(meaning_of(key)) if symbol is None else symbol
        for key, symbol in zip(keys, found, strict=True)
    ]
