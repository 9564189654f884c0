"""The derivation of the coefficients c_n(C) for a symbolic site j and a symbolic length L.

Let R be N − 1 particles at numbered sites, the foremost at r, with one more at j ≥ r + ℓ, and

    ω_j c_N(R, j) = c_(N−1)(R) + h_R(j),        h_∅ = 0.

Let λ be the total rate of the hops out of R alone. Once the front particle no longer blocks, the
master equation is a recurrence of first order in j:

    (λ + ω_j) h_R(j) = ω_j h_R(j − 1) + Σ W(R′ → R) h_R′(j).

R′ runs over the configurations that hop into R and, with weight 1, the one that R's particle at
site 1 entered. It starts from the numbered configuration with j = r + ℓ.

One order higher, the length enters through the particle that has just left. For L ≥ r + ℓ,

    λ c_(N+1)(C) = ω_L c_(N+1)(C, L) + Σ W(C′ → C) c(C′) − [one can enter] c_N(C),

where c(C′) is one order above the leading one, down to c_1(∅) = −Σ 1/ω_i.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy

from ..algebra.closed.replay import length, shortest
from ..algebra.nested.recorder import Recorder
from ..model.lattice import Configuration, Lattice
from .sums import OMEGA, Index, Rate, RateProduct, RateSum, written_size

_MOST_TRIED = 150
"""A longer fraction is seldom shorter once it is expanded."""
_NEAR = 1
"""With a wider gap behind the front particle, the formula for any j is written out instead."""
_SUM_INDICES = "kmnprstuvwxy"


class TooLarge(Exception):
    """The formula would be of no use."""


def mean_transit_time(sites: sympy.Expr) -> sympy.Expr:
    """Σ 1/ω_i, the time that a lone particle spends on the lattice."""
    i = Index("i")
    return RateSum(1 / Rate(OMEGA, i, 1), (i, 1, sites))


class Derivation:
    """The formulas for one particle size.

    Each method raises `TooLarge` as soon as it has written `most_terms` rates and numbers.
    """

    def __init__(self, particle_size: int, most_terms: float) -> None:
        self.size, self.most_terms = particle_size, most_terms
        self._known: dict[Configuration, sympy.Expr] = {}
        self._shortened = cache(_shortened)
        self._terms = 0

    def leading_order(self, occupied: Configuration) -> sympy.Expr:
        """c_N(C), for N particles at numbered sites."""
        rear = occupied[:-1]
        if not rear:
            return self._numbered(occupied)
        self._check_depth(rear)
        if occupied[-1] - rear[-1] - self.size <= _NEAR:
            return self._counted(self._numbered(occupied))
        formula = self.with_front_at(rear, site := sympy.Dummy())
        if written_size(formula, occupied[-1] - rear[-1] - self.size) > self.most_terms:
            raise TooLarge
        return formula.xreplace({site: occupied[-1]})

    def with_front_at(self, rear: Configuration, site: sympy.Expr) -> sympy.Expr:
        """c_N(R, j), the leading order of R with one more particle at a site ahead of it."""
        if not rear:
            return 1 / Rate(OMEGA, site, 1)
        self._check_depth(rear)
        if len(rear) == 1:
            # As in the paper, c_1(R) = 1/ω_r stands before the bracket.
            rate = OMEGA[rear[0]]
            return (1 + self._excess(rear, site, 0, rate)) / (rate * OMEGA[site])
        return (self._counted(self._numbered(rear)) + self._excess(rear, site, 0)) / OMEGA[site]

    def next_order(self, occupied: Configuration, sites: sympy.Expr) -> sympy.Expr:
        """c_(N+1)(C), for N particles on a lattice of so many `sites`."""
        if not occupied:
            return -mean_transit_time(sites)
        self._check_depth(occupied)
        # ω_L c_(N+1)(C, L) is c_N(C) + h_C(L), whose first term cancels if one can enter.
        flows = [self._excess(occupied, sites, 0)]
        if occupied[0] <= self.size:
            flows.append(self._counted(self._numbered(occupied)))
        flows += [rate * self.next_order(before, sites) for rate, before in self._into(occupied)]
        return sympy.Add(*flows) / self._rate_out(occupied)

    def _excess(
        self, rear: Configuration, site: sympy.Expr, depth: int, factor: Any = sympy.S.One
    ) -> sympy.Expr:
        """`factor` times h_R(j), inside `depth` other sums."""
        first, out = rear[-1] + self.size + 1, self._counted(self._rate_out(rear), 3)
        q = Index("q")
        k = Index(_SUM_INDICES[depth] if depth < len(_SUM_INDICES) else f"k_{depth}")

        def decay(lower: Any) -> sympy.Expr:
            rate = Rate(OMEGA, q, first)
            return RateProduct(rate / (out + rate), (q, lower, site))

        value = self._counted(self._start(rear, factor)) * decay(first)
        sources = [
            rate * self._excess(before, k, depth + 1) for rate, before in self._into(rear) if before
        ]
        if not sources:
            return value
        term = factor * sympy.Add(*sources) / (out + Rate(OMEGA, k, first)) * decay(k + 1)
        constant, term = term.as_independent(k, as_Add=False)
        return value + constant * RateSum(term, (k, first, site))

    def _start(self, rear: Configuration, factor: sympy.Expr) -> sympy.Expr:
        """`factor` times h_R(r + ℓ), where the front particle blocks."""
        site = rear[-1] + self.size
        excess = OMEGA[site] * self._numbered((*rear, site)) - self._numbered(rear)
        return self._shortened(factor * excess)

    def _numbered(self, occupied: Configuration) -> sympy.Expr:
        """c_N(C) for numbered sites: the flow into C over the rate out. It holds for any L."""
        if len(occupied) < 2:
            return 1 / OMEGA[occupied[0]] if occupied else sympy.S.One
        if occupied not in self._known:
            flows = [rate * self._numbered(before) for rate, before in self._into(occupied)]
            value = self._shortened(sympy.Add(*flows) / self._rate_out(occupied))
            if length(value) > self.most_terms:
                raise TooLarge
            self._known[occupied] = value
        return self._known[occupied]

    def _into(self, occupied: Configuration) -> Iterator[tuple[Any, Configuration]]:
        """Each configuration that leads to this one by a hop or an entry, with its weight."""
        for n, site in enumerate(occupied):
            if site == 1:
                yield 1, occupied[1:]
            elif n == 0 or site - occupied[n - 1] > self.size:
                yield OMEGA[site - 1], (*occupied[:n], site - 1, *occupied[n + 1 :])

    def _rate_out(self, occupied: Configuration) -> sympy.Expr:
        """λ, the total rate of the hops out of a configuration that is far from the exit."""
        moves = Lattice(occupied[-1] + 1, self.size).moves(occupied)
        return sympy.Add(*(OMEGA[move.rate] for move, _ in moves if move.rate))

    def _check_depth(self, rear: Configuration) -> None:
        """Each move of a history of R is one more sum inside the others, and doubles the size."""
        if sum(rear) > math.log2(self.most_terms):
            raise TooLarge

    def _counted(self, value: sympy.Expr, times: int = 1) -> sympy.Expr:
        self._terms += times * length(value)
        if self._terms > self.most_terms:
            raise TooLarge
        return value


def _shortened(value: sympy.Expr) -> sympy.Expr:
    """A fraction of fractions as it stands or in a closed form, whichever is shorter."""
    if (size := length(value)) > _MOST_TRIED:
        return value
    recorder = Recorder()
    closed = shortest(recorder.nodes, [recorder.root(recorder.expression(value))], 2 * size)
    return min(*closed, value, key=length) if closed else value
