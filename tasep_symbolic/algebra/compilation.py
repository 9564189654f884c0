"""A table of coefficients as a function over arrays, compiled by SymEngine.

SymEngine's search for common subexpressions takes quadratic time, and the nested form has
them named already. So its intermediates are compiled in stages, each of which needs only the
earlier ones, and no search is made.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import symengine
import sympy

from ..core.expansion import Table
from ..core.rates import symbols_of
from .definitions import values_of

_WORKSPACE = 1 << 22
"""The most doubles held at once; longer arrays are evaluated in slices."""


class Compiled:
    """Maps arguments by column, the variable first, to each row's polynomial by column."""

    def __init__(self, table: Table, arguments: Sequence[sympy.Symbol]) -> None:
        names = [*arguments, *(name for name, _ in table.definitions)]
        self._column = {name: i for i, name in enumerate(names)}
        # SymEngine gets symbols of our own, as it would drop assumptions and misread some names.
        self._known = {name: symengine.Symbol(f"a{i}") for i, name in enumerate(names)}
        depth = dict.fromkeys(arguments, 0)
        stages = defaultdict(list)
        for name, value in table.definitions:
            depth[name] = 1 + max(map(depth.__getitem__, symbols_of([value])), default=0)
            stages[depth[name]].append((self._column[name], value))
        self._stages = []
        for _, stage in sorted(stages.items()):
            columns, values = zip(*stage, strict=True)
            self._stages.append((list(columns), *self._compile(values)))
        self._shape = len(table.rows), len(table.rows[0])
        self._last = self._compile(values_of(table))

    def _compile(self, values: Sequence[Any]) -> tuple[list[int], Any]:
        inputs = list(symbols_of(values)) or [next(iter(self._column))]
        outputs = [self._convert(value) for value in values]
        function = symengine.Lambdify([self._known[s] for s in inputs], outputs, backend="lambda")
        return [self._column[symbol] for symbol in inputs], function

    def _convert(self, node: Any) -> Any:
        if isinstance(node, float) or not (node.args or node.is_Symbol):
            small = not isinstance(node, float) and node.is_Integer and abs(node.p) < 2**53
            return symengine.Integer(node.p) if small else symengine.RealDouble(float(node))
        if node not in self._known:
            parts = [self._convert(part) for part in node.args]
            if node.is_Add or node.is_Mul or node.is_Pow:
                self._known[node] = getattr(symengine, type(node).__name__)(*parts)
            else:
                holes = sympy.symbols(f"b:{len(parts)}")
                filling = dict(zip(map(symengine.sympify, holes), parts, strict=True))
                self._known[node] = symengine.sympify(node.func(*holes)).xreplace(filling)
        return self._known[node]

    def __call__(self, points: Any) -> Any:
        step = max(1, _WORKSPACE // (len(self._column) + self._shape[0] * self._shape[1]))
        result = np.empty((len(points), self._shape[0]))
        for start in range(0, len(points), step):
            result[start : start + step] = self._evaluate(points[start : start + step])
        return result

    def _evaluate(self, points: Any) -> Any:
        work = np.empty((len(points), len(self._column)))
        work[:, : points.shape[1]] = points
        for outputs, inputs, function in self._stages:
            work[:, outputs] = function(work[:, inputs]).reshape(len(points), -1)
        inputs, function = self._last
        coefficients = function(work[:, inputs]).reshape(len(points), *self._shape)
        return np.polynomial.polynomial.polyval(points[:, 0], coefficients.T, tensor=False).T
