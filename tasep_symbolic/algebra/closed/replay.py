"""A program's closed forms: its steps, replayed in fractions or in partial fractions."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy

from ...model.symbols import symbols_of
from ...support.errors import InputError
from ..base import Allowance, TooManyTerms
from ..nested.program import RATES, Monomial, Nodes, Step, expression, needed
from .apart import PartialFractions
from .fraction import Fractions

CLOSED_FORMS = ("apart", "fraction")
READABLE_TERMS = 1000
_READABLE_STEPS = 10_000
_READABLE_SYMBOLS = 64
_READABLE_WORK = {"apart": 150, "fraction": 1000}
"""How many terms may be handled on the way, for each that a result may have."""


class NoPartialFractions(InputError):
    """Partial fractions can be divided only by sums of rates."""


class Replay:
    """The `values` of some roots in one form. Only the nodes that they need are expanded.

    Partial fractions are unique for a given set of sums, so `divisors` adds those that the
    pruned steps had. `watch` is told the depth of each step that is done, and the greatest.
    """

    def __init__(
        self,
        nodes: Nodes,
        roots: Sequence[int],
        form: str,
        allowance: Allowance,
        divisors: Iterable[int] = (),
        watch: Callable[[int, int], None] | None = None,
    ) -> None:
        refs = needed(nodes, roots)
        self._rates = {ref: nodes[ref] for ref in refs if type(nodes[ref]) is not Step}
        leaves, below = set(self._rates), set(divisors)
        for ref in sorted({*refs, *below} - leaves):
            node = nodes[ref]
            if type(node) is Step and node.kind == RATES and leaves.issuperset(node.operands):
                self._rates[ref] = expression(node, self._rates)
        steps = {ref: nodes[ref] for ref in refs if ref not in self._rates}
        for step in steps.values():
            below.update(r for _, m in (*step.terms, (1, step.factor)) for r, n in m if n < 0)
        self.algebra: Any = (
            Fractions(self._rates, allowance)
            if form == "fraction"
            else PartialFractions(self._rates, below & self._rates.keys(), allowance)
        )
        self._values: dict[int, Any] = {}
        self._run(steps, roots, watch)
        self.values = [self._times(self.algebra.one, ((root, 1),)) for root in roots]

    @property
    def bits(self) -> int:
        """The bits of a typical number in the last root, which is of the highest order."""
        last = self.values[-1]
        tops = [last.numerator] if isinstance(self.algebra, Fractions) else last.values()
        return max((top.leading_coefficient().height_bits() for top in tops if top), default=0)

    def exported(self) -> list[sympy.Expr]:
        """The `values` as SymPy expressions."""
        return [self.algebra.export(value) for value in self.values]

    def _run(self, steps: Nodes, roots: Sequence[int], watch: Any) -> None:
        uses, depth = Counter(roots), dict[int, int]()
        for ref, step in steps.items():
            uses.update(step.operands)
            depth[ref] = 1 + max((depth.get(r, 0) for r in step.operands), default=0)
        deepest = max(depth.values(), default=0)
        for ref, step in steps.items():
            terms = [self.algebra.times(self._times(self.algebra.one, m), c) for c, m in step.terms]
            self._values[ref] = self._times(self.algebra.total(terms), step.factor)
            uses.subtract(step.operands)
            for operand in step.operands:
                if not uses[operand]:
                    self._values.pop(operand, None)
            if watch:
                watch(depth[ref], deepest)

    def _times(self, value: Any, monomial: Monomial) -> Any:
        algebra = self.algebra
        for ref, n in sorted(monomial, key=lambda power: (power[0] in self._rates, -power[1])):
            for _ in range(abs(n)):
                if ref in self._rates:
                    value = algebra.scale(value, ref) if n > 0 else algebra.divide(value, ref)
                elif value is algebra.one and n > 0:
                    value = self._values[ref]
                elif isinstance(algebra, Fractions):
                    value = algebra.product(value, self._values[ref], 1 if n > 0 else -1)
                elif n > 0:
                    value = algebra.product(value, self._values[ref])
                else:
                    raise NoPartialFractions(
                        "the denominators are not all sums of rates, so there are no partial "
                        "fractions; use the form fraction"
                    )
        return value


def readable(
    nodes: Nodes,
    roots: Sequence[int],
    form: str,
    terms: int = READABLE_TERMS,
    divisors: Iterable[int] = (),
) -> Replay | None:
    """The roots in one form, unless that takes more than a fixed size or amount of work."""
    refs = needed(nodes, roots, _READABLE_STEPS)
    leaves = [nodes[ref] for ref in refs if type(nodes[ref]) is not Step]
    if len(refs) > _READABLE_STEPS or len(symbols_of(leaves)) > _READABLE_SYMBOLS:
        return None
    try:
        return Replay(nodes, roots, form, Allowance(terms, terms * _READABLE_WORK[form]), divisors)
    except (TooManyTerms, NoPartialFractions):
        return None


def shortest(
    nodes: Nodes, roots: Sequence[int], terms: int, forms: Sequence[str] = CLOSED_FORMS
) -> list[sympy.Expr] | None:
    """Each root in the shorter of its closed forms, if one has at most so many terms."""
    replays = [readable(nodes, roots, form, terms) for form in forms]
    rows = [replay.exported() for replay in replays if replay]
    return [min(choices, key=length) for choices in zip(*rows, strict=True)] if rows else None


def length(value: sympy.Expr) -> int:
    """About how much ink an expression takes."""
    if value.is_Rational:
        return 1 + (value.p.bit_length() + value.q.bit_length()) // 8
    if value.is_Pow and value.exp == -1:
        return length(value.base)
    return 1 if value.is_Atom else sum(map(length, value.args))
