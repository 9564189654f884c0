"""Fingerprints of a program's nodes, which are equal only for nodes that are written alike.

They are a stored format: a pickled intermediate holds its fingerprint, and must still match the
one that is computed for its pickled program. So they depend on no hash seed, no setting of FLINT,
and not on which of two equal objects SymPy's cache has handed out.
"""

from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

import sympy
from sympy.core.function import AppliedUndef


def _digest(text: str, parts: Iterable[bytes] = ()) -> bytes:
    head = text.encode("utf-8", "surrogatepass")
    return blake2b(b"%d:%b%b" % (len(head), head, b"".join(parts)), digest_size=16).digest()


def of_step(
    name: str, numbers: Iterable[Any], monomials: Iterable[Any], operands: Iterable[bytes]
) -> bytes:
    """The fingerprint of a step, from its name, numbers, exponents and operands' fingerprints."""
    exponents = [[n for _, n in monomial] for monomial in monomials]
    return _digest(f"step {name} {' '.join(map(_rational, numbers))} {exponents}", operands)


def of_leaf(node: sympy.Basic) -> bytes:
    """The fingerprint of a SymPy expression, with the assumptions on its symbols."""
    kind = type(node).__name__
    if isinstance(node, sympy.Symbol | sympy.Indexed | AppliedUndef):
        known = node.func.default_assumptions if node.is_Function else node.assumptions0
        facts = sorted(fact for fact in known.items() if fact[1] is not None)
        kind = f"{kind} {node.name!r} {getattr(node, 'dummy_index', '')} {facts}"
    elif isinstance(node, sympy.Rational):
        kind = _rational(node)
    elif not node.args:
        kind = sympy.srepr(node)
    parts = [of_leaf(argument) for argument in node.args]
    return _digest(f"leaf {kind}", sorted(parts) if node.is_Add or node.is_Mul else parts)


def _rational(number: Any) -> str:
    """A number in hexadecimal, since Python refuses to print 4300 decimal digits."""
    top, bottom = int(number.numerator), int(number.denominator)
    return f"{top:x}" if bottom == 1 else f"{top:x}/{bottom:x}"
