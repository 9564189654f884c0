"""Holds the methods against each other."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import sympy

from . import observables
from .algebra.field import Field
from .core.limits import DEFAULT_LIMITS, Limits, count
from .core.model import Tasep, bond_rates, check_model, lattice_of, numeric_rates, with_exactness
from .core.problem import Observable, pose
from .core.rates import symbols_of
from .errors import InputError, SizeError
from .numerics.simulation import Simulation, simulate
from .printing.report import Report, Reported
from .results.steady import steady_state
from .results.trees import spanning_trees, tree_sum

_MOST_ERRORS = 5.0
"""A simulation passes within this many standard errors; by chance, 1 value in 200,000 does not."""
_FLOAT_TOLERANCE = 1e-7
_QUICK = Limits(states=2e5, terms=1e5, elimination=2e10, kernel_states=1e9, events=1e9)


@dataclass(frozen=True)
class Check:
    """What was `compared`, `how`, the `verdict` (pass, FAIL or skipped), and a `detail`."""

    compared: str
    how: str
    verdict: str
    detail: str


@dataclass(frozen=True, repr=False)
class Verification(Reported):
    """The `checks`. It is true if `passed`."""

    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Whether some check passed and none failed."""
        verdicts = {check.verdict for check in self.checks}
        return "pass" in verdicts and "FAIL" not in verdicts

    def __bool__(self) -> bool:
        return self.passed

    def _report(self) -> Report:
        verdicts = [check.verdict for check in self.checks]
        outcome = "passed" if self else "FAILED" if "FAIL" in verdicts else "checked nothing"
        tally = ", ".join(f"{verdicts.count(v)} {v}" for v in dict.fromkeys(verdicts))
        rows = [[c.compared, c.how, c.verdict, c.detail] for c in self.checks]
        return Report(
            f"Verification {outcome}: {tally}", (), ["compared", "how", "verdict", "detail"], rows
        )


Outcome = tuple[bool, str]


class _Checks:
    """Each check gives its outcome, or raises InputError with the reason why it does not fit."""

    def __init__(self, model: Tasep, order: int, expand_in: Any, seed: int, limits: Limits) -> None:
        self.model, self.exact_model = model, with_exactness(model, True)
        self.order, self.expand_in, self.seed, self.limits = order, expand_in, seed, limits
        self.problem = pose(self.exact_model, Observable("current"), order, expand_in, limits)
        self.other_symbols = sorted(
            symbols_of(self.problem.rates) - {self.problem.variable}, key=str
        )
        self.simulation = cache(self._simulate)

    def _series(self, model: Tasep, **options: Any) -> Iterator[tuple[str, Any]]:
        """The series that are compared, each as its name and its rows."""
        options |= {"expand_in": self.expand_in, "limits": self.limits}
        yield "J", [observables.current(model, self.order, **options).coefficients]
        yield "the profile", observables.profile(model, self.order, **options).coefficients
        for state in ((), (model.sites,)):
            series = observables.probability(model, state, self.order, **options)
            yield "P(last site alone)" if state else "P(empty)", [series.coefficients]

    def _against(self, method: str, model: Tasep) -> Outcome:
        """Exact equality, for as many of the series as both methods can reach."""
        self.problem.single_bond("recurrence")
        field, done = Field(bond_rates(model), self.limits), []
        pairs = zip(
            self._series(model, method=method), self._series(model, form="fraction"), strict=True
        )
        try:
            for (name, theirs), (_, ours) in pairs:
                for a, b in zip(ours, theirs, strict=True):
                    for n in range(self.order + 1):
                        if a[n] != b[n] and field.element(a[n] - b[n]):
                            return False, f"{name} differs at order {n}"
                done.append(name)
        except SizeError:
            if not done:
                raise
        return True, f"{', '.join(done)} to order {self.order}"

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
        field, lattice = Field(bond_rates(model), self.limits), lattice_of(model)
        for root in map(lattice.label, lattice.configurations()):
            difference = sympy.Add(*weights.get(root, ())) - tree_sum(
                model, root, limits=self.limits
            )
            if field.element(difference):
                return False, f"the sums of the root {root} differ"
        return True, f"{count(listed)} trees of {len(weights)} roots"

    def kernel(self) -> Outcome:
        options: Any = {"expand_in": self.expand_in, "limits": self.limits}
        floats = observables.current(
            self.model, self.order, method="kernel", exact=False, **options
        )
        exact = np.array(
            observables.current(self.exact_model, self.order, **options).coefficients, float
        )
        error = np.abs(exact - floats.coefficients)
        allowed = _FLOAT_TOLERANCE * np.abs(exact) + 100 * floats._expansion.table.rounding[0]
        wrong = np.flatnonzero(error > allowed)
        if len(wrong):
            return False, f"J differs at order {wrong[0]}"
        return True, f"J to order {self.order}"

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


def _run(compared: str, how: str, check: Callable[[], Outcome]) -> Check:
    try:
        agrees, detail = check()
    except InputError as reason:
        return Check(compared, how, "skipped", str(reason).split(";")[0])
    return Check(compared, how, "pass" if agrees else "FAIL", detail)


def verify(
    model: Tasep,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
) -> Verification:
    """Run every check that fits the model. The others are reported as skipped, with the reason.

    Limits left at their defaults are lowered, so that a check takes under about a minute.

    Examples
    --------
    >>> verify(Tasep(sites=2), order=3).passed
    True
    """
    untouched = {
        k: v for k, v in vars(_QUICK).items() if getattr(limits, k) == getattr(DEFAULT_LIMITS, k)
    }
    checks = _Checks(check_model(model), order, expand_in, seed, replace(limits, **untouched))
    results = [
        _run("recurrence vs tableaux", "exact identity", checks.tableaux),
        _run("spanning trees vs determinants", "exact identity", checks.trees),
        _run("series vs exact solution", "exact identity", checks.exact_solution),
    ]
    if results[-1].verdict == "skipped" and checks.other_symbols:
        how = "exact, at seeded rates"
        results.append(_run("series vs exact solution", how, checks.exact_solution_at_a_point))
    results += [
        _run("float kernel vs exact numbers", "within rounding", checks.kernel),
        _run(
            "simulation vs exact solution",
            "in standard errors",
            checks.simulation_of_exact_solution,
        ),
        _run("simulation vs resummed series", "within both errors", checks.simulation_of_series),
    ]
    return Verification(tuple(results))
