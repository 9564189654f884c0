"""Substitution and differentiation in a formula, and users' names for its symbols.

While a site q is a symbol, its rate may or may not be the ω_3 that a user replaces by x. So ω_q
becomes ω_q + δ_(q,3) (x − ω_q), which is right for every q.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy

from ..model.rates import is_symbolic, to_rate, to_value
from ..model.substitution import Value, assign, require_untied
from ..model.symbols import SYMBOL, by_meaning, listed, meaning_of
from ..support.errors import InputError, warn
from .formula import LengthFormula, checked, position
from .sums import OMEGA, Index, Rate, RateProduct, RateSum, is_rate, no_slope, rate_named, rates_in


def own_symbols(formula: LengthFormula) -> dict[str, Any]:
    """The symbols of a formula and of what it was given and has assumed, by meaning."""
    values = [*dict(formula.given).values(), *(condition.value for condition in formula.assumed)]
    others = {s for value in values for s in value.free_symbols if not s.has(Index)}
    return by_meaning([*others, *formula.symbols, *formula.positions, formula.variable])


def _rate_named(formula: LengthFormula, key: Any) -> sympy.Indexed | None:
    """The rate that a name stands for, such as omega_2, beta or omega_j."""
    sites = {f"omega_{meaning_of(site)}": site for site in formula.positions}
    if (rate := rate_named(key, formula.length)) is None and meaning_of(key) in sites:
        return OMEGA[sites[meaning_of(key)]]
    return rate


def in_own_terms(formula: LengthFormula, value: Any) -> sympy.Expr:
    """A user's number or expression, exact and in the formula's symbols and rates."""
    value = to_value(value, exact=True)
    if value.atoms(sympy.Sum, sympy.Product) - value.atoms(RateSum, RateProduct):
        raise InputError("a formula cannot take in other sums and products; use its coefficients")
    known = own_symbols(formula)
    names = [s for s in value.free_symbols if isinstance(s, SYMBOL) and not s.has(Index)]
    positions = {s: known.get(meaning_of(s), s) for s in names if s.is_Symbol}
    mapping = {}
    for symbol in names:
        if (rate := _rate_named(formula, symbol)) is None:
            mapping[symbol] = known.get(meaning_of(symbol), symbol)
        else:
            rate = OMEGA[rate.indices[0].xreplace(positions)]
            mapping[symbol] = known.get(meaning_of(rate), rate)
    mapping.pop(OMEGA.label, None)
    return value.xreplace({old: new for old, new in mapping.items() if old != new})


def own_symbol(formula: LengthFormula, key: Any, outcome: str) -> sympy.Expr | None:
    """The symbol or the rate that a user names. A stranger gets a warning with its `outcome`."""
    name, known = meaning_of(key), own_symbols(formula)
    if name == "omega":
        raise InputError("name the rates one by one, as omega_1, omega_2 and so on")
    if (rate := _rate_named(formula, key)) is not None:
        site = in_own_terms(formula, rate.indices[0])
        is_beyond = (formula.length - site).is_number and formula.length - site < 0
        if site.free_symbols <= formula.positions and not is_beyond:
            return OMEGA[site]
    elif name in known:
        return known[name]
    warn(f"the formula has no symbol {name}, so {outcome}; it has {listed(known.values())}")
    return None


def new_positions(
    formula: LengthFormula, values: Mapping[Any, Any]
) -> dict[sympy.Symbol, sympy.Expr]:
    """What a user's `values` make of the sites and the length."""
    known, positions = own_symbols(formula), dict[sympy.Symbol, sympy.Expr]()
    for key, given in values.items():
        if (symbol := known.get(meaning_of(key))) in formula.positions:
            value = position(given, str(symbol))
            for new in value.free_symbols:
                own = known.get(meaning_of(new), new)
                if meaning_of(new) in known and own not in formula.positions:
                    raise InputError(f"{new} cannot be a site or L: it is a symbol of the rates")
                if (rate := f"omega_{meaning_of(new)}") in known:
                    raise InputError(f"{new} cannot be a site or L: {rate} is another symbol")
                value = value.xreplace({new: own})
            assign(positions, symbol, value)
    return positions


def new_rates(
    formula: LengthFormula, positions: Mapping[sympy.Symbol, sympy.Expr], values: Mapping[Any, Any]
) -> dict[sympy.Expr, Value]:
    """What a user's `values` make of the rates and other symbols, at the new `positions`."""
    moved, names, rates = formula.moved(positions), by_meaning(positions), dict[Any, Value]()
    gone = {old: new for old, new in positions.items() if old not in moved.positions}
    for key, given in values.items():
        if meaning_of(key) in names:
            continue
        symbol, value = own_symbol(formula, key, "it is not replaced"), to_value(given)
        if symbol is None:
            continue
        if is_symbolic(value):
            value = in_own_terms(formula, in_own_terms(moved, value)).xreplace(gone)
        assign(rates, symbol.xreplace(positions), value)
    return rates


def substituted(formula: LengthFormula, values: Mapping[sympy.Expr, sympy.Expr]) -> LengthFormula:
    """The formula with values for some of its rates and symbols, all at once."""
    require_untied(values, formula.variable)
    rates = {key.indices[0]: value for key, value in values.items() if is_rate(key)}

    def replaced(value: sympy.Expr) -> sympy.Expr:
        own = {rate: _with_values(formula, rate, rates) for rate in rates_in(value)}
        return value.xreplace({key: new for key, new in values.items() if not is_rate(key)} | own)

    given = {site: replaced(value) for site, value in formula.given}
    given = rates | given
    for site, value in given.items():
        if not value.has(sympy.Indexed):
            to_rate(value, f"omega_{site}")
    return checked(replace(formula, given=tuple(given.items()))).changed(replaced)


def differentiated(formula: LengthFormula, symbols: Iterable[sympy.Expr]) -> LengthFormula:
    """The derivative by each of the symbols or rates in turn."""
    row, symbols = list(formula.row), tuple(symbols)
    for symbol in symbols:
        if symbol in formula.positions:
            raise no_slope(symbol)
        if symbol != formula.variable:
            row = [_without_idle_deltas(formula, value.diff(symbol)) for value in row]
        elif len(row) == 1:
            raise InputError("no order of this derivative is known")
        else:
            row = [n * value for n, value in enumerate(row)][1:]
    return replace(formula, derivatives=formula.derivatives + symbols).with_row(row)


def _with_values(
    formula: LengthFormula, rate: sympy.Indexed, values: Mapping[sympy.Expr, sympy.Expr]
) -> sympy.Expr:
    """A rate, or the value of the site that it turns out to be at."""
    result = rate
    for site, value in values.items():
        if not (isinstance(rate, Rate) and site.is_number and site < rate.first):
            delta = _without_idle_deltas(formula, sympy.KroneckerDelta(rate.indices[0], site))
            result += delta * (value - result)
    return result


def _without_idle_deltas(formula: LengthFormula, value: sympy.Expr) -> sympy.Expr:
    """Drop each δ_(n,j) whose n lies before the range of j."""
    idle = {}
    for delta in value.atoms(sympy.KroneckerDelta):
        for number, site in (delta.args, delta.args[::-1]):
            if number.is_number and number < formula.first_of(site):
                idle[delta] = sympy.S.Zero
    return value.xreplace(idle)
