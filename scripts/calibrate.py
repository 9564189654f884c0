"""Hold `Series.estimate` against simulation on seeded lattices, and print the table of the docs.

The exit status is 1 if a reliable answer is off by more than 2%, or if a current below half
the capacity is not marked reliable.
"""

import argparse
import pickle
import sys
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

import tasep_symbolic as ts

SIZES = {1: (30, 60), 3: (40, 100), 10: (90, 160)}
LOADS = (0.1, 0.3, 0.42, 0.5, 0.6, 0.7, 0.78, 0.95)
PARTICLES = 150_000
Case = tuple[int, bool, int]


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


def simulations(case: Case) -> list[tuple[float, Any]]:
    """Runs at entry rates that give set fractions of the mean-field capacity, and one far above."""
    rates, size = lattice(*case), case[0]
    capacity = ts.capacity(ts.Tasep(rates, particle_size=size)).current

    def excess(alpha: float, load: float) -> float:
        return (
            ts.mean_field(ts.Tasep(rates, particle_size=size, alpha=alpha)).current
            - load * capacity
        )

    alphas = [brentq(excess, 1e-9, 1e4, (load,), rtol=1e-3) for load in LOADS]
    runs = []
    for alpha, load in zip([*alphas, 10 * alphas[-1]], [*LOADS, 5], strict=True):
        model = ts.Tasep(rates, particle_size=size, alpha=alpha)
        runs.append((alpha, ts.simulate(model, seed=case[2], time=PARTICLES / load / capacity)))
    return runs


def compare(case: Case, runs: list[tuple[float, Any]]) -> list[tuple[str, bool, float, bool]]:
    """For each answer: its quantity, verdict, relative error, and whether it must be reliable."""
    size = case[0]
    model = ts.Tasep(lattice(*case), particle_size=size)
    order, site = 10 if size == 1 else 6, model.sites // 3
    series = [
        ("J", ts.current(model, order)),
        ("J, orders 2 to 4", ts.current(model, 2 + case[2] % 3)),
    ]
    series += [("mean density", ts.density(model, n)) for n in (2, 3, 4)]
    series += [("one site's density", ts.density(model, n, site=site)) for n in (3, 4)]
    answers = []
    for alpha, run in runs:
        truths = {"J": run.current, "m": run.density, "o": run.profile[site - 1]}
        for name, one in series:
            value, _, reliable = one.estimate(alpha)
            promised = name == "J" and run.current < runs[-1][1].current / 2
            answers.append((name, reliable, abs(value / truths[name[0]] - 1), promised))
    return answers


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lattices", type=int, default=12, help="of each of the six kinds")
    parser.add_argument(
        "--first-seed", type=int, default=36, help="the error model was fitted on seeds 0 to 35"
    )
    parser.add_argument("--cache", type=Path, help="a file that keeps the simulations of this run")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ts.TasepWarning)
    seeds = range(options.first_seed, options.first_seed + options.lattices)
    cases = [(size, slow, seed) for size in SIZES for slow in (False, True) for seed in seeds]
    runs = (
        pickle.loads(options.cache.read_bytes()) if options.cache and options.cache.exists() else {}
    )
    missing = [case for case in cases if case not in runs]
    with ProcessPoolExecutor() as pool:
        runs.update(zip(missing, pool.map(simulations, missing), strict=True))
        if options.cache:
            options.cache.write_bytes(pickle.dumps(runs))
        results = list(pool.map(compare, cases, [runs[case] for case in cases]))
    groups = defaultdict(list)
    for (size, slow, _), answers in zip(cases, results, strict=True):
        for name, *answer in answers:
            kind = ("yes" if slow else "no") if name == "J" else "both"
            groups[name, size, kind].append(answer)
    print(
        "| quantity | ℓ | bottleneck | answers | reliable | worst of those | below half capacity |"
    )
    print("|---" * 7 + "|")
    failed = False
    for (name, size, kind), group in sorted(groups.items()):
        errors = [error for reliable, error, _ in group if reliable]
        promised = [reliable for reliable, _, must in group if must]
        failed |= max(errors) > 0.02 or not all(promised)
        half = f"{sum(promised)} of {len(promised)} reliable" if promised else ""
        cells = name, size, kind, len(group), len(errors), f"{max(errors):.1%}", half
        print("|", " | ".join(map(str, cells)), "|")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
