"""A compressed file or a workbook is read whole, or refused quickly and with its cause."""

import bz2
import gzip
import io
import lzma
import random
import struct
import tracemalloc
import warnings
import zipfile
import zlib
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import tasep_symbolic as ts
from tasep_symbolic.genes.readers.formats.files import InputFile
from tasep_symbolic.genes.readers.formats.xlsx import read_sheets

FIRST, SECOND = b"gene,rate\ng1,1.5\ng1,2.5\n", b"g2,3.5\ng2,4.5\ng2,5.5\n"


def block(data):
    """One block of BGZF, as the specification of SAM lays it out."""
    body = zlib.compress(data, wbits=-15)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(data), len(data))


PACKERS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "bgzf": block}


def streams(name, *parts):
    return [*map(PACKERS[name], [*parts, b""] if name == "bgzf" else parts)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


def lines_of(path, content):
    path.write_bytes(content)
    return [text.encode() for _, text in InputFile.of(path).lines()]


@pytest.mark.parametrize("name", PACKERS)
def test_streams_and_padding_are_read_whole(path, name):
    whole = (FIRST + SECOND).split()
    parts = streams(name, FIRST[:1], b"", FIRST[1:], SECOND)
    forms = [b"".join(parts), b"".join(parts) + bytes(70_000), lzma.compress(b"".join(parts))]
    if name != "bgzf":
        forms.append(bytes(8).join(parts))
    for content in forms:
        assert lines_of(path, content) == whole
    rng = random.Random(1)
    long = [b"%d" % rng.randrange(10**9) for _ in range(30_000)]
    parts = [b"\n".join(long[i : i + 5000]) + b"\n" for i in range(0, len(long), 5000)]
    assert lines_of(path, b"".join(streams(name, *parts))) == long


@pytest.mark.parametrize("name", PACKERS)
def test_no_cut_and_no_changed_byte_loses_a_gene(path, name):
    parts = streams(name, FIRST, SECOND)
    content = b"".join(parts)
    for at in range(1, len(content)):
        # Only BGZF can show that a whole stream is missing.
        if at != len(parts[0]) or name == "bgzf":
            path.write_bytes(content[:at])
            with pytest.raises(ts.InputError):
                ts.read_rates(path, gene="g1")
    for at in range(len(content)):
        for mask in 1, 0xFF:
            changed = content[:at] + bytes([content[at] ^ mask]) + content[at + 1 :]
            try:
                lines = lines_of(path, changed)
            except ts.InputError:
                continue
            assert lines == (FIRST + SECOND).split()


@pytest.mark.parametrize("name", PACKERS)
@pytest.mark.parametrize("tail", [b"\n", b"g3,1.5\n", bytes(4) + b"x"])
def test_rubbish_after_the_last_stream(cli, path, name, tail):
    path.write_bytes(b"".join(streams(name, FIRST, SECOND)) + tail)
    status, out, _ = cli("batch --jobs 1", path)
    [row] = out.splitlines()[1:]
    assert status == 1 and "damaged or cut short (what follows stream" in row


def test_bgzf_without_its_end(path):
    for content, cause in [
        (block(FIRST), "ends a BGZF file"),
        (block(FIRST) + bytes(28), "ends a BGZF file"),
        (block(FIRST) + gzip.compress(SECOND), "ends a BGZF file"),
        (block(FIRST) + bytes(50) + block(b""), "no valid padding"),
    ]:
        with pytest.raises(ts.InputError, match=cause):
            lines_of(path, content)


def workbook(cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for name, value in cells.items():
        book.active[name] = value
    book.save(buffer)
    return buffer.getvalue()


def with_rows(rows, before=""):
    """A workbook whose sheet has this XML for its rows."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook({}))) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            sheet = f"{before}<worksheet><sheetData>{rows}</sheetData></worksheet>"
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))
    return buffer.getvalue()


def column(rows, beside=""):
    return "".join(
        f'<row r="{n}"><c r="A{n}"><v>1.5</v></c>{beside.format(n=n)}</row>' for n in rows
    )


def test_cells_are_read_as_openpyxl_reads_them():
    values = [1, 2.5, 1e-20, 10**15, " <a & é> ", True, "#N/A", datetime(2024, 3, 4, 5, 6)]
    values += [time(1, 2), timedelta(hours=30)]
    content = workbook({f"{'BCD'[n % 3]}{n}": value for n, value in enumerate(values, 2)})
    rows = openpyxl.load_workbook(io.BytesIO(content)).active.rows
    filled = [cell for row in rows for cell in row if cell.value is not None]
    assert len(filled) == len(values)
    [sheet] = read_sheets("book", content)
    assert sheet.rows == {cell.row: {cell.column: str(cell.value).strip()} for cell in filled}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (column([1, 2]) + '<row><c r="XFD1048576"><v>7</v></c></row>', "cell XFD1048576 lies"),
        (column([1, 2, 900_000]), "cell A900000 lies below 899,997 empty rows"),
        (column(range(1, 99)) + '<row><c r="XFD5"><v>7</v></c></row>', "cell XFD5 lies far"),
        (column(range(1, 99), '<c r="XFD{n}"><v>7</v></c>'), "cell XFD1 lies far"),
        (column([1, 2, 10**12]), "so far out"),
        (column([1, 2, 2]), "A2 is there twice"),
        (column([1, 2]) + "<row/>" * 2_000_000, "grows over 200 times"),
    ],
    ids=range(7),
)
def test_small_workbooks_that_would_be_huge(path, rows, cause):
    path.write_bytes(with_rows(rows))
    for read in ts.read_rates, ts.read_counts:
        with pytest.raises(ts.InputError, match=cause):
            read(path)


def test_entities_are_refused(path):
    path.write_bytes(with_rows(column([1]), '<!DOCTYPE a [<!ENTITY b "c">]>'))
    with pytest.raises(ts.InputError, match="document type"):
        ts.read_rates(path)


def test_a_wide_header_and_far_formats_cost_no_memory(path):
    names = ["rate", *(f"note {n}" for n in range(16383))]
    header = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in names)
    rows = column(range(2, 1002), '<c r="XFD{n}" s="0"/>')
    path.write_bytes(with_rows(f'<row r="1">{header}</row>{rows}'))
    tracemalloc.start()
    try:
        assert ts.read_rates(path) == [1.5] * 1000
        assert tracemalloc.get_traced_memory()[1] < 2e7
    finally:
        tracemalloc.stop()


def test_a_damaged_workbook_gives_its_rates_or_an_error(path):
    content, rng = workbook({"A1": 1.5, "A2": 2.5, "A3": 3.5}), random.Random(2)
    for at in rng.sample(range(len(content)), 150):
        for changed in content[:at], content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :]:
            path.write_bytes(changed)
            try:
                rates = ts.read_rates(path)
            except ts.InputError:
                continue
            assert rates == [1.5, 2.5, 3.5]


def test_reading_never_touches_the_warning_filters(path, monkeypatch):
    class Fixed(list):
        insert = append = remove = None

    entry = "LOCUS x\nFEATURES\n     CDS             join(1..3,4..6,)\nORIGIN\n1 atggct\n//\n"
    warnings.simplefilter("error")
    for _ in range(2):
        path.write_bytes(with_rows(column([1, 2]) + '<extLst><ext uri="x"/></extLst>'))
        assert ts.read_rates(path) == [1.5, 1.5]
        path.write_text(entry)
        assert len(ts.read_sequence_rates(path, "examples/codon_rates.csv")) == 2
        # The first round has imported what it needs.
        monkeypatch.setattr(warnings, "filters", Fixed(warnings.filters))


@pytest.mark.parametrize("separator", [" ", ",", "\t", "; ", "|"])
def test_a_row_of_too_many_sites(path, separator):
    path.write_text(f"1.5{separator}" * 1_000_010)
    for read in ts.read_rates, ts.read_counts:
        with pytest.raises(ts.InputError, match="limit of 1,000,000"):
            read(path)


def test_other_routes_past_the_limits(path, monkeypatch):
    table = "examples/codon_rates.csv"
    location = f"join({','.join(['1..6000'] * 1000)})"
    entry = f"LOCUS x\nFEATURES\n     CDS             {location}\nORIGIN\n1 {'atg' * 2000}\n//\n"
    for text in ">g\n" + "ATG" * 1_000_001, entry:
        path.write_text(text)
        with pytest.raises(ts.InputError, match="limit of 1,000,000 codons"):
            ts.read_sequence_rates(path, table)
    # The search for a gene inside took a time that grew as the square of this.
    path.write_text("ATG" * 100_000)
    assert len(ts.read_sequence_rates(path, table)) == 100_000
    monkeypatch.setattr("tasep_symbolic.genes.readers.guesses.roles.MAX_SITES", 100)
    monkeypatch.setattr("tasep_symbolic.genes.readers.formats.cells.MOST_CELLS", 5000)
    monkeypatch.setattr("tasep_symbolic.genes.readers.guesses.header.MOST_IN_SAMPLE", 3000)
    for text, cause in [
        ("1.5 " * 101, "more values than"),
        (("1.5 " * 99 + "\n") * 99, "more cells than"),
        ("1.5\n" * 98 + "1.5 " * 99, "line 99: the row has 99 cells"),
    ]:
        path.write_text(text)
        with pytest.raises(ts.InputError, match=cause):
            ts.read_rates(path)


@pytest.mark.parametrize(
    "cell",
    [
        't="inlineStr"><v>3</v><is><t>3</t></is>',
        't="inlineStr"><is><t>3</t></is><v>3</v>',
        't="str"><v>3</v><is><t>3</t></is>',
        't="inlineStr"><v>3</v>',
    ],
)
def test_a_cell_that_mixes_a_value_with_inline_text(cell):
    (sheet,) = read_sheets("book", with_rows(f'<row r="1"><c r="A1" {cell}</c></row>'))
    assert sheet.rows == {1: {1: "3"}}


def test_parts_of_a_workbook_that_are_not_linked():
    content, buffer = workbook({"A1": "rate", "A2": datetime(2024, 5, 3)}), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in set(old.namelist()) - {"_rels/.rels"}:
            part = old.read(name)
            if name.endswith(".rels"):
                part = part.replace(b'/styles"', b'/other"').replace(b'"sharedS', b'"lost')
            new.writestr(name, part)
    (sheet,) = read_sheets("book", buffer.getvalue())
    assert sheet.rows == {1: {1: "rate"}, 2: {1: "2024-05-03"}}
