"""Jobs that cannot fit are refused, and what a refusal recommends does run."""

import inspect
import random
import re

import pytest

import tasep_symbolic as ts

DECIMALS = [random.Random(i).randint(100, 999) / 100 for i in range(40)]


@pytest.mark.parametrize(
    ("job", "advice"),
    [
        (lambda: ts.current(order=1000), "order 18 would fit"),
        (lambda: ts.current(order=10**12), "order 18 would fit"),
        (
            lambda: ts.current(order=9, form="fraction"),
            "order 6 would fit, or order 9 in .* nested",
        ),
        (lambda: ts.current(order=30, form="apart"), "order 5 would fit, or order 18 in .* nested"),
        (lambda: ts.density(order=2, site=10, form="apart"), "about .* order 1 would fit"),
        (lambda: ts.profile(ts.Tasep(sites=700), 2, form="fraction"), "order 1 would fit"),
        (lambda: ts.current(order=300, method="mean-field"), "order 12 would fit"),
        (lambda: ts.current(ts.Tasep(DECIMALS, exact=True), 20), "digits.* order 20 in floats"),
        (lambda: ts.profile(ts.Tasep([1.0] * 500), 8), "order 4 would fit"),
        (lambda: ts.current(ts.Tasep([1] * 50), 25), "order 25 in floats"),
        (lambda: ts.current(ts.Tasep([1.0] * 50, alpha=1), 18, expand_in="omega_25"), "memory"),
        (lambda: ts.current(ts.Tasep([1] * 199 + ["alpha"]), 5), "order 2 would fit"),
        (lambda: ts.current(ts.Tasep(["r"] * 15, alpha=1), 1, expand_in="r"), "16,384 ways"),
        (lambda: ts.current(ts.Tasep([1.0] * 99, particle_size=9, translocation=3), 14), "states"),
    ],
)
def test_a_job_that_cannot_fit_is_refused_with_what_would(job, advice):
    with pytest.raises(ts.SizeError, match=advice):
        job()


@pytest.mark.parametrize(
    ("rates", "options"),
    [
        (DECIMALS, {"exact": True}),
        ([*DECIMALS[:9], "r"], {}),
        ([1, "r", 2, "s", 3], {"form": "fraction"}),
        ([f"k_{i}" for i in range(40)], {"form": "apart"}),
        ([f"k_{i}" for i in range(40)], {"form": "fraction"}),
        ([f"k_{i}" for i in range(40)], {"method": "mean-field"}),
        ([1] * 9 + ["alpha"], {}),
    ],
)
def test_every_recommendation_runs(rates, options):
    model, options = ts.Tasep(rates), options | {"limits": ts.Limits(states=5000, terms=3000)}
    with pytest.raises(ts.SizeError) as refusal:
        ts.current(model, 30, **options)
    advice = re.findall(r"order (\d+) (would fit|in floats|in the form nested)", str(refusal.value))
    changes = {"in floats": {"exact": False}, "in the form nested": {"form": "nested"}}
    assert advice
    for order, how in advice:
        order = min(int(order), 16) if how == "in floats" else int(order)
        assert ts.current(model, order, **options | changes.get(how, {})).order == order


def test_long_numbers_count_against_the_limit():
    limits = ts.Limits(states=20_000)
    assert ts.current(ts.Tasep([1, 2] * 7), 13, limits=limits).order == 13
    with pytest.raises(ts.SizeError, match="digits"):
        ts.current(ts.Tasep([rate**0.5 for rate in DECIMALS], exact=True), 13, limits=limits)


def test_limits_can_be_moved():
    model = ts.Tasep([1, 2])
    with pytest.raises(ts.SizeError):
        ts.current(model, 501)
    assert ts.current(model, 501, limits=ts.Limits(order=600)).order == 501
    with pytest.raises(ts.SizeError, match="terms"):
        ts.current(order=5, form="fraction", limits=ts.Limits(terms=50))


def test_no_limits_means_the_defaults():
    functions = [getattr(ts, name) for name in ts.__all__]
    for function in [*filter(inspect.isfunction, functions), ts.Series.to_sympy]:
        parameters = inspect.signature(function).parameters
        assert "limits" not in parameters or parameters["limits"].default is None, function
        assert all(p.kind is not p.VAR_KEYWORD for p in parameters.values()), function
    with pytest.raises(ts.SizeError, match="limit of 500"):
        ts.current(ts.Tasep([1, 2]), 501, limits=None)
    with pytest.raises(ts.InputError, match="Limits or None"):
        ts.current(limits={"order": 600})
