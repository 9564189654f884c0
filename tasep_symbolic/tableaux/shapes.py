"""Shifted shapes, and the walks from the empty shape that fill them box by box.

Row k of a shape counts the moves of the k-th particle to enter, so rows get strictly shorter.
The exception is particles that have left: their rows, at the top, all have length L + 1.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, combinations, pairwise

from ..model.rates import whole_number
from ..support.errors import InputError
from ..support.limits import Limits, checked_limits, count
from ..support.pickles import stable_name

Shape = tuple[int, ...]


def check_shape(given: Iterable[int]) -> Shape:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError("a shape is a list of row lengths, such as (4, 2)")
    shape = tuple(whole_number(length, "a row's length", 1) for length in given)
    for upper, lower in pairwise(shape):
        if lower >= upper and not lower == upper == shape[0] > 1:
            raise InputError(
                f"{shape} is not a shifted shape: each row must be shorter than the one above, "
                "except for equal rows of two or more boxes at the top"
            )
    return shape


def growths(shape: Shape, filled: Shape) -> Iterator[tuple[int, Shape]]:
    """Each row that can take the next box, with what is then filled of every row."""
    for row, length in enumerate(filled):
        if length < shape[row] and (row == 0 or filled[row - 1] >= min(length + 2, shape[row - 1])):
            yield row, (*filled[:row], length + 1, *filled[row + 1 :])
        if length == 0:
            return


def occupied(filled: Sequence[int], sites: int) -> tuple[int, ...]:
    """The sites of the particles that have entered and not yet left, in ascending order."""
    return tuple(x for x in reversed(filled) if 0 < x <= sites)


def words(shape: Shape, allowed: Callable[[Shape], bool] = any) -> Iterator[tuple[int, ...]]:
    """The rows (from 1) of successive boxes, for each filling whose stages are all `allowed`."""
    boxes = sum(shape)
    if not boxes:
        yield ()
    word: list[int] = []
    stack = [growths(shape, (0,) * len(shape))]
    while stack:
        for row, filled in stack[-1]:
            if not allowed(filled):
                continue
            if len(word) + 1 == boxes:
                yield (*word, row + 1)
            else:
                word.append(row + 1)
                stack.append(growths(shape, filled))
                break
        else:
            stack.pop()
            del word[-1:]


def check_stages(shape: Shape, limits: Limits) -> None:
    """Refuse a shape with too many partial fillings to count over."""
    if not shape:
        return
    # Shifted back, the rows of a partial filling never grow downwards, full rows aside.
    ways = [1] * (shape[-1] + 1)
    for length in reversed(shape[:-1]):
        below = list(accumulate(ways))
        ways = [1] + [below[min(n - (n < length), len(below) - 1)] for n in range(1, length + 1)]
    job = f"the shape {shape} has {count(sum(ways))} partial fillings"
    limits._require("states", sum(ways), job)


@stable_name
def count_tableaux(shape: Iterable[int], *, limits: Limits | None = None) -> int:
    """Count the shifted standard tableaux of a shape, without listing them.

    For n boxes in distinct rows λ_i, their number is n!/∏ λ_i! · ∏_(i<j) (λ_i − λ_j)/(λ_i + λ_j).
    That formula fails for equal rows, which are counted over the partial fillings.

    Parameters
    ----------
    shape : iterable of int
        The lengths of the rows, from the top. Each is shorter than the one above, except that
        the rows of particles that have left are equal.
    limits : Limits, optional
        The sizes above which the job is refused.

    Examples
    --------
    >>> ts.count_tableaux((4, 2)), ts.count_tableaux(range(7, 0, -1)), ts.count_tableaux((4, 4, 1))
    (5, 23178480, 17)
    """
    shape = check_shape(shape)
    limits = checked_limits(limits)
    limits._require("terms", sum(shape), f"the shape has {count(sum(shape))} boxes")
    if len(set(shape)) == len(shape):
        pairs = list(combinations(shape, 2))
        top = math.factorial(sum(shape)) * math.prod(a - b for a, b in pairs)
        return top // (math.prod(map(math.factorial, shape)) * math.prod(a + b for a, b in pairs))
    check_stages(shape, limits)
    ways = Counter({(0,) * len(shape): 1})
    for _ in range(sum(shape)):
        before, ways = ways, Counter()
        for filled, number in before.items():
            for _, grown in growths(shape, filled):
                ways[grown] += number
    return ways[shape]
