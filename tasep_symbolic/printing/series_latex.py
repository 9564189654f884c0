"""A series as aligned equations. Orders start lines, and so do groups of partial fractions."""

from collections.abc import Sequence
from typing import Any

import sympy

from ..algebra.tables import free_symbols, program_of
from ..model.expansion import Expansion
from .equations import NOTEBOOK_ROWS, Equations
from .labels import applied, left_sides, named
from .latex import Fragment, LatexPrinter, bracketed, join, measured, more_terms, prefixed
from .terms import groups

_NOTEBOOK_ORDERS, _NOTEBOOK_GROUPS = 24, 16
Pieces = list[Fragment]


def _grouped(printer: LatexPrinter, value: Any, signed: bool = False) -> list[Pieces]:
    parts, hidden = groups(value, printer.most and _NOTEBOOK_GROUPS)
    lines = [printer.pieces(part, signed or i > 0) for i, part in enumerate(parts)]
    return [*lines, more_terms(hidden)] if hidden else lines


def bare_power(sign: Any, power: Fragment, signed: bool) -> Pieces:
    """A power of the variable whose coefficient is the `sign`, 1 or −1."""
    return prefixed("+" if sign == 1 else "-", [power]) if signed or sign < 0 else [power]


def remainder(power: Fragment, signed: bool) -> Pieces:
    """The O() term of a power."""
    return bare_power(1, applied(measured("O"), power), signed)


def _order(printer: LatexPrinter, value: Any, power: Fragment, signed: bool) -> list[Pieces]:
    """A coefficient times a power of the variable."""
    if value in (1, -1):
        return [bare_power(value, power, signed)]
    if getattr(value, "is_Add", False):
        lines = _grouped(printer, value)
        pieces = bracketed(
            [piece for line in lines for piece in line], "Bigg" if lines[1:] else "Big"
        )
        each = iter(prefixed("+", pieces) if signed else pieces)
        lines = [[next(each) for _ in line] for line in lines]
    else:
        lines = [printer.pieces(value, signed)]
    lines[-1][-1] = join(lines[-1][-1], Fragment(r"\,", 2), power)
    return lines


def _orders(
    printer: LatexPrinter, row: Sequence[Any], variable: sympy.Symbol
) -> list[list[Pieces]]:
    """The lines of each non-zero order, and of the remainder."""
    orders: list[list[Pieces]] = []
    for n, value in enumerate(row):
        if value != 0:
            power = printer.power(variable, n)
            orders.append(
                _order(printer, value, power, bool(orders)) if n else _grouped(printer, value)
            )
    return [*orders, [remainder(printer.power(variable, len(row)), bool(orders))]]


def _packed(orders: list[list[Pieces]], width: float) -> list[Pieces]:
    """The lines of all orders, of which short ones share a line."""
    lines, is_open = list(orders[0]), len(orders[0]) == 1
    for order in orders[1:]:
        fits = is_open and len(order) == 1 and sum(p.width for p in lines[-1] + order[0]) <= width
        if fits or order is orders[-1]:
            lines[-1] = lines[-1] + order[0]
        else:
            lines += order
        is_open = len(order) == 1
    return lines


def series_equations(
    expansion: Expansion,
    power: int | None = None,
    two_column: bool = False,
    notebook: bool = False,
    label: str | None = None,
) -> Equations:
    """The series, or its coefficient of one `power`, and the intermediates that it uses."""
    rows, most = expansion.table.rows, NOTEBOOK_ROWS if notebook else None
    program, roots = program_of(v for row in rows for v in (row if power is None else [row[power]]))
    lefts, intermediates = left_sides(expansion, power, label)[:most], program.intermediates(roots)
    names = [named(program.names[ref]) for ref in intermediates[:most]]
    symbols = {expansion.variable, *free_symbols(expansion.table)}
    equations = Equations([*lefts, *names], two_column, notebook, symbols)

    def symbol(ref: int) -> sympy.Symbol:
        """A plain symbol prints alike, and spares the fingerprints of the whole program."""
        return sympy.Symbol(program.names[ref])

    def shown(value: Any) -> Any:
        return program.written(value.formula.root, symbol) if hasattr(value, "formula") else value

    for left, row in zip(lefts, rows, strict=False):
        if power is None:
            values = [*map(shown, row[: _NOTEBOOK_ORDERS + 1] if notebook else row)]
            orders = _orders(equations.printer, values, expansion.variable)
            equations.add(left, _packed(orders, equations.width))
        else:
            equations.add(left, _grouped(equations.printer, shown(row[power])))
    if notebook and expansion.order > _NOTEBOOK_ORDERS:
        equations.remark(f"(known up to order {expansion.order})")
    if len(lefts) < len(rows):
        equations.remark(f"({len(rows) - len(lefts):,} more {expansion.row_heading}s)")
    for left, ref in zip(names, intermediates, strict=False):
        equations.define(left, program.body(ref, symbol))
    if len(names) < len(intermediates):
        equations.remark(f"({len(intermediates) - len(names):,} more definitions)")
    return equations


def series_inline(expansion: Expansion) -> str:
    """The series for math mode: on one line, or aligned if it has intermediates."""
    row = expansion.table.rows[0]
    if program_of(row)[1]:
        return series_equations(expansion).math()
    printer = LatexPrinter(symbols={expansion.variable, *free_symbols(expansion.table)})
    orders = _orders(printer, row, expansion.variable)
    return join(*(piece for order in orders for line in order for piece in line)).tex
