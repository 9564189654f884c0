"""The checks of `verify`: among the exact methods, and against simulation."""

import math
import random
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
import sympy

from ..algebra.field import Field
from ..algebra.nested.evaluation import is_zero
from ..algebra.ring import generators_of
from ..estimates.estimate import Estimate
from ..estimates.resummation import resum
from ..model.observables import Current
from ..model.problem import pose
from ..model.symbols import SYMBOL, symbols_of
from ..model.tasep import Tasep, bond_rates, lattice_of, numeric_rates, with_exactness
from ..quantities import of_lattices
from ..quantities.dispatch import require_proportional
from ..series.series import Series
from ..simulation.simulate import Simulation, simulate
from ..solutions.steady_state import steady_state
from ..support.errors import InputError, SizeError
from ..support.limits import Limits, count
from ..trees.spanning import spanning_trees, tree_sum

_FLOAT_TOLERANCE = 1e-7
Outcome = tuple[bool, str]


class ExactChecks:
    """The checks among exact methods. One that does not fit raises InputError with the reason."""

    def __init__(self, model: Tasep, order: int, expand_in: Any, seed: int, limits: Limits) -> None:
        self.model, self.exact_model = model, with_exactness(model, True)
        self.order, self.expand_in, self.seed, self.limits = order, expand_in, seed, limits
        self.problem = pose(self.exact_model, Current(), order, expand_in, limits)
        self.other_symbols = sorted(
            symbols_of(self.problem.rates) - {self.problem.variable}, key=str
        )

    def _series(self, model: Tasep, **options: Any) -> Iterator[tuple[str, Any]]:
        """The series that are compared, each as its name and its rows."""
        options |= {"expand_in": self.expand_in, "limits": self.limits}
        yield "J", [of_lattices.current(model, self.order, **options).coefficients]
        yield "the profile", of_lattices.profile(model, self.order, **options).coefficients
        for state in ((), (model.sites,)):
            series = of_lattices.probability(model, state, self.order, **options)
            yield "P(last site alone)" if state else "P(empty)", [series.coefficients]

    def _against(self, method: str, model: Tasep) -> Outcome:
        """Compare a method with the recurrence, on as many of the series as both can reach."""
        require_proportional(self.problem, "recurrence")
        done = []
        pairs = zip(
            self._series(model, method=method), self._series(model, form="fraction"), strict=True
        )
        try:
            for (name, theirs), (_, ours) in pairs:
                for a, b in zip(ours, theirs, strict=True):
                    for n in range(self.order + 1):
                        if not self._equal(a[n], b[n]):
                            return False, f"{name} differs at order {n}"
                done.append(name)
        except SizeError:
            if not done:
                raise
        return True, f"{', '.join(done)} to order {self.order}"

    def _equal(self, a: sympy.Expr, b: sympy.Expr) -> bool:
        """Whether two expressions are equal as rational functions.

        Parts such as √2 or 2ᵏ obey further laws, which only numbers show. With them, a seeded
        point decides, to some 300 digits.
        """
        if a == b:
            return True
        if all(isinstance(part, SYMBOL) for part in generators_of([a, b])):
            return not Field([a, b], self.limits).element(a - b)
        return is_zero(a - b)

    def tableaux(self) -> Outcome:
        return self._against("tableaux", self.exact_model)

    def exact_solution(self) -> Outcome:
        return self._against("matrix-tree", self.exact_model)

    def exact_solution_at_a_point(self) -> Outcome:
        draw = random.Random(self.seed)
        point = {s: sympy.Rational(draw.randint(11, 99), 10) for s in self.other_symbols}
        return self._against("matrix-tree", self.exact_model.subs(point))

    def trees(self) -> Outcome:
        model, listed = self.exact_model, 0
        weights: dict[str, list[Any]] = {}
        for tree in spanning_trees(model, limits=self.limits):
            weights.setdefault(tree.root, []).append(tree.weight)
            listed += 1
        lattice = lattice_of(model)
        for root in map(lattice.label, lattice.states()):
            listed_sum = sympy.Add(*weights.get(root, ()))
            if not self._equal(listed_sum, tree_sum(model, root, limits=self.limits)):
                return False, f"the sums of the root {root} differ"
        return True, f"{count(listed)} trees of {len(weights)} roots"

    def kernel(self) -> Outcome:
        options: Any = {"expand_in": self.expand_in, "limits": self.limits}
        floats = of_lattices.current(
            self.model, self.order, method="kernel", exact=False, **options
        )
        exact = np.array(
            of_lattices.current(self.exact_model, self.order, **options).coefficients, float
        )
        error = np.abs(exact - floats.coefficients)
        allowed = _FLOAT_TOLERANCE * np.abs(exact) + 100 * floats._expansion.table.rounding[0]
        wrong = np.flatnonzero(error > allowed)
        if len(wrong):
            return False, f"J differs at order {wrong[0]}"
        return True, f"J to order {self.order}"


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
        entries = exact.flux("entry")
        labels = list(lattice_of(self.model).kinds) if lattice_of(self.model).rules else []
        for method in methods:
            run = self.simulation(method)
            # Event by event, a run cannot measure what is too rare to have happened in it.
            floor = 10 / run.events if method == "gillespie" else 1e-10 * run.profile
            rows = [(run.current - exact.current, run.current_error + 1e-10 * abs(exact.current))]
            rows += [(run.fluxes[one] - exact.flux(one), run.fluxes_error[one]) for one in labels]
            rows += [(run.fluxes["entry"] - entries, run.fluxes_error["entry"] + 1e-10 * entries)]
            rows += zip(run.profile - exact.profile, run.profile_error + floor, strict=True)
            worst[method] = np.max([abs(gap) / error for gap, error in rows if gap], initial=0)
        apart = ", ".join(f"{errors:.1f} by {method}" for method, errors in worst.items())
        compared = "J, the entries" if lattice_of(self.model).added else "J"
        compared += ", the added moves" * bool(labels)
        agrees = bool(max(worst.values()) < _MOST_ERRORS)
        return agrees, f"{compared} and the profile, at most {apart}"

    def simulation_of_series(self) -> Outcome:
        """Compare the resummed series of J with a simulation.

        An estimate that is not reliable fails only if the series should have converged.
        """
        run = self.simulation(self._methods[0])
        series = of_lattices.current(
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
        if problem.lattice.rules or (problem.lattice.added and problem.bond != 0):
            # Only the entry sets the load with added moves, and with rules the load says little.
            return math.inf
        flooded = problem.model_at(1e3 * estimate.at, "a simulation")
        most = simulate(flooded, seed=self.seed, precision=0.02, limits=self.limits).current
        if (load := run.current / most) > _LIGHT:
            return math.inf
        row = np.array(series._in_floats("a check").table.rows[0])
        spread = resum(row.tolist(), [0.0] * len(row), estimate.at)[1]
        return spread + load**self.order * run.current
