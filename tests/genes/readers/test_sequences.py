import dataclasses
import gzip
import lzma
import sys

import pytest

import tasep_symbolic as ts

TABLE = "ATG 2\nGCT 4\nAAA 5\n"
GENE = ">gene one\nATGGCT\nAAAGCTTAA\n"


@pytest.fixture
def read(tmp_path):
    def read(sequence=GENE, table=TABLE, **options):
        for name, content in (("gene.fa", sequence), ("codons.txt", table)):
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return ts.read_sequence_rates(tmp_path / "gene.fa", tmp_path / "codons.txt", **options)

    return read


@pytest.mark.parametrize(
    "sequence",
    [
        GENE,
        "augGCUaaaGCUuaa",
        "ATG GCT AAA\r\n\r\nGCT TAG\r\n",
        "; old\n>é\rATGGCTAAAGCTTGA".encode("cp1252"),
        GENE.encode("utf-16"),
        GENE.encode("utf-8-sig"),
        gzip.compress(GENE.encode(), mtime=0),
        lzma.compress(GENE.encode()),
        "  1 atggctaaag\n 11 cttaa\n",
    ],
)
def test_forms_of_sequence(read, sequence):
    assert read(sequence, beta=7.0) == [2, 4, 5, 4, 7]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("aug;2,0\ngcu;4,0\naaa;5,0\nuaa;\nuag;NA\nuga;0\n", {}),
        ("UAA,*,\nAUG,M,2\nGCU,A,4\nAAA,K,5\nCCC,P,\n", {}),
        (
            "aa,codon,anticodon,count,rate,rate_sd\nMet,ATG,CAT,9,2,1\nAla,GCT,AGC,7,4,1\nLys,AAA,TTT,3,5,1\nmean,,,6,3.7,1\n",
            {},
        ),
        (
            "Table 2\ncodon\trate\tdwell time\nATG\t9\t0.5\nGCT\t9\t0.25\n"
            "AAA\t9\t0.2\nStop\t\t\nSource: a paper\n",
            {"dwell_times": True},
        ),
        (TABLE + "CCC 1/0\nGGG NA\nGGG NA\nTAA 0/0\n", {}),
        ("1 ATG 2 8\n2 GCT 4 8\n3 AAA 5 8\n", {"columns": {"codon": 2, "rate": 3}}),
        ("codon aa rate\nATG M 2\nGCT A 4\nTAA *\nAAA K 5\n", {}),
    ],
)
def test_forms_of_table(read, table, options):
    assert read(table=table, beta=7.0, **options) == [2, 4, 5, 4, 7]


def test_the_last_codon_gives_the_exit_rate(read):
    assert read(table=TABLE + "TAA 9\n") == [2, 4, 5, 4, 9]
    assert read(table=TABLE + "TAA 9\n", beta=7.0)[-1] == 7
    assert read("ATGGCT") == [2, 4]


@pytest.mark.parametrize(
    ("sequence", "table", "message"),
    [
        (GENE, TABLE, "line 3: codon 5: .* TAA; give the exit rate with beta="),
        (">g\nATGGC\n", TABLE, "line 2: .* 5 bases, which is not a multiple of three"),
        (">g\nATG\nGNT\nAAA", TABLE, "line 3: codon 2: GNT is an unknown codon"),
        ("ATGCCCAAA", TABLE, "line 1: codon 2: CCC is unknown"),
        ("ATGCCCAAA", TABLE + "CCC -\n", "CCC has no usable rate .*line 4"),
        ("ATGTAAAAA", TABLE, "stop codon TAA stands inside"),
        ("ATG-CTAAA", TABLE, "'-' is not a base"),
        (">a\nATG\n>b\nATG\n", TABLE, "line 3: .* batch"),
        (">a\n", TABLE, "empty"),
        ("", TABLE, "no sequence"),
        ("ATG", TABLE + "AUG 3\n", "line 4: the codon ATG has a second"),
        ("ATG", "ATG 2 3\nGCT 4 5\n", "columns="),
        ("ATG", "codon,value,sd\nATG,1,.1\nGCT,2,.2\nAAA,5,.1\n", "'value' and 'sd'"),
        ("ATG", "codon time\nATG 2\n", "dwell_times=True"),
        ("ATG", "1.5\n2.5\n", "no column holds codons"),
    ],
)
def test_faults_name_the_line_and_the_cause(read, sequence, table, message):
    with pytest.raises(ts.InputError, match=message):
        read(sequence, table)


STOPS = TABLE + "TAA 9\nTGA 9\nTAG 9\nCAT 1\nGGC 1\nACC 1\nAAT 1\n"


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        ("GCT ATG AAA TAA GCT", "no start codon.* TAA stands inside"),
        ("ATG AAA TAA GCT AAA", "ends in no stop codon.* as codon 3"),
        ("ATG TAA GCT TAG AAA TGA", "as do 1 more"),
        ("CAT GGC AAA CTA ACC", "a gene starts at base 2"),
    ],
)
def test_sequences_that_cannot_be_coding(read, sequence, message):
    with pytest.raises(ts.InputError, match=f"cannot be coding: .*{message}"):
        read(sequence, STOPS)


@pytest.mark.parametrize(
    ("sequence", "note", "expected"),
    [
        ("ATG TAG GCT TAA", "site 2 is read through", [2, 9, 4, 7]),
        ("GCT AAA TAA", "no start codon", [4, 5, 7]),
        ("ATG GCT AAA", "beta replaces the rate of AAA", [2, 4, 7]),
    ],
)
def test_unusual_genes_get_a_note(read, sequence, note, expected):
    with pytest.warns(ts.TasepWarning, match=note):
        assert read(sequence, STOPS, beta=7.0) == expected


def test_a_record_is_picked_by_its_name(read):
    genes = ">a\nATGGCT\n>lcl|b [gene=ACT1]\nATGAAA\n>c\nATG\n>c\nATG\n"
    assert read(genes, gene="lcl|b") == read(genes, gene="ACT1") == [2, 5]
    for name, message in ("c", "several genes"), ("d", "no gene 'd'"):
        with pytest.raises(ts.InputError, match=message):
            read(genes, gene=name)


BASES = "ccatggctgg aaataacctt aagcagccat"
FEATURES = [
    "CDS             join(3..8,11..16)",
    '                /gene="forward"',
    "CDS             complement(join(19..24,28..30))",
    '                /locus_tag="back"',
    "CDS             19..40",
    '                /gene="beyond"',
    "CDS             join(3..8,X01.1:1..3)",
    '                /gene="remote"',
]
GENBANK = (
    "LOCUS       TOY                       30 bp    DNA     linear   SYN 01-JAN-2020\n"
    "FEATURES             Location/Qualifiers\n"
    + "".join(f"     {line}\n" for line in FEATURES)
    + f"ORIGIN\n        1 {BASES}\n//\n"
)
EMBL = (
    "ID   TOY; SV 1; linear; DNA; STD; SYN; 30 BP.\nFH   Key             Location/Qualifiers\n"
    + "".join(f"FT   {line}\n" for line in FEATURES)
    + f"SQ   Sequence 30 BP;\n     {BASES}                                         30\n//\n"
)


@pytest.mark.parametrize("entry", [GENBANK, EMBL], ids=["genbank", "embl"])
def test_annotated_entries(read, entry, monkeypatch):
    assert read(entry, STOPS, gene="forward") == [2, 4, 5, 9]
    assert read(gzip.compress(entry.encode()), STOPS, gene="back") == [2, 4, 9]
    for text, gene, message in [
        (entry, None, "4 genes"),
        (entry, "beyond", "line 7: .* past the end"),
        (entry, "remote", "not in this entry"),
        (entry.replace("CDS ", "tRNA"), None, "no CDS"),
        (entry.removesuffix("//\n"), None, "cut short"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            read(text, STOPS, gene=gene)
    monkeypatch.setitem(sys.modules, "Bio", None)
    with pytest.raises(ImportError, match="pip install biopython"):
        read(entry)


def test_codon_rates_from_a_dict_or_a_fit_keep_their_verdict(tmp_path):
    path = tmp_path / "gene.fasta"
    path.write_text(">g\nATGGCCAAGTAA\n")
    table = {"AUG": 2, "gcc": 4.0, "AAG": "1/2"}
    assert ts.read_sequence_rates(path, table, beta=5.0) == [2, 4, 0.5, 5]
    assert ts.read_sequence_rates(path, table, beta=5.0, dwell_times=True) == [0.5, 0.25, 2, 5]
    fit = ts.infer_codon_rates("examples/genome_counts.tab", "examples/genome.fasta")
    rates = [fit.rates[codon] for codon in ("ATG", "GCC", "AAG")]
    assert ts.read_sequence_rates(path, fit, beta=5.0) == [*rates, 5]
    flagged = dataclasses.replace(fit, flags=fit.flags | {"GCC": "few reads"})
    with pytest.warns(ts.TasepWarning, match="GCC is not reliable .few reads"):
        ts.read_sequence_rates(path, flagged, beta=5.0)
    for bad, cause in [
        ({"AT": 1}, "not a codon"),
        ({"ATG": -1}, "positive"),
        ({"ATG": "r"}, "number"),
    ]:
        with pytest.raises(ts.InputError, match=cause):
            ts.read_sequence_rates(path, bad, beta=5.0)


def test_counts_that_are_not_unpacked_are_refused_with_the_remedy():
    with pytest.raises(ts.InputError, match=r"read_counts\(path\).values"):
        ts.infer_rates(ts.read_counts("examples/counts.csv"), density=0.01)


def transcript(before, cds, after):
    """A transcript under a header as GENCODE writes it."""
    bases, start, end = before + cds + after, len(before), len(before + cds)
    regions = f"UTR5:1-{start}|" * bool(before) + f"CDS:{start + 1}-{end}|"
    regions += f"UTR3:{end + 1}-{len(bases)}|" * bool(after)
    return f">T1.1|G1.1|-|-|A-201|A|{len(bases)}|{regions}\n{bases[:7]}\n{bases[7:]}\n"


@pytest.mark.parametrize("before", ["", "CCGCACC", "ATGGCTAAA"])
@pytest.mark.parametrize("after", ["", "CCTC", "GCTTAA"])
def test_a_gencode_transcript_is_cut_to_its_cds(read, before, after, tmp_path):
    assert read(transcript(before, "ATGGCTAAATAA", after), STOPS) == [2, 4, 5, 9]
    (tmp_path / "counts.csv").write_text("gene,count\nT1.1,3\nT1.1,9\nT1.1,4\nT1.1,7\n")
    counts = ts.read_counts(tmp_path / "counts.csv", sequences=tmp_path / "gene.fa")
    assert list(counts.codons) == ["ATG", "GCT", "AAA", "TAA"]


@pytest.mark.parametrize("rest", ["", "G", "GC"])
def test_a_gencode_cds_without_its_end_is_partial(read, rest):
    with pytest.warns(ts.TasepWarning, match="its end is missing"):
        assert read(transcript("CAGCC", "ATGGCTAAA" + rest, "")) == [2, 4, 5]


def test_a_cds_that_was_cut_out_may_keep_its_gencode_header(read):
    header = transcript("CCGCACC", "ATGGCTAAATAA", "CC").split()[0]
    assert read(f"{header}\nATGGCTAAATAA\n", STOPS) == [2, 4, 5, 9]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (">t|CDS:4-15|\nCCCATGGCTTAAC\n>u\nATG\n", "line 1: the range CDS:4-15 does not fit"),
        (">t|CDS:9-4|\nCCCATGGCTTAAC\n", "does not fit"),
        (">t|20|UTR5:1-3|CDS:4-12|\nCCCATGGCTTAAC\n", "13 bases, but its header says 20"),
        (">t|CDS:1-8|\nGCTAAAGC\n", "not a multiple of three"),
    ],
)
def test_a_gencode_range_that_cannot_be_used(read, text, cause):
    with pytest.raises(ts.InputError, match=cause):
        read(text, STOPS, gene=text[1:].split()[0])


def test_positions_without_zeros_on_a_gencode_transcript_get_a_note(tmp_path):
    (tmp_path / "gene.fa").write_text(transcript("CCG", "ATGGCTAAAGCTTAA", ""))
    (tmp_path / "counts.csv").write_text("gene,position,count\nT1.1,2,3\nT1.1,4,9\n")
    with pytest.warns(ts.TasepWarning, match="counted from the start of the CDS"):
        counts = ts.read_counts(tmp_path / "counts.csv", sequences=tmp_path / "gene.fa")
    assert counts.values == [0, 3, 0, 9, 0]
