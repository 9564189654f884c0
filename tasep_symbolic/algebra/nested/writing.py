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
    """How a language writes a leaf, an intermediate's name, a power, a number and a product."""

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
    """What follows a sum that was cut short."""
    return f" + ... ({hidden:,} more terms)" if hidden > 0 else ""


def quotient(above: Sequence[str], below: Sequence[str], times: str) -> str:
    """One product over another."""
    top = times.join(above) or "1"
    if len(below) > 1:
        return f"{top}/({times.join(below)})"
    return f"{top}/{below[0]}" if below else top


def written(
    program: Program, roots: Sequence[int], syntax: Syntax, first: int | None = None
) -> tuple[list[tuple[str, str]], list[str]]:
    """The intermediates that the roots need as (name, value), and the roots, all as text.

    With `first`, only so many of the intermediates are listed.
    """
    factors: dict[int, str] = {}
    bodies: dict[int, str] = {}
    definitions: list[tuple[str, str]] = []
    wanted, times = set(roots), syntax.times

    def product(c: Any, monomial: Monomial, *more: str) -> str:
        above, below = [], []
        if c != 1:
            top, bottom = syntax.number(c)
            if top != "1":
                above.append(top)
            if bottom != "1":
                below.append(bottom)
        for ref, n in monomial:
            if n == 1:
                above.append(factors[ref])
            else:
                text = factors[ref] if n == -1 else syntax.power(factors[ref], abs(n))
                (above if n > 0 else below).append(text)
        above += more
        return quotient(above, below, times) if below or not above else times.join(above)

    def body(step: Step) -> str:
        numbers, monomials, factor = step.numbers, step.monomials, step.factor
        if step.kind == RATES and len(numbers) < 12 and set(numbers) == {1} and all(monomials):
            return " + ".join([factors[ref] for ref in step.operands])
        if len(numbers) == 1:
            monomials, factor = (monomials[0] + factor,), ()
        parts, negative = [], []
        for c, monomial in zip(numbers, monomials, strict=True):
            if c > 0:
                parts.append("+ " + product(c, monomial))
            elif c < 0:
                negative.append("- " + product(-c, monomial))
        parts += negative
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
            if len(definitions) != first:
                definitions.append((text, body(node)))
        else:
            factors[ref] = f"({(text := body(node))})"
        if ref in wanted:
            bodies[ref] = text
    return definitions, [bodies[root] for root in roots]
