"""The speed of simulation, and of what is built on it."""

import os
import shutil
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import tasep_symbolic as ts
from tasep_symbolic.model.tasep import bond_rates, lattice_of
from tasep_symbolic.simulation.gillespie.process import Dynamics, Process

from .harness import PYTHON, ROOT, Benchmark, Line, best, copy_of, duration, run

_PUBLISHED_CURRENT, _GAMMA = 0.2613, 35
"""YAL008W's largest, by Ciandrini, Stansfield and Romano, PLoS Comput. Biol. 9, e1002866 (2013)."""
_RELEASED = "2ec7bf7"
"""The last release whose simulators knew neither added moves nor the number of particles."""
_RULES: dict[str, dict[str, float]] = {
    "pausing": {"1 -> 2": 0.05, "2 -> 1": 0.1},
    "backward hops": {"01 -> 10": 1},
    "collisions": {"1~1 -> 0~1": 1},
}
_EVENTS = 1_000_000
_EVENT = """
import os, time
os.environ["TASEP_THREADS"] = "1"
import tasep_symbolic as ts
for moves, way in {jobs!r}:
    model, times = ts.Tasep({rates!r}, particle_size=9, alpha=0.15, **moves), []
    for _ in range(6):
        start = time.process_time()
        run = ts.simulate(model, seed=1, **way)
        # The events of the warm-up count too.
        times.append((time.process_time() - start) / run.events / (1 + run.warm_up / run.time))
    print(min(times))
"""


def _timed(job: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the time of a warm call."""
    return job(), best(job, 2)


def simulation(bench: Benchmark) -> Iterator[Line]:
    gene = bench.gene.subs({"alpha": 0.15})
    with patch.dict(os.environ, TASEP_THREADS="1"):
        ours, seconds = _timed(partial(ts.simulate, gene, seed=1))
    theirs, slow = _timed(partial(ts.simulate, gene, seed=1, method="gillespie"))
    job, each = "simulation of the gene at α = 0.15, one thread", seconds / ours.events
    if bench.fortran is None:
        yield Line(job, f"{1e9 * each:.1f} ns an event", "needs --fortran")
    else:
        sweeps = 30_000
        (bench.folder / "rates.dat").write_text("".join(f"{rate}\n" for rate in bench.rates))
        (bench.folder / "dTASEPe.dat").write_text(f"9\n0.15\n{sweeps}\nrates.dat\nrho\nJ\nlog\n")
        fortran = best(partial(run, bench.fortran.resolve(), folder=bench.folder), 2)
        gain = fortran / (sweeps * len(bench.rates)) / each
        measured = f"{1e9 * each:.1f} ns an event, {gain:.0f} times the Fortran's speed"
        yield Line(job, measured, "80 times", gain > 80)

    in_current = theirs.current_error / ours.current_error
    by_site = theirs.profile_error / ours.profile_error
    for name, ratio, target in (("in J", in_current, 500), ("at the median site", by_site, 250)):
        gain = np.median(ratio) ** 2 * slow / seconds
        measured = f"{gain:.0f} times less than by Gillespie's method"
        yield Line(f"time to a given error {name}", measured, f"{target} times", gain > target)
    seconds = best(partial(ts.simulate, gene, seed=1), 3)
    least = min(in_current, by_site.min())
    yield Line(
        "default `simulate`",
        f"{duration(seconds)}, 1/{slow / seconds:.1f} of Gillespie's default time, "
        f"with errors at least {least:.1f} times smaller",
        "1/5, errors no larger",
        5 * seconds < slow and least >= 1,
    )
    seconds = _timed(partial(ts.sensitivity, gene, seed=1))[1]
    yield Line("sensitivity of all the gene's rates", duration(seconds))
    seconds = _timed(partial(ts.current(gene, 6).estimate))[1]
    yield Line("checked estimate of the gene's current", duration(seconds))

    # The file's rates are those of a whole step, of which the move takes 1/γ.
    rates = [*(1 / (1 / np.array(bench.rates[:-1]) - 1 / _GAMMA)), bench.rates[-1]]
    two, one = (
        ts.simulate(ts.Tasep(r, particle_size=9, alpha=1e4, translocation=g), seed=1)
        for r, g in ((rates, _GAMMA), (bench.rates, None))
    )
    yield Line(
        "the gene's largest current, with two steps a site",
        f"{two.current:.4f} ± {two.current_error:.4f}; with one step, {one.current:.4f}",
        f"{_PUBLISHED_CURRENT}, as published",
        abs(two.current - _PUBLISHED_CURRENT) < 0.0005,
    )


def events(bench: Benchmark) -> Iterator[Line]:
    """The time of an event of the gene at α = 0.15, beside that of the release."""
    if (old := copy_of(_RELEASED, bench.folder)) is None:
        yield Line("an event of each simulator", "", f"needs {_RELEASED} in the git history")
        return

    def times(jobs: list[Any], package: Path) -> list[float]:
        # Python looks for the package in its working folder first.
        script = _EVENT.format(jobs=jobs, rates=list(map(float, bench.rates)))
        return list(map(float, run(PYTHON, "-c", script, folder=package).split()))

    gillespie = {"method": "gillespie", "time": 2e5}
    plain: list[Any] = [({}, {"time": 2e6}), ({}, gillespie)]
    moves = {"drop_off": 1e-3, "decay": 1e-3, "reinitiation": 1}
    added = {name: {name: rate} for name, rate in moves.items()} | {"all three": moves}
    jobs = plain + [(some, gillespie) for some in added.values()]
    rounds = [times(plain, old) + times(jobs, ROOT) for _ in range(3)]
    old_passage, old_event, passage, event, *others = np.min(rounds, axis=0)

    def measured(ours: float, theirs: float) -> str:
        return f"{1e9 * ours:.1f} ns, {ours / theirs:.2f} times that of {_RELEASED}"

    yield Line("an event by passage times", measured(passage, old_passage))
    job = "an event by Gillespie's method"
    yield Line(job, measured(event, old_event), "no longer", event <= old_event)
    for name, ours in zip(added, others, strict=True):
        met = ours <= 1.5 * old_event
        yield Line(f"the same with {name}", measured(ours, old_event), "1.5 times", met)


def rules(bench: Benchmark) -> Iterator[Line]:
    """Rules on the gene. The two times of an event may differ by 10% from noise alone."""

    def event(rates: Any, some: dict[str, float] | None) -> float:
        model = ts.Tasep(rates, particle_size=9, alpha=0.15, rules=some)
        lattice, numbers = lattice_of(model), np.array(bond_rates(model), float)
        process = Process(Dynamics(lattice, numbers), None, np.random.default_rng(1))
        process.run(events=_EVENTS)
        job = partial(process.run, events=_EVENTS)
        return min(timeit.repeat(job, timer=time.process_time, number=1, repeat=7)) / _EVENTS

    for name, some in _RULES.items():
        jobs = (bench.rates, None), (bench.rates, some), (np.tile(bench.rates, 10), some)
        plain, ours, longer = np.min([[event(*job) for job in jobs] for _ in range(2)], axis=0)
        measured = f"{1e9 * ours:.0f} ns, {ours / plain:.2f} times a plain Gillespie event"
        yield Line(f"an event of the gene with {name}", measured, "2 times", ours < 2 * plain)
        measured = f"{longer / ours:.2f} times as long"
        yield Line("the same on ten times the sites", measured, "no slower", longer < 1.1 * ours)
    pausing = ts.Tasep(bench.rates, particle_size=9, rules=_RULES["pausing"])

    def estimate(alpha: float) -> ts.Estimate:
        return ts.current(pausing, 4).estimate(alpha)

    for alpha in (0.02, 0.15):
        verdict = "reliable" if estimate(alpha).reliable else "found not reliable"
        job = f"the gene's J to α⁴ with pausing, and its estimate at α = {alpha}: {verdict}"
        yield bench.timed(job, partial(estimate, alpha), 2, 2)


def time_courses(bench: Benchmark) -> Iterator[Line]:
    gene, times = bench.gene.subs({"alpha": 0.15}), np.linspace(5, 100, 20)
    job = partial(ts.time_course, gene, times, start="steady", alpha_after=0, runs=10_000, seed=1)
    yield bench.timed("10,000 run-offs of the gene, read at 20 times", job, 1, 3)


def inference(bench: Benchmark) -> Iterator[Line]:
    folder = bench.file.parent
    truth, profile, theirs = (
        np.loadtxt(folder / name)
        for name in ("rates_L20.dat", "rho_a02_L20_ll1_iter1e6.dat", "kappa_L20-inferred.dat")
    )
    ours, peer = (
        np.sqrt(np.mean((0.2 * ratios / truth - 1) ** 2))
        for ratios in (ts.infer_rates(profile).rates, theirs)
    )
    measured = f"{ours:.2%} rms error; TASEPy's own are {peer:.1%} off"
    yield Line("rates from TASEPy's profile of 20 sites", measured, "0.5%", ours < 0.005)
    yield from _beside_near(bench)


def _beside_near(bench: Benchmark) -> Iterator[Line]:
    job = "rates of NEAR's YAL003W, with errors"
    if bench.near is None:
        yield Line(job, "", "needs --near")
        return
    folder = bench.folder / "near"
    shutil.copytree(bench.near, folder, ignore=shutil.ignore_patterns(".git"))
    slow = best(partial(run, folder / "NEAR", folder=folder))
    density = float((folder / "genelist.dat").read_text().split()[1])
    # NEAR reads a count of 0 as 1.
    counts = np.maximum(np.loadtxt(folder / "ribo-seq" / "A-site_YAL003W.dat", usecols=1), 1)
    infer = partial(ts.infer_rates, particle_size=10, density=density)
    fit, seconds = _timed(partial(infer, counts))
    measured = (
        f"{duration(seconds)}, {slow / seconds:.0f} times faster than NEAR's {duration(slow)}"
    )
    yield Line(job, measured, "30 times", slow > 30 * seconds)

    def misfit(rates: Any) -> tuple[float, float]:
        model = ts.Tasep(rates, particle_size=10, alpha=1)
        gaps = ts.simulate(model, seed=2, time=4e6).profile - fit.measured
        return np.sum(gaps**2), np.median(np.abs(gaps) / fit.measured)

    theirs = np.loadtxt(folder / "output" / "YAL003W-NEAR-results.dat", usecols=7)
    (squares, median), (their_squares, their_median) = misfit(fit.rates), misfit(theirs)
    yield Line(
        "its fit, by a separate long simulation",
        f"Σ(Δρ)² = {squares:.2e}, median site {median:.2%} off; "
        f"NEAR's {their_squares:.2e} and {their_median:.1%}",
        "2.8e-3 and 0.3%",
        squares < 2.8e-3 and median < 0.003,
    )
    longer = best(partial(infer, np.resize(counts, 3000)))
    measured = f"{duration(longer)}, {longer / seconds:.0f} times YAL003W's time"
    yield Line("rates of a gene of 3,000 codons", measured, "30 times", longer < 30 * seconds)


GROUPS = [simulation, events, rules, time_courses, inference]
