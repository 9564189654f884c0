"""Chains in floats against exact ones. FLOAT_CHAIN_CASES=1000 gives a long run."""

import os
import random
from fractions import Fraction

import oracle
import pytest
import sympy

import tasep_symbolic as ts

pytestmark = pytest.mark.filterwarnings("error")
ALPHA = sympy.Symbol("alpha")
CASES = int(os.environ.get("FLOAT_CHAIN_CASES", "24"))


def wells(last=100, pushed=0, inwards=2.3, outwards=0.7, alpha="alpha", start=0):
    """A walk towards the nearer end of 0 … last, with one more step up from the state `pushed`."""

    def moves(n):
        if n > 0:
            yield (inwards if 2 * n <= last else outwards), n - 1
        if n < last:
            yield (inwards if 2 * n >= last else outwards), n + 1
        if n == pushed:
            yield alpha, n + 1

    return ts.Chain(moves, start)


@pytest.mark.parametrize("start", [0, 50, 100])
def test_two_wells(start):
    series = ts.average(wells(start=start), lambda n: n, 1)
    assert series.coefficients == pytest.approx([50, 24.8447205], rel=1e-8)
    assert series.estimate(0).value == pytest.approx(50, rel=1e-12)
    full = ts.steady_state(wells(alpha=0, start=start))
    assert full.average(lambda n: n) == pytest.approx(50, rel=1e-12)


@pytest.mark.parametrize("last", [20, 38, 60])
@pytest.mark.parametrize("start", [0, 20])
def test_what_a_slow_move_adds_and_takes_cancels_in_a_well(last, start):
    chain = wells(last, pushed=1, inwards=1000, outwards=1, start=start)
    exact = ts.average(chain, lambda n: n, 3).coefficients
    floats = ts.average(chain, lambda n: n, 3, exact=False).coefficients
    assert floats == pytest.approx([float(c) for c in exact], rel=1e-9)


@pytest.mark.parametrize("rates", [(1e30, 1.0), ("1e30*alpha", "alpha")])
def test_a_barrier_below_the_range_of_floats(rates):
    chain = wells(30, 0, *rates, alpha="1e-30*alpha")
    assert ts.average(chain, lambda n: n, 0, exact=False)[0] == pytest.approx(15)


def test_a_full_solution_refuses_such_a_barrier():
    with pytest.raises(ts.InputError, match="exact numbers"):
        ts.steady_state(wells(30, 0, 1e30, 1.0, alpha=0))


def test_wells_that_are_too_large_for_more_digits_are_refused():
    with pytest.raises(ts.SizeError, match="elimination"):
        ts.average(wells(), lambda n: n, 1, limits=ts.Limits(elimination=1e5))


def test_an_average_that_vanishes_is_zero():
    assert ts.average(wells(10), lambda n: n - 5, 0).coefficients == [0]


def random_table(draw):
    """Groups of states in a row, which rare moves or long slopes join. Some are left for good."""
    size = draw.choice([draw.randint(4, 40), draw.randint(41, 70)])
    decades, depth = draw.choice([0, 1, 4, 8]), draw.choice([0, 6, 12, 25])
    width, slope = draw.randint(2, size), draw.choice([1, 1, 3, 30])
    one_way, slow_link = (draw.choice([None, None, draw.randrange(1, size)]) for _ in range(2))

    def rate():
        return draw.randint(1, 30) * sympy.Rational(10) ** draw.randint(-decades, 0) / 10

    table = {n: [] for n in range(size)}
    for n in range(1, size):
        factor = sympy.Rational(1, 10**depth) if n % width == 0 else 1
        factor *= ALPHA if n == slow_link else 1
        up, down = (slope, 1) if n % width < width / 2 else (1, slope)
        table[n - 1].append((rate() * factor * up, n, "up"))
        table[n].append(
            (rate() * factor * down * (ALPHA if n == one_way != slow_link else 1), n - 1, "down")
        )
    for _ in range(draw.choice([0, size // 4])):
        n = draw.randrange(size)
        table[n].append((rate(), min(n - n % width + draw.randrange(width), size - 1), "jump"))
    for _ in range(draw.randint(1, 4)):
        n = draw.randrange(size - 1)
        table[n].append((rate() * ALPHA, draw.choice([n + 1, draw.randrange(size)]), "slow"))
    return table, draw.randrange(size)


@pytest.mark.parametrize("seed", range(CASES))
def test_random_chains_in_floats_agree_with_exact_ones(seed):
    draw = random.Random(seed)
    table, start = random_table(draw)
    chain, order, state = ts.Chain(table.get, start), draw.randint(0, 3), draw.choice(list(table))
    fastest = max(float(move[0].subs(ALPHA, 1)) for moves in table.values() for move in moves)

    def read(n):
        return [n, n == state]

    exact, floats = (ts.average(chain, read, order, exact=way) for way in (True, False))
    for row in range(2):
        scale = 0
        for right, found in zip(exact[row].coefficients, floats[row], strict=True):
            scale = max(abs(float(right)), scale / fastest)
            assert abs(found - float(right)) <= 1e-7 * scale

    value = Fraction(1, 10 ** draw.randint(0, 12))
    fixed = {n: [(r.subs(ALPHA, value), *rest) for r, *rest in out] for n, out in table.items()}
    p, _ = oracle.solve_chain(fixed.get, start)
    full = ts.steady_state(ts.Chain(fixed.get, start), exact=False).probabilities
    assert full == pytest.approx({n: float(p[n][0]) for n in p}, rel=1e-11, abs=1e-280)
