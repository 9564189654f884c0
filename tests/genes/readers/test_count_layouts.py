"""Read counts in the layouts in which they are published. Each must give the same genes."""

import csv
import gzip
import json
import math
import random
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.genetic_code import AMINO_ACIDS
from tasep_symbolic.genes.readers.counts import CountsFile
from tasep_symbolic.genes.readers.formats.files import InputFile
from tasep_symbolic.genes.readers.guesses.count_doubts import period_doubt

DRAW = random.Random(1)
SENSE = [codon for codon, acid in AMINO_ACIDS.items() if acid != "Stop"]
LENGTHS = {"gA": 40, "gB": 31, "gC": 36}
CODONS = {g: ["ATG", *DRAW.choices(SENSE, k=n - 2), "TAA"] for g, n in LENGTHS.items()}
SEQUENCES = {g: "".join(codons) for g, codons in CODONS.items()}
COUNTS = {g: [DRAW.randint(20, 120) for _ in range(n - 1)] + [0] for g, n in LENGTHS.items()}
COUNTS["gA"][14:16] = COUNTS["gB"][:2] = 0, 0
BY_BASE = {g: [k for n in c for k in (n - 2 * (n // 9), n // 9, n // 9)] for g, c in COUNTS.items()}
RIBOWALTZ = "transcript\tstart\tend\tfrom_cds_start\tfrom_cds_stop\tregion\tS1\n"


def by_gene(row, joint=",", counts=COUNTS, head=""):
    return head + "".join(
        row.format(
            g=g,
            n=len(c),
            nt=3 * len(c),
            all=sum(c),
            c=joint.join(map(str, c)),
            i=i,
            s=SEQUENCES[g],
            codons=" \t".join(CODONS[g]),
        )
        + "\n"
        for i, (g, c) in enumerate(counts.items())
    )


def by_site(head, row, counts=COUNTS, zeros=True):
    step = 3 if counts is BY_BASE else 1
    return head + "".join(
        row.format(
            g=g,
            i=i,
            p=i + 1,
            k=k,
            codon=CODONS[g][i // step],
            site=i // step + 1,
            base=SEQUENCES[g][i],
            a=3 * i,
            a1=3 * i + 1,
            b=3 * i + 3,
        )
        + "\n"
        for g, c in counts.items()
        for i, k in enumerate(c)
        if zeros or k
    )


def bedgraph(zeros, head=""):
    """Neighbouring bases of one value share an interval."""
    rows = []
    for g, counts in BY_BASE.items():
        for i, k in enumerate(counts):
            if i and k == counts[i - 1]:
                rows[-1][2] += 1
            else:
                rows.append([g, i, i + 1, k])
    return head + "".join("\t".join(map(str, row)) + "\n" for row in rows if zeros or row[3])


def ribowaltz(zeros=True):
    text = RIBOWALTZ
    for g, counts in COUNTS.items():
        for i, k in enumerate([7] * 4 + counts + [5] * 3, -4):
            region = "5utr" if i < 0 else "cds" if i < len(counts) else "3utr"
            if zeros or k:
                text += (
                    f"{g}\t{3 * i + 13}\t{3 * i + 16}\t{i}\t{i + 1 - len(counts)}\t{region}\t{k}\n"
                )
    return text


def as_r_writes(text, corner):
    header, *rows = [line.split("\t") for line in text.splitlines()]
    rows = [[*corner, *header], *([str(i), *row] for i, row in enumerate(rows, 1))]
    return "".join(
        ",".join(c if j and c.lstrip("-").isdecimal() else f'"{c}"' for j, c in enumerate(row))
        + "\n"
        for row in rows
    )


def scikit_ribo():
    text = "chrom\tstart\tend\tgene\tcodon_idx\tgene_strand\tcodon\tTPM\tribosome_count\n"
    for g, counts in COUNTS.items():
        codons, counts = ["CCC"] * 8 + CODONS[g] + ["CCC"] * 8, [3] * 8 + counts + [3] * 8
        sites = list(enumerate(zip(codons, counts, strict=True), -8))
        for at, (i, (codon, k)) in enumerate(reversed(sites)):
            text += f"chrI\t{900 + 3 * at}\t{903 + 3 * at}\t{g}\t{i}\t-\t{codon}\t2.5\t{k}\n"
    return text


def shuffled(text):
    header, *rows = text.splitlines(keepends=True)
    return header + "".join(random.Random(2).sample(rows, len(rows)))


WHOLE = {
    "a length and a list": by_gene("{g}\t{n}\t{c}"),
    "a list alone": by_gene("{g}\t{c},"),
    "a length in bases": by_gene("{g} {nt} {c}"),
    "a total": by_gene("{g}\t{all}\t{c}"),
    "a title and a header": by_gene("{g}\t{n}\t{c}", " ", head="Table S\n\ngene\tlength\treads\n"),
    "pandas": by_gene('{i},{g},"[{c}]"', ", ", head=",gene,counts\n"),
    "R": by_gene('"{g}";"c({c})"', ", ", head='"id";"x"\n'),
    "NumPy": by_gene("{g},[ {c}.]", ". "),
    "brackets after a space": by_gene("{g} [{c}]", ", "),
    "semicolons in the list": by_gene("{g},{n},{c}", ";"),
    "a sequence and a list": by_gene("{g}\t{s}\t{c}\tyes", head="orf\tcds\tprofile\tkept\n"),
    "a list by base with a length in codons": by_gene("{g}\t{n}\t{c}", counts=BY_BASE)
    .replace("\t120\t", "\t40\t")
    .replace("\t93\t", "\t31\t")
    .replace("\t108\t", "\t36\t"),
    "iXnos": by_gene("{g}\t{c}.0", ".0\t"),
    "cells of CSV": by_gene("{g},{c},,,"),
    "cells after a length": by_gene("{g} {n} {c}", " "),
    "cells below positions": by_gene("{g},{c}", head=f"gene,{','.join(map(str, range(40)))}\n"),
    "FASTA": by_gene(">{g}\n{s}\n{c}", " "),
    "RiboMIMO": by_gene(">{g} {n}\n{codons}\n{c}\t", " \t"),
    "FASTA by base": by_gene(">{g}\n{s}\n{c}", counts=BY_BASE),
    "FASTA without sequences": by_gene(">{g}\n[{c}]", ", "),
    "nt_position": by_site("transcript\tnt_position\tcount\n", "{g}\t{p}\t{k}", BY_BASE),
    "bases from 0": by_site("gene,Position (nt),sample\n", "{g},{i},{k}", BY_BASE),
    "bases and codons": by_site(
        "gene,nt,codon_index,codon,reads\n", "{g},{p},{site},{codon},{k}", BY_BASE
    ),
    "a letter for each base": by_site("gene,pos,nucleotide,reads\n", "{g},{p},{base},{k}", BY_BASE),
    "codons and their first bases": by_site(
        "gene,position,nt_position,reads\n", "{g},{p},{a1},{k}"
    ),
    "genomecov -bga": bedgraph(True),
    "intervals of codons": by_site("gene,start,end,count\n", "{g},{a},{b},{k}"),
    "intervals of codons from 1": by_site("gene,start,end,count\n", "{g},{a1},{b},{k}"),
    "riboWaltz": ribowaltz(),
    "riboWaltz without zeros": ribowaltz(False),
    "riboWaltz by write.csv": as_r_writes(ribowaltz(), [""]),
    "riboWaltz by write.table": as_r_writes(ribowaltz(), []),
}
WITHOUT_LENGTHS = {
    "genomecov -bg": bedgraph(False),
    "a track": bedgraph(False, 'browser hide all\ntrack type=bedGraph name="RPF, 2" priority=20\n'),
    "a bedGraph with a header": bedgraph(False, "chrom\tchromStart\tchromEnd\tscore\n"),
    "no zeros": by_site("gene\tposition\treads\n", "{g}\t{p}\t{k}", zeros=False),
    "no zeros, from 0": by_site("gene,codon_idx,codon,reads\n", "{g},{i},{codon},{k}", zeros=False),
    "no zeros by base": by_site("transcript,nt_pos,n_reads\n", "{g},{p},{k}", BY_BASE, False),
    "no header": by_site("", "{g}\t{p}\t{k}", zeros=False),
    "any order": shuffled(by_site("gene,position,reads\n", "{g},{p},{k}", zeros=False)),
    "choros": by_site(
        "transcript,cod_idx,d5,d3,count\n", "{g},{p},15,9,{k}\n{g},{p},16,9,0", zeros=False
    ),
    "Scikit-ribo": scikit_ribo(),
}
UNDECLARED = {
    "genomecov -d": by_site("", "{g}\t{p}\t{k}", BY_BASE),
    "a long table": by_site("gene,position,reads\n", "{g},{p},{k}", BY_BASE),
    "lists": by_gene("{g}\t{n}\t{c}", counts=BY_BASE),
    "FASTA": by_gene(">{g}\n{c}", counts=BY_BASE),
}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="counts.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def cds(saved):
    return saved(by_gene(">{g} a gene\n{s}"), "cds.fa")


def genes_in(path, **options):
    return {names[0]: counts for names, counts in CountsFile(path, **options)}


def values_in(path, **options):
    genes = genes_in(path, **options)
    assert not [gene for gene in genes.values() if isinstance(gene, Exception) or gene.doubt]
    return {name: gene.values for name, gene in genes.items()}


@pytest.mark.parametrize("layout", [*WHOLE, *WITHOUT_LENGTHS])
def test_every_layout_gives_the_same_genes(saved, cds, layout):
    path = saved((WHOLE | WITHOUT_LENGTHS)[layout])
    assert values_in(path, sequences=cds) == COUNTS
    assert ts.read_counts(path, gene="gB", sequences=SEQUENCES) == (
        COUNTS["gB"],
        CODONS["gB"],
        "gB",
    )
    if layout in WHOLE:
        assert values_in(path) == COUNTS
    elif layout == "no header":
        with pytest.warns(ts.TasepWarning, match=r"one gene has a gap.*sequences="):
            ts.read_counts(path, gene="gC")
    elif layout != "any order":
        # gC has no gap, and only the other genes show that it lacks its last site.
        with pytest.raises(ts.InputError, match="sequences="):
            ts.read_counts(path, gene="gC")


@pytest.mark.parametrize("layout", ["a length and a list", "FASTA", "genomecov -bga", "riboWaltz"])
def test_layouts_as_windows_and_gzip_save_them(tmp_path, layout):
    text = "# counts\n" + WHOLE[layout]
    (tmp_path / "a").write_bytes(gzip.compress(text.replace("\n", "\r\n").encode("utf-16")))
    assert values_in(tmp_path / "a") == COUNTS


@pytest.mark.parametrize("layout", ["a length and a list", "iXnos", "riboWaltz"])
def test_layouts_in_a_workbook(tmp_path, layout):
    book = openpyxl.Workbook()
    for line in WHOLE[layout].splitlines():
        book.active.append([int(c) if c.isdecimal() else c for c in line.split("\t")])
    book.save(tmp_path / "a.xlsx")
    assert values_in(tmp_path / "a.xlsx") == COUNTS


@pytest.mark.parametrize("layout", ["a length and a list", "iXnos", "FASTA", "genomecov -bga"])
def test_a_file_of_one_gene_needs_no_name(saved, layout):
    text = WHOLE[layout].partition("gB")[0].removesuffix(">")
    values, _, name = ts.read_counts(saved(text))
    assert (values, name) == (COUNTS["gA"], "gA")


@pytest.mark.parametrize("layout", UNDECLARED)
def test_counts_by_base_are_never_taken_for_codons_in_silence(cli, saved, cds, layout):
    path = saved(UNDECLARED[layout])
    assert values_in(path, per_base=True) == values_in(path, per_base=True, sequences=cds) == COUNTS
    with pytest.warns(ts.TasepWarning, match=r"period of 3.*per_base=True"):
        ts.read_counts(path, gene="gA")
    with pytest.raises(ts.InputError, match=r"120 codons, but its sequence has 40.*per_base=True"):
        ts.read_counts(path, gene="gA", sequences=cds)


def test_a_period_of_three_is_not_reliable(cli, saved):
    path = saved("".join(f"{k}\n" for k in BY_BASE["gB"]))
    outcome = cli("infer-rates --density 0.001 --format json", path)
    assert not outcome.data["reliable"] and "--per-base" in outcome.err
    assert "period of 3" in ts.infer_rates(BY_BASE["gB"], density=0.001).reason
    # A sequence of that length shows that the period is the protein's own.
    collagen = saved(">c\nATG" + "GGTCCACCT" * 30 + "GGTTAA\n", "c.fa")
    assert cli("infer-rates --density 0.001 --format json", path, "--sequences", collagen).data[
        "reliable"
    ]


def test_shallow_genes_show_their_period_together(saved):
    draw = np.random.default_rng(1)
    genes = [draw.poisson(np.tile([0.2, 0.05, 0.05], 30)).tolist() for _ in range(60)]
    assert not any(period_doubt([gene]) for gene in genes)
    path = saved("".join(f"g{i}\t{','.join(map(str, gene))}\n" for i, gene in enumerate(genes)))
    assert all("period of 3" in gene.doubt for gene in genes_in(path).values())


def test_a_gene_with_few_reads_shares_the_period_of_its_file(saved):
    text = by_site("gene,pos,reads\n", "{g},{p},{k}", BY_BASE, zeros=False) + "gD,4,1\n"
    genes = genes_in(saved(text), sequences=SEQUENCES | {"gD": SEQUENCES["gA"]})
    assert "per_base=True" in str(genes["gA"]) and "period of 3" in genes["gD"].doubt


def test_a_density_that_is_not_reliable_spoils_the_fit(cli, saved):
    counts, densities = saved("a\t50,60,70\n"), saved("gene,density,reliable\na,0.01,false\n", "d")
    for way in ["--gene", "a"], ["--jobs", 1]:
        data = cli("infer-rates --format jsonl", counts, "--density-file", densities, *way).data
        assert not data["reliable"] and "density is not reliable" in data["reason"]


def test_counts_by_codon_raise_no_doubt():
    draw = np.random.default_rng(2)
    genes = [draw.poisson(draw.lognormal(i % 5 - 1, 1.5, 150)).tolist() for i in range(1000)]
    slope, pause = list(range(600, 0, -1)), [1, 2, 1, 3] * 20 + [10**6] + [2, 1] * 20
    assert not any(period_doubt([gene]) for gene in [*genes, slope, pause])
    assert not period_doubt(genes)


def test_positions_from_0_or_from_1(saved, cds):
    dz = by_site("", "{g}\t{i}\t{k}", BY_BASE, zeros=False)
    assert values_in(saved(dz), sequences=cds, per_base=True) == COUNTS
    # No gene of this file has a read at its first base.
    path = saved("".join(line for line in dz.splitlines(keepends=True) if line[1] == "B"))
    assert ts.read_counts(path, sequences=cds, per_base=True, first_position=0)[0] == COUNTS["gB"]
    with pytest.warns(ts.TasepWarning, match="first_position="):
        ts.read_counts(path, sequences=cds, per_base=True)


@pytest.mark.parametrize("change", [lambda s: s[:3] + s[9:], lambda s: s[:3] + "GCT" * 2 + s[3:]])
@pytest.mark.parametrize("layout", ["iXnos", "FASTA", "nt_position", "genomecov -bga", "riboWaltz"])
def test_a_length_that_disagrees_is_that_genes_error(saved, layout, change):
    genes = genes_in(saved(WHOLE[layout]), sequences=SEQUENCES | {"gB": change(SEQUENCES["gB"])})
    assert "'gB'" in str(genes["gB"]) and "sequence" in str(genes["gB"])
    assert [genes[g].values for g in ("gA", "gC")] == [COUNTS["gA"], COUNTS["gC"]]


@pytest.mark.parametrize(
    ("layout", "old", "new", "cause"),
    [
        ("a length and a list", "gB\t31", "gB\t30", "line 2: .* given as '30', but it has 31"),
        ("a length and a list", "gB\t31\t0", "gB\t31\t-4", "line 2: a count cannot be negative"),
        ("a length and a list", "gB\t31\t0", "gB\t31\t...", "line 2: '...' is not a number"),
        ("a length and a list", "gC\t", "gB\t", "2 genes named 'gB'"),
        ("FASTA", "0 0 ", "0 0\nATG\n", "stands where counts should be"),
        ("FASTA", ">gC", f"{'1 ' * 31}\n>gC", "2 lines of counts"),
        ("genomecov -bg", "gB\t6\t7", "gB\t6\t8", "position 7 of this gene has a second count"),
        ("genomecov -bg", "gB\t6\t7", "gB\t99\t100", "100 nucleotides, but its sequence has 93"),
        ("genomecov -bg", "gB\t6\t7", "gB\t6\t9000000000", "not on chromosomes"),
        ("no zeros", "gB\t3\t", "gB\t-3\t", "before the coding sequence"),
        ("no zeros", "gB\t3\t", "gB\tx\t", "'x' is not a position"),
        ("no zeros", "gB\t3\t", "gB\t3\t1\t", "more cells"),
        ("no zeros, from 0", f"gB,2,{CODONS['gB'][2]}", "gB,2,TAG", "have TAG at site 3"),
        ("riboWaltz", "\t0\t-30\tcds", "\t0\t-30\t5utr", "the region 5utr disagrees"),
    ],
)
def test_a_damaged_gene_spoils_no_other(saved, cds, layout, old, new, cause):
    text = (WHOLE | WITHOUT_LENGTHS)[layout]
    at = text.index("gB")
    genes = genes_in(saved(text[:at] + text[at:].replace(old, new, 1)), sequences=cds)
    assert genes["gA"].values == COUNTS["gA"]
    with pytest.raises(ts.InputError, match=cause):
        raise genes["gB"]


NO_STOP = {g: [k + 1 for k in c[:-1]] for g, c in COUNTS.items()}
NO_STOP_BY_BASE = {g: [x for k in c for x in (k, 0, 0)] for g, c in NO_STOP.items()}


@pytest.mark.parametrize(
    ("text", "per_base"),
    [
        (by_gene("{g}\t{c}", "\t", NO_STOP, "transcript\tctl\n"), False),
        (by_gene("{g}\t{n}\t{c}", counts=NO_STOP), False),
        ("".join(f"{g}\t{len(c) + 1}\t{c}\n" for g, c in NO_STOP.items()), False),
        (by_gene(">{g}\n{s}\n{c}", counts=NO_STOP), False),
        (by_gene(">{g}\n{s}\n{c}", counts=NO_STOP_BY_BASE), False),
        (by_gene("{g}\t{c}", counts=NO_STOP_BY_BASE), True),
        (by_site("gene,position,reads\n", "{g},{p},{k}", NO_STOP), False),
        (by_site("gene,reads\n", "{g},{k}", NO_STOP), False),
    ],
)
def test_counts_may_leave_out_the_stop_codon(saved, cds, text, per_base):
    with pytest.warns(ts.TasepWarning, match="stop codon is read as missing"):
        counts = ts.read_counts(saved(text), gene="gB", sequences=cds, per_base=per_base)
    assert counts.values == pytest.approx([*NO_STOP["gB"], math.nan], nan_ok=True)


def test_codons_show_which_end_is_left_out(saved, cds):
    text = by_site("gene,codon,reads\n", "{g},{codon},{k}", NO_STOP)
    assert ts.read_counts(saved(text), gene="gB", sequences=cds).values[:-1] == NO_STOP["gB"]
    late = "".join(f"{codon} 5\n" for codon in CODONS["gB"][1:])
    with pytest.raises(ts.InputError, match="at site 1, but its sequence has ATG"):
        ts.read_counts(saved(late), gene="gB", sequences=cds)


def test_a_pooled_fit_without_the_stop_codons(cds):
    with pytest.warns(ts.TasepWarning, match="one codon short") as caught:
        assert ts.infer_codon_rates(NO_STOP, cds, trim=0).genes == 3
    assert len(caught) == 1


@pytest.mark.parametrize("name", ["heat", '"heat, 2 h" color=0,0,9'])
def test_one_of_several_tracks_is_chosen(saved, cds, name):
    other = "track type=bedGraph name=control\ngB\t0\t1\t70\n"
    path = saved(other + bedgraph(False, f"track type=bedGraph name={name}\n"))
    wanted = name.split('"')[1] if '"' in name else name
    assert values_in(path, sequences=cds, where={"track": wanted}) == COUNTS
    with pytest.raises(ts.InputError, match=r"line 3: .* several tracks .* where={'track': "):
        values_in(path, sequences=cds)
    with pytest.raises(ts.InputError, match="no track is named 'cold', only 'control', 'heat"):
        values_in(path, sequences=cds, where={"track": "cold"})


def test_tracks_on_different_genes_are_one_sample(saved, cds):
    text = bedgraph(False, "track name=plus\n").replace("gC", "track name=minus\ngC", 1)
    with pytest.warns(ts.TasepWarning, match="share no gene"):
        assert ts.read_counts(saved(text), gene="gC", sequences=cds).values == COUNTS["gC"]


def test_a_chosen_sample_of_bedgraph_keeps_its_intervals(saved, cds):
    text = bedgraph(False).replace("\n", "\t1\n")
    assert values_in(saved(text), sequences=cds, column=4) == COUNTS
    named = {"gene": 1, "position": 2, "count": 4}
    assert values_in(saved(text, "a.bedgraph"), sequences=cds, columns=named) == COUNTS


def test_a_table_that_lists_its_zeros_gets_no_more(saved, cds):
    rows = by_site("", "{g},{p},{k}").splitlines(keepends=True)
    lost = genes_in(saved("gene,pos,reads\n" + "".join(rows[:50] + rows[51:])), sequences=cds)
    assert "gap before 12" in str(lost["gB"]) and lost["gC"] == (COUNTS["gC"], CODONS["gC"], [], "")
    trimmed = "gene,pos,reads\n" + "".join(row for row in rows if int(row.split(",")[1]) > 5)
    assert all("gap before 6" in str(x) for x in genes_in(saved(trimmed), sequences=cds).values())


def test_isoforms_do_not_take_each_others_sequence(saved):
    path = saved(by_site("gene,transcript,pos,count\n", "G,{g},{p},{k}", zeros=False))
    genes = genes_in(path, sequences=saved(f">gA gene:G\n{SEQUENCES['gA']}\n", "cds.fa"))
    assert genes["gA"].values == COUNTS["gA"] and "names several" in str(genes["gB"])


def test_a_cut_file_of_ribowaltz_is_noticed(saved):
    path = saved("".join(ribowaltz().splitlines(keepends=True)[:-9]))
    assert "36 codons by its distance from the stop, but rows for 30" in str(genes_in(path)["gC"])


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (by_gene("{g}\t1,1,1,1,1,1\t{c}", head="gene\trna\trpf\n"), "rpf"),
        (ribowaltz().replace("\n", "\t1\n").replace("S1\t1", "S1\tS2"), "S1"),
        (bedgraph(True).replace("\n", "\t1\n"), 4),
    ],
)
def test_one_of_several_samples_is_chosen(saved, text, column):
    assert values_in(saved(text), column=column) == COUNTS
    with pytest.raises(ts.InputError, match="choose one with column="):
        ts.read_counts(saved(text), gene="gA")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (by_gene(">{g}\n{s}"), "FASTA with no counts"),
        ("fixedStep chrom=gA start=1 step=1\n3\n0\n1\n", "wiggle"),
        ("".join(f"gA\t{i}\t{i + 1}\tread\t60\t+\n" for i in range(9)), "BED"),
        (by_site("", "{g}\t{a1}\t{b}\t{k}"), "include their ends"),
        (by_gene("{g}\t{n}\t{all}", head="gene\tlength\treads\n"), "only one row"),
        (by_gene("{g}\t12\t30\t{c}"), "more than the coding sequence"),
        ("gene,pos,region,reads\ng,1,5'UTR,4\ng,2,CDS,9\ng,3,CDS,7\n", "rows of UTRs"),
        (
            "name,"
            + ",".join("abcdefghijk")
            + "".join(f"\n{g}" + ",5,3" * 5 + ",2" for g in "xyz"),
            "",
        ),
        ('{"gA": {"counts": [3, 4]}}\n', "JSON"),
        ("Some words\nand more\n", "no counts"),
    ],
)
def test_other_files_are_refused_with_the_list_of_layouts(cli, saved, text, cause):
    status, out, err = cli("infer-rates --density 0.01", saved(text))
    assert (status, out) == (2, "") and cause in err
    assert all(name in err for name in ("a row for each gene", "FASTA", "bedGraph", "riboWaltz"))


@pytest.mark.parametrize(
    "text",
    [
        by_site("gene,nt,codon,reads\n", "{g},{a1},{codon},{k}"),
        by_site("gene,start,end,reads\n", "{g},{a},{b},{k}")
        .replace("gA,0,3,", "# ")
        .partition("gB")[0],
    ],
)
def test_plain_tables_may_give_the_bases_of_each_codon(saved, text):
    with pytest.warns(ts.TasepWarning, match="the column 'reads' is read"):
        assert ts.read_counts(saved(text), gene="gA").values[-39:] == COUNTS["gA"][1:]


def test_short_lists_are_no_lengths(saved):
    assert values_in(saved("a\t3\t1,2,3\nb\t4\t4,5,6,7\n")) == {"a": [1, 2, 3], "b": [4, 5, 6, 7]}


def test_a_total_for_each_gene_gets_a_note(saved):
    with pytest.warns(ts.TasepWarning, match="as in a table of genes"):
        ts.read_counts(saved("".join(f"YAL0{7 * i}W\t{100 + i * i}\n" for i in range(12))))


def test_missing_counts_in_lists(saved):
    path = saved("a,5,NA,7,1,2,3,4,5,6,NA,NA\nb,1,2,3,4,5,6,7,9,9,9,9\n")
    values = ts.read_counts(path, gene="a", sequences={"a": "GCT" * 9}).values
    assert values == pytest.approx([5, math.nan, 7, 1, 2, 3, 4, 5, 6], nan_ok=True)


def test_a_sequence_is_found_under_any_name(saved):
    path = saved(by_site("gene_id,transcript,pos,count\n", "{g},t{g},{p},{k}", zeros=False))
    headers = ">tgA|x|y", ">lcl|1 [gene=gB]", ">gC"
    fasta = "".join(f"{h}\n{s}\n" for h, s in zip(headers, SEQUENCES.values(), strict=True))
    assert values_in(path, sequences=saved(fasta, "cds.fa")) == COUNTS
    twice = saved(fasta + ">lcl|2 [gene=gB]\nATGTAA\n", "cds.fa")
    assert "names several" in str(genes_in(path, sequences=twice)["gB"])
    assert "missing from" in str(genes_in(path, sequences={"gA": SEQUENCES["gA"]})["gB"])


def test_counts_with_no_name_take_a_sequence(saved, cds):
    path = saved("".join(f"{k}\n" for k in COUNTS["gB"]))
    assert ts.read_counts(path, sequences=cds, gene="gB").codons == CODONS["gB"]
    assert ts.read_counts(path, sequences={"x": SEQUENCES["gB"]}).codons == CODONS["gB"]
    with pytest.raises(ts.InputError, match=r"choose one of .* with gene="):
        ts.read_counts(path, sequences=cds)


def test_a_transcript_with_its_utrs_is_no_coding_sequence(saved):
    with pytest.raises(ts.InputError, match="without UTRs"):
        ts.read_counts(saved("t\t0\t4\t5\nt\t4\t9\t2\n"), sequences={"t": "CCCATGGCTTAACCCCCC"})


@pytest.mark.parametrize("row", ["g{i}\t3,1,4,1,5,9", ">g{i}\n3 1 4 1 5 9", "g{g}\t{a}\t{b}\t2"])
def test_genes_are_streamed(saved, monkeypatch, row):
    rows = (row.format(i=i, g=i // 6, a=i % 6, b=i % 6 + 1) for i in range(6000))
    file, taken, lines = CountsFile(saved("\n".join(rows))), [], InputFile.lines
    monkeypatch.setattr(
        InputFile, "lines", lambda self: (taken.append(1) or x for x in lines(self))
    )
    next(iter(file))
    assert len(file.names) in (1000, 6000) and len(taken) < 3000


def test_many_genes_with_one_density(cli, saved, cds, tmp_path):
    sequences = saved(cds.read_text().replace(">gC", ">other"), "some.fa")
    command = "infer-rates --particle-size 10 --density 0.01", saved(bedgraph(False))
    command += "--sequences", sequences
    status, out, _ = cli(*command, "--format", "jsonl", "--jobs", 1)
    _, second, third = map(json.loads, out.splitlines())
    fit = ts.infer_rates(COUNTS["gB"], particle_size=10, density=0.01)
    assert status == 1 and "missing from" in third["message"]
    assert (second["rates"], second["codons"]) == (fit.rates.tolist(), CODONS["gB"])
    alone = cli(*command, "--gene", "gB", "--format", "jsonl").data
    assert {key: alone[key] for key in second} == second | {"index": 1}
    assert "--reads is for one gene" in cli(*command, "--reads", 100).err
    assert "also an input" in cli(*command, "--output", sequences).err
    assert "one --density to fit them all" in cli("infer-rates", *command[1:]).err


def test_a_batch_does_not_resume_with_other_counts(cli, saved, tmp_path):
    path, output = saved("a\t6\t50,60,70,80,90,40\nb\t6\t9,9,9,9,9\n"), tmp_path / "rates.csv"
    command = "infer-rates --jobs 1", path, "--output", output, "--density"
    assert cli(*command, 0.01).status == 1
    verdicts = [row["reliable"] for row in csv.DictReader(output.read_text().splitlines())]
    assert verdicts == ["true"] * 6 + ["false"]
    assert cli(*command, 0.01, "--resume").status == 1
    sequences = saved(">a\nATGGCTGCTGCTGCTTAA\n", "a.fa")
    for more in [0.02], [0.01, "--per-base"], [0.01, "--sequences", sequences]:
        assert "the settings differ" in cli(*command, *more, "--resume").err


@pytest.mark.parametrize("name", ["counts.csv", "counts.jsonl", "one.csv"])
@pytest.mark.parametrize("release", ["7a290a9", "2ec7bf7", "8f7f4a0"])
def test_released_batches_of_fits_resume(cli, tmp_path, monkeypatch, name, release):
    monkeypatch.chdir(shutil.copytree(f"tests/released/{release}/fits", tmp_path / "old"))
    whole = Path(f"whole_{name}").read_text().splitlines(keepends=True)
    # A kill leaves the last gene unfinished.
    Path(f"out_{name}.partial").write_text("".join(whole[:-1]) + whole[-1][:9])
    shutil.copy(f"whole_{name}.settings.json", f"out_{name}.partial.settings.json")
    options = f"--density-file densities.csv --particle-size 2 --jobs 1 --output out_{name}"
    outcome = cli(f"infer-rates {Path(name).stem}.csv {options} --resume")
    assert outcome.status == (name != "one.csv"), outcome.err
    lines = Path(f"out_{name}").read_text().splitlines(keepends=True)
    read = (lambda rows: map(json.loads, rows)) if name.endswith("jsonl") else csv.DictReader
    for new, old in zip(read(lines), read(whole), strict=True):
        assert new.keys() == old.keys() and new["gene"] == old["gene"]
        assert float(new["current"] or 0) == pytest.approx(float(old["current"] or 0), rel=1e-3)
