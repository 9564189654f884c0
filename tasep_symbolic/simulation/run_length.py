"""How long a run is: its default length, its batches, and the loop that refines it.

`simulate` and `sensitivity` share these rules. Lengths are in events, and `memory` is the events
of one relaxation time.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ..model.rates import whole_number
from ..support.errors import InputError
from ..support.limits import Limits, count
from .batch_means import BATCHES, FEWEST_BATCHES, Array

R = TypeVar("R")
PILOT_EVENTS = 1e6
"""The least length of the first run, where a precision is asked for."""
_MOST_DEFAULT_EVENTS = 2e9


def chosen_seed(seed: int | None) -> int:
    """A user's seed, or a new one."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return whole_number(seed, "the seed", 0)


def require_moderate(rates: Sequence[float] | Array) -> None:
    """Refuse rates whose times, or the squares of those, would leave the range of floats."""
    if not 1e-100 < np.min(rates) <= np.max(rates) < 1e100:
        raise InputError("a simulation needs rates between 1e-100 and 1e100")


def first_length(least: float, wanted: float, limits: Limits) -> float:
    """At `least` so many events, and as many as are `wanted` within reason."""
    return min(max(least, min(wanted, _MOST_DEFAULT_EVENTS)), limits.events)


def batches_in(length: float, memory: float) -> float:
    """Into how many batches a run is cut. Each should last two relaxation times."""
    return float(np.clip(length / memory / 2, FEWEST_BATCHES, BATCHES))


def is_settled(length: float, memory: float) -> bool:
    """Whether a run is long enough for its errors to be trusted."""
    return bool(length >= 2 * FEWEST_BATCHES * memory)


def refined(
    run: Callable[[float], tuple[R, float, float]],
    events: float,
    precision: float | None,
    limits: Limits,
) -> tuple[R, float]:
    """The result of ever longer runs, until one reaches the `precision`, and its length.

    `run` takes a length, and gives a result, its precision, and the events that it had.
    """
    result, reached, spent = run(events)
    while precision and reached > precision:
        events = _longer(spent, reached, precision, limits)
        result, reached, spent = run(events)
    return result, events


def _longer(events: float, reached: float, wanted: float, limits: Limits) -> float:
    """The events of the next run, after one that `reached` less than the `wanted` precision.

    A short run foretells a long one poorly, so it is followed by one of middling length.
    """
    needed = 1.3 * events * min(reached / wanted, 1e100) ** 2
    if needed > 200 * events and 30 * events < min(limits.events, 1e8):
        return 30 * events
    job = f"the precision {wanted:g} needs about {count(needed)} events"
    fits = reached * (1.5 * events / limits.events) ** 0.5
    advice = f"a precision of {fits:.2g} would fit"
    if reached >= 1:
        advice = "it may need far more, as the run has yet to see enough to tell"
    limits._require("events", needed, job, advice)
    return needed
