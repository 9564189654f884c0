"""The general kernel against the recurrence in exact numbers, on seeded random models."""

import random

import numpy as np
import pytest
import sympy

import tasep_symbolic as ts
from tasep_symbolic.recurrence.kernels import grid

r = sympy.Symbol("r")


def draw(seed):
    """A model with r at one to three bonds, among them often the entry, the exit or γ."""
    rng = random.Random(seed)
    steps, size = rng.choice([1, 2]), rng.choice([1, 1, 2, 3])
    sites = rng.randint(steps, 3 + 4 * size if steps == 1 else 2 + 3 * size)
    rates = [sympy.Rational(rng.randint(2, 9), 2) for _ in range(sites + steps)]
    bonds = [0, sites, *range(sites + 1)] + [sites + 1] * (steps == 2 and sites <= 2 + 2 * size)
    for bond in rng.choices(bonds, k=rng.choice([1, 1, 2, 3])):
        rates[bond] = rng.choice([1, 1, 2, sympy.Rational(1, 3)]) * r
    gamma = rates.pop() if steps == 2 else None
    return rng, ts.Tasep(rates[1:], alpha=rates[0], particle_size=size, translocation=gamma)


def observables(rng, model):
    sites, size = range(1, model.sites + 1), model.particle_size
    state, site = [], rng.randint(1, 2 * size)
    while site <= model.sites and rng.random() < 0.85:
        state.append(site)
        site += size + rng.choice([0, 0, 1, 3])
    return [
        (ts.current, {}),
        (ts.profile, {}),
        (ts.density, {}),
        (ts.density, {"site": rng.choice(sites)}),
        (ts.correlation, {"sites": rng.choices(sites, k=rng.randint(1, 3))}),
        (ts.probability, {"configuration": state}),
        (ts.mu, {"configuration": state}),
    ]


def assert_agrees(function, model, **options):
    exact = np.array(function(model, expand_in=r, **options).coefficients, float)
    floats = function(model, expand_in=r, exact=False, method="kernel", **options).coefficients
    np.testing.assert_allclose(floats, exact, rtol=1e-9, atol=1e-11 * max(np.abs(exact).max(), 1))


@pytest.mark.parametrize("seed", range(100))
def test_every_observable_of_a_random_model(seed, monkeypatch):
    rng, model = draw(seed)
    monkeypatch.setattr(grid, "_STATES_PER_CALL", rng.choice([5, 50, 10**6]))
    for function, options in observables(rng, model):
        assert_agrees(function, model, order=rng.choice([0, 1, 2, 2, 3, 3, 4]), **options)
