"""Tableaux and transition graphs."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.chain import Chain
from ..model.tasep import Tasep, lattice_of
from ..support.errors import InputError
from ..support.pickles import stable_name
from ..tableaux.tableau import ShiftedTableau
from .canvas import GREY, RED, axes, label_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..trees.spanning import SpanningTree

_MOST_NODES, _MOST_STEPS = 64, 60


@stable_name
def plot_tableau(
    tableau: ShiftedTableau, sites: int | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw a tableau beside the history that it stands for, with one colour for each particle.

    Parameters
    ----------
    tableau : ShiftedTableau
        One of up to 60 boxes.
    sites : int, optional
        The number of sites; by default the furthest site that a particle reaches.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = ts.plot_tableau(ts.BallotSequence("111212").to_tableau())
    """
    path, shape = tableau.to_path(sites), tableau.shape
    if not 0 < len(path) <= _MOST_STEPS:
        raise InputError(f"a tableau is drawn if it has 1 to {_MOST_STEPS} boxes")
    sites = sites or max(site for state in path for site in state)
    left = max(k + length for k, length in enumerate(shape)) + 2.5
    ax = axes(ax, (0.45 * (left + sites + 2), 0.45 * (len(path) + 2)))
    from matplotlib.patches import Circle, Rectangle

    centred: Any = {"ha": "center", "va": "center"}
    for k, row in enumerate(tableau.rows):
        for j, step in enumerate(row):
            ax.add_patch(Rectangle((k + j, k), 1, 1, facecolor=(f"C{k}", 0.45), edgecolor="black"))
            ax.text(k + j + 0.5, k + 0.5, str(step), **centred)
    for site in range(1, sites + 1):
        ax.text(left + site - 0.5, -0.4, str(site), color="dimgrey", **centred)
    entered = 0
    for t, (label, state) in enumerate(zip(tableau.to_sequence(), path, strict=True)):
        entered = max(entered, label)
        ax.text(left - 0.5, t + 0.5, str(t + 1), **centred)
        for site in range(sites):
            ax.add_patch(Rectangle((left + site, t + 0.1), 1, 0.8, fill=False, edgecolor=GREY))
        for behind, site in enumerate(state):
            edge = "black" if entered - behind == label else "none"
            colour = f"C{entered - behind - 1}"
            ax.add_patch(
                Circle((left + site - 0.5, t + 0.5), 0.3, facecolor=colour, edgecolor=edge)
            )
        if label <= entered - len(state):
            ax.text(left + sites + 0.5, t + 0.5, "→", color=f"C{label - 1}", **centred)
    ax.text(left - 0.7, -0.4, "step", color="dimgrey", **centred)
    ax.text(left + sites / 2, -1.1, "site", color="dimgrey", **centred)
    ax.set(xlim=(-0.2, left + sites + 1), ylim=(len(path) + 0.2, -1.6), aspect="equal")
    ax.set_axis_off()
    return ax


@stable_name
def plot_graph(
    model: Tasep | Chain, tree: "SpanningTree | None" = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the transition graph, with one spanning tree marked.

    Parameters
    ----------
    model : Tasep or Chain
        One of up to 64 configurations or states.
    tree : SpanningTree, optional
        One of `spanning_trees`; by default one whose root is the empty lattice, or a chain's start.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = ts.plot_graph(ts.Tasep(sites=2))
    """
    import networkx

    from ..trees.spanning import transition_graph

    graph = transition_graph(model) if isinstance(model, Chain) else None
    if (len(graph) if graph else lattice_of(model).count_configurations()) > _MOST_NODES:
        raise InputError(f"the graph is drawn if it has at most {_MOST_NODES} configurations")
    if graph:
        spokes = [[node] for node in graph]
        (closed,) = networkx.attracting_components(graph)
        root = next(node for node in graph if node in closed)
    else:
        # Every forward move leads one step round a wheel, with more particles further out.
        lattice, graph = lattice_of(model), transition_graph(model)
        spokes = [[lattice.label(state) for state in layer] for layer in lattice.layers()]
        root = lattice.label(())
    root = tree.root if tree else root
    marked = (
        set(tree.edges)
        if tree
        else {(b, a) for a, b in networkx.bfs_edges(graph, root, reverse=True)}
    )
    places: dict[Any, Any] = {}
    # On a wheel of three spokes, a twist or a bent rim would lay two edges on one another.
    twist, straight = (0.0, {spoke[0] for spoke in spokes}) if len(spokes) == 3 else (0.12, set())
    for k, spoke in enumerate(spokes):
        for ring, node in enumerate(spoke):
            angle = math.pi / 2 - 2 * math.pi * (k + twist * ring) / len(spokes)
            places[node] = (1 + 1.1 * ring) * np.array([math.cos(angle), math.sin(angle)])
    side = 3 + 1.5 * max(*map(len, spokes), len(spokes) / 4)
    ax = axes(ax, (side, side))
    boxes = {
        node: ax.text(
            places[node][0],
            places[node][1],
            str(node),
            parse_math=False,
            ha="center",
            va="center",
            family="monospace",
            bbox={"boxstyle": "round", "facecolor": "#fddbc7" if node == root else "white"},
        )
        for node in graph
    }
    for source, target, rate in graph.edges(data="rate"):
        colour = RED if (source, target) in marked else "grey"
        is_straight = {source, target} <= straight and not graph.has_edge(target, source)
        bend = 0.0 if is_straight else 0.12
        arrow = {
            "arrowstyle": "-|>",
            "color": colour,
            "linewidth": 2 if colour == RED else 0.8,
            "connectionstyle": f"arc3,rad={-bend}",
            "patchA": boxes[source].get_bbox_patch(),
            "patchB": boxes[target].get_bbox_patch(),
        }
        ax.annotate("", places[target], places[source], arrowprops=arrow)
        step = places[target] - places[source]
        middle = places[source] + 0.42 * step + 0.48 * bend * np.array([-step[1], step[0]])
        ax.text(
            middle[0],
            middle[1],
            label_of(rate),
            color=colour,
            ha="center",
            va="center",
            fontsize="small",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.6},
        )
    corners = np.array(list(places.values()))
    ax.set(
        xlim=(corners[:, 0].min() - 0.6, corners[:, 0].max() + 0.6),
        ylim=(corners[:, 1].min() - 0.5, corners[:, 1].max() + 0.5),
        aspect="equal",
    )
    ax.set_title(f"A spanning tree with the root {root}", parse_math=False)
    ax.set_axis_off()
    return ax
