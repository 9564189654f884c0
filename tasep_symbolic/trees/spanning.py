"""The transition graph and its spanning trees.

The matrix-tree theorem: P(C) is proportional to the sum, over the spanning trees whose edges
all lead towards C, of the product of their rates.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import networkx
import sympy
from flint import fmpz

from ..model.tasep import Tasep, lattice_of, working_rates
from ..support.limits import Limits, checked_limits, count
from ..support.pickles import stable_name
from .elimination import Layers, tree_sums
from .matrix_tree import require_solvable, solved


@stable_name
@dataclass(frozen=True)
class SpanningTree:
    """A spanning tree of the transition graph, whose edges all lead towards its root.

    Attributes
    ----------
    root : str
        A configuration, such as ``"0101"``.
    edges : tuple of pairs
        One move (source, target) out of every other configuration.
    weight : sympy.Expr or float
        The product of their rates.
    """

    root: str
    edges: tuple[tuple[str, str], ...]
    weight: Any


@stable_name
def transition_graph(model: Tasep, *, limits: Limits | None = None) -> networkx.DiGraph:
    """The graph of all configurations and the moves between them.

    Parameters
    ----------
    model : Tasep
        A small lattice and its rates.
    limits : Limits, optional
        The sizes above which the job is refused.

    Returns
    -------
    networkx.DiGraph
        Its nodes are strings such as ``"0101"``, and each edge has its ``rate`` and its ``bond``.
        With two steps a site, 2 is a particle that is ready, and its move has the bond L + 1.

    Examples
    --------
    >>> ts.transition_graph(ts.Tasep(sites=2)).edges["10", "01"]
    {'rate': omega_1, 'bond': 1}
    """
    lattice = lattice_of(model)
    rates, size = lattice.by_gate(working_rates(model)), lattice.count_configurations()
    checked_limits(limits)._require("terms", size, f"the graph has {count(size)} nodes")
    labels = {state: lattice.label(state) for state in lattice.states()}
    graph = networkx.DiGraph()
    graph.add_nodes_from(labels.values())
    for state, label in labels.items():
        for gate, target in lattice.moves(state):
            graph.add_edge(label, labels[target], rate=rates[gate], bond=lattice.bond_of(gate))
    return graph


@stable_name
def count_spanning_trees(
    model: Tasep, root: str | Iterable[int] | None = None, *, limits: Limits | None = None
) -> int:
    """Count the spanning trees of one root, or of all roots, without listing them.

    Parameters
    ----------
    model : Tasep
        A small lattice and its rates.
    root : str or iterable of int, optional
        A configuration, as ``"0101"`` or the occupied sites ``(2, 4)``. By default, every one.
    limits : Limits, optional
        The sizes above which the job is refused.

    Examples
    --------
    >>> ts.count_spanning_trees(ts.Tasep(sites=4))
    7644
    """
    lattice = lattice_of(model)
    require_solvable(lattice, 15_000, "to count their trees", checked_limits(limits))
    counts = tree_sums(Layers(lattice, [fmpz(1)] * (lattice.sites + 2)))
    return int(sum(counts.values()) if root is None else counts[lattice.state(root)])


@stable_name
def tree_sum(
    model: Tasep, root: str | Iterable[int] | None = None, *, limits: Limits | None = None
) -> Any:
    """The total weight of the spanning trees of a root, which is proportional to its probability.

    It is found as a determinant, so the trees are never listed.

    Parameters
    ----------
    model : Tasep
        A small lattice and its rates.
    root : str or iterable of int, optional
        A configuration, as ``"0101"`` or the occupied sites ``(2, 4)``. By default, every one.
    limits : Limits, optional
        The sizes above which the job is refused.

    Examples
    --------
    >>> ts.tree_sum(ts.Tasep(sites=2), "00")
    beta**2*omega_1
    """
    lattice, rates = lattice_of(model), working_rates(model)
    roots = None if root is None else [lattice.state(root)]
    sums = solved(lattice, rates, checked_limits(limits))
    total = sums.field.ratio(
        sums.weight(roots or sums.states), sums.common ** (len(sums.states) - 1)
    )
    return sums.field.export(total, floats=isinstance(rates[0], float))


@stable_name
def spanning_trees(
    model: Tasep, root: str | Iterable[int] | None = None, *, limits: Limits | None = None
) -> Iterator[SpanningTree]:
    """List the spanning trees of one root, or of all roots, one at a time.

    Parameters
    ----------
    model : Tasep
        A small lattice and its rates.
    root : str or iterable of int, optional
        A configuration, as ``"0101"`` or the occupied sites ``(2, 4)``. By default, every one.
    limits : Limits, optional
        The sizes above which the job is refused.

    Returns
    -------
    iterator of SpanningTree

    Examples
    --------
    >>> [tree.edges for tree in ts.spanning_trees(ts.Tasep(sites=2), "00")]
    [(('10', '01'), ('01', '00'), ('11', '10'))]
    """
    number = count_spanning_trees(model, root, limits=limits)
    checked_limits(limits)._require(
        "terms", number, f"there are {count(number)} spanning trees", "use tree_sum"
    )
    lattice, graph = lattice_of(model), transition_graph(model, limits=limits)
    roots = graph if root is None else [lattice.label(lattice.state(root))]
    return (tree for label in roots for tree in _trees(graph, label))


def _trees(graph: networkx.DiGraph, root: str) -> Iterator[SpanningTree]:
    """The trees of one root, found by giving each node in turn a successor that closes no cycle."""
    nodes = [node for node in graph if node != root]
    successor: dict[str, str] = {}
    choices = [iter(graph[nodes[0]])]
    while choices:
        node = nodes[len(choices) - 1]
        successor.pop(node, None)
        target = end = next(choices[-1], None)
        if target is None:
            choices.pop()
            continue
        while end in successor:
            end = successor[end]
        if end == node:
            continue
        successor[node] = target
        if len(successor) < len(nodes):
            choices.append(iter(graph[nodes[len(choices)]]))
        else:
            rates = [graph.edges[edge]["rate"] for edge in successor.items()]
            weight = math.prod(rates) if isinstance(rates[0], float) else sympy.Mul(*rates)
            yield SpanningTree(root, tuple(successor.items()), weight)
