"""Which requests have a formula, and the reason why the others have none."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy

from ..model.lattice import Lattice
from ..model.rates import whole_number
from ..model.symbols import meaning_of
from ..support.errors import InputError, quoted
from ..support.limits import Limits, count
from .derivation import Derivation, TooLarge, mean_transit_time
from .formula import FormulaQuantity, LengthFormula, Range, position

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
