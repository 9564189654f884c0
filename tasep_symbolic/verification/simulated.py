"""The checks against simulation."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from .. import observables
from ..core.limits import Limits
from ..core.model import Tasep, bond_rates, numeric_rates
from ..errors import InputError
from ..numerics.simulation import Simulation, simulate
from ..results.steady import steady_state
from .exact import Outcome

_MOST_ERRORS = 5.0
"""A simulation passes within this many standard errors; by chance, 1 value in 200,000 does not."""


class SimulatedChecks:
    """Each check gives its outcome, or raises InputError with the reason why it does not fit."""

    def __init__(self, model: Tasep, order: int, expand_in: Any, seed: int, limits: Limits) -> None:
        self.model, self.order, self.expand_in = model, order, expand_in
        self.seed, self.limits = seed, limits
        self.simulation = cache(self._simulate)

    def listed(self) -> list[tuple[str, str, Callable[[], Outcome]]]:
        """What is compared, how, and the check."""
        return [
            (
                "simulation vs exact solution",
                "in standard errors",
                self.simulation_of_exact_solution,
            ),
            ("simulation vs resummed series", "within both errors", self.simulation_of_series),
        ]

    def _simulate(self) -> Simulation:
        run = simulate(self.model, seed=self.seed, limits=self.limits)
        if not run.settled:
            raise InputError("the simulation has not settled")
        return run

    def simulation_of_exact_solution(self) -> Outcome:
        numeric_rates(bond_rates(self.model), "a simulation")
        exact = steady_state(self.model, exact=False, limits=self.limits)
        run = self.simulation()
        gaps = np.array([run.current - exact.current, *(run.profile - exact.profile)])
        # A run cannot measure what is too rare to have happened in it.
        errors = [run.current_error, *(run.profile_error + 10 / run.events)]
        worst = np.max(np.abs(gaps) / errors)
        return bool(worst < _MOST_ERRORS), f"J and the profile, at most {worst:.1f} errors apart"

    def simulation_of_series(self) -> Outcome:
        run = self.simulation()
        series = observables.current(
            self.model, self.order, expand_in=self.expand_in, limits=self.limits
        )
        estimate = series.estimate()
        if not estimate.reliable:
            raise InputError(estimate.reason)
        allowed = _MOST_ERRORS * run.current_error + max(2 * estimate.error, 0.002 * run.current)
        detail = (
            f"J = {estimate.value:.5g} ± {estimate.error:.1g} "
            f"against {run.current:.5g} ± {run.current_error:.1g}"
        )
        return abs(estimate.value - run.current) < allowed, detail
