"""The transition graph and its spanning trees.

The matrix-tree theorem: P(C) is proportional to the sum, over the spanning trees whose edges
all lead towards C, of the product of their rates.
"""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import networkx
import sympy
from flint import fmpz

from ..model.chain import Chain
from ..model.lattice import Lattice
from ..model.tasep import Tasep
from ..solutions.exact import solved, tree_sums
from ..solutions.systems import FiniteModel, Layers, has_layers, require_solvable, whole
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits, count
from ..support.pickles import stable_name


@stable_name
@dataclass(frozen=True)
class SpanningTree:
    """A spanning tree of the transition graph, whose edges all lead towards its root.

    Attributes
    ----------
    root : str or hashable
        A configuration, such as ``"0101"``; or a chain's state.
    edges : tuple of pairs
        One move (source, target) out of every other configuration.
    weight : sympy.Expr or float
        The product of their rates.
    """

    root: Any
    edges: tuple[tuple[Any, Any], ...]
    weight: Any


@stable_name
def transition_graph(model: Tasep | Chain, *, limits: Limits | None = None) -> networkx.DiGraph:
    """The graph of all configurations and the moves between them.

    Parameters
    ----------
    model : Tasep or Chain
        A small lattice and its rates, or a small chain.
    limits : Limits, optional
        The sizes above which the job is refused.

    Returns
    -------
    networkx.DiGraph
        Its nodes are strings such as ``"0101"``, and each edge has its ``rate`` and its ``bond``.
        With two steps a site, 2 is a particle that is ready, and its move has the bond L + 1.

        For a chain, the nodes are its states. There, and with drop-off, decay or reinitiation,
        an edge stands for all moves between two states. It has the sum of their rates and their
        ``labels``, and a ``bond`` only if one of them goes forward. A move that stays in its state
        is left out.

    Examples
    --------
    >>> ts.transition_graph(ts.Tasep(sites=2)).edges["10", "01"]
    {'rate': omega_1, 'bond': 1}
    """
    limits = checked_limits(limits)
    return _graph(whole(model, None, limits), limits)


def _graph(model: FiniteModel, limits: Limits) -> networkx.DiGraph:
    system, size = model.system, model.system.count_configurations()
    limits._require("terms", size, f"the graph has {count(size)} nodes")
    names: dict[Any, Hashable] = {state: model.name(state) for state in system.states()}
    if any(name is None for name in names.values()):
        raise InputError("None cannot be the node of a graph; give that state another value")
    forward = system.forward_rates if isinstance(system, Lattice) else 0
    graph, labelled = networkx.DiGraph(), not has_layers(system)
    graph.add_nodes_from(names.values())
    for state, name in names.items():
        for move, target in system.moves(state):
            if target == state:
                continue
            graph.add_edge(name, names[target])
            edge = graph.edges[name, names[target]]
            edge["rate"] = edge.get("rate", 0) + model.rates[move.rate]
            if move.rate < forward:
                edge["bond"] = move.rate
            if labelled:
                labels = (*edge.get("labels", ()), move.label)
                edge["labels"] = tuple(dict.fromkeys(filter(None, labels)))
    return graph


@stable_name
def count_spanning_trees(
    model: Tasep | Chain, root: Any = None, *, limits: Limits | None = None
) -> int:
    """Count the spanning trees of one root, or of all roots, without listing them.

    Parameters
    ----------
    model : Tasep or Chain
        A small lattice and its rates, or a small chain.
    root : str, iterable of int or hashable, optional
        A configuration, as ``"0101"`` or the occupied sites ``(2, 4)``; or a chain's state.
        By default, every one.
    limits : Limits, optional
        The sizes above which the job is refused.

    Examples
    --------
    >>> ts.count_spanning_trees(ts.Tasep(sites=4))
    7644
    """
    limits = checked_limits(limits)
    return _count(whole(model, None, limits), root, limits)


def _count(model: FiniteModel, root: Any, limits: Limits) -> int:
    require_solvable(model.system, 15_000, "to count their trees", limits)
    counts = tree_sums(Layers(model.system, None, fmpz(1)), fmpz(1))
    return int(sum(counts.values()) if root is None else counts[model.find(root)])


@stable_name
def tree_sum(model: Tasep | Chain, root: Any = None, *, limits: Limits | None = None) -> Any:
    """The total weight of the spanning trees of a root, which is proportional to its probability.

    It is found as a determinant, so the trees are never listed.

    Parameters
    ----------
    model : Tasep or Chain
        A small lattice and its rates, or a small chain.
    root : str, iterable of int or hashable, optional
        A configuration, as ``"0101"`` or the occupied sites ``(2, 4)``; or a chain's state.
        By default, every one.
    limits : Limits, optional
        The sizes above which the job is refused.

    Examples
    --------
    >>> ts.tree_sum(ts.Tasep(sites=2), "00")
    beta**2*omega_1
    """
    limits = checked_limits(limits)
    system, rates, _, _, find = whole(model, None, limits)
    roots = None if root is None else [find(root)]
    sums = solved(system, rates, limits)
    weight = sum(sums.tree_sums[state] for state in roots or sums.states)
    total = sums.field.ratio(weight, sums.common ** (len(sums.states) - 1))
    return sums.field.export(total, floats=any(isinstance(rate, float) for rate in rates))


@stable_name
def spanning_trees(
    model: Tasep | Chain, root: Any = None, *, limits: Limits | None = None
) -> Iterator[SpanningTree]:
    """List the spanning trees of one root, or of all roots, one at a time.

    Parameters
    ----------
    model : Tasep or Chain
        A small lattice and its rates, or a small chain.
    root : str, iterable of int or hashable, optional
        A configuration, as ``"0101"`` or the occupied sites ``(2, 4)``; or a chain's state.
        By default, every one.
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
    limits = checked_limits(limits)
    listed = whole(model, None, limits)
    number = _count(listed, root, limits)
    limits._require("terms", number, f"there are {count(number)} spanning trees", "use tree_sum")
    graph = _graph(listed, limits)
    roots = graph if root is None else [listed.name(listed.find(root))]
    return (tree for label in roots for tree in _trees(graph, label))


def _trees(graph: networkx.DiGraph, root: Hashable) -> Iterator[SpanningTree]:
    """The trees of one root, found by giving each node in turn a successor that closes no cycle."""
    nodes = [node for node in graph if node != root]
    if len(networkx.ancestors(graph, root)) < len(nodes):
        return
    if not nodes:
        yield SpanningTree(root, (), sympy.S.One)
        return
    successor: dict[Hashable, Hashable] = {}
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
