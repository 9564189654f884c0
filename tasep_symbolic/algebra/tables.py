"""Substitution and differentiation of coefficients, in time linear in a nested form's size.

In tidy coefficients, each value is a float, a closed form, or a nested expression as it was
recorded; and the nested ones all belong to one program.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy

from ..model.expansion import Coefficients
from ..model.rates import to_value
from ..model.symbols import symbols_of
from ..support.errors import InputError
from .closed.replay import READABLE_TERMS, shortest
from .nested.calculus import slopes
from .nested.evaluation import rounded
from .nested.expression import Nested, exported
from .nested.program import Nodes, Program
from .nested.recorder import Recorder, Value

_POLE = "a coefficient has a pole at these values"
Rows = Sequence[Sequence[Any]]


def values_of(rows: Rows) -> list[Any]:
    """All values, row after row."""
    return [value for row in rows for value in row]


def in_rows(values: list[Any], width: int) -> list[list[Any]]:
    """The values cut into rows of one width, which undoes `values_of`."""
    return [values[i : i + width] for i in range(0, len(values), width)]


def free_symbols(table: Coefficients) -> set[sympy.Symbol]:
    """The symbols that the coefficients depend on."""
    return set() if table.floats else symbols_of(values_of(table.rows))


def program_of(values: Iterable[Any]) -> tuple[Program, list[int]]:
    """The program of tidy values, and the nodes of the nested ones."""
    formulas = [value.formula for value in values if isinstance(value, Nested)]
    return formulas[0].program if formulas else Program({}, {}), [f.root for f in formulas]


def definitions(table: Coefficients) -> list[tuple[sympy.Symbol, sympy.Expr]]:
    """The intermediates of the nested values, each with its value, in order of evaluation."""
    program, roots = program_of(values_of(table.rows))
    return [(program.symbol(ref), program.body(ref)) for ref in program.intermediates(roots)]


def _nodes_of(values: Iterable[Any]) -> tuple[Nodes, list[int]]:
    program, roots = program_of(values)
    return program.nodes, roots


def recorded(recorder: Recorder, values: Sequence[Any]) -> list[Value]:
    """Any numbers and expressions as values of a recorder."""
    values = [
        to_value(v, exact=True) if isinstance(v, float) or v.has(sympy.Float) else v for v in values
    ]
    recorder.splice(dict.fromkeys(n for v in values for n in sorted(v.atoms(Nested), key=_place)))
    return [recorder.expression(value) for value in values]


def _place(node: Nested) -> bytes:
    return node.formula.program.digests[node.formula.root]


def _rewritten(
    rows: Rows,
    closed: Callable[[Any], Any],
    nested: Callable[[Recorder, list[Any]], list[Value]],
    avoid: Iterable[str],
    collapse: bool,
) -> Coefficients:
    """Change the closed forms one by one, and the others together in a new program.

    With `collapse`, those become closed forms too, power by power while they are readable.
    """
    cells = [(n, i) for i, row in enumerate(rows) for n, v in enumerate(row) if _is_nested(v)]
    result = [[v if _is_nested(v) else closed(v) for v in row] for row in rows]
    cells += [
        (n, i)
        for i, row in enumerate(result)
        for n, v in enumerate(row)
        if v is not rows[i][n] and _is_nested(v)
    ]
    recorder = Recorder()
    try:
        values = dict(zip(cells, nested(recorder, [rows[i][n] for n, i in cells]), strict=True))
        for power in sorted({n for n, _ in cells}) if collapse else ():
            column = [cell for cell in cells if cell[0] == power]
            roots = [recorder.root(values[cell]) for cell in column]
            if (forms := shortest(recorder.nodes, roots, READABLE_TERMS)) is None:
                break
            for (n, i), value in zip(column, forms, strict=True):
                result[i][n] = value
                del values[n, i]
    except ZeroDivisionError:
        raise InputError(_POLE) from None
    taken = [*avoid, *(symbol.name for symbol in symbols_of(values_of(result)))]
    for (n, i), value in zip(values, exported(recorder, [*values.values()], taken), strict=True):
        result[i][n] = value
    return Coefficients(result)


def _is_nested(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and value.has(Nested)


def tidy(rows: Rows, variable: sympy.Symbol) -> Coefficients:
    """Tidy coefficients from any numbers and expressions.

    They are floats if there is a decimal and no symbol.
    """
    rows = [[v if isinstance(v, float) else sympy.S(v) for v in row] for row in rows]
    flat = values_of(rows)
    if not symbols_of(flat) and any(isinstance(v, float) or v.has(sympy.Float) for v in flat):
        return Coefficients([[float(value) for value in row] for row in rows])

    def closed(value: Any) -> sympy.Expr:
        return sympy.S(value) if value != 0 else sympy.S.Zero

    return _rewritten(rows, closed, recorded, [variable.name], collapse=False)


def replaced(table: Coefficients, point: Mapping[Any, Any], variable: sympy.Symbol) -> Coefficients:
    """Substitute for symbols. A nested form that becomes small turns into a closed one."""

    def nested(recorder: Recorder, values: Sequence[Any]) -> list[Value]:
        replayed = iter(recorder.replay(*_nodes_of(values), point))
        return [
            next(replayed) if isinstance(v, Nested) else recorder.expression(v.xreplace(point))
            for v in values
        ]

    def closed(value: sympy.Expr) -> sympy.Expr:
        if (changed := value.xreplace(point)) is not value and changed.has(sympy.zoo, sympy.nan):
            raise InputError(_POLE)
        return changed

    table = _rewritten(table.rows, closed, nested, [variable.name], True)
    return table if free_symbols(table) else tidy(table.rows, variable)


def differentiated(table: Coefficients, symbol: Any, variable: sympy.Symbol) -> Coefficients:
    """The derivative with respect to a rate's symbol."""
    if table.floats:
        return Coefficients([[0.0] * len(row) for row in table.rows])
    return _rewritten(
        table.rows,
        lambda value: _slope(value, symbol),
        lambda recorder, values: slopes(recorder, recorded(recorder, values), symbol),
        [variable.name],
        collapse=False,
    )


def _slope(node: sympy.Expr, symbol: Any) -> sympy.Expr:
    """The derivative of a closed form. `sympy.diff` takes minutes on thousands of terms."""
    if node.is_Atom:
        return sympy.S(int(node == symbol))
    if node.is_Add:
        return sympy.Add(*(_slope(term, symbol) for term in node.args))
    if node.is_Mul:
        factors = node.args
        parts = [(i, _slope(factor, symbol)) for i, factor in enumerate(factors)]
        return sympy.Add(
            *(sympy.Mul(*factors[:i], s, *factors[i + 1 :]) for i, s in parts if s != 0)
        )
    if node.is_Pow and node.exp.is_Number:
        slope = _slope(node.base, symbol)
        return slope if slope == 0 else sympy.Mul(node.exp, node.base ** (node.exp - 1), slope)
    return node.diff(symbol)


def evaluated(table: Coefficients, point: Mapping[Any, Any]) -> Coefficients:
    """The coefficients as floats, right to the last digit, with a number for every symbol."""
    if table.floats:
        return table
    values = values_of(table.rows)
    if all(value.is_Rational for value in values):
        return Coefficients([[float(value) for value in row] for row in table.rows])
    recorder = Recorder()
    closed = [recorder.root(recorder.expression(v)) for v in values if not isinstance(v, Nested)]
    numbers = iter(rounded(recorder.nodes, closed, point)), iter(rounded(*_nodes_of(values), point))
    rows = [[next(numbers[isinstance(value, Nested)]) for value in row] for row in table.rows]
    if not all(value.is_real for value in values_of(rows)):
        raise InputError("a coefficient is not a real number at these rates")
    return Coefficients([[float(value) for value in row] for row in rows])
