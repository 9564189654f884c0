"""A measured profile: its numbers, and whether a lattice can have them."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from ...model.tasep import MAX_SITES
from ...simulation.batch_means import Array
from ...simulation.passage.streams import windows
from ...support.errors import InputError, quoted


def profile_values(profile: Any) -> Array:
    """A user's list, array or column as floats, with NaN for what is missing."""
    is_list = isinstance(profile, Iterable) and not isinstance(profile, str | bytes | Mapping | Set)
    if not is_list or (isinstance(profile, tuple) and hasattr(profile, "codons")):
        raise InputError(
            "the profile must be a list with a number for each site, such as "
            "read_counts(path).values"
        )
    if isinstance(profile, np.ma.MaskedArray):
        profile = np.ma.filled(profile.astype(float), math.nan)
    cells = np.asarray(profile if hasattr(profile, "shape") else list(profile), object)
    if cells.ndim != 1 and cells.shape[1:] != (1,):
        raise InputError("the profile must be one column, with a number for each site")
    if not 0 < cells.size <= MAX_SITES:
        raise InputError(f"the profile must have 1 to {MAX_SITES:,} sites")
    cells = cells.ravel()
    try:
        values = cells.astype(float)
    except (TypeError, ValueError):
        values = np.array([_number(cell, site) for site, cell in enumerate(cells, 1)])
    for i in np.flatnonzero((values < 0) | np.isinf(values))[:1]:
        raise InputError(f"site {i + 1} has {quoted(cells[i])}, which is no count or density")
    if not np.any(values > 0):
        raise InputError("the profile has no reads at any site")
    return values


def _number(cell: Any, site: int) -> float:
    # pandas has a missing value of its own.
    if cell is None or str(cell) == "<NA>":
        return math.nan
    try:
        return float(cell)
    except (TypeError, ValueError):
        raise InputError(f"site {site} has {quoted(cell)}, not a number") from None


def check_possible(densities: Array, size: int, counted: bool) -> None:
    """Refuse a profile in which ℓ neighbouring sites hold a whole particle or more."""
    totals = windows(np.nan_to_num(densities), min(size, len(densities)))
    end = int(np.argmax(totals)) + 1
    # A full window at the entry would stop the current.
    if totals[end - 1] >= 1:
        advice = "check the mean density and the particle size"
        if not counted and np.nanmax(densities) > 1:
            advice = "if these are read counts, give their mean density"
        raise InputError(
            f"the profile is impossible: there is room for less than one particle at "
            f"{stretch(max(end - size + 1, 1), end)}, but the density there adds up to "
            f"{totals[end - 1]:.3g}",
            advice=advice,
        )


def stretch(first: int, last: int) -> str:
    """A run of sites, in words."""
    return f"site {first}" if first == last else f"sites {first} to {last}"


def crowded(densities: Array, size: int) -> str:
    """The most crowded stretch: the sites round the fullest ℓ that are at least half full."""
    totals = windows(np.nan_to_num(densities), size)
    full = np.flatnonzero(totals >= min(0.5, 0.9 * totals.max()))
    parts = np.split(full, np.flatnonzero(np.diff(full) > 2 * size) + 1)
    part = next(part for part in parts if np.argmax(totals) in part)
    return stretch(max(part[0] + 2 - size, 1), part[-1] + 1)
