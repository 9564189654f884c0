"""How large a job may be."""

import math
from dataclasses import dataclass, fields

from .errors import InputError, SizeError, worded
from .pickles import stable_name


@stable_name
@dataclass(frozen=True)
class Limits:
    """Sizes above which a job is refused. Pass ``limits=Limits(states=1e7)`` to raise one.

    Attributes
    ----------
    order
        The highest power of a series.
    states
        Configurations visited in Python, over all orders.
    kernel_states
        Configurations visited by a compiled kernel.
    memory
        Gigabytes that a job is predicted to hold.
    terms
        Terms of one closed form, and tableaux or trees in one list.
    elimination
        Predicted operations to solve the full master equation.
    events
        Events of one simulation.

    Examples
    --------
    >>> ts.current(ts.Tasep([1, 2]), 501, limits=ts.Limits(order=600)).order
    501
    """

    order: float = 500
    states: float = 3e6
    kernel_states: float = 1e11
    memory: float = 8
    terms: float = 5e5
    elimination: float = 1e11
    events: float = 1e11

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, int | float) or not value > 0:
                raise InputError(f"the limit '{field.name}' must be a positive number")

    def _require(self, name: str, size: float, job: str, advice: str = "") -> None:
        """Refuse `job`, a clause that states its size, if `size` is above the limit `name`."""
        if size > getattr(self, name):
            raise self._refusal(name, job, advice)

    def _require_order(self, order: int) -> None:
        self._require("order", order, f"order {order} is too high")

    def _refusal(self, name: str, job: str, advice: str = "") -> SizeError:
        """The error that names the size, the limit, what would fit, and how to raise it."""
        excess = f"{job}, above the limit of {count(getattr(self, name))}"
        remedy = worded(f"Limits({name}=N)", f"--limit {name}=N") + " raises the limit"
        return SizeError(excess, advice=f"{advice}; {remedy}" if advice else remedy)


DEFAULT_LIMITS = Limits()


def checked_limits(limits: Limits | None) -> Limits:
    """A user's limits, where None means the defaults."""
    if not isinstance(limits, Limits | None):
        raise InputError(f"limits must be a Limits or None, not {type(limits).__name__}")
    return limits or DEFAULT_LIMITS


def count(number: float) -> str:
    """A count for a message: in full while it is readable, else as a power of ten."""
    if number < 1e13:
        return f"{round(number):,}" if number >= 100 else f"{number:.3g}"
    return "infinitely many" if number == math.inf else f"10^{round(math.log10(number))}"
