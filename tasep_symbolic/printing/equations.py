"""Aligned equations that fit a column, for a paper or a notebook."""

from collections.abc import Iterable, Sequence
from typing import Any

from .latex import Fragment, LatexPrinter, fill

# Text widths in points at 10 pt that the standard classes and REVTeX all offer.
_ONE_COLUMN, _TWO_COLUMNS, _NOTEBOOK = 320, 226, 480
_RELATION = 15
_MARGIN = 52
"""Room beside the widest piece for a sign, two brackets and a power of the variable."""
_LINES_PER_BLOCK = 200
"""TeX holds a whole align environment in its memory."""
NOTEBOOK_TERMS = 12
NOTEBOOK_ROWS = 8


class Equations:
    """Lines aligned at their equals signs. `lefts` are all the left sides that will be added."""

    def __init__(
        self,
        lefts: Iterable[Fragment],
        two_column: bool = False,
        notebook: bool = False,
        symbols: Iterable[Any] = (),
    ) -> None:
        column = _NOTEBOOK if notebook else _TWO_COLUMNS if two_column else _ONE_COLUMN
        self.two_column = two_column
        self.width = column - _RELATION - max((left.width for left in lefts), default=0)
        most = NOTEBOOK_TERMS if notebook else None
        self.printer = LatexPrinter(self.width - _MARGIN, most, symbols)
        self.lines: list[str] = []
        self._equation = 0
        self._kept: set[int] = set()
        """The lines after which no page may break."""

    def add(self, left: Fragment, groups: Iterable[Sequence[Fragment]]) -> None:
        """Add an equation whose right side starts a new line with each group of pieces."""
        lines = [line.tex for group in groups for line in fill(group, self.width)]
        self._equation = len(self.lines)
        self.lines.append(f"{left.tex} ={{}}& {lines[0]}")
        self.lines.extend(f"& {line}" for line in lines[1:])

    def define(self, left: Fragment, value: Any) -> None:
        """Add an equation whose right side is one expression."""
        self.add(left, [self.printer.pieces(value)])

    def annotate(self, pieces: Sequence[Fragment]) -> None:
        """Add lines below the last equation and on its page, with some space after them."""
        self.lines.extend(f"& {line.tex}" for line in fill(pieces, self.width))
        self.lines[-1] += r" \rule[-5ex]{0pt}{0pt}"
        self._kept.update(range(self._equation, len(self.lines) - 1))

    def remark(self, text: str) -> None:
        """Add a line of our own words, which are not escaped."""
        self.lines.append(rf"& \text{{{text}}}")

    def math(self) -> str:
        """The equations as one block for use inside math mode."""
        return "\\begin{aligned}\n" + " \\\\\n".join(self.lines) + "\n\\end{aligned}"

    def for_notebook(self) -> str:
        """The equations as Jupyter displays them."""
        return rf"$\displaystyle {self.math()}$"

    def for_paper(self, standalone: bool = False) -> str:
        """Display equations that break across pages, or a whole document of them."""
        blocks, length = [""], 0
        for i, line in enumerate(self.lines):
            if i - 1 in self._kept:
                blocks[-1] += " \\\\*\n"
            elif length >= _LINES_PER_BLOCK:
                blocks, length = [*blocks, ""], 0
            elif i:
                blocks[-1] += " \\\\\n"
            blocks[-1] += line
            length += 1
        body = "\n".join(f"\\begin{{align*}}\n{block}\n\\end{{align*}}" for block in blocks)
        if len(self.lines) > 10:
            body = f"\\begingroup\\allowdisplaybreaks\n{body}\n\\endgroup"
        return document(body, self.two_column) if standalone else body


def document(body: str, two_column: bool = False) -> str:
    """A whole document that pdflatex compiles."""
    options = "[twocolumn]" if two_column else ""
    return (
        f"\\documentclass{options}{{article}}\n\\usepackage{{amsmath}}\n"
        f"\\raggedbottom\n\\begin{{document}}\n\\noindent\n{body}\n\\end{{document}}"
    )
