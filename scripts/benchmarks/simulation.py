"""The speed of simulation, and of what is built on it."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import tasep_symbolic as ts

from .harness import Benchmark, Line, best, run


def simulation(bench: Benchmark) -> Iterator[Line]:
    def per_event(rates: Sequence[float], size: int, alpha: float, span: float) -> float:
        model = ts.Tasep(rates, particle_size=size, alpha=alpha)
        job = partial(ts.simulate, model, seed=1, time=span)
        return 1e9 / job().events * best(job, 2)

    ours = per_event(bench.rates, 9, 0.15, 1e6)
    if bench.fortran is None:
        yield Line("simulation of the gene, per event", f"{ours:.0f} ns", "needs --fortran")
    else:
        sweeps = 30_000
        (bench.folder / "rates.dat").write_text("".join(f"{rate}\n" for rate in bench.rates))
        (bench.folder / "dTASEPe.dat").write_text(f"9\n0.15\n{sweeps}\nrates.dat\nrho\nJ\nlog\n")
        theirs = (
            1e9
            * best(partial(run, bench.fortran.resolve(), folder=bench.folder), 2)
            / (sweeps * len(bench.rates))
        )
        measured = f"{ours:.0f} ns, {theirs / ours:.1f} times the Fortran's speed"
        yield Line("simulation of the gene, per event", measured, "8 times", theirs > 8 * ours)
    yield Line("on ten times the sites", f"{per_event(bench.rates * 10, 9, 0.15, 2e5):.0f} ns")
    spread = 10 ** np.random.default_rng(1).uniform(0, 5, 198)
    yield Line("with rates over five decades", f"{per_event(spread.tolist(), 1, 0.15, 1e6):.0f} ns")


GROUPS = [simulation]
