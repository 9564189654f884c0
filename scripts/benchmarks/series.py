"""The speed, memory and rounding of series."""

import os
import random
import signal
import subprocess
import time
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numba
import numpy as np
import sympy

import tasep_symbolic as ts
from tasep_symbolic.model.lattice import Lattice
from tasep_symbolic.model.observables import Current, DensityProfile
from tasep_symbolic.recurrence import census
from tasep_symbolic.recurrence.cone import LightCone
from tasep_symbolic.recurrence.sweep import Sweep
from tasep_symbolic.support.lanes import LANES, numbered, spread, summed

from . import kernel
from .harness import COMMAND, PEAK, PYTHON, Benchmark, Line, best, duration, kilobytes, run

CANCEL_CAP = 60
REACH_SECONDS = 600


def slow_bond(order: int, **options: Any) -> Any:
    """J through one bond of rate r, with all others 1, far from both ends."""
    model = ts.Tasep([1] * 40 + ["r"] + [1] * 40, alpha=1, exact=False)
    return ts.current(model, order, expand_in="r", **options)


class Cancelling:
    """The recurrence's algebra in plain SymPy, with `cancel` at each step."""

    one = sympy.S.One

    def __init__(self) -> None:
        self.rates = sympy.symbols("w:5")

    def total(self, values: Sequence[Any]) -> Any:
        return sympy.cancel(sympy.Add(*values))

    def times(self, value: Any, number: Any) -> Any:
        return value * number

    def scale(self, value: Any, gate: int) -> Any:
        return value * self.rates[gate]

    def divide(self, value: Any, gates: tuple[int, ...]) -> Any:
        return sympy.cancel(value / sum(self.rates[gate] for gate in gates))


def cancelling_time() -> float:
    """J to the fifth power with `Cancelling`, stopped at the cap even inside one step."""

    def stop(*_: object) -> None:
        raise TimeoutError

    observable, start = Current(), time.perf_counter()
    cone = LightCone.of(Lattice(4), (0,), observable, 5)
    algebra: Any = Cancelling()
    signal.signal(signal.SIGALRM, stop)
    signal.alarm(CANCEL_CAP)
    try:
        Sweep(cone, {0: 1}, algebra, observable, int).coefficients()
    except TimeoutError:
        return CANCEL_CAP
    finally:
        signal.alarm(0)
    return time.perf_counter() - start


@numba.njit(error_model="numpy")
def divisions(vectors: int) -> float:
    """The floor of any kernel: one division for each state, a vector of them at a time."""
    rates, total = numbered(), spread(0)
    for _ in range(vectors):
        rates = rates + 1.0
        total = total + 1.0 / rates
    return summed(total)


def memory(bench: Benchmark, copies: int, order: int) -> float:
    """Megabytes above an interpreter that has loaded the kernel."""
    return float(
        run(
            PYTHON,
            "-c",
            (
                f"import tasep_symbolic as ts\nrates = ts.read_rates({str(bench.file)!r})\n"
                f"ts.profile(ts.Tasep(rates[:60]), 3)\nbefore = {PEAK}\n"
                f"ts.profile(ts.Tasep(rates * {copies}, particle_size=9), {order})\n"
                f"print({PEAK} - before)"
            ),
        )
    )


def profiles(bench: Benchmark) -> Iterator[Line]:
    difference = bench.difference
    yield Line("largest difference from TASEPy", f"{difference:.0e}", "1e-9", difference < 1e-9)
    for order, share, repeats in ((3, 4500, 1000), (4, 180, 30), (5, 4, 3)):
        call = partial(ts.profile, bench.gene, order)
        yield bench.timed(f"gene profile, order {order}", call, share, repeats)
    lossy = ts.Tasep(bench.rates, particle_size=9, drop_off=0.002, decay=0.001)
    call = partial(ts.profile, lossy, 3)
    yield bench.timed("gene profile, order 3, with drop-off and decay", call, 400, 100)
    for job, other in (
        ("its blocked particles, order 3", partial(ts.blocked, bench.gene, 3)),
        ("its P(N = 2), order 3", partial(ts.particle_number, bench.gene, 2, 3)),
    ):
        pair = other, partial(ts.profile, bench.gene, 3)
        ours, profile = np.min([[best(one) for one in pair] for _ in range(500)], axis=0)
        measured = f"{duration(ours)} = {ours / profile:.2f} × the profile"
        yield Line(job, measured, "1 ×, within 5%", ours < 1.05 * profile)
    for order, limit in ((4, 100), (5, 800)):
        used = memory(bench, 1, order)
        yield Line(f"memory at order {order}", f"{used:.0f} MB", f"{limit} MB", used < limit)


def scaling(bench: Benchmark) -> Iterator[Line]:
    def per_state(copies: int, repeats: int) -> float:
        model = ts.Tasep(bench.rates * copies, particle_size=9)
        states = census.states(LightCone.of(Lattice(model.sites, 9), (0,), DensityProfile(), 3))
        return 1e9 * best(partial(ts.profile, model, 3), repeats) / states

    short, long = per_state(1, 200), per_state(10, 2)
    yield Line(
        "order 3 on 1,980 sites, per state",
        f"{long:.2f} ns",
        f"{short:.2f} ns, as on 198",
        long <= short,
    )
    growth = np.log2(memory(bench, 20, 3) / memory(bench, 10, 3))
    yield Line("its memory, from 1,980 to 3,960 sites", f"L^{growth:.1f}", "L^2", growth < 2.3)
    os.environ["TASEP_THREADS"] = "1"
    alone = per_state(10, 2)
    del os.environ["TASEP_THREADS"]
    vectors = 10**6
    floor = 1e9 * best(partial(divisions, vectors), 20) / (vectors * LANES)
    yield Line("the floor of one vector division, per state", f"{floor:.2f} ns")
    measured = f"{alone:.2f} ns = {alone / floor:.1f} times the floor"
    yield Line("order 3 on 1,980 sites and one thread, per state", measured)


def compilation(bench: Benchmark) -> Iterator[Line]:
    code = (
        f"import os, time\nos.environ['NUMBA_CACHE_DIR'] = {str(bench.folder / 'compiled')!r}\n"
        f"import numba, tasep_symbolic as ts\nrates = ts.read_rates({str(bench.file)!r})\n"
        "gene, start = ts.Tasep(rates, particle_size=9), time.perf_counter()\n"
        "ts.profile(gene, 3)\nprint(time.perf_counter() - start)"
    )
    for job in "the first profile, which compiles", "the first of a later process":
        yield Line(job, duration(float(run(PYTHON, "-c", code))))


def currents(bench: Benchmark) -> Iterator[Line]:
    for order, share in ((22, 2), (26, 1)):
        call = partial(ts.current, bench.long, order)
        yield bench.timed(f"float J to α^{order}, 10,000 sites", call, share, 5)
    for order, share in ((9, 2), (10, 1)):
        call = partial(ts.current, bench.gene, order)
        yield bench.timed(f"float J to α^{order}, gene", call, share, 20)
    yield bench.timed("float slow-bond J to r^14", partial(slow_bond, 14), 1 / 4, 5)


def closed_forms(bench: Benchmark) -> Iterator[Line]:
    ours, theirs = best(partial(ts.current, order=5, form="fraction"), 3), cancelling_time()
    ratio = f"{'over ' * (theirs >= CANCEL_CAP)}{theirs / ours:.0f} times"
    yield Line(
        "J to α^5 as fractions, against `sympy.cancel`",
        f"{duration(ours)}, {ratio}",
        "100 times",
        theirs > 100 * ours,
    )
    current = partial(run, *COMMAND, "current", "--format", "json", "--order")
    for order, form in ((6, "fraction"), (6, "apart"), (12, "nested")):
        yield bench.timed(
            f"J to α^{order}, `{form}`, whole command",
            partial(current, order, "--form", form),
            1,
        )
    file = bench.folder / "long.dat"
    file.write_text("".join(f"{rate:.2f}\n" for rate in bench.long.rates))
    job = "exact J to α^12, 10,000 rates of two decimals, whole command"
    yield bench.timed(job, partial(current, 12, "--rates-file", file, "--exact"), 1)


def nested_forms(bench: Benchmark) -> Iterator[Line]:
    for command, share in (
        ("density --sites 250 --order 2", 2),
        ("current --order 16", 1),
        ("profile --sites 500 --order 2", 1 / 3),
    ):
        job = partial(run, *COMMAND, *command.split(), "--format", "json")
        yield bench.timed(f"`{command}`, all rates symbolic, whole command", job, share, 2)
    words = [*command.split(), "--format=json"]
    code = f"from tasep_symbolic.cli import main\nmain({words})\nprint({PEAK})"
    peak = float(run(PYTHON, "-c", code).splitlines()[-1])
    yield Line("its peak memory", f"{peak:.0f} MB", "1500 MB", peak < 1500)


def refusals(bench: Benchmark) -> Iterator[Line]:
    def refused(command: str) -> None:
        done = subprocess.run([*COMMAND, *command.split()], capture_output=True, text=True)
        assert "above the limit" in done.stderr, done.stderr

    rates = ",".join(f"{rate:.2f}" for rate in bench.long.rates[:30])
    commands = [
        "density --order 2 --site 10 --form apart",
        "current --order 300 --method mean-field",
        "current --order 7 --form fraction",
        "profile --sites 700 --order 2 --form apart",
        f"current --order 20 --exact --rates {rates}",
    ]
    slowest = max(best(partial(refused, command)) for command in commands)
    yield Line("the slowest of five refusals, whole command", duration(slowest), "5 s", slowest < 5)


def generalisations(bench: Benchmark) -> Iterator[Line]:
    equal = ts.Tasep([1] * 49 + ["alpha"])
    yield bench.timed("exact J to α³ at α = β, 50 sites", partial(ts.current, equal, 3), 1)
    pair = ts.Tasep(["r" if site in (5000, 5005) else 1 for site in range(10_000)], alpha=1)
    job = partial(ts.current, pair, 8, expand_in="r")
    yield bench.timed("exact J to r⁸, two slow bonds 5 apart, 10,000 sites", job, 1)
    ribosome = ts.Tasep(bench.rates, particle_size=10, translocation=35)
    yield bench.timed(
        "float J to α⁵, two steps a site, size 10", partial(ts.current, ribosome, 5), 2, 3
    )


def start_up(bench: Benchmark) -> Iterator[Line]:
    jobs = (
        partial(run, *COMMAND, "current", "--order", 5),
        partial(run, PYTHON, "-c", "import sympy"),
    )
    ours, theirs = np.min([[best(job) for job in jobs] for _ in range(10)], axis=0)
    measured = f"{duration(ours)} = {ours / theirs:.2f} × `import sympy`"
    yield Line("`current --order 5`, whole command", measured, "2 ×", ours <= 2 * theirs)


def rounding(bench: Benchmark) -> Iterator[Line]:
    draw = random.Random(1)
    pools = {
        "from 1 to 10": list(range(1, 11)),
        "over five decades": [digit * 10**n for digit in (1, 2, 5) for n in range(6)],
    }
    near, wide = pools
    # Rates that span decades give exact numbers of many more digits, and so a lower order.
    for name, order, lattices in (near, 12, 30), (near, 16, 4), (wide, 12, 30), (wide, 14, 4):
        errors: dict[bool, list[float]] = {False: [], True: []}
        for _ in range(lattices):
            model = ts.Tasep(draw.choices(pools[name], k=order))
            exact = np.array(ts.current(model, order).coefficients, float)
            with warnings.catch_warnings(record=True, action="always") as caught:
                floats = np.array(ts.current(model, order, exact=False, method="kernel")[:])
            errors[bool(caught)].append(np.abs(floats[exact != 0] / exact[exact != 0] - 1).max())
        quiet, warned = errors[False], errors[True]
        measured = f"median {np.median(quiet):.0e}, worst {max(quiet):.0e}"
        measured += f"; {len(warned)} warned, worst {max(warned):.0e}" if warned else ""
        yield Line(f"J to α^{order}, {lattices} lattices with rates {name}", measured)
    exact = np.array(slow_bond(11, exact=True)[1:], float)
    error = np.abs(slow_bond(11)[1:] / exact - 1).max()
    yield Line("slow-bond J to r^11", f"worst {error:.0e}")
    # With equal rates ω, J = α − α²/ω exactly.
    scaled = np.array(ts.current(ts.Tasep([1.1] * 30), 26)[:]) * 1.1 ** np.arange(-1, 26)
    measured = ", ".join(f"{np.abs(scaled[3 : n + 1]).max():.0e} to α^{n}" for n in (12, 20, 26))
    yield Line("equal rates: the coefficients that vanish, in units of ω", measured)


def reach(bench: Benchmark) -> Iterator[Line]:
    """Raise the slow bond's order until the next would not fit the time or the memory."""
    free = kilobytes("/proc/meminfo", "MemAvailable") / 1e6
    order, seconds = 14, 0.0
    slow_bond(9)
    # Each order has nearly four times the states of the one before.
    while 4 * seconds < REACH_SECONDS:
        order += 1
        job = f"float slow-bond J to r^{order}"
        try:
            seconds = best(partial(slow_bond, order, limits=ts.Limits(memory=free)))
        except ts.SizeError as refusal:
            yield Line(job, str(refusal).partition(";")[0])
            return
        peak = kilobytes("/proc/self/status", "VmHWM") / 1e6
        yield Line(job, f"{duration(seconds)}; the process has peaked at {peak:.1f} GB")


GROUPS = [
    profiles,
    scaling,
    compilation,
    currents,
    closed_forms,
    nested_forms,
    refusals,
    generalisations,
    *kernel.GROUPS,
    start_up,
    rounding,
    reach,
]
