"""Hold `Series.estimate` against simulation on seeded lattices, and print the table of the docs.

The exit status is 1 if a reliable answer is off by more than 2%, or if a current in alpha below
half the capacity is not marked reliable.
"""

import argparse
import pickle
import sys
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

import tasep_symbolic as ts

VARIABLES = ("alpha", "beta", "bond")
SIZES = {1: (30, 60), 3: (40, 100), 10: (90, 160)}
LOADS = (0.1, 0.3, 0.42, 0.5, 0.6, 0.7, 0.78, 0.95)
PARTICLES = 150_000
Runs = list[tuple[float, Any]]


class Case(NamedTuple):
    variable: str
    size: int
    bottleneck: bool
    seed: int


class Answer(NamedTuple):
    quantity: str
    reliable: bool
    error: float
    promised: bool


def lattice(size: int, bottleneck: bool, seed: int) -> list[float]:
    """Uniform, log-normal or nearly equal rates; a bottleneck is 1 to 4 slow sites."""
    random = np.random.default_rng([size, bottleneck, seed])
    sites = int(random.integers(*SIZES[size]))
    rates = [
        random.uniform(1, 10, sites),
        random.lognormal(1.5, 0.7, sites),
        random.uniform(4, 5, sites),
    ][seed % 3]
    if bottleneck:
        # Every other one lies near the edge of the light cone, where it is hardest to catch.
        start = random.integers(0, min(7 * size + 6, sites) if seed % 2 else sites)
        slow = rates[start : start + random.choice([1, 1, 2, 4])]
        slow[:] = random.uniform(0.1, 0.8, len(slow)) / size**0.5
    return rates.tolist()


def model_of(case: Case) -> Any:
    """For beta the lattice is mirrored. A bond has that lattice behind it, and another ahead."""
    variable, size, bottleneck, seed = case
    rates: list[Any] = lattice(size, bottleneck, seed)
    if variable == "alpha":
        return ts.Tasep(rates, particle_size=size, exact=False)
    ahead = lattice(size, bottleneck and seed % 4 == 0, seed + 3000)[: SIZES[size][0]]
    rates = [*rates[::-1], variable, *(ahead if variable == "bond" else [])]
    return ts.Tasep(rates[1:], alpha=rates[0], particle_size=size, exact=False)


def simulations(case: Case) -> Runs:
    """Runs at rates that give set fractions of the mean-field capacity, and one far above."""
    model = model_of(case)

    def current(x: float) -> float:
        return ts.mean_field(model.subs({case.variable: x})).current

    capacity = current(1e6)
    points = [
        brentq(lambda x, load: current(x) - load * capacity, 1e-9, 1e4, (load,), rtol=1e-3)
        for load in LOADS
    ]
    runs = []
    for x, load in zip([*points, 10 * points[-1]], [*LOADS, 5], strict=True):
        time = PARTICLES / load / capacity
        runs.append((x, ts.simulate(model.subs({case.variable: x}), seed=case.seed, time=time)))
    return runs


def series_of(case: Case) -> list[tuple[str, Any, int | None]]:
    """Each quantity's name, its series, and its site if it has one."""
    model, low, small = model_of(case), 2 + case.seed % 3, case.size == 1
    way: Any = {"expand_in": case.variable}
    if case.variable == "alpha":
        site, order, means = model.sites // 3, 10 if small else 6, [2, 3, 4]
        names = ["J", "J, orders 2 to 4", "mean density", "one site's density"]
    else:
        # Only a site near the bond has few enough states, and the mean only at size 1.
        site = len(lattice(*case[1:])) - case.size * (case.seed % 2)
        order, means = 8 if small else 5, [2, 3] * small
        name = "β" if case.variable == "beta" else "a bond"
        names = [f"J in {name}"] * 2 + [f"densities in {name}"] * 2
    return [
        (names[0], ts.current(model, order, **way), None),
        (names[1], ts.current(model, low, **way), None),
        *((names[2], ts.density(model, n, **way), None) for n in means),
        *((names[3], ts.density(model, n, site=site, **way), site) for n in (3, 4)),
    ]


def compare(case: Case, runs: Runs) -> list[Answer]:
    answers = []
    for (name, series, site), (x, run) in product(series_of(case), runs):
        truth = run.current if name[0] == "J" else run.profile[site - 1] if site else run.density
        value, _, reliable = series.estimate(x)
        promised = name == "J" and run.current < runs[-1][1].current / 2
        answers.append(Answer(name, reliable, abs(value / truth - 1), promised))
    return answers


def report(cases: list[Case], results: list[list[Answer]]) -> bool:
    """Print the table, and return whether every promise was kept."""
    groups = defaultdict(list)
    for case, answers in zip(cases, results, strict=True):
        for answer in answers:
            kind = ("yes" if case.bottleneck else "no") if answer.quantity == "J" else "both"
            size = case.size if case.variable == "alpha" else "all"
            groups[case.variable, answer.quantity, size, kind].append(answer)
    print(
        "| quantity | ℓ | bottleneck | answers | reliable | worst of those | below half capacity |"
    )
    print("|---" * 7 + "|")
    kept = True
    for (_, *labels), group in sorted(groups.items()):
        errors = [answer.error for answer in group if answer.reliable]
        promised = [answer.reliable for answer in group if answer.promised]
        worst = max(errors, default=0)
        kept &= worst <= 0.02 and all(promised)
        half = f"{sum(promised)} of {len(promised)} reliable" if promised else ""
        cells = *labels, len(group), len(errors), f"{worst:.1%}", half
        print("|", " | ".join(map(str, cells)), "|")
    return kept


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", nargs="+", choices=VARIABLES, default=VARIABLES)
    parser.add_argument("--lattices", type=int, default=12, help="of each of the six kinds")
    parser.add_argument(
        "--first-seed", type=int, default=36, help="the error model was fitted on seeds below 36"
    )
    parser.add_argument("--cache", type=Path, help="a file that keeps the simulations of this run")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ts.TasepWarning)
    seeds = range(options.first_seed, options.first_seed + options.lattices)
    cases = [Case(*kind) for kind in product(options.variables, SIZES, (False, True), seeds)]
    runs = (
        pickle.loads(options.cache.read_bytes()) if options.cache and options.cache.exists() else {}
    )
    missing = [case for case in cases if case not in runs]
    with ProcessPoolExecutor() as pool:
        runs.update(zip(map(tuple, missing), pool.map(simulations, missing), strict=True))
        if options.cache:
            options.cache.write_bytes(pickle.dumps(runs))
        results = list(pool.map(compare, cases, [runs[case] for case in cases]))
    return int(not report(cases, results))


if __name__ == "__main__":
    sys.exit(main())
