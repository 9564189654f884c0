"""Numbers beside the counts are never sites, and plain tables are not taken for other layouts."""

import random

import pytest

import tasep_symbolic as ts

DRAW = random.Random(4)
COUNTS = {
    g: [DRAW.randint(1, 9) for _ in range(n)] for g, n in {"gA": 40, "gB": 31, "gC": 36}.items()
}
SEQUENCES = {g: "ATG" + "GCT" * (len(c) - 2) + "TAA" for g, c in COUNTS.items()}


@pytest.fixture
def read(tmp_path):
    def read(text, gene="gB", **options):
        path = tmp_path / "counts.txt"
        path.write_text(text)
        return ts.read_counts(path, gene=gene, **options).values

    return read


def by_gene(head, cells, counts=COUNTS):
    rows = [[g, *cells(c), *c] for g, c in counts.items()]
    return head + "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_site(head, cells, counts=COUNTS):
    rows = [[g, *cells(g, i), k] for g, c in counts.items() for i, k in enumerate(c) if k]
    return head + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("", lambda c: [sum(c)]),
        ("", lambda c: [len(c), sum(c)]),
        ("", lambda c: [sum(c), 3 * len(c)]),
        ("gene,total_reads\n", lambda c: [999]),
        ("gene,tpm,counts\n", lambda c: [2.5]),
        ("gene,length,total,counts\n", lambda c: [len(c), 999]),
        ("gene,counts\n", lambda c: []),
        ("gene,count1,count2\n", lambda c: []),
    ],
)
def test_numbers_before_the_counts(read, head, cells):
    assert read(by_gene(head, cells)) == COUNTS["gB"]


@pytest.mark.parametrize(
    ("head", "cells", "cause"),
    [
        ("", lambda c: [len(c) - 1], "length is given as '30', but it has 31"),
        ("", lambda c: [3 * len(c) + 3], "length is given as '96', but it has 31"),
        ("", lambda c: [101, 100 + 3 * len(c)], "starts and ends"),
        ("gene,cds_start,counts\n", lambda c: [5], "more than the coding sequence"),
    ],
)
def test_numbers_before_the_counts_that_are_refused(read, head, cells, cause):
    with pytest.raises(ts.InputError, match=cause):
        read(by_gene(head, cells))


def test_a_length_before_a_padded_row(read):
    padded = {g: c + ["NA"] * (40 - len(c)) for g, c in COUNTS.items()}
    assert read(by_gene("", lambda c: [40 - c.count("NA")], padded)) == COUNTS["gB"]


@pytest.mark.parametrize("name", ["codons", "aa"])
def test_a_length_under_any_name_shows_a_cut_list(read, name):
    rows = [f"{g}\t{len(c)}\t{c[:-2] if g == 'gB' else c}\n" for g, c in COUNTS.items()]
    with pytest.raises(ts.InputError, match="given as '31', but it has 29"):
        read(f"gene\t{name}\tcounts\n" + "".join(rows))


def test_a_length_in_bases_shows_counts_by_base(read):
    rows = [f"{g}\t{3 * len(c)}\t{[k for k in c for _ in range(3)]}\n" for g, c in COUNTS.items()]
    assert read("gene\tlength_nt\tcounts\n" + "".join(rows)) == [3 * k for k in COUNTS["gB"]]


def test_an_empty_column_names_no_gene(read):
    assert read("".join(f"\t{g}\t{c}\n" for g, c in COUNTS.items())) == COUNTS["gB"]


@pytest.mark.parametrize("label", ["5UTR", "three_prime_UTR", "utr3", "leader"])
def test_rows_of_utrs_under_any_header(read, label):
    text = by_site(
        "gene,position,feature,count\n", lambda g, i: [i + 1, "CDS" if i < 28 else label]
    )
    with pytest.raises(ts.InputError, match="'feature' shows rows of UTRs"):
        read(text)


def test_a_utr_far_down_a_table_by_nucleotide(read):
    text = by_site(
        "gene,nt_position,region,count\n",
        lambda g, i: [i + 1, "cds" if i < 1200 else "3utr"],
        {"gB": [2] * 1230},
    )
    with pytest.raises(ts.InputError, match="line 1202: the row is that of a UTR"):
        read(text)


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("gene,codon,count\n", lambda g, i: [i + 1]),
        ("gene,start,stop,count\n", lambda g, i: [3 * i + 1, 3 * i + 2]),
    ],
)
def test_other_names_in_a_table_without_zeros(read, head, cells):
    counts = {g: [k // 3 for k in c] for g, c in COUNTS.items()}
    assert read(by_site(head, cells, counts), sequences=SEQUENCES) == counts["gB"]


def test_nucleotides_with_their_codons_and_without_zeros(read):
    bases = {g: [x for k in c for x in (k, k // 9, 0)] for g, c in COUNTS.items()}
    text = by_site("gene,nt_pos,codon_pos,count\n", lambda g, i: [i + 1, i // 3 + 1], bases)
    assert read(text, sequences=SEQUENCES) == [k + k // 9 for k in COUNTS["gB"]]


def test_sequences_are_not_asked_for_twice(read):
    counts = {g: [k // 3 for k in c] for g, c in COUNTS.items()}
    text = by_site("gene,from,to,count\n", lambda g, i: [i, i + 1], counts)
    with pytest.raises(ts.InputError, match="needs the header 'position'"):
        read(text, sequences=SEQUENCES)


@pytest.mark.filterwarnings("ignore:.*(is read|are read)")
@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("gene,cds_start,cds_end,count\n", lambda g, i: [100, 100 + 3 * len(COUNTS[g])]),
        ("gene,bp,codon,count\n", lambda g, i: [900 - 3 * i, "GCT"]),
        ("gene,position,count\n", lambda g, i: [i + {"gA": 1, "gB": 41, "gC": 72}[g]]),
        ("gene,position,count\n", lambda g, i: [i + {"gA": 101, "gB": 901, "gC": 501}[g]]),
    ],
)
def test_plain_tables_with_coordinates(read, head, cells):
    assert read(by_site(head, cells)) == COUNTS["gB"]


def test_a_chosen_column_beside_lists_of_replicates(read):
    rows = [f"A{i}\t{k}\t1,2,3\n" for i, k in enumerate(COUNTS["gB"], 1)]
    with pytest.warns(match="a name of its own"):
        values = read("label\tcount\treplicates\n" + "".join(rows), gene=None, column="count")
    assert values == COUNTS["gB"]


def test_a_fit_to_the_totals_of_genes_is_not_reliable(cli, tmp_path):
    path = tmp_path / "totals.tsv"
    path.write_text("".join(f"YAL{i:03}W\t{200 + 7 * i % 90}\n" for i in range(12)))
    _, output, notes = cli(f"infer-rates {path} --density 0.01")
    assert "NOT reliable" in output
    assert "as in a table of genes" in notes


@pytest.mark.parametrize(("overrunning", "used"), [(2, 18), (12, 0)])
def test_positions_on_transcripts_spoil_the_genes_that_fit_by_chance(tmp_path, overrunning, used):
    names, path = [f"g{i}" for i in range(20)], tmp_path / "reads.bedgraph"
    ends = [150 if i >= 20 - overrunning else 100 for i in range(20)]
    rows = [f"{g}\t50\t60\t9\n{g}\t70\t{end}\t4\n" for g, end in zip(names, ends, strict=True)]
    path.write_text("".join(rows))
    sequences = dict.fromkeys(names, SEQUENCES["gA"])
    if used:
        assert ts.infer_codon_rates(path, sequences).genes == used
    else:
        with pytest.raises(ts.InputError, match="12 of the first 20 genes have counts past"):
            ts.infer_codon_rates(path, sequences)


def test_a_list_without_a_name_is_an_error(read):
    with pytest.raises(ts.InputError, match="line 1: the name of the gene is missing"):
        read("\t3,1,4,1\ngB\t5,9,2,6\ngC\t5,3,5,8\n", gene="line 1")


def test_a_record_of_counts_that_is_too_long_spoils_no_other(read, monkeypatch):
    monkeypatch.setattr("tasep_symbolic.genes.readers.count_layouts.fasta._LONGEST_RECORD", 20)
    text = f">gA\n{'3 ' * 30}\n>gB\n4 0 7\n"
    assert read(text) == [4, 0, 7]
    with pytest.raises(ts.InputError, match="line 1: the gene is longer than the limit"):
        read(text, gene="gA")
