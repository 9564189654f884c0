"""Exact power series for the steady state of the inhomogeneous TASEP.

The names in `__all__` are the public interface; the modules behind them are not. Each is
imported on first use, so that a small job never waits for a library that it does not need.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .batches import BatchResult, batch
    from .combinatorics.shapes import count_tableaux
    from .combinatorics.tableau import (
        BallotSequence,
        ShiftedTableau,
        ballot_sequences,
        shifted_tableaux,
    )
    from .core.limits import Limits
    from .core.model import Tasep
    from .errors import InputError, PrecisionWarning, SizeError, TasepWarning
    from .inference import Inference, infer_alpha
    from .numerics.estimates import Estimate
    from .numerics.mean_field import Capacity, MeanField, capacity, mean_field
    from .numerics.simulation import Simulation, simulate
    from .observables import current, density, mu, probability, profile
    from .plots import plot_graph, plot_profile, plot_tableau, plot_truncations
    from .readers.rates import read_rates
    from .readers.sequences import read_sequence_rates
    from .results.derivation import MuSum, MuTerm, mu_terms
    from .results.profiles import Profile
    from .results.series import Series
    from .results.steady import SteadyState, steady_state
    from .results.trees import (
        SpanningTree,
        count_spanning_trees,
        spanning_trees,
        transition_graph,
        tree_sum,
    )
    from .verification import Check, Verification, verify

__version__ = "0.1.0"

_EXPORTS = {
    "batches": "BatchResult batch",
    "combinatorics.shapes": "count_tableaux",
    "combinatorics.tableau": "BallotSequence ShiftedTableau ballot_sequences shifted_tableaux",
    "core.limits": "Limits",
    "core.model": "Tasep",
    "errors": "InputError PrecisionWarning SizeError TasepWarning",
    "inference": "Inference infer_alpha",
    "numerics.estimates": "Estimate",
    "numerics.mean_field": "Capacity MeanField capacity mean_field",
    "numerics.simulation": "Simulation simulate",
    "observables": "current density mu probability profile",
    "plots": "plot_graph plot_profile plot_tableau plot_truncations",
    "readers.rates": "read_rates",
    "readers.sequences": "read_sequence_rates",
    "results.derivation": "MuSum MuTerm mu_terms",
    "results.profiles": "Profile",
    "results.series": "Series",
    "results.steady": "SteadyState steady_state",
    "results.trees": "SpanningTree count_spanning_trees spanning_trees transition_graph tree_sum",
    "verification": "Check Verification verify",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}

__all__ = [
    "BallotSequence",
    "BatchResult",
    "Capacity",
    "Check",
    "Estimate",
    "Inference",
    "InputError",
    "Limits",
    "MeanField",
    "MuSum",
    "MuTerm",
    "PrecisionWarning",
    "Profile",
    "Series",
    "ShiftedTableau",
    "Simulation",
    "SizeError",
    "SpanningTree",
    "SteadyState",
    "Tasep",
    "TasepWarning",
    "Verification",
    "ballot_sequences",
    "batch",
    "capacity",
    "count_spanning_trees",
    "count_tableaux",
    "current",
    "density",
    "infer_alpha",
    "mean_field",
    "mu",
    "mu_terms",
    "plot_graph",
    "plot_profile",
    "plot_tableau",
    "plot_truncations",
    "probability",
    "profile",
    "read_rates",
    "read_sequence_rates",
    "shifted_tableaux",
    "simulate",
    "spanning_trees",
    "steady_state",
    "transition_graph",
    "tree_sum",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return __all__
