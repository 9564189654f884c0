"""The sum of a truncated series by Padé approximants, with an error from their disagreement."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..model.expansion import Expansion
from ..recurrence.rounding import EPSILON

_MOST_TERMS = 25
_CLEARANCE = 0.3
"""A pole nearer to the segment [0, x] than this fraction of x disqualifies an approximant."""


def approximant(terms: NDArray[np.float64], poles: int) -> float | None:
    """The value at 1 of the approximant that uses all terms, unless it is singular or spurious."""
    if poles == 0:
        return math.fsum(terms)
    if poles == 1:
        # The last two terms start a geometric series.
        *head, before, last = terms.tolist()
        ratio = last / before if before else math.inf
        if not math.isfinite(ratio) or _is_near(ratio):
            return None
        return math.fsum([*head, before / (1 - ratio)])
    # The denominator times the series has no terms beyond those of the numerator.
    kept, steps = len(terms) - poles, np.arange(poles)
    matrix = np.concatenate([np.zeros(poles), terms])[len(terms) - 1 + steps[:, None] - steps]
    try:
        bottom = np.concatenate([[1.0], np.linalg.solve(matrix, -terms[kept:])])
    except np.linalg.LinAlgError:
        return None
    if not np.isfinite(bottom).all():
        return None
    # If the first term outweighs the others at 2, no pole is that near.
    far = np.abs(bottom[1:]) @ 2.0 ** (steps + 1) < 1
    if not far and any(map(_is_near, _reciprocal_poles(bottom))):
        return None
    return float(np.convolve(terms, bottom)[:kept].sum() / bottom.sum())


def _reciprocal_poles(bottom: NDArray[np.float64]) -> list[complex]:
    """The roots of the reversed denominator, which starts with 1. Unlike poles, they are finite."""
    if len(bottom) == 3 and np.abs(bottom).max() < 1e100:
        _, b, c = bottom.tolist()
        larger = -(b + math.copysign(1, b) * cmath.sqrt(b * b - 4 * c)) / 2
        return [larger, c / larger if larger else 0]
    companion = np.eye(len(bottom) - 1, k=-1)
    companion[0] = -bottom[1:]
    return np.linalg.eigvals(companion).tolist()


def _is_near(root: complex) -> bool:
    """Whether the pole at 1/root is within the clearance of [0, 1]."""
    return abs(root) > 0.5 and abs(1 / root - min(max((1 / root).real, 0), 1)) < _CLEARANCE


def _candidates(terms: NDArray[np.float64], most: int) -> list[tuple[float, int, int]]:
    """Up to `most` sound approximants, nearest the diagonal first, as (value, terms, poles)."""
    middle = (len(terms) - 1) / 2
    sound: list[tuple[float, int, int]] = []
    for poles in sorted(range(len(terms)), key=lambda poles: abs(poles - middle - 0.1)):
        if len(sound) < most and (value := approximant(terms, poles)) is not None:
            sound.append((value, len(terms), poles))
    return sound


def resum(
    coefficients: Sequence[float], rounding: Sequence[float], x: float
) -> tuple[float, float]:
    """The value at x and its error.

    Five approximants vote: the three sound ones nearest the diagonal, and two of one order
    less. The value is their median, so that no stray one decides it. The error is its mean
    distance from the others, plus its change when the coefficients move by their rounding.
    """
    first = next((n for n, c in enumerate(coefficients) if c), len(coefficients))
    usable = range(first, min(len(coefficients), first + _MOST_TERMS))
    with np.errstate(all="ignore"):
        powers = np.float64(x) ** np.array(usable)
        terms = np.asarray(coefficients[usable.start : usable.stop]) * powers
        noise = np.asarray(rounding[usable.start : usable.stop]) * powers
    if not np.isfinite(terms).all():
        return math.nan, math.inf
    if len(terms) < 2:
        return float(terms.sum()), math.inf
    # A term within its rounding error is zero, and one whose error dwarfs the sum is useless.
    terms = np.where(np.abs(terms) > noise, terms, 0.0)
    noisy = np.flatnonzero((noise > 1e-3 * np.abs(terms)) & (noise > 1e-4 * abs(terms[0])))
    length = max(noisy[0], 2) if len(noisy) else len(terms)
    terms, noise = terms[:length], noise[:length]
    voters = _candidates(terms, 3) + _candidates(terms[:-1], 2)
    values = np.array([value for value, _, _ in voters])
    distances = np.abs(values - values[:, None]).sum(axis=1)
    # Of two middle values, the earlier is of the higher order or nearer the diagonal.
    middle = int(np.argmax(distances <= distances.min() * (1 + 1e-9)))
    value, used, poles = voters[middle]
    shaken = approximant((terms + noise * (-1.0) ** (np.arange(length) // 2))[:used], poles)
    rounded = noise.sum() if shaken is None else abs(shaken - value)
    # Where the terms already fall fast, they say more than stray approximants do.
    tail = abs(value - terms.sum()) + 2 * abs(terms[-1]) + 0.2 * abs(terms[-2])
    spread = min(distances[middle] / (len(voters) - 1), tail)
    return value, float(spread + rounded + 1e-15 * abs(value))


def resummed(expansion: Expansion, x: float) -> NDArray[np.float64]:
    """The value of each row, and the spread of its approximants."""
    rows, rounding = np.asarray(expansion.table.rows, float), expansion.table.rounding
    if rounding is None:
        rounding = EPSILON * np.abs(rows)
    return np.array([resum(row, noise, x) for row, noise in zip(rows, rounding, strict=True)]).T
