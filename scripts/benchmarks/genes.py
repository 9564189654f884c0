"""The time and memory of whole gene sets."""

import json
import random
import subprocess
from collections.abc import Iterator
from pathlib import Path

from .harness import PEAK, PYTHON, Benchmark, Line, duration, run

_ROOT = Path(__file__).parents[2].resolve()
_TABLE = _ROOT / "examples" / "codon_rates.csv"
_RELEASED = "530d7be"
"""The last commit whose estimates were not checked by simulation."""
_FEW, _MANY = 500, 5000


def _write_genes(folder: Path, genes: int) -> None:
    """Lengths and mean densities are spread about as in yeast.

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


def _measured(folder: Path, genes: int, option: str, package: Path = _ROOT) -> list[float]:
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


def _times(folder: Path, option: str, package: Path = _ROOT) -> tuple[float, Line]:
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
    try:
        archive, old = bench.folder / "released.tar", bench.folder / "released"
        run("git", "archive", "--prefix=released/", "--output", archive, _RELEASED, folder=_ROOT)
        run("tar", "-xf", archive, folder=bench.folder)
    except (OSError, subprocess.CalledProcessError):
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
        job, f"{duration(seconds)} = {seconds / bench.t:.1f} T", "30 T", seconds < 30 * bench.t
    )
    yield memory


GROUPS = [batch, densities]
