import itertools
import sys

import matplotlib.figure
import numpy as np
import pytest

import tasep_symbolic as ts


@pytest.fixture
def ax():
    return matplotlib.figure.Figure().subplots()


def test_truncations(ax):
    model = ts.Tasep([2, 3, 5])
    runs = {x: ts.simulate(model.subs({"alpha": x}), seed=1, time=1e4) for x in (0.2, 0.4)}
    assert ts.plot_truncations(ts.current(model, 3), runs, ax=ax) is ax
    x, y = ax.lines[1].get_data()
    np.testing.assert_allclose(y, x - x**2 / 2)
    (bars,) = ax.containers
    assert bars.has_yerr and list(bars[0].get_ydata()) == [run.current for run in runs.values()]


def test_truncations_against_points_of_ones_own(ax):
    series = -ts.probability(ts.Tasep([2, 3, 5]), "010", 3)
    ts.plot_truncations(series, {0.1: -0.03, 0.2: (-0.06, 0.01)}, ax=ax)
    assert list(ax.containers[0][0].get_ydata()) == [-0.03, -0.06]
    assert ax.get_ylim()[0] < -0.06 and ax.get_ylim()[1] >= 0
    ax.figure.draw_without_rendering()
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())
    with pytest.raises(ts.InputError, match="not a number"):
        ts.plot_truncations(series, {0.1: "low"}, ax=ax)


def test_truncations_show_where_the_series_fails(ax):
    series = ts.current(ts.Tasep([2, 3, 0.5]), 3)
    found = series.estimate([0.05, 0.1, 3, 4])
    ts.plot_truncations(series, found, ax=ax)
    (shade,) = ax.patches
    assert shade.get_x() == pytest.approx(1.55)
    assert list(ax.containers[0][0].get_ydata()) == found.simulated.tolist()


def test_a_fit_and_its_sensitivities(ax):
    fit = ts.infer_rates([30, 0, 50, 20], density=0.05)
    assert ts.plot_fit(fit, ax=ax) is ax
    assert [len(line.get_xdata()) for line in ax.lines] == [4, 3, 1]
    assert np.isnan(ax.figure.axes[1].patches[0].get_data().values).tolist() == [0, 1, 0, 0]
    found, other = ts.sensitivity(fit.model, seed=1, precision=0.01), ax.figure.add_subplot()
    assert ts.plot_sensitivity(found, ax=other) is other
    assert other.patches[0].get_data().values.tolist() == found.values[1:].tolist()
    assert f"α by 1% raises the current by {found.values[0]:.2f}%" in other.get_title()


def test_profile(ax):
    model = ts.Tasep([2, 3, 5], alpha=1)
    state = ts.steady_state(model)
    assert ts.plot_profile(model, state, ax=ax) is ax
    assert list(ax.lines[0].get_ydata()) == [float(rho) for rho in state.profile]
    assert list(ax.figure.axes[1].patches[0].get_data().values) == [2, 3, 5]


def test_the_rates_alone(ax):
    assert ts.plot_profile(ts.Tasep([2, 3, 5]), ax=ax) is ax
    assert list(ax.patches[0].get_data().values) == [2, 3, 5] and not ax.lines
    assert ax.get_ylabel() == "rate ω" and len(ax.figure.axes) == 1


def test_neighbouring_orders_differ_in_colour_and_dashes(ax):
    ts.plot_truncations(ts.current(ts.Tasep([2, 3, 5]), 8), up_to=1, ax=ax)
    curves = ax.lines[:8]
    assert len({line.get_color() for line in curves}) == 8
    assert all(a.get_linestyle() != b.get_linestyle() for a, b in itertools.pairwise(curves))


def test_tableau(ax):
    assert ts.plot_tableau(ts.BallotSequence("111212").to_tableau(), 3, ax=ax) is ax
    particles = [patch.center[1] for patch in ax.patches if hasattr(patch, "radius")]
    assert np.bincount(np.array(particles, int)).tolist() == [1, 1, 1, 2, 1, 1]


def test_graph(ax):
    model = ts.Tasep(sites=3)
    assert ts.plot_graph(model, next(ts.spanning_trees(model, "101")), ax=ax) is ax
    widths = [text.arrow_patch.get_linewidth() for text in ax.texts if hasattr(text, "arrow_patch")]
    assert (len(widths), widths.count(max(widths))) == (12, 7)


@pytest.mark.parametrize(
    "command",
    [
        "current --rates 2,3,5",
        "density --rates 2,3,5 --alpha 1 --expand-in beta --at 0.3",
        "probability 010 --rates 2,3,5",
        "profile --rates 2,3,5 --at 0.1",
        "profile --rates 2,3,5 --at 10",
        "current --rates 2,3,5 --method mean-field",
        "sensitivity --rates 2,3 --alpha 1 --precision 0.01",
        "tableaux 0101",
        "steady-state --sites 2",
        "simulate --rates 2,3 --alpha 1 --time 1e3",
    ],
)
def test_the_plot_option(cli, command, tmp_path):
    assert cli(command, "--plot", tmp_path / "figure.png").status == 0
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    outcome = cli("current --rates 1,2 --plot", tmp_path / "figure.png")
    assert outcome.status == 2 and "pip install matplotlib" in outcome.err
