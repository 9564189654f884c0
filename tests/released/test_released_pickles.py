"""What users pickled with a release opens, whole, and new pickles name only the package."""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sympy

import tasep_symbolic as ts

FOLDER = Path(__file__).parent
RELEASES = ["530d7be", "7a290a9", "2ec7bf7", "8f7f4a0"]
EXPECTED = {
    f"{release}/{name}": values
    for release in RELEASES
    for name, values in json.loads((FOLDER / release / "expected.json").read_text("utf-8")).items()
}


def having(key):
    return [name for name in EXPECTED if key in EXPECTED[name]]


def shown(value):
    return str(value).replace("Mean-field capacity", "Capacity")


def opened(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


def with_its_copy(name):
    stored = opened(name)
    return stored, pickle.loads(pickle.dumps(stored))


@pytest.mark.parametrize("name", having("coefficients"))
def test_series_and_profiles_keep_their_values(name):
    expected = EXPECTED[name]
    for series in with_its_copy(name):
        values = np.array(series.subs(expected["point"]).coefficients, float)
        np.testing.assert_allclose(values, expected["coefficients"], rtol=1e-10, atol=1e-15)
        assert len(series.definitions) == len(expected["definitions"])
        assert str(series) and series.latex()


@pytest.mark.parametrize("name", having("on_a_lattice"))
def test_formulas_keep_their_values(name):
    expected = EXPECTED[name]
    for formula in with_its_copy(name):
        values = np.array(formula.subs(expected["point"]).coefficients, float)
        np.testing.assert_allclose(values, expected["on_a_lattice"], rtol=1e-10, atol=1e-15)


@pytest.mark.parametrize("name", having("printed"))
def test_bare_coefficients_of_formulas_keep_their_form(name):
    for value in with_its_copy(name):
        assert str(value) == EXPECTED[name]["printed"]


def test_intermediates_keep_their_fingerprints():
    definitions, coefficient = opened("2ec7bf7/definitions")
    assert set(coefficient.definitions) <= set(definitions)
    assert opened("2ec7bf7/series_nested").definitions == definitions


@pytest.mark.parametrize("name", having("exactly"))
def test_bare_nested_coefficients_keep_their_values(name):
    for value in with_its_copy(name):
        assert value.subs(EXPECTED[name]["point"]) == sympy.Rational(EXPECTED[name]["exactly"])


def test_definitions_of_plain_symbols_stay_a_consistent_list():
    rates = [2, 3, 5, 7, 11]
    expected = ts.current(ts.Tasep(rates), 6)[6]
    for definitions, coefficient in with_its_copy("7a290a9/definitions"):
        point = {sympy.Symbol(f"omega_{i}"): sympy.S(rate) for i, rate in enumerate(rates, 1)}
        known = dict(point)
        for name, body in definitions:
            assert type(name) is sympy.Symbol and body.free_symbols <= set(known)
            known[name] = body.xreplace(known)
        assert sympy.sympify(str(coefficient)).xreplace(known) == expected
        assert coefficient.subs(definitions[::-1]).xreplace(point) == expected
        assert set(map(str, coefficient.definitions)) <= set(map(str, definitions))


@pytest.mark.parametrize("name", having("returns"))
def test_compiled_functions_keep_their_values(name):
    point, expected = EXPECTED[name]["point"], EXPECTED[name]["returns"]
    for function in with_its_copy(name):
        np.testing.assert_allclose(function(**point), expected, rtol=1e-10)
        np.testing.assert_allclose(function(*point.values()), expected, rtol=1e-10)
        with pytest.warns(ts.TasepWarning, match="no symbol stranger"):
            function(**point, stranger=1)


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in having("point")])
def test_other_objects_keep_their_members(name):
    expected = {key: shown(value) for key, value in EXPECTED[name].items()}
    for value in with_its_copy(name):
        assert type(value).__module__ == "tasep_symbolic"
        assert {key: shown(getattr(value, key)) for key in expected} == expected
        assert repr(value) and str(value)


@pytest.mark.parametrize("release", RELEASES)
def test_references_to_public_functions_and_classes_open(release):
    references = json.loads((FOLDER / release / "references.json").read_text("utf-8"))
    for name, stored in references.items():
        assert pickle.loads(stored.encode()) is getattr(ts, name)


@pytest.mark.parametrize("name", ["530d7be/inference", "7a290a9/coefficient_nested"])
def test_a_pickle_opens_before_the_package_is_imported(name):
    code = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))"
    subprocess.run([sys.executable, "-c", code, FOLDER / f"{name}.pickle"], check=True)


def test_new_pickles_name_no_module_of_the_package():
    modules = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    everything = [*map(opened, EXPECTED), *(getattr(ts, name) for name in ts.__all__)]
    everything.append(ts.current(order=4, form="nested").definitions)
    Watching(io.BytesIO(pickle.dumps(everything))).load()
    assert {module for module in modules if "tasep_symbolic" in module} == {"tasep_symbolic"}


@pytest.mark.parametrize("release", RELEASES)
def test_stored_models_and_series_still_compute(release):
    model, series = opened(f"{release}/model_floats"), opened(f"{release}/series_floats")
    assert model == ts.Tasep([2.0, 3.5, 0.5, 4.0, 1.5], particle_size=2, alpha=0.1)
    assert ts.current(model, 6).coefficients == pytest.approx(series.coefficients)
    exact = opened(f"{release}/steady_floats").current
    assert series.estimate().value == pytest.approx(exact, rel=1e-4)
    assert ts.current(opened(f"{release}/model_tied"), 2, method="matrix-tree")[0] == 0


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("series_correlation", "Correlation of sites 1, 3"),
        ("series_correlation_of_one_site", "Correlation of sites 2"),
        ("series_site", "Density of site 2"),
        ("series_exact", "Mean density"),
        ("series_apart", "Probability P(0101)"),
        ("series_mu", "Weights mu(0101)"),
        ("profile_nested", "Density profile"),
        ("series_two_steps", "Current J"),
    ],
)
def test_stored_series_know_what_they_are(name, title):
    for series in with_its_copy(f"7a290a9/{name}"):
        assert str(series).startswith(title)


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("530d7be/series_floats", "give that rate a name"),
        ("2ec7bf7/series_logarithm", "calculate the series again"),
        ("8f7f4a0/series_flux", "give that rate a name"),
        ("8f7f4a0/series_chain_recipe", "give that rate a name"),
        ("8f7f4a0/series_recipe", "give that rate a name"),
        ("8f7f4a0/series_recipe_lost", "calculate the series again"),
    ],
)
def test_a_stored_series_does_not_take_a_numeric_rate_for_an_idle_one(name, remedy):
    for series in with_its_copy(name):
        with pytest.raises(ts.InputError, match="omega_1") as caught:
            (2 * series).diff("omega_1")
        assert remedy in caught.value.advice


@pytest.mark.parametrize("name", ["series_average", "series_recipe_symbolic", "series_reversed"])
def test_a_stored_series_keeps_the_names_of_its_sites(name):
    for series in with_its_copy(f"8f7f4a0/{name}"):
        assert any(series.diff("beta")) and series.diff("omega_L") == series.diff("beta")


def test_symbols_that_printed_alike_stay_apart_in_a_series_and_are_one_in_a_model():
    series = opened("530d7be/series_two_alphas")
    point = {"omega_2_other": 2, "omega_2": 3, "alpha_other": 5}
    assert series.subs(point) == ts.current(ts.Tasep([1, 2, 3, 5]), 5)
    assert opened("530d7be/model_two_alphas") == ts.Tasep([1, 2, "alpha"])
