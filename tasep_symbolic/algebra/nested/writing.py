"""A program as text, in the syntax of some language, without making SymPy objects."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy
from flint import fmpz

from .program import RATES, Monomial, Program, Step

_LONGEST_SUM = 200
"""Python cannot parse a flat sum of thousands of terms, so longer ones get brackets."""


def digits(number: Any) -> tuple[str, str]:
    """A positive number's numerator and denominator. Python refuses to print 4300 digits."""
    return str(fmpz(number.numerator)), str(fmpz(number.denominator))


class Syntax(NamedTuple):
    leaf: Callable[[sympy.Expr], str]
    name: Callable[[str], str] = str
    power: Callable[[str, int], str] = "{}**{}".format
    number: Callable[[Any], tuple[str, str]] = digits
    times: str = "*"
    grouped: bool = True
    """Whether long sums get brackets."""
    most: int | None = None
    """Longer sums are cut short."""


def signed_sum(parts: Sequence[str], grouped: bool = True) -> str:
    """The sum of parts that each start with ``"+ "`` or ``"- "``."""
    while grouped and len(parts) > _LONGEST_SUM:
        starts = range(0, len(parts), _LONGEST_SUM)
        parts = [f"+ ({signed_sum(parts[i : i + _LONGEST_SUM])})" for i in starts]
    text = " ".join(parts) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


def more_terms(hidden: int) -> str:
    return f" + ... ({hidden:,} more terms)" * (hidden > 0)


def quotient(above: Sequence[str], below: Sequence[str], times: str) -> str:
    top = times.join(above) or "1"
    if len(below) > 1:
        return f"{top}/({times.join(below)})"
    return f"{top}/{below[0]}" if below else top


def written(
    program: Program, roots: Sequence[int], syntax: Syntax
) -> tuple[list[tuple[str, str]], list[str]]:
    """The intermediates that the roots need as (name, value), and the roots."""
    factors: dict[int, str] = {}
    bodies: dict[int, str] = {}
    definitions, wanted, times = [], set(roots), syntax.times

    def product(c: Any, monomial: Monomial, *more: str) -> str:
        above, below = [], []
        if c != 1:
            top, bottom = syntax.number(c)
            above, below = [top] * (top != "1"), [bottom] * (bottom != "1")
        for ref, n in monomial:
            if n == 1:
                above.append(factors[ref])
            else:
                text = factors[ref] if n == -1 else syntax.power(factors[ref], abs(n))
                (above if n > 0 else below).append(text)
        above += more
        return quotient(above, below, times) if below or not above else times.join(above)

    def body(step: Step) -> str:
        terms, factor = step.terms, step.factor
        if step.kind == RATES and len(terms) < 12 and all(c == 1 and m for c, m in terms):
            return " + ".join([factors[ref] for ref in step.operands])
        if len(terms) == 1:
            terms, factor = ((terms[0][0], terms[0][1] + factor),), ()
        parts = ["+ " + product(c, m) for c, m in terms if c > 0]
        if len(parts) < len(terms):
            parts += ["- " + product(-c, m) for c, m in terms if c < 0]
        total = signed_sum(parts[: syntax.most], syntax.grouped)
        total += more_terms(len(parts) - syntax.most) if syntax.most else ""
        return product(1, factor, f"({total})") if factor else total

    for ref in program.needed(roots):
        node = program.nodes[ref]
        if type(node) is not Step:
            text = syntax.leaf(node)
            factors[ref] = text if node.is_Atom or node.is_Function else f"({text})"
        elif ref in program.names:
            text = factors[ref] = syntax.name(program.names[ref])
            definitions.append((text, body(node)))
        else:
            factors[ref] = f"({(text := body(node))})"
        if ref in wanted:
            bodies[ref] = text
    return definitions, [bodies[root] for root in roots]
