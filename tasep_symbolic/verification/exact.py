"""The checks of one exact method against another, and of floats against exact numbers."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from ..algebra.field import Field
from ..algebra.nested.evaluation import is_zero
from ..algebra.ring import generators_of
from ..model.observables import Current
from ..model.problem import pose
from ..model.symbols import SYMBOL, symbols_of
from ..model.tasep import Tasep, lattice_of, with_exactness
from ..series import quantities
from ..series.dispatch import require_proportional
from ..support.errors import SizeError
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
        yield "J", [quantities.current(model, self.order, **options).coefficients]
        yield "the profile", quantities.profile(model, self.order, **options).coefficients
        for state in ((), (model.sites,)):
            series = quantities.probability(model, state, self.order, **options)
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
        floats = quantities.current(self.model, self.order, method="kernel", exact=False, **options)
        exact = np.array(
            quantities.current(self.exact_model, self.order, **options).coefficients, float
        )
        error = np.abs(exact - floats.coefficients)
        allowed = _FLOAT_TOLERANCE * np.abs(exact) + 100 * floats._expansion.table.rounding[0]
        wrong = np.flatnonzero(error > allowed)
        if len(wrong):
            return False, f"J differs at order {wrong[0]}"
        return True, f"J to order {self.order}"
