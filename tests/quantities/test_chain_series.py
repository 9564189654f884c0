"""The series and the full solution of any chain, against the master equation."""

import pickle
import random
from fractions import Fraction
from functools import cache

import networkx
import numpy as np
import oracle
import pandas as pd
import pytest
import sympy

import tasep_symbolic as ts

ALPHA, MU = sympy.symbols("alpha mu")
ORDER = 3


def random_table(seed, cycles, traps=0, most=9):
    """Moves by state. Fast moves lead to state 0, or to a trap that only slow moves leave."""
    draw = random.Random(seed)
    size = draw.randint(3, most)

    def rate():
        return sympy.Rational(draw.randint(1, 9), draw.randint(1, 3))

    table = {}
    for state in range(size):
        moves = [(rate() * ALPHA, (state + 1) % size, "up")]
        moves += [(rate() * ALPHA, draw.randrange(size), draw.choice("ab"))] * draw.randint(0, 1)
        if state > traps:
            moves.append((rate(), draw.randrange(state), "down"))
        if cycles and not 0 < state <= traps:
            for _ in range(draw.randint(0, 2)):
                moves.append((rate(), draw.randrange(size), draw.choice("ab")))
        if state <= traps:
            moves.append((rate() * ALPHA, draw.randrange(traps + 1), "a"))
            moves.append((rate() * ALPHA, 0, "b"))
        table[state] = moves
    return table, draw.randrange(size)


def changed(table, change):
    return {
        state: [(change(rate), *rest) for rate, *rest in moves] for state, moves in table.items()
    }


def queue(service="mu"):
    def moves(n):
        yield "alpha", n + 1, "arrival"
        if n:
            yield service, n - 1, "service"

    return ts.Chain(moves, start=0)


KINDS = [(False, 0), (True, 0), (False, 2), (True, 1)]


@pytest.mark.parametrize(("cycles", "traps"), KINDS)
@pytest.mark.parametrize("seed", range(15))
def test_random_chains_agree_with_the_master_equation(seed, cycles, traps):
    table, start = random_table(seed, cycles, traps)
    p, fluxes = oracle.solve_chain(table.get, start, ALPHA, ORDER)
    chain = ts.Chain(table.get, start)
    squares = oracle.summed(p, ORDER, lambda n: n * n)
    assert ts.average(chain, lambda n: n * n, ORDER).coefficients == squares
    assert ts.average(chain, lambda n: n * n, ORDER, method="matrix-tree").coefficients == squares
    floats = ts.average(chain, lambda n: n * n, ORDER, exact=False).coefficients
    assert floats == pytest.approx([float(c) for c in squares], rel=1e-9, abs=1e-12)
    for state, series in p.items():
        assert ts.probability(chain, state, ORDER).coefficients == series
    for label, series in fluxes.items():
        assert ts.flux(chain, label, ORDER).coefficients == series


@pytest.mark.parametrize("form", ["auto", "fraction", "nested"])
@pytest.mark.parametrize(("cycles", "traps"), KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_symbolic_rates_give_the_same_once_they_have_values(seed, cycles, traps, form):
    table, start = random_table(seed, cycles, traps, most=6)
    named = changed(table, lambda rate: rate * MU / 2 if rate.as_coeff_Mul()[0].p % 2 else rate)
    series = ts.flux(ts.Chain(named.get, start), "up", ORDER, form=form)
    expected = oracle.solve_chain(table.get, start, ALPHA, ORDER)[1]["up"]
    assert [c.subs(MU, 2).doit() for c in series.coefficients] == expected


@pytest.mark.parametrize("seed", range(4))
def test_large_cycles_in_floats_agree_with_fractions(seed):
    draw = random.Random(seed)
    table = {
        n: [
            (draw.randint(1, 9), (n + 1) % 50 + 50 * (n >= 50), "on"),
            (draw.randint(1, 9), draw.randrange(50 + 50 * (n >= 50)), "jump"),
            (ALPHA, draw.randrange(100), "slow"),
        ]
        for n in range(100)
    }
    expected = oracle.solve_chain(table.get, 0, ALPHA, 2)[1]["on"]
    chain = ts.Chain(table.get, 0)
    assert ts.flux(chain, "on", 2).coefficients == expected
    assert ts.flux(chain, "on", 2, exact=False).coefficients == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("size", [30, 120])
def test_floats_keep_their_digits_when_the_start_is_rare(size):
    def moves(n):
        yield 3 * (n < size), n + 1
        yield 1 * (n > 0), n - 1
        yield "alpha", 0

    exact = ts.average(ts.Chain(moves, 0), lambda n: n, 2).coefficients
    floats = ts.average(ts.Chain(moves, 0), lambda n: n, 2, exact=False).coefficients
    assert floats == pytest.approx([float(c) for c in exact], rel=1e-9)


def test_an_endless_queue():
    assert ts.average(queue(3), lambda n: n).coefficients == [
        0,
        *(Fraction(1, 3**n) for n in (1, 2, 3)),
    ]
    assert ts.probability(queue(), 2, 3).coefficients == [0, 0, MU**-2, -(MU**-3)]
    assert ts.flux(queue(), "arrival").coefficients == [0, 1, 0, 0]
    assert ts.flux(queue(), "service").coefficients == [0, 1, 0, 0]


def test_infinitely_many_servers_give_a_poisson_distribution():
    chain = ts.Chain(lambda n: [("alpha", n + 1), (n * MU, n - 1)], 0)
    expected = sympy.series(sympy.exp(-ALPHA / MU), ALPHA, 0, 6).removeO()
    assert sympy.expand(ts.probability(chain, 0, 5).to_sympy() - expected) == 0


def test_a_trap_beyond_the_order_is_balanced():
    table = {
        0: [(ALPHA, 1, None)],
        1: [(1, 0, None), (ALPHA, 2, None)],
        2: [(2 * ALPHA, 0, None)],
    }
    expected = oracle.solve_chain(table.get, 0, ALPHA, 1)[0][2]
    assert expected == [0, Fraction(1, 2)]
    assert ts.probability(ts.Chain(table.get, 0), 2, 1).coefficients == expected


@pytest.mark.parametrize("variable", ["alpha", "beta", "omega_2"])
@pytest.mark.parametrize("options", [{}, {"particle_size": 2}, {"translocation": 7}])
def test_a_models_own_chain_gives_its_series(variable, options):
    model = ts.Tasep([2, "omega_2", 5, "beta"], **options)
    model = model.subs({name: 3 for name in ("alpha", "beta", "omega_2") if name != variable})
    way = {"order": 4, "expand_in": variable}
    assert ts.flux(model.chain(), "exit", **way) == ts.current(model, **way)
    profile = ts.average(model, lambda sites: [i in sites for i in range(1, 5)], **way)
    assert profile == ts.profile(model, **way)


def test_tied_bonds_are_balanced_in_a_chain():
    model = ts.Tasep([2, 3, "alpha", 5, "2*alpha"])
    assert ts.flux(model.chain(), "exit", 4) == ts.current(model, 4)


def test_a_series_in_beta_visits_only_states_near_the_packed_lattice():
    model = ts.Tasep([*range(1, 40), "beta"], alpha=2)
    way = {"order": 2, "expand_in": "beta"}
    assert ts.flux(model.chain(), "entry", **way) == ts.current(model, **way)


def test_a_model_gives_its_variable_a_place_and_a_value():
    model = ts.Tasep([2.0, 3.0, 5.0], alpha=0.5)
    series = ts.average(model, len, 3, expand_in="beta")
    assert series.coefficients == pytest.approx(
        (3 * ts.density(model, 3, expand_in="beta")).coefficients
    )
    assert ts.flux(model, "drop_off").coefficients == [0, 0, 0, 0]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (lambda n: n > 0, [0, Fraction(1, 4)]),
        (lambda n: np.int64(n) > 0, [0, Fraction(1, 4)]),
        (lambda n: Fraction(n, 3), [0, Fraction(1, 12)]),
        (lambda n: n / 2, [0.0, 0.125]),
        (lambda n: -n * MU, [0, -MU / 4]),
        (lambda n: ALPHA, [0, 1]),
    ],
)
def test_a_function_may_return_any_number(value, expected):
    coefficients = ts.average(queue(4), value, 1).coefficients
    assert coefficients == expected
    assert isinstance(coefficients[1], float) == isinstance(expected[1], float)


def test_a_users_own_symbols_come_back():
    k, rate = sympy.symbols("k mu", positive=True)
    chain = ts.Chain(lambda n: [("k", n + 1), (rate * (n > 0).real, n - 1)], 0)
    assert ts.average(chain, abs, 2, expand_in=k).to_sympy() == k / rate + k**2 / rate**2


def test_results_are_ordinary_series():
    length = ts.average(queue(), lambda n: n, 3)
    assert (length / ts.flux(queue(), "arrival", 3)).coefficients == [1 / MU, MU**-2, MU**-3]
    assert length.subs({"mu": 2.0}).coefficients == [0, 0.5, 0.25, 0.125]
    assert length.diff("mu")[1] == -(MU**-2)
    assert length.lambdify()(0.1, 1) == pytest.approx(0.111)
    assert length.code("c").count("tasep_average(") == 1
    assert r"\langle f \rangle" in length.latex()
    assert str(length.truncate(1)) == "Average in powers of α\n  α¹  1/μ"


def test_a_list_gives_a_profile_whose_rows_are_no_sites():
    moments = ts.average(queue(2), lambda n: [n, n * n], 2)
    assert moments[1].coefficients == [0, Fraction(1, 2), Fraction(3, 4)]
    assert "row 2" in str(moments)
    assert "site" not in str(moments)
    floats = ts.average(queue(2.0), lambda n: np.array([n, n * n]), 2)
    assert pd.DataFrame(floats).to_numpy().tolist() == [[0, 0.5, 0.25], [0, 0.5, 0.75]]


def test_a_label_is_escaped():
    chain = ts.Chain(lambda n: [("alpha", 1 - n, r"\input{x}%")], 0)
    assert r"\input" not in ts.flux(chain, r"\input{x}%", 1).latex()


@pytest.mark.parametrize("exact", [True, False])
def test_results_are_pickled_without_the_function(exact):
    table, start = random_table(1, True)
    chain = ts.Chain(lambda n: table[n], start)
    numeric = ts.Chain(lambda n: changed(table, lambda r: r.subs(ALPHA, 1))[n], start)
    for result in (
        ts.average(chain, lambda n: [n, 1], exact=exact),
        ts.flux(chain, "up", exact=exact),
        ts.probability(queue(2), 1, exact=exact),
        ts.steady_state(numeric, exact=exact),
    ):
        assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_move_of_a_small_chain_may_be_switched_off_afterwards():
    def chain(back):
        plain = ts.Tasep([2, 3, 5]).chain()

        def moves(sites):
            yield from plain.moves(sites)
            if sites == (2,):
                yield back, (1,)

        return ts.Chain(moves, ())

    assert ts.flux(chain("q"), "exit").subs("q", 0) == ts.flux(chain(0), "exit")


def test_a_move_that_the_series_rests_on_may_not():
    table = {0: [("alpha", 1)], 1: [("q", 0), ("alpha", 0)]}
    with pytest.raises(ts.InputError, match="can be another one"):
        ts.probability(ts.Chain(table.get, 0), 1, 0).subs("q", 0)


@pytest.mark.parametrize("cycles", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_full_solution_and_the_trees(seed, cycles):
    table, start = random_table(seed, cycles, most=6)
    numeric = changed(table, lambda rate: rate.subs(ALPHA, 2))
    p, fluxes = oracle.solve_chain(numeric.get, start)
    chain = ts.Chain(numeric.get, start)
    exact, floats = ts.steady_state(chain), ts.steady_state(chain, exact=False)
    symbolic = ts.steady_state(ts.Chain(table.get, start))
    assert exact.average(lambda n: n) == oracle.summed(p, 0, int)[0]
    for label, (flux,) in fluxes.items():
        assert exact.flux(label) == flux
        assert symbolic.flux(label).subs(ALPHA, 2) == flux
    for state, (probability,) in p.items():
        assert exact.probability(state) == probability
        assert floats.probability(state) == pytest.approx(float(probability), rel=1e-13)
        trees = list(ts.spanning_trees(chain, state))
        assert len(trees) == ts.count_spanning_trees(chain, state)
        assert sum(tree.weight for tree in trees) == ts.tree_sum(chain, state)
        assert ts.tree_sum(chain, state) / ts.tree_sum(chain) == probability


def test_transient_states_have_probability_zero():
    table = {"new": [(1, "on")], "on": [(2, "off")], "off": [(3, "on")]}
    chain = ts.Chain(table.get, "new")
    assert ts.steady_state(chain).probabilities == {
        "new": 0,
        "on": Fraction(3, 5),
        "off": Fraction(2, 5),
    }
    assert ts.steady_state(chain, exact=False).probability("new") == 0
    assert list(ts.spanning_trees(chain, "new")) == []
    assert networkx.is_weakly_connected(ts.transition_graph(chain))


def test_a_chain_of_one_state():
    chain = ts.Chain(lambda state: [("k", state, "tick")], "only")
    assert ts.steady_state(chain).flux("tick") == sympy.Symbol("k")
    assert ts.flux(chain, "tick", 2, expand_in="k").coefficients == [0, 1, 0]
    assert ts.count_spanning_trees(chain) == 1


def test_small_probabilities_keep_their_digits():
    chain = ts.Chain(lambda n: [(1e-3 * (n < 300), n + 1), (1.0 * (n > 0), n - 1)], 300)
    assert ts.steady_state(chain).probability(100) == pytest.approx(0.999e-300, rel=1e-11)


def test_parallel_moves_are_one_edge():
    table = {0: [(1, 1, "a"), (2, 1, "b"), (5, 0)], 1: [(4, 0)]}
    graph = ts.transition_graph(ts.Chain(table.get, 0))
    assert dict(graph.edges) == {
        (0, 1): {"rate": 3, "labels": ("a", "b")},
        (1, 0): {"rate": 4, "labels": ()},
    }


@pytest.mark.parametrize(
    "flux",
    [
        lambda chain: ts.flux(chain, "back", 2).coefficients,
        lambda chain: ts.flux(chain, "back", 2, method="matrix-tree").coefficients,
        lambda chain: ts.steady_state(chain).flux("back"),
    ],
)
@pytest.mark.parametrize("wrap", [cache, lambda moves: moves])
def test_the_moves_of_a_state_are_listed_once(flux, wrap):
    draw, drawn = random.Random(0), {}

    def moves(n):
        assert n not in drawn
        drawn[n] = [(draw.randint(1, 99) * ALPHA, (n + 1) % 3), (draw.randint(1, 99), 0, "back")]
        yield from drawn[n]

    assert flux(ts.Chain(wrap(moves), 0)) == flux(ts.Chain(drawn.get, 0))


@pytest.mark.parametrize("k", ["k", sympy.Symbol("k", positive=True)])
def test_decimals_are_averaged_over_a_solution_in_symbols(k):
    state = ts.steady_state(ts.Chain({0: [(1, 1)], 1: [(k, 2)], 2: [(1, 1)]}.get, 0))
    (k,) = state.probability(1).free_symbols
    assert sympy.cancel(state.average(lambda s: 0.5 * s) - (2 * k + 1) / (2 * k + 2)) == 0
    assert state.average(lambda s: 0.5 * (s == 0)) == 0
    assert state.average(lambda s: "k") == k
