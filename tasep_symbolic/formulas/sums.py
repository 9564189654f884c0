"""Sums and products over the rates ``omega[q]``, which SymPy treats rightly or not at all.

SymPy's own `Sum` and `Product` go wrong in silence in three ways. A substitution for ``omega[3]``
misses the ``omega[q]`` inside them. Reversed limits give a value, although the formula does not
hold there. And a user's symbol k is captured by a sum over k. The classes here close those gaps.
The checks sit in the rate, since SymPy's algorithms often rebuild a sum in its own class.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from ..model.names import site_named
from ..model.symbols import meaning_of
from ..support.errors import InputError, SizeError
from ..support.limits import count
from ..support.pickles import stable_name
from ..support.sympy_internals import XreplaceHook

OMEGA = sympy.IndexedBase("omega")
_MOST_WRITTEN_OUT = 100_000
"""SymPy is too slow on an expression with more rates than this."""


@stable_name
class Index(sympy.Symbol):  # type: ignore[misc]
    """The index of a sum or a product. It differs from a user's symbol of the same name."""

    __slots__ = ()

    def _pythoncode(self, printer: Any) -> str:
        return f"_index_{self.name}"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


@stable_name
class Rate(XreplaceHook, sympy.Indexed):  # type: ignore[misc]
    """``omega[q]`` at a symbolic site, which knows that q is at least `first`.

    At a numbered site it turns into SymPy's plain ``omega[3]``.
    """

    def __new__(cls, base: Any, site: Any, first: Any) -> Any:
        site, first = sympy.S(site), sympy.S(first)
        if site.is_number:
            return sympy.Indexed(base, checked_site(site, first))
        if not isinstance(base, sympy.IndexedBase):
            return sympy.Indexed(base, site)
        return super().__new__(cls, base, site, first)

    @property
    def indices(self) -> tuple[sympy.Expr]:
        return (self.args[1],)

    @property
    def first(self) -> sympy.Integer:
        return self.args[2]

    def _may_be(self, other: Any) -> bool:
        """Whether another rate is this one for some j and L.

        A product from `first` is empty at j = `first` − 1, where the ω_j beside it is that rate.
        """
        if not isinstance(other, sympy.Indexed) or other.base != self.base:
            return False
        site = other.indices[0]
        return not (site.is_number and site < self.first - 1)

    def _refusal(self, rate: Any) -> InputError:
        return InputError(
            f"{rate} may be the {self} of this formula, which SymPy would leave as it is; "
            "give the sites and L numbers first, or use subs of the series itself"
        )

    def _eval_subs(self, old: Any, new: Any) -> Any:
        if isinstance(old, sympy.Indexed) and old.args[:2] == self.args[:2]:
            return new
        if self._may_be(old):
            raise self._refusal(old)
        if isinstance(old, sympy.Symbol) and rate_named(old, old) is not None:
            raise InputError(
                f"a formula's rates are omega[1] to omega[L], and none is called {old}; "
                "subs of the series itself takes such names"
            )
        return None

    def _eval_xreplace(self, rule: Any) -> Any:
        if isinstance(rule, Mapping):
            if (plain := self.base[self.indices[0]]) in rule:
                return rule[plain]
            for key in rule:
                if not isinstance(key, Rate) and self._may_be(key):
                    raise self._refusal(key)
        return None

    def _eval_derivative(self, rate: Any) -> Any:
        if not isinstance(rate, sympy.Indexed):
            if self.indices[0].has(rate):
                raise no_slope(rate)
            return sympy.S.Zero
        site = rate.indices[0]
        if rate.base != self.base or (site.is_number and site < self.first):
            return sympy.S.Zero
        return sympy.KroneckerDelta(self.indices[0], site)

    def doit(self, **hints: Any) -> Any:
        """Outside a sum, it becomes the plain ``omega[i]`` that a user would write."""
        return self if self.has(Index, sympy.Dummy) else self.base[self.indices[0]]

    def _pythoncode(self, printer: Any) -> str:
        site = printer._print(self.indices[0])
        if not self.has(Index):
            site = f"{printer._module_format(f'{__name__}.checked_site')}({site}, {self.first})"
        return f"{printer._print(self.base)}[{site}]"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


def is_rate(node: sympy.Expr) -> bool:
    """Whether an expression is one ``omega[n]``."""
    return isinstance(node, sympy.Indexed) and node.base == OMEGA


def rates_in(value: sympy.Expr) -> list[sympy.Indexed]:
    """Each ``omega[n]`` of an expression, also inside its sums."""
    return list(filter(is_rate, value.atoms(sympy.Indexed)))


def rate_named(name: Any, length: sympy.Expr) -> sympy.Indexed | None:
    """The ``omega[n]`` that a user's name or symbol stands for, such as omega_2 or beta."""
    if isinstance(name, sympy.Indexed):
        is_omega = name.rank == 1 and meaning_of(str(name.base)) == "omega"
        return OMEGA[name.indices[0]] if is_omega else None
    site = site_named(meaning_of(name), length)
    return None if site is None else OMEGA[site]


def no_slope(symbol: Any) -> InputError:
    """The refusal of a derivative by a site or by L."""
    return InputError(f"{symbol} is a whole number, so there is no derivative by it")


class _OverSites(XreplaceHook):
    """What a sum and a product over one index share. With numbers as limits, it is written out."""

    __slots__ = ()
    operation: Any
    keyword: str

    def __new__(cls, body: Any, *limits: Any) -> Any:
        if len(limits) > 1:
            return cls(cls(body, *limits[:-1]), limits[-1])
        body, (index, lower, upper) = sympy.S(body), map(sympy.S, limits[0])
        if upper.is_number:
            checked_site(upper, max(lower - 1, 1) if lower.is_number else 1)
        if (length := upper - lower + 1).is_number:
            checked_site(length, 0)
            if (size := length * written_size(body, length // 2 + 1)) > _MOST_WRITTEN_OUT:
                raise SizeError(
                    f"written out, this formula has about {count(int(size))} terms; give the sites "
                    "and L together to subs of the series itself, or use sympy.lambdify"
                )
            return cls.operation(*(body.xreplace({index: lower + n}) for n in range(length)))
        if not body.has(index):
            return body * length if cls.operation is sympy.Add else body**length
        self = sympy.Expr.__new__(cls, body, sympy.Tuple(index, lower, upper))
        self.is_commutative = True
        return self

    def _eval_subs(self: Any, old: Any, new: Any) -> Any:
        """No symbol of a user's is the index, so all else is replaced everywhere."""
        return self if old.has(*self.variables) else None

    def _eval_xreplace(self: Any, rule: Any) -> Any:
        """Keep the index, since an outer sum of the same index gives values only to its own."""
        index = self.variables[0]
        if isinstance(rule, Mapping) and not sympy.S(rule.get(index, index)).is_Symbol:
            return self.xreplace({old: new for old, new in rule.items() if old != index})
        return None

    def _eval_derivative(self: Any, symbol: Any) -> Any:
        if self.limits[0].has(symbol):
            raise no_slope(symbol)
        body, slope = self.function, self.function.diff(symbol)
        if self.operation is sympy.Add:
            return RateSum(slope, *self.limits)
        return self * RateSum(sympy.factor(slope / body), *self.limits)

    def doit(self: Any, **hints: Any) -> Any:
        """Unknown rates have no closed form, so SymPy need not look for one."""
        if self.function.has(sympy.Indexed):
            return self
        return super().doit(**hints)  # type: ignore[misc]

    def _eval_simplify(self: Any, **options: Any) -> Any:
        return self

    def _sympystr(self: Any, printer: Any) -> str:
        return f"{self.keyword}({printer._print(self.function)}, {printer._print(self.limits[0])})"

    def _mcode(self: Any, printer: Any) -> str:
        limits = ", ".join(map(printer._print, self.limits[0]))
        return f"{self.keyword}[{printer._print(self.function)}, {{{limits}}}]"

    def _pythoncode(self: Any, printer: Any) -> str:
        function = printer._module_format(f"{__name__}.{self.keyword.lower()}_over_sites")
        index, lower, upper = map(printer._print, self.limits[0])
        return f"{function}(lambda {index}: {printer._print(self.function)}, {lower}, {upper})"

    _numpycode = _mpmathcode = _lambdacode = _pythoncode


@stable_name
class RateSum(_OverSites, sympy.Sum):  # type: ignore[misc]
    """A sum over sites."""

    __slots__ = ()
    operation, keyword = sympy.Add, "Sum"


@stable_name
class RateProduct(_OverSites, sympy.Product):  # type: ignore[misc]
    """A product over sites."""

    __slots__ = ()
    operation, keyword = sympy.Mul, "Product"


def written_size(value: sympy.Expr, length: Any) -> Any:
    """About how many rates and numbers it has, once its sums run over so many sites."""
    if isinstance(value, RateSum | RateProduct):
        return length * written_size(value.args[0], length // 2 + 1)
    return 1 if value.is_Atom else sum(written_size(part, length) for part in value.args)


def checked_site(site: Any, least: Any) -> Any:
    """A site or a length, or an array of them, if it is a whole number of at least `least`."""
    for number in site.flat if hasattr(site, "flat") else [site]:
        if not hasattr(number, "__index__") or number < least:
            raise InputError(
                f"the formula does not hold for this site or L: it needs a whole number of at "
                f"least {least} where it has {number}"
            )
    return site


def _sites(lower: int, upper: int) -> range:
    return range(lower, checked_site(upper, max(lower - 1, 1)) + 1)


def sum_over_sites(term: Callable[[int], Any], lower: int, upper: int) -> Any:
    """What `sympy.lambdify` makes of a sum."""
    return sum(map(term, _sites(lower, upper)))


def product_over_sites(factor: Callable[[int], Any], lower: int, upper: int) -> Any:
    """What `sympy.lambdify` makes of a product."""
    return math.prod(map(factor, _sites(lower, upper)))
