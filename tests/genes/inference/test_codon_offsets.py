"""The offset between counts and codons, and the scan that notices a wrong one."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import tasep_symbolic as ts
from tasep_symbolic.genes.genetic_code import AMINO_ACIDS

SENSE = np.array([codon for codon, acid in AMINO_ACIDS.items() if acid != "Stop"])


def misplaced(offset, genes=10):
    """Counts that lie `offset` codons before their own, of which CGA is four times slower."""
    draw, counts, sequences = np.random.default_rng(0), {}, {}
    for g in range(genes):
        codons = draw.choice(["GCT", "GAA", "AAA", "CGA"], 100, p=[0.3, 0.3, 0.3, 0.1])
        counts[f"g{g}"] = np.roll(draw.poisson(np.where(codons == "CGA", 80, 20)), -offset)
        sequences[f"g{g}"] = "".join(codons)
    return counts, sequences


def noisy(draw, genes, kinds, depth, spread, scatter=0.8):
    """Counts at the right offset, with a rare tall pause, for codons of unequal use."""
    use = draw.dirichlet(np.full(kinds, 2))
    codons = draw.choice(kinds, (genes, 100), p=use)
    means = depth * draw.lognormal(0, 1, (genes, 1)) * draw.lognormal(0, spread, kinds)[codons]
    means *= draw.gamma(1 / scatter, scatter, means.shape)
    means[draw.random(means.shape) < 0.002] *= 50
    return draw.poisson(means), dict(enumerate(SENSE[codons]))


@pytest.fixture
def at_the_p_site(tmp_path):
    counts, sequences = misplaced(1)
    path = tmp_path / "psite.fa"
    path.write_text(
        "".join(f">{g}\n{sequences[g]}\n{' '.join(map(str, counts[g]))}\n" for g in counts)
    )
    return path


def test_counts_at_the_p_site_are_not_reliable(cli, at_the_p_site):
    outcome = cli("infer-codon-rates --format json", at_the_p_site)
    assert not outcome.data["reliable"]
    assert outcome.data["offset"] == 0
    assert list(outcome.data["spread_by_offset"]) == ["-2", "-1", "0", "1", "2"]
    assert "--offset 1 " in outcome.err


def test_the_offset_moves_them_to_the_a_site(cli, at_the_p_site):
    data = cli("infer-codon-rates --offset 1 --format json", at_the_p_site).data
    assert data["reliable"]
    assert data["offset"] == 1
    assert data["rates"]["GCT"] / data["rates"]["CGA"] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("density", [None, 0.01])
@pytest.mark.parametrize("offset", [-2, -1, 1, 2])
def test_the_verdict_names_the_offset(offset, density):
    assert f"offset={offset} " in ts.infer_codon_rates(*misplaced(offset), density).reason


@pytest.mark.parametrize("offset", [0, -1])
def test_a_stated_offset_is_believed(cli, at_the_p_site, offset):
    assert "(reliable)" in cli(f"infer-codon-rates --offset {offset}", at_the_p_site).out


@pytest.mark.parametrize("density", [None, 0.01])
@pytest.mark.parametrize("offset", [-3, 1, 5])
def test_an_offset_undoes_a_shift(offset, density):
    right = ts.infer_codon_rates(*misplaced(0), density)
    moved = ts.infer_codon_rates(*misplaced(offset), density, offset=offset)
    assert moved.rates == pytest.approx(right.rates, rel=0.01 if density else 1e-9)
    assert moved.spread_by_offset == {n + offset: x for n, x in right.spread_by_offset.items()}


@pytest.mark.parametrize("offset", [-2, 2])
def test_counts_do_not_wrap_round_a_gene(offset):
    counts, sequences = misplaced(offset)
    fit = ts.infer_codon_rates(counts, sequences, trim=0, offset=offset)
    kept = slice(None, -2) if offset > 0 else slice(2, None)
    assert sum(fit.reads.values()) == sum(gene[kept].sum() for gene in counts.values())
    assert sum(fit.sites.values()) == 980


def test_the_spread_is_that_of_the_fit_at_each_offset():
    data = misplaced(1)
    for offset, spread in ts.infer_codon_rates(*data).spread_by_offset.items():
        fit = ts.infer_codon_rates(*data, offset=offset)
        logs = np.repeat(np.log(list(fit.rates.values())), list(fit.sites.values()))
        assert spread == pytest.approx(logs.std(), abs=0.015)


@pytest.mark.parametrize(
    ("genes", "kinds", "depth", "spread"),
    [(5, 2, 20, 0), (10, 4, 20, 0), (8, 61, 0.2, 0), (40, 61, 2, 0), (20, 20, 2, 0.1)],
)
def test_noise_raises_no_alarm(genes, kinds, depth, spread):
    draw, alarms = np.random.default_rng(genes), 0
    for _ in range(60):
        counts, sequences = noisy(draw, genes, kinds, depth, spread)
        alarms += "offset" in ts.infer_codon_rates(dict(enumerate(counts)), sequences).reason
    assert alarms == 0


def test_a_wrong_offset_is_noticed_through_that_noise():
    counts, sequences = noisy(np.random.default_rng(1), 300, 61, 2, 0.27)
    fit = ts.infer_codon_rates(dict(enumerate(np.roll(counts, -1, axis=1))), sequences)
    assert "offset=1 " in fit.reason


def test_equal_counts_raise_no_alarm():
    counts, sequences = misplaced(0)
    fit = ts.infer_codon_rates(dict.fromkeys(counts, [7] * 100), sequences)
    assert fit.reliable
    assert set(fit.spread_by_offset.values()) == {0}


def test_genes_too_short_for_the_scan_are_left_out_of_it():
    counts, sequences = misplaced(1)
    short = {"short": [5, 9, 4]}, {"short": "GCTCGAAAA"}
    both = ts.infer_codon_rates(short[0] | counts, short[1] | sequences, trim=0)
    assert "offset=1 " in both.reason
    assert ts.infer_codon_rates(*short, trim=0).spread_by_offset == {}


@pytest.mark.parametrize(
    ("offset", "words"),
    [(0.5, "whole number"), (True, "whole number"), (100, "offset 100"), (-(10**5), "offset -1")],
)
def test_bad_offsets(offset, words):
    with pytest.raises(ts.InputError, match=words):
        ts.infer_codon_rates(*misplaced(0), offset=offset)


def test_the_figure_shows_the_scan():
    fit, (figure, ax) = ts.infer_codon_rates(*misplaced(1)), pyplot.subplots()
    assert ts.plot_codon_rates(fit, ax=ax) is pyplot.gca() is ax
    bars = {round(bar.get_center()[0]): bar.get_height() for bar in figure.axes[1].patches}
    assert bars == fit.spread_by_offset
    pyplot.close(figure)


def test_a_stored_fit_with_no_scan_opens_and_plots():
    fit = pickle.loads(Path("tests/released/2ec7bf7/codon_fit.pickle").read_bytes())
    assert (fit.offset, fit.spread_by_offset) == (0, {})
    figure = ts.plot_codon_rates(fit).figure
    assert len(figure.axes) == 1
    pyplot.close(figure)
