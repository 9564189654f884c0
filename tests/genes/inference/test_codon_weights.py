"""Rates of codons from counts that scatter as real ones do, with the variance m + φm²."""

import numpy as np
import oracle
import pytest
from scipy.optimize import minimize

import tasep_symbolic as ts
from tasep_symbolic.genes.genetic_code import AMINO_ACIDS
from tasep_symbolic.genes.inference.pooling import Pool, scatter_weights

SENSE = np.array([codon for codon, acid in AMINO_ACIDS.items() if acid != "Stop"])


def scattered(draw, means, scatter):
    return draw.poisson(means * draw.gamma(1 / scatter, scatter, means.shape) if scatter else means)


def made_up(seed, genes=200, kinds=61, scatter=0.6, depth=1.0):
    """Counts and codons by gene and site, and the dwell times. A few genes hold most reads."""
    draw = np.random.default_rng(seed)
    times, codons = draw.lognormal(0, 0.3, kinds), draw.integers(kinds, size=(genes, 200))
    times /= times[codons].mean()
    counts = scattered(draw, depth * draw.lognormal(0, 1.6, (genes, 1)) * times[codons], scatter)
    read = counts.any(axis=1)
    return counts[read], codons[read], times


def fitted(counts, codons):
    """The dwell times, and their relative errors."""
    fit = ts.infer_codon_rates(dict(enumerate(counts)), dict(enumerate(SENSE[codons])), trim=0)
    rates, errors = np.array([(fit.rates[c], fit.errors[c]) for c in SENSE[np.unique(codons)]]).T
    return 1 / rates, errors / rates


def plain_mean(counts, codons):
    normalised = counts / counts.mean(axis=1, keepdims=True)
    return np.bincount(codons.ravel(), normalised.ravel()) / np.bincount(codons.ravel())


def weights_of(counts, codons):
    genes = np.repeat(np.arange(len(counts)), counts.shape[1])
    return scatter_weights(Pool(genes, codons.ravel(), counts.ravel().astype(float), 61))


@pytest.mark.parametrize("depth", [0.01, 1, 30])
@pytest.mark.parametrize("scatter", [0, 0.4, 0.8])
def test_the_weights_find_the_scatter_even_if_most_genes_have_hardly_a_read(scatter, depth):
    counts, codons, _ = made_up(0, 2000, scatter=scatter, depth=depth)
    found = (1 / weights_of(counts, codons) - 1) / counts.mean(axis=1)
    assert found == pytest.approx(scatter, abs=0.02, rel=0.25)


def test_the_fit_is_that_of_largest_weighted_likelihood():
    counts, codons, _ = made_up(1, 6, kinds=4, depth=3)
    weights = weights_of(counts, codons)[:, None]

    def loss(logs):
        means = np.exp(logs[4:, None] + logs[:4][codons])
        return (weights * (means - counts * np.log(means))).sum()

    times = np.exp(minimize(loss, np.zeros(10), tol=1e-9).x[:4])
    assert fitted(counts, codons)[0] == pytest.approx(times / times[codons].mean(), rel=1e-4)


@pytest.mark.parametrize(("depth", "most"), [(0.3, 0.8), (30, 1.0)])
def test_the_fit_is_at_least_as_steady_as_the_plain_mean(depth, most):
    ours, plain = [], []
    for seed in range(5):
        counts, codons, times = made_up(seed, depth=depth)
        ours.append(np.log(fitted(counts, codons)[0] / times))
        plain.append(np.log(plain_mean(counts, codons) / times))
    assert np.std(ours) < most * np.std(plain)


def test_errors_cover_the_times():
    scores = []
    for seed in range(10):
        counts, codons, times = made_up(seed, 100)
        found, errors = fitted(counts, codons)
        scores.append(np.log(found / times) / errors)
    assert np.std(scores) == pytest.approx(1, abs=0.1)


def test_queues_are_taken_off_counts_that_scatter():
    """The master equation gives four profiles, and each serves for many genes."""
    draw, rates = np.random.default_rng(3), {"AAA": 4, "CCC": 1, "GGG": 2}
    counts, sequences, densities = {}, {}, {}
    for kind in range(4):
        codons = draw.choice(list(rates), 8).tolist()
        profile = np.array(oracle.solve([0.6, *map(rates.get, codons)], 3)[1], float)[:, 0]
        for gene in range(400 * kind, 400 * (kind + 1)):
            counts[gene] = scattered(draw, draw.lognormal(6, 1) * profile, 0.1)
            sequences[gene], densities[gene] = codons, profile.mean()
    fit, plain = (ts.infer_codon_rates(counts, sequences, d, 3, 0) for d in (densities, None))
    assert fit.rates["AAA"] / fit.rates["CCC"] == pytest.approx(4, rel=0.05)
    assert plain.rates["AAA"] / plain.rates["CCC"] < 3.6


def test_a_codon_with_no_reads_gets_the_time_of_half_a_read():
    counts, codons, _ = made_up(2, 30, kinds=4, depth=2)
    codons[:, 50], counts[:, 50] = 4, 0
    fit = ts.infer_codon_rates(dict(enumerate(counts)), dict(enumerate(SENSE[codons])), trim=0)
    expected = 0.5 / counts.mean(axis=1).sum()
    assert 1 / fit.rates[SENSE[4]] == pytest.approx(expected, rel=0.05)
