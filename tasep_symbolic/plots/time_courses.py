"""The density against time."""

from typing import TYPE_CHECKING

import numpy as np

from ..simulation.time_courses import TimeCourse
from ..support.errors import InputError
from ..support.pickles import stable_name
from .canvas import BLUE, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_TIMES = 40


@stable_name
def plot_time_course(course: TimeCourse, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the mean density over time, and below it the profile as a map of site against time.

    The band round the mean density is one standard error.

    Parameters
    ----------
    course : TimeCourse
        From `time_course`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new figure. It gives up its lower part to the map.

    Returns
    -------
    matplotlib.axes.Axes
        Those of the mean density.

    Examples
    --------
    >>> ax = ts.plot_time_course(ts.time_course(ts.Tasep([2, 3, 5], alpha=1), [0, 1, 2], seed=1))
    """
    if not isinstance(course, TimeCourse):
        raise InputError(f"the plot needs a time course, not {type(course).__name__}")
    ax = axes(ax, (6.4, 5.2))
    if (place := ax.get_subplotspec()) is None:
        raise InputError("the plot of a time course needs axes that are a subplot")
    grid = place.subgridspec(2, 2, height_ratios=(2, 3), width_ratios=(30, 1))
    ax.set_subplotspec(grid[0, 0])
    times, rows = np.unique(course.times, return_index=True)
    density, error = course.density[rows], course.density_error[rows]
    marker = "o" if len(times) <= _FEW_TIMES else None
    ax.plot(times, density, color=BLUE, marker=marker, markersize=3, linewidth=1.2)
    ax.fill_between(times, density - error, density + error, color=BLUE, alpha=0.25, lw=0)
    ax.set(ylabel="mean density ρ", ylim=0)
    ax.tick_params(labelbottom=False)

    below = ax.figure.add_subplot(grid[1, 0], sharex=ax)
    edges = np.r_[times[0], (times[1:] + times[:-1]) / 2, times[-1]]
    edges += [-0.5, 0.5] if len(times) == 1 else 0
    sites, profile = np.arange(course.profile.shape[1] + 1) + 0.5, course.profile[rows].T
    most = profile.max() or 1
    mesh = below.pcolormesh(edges, sites, profile, cmap="Blues", vmin=0, vmax=most, rasterized=True)
    below.set(xlabel="time", ylabel="site", xlim=(edges[0], edges[-1]))
    below.locator_params(axis="y", integer=True)
    ax.figure.colorbar(mesh, ax.figure.add_subplot(grid[1, 1]), label="density ρ")
    return ax
