"""The time and memory of whole gene sets."""

import json
import random
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tasep_symbolic as ts
from tasep_symbolic.model.lattice import Lattice
from tasep_symbolic.simulation.passage.streams import WAITS, Stream, track_of

from .harness import PEAK, PYTHON, ROOT, Benchmark, Line, copy_of, duration, run

_TABLE = ROOT / "examples" / "codon_rates.csv"
_RELEASED = "530d7be"
"""The last commit whose estimates were not checked by simulation."""
_UNWEIGHTED = "2ec7bf7"
"""The last commit whose codon rates had no weights and no scan of offsets."""
_FEW, _MANY = 500, 5000
_POOLED, _READS, _SIZE = 4000, 1.5, 10
_SCATTER, _DEPTHS = 0.6, 1.5
"""The φ of counts with the variance m + φm², and the deviation of the genes' log depths."""


def _write_genes(folder: Path, genes: int) -> None:
    """Write genes whose lengths and mean densities are spread about as in yeast.

    A gene's length sets its memory, so a large set repeats the lengths of a small one.
    """
    codons = [line[:3] for line in _TABLE.read_text().splitlines()[2:]]
    draw = random.Random(1)
    lengths = [30 + int(draw.lognormvariate(5.9, 0.7)) for _ in range(_FEW)]
    with (folder / "genes.fa").open("w") as fasta, (folder / "densities.txt").open("w") as table:
        for i in range(genes):
            length = lengths[i % _FEW]
            fasta.write(f">g{i}\nATG{''.join(draw.choices(codons, k=length))}TAA\n")
            table.write(f"g{i} {min(draw.lognormvariate(-4.8, 0.6), 0.03):.5f}\n")


def _measured(folder: Path, genes: int, option: str, package: Path = ROOT) -> list[float]:
    """The seconds, the megabytes of the largest process, and the number of error rows."""
    _write_genes(folder, genes)
    code = (
        f"import json, resource, sys, time\nsys.path.insert(0, {str(package)!r})\n"
        "import tasep_symbolic as ts\nstart = time.perf_counter()\n"
        f"result = ts.batch('genes.fa', 5, particle_size=9, codon_rates={str(_TABLE)!r}, "
        f"beta=10, {option}, output='J.csv')\nseconds = time.perf_counter() - start\n"
        "workers = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024\n"
        f"print(json.dumps([seconds, max({PEAK}, workers), result.failed]))"
    )
    return json.loads(run(PYTHON, "-c", code, folder=folder))


def _times(folder: Path, option: str, package: Path = ROOT) -> tuple[float, Line]:
    """The time for many genes, and whether they take more memory than a few."""
    # The first run fills numba's cache.
    _, few, many = (_measured(folder, genes, option, package) for genes in (60, _FEW, _MANY))
    if many[2]:
        raise RuntimeError(f"{many[2]:.0f} genes of the benchmark failed")
    job = f"its largest process, for {_FEW} and {_MANY:,} genes"
    return many[0], Line(job, f"{few[1]:.0f} and {many[1]:.0f} MB", "flat", many[1] < 1.1 * few[1])


def batch(bench: Benchmark) -> Iterator[Line]:
    seconds, memory = _times(bench.folder, "at=0.1")
    job = f"batch of {_MANY:,} genes of median 400 codons, J to α^5 with estimates"
    measured = f"{duration(seconds)} = {seconds / bench.t:.1f} T"
    if (old := copy_of(_RELEASED, bench.folder)) is None:
        yield Line(job, f"{measured}; without the git history, not compared with {_RELEASED}")
    else:
        ratio = seconds / _times(bench.folder, "at=0.1", old)[0]
        measured += f", {ratio:.2f} times that of unchecked estimates"
        yield Line(job, measured, "2 times", ratio <= 2)
    yield memory


def densities(bench: Benchmark) -> Iterator[Line]:
    seconds, memory = _times(bench.folder, "density_file='densities.txt'")
    job = f"batch of {_MANY:,} genes, with α inferred from each one's density"
    yield Line(
        job, f"{duration(seconds)} = {seconds / bench.t:.1f} T", "17 T", seconds < 17 * bench.t
    )
    yield memory


def _profile(alpha: float, times: np.ndarray, counter: int) -> np.ndarray:
    """The densities of a gene. `simulate` would spend longer on their errors than on them."""
    stream = Stream(track_of(np.append(alpha, 1 / times), Lattice(len(times), _SIZE)), counter)
    stream.send(300)
    stays = times + stream.send(2000)[WAITS, 1:] / 2000
    return stays / (1 / alpha + stays[:_SIZE].sum())


def _write_counts(folder: Path, genes: int, scattered: bool = False) -> dict[str, float]:
    """Write simulated genes with a row of counts each, and return the true rates of the codons.

    They have the unit of `infer_codon_rates`, in which the mean dwell time inside the genes is 1.
    The counts are Poisson's at one depth, or `scattered` within and between genes as real ones are.
    """
    table = dict(line.split(",") for line in _TABLE.read_text().splitlines()[2:])
    codons, times = np.array(list(table)), 1 / np.array(list(table.values()), float)
    draw, inside = np.random.default_rng(1), list[np.ndarray]()
    times /= times.mean()
    with (
        (folder / "cds.fa").open("w") as fasta,
        (folder / "counts.tab").open("w") as counts,
        (folder / "ribosomes.txt").open("w") as densities,
    ):
        while len(inside) < genes:
            indices = draw.integers(len(codons), size=40 + int(draw.lognormal(5.8, 0.6)))
            indices[0] = list(table).index("ATG")
            # This α would give a homogeneous lattice the density that is drawn.
            alpha = 1 / (1 / draw.uniform(0.02, 0.05) - _SIZE + 1)
            profile = _profile(alpha, np.append(times[indices], 1), int(draw.integers(2**62)))
            if not 0.02 <= profile.mean() <= 0.05:
                continue
            means = _READS * profile / profile.mean()
            if scattered:
                means *= draw.lognormal(0, _DEPTHS) * draw.gamma(1 / _SCATTER, _SCATTER, len(means))
            reads = draw.poisson(means)
            if not reads[15:-15].any():
                continue
            name = f"g{len(inside)}"
            fasta.write(f">{name}\n{''.join(codons[indices])}TAA\n")
            counts.write(f"{name}\t{len(reads)}\t{','.join(map(str, reads))}\n")
            densities.write(f"{name} {profile.mean():.5f}\n")
            inside.append(times[indices[15:-14]])
    return dict(zip(table, np.concatenate(inside).mean() / times, strict=True))


def _pooled(folder: Path, truth: dict[str, float], *options: str) -> tuple[float, float, float]:
    """The seconds and the megabytes of the whole command, and the rms error of its rates."""
    command = ["infer-codon-rates", "counts.tab", "--sequences", "cds.fa", *options]
    code = (
        f"import sys\nsys.path.insert(0, {str(ROOT)!r})\nfrom tasep_symbolic.cli import main\n"
        f"assert main({[*command, '--output', 'codons.json']!r}) == 0\nprint({PEAK})"
    )
    start = time.perf_counter()
    megabytes = float(run(PYTHON, "-c", code, folder=folder))
    seconds, fit = time.perf_counter() - start, json.loads((folder / "codons.json").read_text())
    if fit["skipped"] or not fit["reliable"]:
        raise RuntimeError(f"the fit skipped {len(fit['skipped'])} genes, or is not reliable")
    misses = [fit["rates"][codon] / rate - 1 for codon, rate in truth.items()]
    return seconds, megabytes, float(np.sqrt(np.mean(np.square(misses))))


def codon_rates(bench: Benchmark) -> Iterator[Line]:
    truth = _write_counts(bench.folder, _POOLED)
    seconds, megabytes, error = _pooled(bench.folder, truth)
    yield Line(
        f"infer-codon-rates on {_POOLED:,} genes at {_READS} reads a site, without densities",
        f"{duration(seconds)} = {seconds / bench.t:.2f} T, {megabytes:.0f} MB, {error:.1%} rms",
        "T, 500 MB",
        seconds < bench.t and megabytes < 500,
    )
    seconds, megabytes, error = _pooled(bench.folder, truth, "--density-file", "ribosomes.txt")
    yield Line(
        "the same with densities of 0.02 to 0.05 a codon",
        f"{duration(seconds)} = {seconds / bench.t:.2f} T, {megabytes:.0f} MB, {error:.2%} rms",
        "5 T, 1% rms",
        seconds < 5 * bench.t and error < 0.01,
    )


def _plain_mean(counts: dict[str, np.ndarray], codons: dict[str, np.ndarray]) -> np.ndarray:
    """The dwell times as practitioners take them: the mean of each gene's normalised counts."""
    normalised = np.concatenate([gene[15:-15] / gene[15:-15].mean() for gene in counts.values()])
    _, indices = np.unique(np.concatenate([codons[g][15:-15] for g in counts]), return_inverse=True)
    return np.bincount(indices, normalised) / np.bincount(indices)


def _steadiness(folder: Path) -> Iterator[Line]:
    """How the log rates differ between random halves of the genes, for all and for deep ones."""
    rows = map(str.split, (folder / "counts.tab").read_text().splitlines())
    counts = {name: np.array(reads.split(","), float) for name, _, reads in rows}
    records = map(str.split, (folder / "cds.fa").read_text().split(">")[1:])
    codons = {name: np.frombuffer(bases.encode(), "S3").astype(str) for name, bases in records}
    by_depth, draw = sorted(counts, key=lambda g: -counts[g].mean()), np.random.default_rng(1)
    for title, names in ("all", by_depth), ("the 500 deepest", by_depth[:500]):
        logs, variances, plain = [], [], []
        for _ in range(8):
            for half in np.array_split(draw.permutation(names), 2):
                some = {g: counts[g] for g in half}
                fit = ts.infer_codon_rates(some, {g: "".join(codons[g]) for g in half})
                logs.append(np.log(list(fit.rates.values())))
                variances.append([(fit.errors[c] / rate) ** 2 for c, rate in fit.rates.items()])
                plain.append(np.log(_plain_mean(some, codons)))
        ours, theirs = (np.std(np.subtract(x[::2], x[1::2])) for x in (logs, plain))
        stated = np.sqrt(2 * np.mean(variances))
        # On deep genes the weights are those of the plain mean, so there the two can only tie.
        yield Line(
            f"scatter of the log rates between halves of {title} of those genes",
            f"{ours:.4f}, where the errors say {stated:.4f}; the plain mean has {theirs:.4f}",
            "1.01 times the plain mean's; the errors' to 15%",
            ours <= 1.01 * theirs and abs(ours / stated - 1) < 0.15,
        )


def _fit_seconds(folder: Path, package: Path, density: str | None) -> float:
    """The least processor time of a few fits, from the files to the result."""
    code = (
        f"import sys, time, timeit\nsys.path.insert(0, {str(package)!r})\n"
        "import tasep_symbolic as ts\n"
        f"fit = lambda: ts.infer_codon_rates('counts.tab', 'cds.fa', {density!r})\n"
        f"print(min(timeit.repeat(fit, timer=time.process_time, number=1, repeat=3)))"
    )
    return float(run(PYTHON, "-c", code, folder=folder))


def codon_weights(bench: Benchmark) -> Iterator[Line]:
    folder = bench.folder
    truth = _write_counts(folder, _POOLED, scattered=True)
    queued, error = (_pooled(folder, truth, *x)[2] for x in ([], ["--density-file=ribosomes.txt"]))
    yield Line(
        f"infer-codon-rates on {_POOLED:,} genes of unequal depth, with the scatter φ = {_SCATTER}",
        f"{error:.2%} rms with densities, {queued:.1%} without",
        "1.5% rms",
        error < 0.015,
    )
    yield from _steadiness(folder)
    old = copy_of(_UNWEIGHTED, folder)
    for title, density in ("without", None), ("with", "ribosomes.txt"):
        job, seconds = f"that fit {title} densities", _fit_seconds(folder, ROOT, density)
        measured = f"{duration(seconds)} of processor time"
        if old is None:
            yield Line(job, f"{measured}; without the git history, not compared with {_UNWEIGHTED}")
        else:
            ratio = seconds / _fit_seconds(folder, old, density)
            measured += f", {ratio:.2f} times that with no weights and no scan"
            yield Line(job, measured, "1.5 times", ratio <= 1.5)


GROUPS = [batch, densities, codon_rates, codon_weights]
