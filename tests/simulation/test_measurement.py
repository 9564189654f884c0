"""One simulation that measures several observables, with their correlated noise."""

import numpy as np
import pytest

import tasep_symbolic as ts
from tasep_symbolic.model import observables as o
from tasep_symbolic.model.tasep import bond_rates, lattice_of
from tasep_symbolic.simulation.batch_means import standard_error
from tasep_symbolic.simulation.measurement import Measurement

RATES = [2.0, 3.0, 0.9, 4.0, 1.5, 2.5]
MODELS = {
    "plain": ts.Tasep(RATES, alpha=1, particle_size=2),
    "two steps": ts.Tasep(RATES, alpha=1, particle_size=2, translocation=5),
    "added moves": ts.Tasep(
        RATES, alpha=1, particle_size=2, drop_off=0.1, decay=0.05, reinitiation=3
    ),
}


def measurement(model, observables, seed=0, reference=()):
    return Measurement(lattice_of(model), bond_rates(model), observables, seed, reference)


def exact_rows(model):
    state = ts.steady_state(model)
    return {
        o.Current(): [state.current],
        o.Current(0): [state.flux("entry")],
        o.Cumulant(1): [state.current],
        o.Cumulant(2): [state.cumulant(2)],
        o.MeanDensity(): [state.density],
        o.SiteDensity(3): [state.profile[2]],
        o.DensityProfile(): state.profile,
        o.Blocked(2): state.blocked,
        o.BlockedAt((2, 4)): [state.blocked[1]],
        o.ParticleNumber(2): [state.particle_numbers[2]],
        o.ParticleNumber(4): [0],
        o.Correlation((1, 4)): [state.correlation((1, 4))],
        o.ConnectedCorrelation((1, 3)): [state.correlation((1, 3), connected=True)],
        o.Probability(()): [state.probability["000000"]],
        o.Mu((1, 3)): [state.probability["101000"] / state.probability["001000"]],
    }


@pytest.mark.parametrize("name", MODELS)
def test_every_row_lies_within_its_error_of_the_exact_value(name):
    rows = exact_rows(MODELS[name])
    exact, scores = np.concatenate(list(rows.values())), []
    for seed in range(25):
        measured = next(measurement(MODELS[name], list(rows), seed, (3,)).refined(1e7))
        np.testing.assert_array_equal(measured.values[exact == 0], 0)
        scores.append((measured.values - exact)[exact != 0] / measured.errors[exact != 0])
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(scores), axis=0)), 1, atol=0.5)


def test_the_current_across_an_inner_bond():
    model = MODELS["added moves"]
    state = ts.steady_state(model)
    measured = measurement(model, [o.Current(3)]).within(0.002, 1e8)
    exact = RATES[2] * (state.profile[2] - state.blocked[2])
    assert abs(measured.values[0] - exact) < 4 * measured.errors[0] < 0.01 * exact


@pytest.mark.parametrize("name", MODELS)
def test_the_deviations_give_the_noise_of_a_ratio(name):
    state, scores = ts.steady_state(MODELS[name]), []
    for seed in range(40):
        measured = next(
            measurement(MODELS[name], [o.MeanDensity(), o.Current()], seed).refined(1e7)
        )
        density, current = measured.values
        noise = standard_error(measured.deviations @ [1 / current, -density / current**2])
        scores.append((density / current - state.density / state.current) / noise)
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize(
    "model", [MODELS["added moves"], ts.Tasep([1.0] * 399 + [0.3], alpha=0.3)], ids=["met", "apart"]
)
def test_an_error_is_its_noise_and_its_systematic_part(model):
    observables = [o.Current(), o.DensityProfile()]
    _, errors, deviations, systematic = next(measurement(model, observables).refined(1e7))
    np.testing.assert_allclose(errors, np.hypot(standard_error(deviations), systematic))


@pytest.mark.parametrize("name", ["plain", "added moves"])
def test_the_budget_is_kept(name):
    run = measurement(MODELS[name], [o.Current()])
    errors = [measured.errors[0] for measured in run.refined(3e6)]
    assert errors[-1] < errors[0]
    assert 1e6 < run.events <= 3e6


def test_a_budget_below_the_warm_up_gives_nothing():
    assert measurement(MODELS["added moves"], [o.Current()]).within(1, 100) is None


def test_added_moves_have_no_sensitivities():
    run = measurement(MODELS["added moves"], [o.Current()])
    run.within(1, 1e6)
    assert run.shares() is None


def test_the_third_cumulant_is_refused():
    with pytest.raises(ts.InputError, match="first two cumulants, not cumulant 3"):
        measurement(MODELS["plain"], [o.Current(), o.Cumulant(3)])
