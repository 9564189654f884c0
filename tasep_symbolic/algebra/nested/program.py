"""A straight-line program: the nested form, as plain tuples.

Nodes are numbered so that each needs only earlier ones. A node is a *leaf*, which is a SymPy
expression such as a rate's symbol, or a `Step`. SymPy objects for the steps are made only when
they are asked for.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import sympy
from flint import fmpq

from ...model.names import meaning
from ...model.symbols import symbols_of
from ...support.pickles import stable_name
from ..numbers import from_fmpq
from ..ring import generators_of
from . import fingerprints
from .intermediates import Intermediate

Monomial: TypeAlias = tuple[tuple[int, int], ...]
"""Ascending nodes, each with a whole exponent other than 0."""
Term: TypeAlias = tuple[Any, Monomial]
"""An integer or an `fmpq`, times a monomial."""
RATES, GROUP, NAMED = range(3)
"""The kinds of step: a linear form in the leaves, a sum in brackets, and an intermediate."""


class Step(NamedTuple):
    """The sum of `terms`, times `factor`.

    The terms are held as two flat tuples. Python's cycle collector stops watching a tuple of
    numbers one level for each visit, and with pairs it took a third of a long sweep's time.
    """

    numbers: tuple[Any, ...]
    monomials: tuple[Monomial, ...]
    factor: Monomial
    kind: int
    operands: tuple[int, ...]
    """The nodes in the terms and then in the factor, as often as they stand there."""

    @classmethod
    def of(cls, terms: tuple[Term, ...], factor: Monomial, kind: int) -> "Step":
        numbers, monomials = zip(*terms, strict=True) if terms else ((), ())
        refs = [ref for monomial in (*monomials, factor) for ref, _ in monomial]
        return tuple.__new__(cls, (numbers, monomials, factor, kind, tuple(refs)))

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(zip(self.numbers, self.monomials, strict=True))


Nodes: TypeAlias = Mapping[int, Any]


def needed(nodes: Nodes, roots: Iterable[int], most: float = math.inf) -> list[int]:
    """The roots and the nodes that they depend on, ascending. It stops early past `most`."""
    reached = set(roots)
    stack = list(reached)
    while stack and len(reached) <= most:
        if type(node := nodes[stack.pop()]) is Step:
            for ref in node.operands:
                if ref not in reached:
                    reached.add(ref)
                    stack.append(ref)
    return sorted(reached)


def run(
    nodes: Nodes,
    roots: Sequence[int],
    leaf: Callable[[sympy.Expr], Any],
    step: Callable[[Step, Mapping[int, Any]], Any],
) -> list[Any]:
    """The values of the roots, given how to find that of a leaf and that of a step."""
    values: dict[int, Any] = {}
    for ref in needed(nodes, roots):
        node = nodes[ref]
        values[ref] = step(node, values) if type(node) is Step else leaf(node)
    return [values[root] for root in roots]


def expression(step: Step, values: Mapping[int, sympy.Expr]) -> sympy.Expr:
    """A step in SymPy, given its operands."""

    def powers(monomial: Monomial) -> Iterator[sympy.Expr]:
        for ref, n in monomial:
            # Of a sum, SymPy would first ask whether it can be infinite, which takes long.
            plain = not values[ref].is_Add
            yield values[ref] if n == 1 else sympy.Pow(values[ref], n, evaluate=plain)

    terms = (sympy.Mul(from_fmpq(c), *powers(monomial)) for c, monomial in step.terms)
    return sympy.Mul(sympy.Add(*terms), *powers(step.factor))


def variables_of(leaves: Iterable[sympy.Expr]) -> list[sympy.Expr]:
    """The symbols, and parts such as exp(-E) or w(1), that the leaves are rational in."""
    return [part for part in generators_of(leaves) if not part.is_number]


def free_prefix(names: Iterable[str]) -> str:
    """A letter for intermediates that none of the names is numbered with."""
    taken = {re.sub(r"_?[0-9]+$|\[.*", "", meaning(name)) for name in names}
    prefix = "x"
    while prefix in taken:
        prefix = {"x": "y", "y": "z"}.get(prefix, prefix + "z")
    return prefix


class Program:
    """A finished program: immutable `nodes`, and the `names` of the intermediates among them."""

    def __init__(self, nodes: Nodes, names: Mapping[int, str]) -> None:
        self.nodes, self.names = nodes, names
        self._roots: set[int] | None = None

    @classmethod
    def pruned(cls, nodes: Nodes, roots: Sequence[int], avoid: Iterable[str] = ()) -> "Program":
        """The program of the nodes that the roots need.

        A group that is used twice becomes an intermediate too. None is named like one of `avoid`.
        """
        kept = {ref: nodes[ref] for ref in needed(nodes, roots)}
        steps = {ref: node for ref, node in kept.items() if type(node) is Step}
        uses = Counter(chain(roots, *(node.operands for node in steps.values())))
        named = [r for r, s in steps.items() if s.kind == NAMED or (s.kind and uses[r] > 1)]
        symbols = symbols_of(node for ref, node in kept.items() if ref not in steps)
        prefix = free_prefix([*avoid, *(symbol.name for symbol in symbols)])
        program = cls(kept, {ref: f"{prefix}_{i}" for i, ref in enumerate(named, 1)})
        program._roots = {root for root in roots if program.is_nested(root)}
        return program

    def needed(self, roots: Sequence[int]) -> Iterable[int]:
        """The nodes that the roots need, perhaps with others that are no intermediates."""
        return self.nodes if self._roots == set(roots) else needed(self.nodes, roots)

    @cached_property
    def _masks(self) -> tuple[list[sympy.Symbol], dict[int, int]]:
        """The `variables` of all nodes, and for each node a bit for each that it depends on.

        The lowest bit says that it depends on an intermediate.
        """
        leaves = [node for node in self.nodes.values() if type(node) is not Step]
        symbols = variables_of(leaves)
        bits, masks = {symbol: 2 << i for i, symbol in enumerate(symbols)}, dict[int, int]()
        for ref, node in self.nodes.items():
            mask = int(ref in self.names)
            if type(node) is Step:
                for operand in node.operands:
                    mask |= masks[operand]
            else:
                mask = sum(bits[symbol] for symbol in variables_of([node]))
            masks[ref] = mask
        return symbols, masks

    def variables(self, ref: int) -> tuple[sympy.Expr, ...]:
        """The symbols, and parts such as exp(-E), that a node depends on."""
        symbols, masks = self._masks
        return tuple(symbol for i, symbol in enumerate(symbols, 1) if masks[ref] >> i & 1)

    def is_nested(self, ref: int) -> bool:
        """Whether a node is an intermediate or depends on one."""
        return bool(self._masks[1][ref] & 1)

    @cached_property
    def digests(self) -> dict[int, bytes]:
        """For each node, a fingerprint of how it is written, its intermediates' names included."""
        digests: dict[int, bytes] = {}
        for ref, node in self.nodes.items():
            if type(node) is Step:
                name, monomials = self.names.get(ref, ""), (*node.monomials, node.factor)
                operands = [digests[operand] for operand in node.operands]
                digests[ref] = fingerprints.of_step(name, node.numbers, monomials, operands)
            else:
                digests[ref] = fingerprints.of_leaf(node)
        return digests

    def symbol(self, ref: int) -> Intermediate:
        """The symbol that stands for an intermediate."""
        # SymEngine, which SymPy's users may convert to, takes an index of at most 64 bits.
        return Intermediate(self.names[ref], int.from_bytes(self.digests[ref][:8]))

    def body(self, ref: int, symbol: Callable[[int], sympy.Symbol] | None = None) -> sympy.Expr:
        """A step in SymPy, in terms of the leaves and earlier intermediates.

        `symbol` may give other symbols for those than their own.
        """
        step = self.nodes[ref]
        return expression(step, {r: self.written(r, symbol) for r in step.operands})

    def written(self, ref: int, symbol: Callable[[int], sympy.Symbol] | None = None) -> sympy.Expr:
        """A node as it stands in later steps: its symbol if it has one, and else its body."""
        if ref in self.names:
            return (symbol or self.symbol)(ref)
        return self.body(ref, symbol) if type(self.nodes[ref]) is Step else self.nodes[ref]

    def visible(self, refs: Iterable[int]) -> list[int]:
        """The leaves and intermediates in the `written` nodes, as often as they stand there."""
        stack, visible = list(refs), []
        while stack:
            if (ref := stack.pop()) in self.names or type(self.nodes[ref]) is not Step:
                visible.append(ref)
            else:
                stack += self.nodes[ref].operands
        return visible

    def intermediates(self, roots: Sequence[int]) -> list[int]:
        """The intermediates that the roots need, in order of evaluation."""
        return [ref for ref in self.needed(roots) if ref in self.names]

    def tree_size(self, roots: Sequence[int]) -> int:
        """The number of leaves that the roots have once all intermediates are written out."""

        def size(step: Step, sizes: Mapping[int, int]) -> int:
            return sum(sizes[ref] for ref in step.operands) or 1

        return sum(run(self.nodes, roots, lambda _: 1, size))

    def __reduce__(self) -> Any:
        def plain(step: Step) -> tuple[Any, ...]:
            numbers = [c if type(c) is int else Fraction(int(c.p), int(c.q)) for c in step.numbers]
            return list(zip(numbers, step.monomials, strict=True)), step.factor, step.kind

        nodes = {r: plain(node) if type(node) is Step else node for r, node in self.nodes.items()}
        return restore_program, (nodes, dict(self.names))


@stable_name
def restore_program(nodes: Nodes, names: Mapping[int, str]) -> Program:
    """The program of a pickle's plain nodes. Stored pickles fix what these arguments mean."""

    def step(terms: Sequence[Term], factor: Monomial, kind: int) -> Step:
        exact = [(c if type(c) is int else fmpq(*c.as_integer_ratio()), m) for c, m in terms]
        return Step.of(tuple(exact), factor, kind)

    return Program({r: step(*n) if type(n) is tuple else n for r, n in nodes.items()}, names)


@stable_name
class Formula(sympy.Atom):  # type: ignore[misc]
    """One node of a program, as a function of its `variables`. To SymPy it is an opaque atom."""

    __slots__ = ("program", "root", "variables")
    is_commutative = True
    program: Program
    root: int
    variables: tuple[sympy.Expr, ...]

    def __new__(cls, program: Program, root: int) -> "Formula":
        self = super().__new__(cls)
        self.program, self.root, self.variables = program, root, program.variables(root)
        return self

    @property
    def intermediates(self) -> list[Intermediate]:
        """The intermediates that stand in the last step."""
        program = self.program
        refs = program.names.keys() & program.visible([self.root])
        return [program.symbol(ref) for ref in sorted(refs)]

    @property
    def printed_symbols(self) -> list[sympy.Expr]:
        """What stands for the formula in print, beside the values of its variables."""
        return [*self.variables, *self.intermediates]

    def __reduce_ex__(self, protocol: Any) -> Any:
        return Formula, (self.program, self.root)

    def _hashable_content(self) -> tuple[bytes]:
        return (self.program.digests[self.root],)

    def _sympystr(self, printer: Any) -> str:
        return f"formula_{self.program.digests[self.root].hex()[:8]}"

    _sympyrepr = _sympystr


def formula_of(value: Any) -> Formula | None:
    """The formula of a nested expression, whose other arguments are its variables' values."""
    arguments = getattr(value, "args", ())
    return arguments[0] if arguments and type(arguments[0]) is Formula else None
