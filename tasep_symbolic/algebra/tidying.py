"""One closed form for a value, however it was reached.

The reduced fraction of a rational function is unique. Partial fractions are unique only for a
given set of denominators, so they are taken from that fraction. Of the two, the shorter is kept.
"""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

import sympy

from ..support.limits import Limits
from .base import Allowance, TooManyTerms
from .closed.modular import THOROUGH, short_fractions
from .closed.recovery import Effort
from .closed.replay import READABLE_TERMS, Replay, length, readable
from .nested.program import Step
from .nested.recorder import Recorder, Value


def count_terms(value: sympy.Expr) -> int:
    """The terms of partial fractions, or of a fraction's numerator."""
    return max(len(sympy.Add.make_args(factor)) for factor in sympy.Mul.make_args(value))


def closed_forms(
    recorder: Recorder, values: Sequence[Value], terms: int
) -> list[sympy.Expr] | None:
    """Each value in its shorter closed form, if all have one of at most so many terms."""
    roots = [recorder.root(value) for value in values]
    if fractions := readable(recorder.nodes, roots, "fraction", terms):
        return [_shorter(fraction) for fraction in fractions.exported()]
    apart = readable(recorder.nodes, roots, "apart", terms)
    return apart.exported() if apart else None


def recovered_forms(
    recorder: Recorder, values: Sequence[Value], effort: Effort
) -> list[sympy.Expr]:
    """Each value in its shorter closed form if all are short fractions, and otherwise none."""
    fractions = short_fractions(recorder.nodes, [recorder.root(value) for value in values], effort)
    return [_shorter(fraction) for fraction in fractions]


def _shorter(fraction: sympy.Expr) -> sympy.Expr:
    """A reduced fraction, or its partial fractions if those are shorter."""
    if count_terms(fraction) == 1:
        return fraction
    recorder = Recorder()
    root = recorder.root(recorder.expression(fraction))
    apart = readable(recorder.nodes, [root], "apart", READABLE_TERMS, _leaves(recorder))
    return min([*apart.exported(), fraction], key=length) if apart else fraction


def _leaves(recorder: Recorder) -> list[Any]:
    return [ref for ref, node in recorder.nodes.items() if type(node) is not Step]


def in_form(
    recorder: Recorder, values: Sequence[Value], form: str, limits: Limits
) -> list[sympy.Expr]:
    """The values as fractions or as partial fractions, or a refusal of their size."""
    roots = [recorder.root(value) for value in values]
    try:
        return Replay(recorder.nodes, roots, form, Allowance(limits.terms)).exported()
    except TooManyTerms:
        if form == "fraction":
            effort = THOROUGH._replace(terms=min(THOROUGH.terms, limits.terms))
            found = (short_fractions(recorder.nodes, [root], effort) for root in roots)
            if len(short := [one[0] for one in takewhile(bool, found)]) == len(roots):
                return short
        job = f"the result has too many terms in the form {form}"
        raise limits._refusal("terms", job, "lower the order, or use the form nested") from None
