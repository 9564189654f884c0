"""The series of the mean-field approximation, which neglects correlations between sites.

    J = ω_i ρ_i F_i/(F_i + ρ_(i+ℓ)),    F_i = 1 − Σ_(s=1..ℓ) ρ_(i+s),    J = κ F_k (1 − h_k).

Ahead of the variable's bond k, these give ρ order by order. Behind it, for ℓ = 1, the holes
h = 1 − ρ obey the same equations in the other direction.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..algebra.base import TooManyTerms
from ..algebra.field import Field, Ratio
from ..model.expansion import Coefficients
from ..model.moves import Invariant
from ..model.observables import DENSITIES, Current, Densities
from ..model.problem import Problem
from ..model.scope import Scope
from ..model.symbols import symbols_of
from ..recurrence.growth import Costs, FormTooLarge, Pilots
from ..support.errors import SizeError
from ..support.limits import count
from ..support.progress import progress

SCOPE = Scope(
    "the method mean-field",
    (Current, *DENSITIES),
    needs=(Invariant.CONSERVES,),
    two_steps=False,
    variable="one",
)
_LARGE_PARTICLES = replace(
    SCOPE, name="with particles larger than 1, the method mean-field", variable="entry"
)


class _Chain:
    """Dilute particles that move away from the bond. Index 0 is the bond, and 1 the next site."""

    def __init__(self, rates: Sequence[Any], size: int, zero: Any) -> None:
        self.rates, self.size, self.zero = rates, size, zero
        sites = range(len(rates) + 1)
        self.density = [[zero] for _ in sites]
        self.covered = [[zero] for _ in sites]  # 1 − F_i
        self.crowding = [[zero] for _ in sites]  # ρ_(i+ℓ)/F_i

    def extend(self, current: list[Any], reach: int) -> None:
        """Add the order that `current` ends with, for the sites up to `reach`."""
        n, reach = len(current) - 1, min(reach, len(self.rates))
        for i in range(1, reach + 1):
            value = current[n] + _product(current, self.crowding[i], n, self.zero)
            self.density[i].append(value / self.rates[i - 1])
        for i in range(reach + 1):
            ahead = [row[n] for row in self.density[i + 1 : min(i + self.size, reach) + 1]]
            self.covered[i].append(sum(ahead, self.zero))
            blocker = ahead[-1] if len(ahead) == self.size else self.zero
            self.crowding[i].append(
                blocker + _product(self.covered[i], self.crowding[i], n, self.zero)
            )


def _product(a: Sequence[Any], b: Sequence[Any], n: int, zero: Any) -> Any:
    """Order n of the product of two series without constant terms."""
    return sum((a[k] * b[n - k] for k in range(1, n)), zero)


def mean_field_series(problem: Problem, form: str) -> Coefficients:
    """With symbols, the order is reached through pilots of lower order that predict its size."""
    SCOPE.require(problem)
    if problem.lattice.particle_size > 1:
        _LARGE_PARTICLES.require(problem)
    (bond,) = problem.factors
    if problem.floats:
        return _in_floats(problem, bond)
    pilots = Pilots(problem.order, problem.limits.terms, Costs())

    def attempt(order: int) -> tuple[tuple[Any, Any], int]:
        try:
            field, rows = _rows(replace(problem, order=order), bond)
        except SizeError:
            raise TooManyTerms from None
        pilots.spend(max(len(v.top) if isinstance(v, Ratio) else 1 for *_, v in rows))
        return (field, rows), 0

    try:
        if symbols_of(problem.rates) == {problem.variable}:
            field, rows = _rows(problem, bond)
        else:
            field, rows = pilots.run(attempt)
    except FormTooLarge as large:
        job = f"order {problem.order} of the mean field needs {large.terms} terms"
        raise problem.limits._refusal("terms", job, f"order {large.fitting} would fit") from None
    assert field is not None
    return Coefficients(field.export_rows(rows, False, form))


def _in_floats(problem: Problem, bond: int) -> Coefficients:
    """The terms have both signs. Where they cancel, the series gets more digits, up to 400."""
    from ..recurrence.rounding import checked, refined, require_finite

    fastest = max((rate for rate in problem.rates if isinstance(rate, float)), default=1.0)
    values, errors, scale = refined(
        lambda algebra: _rows(problem, bond, algebra)[1], fastest, lambda length, _: length <= 10
    )
    return checked(require_finite(values), errors, scale)


def _rows(problem: Problem, bond: int, algebra: Any = None) -> tuple[Field | None, list[list[Any]]]:
    observable, order, size = problem.observable, problem.order, problem.lattice.particle_size
    seen = (bond, *observable.view(problem.lattice))
    view = max(max(abs(site - bond) for site in seen) + (bond > 0), size)
    depth = order - observable.lag(problem.lattice)
    span = view + max(depth - 1, 0) * size
    sides = problem.rates[bond + 1 :][:span], problem.rates[:bond][::-1][:span]
    work = sum(map(len, sides)) * order * (order + size) // 10
    problem.limits._require(
        "states", work, f"order {order} is as much work as {count(work)} states"
    )
    field = None if algebra else Field([*sides[0], *sides[1]], problem.limits)
    convert: Any = field.element if field else partial(algebra.times, algebra.one)
    zero, one = (field.zero, field.one) if field else (0 * algebra.one, algebra.one)
    ahead, behind = (_Chain([convert(rate) for rate in side], size, zero) for side in sides)
    current = [zero, one]
    with progress(depth, "mean field", "orders") as advance:
        for n in range(1, depth + 1):
            for chain in (ahead, behind):
                chain.extend(current, view + (depth - n) * size)
            a, b = ahead.covered[0], behind.covered[0]
            current.append(_product(a, b, n, zero) - a[n] - b[n])
            advance(1)

    def density(site: int) -> list[Any]:
        if site > bond:
            return ahead.density[site - bond]
        return [one, *(-hole for hole in behind.density[bond + 1 - site][1:])]

    if isinstance(observable, Densities):
        return field, observable.from_sites(problem.lattice, density)
    assert isinstance(observable, Current)
    return field, [current[: order + 1]]
