"""The general kernel: two steps, correlations, an inner bond and tied bonds, in floats."""

from collections.abc import Iterator
from functools import partial

import tasep_symbolic as ts

from .genes import _FEW, _measured
from .harness import PEAK, PYTHON, Benchmark, Line, duration, run


def any_model(bench: Benchmark) -> Iterator[Line]:
    def ribosome(size: int) -> ts.Tasep:
        return ts.Tasep(bench.rates, particle_size=size, translocation=35)

    fed = ts.Tasep(bench.rates, particle_size=9, alpha=1)
    equal = ts.Tasep([1] * 49 + ["alpha"], exact=False)
    rates = ["r" if site in (5000, 5005) else 1 for site in range(10_000)]
    pair = ts.Tasep(rates, alpha=1, exact=False)
    ts.current(ribosome(10), 3, method="kernel")
    for job, call, share in (
        ("the gene's J to α⁸, two steps, size 10", partial(ts.current, ribosome(10), 8), 4),
        ("its profile to order 3, two steps, size 9", partial(ts.profile, ribosome(9), 3), 30),
        ("its ⟨n_150 n_159⟩ to order 3", partial(ts.correlation, bench.gene, (150, 159), 3), 100),
        ("its profile to order 3 in ω_5", partial(ts.profile, fed, 3, expand_in="omega_5"), 10),
        ("float J to α⁴ at α = β, 50 sites", partial(ts.current, equal, 4), 6),
        (
            "float J to r^11, two slow bonds 5 apart",
            partial(ts.current, pair, 11, expand_in="r"),
            6,
        ),
    ):
        yield bench.timed(job, call, share, 5)
    code = (
        f"import tasep_symbolic as ts\nrates = ts.read_rates({str(bench.file)!r})\n"
        f"ts.profile(ts.Tasep(rates, particle_size=9, translocation=35), 3)\nprint({PEAK})"
    )
    peak = float(run(PYTHON, "-c", code))
    yield Line(
        "the peak of a process with that two-step profile", f"{peak:.0f} MB", "500 MB", peak < 500
    )


def two_step_batch(bench: Benchmark) -> Iterator[Line]:
    for name, at in ("alone", None), ("with estimates", 0.1):
        options = [f"at={at}, translocation={gamma}" for gamma in (None, 35)]
        # The first of each three runs fills numba's cache.
        runs = [[_measured(bench.folder, _FEW, option) for option in options] for _ in range(3)]
        if any(failed for pair in runs for _, _, failed in pair):
            raise RuntimeError("some genes of the benchmark failed")
        one, two = (min(pair[steps][0] for pair in runs) for steps in (0, 1))
        yield Line(
            f"batch of {_FEW} genes, J to α⁵ {name}, two steps",
            f"{duration(two)}, {two / one:.2f} times that of one step",
            "2 times",
            two <= 2 * one,
        )


GROUPS = [any_model, two_step_batch]
