"""The distribution of the number of particles."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.rates import to_float
from ..model.symbols import symbols_of
from ..simulation.simulate import Simulation
from ..solutions.steady_state import SteadyState
from ..support.errors import InputError
from ..support.pickles import stable_name
from .canvas import BLUE, RED, axes, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VISIBLE = 1e-3
"""The axis spans the bars that reach this fraction of the highest."""
_FEW_BARS = 60


@stable_name
def plot_particle_numbers(result: Simulation | SteadyState, *, ax: "Axes | None" = None) -> "Axes":
    """Draw P(N), the distribution of the number of particles, as a polysome profile shows it.

    A line marks the mean, and a simulation's bars have their standard errors. The axis leaves out
    the tails, where the bars are too low to see.

    Parameters
    ----------
    result : Simulation or SteadyState
        From `simulate`, or from `steady_state` with a number for every rate.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> ax = ts.plot_particle_numbers(ts.steady_state(ts.Tasep([2, 3, 5], alpha=1)))
    """
    if isinstance(result, Simulation):
        chances, errors = result.particle_numbers, result.particle_numbers_error
        if chances is None:
            raise InputError(
                "an earlier release did not store P(N) with its run", advice="simulate again"
            )
    elif isinstance(result, SteadyState):
        if symbols_of(result.particle_numbers):
            raise InputError(
                "a plot needs numeric probabilities: give every rate and alpha a value"
            )
        chances, errors = np.array([to_float(p) for p in result.particle_numbers]), None
    else:
        raise InputError(
            f"the plot needs a simulation or a steady state, not {type(result).__name__}"
        )
    ax, counts = axes(ax, (6.4, 3.6)), np.arange(len(chances))
    first, last = counts[chances >= _VISIBLE * chances.max()][[0, -1]]
    shown = slice(max(first - 1, 0), last + 2)
    width = 0.85 if last - first < _FEW_BARS else 1.0
    label = "exact" if errors is None else "simulation"
    ax.bar(counts[shown], chances[shown], width, color=BLUE, label=label)
    if errors is not None:
        low, high = np.maximum(chances - errors, 0), chances + errors
        ax.vlines(counts[shown], low[shown], high[shown], color="black", linewidth=0.8)
    mean = chances @ counts
    ax.axvline(mean, color=RED, linestyle="dashed", linewidth=1.2, label=f"mean {mean:.4g}")
    ax.set(xlabel="number of particles N", ylabel="probability P(N)")
    ax.locator_params(axis="x", integer=True)
    legend_above(ax, 2)
    return ax
