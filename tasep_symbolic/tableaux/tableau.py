"""Shifted standard tableaux, strict ballot sequences and paths of configurations.

All three record one history of particles of size 1, numbered from 1 as they enter the empty
lattice. The sequence lists who moves at each step; row k of the tableau lists the steps at
which particle k moves; the path lists the configuration after each step.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ..model.lattice import Configuration, Lattice
from ..model.rates import whole_number
from ..printing.equations import document
from ..printing.latex import Fragment
from ..support.errors import InputError, quoted
from ..support.pickles import stable_name
from .shapes import Shape, check_shape, growths, occupied, words

Rows = Sequence[Sequence[int]]
# Indexed by which lines meet: up 1, down 2, left 4, right 8.
_JOINTS = "   │ ┘┐┤ └┌├─┴┬┼"


def boxes_text(rows: Rows) -> str:
    """The boxes, drawn in text.

    >>> print(boxes_text([[1, 2, 3], [4]]))
    ┌───┬───┬───┐
    │ 1 │ 2 │ 3 │
    └───┼───┼───┘
        │ 4 │
        └───┘
    """
    cells = {(r, r + c): n for r, row in enumerate(rows) for c, n in enumerate(row)}
    if not cells:
        return "(no boxes)"
    width = len(str(len(cells))) + 2
    columns = range(max(c for _, c in cells) + 2)

    def wall(r: int, c: int) -> bool:
        return (r, c - 1) in cells or (r, c) in cells

    def floor(r: int, c: int) -> bool:
        return (r - 1, c) in cells or (r, c) in cells

    lines = []
    for r in range(len(rows) + 1):
        joints = [wall(r - 1, c) + 2 * wall(r, c) + 4 * floor(r, c - 1) for c in columns]
        lines.append(
            "".join(
                _JOINTS[joints[c] + 8 * floor(r, c)] + " ─"[floor(r, c)] * width for c in columns
            )
        )
        lines.append(
            "".join(" │"[wall(r, c)] + f"{cells.get((r, c), '')} ".rjust(width) for c in columns)
        )
    return "\n".join(line.rstrip() for line in lines[:-1])


def boxes_latex(rows: Rows) -> Fragment:
    """Boxes that need no package but amsmath, and that MathJax shows."""
    if not rows:
        return Fragment(r"\emptyset", 5)
    digits = len(str(sum(map(len, rows))))

    def box(n: int) -> str:
        padding = "0" * (digits - len(str(n)))
        return r"\boxed{" + (rf"\phantom{{{padding}}}" if padding else "") + f"{n}}}"

    gap = rf"\phantom{{\boxed{{{'0' * digits}}}}}"
    lines = r" \\ ".join(gap * r + "".join(map(box, row)) for r, row in enumerate(rows))
    columns = max(r + len(row) for r, row in enumerate(rows))
    return Fragment(rf"\begin{{array}}{{l}} {lines} \end{{array}}", columns * (5 * digits + 7) + 10)


_SHOWN_BOXES = 200


@stable_name
@dataclass(frozen=True, init=False)
class BallotSequence:
    """A history of the lattice, as the particle that moves at each step.

    Particles are numbered from 1 as they enter. None can overtake, so at every point particle k
    has moved more often than particle k + 1, unless it has left.

    Parameters
    ----------
    labels : str or iterable of int
        The particle that moves at each step, such as ``"111212"``. It is kept as a tuple.

    Examples
    --------
    >>> ts.BallotSequence("111212").labels
    (1, 1, 1, 2, 1, 2)
    """

    labels: tuple[int, ...]

    def __init__(self, labels: str | Iterable[int]) -> None:
        if isinstance(labels, str):
            if not all(digit in "123456789" for digit in labels):
                raise InputError(f"the sequence {quoted(labels)} may hold only the digits 1 to 9")
            labels = map(int, labels)
        object.__setattr__(self, "labels", tuple(whole_number(k, "a label", 1) for k in labels))
        if max(self.labels, default=0) != len(set(self.labels)):
            raise InputError("the labels must be 1, 2, … with none left out")
        shape = check_shape(self.shape)
        filled = (0,) * len(shape)
        for step, label in enumerate(self.labels, 1):
            grown = dict(growths(shape, filled))
            if label - 1 not in grown:
                raise InputError(f"at step {step}, particle {label} runs into particle {label - 1}")
            filled = grown[label - 1]

    @property
    def shape(self) -> Shape:
        """How often each label comes up."""
        counts = Counter(self.labels)
        return tuple(counts[label] for label in range(1, len(counts) + 1))

    def to_tableau(self) -> "ShiftedTableau":
        """The same history as a tableau.

        Examples
        --------
        >>> ts.BallotSequence("111212").to_tableau()
        ShiftedTableau([[1, 2, 3, 5], [4, 6]])
        """
        rows: list[list[int]] = [[] for _ in self.shape]
        for step, label in enumerate(self.labels, 1):
            rows[label - 1].append(step)
        return ShiftedTableau(rows)

    def to_path(self, sites: int | None = None) -> tuple[Configuration, ...]:
        """The occupied sites after each step.

        Parameters
        ----------
        sites : int, optional
            The number of sites. A particle leaves with its move number L + 1. By default none
            leaves, unless equal rows show what L is.

        Examples
        --------
        >>> ts.BallotSequence("112").to_path()
        ((1,), (2,), (1, 2))
        """
        shape = self.shape
        longest = shape[0] if shape else 1
        equal_rows = shape.count(longest) > 1
        if sites is None:
            sites = longest - equal_rows
        if whole_number(sites, "the number of sites", 1) < longest - 1 or (
            equal_rows and sites >= longest
        ):
            raise InputError(f"the shape {shape} does not fit a lattice of {sites} sites")
        positions, path = [0] * len(shape), []
        for label in self.labels:
            positions[label - 1] += 1
            path.append(occupied(positions, sites))
        return tuple(path)

    @classmethod
    def from_path(cls, path: Iterable[Iterable[int]], sites: int | None = None) -> "BallotSequence":
        """The sequence of a path of configurations: the inverse of `to_path`.

        Parameters
        ----------
        path : iterable of iterables of int
            The occupied sites after each step. A leading empty lattice may be given or left out.
        sites : int, optional
            The number of sites; by default the furthest site in the path.

        Examples
        --------
        >>> ts.BallotSequence.from_path([(1,), (2,), (1, 2)])
        BallotSequence('112')
        """
        states = [tuple(sorted(state)) for state in path]
        if states and not states[0]:
            del states[0]
        lattice = Lattice(sites or max((x for state in states for x in state), default=1))
        labels: list[int] = []
        before: Configuration = ()
        for step, state in enumerate(states, 1):
            bond = next((m.rate for m, target in lattice.moves(before) if target == state), None)
            if bond is None:
                raise InputError(f"at step {step}, no single move leads from {before} to {state}")
            entered = max(labels, default=0)
            labels.append(entered - before.index(bond) if bond else entered + 1)
            before = state
        return cls(labels)

    def __iter__(self) -> Iterator[int]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.labels)

    def __str__(self) -> str:
        return ("" if len(self.shape) < 10 else ",").join(map(str, self.labels))

    def __repr__(self) -> str:
        return f"BallotSequence({str(self) if len(self.shape) < 10 else self.labels!r})"


@stable_name
@dataclass(frozen=True, init=False)
class ShiftedTableau:
    """A history of the lattice as a shifted Young tableau: row k has the steps of particle k.

    Row k is indented by k − 1 boxes, and the numbers increase rightwards and downwards.

    Parameters
    ----------
    rows : iterable of iterables of int
        The rows from the top, which hold 1 … n once each. They are kept as tuples.

    Examples
    --------
    >>> print(ts.ShiftedTableau([[1, 2, 3, 5], [4, 6]]))
    ┌───┬───┬───┬───┐
    │ 1 │ 2 │ 3 │ 5 │
    └───┼───┼───┼───┘
        │ 4 │ 6 │
        └───┴───┘
    """

    rows: tuple[tuple[int, ...], ...]

    def __init__(self, rows: Iterable[Iterable[int]]) -> None:
        entries = tuple(tuple(whole_number(n, "an entry", 1) for n in row) for row in rows)
        object.__setattr__(self, "rows", entries)
        boxes = sum(check_shape(self.shape))
        if sorted(n for row in entries for n in row) != list(range(1, boxes + 1)):
            raise InputError(f"the entries must be 1 to {boxes}, each once")
        for k, row in enumerate(entries):
            above = entries[k - 1][1:] if k else ()
            if list(row) != sorted(row) or any(a > b for a, b in zip(above, row, strict=False)):
                raise InputError(f"entries must increase rightwards and downwards: see row {k + 1}")

    @property
    def shape(self) -> Shape:
        """The lengths of the rows."""
        return tuple(map(len, self.rows))

    def to_sequence(self) -> BallotSequence:
        """The same history as a sequence.

        Examples
        --------
        >>> ts.ShiftedTableau([[1, 2, 3, 5], [4, 6]]).to_sequence()
        BallotSequence('111212')
        """
        row_of = {step: k for k, row in enumerate(self.rows, 1) for step in row}
        return BallotSequence(row_of[step] for step in sorted(row_of))

    def to_path(self, sites: int | None = None) -> tuple[Configuration, ...]:
        """The occupied sites after each step.

        Parameters
        ----------
        sites : int, optional
            The number of sites. A particle leaves with its move number L + 1. By default none
            leaves, unless equal rows show what L is.

        Examples
        --------
        >>> ts.ShiftedTableau([[1, 2], [3]]).to_path()
        ((1,), (2,), (1, 2))
        """
        return self.to_sequence().to_path(sites)

    def latex(self, *, standalone: bool = False) -> str:
        r"""The boxes for math mode. They are not broken across lines: about 13 fit a narrow column.

        Parameters
        ----------
        standalone : bool
            Give a whole document.

        Examples
        --------
        >>> print(ts.ShiftedTableau([[1, 2]]).latex())
        \begin{array}{l} \boxed{1}\boxed{2} \end{array}
        """
        tex = boxes_latex(self.rows).tex
        return document(rf"\[ {tex} \]") if standalone else tex

    def _latex(self, printer: object) -> str:
        return self.latex()

    def _repr_latex_(self) -> str:
        if sum(self.shape) > _SHOWN_BOXES:
            return rf"$\text{{a shifted tableau of {sum(self.shape)} boxes}}$"
        return f"${self.latex()}$"

    def __str__(self) -> str:
        return boxes_text(self.rows)

    def __repr__(self) -> str:
        return f"ShiftedTableau({[list(row) for row in self.rows]})"


@stable_name
def ballot_sequences(shape: Iterable[int]) -> Iterator[BallotSequence]:
    """List the sequences of a shape, one at a time, in lexicographic order.

    Parameters
    ----------
    shape : iterable of int
        The lengths of the rows, from the top. Each is shorter than the one above, except that
        the rows of particles that have left are equal.

    Returns
    -------
    iterator of BallotSequence

    Examples
    --------
    >>> [str(sequence) for sequence in ts.ballot_sequences((4, 2))]
    ['111122', '111212', '111221', '112112', '112121']
    """
    return map(BallotSequence, words(check_shape(shape)))


@stable_name
def shifted_tableaux(shape: Iterable[int]) -> Iterator[ShiftedTableau]:
    """List the tableaux of a shape, one at a time, in the order of `ballot_sequences`.

    Parameters
    ----------
    shape : iterable of int
        The lengths of the rows, from the top. Each is shorter than the one above, except that
        the rows of particles that have left are equal.

    Returns
    -------
    iterator of ShiftedTableau

    Examples
    --------
    >>> list(ts.shifted_tableaux((3, 1)))
    [ShiftedTableau([[1, 2, 3], [4]]), ShiftedTableau([[1, 2, 4], [3]])]
    """
    return (sequence.to_tableau() for sequence in ballot_sequences(shape))
