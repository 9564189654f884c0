"""The command time-course."""

import csv

import pytest

import tasep_symbolic as ts

COMMAND = "time-course --rates 2,3,5 --alpha 1 --runs 400 --seed 3"


def test_it_gives_what_the_function_gives(cli):
    way = "--times 0,1/2,1 --start steady --alpha-after 0 --weights 0,1,2 --format json"
    data, model = cli(f"{COMMAND} {way}").data, ts.Tasep([2, 3, 5], alpha=1)
    settings = {"start": "steady", "alpha_after": 0, "weights": [0, 1, 2], "runs": 400, "seed": 3}
    course = ts.time_course(model, [0, 0.5, 1], **settings)
    for name in "times", "profile", "completions_error", "first_completion", "signal":
        assert data[name] == getattr(course, name).tolist()


@pytest.mark.parametrize("start", ["101", "1,3"])
def test_a_start_and_a_row_for_each_time(cli, start, tmp_path):
    plot = tmp_path / "course.png"
    out = cli(f"{COMMAND} --times 0,2 --start {start} --format csv --plot", plot).out
    first, _ = csv.DictReader(out.splitlines())
    assert [float(first[f"rho_{site}"]) for site in (1, 2, 3)] == [1, 0, 1]
    assert plot.stat().st_size


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--times 1,x", "--times takes numbers"),
        ("--times 1/0", "--times takes numbers"),
        ("--times -1,2", "negative"),
        ("--times inf", "finite"),
        ("--times 1 --start 11", "does not fit"),
        ("--times 1 --alpha-after -1", "--alpha-after"),
        ("--times 1e15", "--limit events"),
    ],
)
def test_bad_options(cli, options, cause):
    outcome = cli(f"{COMMAND} {options}")
    assert outcome.status == 2 and cause in outcome.err


def test_a_bar_in_a_rule_stays_a_bar_in_latex(cli):
    simulate = 'simulate --rates 2,3 --alpha 1 --rule "0| -> 1|: 1" --seed 1 --time 1e4'
    assert r"0\textbar{} -$>$ 1\textbar{}" in cli(f"{simulate} --format latex").out
