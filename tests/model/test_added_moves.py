"""Drop-off, decay and reinitiation, against the master equation."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest
import sympy

import tasep_symbolic as ts

KAPPA, ORDER = sympy.Symbol("kappa"), 3
NAMES = ("drop_off", "decay", "reinitiation")


def random_model(seed, variable):
    """A model with some added moves, and the oracle's chain. κ stands at the `variable`."""
    draw = random.Random(seed)
    size, steps = draw.randint(1, 3), draw.choice([1, 1, 2])
    sites = draw.randint(2, 3 + size + (steps == 1))
    rates = list(map(sympy.Rational, oracle.random_rates(draw, sites + steps - 1)))
    drop, decay, again = map(sympy.Rational, oracle.random_rates(draw, 2))
    by_site = [draw.choice([0, drop, 1]) for _ in range(sites)]
    moves = {"drop_off": draw.choice([[drop] * sites, by_site]), "decay": decay}
    moves["reinitiation"] = again
    kept = draw.sample(NAMES, draw.randint(1, 3))
    moves = {name: moves[name] for name in kept}
    if variable in NAMES:
        moves[variable] = [KAPPA] * sites if variable == "drop_off" else 2 * KAPPA
    for index in {"alpha": [0], "beta": [sites], "site": [1], "tied": [0, sites]}.get(variable, []):
        rates[index] = KAPPA * (1 + (index > 0))
    model = ts.Tasep(
        rates[1 : sites + 1],
        alpha=rates[0],
        particle_size=size,
        translocation=rates[-1] if steps == 2 else None,
        **moves,
    )
    return model, oracle.lattice_chain(rates, size, steps, **moves)


def expected_series(model, chain, variable, order):
    p, fluxes = oracle.solve_chain(chain, "0" * model.sites, variable, order)

    def mean(weight):
        return oracle.summed(p, order, weight)

    def across(bond):
        return oracle.summed(fluxes, order, lambda label: label[1] == bond)

    return mean, across, fluxes


def is_blocked(word, i, size):
    return word[i] != "0" and word[i + size : i + size + 1] not in ("", "0")


@pytest.mark.parametrize("variable", ["alpha", "beta", "site", "tied", *NAMES])
@pytest.mark.parametrize("seed", range(8))
def test_series_agree_with_the_master_equation(seed, variable):
    model, chain = random_model(seed, variable)
    mean, across, _ = expected_series(model, chain, KAPPA, ORDER)
    sites, size, way = model.sites, model.particle_size, {"order": ORDER, "expand_in": "kappa"}
    assert ts.current(model, **way).coefficients == across(sites)
    for bond in range(sites + 1):
        assert ts.current(model, bond=bond, **way).coefficients == across(bond)
    profile = [mean(lambda word, i=i: word[i] != "0") for i in range(sites)]
    assert ts.profile(model, **way).coefficients == profile
    assert ts.density(model, site=1, **way).coefficients == profile[0]
    blocked = [mean(lambda word, i=i: is_blocked(word, i, size)) for i in range(sites)]
    assert ts.blocked(model, **way).coefficients == blocked
    one = mean(lambda word: len(word.replace("0", "")) == 1)
    assert ts.particle_number(model, 1, **way).coefficients == one
    assert ts.probability(model, (), **way).coefficients == mean(lambda word: not word.strip("0"))
    floats = ts.current(model, exact=False, **way).coefficients
    assert floats == pytest.approx([float(c) for c in across(sites)], rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_light_cone_holds_on_a_lattice_that_is_longer(size, steps):
    draw, sites = random.Random(size), 4 + 2 * size + 2 * (steps == 1)
    rates, drops = oracle.random_rates(draw, sites), oracle.random_rates(draw, sites - 1)
    way = {"particle_size": size, "translocation": 7 if steps == 2 else None}
    model = ts.Tasep(rates[1:], drop_off=drops, decay=rates[0], **way)
    assert ts.current(model, 4, bond=0) == ts.flux(model, "entry", 4)
    assert ts.density(model, 3, site=2) == ts.average(model, lambda sites: 2 in sites, 3)
    assert ts.current(model, 3) == ts.flux(model, "exit", 3)


def test_the_flux_of_entries_sees_only_the_first_sites():
    series = ts.current(ts.Tasep(sites=1000, drop_off="delta", decay="lambda"), 3, bond=0)
    assert set(map(str, series.symbols)) == {"omega_1", "omega_2", "delta", "lambda"}


@pytest.mark.parametrize(
    ("moves", "current", "entries"),
    [
        ({"drop_off": "1/2"}, "48/77 -3225/11858", "1 -2/5 4/35"),
        ({"decay": "1/2"}, "48/77 -629472/2282665", "1 -2/5 132/1225"),
        ({"reinitiation": 4}, "9/5 -1179/550 27977/12100", "1 -9/10 2749/3300"),
        (
            {"drop_off": "1/2", "decay": "1/4", "reinitiation": 4},
            "1152/1633 -220410368/497743299",
            "1 -780/1633",
        ),
    ],
)
@pytest.mark.parametrize("method", ["recurrence", "matrix-tree"])
def test_known_values(moves, current, entries, method):
    model = ts.Tasep([2, 3, 5], **moves)
    for bond, text in ((None, current), (0, entries)):
        expected = [0, *map(Fraction, text.split())]
        series = ts.current(model, len(expected) - 1, bond=bond, method=method)
        assert series.coefficients == expected


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_manuals_lowest_orders(size):
    draw, sites = random.Random(size), 6
    (decay, *rates), (g, *drops) = (oracle.random_rates(draw, sites) for _ in range(2))
    model = ts.Tasep(rates, particle_size=size, drop_off=drops, decay=decay, reinitiation=g)
    k = [rate + drop + decay for rate, drop in zip(rates, drops, strict=True)]
    k[-1] += g
    reach = [math.prod(rates[j] / k[j] for j in range(i)) for i in range(sites)]
    density = [
        s / (leaving * (1 - reach[-1] * g / k[-1])) for s, leaving in zip(reach, k, strict=True)
    ]
    assert [row[1] for row in ts.profile(model, 1)] == density
    assert ts.current(model, 1)[1] == (rates[-1] + g) * density[-1]
    assert ts.current(model, 2, bond=0).coefficients == [0, 1, -sum(density[:size])]


@pytest.mark.parametrize("form", ["auto", "fraction", "nested"])
@pytest.mark.parametrize("name", NAMES)
def test_symbols_give_the_same_once_they_have_values(name, form):
    series = ts.current(ts.Tasep(["a", 3, "b"], **{name: "x"}), 3, form=form)
    for value in (4, 0):
        expected = ts.current(ts.Tasep([2, 3, 5], **{name: value}), 3)
        changed = pickle.loads(pickle.dumps(series)).subs({"a": 2, "b": 5, "x": value})
        assert str(changed) == str(expected)


def test_a_move_that_tied_bonds_rest_on_cannot_be_switched_off_afterwards():
    series = ts.density(ts.Tasep([2, "alpha"], decay="x"), 0)
    with pytest.raises(ts.InputError, match="decay is zero"):
        series.subs("x", 0)


@pytest.mark.parametrize("seed", range(12))
def test_the_full_solution_agrees_with_the_master_equation(seed):
    model, chain = random_model(seed, None)
    mean, across, fluxes = expected_series(model, chain, None, 0)
    sites, size = range(model.sites), model.particle_size
    for exact in (True, False):
        state = ts.steady_state(model, exact=exact)
        same = (lambda x: x) if exact else lambda x: pytest.approx(np.array(x, float), rel=1e-12)
        assert [state.current] == same(across(model.sites))
        assert state.profile == same([mean(lambda w, i=i: w[i] != "0")[0] for i in sites])
        assert state.blocked == same(
            [mean(lambda w, i=i: is_blocked(w, i, size))[0] for i in sites]
        )
        numbers = range((model.sites - 1) // size + 2)
        by_number = [mean(lambda w, n=n: len(w.replace("0", "")) == n)[0] for n in numbers]
        assert state.particle_numbers == same(by_number)
        for name in ("entry", "hop", "ready", "exit", *NAMES):
            flux = oracle.summed(fluxes, 0, lambda label, name=name: label[0] == name)
            assert [state.flux(name)] == same(flux)


@pytest.mark.parametrize("name", NAMES)
def test_spanning_trees_add_up_to_the_solution(name):
    model = ts.Tasep(sites=2, **{name: "x"})
    state = ts.steady_state(model)
    for root, probability in state.probability.items():
        listed = sum(tree.weight for tree in ts.spanning_trees(model, root))
        assert sympy.cancel(listed / ts.tree_sum(model) - probability) == 0


@pytest.mark.parametrize("zero", [0, 0.0, "0", [0, 0, 0], np.zeros(3)])
def test_a_rate_of_zero_gives_the_plain_model(zero):
    assert ts.Tasep([2, 3, 5], drop_off=zero, decay=0, reinitiation=0.0) == ts.Tasep([2, 3, 5])


def test_a_list_may_come_in_any_shape_and_equal_rates_are_one():
    model = ts.Tasep([2, 3, 5], drop_off=[0, 0.5, 1])
    assert model.drop_off == (0.0, 0.5, 1.0)
    assert model == ts.Tasep([2, 3, 5], drop_off=pd.Series([0, 0.5, 1]))
    assert ts.Tasep([2, 3], drop_off=["d", 1]).subs({"d": 1}) == ts.Tasep([2, 3], drop_off=1)
    assert pickle.loads(pickle.dumps(model)) == model
    assert repr(model).endswith("drop_off=[0.0, 0.5, 1.0])")


def test_a_move_may_be_tied_to_the_entry():
    tied = ts.Tasep([2, 3], alpha=4, decay="alpha/2")
    assert tied.decay == 2
    assert ts.current(tied, 3) == ts.current(ts.Tasep([2, 3], decay="alpha/2"), 3)


def test_a_series_may_be_in_a_move_by_its_name():
    named = ts.current(ts.Tasep([2, 3], alpha=1, decay="x"), 2, expand_in="x")
    series = ts.current(ts.Tasep([2, 3], alpha=1, decay=5), 2, expand_in="decay")
    assert series.coefficients == named.coefficients


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({"drop_off": -1}, "drop_off must not be negative, but is '-1'"),
        ({"drop_off": [0, -0.5, 0]}, "drop_off_2 must not be negative"),
        ({"drop_off": [1, 1]}, "drop_off has 2 rates for 3 sites"),
        ({"drop_off": {1: 2}}, "one rate, or a list"),
        ({"decay": [1, 1, 1]}, "decay is one rate"),
        ({"decay": "-x"}, "decay must be positive"),
        ({"reinitiation": float("inf")}, "reinitiation: inf is not a finite number"),
    ],
)
def test_bad_rates(moves, message):
    with pytest.raises(ts.InputError, match=message):
        ts.Tasep([2, 3, 5], **moves)


@pytest.mark.parametrize("bond", [-1, 4, 1.5])
def test_a_bond_must_be_on_the_lattice(bond):
    with pytest.raises(ts.InputError, match="bond"):
        ts.current(ts.Tasep([2, 3, 5]), bond=bond)
