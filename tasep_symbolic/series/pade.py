"""Padé approximants of a series, and the poles on which they agree.

The approximant p/q of degrees m and n has q_0 = 1, and Σ_j q_j c_(k−j) = 0 for k = m + 1 … m + n.
That system is solved exactly, also for floats, as steps of a straight-line program.
"""

from collections.abc import Sequence
from typing import Any

import sympy
from flint import fmpq_poly

from ..algebra.closed.replay import READABLE_TERMS, shortest
from ..algebra.nested.evaluation import vanishes
from ..algebra.nested.expression import exported
from ..algebra.nested.recorder import ONE, Recorder, Value
from ..algebra.tables import recorded
from ..model.rates import positive_number, whole_number
from ..support.errors import InputError

_MOST_TERMS = 41
"""Poles are sought with no more of the series than this."""
_NEGLIGIBLE = 1e-6
"""A pole with a zero this near to it is an artefact of rounding."""


def _solved(recorder: Recorder, c: Sequence[Value], m: int, n: int) -> list[list[Value]] | None:
    """The coefficients of p and q, where q has the least degree; or None if there are none."""

    def is_zero(value: Value) -> bool:
        symbolic = any(monomial for _, monomial in value)
        return vanishes(recorder.nodes, recorder.root(value)) if symbolic else not value

    def combined(*pairs: tuple[Value, Value]) -> Value:
        return recorder.close(recorder.total(recorder.product(a, b) for a, b in pairs))

    rows = [
        [c[k - j] if j <= k else () for j in (*range(1, n + 1), 0)] for k in range(m + 1, m + n + 1)
    ]
    pivots: dict[int, list[Value]] = {}
    for j in range(n):
        if (pivot := next((row for row in rows if not is_zero(row[j])), None)) is None:
            continue
        rows = [row for row in rows if row is not pivot]
        scale = recorder.times(recorder.power(pivot[j], -1), -1)
        pivots[j] = [combined((entry, scale)) for entry in pivot]
        for row in rows:
            row[:] = [combined((a, ONE), (b, row[j])) for a, b in zip(row, pivots[j], strict=True)]
    if not all(is_zero(row[n]) for row in rows):
        return None
    unknowns: list[Value] = [()] * n + [ONE]
    for j in reversed(pivots):
        unknowns[j] = combined(*zip(pivots[j][j + 1 :], unknowns[j + 1 :], strict=True))
    q = [ONE, *unknowns[:n]]
    return [[combined(*zip(q, c[k::-1], strict=False)) for k in range(m + 1)], q]


def pade(row: Sequence[Any], variable: sympy.Symbol, m: int | None, n: int | None) -> sympy.Expr:
    order = len(row) - 1
    if n is None:
        n = (
            order // 2
            if m is None
            else max(order - whole_number(m, "the numerator's degree", 0), 0)
        )
    n = whole_number(n, "the denominator's degree", 0)
    m = max(order - n, 0) if m is None else whole_number(m, "the numerator's degree", 0)
    if m + n > order:
        raise InputError(f"the degrees {m} and {n} need a series of order {m + n}, not {order}")
    recorder = Recorder()
    parts = _solved(
        recorder, [recorder.single(c) for c in recorded(recorder, row[: m + n + 1])], m, n
    )
    if parts is None:
        raise InputError(f"this series has no approximant of the degrees {m} and {n}; try others")
    values = [value for part in parts for value in part]
    written = shortest(recorder.nodes, [*map(recorder.root, values)], READABLE_TERMS)
    written = written or exported(recorder, values, [variable.name])
    if isinstance(row[0], float):
        written = [value if value in (0, 1) else sympy.Float(value) for value in written]
    top, bottom = (
        sympy.Add(*(value * variable**k for k, value in enumerate(part)))
        for part in (written[: m + 1], written[m + 1 :])
    )
    return top / bottom


def poles(row: Sequence[Any], rounding: Any, tolerance: float) -> list[float | complex]:
    """The poles of the diagonal approximant that its three neighbours have too."""
    tolerance = positive_number(tolerance, "the tolerance")
    numbers = [v if getattr(v, "is_Rational", False) else float(v) for v in row]
    if rounding is not None:
        numbers = [v if abs(v) > error else 0.0 for v, error in zip(numbers, rounding, strict=True)]
    first = next((k for k, value in enumerate(numbers) if value), len(numbers))
    recorder = Recorder()
    c = recorded(recorder, numbers[first : first + _MOST_TERMS])
    if len(c) < 4:
        raise InputError("finding poles needs four terms or more; raise the order")
    n = len(c) // 2
    m = len(c) - 1 - n
    degrees = [(m, n), (m + 1, n - 1), (m, n - 1), (m - 1, n)]
    candidates = [_poles_of(*parts) for d in degrees if (parts := _solved(recorder, c, *d))]
    agreed = [
        pole
        for pole in (candidates[0] if len(candidates) > 1 else ())
        if all(
            any(abs(z - pole) <= tolerance * abs(pole) for z in other) for other in candidates[1:]
        )
    ]
    return [z if z.imag else z.real for z in sorted(agreed, key=lambda z: (abs(z), z.imag))]


def _poles_of(top: list[Value], bottom: list[Value]) -> list[complex]:
    p, q = (fmpq_poly([value[0][0] if value else 0 for value in part]) for part in (top, bottom))
    zeros, roots = _roots(p), _roots(q)
    return [pole for pole in roots if all(abs(z - pole) > _NEGLIGIBLE * abs(pole) for z in zeros)]


def _roots(polynomial: Any) -> list[complex]:
    return [complex(root) for root, _ in polynomial.complex_roots()]
