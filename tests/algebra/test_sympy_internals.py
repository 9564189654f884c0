"""SymPy's private parts are used in one module, and still do what that module expects."""

import random
import re
from functools import cmp_to_key
from pathlib import Path

import pytest
import sympy as sp
from sympy.printing.str import StrPrinter

import tasep_symbolic as ts
from tasep_symbolic.support import sympy_internals as internals

x, y, z = sp.symbols("x y z")
PRIVATE = re.compile(
    r"\._(?:from_args|hashable_content|print_level|settings|prec|mpf_|subs|xreplace|assumptions)\b"
    r"|__xnew__|ordering_of_classes|sympy\.sec\b|f_locals|co_qualname"
)


def test_no_other_module_uses_them():
    files = Path(ts.__file__).parent.rglob("*.py")
    assert [f.name for f in files if PRIVATE.search(f.read_text("utf-8"))] == ["sympy_internals.py"]


def test_keys_sort_as_sympy_stores_terms():
    terms = [x, y, x * y, 2 * z / x, x**2, 1 / (x + y), z / (x + y) ** 2, sp.Dummy("x"), y**-3]
    random.Random(0).shuffle(terms)
    ordered = sorted(terms, key=internals.storage_key)
    assert ordered == sorted(terms, key=cmp_to_key(sp.Basic.compare))
    assert internals.assembled(sp.Add, ordered) == sp.Add(*terms)
    keys = [internals.storage_key(factor) for factor in (2 * z / x).args]
    assert internals.product_key(keys) == internals.storage_key(2 * z / x)


def test_a_float_keeps_its_precision_through_a_nested_form():
    assert internals.precision_of(sp.Float(1, precision=200)) == 200
    c = ts.current(order=4, form="nested")[4]
    exact = {symbol: sp.Rational(1, 3) + i for i, symbol in enumerate(c.free_symbols)}
    value = c.xreplace({symbol: number.evalf(50) for symbol, number in exact.items()})
    assert abs(value - c.xreplace(exact)) < 1e-45


def test_xreplace_asks_the_parts_of_an_expression():
    J = ts.current(order=4, form="nested")
    name = J.definitions[-1][0]
    assert sp.exp(J[4]).xreplace({name: z}).has(z)
    assert sp.exp(J[4]).xreplace({name: z, J[4]: y}) == sp.exp(y)


def test_only_singularities_makes_rewrite_open_a_nested_form():
    c = ts.current(order=4, form="nested")[4]
    assert -sp.Symbol("omega_1") in sp.singularities(c, sp.Symbol("omega_3"))
    assert c.rewrite(sp.exp) == c.rewrite([sp.sin], sp.exp) == c


def test_only_sympy_is_refused_a_loop_and_only_poly_gets_a_poly():
    J = ts.current(order=5)
    assert list(J) == J.coefficients
    with pytest.raises(TypeError, match="not a list"):
        sp.cse(J)
    assert sp.Poly(J, J.variable).domain == sp.EX
    assert sp.sympify(J).is_Add and J._sympy_().is_Add and sp.Tuple(J)[0].is_Add


def test_a_printers_hook_learns_where_it_is():
    seen = []

    class Watched(sp.Symbol):
        def _sympystr(self, printer):
            whole = internals.being_printed(printer)
            seen.append((whole, internals.is_printed_alone(printer)))
            assert internals.being_printed(StrPrinter()) == []
            return "w"

        def _pythoncode(self, printer):
            return str(internals.is_inside_lambdify())

    w = Watched("w")
    assert str(w) == "w" and seen.pop() == ([w], True)
    assert str(sp.exp(w)) == "exp(w)" and seen.pop() == ([sp.exp(w), w], False)
    assert sp.pycode(w) == "False" and sp.lambdify([], w, "math")() is True
