"""Plots. Each takes a matplotlib Axes as `ax`, or makes one, and returns it."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .combinatorics.tableau import ShiftedTableau
from .core.model import Tasep, lattice_of, numeric_rates
from .core.rates import symbols_of
from .errors import InputError, missing_extra
from .numerics.simulation import Simulation
from .printing.text import TextPrinter
from .results.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .results.trees import SpanningTree

_BLUE, _RED, _GREY = "#2166ac", "#b2182b", "#b0b0b0"
_MOST_NODES, _MOST_STEPS, _MOST_CURVES = 64, 60, 8


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise missing_extra("plotting", "matplotlib", "plot") from None


def _axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.2)) -> "Axes":
    if ax is None:
        require_matplotlib()
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    return ax


def _label(value: Any) -> str:
    """A user's names as plain text, which matplotlib does not take for mathematics."""
    return TextPrinter(pretty=True)(value).replace("$", r"\$")


def plot_truncations(
    series: Series,
    simulations: Mapping[float, Simulation] | None = None,
    *,
    up_to: float | None = None,
    orders: Iterable[int] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Successive truncations of a numeric series, against simulations with their error bars.

    `simulations` maps values of the variable to runs. The axis ends at `up_to`, by default
    the largest of those values. `orders` defaults to at most eight, up to the series' own.
    """
    coefficients = np.array(series._in_floats("a plot").table.rows[0])
    problem = None if series._expansion.derived else series._expansion.problem
    kind, site = (problem.observable.kind, problem.observable.site) if problem else ("", None)
    if simulations and kind not in ("current", "density"):
        raise InputError("a simulation gives only the current and the densities")
    if up_to is None and not simulations:
        raise InputError("the plot needs simulations, or up_to")
    x = np.linspace(0, up_to or 1.03 * max(simulations or ()), 300)
    sums = np.cumsum(coefficients[:, None] * x ** np.arange(len(coefficients))[:, None], axis=0)
    first = int(np.argmax(coefficients != 0))
    if orders is None:
        orders = np.unique(np.linspace(first, series.order, _MOST_CURVES).round().astype(int))
    ax, orders = _axes(ax), list(orders)
    from matplotlib import colormaps

    for n, shade in zip(orders, np.linspace(0.85, 0.05, len(orders)), strict=True):
        series._check_power(n)
        ax.plot(x, sums[n], color=colormaps["viridis"](shade), label=f"order {n}")
    top = sums[first].max()
    if simulations:
        values, errors = np.array([_measured(run, kind, site) for run in simulations.values()]).T
        ax.errorbar(
            list(simulations),
            values,
            errors,
            fmt="o",
            color="black",
            markersize=4,
            capsize=3,
            label="simulation",
            zorder=3,
        )
        top = 1.35 * values.max()
    names = {
        "current": "current J",
        "density": f"density of site {site}" if site else "mean density ρ",
    }
    ax.set(xlabel=_label(series.variable), ylabel=names.get(kind, kind), xlim=(0, x[-1]))
    if top > 0:
        ax.set_ylim(0, 1.05 * top)
    ax.legend(frameon=False, ncols=2, fontsize="small")
    return ax


def _measured(run: Simulation, kind: str, site: int | None) -> tuple[float, float]:
    if kind == "current":
        return run.current, run.current_error
    if site is None:
        return run.density, run.density_error
    return run.profile[site - 1], run.profile_error[site - 1]


def plot_profile(
    model: Tasep, densities: Any, errors: Any = None, *, ax: "Axes | None" = None
) -> "Axes":
    """A density profile, with the model's rates behind it on a second axis.

    `densities` is a number for each site, or a result that holds them: a simulation, a steady
    state, a mean-field solution or a profile's estimate.
    """
    rates = numeric_rates(model.rates, "a plot")
    if errors is None:
        errors = getattr(densities, "profile_error", getattr(densities, "error", None))
    values = getattr(densities, "profile", getattr(densities, "value", densities))
    if np.shape(values) != (model.sites,):
        raise InputError(f"the plot needs one density for each of the {model.sites} sites")
    if not isinstance(values, np.ndarray) and symbols_of(
        v for v in values if hasattr(v, "is_Symbol")
    ):
        raise InputError("a plot needs numeric densities: give every rate and alpha a value")
    values, sites, ax = np.array(values, float), np.arange(1, model.sites + 1), _axes(ax, (8, 3.6))
    behind = ax.twinx()
    behind.stairs(rates, np.arange(model.sites + 1) + 0.5, fill=True, color="#e2e2e2")
    behind.set_ylabel("rate ω (grey)", color="dimgrey")
    ax.set_zorder(behind.get_zorder() + 1)
    ax.patch.set_visible(False)
    ax.plot(sites, values, color=_BLUE, marker="o" if model.sites <= 40 else None, linewidth=1.2)
    ax.set_ylim(0, 1.1 * values.max())
    if errors is not None:
        ax.fill_between(
            sites, values - errors, values + errors, color=_BLUE, alpha=0.25, linewidth=0
        )
    ax.set(xlabel="site", xlim=(0.5, model.sites + 0.5))
    ax.set_ylabel("density ρ", color=_BLUE)
    ax.locator_params(axis="x", integer=True)
    return ax


def plot_tableau(
    tableau: ShiftedTableau, sites: int | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """A tableau beside its path on a lattice of `sites`, with one colour for each particle."""
    path, shape = tableau.to_path(sites), tableau.shape
    if not 0 < len(path) <= _MOST_STEPS:
        raise InputError(f"a tableau is drawn if it has 1 to {_MOST_STEPS} boxes")
    sites = sites or max(site for state in path for site in state)
    left = max(k + length for k, length in enumerate(shape)) + 2.5
    ax = _axes(ax, (0.45 * (left + sites + 2), 0.45 * (len(path) + 2)))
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
            ax.add_patch(Rectangle((left + site, t + 0.1), 1, 0.8, fill=False, edgecolor=_GREY))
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


def plot_graph(
    model: Tasep, tree: "SpanningTree | None" = None, *, ax: "Axes | None" = None
) -> "Axes":
    """The transition graph with a spanning `tree` marked, by default one of the empty lattice."""
    import networkx

    from .results.trees import transition_graph

    lattice = lattice_of(model)
    if lattice.count_configurations() > _MOST_NODES:
        raise InputError(f"the graph is drawn if it has at most {_MOST_NODES} configurations")
    graph = transition_graph(model)
    root = tree.root if tree else lattice.label(())
    marked = (
        set(tree.edges)
        if tree
        else {(b, a) for a, b in networkx.bfs_edges(graph, root, reverse=True)}
    )
    # Every move leads one step round this wheel, whose rings hold more particles further out.
    spokes = [[lattice.label(state) for state in layer] for layer in lattice.layers()]
    places: dict[str, Any] = {}
    for k, spoke in enumerate(spokes):
        for ring, node in enumerate(spoke):
            angle = math.pi / 2 - 2 * math.pi * (k + 0.12 * ring) / len(spokes)
            places[node] = (1 + 1.1 * ring) * np.array([math.cos(angle), math.sin(angle)])
    side = 3 + 1.5 * max(map(len, spokes))
    ax = _axes(ax, (side, side))
    boxes = {
        node: ax.text(
            places[node][0],
            places[node][1],
            node,
            ha="center",
            va="center",
            family="monospace",
            bbox={"boxstyle": "round", "facecolor": "#fddbc7" if node == root else "white"},
        )
        for node in graph
    }
    for source, target, rate in graph.edges(data="rate"):
        colour = _RED if (source, target) in marked else "grey"
        arrow = {
            "arrowstyle": "-|>",
            "color": colour,
            "linewidth": 2 if colour == _RED else 0.8,
            "connectionstyle": "arc3,rad=-0.12",
            "patchA": boxes[source].get_bbox_patch(),
            "patchB": boxes[target].get_bbox_patch(),
        }
        ax.annotate("", places[target], places[source], arrowprops=arrow)
        step = places[target] - places[source]
        middle = places[source] + 0.42 * step + 0.058 * np.array([-step[1], step[0]])
        ax.text(
            middle[0],
            middle[1],
            _label(rate),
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
        title=f"A spanning tree with the root {root}",
    )
    ax.set_axis_off()
    return ax
