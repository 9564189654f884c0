"""The exact steady state of a small lattice."""

from dataclasses import dataclass
from typing import Any

from ..algebra.numbers import from_fmpq
from ..core.limits import DEFAULT_LIMITS, Limits
from ..core.model import Tasep, lattice_of, with_exactness, working_rates
from ..methods.matrix_tree import rational_weights, solved
from ..printing.equations import NOTEBOOK_ROWS, Equations
from ..printing.latex import measured
from ..printing.report import Report, Reported
from ..printing.series_latex import applied, named


@dataclass(frozen=True, repr=False)
class SteadyState(Reported):
    """The `current`, the `profile` of densities with their mean `density`, and the
    `probability` of each configuration, keyed by strings such as ``"0101"``."""

    current: Any
    density: Any
    profile: list[Any]
    probability: dict[str, Any]

    def _report(self) -> Report:
        rows = [("J", self.current), ("mean density", self.density)]
        rows += [(f"rho_{site}", value) for site, value in enumerate(self.profile, 1)]
        rows += [(f"P({label})", value) for label, value in self.probability.items()]
        return Report(f"Steady state for L = {len(self.profile)}", (), ["quantity", "value"], rows)

    def _equations(self, two_column: bool = False, notebook: bool = False) -> Equations:
        pairs = [(measured("J"), self.current)]
        pairs += [(named(f"rho_{site}"), value) for site, value in enumerate(self.profile, 1)]
        pairs += [(applied(measured("P"), measured(s)), p) for s, p in self.probability.items()]
        shown = pairs[:NOTEBOOK_ROWS] if notebook else pairs
        equations = Equations([left for left, _ in shown], two_column, notebook)
        for left, value in shown:
            equations.define(left, value)
        if len(shown) < len(pairs):
            equations.remark(f"({len(pairs) - len(shown):,} more)")
        return equations

    def latex(self, *, standalone: bool = False, two_column: bool = False) -> str:
        """Display equations for a paper, as `Series.latex` gives them."""
        return self._equations(two_column).for_paper(standalone)

    def _repr_latex_(self) -> str:
        return self._equations(notebook=True).for_notebook()

    def _repr_html_(self) -> None:
        return None


def steady_state(
    model: Tasep, *, exact: bool | None = None, limits: Limits = DEFAULT_LIMITS
) -> SteadyState:
    """Solve the master equation in full: in symbols, rational numbers or floats.

    Examples
    --------
    >>> steady_state(Tasep(sites=1)).current
    alpha*beta/(alpha + beta)
    >>> steady_state(Tasep([1, 1], alpha=1)).probability
    {'00': 1/5, '10': 2/5, '01': 1/5, '11': 1/5}
    """
    lattice = lattice_of(model)
    rates = working_rates(with_exactness(model, exact))
    export: Any
    if isinstance(rates[0], float):
        from ..numerics.sparse import float_weights

        weights, export = float_weights(lattice, rates, limits), float
    elif all(rate.is_Rational for rate in rates):
        weights, export = rational_weights(lattice, rates, limits), from_fmpq
    else:
        sums = solved(lattice, rates, limits)
        weights, export = sums.weights, None
    total = sum(weights.values())

    def share(weight: Any) -> Any:
        if export:
            return export(weight / total)
        return sums.field.export(sums.field.ratio(weight, total))

    sites = [
        sum(w for state, w in weights.items() if i in state) for i in range(1, model.sites + 1)
    ]
    profile = [share(weight) for weight in sites]
    return SteadyState(
        current=rates[-1] * profile[-1]
        if export
        else sums.field.export(sums.field.ratio(*sums.entering())),
        density=share(sum(sites) / model.sites),
        profile=profile,
        probability={lattice.label(state): share(weight) for state, weight in weights.items()},
    )
