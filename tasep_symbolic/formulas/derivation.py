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
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import sympy

from ..algebra.closed.replay import length, shortest
from ..algebra.nested.recorder import Recorder
from ..model.lattice import Configuration, Lattice
from ..model.rates import whole_number
from ..model.symbols import meaning_of
from ..support.errors import InputError, quoted
from ..support.limits import Limits, count
from .formula import FormulaQuantity, LengthFormula, Range, position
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


_COST = 50
"""A term of a formula counts so many times against the limit, as SymPy handles it slowly."""
_ZERO = sympy.S.Zero


def probability_formula(
    configuration: Any,
    order: int | None,
    variable: sympy.Symbol,
    particle_size: int,
    limits: Limits,
) -> LengthFormula:
    """P(C) for numbered sites in a symbolic L, or with the front particle at a symbolic site."""
    sites = occupied_sites(configuration)
    front = sites.pop() if sites and not sites[-1].is_number else None
    numbered = Lattice(int(max(sites, default=1)), particle_size).configuration(sites)
    length, derivation = _length(front), Derivation(particle_size, limits.terms / _COST)
    last = numbered[-1] if numbered else 0
    ahead = last + particle_size if numbered else 1
    steps: list[Callable[[], sympy.Expr]]
    if front is None:
        particles, ranges = len(numbered), []
        least = ahead if order is None or order > particles else max(last, 1)
        steps = [
            lambda: derivation.leading_order(numbered),
            lambda: derivation.next_order(numbered, length),
        ]
        known = "for a symbolic L, a probability is known to one order above its leading one"
    else:
        particles, ranges, least = len(numbered) + 1, [Range(ahead, front)], ahead
        steps = [lambda: derivation.with_front_at(numbered, front)]
        known = f"for a symbolic site {front}, a probability is known at its leading order"
    order = _known_order(order, particles + len(steps) - 1, known)
    row = [_ZERO] * particles
    try:
        for step in steps[: max(order + 1 - particles, 0)]:
            row.append(step())
    except TooLarge:
        job = (
            f"this formula is too large to use: it has over {count(derivation.most_terms)} terms, "
            f"each counted {_COST} times"
        )
        advice = "give a lattice and numbered sites, or choose particles nearer the entry"
        if len(row) > particles:
            advice = f"order {particles} would fit, and a lattice with its length has any order"
        raise limits._refusal("terms", job, advice) from None
    occupied = tuple(map(sympy.S, numbered if front is None else (*numbered, front)))
    subject = FormulaQuantity("probability", occupied)
    formula = LengthFormula(
        (), variable, length, least, tuple(ranges), particle_size, limits, subject
    )
    return formula.with_row(row[: order + 1])


def density_formula(
    site: Any, order: int | None, variable: sympy.Symbol, particle_size: int, limits: Limits
) -> LengthFormula:
    """The mean density in a symbolic L, or that of a symbolic site."""
    sites = () if site is None else (position(site, "a site"),)
    if sites and sites[0].is_number:
        raise InputError(f"a site must be a whole number or a name, but is {quoted(site)}")
    what = f"the density of a symbolic site {sites[0]}" if sites else "the mean density"
    reason = f"{what} has no formula at order 2, where a pair of particles needs two symbolic sites"
    order = _known_order(order, 1, reason, "a lattice, or a numbered site")
    length = _length(*sites)
    if sites:
        value = Derivation(particle_size, limits.terms).with_front_at((), sites[0])
    else:
        value = mean_transit_time(length) / length
    ranges, subject = tuple(Range(1, i) for i in sites), FormulaQuantity("density", sites)
    formula = LengthFormula((), variable, length, 1, ranges, particle_size, limits, subject)
    return formula.with_row([_ZERO, value][: order + 1])


def occupied_sites(configuration: Any) -> list[sympy.Expr]:
    """A user's occupied sites, of which only the last may be a symbol."""
    if isinstance(configuration, str) or not isinstance(configuration, Iterable):
        raise InputError(
            "without a lattice, a configuration is its occupied sites, such as (1, 3) or (1, 'j'), "
            f"and not {quoted(configuration)}"
        )
    sites = [position(site, "a site") for site in configuration]
    symbolic = [site for site in sites if not site.is_number]
    if len(symbolic) > 1:
        raise InputError(
            "there is no formula for two symbolic sites; number all particles but the front one, "
            "as in (1, 'j')"
        )
    if symbolic and symbolic != sites[-1:]:
        raise InputError(
            f"only the front particle can be at a symbolic site, so {symbolic[0]} must come last, "
            "as in (1, 'j')"
        )
    return sites


def _length(site: sympy.Expr | None = None) -> sympy.Symbol:
    """L, which is the user's own symbol if a site is given in it."""
    own = [] if site is None else [s for s in site.free_symbols if meaning_of(s) == "L"]
    return own[0] if own else sympy.Symbol("L")


def _known_order(
    order: int | None, highest: int, reason: str, otherwise: str = "a lattice and numbered sites"
) -> int:
    """A user's order, which by default is the `highest` that has a formula."""
    order = highest if order is None else whole_number(order, "the order", 0)
    if order > highest:
        raise InputError(
            f"there is no formula at order {order}: {reason}; ask for order {highest}, "
            f"or give {otherwise}"
        )
    return order
