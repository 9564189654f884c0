"""Substitution and differentiation that keep the nested form's size linear."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from ..core.expansion import Table
from ..core.limits import Limits, count
from ..core.model import substitute
from ..core.rates import symbols_of
from .nested import free_prefix, needed


def values_of(table: Table) -> list[Any]:
    return [value for row in table.rows for value in row]


def all_symbols(table: Table) -> set[sympy.Symbol]:
    """The rates' symbols and the names of the intermediates."""
    if table.floats:
        return set()
    return symbols_of([*values_of(table), *(value for _, value in table.definitions)])


def free_symbols(table: Table) -> set[sympy.Symbol]:
    return all_symbols(table) - {name for name, _ in table.definitions}


def tidy(rows: Sequence[Sequence[Any]], definitions: Sequence[Any] = ()) -> Table:
    """A table of one kind of value, floats or expressions, without unused definitions."""
    values = [[v if isinstance(v, float) else sympy.S(v) for v in row] for row in rows]
    flat = [value for row in values for value in row]
    decimal = [isinstance(value, float) or value.is_Float for value in flat]
    if any(decimal) and not symbols_of(flat):
        return Table([[float(value) for value in row] for row in values])
    values = [[sympy.S(value) if value != 0 else sympy.S.Zero for value in row] for row in values]
    return Table(values, needed(definitions, flat))


def replaced(table: Table, mapping: Mapping[Any, Any]) -> Table:
    """Substitute for symbols. An intermediate that becomes a number loses its name."""
    table = renamed(table, symbols_of(mapping.values()))
    known, definitions = {old: sympy.S(new) for old, new in mapping.items()}, []
    for name, expression in table.definitions:
        value = expression.xreplace(known)
        if value.is_Number:
            known[name] = value
        else:
            definitions.append((name, value))
    return tidy([[substitute(value, known) for value in row] for row in table.rows], definitions)


def evaluated(table: Table) -> Table:
    """A table without symbols in floats. Numbers such as √2 may still have left intermediates."""
    if table.floats:
        return table
    known: dict[sympy.Expr, sympy.Expr] = {}
    for name, value in table.definitions:
        known[name] = value.xreplace(known).evalf(40)
    return Table([[float(value.xreplace(known)) for value in row] for row in table.rows])


def renamed(table: Table, avoid: set[sympy.Symbol]) -> Table:
    """The same table, with no intermediate named like one of the symbols to `avoid`."""
    taken = {symbol.name for symbol in avoid}
    if not any(name.name in taken for name, _ in table.definitions):
        return table
    prefix = free_prefix(avoid | all_symbols(table))
    names = {old: sympy.Symbol(f"{prefix}_{i}") for i, (old, _) in enumerate(table.definitions, 1)}
    return Table(
        [[value.xreplace(names) for value in row] for row in table.rows],
        tuple((names[name], value.xreplace(names)) for name, value in table.definitions),
    )


def inlined(table: Table, limits: Limits) -> Any:
    """The rows without intermediates, if SymPy can still walk them."""
    if not table.definitions:
        return table.rows
    sizes: dict[sympy.Expr, int] = {}

    def size(node: sympy.Expr) -> int:
        return sum(map(size, node.args)) if node.args else sizes.get(node, 1)

    for name, value in table.definitions:
        sizes[name] = size(value)
    leaves = sum(map(size, values_of(table)))
    job = f"without its intermediates this nested form has {count(leaves)} terms"
    limits._require("terms", leaves, job, "use its definitions, subs or lambdify instead")
    known: dict[sympy.Expr, sympy.Expr] = {}
    for name, value in table.definitions:
        known[name] = value.xreplace(known)
    return [[value.xreplace(known) for value in row] for row in table.rows]


def differentiated(table: Table, symbol: sympy.Symbol) -> Table:
    """The derivative by the chain rule: at most one new intermediate for each old one."""
    if table.floats:
        return Table([[0.0] * len(row) for row in table.rows])
    prefix = free_prefix(all_symbols(table) | {symbol})
    slopes, definitions = {symbol: sympy.S.One}, list(table.definitions)
    for i, (name, value) in enumerate(table.definitions, 1):
        if (slope := _slope(value, slopes)) != 0:
            slopes[name] = sympy.Symbol(f"{prefix}_{i}")
            definitions.append((slopes[name], slope))
    return tidy([[_slope(value, slopes) for value in row] for row in table.rows], definitions)


def _slope(node: sympy.Expr, slopes: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    if not node.args:
        return slopes.get(node, sympy.S.Zero)
    if node.is_Add:
        return sympy.Add(*(_slope(term, slopes) for term in node.args))
    if node.is_Mul:
        factors = node.args
        parts = [(i, _slope(factor, slopes)) for i, factor in enumerate(factors)]
        return sympy.Add(
            *(sympy.Mul(*factors[:i], s, *factors[i + 1 :]) for i, s in parts if s != 0)
        )
    if node.is_Pow and node.exp.is_Number:
        slope = _slope(node.base, slopes)
        return slope if slope == 0 else sympy.Mul(node.exp, node.base ** (node.exp - 1), slope)
    return sympy.Add(*(node.diff(s) * slopes[s] for s in node.free_symbols if s in slopes))
