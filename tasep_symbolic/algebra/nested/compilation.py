"""Polynomials with symbolic coefficients, as a function over NumPy arrays.

The program is cut into layers, each of which needs only earlier ones and is a few calls of
NumPy. Beside each value goes the size that it would have if no terms cancelled. Where floats
overflow, or cancellation has taken too many digits, that point is done again in balls.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy

from ..numbers import from_fmpq
from ..tables import Rows, recorded, values_of
from .evaluation import rounded
from .program import Monomial, Step, needed
from .recorder import Recorder

_WORKSPACE = 1 << 21
"""The most numbers held at once; longer arrays are evaluated in slices."""
_MOST_CANCELLATION = 1e6


class _Layer(NamedTuple):
    """Sums that are computed together, each into one of `rows`.

    Term t is a coefficient times the rows ``factors[:, t]``. The sums start at the terms `starts`.
    """

    rows: Any
    factors: Any
    coefficients: Any
    starts: Any


class _Powers(NamedTuple):
    """Powers that are computed together: each of `rows` is one of the rows `bases`, raised."""

    rows: Any
    bases: Any
    exponents: Any


class Compiled:
    """Maps points, with a column for each argument, to a column for each row's polynomial.

    The first argument is the variable.
    """

    def __init__(self, rows: Rows, arguments: Sequence[Any]) -> None:
        self._rows, self._arguments = rows, list(arguments)
        recorder = Recorder(balanced=True)
        values, x = iter(recorded(recorder, values_of(rows))), recorder.rate(arguments[0])
        sums = [
            recorder.total(
                recorder.product(next(values), recorder.power(x, n) if n else recorder.one)
                for n in range(len(row))
            )
            for row in rows
        ]
        self._roots = [recorder.root(total) for total in sums]
        self._nodes = {ref: recorder.nodes[ref] for ref in needed(recorder.nodes, self._roots)}
        self._fits = True
        self._lower()

    def __reduce__(self) -> Any:
        return Compiled, (self._rows, self._arguments)

    def _lower(self) -> None:
        """Give each power of a node a row of the workspace. Row 0 holds 1."""
        row: dict[tuple[int, int], int] = {}
        depth: dict[int, int] = {}
        sums, powers, leaves = defaultdict(list), defaultdict(list), []

        def rows_of(monomial: Monomial) -> list[int]:
            for ref, n in monomial:
                if (ref, n) not in row:
                    row[ref, n] = len(row) + 1
                    powers[depth[ref]].append((len(row), row[ref, 1], n))
            return [row[power] for power in monomial]

        for ref, node in self._nodes.items():
            row[ref, 1] = len(row) + 1
            if type(node) is Step:
                depth[ref] = 1 + max((depth[r] for r in node.operands), default=0)
                terms = [(self._float(c), rows_of(m + node.factor)) for c, m in node.terms]
                sums[depth[ref]].append((row[ref, 1], terms or [(0.0, [])]))
            else:
                depth[ref] = 0
                leaves.append((row[ref, 1], node))
        self._height, self._results = len(row) + 1, [row[root, 1] for root in self._roots]
        self._leaf_rows = [at for at, _ in leaves]
        # Symbols of our own keep users' names out of the code that SymPy writes.
        own = {symbol: sympy.Symbol(f"a{i}") for i, symbol in enumerate(self._arguments)}
        formulas = [self._without_long_integers(leaf.xreplace(own)) for _, leaf in leaves]
        self._leaves = sympy.lambdify(list(own.values()), formulas, ["scipy", "numpy"])
        self._stages: list[_Layer | _Powers] = []
        for level in range(max(depth.values()) + 1):
            self._stages += [_layer(sums[level])] if sums[level] else []
            self._stages += [_Powers(*np.array(powers[level]).T)] if powers[level] else []
        widest = max(len(s.coefficients) for s in self._stages if isinstance(s, _Layer))
        self._slice = max(1, _WORKSPACE // (self._height + 2 * widest))

    def _without_long_integers(self, leaf: sympy.Expr) -> sympy.Expr:
        """The leaf with a float for each integer that NumPy's functions would not take."""
        long = [n for n in leaf.atoms(sympy.Integer) if abs(n) >= 2**63]
        self._fits &= all(abs(n) < 1e300 for n in long)
        return leaf.xreplace({n: sympy.Float(n, 17) for n in long})

    def _float(self, c: Any) -> float:
        value = float(from_fmpq(c))
        self._fits &= 1e-300 < abs(value) < 1e300
        return value

    def __call__(self, points: Any) -> Any:
        result = np.empty((len(points), len(self._roots)), points.dtype)
        for start in range(0, len(points), self._slice):
            part = slice(start, start + self._slice)
            result[part] = self._checked(points[part])
        return result

    def _checked(self, points: Any) -> Any:
        try:
            with np.errstate(all="raise", invalid="ignore", divide="ignore"):
                if not self._fits:
                    raise FloatingPointError
                values, sizes = self._evaluate(points)
        except FloatingPointError:
            if len(points) == 1:
                return [self._in_balls(points[0])]
            return np.concatenate([self._checked(half) for half in np.array_split(points, 2)])
        for i in np.flatnonzero((sizes / _MOST_CANCELLATION > np.abs(values)).any(axis=1)):
            values[i] = self._in_balls(points[i])
        return values

    def _evaluate(self, points: Any) -> tuple[Any, Any]:
        work = np.ones((self._height, 2, len(points)), points.dtype)
        for at, value in zip(self._leaf_rows, self._leaves(*points.T), strict=True):
            work[at, 0], work[at, 1] = value, abs(value)
        for stage in self._stages:
            if isinstance(stage, _Powers):
                values, sizes = work[stage.bases].transpose(1, 0, 2)
                exponents, below = stage.exponents[:, None], stage.exponents < 0
                # The more a divisor's terms cancel, the less is known of the quotient.
                sizes[below] = np.abs(values[below]) * (np.abs(values[below]) / sizes[below])
                work[stage.rows, 0], work[stage.rows, 1] = values**exponents, sizes**exponents
            else:
                terms = stage.coefficients * work[stage.factors[0]]
                for rows in stage.factors[1:]:
                    terms *= work[rows]
                work[stage.rows] = np.add.reduceat(terms, stage.starts)
        return work[self._results, 0].T, work[self._results, 1].T.real

    def _in_balls(self, point: Any) -> list[Any]:
        if not np.isfinite(point).all():
            return [math.nan] * len(self._roots)
        at = dict(zip(self._arguments, point.tolist(), strict=True))
        values = rounded(self._nodes, self._roots, at)
        if np.iscomplexobj(point):
            return [complex(value) for value in values]
        return [float(value) if value.is_real else math.nan for value in values]


def _layer(sums: list[tuple[int, list[tuple[float, list[int]]]]]) -> _Layer:
    terms = [term for _, group in sums for term in group]
    width = max(1, *(len(rows) for _, rows in terms))
    return _Layer(
        np.array([at for at, _ in sums]),
        np.array([rows + [0] * (width - len(rows)) for _, rows in terms]).T.copy(),
        np.array([(c, abs(c)) for c, _ in terms])[:, :, None],
        np.cumsum([0] + [len(group) for _, group in sums[:-1]]),
    )
