import numpy as np
import pytest

import tasep_symbolic as ts


def currents(model, density):
    """The mean-field current through each bond."""
    size, padded = (
        model.particle_size,
        np.concatenate([[0], density, np.zeros(model.particle_size)]),
    )
    free = np.array([1 - padded[i + 1 : i + size + 1].sum() for i in range(model.sites + 1)])
    hops = model.rates * density * free[1:] / (free[1:] + padded[size + 1 :])
    return np.array([model.alpha * free[0], *hops])


@pytest.mark.parametrize("alpha", [0.05, 0.6, 50.0])
@pytest.mark.parametrize(("size", "sites"), [(1, 1), (1, 150), (3, 2), (3, 80), (10, 400)])
def test_the_solution_obeys_the_equations_in_every_phase(size, sites, alpha):
    rates = np.random.default_rng(sites).uniform(1, 10, sites)
    rates[sites * 3 // 4] = 0.3
    model = ts.Tasep(rates, alpha=alpha, particle_size=size)
    found = ts.mean_field(model)
    np.testing.assert_allclose(currents(model, found.profile), found.current, rtol=1e-6)
    assert found.profile.min() > 0 and found.current <= found.capacity.current * (1 + 1e-8)


@pytest.mark.parametrize("size", [1, 4, 9])
def test_the_capacity_of_a_homogeneous_lattice(size):
    found = ts.capacity(ts.Tasep([1] * 2000, particle_size=size))
    assert found.current == pytest.approx(1 / (1 + size**0.5) ** 2, rel=1e-3)


@pytest.mark.parametrize("size", [1, 3, 10])
@pytest.mark.parametrize("site", [1, 40, 100])
def test_the_capacity_names_the_slow_site(site, size):
    rates = np.random.default_rng(site).uniform(4, 10, 100)
    rates[site - 1] = 0.1
    assert ts.capacity(ts.Tasep(rates, particle_size=size)).sites == (site,)


@pytest.mark.parametrize(
    ("size", "variable"), [(1, "alpha"), (3, "alpha"), (1, "beta"), (1, "omega_20")]
)
def test_the_series_sums_to_the_solution(size, variable):
    rates = [1.5, *np.random.default_rng(0).uniform(1, 3, 40)]
    rates[{"alpha": 0, "beta": 40, "omega_20": 20}[variable]] = 0.03
    model = ts.Tasep(rates[1:], alpha=rates[0], particle_size=size)
    options, solution = {"method": "mean-field", "expand_in": variable}, ts.mean_field(model)
    assert ts.current(model, 12, **options)(0.03) == pytest.approx(solution.current, rel=1e-10)
    np.testing.assert_allclose(ts.profile(model, 12, **options)(0.03), solution.profile, rtol=1e-8)
    for site in (3, 20, 35):
        exact = ts.density(model, 4, site=site, exact=True, **options)
        assert list(map(float, exact)) == pytest.approx(ts.profile(model, 4, **options)[site - 1])


def test_a_symbolic_series_that_cannot_fit_is_refused_from_its_first_orders():
    with pytest.raises(ts.SizeError, match=r"order 30 of the mean field needs about .* terms"):
        ts.current(order=30, method="mean-field")


def test_terms_over_a_monomial_are_what_sympy_would_build():
    model = ts.Tasep(["a", "2*b", "a/3", "c", 5])
    short, whole = (ts.current(model, 6, method="mean-field", form=f) for f in ("auto", "fraction"))
    assert short.coefficients == [value.expand() for value in whole]


@pytest.mark.parametrize("function", [ts.capacity, ts.mean_field])
def test_the_mean_field_is_for_one_step(function):
    with pytest.raises(ts.InputError, match="one step"):
        function(ts.Tasep([1, 2], alpha=1, translocation=3))
