"""A spanning tree of the transition graph."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class SpanningTree:
    """One edge (source, target) out of every configuration but the `root`, and their `weight`."""

    root: str
    edges: tuple[tuple[str, str], ...]
    weight: Any
