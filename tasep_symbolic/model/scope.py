"""What a method serves, stated once, and the one wording in which it refuses the rest."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from ..support.errors import InputError
from .lattice import Lattice
from .moves import OPTIONAL, Invariant
from .observables import Observable
from .problem import Problem
from .rules import Rule

ANY_MOVES = (*OPTIONAL, Rule.option)
"""For a method that takes its moves from the lattice, and so needs to be taught none."""


@dataclass(frozen=True)
class Scope:
    """The `observables` and the models that a method serves.

    Every move of a model must keep the invariants that the method `needs`. A method that states
    the dynamics itself must also have been taught each added kind, and lists those in `moves`.
    So by default it refuses them all, as it does the density of a `single_species`.

    `variable` says where the variable may stand: at ``"any"`` bonds, at ``"one"``, at one of the
    two ``"ends"``, or at the ``"entry"``. `instead` is the advice that ends a refusal.
    """

    name: str
    observables: tuple[type[Observable], ...] = ()
    needs: Collection[Invariant] = tuple(Invariant)
    moves: Collection[str] = ()
    two_steps: bool = True
    large_particles: bool = True
    single_species: bool = False
    variable: Literal["any", "one", "ends", "entry"] = "any"
    instead: str = "use the method recurrence"

    def serves(self, problem: Problem) -> bool:
        return self._objection(problem) is None

    def serves_lattice(self, lattice: Lattice) -> bool:
        return self._to_lattice(lattice) is None

    def require(self, problem: Problem) -> None:
        self._refuse(self._objection(problem))

    def require_lattice(self, lattice: Lattice) -> None:
        self._refuse(self._to_lattice(lattice))

    def objection(self, lattice: Lattice, observables: Iterable[Observable]) -> str:
        """Why it does not serve a lattice with some observables; or nothing if it does."""
        found = filter(None, [self._to_lattice(lattice), *map(self._to_observable, observables)])
        return next((self._cause(*objection) for objection in found), "")

    def _cause(self, served: str, asked: str) -> str:
        return f"{self.name} is for {served}, not {asked}"

    def _refuse(self, objection: tuple[str, str] | None) -> None:
        if objection:
            raise InputError(self._cause(*objection), advice=self.instead)

    def _objection(self, problem: Problem) -> tuple[str, str] | None:
        """What is served and what was asked, where the two differ."""
        return (
            self._to_lattice(problem.lattice)
            or self._to_variable(problem)
            or self._to_observable(problem.observable)
        )

    def _to_observable(self, observable: Observable) -> tuple[str, str] | None:
        if observable.species and not self.single_species:
            return "all particles together", f"the species {observable.species}"
        if type(observable) in self.observables:
            return None
        *others, last = dict.fromkeys(kind.noun for kind in self.observables)
        return f"{', '.join(others)} and {last}" if others else last, observable.noun

    def _to_lattice(self, lattice: Lattice) -> tuple[str, str] | None:
        for kind in lattice.kinds.values():
            for invariant in self.needs:
                if invariant not in kind.keeps:
                    return invariant.value, f"a model with {kind.noun}"
            if kind.option not in self.moves:
                return " and ".join(["forward moves", *self.moves]), f"a model with {kind.noun}"
        if lattice.steps > 1 and not self.two_steps:
            return "one step a site", "a model with a translocation"
        if lattice.particle_size > 1 and not self.large_particles:
            return "particle size 1", f"particle size {lattice.particle_size}"
        return None

    def _to_variable(self, problem: Problem) -> tuple[str, str] | None:
        if self.variable == "any":
            return None
        names = [problem.lattice.rate_name(bond) for bond in problem.factors]
        if problem.bond is None:
            tied = f"{problem.variable}, which is tied to {len(names)} rates"
            return "a variable at one bond", f"{tied} ({', '.join(names[:4])})"
        if len(problem.slow_gates) > 1:
            return "a variable at one bond", "the translocation, which stands at every site"
        if self.variable == "ends" and problem.bond not in (0, problem.lattice.sites):
            return "series in alpha or beta", f"in {names[0]}"
        if self.variable == "entry" and problem.bond != 0:
            return "series in alpha", f"in {names[0]}"
        return None
