"""The formulas against the master equation and the paper, and the requests that have none."""

import functools
import random

import oracle
import pytest
import sympy

import tasep_symbolic as ts

omega = sympy.IndexedBase("omega")
i, j, q, L = sympy.symbols("i j q L")
REARS = [
    *((1, rear) for rear in [(), (1,), (2,), (4,), (1, 2), (1, 3), (2, 3), (1, 2, 3)]),
    *((2, rear) for rear in [(), (1,), (3,), (1, 3), (2, 4)]),
    *((3, rear) for rear in [(), (1,), (2,), (4,), (1, 4)]),
]


@functools.cache
def solved(sites, size, equal):
    """Rates, and the series to order 4 of each probability and each density."""
    rates = [2] * (sites + 1) if equal else oracle.random_rates(random.Random(sites), sites)
    return list(map(sympy.Rational, rates)), *oracle.solve(rates, size, 0, 4)[:2]


def word(occupied, sites):
    return "".join("01"[site in occupied] for site in range(1, sites + 1))


def values(series, positions, rates):
    """The coefficients, as SymPy alone evaluates them."""
    point = {omega[n]: rate for n, rate in enumerate(rates)}
    return [value.subs(positions).doit().xreplace(point) for value in series.coefficients]


@pytest.mark.parametrize(("size", "rear"), REARS)
def test_the_leading_order_at_any_front_site(size, rear):
    order, first = len(rear) + 1, rear[-1] + size if rear else 1
    formula = ts.probability(None, (*rear, "j"), order, particle_size=size)
    assert formula.min_sites == first
    longest = min(first + 3, 5 + 2 * size)
    for sites, front, equal in [
        (first, first, False),
        (longest, first + 1, False),
        (longest, longest, False),
        (longest, longest, True),
    ]:
        rates, p, _ = solved(sites, size, equal)
        assert values(formula, {j: front}, rates) == p[word((*rear, front), sites)][: order + 1]


@pytest.mark.parametrize(("size", "occupied"), REARS)
def test_the_next_order_on_any_lattice(size, occupied):
    order, least = len(occupied) + 1, occupied[-1] + size if occupied else 1
    formula = ts.probability(None, occupied, order, particle_size=size)
    assert formula.min_sites == least
    for sites, equal in [(least, False), (least + 2, False), (least + 2, True)]:
        rates, p, _ = solved(sites, size, equal)
        assert values(formula, {L: sites}, rates) == p[word(occupied, sites)][: order + 1]


@pytest.mark.parametrize(
    ("size", "occupied"), [(1, (3,)), (1, (1, 2)), (1, (2, 6)), (1, (1, 2, 6)), (2, (1, 3, 7))]
)
def test_the_leading_order_of_numbered_sites_holds_up_to_the_exit(size, occupied):
    formula = ts.probability(None, occupied, len(occupied), particle_size=size)
    rates, p, _ = solved(sites := occupied[-1], size, False)
    assert formula.min_sites == sites
    assert values(formula, {}, rates) == p[word(occupied, sites)][: len(occupied) + 1]


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("sites", [1, 5])
def test_the_densities(size, sites):
    rates, _, profile = solved(sites, size, False)
    local = ts.density(order=1, site="i", particle_size=size)
    assert [values(local, {i: n + 1}, rates) for n in range(sites)] == [r[:2] for r in profile]
    mean = ts.density(order=1, particle_size=size)
    assert values(mean, {L: sites}, rates) == [0, sum(row[1] for row in profile) / sites]


def papers_bracket(last):
    product = sympy.Product(omega[q] / (omega[1] + omega[q]), (q, 3, last))
    return 1 + (omega[1] / omega[2] - 1) * product


TRANSIT = sympy.Sum(1 / omega[i], (i, 1, L))


@pytest.mark.parametrize(
    ("ours", "papers"),
    [
        (lambda: ts.probability(None, (1, "j"), 2)[2], papers_bracket(j) / (omega[1] * omega[j])),
        (
            lambda: ts.probability(None, (1,), 2)[2],
            papers_bracket(L) / omega[1] ** 2 - TRANSIT / omega[1],
        ),
        (lambda: ts.probability(None, (), 1)[1], -TRANSIT),
        (lambda: ts.density(order=1)[1], TRANSIT / L),
        (lambda: ts.density(order=1, site="j")[1], 1 / omega[j]),
    ],
)
def test_the_papers_formulas_come_out_as_short_as_it_prints_them(ours, papers):
    value = ours()
    assert str(value).count("omega") <= str(papers).count("omega")
    assert sympy.count_ops(value) <= sympy.count_ops(papers)
    assert sympy.cancel((value - papers).subs({j: 4, L: 5}).doit()) == 0


def test_a_numbered_front_particle_stays_one_line():
    value = ts.probability(None, (1, 6), 2)[2]
    assert value == ts.probability(None, (1, "j"), 2).subs("j", 6)[2]
    assert value == (papers_bracket(6).doit() / (omega[1] * omega[6]))


def test_orders_below_the_leading_one_are_zero():
    assert ts.probability(None, (40, 50, "j"), 2).coefficients == [0, 0, 0]
    assert ts.probability(None, (), 0).coefficients == [1]
    assert ts.density(order=0).coefficients == [0]


@pytest.mark.parametrize(
    ("configuration", "order", "options", "reason"),
    [
        ((1, "j"), 3, {}, "leading order; ask for order 2, or give a lattice"),
        ((1,), 3, {}, "one order above its leading one; ask for order 2"),
        (("i", "j"), 2, {}, "two symbolic sites"),
        (("j", 5), 2, {}, "must come last"),
        ("0101", 2, {}, "occupied sites"),
        ((1, 2, "j"), 3, {"particle_size": 2}, "overlap"),
        ((0, "j"), 2, {}, "at least 1"),
        ((1, 2.5), 2, {}, "whole number"),
        ((1, "2*j"), 2, {}, "whole number"),
        ((1, "beta"), 2, {}, "name of a rate"),
        ((1, "j"), -1, {}, "negative"),
        ((1, "j"), 2, {"particle_size": 0}, "at least 1"),
        ((1, "j"), 2, {"translocation": 2}, "two steps a site, give a lattice"),
        ((1, "j"), 2, {"expand_in": "beta"}, "series in 'beta', give a lattice"),
        ((1, "j"), 2, {"method": "tableaux"}, "method"),
        ((1, "j"), 2, {"form": "apart"}, "form"),
        ((1, "j"), 2, {"exact": False}, "floats"),
    ],
)
def test_other_requests_are_refused_with_the_reason(configuration, order, options, reason):
    with pytest.raises(ts.InputError, match=reason):
        ts.probability(None, configuration, order, **options)


def test_densities_and_models_are_refused_with_the_reason():
    for site in (None, "i"):
        with pytest.raises(ts.InputError, match="two symbolic sites; ask for order 1"):
            ts.density(order=2, site=site)
    model = ts.Tasep(sites=4)
    with pytest.raises(ts.InputError, match="leave the lattice out"):
        ts.probability(model, (1, "j"), 2)
    with pytest.raises(ts.InputError, match="leave the lattice out"):
        ts.density(model, 1, site=i)
    with pytest.raises(ts.InputError, match="contradicts"):
        ts.probability(model, (1,), 2, particle_size=2)


@pytest.mark.parametrize("occupied", [(10, "j"), (3, 5, "j"), (10**9, "j"), (1, 10**9), (30, 31)])
def test_a_formula_too_large_to_use_is_refused(occupied):
    with pytest.raises(ts.SizeError, match=r"too large to use.*give a lattice"):
        ts.probability(None, occupied, len(occupied))


def test_the_limit_on_terms_sets_that_size():
    with pytest.raises(ts.SizeError, match="order 1 would fit"):
        ts.probability(None, (4,), 2, limits=ts.Limits(terms=2000))
    assert ts.probability(None, (4,), 1, limits=ts.Limits(terms=2000))[1] == 1 / omega[4]
