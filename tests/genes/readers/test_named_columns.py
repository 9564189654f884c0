"""Users say which column holds what and which rows count, and guesses show themselves."""

import csv
import json
import random

import pytest

import tasep_symbolic as ts

DRAW = random.Random(7)
SENSE = ["GCT", "AAA", "GAA", "TCC", "CTG", "GGT"]
CODONS = {g: ["ATG", *DRAW.choices(SENSE, k=n), "TAA"] for g, n in {"gA": 38, "gB": 42}.items()}
SEQUENCES = {g: "".join(codons) for g, codons in CODONS.items()}
COUNTS = {g: [DRAW.randint(15, 40) for _ in codons] for g, codons in CODONS.items()}
SITES = [(g, i, CODONS[g][i], k) for g, counts in COUNTS.items() for i, k in enumerate(counts)]
RATES = {"gene": "id", "position": "at", "rate": "v"}


@pytest.fixture
def saved(tmp_path):
    def save(rows, name="table.txt"):
        if not isinstance(rows, str):
            rows = "".join("\t".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / name).write_text(rows)
        return tmp_path / name

    return save


def shuffled(rows):
    return random.Random(1).sample(rows, len(rows))


def stacked():
    header = "transcript_id gene_id codon_seq codon_index codon_count_sum frame_1_count sample"
    return [header.split()] + [
        [g, g.upper(), codon, i + 1, k + more, k // 2, sample]
        for sample, more in (("ctl", 0), ("heat", 50))
        for g, i, codon, k in SITES
    ]


@pytest.fixture
def unordered(saved):
    """A gene, a window, a count, a base from 0 and a transcript, with no rows for zeros."""
    rows = [[g, SEQUENCES[g][3 * i :][:30], k, 3 * i, f"t{g}"] for g, i, _, k in SITES if i % 5]
    return saved(shuffled(rows))


def test_unordered_rows_by_base_without_zeros(unordered):
    columns = {"gene": 1, "position": 4, "count": 3}
    options = {"sequences": SEQUENCES, "per_base": True, "first_position": 0}
    counts = ts.read_counts(unordered, columns=columns, gene="gB", **options)
    assert counts.values == [k if i % 5 else 0 for i, k in enumerate(COUNTS["gB"])]


def test_named_positions_that_show_no_start_get_a_note(saved):
    path = saved([["g", "at", "n"], ["gA", 5, 9], ["gA", 2, 7]])
    with pytest.warns(ts.TasepWarning, match="count from 1; first_position="):
        ts.read_counts(path, columns={"gene": 1, "position": 2, "count": 3}, sequences=SEQUENCES)


def test_a_refusal_numbers_the_columns_and_suggests_naming_them(unordered):
    with pytest.raises(ts.InputError, match=r"columns={'gene': N, 'position': N") as caught:
        ts.read_counts(unordered)
    gene, _, count, base, _ = unordered.read_text().split("\n")[0].split("\t")
    assert f"first rows are [1] {gene} [2] " in str(caught.value)
    assert f"[3] {count} [4] {base} [5] t{gene} / [1] " in str(caught.value)
    assert "column=" not in str(caught.value)


@pytest.mark.parametrize(
    ("rows", "options", "note"),
    [
        ([[DRAW.randint(20, 40) for _ in range(40)] for _ in range(20)], {"column": 3}, "count=3,"),
        ([["g", i, 30 + i % 4, "x"] for i in range(1, 9)], {}, "position=2,count=3, .* 1 and 4"),
        ([[g, "x", ",".join(map(str, c))] for g, c in COUNTS.items()], {"gene": "gA"}, "column 2"),
        ([["g", 2 * i, 2 * i + 2, 5, 9] for i in range(6)], {"column": 5}, "column 4 unused"),
    ],
)
def test_unused_columns_without_a_header_get_a_note(saved, rows, options, note):
    sequences = {"g": "ATGGCTGCTTAA"} if options.get("column") == 5 else None
    with pytest.warns(ts.TasepWarning, match=f"no header, .*{note}"):
        ts.read_counts(saved(rows), sequences=sequences, **options)


@pytest.mark.parametrize("title", [[], [["Table 2"], ["v", "at"]], [["# made up"]]])
@pytest.mark.parametrize("header", [["v", "rate", "at", "id", "sd"], ["v", 30, "at", "id", 2024]])
def test_named_columns_of_rates_in_any_order(saved, title, header):
    rows = [[k / 4, "Total" if i == 3 else -1, i, g, "x" * (i % 2)] for g, i, _, k in SITES]
    path = saved([*title, header, *shuffled(rows)])
    assert ts.read_rates(path, columns=RATES, gene="gB") == [k / 4 for k in COUNTS["gB"]]


def test_a_first_row_with_remarks_is_no_title(saved):
    rows = [[1, 5, "start", "of", "the", "gene"], [2, 7], [3, 6], [4, 9]]
    assert ts.read_rates(saved(rows), columns={"position": 1, "rate": 2}) == [5, 7, 6, 9]


def test_names_may_hold_other_separators(saved):
    rows = [[f"{g}|G|-|2618|CDS:1-9|", i, k, "a;2,b"] for g, i, _, k in SITES]
    counts = ts.read_counts(
        saved(rows), columns={"gene": 1, "position": 2, "count": 3}, gene="gB|G|-|2618|CDS:1-9|"
    )
    assert counts.values == COUNTS["gB"]


def test_a_chosen_row_is_not_turned_into_sites_with_its_label(saved):
    with pytest.raises(ts.InputError, match="could each hold"):
        ts.read_rates(saved([[7, 1.5, 2.5, 3.5], [8, 4.5, 5.5, 6.5]]), where={1: 8})


def test_named_counts_that_slip_past_their_header_get_a_note(saved):
    path = saved("gene,at,n\ng,1,20\ng,2,7,5\ng,3,9\ng,4,8\n")
    with pytest.warns(ts.TasepWarning, match="line 3: the row has more cells than the header"):
        ts.read_counts(path, columns={"gene": 1, "position": 2, "count": 3})


def test_a_named_column_of_lists(saved):
    rows = [[7, ",".join(map(str, c)), 12, "1,2,3", g] for g, c in COUNTS.items()]
    counts = ts.read_counts(saved(rows), columns={"gene": 5, "count": 2}, gene="gB")
    assert counts.values == COUNTS["gB"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[3, 2.5], [1, 4], [4, 1.5]], "has a gap: 3 follows 1"),
        ([[2, 2.5], [1, 4], [2, 1.5]], "does not increase"),
        ([[3, 2.5], [2, 4], [4, 1.5]], "starts at 2"),
        ([[1, 2.5], ["x", 4], [2, 1.5]], "line 2: 'x' is not a site index"),
    ],
)
def test_named_positions_of_rates_must_be_whole(saved, rows, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.read_rates(saved(rows), columns={"position": 1, "rate": 2})


@pytest.mark.parametrize(
    ("text", "note"),
    [("gene,k\na,1.5\nb,2\n", "genes are joined"), ("site,k\n2,1.5\n1,2\n", "order of the file")],
)
def test_a_column_that_is_left_out_may_contradict_the_order(saved, text, note):
    with pytest.warns(ts.TasepWarning, match=note):
        assert ts.read_rates(saved(text), columns={"rate": "k"}) == [1.5, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"count": 2}}, "position, codon and rate, not 'count'"),
        ({"columns": {"gene": 1}}, "add 'rate'"),
        ({"columns": {"rate": 2}, "column": 2}, "no column="),
        ({"columns": {"rate": 0}}, "number from 1"),
        ({"columns": {"rate": 2, "position": "k"}}, "'k' is given two roles"),
        ({"columns": {"rate": "v"}}, "'v' does not exist; the columns are 'run', 'k'"),
        ({"columns": "rate=2"}, "must be a dict"),
        ({"where": {"run": "c"}}, "no row has 'run=c', only 'a', 'b'"),
        ({"where": {"run": ["a", "b"]}}, "one value"),
        ({"where": {"sample": "a"}}, "'sample' does not exist"),
    ],
)
def test_bad_choices(saved, options, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.read_rates(saved("run,k\na,1.5\nb,2.5\n"), **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("current --rates 1,2 --where a=b", "need --rates-file"),
        ("current --rates-file examples/rates.dat --columns 3", "expected ROLE=C"),
        ("current --rates-file examples/rates.dat --where a=1 --where a=2", "given twice"),
        ("batch examples/rates.dat --at 0.1 --at-column a", "from --at-file"),
        ("infer-rates examples/counts.csv --density-column a", "from --density-file"),
    ],
)
def test_bad_options(cli, options, cause):
    assert cause in cli(options).err


@pytest.mark.parametrize("sequences", [None, SEQUENCES])
@pytest.mark.parametrize(
    "choice", [{"column": "codon_count_sum"}, {"columns": {"gene": 1, "position": 4, "count": 5}}]
)
def test_stacked_samples(saved, choice, sequences):
    options = {"gene": "gB", "sequences": sequences} | choice
    path = saved(stacked())
    assert ts.read_counts(path, where={"sample": "ctl"}, **options).values == COUNTS["gB"]
    with pytest.raises(ts.InputError, match=r"where={'sample': 'ctl'}") as caught:
        ts.read_counts(path, **options)
    assert "column 'gene'" not in str(caught.value)


@pytest.mark.parametrize("joint", [",", "\t"])
def test_stacked_samples_with_a_row_for_each_gene(saved, joint):
    rows = [
        [g, run, joint.join(str(k * run) for k in c)]
        for run in (3, 2, 1)
        for g, c in COUNTS.items()
    ]
    assert ts.read_counts(saved(rows), where={2: 1}, gene="gB").values == COUNTS["gB"]


def test_a_row_keeps_the_gene_of_a_row_that_is_left_out(saved):
    path = saved("gene,run,rate\na,x,1.5\n,y,2.5\n,x,3.5\nb,y,4.5\n,x,5.5\n,x,6.5\n")
    assert ts.read_rates(path, where={"run": "x"}, gene="a") == [1.5, 3.5]
    assert ts.read_rates(path, where={"run": "x"}, gene="b") == [5.5, 6.5]


def test_conditions_hold_together_however_values_are_spelled(saved):
    path = saved("run,kept,k\n1.0,TRUE,1.5\n1.0,FALSE,9\n2.0,TRUE,9\n1.0,TRUE,2.5\n")
    assert ts.read_rates(path, where={"run": 1, "kept": True}) == [1.5, 2.5]


def test_a_sample_that_is_named_only_once_gets_a_note(saved):
    with pytest.warns(ts.TasepWarning, match="line 3: rows with nothing in the column 'run'"):
        ts.read_rates(saved("site,run,k\n1,a,1.5\n2,,2.5\n1,b,3.5\n"), where={"run": "a"})


def test_a_codon_table_of_several_species(cli, saved):
    rows = [["tRNA", "x", "y", "species"], ["CAT", "ATG", 9, "fly"], ["AGC", "GCT", 9, "fly"]]
    table = saved([*rows, ["CAT", "ATG", 2, "yeast"], ["AGC", "GCT", 4, "yeast"]])
    gene, choice = saved("ATGGCT", "g.fa"), "--columns codon=x,rate=y --where species=yeast"
    options = {"columns": {"codon": "x", "rate": "y"}, "where": {"species": "yeast"}}
    assert ts.read_sequence_rates(gene, table, **options) == [2, 4]
    data = cli(f"current --format json {choice} --sequence {gene} --codon-rates {table}").data
    assert data["coefficients"][2] == -0.5
    data = cli(f"batch {gene} --jobs 1 --format jsonl {choice} --codon-rates {table}").data
    assert data["coefficients"][2] == -0.5


PER_GENE = (
    "Gene (systematic),L,alpha_phys,rho_phys,rho_max\ngA,40,0.1,0.01,0.08\ngB,44,0.2,0.02,0.08\n"
)


def test_the_column_of_densities_is_chosen(cli, saved):
    counts, table = saved(stacked()), saved(PER_GENE, "genes.csv")
    fasta = saved("".join(f">{g}\n{s}\n" for g, s in SEQUENCES.items()), "cds.fa")
    options = f"{counts} --columns gene=1,position=4,count=5 --where sample=ctl"
    options += f" --density-file {table} --sequences {fasta}"
    assert "choose one with --density-column" in cli(f"infer-rates {options} --gene gB").err
    options += " --density-column rho_phys"
    one = cli(f"infer-rates {options} --gene gB --format json").data
    assert sum(one["measured"]) / 44 == pytest.approx(0.02)
    rows = cli(f"infer-rates {options} --jobs 1 --format jsonl").out.splitlines()
    assert json.loads(rows[1])["measured"] == one["measured"]
    assert cli(f"infer-codon-rates {options} --trim 2 --format json").data["genes"] == 2


def test_a_batch_resumes_only_with_the_same_choices(cli, saved, tmp_path):
    rows = [[g, i, k, run] for run in "xy" for g, i, _, k in SITES]
    command = f"batch {saved(rows)} --at-file {saved(PER_GENE, 'genes.csv')} --jobs 1 --resume"
    command += f" --output {tmp_path / 'J.csv'} --columns gene=1,position=2,rate=%s --where 4=%s"
    command += " --at-column %s"
    assert cli(command % (3, "x", "alpha_phys")).status == 0
    written = csv.DictReader((tmp_path / "J.csv").read_text().splitlines())
    assert [row["alpha"] for row in written] == ["0.1", "0.2"]
    assert cli(command % (3, "x", "alpha_phys")).status == 0
    assert "where was" in cli(command % (3, "y", "alpha_phys")).err
    assert "at_column was" in cli(command % (3, "x", "rho_max")).err
    swapped = command.replace("position=2,rate=%s", "position=%s,rate=2")
    assert "columns was" in cli(swapped % (3, "x", "alpha_phys")).err


def test_where_compares_numbers_by_value_and_notes_two_spellings(saved):
    path = saved("at,v,T\n1,2.5,30\n1,4.5,37.5\n2,5.5,37.50\n")
    with pytest.warns(ts.TasepWarning, match="line 4: '37.50' is kept too"):
        assert ts.read_rates(path, columns={"rate": "v"}, where={"T": 37.5}) == [4.5, 5.5]


@pytest.mark.parametrize("where", [None, {"run": "x"}])
def test_a_row_without_a_gene_among_rows_in_any_order_gets_a_note(saved, where):
    path = saved("id,at,v,run\na,1,2.5,x\nb,1,4.5,x\na,2,5.5,x\n,3,6.5,x\n")
    with pytest.warns(ts.TasepWarning, match="names no gene is read as one of the gene above"):
        assert ts.read_rates(path, columns=RATES, where=where, gene="a") == [2.5, 5.5, 6.5]


def test_genes_that_are_joined_get_a_note_though_their_positions_fit(saved):
    path = saved("gene,at,n\na,1,2\na,2,0\nb,3,4\nb,4,5\n")
    with pytest.warns(ts.TasepWarning, match="'gene' is not used, so its genes are joined"):
        ts.read_counts(path, columns={"position": "at", "count": "n"})


def test_a_condition_that_no_row_of_counts_meets_is_an_error(saved):
    path = saved("at,n,run\n1,2,x\n2,0,x\n")
    with pytest.raises(ts.InputError, match="no row has 'run=y', only 'x'"):
        ts.read_counts(path, columns={"position": "at", "count": "n"}, where={"run": "y"})
