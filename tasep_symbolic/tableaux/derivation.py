"""The derivation of μ_m(C), term by term."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from ..model.lattice import Configuration
from ..model.rates import whole_number
from ..model.tasep import Tasep, lattice_of
from ..printing.equations import NOTEBOOK_ROWS, Equations
from ..printing.labels import applied, configuration_latex, named
from ..printing.latex import Fragment, measured
from ..printing.text import TextPrinter
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from ..support.progress import progress
from .sums import SCOPE, Evaluator, History, count_terms, histories, mu_sum, rate_symbol
from .tableau import BallotSequence, ShiftedTableau, boxes_latex


@stable_name
@dataclass(frozen=True)
class MuTerm:
    """One term of μ_m(C): a history that leads from the empty lattice to C, with its weight.

    Attributes
    ----------
    tableau : ShiftedTableau
        The history. Row k lists the steps at which particle k moves.
    sequence : BallotSequence
        The same history, as the particle that moves at each step.
    path : tuple of tuples
        The occupied sites after each step.
    degeneracies : tuple of int
        For each step, how many more times the weight is divided by the rate out of its state.
    sign : int
        1 or −1.
    weight : sympy.Expr or float
        The weight without its sign.
    """

    tableau: ShiftedTableau
    sequence: BallotSequence
    path: tuple[Configuration, ...]
    degeneracies: tuple[int, ...]
    sign: int
    weight: Any

    @property
    def value(self) -> Any:
        """The signed weight."""
        return self.sign * self.weight

    def _text(self, show: TextPrinter) -> str:
        return (
            f"{self.tableau}\nsequence      {self.sequence}\n"
            f"degeneracies  {' '.join(map(str, self.degeneracies))}\n"
            f"sign          {'+' if self.sign > 0 else '-'}\nweight        {show(self.weight)}"
        )

    def _add_to(self, equations: Equations, left: Fragment) -> None:
        gap = r"\," if len(self.tableau.rows) > 9 else ""
        labels = [measured(f"{label}{gap}") for label in self.sequence]
        marks = [
            Fragment(rf"\quad \epsilon_{{{step}}} = {n}", 50)
            for step, n in enumerate(self.degeneracies, 1)
            if n
        ]
        equations.add(left, [equations.printer.pieces(self.value)])
        equations.annotate(
            [boxes_latex(self.tableau.rows), Fragment(r"\quad", 10), *labels, *marks]
        )

    def __str__(self) -> str:
        return self._text(TextPrinter(pretty=True))

    def _repr_latex_(self) -> str:
        equations = Equations([measured("t")], notebook=True)
        self._add_to(equations, measured("t"))
        return equations.for_notebook()


@stable_name
class MuSum(Sequence[MuTerm]):
    """The terms of μ_m(C), as a sequence of `MuTerm`, and their `total`. `mu_terms` makes one."""

    def __init__(self, model: Tasep, configuration: Configuration, m: int, limits: Limits) -> None:
        self._model, self._configuration, self._m, self._limits = model, configuration, m, limits
        self._lattice = lattice_of(model)
        SCOPE.require_lattice(self._lattice)
        limits._require_order(m)
        self._length = count_terms(self._lattice, [configuration], range(m, m + 1), limits)

    def __reduce__(self) -> Any:
        return MuSum, (self._model, self._configuration, self._m, self._limits)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[MuTerm]:
        return map(self._term, histories(self._lattice, self._configuration, self._m))

    def __getitem__(self, index: Any) -> Any:
        chosen = self._histories[index]
        return [*map(self._term, chosen)] if isinstance(index, slice) else self._term(chosen)

    @cached_property
    def _histories(self) -> list[History]:
        return list(histories(self._lattice, self._configuration, self._m))

    @cached_property
    def _rates(self) -> dict[sympy.Symbol, Any]:
        return {rate_symbol(b)._sympy_(): rate for b, rate in enumerate(self._model.rates, 1)}

    def _term(self, history: History) -> MuTerm:
        sequence = BallotSequence(history.labels)
        weight = history.weight._sympy_().xreplace(self._rates)
        return MuTerm(
            sequence.to_tableau(),
            sequence,
            sequence.to_path(self._lattice.sites),
            history.degeneracies,
            history.sign,
            weight if self._model.exact else float(weight),
        )

    @cached_property
    def total(self) -> Any:
        """μ_m(C) as one reduced fraction."""
        evaluate = Evaluator(dict(enumerate(self._model.rates, 1)), self._limits)
        with progress(len(self), "tableaux", "terms") as advance:
            value = evaluate(mu_sum(self._lattice, self._configuration, self._m, advance))
        return evaluate.field.export(value, floats=not self._model.exact)

    def _sympy_(self) -> sympy.Expr:
        return sympy.S(self.total)

    def _text(self, pretty: bool = True, most: int | None = None) -> str:
        show = TextPrinter(pretty)
        name = f"mu_{self._m}({self._lattice.label(self._configuration)})"
        blocks = [f"{name} has {len(self):,} term{'' if len(self) == 1 else 's'}"]
        for i, term in zip(range(most or len(self)), self, strict=False):
            blocks.append(f"term {i + 1}\n{term._text(show)}")
        if most is None:
            blocks.append(f"{name} = {show(self.total)}")
        elif len(self) > most:
            blocks.append(f"... ({len(self) - most:,} more terms)")
        return "\n\n".join(blocks)

    def _equations(self, two_column: bool = False, notebook: bool = False) -> Equations:
        left = applied(
            named(f"mu_{self._m}"), configuration_latex(self._lattice, self._configuration)
        )
        equations = Equations(
            [left, named(f"t_{len(self)}")], two_column, notebook, self._model.symbols
        )
        total = Fragment(rf"\sum_{{k=1}}^{{{len(self)}}} t_k" if self else "0", 40)
        equations.add(left, [[total]])
        shown = min(len(self), NOTEBOOK_ROWS) if notebook else len(self)
        for i, term in zip(range(shown), self, strict=False):
            term._add_to(equations, named(f"t_{i + 1}"))
        if shown < len(self):
            equations.remark(f"({len(self) - shown:,} more terms)")
        return equations

    def latex(self, *, standalone: bool = False, two_column: bool = False) -> str:
        r"""Display equations: each signed term above its tableau, sequence and degeneracies.

        Parameters
        ----------
        standalone : bool
            Give a whole document.
        two_column : bool
            Fit the lines to one column of a two-column journal.

        Examples
        --------
        >>> print(ts.mu_terms(ts.Tasep(sites=2), "10", 1).latex())
        \begin{align*}
        \mu_{1}(10) ={}& \sum_{k=1}^{1} t_k \\
        t_{1} ={}& \frac{1}{\omega_{1}} \\*
        ...
        """
        return self._equations(two_column).for_paper(standalone)

    def _repr_latex_(self) -> str:
        return self._equations(notebook=True).for_notebook()

    def __str__(self) -> str:
        return self._text()

    def __repr__(self) -> str:
        return self._text(most=NOTEBOOK_ROWS)


@stable_name
def mu_terms(
    model: Tasep, configuration: str | Iterable[int], order: int, *, limits: Limits | None = None
) -> MuSum:
    """Derive μ_m(C), the coefficient of α^m in P(C)/P(empty), term by term from tableaux.

    Parameters
    ----------
    model : Tasep
        One with particle size 1 and one step a site.
    configuration : str or iterable of int
        C, as a string such as ``"0101"`` or the occupied sites ``(2, 4)``.
    order : int
        The power m.
    limits : Limits, optional
        The sizes above which the job is refused.

    Returns
    -------
    MuSum

    Examples
    --------
    >>> terms = ts.mu_terms(ts.Tasep([2, 3, 5]), "010", 2)
    >>> [str(term.sequence) for term in terms], terms.total
    (['111212', '111221', '112112', '112121', '11'], 1/15)
    """
    state = lattice_of(model).configuration(configuration)
    return MuSum(model, state, whole_number(order, "the order", 0), checked_limits(limits))
