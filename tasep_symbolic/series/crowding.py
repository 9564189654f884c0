"""The series of the number of particles, and of the particles that are blocked."""

from typing import TYPE_CHECKING, Any

from ..model.observables import Blocked, ParticleNumber
from ..model.rates import whole_number
from ..model.tasep import Tasep, lattice_of
from ..support.limits import Limits, checked_limits
from ..support.pickles import stable_name
from .dispatch import Options, expand
from .requests import documented
from .series import Series

if TYPE_CHECKING:
    from .profiles import Profile


@stable_name
@documented
def particle_number(
    model: Tasep,
    number: int,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> Series:
    """The series of P(N), the probability that the lattice holds exactly N particles.

    A polysome profile measures it. In α the series starts at the power N, so on a long gene with
    many particles low orders say little. There, use `Simulation.particle_numbers`.

    Parameters
    ----------
    model : Tasep
        The lattice and its rates.
    number : int
        N, from 0.
    order : int
        The highest power kept.
    {options}

    Returns
    -------
    Series

    Examples
    --------
    >>> ts.particle_number(ts.Tasep([2, 3, 5]), 2, order=3).coefficients
    [0, 0, 49/225, -8473/47250]
    """
    observable = ParticleNumber(whole_number(number, "the number of particles", 0))
    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return Series._of(expand(model, observable, order, options))


@stable_name
@documented
def blocked(
    model: Tasep,
    order: int = 3,
    *,
    expand_in: Any = "alpha",
    method: str = "recurrence",
    form: str = "auto",
    exact: bool | None = None,
    limits: Limits | None = None,
) -> "Profile":
    """The series of the probability of a blocked particle, at every site.

    A particle is blocked if another one stands ℓ sites ahead of it. Disome profiling measures
    such collisions. With two steps a site, it counts whether it is ready or not.

    Parameters
    ----------
    model : Tasep
        The lattice and its rates.
    order : int
        The highest power kept.
    {options}

    Returns
    -------
    Profile

    Examples
    --------
    >>> ts.blocked(ts.Tasep([2, 3, 5]), order=2).coefficients
    [[0, 0, 1/9], [0, 0, 16/525], [0, 0, 0]]
    """
    from .profiles import Profile

    options = Options(expand_in, method, form, exact, checked_limits(limits))
    return Profile._of(expand(model, Blocked(lattice_of(model).particle_size), order, options))
