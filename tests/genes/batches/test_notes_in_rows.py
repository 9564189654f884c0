"""What is noted of an input, or went wrong before, reaches each row that rests on it."""

import json

import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.batches.executors import local_executor


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def messages(cli, command):
    rows = cli(f"{command} --format jsonl").out.splitlines()
    return [json.loads(row)["message"] for row in rows]


def test_a_note_on_the_codon_table(cli, saved):
    table = saved("t.txt", "# Columns: codon<TAB>mean_dwell_time_seconds\nATG\t0.1\nGCT\t0.2\n")
    genes = saved("g.fa", ">a\nATGGCT\n>b\nATGGCTGCT\n")
    found = messages(cli, f"batch {genes} --codon-rates {table} --jobs 1")
    assert ["speaks of times" in message for message in found] == [True, True]


def test_a_note_on_the_table_of_alphas(cli, saved):
    rates = saved("r.csv", "gene,rate\na,1.5\na,2.5\nb,3.5\nb,2.5\n")
    alphas = saved("a.csv", "gene,alpha (1/min)\na,0.01\nb,0.02\n")
    found = messages(cli, f"batch {rates} --at-file {alphas} --jobs 1")
    assert ["per minute" in message for message in found] == [True, True]


@pytest.mark.parametrize(("way", "rows"), [("--jobs 1", 2), ("--gene a", 1)])
def test_a_note_on_the_table_of_densities(cli, saved, way, rows):
    counts = saved("c.txt", "a\t50,60,70\nb\t70,60,80\n")
    densities = saved("d.txt", "a 0.01 kept\nb 0.02 kept\n")
    found = messages(cli, f"infer-rates {counts} --density-file {densities} {way}")
    assert ["column 3 unused" in message for message in found] == [True] * rows


@pytest.mark.parametrize("good", ["a\t50,60,70\n", "a\t50,-6,70\n"])
def test_an_error_row_of_a_fit_keeps_its_cause(cli, saved, tmp_path, good):
    counts, fits = saved("c.txt", f"{good}b\t70,60,80\n"), tmp_path / "fits.csv"
    densities = saved("d.txt", "gene,density\na,0.01\n")
    cli(f"infer-rates {counts} --density-file {densities} --jobs 1 --output {fits}")
    assert "'b' is missing from the table" in messages(cli, f"batch {fits} --jobs 1")[1]


def test_an_error_row_of_a_batch_keeps_its_cause_as_a_table_of_alphas(cli, saved, tmp_path):
    rates, first = saved("r.csv", "gene,rate\na,1.5\na,2.5\nb,3.5\nb,2.5\n"), tmp_path / "J.csv"
    alphas = saved("a.csv", "gene,alpha\na,0.01\nb,-1\n")
    cli(f"batch {rates} --at-file {alphas} --jobs 1 --output {first}")
    assert "cannot be negative" in messages(cli, f"batch {rates} --at-file {first} --jobs 1")[1]


def test_a_worker_names_the_option_as_its_caller_would(cli, saved):
    times = saved("t.csv", "gene,dwell time\na,1.5\na,2.5\nb,3.5\nb,2.5\n")
    with local_executor(2) as executor:
        rows = ts.batch(times, executor=executor).rows
    assert ["dwell_times=True" in row["message"] for row in rows] == [True, True]
    found = messages(cli, f"batch {times} --jobs 2")
    assert ["--dwell-times" in message for message in found] == [True, True]


def test_the_command_resumes_pythons_batch_whatever_the_faults_in_its_table(cli, saved, tmp_path):
    table, genes = saved("t.txt", "ATG 2\nGCT 3\nAAA 0\n"), saved("g.fa", ">a\nATGGCT\n")
    output = tmp_path / "J.csv"
    ts.batch(genes, codon_rates=table, output=output)
    assert cli(f"batch {genes} --codon-rates {table} --output {output} --resume").status == 0
