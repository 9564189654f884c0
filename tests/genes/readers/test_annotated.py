"""GenBank and EMBL entries: genetic codes, locations, and entries that are damaged."""

import io
import random
from itertools import product

import pytest
from Bio import SeqIO
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord

import tasep_symbolic as ts
from tasep_symbolic.genes.readers.formats.files import InputFile
from tasep_symbolic.genes.readers.sequences import records

pytestmark = pytest.mark.filterwarnings("ignore::Bio.BiopythonParserWarning")
RATES = {"".join(codon): n + 1.5 for n, codon in enumerate(product("ACGT", repeat=3))}


def entry(bases, location=None, *qualifiers, name="TOY", shape="linear"):
    bases = bases.replace(" ", "").lower()
    return "\n".join(
        [
            f"LOCUS       {name} {len(bases)} bp    DNA     {shape}   SYN 01-JAN-2020",
            "FEATURES             Location/Qualifiers",
            f"     CDS             {location or f'1..{len(bases)}'}",
            *(" " * 21 + qualifier for qualifier in qualifiers),
            f"ORIGIN\n        1 {bases}\n//\n",
        ]
    )


@pytest.fixture
def read(tmp_path):
    """The codons whose rates a file gives."""
    table, path = tmp_path / "codons.txt", tmp_path / "gene.gb"
    table.write_text("".join(f"{codon} {rate}\n" for codon, rate in RATES.items()))
    codons = {rate: codon for codon, rate in RATES.items()}

    def read(text, **options):
        path.write_text(text)
        return " ".join(map(codons.get, ts.read_sequence_rates(path, table, **options)))

    return read


@pytest.mark.parametrize("number", unambiguous_dna_by_id)
def test_every_genetic_code(read, number):
    code, qualifier = unambiguous_dna_by_id[number], f"/transl_table={number}"
    gene = " ".join([code.start_codons[0], *code.forward_table, code.stop_codons[-1]])
    assert read(entry(gene, None, qualifier)) == gene
    for stop in set(code.stop_codons) - set(code.forward_table):
        with pytest.raises(ts.InputError, match=f"stop codon {stop} stands inside"):
            read(entry(f"ATG {stop} GCT", None, qualifier))


@pytest.mark.parametrize("format", ["genbank", "embl"])
def test_random_entries_agree_with_biopython(format):
    rng = random.Random(3)
    record = SeqRecord(Seq("".join(rng.choices("ACGT", k=900))), "X1.2", "X1")
    record.annotations["molecule_type"] = "DNA"
    for n in range(40):
        ends, strand = sorted(rng.sample(range(900), 2 * rng.randint(1, 12))), rng.choice([1, -1])
        parts = [SimpleLocation(a, b, strand) for a, b in zip(ends[::2], ends[1::2], strict=True)]
        note = " ".join(rng.choices(['/gene="no"', "CDS", "1..3", "/pseudo", "text"], k=40)) + "."
        qualifiers = {"note": [note.replace('"', "'")], "gene": [f"g{n}"]}
        record.features.append(SeqFeature(sum(parts[::strand]), "CDS", qualifiers=qualifiers))
    text = io.StringIO()
    SeqIO.write(record, text, format)
    ours = records(InputFile("entry", text.getvalue().encode()))
    assert [(gene.names[0], gene.lines[0][1], gene.flaw) for gene in ours] == [
        (f"g{n}", str(feature.extract(record.seq)), "") for n, feature in enumerate(record.features)
    ]


def test_entries_that_are_whole(read):
    gene, release = "ATG GCT AAA TAA", "GBSYN1.SEQ   Genetic Sequence Data Bank\n\n  1 loci\n\n"
    assert read(release + entry(gene)) == gene
    assert read(release + entry("ATG TGA", name="A") + release + entry(gene), gene="TOY") == gene
    assert read(entry("AAA TAA C ATG GCT", "8..6", shape="circular")) == gene
    assert read(entry("AGC CAT C TTA TTT", "complement(8..6)", shape="circular")) == gene
    assert read(entry("ATG GCT AAA T", None, "/transl_except=(pos:10,aa:TERM)")) == gene
    nameless = entry(gene, None, '/gene=""', '/locus_tag="b1"')
    assert next(records(InputFile("entry", nameless.encode()))).names == ("b1", "TOY")


@pytest.mark.parametrize(
    ("text", "note", "codons"),
    [
        (entry("ATG GCT AAA GC", "1..>11"), "end is missing", "ATG GCT AAA"),
        (entry("GC TTT AGC CAT", "complement(<1..11)"), "end is missing", "ATG GCT AAA"),
        (entry("C GCC ATG AAA TAA", "<1..13", "/codon_start=2"), "start is", "GCC ATG AAA TAA"),
        (entry("TTA TTT", "complement(1..>6)"), "start is missing", "AAA TAA"),
    ],
)
def test_partial_genes_are_read_with_a_note(read, text, note, codons):
    with pytest.warns(ts.TasepWarning, match=f"partial: its {note}"):
        assert read(text) == codons


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (entry("ATG GCT TAA", "order(1..3,7..9)"), "order"),
        (entry("ATG GCT TAA", "join(1..>3,7..9)"), "partial in its middle"),
        *(
            (entry("ATG GCT TAA", location), "location of the CDS cannot be read")
            for location in ("(1.2)..9", "9..1", "0..9", "join(1..3,7..9", "bond(1,9)", "1..3,7..9")
        ),
        (entry("ATG GCT TAA", None, "/transl_table=99"), "not a known genetic code"),
        (entry("ATG GCT TAA", None, "/codon_start=4"), "codon_start"),
        (entry("ATG GCT TAA", None, '/note="a', "/codon_start=2", '/product="b"'), "closing quote"),
        (entry("ATG GCT TAA").replace("gct", "gctgct"), "12 bases, but its first line says 9"),
        (entry("ATG GCT TAA").replace("9 bp", "9 aa"), "protein"),
    ],
)
def test_the_true_cause_of_a_refusal(read, text, cause):
    with pytest.raises(ts.InputError, match=f"line 3: .*{cause}"):
        read(text)


def test_no_damaged_entry_is_passed_over():
    a, b, c = (entry("ATG TAA", name=name) for name in "ABC")
    for damaged in b.replace("//\n", ""), b.replace("LOCUS", "LOCVS"), b[: b.index("ORIGIN")]:
        genes = list(records(InputFile("entries", (a + damaged + c).encode())))
        assert [(gene.names[0], bool(gene.flaw)) for gene in genes] == [
            ("A", False),
            ("B", True),
            ("C", False),
        ]


def test_counts_follow_the_genetic_code_of_their_sequence(tmp_path):
    bases, counts = "ATGTAAGCCTAGTGGTGA", tmp_path / "counts.csv"
    counts.write_text("count\n" + "".join(f"{n}\n" for n in (3, 9, 4, 7, 5, 2)))
    (tmp_path / "ciliate.gb").write_text(entry(bases, None, "/transl_table=6"))
    (tmp_path / "standard.gb").write_text(entry(bases))
    assert "".join(ts.read_counts(counts, sequences=tmp_path / "ciliate.gb").codons) == bases
    with pytest.raises(ts.InputError, match="stop codon TAA at site 2"):
        ts.read_counts(counts, sequences=tmp_path / "standard.gb")


def genes_in(text):
    """The name, the bases and the flaw of each gene."""
    genes = records(InputFile("entry", text.encode()))
    return [(gene.names[0], "".join(gene.bases_by_line()), gene.flaw) for gene in genes]


def two_genes(between):
    second = "     CDS             7..15\n" + " " * 21 + '/gene="b"'
    text = entry("ATG TAA ATG GCT TGA", "1..6", '/gene="a"')
    return text.replace("ORIGIN", f"{between}{second}\nORIGIN")


BOTH = [("a", "ATGTAA", ""), ("b", "ATGGCTTGA", "")]


@pytest.mark.parametrize("key", ["", "     misc_feature    1..9\n"])
@pytest.mark.parametrize(
    "rest", ['second line"', 'a\nthird line"', 'DNA binding"', '/ slash"', '"']
)
def test_a_note_that_goes_on_without_indentation(key, rest):
    assert genes_in(two_genes(f'{key}{" " * 21}/note="first line\n{rest}\n')) == BOTH


@pytest.mark.parametrize(
    "edit",
    [
        ("     CDS", "CDS"),
        ("     CDS", " " * 21 + "CDS"),
        ("CDS             ", "CDS "),
        (" " * 21, "\t"),
        ("        1 ", ""),
        ("FEATURES", "REFERENCE   1  (unpublished)\nFEATURES"),
        ("ORIGIN", "BASE COUNT 5 a\nORIGIN"),
    ],
)
def test_entries_that_are_out_of_line(edit):
    assert genes_in(two_genes("").replace(*edit)) == BOTH


@pytest.mark.parametrize("between", ["FT", "XX", "FT\t\t\t/partial", "CC   a remark"])
def test_no_line_of_embl_cuts_a_cds_off_from_its_qualifiers(between):
    table = f'FT   CDS             1..6\n{between}\nFT{" " * 19}/gene="a"'
    assert genes_in(f"ID   X; 6 BP.\n{table}\nSQ   6 BP;\n     atgtaa 6\n//\n") == BOTH[:1]


@pytest.mark.parametrize("lines", [["join(1..3,"], ["1..6", "stray"], ["1..6", '/note="open']])
def test_a_cds_that_cannot_be_parsed_spoils_no_other(lines):
    a, bad, b = genes_in(two_genes("     CDS             " + f"\n{' ' * 21}".join(lines) + "\n"))
    assert [a, b] == BOTH
    assert "of the CDS" in bad[2]


@pytest.mark.parametrize("name", ["NODE_1_length_9_cov_27.6228", "contig_", "1", "scaffold|2"])
def test_a_name_that_runs_into_the_length(name):
    fused = entry("ATG GCT TAA", name=name).replace(" 9 bp", "9 bp")
    assert genes_in(fused) == [(name, "ATGGCTTAA", "")]
    assert "has 12 bases, but" in genes_in(fused.replace("taa", "taaccc"))[0][2]


PYL = "ATG TAG CCC TAG TAA"


def declared(*places):
    return [f"/transl_except=(pos:{place},aa:Pyl)" for place in places]


@pytest.mark.parametrize(
    "text",
    [
        entry(PYL, None, *declared("4..6", "10..12")),
        entry(
            "TTA CTA GGG CTA CAT",
            "complement(1..15)",
            *declared("complement(4..6)", "complement(10..12)"),
        ),
        entry("ATG T CC AG CCC TAG TAA", "join(1..4,7..17)", *declared("join(4,7..8)", "12..14")),
    ],
)
def test_stops_that_are_declared_amino_acids(read, text, tmp_path):
    with pytest.warns(ts.TasepWarning, match="site [24] is read through"):
        assert read(text) == PYL
    with pytest.raises(ts.InputError, match="codon 2: TAG stands for an amino acid here"):
        ts.read_sequence_rates(tmp_path / "gene.gb", {"ATG": 1, "CCC": 2, "TAA": 3})
    (tmp_path / "counts.csv").write_text("count\n3\n9\n4\n7\n5\n")
    counts = ts.read_counts(tmp_path / "counts.csv", sequences=tmp_path / "gene.gb")
    assert " ".join(counts.codons) == PYL


@pytest.mark.parametrize("places", [["4..6"], ["4..6", "11..13"], ["4..6", "x"]])
def test_a_declaration_excuses_no_other_stop(read, places):
    with pytest.raises(ts.InputError, match="stop codon TAG stands inside"):
        read(entry(PYL, None, *declared(*places)))
