"""Gillespie's simulator with drop-off, decay and reinitiation, against the master equation."""

import random
from fractions import Fraction

import numpy as np
import oracle
import pytest

import tasep_symbolic as ts
from tasep_symbolic.model.lattice import Lattice
from tasep_symbolic.simulation.gillespie import table

MOVES = [{"drop_off": 0.5}, {"decay": 0.5}, {"reinitiation": 4}]


def random_case(seed):
    """A model with some added moves, and the exact value of each member of its simulation."""
    draw = random.Random(seed)
    size, steps = draw.randint(1, 3), draw.randint(1, 2)
    sites = draw.randint(1, 3 + size - steps + 1)
    rates = oracle.random_rates(draw, sites + steps - 1)
    some, kinds = (lambda: Fraction(draw.randint(1, 8), 8)), seed % 7 + 1
    by_site = [draw.choice([0, some()]) for _ in range(sites)]
    added = {
        "drop_off": draw.choice([by_site, [some()] * sites]) if kinds & 1 else [0] * sites,
        "decay": some() / 2 if kinds & 2 else 0,
        "reinitiation": 8 * some() if kinds & 4 else 0,
    }
    p, fluxes = oracle.solve_chain(oracle.lattice_chain(rates, size, steps, **added), "0" * sites)

    def chance(holds):
        return sum(series[0] for state, series in p.items() if holds(state.replace("2", "1")))

    exact = {
        "current": fluxes["exit", sites][0] + fluxes.get(("reinitiation", sites), [0])[0],
        "entry_current": fluxes["entry", 0][0],
        "profile": [chance(lambda s, i=i: s[i] == "1") for i in range(sites)],
        "blocked": [chance(lambda s, i=i: s[i::size][:2] == "11") for i in range(sites)],
        "particle_numbers": [
            chance(lambda s, n=n: s.count("1") == n) for n in range((sites - 1) // size + 2)
        ],
    }
    gamma = rates[-1] if steps == 2 else None
    model = ts.Tasep(
        rates[1 : sites + 1], alpha=rates[0], particle_size=size, translocation=gamma, **added
    )
    return model, exact


@pytest.mark.parametrize("seed", range(42))
def test_random_models_agree_with_the_master_equation(seed):
    model, exact = random_case(seed)
    run = ts.simulate(model, seed=seed, time=3e4, method="gillespie")
    for name, values in exact.items():
        gaps = np.abs(getattr(run, name) - np.array(values, float))
        assert np.all(gaps <= 4.5 * getattr(run, f"{name}_error")), name
    assert run.current_error < 0.1 * run.current


@pytest.mark.parametrize("move", MOVES)
def test_a_simulator_that_serves_is_chosen(move):
    assert ts.simulate(ts.Tasep([2, 3], alpha=1, **move), time=1e3).method == "gillespie"


@pytest.mark.parametrize("move", MOVES)
def test_passage_times_refuse_a_move_by_its_name(move):
    with pytest.raises(ts.InputError, match=f"a model with {next(iter(move))}; use .* gillespie"):
        ts.simulate(ts.Tasep([2, 3], alpha=1, **move), method="passage")


def test_a_kind_that_was_not_taught_is_refused(monkeypatch):
    monkeypatch.delitem(table.KINDS, "decay")
    with pytest.raises(ts.InputError, match=r"Gillespie's .* not a model with decay"):
        ts.simulate(ts.Tasep([2, 3], alpha=1, decay=1))


def test_a_new_kind_needs_only_its_rows(monkeypatch):
    """Hops back at rate 1, under a borrowed name. The value is that of the master equation."""

    def back(name, rates, lattice):
        for site in range(2, lattice.sites + 1):
            needs = (site, table.OCCUPIED), (site - 1, table.VACANT)
            yield table.Jump(name, rates[0], needs, writes=((site - 1, 1), (site, 0)))

    monkeypatch.setitem(table.KINDS, "decay", back)
    run = ts.simulate(ts.Tasep([2, 3, 5], alpha=1, decay=1), seed=1, precision=2e-3)
    assert abs(run.current - 0.565711462) < 4 * run.current_error


def test_the_moves_of_the_exact_methods_are_not_used(monkeypatch):
    model = ts.Tasep([2, 3, 5], alpha=1, drop_off=0.5, decay=0.25, reinitiation=4)
    before = ts.simulate(model, seed=1, time=1e3)
    for name in ("moves", "added_moves", "forward_move", "_movers"):
        monkeypatch.delattr(Lattice, name)
    assert ts.simulate(model, seed=1, time=1e3).current == before.current


def test_a_rate_of_zero_is_the_plain_model():
    plain, zero = (ts.Tasep([2, 3], alpha=1, drop_off=rate) for rate in (None, 0))
    assert str(ts.simulate(zero, seed=1, time=1e4)) == str(ts.simulate(plain, seed=1, time=1e4))


def test_the_warm_up_fills_a_trap_that_few_particles_reach():
    """The number of particles is mostly that of the first sites, which relax at once."""
    rates, drop_off = [1.0] * 40, [0] * 40
    rates[-1], drop_off[35] = 2e-3, 20
    with pytest.warns(ts.TasepWarning, match="too short"):
        run = ts.simulate(ts.Tasep(rates, alpha=0.3, drop_off=drop_off), seed=1, time=1e3)
    assert run.profile[38] > 0.5


def test_a_slow_decay_keeps_the_errors_honest():
    """A queue that takes longer to build than the lattice lasts."""
    model, scores = ts.Tasep([1.0] * 9 + [0.2], alpha=0.25, decay=0.005), []
    state = ts.steady_state(model)
    for seed in range(30):
        run = ts.simulate(model, seed=seed, time=3e4)
        scores.append((run.density - state.density) / run.density_error)
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.35)


def test_an_exit_that_no_particle_reaches_has_an_error():
    run = ts.simulate(ts.Tasep([1.0] * 60, alpha=1, drop_off=1), seed=1, time=1e3)
    assert (run.current, run.current_error) == (0, pytest.approx(3e-3))
    assert run.profile_error.all()


def test_a_warm_up_keeps_to_the_limit():
    model = ts.Tasep([1.0] * 20 + [1e-9], alpha=1e-9, reinitiation=1)
    with pytest.raises(ts.SizeError, match="warm-up has not ended"):
        ts.simulate(model, seed=1, limits=ts.Limits(events=1e5))
