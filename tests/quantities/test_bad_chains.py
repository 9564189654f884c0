"""A bad chain gets an error that names the state and the cause."""

import itertools
import re
from functools import cache, partial

import pytest

import tasep_symbolic as ts

FEW = ts.Limits(states=1e5)


def with_move(move):
    """A chain whose state 7 has this move."""
    return ts.Chain(lambda n: [(1, 0), move] if n else [("alpha", 7)], 0)


@pytest.mark.parametrize("job", [lambda chain: ts.average(chain, abs), ts.steady_state])
@pytest.mark.parametrize(
    ("move", "message"),
    [
        ((-2, 0), "the move from 7 to 0 must be positive, but is '-2'"),
        (("-mu", 0), "the move from 7 to 0 must be positive"),
        ((float("nan"), 0), "the move from 7 to 0: nan is not a finite number"),
        (([1], 0), "the move from 7 to 0: .* is not a number"),
        (("__import__('os')", 0), "the move from 7 to 0: "),
        ((1, [0]), r"the state after 7, \[0\], cannot be hashed"),
        ((1, (0, {})), "the state after 7, .* cannot be hashed"),
        ((1,), r"the state 7 has the move \(1,\); a move is"),
        ((1, 0, "a", "b"), "the state 7 has the move"),
        ("ab", "the state 7 has the move 'ab'"),
        (3, "the state 7 has the move 3"),
        ((1, 0, 5), "the label of the move from 7 to 0 must be a string"),
    ],
)
def test_a_bad_move(job, move, message):
    with pytest.raises(ts.InputError, match=message):
        job(with_move(move))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ts.Chain([], 0), "must be a function"),
        (lambda: ts.Chain(list, []), "the start, .*, cannot be hashed"),
        (lambda: ts.flux(ts.Chain({}.get, 4), "a"), "the moves of the state 4 are None"),
        (lambda: ts.flux(with_move((1, 0, "out")), "ou"), "label 'ou'; the labels are 'out'"),
        (lambda: ts.steady_state(with_move((1, 0))).flux("a"), "no move has the label 'a'"),
        (lambda: ts.flux(ts.Tasep([1]), "hops"), "the labels are 'entry'"),
        (lambda: ts.probability(with_move((1, 0)), 8), "never reaches the state 8"),
        (lambda: ts.probability(with_move((1, 0)), [7]), "cannot be hashed"),
        (lambda: ts.steady_state(with_move((1, 0))).probability(8), "never reaches the state 8"),
        (lambda: ts.average(with_move((1, 0)), 3), "must be a function"),
        (lambda: ts.average(with_move((1, 0)), lambda n: None), "value for the state 0"),
        (lambda: ts.average(with_move((1, 0)), lambda n: [1] * (n + 1)), "but for 7 it returns"),
        (lambda: ts.average(with_move(("k", 0)), abs, expand_in="c"), "no rate .* holds 'c'"),
        (lambda: ts.average(with_move(("k", 0)), abs, exact=False), "give k a value"),
        (lambda: ts.average(with_move(("1+alpha", 0)), abs), "not a multiple of alpha"),
        (lambda: ts.average(with_move((1, 0)), abs, method="tableaux"), "the method tableaux"),
        (lambda: ts.current(with_move((1, 0))), "a Chain has no sites"),
        (lambda: ts.simulate(with_move((1, 0))), "a Chain has no sites"),
    ],
)
def test_a_bad_request(make, message):
    with pytest.raises(ts.InputError, match=message):
        make()


def test_an_error_in_the_users_function_names_the_state():
    with pytest.raises(ZeroDivisionError) as caught:
        ts.average(ts.Chain(lambda n: [("alpha", 1), (1 / (1 - n), 0)], 0), abs)
    assert caught.value.__notes__ == ["while listing the moves of the state 1"]


@pytest.mark.parametrize(
    "moves",
    [
        lambda n: [(1, n + 1), ("alpha", 0)],
        lambda n: [(1, n + 1), (3 * (n > 0), n - 1), ("alpha", 0)],
        lambda n: [("alpha", 1)] if n == 0 else [(1, 0), (1, n + 1)],
        lambda n: [(1, 2 * n + 1), ("alpha", 0)],
        lambda n: [(f"{n + 1}*mu", n + 1), ("alpha", 0)],
    ],
)
def test_fast_moves_that_never_end(moves):
    with pytest.raises(ts.SizeError, match="count as"):
        ts.average(ts.Chain(moves, 0), abs, limits=FEW)


def test_a_state_with_endless_moves():
    with pytest.raises(ts.InputError, match="the state 0 has over 100,000 moves"):
        ts.average(ts.Chain(lambda n: itertools.repeat((1, 0)), 0), abs)


def test_an_endless_chain_has_no_full_solution():
    with pytest.raises(ts.SizeError, match="a series may need fewer"):
        ts.steady_state(ts.Chain(lambda n: [(1, n + 1)], 0), limits=FEW)


@pytest.mark.parametrize("job", [lambda chain: ts.average(chain, len), ts.steady_state])
def test_two_steady_states(job):
    table = {"start": [(1, "left"), (1, "right")], "left": [("alpha", "left")], "right": []}
    with pytest.raises(ts.InputError, match=r"closed classes .* 'left' and of 'right'"):
        job(ts.Chain(table.get, "start"))


def test_classes_that_only_two_slow_moves_join_are_left_to_the_full_solution():
    table = {
        0: [("alpha", 1)],
        1: [(1, 0), ("alpha", 2)],
        2: [("alpha", 3)],
        3: [(3, 2), ("alpha", 0)],
    }
    with pytest.raises(ts.InputError, match=r"of 0 and of 2, .* cannot be balanced.* matrix-tree"):
        ts.probability(ts.Chain(table.get, 0), 2, 0)
    assert ts.probability(ts.Chain(table.get, 0), 2, 0, method="matrix-tree")[0] * 4 == 3


def test_endlessly_many_closed_classes():
    chain = ts.Chain(lambda n: [("alpha", n + 1), ("2*alpha" if n else 0, n - 1)], 0)
    with pytest.raises(ts.InputError, match="cannot be balanced: there are over 1,000"):
        ts.average(chain, abs)


def test_partial_fractions_are_refused_where_there_are_none():
    model = ts.Tasep(sites=3, reinitiation="g", drop_off="delta")
    with pytest.raises(ts.InputError, match="no partial fractions; use the form fraction"):
        ts.current(model, 2, form="apart")


def test_a_state_far_beyond_the_order_gets_a_warning():
    chain = ts.Chain(lambda n: [("alpha", n + 1), (1 * (n > 0), n - 1)], 0)
    with pytest.warns(ts.TasepWarning, match="'2' is far beyond order 3, if it is a state"):
        assert ts.probability(chain, "2", 3).coefficients == [0, 0, 0, 0]


def test_the_refusal_of_a_large_finite_chain_adds_up():
    def moves(sites):
        yield from ((1, sites ^ {site}) for site in range(100))
        yield "alpha", sites | {0}

    for job in (partial(ts.average, function=len, order=1), ts.steady_state):
        with pytest.raises(ts.SizeError) as caught:
            job(ts.Chain(moves, frozenset()), limits=ts.Limits(states=20_000))
        counted = re.search(r"count as ([\d,]+), above the limit of 20,000", str(caught.value))
        assert 20_000 < int(counted[1].replace(",", "")) < 21_000
        assert not re.search("never end|endless", str(caught.value))


def test_a_generator_that_an_earlier_call_has_used_up():
    @cache
    def moves(n):
        yield 1, 1 - n

    assert len(ts.steady_state(ts.Chain(moves, 0)).probabilities) == 2
    with pytest.raises(ts.InputError, match="used up"):
        ts.steady_state(ts.Chain(moves, 0))
