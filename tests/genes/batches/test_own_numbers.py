"""Each gene gets its own number, in the right unit, and with the verdict that came with it."""

import csv

import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.batches.executors import local_executor
from tasep_symbolic.genes.readers.per_gene import NumberChoice, look_up, per_gene

CODONS = "codon,rate / ATG,4 / GCT,8 / AAA,2 / TAA,5"
PARALOGUES = {
    "fasta": ">tuf [locus_tag=b1] / ATGGCTTAA / >tuf [locus_tag=b2] / ATGAAATAA",
    "table": "gene,locus_tag,rate / tuf,b1,4.5 / tuf,b1,8 / tuf,b2,4.5 / tuf,b2,2",
    "genbank": " / ".join(
        [
            "LOCUS       TOY 18 bp / FEATURES",
            *(
                f'     CDS             {span} / {"":21}/gene="tuf" / {"":21}/locus_tag="{tag}"'
                for span, tag in (("1..9", "b1"), ("10..18", "b2"))
            ),
            "ORIGIN / 1 atggcttaaatgaaataa / //",
        ]
    ),
}


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="table.csv"):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n")
        return tmp_path / name

    return saved


def rows(*files, **options):
    with local_executor(1) as executor:
        return ts.batch(list(files), executor=executor, **options).rows


@pytest.mark.parametrize("kind", PARALOGUES)
@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("gene,locus_tag,alpha / tuf,b1,0.1 / tuf,b2,0.2", [(0.1, ""), (0.2, "")]),
        ("gene,alpha / tuf,0.1 / b2,0.2", [(0.1, "2 genes share"), (0.2, "")]),
        ("gene,alpha / tuf,0.1 / other,0.2", [(0.1, "2 genes share")] * 2),
        ("gene,alpha / tuf,0.1 / tuf,0.2", [(None, "second, different")] * 2),
        ("gene,locus_tag,alpha / tuf,b1,0.1 / x,b3,0.2", [(0.1, ""), (None, "missing")]),
    ],
)
def test_genes_that_share_a_name(saved, kind, table, expected):
    codons = None if kind == "table" else saved(CODONS, "codons.csv")
    result = rows(saved(PARALOGUES[kind], "genes"), codon_rates=codons, at_file=saved(table))
    assert [row["gene"] for row in result] == ["b1", "b2"]
    for row, (alpha, message) in zip(result, expected, strict=True):
        assert row["alpha"] == alpha
        assert message in row["message"] if message else not row["message"]


def test_a_name_that_is_shared_across_files_or_has_two_numbers(saved):
    files = [saved(f">{text} / ATGTAA", text[:1]) for text in ("a gene:X", "b gene:X", "c gene:Y")]
    result = rows(*files, codon_rates=saved(CODONS), at={"X": 0.1, "b": 0.2, "c": 0.3, "Y": 0.4})
    assert [row["alpha"] for row in result] == [0.1, 0.2, 0.3]
    assert "2 genes share" in result[0]["message"] and "'Y' has another" in result[2]["message"]


@pytest.mark.parametrize(
    ("header", "density"),
    [
        ("density (per codon)", 0.005),
        ("Ribosome density (per nt)", 0.015),
        ("density_per_nucleotide", 0.015),
        ("ribosomes/base", 0.015),
        ("rho (nt^-1)", 0.015),
        ("density [1/bp]", 0.015),
        ("Density (ribosomes per 100 nt)", 0.00015),
        ("ribosomes per kb", 0.000015),
        ("density per 100 codons", 0.00005),
    ],
)
def test_a_density_is_converted_to_codons(saved, header, density):
    values = per_gene(saved(f"ORF\t{header} / g1\t0.005 / g2\t0.004"), NumberChoice("density"))
    assert look_up(["g1"], values)[0] == density


def test_units_that_are_not_converted(saved):
    both = saved("gene,density per nt,density / g1,0.005,0.016 / g2,0.004,0.012")
    assert per_gene(both, NumberChoice("density"))["g1"] == 0.016
    for header in "density (%)", "density (RPKM)", "density per mRNA", "density per s":
        with pytest.raises(ts.InputError, match="ribosomes per codon"):
            per_gene(saved(f"gene,{header} / g1,0.5 / g2,0.4"), NumberChoice("density"))
    for above in "# per nt / gene,density", "gene,density / ,(per nt)":
        with pytest.raises(ts.InputError, match="density_unit="):
            per_gene(saved(f"{above} / g1,0.005 / g2,0.004"), NumberChoice("density"))
    for header, note in ("alpha (1/min)", "per minute"), ("T1", "a title"), ("2024", "for a gene"):
        with pytest.warns(ts.TasepWarning, match=note):
            assert (
                per_gene(saved(f"gene,{header} / a,0.5 / b2,0.4"), NumberChoice("alpha"))["a"]
                == 0.5
            )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("site,rate,flag,reliable / 1,2.5,ok,false / 2,3.5,ok,false", "'reliable' says so"),
        ("site,rate,reliable,message / 1,2.5,FALSE,too few / 2,3.5,FALSE,", "too few"),
        ("rate,reliable / 2.5,0 / 3.5,0", "'reliable' says so"),
        ("site,rate,flag / 1,2.5,queued / 2,3.5,ok", "1 of 2 sites have a stand-in"),
        ("site,rate,flag / 1,2.5,ok / 2,3.5,no reads", "no reads"),
    ],
)
def test_rates_that_are_not_reliable_say_so(cli, saved, text, cause):
    path = saved(text)
    with pytest.warns(ts.TasepWarning, match=f"not reliable: .*{cause}"):
        assert ts.read_rates(path) == [2.5, 3.5]
    assert cause in cli("current --rates-file", path).err
    assert cause in rows(path)[0]["message"]
    for options in {"at": 0.01}, {"density": 0.01}:
        [row] = rows(path, **options)
        assert row["reliable"] is False and row["message"].count(cause) == 1


def test_each_gene_of_a_table_has_its_own_verdict(saved):
    path = saved(
        "gene,rate,flag,reliable / a,2,ok,True / a,3,no reads,True / b,2,ok,False / b,3,ok,False"
    )
    assert ts.read_rates(path, gene="a") == [2, 3]
    assert [row["reliable"] for row in rows(path, at=0.01)] == [True, False]


def test_only_the_codons_that_a_sequence_uses_count(saved, tmp_path):
    text = "codon,rate,flag,reliable / ATG,4,ok,true / GCT,8,few reads,false / TAA,5,no reads,false"
    table, genes = saved(text), saved(">a / ATGATGTAA / >b / ATGGCTTAA", "genes.fa")
    assert ts.read_sequence_rates(genes, table, gene="a", beta=3.0) == [4, 4, 3]
    with pytest.warns(ts.TasepWarning, match="GCT is not reliable .*line 3: few reads.* of TAA"):
        ts.read_sequence_rates(genes, table, gene="b")
    options = {"codon_rates": table, "beta": 3, "at": 0.01}
    a, b = rows(genes, **options)
    assert (a["reliable"], a["message"], b["reliable"]) == (True, "", False)
    assert "few reads" in b["message"]
    rows(genes, output=tmp_path / "J.csv", **options)
    saved(text.replace("false", "true"))
    with pytest.raises(ts.InputError, match="input has changed"):
        rows(genes, output=tmp_path / "J.csv", resume=True, **options)


def test_an_alpha_that_is_not_reliable_says_so(cli, saved, tmp_path):
    rates = "gene,rate,reliable / a,2.5,true / a,3.5,true / b,2.5,false / b,3.5,false"
    rows(saved(rates), density=0.01, output=tmp_path / "J.csv")
    plain = saved("gene,rate / a,2.5 / a,3.5 / b,2.5 / b,3.5")
    a, b = rows(plain, at_file=tmp_path / "J.csv")
    assert (a["reliable"], a["message"], b["reliable"]) == (True, "", False)
    assert "alpha is not reliable" in b["message"] and "says so" in b["message"]

    header, row = cli("infer-alpha --rates 2.5,3.5 --density 0.01 --format csv").out.splitlines()
    with pytest.raises(ts.InputError, match="no column holds the names"):
        rows(plain, at_file=saved(f"{header} / {row}", "alpha.csv"))
    doubted = saved(f"gene,{header} / a,{row.replace('true,', 'false,saturated')}", "alpha.csv")
    first = rows(plain, at_file=doubted)[0]
    assert first["alpha"] == float(next(csv.reader([row]))[0])
    assert first["reliable"] is False and "saturated" in first["message"]


@pytest.mark.parametrize("command", ["current --at 0.01", "infer-alpha --density 0.01"])
@pytest.mark.parametrize("verdict", ["true", "false"])
def test_an_answer_is_no_more_reliable_than_its_rates(cli, tmp_path, command, verdict):
    path = tmp_path / "rates.csv"
    path.write_text("rate,reliable\n" + "".join(f"{rate},{verdict}\n" for rate in (2.5, 3.5, 4.5)))
    data = cli(f"{command} --format json --rates-file", path).data
    assert data["reliable"] == (verdict == "true")
    assert ("the rates are not reliable" in data["reason"]) == (verdict == "false")
