"""The exact steady state of a small lattice."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import sympy

from ..core.symbols import by_meaning, symbols_of
from ..printing.equations import NOTEBOOK_ROWS, Equations
from ..printing.labels import applied, named
from ..printing.latex import measured
from ..printing.report import Report, Reported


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
        symbols = symbols_of(self.probability.values())
        name, common = "Z", _common_denominator(self.probability.values()) if symbols else 1
        while name in by_meaning(symbols):
            name += "'"
        equations = Equations([left for left, _ in shown], two_column, notebook, symbols)
        for left, value in shown:
            equations.define(left, value if common == 1 else value * common / sympy.Symbol(name))
        if common != 1:
            equations.define(named(name), common)
        if len(shown) < len(pairs):
            equations.remark(f"({len(pairs) - len(shown):,} more)")
        return equations

    def latex(self, *, standalone: bool = False, two_column: bool = False) -> str:
        """Display equations for a paper, as `Series.latex` gives them.

        With symbols, the common denominator Z of the probabilities is written once.
        """
        return self._equations(two_column).for_paper(standalone)

    def _repr_latex_(self) -> str:
        return self._equations(notebook=True).for_notebook()

    def _repr_html_(self) -> None:
        return None


def _common_denominator(fractions: Iterable[sympy.Expr]) -> sympy.Expr:
    """The least one, of fractions whose denominators are factored."""
    powers: dict[sympy.Expr, int] = {}
    for fraction in fractions:
        for factor in sympy.Mul.make_args(fraction):
            if factor.is_Pow and factor.exp.is_Integer and factor.exp < 0:
                powers[factor.base] = max(powers.get(factor.base, 0), -factor.exp)
    return sympy.Mul(*(base**n for base, n in powers.items()))
