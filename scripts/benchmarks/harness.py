"""What every group of rows measures with."""

import importlib
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tasep_symbolic as ts

ROOT = Path(__file__).parents[2].resolve()
PYTHON = sys.executable
COMMAND = [PYTHON, "-m", "tasep_symbolic"]
PEAK = "int(next(x for x in open('/proc/self/status') if 'VmHWM' in x).split()[1]) / 1024"


class Line(NamedTuple):
    job: str
    measured: str
    target: str = ""
    met: bool | None = None


def best(job: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def run(*command: object, folder: Path | None = None) -> str:
    words = list(map(str, command))
    return subprocess.run(words, cwd=folder, check=True, capture_output=True, text=True).stdout


def copy_of(commit: str, folder: Path) -> Path | None:
    """A copy of an earlier commit, or None without the git history."""
    archive = folder / f"{commit}.tar"
    try:
        run("git", "archive", f"--prefix={commit}/", "--output", archive, commit, folder=ROOT)
        run("tar", "-xf", archive, folder=folder)
    except (OSError, subprocess.CalledProcessError):
        return None
    return folder / commit


def kilobytes(file: str, name: str) -> int:
    return int(Path(file).read_text().partition(f"{name}:")[2].split()[0])


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


class Benchmark:
    def __init__(
        self, checkout: Path, folder: Path, fortran: Path | None, near: Path | None
    ) -> None:
        self.file = checkout.resolve() / "applications" / "YAL008W_rates.dat"
        self.rates, self.folder, self.fortran = ts.read_rates(self.file), folder, fortran
        self.near = near
        self.gene = ts.Tasep(self.rates, particle_size=9)
        self.long = ts.Tasep(np.random.default_rng(1).uniform(1, 10, 10_000))
        sys.path.insert(0, str(checkout))
        tasepy, start = importlib.import_module("TASEPy"), time.perf_counter()
        theirs = tasepy.psa_compute(self.rates, 3, 9)[0]
        self.t = time.perf_counter() - start
        self.difference = float(np.abs(ts.profile(self.gene, 3) - theirs).max())

    def timed(self, job: str, call: Callable[[], object], share: float, repeats: int = 1) -> Line:
        """A job whose target is T/share."""
        seconds = best(call, repeats)
        target = "T" if share == 1 else f"T/{share:g}" if share > 1 else f"{1 / share:g} T"
        measured = f"{duration(seconds)} = T/{round(self.t / seconds, 1):g}"
        return Line(job, measured, target, seconds < self.t / share)
