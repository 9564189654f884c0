import random
from fractions import Fraction

import networkx
import numpy as np
import oracle
import pytest
import sympy

import tasep_symbolic as ts


def test_numbers_of_trees():
    counts = [ts.count_spanning_trees(ts.Tasep(sites=sites)) for sites in (2, 3, 4, 5)]
    assert counts == [5, 42, 7644, 1_666_973_088]


def test_listed_trees_are_those_of_networkx():
    model = ts.Tasep(sites=3)
    graph = networkx.DiGraph(list(ts.transition_graph(model).reverse().edges))
    networkx.set_edge_attributes(graph, 1, "weight")
    theirs = {
        frozenset((b, a) for a, b in tree.edges) for tree in networkx.ArborescenceIterator(graph)
    }
    assert {frozenset(tree.edges) for tree in ts.spanning_trees(model)} == theirs


@pytest.mark.parametrize(
    "model", [ts.Tasep(sites=4), ts.Tasep(["1/t", 2, "t", "k", 3], particle_size=2)]
)
def test_trees_add_up_to_determinants(model):
    root = "0" * (model.sites - 1) + "1"
    listed = sympy.Add(*(tree.weight for tree in ts.spanning_trees(model, root)))
    assert sympy.expand(listed - ts.tree_sum(model, root)) == 0


def test_the_partition_function_of_four_sites():
    assert len(ts.tree_sum(ts.Tasep(sites=4)).args) == 566


@pytest.mark.parametrize("seed", range(20))
def test_steady_state_in_every_kind_of_number(seed):
    rng = random.Random(seed)
    size = rng.randint(1, 3)
    rates = oracle.random_rates(rng, rng.randint(1, 4 + size))
    p, profile, current = oracle.solve(rates, size)
    model = ts.Tasep(rates[1:], alpha=rates[0], particle_size=size)
    exact = ts.steady_state(model)
    assert exact.probability == {state: value for state, (value,) in p.items()}
    assert (exact.current, exact.profile) == (current[0], [value for (value,) in profile])
    floats = ts.steady_state(model, exact=False)
    assert floats.probability == pytest.approx(
        {s: float(v) for s, v in exact.probability.items()}, rel=1e-12
    )
    symbolic = ts.steady_state(ts.Tasep(rates[1:], alpha="1/t", particle_size=size))
    assert symbolic.current.subs("t", 1 / rates[0]) == exact.current


def test_all_symbols_on_four_sites():
    rates = [11, 2, 3, 5, 7]
    model = ts.Tasep(sites=4)
    point = dict(zip(model.symbols, map(sympy.Integer, rates), strict=True))
    assert ts.steady_state(model).profile[1].xreplace(point) == oracle.solve(rates, 1)[1][1][0]


@pytest.mark.parametrize(("sites", "one"), [(10, 1), (14, 1.0)])
def test_large_homogeneous_lattices(sites, one):
    current = ts.steady_state(ts.Tasep([one] * sites, alpha=one)).current
    assert float(current) == pytest.approx((sites + 2) / (4 * sites + 2), rel=1e-13)


def test_tiny_probabilities_keep_their_digits():
    model = ts.Tasep([Fraction(1, 10**k) for k in (0, 4, 1, 0, 3, 0, 5)], alpha=100)
    exact, floats = (ts.steady_state(model, exact=e).probability for e in (True, False))
    assert min(exact.values()) < 1e-20
    np.testing.assert_allclose(
        list(floats.values()), np.array(list(exact.values()), float), rtol=1e-10
    )


def test_series_in_a_tied_variable():
    model = ts.Tasep([2, 3, "alpha"])
    exact = ts.steady_state(model)
    for series, value in [
        (ts.current(model, 4, method="matrix-tree"), exact.current),
        (ts.density(model, 4, site=1, method="matrix-tree"), exact.profile[0]),
    ]:
        assert series.to_sympy() == sympy.series(value, model.alpha, 0, 5).removeO()
    assert ts.probability(model, "011", 0, method="matrix-tree")[0] == sympy.Rational(1, 4)


@pytest.mark.parametrize(
    ("job", "size"),
    [
        (lambda: ts.steady_state(ts.Tasep(sites=5)), "32 configurations"),
        (lambda: ts.steady_state(ts.Tasep([1] * 14, alpha=1)), "16,384"),
        (lambda: ts.steady_state(ts.Tasep([1.0] * 2000, alpha=1)), r"10\^602"),
        (lambda: ts.spanning_trees(ts.Tasep(sites=5)), "1,666,973,088"),
        (lambda: ts.transition_graph(ts.Tasep(sites=30)), "1,073,741,824"),
    ],
)
def test_refusals_give_the_count(job, size):
    with pytest.raises(ts.SizeError, match=size):
        job()
