"""Full solutions in symbols that are beyond elimination, and are recovered from their values."""

import math
import random

import oracle
import pytest
import sympy
from sympy import Rational

import tasep_symbolic as ts
from tasep_symbolic.algebra.ring import Ring
from tasep_symbolic.solutions import exact, solution

alpha, beta, x, E = sympy.symbols("alpha beta x E")


def uniform(sites):
    return ts.Tasep([1] * (sites - 1) + ["beta"])


def partition_function(L):
    """Of Derrida, Evans, Hakim and Pasquier, J. Phys. A 26, 1493 (1993)."""
    f = math.factorial
    return sum(
        Rational(p * f(2 * L - 1 - p), f(L) * f(L - p)) * alpha**-k * beta ** (k - p)
        for p in range(1, L + 1)
        for k in range(p + 1)
    )


@pytest.mark.parametrize("sites", [2, 5, 7, 10])
def test_the_uniform_lattice_has_the_current_of_derrida_et_al(sites):
    ring = Ring([alpha, beta])
    a, b = ring.ratio(ts.steady_state(uniform(sites)).current)
    c, d = ring.ratio(partition_function(sites - 1) / partition_function(sites))
    assert a * d == b * c


def test_what_a_recovered_solution_gives():
    state, point = ts.steady_state(uniform(7)), {alpha: Rational(2, 3), beta: Rational(5, 7)}
    p, profile, _ = oracle.solve([point[alpha], *[1] * 6, point[beta]], 1)
    assert {s: [v.xreplace(point)] for s, v in state.probability.items()} == p
    assert [[rho.xreplace(point)] for rho in state.profile] == profile
    assert state.flux("entry") == state.current
    assert state.correlation((1, 7)).xreplace(point) == sum(
        value for word, (value,) in p.items() if word[0] == word[6] == "1"
    )
    assert state.average(len).xreplace(point) == sum(rho for (rho,) in profile)
    assert "Z ={}" in state.latex()
    series = ts.density(uniform(7), 3, site=6, method="matrix-tree", form="fraction")
    assert series == ts.density(uniform(7), 3, site=6, form="fraction")
    with pytest.raises(ts.SizeError, match="128 configurations"):
        ts.tree_sum(uniform(7))


def random_chain(rng, rates):
    """Its states 0 and 1 are transient, and at times it ends in one that nothing leaves."""
    last = rng.choice((2, 5))
    moves = {s: [(rng.choice(rates), s + 1, "on")] for s in range(last)} | {last: []}
    for s in range(3, last + 1):
        moves[s] += [(rng.choice(rates), rng.randint(2, last)), (rng.choice(rates), 2, "back")]
    return ts.Chain(moves.__getitem__, start=0)


RATES = [
    [1, 2, x],
    [sympy.sqrt(2), 1, x],
    [sympy.exp(-E), sympy.exp(E), sympy.exp(-2 * E)],
    [sympy.Abs(x), sympy.IndexedBase("k")[1], 1],
    [0.25, 1.5, x],
    [Rational(10**40 + 1, 2**61 - 1), 1 / (1 + x), x],
]


@pytest.mark.parametrize("seed", range(24))
def test_recovery_writes_what_elimination_does(seed, monkeypatch):
    rng, rates = random.Random(seed), RATES[seed % 6]
    extra = rng.choice(["translocation", "drop_off", "decay", "reinitiation"])
    model = [
        ts.Tasep(rng.choices(rates, k=4), alpha=rates[2], particle_size=rng.randint(1, 3)),
        ts.Tasep(rng.choices(rates, k=2), alpha=rates[2], **{extra: rates[0]}),
        random_chain(rng, rates),
        ts.Tasep([1, rates[0]], alpha=1, rules={"1 -> 2": rates[2], "2 -> 1": rates[0]}),
    ][seed // 6]
    eliminated = ts.steady_state(model)
    exact.solved.cache_clear()
    solution._solution.cache_clear()
    monkeypatch.setattr(exact, "_predicted_terms", lambda *_: 10**9)
    assert ts.steady_state(model) == eliminated
    exact.solved.cache_clear()
    solution._solution.cache_clear()


def test_a_long_solution_is_refused():
    with pytest.raises(ts.SizeError, match=r"128 configurations.*no short solution"):
        ts.steady_state(ts.Tasep([2, 3, "a", 7, "b", 4, "beta"]))


def test_the_search_keeps_to_the_limit():
    with pytest.raises(ts.SizeError, match="elimination"):
        ts.steady_state(uniform(7), limits=ts.Limits(elimination=1e8))
