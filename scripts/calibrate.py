"""Hold `Series.estimate` against the truth on seeded lattices, and print the docs' table.

On long lattices the truth is a longer simulation. On short ones it is the full steady state, and
each series is estimated twice: as usual, and with limits that leave only the check by simulation.

The exit status is 1 if a reliable answer is off by more than 2%, if an error is no bound, or if
a current in alpha below half the capacity is not marked reliable.
"""

import argparse
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

import tasep_symbolic as ts

KINDS = {
    "alpha": "α",
    "beta": "β",
    "bond": "a bond",
    "tied": "two tied bonds",
    "two-steps": "α, two steps a site",
    "short": "α, short lattices",
    "moves": "α, short, with added moves",
    "rules": "α, short, with rules",
    "pauses": "α, short, with rare long pauses",
}
SHORT_SIZES = {1: (7, 11), 3: (12, 18), 10: (25, 35)}
RULE_SIZES = {1: (5, 8), 3: (9, 12), 10: (20, 26)}
SHORT_EVENTS = {"short": 5e7, "moves": 1e7, "rules": 1e7, "pauses": 1e7}
RULES = (
    {"1 -> 2": 0.5, "2 -> 1": 1.0},
    {"01 -> 10": 0.3},
    {"1~1 -> 0~1": 1.0},
    {"0 -> 1": 0.01, "1 -> 0": 0.05},
    {"|0 -> |2": 0.1, "|2 -> |0": 0.3},
)
PAUSES = ((1e-3, 1e-2), (1e-4, 1e-3), (1e-6, 1e-4))
"""The rates of pausing and of resuming. A check sees from thousands of pauses down to none."""
MOVES = ({"drop_off": 0.05}, {"decay": 0.05}, {"reinitiation": 1.0})
SIZES = {1: (30, 60), 3: (40, 100), 10: (90, 160)}
LOADS = (0.1, 0.3, 0.48, 0.6, 0.75, 0.95)
GAMMA = 20.0


class Case(NamedTuple):
    kind: str
    size: int
    bottleneck: bool
    seed: int


class Answer(NamedTuple):
    reliable: bool
    off: float
    bounded: bool
    promised: bool
    simulated: bool


def lattice(size: int, bottleneck: bool, seed: int, sizes: Any = SIZES) -> list[float]:
    """Uniform, log-normal or nearly equal rates; a bottleneck is 1 to 4 slow sites."""
    random = np.random.default_rng([size, bottleneck, seed])
    sites = int(random.integers(*sizes[size]))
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


def model_of(case: Case) -> ts.Tasep:
    """The variable is x. For beta the lattice is mirrored; bonds have another one ahead."""
    kind, size, bottleneck, seed = case
    if kind in ("rules", "pauses"):
        turn = 2 * (seed + list(SIZES).index(size)) + bottleneck
        rules = RULES[turn % len(RULES)]
        if kind == "pauses":
            rules = dict(zip(("1 -> 2", "2 -> 1"), PAUSES[turn % len(PAUSES)], strict=True))
        short = lattice(size, bottleneck, seed, RULE_SIZES)
        return ts.Tasep(short, alpha="x", particle_size=size, exact=False, rules=rules)
    rates: list[Any] = lattice(
        size, bottleneck, seed, SHORT_SIZES if kind in SHORT_EVENTS else SIZES
    )
    if kind == "moves":
        added: Any = MOVES[(seed + size + bottleneck) % len(MOVES)]
        return ts.Tasep(rates, alpha="x", particle_size=size, exact=False, **added)
    if kind in ("alpha", "two-steps", "short"):
        gamma = GAMMA if kind == "two-steps" else None
        return ts.Tasep(rates, alpha="x", particle_size=size, translocation=gamma, exact=False)
    ahead = lattice(size, bottleneck and seed % 4 == 0, seed + 3000)[: SIZES[size][0]]
    middle = ["x", 5.0, "2*x"] if kind == "tied" else ["x"]
    rates = [*rates[::-1], *middle, *(ahead if kind != "beta" else [])]
    return ts.Tasep(rates[1:], alpha=rates[0], particle_size=size, exact=False)


def points_of(model: ts.Tasep) -> list[float]:
    """Values for set fractions of the plain model's mean-field capacity, and one far above."""

    def excess(x: float, wanted: float = 0.0) -> float:
        at = model.subs({"x": x})
        one_step = ts.Tasep(at.rates, alpha=at.alpha, particle_size=at.particle_size)
        return ts.mean_field(one_step).current - wanted

    most = excess(1e6)
    points = [brentq(excess, 1e-9, 1e4, (load * most,), rtol=1e-3) for load in LOADS]
    return [*points, 10 * points[-1]]


def series_of(case: Case) -> Iterator[tuple[str, Any, int | None]]:
    """Each quantity's name, its series, and its site if it has one."""
    model, low, small = model_of(case), 2 + case.seed % 3, case.size == 1
    way: Any = {"expand_in": "x"}
    high = {"alpha": (6, 10), "beta": (5, 8), "bond": (5, 8)}.get(case.kind, (3, 6))[small]
    yield "J", ts.current(model, high, **way), None
    if case.kind == "alpha":
        yield "J, orders 2 to 4", ts.current(model, low, **way), None
        yield "mean density", ts.density(model, low, **way), None
        yield "transit time", ts.density(model, low, **way) / ts.current(model, high, **way), None
    # Only a site near the variable's bond has few enough states.
    site = len(lattice(*case[1:])) - case.size * (case.seed % 2)
    site = {"alpha": model.sites // 3, "two-steps": 3}.get(case.kind, site)
    order = 2 if case.kind in ("tied", "two-steps") and not small else 3 + case.seed % 2
    yield "one site's density", ts.density(model, order, site=site, **way), site


def compare(case: Case) -> Iterator[tuple[str, Answer]]:
    model = model_of(case)
    points = points_of(model)
    runs = [ts.simulate(model.subs({"x": x}), seed=case.seed + 1) for x in points]
    for (name, series, site), (x, run) in product(series_of(case), zip(points, runs, strict=True)):
        truth, noise = run.density, run.density_error
        if name[0] == "J":
            truth, noise = run.current, run.current_error
        elif name == "transit time":
            truth = run.density / run.current
            noise = truth * (run.density_error / run.density + run.current_error / run.current)
        elif site:
            truth, noise = run.profile[site - 1], run.profile_error[site - 1]
        promised = (name, case.kind) == ("J", "alpha") and run.current < runs[-1].current / 2
        yield name, judged(series.estimate(x), truth, noise, promised)


def judged(estimate: ts.Estimate, truth: float, noise: float = 0, promised: bool = False) -> Answer:
    value, error, reliable = estimate
    bounded = abs(value - truth) <= error + 3 * noise
    simulated = estimate.checked_by == "simulation"
    return Answer(reliable, abs(value / truth - 1), bounded, promised, simulated)


def short_series_of(case: Case) -> Iterator[tuple[str, Any, Callable[[ts.SteadyState], float]]]:
    """Each quantity's name, its series, and how to read it from the steady state."""
    model, number = model_of(case), 1 + case.seed % 2
    way: Any = {"order": 4 + 2 * (case.seed % 3), "expand_in": "x"}
    if case.kind == "pauses":
        # A low order knows little of the pauses, and so agrees with a run that has missed them.
        way["order"] = 2
    current, density = ts.current(model, **way), ts.density(model, **way)
    if model.rules:
        yield "J", current, lambda state: state.current
        yield "mean density", density, lambda state: state.density
        if any("2" in rule for rule in model.rules):
            series = ts.density(model, species="2", **way)
            yield "density of one species", series, lambda state: np.mean(state.profiles["2"])
        return
    if case.kind == "moves":
        yield "J", current, lambda state: state.current
        yield "flux of entries", ts.current(model, bond=0, **way), lambda state: state.flux("entry")
        yield "transit time", density / current, lambda state: state.density / state.current
        return
    variance, blocked = ts.cumulant(model, 2, **way), ts.blocked(model, **way)
    share = sum(blocked.site(site) for site in range(1, model.sites + 1)) / (model.sites * density)
    numbers = ts.particle_number(model, number, **way)
    yield "P(N = 1) or P(N = 2)", numbers, lambda state: state.particle_numbers[number]
    yield "share of blocked particles", share, lambda state: sum(state.blocked) / sum(state.profile)
    yield "second cumulant", variance, lambda state: state.cumulant(2)
    yield "Fano factor", variance / current, lambda state: state.cumulant(2) / state.current


def compare_short(case: Case) -> Iterator[tuple[str, Answer]]:
    model, quantities = model_of(case), list(short_series_of(case))
    simulating = ts.Limits(elimination=1, events=SHORT_EVENTS[case.kind])
    for x in points_of(model):
        state = ts.steady_state(model.subs({"x": x}))
        for name, series, read in quantities:
            yield name, judged(series.estimate(x, limits=simulating), read(state))
        for _, series, read in quantities:
            yield "all of these, as usual", judged(series.estimate(x), read(state))


def report(groups: dict[tuple[str, str], list[Answer]]) -> bool:
    """Print the table, and return whether every promise was kept."""
    headings = "series in | quantity | answers | simulated | reliable | worst of those | bounds"
    print(f"| {headings} |\n{'|---' * 7}|")
    worst = 0.0
    for labels, group in groups.items():
        offs = [answer.off for answer in group if answer.reliable]
        worst = max([worst, *offs])
        bounds = sum(answer.bounded for answer in group)
        simulated = sum(answer.simulated for answer in group)
        cells = *labels, len(group), simulated, len(offs), f"{max(offs, default=0):.1%}", bounds
        print("|", " | ".join(map(str, cells)), "|")
    answers = [answer for group in groups.values() for answer in group]
    promised = [answer.reliable for answer in answers if answer.promised]
    print(f"\nBelow half the capacity, {sum(promised)} of {len(promised)} currents are reliable.")
    return worst <= 0.02 and all(promised) and all(answer.bounded for answer in answers)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--lattices", type=int, default=3, help="of each kind, size and bottleneck")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ts.TasepWarning)
    seeds = range(options.first_seed, options.first_seed + options.lattices)
    groups = defaultdict(list)
    for case in product(options.kinds, SIZES, (False, True), seeds):
        for name, answer in (compare_short if case[0] in SHORT_EVENTS else compare)(Case(*case)):
            groups[KINDS[case[0]], name].append(answer)
    return int(not report(groups))


if __name__ == "__main__":
    sys.exit(main())
