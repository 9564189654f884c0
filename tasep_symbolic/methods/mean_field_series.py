"""The series of the mean-field approximation, which neglects correlations between sites.

    J = ω_i ρ_i F_i/(F_i + ρ_(i+ℓ)),    F_i = 1 − Σ_(s=1..ℓ) ρ_(i+s),    J = κ F_k (1 − h_k).

Ahead of the variable's bond k, these give ρ order by order. Behind it, for ℓ = 1, the holes
h = 1 − ρ obey the same equations in the other direction.
"""

from collections.abc import Sequence
from typing import Any

from ..algebra.field import Field, Ratio
from ..core.expansion import Table
from ..core.limits import count
from ..core.problem import Problem
from ..core.progress import progress
from ..errors import InputError
from .growth import Growth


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


def mean_field_series(problem: Problem, form: str) -> Table:
    lattice, observable, order = problem.lattice, problem.observable, problem.order
    bond, size = problem.single_bond("mean-field series"), lattice.particle_size
    if observable.kind in ("probability", "mu"):
        raise InputError("the mean field gives the current and the densities, not probabilities")
    if bond and size > 1:
        raise InputError("for particles larger than 1, the mean-field series is in alpha only")
    view = lattice.sites
    if observable.kind == "current" or observable.site:
        view = max(abs((observable.site or bond) - bond) + (bond > 0), size)
    depth = order - (observable.kind == "current")
    span = view + max(depth - 1, 0) * size
    sides = problem.rates[bond + 1 :][:span], problem.rates[:bond][::-1][:span]
    work = sum(map(len, sides)) * order * (order + size) // 10
    problem.limits._require(
        "states", work, f"order {order} is as much work as {count(work)} states"
    )
    field = None if problem.floats else Field([*sides[0], *sides[1]], problem.limits)
    convert: Any = field.element if field else float
    zero, one = (field.zero, field.one) if field else (0.0, 1.0)
    ahead, behind = (_Chain([convert(rate) for rate in side], size, zero) for side in sides)
    current, growth = [zero, one], Growth(problem.limits.terms)
    with progress(depth, "mean field", "orders") as advance:
        for n in range(1, depth + 1):
            for chain in (ahead, behind):
                chain.extend(current, view + (depth - n) * size)
            a, b = ahead.covered[0], behind.covered[0]
            current.append(_product(a, b, n, zero) - a[n] - b[n])
            last = current[-1]
            terms = len(last.top) if isinstance(last, Ratio) else 1
            if excess := growth.excess(n, terms, depth):
                job = f"order {order} of the mean field needs {excess} terms"
                raise problem.limits._refusal(
                    "terms", job, "lower the order, or give rates numbers"
                )
            advance(1)

    def density(site: int) -> list[Any]:
        if site > bond:
            return ahead.density[site - bond]
        return [one, *(-hole for hole in behind.density[bond + 1 - site][1:])]

    rows = [current[: order + 1]] if observable.kind == "current" else problem.from_sites(density)
    return Table(field.export_rows(rows, False, form) if field else rows)
