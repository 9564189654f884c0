"""Short closed forms behind long calculations, which are recovered from their values."""

from collections.abc import Iterator
from functools import partial

import tasep_symbolic as ts

from .harness import Benchmark, Line


def short_forms(benchmark: Benchmark) -> Iterator[Line]:
    for sites, share in ((7, 5), (10, 1 / 3)):
        job = partial(ts.steady_state, ts.Tasep([1] * (sites - 1) + ["beta"]))
        yield benchmark.timed(f"the steady state of {sites} equal sites in α and β", job, share)
    yield benchmark.timed("pausing on 20 sites, J to α² in closed form", _pausing, 2)
    yield benchmark.timed("refusing 10 unequal sites in four symbols", _refuse_a_long_solution, 1)


def _pausing() -> None:
    running = ts.Tasep(["omega"] * 19 + ["beta"]).chain()

    def moves(state: tuple[tuple[int, ...], frozenset[int]]) -> Iterator[tuple[object, ...]]:
        sites, paused = state
        for rate, after, label in running.moves(sites):
            if paused <= set(after):
                yield rate, (after, paused), label
        for site in sites:
            yield ("k_u" if site in paused else "k_p"), (sites, paused ^ {site})

    if ts.flux(ts.Chain(moves, start=((), frozenset())), "exit", 2).definitions:
        raise AssertionError("the series stayed nested")


def _refuse_a_long_solution() -> None:
    try:
        ts.steady_state(ts.Tasep([2, 3, "a", 7, 11, 4, "b", 6, 9, "beta"]))
    except ts.SizeError:
        return
    raise AssertionError("the lattice was not refused")


GROUPS = [short_forms]
