"""A series as code for Mathematica or C, with names that are valid there."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy
from sympy.printing.c import C99CodePrinter

from ..algebra.nested.program import Program, Step
from ..algebra.nested.recorder import Recorder
from ..algebra.nested.writing import Syntax, digits, signed_sum, written
from ..algebra.numbers import from_fmpq
from ..algebra.tables import recorded, values_of
from ..model.expansion import Expansion
from ..model.names import meaning
from ..support.errors import InputError

_C_WORDS = re.compile(
    "alignas|alignof|asm|auto|bool|break|case|char|const|constexpr|continue|default|do|double|else"
    "|enum|errno|extern|false|float|for|goto|i386|if|inline|int|linux|long|math_errhandling|nullptr"
    "|register|restrict|return|short|signed|sizeof|static|static_assert|struct|switch|thread_local"
    "|true|typedef|typeof|typeof_unqual|union|unix|unsigned|void|volatile|while"
    "|a?(?:sin|cos|tan)h?|cbrt|erfc?|exp|fabs|fmax|fmin|log|pow|sqrt|[lt]gamma"
    "|NAN|INFINITY|MAXFLOAT|(?:M|FP|HUGE|MATH)_[A-Z0-9].*"
)
_EXACT_IN_DOUBLES = 2**53


def _ascii(name: str) -> str:
    """A name in ASCII letters, digits and underscores."""
    text = "".join(c if c.isascii() else f"u{ord(c):x}" for c in meaning(name))
    return re.sub("[^A-Za-z0-9]+", "_", text).strip("_")


def _c_name(name: str) -> str:
    name = _ascii(name)
    return f"rate_{name}" if not name[:1].isalpha() or _C_WORDS.fullmatch(name) else name


def mathematica_name(name: str) -> str:
    """A name with no underscore, which would be a pattern, and unlike any built-in name."""
    name = _ascii(name).replace("_", "")
    return name if name[:1].islower() else f"rate{name}"


class CodeNames:
    """Gives each name its own valid one."""

    def __init__(self, valid: Callable[[str], str], first: Iterable[Any]) -> None:
        self.valid, self.given, self.taken = valid, dict[Any, str](), set[str]()
        self.symbols = {symbol: sympy.Symbol(self(symbol)) for symbol in first}

    def __call__(self, key: Any) -> str:
        if key not in self.given:
            name = self.valid(getattr(key, "name", key))
            while name in self.taken:
                name += "b"
            self.given[key] = name
            self.taken.add(name)
        return self.given[key]


def _program(expansion: Expansion, balanced: bool = False) -> tuple[Program, list[int]]:
    recorder = Recorder(balanced)
    roots = [*map(recorder.root, recorded(recorder, values_of(expansion.table.rows)))]
    return Program.pruned(recorder.nodes, roots, [expansion.variable.name]), roots


def mathematica(expansion: Expansion, arguments: Sequence[Any]) -> str:
    """A Mathematica expression of the polynomial, or for a profile a list of them.

    It stands in a `Module` if it has intermediates.
    """
    names = CodeNames(mathematica_name, arguments)

    def leaf(value: sympy.Expr) -> str:
        return _decimals(sympy.mathematica_code(value.xreplace(names.symbols)))

    def number(c: Any) -> tuple[str, str]:
        return (_decimals(repr(float(from_fmpq(c)))), "1") if expansion.floats else digits(c)

    steps, texts = written(*_program(expansion), Syntax(leaf, names, "{}^{}".format, number))
    x, length = names(expansion.variable), expansion.order + 1

    def term(n: int, text: str) -> str:
        power = x if n == 1 else f"{x}^{n}"
        return f"+ ({text})" if n == 0 else f"+ {power}" if text == "1" else f"+ ({text})*{power}"

    rows = [
        signed_sum([term(n, text) for n, text in enumerate(texts[i : i + length]) if text != "0"])
        for i in range(0, len(texts), length)
    ]
    result = "{" + ",\n  ".join(rows) + "}" if expansion.is_profile else rows[0]
    if not steps:
        return result
    lines = "".join(f"  {name} = {value};\n" for name, value in steps)
    return f"Module[{{{', '.join(name for name, _ in steps)}}},\n{lines}  {result}\n]"


def _decimals(text: str) -> str:
    """The text with powers of ten for exponents, since Mathematica reads 2e3 as 2 times e3."""
    return re.sub(r"(?<![\w.])([0-9.]+)e\+?(-?)0*([0-9]+)", r"(\1*10^(\2\3))", text)


def _double(c: Any) -> tuple[str, str]:
    """A positive rational as the literals above and below a fraction bar."""
    if max(c.numerator, c.denominator) < _EXACT_IN_DOUBLES:
        top, bottom = (f"{part}.0" if part != 1 else "1" for part in (c.numerator, c.denominator))
        return top, bottom
    return _literal(from_fmpq(c), "a coefficient", "use the form nested"), "1"


def _literal(number: sympy.Number, what: str, advice: str) -> str:
    """The nearest double. C would read one that is out of range as infinity or as zero."""
    if number and not 1e-300 < abs(float(number)) < 1e300:
        raise InputError(f"{what} is outside the range of doubles; {advice}")
    return repr(float(number))


class _C(C99CodePrinter):  # type: ignore[misc]
    """SymPy's printer for parts such as exp(-E), with every number as a double.

    C cuts an integer literal down to 64 bits, and a compiler only warns of it.
    """

    def _print_Rational(self, number: sympy.Rational) -> str:
        if number.q > 1 and max(abs(number.p), number.q) < _EXACT_IN_DOUBLES:
            return f"{number.p}.0/{number.q}.0"
        return self._print_Float(number)

    def _print_Float(self, number: sympy.Number) -> str:
        return _literal(number, "a number in a rate", "use other units")

    _print_Integer = _print_Zero = _print_Rational


def _c_power(base: str, exponent: int) -> str:
    return f"pow({base}, {exponent if exponent < _EXACT_IN_DOUBLES else float(exponent)})"


def c(expansion: Expansion, arguments: Sequence[Any]) -> str:
    """A C99 function that returns the polynomial, or for a profile fills an array with them."""
    names = CodeNames(_c_name, arguments)
    program, roots = _program(expansion)
    numbers = (c for node in program.nodes.values() if type(node) is Step for c in node.numbers)
    if any(max(abs(c.numerator), c.denominator) >= _EXACT_IN_DOUBLES for c in numbers):
        program, roots = _program(expansion, balanced=True)

    def leaf(value: sympy.Expr) -> str:
        constants = {number: number.evalf(17) for number in value.atoms(sympy.NumberSymbol)}
        return _C({"math_macros": {}}).doprint(value.xreplace(names.symbols | constants))

    def number(c: Any) -> tuple[str, str]:
        return (repr(float(from_fmpq(c))), "1") if expansion.floats else _double(c)

    steps, texts = written(program, roots, Syntax(leaf, names, _c_power, number))
    x, length = names(expansion.variable), expansion.order + 1
    array, out, n, i = map(names, ("coefficients", "result", "power", "site"))
    problem = None if expansion.derived else expansion.problem
    function = f"tasep_{problem.quantity if problem else 'series'}"
    parameters = ", ".join(f"double {names(symbol)}" for symbol in arguments)
    lines = [f"const double {name} = {value};" for name, value in steps]
    lines += [f"const double {array}[] = {{", *(f"    {text}," for text in texts), "};"]
    horner = f"for (int {n} = {length - 1}; {n} >= 0; {n}--)"
    if expansion.is_profile:
        sites = len(texts) // length
        head = f"void {function}({parameters}, double {out}[{sites}])"
        lines += [
            f"for (int {i} = 0; {i} < {sites}; {i}++) {{",
            f"    {out}[{i}] = 0;",
            f"    {horner}",
            f"        {out}[{i}] = {out}[{i}] * {x} + {array}[{length} * {i} + {n}];",
            "}",
        ]
    else:
        head = f"double {function}({parameters})"
        lines += [
            f"double {out} = 0;",
            horner,
            f"    {out} = {out} * {x} + {array}[{n}];",
            f"return {out};",
        ]
    return f"#include <math.h>\n\n{head}\n{{\n" + "".join(f"    {line}\n" for line in lines) + "}"


LANGUAGES = {"mathematica": mathematica, "c": c}
