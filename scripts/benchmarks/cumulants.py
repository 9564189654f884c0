"""The cumulants of the current."""

from collections.abc import Iterator

import tasep_symbolic as ts

from .harness import Benchmark, Line


def cumulants(benchmark: Benchmark) -> Iterator[Line]:
    symbolic = "the second cumulant to α¹⁰, all rates symbolic"
    yield benchmark.timed(symbolic, lambda: ts.cumulant(None, 2, 10), 1)
    floats = "the second cumulant to α¹⁴ in floats, on 10,000 sites"
    yield benchmark.timed(floats, lambda: ts.cumulant(benchmark.long, 2, 14), 1)


GROUPS = [cumulants]
