"""Files that look like something they are not: each is read rightly, noted or refused."""

import math

import openpyxl
import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.readers.counts import read_counts
from tasep_symbolic.genes.readers.per_gene import NumberChoice, look_up, per_gene

RATES = [1.5, 7.5, 4.5, 6.5]


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="table.txt"):
        (tmp_path / name).write_text(text.replace(" / ", "\n") + "\n")
        return tmp_path / name

    return saved


def labelled(header, labels, separator=","):
    rows = [f"{label}{separator}{rate}" for label, rate in zip(labels, RATES, strict=True)]
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    "text",
    [
        labelled("site,dwell time,elongation rate (1/s)", ["1,.2", "2,.4", "3,.1", "4,.9"]),
        labelled("log_rate,rate", [".2", ".4", ".1", ".9"]),
        labelled("residue,rate", "1234"),
        labelled("site,residue,rate", ["1,41", "2,42", "3,43", "4,44"]),
        labelled("site,symbol,rate", ["1,M", "2,G", "3,G", "4,P"]),
        labelled("seq,rate", ["Met", "Met", "Pro", "Pro"]),
        labelled("seq,rate", ["AAA", "AAA", "CCC", "CCC"]),
        labelled("symbol,rate", ["k1", "k2", "k3", "k4"]),
        labelled("site,CDS,rate", ["1,no", "2,yes", "3,yes", "4,no"]),
        labelled("locus,rate", "1234"),
        labelled("site,1/tau", "1234"),
        labelled("site,codons per ms", "1234"),
        "gene,1,2,3,4 / ACT1,1.5,7.5,4.5,6.5",
        "site,rate / 1,1.5 / , / 2,7.5 / # slow / 3,4.5 / 4,6.5 / ,",
        "rate,note / 1.5, / 7.5, / 4.5, / 6.5,mean of two",
    ],
)
def test_one_gene_without_a_note(saved, cli, text):
    assert ts.read_rates(saved(text)) == RATES
    [row] = cli("batch --jobs 1", saved(text)).out.splitlines()[1:]
    assert ",ok,4," in row


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (labelled("name,rate", ["ACT1", "", "TUB2", ""]), "line 4: .* one gene"),
        (labelled("name,rate", ["ACT1", "TUB2"] * 2), "line 3: .* one gene"),
        (labelled("name,rate", ["actin", "tubulin"] * 2), "one gene"),
        (labelled("symbol,rate", ["ACT1", "TUB2", "CDC3", "RPL4"]), "one gene"),
        (labelled("", ["1 RFP", "2 RFP", "3 URA3", "4 URA3"], " "), "one gene|unused"),
        (labelled("", ["GLY", "GLY", "PRO", "PRO"], " "), "one gene"),
        ("# actin / 1.5 / 7.5 /  / # tubulin / 4.5 / 6.5", "line 5: .* another gene"),
        ("rate,sd / 1.5,.1 / , / 7.5,.1 / 4.5,.2 / 6.5,.1", "line 3: the empty row"),
        ('rate / 1.5 / 7.5 / 4.5 / 6.5 / ""', "line 6: the empty row"),
        (labelled("site,drop-off rate", "1234"), "rates of hops"),
    ],
)
def test_one_gene_with_a_note(saved, text, note):
    with pytest.warns(ts.TasepWarning, match=note):
        assert ts.read_rates(saved(text)) == RATES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (labelled(f"dwell,{name}", [".2", ".4", ".1", ".9"]), "could each hold")
            for name in ("initiation rate", "abortion_rate", "k_off", "mystery rate")
        ),
        (labelled("residue,rate", "1289"), "gap"),
        (labelled(",residue,rate", ["0,1", "1,4", "2,7", "3,9"]), "gap"),
        (labelled("AA,rate", "1231"), "does not increase"),
        (labelled("locus,rate", "1245"), "gap"),
        (labelled("symbol,rate", ["ACT1", "ACT1", "TUB2", "TUB2"]), "2 genes"),
        (labelled("locus,site,rate", ["a,1", "b,1", "a,2", "b,2"]), "2 genes"),
        *(
            (text, "dwell_times=True")
            for name in ("1/k", "1/v", "rate^-1", "s/codon", "ms per codon", "seconds")
            for text in (labelled(f"site,{name}", "1234"), f"{name} / 1.5 / 7.5")
        ),
        (labelled("site,log_rate", "1234"), "logarithms"),
        ("ln(k) / 1.5 / 7.5", "logarithms"),
        ("occupancies / 1.5 / 7.5", "infer_rates"),
        *(
            (labelled("label,rate", [*"xyz", label]), "line 5: .* summary")
            for label in ("Avg.", "Mean rate", "harmonic_mean")
        ),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(ts.InputError, match=message):
        ts.read_rates(saved(text))


def test_a_codon_table_with_a_rate_of_something_else(saved):
    gene = saved("ATGGCT", "gene.fa")
    with pytest.raises(ts.InputError, match="could each hold"):
        ts.read_sequence_rates(gene, saved("codon,time,slip rate / ATG,.5,.01 / GCT,.2,.03"))
    ours = saved("codon,rate,spread,sites / ATG,2.5,.1,1 / # Ala / GCT,4,.3,2")
    assert ts.read_sequence_rates(gene, ours) == [2.5, 4]


def test_missing_counts_keep_their_sites(saved, tmp_path):
    book = openpyxl.Workbook()
    for row in ["count", "sd"], [9, 3], [], [4, 2], [6, 2]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    for path in saved("count,sd / 9,3 / , / 4,2 / 6,2"), tmp_path / "a.xlsx":
        assert read_counts(path).values == pytest.approx([9, math.nan, 4, 6], nan_ok=True)
    values = read_counts(saved('count / 9.0 / 0.0 / "" / ""')).values
    assert values == pytest.approx([9, 0, math.nan, math.nan], nan_ok=True)


def test_doubtful_counts(saved):
    for text, note in (
        ("pos;count / 1;12 / 2;2.300 / 3;40", "2.300 is read as 2.3;"),
        ("count\tsd / 9\t3 / \t / 4\t2 / 6\t2", "line 3: a blank"),
        ("name,count / ACT1,9 / ,4 / TUB2,6 / ,8", "one gene"),
    ):
        with pytest.warns(ts.TasepWarning, match=note):
            read_counts(saved(text))
    with pytest.raises(ts.InputError, match="gap"):
        read_counts(saved("residue,count / 1,9 / 2,4 / 6,7 / 7,3"))


@pytest.mark.parametrize(
    "name", ["elongation_rate", "exit rate", "beta", "log_alpha", "initiation interval", "1/alpha"]
)
def test_other_numbers_are_no_alpha(saved, name):
    with pytest.raises(ts.InputError, match="the header 'alpha'"):
        per_gene(saved(f"gene,{name} / a1,0.3 / b2,0.4"), NumberChoice("alpha"))


@pytest.mark.parametrize(
    "text",
    [
        "gene,paralog,alpha / a1,c3,0.3 / b2,d4,-1",
        "gene,init_codon,rate / a1,ATG,0.3 / b2,GTG,-1",
        "Entry,Gene,rate / P01,a1,0.3 / P02,b2,-1",
        "symbol,log_alpha,alpha (1/s) / a1,-1.2,0.3 / b2,0.5,-1",
    ],
)
def test_a_gene_gets_only_its_own_alpha(saved, text):
    values = per_gene(saved(text), NumberChoice("alpha"))
    assert look_up(["a1"], values)[0] == 0.3
    for name, message in ("c3", "missing"), ("b2", "an alpha cannot"):
        with pytest.raises(ts.InputError, match=message):
            look_up([name], values)


def test_short_sequences_with_utrs(saved):
    table = saved("\n".join(f"{a}{b}{c} 2.5" for a in "ACGT" for b in "ACGT" for c in "ACGT"))

    def read(sequence):
        return ts.read_sequence_rates(saved(sequence, "gene.fa"), table)

    gene = "ATGCCAGGCCCAGGCCCATAA"
    for sequence in f"GTGCC{gene}GCCC", f"CCCGCC{gene}", f"AGGAGGCCCCCA{gene}", f"C{gene}CCTAA":
        with pytest.raises(ts.InputError, match="cannot be coding"):
            read(sequence)
    for sequence in f"CCACCA{gene}", f"TTGGCC{gene}", f"ATGCC{gene}GCCC":
        with pytest.warns(ts.TasepWarning) as caught:
            read(sequence)
        assert any("a gene may start" in str(note.message) for note in caught)
    assert len(read(f"GTGCCA{gene}")) == len(read(f"ATGGCC{gene}")) == 9


def test_a_blank_line_may_part_two_genes(saved):
    for text in "1.5 / 7.5 /  / 4.5 / 6.5", "gene,rate / a,1.5 / a,7.5 /  / a,4.5 / a,6.5":
        with pytest.warns(ts.TasepWarning, match="the blank line may start another gene"):
            assert ts.read_rates(saved(text)) == RATES
    assert ts.read_rates(saved("1 1.5 / 2 7.5 /  / 3 4.5 / 4 6.5")) == RATES
    assert ts.read_rates(saved("a1 1.5 / a1 7.5 /  / b2 4.5 / b2 6.5"), gene="b2") == RATES[2:]
    assert ts.read_rates(saved('rate,note / 1.5,"a / b" / 7.5, / 4.5, / 6.5,')) == RATES
    table = saved("ATG 2 / GCT 4")
    for text, line in ("ATGGCT /  / ATGGCT", 3), (">a / ATG / GCT /  / ATG / GCT", 5):
        with pytest.warns(ts.TasepWarning, match=f"line {line} may start another gene"):
            ts.read_sequence_rates(saved(text, "gene.fa"), table)
    assert len(ts.read_sequence_rates(saved("ATG /  / GCT /  / ATG", "gene.fa"), table)) == 3


@pytest.mark.parametrize("cell", ["<b>ATG</b>", "ATG*", "ATG (start)"])
def test_a_garbled_codon(saved, cell):
    for rows in f"{cell},5 / GCT,9 / AAA,7 / CCC,4", f"GCT,9 / AAA,7 / CCC,4 / {cell},5":
        line = 2 if rows.startswith(cell) else 5
        with pytest.raises(ts.InputError, match=f"line {line}: .* is not a codon"):
            read_counts(saved(f"codon,count / {rows}"))
        table = saved(f"codon,rate / {rows}")
        with pytest.raises(ts.InputError, match=f"line {line}: .* is not a codon"):
            ts.read_sequence_rates(saved("ATGGCT", "gene.fa"), table)
