import csv
import io
import os
import select
import signal
import subprocess
import sys

import pytest
import sympy

import tasep_symbolic as ts

PROGRAM = [sys.executable, "-m", "tasep_symbolic"]
FILE = "--rates-file examples/rates.dat"
GENE = "--sequence examples/gene.fasta --codon-rates examples/codon_rates.csv"


def parsed(text):
    return sympy.sympify(text, {"beta": sympy.Symbol("beta")})


def test_each_order_starts_a_line(cli):
    lines = cli("current --order 5").out.splitlines()
    assert "L ≥ 4" in lines[0] and lines[3] == "  α³  1/ω₁² - 1/ω₂²"
    assert cli("current --order 3 --ascii").out.endswith("  alpha^3  1/omega_1**2 - 1/omega_2**2\n")


def test_the_script_prints_what_the_command_does(cli):
    script = subprocess.run(
        [sys.executable, "scripts/j_series.py", "4"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
    )
    assert script.stdout.decode() == cli("current --order 4 --ascii").out


@pytest.mark.parametrize("form", ["fraction", "apart", "nested"])
def test_json_reads_back_as_the_series(cli, form):
    data = cli(f"density --rates 1/t,r,2*r,sqrt(k),beta --site 3 --form {form} --format json").data
    series = ts.density(ts.Tasep(["1/t", "r", "2*r", "sqrt(k)", "beta"]), 3, site=3, form=form)
    point = dict(zip(series.symbols, map(sympy.Integer, [9, 2, 5, 7]), strict=False))
    known = dict(point)
    for name, text in data.get("definitions", ()):
        known[sympy.Symbol(name)] = parsed(text).xreplace(known)
    assert (data["variable"], data["order"]) == ("alpha", 3)
    assert [parsed(text).xreplace(known) for text in data["coefficients"]] == list(
        series.subs(point)
    )


def test_json_of_a_very_long_sum_can_be_parsed(cli):
    text = cli("current --order 6 --form fraction --format json").data["coefficients"][6]
    values = {f"omega_{i}": sympy.QQ(rate) for i, rate in enumerate([2, 3, 5, 7, 11], 1)}
    assert str(eval(text, values)) == str(ts.current(ts.Tasep([2, 3, 5, 7, 11]), 6)[6])


def test_floats_are_numbers_and_exact_values_are_strings(cli):
    assert cli("current --rates 2,4 --order 2 --format json").data["coefficients"] == [
        "0",
        "1",
        "-1/2",
    ]
    assert cli("current --rates 2,4 --order 2 --format json --float").data["coefficients"] == [
        0,
        1,
        -0.5,
    ]
    assert cli(f"current {FILE} --order 2 --format json --exact").data["coefficients"][2] == "-5/31"
    data = cli(f"profile {FILE} --at 0.02 --format json").data
    assert len(data["coefficients"]) == len(data["value"]) == 30 and data["reliable"] is True


def test_a_cumulant_has_its_known_values(cli):
    data = cli("cumulant 2 --rates 2,3,5,7 --order 4 --format json").data
    assert (data["cumulant"], data["coefficients"][2:]) == (2, ["-3/2", "43/36", "-3649/9000"])


def test_a_connected_correlation_lacks_the_product_of_the_densities(cli):
    command = "correlation 1,3 --rates 2,3,5 --order 2 --format json"
    plain, connected = cli(command).data, cli(f"{command} --connected").data
    assert connected["connected"] is True and not plain.get("connected")
    difference = parsed(plain["coefficients"][2]) - parsed(connected["coefficients"][2])
    assert difference == sympy.Rational(1, 2 * 5)


def test_csv_holds_no_formula(cli):
    rows = list(csv.reader(io.StringIO(cli("current --rates r,2 --order 2 --format csv").out)))
    assert rows == [["power", "coefficient"], ["0", "0"], ["1", "1"], ["2", "(-1/r)"]]


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        ("probability 0101 --order 2", "coefficients configuration"),
        ("probability 2,j", "coefficients configuration conditions min_sites"),
        ("cumulant 2", "coefficients cumulant min_sites"),
        ("correlation 1,3 --connected", "coefficients correlated_sites connected"),
        ("density --site i", "coefficients site conditions"),
        ("mu 2,4 --rates 2,3,5,7 --at 0.1", "coefficients value error reliable"),
        (f"profile {FILE} --order 1 --at 0.1", "coefficients value error reliable"),
        ("profile --sites 3 --form nested --order 2", "coefficients definitions"),
        ("tableaux 010 --order 2", "count terms total"),
        ("tableaux 010 --order 2 --count", "count"),
        ("tableaux --shape 4,2", "count tableaux"),
        ("steady-state --sites 2", "current profile probability"),
        (
            "simulate --rates 1,2 --alpha 1 --seed 1 --time 1e4",
            "current current_error profile profile_error",
        ),
        ("verify --sites 2", "passed checks"),
        (f"infer-alpha {FILE} --density 0.02", "alpha reliable"),
        (
            f"current {GENE} --beta 5",
            "coefficients",
        ),
    ],
)
def test_every_command_in_every_format(cli, command, keys):
    assert set(keys.split()) <= set(cli(f"{command} --format json").data)
    for option in ("--ascii", "--format latex --standalone", "--format csv"):
        outcome = cli(f"{command} {option}")
        assert outcome.status == 0 and outcome.out.strip() and outcome.out.isascii()
    assert len({len(row) for row in csv.reader(io.StringIO(outcome.out))}) == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "COMMAND"),
        ("current --rates 1,0", "beta must be positive"),
        ("current --rates -1,2", "omega_1 must be positive"),
        ("current --rates 1,nan", "finite"),
        ("current --rates 1,2 --alpha -inf", "finite"),
        ("current --rates 1,,2", "missing"),
        ("current --rates \"__import__('os').getcwd()\"", "cannot read"),
        ("current --order -1", "negative"),
        ("current --order x", "invalid int"),
        ("current --order 1000", "would fit"),
        ("profile --sites 500 --order 8", "order 2 would fit"),
        ("current --sites 3 --rates 1,2", "2 rates for 3 sites"),
        (f"current --rates 1 {FILE}", "not allowed"),
        ("current --rates 1 --exact --float", "not allowed"),
        ("current --rates 1,r --float", "give r a value"),
        ("current --rates 1.5 --form nested", "floats"),
        ("current --rates 1 --column 2", "--rates-file"),
        ("current --rates 1 --standalone --format json", "latex"),
        ("current --rates 1,r --at 0.1", "give r a value"),
        ("current --rates 1 --at -1", "positive"),
        ("current --rates 1,2 --expand-in omega_3", "cannot expand"),
        ("current --rates 1,1/alpha", "matrix-tree"),
        ("density --site 2 --expand-in beta", "lattice"),
        ("cumulant 0", "at least 1"),
        ("cumulant 2 --at 0.1", "need a lattice"),
        ("correlation 1,x", "whole numbers"),
        ("correlation 1,4 --sites 3", "site 4"),
        ("current --translocation 0", "translocation must be positive"),
        ("current --beta 2", "lattice"),
        ("current --limit speed=3", "no limit"),
        ("current --rates-file missing.dat", "no such file"),
        ("current --rates-file examples", "cannot read"),
        ("current --sequence examples/gene.fasta", "go together"),
        ("current --output missing/J.txt", "does not exist"),
        (f"current {FILE} --output examples/rates.dat", "also an input"),
        ("current --rates 1 --plot J.doc", ".png"),
        ("density --sites 3 --site 4", "site 4"),
        ("density --order 3", "lattice"),
        ("density --site i --sites 3", "leave the lattice out"),
        ("density --site 2.5", "whole number"),
        ("probability 1,j --sites 3", "leave the lattice out"),
        ("probability 1,j --order 3", "ask for order 2"),
        ("probability i,j", "two symbolic sites"),
        ("probability 1.5,j", "whole numbers"),
        ("probability 1,j --at 0.1", "need a lattice"),
        ("probability 1,j --plot P.png", "need a lattice"),
        ("probability 1,j --beta 2", "need a lattice"),
        ("probability 1,j --translocation 2", "give a lattice"),
        ("probability 1,j --format c", "needs a lattice"),
        ("mu 1,j", "whole numbers"),
        ("probability 0101 --sites 3", "4 sites"),
        ("probability 11 --particle-size 2", "overlap"),
        ("tableaux", "either"),
        ("tableaux --shape 2,4", "shifted shape"),
        ("tableaux --shape 7,6,5,4,3,2,1", "23,178,480"),
        ("simulate --rates 1,2", "alpha"),
        ("batch examples/rates.dat --resume", "output"),
    ],
)
def test_bad_input_gets_one_line(cli, command, cause):
    status, out, err = cli(command)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err


def test_a_failed_write_keeps_the_older_file(cli, tmp_path, monkeypatch):
    path = tmp_path / "J.json"
    assert cli("current --output", path) == (0, "", "")
    older = path.read_text()

    def full_disk(descriptor):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", full_disk)
    assert cli("current --order 4 --output", path).status == 2
    assert (
        older.startswith("{") and path.read_text() == older and os.listdir(tmp_path) == ["J.json"]
    )


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("--help", {"sympy", "numba", "matplotlib", "numpy"}),
        ("current --order 5", {"numba", "numpy", "symengine", "networkx"}),
        (f"profile {FILE}", {"numba", "scipy", "matplotlib"}),
    ],
)
def test_small_jobs_import_little(command, unwanted):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], *command.split()],
        capture_output=True,
        text=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "tasep_symbolic.cli" in imported and not imported & unwanted


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_stops_at_ctrl_c():
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    command = ["profile", "--rates", ",".join(["1.5"] * 1000), "--order", "4"]
    with subprocess.Popen([*PROGRAM, *command], stderr=terminal) as process:
        seen = b""
        while b"states/s" not in seen and select.select([screen], [], [], 120)[0]:
            seen += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
    os.close(screen)
    os.close(terminal)
    assert b"states/s" in seen and process.returncode == 130


@pytest.mark.parametrize(("at", "noted"), [("", True), ("--at 0.2", True), ("--at 0.1", False)])
def test_an_alpha_that_is_left_unused_gets_a_note(cli, at, noted):
    outcome = cli(f"current --rates 2,3 --alpha 0.1 {at}")
    assert outcome.status == 0 and ("--alpha does not enter" in outcome.err) == noted


@pytest.mark.parametrize("command", ["current", "batch examples/rates.dat --jobs 1"])
def test_text_under_a_workbook_name_gets_a_note(cli, command, tmp_path):
    outcome = cli(f"{command} --output", tmp_path / "J.xlsx")
    assert outcome.status == 0 and "not a workbook" in outcome.err
