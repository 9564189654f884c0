import csv
import json
import logging
import os
import random
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.batches.currents import CurrentsJob
from tasep_symbolic.genes.batches.executors import local_executor
from tasep_symbolic.support.threads import thread_count

TABLE = "examples/codon_rates.csv"
PROGRAM = [sys.executable, "-m", "tasep_symbolic"]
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


@contextmanager
def started(command):
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            yield process
        finally:
            process.kill()


def here(*files, **options):
    with local_executor(1) as executor:
        return ts.batch(*files, executor=executor, **options)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_kills_and_rivals_at_random_moments(cli, tmp_path):
    rng, names = random.Random(7), [f"g{i}" for i in range(2500)]
    genes = fasta(tmp_path / "g.fa", names, codons=12)
    output, partial = tmp_path / "J.csv", tmp_path / "J.csv.partial"
    output.write_text("an older result")
    options = ["batch", genes, "--codon-rates", TABLE, "--beta", "5", "--output", output]
    before = b""
    for how, jobs in ("SIGKILL", "2"), ("SIGINT", "2"), ("SIGTERM", "1"):
        command = [*PROGRAM, *options, "--jobs", jobs, *["--resume"] * bool(before)]
        with started(command) as process:
            for _ in range(3):
                size = len(before) + rng.randrange(200, 3000)
                while process.poll() is None and (
                    not partial.exists() or partial.stat().st_size < size
                ):
                    time.sleep(0.001)
                # The batch is held wherever it happens to be, so that it outlives its rival.
                process.send_signal(signal.SIGSTOP)
                os.waitpid(process.pid, os.WUNTRACED)
                assert partial.read_bytes().startswith(before)
                before = partial.read_bytes()
                rival = cli("", *options, *rng.choice([["--resume"], ["--resume"], []]))
                process.send_signal(signal.SIGCONT)
                assert rival.status == 2 and "another batch" in rival.err
            # Ctrl-C reaches the workers too.
            (os.killpg if how == "SIGINT" else os.kill)(process.pid, getattr(signal, how))
            # This returns only when the workers, which share the pipe, are gone too.
            assert b"Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode != 0 and output.read_text() == "an older result"
        assert partial.read_bytes().startswith(before)
        before = partial.read_bytes()
    partial.write_bytes(before := before[:-7])

    options += ["--jobs", 1]
    assert "--resume" in cli("", *options).err
    assert "order was 3, not 5" in cli("", *options, "--resume", "--order", "5").err
    assert partial.read_bytes() == before
    assert cli("", *options, "--resume").status == 0
    assert output.read_bytes().startswith(before[: before.rindex(b"\n")]) and not partial.exists()
    resumed = rows_of(output)
    assert cli("", *options, "--resume").status == 0 and rows_of(output) == resumed
    assert cli("", *options).status == 0 and rows_of(output) == resumed
    assert [row["gene"] for row in resumed] == names
    fasta(genes, names, codons=13)
    assert "input has changed" in cli("", *options, "--resume").err


@pytest.mark.parametrize("name", ["J.csv", "J.jsonl"])
def test_a_kill_between_any_two_steps_loses_nothing(tmp_path, monkeypatch, name):
    options = {"codon_rates": TABLE, "beta": 5, "output": tmp_path / name}
    genes, rng = fasta(tmp_path / "g.fa", "abcd", codons=3), random.Random(2)
    here(genes, **options)
    whole, partial = (tmp_path / name).read_bytes(), tmp_path / f"{name}.partial"
    steps = []

    def fatal(step):
        def call(*arguments, **keywords):
            steps.append(step)
            if len(steps) == last:
                raise KeyboardInterrupt
            return step(*arguments, **keywords)

        return call

    for last in range(1, 14):
        steps.clear()
        with monkeypatch.context() as patch:
            for owner, step in (Path, "replace"), (Path, "unlink"), (Path, "open"):
                patch.setattr(owner, step, fatal(getattr(owner, step)))
            try:
                here(genes, **options)
            except KeyboardInterrupt:
                assert len(steps) >= last
        if partial.exists():
            os.truncate(partial, rng.randint(0, partial.stat().st_size))
        assert here(genes, resume=True, **options).genes == 4
        assert (tmp_path / name).read_bytes() == whole
    assert len(steps) < last


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("files.csv", {"at": 0.1}),
        ("files.jsonl", {}),
        ("genes.csv", {"codon_rates": "codons.csv", "beta": 5, "particle_size": 2}),
        ("genes.jsonl", {"codon_rates": "codons.csv", "at": 0.05}),
    ],
)
@pytest.mark.parametrize("release", ["530d7be", "7a290a9", "2ec7bf7", "8f7f4a0"])
def test_released_batches_resume(tmp_path, monkeypatch, name, options, whole, release):
    monkeypatch.chdir(shutil.copytree(f"tests/released/{release}/batches", tmp_path / "old"))
    files = "genes.fa" if "codon_rates" in options else ["a.dat", "bad.dat", "c.xlsx", "b.csv"]
    expected, output = rows_of(Path(f"whole_{name}")), Path("whole_" * whole + name)
    before = Path(output.name + ".partial" * (not whole)).read_bytes()
    with pytest.raises(ts.InputError, match="translocation was None"):
        here(files, output=output, resume=True, translocation=30, **options)
    for _ in range(2):
        result = here(files, output=output, resume=True, **options)
        assert (result.genes, result.failed) == (len(expected), 1)
        assert output.read_bytes().startswith(before[: before.rindex(b"\n")])
        for row, old in zip(rows_of(output), expected, strict=True):
            assert list(row) == list(old)
            for key in {"gene", "status", "sites", "J_3", "coefficients", "value"} & set(old):
                assert row[key] == old[key]


def test_the_output_may_not_be_an_input(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("1.5\n2.5\n")
    with pytest.raises(ts.InputError, match="also an input"):
        ts.batch([path], output=path)


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, threads_per_worker=2, processes=False, **options) as cluster:
        yield cluster


def test_dask(cli, tmp_path, cluster, monkeypatch):
    genes, output = fasta(tmp_path / "g.fa", "abcdef"), tmp_path / "J.csv"
    command = f"batch --codon-rates {TABLE} --beta 5 --at 0.1"
    remote = [genes, "--scheduler", cluster.scheduler_address, "--output", output, "--resume"]
    status, _, err = cli(command, *remote, "--wait", 0)
    note, error = err.splitlines()
    assert status == 2 and "waiting" in note and "no worker could take a gene" in error

    cluster.scale(1)
    threads, results = set(), CurrentsJob.results
    monkeypatch.setenv("TASEP_THREADS", "8")
    monkeypatch.setattr(
        CurrentsJob,
        "results",
        lambda *arguments: threads.add(thread_count()) or results(*arguments),
    )
    assert cli(command, *remote).status == 0 and threads == {1}
    local = cli(command, genes, "--jobs", 1).out.splitlines()
    assert sorted(output.read_text().splitlines()) == sorted(local) and len(local) == 7


def test_a_dask_scheduler_that_dies_leaves_a_batch_that_resumes(cli, tmp_path, cluster):
    command = f"batch --codon-rates {TABLE} --beta 5 --resume --output {tmp_path.as_posix()}/J.csv"
    genes = fasta(tmp_path / "g.fa", "abcdef")
    with ThreadPoolExecutor(1) as pool:

        def end():
            while not cluster.scheduler.tasks and not over:
                time.sleep(0.01)
            cluster.close()

        over = False
        pool.submit(end)
        status, _, err = cli(command, genes, "--scheduler", cluster.scheduler_address)
        over = True
    assert status == 2 and "Traceback" not in err and "--resume" in err.splitlines()[-1]
    assert cli(command, genes, "--jobs", 1).status == 0 and len(rows_of(tmp_path / "J.csv")) == 6


def test_a_dask_client_or_its_executor(tmp_path, cluster, monkeypatch):
    from distributed import Client

    genes, options = fasta(tmp_path / "g.fa", "abc", 5), {"codon_rates": TABLE, "beta": 5}
    expected = here(genes, **options).rows
    monkeypatch.setattr(logging, "disable", None)
    with Client(cluster) as client, Client(cluster, set_as_default=False) as other:
        for executor in other, client.get_executor():
            waiting = pytest.warns(ts.TasepWarning, match="waiting up to 0 s")
            with waiting, pytest.raises(ConnectionError, match="no worker could take a gene"):
                ts.batch(genes, executor=executor, wait=0, **options)
        # This executor's client cannot be found, so the batch only warns. Here that is an error.
        with pytest.raises(ts.TasepWarning, match="pass the Client itself"):
            ts.batch(genes, executor=other.get_executor(), wait=0, **options)
        cluster.scale(1)
        for executor in client, other, client.get_executor(), other.get_executor():
            assert ts.batch(genes, executor=executor, **options).rows == expected
    with pytest.raises(ConnectionError, match="Dask cluster failed"):
        ts.batch(genes, executor=client, **options)
    with pytest.raises(ts.InputError, match="not LocalCluster"):
        ts.batch(genes, executor=cluster, **options)


def test_an_estimate_at_zero_is_zero():
    row = ts.batch("examples/rates.dat", at=0).rows[0]
    assert (row["value"], row["reliable"]) == (0, True)


@pytest.fixture
def three_genes(tmp_path):
    rng = random.Random(3)
    genes = {name: [round(rng.uniform(2, 9), 2) for _ in range(25)] for name in ("a", "b", "c")}
    text = "".join(f"{name},{rate}\n" for name, rates in genes.items() for rate in rates)
    (tmp_path / "rates.csv").write_text("gene,rate\n" + text)
    (tmp_path / "genes.csv").write_text("gene,alpha,density\nb,0.02,0.011\na,0.05,0.006\n")
    return {name: ts.Tasep(rates, particle_size=2) for name, rates in genes.items()}


def test_each_gene_has_its_own_alpha(cli, tmp_path, three_genes):
    path, alphas = tmp_path / "rates.csv", {"a": 0.05, "b": 0.02}
    rows = here(path, particle_size=2, at=alphas | {"c": -1}).rows
    for row, (name, alpha) in zip(rows, alphas.items(), strict=False):
        expected = ts.current(three_genes[name], 3).estimate(alpha).value
        assert (row["alpha"], row["value"]) == (alpha, pytest.approx(expected, rel=1e-12))
    assert rows[2]["status"] == "error" and "must be positive" in rows[2]["message"]
    options = [path, "--at-file", tmp_path / "genes.csv", "--output", tmp_path / "J.jsonl"]
    assert cli("batch --particle-size 2 --jobs 1", *options).status == 1
    *found, missing = rows_of(tmp_path / "J.jsonl")
    assert found == rows[:2] and "'c' is missing" in missing["message"]
    (tmp_path / "genes.csv").write_text("gene,alpha\nb,0.03\na,0.05\n")
    assert "input has changed" in cli("batch --particle-size 2 --resume", *options).err
    assert "only one of" in cli("batch --density 0.1", *options).err


def test_alpha_is_inferred_from_each_genes_density(tmp_path, three_genes):
    path = tmp_path / "rates.csv"
    rows = here(path, particle_size=2, density_file=tmp_path / "genes.csv").rows
    for row, density in zip(rows, [0.006, 0.011], strict=False):
        model = three_genes[row["gene"]]
        assert ts.density(model, 5)(row["alpha"]) == pytest.approx(density, rel=1e-3)
        assert ts.current(model, 5)(row["alpha"]) == pytest.approx(row["value"], rel=1e-3)
        assert row["reliable"] and 0 <= row["alpha_error"] < 0.02 * row["alpha"]
    assert [row["status"] for row in rows] == ["ok", "ok", "error"]
    assert here(path, particle_size=2, density=0.006).rows[0] == rows[0]
    assert here(path, particle_size=2, density={"a": 0.006, "b": 0.7}).failed == 2


def test_a_script_needs_no_main_guard(tmp_path):
    genes = fasta(tmp_path / "g.fa", "abc", codons=3)
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, tasep_symbolic as ts\n"
        "multiprocessing.set_start_method('spawn')\n"
        f"print(ts.batch({str(genes)!r}, codon_rates={TABLE!r}, beta=5).failed)\n"
    )
    done = subprocess.run(
        [sys.executable, script], capture_output=True, env=os.environ | {"TASEP_THREADS": "2"}
    )
    assert (done.stdout.strip(), done.stderr) == (b"0", b"")


def test_two_steps_a_site(cli, tmp_path, three_genes, monkeypatch):
    monkeypatch.setattr("tasep_symbolic.genes.batches.currents._FEW_GENES", 1)
    command = "batch --particle-size 2 --translocation 20 --at 0.05 --jobs 1 --format jsonl"
    row = json.loads(cli(command, tmp_path / "rates.csv").out.splitlines()[0])
    series = ts.current(ts.Tasep(three_genes["a"].rates, particle_size=2, translocation=20), 3)
    assert row["coefficients"] == pytest.approx(series.coefficients, rel=1e-12)
    assert row["coefficients"] != pytest.approx(ts.current(three_genes["a"], 3).coefficients)
    assert row["reliable"] and row["simulated"] == pytest.approx(row["value"], rel=0.02)


def test_rates_from_a_long_table_of_counts(cli, tmp_path):
    rng = random.Random(5)
    counts = {name: [rng.randint(50, 200) for _ in range(8)] for name in "abc"}
    counts["b"][3] = 0
    text = "".join(f"{name},GCT,{n}\n" for name, values in counts.items() for n in values)
    table, densities, output = (tmp_path / f"{name}.csv" for name in ("reads", "genes", "out"))
    table.write_text("gene,codon,count\n" + text)
    densities.write_text("b 0.03\na 0.02\n")
    options = ["infer-rates --particle-size 2", table, "--density-file", densities]
    fit = ts.infer_rates(counts["b"], particle_size=2, density=0.03)

    status, out, _ = cli(*options, "--format", "json", "--jobs", 1)
    _, second, missing = map(json.loads, out.splitlines())
    assert status == 1 and missing["status"] == "error" and "'c' is missing" in missing["message"]
    assert second["rates"] == fit.rates.tolist() and second["flags"][3] == "no reads"
    single = cli(*options, "--gene", "b", "--format", "json").data
    assert all(single[key] == second[key] for key in ("rates", "rates_error", "fitted", "current"))

    many = [*options, "--output", output, "--jobs", 1]
    assert cli(*many).status == 1 and ts.read_rates(output, gene="b") == fit.rates.tolist()
    assert [row["sites"] for row in here(output).rows] == [8, 8, None]
    # A kill leaves some whole lines of the second gene.
    whole = output.read_bytes()
    output.with_suffix(".csv.settings.json").rename(f"{output}.partial.settings.json")
    Path(f"{output}.partial").write_bytes(b"".join(whole.splitlines(keepends=True)[:12]))
    assert cli(*many, "--resume").status == 1 and output.read_bytes() == whole

    with pytest.raises(ts.InputError, match=r"3 genes .* gene="):
        ts.read_counts(table)
    assert "for one gene" in cli(*options, "--plot", tmp_path / "fit.png").err
    (tmp_path / "A-site_b.dat").write_text("".join(f"GCT \t {n} \n" for n in counts["b"]))
    options[1] = tmp_path / "A-site_b.dat"
    assert cli(*options, "--format", "json").data["rates"] == single["rates"]
