"""The terms of μ_m(C), one for each tableau."""

from collections.abc import Iterable

from ..core.limits import Limits, checked_limits
from ..core.model import Tasep, lattice_of
from ..core.rates import whole_number
from ..results.derivation import MuSum


def mu_terms(
    model: Tasep, configuration: str | Iterable[int], order: int, *, limits: Limits | None = None
) -> MuSum:
    """The terms of μ_m(C) for m = `order`: one for each tableau and choice of degeneracies.

    Examples
    --------
    >>> terms = mu_terms(Tasep([2, 3, 5]), "010", 2)
    >>> [str(term.sequence) for term in terms], terms.total
    (['111212', '111221', '112112', '112121', '11'], 1/15)
    """
    state = lattice_of(model).configuration(configuration)
    return MuSum(model, state, whole_number(order, "the order", 0), checked_limits(limits))
