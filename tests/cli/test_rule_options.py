"""Rules on the command line, in batches and in plots."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from matplotlib import pyplot

import tasep_symbolic as ts

PAUSING = '--rule "1 -> 2: 1/2" --rule "2→1:2"'


def test_a_series_names_its_rules_and_its_species(cli):
    data = cli(f"current --rates 2,3,5 {PAUSING} --format json").data
    assert data["coefficients"] == ["0", "1", "-5/8", "1145/7488"]
    assert data["rules"] == {"1 -> 2": "1/2", "2 -> 1": "2"}
    data = cli(f"profile --rates 2,3,5 {PAUSING} --species 2 --order 1 --format json").data
    assert data["species"] == "2" and [row[1] for row in data["coefficients"]] == [
        "1/8",
        "1/12",
        "1/20",
    ]


@pytest.mark.parametrize("rates", ["0,1,0", "2=1"])
def test_rates_by_site(cli, rates):
    rules = f'--rule "1 -> 2: {rates}" --rule "2 -> 1: 2"'
    data = cli(f"steady-state --rates 2,3,5 --alpha 1 {rules} --float --format json").data
    assert data["current"] == pytest.approx(0.585473388) and data["rules"]["1 -> 2"] == [0, 1, 0]


def test_rules_without_a_lattice(cli):
    data = cli(f"density --site 1 --species 2 --order 1 {PAUSING} --format json").data
    assert data["coefficients"] == ["0", "1/(4*omega_1)"] and data["min_sites"] == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ('current --rates 1,2 --rule "1 -> 0"', "has no rate"),
        ('current --rates 1,2 --rule "1 -> 0: 1" --rule "1 -> 0: 2"', "twice"),
        ('current --rates 1,2 --rule "1 -> 0: 1=2,1=3"', "one rate of its own"),
        ('current --rates 1,2 --rule "1 -> 0: x=2"', "whole numbers"),
        ('cumulant 2 --rule "1 -> 0: 1"', "not a model with the rule '1 -> 0'"),
        ('current --rule "1 -> 0: 1"', "--bond 0"),
        ('density --rule "1 -> 0: 1"', "give a lattice"),
        ('sensitivity --rates 1,2 --alpha 1 --rule "1 -> 0: 1"', "the rule '1 -> 0'"),
        ('batch examples/rates.dat --rule "1 -> 0: 1,2"', "one rate for all genes"),
        ('batch examples/rates.dat --rule "1 -> 0: k"', "'1 -> 0'"),
        ('batch examples/rates.dat --rule "1 -> 0: 1" --density 0.1', "the rule '1 -> 0'"),
    ],
)
def test_bad_options(cli, command, cause):
    outcome = cli(command)
    assert outcome.status == 2 and cause in outcome.err


def test_a_batch_stores_its_rules(cli, tmp_path):
    (gene := tmp_path / "a.dat").write_text("2\n3\n5\n")
    command = f"batch {gene} --at 1 --jobs 1 --output {tmp_path}/J.jsonl"
    assert cli(f"{command} {PAUSING}").status == 0
    row = json.loads((tmp_path / "J.jsonl").read_text())
    assert row["coefficients"] == pytest.approx([0, 1, -5 / 8, 1145 / 7488])
    assert row["simulated"] == pytest.approx(0.554512112)
    assert cli(f'{command} --resume --rule "2 -> 1: 2" --rule "1->2: 0.5"').status == 0
    assert "the settings differ" in cli(f"{command} --resume").err


def test_a_gene_too_short_for_a_rule_spoils_only_its_row(tmp_path):
    (short := tmp_path / "a.dat").write_text("2\n3\n5\n")
    rules, way = {"1~1 -> 0~1": 1}, {"particle_size": 3, "executor": ThreadPoolExecutor(1)}
    result = ts.batch([short, "examples/rates.dat"], 1, rules=rules, **way)
    assert [row["status"] for row in result.rows] == ["error", "ok"]


def test_plots_read_a_species_and_the_net_entries():
    model = ts.Tasep([2, 3], rules={"|0 -> |2": "alpha", "2 -> 1": 1})
    state = ts.steady_state(model.subs("alpha", 1))
    for series, right in [
        (ts.current(model, bond=0), state.current),
        (ts.density(model, site=1, species="2"), state.profiles["2"][0]),
    ]:
        points = ts.plot_truncations(series, {1: state}).containers[0].lines[0]
        assert points.get_ydata()[0] == pytest.approx(float(right))
    assert "21" in [text.get_text() for text in ts.plot_graph(model).texts]
    pyplot.close("all")
