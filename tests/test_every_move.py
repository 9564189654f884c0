"""Every public function, on each kind of move, gives the right answer or refuses by name."""

import inspect
import re
from fractions import Fraction
from functools import cache

import numpy as np
import oracle
import pytest
import sympy
from matplotlib import pyplot

import tasep_symbolic as ts
from tasep_symbolic.model import moves
from tasep_symbolic.support.choices import METHODS

ALPHA, ORDER = sympy.Symbol("alpha"), 3
RATES, AT, RATE = [2, 3, 5], Fraction(1, 2), Fraction(3, 2)

RULES = {"01 -> 10": RATE, "11 -> 01": 1, "0| -> 1|": ALPHA}
MOVES = (*moves.OPTIONAL, "rules")


class Truth:
    """A model with one added kind of move, and the master equation's series and values at 1/2."""

    def __init__(self, name):
        def chain(alpha):
            rules = {rule: sympy.S(rate).subs(ALPHA, alpha) for rule, rate in RULES.items()}
            way = {"rules": rules} if name == "rules" else {"rules": {}, name: RATE}
            return oracle.rule_chain([alpha, *RATES], 1, **way)

        self.model = ts.Tasep(RATES, alpha=AT, **{name: RULES if name == "rules" else RATE})
        self.series = oracle.solve_chain(chain(ALPHA), "000", ALPHA, ORDER)
        self.values = oracle.solve_chain(chain(AT), "000")

    def mean(self, weight):
        return oracle.summed(self.series[0], ORDER, weight)

    def flux(self, counts):
        return oracle.summed(self.series[1], ORDER, counts)

    @property
    def current(self):
        return oracle.summed(self.values[1], 0, lambda label: label[1][3])[0]

    def probability(self, word):
        return self.values[0][word][0]


truth_of = cache(Truth)


def quotient(top, bottom):
    row = []
    for n, value in enumerate(top):
        row.append(value - sum(row[k] * bottom[n - k] for k in range(n)))
    return row


SERIES = {
    "current": ((), lambda t: t.flux(lambda label: label[1][3])),
    "cumulant": ((1,), lambda t: t.flux(lambda label: label[1][3])),
    "flux": (("hop",), lambda t: t.flux(lambda label: label[0] == "hop")),
    "density": ((), lambda t: [c / 3 for c in t.mean(lambda w: w.count("1"))]),
    "profile": ((), lambda t: [t.mean(lambda w, i=i: w[i] == "1") for i in range(3)]),
    "blocked": ((), lambda t: [t.mean(lambda w, i=i: w[i : i + 2] == "11") for i in range(3)]),
    "particle_number": ((2,), lambda t: t.mean(lambda w: w.count("1") == 2)),
    "correlation": (((1, 3),), lambda t: t.mean(lambda w: w[0] == w[2] == "1")),
    "average": ((sum,), lambda t: t.mean(lambda w: sum(i * int(d) for i, d in enumerate(w, 1)))),
    "probability": (("010",), lambda t: t.series[0]["010"]),
    "mu": (("010",), lambda t: quotient(t.series[0]["010"], t.series[0]["000"])),
}


def is_simulated(t, method):
    run = ts.simulate(t.model, seed=1, time=3e4, **method)
    return abs(run.current - t.current) < 5 * run.current_error < 0.1 * t.current


def stays_steady(t):
    course = ts.time_course(t.model, 5, start="steady", runs=1000, seed=1)
    return abs(course.completions[0] - 5 * t.current) < 4 * course.completions_error[0] < 0.3


def is_estimated(t):
    estimate = ts.current(t.model, 8).estimate()
    return abs(estimate.value - t.current) <= estimate.error + 1e-12 < 0.01


def has_its_trees(t):
    weights = [sum(tree.weight for tree in ts.spanning_trees(t.model, w)) for w in ("010", "000")]
    return weights[0] / weights[1] == t.probability("010") / t.probability("000")


def is_balanced(t):
    graph = ts.transition_graph(t.model)
    inflow = sum(t.probability(s) * rate for s, _, rate in graph.in_edges("100", data="rate"))
    return inflow == t.probability("100") * graph.out_degree("100", weight="rate")


def draws_the_rates(t):
    state = ts.steady_state(t.model)
    drawn = ts.plot_profile(t.model, state).figure.axes[0].lines[0].get_ydata()
    return np.allclose(drawn, np.array(state.profile, float))


OTHERS = {
    "steady_state": [lambda t: ts.steady_state(t.model).current == t.current],
    "simulate": [
        lambda t, method=method: is_simulated(t, method) for method in ({}, {"method": "gillespie"})
    ],
    "verify": [lambda t: ts.verify(t.model, 2, limits=ts.Limits(events=3e6)).passed, is_estimated],
    "time_course": [stays_steady],
    "transition_graph": [is_balanced],
    "spanning_trees": [has_its_trees],
    "count_spanning_trees": [
        lambda t: (
            ts.count_spanning_trees(t.model, "000")
            == len({tree.edges for tree in ts.spanning_trees(t.model, "000")})
        )
    ],
    "tree_sum": [
        lambda t: ts.tree_sum(t.model, "010") / ts.tree_sum(t.model) == t.probability("010")
    ],
    "plot_graph": [
        lambda t: (
            len(ts.plot_graph(t.model).texts) == 8 + 2 * len(ts.transition_graph(t.model).edges)
        )
    ],
    "plot_profile": [draws_the_rates],
}
REFUSING = {
    "mean_field": (),
    "capacity": (),
    "sensitivity": (),
    "mu_terms": ("010", 2),
    "infer_alpha": (0.1,),
}


def unless_refused(job):
    """The job's result, or None if its method says that it is for something else."""
    try:
        return job()
    except ts.InputError as error:
        assert re.search("(method|cumulant).* is for .*, not ", str(error))
        return None


def test_every_function_of_a_model_is_listed():
    functions = {name: getattr(ts, name) for name in ts.__all__}
    of_models = {
        name
        for name, function in functions.items()
        if inspect.isfunction(function) and "model" in inspect.signature(function).parameters
    }
    assert of_models == SERIES.keys() | OTHERS.keys() | REFUSING.keys()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("function", SERIES)
@pytest.mark.parametrize("name", MOVES)
def test_a_series(name, function, method):
    truth, (arguments, expected) = truth_of(name), SERIES[function]
    way = {"order": ORDER, "method": method, "exact": method != "kernel"}
    series = unless_refused(lambda: getattr(ts, function)(truth.model, *arguments, **way))
    if series is None:
        assert method != "recurrence" or function == "cumulant"
    else:
        got, right = np.array(series.coefficients, float), np.array(expected(truth), float)
        np.testing.assert_allclose(got, right, atol=1e-13)


@pytest.mark.parametrize("function", OTHERS)
@pytest.mark.parametrize("name", MOVES)
def test_any_other_function(name, function):
    for check in OTHERS[function]:
        assert check(truth_of(name))
    pyplot.close("all")


@pytest.mark.parametrize("function", REFUSING)
@pytest.mark.parametrize("name", MOVES)
def test_a_function_that_cannot_serve_names_the_move(name, function):
    with pytest.raises(ts.InputError, match=f"not a model with (the )?{name.removesuffix('s')}"):
        getattr(ts, function)(truth_of(name).model, *REFUSING[function])


@pytest.mark.parametrize("name", MOVES)
def test_the_simulator_by_passage_times_names_the_move(name):
    with pytest.raises(ts.InputError, match=f"not a model with (the )?{name.removesuffix('s')}"):
        ts.simulate(truth_of(name).model, method="passage")


@pytest.fixture
def backward(monkeypatch):
    """A kind of move that no method has heard of, and that claims no invariant."""

    def targets(lattice, state):
        for k, site in enumerate(state):
            if site > 1 and site - 1 not in state:
                yield site, (*state[:k], site - 1, *state[k + 1 :])

    kind = moves.OPTIONAL["reinitiation"]._replace(targets=targets, completes=False)
    monkeypatch.setitem(moves.OPTIONAL, "reinitiation", kind)
    return ts.Tasep(RATES, reinitiation=1)


@pytest.mark.parametrize("method", METHODS)
def test_a_new_kind_of_move_is_served_or_refused(backward, method):
    series = unless_refused(lambda: ts.current(backward, method=method, exact=False))
    if method in ("recurrence", "matrix-tree"):
        assert series.coefficients == pytest.approx([0, 1, -7 / 10, 239 / 600])
    else:
        assert series is None
