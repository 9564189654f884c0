"""A command's result in the chosen format, at the chosen place."""

import io
import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.scope import ANY_MOVES
from ..printing.report import Report, csv_text
from ..printing.series_data import options_data, without_infinities
from ..printing.text import PIPE_COLUMNS, terminal_columns, wrapped
from ..support.errors import InputError, warn
from ..support.files import check_distinct, check_writable, replace_file
from .inputs import input_files

if TYPE_CHECKING:
    from .. import CodonFit, Estimate, RateFit

Draw = Callable[[], Any]
"""Draws a figure, and returns its Axes."""

_SUFFIXES = {".json": "json", ".jsonl": "jsonl", ".csv": "csv", ".tex": "latex"}
_SUFFIXES |= {".c": "c", ".m": "mathematica", ".wl": "mathematica"}
_ASCII = str.maketrans(
    {"±": "+/-", "─": "-", "│": "|", "…": "...", **dict.fromkeys("┌┐└┘├┤┬┴┼", "+")}
)


class CommandResult(NamedTuple):
    """The ways to show a result. Only the one that is asked for is worked out."""

    text: Callable[[], str]
    data: Callable[[], dict[str, Any]]
    rows: Callable[[], Iterable[Sequence[Any]]]
    latex: Callable[..., str]
    plot: Draw | None = None
    status: int = 0


def reported(report: Report, options: Namespace, plot: Draw | None = None) -> CommandResult:
    """The result that has every format from one report."""

    def text() -> str:
        return report.text(pretty=not options.ascii)

    return CommandResult(text, report.json, report.table, report.latex, plot)


def warn_if_unreliable(
    result: "Estimate | RateFit | CodonFit", noun: str, options: Namespace
) -> None:
    """Warn of a result that is not reliable, unless its verdict is printed as text anyway."""
    if not result.reliable and (options.format != "text" or options.output):
        warn(f"the {noun} is not reliable: {result.reason}")


def prepare(options: Namespace) -> None:
    """Settle the format, and refuse a bad destination before any work is done."""
    options.output = None if options.output == "-" else options.output
    suffix = Path(options.output or "").suffix.lower()
    for_latex = options.standalone or options.two_column
    if options.format is None and _SUFFIXES.get(suffix) in options.formats:
        options.format = _SUFFIXES[suffix]
    options.format = options.format or ("latex" if for_latex else "text")
    if for_latex and options.format != "latex":
        raise InputError("--standalone and --two-column need --format latex")
    options.plot = getattr(options, "plot", None)
    for path in (options.output, options.plot):
        if path is not None:
            check_writable(Path(path))
            check_distinct(Path(path), input_files(options))
    if options.plot is not None:
        from ..plots.canvas import require_matplotlib

        require_matplotlib()
        if Path(options.plot).suffix.lower() not in (".png", ".pdf", ".svg", ".eps", ".jpg"):
            raise InputError("the name for --plot must end in .png, .pdf, .svg, .eps or .jpg")
        if options.output and Path(options.output).resolve() == Path(options.plot).resolve():
            raise InputError("--output and --plot name the same file")
    if options.output is None and not (sys.stdout.encoding or "utf").lower().startswith("utf"):
        options.ascii = True


def deliver(result: CommandResult, options: Namespace) -> None:
    """Write the result, and then the figure, so that a figure that fails loses nothing."""
    if options.format in ("json", "jsonl"):
        text = json.dumps(without_infinities(_with_moves(result.data(), options)), allow_nan=False)
    elif options.format == "csv":
        text = csv_text(result.rows()).removesuffix("\n")
    elif options.format == "latex":
        text = result.latex(standalone=options.standalone, two_column=options.two_column)
    else:
        text = result.text().translate(_ASCII) if options.ascii else result.text()
    on_terminal = options.output is None and sys.stdout.isatty()
    if options.format == "text" and (on_terminal or not options.ascii):
        text = wrapped(text, terminal_columns() if on_terminal else PIPE_COLUMNS)
    if options.output is not None:
        replace_file(Path(options.output), (text + "\n").encode())
    else:
        print(text)
    if options.plot is not None and result.plot is not None:
        _save_plot(result.plot, Path(options.plot))


def _with_moves(data: dict[str, Any], options: Namespace) -> dict[str, Any]:
    """The data, with the rates of the model's added moves."""
    model = getattr(options, "model", None)
    rates = {name: getattr(model, name, None) for name in ANY_MOVES if name not in data}
    return data | options_data({name: rate for name, rate in rates.items() if rate is not None})


def _save_plot(draw: Draw, path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    figure, image = draw().figure, io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=150)
    pyplot.close(figure)
    replace_file(path, image.getvalue())
