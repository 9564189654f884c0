"""A series as text, one order to a line."""

from ..core.expansion import Expansion
from ..core.names import SUPERSCRIPTS
from .report import Report
from .text import TextPrinter

_SHORT_TERMS, _SHORT_ROWS, _SHORT_ORDERS = 12, 6, 30


def title(expansion: Expansion, variable: str) -> str:
    """What is expanded, and where it holds."""
    problem = expansion.problem
    if problem is None:
        return f"Series in powers of {variable}"
    lattice, observable = problem.lattice, problem.observable
    state = observable.configuration
    label = lattice.label(state) if lattice.sites <= 40 else f"sites {list(state)}"
    name = {
        "current": "Current J",
        "density": f"Density of site {observable.site}" if observable.site else "Mean density",
        "profile": "Density profile",
        "probability": f"Probability P({label})",
        "mu": f"Weights mu({label})",
    }[observable.kind]
    name = f"Derivative of: {name}" if expansion.derived else name
    name += " (mean field)" * (expansion.method == "mean-field")
    where = f"L = {lattice.sites}"
    if expansion.min_sites is not None:
        where = f"every lattice with L >= {expansion.min_sites}"
    size = f", particle size {lattice.particle_size}" * (lattice.particle_size > 1)
    return f"{name} in powers of {variable}, for {where}{size}"


def series_text(expansion: Expansion, pretty: bool = True, short: bool = False) -> str:
    """The title, the coefficients, and the intermediates that they use."""
    show = TextPrinter(pretty, _SHORT_TERMS if short else None)
    variable = show(expansion.variable)
    rows, definitions = expansion.table.rows, expansion.table.definitions
    heading = title(expansion, variable)
    heading = heading.replace(">=", "≥") if pretty else heading
    first = 0 if any(row[0] != 0 for row in rows) else min(1, expansion.order)
    powers = {
        n: variable + (str(n).translate(SUPERSCRIPTS) if pretty else f"^{n}")
        for n in range(first, expansion.order + 1)[: _SHORT_ORDERS if short else None]
    }
    if expansion.is_profile and expansion.floats:
        table = [[site, *(row[n] for n in powers)] for site, row in enumerate(rows, 1)]
        return Report(heading, (), ["site", *powers.values()], table).text(short)
    width = max(map(len, powers.values()))
    lines = [heading]
    for site, row in enumerate(rows[: _SHORT_ROWS if short else None], 1):
        lines += [f"site {site}"] * expansion.is_profile
        lines += [f"  {power:<{width}}  {show(row[n])}" for n, power in powers.items()]
    if expansion.order not in powers:
        lines.append(f"  ... (up to order {expansion.order})")
    if short and len(rows) > _SHORT_ROWS:
        lines.append(f"... ({len(rows) - _SHORT_ROWS:,} more sites)")
    lines += ["where"] * bool(definitions)
    shown = definitions[: _SHORT_ROWS if short else None]
    lines += [f"  {show(name)} = {show(value)}" for name, value in shown]
    if len(shown) < len(definitions):
        lines.append(f"  ... ({len(definitions) - len(shown):,} more definitions)")
    return "\n".join(lines)
