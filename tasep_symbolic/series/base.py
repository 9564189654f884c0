"""What a series has in common with a profile, and with a formula for any length."""

import numbers
import operator
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

import sympy

from ..algebra import limiting, tables
from ..algebra.nested.expression import SMALL_TREE, inlined, tree_size
from ..model.expansion import Expansion
from ..model.names import name_key
from ..model.rates import to_value, whole_number
from ..model.substitution import as_mapping
from ..model.symbols import listed, symbols_of, unified
from ..printing.series_latex import series_equations
from ..printing.series_text import series_text
from ..support.errors import InputError, quoted
from ..support.limits import Limits, checked_limits
from ..support.sympy_internals import is_called_by_sympy, is_converted_for_poly
from . import storage, substitution
from .rate_names import derivative_keys, limit_arguments, named_symbols

if TYPE_CHECKING:
    from ..estimates.estimate import Estimate


class SeriesBase:
    """One or many truncated series in one variable. Instances are immutable."""

    order: Any
    variable: Any
    symbols: Any
    _at: Any
    _content: Any
    # SymPy would take anything that can be iterated over for a list of equations.
    _iterable = False

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        """The set of the variable and `symbols`, as SymPy asks for it."""
        return {self.variable, *self.symbols}

    def to_sympy(self, *, limits: Limits | None = None) -> Any:
        """The truncated polynomial as a SymPy expression, with no O() term and no intermediates.

        Parameters
        ----------
        limits : Limits, optional
            A nested form is refused if it would have more than ``limits.terms`` terms.

        Examples
        --------
        >>> ts.current(order=2).to_sympy()
        -alpha**2/omega_1 + alpha
        """
        return self._at(self.variable, checked_limits(limits))

    def _known_order(self, order: int) -> int:
        """A user's order, up to which the series must be known."""
        if (order := whole_number(order, "the order", 0)) > self.order:
            raise InputError(f"the series is known only to order {self.order}, not to {order}")
        return order

    def _check_power(self, power: int) -> None:
        if not 0 <= power <= self.order:
            raise IndexError(f"the series holds the powers 0 to {self.order}, not {power}")

    def __eq__(self, other: object) -> bool:
        """Whether the two are written alike, as for SymPy's expressions."""
        if not isinstance(other, SeriesBase) or type(other) is not type(self):
            return NotImplemented
        return self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())


class SeriesOrProfile(SeriesBase):
    """Those whose coefficients are written out in the rates, as a formula's are not."""

    _expansion: Expansion

    @classmethod
    def _of(cls, expansion: Expansion) -> Any:
        result = object.__new__(cls)
        result._expansion = expansion
        return result

    def _per_row(self, values: Any) -> Any:
        """The user's view of something that there is one of for each row."""
        raise NotImplementedError

    @property
    def order(self) -> int:
        """The highest power kept."""
        return self._expansion.order

    @property
    def variable(self) -> sympy.Symbol:
        """The symbol whose powers are taken."""
        return self._expansion.variable

    @property
    def definitions(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """The nested form's intermediates, as pairs of a name and its value, in order of use."""
        return tables.definitions(self._expansion.table)

    @property
    def min_sites(self) -> int | None:
        """For a series made without a model, the least L for which it holds."""
        return self._expansion.min_sites

    @property
    def symbols(self) -> tuple[sympy.Symbol, ...]:
        """The symbols that the coefficients depend on, in the order of their names."""
        return tuple(sorted(tables.free_symbols(self._expansion.table), key=name_key))

    def __call__(self, x: Any) -> Any:
        """The truncated polynomial at a number, an array, a pandas column or an expression.

        Numbers may be complex. See `estimate` too.
        """
        from .lambdify import at_numbers

        is_complex = isinstance(x, numbers.Complex) and not isinstance(x, numbers.Real)
        if isinstance(x, list | tuple | range) or (
            hasattr(x, "__array__") and not isinstance(x, numbers.Number)
        ):
            purpose = "an array of values"
        elif self.symbols or not (is_complex or isinstance(x := to_value(x), float)):
            x = sympy.S(complex(x)) if is_complex else to_value(x)
            return self._at(unified([x], self.free_symbols)[0])
        else:
            purpose = "a value"
        return at_numbers(self._in_floats(purpose), x)

    def _at(self, x: Any, limits: Limits | None = None) -> Any:
        """The polynomials at x. With `limits`, or if they are small, without intermediates."""
        rows = self._expansion.table.rows
        values = [sympy.S(value) for value in tables.values_of(rows)]
        if limits or tree_size(values) <= SMALL_TREE:
            values = inlined(values, checked_limits(limits))
        terms = [v * x ** (i % len(rows[0])) if v else 0 for i, v in enumerate(values)]
        sums = [sympy.Add(*terms[i : i + len(rows[0])]) for i in range(0, len(terms), len(rows[0]))]
        inexact = isinstance(x, float) or self._expansion.floats
        if inexact and not symbols_of(sums) and all(value.is_real for value in sums):
            sums = [float(value) for value in sums]
        return self._per_row(sums)

    def _in_floats(self, purpose: str) -> Expansion:
        if symbols := self.symbols:
            raise InputError(f"{purpose} needs numeric rates: give {listed(symbols)} a value")
        return replace(self._expansion, table=tables.evaluated(self._expansion.table, {}))

    def subs(self, values: Any, new: Any = None) -> Any:
        """Give symbols values, all at once.

        The result is the series that giving the values first would have led to. Values that
        make a rate invalid or a divisor zero are refused. A name that is neither the series' nor
        its model's gets a warning. A nested form that becomes small turns into a closed one.

        Parameters
        ----------
        values : mapping, str or sympy.Symbol
            From symbols, or their names, to values. Or one symbol, whose value is `new`.
        new : number, str or sympy.Expr, optional
            The value of that one symbol.

        Returns
        -------
        Series or number
            A new series; or the truncated polynomial's value, if the variable gets one too.

        Examples
        --------
        >>> J = ts.current(order=3)
        >>> J.subs({"omega_1": 2, "omega_2": 3}).coefficients
        [0, 1, -1/2, 5/36]
        >>> J.subs("omega_2", "omega_1").coefficients
        [0, 1, -1/omega_1, 0]
        """
        expansion, point = substitution.substituted(self._expansion, as_mapping(values, new))
        result = self._of(expansion)
        return result if point is None else result(point)

    def diff(self, symbol: Any, times: Any = 1, *more: Any) -> Self:
        """The derivative by a rate's symbol or by the variable, as a series.

        Parameters
        ----------
        symbol : str or sympy.Symbol
            The symbol, or its name.
        times : int, str or sympy.Symbol
            How often to differentiate, or a second symbol.
        *more
            Further symbols and counts, as in SymPy.

        Examples
        --------
        >>> J = ts.current(order=3)
        >>> J.diff("omega_2")[3]
        2/omega_2**3
        >>> J.diff("alpha", 2).coefficients
        [-2/omega_1, -6/omega_2**2 + 6/omega_1**2]
        """
        expansion, table = self._expansion, self._expansion.table
        by = named_symbols(
            expansion, derivative_keys(symbol, times, more), "the derivative is zero"
        )
        for wanted in by:
            if wanted != self.variable:
                table = tables.differentiated(table, wanted, self.variable)
            elif len(table.rows[0]) == 1:
                raise InputError("no order of this derivative is known")
            else:
                rounding = None if table.rounding is None else _by_variable(table.rounding)
                table = tables.tidy(_by_variable(table.rows), self.variable)
                table = table._replace(rounding=rounding)
        # A series that was derived in a way that is not recorded stays unnamed.
        named = expansion.derivatives or not expansion.derived
        derivatives = (*expansion.derivatives, *by) if named else ()
        expansion = replace(expansion, min_sites=substitution.shortest_lattice(expansion, by))
        expansion = replace(
            expansion, derived=True, derivatives=derivatives, recipe=None, unchecked=""
        )
        return self._of(replace(expansion, table=table))

    def truncate(self, order: int) -> Self:
        """The same series, up to a lower order.

        Parameters
        ----------
        order : int
            The highest power kept.

        Examples
        --------
        >>> ts.current(order=5).truncate(2).coefficients
        [0, 1, -1/omega_1]
        """
        order, expansion = self._known_order(order), self._expansion
        rows, rounding = expansion.table
        table = tables.tidy([row[: order + 1] for row in rows], self.variable)
        if rounding is not None:
            table = table._replace(rounding=[row[: order + 1] for row in rounding])
        problem = expansion.problem and replace(expansion.problem, order=order)
        return self._of(replace(expansion, table=table, problem=problem))

    def limit(self, symbol: Any, value: Any, dir: str = "+") -> Self:
        """The series of the limits of the coefficients, as a rate tends to a value.

        Parameters
        ----------
        symbol : str or sympy.Symbol
            A symbol of the coefficients, or its name.
        value : number, str or sympy.Expr
            What it tends to. Infinity is ``sympy.oo``, ``math.inf`` or ``"oo"``.
        dir : str
            ``"+"`` approaches a finite value from above, and ``"-"`` from below.

        Raises
        ------
        InputError
            If a coefficient has no finite limit. If the limit takes away a move without which
            the model can have another series, there is a warning.

        Examples
        --------
        >>> J = ts.current(ts.Tasep([1] * 6, translocation="gamma"), 4)
        >>> J.limit("gamma", sympy.oo).coefficients
        [0, 1, -1, 1/2, -1/48]
        """
        expansion = self._expansion
        if dir not in ("+", "-"):
            raise InputError(f"dir must be '+' or '-', not {quoted(dir)}")
        moving, target = limit_arguments(expansion, symbol, value)
        result = substitution.limit(expansion, moving, target, 1 if dir == "+" else -1)
        is_decimal = isinstance(value, float) and target.is_finite and moving in self.symbols
        if is_decimal and not tables.free_symbols(result.table):
            result = replace(result, table=tables.evaluated(result.table, {}))
        return self._of(result)

    def simplify(self) -> Self:
        """The same series, with each coefficient in its shortest closed form.

        A nested coefficient stays nested if its closed forms have over 1,000 terms.

        Examples
        --------
        >>> J = ts.current(order=3, form="fraction")
        >>> J[3], J.simplify()[3]
        (-(omega_1**2 - omega_2**2)/(omega_1**2*omega_2**2), -1/omega_2**2 + omega_1**(-2))
        """
        table = limiting.simplified(self._expansion.table, self.variable)
        return self._of(replace(self._expansion, table=table))

    def lambdify(self, arguments: Iterable[Any] | None = None) -> Callable[..., Any]:
        """Compile the truncated polynomial into a function over NumPy arrays, real or complex.

        The function takes its arguments by position or by name, and they broadcast against each
        other. By name, it also accepts rates that the series does not depend on. Where floats
        overflow or cancel, it redoes that point in higher precision. It can be pickled.

        Parameters
        ----------
        arguments : iterable of str or sympy.Symbol, optional
            The function's arguments; by default the variable and then `symbols`.

        Returns
        -------
        callable

        Examples
        --------
        >>> J = ts.current(order=3).lambdify()
        >>> J([0.1, 0.2], omega_1=2, omega_2=2).round(3).tolist()
        [0.095, 0.18]
        """
        from .lambdify import Function

        return Function(self._expansion, [self.variable, *self.symbols], arguments)

    def pade(self, numerator: int | None = None, denominator: int | None = None) -> Any:
        """The Padé approximant: the quotient of two polynomials that has the same series.

        It often follows the true function much further than the truncated polynomial does.

        Parameters
        ----------
        numerator, denominator : int, optional
            The two degrees, which may add up to the order. By default they do, and are as equal
            as they can be.

        Returns
        -------
        sympy.Expr
            Exact if the series is.

        Examples
        --------
        >>> ts.current(order=3).pade(1, 1)
        alpha/(alpha/omega_1 + 1)
        """
        from .pade import pade

        rows = self._expansion.table.rows
        return self._per_row([pade(list(r), self.variable, numerator, denominator) for r in rows])

    def poles(self, tolerance: float = 0.05) -> Any:
        """The poles on which four neighbouring Padé approximants agree, the nearest first.

        They are evidence of singularities, and no more. The approximants can miss a pole, even
        the nearest one, so the list does not give the radius of convergence. A pole that stays
        in place as the order rises is more likely to be real.

        Parameters
        ----------
        tolerance : float
            The relative distance within which the approximants must agree.

        Returns
        -------
        list of float or complex

        Examples
        --------
        >>> ts.current(ts.Tasep([1] * 60, particle_size=5), 6).poles()
        [-0.25]
        """
        from .pade import poles

        self._in_floats("finding poles")
        table = self._expansion.table
        noise = [None] * len(table.rows) if table.rounding is None else table.rounding
        return self._per_row(
            [poles(r, e, tolerance) for r, e in zip(table.rows, noise, strict=True)]
        )

    def code(self, language: str) -> str:
        """The truncated polynomial as source code in another language.

        Parameters
        ----------
        language : str
            ``"mathematica"`` for an expression, or ``"c"`` for a C99 function of the variable and
            then `symbols`.

        Examples
        --------
        >>> ts.current(order=2).code("mathematica")
        'alpha + (-1/omega1)*alpha^2'
        """
        from ..printing.code import LANGUAGES

        if str(language).lower() not in LANGUAGES:
            raise InputError(f"unknown language {quoted(language)}: choose {', '.join(LANGUAGES)}")
        return LANGUAGES[language.lower()](self._expansion, [self.variable, *self.symbols])

    def estimate(self, x: Any = None, *, seed: int = 0, limits: Limits | None = None) -> "Estimate":
        """The value at a point, with its error and a verdict on whether to trust it.

        The series is resummed by Padé approximants, and the result is checked against the full
        steady state or a short simulation, whichever is cheaper. Every other rate must be a number.

        A series that was made from those of one model by arithmetic, powers, `Series.log` or
        `Series.exp` is checked too. Others, such as derivatives, are "not checked".

        Parameters
        ----------
        x : float or array_like, optional
            The value of the variable; by default the one that the model gives it.
        seed : int
            For the simulation.
        limits : Limits, optional
            A simulation spends at most ``limits.events``, and never more than 4·10⁸ events.

        Returns
        -------
        Estimate

        Examples
        --------
        >>> J = ts.current(ts.Tasep([2.0, 3.0, 5.0]), 6)
        >>> estimate = J.estimate(0.4)
        >>> round(estimate.value, 4), estimate.reliable
        (0.3288, True)
        """
        from ..estimates.estimating import estimate

        expansion = self._in_floats("an estimate")
        if x is None and self._expansion.point is None:
            raise InputError(f"an estimate needs a value of {self.variable}")
        return estimate(
            expansion, expansion.point if x is None else x, seed=seed, limits=checked_limits(limits)
        )

    def latex(
        self,
        power: int | None = None,
        *,
        standalone: bool = False,
        two_column: bool = False,
        label: str | None = None,
    ) -> str:
        r"""Display equations for a paper. They need amsmath, and break across lines and pages.

        Parameters
        ----------
        power : int, optional
            Give only the coefficient of this power.
        standalone : bool
            Give a whole document.
        two_column : bool
            Fit the lines to a column of 226 pt, and not to one of 320 pt.
        label : str, optional
            The left side, such as ``"J_{MF}"``. It may hold letters, scripts, accents and
            fractions; anything else is escaped.

        Examples
        --------
        >>> print(ts.current(order=3).latex(2))
        \begin{align*}
        J_{2} ={}& - \frac{1}{\omega_{1}}
        \end{align*}
        """
        if power is not None:
            self._check_power(power)
        return series_equations(self._expansion, power, two_column, label=label).for_paper(
            standalone
        )

    def _content(self) -> tuple[Any, ...]:
        table = self._expansion.table
        rows = [map(float, row) for row in table.rows] if table.floats else table.rows
        return self.variable, tuple(map(tuple, rows))

    def _repr_latex_(self) -> str | None:
        return series_equations(self._expansion, notebook=True).for_notebook()

    def __str__(self) -> str:
        return series_text(self._expansion)

    def __repr__(self) -> str:
        return series_text(self._expansion, short=True)

    def __reduce__(self) -> Any:
        return storage.restore_series, (type(self), storage.state(self._expansion))


def _by_variable(rows: Any) -> list[list[Any]]:
    """The coefficients of each row's derivative by the variable."""
    return [[n * value for n, value in enumerate(row)][1:] for row in rows]


_MANY_TERMS, _LONG_NUMERATOR, _MANY_LEAVES = 20, 100, 200
"""`Poly` is slow on more partial fractions, terms in one fraction, or leaves of a nested form."""


class SeriesOrFormula(SeriesBase):
    """What a `Series` and a formula can both do, the hooks by which SymPy reads them included."""

    coefficients: Any
    __mul__: Any
    __pow__: Any
    # SymPy and NumPy leave mixed arithmetic to this class.
    _op_priority = 100.0
    __array_ufunc__ = None

    def _require_lattice(self, purpose: str) -> None:
        """Refuse a `purpose` if this is a formula."""

    def __neg__(self) -> Self:
        return self * -1

    def sqrt(self) -> Self:
        """The square root, as a series. Any other power is ``series ** Rational(p, q)``.

        The series must start at an even power, with a coefficient that is not negative.

        Examples
        --------
        >>> J = ts.current(ts.Tasep([2, 3, 5]), 3)
        >>> (J / J.variable).sqrt().coefficients
        [1, -1/4, 11/288]
        """
        return self**sympy.S.Half

    def __getitem__(self, power: int | slice) -> Any:
        if not isinstance(power, slice):
            self._check_power(operator.index(power))
        return self.coefficients[power]

    def __len__(self) -> int:
        return self.order + 1

    def __iter__(self) -> Iterator[Any]:
        if is_called_by_sympy():
            raise TypeError("a series is not a list to SymPy: pass sympify(J) or J.coefficients")
        return iter(self.coefficients)

    def __getattr__(self, name: str) -> Any:
        """Answer SymPy's questions, such as ``is_Relational``, as the polynomial would."""
        if name.startswith("is_") and hasattr(sympy.Expr, name):
            return getattr(self._sympy_(), name)
        raise AttributeError(f"'Series' object has no attribute {name!r}")

    def _sympy_(self) -> sympy.Expr:
        if is_converted_for_poly() and self._is_long():
            return sympy.Poly(self.coefficients[::-1], self.variable, domain="EX")
        return sympy.S(self._at(self.variable))

    def _is_long(self) -> bool:
        values = [sympy.S(value) for value in self.coefficients]
        factors = [factor for value in values for factor in sympy.Mul.make_args(value)]
        return (
            any(len(value.args) > _MANY_TERMS for value in values)
            or any(len(factor.args) > _LONG_NUMERATOR for factor in factors)
            or tree_size(values) > _MANY_LEAVES
        )

    def _pretty(self, printer: Any) -> Any:
        return printer._print(self._sympy_())
