"""Every form of a file gives the clean file's rates, or an error with the line and the cause."""

import bz2
import gzip
import io
import lzma
import random
import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from fractions import Fraction

import openpyxl
import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.readers.formats import files

RATES = [6.5, 0.025, 12.0, 0.001, 3.25]
CELLS = ["6.5", "0.025", "12", "0.001", "3.25"]
CODONS = ["ATG", "GCT", "AAA", "GCT", "TAA"]


def table(pattern, header="", cells=CELLS):
    rows = (
        pattern.format(i=i + 1, z=i, c=CODONS[i], r=r, k=r.replace(".", ","))
        for i, r in enumerate(cells)
    )
    return header + "".join(row + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "rates.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ts.read_rates(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        table("{r}"),
        table("  {r}  \n"),
        table("{r},"),
        table("{r}", "rate\n"),
        table("{k}", "rate\n"),
        table("{k}"),
        table('"{k}"'),
        table("{r}", "Elongation rates of gene 12, saved 2024\nrate (1/s)\n"),
        table("{r}").replace("6.5", "６．５"),
        *(separator.join(CELLS) for separator in (" ", ",", ", ", ";", "\t")),
        ",".join(CELLS) + ",\n",
        "gene1," + ",".join(CELLS),
        " ".join(CELLS).replace(".", ","),
        ";".join(CELLS).replace(".", ","),
        ",".join(CODONS) + "\n" + ",".join(CELLS),
        "site,1,2,3,4,5\nrate," + ",".join(CELLS),
        table("{c}    {r}"),
        table("{c} {k}"),
        table("{r} {c}"),
        table("{i} {r}"),
        table("{z}.0\t{r}"),
        table("{i},{r}"),
        table("{r},{i}"),
        table("{i};{c};{k};;", "sep=;\nsite;codon;rate;;\n") + ";;;;\n",
        table("{z},{c},{r}", ",codon,rate\n"),
        table('"{i}" "{c}" {r}', '"codon" "rate"\n'),
        table('"{c}","{k}"', '"codon","rate"\n'),
        table("'{c}' '{r}'"),
        table("codon {i},{r}", "label,value\n"),
        table("omega_{i} {r}").replace("omega_5", "beta"),
        table('{r}  # at the 5\' end, "fast"'),
        table("'{c} #{i}' {r} # it's slow"),
        table("{i},{r}", "site,rate (1/time)\n"),
        table("{r}", "# rates, as 1 over the dwell times\n"),
        table("{i} {c} {r}  # note, 3", "# a comment\n% another\n\n# site codon rate\n"),
        table("{i}\t{c}\t{r}", "Gene 12\nsite\tcodon\trate per second\n"),
        table("{i}, {r}", "Rates, measured in 2024, run 3\n\nsite, rate\n"),
        "6.5E+000\n2.5E-002\n1.2d1\n1.0D-3\n+13/4\n",
        "ATG\t\t6.5\nGCTX\t0.025\nAAA \t12\nGCT\t\t\t0.001\nTAA\t3.25",
        table("{c} {r}").replace("\n", "\r\n") + "\x1a",
        table("{c} {r}").replace("\n", "\r"),
        table("{c}\u00a0{r}"),
        *(
            table("{c};{r}", "côdon;débit\n").encode(encoding)
            for encoding in (
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "mac_roman",
            )
        ),
        table("{c};{r}", "кодон;скорость\n").encode("cp1251"),
        table('{c},{r},"two\n\n# lines, ""quoted"""', 'codon,rate,"a\nremark"\n'),
        table('{c} {r} "'),
        table("{i},{c},{r},0.5,12", "site,codon,rate,rate_error,reads\n"),
        table("{i},{r}", "site,rate\n,(1/s)\n"),
        table("{i};{c};{k}", "Elongation rates;;\nsite;codon;wt\n"),
        table("T1|G1|77\t{r}", "transcript\trate\n"),
        table("{c} {r}", "# Gene YAL003W\n"),
        table("{c}\t{i}\t{r}", "codon\t#\trate\n"),
        *(pack(table("{c},{r}").encode("utf-16")) for pack in (bz2.compress, lzma.compress)),
        gzip.compress(gzip.compress(table("{r}").encode(), mtime=0), mtime=0),
    ],
)
def test_forms(read, content):
    assert read(content) == RATES


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1\n2\n3\n", [1, 2, 3]),
        ("2.5", [2.5]),
        ("codon,rate,aa,note\nATG,6,Met,start\nGCT,2.5,,\nAAA,3.5,,\n", [6, 2.5, 3.5]),
        ("1 2 3", [1, 2, 3]),
        ("1,2,3", [1, 2, 3]),
        ("site,rate\n1,2.5\n", [2.5]),
        ("site,rate\n1,5\n2,3\n3,7\n", [5, 3, 7]),
        ("site,rate\n1,1\n2,2\n3,3\n", [1, 2, 3]),
        ("1 5\n2 3\n3 7\n", [5, 3, 7]),
        ("1 2\n2 3\n", [2, 3]),
        ("ATG,5\nGCT,3\n", [5, 3]),
        ("ATG 1,5\nGCT 2,5\n", [1.5, 2.5]),
        ("A 1.0\nB 2.0\nC 1.5\n", [1, 2, 1.5]),
        ("A 1\nB 2\nC 1\n", [1, 2, 1]),
        ("k1 2.5\nk2 0.5\nk1 2.5\n", [2.5, 0.5, 2.5]),
        ("1 1\n2 2\n3 1\n4 2\n", [1, 2, 1, 2]),
    ],
)
def test_small_files(read, content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rates"),
        ("# nothing\nsite rate\n", "no rates"),
        (b"\x89PNG\0\0\0\rIHDR" + bytes(range(200)), "not a text file"),
        (b"PK\x03\x04 broken", "workbook"),
        (table("{r} {r}"), "line 1: the columns 1 and 2 .* columns="),
        (table("{i},{r},{r}", "site,a,b\n"), "line 2: the columns 'a' and 'b'"),
        ("1,5\n2,3\n3,7\n", "line 1: 1,5 is either"),
        ("1,5\n2,3\n4,7\n5,1\n", "line 1: 1,5 is either"),
        ("3\n1,5\n2,3\n3,7\n", "line 2: 1,5 is either"),
        ("1 2.5\n2 3.5\n4 1.5\n", "line 3: the site index has a gap"),
        ("site rate\n1 2.5\n2 3.5\n2 1.5\n", "line 4: the site index does not increase"),
        ("site rate\n2 2.5\n3 3.5\n", "line 2: the site index starts at 2"),
        ("site1 2.5\nsite2 3.5\nsite4 1.5\n", "line 3: the site index has a gap"),
        ("omega_2 2.5\nomega_1 3.5\nbeta 1.5\n", "line 2: the site index does not increase"),
        ("site 1,2.5\nsite 2,3.5\nsite 2,1.5\n", "line 3: the site index does not increase"),
        ("k1,k2,k4\n2.5,3.5,1.5\n", "line 2: the site index has a gap"),
        (table("{i} {c}"), "line 1: the column 1 is a site index"),
        (table("{i},", "site,rate\n"), "line 2: the"),
        (table("{i}", "site\n"), "site index"),
        ("ATG 2.5\nGCT\nAAA 1.5\n", "line 2: the rate is missing"),
        ("ATG\nGCT 2.5\nAAA 1.5\n", "line 1: the rate is missing"),
        ("A,\nB,2.5\nC,1.5\n", "line 1: the rate is missing"),
        ("ATG,NA\nGCT,2.5\nAAA,1.5\n", "line 1: the rate is missing"),
        ("1 2.5\n2\n3 1.5\n", "line 2: the rate is missing"),
        ("1.5,,2.5", "line 1: the rate is missing"),
        ('1.5\n""\n2.5\n', "line 2: the rate is missing"),
        ("1.5\n#N/A\n2.5\n", "line 2: the rate is missing"),
        ("nan\n1.5\n2.5\n", "line 1: .*finite"),
        ("1.O\n1.5\n2.5\n", "line 1: '1.O' is not a number"),
        ("ATG x\nGCT 1.5\nAAA 2.5\n", "line 1: 'x' is not a number"),
        ("1.5\nrate\n2.5\n3.5\n", "line 2: 'rate' is not a number"),
        ("1.5\n2.5\nfast\n", "line 3: 'fast' is not a number"),
        ("1.5\n2.5 3.5\n4.5\n", "line [12]"),
        ("1.5\n2.5\n4.5\n3.5 2.5 1.5\n", "line"),
        ("about 1.5\n2.5\n3.5\n", "line 1"),
        ('""\n1.5\n2.5\n', "line 1: the rate is missing"),
        ("omega_1 2.5\nomega_2 NA\nomega_3 4.5\nomega_4 4.5\nbeta 1.1\n", "line 2: .* missing"),
        ("codon,rate,sd\nATG,,0.1\nGCT,,0.2\n", "line 2: the rate is missing"),
        ("mean dwell time (s)\n0.1\n0.2\n", "dwell_times=True"),
        ("codon,rate\nATG,1,5\nGCT,2,7\nAAA,3,2\n", "more cells than the header"),
        ("[2.5, 3.5, 4.5]\n", "not a number"),
        ("1.5x,2.5,3.5\n", "not a number"),
        ("A;1.200,5\nB;2,5\nC;3,5\n", "line 1: .* thousands separators"),
        ("site rate\n1 2.5\n2 3.5\nend\n", "line 4: 'end' is not a site index"),
        *(
            (f"rate\n1.5\n{cell}\n2.5\n", "line 3: .* missing")
            for cell in ("#NV", "#N/D", "#¡VALOR!")
        ),
        *(
            (table("{i},{r}", f"site,{name}\n"), "dwell_times=True")
            for name in ("time per site", "1/rate")
        ),
        ("2.5 1\n3.5 2\n4.5 4\n", "line 3: the site index has a gap"),
        ("codon,rate,sd\nATG,2.5,0.1\n", "the columns 'rate' and 'sd'"),
        ("1.5\n0\n", "line 2: a rate must be positive"),
        ("1.5\n−2\n", "line 2: a rate must be positive"),
        ("1.5\n1/0\n", "line 2: .* zero"),
        ("1.5\n1e999\n", "line 2: .* range"),
        ("A;1.5\nB;1,234\n", "line 2: 1,234 is ambiguous"),
        ("A 1.5\nB 2.5\nTotal 4\n", "line 3: .* summary"),
        (table("{c} {r}", "codon dwell_time\n"), "dwell_times=True"),
        *(
            (table("{c}\t{r}", f"codon\t{name}\n"), "infer_rates")
            for name in ("counts", "n_reads", "RPF", "readCount", "ribosome density")
        ),
        (table("{c} {r}", "codon read count\n"), "infer_rates"),
        ("GCA 31\nTCC 0\nACC 7\n", "line 2: .* infer_rates"),
        (
            " ".join(["1.5"] * 9) + "\n" + " ".join(["2.5"] * 9),
            "1, 2, 3, 4, 5, 6, 7, 8 and 9 could",
        ),
        ("name;rate\nMethionine;02. Mai\nAla;13,5\nGly;14,5\n", "line 2: .* become a date"),
        ("3-Feb\n13.5\n14.5\n", "line 1: .* become a date"),
        ("site rate sd\n1 2.5 0.1\n2 0.2\n3 4.5 0.1\n", "line 3: .* fewer cells"),
        ("1 2.5\n2 3.5\n3 1.5\n1 4.5\n2 5.5\n", "line 4: .* several genes"),
        (gzip.compress(table("{r}").encode(), mtime=0)[:-9], "cut short"),
        (gzip.compress(b"BAM\1" + bytes(40), mtime=0), "BAM"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "xls"),
        (b"%PDF-1.4\n1 0 obj\n2 0 obj\n", "PDF"),
        (b"\x28\xb5\x2f\xfd1.5\n2.5\n", "zstd"),
        (b"1.5\n" * 300 + b"\0", "binary data"),
    ],
)
def test_ambiguous_and_broken_files(read, content, message):
    with pytest.raises(ts.InputError, match=message):
        read(content)


def test_guesses_are_announced(read):
    for title in ("Rates for gene 12", "fast"):
        with pytest.warns(ts.TasepWarning, match="line 1: .* title"):
            assert read(table("{r}", title + "\n")) == RATES
    with pytest.warns(ts.TasepWarning, match="decimal commas"):
        assert read("6,5\n2,25\n") == [6.5, 2.25]
    with pytest.warns(ts.TasepWarning, match="read as rates"):
        assert read("A 1\nB 2\nC 3\n") == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "note", "expected"),
    [
        (
            "alpha 0.1\nomega_1 2.5\nbeta 3.5\n",
            "line 1: 'alpha' is read as site 1",
            [0.1, 2.5, 3.5],
        ),
        ("beta,omega_1,omega_2\n0.1,2.5,3.5\n", "'beta' is read as site 1", [0.1, 2.5, 3.5]),
        ("rate\n1,234\n12,500\n", "1,234 is read as 1.234", [1.234, 12.5]),
        ("rate\n950\n1,200\n2,500\n", "1,200 is read as 1.200", [950, 1.2, 2.5]),
        ('site,rate\n1,950\n2,"1,200"\n', "thousands", [950, 1.2]),
        ("length 3\nATG 2.5\nGCT 3.5\nTTT 4.5\n", "'length' is no codon", [3, 2.5, 3.5, 4.5]),
        (",1.5,2.5,3.5\n", "line 1: the empty cells", [1.5, 2.5, 3.5]),
        ("site,rate,mutant\n1,2.5,9\n2,3.5,8\n", "'rate' is read, and not 'mutant'", [2.5, 3.5]),
        ("alpha,0.1\nlabel,rate\nx,2.5\ny,3.5\n", "line 1: .* title", [2.5, 3.5]),
        ("name,rate\nSerine,fast\nAla,2.5\nGly,3.5\n", "line 2: .* title", [2.5, 3.5]),
        ("Gene 12\nAla 2.5\nGly 3.5\n", "line 1: .* for a site", [12, 2.5, 3.5]),
        ("GCA 780\nTCC 2\nACC 58\nGAT 10\n", "look like read counts", [780, 2, 58, 10]),
        ("ATG 2\nTAA 4\nATG 3\nTGA 7\n", "line 3: a start codon follows", [2, 4, 3, 7]),
        ("# gene a\n2.5\n4\n# gene b\n3\n", "line 4: .* another gene", [2.5, 4, 3]),
        ("slow 2\nslow 2\nfast 8\nfast 9\n", "line 3: .* one gene", [2, 2, 8, 9]),
        ('1,2.5,"a\n2,3.5,b"\n2,4.5,c\n', "runs on to line 2|unused", [2.5, 4.5]),
        ("# mean dwell times of gene 12\n# 2024\n0.5\n0.25\n", "dwell_times=True", [0.5, 0.25]),
    ],
)
def test_doubtful_readings_get_a_note(read, content, note, expected):
    with pytest.warns(ts.TasepWarning, match=note):
        assert read(content) == expected


def test_columns(read):
    content = table("{i} 7.5 {r}", "# site old New\n")
    assert (
        read(content, column="new") == read(content, column=3) == read(content, column="3") == RATES
    )
    assert read("1,5\n2,3\n", column=1) == [1.5, 2.3]
    assert read("1,5\n2,3\n", column=2) == [5, 3]
    with pytest.warns(ts.TasepWarning, match="only row|unused"):
        assert read("2.5 3.5 4.5", column=1) == [2.5]
    with pytest.raises(ts.InputError, match="the columns are 'site', 'old', 'New'"):
        read(content, column=4)


def test_dwell_times_and_exact_numbers(read):
    assert read("time\n0.1\n3\n", dwell_times=True, exact=True) == [10, Fraction(1, 3)]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table("{r}").encode("utf-16"))))
    assert ts.read_rates("-") == RATES


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def test_workbooks(read, monkeypatch):
    rows = [
        ["Gene 12"],
        [],
        [None, "site", "rate"],
        *([None, i, r] for i, r in enumerate(RATES, 1)),
    ]
    assert read(workbook([["notes"]], rows)) == RATES
    for content, message in [
        (workbook(rows, rows), "sheets"),
        (workbook([["#", "time"], [1, 2.5], [2, 3.5]]), "dwell_times=True"),
        (workbook([[1.5], [], [2.5]]), "line 2: the rate is missing"),
        (workbook([["=1+1"], [1.5], [2.5]]), "line 1: '=1.1' is not a number"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            read(content)
    for above, note in (
        ([["rate"], []], "line 2: the empty row"),
        ([["# dwell times"], ["x"]], "times"),
    ):
        with pytest.warns(ts.TasepWarning) as caught:
            assert read(workbook([*above, [1.5], [2.5]])) == [1.5, 2.5]
        assert any(note in str(warning.message) for warning in caught)
    content = workbook(rows)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match="pip install python-calamine"):
        read(content)


def edited(content, old, new):
    """A workbook with a change to its XML, for what openpyxl does not write."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(buffer, "w") as after:
        parts = {name: before.read(name) for name in before.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            after.writestr(name, part.replace(old, new))
    return buffer.getvalue()


def hiding_the_last(*sheets):
    number = len(sheets) + 1
    return edited(
        workbook(*sheets), b'"%d" state="visible"' % number, b'"%d" state="hidden"' % number
    )


def test_hidden_sheets_formulas_and_dates(read):
    beside = workbook([["a", "b"], [0.5, "=1/A2"], [0.125, "=1/A3"]])
    for content, message in [
        (hiding_the_last([["=Sheet2!A1"], ["=Sheet2!A2"]], [[0.5], [4.5]]), "no saved values"),
        (hiding_the_last([["see the other sheet"]], [[0.5], [4.5]]), "only the hidden sheet"),
        (beside, "line 2: .* no saved values.* column="),
        (workbook([["rate", "new"], [0.5, "=2*A2"], [1.5, "=2*A3"]]), "no saved values"),
        (workbook([["Serine", datetime(2024, 3, 4)], ["Ala", 13.5], ["Gly", 14.5]]), "a date"),
        (workbook([[datetime(2024, 3, 4)], [13.5], [14.5]]), "line 1: .* a date"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            read(content)
    assert read(beside, column="a") == [0.5, 0.125]
    with pytest.warns(ts.TasepWarning, match="hidden sheet 'Sheet2' is not read"):
        assert read(hiding_the_last([[1.5], [2.5]], [[0.5], [4.5]])) == [1.5, 2.5]
    dated = workbook([[datetime(2024, 3, 4), 1.5], [datetime(2024, 3, 5), 2.5]])
    assert read(dated) == [1.5, 2.5]


def test_cells_that_only_seem_to_hold_something(read):
    content = workbook([[1.5], [2.5], ['=IF(B3="","",B3)']])
    assert read(edited(content, b'<c r="A3">', b'<c r="A3" t="str">')) == [1.5, 2.5]
    far = b'<row r="200000"><c r="XFD200000" s="0"/></row></sheetData>'
    assert read(edited(workbook([[1.5], [2.5]]), b"</row></sheetData>", b"</row>" + far)) == [
        1.5,
        2.5,
    ]


def test_workbooks_on_threads_leave_the_warning_filters_alone(tmp_path):
    # openpyxl warns of an extension that it does not know.
    extension = b'<extLst><ext uri="x"/></extLst></worksheet>'
    (tmp_path / "a.xlsx").write_bytes(edited(workbook([[1.5], [2.5]]), b"</worksheet>", extension))
    warnings.simplefilter("error")
    before = list(warnings.filters)
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(ts.read_rates, [tmp_path / "a.xlsx"] * 60)) == [[1.5, 2.5]] * 60
    assert warnings.filters == before


def test_other_archives_are_named(read):
    for member, name in (
        ("word/document.xml", "docx"),
        ("rates.csv", "zip archive"),
        ("a.npy", "npz"),
    ):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(member, "1.5\n2.5\n")
        with pytest.raises(ts.InputError, match=name):
            read(buffer.getvalue())


def test_limits_on_size(read, monkeypatch, tmp_path):
    with (tmp_path / "sparse.dat").open("wb") as file:
        file.truncate(files.LARGEST_FILE + 1)
    with pytest.raises(ts.InputError, match="limit of 2 GB"):
        ts.read_rates(tmp_path / "sparse.dat")
    monkeypatch.setattr("tasep_symbolic.genes.readers.tables.genes.MAX_SITES", 100)
    monkeypatch.setattr("tasep_symbolic.genes.readers.formats.xlsx.LARGEST_WORKBOOK", 9000)
    monkeypatch.setattr(files, "LARGEST_FILE", 10**6)
    monkeypatch.setattr(files, "LONGEST_LINE", 1000)
    for content, message in [
        (bz2.compress(b"1.5\n" * 300_000), "once it is decompressed"),
        (workbook([[1.5]]), "workbook is larger"),
        (b"1.5\n" * 101, "line 101: .* for one gene"),
        (b"1.5 " * 100_000, "a line is longer"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            read(content)


@pytest.mark.parametrize(
    ("name", "note"),
    [("codon_dwellTime.tsv", "dwell_times=True"), ("g1-counts.txt", "infer_rates")],
)
def test_a_files_name_can_cast_doubt(tmp_path, name, note):
    (tmp_path / name).write_text("ATG 0.5\nGCT 0.25\n")
    with pytest.warns(ts.TasepWarning, match=f"its name .* {note}"):
        assert ts.read_rates(tmp_path / name) == [0.5, 0.25]
    (tmp_path / name).write_text("codon rate\nATG 0.5\nGCT 0.25\n")
    assert ts.read_rates(tmp_path / name) == [0.5, 0.25]


def test_a_codon_table_is_noticed():
    with pytest.warns(ts.TasepWarning, match="read_sequence_rates"):
        assert len(ts.read_rates("examples/codon_rates.csv")) == 61


@pytest.mark.parametrize("flags", ["01010", "10110", "00111", "12121"])
def test_flags_are_no_site_index(read, flags):
    content = "".join(f"{flag} {cell}\n" for flag, cell in zip(flags, CELLS, strict=True))
    with pytest.warns(ts.TasepWarning, match="with the column 1 unused"):
        assert read(content, column=2) == RATES


def test_random_layouts_give_their_rates_and_lose_no_spoiled_row(read):
    rng = random.Random(11)
    for _ in range(300):
        rates = [round(rng.uniform(0.1, 30), 2) for _ in range(rng.randint(3, 12))]
        first, separator = rng.randint(0, 1), rng.choice([" ", "\t", ",", ", ", ";", "|"])
        labels = {
            "site": [str(first + i) for i in range(len(rates))],
            "codon": rng.choices(CODONS[1:3], k=len(rates)),
        }
        columns = dict(rng.sample(sorted(labels.items()), rng.randint(0, 2)))
        columns[rng.choice(["rate", "omega", "elongation_rate"])] = cells = list(map(str, rates))
        above = [["# made in 2024"]] * rng.randint(0, 1) + [list(columns)] * rng.randint(0, 1)

        def content(above=above, columns=columns, separator=separator):
            rows = [*above, *zip(*columns.values(), strict=True)]
            return "\n".join(map(separator.join, rows))

        assert read(content()) == rates, content()
        row = rng.choice([0, rng.randrange(len(rates))])
        cells[row] = rng.choice(["NA", "#N/A", "2.5x", "-1.5", "0.0", "2-May", "=A1"])
        with pytest.raises(ts.InputError, match=f"line {len(above) + row + 1}:"):
            read(content())
