import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy

import tasep_symbolic as ts
from tasep_symbolic.model.lattice import Lattice

R = sympy.Rational


@pytest.mark.parametrize(
    ("rates", "options", "expected"),
    [
        ([1, Fraction(1, 2), "3/4", np.int64(2)], {}, (1, R(1, 2), R(3, 4), 2)),
        ([1, 0.1], {}, (1.0, 0.1)),
        (["1.0D-3", Decimal("2.5"), np.float32(0.5)], {}, (0.001, 2.5, 0.5)),
        ([0.1, "r", "0.5*r"], {}, (R(1, 10), sympy.Symbol("r"), sympy.Symbol("r") / 2)),
        (np.array([0.1, 2.0]), {"exact": True}, (R(1, 10), 2)),
        ([1, "1/4"], {"exact": False}, (1.0, 0.25)),
        ([1, 2, 3], {"beta": 5}, (1, 2, 5)),
        ([2, "alpha"], {"alpha": 3}, (2, 3)),
    ],
)
def test_kinds_of_rate(rates, options, expected):
    found = ts.Tasep(rates, **options).rates
    assert found == expected
    assert [isinstance(rate, float) for rate in found] == [type(rate) is float for rate in expected]


def test_exactness_can_be_overridden_for_one_job():
    model = ts.Tasep([0.1, Fraction(1, 3)])
    assert type(ts.current(model, 3)[3]) is float
    assert ts.current(model, 3, exact=True)[3] == 91
    # In beta, the symbol alpha stands beside the decimals.
    assert ts.current(model, 2, expand_in="beta")[2] == -10


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "S", "N", "E", "I", "pi", "κ"])
def test_names_that_sympify_misreads_are_plain_symbols(name):
    assert ts.Tasep([f"2*{name}"]).rates == (2 * sympy.Symbol(name),)


def test_precedence():
    a, b = sympy.symbols("a b")
    assert ts.Tasep(["a/2*b - -b^2^2 + (a + 1)**-1"]).beta == a / 2 * b + b**4 + 1 / (a + 1)


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        (0, "positive"),
        (-1.5, "positive"),
        ("-r", "positive"),
        ("r - r", "positive"),
        ("sqrt(-1)", "positive"),
        (float("nan"), "finite"),
        (float("inf"), "finite"),
        ("inf", "finite"),
        (sympy.oo, "finite"),
        ("1/0", "zero"),
        ("1e999", "range"),
        ("", "missing"),
        ("2r", "unexpected"),
        ("9**9**9", "too large"),
        ("((9^99)^99)^99", "too large"),
        ("1e999999999", "digits"),
        ("(" * 500, "too long"),
        ("open('x')", "unexpected"),
        ("abs(r)", "functions"),
        (True, "not a number"),
        (None, "not a number"),
        (1j, "not a number"),
    ],
)
def test_bad_rates(rate, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.Tasep([1, rate, 1])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rates": []},
        {"rates": "123"},
        {"rates": 5},
        {"sites": 0},
        {"sites": 2.5},
        {"rates": [1, 2], "sites": 3},
        {"sites": 2, "particle_size": 0},
    ],
)
def test_bad_models(options):
    with pytest.raises(ts.InputError):
        ts.Tasep(**options)


@pytest.mark.parametrize("state", ["010", "01x1", (0,), (5,), (2, 2), (1, 2), (1.5,), 3])
def test_bad_configurations(state):
    with pytest.raises(ts.InputError):
        ts.probability(ts.Tasep(sites=4, particle_size=2), state, 1)


@pytest.mark.parametrize("size", [1, 2, 3, 9])
@pytest.mark.parametrize("sites", [1, 2, 5, 8])
def test_configurations_and_moves(sites, size):
    lattice = Lattice(sites, size)
    found = {
        lattice.label(state): {move.rate: lattice.label(to) for move, to in lattice.moves(state)}
        for state in lattice.configurations()
    }
    assert found == {s: dict(oracle.moves(s, size)) for s in oracle.states(sites, size)}
    assert lattice.count_configurations() == lattice.count_configurations(sites) == len(found)


def test_substitution_and_pickling():
    model = ts.Tasep([1, "r", "beta"], particle_size=2)
    assert model.subs({"r": 2, "beta": "r"}) == ts.Tasep([1, 2, "r"], particle_size=2)
    assert pickle.loads(pickle.dumps(model)) == model


def test_alpha_is_not_inferred_where_a_rate_is_tied_to_it():
    with pytest.raises(ts.InputError, match="no other rate may be tied"):
        ts.infer_alpha(ts.Tasep([2, 3, "alpha"], alpha=0.5), 0.1)


def test_the_kernel_advises_the_librarys_own_option():
    with pytest.raises(ts.InputError, match="exact=False"):
        ts.current(ts.Tasep([2, 3]), method="kernel")


@pytest.mark.parametrize("name", ["alpha", "beta", "omega_1", "omega_3"])
def test_subs_says_that_a_number_is_not_replaced(name):
    model = ts.Tasep([2, "r", 5], alpha=1)
    with pytest.warns(ts.TasepWarning, match=f"{name} is a number in this model"):
        assert model.subs({name: 7}) == model


def test_subs_takes_one_symbol_and_its_value():
    assert ts.Tasep([2, "r"]).subs("r", 3) == ts.Tasep([2, 3])
