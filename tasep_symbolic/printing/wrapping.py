"""Long formulas in text, continued on indented lines."""

import shutil
import sys
from itertools import accumulate

PIPE_COLUMNS = 100


def terminal_columns() -> int:
    """The width of the terminal, or a fixed one if the output goes elsewhere."""
    on_terminal = sys.stdout is not None and sys.stdout.isatty()
    return shutil.get_terminal_size().columns if on_terminal else PIPE_COLUMNS


def wrapped(text: str, columns: int, indent: int = 8) -> str:
    """The text in lines of at most `columns`.

    A line breaks before a sign, outside as many brackets as can be, or else between two factors.
    """
    lines = []
    for line in text.splitlines():
        start, margin = 0, ""
        while len(margin) + len(line) - start > columns:
            window = line[start : start + max(columns - len(margin), 20) + 3]
            depths = list(accumulate((c == "(") - (c == ")") for c in window))
            spaces = [i for i in range(indent + 2, len(window) - 2) if window[i] == " "]
            signs = [i for i in spaces if window[i : i + 3] in (" + ", " - ")]
            late = [i for i in signs if 2 * i > len(window)]
            others = [i for i in spaces if window[i - 1] not in "+-="] if "(" in line else []
            if not signs + others:
                break
            cut = min(late or signs or others, key=lambda i: (depths[i], -i))
            lines.append(margin + window[:cut])
            start, margin = start + cut + 1, " " * indent
        lines.append(margin + line[start:])
    return "\n".join(lines)
