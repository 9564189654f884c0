"""The symbols that stand for the named steps of a nested form, and their spelling in print.

Every series numbers its own intermediates ``x_1``, ``x_2``, …, so a name does not say what one
stands for. A fingerprint of its definition does, and is part of its identity.
"""

import re
from collections.abc import Iterator
from itertools import count, product
from string import ascii_lowercase
from typing import Any

import sympy

from ...model.names import meaning
from ...support.pickles import stable_name
from ...support.sympy_internals import being_printed, is_inside_lambdify

_COLLECTIONS = (list, tuple, set, frozenset, sympy.MatrixBase, sympy.NDimArray)
_SEARCHED = (sympy.Basic, dict, *_COLLECTIONS)


@stable_name
class Intermediate(sympy.Dummy):  # type: ignore[misc]
    """A symbol such as ``x_1``, whose `dummy_index` is the fingerprint of its definition.

    So two are equal only if they stand for the same thing, in any process, and none equals a
    user's symbol. It prints as its name, unless another symbol in the expression has that too.
    """

    __slots__ = ()
    is_Intermediate = True

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        """Sort after the rates, so that `subs` with a dict replaces those first."""
        return 2, 1, cls.__name__

    def _spelled(self, printer: Any) -> str:
        """The name under which this stands in the expression that is being printed."""
        if is_inside_lambdify():
            return f"{self.name}_{self.dummy_index:x}"
        whole = next((part for part in being_printed(printer) if isinstance(part, _SEARCHED)), self)
        spelling = getattr(printer, "tasep_symbolic_spelling", None)
        if spelling is None or spelling.whole is not whole:
            spelling = printer.tasep_symbolic_spelling = Spelling(whole)
        return spelling(self)

    def _sympystr(self, printer: Any, **options: Any) -> Any:
        return printer._print(sympy.Symbol(self._spelled(printer)), **options)

    def _latex(self, printer: Any, **options: Any) -> str:
        # The symbol itself is handed on where it can be, for the option `symbol_names`.
        name = self._spelled(printer)
        return printer._print_Symbol(self if name == self.name else sympy.Symbol(name), **options)

    def _sympyrepr(self, printer: Any) -> str:
        return printer._print(sympy.Dummy(self.name, self.dummy_index))

    _pretty = _mathml_content = _mathml_presentation = _smtlib = _sympystr
    _ccode = _cxxcode = _fcode = _glsl = _javascript = _julia = _maple = _mcode = _sympystr
    _octave = _rcode = _rust_code = _pythoncode = _numpycode = _mpmathcode = _sympystr
    _lambdacode = _cupycode = _jaxcode = _numexprcode = _cmathcode = _sympystr
    _tensorflowcode = _torchcode = _sympystr


class Spelling:
    """Gives each intermediate in `whole` a name that no other symbol there has.

    A user's symbol keeps its name, and else the first intermediate does. The next ``x_1`` is
    ``x_1b``, and the one after it ``x_1c``.
    """

    def __init__(self, whole: Any) -> None:
        self.whole = whole
        symbols = list(_symbols_in(whole))
        self._names: dict[Intermediate, str] = {}
        self._taken = {_look(str(s.name)) for s in symbols if not isinstance(s, Intermediate)}
        for symbol in symbols:
            if isinstance(symbol, Intermediate):
                self(symbol)

    def __call__(self, symbol: Intermediate) -> str:
        if symbol not in self._names:
            names = (symbol.name + suffix for suffix in _suffixes())
            name = self._names[symbol] = next(n for n in names if _look(n) not in self._taken)
            self._taken.add(_look(name))
        return self._names[symbol]


def _suffixes() -> Iterator[str]:
    for length in count():
        yield from map("".join, product(ascii_lowercase[1:], repeat=length))


def _look(name: str) -> str:
    """A key that is equal for names that can print alike, such as ``x1`` and ``x_1`` in LaTeX."""
    return re.sub(r"[\W_]", "", meaning(name)).lower()


def _symbols_in(whole: Any) -> Iterator[Any]:
    """The symbols that are printed for an expression or a collection, in reading order."""
    stack, seen = [whole], {}
    while stack:
        node = stack.pop()
        if isinstance(node, sympy.Symbol | sympy.Indexed):
            yield node
        elif isinstance(node, _SEARCHED) and id(node) not in seen:
            seen[id(node)] = node
            if isinstance(node, sympy.Basic):
                parts = getattr(node, "printed_symbols", node.args)
            else:
                parts = node.items() if isinstance(node, dict) else node
            stack.extend(reversed(list(parts)))
