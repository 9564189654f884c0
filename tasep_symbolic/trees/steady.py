"""The exact steady state of a small lattice."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import sympy

from ..algebra.field import Field
from ..algebra.numbers import from_fmpq
from ..model.connected import checked_sites, joint_cumulant
from ..model.lattice import Lattice
from ..model.symbols import by_meaning, symbols_of
from ..model.tasep import Tasep, lattice_of, with_exactness, working_rates
from ..printing.equations import NOTEBOOK_ROWS, Equations
from ..printing.labels import applied, named
from ..printing.latex import measured
from ..printing.report import Report, Reported, column
from ..support.limits import DEFAULT_LIMITS, Limits, checked_limits
from ..support.pickles import stable_name
from .matrix_tree import rational_weights, solved


@stable_name
@dataclass(frozen=True, repr=False)
class SteadyState(Reported):
    """The full solution of a small lattice. `steady_state` makes one.

    Attributes
    ----------
    current : number or sympy.Expr
        The current J.
    density : number or sympy.Expr
        The mean of the profile.
    profile : list
        The density of each site, with site 1 at index 0.
    probability : dict
        The probability of each configuration, under a key such as ``"0101"``.
    """

    current: Any
    density: Any
    profile: list[Any]
    probability: dict[str, Any]

    def correlation(self, sites: Iterable[int], *, connected: bool = False) -> Any:
        """⟨n_i n_j …⟩, the probability that some sites are all occupied.

        Parameters
        ----------
        sites : iterable of int
            i, j, …, counted from 1.
        connected : bool
            Give the connected correlation, as `tasep_symbolic.correlation` does.

        Examples
        --------
        >>> state = ts.steady_state(ts.Tasep([1, 1], alpha=1))
        >>> state.correlation((1, 2)), state.correlation((1, 2), connected=True)
        (1/5, -1/25)
        """
        chosen = checked_sites(sites, Lattice(len(self.profile)), connected)
        floats = isinstance(self.current, float)
        field = Field([] if floats else self.probability.values(), DEFAULT_LIMITS)
        convert: Any = float if floats else cache(field.element)

        @cache
        def plain(part: tuple[int, ...]) -> Any:
            words = [w for w in self.probability if all(w[site - 1] == "1" for site in part)]
            zero = convert(sympy.S.Zero)
            return sum((convert(self.probability[word]) for word in words), zero)

        value = joint_cumulant(chosen, plain) if connected else plain(chosen)
        return value if floats else field.export(value)

    def _report(self) -> Report:
        rows = [("J", self.current), ("mean density", self.density)]
        rows += [(f"rho_{site}", value) for site, value in enumerate(self.profile, 1)]
        rows += [(f"P({label})", value) for label, value in self.probability.items()]
        names, values = zip(*rows, strict=True)
        return Report(
            f"Steady state for L = {len(self.profile)}",
            columns=[column("quantity", names), column("value", values)],
            data=self._members("current", "density", "profile", "probability"),
        )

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
        r"""Display equations for a paper. With symbols, the common denominator Z is written once.

        Parameters
        ----------
        standalone : bool
            Give a whole document.
        two_column : bool
            Fit the lines to one column of a two-column journal.

        Examples
        --------
        >>> print(ts.steady_state(ts.Tasep(sites=1)).latex())
        \begin{align*}
        J ={}& \frac{\alpha \beta}{Z} \\
        ...
        Z ={}& \alpha + \beta
        \end{align*}
        """
        return self._equations(two_column).for_paper(standalone)

    def _repr_latex_(self) -> str:
        return self._equations(notebook=True).for_notebook()

    def _repr_html_(self) -> None:
        return None


def _common_denominator(fractions: Iterable[sympy.Expr]) -> sympy.Expr:
    """The least common denominator of fractions whose denominators are factored."""
    powers: dict[sympy.Expr, int] = {}
    for fraction in fractions:
        for factor in sympy.Mul.make_args(fraction):
            if factor.is_Pow and factor.exp.is_Integer and factor.exp < 0:
                powers[factor.base] = max(powers.get(factor.base, 0), -factor.exp)
    return sympy.Mul(*(base**n for base, n in powers.items()))


@stable_name
def steady_state(
    model: Tasep, *, exact: bool | None = None, limits: Limits | None = None
) -> SteadyState:
    """Solve the master equation of a small lattice in full: in symbols, fractions or floats.

    Parameters
    ----------
    model : Tasep
        The lattice and its rates. At particle size 1, the default limits allow 4 sites with all
        rates symbolic, 6 with one or two symbols, 11 with fractions and 17 with floats.
    exact : bool, optional
        True for exact numbers and False for floats. By default the model decides.
    limits : Limits, optional
        The sizes above which the job is refused.

    Returns
    -------
    SteadyState

    Examples
    --------
    >>> ts.steady_state(ts.Tasep(sites=1)).current
    alpha*beta/(alpha + beta)
    >>> ts.steady_state(ts.Tasep([1, 1], alpha=1)).probability
    {'00': 1/5, '10': 2/5, '01': 1/5, '11': 1/5}
    """
    lattice, limits = lattice_of(model), checked_limits(limits)
    rates = working_rates(with_exactness(model, exact))
    export: Any
    if isinstance(rates[0], float):
        from .sparse import float_weights

        weights, export = float_weights(lattice, rates, limits), float
    elif all(rate.is_Rational for rate in rates):
        weights, export = rational_weights(lattice, rates, limits), from_fmpq
    else:
        sums = solved(lattice, rates, limits)
        weights, export = sums.weights, None
    total, by_state, weights = sum(weights.values()), weights, {}
    for state, weight in by_state.items():
        known = weights.get(occupied := lattice.occupied(state))
        weights[occupied] = weight if known is None else known + weight

    def share(weight: Any) -> Any:
        if export:
            return export(weight / total)
        return sums.field.export(sums.field.ratio(weight, total))

    sites = [
        sum(w for state, w in weights.items() if i in state) for i in range(1, model.sites + 1)
    ]
    profile = [share(weight) for weight in sites]
    return SteadyState(
        current=rates[model.sites] * profile[-1]
        if export
        else sums.field.export(sums.field.ratio(*sums.entering())),
        density=share(sum(sites) / model.sites),
        profile=profile,
        probability={lattice.word(state): share(weight) for state, weight in weights.items()},
    )
