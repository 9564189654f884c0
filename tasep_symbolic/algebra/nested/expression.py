"""A nested coefficient as SymPy sees it: a function of the rates.

Its arguments are their symbols and parts such as exp(-E), or whatever has been put in their
place. So SymPy's own walks (`free_symbols`, `has`, `subs`, `xreplace`) are right without knowing
of the program inside, and an algorithm that knows nothing of it treats it as it does any special
function. The hooks below do the rest on the program, in linear time.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any

import sympy

from ...model.symbols import SYMBOL
from ...support.errors import SizeError
from ...support.limits import DEFAULT_LIMITS, Limits, count
from ...support.pickles import stable_name
from ...support.sympy_internals import XreplaceHook, is_search_for_singularities, precision_of
from ..base import Allowance, TooManyTerms
from ..closed.modular import THOROUGH
from ..closed.replay import CLOSED_FORMS, READABLE_TERMS, shortest
from ..tidying import recovered_forms
from . import evaluation
from .calculus import Expander, Laurent, NotLaurent, slopes
from .intermediates import Intermediate
from .printing import Printed
from .program import Formula, Program, Step, expression, needed, run, variables_of
from .recorder import Recorder, Value

_SMALL_TERMS, _SMALL_STEPS, _FEW_SYMBOLS, _MOST_BITS = 100, 400, 3, 20_000
"""SymPy substitutes for one symbol at a time, so a closed form is only tried where it is cheap."""
_MOST_POWERS, _USABLE_TERMS = 64, 2000
SMALL_TREE = 5000
"""SymPy works quickly on a nested form that has so many leaves once it is written out."""


def exported(
    recorder: Recorder, values: Sequence[Value], avoid: Iterable[str] = ()
) -> list[sympy.Expr]:
    """A recorder's values as SymPy expressions, of which the nested ones share one program.

    No intermediate is named like one of `avoid`.
    """
    roots = [recorder.root(value) for value in values]
    return expressions(Program.pruned(recorder.nodes, roots, avoid), roots)


def expressions(program: Program, roots: Sequence[int]) -> list[sympy.Expr]:
    """The roots as nested expressions, or as plain ones where they need no intermediate."""
    formulas = [Formula(program, root) for root in roots]
    return [
        sympy.Expr.__new__(Nested, f, *f.variables)
        if program.is_nested(f.root)
        else f.program.written(f.root)
        for f in formulas
    ]


def inlined(values: Sequence[sympy.Expr], limits: Limits = DEFAULT_LIMITS) -> list[sympy.Expr]:
    """Expressions with their intermediates written out, if SymPy can still walk them."""
    leaves = tree_size(values)
    job = f"without its intermediates this nested form has {count(leaves)} terms"
    limits._require("terms", leaves, job, "use its definitions, subs, diff or lambdify instead")
    return [v.xreplace({node: node._inlined() for node in v.atoms(Nested)}) for v in values]


def tree_size(values: Sequence[sympy.Expr]) -> int:
    """The number of leaves that the values' nested parts have once they are written out."""
    roots = defaultdict(list)
    for node in set().union(*(value.atoms(Nested) for value in values)):
        roots[node.formula.program].append(node.formula.root)
    return sum(program.tree_size(own) for program, own in roots.items())


@lru_cache(maxsize=32)
def _collapsed(
    node: "Nested", terms: int, forms: tuple[str, ...], search: bool = False
) -> sympy.Expr | None:
    """The closed form, if it has at most so many terms. A `search` finds one behind long steps."""
    recorder = Recorder(weigh=Allowance(_MOST_BITS).spend)
    try:
        value = recorder.expression(node)
        closed = shortest(recorder.nodes, [recorder.root(value)], terms, forms)
        if search and not closed:
            closed = recovered_forms(recorder, [value], THOROUGH)
    except TooManyTerms:
        return None
    except ZeroDivisionError:
        return sympy.nan
    return closed[0] if closed else None


@stable_name
class Nested(Printed, XreplaceHook, sympy.Expr):  # type: ignore[misc]
    """A coefficient in nested form: a short formula in intermediates, as a SymPy expression.

    Its arguments are a `Formula` and a value for each of that formula's variables.

    Attributes
    ----------
    definitions : list of (sympy.Symbol, sympy.Expr)
        The intermediates in which it prints.

    Examples
    --------
    >>> c = ts.current(order=4, form="nested")[4]
    >>> print(c)
    -omega_1*x_1/omega_3**2 - x_4 - x_5
    >>> c.subs({"omega_1": 2, "omega_2": 3, "omega_3": 5})
    1303/189000
    """

    __slots__ = ()
    is_commutative = True
    # Without this, `solve` would take it for a constant.
    is_Function = True

    def __new__(cls, formula: Formula, *values: Any) -> Any:
        self = super().__new__(cls, formula, *map(sympy.S, values))
        values, nodes = self.args[1:], formula.program.nodes
        renamed = all(isinstance(v, SYMBOL) for v in values) and len(set(values)) == len(values)
        if renamed or self._as_recorded:
            return self
        if sympy.oo in values:
            x = sympy.Dummy(positive=True)
            return sympy.limit(
                cls(formula, *(x if v is sympy.oo else v for v in values)), x, sympy.oo
            )
        if any(v.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) for v in values):
            return sympy.nan
        floats, symbols = set().union(*(v.atoms(sympy.Float) for v in values)), variables_of(values)
        if floats:
            return self if symbols else self._eval_evalf(min(map(precision_of, floats)))
        leaves = (
            n for n in map(nodes.__getitem__, needed(nodes, [formula.root])) if type(n) is not Step
        )
        if not symbols and all(leaf.xreplace(self.point).is_Rational for leaf in leaves):
            try:
                return evaluation.exactly(nodes, formula.root, self.point)
            except ZeroDivisionError:
                return sympy.nan
        if len(symbols) <= _FEW_SYMBOLS or self._is_small or 0 in values:
            return self._closed(_SMALL_TERMS)
        return self

    @property
    def formula(self) -> Formula:
        return self.args[0]

    @property
    def point(self) -> dict[sympy.Symbol, sympy.Expr]:
        """The value of each of the formula's variables."""
        return dict(zip(self.formula.variables, self.args[1:], strict=True))

    @property
    def definitions(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """The intermediates in which this expression prints, in order of evaluation.

        Returns
        -------
        list of (sympy.Symbol, sympy.Expr)
            Each intermediate with its value, as `sympy.cse` lists them.

        Examples
        --------
        >>> ts.current(order=4, form="nested")[4].definitions[0]
        (x_1, (1/omega_3 + 1/omega_2)/(omega_1 + omega_3))
        """
        program = self.formula.program
        return [
            (program.symbol(r), program.body(r)) for r in program.intermediates([self.formula.root])
        ]

    @property
    def is_number(self) -> bool:
        return all(value.is_number for value in self.args[1:])

    @property
    def _is_small(self) -> bool:
        return (
            len(needed(self.formula.program.nodes, [self.formula.root], _SMALL_STEPS))
            <= _SMALL_STEPS
        )

    @property
    def _as_recorded(self) -> bool:
        return self.args[1:] == self.formula.variables

    def _closed(self, terms: int, forms: tuple[str, ...] = CLOSED_FORMS) -> sympy.Expr:
        closed = _collapsed(self, terms, forms)
        return self if closed is None else closed

    def _inlined(self) -> sympy.Expr:
        program, point = self.formula.program, self.point
        return run(program.nodes, [self.formula.root], lambda x: x.xreplace(point), expression)[0]

    def _derived(self, recorder: Recorder, values: Sequence[Value]) -> list[sympy.Expr]:
        """The values as expressions, whose intermediates are named unlike this expression's."""
        return exported(recorder, values, list(self.formula.program.names.values())[:1])

    def _opened_for(self, keys: Any) -> sympy.Expr | None:
        """The last step, if one of its intermediates is among the keys, and so to be replaced."""
        # A rule that only tests symbols, as SymPy's `Transform` does, is meant for the rates.
        if not isinstance(keys, Collection) or not any(type(key) is Intermediate for key in keys):
            return None
        formula = self.formula
        if self._as_recorded and any(symbol in keys for symbol in formula.intermediates):
            return formula.program.written(formula.root)
        return None

    def _eval_subs(self, old: Any, new: Any) -> Any:
        opened = self._opened_for([old])
        return None if opened is None else opened.subs(old, new)

    def _eval_xreplace(self, rule: Any) -> Any:
        opened = self._opened_for(rule)
        return None if opened is None else opened.xreplace(rule)

    def _eval_evalf(self, prec: int) -> Any:
        if not self.is_number:
            return None
        formula = self.formula
        return evaluation.rounded(formula.program.nodes, [formula.root], self.point, prec)[0]

    def _eval_derivative(self, symbol: Any) -> Any:
        recorder = Recorder()
        return self._derived(recorder, slopes(recorder, [recorder.expression(self)], symbol))[0]

    def _expanded(self, x: Any, side: int, end: int | None) -> tuple[Recorder, Laurent]:
        """The series in x up to the power `end`, or else up to its first term."""
        length = 2
        while length <= _MOST_POWERS:
            recorder = Recorder()
            expand = Expander(recorder, x, length, side)
            series = expand.stripped(*expand(recorder.root(recorder.expression(self))))
            if series.coefficients if end is None else series.end >= end:
                return recorder, series
            length = 2 * length if end is None else length + end - series.end
        raise NotLaurent

    def _coefficients(self, x: Any, recorder: Recorder, series: Laurent) -> list[sympy.Expr]:
        coefficients = self._derived(recorder, series.coefficients)
        coefficients = [
            c._closed(_SMALL_TERMS) if isinstance(c, Nested) else c for c in coefficients
        ]
        # Written as the user's own `subs` would be, it cancels against that.
        at_zero = [value.subs(x, 0) for value in self.args[1:]]
        if (
            coefficients
            and series.start == 0
            and all(v.is_finite is not False and v != 0 for v in at_zero)
        ):
            value = Nested(self.formula, *at_zero)
            coefficients[0] = coefficients[0] if value is sympy.nan else value
        return coefficients

    def _eval_nseries(self, x: Any, n: Any, logx: Any, cdir: int = 0) -> Any:
        if not self.has(x):
            return self
        end = int(sympy.ceiling(n))
        try:
            recorder, (start, values) = self._expanded(x, cdir, end)
        except NotLaurent:
            return self._explicit().nseries(x, n=n, logx=logx, cdir=cdir)
        coefficients = self._coefficients(
            x, recorder, Laurent(start, values[: max(end - start, 0)])
        )
        return sympy.Add(
            *(c * x**k for k, c in enumerate(coefficients, start)), sympy.Order(x**end, x)
        )

    def _eval_as_leading_term(self, x: Any, logx: Any, cdir: int) -> Any:
        if not self.has(x):
            return self
        if evaluation.is_zero(self):
            return sympy.S.Zero
        try:
            recorder, (start, values) = self._expanded(x, cdir, None)
        except NotLaurent:
            return self._explicit().as_leading_term(x, logx=logx, cdir=cdir)
        return self._coefficients(x, recorder, Laurent(start, values[:1]))[0] * x**start

    def doit(self, **hints: Any) -> Any:
        """The expression without intermediates, unless that is too large to be of use."""
        closed = self if tree_size([self]) <= SMALL_TREE else self._closed(_USABLE_TERMS)
        return self._explicit() if closed is self else closed

    def _explicit(self) -> sympy.Expr:
        if (leaves := tree_size([self])) > SMALL_TREE:
            raise SizeError(
                "this takes exponential time: without its intermediates the nested form has "
                f"{count(leaves)} terms; give some rates numbers, or use subs, diff, limit, "
                "series or lambdify"
            )
        return self._inlined()

    def rewrite(self, *args: Any, **hints: Any) -> Any:
        """Rewrite as SymPy does, but show `singularities` the denominators."""
        if is_search_for_singularities(args):
            return self.doit().rewrite(*args, **hints)
        return super().rewrite(*args, **hints)

    def coeff(self, x: Any, *args: Any, **options: Any) -> Any:
        """The coefficient of `x`, read from the partial-fraction form."""
        if not self.has(x) or x == self:
            return super().coeff(x, *args, **options)
        apart = self._closed(_USABLE_TERMS, ("apart",))
        return (self._explicit() if apart is self else apart).coeff(x, *args, **options)

    def _eval_simplify(self, **options: Any) -> Any:
        """A closed form if one is readable, and else the expression as it is."""
        closed = _collapsed(self, READABLE_TERMS, CLOSED_FORMS, search=True)
        return self if closed is None else closed

    def as_numer_denom(self) -> tuple[Any, Any]:
        """The numerator and denominator of a small form, for `cancel`, `solve` and `simplify`."""
        closed = self._closed(_SMALL_TERMS, ("fraction",)) if self._is_small else self
        return (self, sympy.S.One) if closed is self else closed.as_numer_denom()
