"""The exact steady state of a small chain."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from ..model.chain import known_state, require_label, shown
from ..model.readings import flux_reading
from ..printing.report import Report, Reported, column
from ..support.limits import Limits
from ..support.pickles import stable_name
from .solution import average_of, solution
from .systems import Whole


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
        require_label(label, self.fluxes)
        return self.fluxes[label]

    def _report(self) -> Report:
        rows = [(f"flux of {shown(label)}", value) for label, value in self.fluxes.items()]
        rows += [(f"P({shown(state)})", value) for state, value in self.probabilities.items()]
        names, values = zip(*rows, strict=True)
        return Report(
            f"Steady state of a chain of {len(self.probabilities):,} states",
            columns=[column("quantity", names), column("value", values)],
            data=dict(rows),
        )


def chain_state(chain: Whole, limits: Limits) -> ChainSteadyState:
    system, solved = chain.system, solution(chain.system, chain.rates, limits)
    probabilities = {chain.name(s): solved.share(solved.weights[s]) for s in system.states()}
    states = {state: state for state in system.states()}
    fluxes = solved.values(flux_reading(chain.labels, system.moves, chain.rates, states))
    return ChainSteadyState(probabilities, dict(zip(chain.labels, fluxes, strict=True)))
