"""A large component in floats, as a sparse matrix."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ...model.graph import Steps
from .elimination import Sources

_HUB = 10
"""A state is a hub if it has more moves than so many times the root of the number of states."""


class SparseComponent:
    """The fast steps of some states, as arrays. A target that is none of them has the index −1."""

    def __init__(self, members: Sequence[int], fast: Mapping[int, Steps]) -> None:
        self.members, self.index = members, {state: i for i, state in enumerate(members)}
        self.sources = np.repeat(np.arange(len(members)), [len(fast[s]) for s in members])
        self.rates = np.array([rate for state in members for rate, _ in fast[state]])
        self.targets = np.array([self.index.get(t, -1) for s in members for _, t in fast[s]])

    def operations(self) -> float:
        """About the operations of its LU: those of the matrix's narrowest band."""
        size, pairs = len(self.members), np.array([self.sources, self.targets], np.int32)
        pairs = pairs[:, self.targets >= 0]
        # A state that most others lead to is taken out last, and widens nothing.
        is_hub = np.bincount(pairs.ravel(), minlength=size) > _HUB * math.sqrt(size)
        pairs = pairs[:, ~is_hub[pairs].any(axis=0)]
        graph = csr_array((np.ones(pairs.shape[1]), tuple(pairs)), (size, size))
        ranks = np.argsort(reverse_cuthill_mckee(graph))[pairs]
        widths = np.zeros(size)
        np.maximum.at(widths, ranks.max(axis=0), np.ptp(ranks, axis=0))
        return float(widths @ widths)


class SparseLU:
    """Solves a component's system by SciPy's sparse LU. Nothing flows into its `anchor`.

    `leak` is a share by which each state's total rate is raised. Without one, `loss` is the
    relative error of the factors. Only their pivots are differences, which cancel where a group of
    states is rarely left. Every state gets out in the end, so Aᵀz = (the rates out) has the
    solution z = 1; and solving for that adds only positive terms.
    """

    def __init__(
        self,
        component: SparseComponent,
        rates: Mapping[int, float],
        anchor: int | None,
        leak: float,
    ) -> None:
        self._component, size = component, len(component.members)
        by_index = np.zeros(max(rates) + 1)
        by_index[list(rates)] = list(rates.values())
        flows, sources, targets = by_index[component.rates], component.sources, component.targets
        inside = (targets >= 0) & (targets != (-1 if anchor is None else component.index[anchor]))
        entries = np.concatenate([(1 + leak) * np.bincount(sources, flows), -flows[inside]])
        places = (np.concatenate([np.arange(size), ends[inside]]) for ends in (targets, sources))
        try:
            # The diagonal dominates each column, so it serves for the pivots.
            self._factors = splu(
                csc_array((entries, tuple(p.astype(np.int32) for p in places)), (size, size)),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise FloatingPointError("a pivot has cancelled") from None
        out = np.bincount(sources, flows * ~inside)
        self.loss = float(np.abs(self._factors.solve(out, "T") - 1).max())

    def solve(self, sources: Sources[float]) -> dict[int, float]:
        index, right = self._component.index, np.zeros(len(self._component.members))
        right[[index[state] for state in sources]] = list(map(sum, sources.values()))
        return dict(zip(index, self._factors.solve(right).tolist(), strict=True))
