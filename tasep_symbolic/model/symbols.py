"""The symbols in rates, and how users' names are matched to them.

A symbol is a `sympy.Symbol` or a `sympy.Indexed`, such as ``w[1]``.
"""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import sympy

from ..support.errors import InputError, quoted
from .names import is_default, latex_names, latex_symbol, meaning, name_key, with_underscore

SYMBOL = sympy.Symbol | sympy.Indexed


def new_symbol(name: str) -> sympy.Symbol:
    """The symbol that a typed name stands for."""
    return sympy.Symbol(meaning(name) if is_default(name) else with_underscore(name))


def meaning_of(given: Any) -> str:
    """The `meaning` of a user's symbol or name."""
    if not isinstance(given, str | SYMBOL):
        raise InputError(f"expected a symbol or its name, not {quoted(given)}")
    if isinstance(given, str):
        return meaning(given)
    if _is_intermediate(given):
        return f"{given.name} (intermediate {given.dummy_index:x})"
    return meaning(given.name)


def _is_intermediate(symbol: Any) -> bool:
    """Whether a symbol is from a nested form's `definitions`, and so is not known by its name."""
    return getattr(symbol, "is_Intermediate", False)


def by_meaning(symbols: Iterable[Any]) -> dict[str, Any]:
    """Each symbol under its `meaning_of`."""
    return {meaning_of(symbol): symbol for symbol in symbols}


def symbols_of(values: Iterable[Any]) -> set[sympy.Symbol]:
    """The symbols in floats and expressions. Shared subexpressions are visited once."""
    symbols: set[sympy.Symbol] = set()
    seen: set[int] = set()
    roots = [value for value in values if not isinstance(value, float)]
    stack = roots.copy()
    while stack:
        node = stack.pop()
        if isinstance(node, SYMBOL):
            symbols.add(node)
        elif node.args and id(node) not in seen:
            seen.add(id(node))
            if hasattr(node, "bound_symbols"):
                symbols |= node.free_symbols
            else:
                stack.extend(node.args)
    return symbols


def substitute(value: Any, mapping: Mapping[Any, Any]) -> Any:
    """Replace symbols in a float or an expression."""
    return value if isinstance(value, float) else value.xreplace(mapping)


def unified(values: list[Any], own: Iterable[Any]) -> list[Any]:
    """The values with one symbol for each meaning: one of `own` if there is one."""
    chosen: dict[str, Any] = {}
    for symbol in sorted(own, key=name_key):
        other = chosen.setdefault(meaning(symbol.name), symbol)
        if other != symbol and (
            other.name == symbol.name or other.assumptions0 != symbol.assumptions0
        ):
            raise InputError(f"two different symbols are both called {symbol.name}")
    mapping = {
        symbol: other
        for symbol in sorted(symbols_of(values), key=lambda symbol: symbol.name)
        if (other := chosen.setdefault(meaning(symbol.name), symbol)) != symbol
    }
    if clashes := [
        symbol for pair in mapping.items() for symbol in pair if _is_intermediate(symbol)
    ]:
        raise InputError(
            f"two different symbols are both called {clashes[0].name}, and one is an intermediate "
            "of a nested form; put its definition in its place"
        )
    return [substitute(value, mapping) for value in values] if mapping else values


def nearest(name: str, meanings: Iterable[str]) -> str | None:
    """The one of `meanings` that a mistyped name probably stands for, if any is near."""
    return next(iter(get_close_matches(meaning(name), sorted(meanings), 1)), None)


def listed(symbols: Iterable[Any]) -> str:
    """The first few names, for a message."""
    names = [str(symbol) for symbol in sorted(symbols, key=name_key)]
    return ", ".join(names[:4]) + (", ..." if len(names) > 4 else "")


def sympy_latex(value: Any, names: Mapping[Any, tuple[str, str]] | None = None) -> str:
    """SymPy's LaTeX of an expression, with its symbols spelled safely or as `names` says."""
    symbols = sorted(symbols_of([value]), key=name_key)
    names = names or latex_names(symbols)
    plain = {s: s if s.is_Symbol else sympy.Dummy(s.name) for s in symbols}
    spelled = {plain[s]: latex_symbol(names[s]) for s in symbols}
    return sympy.latex(value.xreplace(plain), symbol_names=spelled)
