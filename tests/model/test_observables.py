"""Each method serves the observables that it lists, and refuses all others in one wording."""

from dataclasses import dataclass

import pytest

import tasep_symbolic as ts
from tasep_symbolic.model import observables
from tasep_symbolic.model.lattice import Lattice
from tasep_symbolic.model.scope import Scope
from tasep_symbolic.quantities.dispatch import SeriesOptions, expand
from tasep_symbolic.simulation.measurement import Measurement
from tasep_symbolic.support.choices import METHODS


@dataclass(frozen=True)
class Pairs(observables.Average):
    """The number of neighbouring particles: an observable that no method has heard of."""

    quantity, noun = "pairs", "pairs"

    def read(self, occupied):
        return {0: sum(site + 1 in occupied for site in occupied)}

    def view(self, lattice):
        return 1, lattice.sites

    def title(self, lattice):
        return "Pairs"

    def labels(self, lattice):
        return [observables.Label(("N",))]


def series_of(observable, method, exact=None):
    options = SeriesOptions("alpha", method, "auto", exact, ts.Limits())
    return ts.Series._of(expand(ts.Tasep([2, 3, 5]), observable, 3, options))


@pytest.mark.parametrize("method", METHODS)
def test_an_unknown_observable_is_refused(method):
    with pytest.raises(ts.InputError, match=r"^the .* is for the current.*, not pairs; "):
        series_of(Pairs(), method, exact=False)


def test_the_check_by_simulation_refuses_it_too():
    with pytest.raises(ts.InputError, match=r"is for the current.*, not pairs; "):
        Measurement(Lattice(2), [1, 2, 3], [Pairs()], 0)


@pytest.mark.parametrize(
    ("method", "module"),
    [
        ("recurrence", "recurrence.sweep"),
        ("tableaux", "tableaux.sums"),
        ("matrix-tree", "trees.matrix_tree"),
    ],
)
def test_a_new_average_needs_only_to_be_listed(method, module, monkeypatch):
    monkeypatch.setattr(f"tasep_symbolic.{module}.SCOPE", Scope("it", (Pairs,)))
    pairs = series_of(Pairs(), method)
    monkeypatch.undo()
    model = ts.Tasep([2, 3, 5])
    assert pairs == ts.correlation(model, (1, 2)) + ts.correlation(model, (2, 3))
    assert str(pairs).startswith("Pairs in powers of α") and "N =" in pairs.latex()
