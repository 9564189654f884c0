"""What all plots share."""

from typing import TYPE_CHECKING, Any

from ..printing.text import TextPrinter
from ..support.errors import missing_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, RED, GREY = "#2166ac", "#b2182b", "#b0b0b0"


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise missing_extra("plotting", "matplotlib", "plot") from None


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.2)) -> "Axes":
    if ax is None:
        require_matplotlib()
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    return ax


def label_of(value: Any) -> str:
    """A user's names as plain text, which matplotlib does not take for mathematics."""
    return TextPrinter(pretty=True)(value).replace("$", r"\$")


def legend_above(ax: "Axes", columns: int) -> None:
    """Put the legend above the axes, where no marker can be taken for a data point."""
    ax.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, frameon=False, fontsize="small"
    )
