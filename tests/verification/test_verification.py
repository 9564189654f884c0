import pytest
import sympy

import tasep_symbolic as ts
from tasep_symbolic.recurrence import sweep
from tasep_symbolic.trees import spanning as trees
from tasep_symbolic.verification import checks as simulated


def verdicts(report):
    return {check.compared: check.verdict for check in report.checks}


def test_four_symbolic_sites(cli):
    data = cli("verify --sites 4 --order 4 --format json").data
    assert data["passed"] and [check["verdict"] for check in data["checks"][:3]] == ["pass"] * 3
    assert all(check["detail"] for check in data["checks"])


def test_every_check_fits_a_small_numeric_model():
    assert set(verdicts(ts.verify(ts.Tasep([2, 3, 5], alpha=0.2), 4)).values()) == {"pass"}


def test_two_steps_are_simulated_and_solved():
    found = verdicts(ts.verify(ts.Tasep([2, 3, 5], alpha=0.2, translocation=4), 4))
    assert found["simulation vs exact solution"] == found["simulation vs resummed series"] == "pass"


def test_a_planted_coefficient_fails(cli, monkeypatch):
    honest = sweep.Sweep.coefficients

    def planted(self):
        rows = honest(self)
        if len(rows[0]) > 3:
            rows[0][3] = self.algebra.times(rows[0][3], sympy.Rational(1001, 1000))
        return rows

    monkeypatch.setattr(sweep.Sweep, "coefficients", planted)
    outcome = cli("verify --rates 2,3,5 --order 3")
    assert outcome.status == 1 and outcome.out.count("differs at order 3") == 3


def test_a_missing_tree_and_a_biased_simulation_fail(monkeypatch):
    listed, simulate = trees._trees, simulated.simulate
    monkeypatch.setattr(trees, "_trees", lambda *graph: list(listed(*graph))[1:])
    other = ts.Tasep([2, 3], alpha=0.21)
    monkeypatch.setattr(simulated, "simulate", lambda _, **way: simulate(other, **way))
    found = verdicts(ts.verify(ts.Tasep([2, 3], alpha=0.2), 5))
    assert [name for name in found if found[name] == "FAIL"] == [
        "spanning trees vs determinants",
        "simulation vs exact solution",
        "simulation vs resummed series",
    ]


@pytest.mark.parametrize("biased", ["passage", "gillespie"])
def test_each_simulator_is_held_against_the_exact_solution(biased, monkeypatch):
    def simulate(model, method="passage", **way):
        model = ts.Tasep([2, 3], alpha=0.21) if method == biased else model
        return ts.simulate(model, method=method, time=1e6, **way)

    monkeypatch.setattr(simulated, "simulate", simulate)
    checks = simulated.SimulatedChecks(ts.Tasep([2, 3], alpha=0.2), 3, "alpha", 0, ts.Limits())
    assert not checks.simulation_of_exact_solution()[0]


def test_a_wrong_series_fails_at_light_load_and_a_short_one_is_skipped(monkeypatch):
    def check(alpha):
        model = ts.Tasep([2.0, 3.0, 1.0], alpha=alpha)
        return simulated.SimulatedChecks(model, 4, "alpha", 0, ts.Limits()).simulation_of_series()

    with pytest.raises(ts.InputError, match="at or near its capacity"):
        check(5)
    honest = simulated.of_lattices.current

    def planted(model, *job, **way):
        series = honest(model, *job, **way)
        series._expansion.table.rows[0][2] *= 2
        return series

    monkeypatch.setattr(simulated.of_lattices, "current", planted)
    assert not check(0.1)[0]


def test_checking_nothing_is_no_pass(cli):
    outcome = cli("verify --sites 40 --particle-size 2")
    assert outcome.status == 1 and "checked nothing" in outcome.out
    assert "particle size 1" in outcome.out


def test_bad_input_is_not_a_skipped_check():
    with pytest.raises(ts.InputError, match="order"):
        ts.verify(ts.Tasep(sites=2), -1)


@pytest.mark.parametrize("move", ["drop_off", "decay", "reinitiation"])
def test_added_moves_are_checked_wherever_a_method_serves(move):
    model, limits = ts.Tasep([2, 3], alpha=0.1, **{move: 0.5}), ts.Limits(events=2e6)
    checks = {check.compared: check for check in ts.verify(model, 4, limits=limits).checks}
    skipped = ["recurrence vs tableaux"]
    skipped += ["float kernel vs exact numbers"] * (move == "reinitiation")
    assert [name for name, check in checks.items() if check.verdict != "pass"] == skipped
    assert all(checks[name].detail.endswith(f"a model with {move}") for name in skipped)


def test_a_simulation_with_a_wrong_added_move_fails(monkeypatch):
    other = ts.Tasep([2, 3], alpha=0.2, drop_off=0.55)
    monkeypatch.setattr(simulated, "simulate", lambda _, **way: ts.simulate(other, time=1e6, **way))
    model = ts.Tasep([2, 3], alpha=0.2, drop_off=0.5)
    checks = simulated.SimulatedChecks(model, 3, "alpha", 0, ts.Limits())
    assert not checks.simulation_of_exact_solution()[0]
