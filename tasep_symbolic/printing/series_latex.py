"""A series as aligned equations, one order to a line."""

from collections.abc import Sequence
from typing import Any

import sympy

from ..algebra.nested import needed
from ..core.expansion import Expansion
from ..core.lattice import Configuration, Lattice
from .equations import NOTEBOOK_ROWS, Equations
from .latex import LatexPrinter, Piece, bracketed, join, measured, prefixed

_NOTEBOOK_ORDERS = 24


def configuration_latex(lattice: Lattice, configuration: Configuration) -> Piece:
    """The occupancies while they are few, else the occupied sites, else just C."""
    if lattice.sites <= 8:
        return measured(lattice.label(configuration))
    tex = " ".join(f"1_{{{site}}}" for site in configuration) or r"\emptyset"
    width = sum(6 + 4 * len(str(site)) for site in configuration) or 5
    return Piece(tex, width) if width <= 44 else measured("C")


def named(name: str) -> Piece:
    """A name such as ``rho_3``, with its Greek letter and subscript."""
    return LatexPrinter().power(sympy.Symbol(name), 1)


def applied(function: Piece, argument: Piece) -> Piece:
    return join(function, Piece("(", 4), argument, Piece(")", 4), space="")


def _left_sides(expansion: Expansion, power: int | None) -> list[Piece]:
    """The name of each row, or of its coefficient of one power."""
    problem = expansion.problem
    kind = problem.observable.kind if problem else None

    def indexed(name: str) -> Piece:
        return named(name if power is None else f"{name}_{power}")

    if problem is None or expansion.derived:
        rows = len(expansion.table.rows)
        return (
            [applied(indexed("f"), measured(str(i + 1))) for i in range(rows)]
            if rows > 1
            else [indexed("f")]
        )
    if kind == "current":
        return [indexed("J")]
    observable = problem.observable
    if kind in ("probability", "mu"):
        name = "mu" if kind == "mu" else "P" if power is None else "c"
        state = configuration_latex(problem.lattice, observable.configuration)
        return [applied(indexed(name), state)]
    sites = range(1, problem.lattice.sites + 1) if kind == "profile" else [observable.site or 0]
    names = [named(f"rho_{site}") if site else measured(r"\rho") for site in sites]
    return (
        names if power is None else [join(n, Piece(f"^{{({power})}}", 12), space="") for n in names]
    )


def _orders(printer: LatexPrinter, row: Sequence[Any], variable: sympy.Symbol) -> list[list[Piece]]:
    """The pieces of each non-zero order, and of the remainder."""
    groups: list[list[Piece]] = []
    for n, value in enumerate(row):
        if value == 0:
            continue
        if n == 0:
            groups.append(printer.pieces(value))
            continue
        power = printer.power(variable, n)
        if not isinstance(value, float) and value.is_Add:
            pieces = bracketed(printer.pieces(value))
            pieces = prefixed("+", pieces) if groups else pieces
        elif value in (1, -1):
            groups.append(
                prefixed("+" if value == 1 else "-", [power]) if groups or value < 0 else [power]
            )
            continue
        else:
            pieces = printer.pieces(value, signed=bool(groups))
        groups.append([*pieces[:-1], join(pieces[-1], Piece(r"\,", 2), power)])
    remainder = [applied(measured("O"), printer.power(variable, len(row)))]
    return [*groups, prefixed("+", remainder) if groups else remainder]


def _packed(groups: list[list[Piece]], width: float) -> list[list[Piece]]:
    """Let short orders share a line."""
    lines = groups[:1]
    for group in groups[1:]:
        if sum(piece.width for piece in lines[-1] + group) <= width or group is groups[-1]:
            lines[-1] = lines[-1] + group
        else:
            lines.append(group)
    return lines


def series_equations(
    expansion: Expansion,
    power: int | None = None,
    two_column: bool = False,
    notebook: bool = False,
) -> Equations:
    """The series, or its coefficient of one `power`, and the intermediates that it uses."""
    rows, definitions = expansion.table.rows, expansion.table.definitions
    if power is not None:
        definitions = needed(definitions, [row[power] for row in rows])
    most = NOTEBOOK_ROWS if notebook else None
    lefts = _left_sides(expansion, power)[:most]
    names = [named(name.name) for name, _ in definitions[:most]]
    equations = Equations([*lefts, *names], two_column, notebook)
    for left, row in zip(lefts, rows, strict=False):
        if power is None:
            shown = row[: _NOTEBOOK_ORDERS + 1] if notebook else row
            groups = _orders(equations.printer, shown, expansion.variable)
            equations.add(left, _packed(groups, equations.width))
        else:
            equations.define(left, row[power])
    if notebook and expansion.order > _NOTEBOOK_ORDERS:
        equations.remark(f"(known up to order {expansion.order})")
    if len(lefts) < len(rows):
        equations.remark(f"({len(rows) - len(lefts):,} more sites)")
    for left, (_, value) in zip(names, definitions, strict=False):
        equations.define(left, value)
    if len(names) < len(definitions):
        equations.remark(f"({len(definitions) - len(names):,} more definitions)")
    return equations


def series_inline(expansion: Expansion) -> str:
    """The series for math mode: on one line, or aligned if it has intermediates."""
    if expansion.table.definitions:
        return series_equations(expansion).math()
    groups = _orders(LatexPrinter(), expansion.table.rows[0], expansion.variable)
    return join(*(piece for group in groups for piece in group)).tex
