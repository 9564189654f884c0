"""A formula on one lattice: the ordinary series that it becomes with numbers for j and L.

Written out term by term, d sums inside each other have about L^d terms. Here each sum and product
is the recurrence x(n) = f(n) x(n − 1) + g(n) that it came from, recorded in a nested form.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import sympy

from ..algebra import tables
from ..algebra.conditions import still_open
from ..algebra.nested.expression import exported
from ..algebra.nested.recorder import Recorder, Value
from ..model.expansion import Coefficients, Expansion
from ..model.lattice import Lattice
from ..model.problem import pose
from ..model.substitution import Condition, LatticeRates
from ..model.symbols import by_meaning
from ..model.tasep import Tasep
from ..recurrence.forms import exact_series
from ..support.errors import InputError
from ..support.limits import count
from .formula import LengthFormula
from .sums import Index, RateProduct, RateSum, checked_site, is_rate, rates_in

_SWEPT_STATES = 2000
"""The sweep gives a lattice with so few states its series in a moment."""
_STEP_COST = 10
"""A step of a nested form takes about the memory of this many numeric states."""
Point = Mapping[sympy.Symbol, sympy.Expr]


def in_lattice_symbols(value: sympy.Expr, sites: int) -> sympy.Expr:
    """An expression with omega_1 for ``omega[1]``, and beta for ``omega[L]``."""
    numbered = (rate for rate in rates_in(value) if rate.indices[0].is_Integer)
    return value.xreplace({rate: _symbol(int(rate.indices[0]), sites) for rate in numbered})


def _symbol(site: int, sites: int) -> sympy.Symbol:
    return sympy.Symbol("beta" if site == sites else f"omega_{site}")


def on_lattice(formula: LengthFormula, positions: Point) -> Expansion:
    """The series of a formula whose row still needs the numbers that it was `moved` to."""
    sites, variable, order = int(formula.length), formula.variable, len(formula.row) - 1
    rates = list(Tasep(sites=sites).rates)
    names = frozenset(by_meaning(rates))
    for site, value in formula.given:
        if 1 <= site <= sites:
            rates[site - 1] = in_lattice_symbols(value, sites)
    if formula.subject is None:
        conditions = _conditions(formula, positions, rates)
        return Expansion(
            _evaluated(formula, formula.row, positions),
            variable,
            derived=True,
            related=names,
            conditions=conditions,
            lattices=(LatticeRates.of(Lattice(sites), [variable, *rates]),),
        )
    model = Tasep(rates, particle_size=formula.particle_size, alpha=variable)
    problem = pose(model, formula.subject.observable(), order, variable, formula.limits)
    states = Lattice(sites, formula.particle_size).count_configurations(order)
    if states <= _SWEPT_STATES and not formula.derivatives:
        # This is written just as the lattice's own series is, and so compares equal to it.
        return Expansion(exact_series(problem, "auto"), variable, problem)
    by = tuple(in_lattice_symbols(symbol, sites) for symbol in formula.derivatives)
    table = _evaluated(formula, formula.row, positions)
    return Expansion(table, variable, problem, derived=bool(by), derivatives=by)


def _conditions(
    formula: LengthFormula, positions: Point, rates: Sequence[sympy.Expr]
) -> tuple[Condition, ...]:
    """That the lattice's rates are valid, and all that the formula has assumed."""
    name = Lattice(len(rates)).rate_name
    conditions = [Condition(rate, "rate", name(site)) for site, rate in enumerate(rates, 1)]
    for condition in formula.assumed:
        ((value,),) = _evaluated(formula, [condition.value], positions).rows
        conditions.append(condition._replace(value=value))
    return tuple(dict.fromkeys(still_open(conditions)))


def _evaluated(formula: LengthFormula, row: Sequence[sympy.Expr], positions: Point) -> Coefficients:
    evaluation = _Evaluation(formula)
    try:
        values = [evaluation.value(coefficient, positions) for coefficient in row]
    except ZeroDivisionError:
        raise InputError("a coefficient has a pole on this lattice") from None
    names = [symbol.name for symbol in (formula.variable, *formula.symbols)]
    nested = Coefficients([exported(evaluation.recorder, values, names)])
    return tables.replaced(nested, {}, formula.variable)


class _Recurrence(NamedTuple):
    """x(n) = `factor` x(n − 1) + `term`, where each of the `indices` is n."""

    factor: sympy.Expr
    term: sympy.Expr
    indices: tuple[Index, ...]
    outer: tuple[Index, ...]
    """The indices of other sums that the factor and the term depend on."""


def _recurrence(node: sympy.Expr) -> _Recurrence:
    """That of a product, of a sum, or of Σ_k g(k) ∏_(q = k+1..n) f(q)."""
    (index, _, upper), body = node.limits[0], node.function
    factor, term, indices = sympy.S.One, body, (index,)
    if isinstance(node, RateProduct):
        factor, term = body, sympy.S.Zero
    else:
        for part in sympy.Mul.make_args(body):
            if isinstance(part, RateProduct) and part.limits[0][1:] == (index + 1, upper):
                factor, term = part.function, body / part
                indices = (index, part.variables[0])  # type: ignore[assignment]
                break
    free = (factor.free_symbols | term.free_symbols).difference(indices)
    return _Recurrence(factor, term, indices, tuple(s for s in free if isinstance(s, Index)))


class _Evaluation:
    """Records the values of expressions, and remembers those of the sums and products."""

    def __init__(self, formula: LengthFormula) -> None:
        self.recorder, self.sites, self.limits = Recorder(), int(formula.length), formula.limits
        self._recurrence = cache(_recurrence)
        self._runs: dict[tuple[object, ...], list[Value]] = {}

    def value(self, node: sympy.Expr, at: Point) -> Value:
        recorder = self.recorder
        if isinstance(node, RateSum | RateProduct):
            return self._over_sites(node, at)
        if is_rate(node):
            return recorder.expression(_symbol(int(node.indices[0].xreplace(at)), self.sites))
        if node.is_Add:
            return recorder.single(recorder.total(self.value(part, at) for part in node.args))
        if node.is_Mul:
            product = recorder.one
            for part in node.args:
                product = recorder.product(product, self.value(part, at))
            return product
        if node.is_Pow and node.exp.is_Integer:
            return recorder.power(self.value(node.base, at), int(node.exp))
        return recorder.expression(in_lattice_symbols(node.xreplace(at), self.sites))

    def _over_sites(self, node: sympy.Expr, at: Point) -> Value:
        recorder, recurrence = self.recorder, self._recurrence(node)
        lower, upper = (int(limit.xreplace(at)) for limit in node.limits[0][1:])
        key = recurrence, lower, *(at[index] for index in recurrence.outer)
        run = self._runs.setdefault(key, [recorder.one if isinstance(node, RateProduct) else ()])
        for site in range(lower + len(run) - 1, checked_site(upper, lower - 1) + 1):
            here = {**at, **dict.fromkeys(recurrence.indices, sympy.Integer(site))}
            carried = recorder.product(run[-1], self.value(recurrence.factor, here))
            run.append(recorder.close(recorder.total([carried, self.value(recurrence.term, here)])))
            if (states := _STEP_COST * len(recorder.nodes)) > self.limits.states:
                job = f"on this lattice the formula takes the room of over {count(states)} states"
                raise self.limits._refusal("states", job, "use sympy.lambdify on its coefficients")
        return run[upper - lower + 1]
