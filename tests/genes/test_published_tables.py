"""What a user states that a file does not: the sheet, the unit, the genes' column, the flanks."""

import csv
import io
import json
import random
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pytest

import tasep_symbolic as ts

GENES = pd.DataFrame({"gene": ["gA"] * 60 + ["gB"] * 60, "rate": 10.0})
PER_100_NT = {"gA": 0.02, "gB": 0.6, "gC": 0.4, "gD": 0.75}
COUNTS, FASTA = "examples/genome_counts.tab", "examples/genome.fasta"


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n")
        return tmp_path / name

    return saved


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        workbook = openpyxl.Workbook()
        for title, cells in sheets.items():
            sheet = workbook.create_sheet(title)
            sheet.sheet_state = "hidden" if title == "old" else "visible"
            for row in cells:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return book


def rows(files=GENES, **options):
    with ThreadPoolExecutor(1) as pool:
        return ts.batch(files, 2, executor=pool, **options).rows


def table_of(numbers, header="gene,density"):
    return " / ".join([header, *(f"{gene},{number}" for gene, number in numbers.items())])


def test_a_sheet_is_named_after_its_path(book, saved):
    path = book(**{"wt": [[2.5], [4]], "run #2": [[1.5], [3]], "old": [[7], [9]]})
    with pytest.raises(ts.InputError, match=r"wt, run #2 .*book\.xlsx#wt"):
        ts.read_rates(path)
    for sheet, rates in ("wt", [2.5, 4]), ("Run #2", [1.5, 3]), ("old", [7, 9]):
        assert ts.read_rates(f"{path}#{sheet}") == rates
    assert ts.read_counts(f"{path}#old") == ([7, 9], None, "old")
    with pytest.raises(ts.InputError, match=r"no sheet 'ko', only .*'wt'"):
        ts.read_rates(f"{path}#ko")
    with pytest.raises(ts.InputError, match="not a workbook"):
        ts.read_rates(f"{saved('2.5 / 4')}#wt")
    saved("8 / 6.5", "book.xlsx#wt")
    assert ts.read_rates(f"{path}#wt") == [8, 6.5]


def test_sheets_serve_as_every_table_of_a_batch(book, saved):
    alphas = [["gene", "alpha"], ["gA", 0.1], ["gB", 0.2]]
    path = book(gA=[[2], [4.5]], gB=[[5], [4.5]], entry=alphas, codons=[["ATG", 8], ["TAA", 4.5]])
    found = rows([f"{path}#gA", f"{path}#gB"], at_file=f"{path}#entry")
    assert [(x["gene"], x["alpha"], x["coefficients"][2]) for x in found] == [
        ("gA", 0.1, -1 / 2),
        ("gB", 0.2, -1 / 5),
    ]
    (row,) = rows(saved(">g / ATGTAA"), codon_rates=f"{path}#codons")
    assert row["coefficients"][2] == -1 / 8


@pytest.mark.filterwarnings("ignore:.*will hold text")
@pytest.mark.parametrize(
    "command", ["current --rates-file", "batch", "batch examples/rates.dat --at-file"]
)
def test_a_workbook_is_not_overwritten_through_its_sheet(cli, book, command):
    path = book(a=[["gA", 2.5], ["gB", 4]])
    before, outcome = path.read_bytes(), cli(command, f"{path}#a", "--output", path)
    assert "also an input" in outcome.err and path.read_bytes() == before


@pytest.mark.parametrize("genes", [["g", "g"], ["g", "g", "h", "h"]])
def test_a_batch_resumes_only_on_its_own_sheet(book, tmp_path, genes):
    path = book(
        **{s: [["gene", "rate"], *([g, k] for g in genes)] for s, k in (("a", 2), ("b", 3))}
    )
    for resume in False, True:
        rows(f"{path}#a", output=tmp_path / "J.csv", resume=resume)
    with pytest.raises(ts.InputError, match="input has changed"):
        rows(f"{path}#b", output=tmp_path / "J.csv", resume=True)


def test_densities_that_cannot_be_per_codon_put_all_in_doubt(cli, saved):
    genes, densities = saved(GENES.to_csv(index=False), "genes.csv"), saved(table_of(PER_100_NT))
    command = f"batch {genes} --particle-size 10 --jobs 1 --density-file {densities}"
    outcome = cli(command)
    found = list(csv.DictReader(io.StringIO(outcome.out)))
    assert len(found) == 2
    assert all(row["reliable"] != "true" and "--density-unit" in row["message"] for row in found)
    first = next(csv.DictReader(io.StringIO(cli(command, "--density-unit", "per 100 nt").out)))
    assert (first["reliable"], first["message"]) == ("true", "")
    assert float(first["alpha"]) == pytest.approx(0.00603, rel=0.002)


@pytest.mark.parametrize(
    ("impossible", "total", "doubted"), [(1, 2, True), (1, 4, False), (2, 30, False), (4, 30, True)]
)
def test_a_few_bad_densities_spoil_only_their_own_genes(impossible, total, doubted):
    densities = {f"g{i}": 1.5 if i < impossible else 0.01 for i in range(total - 1)} | {"a": 0.01}
    gene = pd.DataFrame({"gene": "a", "rate": [2.5, 4]})
    assert rows(gene, density=densities)[0]["reliable"] != doubted
    assert rows(gene, density=densities, density_unit="per codon")[0]["reliable"]


def test_a_unit_applies_to_densities_in_any_form(saved):
    gene = pd.DataFrame({"gene": "a", "rate": [2.5, 4]})
    expected = rows(gene, density=0.015)
    for given in (
        {"density": 0.5},
        {"density": pd.Series({"a": 0.5})},
        {"density_file": saved("gene,density (%) / a,0.5", "1.csv")},
        {"density_file": saved("gene,density per 100 nt / a,0.5", "2.csv")},
        {"density_file": saved("# per 100 nt / gene,density / a,0.5", "3.csv")},
    ):
        assert rows(gene, density_unit="ribosomes/100 nt", **given) == expected


@pytest.mark.parametrize(
    ("options", "fact"),
    [
        *(({"density": 0.1, "density_unit": x}, "not known") for x in ("", "RPKM", "per 0.1 kb")),
        ({"density": 0.1, "density_unit": "% per nt"}, "not known"),
        ({"at": 0.1, "density_unit": "per nt"}, "density_unit= needs"),
        ({"at": 0.1, "gene_column": "ORF"}, "gene_column= needs"),
        (
            {"density": pd.DataFrame({"gene": ["a"], "rho/nt": [0.1]}), "density_unit": "per kb"},
            "another unit",
        ),
    ],
)
def test_options_that_cannot_apply_are_refused(options, fact):
    with pytest.raises(ts.InputError, match=fact):
        rows(**options)


def test_the_column_of_genes(cli, saved):
    path = saved("YORF,Name,alpha / gA,first protein,0.1 / gB,second protein,0.2")
    assert "'Name', and gene_column=" in rows(at_file=path)[0]["message"]
    assert "--gene-column" in cli("batch examples/rates.dat --jobs 1 --at-file", path).out
    for options in {"gene_column": "yorf"}, {"gene_column": 1, "at_column": 3}:
        assert [row["alpha"] for row in rows(at_file=path, **options)] == [0.1, 0.2]
    with pytest.raises(ts.InputError, match="two roles"):
        rows(at_file=path, gene_column=3, at_column="alpha")
    numbered = saved("Name,Entrez,value / x,851,0.1 / y,417,0.2")
    gene = pd.DataFrame({"gene": "417", "rate": [2.5, 4]})
    assert rows(gene, at_file=numbered, gene_column="Entrez")[0]["alpha"] == 0.2


@pytest.mark.parametrize("separator", ["\t", ", ", " "])
@pytest.mark.parametrize("name", ["#Ribosomes", "!n"])
def test_a_comment_mark_in_the_name_of_a_column(saved, separator, name):
    text = f"ORF,{name},alpha / gA,1.2,0.1 / gB,1.8,0.2 # checked".replace(",", separator)
    for column, alphas in (None, [0.1, 0.2]), ("alpha", [0.1, 0.2]), (name, [1.2, 1.8]):
        assert [row["alpha"] for row in rows(at_file=saved(text), at_column=column)] == alphas


def test_a_header_may_still_end_in_a_comment(saved):
    assert ts.read_rates(saved("site\trate\t# fitted / 1\t2.5 / 2\t4"), column="rate") == [2.5, 4]


@pytest.mark.parametrize("kind", ["at", "density"])
def test_advice_on_decimal_commas_names_the_tables_own_option(saved, kind):
    with pytest.raises(ts.InputError, match=f"give {kind}_column=1 .* {kind}_column=2"):
        rows(**{f"{kind}_file": saved("1,5 / 2,3 / 3,7")})


def layouts(counts, bases):
    """A gene's counts by nucleotide in each layout, with the options that it needs."""
    listed, sparse = ",".join(map(str, counts)), {"sequences": {"t": bases, "gA": bases}}
    long = [f"t\t{i}\t{k}" for i, k in enumerate(counts, 1)]
    yield " / ".join(long), {"per_base": True}
    yield " / ".join(long), {"per_base": True, **sparse}
    yield " / ".join(x for x in long if x[-2:] != "\t0"), {"per_base": True, **sparse}
    yield " / ".join(f"t\t{i}\t{i + 1}\t{k}" for i, k in enumerate(counts) if k), sparse
    yield " / ".join(map(str, counts)), {"per_base": True}
    yield f"gA,{listed},,,, / gB,{listed},1,2,3,4", {"per_base": True, "gene": "gA", **sparse}
    yield f">t / {bases} / {listed}", {}
    for length in len(counts), len(bases):
        yield f"gene\tlength\tcounts / t\t{length}\t{listed}", {"per_base": True}


@pytest.mark.filterwarnings("ignore:.*(no header|count from 1)")
@pytest.mark.parametrize("seed", range(8))
def test_flanks_are_cut_in_every_layout(saved, seed):
    draw = random.Random(seed)
    before, after, bases = draw.randrange(9), draw.randrange(9), f"ATG{'GCT' * 18}TAA"
    counts = [draw.choice([0, 0, 3, 17, 40]) for _ in range(before + 60 + after)]
    expected = [sum(counts[i : i + 3]) for i in range(before, before + 60, 3)]
    whole = f">t / {'C' * before}{bases}{'C' * after} / {' '.join(map(str, counts))}"
    for text, options in *layouts(counts, bases), (whole, {}):
        assert ts.read_counts(saved(text), flanks=(before, after), **options).values == expected


def test_flanks_by_codon_take_their_codons_with_them(saved):
    path = saved("codon,count / CCC,1 / ATG,5 / GCT,7 / TAA,2 / GGG,9 / AAA,4")
    assert ts.read_counts(path, flanks=(1, 2))[:2] == ([5, 7, 2], ["ATG", "GCT", "TAA"])
    with pytest.raises(ts.InputError, match="flanks="):
        ts.read_counts(path, sequences={"t": "ATGGCTGCTTAA"})
    for flanks in 1, "12", (1, 2, 3), (-1, 2), (1.5, 2), (3, 3):
        with pytest.raises(ts.InputError, match="flank"):
            ts.read_counts(path, flanks=flanks)


def test_flanks_hide_no_reads_beyond_them_and_cut_no_layout_twice(saved):
    options = {"flanks": (3, 3), "sequences": {"t": "ATGGCTTAA"}}
    with pytest.raises(ts.InputError, match="its sequence has 9"):
        ts.read_counts(saved("t\t3\t5\t7 / t\t15\t16\t2", "t.bedgraph"), **options)
    with pytest.raises(ts.InputError, match="leave out flanks="):
        text = "transcript,from_cds_start,from_cds_stop,a / t,0,-2,5 / t,1,-1,8 / t,2,0,3"
        ts.read_counts(saved(text), flanks=(1, 0))


def test_a_fit_takes_the_options_and_a_gene_set_stores_them(cli, saved, tmp_path):
    counts = saved(" / ".join(f"t\t{i + 1}\t{(40, 3, 5)[i % 3]}" for i in range(120)), "reads.tsv")
    densities = saved("Name,YORF,density / a b,t,0.25 / c d,u,0.5")
    command = f"infer-rates {counts} --particle-size 10 --format jsonl"
    assert "--flanks" in cli(command, "--density", 0.01).err
    command += f" --per-base --flanks 30,30 --density-file {densities} --gene-column YORF"
    assert "--density-unit" in cli(command, "--gene", "t").err
    command += " --density-unit 'per 100 nt'"
    assert cli(command, "--gene", "t").data["measured"] == pytest.approx([0.0075] * 20)
    command += f" --jobs 1 --output {tmp_path / 'rates'}"
    assert cli(command).status == cli(command, "--resume").status == 0
    assert json.loads((tmp_path / "rates").read_text())["measured"] == pytest.approx([0.0075] * 20)
    for key, value in ("flanks", "30,27"), ("density_unit", "per kb"), ("gene_column", "2"):
        assert f"{key} was" in cli(command, "--resume", f"--{key.replace('_', '-')}", value).err


def test_a_pooled_fit_takes_the_options():
    genes = {f"g{i:02}": ts.read_counts(COUNTS, gene=f"g{i:02}").values for i in range(1, 7)}
    flanked = {gene: [9, 9, *counts, 9] for gene, counts in genes.items()}
    table = pd.DataFrame({"name": "x", "YORF": list(genes), "density": 0.5})
    options = {"flanks": (2, 1), "gene_column": "YORF"}
    with pytest.raises(ts.InputError, match=r"in doubt.*density_unit="):
        ts.infer_codon_rates(flanked, FASTA, table, **options)
    fit = ts.infer_codon_rates(flanked, FASTA, table, density_unit="per 100 nt", **options)
    assert fit.rates == ts.infer_codon_rates(genes, FASTA, 0.015).rates


@pytest.mark.parametrize(
    ("protein", "differs"), [("MLL", True), ("MP", True), ("MPSK", True), ("MPS", False)]
)
def test_a_translation_that_is_not_that_of_the_bases(saved, recwarn, protein, differs):
    qualifier = f'{"":21}/translation="{protein[:2]} / {"":21}{protein[2:]}"'
    feature = f"FEATURES /      CDS             1..12 / {qualifier}"
    path = saved(f"LOCUS       X 12 bp / {feature} / ORIGIN / 1 gtgccatcataa / //", "x.gb")
    assert ts.read_sequence_rates(path, {"GTG": 1, "CCA": 2, "TCA": 3, "TAA": 4}) == [1, 2, 3, 4]
    ts.read_counts(saved("5 / 7 / 2 / 9"), sequences=path)
    assert ["/translation" in str(note.message) for note in recwarn] == [True] * 2 * differs
