"""Time the package beside TASEPy, in one run, and print each ratio with its target.

    python scripts/benchmark.py PATH_TO_TASEPY [--fortran PROGRAM] [--near PATH] [--only GROUP ...]

T is TASEPy's time for its 198-codon gene, with particle size 9 and K = 3. TASEPy needs pandas
and matplotlib. Memory is read from /proc, so this runs on Linux.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

from benchmarks import chains, cumulants, genes, series, short_forms, simulation
from benchmarks.harness import Benchmark, duration

import tasep_symbolic as ts


def main() -> int:
    parts = simulation, genes, series, cumulants, chains, short_forms
    groups = {job.__name__: job for part in parts for job in part.GROUPS}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("checkout", type=Path, help="a checkout of TASEPy")
    parser.add_argument("--fortran", type=Path, help="TASEPy's simulator dTASEPe, built with -O3")
    parser.add_argument(
        "--near", type=Path, help="a checkout of NEAR, with its program built in it with -O3"
    )
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ts.PrecisionWarning)
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(options.checkout, Path(folder), options.fortran, options.near)
        print(f"T = {duration(benchmark.t)}\n\n| job | measured | target |\n|---|---|---|")
        for group in options.only:
            for line in groups[group](benchmark):
                miss = line.met is not None and not line.met
                print(
                    f"| {line.job} | {line.measured} | {line.target}{' **missed**' * miss} |",
                    flush=True,
                )
                missed += miss
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
