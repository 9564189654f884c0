"""The options for drop-off, decay and reinitiation, and the commands for P(N) and collisions."""

import csv
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import tasep_symbolic as ts

MOVES = "--rates 2,3,5 --drop-off 1/2 --decay 1/4 --reinitiation 4"


def test_a_series_names_its_moves_and_its_bond(cli):
    data = cli(f"current {MOVES} --order 2 --bond 0 --format json").data
    assert data["coefficients"] == ["0", "1", "-780/1633"]
    keys = {key: data[key] for key in ("bond", "drop_off", "decay", "reinitiation")}
    assert keys == {"bond": 0, "drop_off": "1/2", "decay": "1/4", "reinitiation": "4"}


def test_the_full_solution_names_its_moves(cli):
    data = cli("steady-state --rates 2,3,5 --alpha 1 --drop-off 0,0.5,0 --format json").data
    state = ts.steady_state(ts.Tasep([2, 3, 5], alpha=1, drop_off=[0, 0.5, 0]))
    assert data["drop_off"] == [0, 0.5, 0]
    assert "decay" not in data
    assert data["current"] == state.current
    assert data["particle_numbers"] == state.particle_numbers


def test_a_rate_of_zero_gives_the_plain_output(cli):
    plain = "current --rates 2,3,5 --format json"
    assert cli(f"{plain} --drop-off 0 --decay 0.0 --reinitiation 0") == cli(plain)


def test_the_number_of_particles_and_the_blocked_ones(cli):
    number = cli("particle-number 2 --rates 2,3,5 --format json").data
    assert number["coefficients"] == ["0", "0", "49/225", "-8473/47250"]
    assert number["particle_number"] == 2
    blocked = cli("blocked --rates 2,3,5 --format json").data["coefficients"]
    assert [row[2:] for row in blocked] == [
        ["1/9", "-3607/47250"],
        ["16/525", "-286/11025"],
        ["0", "0"],
    ]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("current --decay x", "not a model with decay; give a lattice"),
        ("probability 1,j --drop-off x", "not a model with drop_off; give a lattice"),
        ("current --rates 2,3 --drop-off 1,2,3", "drop_off has 3 rates for 2 sites"),
        ("current --rates 2,3 --decay -1", "decay must not be negative"),
        ("current --rates 2,3 --bond 3", "bond 3 is not on the lattice"),
        ("tableaux 01 --reinitiation 1 --count", "not a model with reinitiation"),
        ("tableaux --shape 2 --decay 1", "takes no model"),
        ("infer-alpha --rates 2,3 --density 0.1 --decay 1", "not a model with decay"),
        ("particle-number 1", "give a lattice"),
        ("batch examples/rates.dat --density 0.1 --decay 1", "not a model with decay"),
        ("batch examples/rates.dat --drop-off 1,2", "one rate for all genes"),
        ("batch examples/rates.dat --decay x", "decay must be a number"),
    ],
)
def test_refusals(cli, command, cause):
    outcome = cli(command)
    assert outcome.status == 2
    assert cause in outcome.err


@pytest.mark.parametrize("name", ["drop_off", "decay", "reinitiation"])
def test_a_batch_takes_each_move_and_resumes_only_with_it(cli, tmp_path, name):
    (tmp_path / "gene.dat").write_text("2.0\n3.0\n5.0\n")
    command = f"batch {tmp_path}/gene.dat --jobs 1 --order 2 --output {tmp_path}/J.csv"
    option = f"--{name.replace('_', '-')} 0.5"
    with ThreadPoolExecutor(1) as pool:
        ts.batch(tmp_path / "gene.dat", 2, output=tmp_path / "J.csv", executor=pool, **{name: 0.5})
    (row,) = csv.DictReader((tmp_path / "J.csv").read_text().splitlines())
    assert float(row["J_2"]) == pytest.approx(
        ts.current(ts.Tasep([2, 3, 5], **{name: "1/2"}), 2)[2]
    )
    assert json.loads((tmp_path / "J.csv.settings.json").read_text())[name] == 0.5
    assert f"{name} was 0.5, not None" in cli(f"{command} --resume").err
    assert cli(f"{command} {option} --resume").status == 0
