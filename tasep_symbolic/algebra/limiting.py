"""Limits and simplification of a table of coefficients, in time linear in a nested form's size."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from ..model.expansion import Coefficients
from ..model.symbols import SYMBOL
from ..support.errors import InputError
from . import tables, tidying
from .closed.modular import THOROUGH
from .closed.replay import READABLE_TERMS, length
from .nested.calculus import Expander, NotLaurent
from .nested.evaluation import is_zero, vanishes
from .nested.expression import Nested, exported
from .nested.recorder import Recorder, Value
from .ring import generators_of

_MOST_POWERS = 64
_SHORT = 200
"""The `length` up to which SymPy's `factor` and `simplify` are quick."""


def limit(
    table: Coefficients, symbol: Any, target: sympy.Expr, side: int, variable: sympy.Symbol
) -> Coefficients:
    """Each coefficient as the symbol tends to the target: from above for `side` 1, else below.

    The symbol is written as a function of a small x, and the program is expanded in x.
    """
    x = sympy.Dummy("x", positive=True)
    path = sympy.sign(target) / x if target.is_infinite else target + side * x
    values, width = tables.values_of(table.rows), len(table.rows[0])
    moving = [i for i, value in enumerate(values) if value.has(symbol)]

    def no_limit(i: int) -> InputError:
        return InputError(
            f"the coefficient of {variable}^{i % width} has no finite limit as {symbol} tends "
            f"to {target}"
        )

    try:
        recorder, constants = _constant_terms([values[i] for i in moving], symbol, path, x)
    except NotLaurent:
        limits = [sympy.limit(values[i].xreplace({symbol: path}), x, 0) for i in moving]
        for i, value in zip(moving, limits, strict=True):
            if value.has(sympy.Limit):
                raise InputError(f"SymPy cannot find the limit at order {i % width}") from None
            if value.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.AccumBounds):
                raise no_limit(i) from None
    else:
        for i, constant in zip(moving, constants, strict=True):
            if constant is None:
                raise no_limit(i)
        limits = exported(recorder, [constant or () for constant in constants], [variable.name])
    for i, value in zip(moving, limits, strict=True):
        values[i] = value
    return simplified(Coefficients(tables.in_rows(values, width)), variable)


def approached(
    table: Coefficients, point: Mapping[sympy.Symbol, sympy.Expr], variable: sympy.Symbol
) -> Coefficients:
    """Substitute for symbols, where the coefficients are known to be continuous.

    A nested form can divide by the rate of a move, although it holds without that move too.
    """
    try:
        return tables.replaced(table, point, variable)
    except InputError as pole:
        x = sympy.Dummy("x", positive=True)
        near = {symbol: point[symbol] + n * x for n, symbol in enumerate(point, 1)}
        try:
            return limit(tables.replaced(table, near, variable), x, sympy.S.Zero, 1, variable)
        except InputError:
            raise pole from None


def _constant_terms(
    values: Sequence[sympy.Expr], symbol: Any, path: sympy.Expr, x: sympy.Symbol
) -> tuple[Recorder, list[Value | None]]:
    """The term in x⁰ of each value, or None where it has a negative power of x."""
    source = Recorder()
    roots = [source.root(value) for value in tables.recorded(source, values)]
    powers = 1
    while powers <= _MOST_POWERS:
        recorder = Recorder()
        moved = [recorder.root(v) for v in recorder.replay(source.nodes, roots, {symbol: path})]
        try:
            expansions = Expander(recorder, x, powers, 1)(*moved)
        except NotLaurent:
            # A divisor may only need more powers to show its first term.
            powers *= 4
            continue
        if (missing := max((1 - series.end for series in expansions), default=0)) > 0:
            powers += missing
            continue
        constants: list[Value | None] = []
        for start, terms in expansions:
            poles = terms[: max(-start, 0)]
            if all(vanishes(recorder.nodes, recorder.root(term)) for term in poles):
                constants.append(terms[-start] if start <= 0 else ())
            else:
                constants.append(None)
        return recorder, constants
    raise NotLaurent


def simplified(table: Coefficients, variable: sympy.Symbol) -> Coefficients:
    """Each coefficient in its shortest closed form, where one is readable and no longer."""
    if table.floats:
        return table
    rows = []
    for row in table.rows:
        rows.append(list(row))
        for n, value in enumerate(row):
            if (closed := _simplest(value)) is not None:
                rows[-1][n] = closed
            elif value.has(Nested):
                # The higher powers are longer still.
                rows[-1][n:] = [sympy.S.Zero if is_zero(v) else v for v in row[n:]]
                break
    return tables.tidy(rows, variable)


def _simplest(value: sympy.Expr) -> sympy.Expr | None:
    """The shortest closed form, or None if there is no readable one."""
    if value.is_Atom or value.has(sympy.Float):
        return value
    recorder = Recorder()
    terms = max(READABLE_TERMS, tidying.count_terms(value))
    recorded = tables.recorded(recorder, [value])
    closed = tidying.closed_forms(recorder, recorded, terms)
    if not closed and value.has(Nested):
        closed = tidying.recovered_forms(recorder, recorded, THOROUGH)
    if not closed:
        return None
    choices = closed if value.has(Nested) else [*closed, value]
    best = min(choices, key=length)
    if length(best) > _SHORT:
        return best
    best = min(best, sympy.factor(best), key=length)
    # Parts such as √k or exp(-E) obey laws that a rational function knows nothing of.
    if not all(isinstance(part, SYMBOL) for part in generators_of([best])):
        best = min(best, sympy.simplify(best), key=length)
    return best
