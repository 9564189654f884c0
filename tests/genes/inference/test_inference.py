import numpy as np
import oracle
import pandas as pd
import pytest

import tasep_symbolic as ts


def random_model(seed, size, sites, **options):
    rates = np.random.default_rng(seed).uniform(2, 10, sites)
    return ts.Tasep(rates, particle_size=size, **options)


@pytest.mark.parametrize(("size", "sites", "alpha"), [(1, 12, 0.4), (3, 20, 0.2), (10, 42, 0.08)])
def test_inference_recovers_alpha(size, sites, alpha):
    model = random_model(1, size, sites)
    density = ts.steady_state(model.subs({"alpha": alpha})).density
    found = ts.infer_alpha(model, density)
    assert found.reliable and found.alpha == pytest.approx(alpha, rel=0.005)
    plain = ts.infer_alpha(model, density, 3, resum=False)
    assert ts.density(model, 3)(plain.alpha) == pytest.approx(density, rel=1e-10)


@pytest.mark.parametrize("density", [0.6, 1.5, 0, -0.1, float("nan")])
def test_impossible_densities_are_refused(density):
    with pytest.raises(ts.InputError, match="density"):
        ts.infer_alpha(ts.Tasep([1.0] * 50), density)


def test_the_simulator_takes_over_from_a_series_that_fails():
    model = ts.Tasep([2.0, 3, 4, 2, 5, 3, 4, 0.5, 3, 4])
    density = ts.steady_state(model.subs({"alpha": 0.25})).density
    found = ts.infer_alpha(model, density, 2)
    assert found.reliable and found.method == "simulation" and "by simulation" in str(found)
    assert abs(found.alpha - 0.25) < found.error < 0.005
    plain = ts.infer_alpha(model, density, 2, resum=False)
    assert not plain.reliable and plain.method == "series" and "too low" in plain.reason


@pytest.mark.parametrize("density", [0.3, 0.6, 0.85])
def test_densities_of_a_lattice_that_fills_up_are_refused(density):
    with pytest.raises(ts.InputError, match="low-density phase"):
        ts.infer_alpha(ts.Tasep([1.0] * 149 + [0.1]), density)


@pytest.mark.parametrize("alpha", [0.05, 0.5])
def test_alpha_with_two_steps(alpha):
    rates = [2, 5, 3, 2, 4, 3]
    profile = oracle.solve([alpha, *rates, 6], 2, steps=2)[1]
    model = ts.Tasep(rates, particle_size=2, translocation=6)
    found = ts.infer_alpha(model, float(sum(row[0] for row in profile)) / 6)
    assert found.reliable and abs(found.alpha - alpha) < found.error


@pytest.mark.parametrize(("size", "sites", "gamma"), [(1, 6, None), (3, 9, None), (2, 6, 20.0)])
def test_rates_from_an_exact_profile(size, sites, gamma):
    model = random_model(2, size, sites, alpha=0.5, translocation=gamma)
    rates = [0.5, *model.rates, *[gamma] * bool(gamma)]
    _, profile, current = oracle.solve(rates, size, steps=1 + bool(gamma))
    profile = np.array(profile, float)[:, 0]
    fit = ts.infer_rates(profile, particle_size=size, alpha=0.5, translocation=gamma)
    assert fit.reliable and set(fit.flags) == {"ok"}
    assert np.all(np.abs(fit.rates - model.rates) < 4 * fit.errors)
    assert np.all(fit.errors < 0.003 * fit.rates)
    assert fit.current == pytest.approx(float(current[0]), rel=1e-9)
    np.testing.assert_allclose(fit.fitted, profile, rtol=0.005)
    assert fit.model.rates == tuple(fit.rates) and fit.model.particle_size == size


def test_long_queues_do_not_make_the_fit_swing():
    """At α + β = 1 a homogeneous lattice has the flat profile α."""
    fit = ts.infer_rates([0.3] * 100)
    assert fit.reliable
    np.testing.assert_allclose(0.3 * fit.rates, [1] * 99 + [0.7], rtol=0.015)


@pytest.mark.parametrize("reads", [5_000, 500_000])
def test_errors_cover_the_rates_behind_synthetic_counts(reads):
    random = np.random.default_rng(reads)
    model = ts.Tasep(random.lognormal(1.5, 0.7, 100), particle_size=5, alpha=0.25)
    run, scores, currents = ts.simulate(model, seed=1), [], []
    for seed in range(6):
        counts = random.poisson(reads * run.profile / run.profile.sum())
        fit = ts.infer_rates(counts, particle_size=5, density=run.density, alpha=0.25, seed=seed)
        scores += ((fit.rates - model.rates) / fit.errors)[np.isfinite(fit.errors)].tolist()
        currents.append((fit.current - run.current) / fit.current_error)
        assert fit.reliable
    assert 0.6 < np.mean(np.abs(scores) < 1) < 0.78 and np.mean(np.abs(scores) < 2) > 0.92
    assert np.abs(currents).max() < 3.5


def test_flagged_sites_have_no_error_and_spoil_no_others():
    counts = [50, 40, 1, 60, 900, 0, 45, None, 55, 30, 70, 40]
    fit = ts.infer_rates(counts, particle_size=2, density=0.06)
    flagged = {site: flag for site, flag in enumerate(fit.flags, 1) if flag != "ok"}
    assert flagged == {1: "queued", 3: "queued", 6: "no reads", 8: "no reads"}
    ok = np.array(fit.flags) == "ok"
    assert np.array_equal(np.isfinite(fit.errors), ok) and np.all(np.isfinite(fit.rates))
    assert np.nanmean(fit.measured) == pytest.approx(0.06)
    exact = ts.steady_state(fit.model)
    np.testing.assert_allclose(np.array(exact.profile)[ok], fit.measured[ok], rtol=0.01)
    assert fit.current == pytest.approx(exact.current, rel=0.003)
    column = pd.DataFrame({"reads": pd.array(counts, "Int64")}, index=range(5, 17))
    for given in (column, column["reads"]):
        again = ts.infer_rates(given, particle_size=2, density=0.06)
        assert again.rates.tolist() == fit.rates.tolist()


def test_a_missing_pause_leaves_open_what_it_would_have_fixed():
    rates = np.array([10.0] * 30 + [0.5] + [10.0] * 29)
    profile = ts.simulate(ts.Tasep(rates, particle_size=10, alpha=0.15), seed=1).profile
    fit = ts.infer_rates(np.where(rates < 1, np.nan, profile), particle_size=10, alpha=0.15)
    assert np.all(np.abs(fit.rates - rates) < 4 * fit.errors) and np.median(fit.errors) < 0.1
    early = ts.infer_rates([*profile[:4], None, *profile[5:]], particle_size=10)
    assert not early.reliable and "site 5 has no value" in early.reason


def test_too_few_reads_are_not_reliable():
    assert "only 2 reads" in ts.infer_rates([2, 1, 3, 2, 2, 5], density=0.01).reason


def test_one_site_has_no_second_step():
    assert ts.infer_rates([0.3], alpha=1, translocation=5).rates == pytest.approx([7 / 3])


def test_a_saturated_profile_is_not_reliable():
    model = ts.Tasep([1.0] * 29 + [0.1] + [1.0] * 30, alpha=0.3)
    fit = ts.infer_rates(ts.simulate(model, seed=1, precision=1e-3).profile)
    assert not fit.reliable and "saturation" in fit.reason and "sites 1 to 30" in fit.reason


def test_mostly_empty_counts_are_not_reliable():
    assert "only 3 of" in ts.infer_rates([0, 2, 0, 0, 1, 0, 0, 1], density=0.01).reason


@pytest.mark.parametrize(
    ("profile", "way", "words"),
    [
        ([0.1, 0.1, 0.5, 0.6, 0.1], {"particle_size": 2}, "impossible.*sites 3 to 4"),
        ([5, 80, 3], {}, "read counts"),
        ([5, 80, 3], {"density": 0.5}, "site 2.*mean density"),
        ([0.1, -0.1], {}, "site 2"),
        ([0.1, "x"], {}, "site 2"),
        ([0, None], {}, "no reads"),
        ([], {}, "sites"),
        ("counts.csv", {}, "list"),
        (np.ones((2, 2)), {}, "one column"),
        ([0.1], {"translocation": 35}, "needs alpha"),
        ([0.1], {"limits": ts.Limits(events=1e5)}, "events"),
    ],
)
def test_bad_profiles(profile, way, words):
    with pytest.raises(ts.InputError, match=words):
        ts.infer_rates(profile, **way)


def test_counts_that_are_not_whole_get_a_note():
    with pytest.warns(ts.TasepWarning, match="whole numbers"):
        ts.infer_rates([10.5, 20.1], density=0.1)


def test_the_commands_files_are_read_back(cli, tmp_path):
    counts, rates, codons = (tmp_path / name for name in ("counts.dat", "rates.csv", "codons.csv"))
    counts.write_text("ATG 200\nAAA 100\nCCC 400\nAAA 120\nCCC 0\nAAA NA\nCCC 380\nTAA 90\n")
    way = "--density 0.02 --alpha 0.1 --particle-size 2"
    data = cli(f"infer-rates {way} --format json", counts).data
    assert data["flags"] == ["ok"] * 4 + ["no reads"] * 2 + ["ok"] * 2 and data["reliable"]
    assert data["rates_error"][4] is None and len(data["fitted"]) == 8 and data["reason"] == ""
    outcome = cli(f"infer-rates {way}", counts, "--output", rates, "--codon-output", codons)
    assert (outcome.status, outcome.err) == (0, "") and ts.read_rates(rates) == data["rates"]
    (tmp_path / "gene.fa").write_text(">g\nATGAAACCCTAA\n")
    read = ts.read_sequence_rates(tmp_path / "gene.fa", codons)
    assert read[1] == pytest.approx(2 / (1 / data["rates"][1] + 1 / data["rates"][3]))
    assert "Rates per codon" in cli(f"infer-rates {way}", counts).out
    assert cli(f"infer-rates {way}", counts, "--codon-output", counts).status == 2
