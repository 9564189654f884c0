"""Rates of codons from many genes, and the verdicts that travel with fitted rates."""

import csv
import io
import math
import pickle

import numpy as np
import oracle
import pandas as pd
import pytest
from Bio.Seq import Seq
from Bio.SeqUtils import seq3
from scipy.optimize import minimize

import tasep_symbolic as ts
from tasep_symbolic.genes.genetic_code import AMINO_ACIDS

SENSE = np.array([codon for codon, acid in AMINO_ACIDS.items() if acid != "Stop"])
GENOME = "examples/genome_counts.tab --sequences examples/genome.fasta"


def made_up(seed, genes, length=130, kinds=61, spread=0.0, depth=1.5):
    """Counts with no queues. Each site, and each codon of a gene, has noise of this `spread`."""
    draw = np.random.default_rng(seed)
    times, counts, sequences, inside = draw.lognormal(0, 0.5, kinds), {}, {}, []
    for g in range(genes):
        codons = draw.integers(kinds, size=length)
        noise = draw.lognormal(0, spread, length) * draw.lognormal(0, spread / 2, kinds)[codons]
        counts[f"g{g}"] = draw.poisson(depth * draw.lognormal(0, 0.8) * times[codons] * noise)
        sequences[f"g{g}"] = "".join(SENSE[codons])
        inside.append(times[codons[15:-15]])
    return counts, sequences, dict(zip(SENSE, np.mean(inside) / times, strict=False))


def scores(fit, truth):
    return [(fit.rates[codon] - rate) / fit.errors[codon] for codon, rate in truth.items()]


def test_the_genetic_code_is_biopythons():
    for codon, acid in AMINO_ACIDS.items():
        assert seq3(Seq(codon).translate()) == acid.replace("Stop", "Ter")


def test_the_fit_is_that_of_largest_likelihood():
    """These counts scatter no more than Poisson's, so all genes have the same weight."""
    counts, sequences, truth = made_up(1, 6, length=70, kinds=4)
    fit = ts.infer_codon_rates(counts, sequences)
    reads = np.array([gene[15:-15] for gene in counts.values()])
    index = {codon: i for i, codon in enumerate(truth)}
    codons = np.array(
        [[index[s[i : i + 3]] for i in range(45, 165, 3)] for s in sequences.values()]
    )

    def loss(logs):
        means = np.exp(logs[4:, None] + logs[:4][codons])
        return (means - reads * np.log(means)).sum()

    times = np.exp(minimize(loss, np.zeros(10), tol=1e-9).x[:4])
    assert [fit.rates[c] for c in truth] == pytest.approx(times[codons].mean() / times, rel=1e-5)
    assert sum(fit.sites.values()) == reads.size and sum(fit.reads.values()) == reads.sum()


def test_the_errors_are_those_of_leaving_out_each_gene():
    counts, sequences, truth = made_up(2, 25, kinds=5, spread=0.5)
    fit, refits = ts.infer_codon_rates(counts, sequences), []
    sites = np.array([fit.sites[codon] for codon in truth])
    for left_out in counts:
        others = {name: gene for name, gene in counts.items() if name != left_out}
        rates = ts.infer_codon_rates(others, sequences).rates
        times = np.array([1 / rates[codon] for codon in truth])
        refits.append(np.average(times, weights=sites) / times)
    errors = np.sqrt(24 * np.var(refits, axis=0))
    assert [fit.errors[codon] for codon in truth] == pytest.approx(errors, rel=0.05)


@pytest.mark.parametrize("spread", [0, 0.8])
def test_errors_cover_the_rates(spread):
    misses = []
    for seed in range(8):
        counts, sequences, truth = made_up(seed, 150, spread=spread)
        fit = ts.infer_codon_rates(counts, sequences)
        assert fit.reliable and set(fit.flags.values()) == {"ok"}
        misses += map(abs, scores(fit, truth))
    assert 0.62 < np.mean(np.less(misses, 1)) < 0.75 and np.mean(np.less(misses, 2)) > 0.92
    poisson = np.mean([fit.errors[c] / fit.rates[c] * fit.reads[c] ** 0.5 for c in truth])
    assert poisson > 2 if spread else poisson == pytest.approx(1, abs=0.1)


def test_queues_are_taken_off_exact_profiles():
    """The master equation gives the profiles. Each gene ends in a codon with the mean time."""
    draw, rates = np.random.default_rng(3), {"AAA": 4, "CCC": 1, "GGG": 2, "TAA": 2}
    counts, sequences, densities = {}, {}, {}
    for g in range(6):
        sequences[g] = [*draw.choice(["AAA", "CCC", "GGG"], 7), "TAA"]
        profile = oracle.solve([0.3 + 0.1 * g, *map(rates.get, sequences[g])], 3)[1]
        counts[g] = 1e6 * np.array(profile, float)[:, 0]
        densities[g] = counts[g].mean() / 1e6
    mean_rate = 1 / np.mean([1 / rates[codon] for gene in sequences.values() for codon in gene])
    fit, plain = (
        ts.infer_codon_rates(counts, sequences, density, 3, 0, mean_rate=mean_rate)
        for density in (densities, None)
    )
    assert {codon: fit.rates[codon] for codon in rates} == pytest.approx(rates, rel=0.015)
    assert plain.rates["AAA"] < 0.9 * rates["AAA"] and fit.queues and not plain.queues


def test_errors_cover_the_rates_behind_queues(monkeypatch):
    table = pd.read_csv("examples/codon_rates.csv", comment="#", index_col=0)["rate"]
    files = [f"examples/genome{end}" for end in ("_counts.tab", ".fasta", "_densities.csv")]
    fit = ts.infer_codon_rates(*files)
    truth = table * np.average(1 / table, weights=[fit.sites[codon] for codon in table.index])
    assert 0.75 < np.std(scores(fit, truth)) < 1.25 and not fit.skipped
    assert np.std(scores(ts.infer_codon_rates(*files[:2]), truth)) > 1.5
    monkeypatch.setenv("TASEP_THREADS", "1")
    assert ts.infer_codon_rates(*files).rates == fit.rates


def test_codons_that_the_data_do_not_fix_are_flagged():
    counts, sequences, _ = made_up(4, 30, kinds=20, depth=5)
    for name, codon, reads in [
        *((f"g{g}", "GGG", 2) for g in range(5)),
        ("g5", "GGA", 0),
        ("g6", "GGC", 500),
    ]:
        sequences[name] = sequences[name][:90] + codon + sequences[name][93:]
        counts[name][30] = reads
    fit = ts.infer_codon_rates(counts, sequences)
    flags = {"GGG": "few reads", "GGA": "no reads", "GGC": "few genes", "GGT": "no sites"}
    assert {codon: fit.flags[codon] for codon in flags} == flags and fit.reliable
    assert all(math.isinf(fit.errors[c]) == (fit.flags[c] != "ok") for c in SENSE)
    assert all(0 < rate < math.inf for rate in fit.rates.values()) and len(fit.rates) == 61
    ax = ts.plot_codon_rates(pickle.loads(pickle.dumps(fit)))
    assert len(ax.get_xticklabels()) == 23 and len(ax.lines[-1].get_xdata()) == 3


def test_genes_that_cannot_be_used_are_listed():
    counts, sequences, _ = made_up(5, 16, kinds=4, length=60)
    densities = dict.fromkeys(counts, 0.01) | {"g5": 0.2, "g6": 0.097, "g8": "many"}
    counts |= {"g0": counts["g0"][:-2], "g1": [9] + [0] * 59, "g2": [3] * 30, "g7": [-1] * 60}
    sequences["g2"] = "GCT" * 30
    del sequences["g3"], densities["g4"]
    fit = ts.infer_codon_rates(counts, sequences, densities)
    causes = "58 codons", "no reads", "30 codons", "of sequences", "from the densities"
    causes += "no room", "at no alpha", "no count", "its density"
    assert all(cause in fit.skipped[f"g{g}"] for g, cause in enumerate(causes))
    assert fit.genes == 7 and "skipped g6: at no alpha" in str(fit)
    assert "4 more genes" in repr(fit) and "4 more genes" in fit._repr_html_()


def test_fits_that_are_not_reliable():
    counts, sequences, _ = made_up(6, 8, kinds=2)
    assert "only 4" in ts.infer_codon_rates(dict(list(counts.items())[:4]), sequences).reason
    apart = sequences | {f"g{g}": sequences[f"g{g}"].replace("T", "G") for g in range(4)}
    assert "share no gene" in ts.infer_codon_rates(counts, apart).reason
    dense = dict.fromkeys(counts, 0.01) | dict.fromkeys(["g0", "g1", "g2"], 0.098)
    assert "cannot be as dense" in ts.infer_codon_rates(counts, sequences, dense).reason


def test_counts_as_python_holds_them():
    counts, sequences, _ = made_up(7, 6, kinds=3)
    rates = ts.infer_codon_rates(counts, sequences).rates
    table = pd.DataFrame(counts).reindex(range(140))
    by_base = {name: np.repeat(gene / 3, 3) for name, gene in counts.items()}
    seqs = {name: Seq(bases.lower().replace("t", "u")) for name, bases in sequences.items()}
    assert ts.infer_codon_rates(table, pd.Series(sequences)).rates == rates
    again = ts.infer_codon_rates(by_base, seqs, per_base=True, mean_rate=5).rates
    assert again == pytest.approx({codon: 5 * rate for codon, rate in rates.items()})
    gene = ts.read_counts("examples/counts.csv")
    assert (
        ts.infer_codon_rates({"a": gene}).sites == ts.infer_codon_rates("examples/counts.csv").sites
    )


@pytest.mark.parametrize(
    ("arguments", "way", "words"),
    [
        ([{}], {}, "no genes"),
        ([[1, 2, 3]], {}, "a file, or a mapping"),
        (["examples/genome_counts.tab"], {}, "no gene can be used.*sequences="),
        (["examples/counts.csv"], {"trim": -1}, "trim"),
        (["examples/counts.csv"], {"density": 0}, "density"),
        (["examples/counts.csv"], {"density": 0.01, "limits": ts.Limits(events=9)}, "events"),
    ],
)
def test_bad_input(arguments, way, words):
    with pytest.raises(ts.InputError, match=words):
        ts.infer_codon_rates(*arguments, **way)


def test_two_commands_lead_from_reads_to_a_current(cli, tmp_path):
    table, plot = tmp_path / "codons.csv", tmp_path / "codons.png"
    options = "--density-file examples/genome_densities.csv --mean-rate 4.3"
    outcome = cli(f"infer-codon-rates {GENOME} {options}", "--output", table, "--plot", plot)
    assert (outcome.status, outcome.err) == (0, "") and plot.stat().st_size
    current = "current --sequence examples/gene.fasta --beta 5 --particle-size 10 --format json"
    fitted, true = (
        cli(current, "--codon-rates", file).data["coefficients"]
        for file in (table, "examples/codon_rates.csv")
    )
    assert fitted == pytest.approx(true, rel=0.1)


def test_the_command_lists_what_it_leaves_out(cli):
    data = cli(f"infer-codon-rates {GENOME} --trim 130 --format json").data
    assert data["genes"] + len(data["skipped"]) == 60 and data["skipped"]
    _, out, err = cli(f"infer-codon-rates {GENOME} --trim 130 --format csv")
    assert "skipped g" in err and "few reads" in err
    for row in csv.DictReader(io.StringIO(out)):
        ok = row["flag"] == "ok"
        assert row["reliable"] == str(ok and data["reliable"]).lower()
        assert float(row["rate"]) == data["rates"][row["codon"]]
        assert (data["rates_error"][row["codon"]] is not None) == ok


def test_sites_with_no_reads_count_for_their_codon():
    draw, times = np.random.default_rng(8), np.array([0.25, 1, 1.75])
    codons = draw.integers(3, size=240)
    counts = draw.poisson(2 * times[codons])
    with pytest.warns(ts.TasepWarning, match="rates per codon are not reliable"):
        table = ts.infer_rates(counts, density=1e-4).per_codon(codons)
    means = [counts[codons == c].mean() for c in range(3)]
    assert [table["2"][0] / table[str(c)][0] for c in range(3)] == pytest.approx(
        np.divide(means, means[2]), rel=0.01
    )
    assert [row[2] for row in table.values()] == np.bincount(codons).tolist()


def test_a_model_from_a_fit_that_is_not_reliable_says_so():
    fit = ts.infer_rates([2, 1, 3, 2, 2, 5], density=0.01)
    assert "NOT reliable" in str(fit)
    for copy in fit, pickle.loads(pickle.dumps(fit)):
        with pytest.warns(ts.TasepWarning, match="not reliable: .*only 2 reads"):
            assert copy.model.sites == 6


@pytest.mark.parametrize(("reads", "verdict"), [(2, "false"), (90, "true")])
def test_every_row_of_rates_has_its_verdict(cli, tmp_path, reads, verdict):
    counts, rates, codons = (tmp_path / f"{name}.csv" for name in ("counts", "rates", "codons"))
    counts.write_text(f"ATG,{reads}\nAAA,{reads}\nCCC,3\nAAA,{reads}\nGGG,0\nTAA,{reads}\n")
    cli("infer-rates --density 0.001", counts, "--output", rates, "--codon-output", codons)
    by_site, by_codon = (pd.read_csv(file, dtype=str) for file in (rates, codons))
    assert list(by_site)[-2:] == ["flag", "reliable"] and set(by_site["reliable"]) == {verdict}
    assert list(by_codon) == ["codon", "rate", "spread", "sites", "flag", "reliable"]
    rows = {row.codon: (row.flag, row.reliable) for row in by_codon.itertuples()}
    assert (rows["CCC"], rows["GGG"]) == (("few reads", "false"), ("no reads", "false"))
    assert rows["AAA"][1] == verdict and cli("batch --at 0.1 --jobs 1", rates).status == 0


def test_reads_give_normalised_values_their_errors():
    counts = np.array([37, 83, 47, 53, 106, 0, 75, 119])
    fit = ts.infer_rates(counts, density=0.01)
    for values, density in (counts / counts.mean(), 0.01), (fit.measured, None):
        again = ts.infer_rates(values, density=density, reads=counts.sum())
        assert again.reliable and again.errors == pytest.approx(fit.errors, rel=0.01)
    with pytest.warns(ts.TasepWarning, match="reads="):
        assert "reads=" in ts.infer_rates(counts / counts.mean(), density=0.01).reason


def test_a_density_that_is_not_reliable_leaves_its_gene_out(tmp_path):
    names, path = [f"g{i}" for i in range(6)], tmp_path / "densities.csv"
    path.write_text("gene,density,reliable\n" + "".join(f"{g},0.01,{g != 'g2'}\n" for g in names))
    counts, sequences = dict.fromkeys(names, [9, 5] * 30), dict.fromkeys(names, "GCTAAA" * 30)
    fit = ts.infer_codon_rates(counts, sequences, path)
    assert list(fit.skipped) == ["g2"]
    assert "density is not reliable" in fit.skipped["g2"]


def test_a_codon_of_one_gene_does_not_widen_the_other_errors():
    draw = np.random.default_rng(0)
    codons = {g: list(draw.choice(["GCT", "AAA", "CCG", "GAT"], 100)) for g in range(12)}
    counts = {g: draw.poisson(8, 100) for g in codons}
    before = ts.infer_codon_rates(counts, codons, 0.02).errors["GCT"]
    codons[0][50] = "TTT"
    after = ts.infer_codon_rates(counts, codons, 0.02).errors["GCT"]
    assert after == pytest.approx(before, rel=0.2)
