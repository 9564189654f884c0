"""The general method: users' chains, reinitiation and rules."""

from collections.abc import Iterator
from functools import partial

import tasep_symbolic as ts

from .harness import Benchmark, Line, best, duration


def chains(benchmark: Benchmark) -> Iterator[Line]:
    """The mean density to α³ needs the same states in both methods, all with up to 3 particles."""
    rates = [1 + site % 5 for site in range(45)]
    models = {
        "fractions": ts.Tasep(rates),
        "floats": ts.Tasep(rates, exact=False),
        "symbols": ts.Tasep(sites=45),
    }
    for name, model in models.items():
        form = "nested" if name == "symbols" else "auto"
        ours = best(partial(ts.density, model, 3, form=form), 5)
        general = best(partial(ts.average, model.chain(), len, 3, form=form), 5)
        measured = f"{duration(general)} = {general / ours:.2g} × the recurrence"
        yield Line(f"45 sites as a chain, to α³ in {name}", measured, "3 ×", general < 3 * ours)
    again = ts.Tasep(benchmark.rates, particle_size=9, reinitiation=1.0)
    yield benchmark.timed("gene J to α² with reinitiation", partial(ts.current, again, 2), 10, 5)
    pausing = {"1 -> 2": "1/2", "2 -> 1": 2}
    long = ts.Tasep([1 + site % 5 for site in range(10_000)], rules=pausing)
    title = "J to α⁵ with pausing, in fractions, on 10,000 sites"
    yield benchmark.timed(title, partial(ts.current, long, 5), 2, 3)
    mixed, wells = (
        partial(ts.average, ts.Chain(partial(_grid, slope), (0, 0)), max, 2) for slope in (1.0, 5.0)
    )
    yield benchmark.timed("a well-mixed grid of 51 × 51 states to α²", mixed, 10, 3)
    yield Line("the same with two wells, which needs more digits", duration(best(wells)))
    seconds = best(_refuse_endless_moves)
    yield Line("refusing fast moves that never end", duration(seconds), "10 s", seconds < 10)


def _grid(slope: float, state: tuple[int, int]) -> Iterator[tuple[float | str, tuple[int, int]]]:
    """A walk whose steps away from the middle column are `slope` times as fast as the others."""
    x, y = state
    for a, b in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
        if max(abs(a), abs(b)) <= 25:
            yield (slope if abs(a) > abs(x) else 1.0), (a, b)
    if x < 25:
        yield "alpha", (x + 1, y)


def _refuse_endless_moves() -> None:
    try:
        ts.average(ts.Chain(lambda n: [(1, n + 1), ("alpha", 0)], 0), abs)
    except ts.SizeError:
        return
    raise AssertionError("the chain was not refused")


GROUPS = [chains]
