"""The checks against simulation."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..model.tasep import Tasep, bond_rates, lattice_of, numeric_rates
from ..series import quantities
from ..series.estimates import Estimate
from ..series.pade import resum
from ..series.series import Series
from ..simulation.run import Simulation, simulate
from ..support.errors import InputError
from ..support.limits import Limits
from ..trees.steady import steady_state
from .exact import Outcome

_MOST_ERRORS = 5.0
"""A simulation passes within this many standard errors; by chance, 1 value in 200,000 does not."""
_LIGHT = 0.3
"""The fraction of the capacity below which a series must agree with a simulation."""


class SimulatedChecks:
    """The checks against simulation. One that does not fit raises InputError with the reason."""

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

    @property
    def _methods(self) -> list[str]:
        """The simulators that serve the model, the faster first."""
        numeric_rates(bond_rates(self.model), "a simulation")
        from ..simulation.simulators import methods_for

        return methods_for(lattice_of(self.model))

    def _simulate(self, method: str) -> Simulation:
        run = simulate(self.model, seed=self.seed, method=method, limits=self.limits)
        if not run.settled:
            raise InputError("the simulation has not settled")
        return run

    def simulation_of_exact_solution(self) -> Outcome:
        methods, worst = self._methods, {}
        exact = steady_state(self.model, exact=False, limits=self.limits)
        currents = np.array([exact.current, exact.flux("entry")])
        for method in methods:
            run = self.simulation(method)
            gaps = np.r_[[run.current, run.entry_current] - currents, run.profile - exact.profile]
            # Event by event, a run cannot measure what is too rare to have happened in it.
            floor = 10 / run.events if method == "gillespie" else 1e-10 * run.profile
            errors = np.r_[run.current_error, run.entry_current_error] + 1e-10 * currents
            worst[method] = np.max(np.abs(gaps) / np.r_[errors, run.profile_error + floor])
        apart = ", ".join(f"{errors:.1f} by {method}" for method, errors in worst.items())
        compared = "J, the entries" if lattice_of(self.model).added else "J"
        agrees = bool(max(worst.values()) < _MOST_ERRORS)
        return agrees, f"{compared} and the profile, at most {apart}"

    def simulation_of_series(self) -> Outcome:
        """Compare the resummed series of J with a simulation.

        An estimate that is not reliable fails only if the series should have converged.
        """
        run = self.simulation(self._methods[0])
        series = quantities.current(
            self.model, self.order, expand_in=self.expand_in, limits=self.limits
        )
        estimate = series.estimate(seed=self.seed + 1, limits=self.limits)
        error = estimate.error if estimate.reliable else self._truncation(series, estimate, run)
        agrees = abs(estimate.value - run.current) < _MOST_ERRORS * run.current_error + 2 * error
        if agrees and not estimate.reliable:
            raise InputError(estimate.reason)
        detail = (
            f"J = {estimate.value:.5g} ± {error:.1g} "
            f"against {run.current:.5g} ± {run.current_error:.1g}"
        )
        return agrees, detail

    def _truncation(self, series: Series, estimate: Estimate, run: Simulation) -> float:
        """The error that a right series can have at light load, and infinity at any other."""
        problem = series._expansion.lattice_problem
        assert problem is not None
        if problem.bond is None or estimate.simulated is None:
            return math.inf
        if problem.lattice.added and problem.bond != 0:
            # Only the entry sets the load of such a lattice.
            return math.inf
        flooded = problem.model_at(1e3 * estimate.at, "a simulation")
        most = simulate(flooded, seed=self.seed, precision=0.02, limits=self.limits).current
        if (load := run.current / most) > _LIGHT:
            return math.inf
        row = np.array(series._in_floats("a check").table.rows[0])
        spread = resum(row.tolist(), [0.0] * len(row), estimate.at)[1]
        return spread + load**self.order * run.current
