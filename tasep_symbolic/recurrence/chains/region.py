"""The states that a series reaches, in the components that the fast moves form.

A move is *slow* if its rate holds the variable, and otherwise *fast*. A *component* is a largest
set of states that all lead to each other by fast moves, and it is *closed* if none leads out.
Order n of a series lives on the states within n slow moves of a closed component.

A closed component further out would be a trap, which can change every order. So the search goes
on for some way beyond what the order needs. That covers a small chain whole.
"""

from collections.abc import Iterator
from contextlib import suppress

from ...model.chain import shown
from ...model.graph import STATE_COST, Exhausted, Graph
from ...model.problem import Problem
from ...model.rules import particles_in
from ...model.traps import always_empties
from ...support.errors import InputError, SizeError
from ...support.limits import Limits, count
from ...support.progress import progress

FURTHER_STATES, FURTHER_MOVES = 5000, 200
"""How far the search for traps goes, in states and in slow moves."""
_MOST_CLOSED = 1000


class Region:
    """The states within `depth` slow moves of the closed components.

    Components are numbered so that a fast move never leads to a higher one. A chain that
    `may_have_traps` is searched further, and to its end if it `is_finite`.
    """

    def __init__(
        self,
        graph: Graph,
        depth: int,
        limits: Limits,
        may_have_traps: bool = True,
        is_finite: bool = False,
    ) -> None:
        self.graph, self._is_finite = graph, is_finite
        self.members: list[tuple[int, ...]] = []
        self.closed: list[int] = []
        self.component: dict[int, int] = {}
        self.states: list[int] = []
        """Those that have their component, in the order in which they got it."""
        self._followed = 0
        """How many of the `states` have had their slow moves followed."""
        self._marks: list[tuple[int, int]] = []
        """For each number of slow moves, how many states and components lie within it."""
        graph.budget = limits.states / STATE_COST
        try:
            with progress(None, "states") as self._advance:
                self._explore(depth, may_have_traps)
        except Exhausted as end:
            raise self._too_large(end, limits) from None

    def within(self, depth: int) -> tuple[int, int]:
        """How many of the first `states`, and of the first components, an order can reach."""
        return self._marks[-1 if len(self.closed) > 1 else min(depth, len(self._marks) - 1)]

    @property
    def is_whole(self) -> bool:
        """Whether the chain has no other states."""
        return len(self.states) == len(self.graph.states)

    def _explore(self, depth: int, may_have_traps: bool) -> None:
        next(self._search(0))
        self._marks.append((len(self.states), len(self.members)))
        known = 0
        while known < len(self.closed):
            known = len(self.closed)
            # The balance between closed components looks one slow move ahead.
            for _ in range(depth + (known > 1)):
                self._follow()
                self._marks.append((len(self.states), len(self.members)))
            if may_have_traps and known == len(self.closed):
                self._look_further()

    def _look_further(self) -> None:
        graph, budget = self.graph, self.graph.budget
        if self._is_finite:
            self._settle(0)
            while self._followed < len(self.states):
                self._follow()
        # Far out in an endless chain, a rate such as 10.0**n can overflow.
        with suppress(Exhausted, SizeError, OverflowError):
            graph.budget = graph.work + FURTHER_STATES
            self._settle(0)
        with suppress(Exhausted, SizeError, OverflowError):
            graph.budget = graph.work + FURTHER_STATES
            for _ in range(FURTHER_MOVES):
                self._follow()
        graph.budget = budget

    def _follow(self) -> None:
        """Reach one slow move further."""
        for state in self.states[self._followed :]:
            for _, target in self.graph.slow[state]:
                self._settle(target)
            self._followed += 1

    def _settle(self, root: int) -> None:
        if root not in self.component:
            for members in self._search(root):
                self._advance(len(members))

    def _search(self, root: int) -> Iterator[tuple[int, ...]]:
        """Tarjan's search along fast moves, which yields each new component as it is complete.

        It lists moves as it goes and can stop early, which a search of a whole graph cannot.
        """
        visit, component = self.graph.visit, self.component
        stack, position, lowest = [root], {root: 0}, [0]
        path = [(root, iter(visit(root)))]
        while path:
            state, edges = path[-1]
            for _, target in edges:
                if target in component:
                    continue
                if target in position:
                    lowest[-1] = min(lowest[-1], position[target])
                    continue
                position[target] = len(stack)
                lowest.append(len(stack))
                stack.append(target)
                path.append((target, iter(visit(target))))
                break
            else:
                path.pop()
                low = lowest.pop()
                if low < position[state]:
                    lowest[-1] = min(lowest[-1], low)
                else:
                    members = tuple(stack[low:])
                    del stack[low:]
                    self._add(members)
                    yield members

    def _add(self, members: tuple[int, ...]) -> None:
        number, component, fast = len(self.members), self.component, self.graph.fast
        self.members.append(members)
        self.states += members
        for state in members:
            component[state] = number
        for state in members:
            for _, target in fast[state]:
                if component[target] != number:
                    return
        self.closed.append(number)
        if len(self.closed) > _MOST_CLOSED:
            raise self.unbalanced(
                [self.closed[0], number], f"there are over {count(_MOST_CLOSED)} of them"
            )

    def unbalanced(self, closed: list[int], cause: str) -> InputError:
        """The error for closed components between which the slow moves give no balance."""
        states = [self.graph.states[self.members[number][0]] for number in closed[:2]]
        first, second = (shown(self.graph.name(state)) for state in states)
        return InputError(
            "the moves without the variable leave several closed classes of states, such as those "
            f"of {first} and of {second}, and they cannot be balanced: {cause}"
        )

    def _too_large(self, end: Exhausted, limits: Limits) -> InputError:
        job = f"the series reaches {self.graph.size(shown(self.graph.name(end.state)))}"
        cause = "the moves without the variable reach them all"
        if len(self.closed) > 1:
            cause = f"the moves without the variable leave {len(self.closed)} closed classes"
        elif self._marks:
            cause = f"order {len(self._marks) - 1} reaches {count(self._marks[-1][0])}"
        return limits._refusal("states", job, cause)


def lattice_region(graph: Graph, depth: int, problem: Problem, may_have_traps: bool) -> Region:
    """The region of a lattice's graph. If its rules may trap it, all of it is searched."""
    lattice, limits = problem.lattice, problem.limits
    if lattice.rules:
        graph.name = lattice.label
    for rule in lattice.rules:
        rate = lattice.added_rates[rule.name].get(0)
        is_anywhere = rate is not None and not (rule.at_entry or rule.at_exit)
        if is_anywhere and rate not in problem.factors and not particles_in(rule.before):
            # Each stretch that has room for the rule can be filled or not.
            size = 2 ** (lattice.sites // (len(rule.before) + lattice.particle_size - 1))
            job = f"{rule.noun} alone leads to {count(size)} states or more"
            limits._require("states", size, job, "use fewer sites, or simulate")
    if not lattice.rules or always_empties(lattice, without=problem.factors):
        return Region(graph, depth, limits, may_have_traps)
    size = lattice.count_configurations()
    job = (
        f"without {problem.variable} the front particle cannot always leave by itself, so the "
        f"series must search {count(size)} states for a trap, which count as "
        f"{count(STATE_COST * size)}"
    )
    limits._require("states", STATE_COST * size, job, "use fewer sites, or simulate")
    if size <= FURTHER_STATES:
        # This names the traps more plainly than a failed balance would.
        lattice.recurrent_state()
    return Region(graph, depth, limits, is_finite=True)
