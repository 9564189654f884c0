"""The time and memory of whole gene sets."""

import json
import random
from collections.abc import Iterator
from pathlib import Path

from .harness import PEAK, PYTHON, Benchmark, Line, duration, run


def batch(bench: Benchmark) -> Iterator[Line]:
    table = Path(__file__).parents[2] / "examples" / "codon_rates.csv"
    codons = [line[:3] for line in table.read_text().splitlines()[2:]]
    draw, peaks = random.Random(1), []
    for genes in (500, 5000):
        with (bench.folder / "genes.fa").open("w") as file:
            for i in range(genes):
                length = 30 + int(draw.lognormvariate(5.9, 0.7))
                file.write(f">g{i}\nATG{''.join(draw.choices(codons, k=length))}TAA\n")
        code = (
            "import json, resource, time, tasep_symbolic as ts\nstart = time.perf_counter()\n"
            f"table = {str(table.resolve())!r}\n"
            "result = ts.batch('genes.fa', 5, particle_size=9, codon_rates=table, "
            "beta=10, at=0.1, output='J.csv')\nassert not result.failed\n"
            "workers = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024\n"
            f"print(json.dumps([time.perf_counter() - start, max({PEAK}, workers)]))"
        )
        seconds, peak = json.loads(run(PYTHON, "-c", code, folder=bench.folder))
        peaks.append(peak)
    job = "batch of 5,000 genes of median 400 codons, J to α^5 with estimates"
    yield Line(job, f"{duration(seconds)} = {seconds / bench.t:.1f} T")
    measured = f"{peaks[0]:.0f} and {peaks[1]:.0f} MB"
    yield Line(
        "its largest process, for 500 and 5,000 genes",
        measured,
        "flat",
        peaks[1] < 1.1 * peaks[0],
    )


GROUPS = [batch]
