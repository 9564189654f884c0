"""The dwell times of the codons."""

from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from ..genes.genetic_code import AMINO_ACIDS
from ..genes.inference.codon_rates import CodonFit
from ..genes.inference.pooling import NO_SITES, OK
from ..support.errors import InputError
from ..support.pickles import stable_name
from .canvas import BLUE, GREY, RED, axes, legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GAP = 1.0
"""The room between two amino acids, in units of that between two codons."""


@stable_name
def plot_codon_rates(fit: CodonFit, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the dwell time of each codon with its standard error, grouped by amino acid.

    A flagged codon is a cross with no error bar, and one with no sites is left out. A small panel
    on the right shows the fit's ``spread_by_offset``, with the offset in use in colour.

    Parameters
    ----------
    fit
        The result of `infer_codon_rates`.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes of the dwell times.

    Examples
    --------
    >>> fit = ts.infer_codon_rates("examples/genome_counts.tab", "examples/genome.fasta")
    >>> ts.plot_codon_rates(fit).get_ylabel()
    'dwell time, relative to the mean'
    """
    if not isinstance(fit, CodonFit):
        raise InputError(f"expected the result of infer_codon_rates, not {type(fit).__name__}")
    ax = axes(ax, (12.5, 4))
    codons = [codon for codon, flag in fit.flags.items() if flag != NO_SITES]
    places, middles, start = list[float](), dict[str, float](), 0.0
    for acid, group in groupby(codons, AMINO_ACIDS.__getitem__):
        size = len(list(group))
        places += [start + i for i in range(size)]
        if len(middles) % 2:
            edges = start - (1 + _GAP) / 2, start + size - (1 - _GAP) / 2
            ax.axvspan(*edges, color="#f0f0f0", linewidth=0)
        middles[acid] = start + (size - 1) / 2
        start += size + _GAP

    x, times = np.array(places), np.array([1 / fit.rates[codon] for codon in codons])
    errors = np.array([fit.errors[codon] for codon in codons]) * times**2
    ok = np.array([fit.flags[codon] == OK for codon in codons])
    ax.axhline(1 / (fit.mean_rate or 1), color=GREY, linewidth=0.8)
    ax.errorbar(x[ok], times[ok], errors[ok], fmt="o", color=BLUE, markersize=3.5, capsize=2)
    if not ok.all():
        ax.plot(x[~ok], times[~ok], "x", color=RED, markersize=5, label="flagged", clip_on=False)
        legend_above(ax, 1)
    ax.set_xticks(places, codons, rotation=90, fontsize="small", family="monospace")
    acids = ax.secondary_xaxis("bottom")
    acids.set_xticks(list(middles.values()), list(middles), fontsize="small")
    acids.tick_params(length=0, pad=32)
    ax.set_xlim(-(1 + _GAP) / 2, start - (1 + _GAP) / 2)
    ax.set_ylim(bottom=0)
    ax.set_ylabel("dwell time" if fit.mean_rate else "dwell time, relative to the mean")
    if not fit.reliable:
        ax.set_title("NOT reliable", loc="left", color=RED)
    if fit.spread_by_offset:
        _plot_scan(fit, ax)
    return ax


def _plot_scan(fit: CodonFit, beside: "Axes") -> None:
    """Draw the spread at each offset, in room that is taken from the right of an Axes."""
    from mpl_toolkits.axes_grid1 import make_axes_locatable  # type: ignore[import-untyped]

    ax = make_axes_locatable(beside).append_axes("right", size="13%", pad=0.8)
    offsets = list(fit.spread_by_offset)
    colours = [BLUE if offset == fit.offset else GREY for offset in offsets]
    ax.bar(offsets, list(fit.spread_by_offset.values()), color=colours)
    ax.set_xticks(offsets)
    ax.set_xlabel("offset\n(blue: in use)")
    ax.set_ylabel("spread of the log dwell times")
    # What a user draws next through pyplot belongs to the dwell times.
    beside.figure.sca(beside)
