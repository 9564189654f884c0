"""The worked examples of Phys. Rev. E 97, 052139, and the misprints of its preprint.

A test named `misprint` shows that the corrected formula holds and the printed one does not.
"""

import itertools
import math

import pytest
import sympy

import tasep_symbolic as ts

R = sympy.Rational
w = dict(enumerate(sympy.symbols("omega_1:6"), 1))


def lattice(sites):
    return ts.Tasep([w[i] for i in range(1, sites + 1)])


def same(a, b):
    return sympy.cancel(a - b) == 0


def damping(first, last, rate, rates=w):
    return math.prod(rates[q] / (rate + rates[q]) for q in range(first, last + 1))


@pytest.mark.parametrize("method", ["recurrence", "tableaux"])
def test_first_and_second_order(method):
    def c(n, *state):
        return ts.probability(lattice(4), state, n, method=method)[n]

    transit = sum(1 / w[i] for i in range(1, 5))
    assert same(c(1), -transit) and c(1, 3) == 1 / w[3] and c(1, 1, 3) == 0
    assert same(ts.density(lattice(4), 1, method=method)[1], transit / 4)
    assert c(2, 1, 2) == 1 / w[2] ** 2
    bracket = {j: 1 + (w[1] / w[2] - 1) * damping(3, j, w[1]) for j in (3, 4)}
    assert all(same(c(2, 1, j), bracket[j] / (w[1] * w[j])) for j in bracket)
    assert same(c(2, 1), bracket[4] / w[1] ** 2 - transit / w[1])


def test_mean_field_series():
    current = ts.current(lattice(4), 3, method="mean-field")
    assert current[:3] == ts.current(lattice(4), 3)[:3]
    assert same(current[3], (1 / w[1] - 1 / w[2]) / w[1])
    assert not same(current[3], ts.current(lattice(4), 3)[3])
    profile = ts.profile(lattice(4), 2, method="mean-field")
    assert same(profile.site(2)[2], (1 / w[3] - 1 / w[1]) / w[2])
    assert profile.site(4)[2] == -1 / (w[1] * w[4])


def test_the_tree_of_two_sites():
    (tree,) = ts.spanning_trees(lattice(2), "00")
    assert tree.weight == w[2] ** 2 * w[1]


def test_the_tableau_of_a_sequence():
    assert ts.BallotSequence("111212").to_tableau().rows == ((1, 2, 3, 5), (4, 6))


def test_back_substitution_example():
    common = w[1] * w[2] / ((w[1] + w[3]) * w[2] * w[1])
    assert [term.value for term in ts.mu_terms(lattice(4), (1, 3), 2)] == [
        common / w[3],
        common / w[2],
    ]


def test_no_return_to_the_empty_lattice():
    found = {term.tableau.rows for term in ts.mu_terms(lattice(3), (1,), 2)}
    assert found == {((1, 2, 4, 5), (3,)), ((1, 2, 3, 5), (4,))}
    assert ts.count_tableaux((4, 1)) == 3


def test_misprint_in_the_cubic_term():
    def cubic(last):
        terms = sum((1 / w[j] + int(j == 5) / last) * damping(3, j, w[1]) for j in (3, 4, 5))
        return (1 / w[1] - 1 / w[2]) * (1 / w[2] + terms)

    found = ts.current(lattice(5), 3)[3]
    assert same(found, cubic(w[1])) and not same(found, cubic(w[5]))


def test_misprint_in_the_series_in_beta():
    found = ts.current(lattice(4), 3, expand_in="beta")
    assert found.coefficients == [0, 1, -1 / w[3], 1 / w[3] ** 2 - 1 / w[2] ** 2]
    assert (
        ts.current(lattice(2), 3, expand_in="beta")[3] == w[1] ** -2 - sympy.Symbol("alpha") ** -2
    )


def test_misprint_in_mu_of_two_particles():
    terms = ts.mu_terms(lattice(4), (2, 4), 2)
    assert [str(t.sequence) for t in terms] == ["111122", "111212", "111221", "112112", "112121"]
    a, b, c = w[1] + w[3], w[1] + w[4], w[2] + w[4]
    below = [w[3] * w[4] * b, w[3] * a * b, w[3] * a * w[3], w[2] * a * b, w[2] * a * w[3]]
    assert [t.value for t in terms] == [w[1] * w[3] / (d * c) for d in below]
    assert terms[2].value != w[1] / (a * (w[2] + w[3]) * c)
    assert ts.mu_terms(ts.Tasep([2, 3, 5, 7]), (2, 4), 2).total == R(127, 4725)


def test_misprint_in_mu_with_an_exit():
    terms = ts.mu_terms(lattice(3), (2,), 2)
    assert [str(t.sequence) for t in terms] == ["111212", "111221", "112112", "112121", "11"]
    a = w[1] + w[3]
    expected = [
        1 / (w[2] * a),
        w[1] / (w[2] * w[3] * a),
        w[3] / (w[2] ** 2 * a),
        w[1] / (w[2] ** 2 * a),
    ]
    assert [t.value for t in terms] == [*expected, -1 / w[2] ** 2]
    assert ts.mu_terms(ts.Tasep([2, 3, 5]), (2,), 2).total == R(1, 15)


def test_misprint_in_the_degeneracies():
    terms = ts.mu_terms(lattice(3), (2,), 2)
    assert terms[-1].degeneracies == (0, 1)
    exact = ts.mu(lattice(3), (2,), 2, method="matrix-tree")[2]
    degenerate_first_step = -1 / (w[1] * w[2])
    assert same(terms.total, exact) and not same(terms.total + degenerate_first_step, exact)


def test_misprint_in_the_number_of_exits():
    m, particles = 3, 1
    plain = [t for t in ts.mu_terms(lattice(2), (2,), m) if not any(t.degeneracies)]
    assert {t.tableau.shape.count(3) for t in plain} == {m - particles}


def test_misprint_in_the_sign_past_the_degree():
    model = ts.Tasep([2, 3])
    b = sympy.Poly(ts.tree_sum(model), model.alpha).all_coeffs()[::-1]
    c = ts.probability(model, "10", 6)
    for n in itertools.islice(itertools.count(len(b)), 3):
        assert c[n] == -sum(b[m] / b[0] * c[n - m] for m in range(1, len(b))) != 0
