import dataclasses
import itertools
import random

import oracle
import pytest
import sympy

import tasep_symbolic as ts


def strict_partitions(n, below=None):
    if n == 0:
        yield ()
    for first in range(min(n, (below or n + 1) - 1), 0, -1):
        yield from ((first, *rest) for rest in strict_partitions(n - first, first))


def test_known_counts():
    staircases = [ts.count_tableaux(range(n, 0, -1)) for n in range(1, 8)]
    assert staircases == [1, 1, 2, 12, 286, 33592, 23178480]  # OEIS A003121
    totals = [sum(map(ts.count_tableaux, strict_partitions(n))) for n in range(1, 11)]
    assert totals == [1, 1, 2, 3, 6, 12, 27, 63, 154, 398]  # OEIS A061343


@pytest.mark.parametrize(
    ("shape", "sites"),
    [
        ((4, 2), 4),
        ((4, 2), 3),
        ((5, 3, 1), 5),
        ((3, 3), 2),
        ((4, 4, 1), 3),
        ((3, 3, 3, 2), 2),
        ((2, 2, 1), 1),
    ],
)
def test_tableaux_are_the_paths_of_the_process(shape, sites):
    paths = [["0" * sites]]
    for _ in range(sum(shape)):
        paths = [[*path, to] for path in paths for _, to in oracle.moves(path[-1], 1)]
    end = "".join("01"[site in shape] for site in range(1, sites + 1))
    expected = {
        tuple(tuple(i for i, digit in enumerate(s, 1) if digit == "1") for s in path[1:])
        for path in paths
        if path[-1] == end
    }
    tableaux = list(ts.shifted_tableaux(shape))
    assert len(tableaux) == ts.count_tableaux(shape) == len(expected)
    assert {tableau.to_path(sites) for tableau in tableaux} == expected
    for tableau in tableaux:
        assert ts.BallotSequence.from_path(tableau.to_path(sites), sites).to_tableau() == tableau


def test_listing_is_lazy():
    first = list(itertools.islice(ts.shifted_tableaux(range(50, 0, -1)), 2))
    assert first[0].rows[0] == tuple(range(1, 51)) and first[0] != first[1]


@pytest.mark.parametrize(
    "make",
    [
        lambda: ts.ShiftedTableau([[1, 2, 5, 6], [3, 4]]),
        lambda: ts.ShiftedTableau([[2, 1]]),
        lambda: ts.ShiftedTableau([[1, 2], [4]]),
        lambda: ts.BallotSequence("121112"),
        lambda: ts.BallotSequence("113"),
        lambda: ts.BallotSequence.from_path([(1,), (3,)]),
        lambda: ts.BallotSequence("11112").to_path(2),
        lambda: ts.count_tableaux((2, 4)),
        lambda: ts.count_tableaux((4, 2, 2)),
        lambda: ts.count_tableaux((90,) * 9),
    ],
)
def test_what_is_not_a_tableau_is_refused(make):
    with pytest.raises(ts.InputError):
        make()


def test_tableaux_are_immutable():
    with pytest.raises(dataclasses.FrozenInstanceError):
        ts.ShiftedTableau([[1]]).rows = ()


@pytest.mark.parametrize("seed", range(15))
def test_the_terms_add_up_to_mu(seed):
    rng = random.Random(seed)
    rates = oracle.random_rates(rng, rng.randint(1, 3))
    model, m = ts.Tasep(rates[1:]), rng.randint(0, 4)
    state = rng.choice(oracle.states(model.sites, 1))
    p = oracle.solve(rates, 1, 0, m)[0]
    x = sympy.Symbol("x")
    top, bottom = (sum(c * x**n for n, c in enumerate(p[s])) for s in (state, "0" * model.sites))
    terms = ts.mu_terms(model, state, m)
    values = [term.value for term in terms]
    assert len(values) == len(terms)
    assert sum(values) == terms.total == (top / bottom).diff(x, m).subs(x, 0) / sympy.factorial(m)


@pytest.mark.parametrize("variable", ["alpha", "beta"])
def test_series_from_tableaux_are_those_of_the_recurrence(variable):
    model = ts.Tasep(sites=3)
    for job in (
        lambda **way: [ts.current(model, 4, **way)],
        lambda **way: ts.profile(model, 3, **way),
        lambda **way: [ts.density(model, 2, **way)],
        lambda **way: [
            f(model, s, 3, **way) for s in ("000", "011") for f in (ts.probability, ts.mu)
        ],
    ):
        options = {"expand_in": variable, "form": "fraction"}
        assert list(job(method="tableaux", **options)) == list(job(**options))


def test_the_method_says_where_it_does_not_apply():
    with pytest.raises(ts.InputError, match="particle size 1"):
        ts.current(ts.Tasep(sites=3, particle_size=2), 2, method="tableaux")
    with pytest.raises(ts.InputError, match="alpha or beta"):
        ts.current(ts.Tasep(sites=3), 2, method="tableaux", expand_in="omega_1")
    with pytest.raises(ts.SizeError, match="terms"):
        ts.current(ts.Tasep(sites=12), 6, method="tableaux")
