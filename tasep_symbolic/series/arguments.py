"""The symbols that users name in `subs` and `diff`, matched to those of a series."""

from collections.abc import Iterable
from typing import Any

import sympy

from ..algebra.tables import free_symbols
from ..model.expansion import Expansion
from ..model.names import is_default
from ..model.rates import whole_number
from ..model.symbols import SYMBOL, by_meaning, listed, meaning_of, nearest, symbols_of
from ..support.errors import InputError, warn


def known_symbols(expansion: Expansion) -> dict[str, sympy.Symbol]:
    """The symbols of a series and of its model, by meaning."""
    rates = expansion.problem.rates if expansion.problem else ()
    return by_meaning([*symbols_of(rates), *free_symbols(expansion.table), expansion.variable])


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
        return is_default(name)
    counts_from_exit = meaning_of(expansion.variable) == "beta"
    same_end = not name.startswith("omega") or name.startswith("omega_Lm") == counts_from_exit
    return expansion.min_sites is not None and same_end


def derivative_symbols(expansion: Expansion, arguments: Iterable[Any]) -> list[sympy.Symbol]:
    """A symbol for each derivative, from SymPy's ``x``, ``x, 2`` and ``(x, 2)``."""
    keys: list[Any] = []
    for argument in arguments:
        for word in argument if isinstance(argument, tuple) else [argument]:
            if isinstance(word, str | SYMBOL) or not keys:
                keys.append(word)
            else:
                keys += [keys.pop()] * whole_number(word, "the number of derivatives", 0)
    known, problem = known_symbols(expansion), expansion.problem
    if problem and expansion.min_sites is None:
        # A rate that is a number in the model has no derivative, which is not to say zero.
        unnamed = set(map(problem.lattice.bond_name, range(len(problem.rates)))) - set(known)
        for key in keys:
            if isinstance(key, str) and meaning_of(key) in unnamed:
                raise InputError(f"the series has no symbol {key}; give that rate a name first")
    note_strangers(expansion, keys, "the derivative is zero")
    return [known.get(name, sympy.Symbol(name)) for name in map(meaning_of, keys)]
