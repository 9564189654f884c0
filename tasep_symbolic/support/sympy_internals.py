"""All that the package takes from SymPy's private parts, or learns from its caller's frame.

Each function says why no public way serves. tests/algebra/test_sympy_internals.py notices when
SymPy changes under one of them, and when another module starts to do the like. The hooks that
SymPy documents, such as ``_eval_subs``, ``_sympy_`` and a printer's ``_print``, are not private.
"""

import sys
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from types import FrameType
from typing import Any

import sympy
from sympy.core.basic import ordering_of_classes
from sympy.printing.printer import Printer


def storage_key(node: sympy.Basic) -> Any:
    """A key that sorts expressions into the order in which a sum or a product stores them.

    The public `Basic.compare` walks both expressions for each comparison, which takes seconds
    on ten thousand terms.
    """
    content = node._hashable_content()
    parts = [storage_key(part) if isinstance(part, sympy.Basic) else part for part in content]
    return _class_key(type(node).__name__), len(content), parts


def product_key(keys: Sequence[Any]) -> Any:
    """The `storage_key` of a product, given those of its factors in their order."""
    return _class_key("Mul"), len(keys), list(keys)


@cache
def _class_key(name: str) -> tuple[int, str]:
    known = name in ordering_of_classes
    return (ordering_of_classes.index(name) if known else len(ordering_of_classes)), name


def assembled(operation: Any, arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    """An `Add` or a `Mul` of exactly these commuting arguments.

    The public ``evaluate=False`` converts, checks and hashes every argument again, and pushes
    the user's own entries out of SymPy's cache.
    """
    return operation._from_args(arguments, True)


def precision_of(number: sympy.Float) -> int:
    """The bits that a `Float` carries, for which SymPy has no public name."""
    return number._prec


class XreplaceHook:
    """A mixin that gives `xreplace` the hook that `subs` has in ``_eval_subs``.

    With it, a rule can reach symbols that an expression shows but does not have as `args`.
    """

    __slots__ = ()

    def _eval_xreplace(self, rule: Any) -> sympy.Expr | None:
        """The expression under the rule, or None to apply the rule to its arguments."""
        raise NotImplementedError

    def _xreplace(self, rule: Any) -> tuple[Any, bool]:
        if self not in rule and (replaced := self._eval_xreplace(rule)) is not None:
            return replaced, replaced is not self
        return super()._xreplace(rule)  # type: ignore[misc]


def is_search_for_singularities(arguments: Sequence[Any]) -> bool:
    """Whether these arguments of `rewrite` are those that `sympy.singularities` starts with.

    That function has no hook. It looks for negative powers among the arguments of what `rewrite`
    returns, and would report that an expression whose denominators are hidden has no pole.
    """
    return bool(arguments) and isinstance(arguments[0], list) and sympy.sec in arguments[0]


def _callers() -> Iterator[FrameType]:
    """The running frames, from the one that called this module outwards."""
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_globals is not globals():
            yield frame
        frame = frame.f_back


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__") or ""


def is_called_by_sympy() -> bool:
    """Whether SymPy called the method that asks.

    `sympy.cse` loops over its argument without asking ``_iterable``, so it would take a series
    for the list of its coefficients. Users loop over a series too, and no hook tells them apart.
    """
    return any(_module(frame).startswith("sympy.") for frame in islice(_callers(), 1, 2))


def is_converted_for_poly() -> bool:
    """Whether the ``_sympy_`` that asks was called by `sympy.Poly`, through `sympify`.

    `Poly` has no hook of its own. It takes minutes to bring long coefficients over one
    denominator unless it is handed a `Poly`, which no other caller of `sympify` expects.
    """
    callers = islice(_callers(), 1, None)
    outside = (frame for frame in callers if _module(frame) != "sympy.core.sympify")
    return getattr(next(outside, None), "f_code", None) is sympy.Poly.__new__.__code__


def is_printed_alone(printer: Printer) -> bool:
    """Whether a printer's hook was called for the whole expression, and not for a part of it.

    A hook is not told what surrounds it, and so not whether a sum needs brackets.
    """
    return printer._print_level == 1


def being_printed(printer: Printer) -> list[Any]:
    """All that a printer is in the middle of, from the whole expression down to the present part.

    A hook is shown only its own symbol. To keep its short name unless another symbol in the
    expression has that name too, it must see the whole, which printers do not keep.
    """
    parts = []
    for frame in _callers():
        if frame.f_code is Printer._print.__code__ and frame.f_locals["self"] is printer:
            parts.append(frame.f_locals["expr"])
        elif frame.f_code is sympy.MatrixBase.__str__.__code__:
            # It starts a new printer for each entry.
            parts.append(frame.f_locals["self"])
    return parts[::-1]


def is_inside_lambdify() -> bool:
    """Whether `sympy.lambdify` is writing a function.

    It prints the arguments and each assignment separately, so no printer sees all their names.
    """
    return any(_module(frame) == "sympy.utilities.lambdify" for frame in _callers())


def is_printing_a_matrix() -> bool:
    """Whether ``str`` of a matrix is running, which takes the ``repr`` of each entry."""
    return any(frame.f_code is sympy.MatrixBase.__str__.__code__ for frame in _callers())
