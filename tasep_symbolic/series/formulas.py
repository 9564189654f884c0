"""A series whose coefficients are formulas in a symbolic length L, and perhaps a symbolic site."""

import numbers
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn

import sympy

from ..formulas import substitution
from ..formulas.formula import LengthFormula
from ..formulas.latex import formula_equations, formula_inline
from ..formulas.lattices import in_lattice_symbols, on_lattice
from ..formulas.operands import Calculation
from ..formulas.text import formula_text
from ..model.rates import to_value
from ..model.substitution import as_mapping, assign, exactly
from ..model.symbols import listed, meaning_of
from ..support.errors import InputError, quoted
from ..support.limits import Limits
from .base import SeriesOrFormula
from .rate_names import derivative_keys
from .series import Series
from .substitution import all_conditions

Remaking = tuple[Callable[..., Any], tuple[Any, ...]]
"""A function and its arguments, by which a pickle makes a formula again."""


@Series.register
class FormulaSeries(SeriesOrFormula):
    """A series of sums and products over ``omega[q]``, for the sites and L of its `conditions`.

    `subs` with numbers for all of those gives the ordinary series of that lattice. It is pickled
    as its remaking: the public call that makes it again.

    It counts as a `Series`, but inherits only what both can do.
    """

    def __init__(self, formula: LengthFormula, remaking: Remaking) -> None:
        self._formula, self._remaking = formula, remaking

    def __getattr__(self, name: str) -> Any:
        """Any other method of `Series` says why a formula has none."""
        if not name.startswith("_") and callable(getattr(Series, name, None)):
            return lambda *arguments, **options: self._require_lattice(name)
        return super().__getattr__(name)

    def _in_floats(self, purpose: str) -> NoReturn:
        self._require_lattice(purpose)

    def _require_lattice(self, purpose: str) -> NoReturn:
        raise InputError(
            f"{purpose} needs the series of one lattice, and not a formula: first use subs with "
            f"numbers for {listed(self._formula.positions)}"
        )

    @property
    def order(self) -> int:
        """The highest power kept."""
        return len(self._formula.row) - 1

    @property
    def variable(self) -> sympy.Symbol:
        """The symbol whose powers are taken."""
        return self._formula.variable

    @property
    def coefficients(self) -> list[Any]:
        """The list of the coefficients, indexed by power."""
        return list(self._formula.row)

    @property
    def definitions(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """An empty list, since a formula has no intermediates."""
        return []

    @property
    def min_sites(self) -> int:
        """The least L for which it holds."""
        return self._formula.min_sites

    @property
    def conditions(self) -> list[sympy.Expr]:
        """The inequalities that its sites and L must meet."""
        return self._formula.conditions

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The free symbols of the coefficients: ``omega``, rates outside the sums, sites and L."""
        return tuple(self._formula.symbols)

    def __call__(self, x: Any) -> Any:
        """The truncated polynomial at a number or an expression, as a SymPy expression."""
        if not isinstance(x, str | numbers.Real | sympy.Expr):
            self._require_lattice("an array, a complex number or a series as its argument")
        value = to_value(x)
        is_float = isinstance(value, float)
        return self._at(value if is_float else substitution.in_own_terms(self._formula, value))

    def _at(self, x: Any, limits: Limits | None = None) -> Any:
        return sympy.Add(*(value * x**n for n, value in enumerate(self._formula.row) if value != 0))

    def subs(self, values: Any, new: Any = None) -> Any:
        """Give values to sites, to L and to rates: ``subs({"j": 5, "L": 7})``.

        With numbers for all sites and L, the result is the ordinary series of that lattice.

        Parameters
        ----------
        values : mapping, str or sympy.Symbol
            Symbols or their names, each with its value. A rate is ``"omega_2"``, ``"beta"`` or
            ``omega[2]``. A site or L may become another name, such as ``"L - 1"``.
        new : optional
            The value, if `values` is one symbol.

        Examples
        --------
        >>> ts.density(order=1, site="i").subs({"i": 3, "L": 3}).coefficients
        [0, 1/beta]
        """
        given, formula = as_mapping(values, new), self._formula
        positions = substitution.new_positions(formula, given)
        moved, rates = formula.moved(positions), substitution.new_rates(formula, positions, given)
        if not moved.positions:
            return _on_one_lattice(moved, positions, rates)
        point = rates.pop(self.variable, None)
        moved = moved.changed(lambda value: value.xreplace(positions))
        remaking = operator.methodcaller("subs", given), (self,)
        result = FormulaSeries(substitution.substituted(moved, exactly(rates)), remaking)
        return result if point is None else result(point)

    def diff(self, symbol: Any, times: Any = 1, *more: Any) -> "FormulaSeries":
        """The derivative by a rate, a symbol or the variable.

        Inside a sum, that by ω_3 holds the Kronecker delta δ_(q,3).

        Parameters
        ----------
        symbol : str or sympy.Symbol
            What to differentiate by, named as for `subs`.
        times, *more : optional
            As in SymPy, ``diff(x, 2)``, ``diff((x, 2))`` and ``diff(x, y)`` are second derivatives.

        Examples
        --------
        >>> ts.density(order=1, site="i").diff("omega_3")[1]
        -KroneckerDelta(3, i)/omega[i]**2
        """
        by: list[sympy.Expr] = []
        for key in derivative_keys(symbol, times, more):
            own = substitution.own_symbol(self._formula, key, "the derivative is zero")
            by.append(sympy.Symbol(meaning_of(key)) if own is None else own)
        remaking = operator.methodcaller("diff", symbol, times, *more), (self,)
        return FormulaSeries(substitution.differentiated(self._formula, by), remaking)

    def truncate(self, order: int) -> "FormulaSeries":
        """The same formula, up to a lower order."""
        order = self._known_order(order)
        formula = replace(self._formula, row=self._formula.row[: order + 1])
        return FormulaSeries(formula, (operator.methodcaller("truncate", order), (self,)))

    def _calculated(self, function: Callable[..., Any], *operands: Any) -> Any:
        """A function of series and values, such as `operator.add`, where one is this formula."""
        calculation, stand_ins = Calculation(self._formula), []
        for operand in operands:
            if isinstance(operand, FormulaSeries):
                stand_ins.append(Series._of(calculation.of_formula(operand._formula)))
            elif isinstance(operand, Series):
                parts = operand.coefficients, operand.variable, operand.min_sites
                conditions = all_conditions(operand._expansion)
                stand_ins.append(Series._of(calculation.of_series(*parts, conditions)))
            elif isinstance(operand, numbers.Real | sympy.Expr):
                stand_ins.append(calculation.of_value(operand))
            else:
                return NotImplemented
        series = function(*stand_ins)
        formula = calculation.result(series.coefficients, series._expansion.conditions)
        return FormulaSeries(formula, (function, operands))

    def __add__(self, other: Any) -> Series:
        return self._calculated(operator.add, self, other)

    def __radd__(self, other: Any) -> Series:
        return self._calculated(operator.add, other, self)

    def __sub__(self, other: Any) -> Series:
        return self._calculated(operator.sub, self, other)

    def __rsub__(self, other: Any) -> Series:
        return self._calculated(operator.sub, other, self)

    def __mul__(self, other: Any) -> Series:
        return self._calculated(operator.mul, self, other)

    def __rmul__(self, other: Any) -> Series:
        return self._calculated(operator.mul, other, self)

    def __truediv__(self, other: Any) -> Series:
        return self._calculated(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> Series:
        return self._calculated(operator.truediv, other, self)

    def __pow__(self, exponent: Any) -> Series:
        if isinstance(exponent, Series):
            return NotImplemented
        return self._calculated(operator.pow, self, exponent)

    def log(self) -> Series:
        """The natural logarithm, as a formula of the same order."""
        return self._calculated(operator.methodcaller("log"), self)

    def exp(self) -> Series:
        """The exponential, as a formula of the same order."""
        return self._calculated(operator.methodcaller("exp"), self)

    def code(self, language: str) -> str:
        """The truncated polynomial for ``"mathematica"``. C needs the series of one lattice."""
        from ..formulas.text import mathematica

        if str(language).lower() == "mathematica":
            return mathematica(self._formula)
        self._require_lattice(f"code in {quoted(language)}")

    def latex(
        self,
        power: int | None = None,
        *,
        standalone: bool = False,
        two_column: bool = False,
        label: str | None = None,
    ) -> str:
        """Display equations as for any series, followed by the sites for which they hold."""
        if power is not None:
            self._check_power(power)
        equations = formula_equations(self._formula, power, two_column, label=label)
        return equations.for_paper(standalone)

    def _content(self) -> tuple[Any, ...]:
        formula = self._formula
        return formula.variable, formula.row, formula.length, formula.min_sites, formula.ranges

    def _latex(self, printer: Any) -> str:
        return formula_inline(self._formula)

    def _repr_latex_(self) -> str | None:
        return formula_equations(self._formula, notebook=True).for_notebook()

    def __str__(self) -> str:
        return formula_text(self._formula)

    def __repr__(self) -> str:
        return formula_text(self._formula, short=True)

    def __reduce__(self) -> Any:
        return self._remaking


def _on_one_lattice(
    formula: LengthFormula, positions: dict[Any, Any], rates: dict[Any, Any]
) -> Any:
    """The ordinary series, with values for some of its rates and symbols."""
    sites, values = int(formula.length), dict[Any, Any]()
    series = Series._of(on_lattice(formula, positions))
    for symbol, value in rates.items():
        if not isinstance(value, float):
            value = in_lattice_symbols(value, sites)
        assign(values, in_lattice_symbols(symbol, sites), value)
    return series.subs(values) if values else series
