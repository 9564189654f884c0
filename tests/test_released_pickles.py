"""What users pickled with a release opens, whole."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import tasep_symbolic as ts

FOLDER = Path(__file__).parent / "released" / "530d7be"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))
SERIES = [name for name in EXPECTED if "coefficients" in EXPECTED[name]]


def shown(value):
    return str(value).replace("Mean-field capacity", "Capacity")


def opened(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", SERIES)
def test_series_and_profiles_keep_their_values(name):
    stored, expected = opened(name), EXPECTED[name]
    for series in (stored, pickle.loads(pickle.dumps(stored))):
        found = np.array(series.subs(expected["point"]).coefficients, float)
        np.testing.assert_allclose(found, expected["coefficients"], rtol=1e-10, atol=1e-15)
        assert len(series.definitions) == len(expected["definitions"])
        assert str(series) and series.latex()


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in SERIES])
def test_other_objects_keep_their_members(name):
    stored = opened(name)
    for value in (stored, pickle.loads(pickle.dumps(stored))):
        assert type(value) is getattr(ts, type(value).__name__)
        assert {key: shown(getattr(value, key)) for key in EXPECTED[name]} == EXPECTED[name]
        assert repr(value) and str(value)


def test_stored_models_and_series_still_compute():
    model = opened("model_floats")
    assert model == ts.Tasep([2.0, 3.5, 0.5, 4.0, 1.5], particle_size=2, alpha=0.1)
    assert ts.current(model, 6).coefficients == pytest.approx(opened("series_floats").coefficients)
    exact = opened("steady_floats").current
    assert opened("series_floats").estimate().value == pytest.approx(exact, rel=1e-4)
    assert ts.current(opened("model_tied"), 2, method="matrix-tree")[0] == 0


def test_symbols_that_printed_alike_stay_apart_in_a_series_and_are_one_in_a_model():
    series = opened("series_two_alphas")
    point = {"omega_2_other": 2, "omega_2": 3, "alpha_other": 5}
    assert series.subs(point) == ts.current(ts.Tasep([1, 2, 3, 5]), 5)
    assert opened("model_two_alphas") == ts.Tasep([1, 2, "alpha"])
