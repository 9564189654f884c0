import csv
import json
import random
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import tasep_symbolic as ts

TABLE = "examples/codon_rates.csv"
CODONS = ["GCT", "AAA", "CGA", "TTT", "GGG"]


def fasta(path, names, codons=40):
    rng = random.Random(1)
    path.write_text(
        "".join(f">{name}\nATG{''.join(rng.choices(CODONS, k=codons))}TAA\n" for name in names)
    )
    return path


def rows_of(path):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file) if path.suffix == ".csv" else map(json.loads, file))
    return sorted(rows, key=lambda row: int(row["index"]))


def test_a_bad_gene_gives_an_error_row(cli, tmp_path):
    (tmp_path / "bad.dat").write_text("1.5\n-2\n")
    outcome = cli(
        "batch --order 4 --at 0.1 --format jsonl",
        tmp_path / "bad.dat",
        "examples/rates.dat",
        "gone.dat",
    )
    rows = {row["gene"]: row for row in map(json.loads, outcome.out.splitlines())}
    assert outcome.status == 1 and "2 of 3" in outcome.err
    assert "line 2" in rows["bad"]["message"] and rows["gone"]["status"] == "error"
    series = ts.current(ts.Tasep(ts.read_rates("examples/rates.dat")), 4)
    assert rows["rates"]["coefficients"] == series.coefficients
    assert [rows["rates"][key] for key in ("value", "error", "reliable")] == list(
        series.estimate(0.1)
    )


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ["YAL008W", "=1+1", "@x", "-a", "SEPT2", "MARCH1", "2310009E13", 'a,"b', "YAL008W"]
    with ThreadPoolExecutor(2) as pool:
        for name in ("J.csv", "J.jsonl"):
            ts.batch(
                fasta(tmp_path / "g.fa", names),
                codon_rates=TABLE,
                beta=5,
                output=tmp_path / name,
                executor=pool,
            )
    assert [row["gene"] for row in rows_of(tmp_path / "J.jsonl")] == names
    guarded = [names[0], *("'" + name for name in names[1:7]), *names[7:]]
    assert [row["gene"] for row in rows_of(tmp_path / "J.csv")] == guarded


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("name", "how"), [("J.csv", "SIGKILL"), ("J.jsonl", "SIGINT")])
def test_resuming_after_a_kill(cli, tmp_path, name, how):
    genes = fasta(tmp_path / "g.fa", [f"g{i}" for i in range(1500)])
    output, partial = tmp_path / name, tmp_path / f"{name}.partial"
    output.write_text("an older result")
    options = [
        "batch",
        genes,
        "--codon-rates",
        TABLE,
        "--beta",
        "5",
        "--order",
        "6",
        "--output",
        output,
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "tasep_symbolic", *options], stderr=subprocess.PIPE
    ) as process:
        while process.poll() is None and (not partial.exists() or partial.stat().st_size < 3000):
            time.sleep(0.005)
        process.send_signal(getattr(signal, how))
        # This returns only when the workers, which share the pipe, are gone too.
        assert b"Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode != 0 and output.read_text() == "an older result"
    partial.write_bytes(partial.read_bytes()[:-7])
    before = partial.read_bytes()

    assert "--resume" in cli("", *options).err
    assert "order was 6, not 5" in cli("", *options, "--resume", "--order", "5").err
    assert partial.read_bytes() == before
    assert cli("", *options, "--resume").status == 0
    assert output.read_bytes().startswith(before[: before.rindex(b"\n")]) and not partial.exists()
    resumed = rows_of(output)
    assert cli("", *options, "--resume").status == 0 and rows_of(output) == resumed
    assert cli("", *options).status == 0 and rows_of(output) == resumed
    assert [row["gene"] for row in resumed] == [f"g{i}" for i in range(1500)]
    fasta(genes, [f"g{i}" for i in range(1500)], codons=41)
    assert "input has changed" in cli("", *options, "--resume").err


def test_the_output_may_not_be_an_input(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("1.5\n2.5\n")
    with pytest.raises(ts.InputError, match="also an input"):
        ts.batch([path], output=path)


def test_dask(cli, tmp_path):
    from distributed import LocalCluster

    genes = fasta(tmp_path / "g.fa", "abcdef")
    command = f"batch --codon-rates {TABLE} --beta 5 --at 0.1"
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        remote = cli(command, genes, "--scheduler", cluster.scheduler_address)
    local = cli(command, genes, "--jobs", 1)
    assert remote.status == local.status == 0
    assert sorted(remote.out.splitlines()) == sorted(local.out.splitlines())
    assert len(local.out.splitlines()) == 7


def test_an_estimate_at_zero_is_zero():
    row = ts.batch("examples/rates.dat", at=0).rows[0]
    assert (row["value"], row["reliable"]) == (0, True)
