"""Tables of many genes, of read counts, and of a number for each gene."""

import gzip
import math
import random

import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.readers.counts import read_counts
from tasep_symbolic.genes.readers.per_gene import NumberChoice, look_up, per_gene

GENES = {"YA1": [4.5, 8.0, 5.5], "YB2": [3.0, 2.5, 9.0, 6.5]}
CODONS = {"YA1": ["ATG", "CCT", "TAA"], "YB2": ["ATG", "AAG", "CTG", "TGA"]}


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="table.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def rows(pattern):
    sites = [(g, i, CODONS[g][i], r) for g, rates in GENES.items() for i, r in enumerate(rates)]
    return [
        pattern.format(g=g, i=i + 1, c=c, r=r, n=n, e=int(g[-1]) + 850, m=g * (i == 0))
        for n, (g, i, c, r) in enumerate(sites)
    ]


def long_table(pattern, header=""):
    return "\n".join([header] * bool(header) + rows(pattern))


@pytest.mark.parametrize(
    "text",
    [
        long_table("{g},{c},{r}", "gene,codon,rate"),
        long_table("{i}\t{r}\t{g}", "pos\tvalue\tTranscript.ID"),
        long_table("{g};{r}", "Gen;Wert"),
        long_table("{g} {c} {r}"),
        long_table("{g} {r}"),
        long_table("{g},{i},{r}", "id,site,rate"),
        long_table("{m},{c},{r}", "gene,codon,rate"),
        long_table("{n},{g},{i},{r}", ",gene,position,rate"),
        long_table("{n},{g},{r}", ",orf,rate"),
        long_table("ABC1,{g},{r}", "gene,transcript,rate"),
        long_table("{g} {r}", "# gene rate"),
        "\n".join(["site,gene,rate", *sorted(rows("{i},{g},{r}"))]),
        long_table("{g},{r}", "gene,rate").replace("YB2", "gene,rate\nYB2", 1),
    ],
)
def test_long_tables(saved, text):
    path = saved(text)
    assert {gene: ts.read_rates(path, gene=gene) for gene in GENES} == GENES
    with pytest.raises(ts.InputError, match=r"2 genes \('YA1', 'YB2'.* gene="):
        ts.read_rates(path)
    with pytest.raises(ts.InputError, match="no gene 'YC3'"):
        ts.read_rates(path, gene="YC3")


def test_genes_may_be_numbers(saved):
    for header in "gene_id,site,rate", "":
        assert ts.read_rates(saved(long_table("{e},{i},{r}", header)), gene="852") == GENES["YB2"]


def test_labels_that_are_no_genes_and_genes_that_look_like_codons(saved):
    assert ts.read_rates(saved("gene,k\nCAT,1.5\nCAT,2\nTAT,3\nTAT,4"), gene="TAT") == [3, 4]
    for text in (
        "ATG 1.5 turn1\nGCT 2 turn1\nAAA 3 sheet2\nTAA 4 sheet2",
        "exon1 1.5\nexon1 2\nexon2 3\nexon2 4",
        "gene,strain,rate\na,wt,1.5\na,wt,2\na,ko,3\na,ko,4",
    ):
        with pytest.warns(ts.TasepWarning, match="changes here|unused"):
            assert ts.read_rates(saved(text)) == [1.5, 2, 3, 4]


def test_a_fault_spoils_only_its_own_gene(cli, saved):
    text = "gene,rate\na,1.5\na,2.5\nb,NA\nb,2.5\nc,1.5\nd,3,5\nd,1.5\nc,2.5\ne,4.5\ne,1.5\n"
    outcome = cli("batch --jobs 1", saved(text))
    found = {line.split(",")[1]: line for line in outcome.out.splitlines()[1:]}
    assert outcome.status == 1 and ",ok,2," in found["a"] and ",ok,2," in found["e"]
    assert "line 4: the rate is missing" in found["b"]
    assert "line 9: the gene 'c' appears again" in found["c"]
    assert "line 7: the row has more cells" in found["d"]


def test_a_table_longer_than_its_head_is_streamed(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("tasep_symbolic.genes.readers.tables.genes._HEAD", 50)
    rng = random.Random(4)
    genes = {
        f"g{i}": [rng.randint(10, 99) / 10 for _ in range(rng.randint(1, 30))] for i in range(45)
    }
    text = "".join(f"{gene}\t{rate}\n" for gene, rates in genes.items() for rate in rates)
    path = tmp_path / "all.tsv.gz"
    path.write_bytes(gzip.compress(f"gene\trate\n{text}".encode()))
    lines = cli("batch --jobs 1 --order 2", path).out.splitlines()[1:]
    for line, (gene, rates) in zip(lines, genes.items(), strict=True):
        _, name, _, sites, _, _, second, _ = line.split(",")
        assert (name, int(sites), float(second)) == (gene, len(rates), pytest.approx(-1 / rates[0]))
    assert cli("current --format json --gene g44 --rates-file", path).data["sites"] == len(rates)
    assert "--gene needs" in cli("current --rates 1,2 --gene g44").err


@pytest.mark.parametrize(
    "text",
    [
        "AUG \t 70 \nGCU \t 0 \nAAA \t NA \nUAA \t 3 \n",
        "position,codon,reads\n0,ATG,70\n1,GCT,0\n2,AAA,\n3,TAA,3.0\n",
        "codon;tAI_sd;count;rate\nATG;1;70;2\nGCT;1;0;2\nAAA;1;#N/A;2\nTAA;1;3;2\n",
        'count\n70\n0\n""\n3\n',
        "  7.0E+001\n  0.0000\n  NaN\n  3.0D0\n",
        "70,0,,3",
        "codon,n\nATG,70\nGCT,0\nAAA,NA\nTAA,3\n",
    ],
)
def test_counts_keep_their_zeros_and_gaps(saved, text):
    values, codons, name = read_counts(saved(text))
    assert values == pytest.approx([70, 0, math.nan, 3], nan_ok=True) and name == "table"
    assert codons == (["ATG", "GCT", "AAA", "TAA"] if "AAA" in text else None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ATG 5\nGCT -1\n", "line 2: a count cannot be negative"),
        ("ATG 5\nGCT many\nAAA 7\n", "line 2: 'many' is not a number"),
        ("pos,count\n1,5\n2,9\n5,7\n", "line 4: the site index has a gap"),
        ("codon,rate\nATG,5\nGCT,9\n", "seems to hold rates"),
        ("codon,reads_1,reads_2\nATG,5,4\nGCT,9,7\n", "column="),
        ("ATG,5\nGCT,9\nAAA,7\nSource: a paper\n", "line 4: .* neither a codon nor a count"),
        ("site,count\n1,NA\n2,NA\n", "no counts"),
    ],
)
def test_bad_counts(saved, text, message):
    with pytest.raises(ts.InputError, match=message):
        read_counts(saved(text))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("pos,count\n2,5\n3,0\n4,7\n", "position 2 is read as site 1"),
        ("5\n0\n\n7\n", "line 3: a blank"),
    ],
)
def test_counts_that_may_be_out_of_line_get_a_note(saved, text, note):
    with pytest.warns(ts.TasepWarning, match=note):
        assert read_counts(saved(text)).values == [5, 0, 7]


def test_counts_that_happen_to_count_up(saved):
    assert read_counts(saved("ATG 0\nGCT 1\nAAA 0\nCCC 1\nGGG 2\nTTT 3\n")).values == [
        0,
        1,
        0,
        1,
        2,
        3,
    ]


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        ("YA1 0.02\nYB2 0.05\n", "density"),
        ("gene,alpha,density\nYA1,0.02,0.5\nYB2,0.05,0.5\n", "alpha"),
        ("gene,alpha,density\nYA1,0.5,0.02\nYB2,0.5,0.05\n", "density"),
        (
            "Name;ORF;length;Initiation rate (1/s);alpha_sd\nA;YA1;9;0,02;1\nB;YB2;7;0,05;1\n",
            "alpha",
        ),
        ("Table S1\n0.02\tYA1\n0.05\tYB2\nNA\tYC3\n0.05\tYB2\n", "alpha"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*title")
def test_a_number_for_each_gene(saved, text, quantity):
    values = per_gene(saved(text), NumberChoice(quantity))
    assert [look_up([name], values)[0] for name in ("YA1", "YB2")] == [0.02, 0.05]


def test_faults_in_a_table_of_genes(saved):
    values = per_gene(saved("gene,alpha\na,\nb,0.1\nb,0.2\nc,0.3\nd,-1\n"), NumberChoice("alpha"))
    for name, message in (
        ("a", "line 2: .* missing"),
        ("b", "second"),
        ("d", "negative"),
        ("e", "'e' is"),
    ):
        with pytest.raises(ts.InputError, match=message):
            look_up([name], values)
    for header in "gene,density", "gene,initiation time", "gene,length":
        with pytest.raises(ts.InputError, match="the header 'alpha'"):
            per_gene(saved(f"{header}\na,0.1\nb,0.2\n"), NumberChoice("alpha"))
