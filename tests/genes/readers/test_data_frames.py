"""A pandas DataFrame serves wherever a table's path does."""

import io
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import tasep_symbolic as ts

LONG = pd.DataFrame(
    {"gene": ["#a", "#a", "b", "b"], "site": [2, 1, 1, 2], "k": [0.1 + 0.2, 1e-5, 3, 4]}
)
NAMED = {"gene": "gene", "position": "site", "rate": "k"}


@pytest.mark.parametrize("frame", [LONG, LONG.set_index("gene"), LONG.set_index(["gene", "site"])])
def test_rates_keep_every_digit(frame):
    assert ts.read_rates(frame, columns=NAMED, gene="#a") == [1e-5, 0.1 + 0.2]


def test_an_index_does_not_shift_the_numbers_of_the_columns():
    frame = pd.DataFrame({"a": [1.5, 2.5], "b": [3.5, 4.5]}, index=["x", "y"])
    assert ts.read_rates(frame, column=2) == [3.5, 4.5]


def test_a_frame_reads_as_its_file_does():
    frame = pd.read_csv("examples/counts.csv", comment="#")
    assert ts.read_counts(frame)[:2] == ts.read_counts("examples/counts.csv")[:2]


def test_frames_without_names_or_with_numbers_for_names():
    assert ts.read_rates(pd.DataFrame([2.5, 4, 1.5])) == [2.5, 4, 1.5]
    assert ts.read_rates(pd.DataFrame({30: [2.5, 4], 60: [1, 7]}), column="60") == [1, 7]


@pytest.mark.parametrize("kind", [float, "Int64", object])
def test_missing_counts_keep_their_sites(kind):
    frame = pd.DataFrame({"count": pd.Series([None, 5, None, 7, None], dtype=kind)})
    expected = [math.nan, 5, math.nan, 7, math.nan]
    assert ts.read_counts(frame).values == pytest.approx(expected, nan_ok=True)


def test_an_error_counts_the_rows_from_1():
    with pytest.raises(ts.InputError, match="DataFrame, line 1: 'slow' is not a number"):
        ts.read_rates(pd.DataFrame({"k": ["slow", 2, 3]}))


def test_cells_may_hold_long_arrays():
    frame = pd.DataFrame({"gene": ["a", "b"], "counts": [np.arange(2000) % 7, [3, 1, 4, 1]]})
    assert ts.read_counts(frame, gene="a").values == [i % 7 for i in range(2000)]


def test_a_codon_table(tmp_path):
    (tmp_path / "g.fa").write_text(">g\nATGGCT\n")
    frame = pd.DataFrame({"rates": [2.0, 4.0]}, index=["AUG", "GCU"])
    assert ts.read_sequence_rates(tmp_path / "g.fa", frame) == [2, 4]
    with ThreadPoolExecutor(1) as pool:
        (row,) = ts.batch(tmp_path / "g.fa", codon_rates=frame, executor=pool).rows
    assert row["coefficients"][2] == -0.5


@pytest.mark.parametrize("name", ["at", "at_file"])
def test_a_batch_in_other_processes(name, tmp_path):
    alphas = pd.DataFrame({"gene": ["b"], "x": [0.1], "y": [0.2]})
    options = {name: alphas, "at_column": "y", "columns": NAMED}
    (row,) = ts.batch(LONG[LONG.gene == "b"], 2, **options).rows
    assert (row["gene"], row["alpha"], row["coefficients"][2]) == ("b", 0.2, pytest.approx(-1 / 3))


def test_a_pooled_fit_takes_a_long_table_and_a_column_for_each_gene():
    file, fasta = "examples/genome_counts.tab", "examples/genome.fasta"
    genes = {f"g{i:02}": ts.read_counts(file, gene=f"g{i:02}").values for i in range(1, 9)}
    rows = [(g, i, k) for g, counts in genes.items() for i, k in enumerate(counts)]
    long = pd.DataFrame(rows, columns=["gene", "position", "count"])
    wide = pd.DataFrame({g: pd.Series(counts) for g, counts in genes.items()})
    expected = ts.infer_codon_rates(genes, fasta).rates
    assert ts.infer_codon_rates(long, fasta).rates == expected
    assert ts.infer_codon_rates(wide, fasta).rates == expected
    densities = pd.DataFrame({"gene": list(genes)[:6], "a": 0.01, "b": 0.5})
    assert ts.infer_codon_rates(long, fasta, densities, density_column="a").genes == 6


def test_numbered_genes_keep_their_names_as_floats():
    frame = LONG.assign(gene=[7.0, 7.0, 12.0, 12.0])
    assert ts.read_rates(frame, columns=NAMED, gene="12") == [3, 4]


def test_a_name_keeps_its_spaces():
    frame = pd.DataFrame({"k": [1.5, 2.5], "k  (fit)": [3.5, 4.5]})
    assert ts.read_rates(frame, column="k  (fit)") == [3.5, 4.5]


@pytest.mark.parametrize("text", ["6.2\n9.5\n4\n", "6\n9\n4\n", "ATG,6.2\nGCT,9.5\nAAA,4\n"])
def test_a_first_row_that_became_the_header_is_noted(text):
    with pytest.warns(ts.TasepWarning) as notes:
        ts.read_rates(pd.read_csv(io.StringIO(text)))
    assert any("header=None" in str(note.message) for note in notes)
    assert len(ts.read_rates(pd.read_csv(io.StringIO(text), header=None))) == 3


@pytest.mark.parametrize("last", [None, ""])
@pytest.mark.parametrize("labels", [{}, {"codon": ["ATG", "GCT", None]}])
def test_a_missing_last_rate_in_a_column_of_text(last, labels):
    with pytest.raises(ts.InputError, match="line 3"):
        ts.read_rates(pd.DataFrame(labels | {"rate": ["6.2", "9.5", last]}))


def test_an_index_that_is_still_a_column():
    assert ts.read_rates(LONG.set_index("gene", drop=False), columns=NAMED, gene="b") == [3, 4]


@pytest.mark.parametrize("kind", ["float32", "Float32", "float16"])
def test_short_floats_are_the_decimals_that_they_print_as(kind):
    frame = pd.DataFrame({"t": [0.1, 0.1, 0.2], "rate": [6.2, 9.5, None]}, dtype=kind)
    assert ts.read_rates(frame, where={"t": 0.1}) == [6.2, 9.5]


@pytest.mark.parametrize(
    ("members", "advice"), [(["to_pandas"], "to_pandas"), (["iloc", "items", "compute"], "compute")]
)
def test_another_librarys_table_is_to_be_converted(members, advice):
    table = type("DataFrame", (), dict.fromkeys(["columns", *members]))()
    for read in ts.read_rates, ts.batch, ts.infer_codon_rates, lambda x: ts.batch(LONG, at=x):
        with pytest.raises(ts.InputError, match=advice):
            read(table)
