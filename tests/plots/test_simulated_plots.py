"""What the plots take from a simulation or a steady state."""

import matplotlib.figure
import pytest

import tasep_symbolic as ts

MODEL = ts.Tasep([2.0, 3, 5], drop_off=0.5)
AT = MODEL.subs({"alpha": 0.5})


@pytest.fixture
def ax():
    return matplotlib.figure.Figure().subplots()


def drawn(series, result, ax):
    ts.plot_truncations(series, {0.05: result}, ax=ax)
    return ax.containers[-1][0].get_ydata()[0]


@pytest.mark.parametrize(
    "series",
    [
        lambda: ts.current(MODEL, 7),
        lambda: ts.current(MODEL, 7, bond=0),
        lambda: ts.current(MODEL, 7, bond=3),
        lambda: ts.particle_number(MODEL, 1, 7),
        lambda: ts.particle_number(MODEL, 4, 7),
        lambda: ts.blocked(MODEL, 7).site(1),
        lambda: ts.density(MODEL, 7),
        lambda: ts.density(MODEL, 7, site=2),
    ],
)
def test_a_point_is_the_value_of_its_series(series, ax):
    series = series()
    value = float(series(0.5))
    assert drawn(series, ts.steady_state(AT), ax) == pytest.approx(value, rel=2e-3)
    assert drawn(series, ts.simulate(AT, seed=1, time=2e5), ax) == pytest.approx(value, rel=0.03)


def test_the_second_cumulant_needs_a_run_that_measured_it(ax):
    series, model = ts.cumulant(ts.Tasep([2.0, 3]), 2, 3), ts.Tasep([2.0, 3], alpha=0.5)
    run, state = ts.simulate(model, time=1e4, variance=True), ts.steady_state(model)
    assert drawn(series, run, ax) == run.variance
    assert drawn(series, state, ax) == state.cumulant(2)
    with pytest.raises(ts.InputError, match="variance=True"):
        drawn(series, ts.simulate(model, time=1e4), ax)


def test_an_inner_bond_is_refused(ax):
    with pytest.raises(ts.InputError, match="current across bond 1"):
        drawn(ts.current(MODEL, 3, bond=1), ts.steady_state(AT), ax)


def test_a_result_of_another_lattice_is_refused(ax):
    with pytest.raises(ts.InputError, match="has 2 sites, but the series has 3"):
        drawn(ts.current(MODEL, 3), ts.steady_state(ts.Tasep([1, 1], alpha=1)), ax)


def test_the_exact_distribution_of_n(ax):
    assert ts.plot_particle_numbers(ts.steady_state(ts.Tasep([2, 3, 5], alpha=1)), ax=ax) is ax
    heights = [7783 * bar.get_height() for bar in ax.patches]
    assert heights == pytest.approx([3000, 3975, 790, 18])
    assert ax.lines[0].get_xdata()[0] == pytest.approx((3975 + 2 * 790 + 3 * 18) / 7783)


def test_a_simulated_distribution_leaves_out_its_tails(ax):
    run = ts.simulate(ts.Tasep([1.0] * 100, alpha=0.3), seed=1, time=1e5)
    ts.plot_particle_numbers(run, ax=ax)
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in ax.patches}
    assert bars == {n: run.particle_numbers[n] for n in range(min(bars), max(bars) + 1)}
    assert 5 < min(bars) < max(bars) < 60
    assert sum(bars.values()) > 0.999


@pytest.mark.parametrize(
    ("result", "words"),
    [(lambda: ts.steady_state(ts.Tasep([1])), "give every rate"), (lambda: AT, "not Tasep")],
)
def test_a_distribution_needs_numbers(result, words, ax):
    with pytest.raises(ts.InputError, match=words):
        ts.plot_particle_numbers(result(), ax=ax)
