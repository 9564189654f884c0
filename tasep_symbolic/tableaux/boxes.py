"""Shifted rows of numbered boxes."""

from collections.abc import Sequence

from ..printing.latex import Piece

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


def boxes_latex(rows: Rows) -> Piece:
    """Boxes that need no package but amsmath, and that MathJax shows."""
    if not rows:
        return Piece(r"\emptyset", 5)
    digits = len(str(sum(map(len, rows))))

    def box(n: int) -> str:
        padding = "0" * (digits - len(str(n)))
        return r"\boxed{" + (rf"\phantom{{{padding}}}" if padding else "") + f"{n}}}"

    gap = rf"\phantom{{\boxed{{{'0' * digits}}}}}"
    lines = r" \\ ".join(gap * r + "".join(map(box, row)) for r, row in enumerate(rows))
    columns = max(r + len(row) for r, row in enumerate(rows))
    return Piece(rf"\begin{{array}}{{l}} {lines} \end{{array}}", columns * (5 * digits + 7) + 10)
