"""A program's values modulo a prime, and the short fractions that are recovered from them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial, reduce
from operator import add, mul
from typing import Any

import sympy
from flint import fmpq, nmod

from ...support.limits import DEFAULT_LIMITS
from ..field import Field
from ..nested.program import Monomial, Nodes, Step, needed, run
from ..numbers import to_fmpq
from ..ring import Ring
from .recovery import PYTHON_STEP, Effort, Residue, recover

BRIEF = Effort(terms=300, work=5e9, scan=4e8, symbols=6)
"""For the form auto, which nobody has asked for a closed form."""
THOROUGH = Effort(terms=1000, work=2e10, scan=1.5e9, symbols=12)
_VALUES = 1500
"""So many runs of a program come on top of that work, however long the program is."""


class ModularProgram:
    """The roots of a program, as a list of sums, products and powers of two slots each.

    The first slots hold the ring's generators. Numbers and exponents have slots of their own.
    """

    def __init__(self, nodes: Nodes, roots: Sequence[int], ring: Ring) -> None:
        self.ring = ring
        self._slots: list[Any] = [None] * ring.context.nvars()
        self._steps: list[tuple[int, Callable[[Any, Any], Any], int, int]] = []
        self._held = cache(self._slot)
        self._raised = cache(lambda slot, n: self._apply(pow, slot, self._held(n)))
        self._roots = run(nodes, roots, self._expression, self._step)
        self._numbers = {i: x for i, x in enumerate(self._slots) if type(x) is fmpq}
        self._prime = 0
        self.cost = float(PYTHON_STEP * (len(self._steps) + 4 * self._raised.cache_info().currsize))
        self.cost += PYTHON_STEP * len(roots)
        self.seed = str(list(self._numbers.values()))

    def __call__(self, point: Sequence[Residue], prime: int) -> list[Residue]:
        slots = self._slots
        if prime != self._prime:
            self._prime = 0
            for i, number in self._numbers.items():
                slots[i] = nmod(number, prime)
            self._prime = prime
        slots[: len(point)] = point
        for target, operation, a, b in self._steps:
            slots[target] = operation(slots[a], slots[b])
        return [slots[root] for root in self._roots]

    def _slot(self, value: Any = None) -> int:
        self._slots.append(value)
        return len(self._slots) - 1

    def _apply(self, operation: Callable[[Any, Any], Any], a: int, b: int) -> int:
        self._steps.append((target := self._slot(), operation, a, b))
        return target

    def _fold(self, operation: Callable[[Any, Any], Any], slots: Iterable[int]) -> int:
        return reduce(partial(self._apply, operation), slots)

    def _expression(self, node: sympy.Expr) -> int:
        if node in self.ring.index:
            return self.ring.index[node]
        if node.is_Rational:
            return self._slot(to_fmpq(node))
        if node.is_Pow:
            return self._raised(self._expression(node.base), int(node.exp))
        return self._fold(add if node.is_Add else mul, map(self._expression, node.args))

    def _step(self, step: Step, slots: Mapping[int, int]) -> int:
        def powers(monomial: Monomial) -> list[int]:
            return [slots[ref] if n == 1 else self._raised(slots[ref], n) for ref, n in monomial]

        terms = [
            self._fold(mul, powers(m) if m and c == 1 else [self._slot(fmpq(c)), *powers(m)])
            for c, m in step.terms or [(0, ())]
        ]
        return self._fold(mul, [self._fold(add, terms), *powers(step.factor)])


def short_fractions(nodes: Nodes, roots: Sequence[int], effort: Effort) -> list[sympy.Expr]:
    """Each root as a reduced fraction, if over one denominator they are short; otherwise none."""
    leaves = [nodes[ref] for ref in needed(nodes, roots) if type(nodes[ref]) is not Step]
    if any(leaf.has(sympy.Float) for leaf in leaves):
        return []
    field = Field(leaves, DEFAULT_LIMITS)
    program = ModularProgram(nodes, roots, field.ring)
    found = recover(program, effort._replace(work=effort.work + _VALUES * program.cost))
    return [field.export(field.ratio(top, found[1])) for top in found[0]] if found else []
