"""`steady_state`, and its results for a small lattice and for a small chain."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, overload

import sympy

from ..algebra.field import Field
from ..model.chain import Chain, known_label, known_state, shown
from ..model.connected import checked_sites, joint_cumulant
from ..model.graph import Reading
from ..model.lattice import Configuration, Lattice
from ..model.observables import Blocked, Current, DensityProfile, MeanDensity, Observable
from ..model.rates import whole_number
from ..model.readings import SitesOnly, flux_reading, reading_of
from ..model.symbols import by_meaning, symbols_of
from ..model.tasep import Tasep, labels_of, lattice_of, species_of, with_exactness, working_rates
from ..printing.equations import NOTEBOOK_ROWS, Equations
from ..printing.labels import applied, named
from ..printing.latex import measured
from ..printing.report import Report, Reported, column
from ..support.errors import InputError
from ..support.limits import DEFAULT_LIMITS, Limits, checked_limits
from ..support.pickles import stable_name
from .cumulants import cumulant_of
from .solution import average_of, averages, solution
from .systems import FiniteModel, whole


@stable_name
@dataclass(frozen=True, repr=False)
class ChainSteadyState(Reported):
    """The full solution of a small `Chain`. `steady_state` makes one.

    Attributes
    ----------
    probabilities : dict
        The probability of each state that the chain can reach.
    fluxes : dict
        For each label, how often its moves happen in a unit of time.

    Examples
    --------
    >>> switch = ts.Chain(lambda on: [(3, False, "off")] if on else [("k", True)], start=False)
    >>> ts.steady_state(switch).probabilities
    {False: 3/(k + 3), True: k/(k + 3)}
    """

    probabilities: dict[Hashable, Any]
    fluxes: dict[str, Any]

    def probability(self, state: Hashable) -> Any:
        """The probability of one state.

        Parameters
        ----------
        state : hashable
            One that the chain can reach.

        Examples
        --------
        >>> ts.steady_state(ts.Tasep([1, 1], alpha=1).chain()).probability((1,))
        2/5
        """
        return self.probabilities[known_state(state, self.probabilities)]

    def average(self, function: Callable[[Any], Any]) -> Any:
        """The average of a function of the state.

        Parameters
        ----------
        function : callable
            Takes a state, and returns a number, an expression, or a list of those.

        Examples
        --------
        >>> ts.steady_state(ts.Tasep([1, 1], alpha=1).chain()).average(len)
        1
        """
        return average_of(function, {s: s for s in self.probabilities}, self.probabilities)

    def flux(self, label: str) -> Any:
        """How often the moves with a label happen in a unit of time.

        Parameters
        ----------
        label : str
            The third part of those moves.

        Examples
        --------
        >>> ts.steady_state(ts.Tasep([1, 1], alpha=1).chain()).flux("exit")
        2/5
        """
        return self.fluxes[known_label(label, self.fluxes)]

    def _report(self) -> Report:
        rows = [(f"flux of {shown(label)}", value) for label, value in self.fluxes.items()]
        rows += [(f"P({shown(state)})", value) for state, value in self.probabilities.items()]
        names, values = zip(*rows, strict=True)
        return Report(
            f"Steady state of a chain of {len(self.probabilities):,} states",
            columns=[column("quantity", names), column("value", values)],
            data=dict(rows),
        )


def chain_state(chain: FiniteModel, limits: Limits) -> ChainSteadyState:
    system, solved = chain.system, solution(chain.system, chain.rates, limits)
    probabilities = {chain.name(s): solved.share(solved.weights[s]) for s in system.states()}
    states = {state: state for state in system.states()}
    fluxes = solved.values(flux_reading(chain.labels, system.moves, chain.rates, states))
    return ChainSteadyState(probabilities, dict(zip(chain.labels, fluxes, strict=True)))


@stable_name
@dataclass(frozen=True, repr=False)
class SteadyState(Reported):
    """The full solution of a small lattice. `steady_state` makes one.

    Attributes
    ----------
    current : number or sympy.Expr
        The current J: exits and reinitiations in a unit of time.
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
    # Stored solutions may lack the members from here on.
    _model: Tasep | None = field(default=None, compare=False)
    _limits: Limits = field(default=DEFAULT_LIMITS, compare=False)

    @cached_property
    def particle_numbers(self) -> list[Any]:
        """P(N), the probability that the lattice holds N particles, from N = 0."""
        most = max(map(len, self._configurations.values()))
        reading = Reading.of(self.probability, lambda word: [(word.count("1"), 1)], most + 1)
        return averages(reading, self.probability)

    @cached_property
    def blocked(self) -> list[Any]:
        """By site, the probability of a collision: a particle there, with another ℓ sites ahead."""
        gaps = (b - a for sites in self._configurations.values() for a, b in pairwise(sites))
        lattice = Lattice(len(self.profile), min(gaps, default=1))
        reading = reading_of(Blocked(lattice.particle_size), lattice, (), self._configurations)
        return averages(reading, self.probability)

    @cached_property
    def profiles(self) -> dict[str, list[Any]]:
        """The profile of each species, under its symbol."""
        species = species_of(self._solved_model("the profile of a species"))
        return {symbol: self._values_of(DensityProfile(symbol)) for symbol in species}

    def _values_of(self, observable: Observable) -> list[Any]:
        """The rows of a current or an average."""
        model = self._solved_model(observable.noun)
        lattice, rates = lattice_of(model), working_rates(model)
        solved = solution(lattice, rates, self._limits)
        states = {state: state for state in solved.weights}
        return solved.values(reading_of(observable, lattice, rates, states))

    @property
    def _configurations(self) -> dict[str, Configuration]:
        return {
            word: tuple(site for site, digit in enumerate(word, 1) if digit == "1")
            for word in self.probability
        }

    def average(self, function: Callable[[Configuration], Any]) -> Any:
        """The average of a function of the configuration.

        Parameters
        ----------
        function : callable
            Takes the tuple of the occupied sites, and returns a number, an expression, or a list
            of those.

        Examples
        --------
        >>> ts.steady_state(ts.Tasep([1, 1], alpha=1)).average(lambda sites: len(sites) ** 2)
        7/5
        """
        kind = SitesOnly if self._model and self._model.rules else tuple
        states = {word: kind(sites) for word, sites in self._configurations.items()}
        return average_of(function, states, self.probability)

    def flux(self, label: str) -> Any:
        """How often the moves of one kind happen in a unit of time, summed over the lattice.

        Parameters
        ----------
        label : str
            ``"entry"``, ``"hop"``, ``"exit"``, ``"ready"``, ``"drop_off"``, ``"decay"``,
            ``"reinitiation"`` or a rule. A decay counts once, and only if the lattice holds a
            particle.

        Examples
        --------
        >>> state = ts.steady_state(ts.Tasep([2], alpha=1, drop_off=1))
        >>> state.flux("entry"), state.flux("exit"), state.flux("drop_off")
        (3/4, 1/2, 1/4)
        """
        model = self._solved_model("a flux")
        lattice, rates = lattice_of(model), working_rates(model)
        labels = [known_label(label, labels_of(model))]
        solved = solution(lattice, rates, self._limits)
        states = {state: state for state in solved.weights}
        return solved.values(flux_reading(labels, lattice.moves, rates, states))[0]

    def cumulant(self, k: int = 2) -> Any:
        """The k-th cumulant of the number of particles that complete the lattice, per unit time.

        The first is the current J, and the second is the variance Δ.

        Parameters
        ----------
        k : int
            Which cumulant, from 1.

        Examples
        --------
        >>> ts.steady_state(ts.Tasep([1, 1, 1, 1], alpha=1)).cumulant(2)
        221/2646
        """
        k, model = whole_number(k, "the cumulant's number k", 1), self._solved_model("a cumulant")
        self._limits._require("order", k, f"cumulant {k} is too high")
        return cumulant_of(lattice_of(model), working_rates(model), k, self._limits)

    def _solved_model(self, purpose: str) -> Tasep:
        if self._model is None:
            raise InputError(
                f"{purpose} needs the model, which an earlier release did not store with its "
                "solution; call steady_state again"
            )
        return self._model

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
        rows += [(f"P(N = {n})", value) for n, value in enumerate(self.particle_numbers)]
        rows += [(f"blocked_{site}", value) for site, value in enumerate(self.blocked, 1)]
        names, values = zip(*rows, strict=True)
        data = self._members("current", "density", "profile", "probability")
        return Report(
            f"Steady state for L = {len(self.profile)}",
            columns=[column("quantity", names), column("value", values)],
            data=data | self._members("particle_numbers", "blocked"),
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


@overload
def steady_state(
    model: Tasep, *, exact: bool | None = None, limits: Limits | None = None
) -> SteadyState: ...
@overload
def steady_state(
    model: Chain, *, exact: bool | None = None, limits: Limits | None = None
) -> ChainSteadyState: ...
@stable_name
def steady_state(
    model: Tasep | Chain, *, exact: bool | None = None, limits: Limits | None = None
) -> SteadyState | ChainSteadyState:
    """Solve the master equation of a small model in full: in symbols, fractions or floats.

    Parameters
    ----------
    model : Tasep or Chain
        At particle size 1, the default limits allow 4 sites with all rates symbolic, 6 with two
        symbols, 8 with one, 11 with fractions or with equal hops in α and β, and 17 with floats.
        A chain, or a lattice with added moves or rules, may have about 1,000 states with fractions
        and 10,000 with floats.
    exact : bool, optional
        True for exact numbers and False for floats. By default the model decides.
    limits : Limits, optional
        The sizes above which the job is refused.

    Returns
    -------
    SteadyState or ChainSteadyState

    Examples
    --------
    >>> ts.steady_state(ts.Tasep(sites=1)).current
    alpha*beta/(alpha + beta)
    >>> ts.steady_state(ts.Tasep([1, 1], alpha=1)).probability
    {'00': 1/5, '10': 2/5, '01': 1/5, '11': 1/5}
    """
    limits = checked_limits(limits)
    if isinstance(model, Chain):
        return chain_state(whole(model, exact, limits), limits)
    lattice = lattice_of(model)
    rates = working_rates(model := with_exactness(model, exact))
    solved, weights = solution(lattice, rates, limits), dict[Configuration, Any]()
    for state, weight in solved.weights.items():
        known = weights.get(occupied := lattice.occupied(state))
        weights[occupied] = weight if known is None else known + weight
    states = {state: state for state in solved.weights}
    (current,), (density,), profile = (
        solved.values(reading_of(observable, lattice, rates, states))
        for observable in (Current(), MeanDensity(), DensityProfile())
    )
    probability = {lattice.word(state): solved.share(weight) for state, weight in weights.items()}
    return SteadyState(current, density, profile, probability, model, limits)
