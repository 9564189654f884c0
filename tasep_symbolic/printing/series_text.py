"""A series as text: each order starts a line, and so does each group of partial fractions."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from ..algebra.nested.writing import more_terms
from ..algebra.tables import program_of, values_of
from ..model.expansion import Expansion
from ..model.names import SUPERSCRIPTS
from ..model.options import options_of
from ..model.problem import Problem
from .report import Report, column
from .terms import groups
from .text import TextPrinter, terminal_columns, wrapped

_SHORT_TERMS, _SHORT_GROUPS, _SHORT_ROWS, _SHORT_ORDERS = 12, 16, 6, 30


def title(expansion: Expansion, show: TextPrinter) -> str:
    """The heading of a series: what is expanded, and for which lattices it holds."""
    problem, variable = expansion.problem, show(expansion.variable)
    if problem is None:
        return f"Series in powers of {variable}"
    name = problem.title
    if expansion.derivatives:
        name = f"Derivative by {', '.join(map(show, expansion.derivatives))} of: {name}"
    elif expansion.derived:
        name = f"Derived from: {name}"
    if expansion.method == "mean-field":
        name += " (mean field)"
    if not isinstance(problem, Problem):
        return f"{name} in powers of {variable}"
    lattice = problem.lattice
    where = f"L = {lattice.sites}"
    if expansion.min_sites is not None:
        where = f"every lattice with L >= {expansion.min_sites}"
    if lattice.particle_size > 1:
        where += f", particle size {lattice.particle_size}"
    options = options_of(lattice, problem.rates)
    options |= {f"rule {rule}:": rate for rule, rate in options.pop("rules", {}).items()}
    for option, rate in options.items():
        where += f", {option.replace('_', '-')} {'by site' if type(rate) is tuple else show(rate)}"
    return f"{name} in powers of {variable}, for {where}"


def power_names(
    rows: Sequence[Sequence[Any]], variable: str, pretty: bool
) -> Iterator[tuple[int, str]]:
    """Each power that gets a line, with its text. A constant term that vanishes gets none."""
    order = len(rows[0]) - 1
    for n in range(0 if any(row[0] != 0 for row in rows) else min(1, order), order + 1):
        yield n, variable + (str(n).translate(SUPERSCRIPTS) if pretty else f"^{n}")


def series_text(
    expansion: Expansion, pretty: bool = True, short: bool = False, columns: int | None = None
) -> str:
    """The title, the coefficients, and the intermediates that they use.

    Unless it is `pretty`, a coefficient is one line. Lines are by default as wide as the terminal.
    """
    show = TextPrinter(pretty, _SHORT_TERMS if short else None)
    most_orders = _SHORT_ORDERS if short else None
    rows, definitions = show.nested(expansion.table.rows, _SHORT_ROWS if short else None)
    heading = title(expansion, show)
    heading = heading.replace(">=", "≥") if pretty else heading
    powers = dict(islice(power_names(rows, show(expansion.variable), pretty), most_orders))
    row_heading, numbers = expansion.row_heading, expansion.row_numbers
    if expansion.is_profile and expansion.floats:
        by_power = [column(name, [row[n] for row in rows]) for n, name in powers.items()]
        return Report(heading, (), [column(row_heading, numbers), *by_power]).text(short)
    width = max(map(len, powers.values()))
    lines = []
    for number, row in zip(numbers, rows[: _SHORT_ROWS if short else None], strict=False):
        if expansion.is_profile:
            lines.append(f"{row_heading} {number}")
        for n, power in powers.items():
            first, *others = _lines(row[n], show)
            lines += [f"  {power:<{width}}  {first}", *(" " * (width + 4) + x for x in others)]
    if expansion.order not in powers:
        lines.append(f"  ... (up to order {expansion.order})")
    if short and len(rows) > _SHORT_ROWS:
        lines.append(f"... ({len(rows) - _SHORT_ROWS:,} more {row_heading}s)")
    if definitions:
        lines += ["where", *(f"  {name} = {value}" for name, value in definitions)]
    program, roots = program_of(values_of(expansion.table.rows))
    if short and (hidden := len(program.intermediates(roots)) - len(definitions)):
        lines.append(f"  ... ({hidden:,} more definitions)")
    body = "\n".join(lines)
    return (
        f"{heading}\n{wrapped(body, columns or terminal_columns(), width + 8) if pretty else body}"
    )


def _lines(value: Any, show: TextPrinter) -> list[str]:
    """A coefficient, with a line for each group of partial fractions."""
    parts, hidden = groups(value, show.most and _SHORT_GROUPS) if show.pretty else ([value], 0)
    first, *others = map(show, parts)
    lines = [first, *(f"- {text[1:]}" if text[0] == "-" else f"+ {text}" for text in others)]
    return [*lines, more_terms(hidden).lstrip()] if hidden else lines
