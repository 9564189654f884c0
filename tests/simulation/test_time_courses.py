"""Time courses, against the matrix exponential of the master equation."""

import itertools
import json
import pickle
import random
import tracemalloc
from fractions import Fraction

import numpy as np
import oracle
import pytest

import tasep_symbolic as ts

MODEL = ts.Tasep([2, 3, 5], alpha=1)
RUN_OFF = {"start": "steady", "alpha_after": 0}


def scores(course, chain, start, weights):
    """By member, the distance of each number from the truth in its standard errors."""
    exact = {
        name: [] for name in ("profile", "particle_numbers", "completions", "first_completion")
    }
    for p, completions, first in oracle.course(chain, start, course.times):
        filled, chances = np.array([[s != "0" for s in word] for word in p]), list(p.values())
        numbers = np.bincount(filled.sum(axis=1), chances, course.particle_numbers.shape[1])
        for rows, row in zip(
            exact.values(), (chances @ filled, numbers, completions, first), strict=True
        ):
            rows.append(row)
    exact["density"], exact["signal"] = (
        np.mean(exact["profile"], axis=1),
        np.dot(exact["profile"], weights),
    )
    return {
        name: (getattr(course, name) - truth) / (getattr(course, f"{name}_error") + 1e-10)
        for name, truth in exact.items()
    }


def steady(chain, sites):
    return {state: row[0] for state, row in oracle.solve_chain(chain, "0" * sites)[0].items()}


def random_scores(seed):
    draw = random.Random(seed)
    model, chain = oracle.random_model(ts.Tasep, draw)
    empty, factor = "0" * model.sites, draw.choice([0, 1, 2])
    word = draw.choice(oracle.rate_matrix(chain, [empty])[0])
    given, start = ("empty", {empty: 1}) if seed % 3 == 0 else (word, {word: 1})
    if seed % 3 == 2 and not oracle.can_trap(chain, empty):
        given, start = "steady", steady(chain, model.sites)

    def after(state):
        return [
            (r * factor if label[0] == "entry" else r, to, label) for r, to, label in chain(state)
        ]

    weights = [draw.uniform(-1, 3) for _ in empty]
    way = {"start": given, "alpha_after": factor * model.alpha, "weights": weights}
    course = ts.time_course(model, [1.5, 0, 0.3, 1.5, 1e-3], runs=2000, seed=seed, **way)
    return scores(course, after, start, weights)


def test_random_models_agree_with_the_matrix_exponential():
    results = [random_scores(seed) for seed in range(36)]
    for name in results[0]:
        assert max(np.abs(result[name]).max() for result in results) < 4.5, name
        later = np.concatenate([result[name][[0, 2]].ravel() for result in results])
        assert 0.7 < np.sqrt(np.mean(later**2)) < 1.25, name


@pytest.mark.parametrize(
    ("way", "time", "values"),
    [
        ({}, 1, [0.331191, 0.171641, 0.084594, 0.180302, 0.174345]),
        ({}, 2, [0.364884, 0.214970, 0.119303, 0.715632, 0.577885]),
        (RUN_OFF, 0.5, [0.153751, 0.159708, 0.107166, 0.300048, 0.287997]),
        (RUN_OFF, 1, [0.060450, 0.081547, 0.064146, 0.514530, 0.468330]),
    ],
)
def test_known_values(way, time, values):
    course = ts.time_course(MODEL, time, runs=40_000, seed=1, **way)
    got = np.r_[course.profile[0], course.completions, course.first_completion]
    errors = np.r_[course.profile_error[0], course.completions_error, course.first_completion_error]
    assert np.all(np.abs(got - values) < 4 * errors) and errors.max() < 0.004


def test_a_steady_start_keeps_which_particles_are_ready():
    model = ts.Tasep([2, 3, 5], alpha=1, translocation=1)
    before, after = (oracle.rule_chain([alpha, 2, 3, 5, 1], 1, {}, 2) for alpha in (1, 0))
    course = ts.time_course(model, [0.3, 2], weights=[1, 2, 3], seed=1, **RUN_OFF)
    found = scores(course, after, steady(before, 3), [1, 2, 3])
    assert max(np.abs(row).max() for row in found.values()) < 4


@pytest.mark.parametrize("after", [0, Fraction(3, 2)])
@pytest.mark.parametrize(("alpha", "start"), [(1, "steady"), (None, "201"), (1, (1, 3))])
def test_rates_that_hold_alpha_follow_it(alpha, start, after):
    def chain(x):
        return oracle.rule_chain([x, 2, 3, 1 + x], 1, {"|0 -> |2": 2 * x, "2 -> 1": 1})

    model = ts.Tasep([2, 3, "1+alpha"], alpha=alpha, rules={"|0 -> |2": "2*alpha", "2 -> 1": 1})
    chances = {"steady": steady(chain(1), 3), "201": {"201": 1}, (1, 3): {"101": 1}}[start]
    way = {"start": start, "alpha_after": after, "weights": [1, 0, 1]}
    course = ts.time_course(model, [0.5, 3], runs=3000, seed=2, **way)
    found = scores(course, chain(after), chances, [1, 0, 1])
    assert max(np.abs(row).max() for row in found.values()) < 4


def test_what_no_run_or_every_run_saw_has_an_error():
    course = ts.time_course(MODEL, [0, 1e-6, 1e12], start="001", alpha_after=0, runs=100, seed=1)
    assert course.first_completion.tolist() == course.completions.tolist() == [0, 0, 1]
    for errors in (
        course.first_completion_error,
        course.completions_error,
        *course.profile_error.T,
    ):
        assert errors == pytest.approx([0, 0.03, 0.03])


def test_a_trap_is_followed_but_has_no_steady_start():
    model = ts.Tasep([2, 3, 5], alpha=1, rules={"|1 -> |2": 1})
    course = ts.time_course(model, 1e15, runs=100, seed=1)
    assert course.profile.tolist() == [[1, 0, 0]]
    with pytest.raises(ts.InputError, match="trap"):
        ts.time_course(model, 1, start="steady")


def test_a_seed_gives_one_result_on_any_number_of_threads(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("TASEP_THREADS", threads)
        course = ts.time_course(MODEL, [1, 2], weights=[0.1, 0.7, 3], runs=999, seed=5, **RUN_OFF)
        results.append(course._report().json())
    assert results[0] == results[1]


def test_a_run_that_is_longer_than_one_call_goes_on():
    course = ts.time_course(MODEL, [1e5, 3e5], runs=3, seed=1)
    current = float(ts.steady_state(MODEL).current)
    assert course.completions == pytest.approx(current * course.times, rel=0.01)


def test_memory_does_not_grow_with_the_runs(monkeypatch):
    monkeypatch.setenv("TASEP_THREADS", "1")
    peaks = []
    for runs in (3000, 3000, 100_000):
        tracemalloc.start()
        ts.time_course(MODEL, [0.1, 0.2], runs=runs, seed=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 100_000


def test_it_prints_exports_and_pickles():
    course = ts.time_course(MODEL, [2, 1], weights=[1, 2, 3], runs=100, seed=1)
    report = pickle.loads(pickle.dumps(course))._report()
    data = json.loads(json.dumps(report.json()))
    assert data == {name: np.array(value).tolist() for name, value in vars(course).items()}
    header, *rows = report.table()
    assert [row[header.index("rho_3")] for row in rows] == course.profile[:, 2].tolist()
    assert [row[0] for row in rows] == [2, 1]
    assert all("first completion" in text for text in (str(course), report.latex(), report.html()))


@pytest.mark.parametrize(
    ("way", "fact"),
    [
        ({"times": [1, -2]}, "negative.*-2"),
        ({"times": [np.nan]}, "finite"),
        ({"times": []}, "no times"),
        ({"times": itertools.count()}, "too many"),
        ({"times": [[1, 2]]}, "list of numbers"),
        ({"times": "1,2"}, "list of numbers"),
        ({"start": "01"}, "2 sites"),
        ({"start": "stedy"}, "'steady'"),
        ({"start": [4]}, "site 4"),
        ({"weights": [1, 2]}, "too few weights"),
        ({"weights": [1, 2, np.inf]}, "finite"),
        ({"alpha_after": -1}, "alpha_after"),
        ({"alpha_after": "x"}, "alpha_after"),
        ({"runs": 1}, "runs"),
        ({"model": ts.Tasep([2, 3])}, "give alpha a value"),
        ({"model": ts.Tasep([2, 3]), **RUN_OFF}, "steady start.*alpha"),
        ({"model": ts.Tasep([2, "2-alpha"], alpha=1), "alpha_after": 3}, "beta"),
        ({"model": ts.Tasep([2, "1/alpha"], alpha=1), "alpha_after": 0}, "beta"),
    ],
)
def test_bad_input_is_named(way, fact):
    with pytest.raises(ts.InputError, match=fact):
        ts.time_course(**{"model": MODEL, "times": [1]} | way)


@pytest.mark.parametrize(
    ("way", "fact"),
    [
        ({"runs": 10**12}, "events"),
        ({"times": 1e300, "limits": ts.Limits(events=1e6)}, "events"),
        ({"times": range(1000), "limits": ts.Limits(memory=1e-5)}, "GB"),
    ],
)
def test_a_job_that_is_too_large_is_refused(way, fact):
    with pytest.raises(ts.SizeError, match=fact):
        ts.time_course(**{"model": MODEL, "times": [1]} | way)
