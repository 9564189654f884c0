"""Workbooks of each format, and the cells that would pass for empty or for a number."""

import gzip
import io
import math
import re
import struct
import zipfile

import openpyxl
import pytest

import tasep_symbolic as ts

ERROR, FAILED_FORMULA = object(), object()
"""A cell that shows #DIV/0!. Only xls has the second kind of record for that."""
TABLE = [[1, 2.5], [2, 4], [3, 1.5]]


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return buffer.getvalue()


def cells_of(rows):
    return [(i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row) if x is not None]


def xlsx_parts(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for i, j, value in cells_of(rows):
        book.active.cell(i + 1, j + 1, "#DIV/0!" if value is ERROR else value)
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    # Text is shared, as Excel saves it. Some builds of openpyxl write it inline.
    sheet, inline = "xl/worksheets/sheet1.xml", '"inlineStr"><is>(.*?)</is>'
    if texts := re.findall(inline, parts[sheet]):
        parts[sheet] = re.sub(inline, lambda m: f'"s"><v>{texts.index(m[1])}</v>', parts[sheet])
        parts["xl/sharedStrings.xml"] = f"<sst><si>{'</si><si>'.join(texts)}</si></sst>"
    return parts


def xlsx(rows, *edits):
    """A workbook with each (pattern, replacement) applied to its XML."""
    parts = xlsx_parts(rows)
    for old, new in edits:
        assert any(re.search(old, part) for part in parts.values())
        parts = {name: re.sub(old, new, part) for name, part in parts.items()}
    return zipped(parts)


def ods(rows, body=""):
    """A text in `rows` is the attributes of its cell."""

    def cell(value):
        if value is ERROR:
            fields = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
            return f"<table:table-cell {fields}><text:p>#DIV/0!</text:p></table:table-cell>"
        if isinstance(value, int | float):
            value = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {value or ''}/>"

    body += "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<table:table table:name="a">{body}</table:table>',
        }
    )


def xls(rows):
    """The BIFF8 records of one sheet, as the only stream of a compound file."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def part(kind, body):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + body + record(0x0A)

    def cell(i, j, value):
        place = struct.pack("<HH2x", i, j)
        if value is ERROR:
            return record(0x205, place + b"\7\1")
        if value is FAILED_FORMULA:
            return record(6, place + b"\2\0\7\0\0\0\xff\xff" + bytes(6) + b"\2\0\x1c\7")
        if isinstance(value, str):
            return record(0x204, place + struct.pack("<Hx", len(value)) + value.encode())
        return record(0x203, place + struct.pack("<d", value))

    cells = b"".join(cell(*fields) for fields in cells_of(rows))
    stream = part(5, record(0x85, struct.pack("<I2xBx", 37, 1) + b"a")) + part(16, cells)
    end, free = -2, -1
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 62, 3, 0xFFFE, 9, 6)
    header += struct.pack("<117i", 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108)
    sectors = struct.pack("<128i", -3, end, *range(3, 10), end, *[free] * 118)
    directory = b"".join(
        struct.pack("<64sHBx3i36xiQ", name.encode("utf-16-le"), 2 * len(name) + 2, *fields)
        for name, *fields in [
            ("Root Entry", 5, free, free, 1, end, 0),
            ("Workbook", 2, free, free, free, 2, 4096),
        ]
    )
    return header + sectors + directory.ljust(512, b"\0") + stream.ljust(4096, b"\0")


def xlsb(rows):
    def record(kind, data=b""):
        return bytes([kind, len(data)] if kind < 128 else [kind, 1, len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    cells = b"".join(
        record(0, struct.pack("<I13x", i))
        + (
            record(3, struct.pack("<I4xB", j, 7))
            if value is ERROR
            else record(6, struct.pack("<I4x", j) + text(value))
            if isinstance(value, str)
            else record(5, struct.pack("<I4xd", j, value))
        )
        for i, j, value in cells_of(rows)
    )
    link = '<Relationship Id="r" Type="a/worksheet" Target="worksheets/sheet1.bin"/>'
    sheet = record(0x94, bytes(16)) + record(0x91) + cells + record(0x92)
    book = record(0x9C, bytes(8) + text("r") + text("a")) + record(0x90) + record(0x84)
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "xl/_rels/workbook.bin.rels": f"<Relationships>{link}</Relationships>",
            "xl/workbook.bin": book,
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


every_format = pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        (tmp_path / "book").write_bytes(content)
        return tmp_path / "book"

    return saved


@every_format
def test_every_format_is_known_by_its_content(saved, write):
    assert ts.read_rates(saved(write(TABLE))) == [2.5, 4, 1.5]
    assert ts.read_rates(saved(gzip.compress(write(TABLE)))) == [2.5, 4, 1.5]


@every_format
def test_cells_keep_their_places(saved, write):
    with pytest.raises(ts.InputError, match=r"line 4: .*-2\.5"):
        ts.read_rates(saved(write([[], [], [None, None, 1.5], [None, None, -2.5]])))
    assert ts.read_rates(saved(write([[None, *row] for row in TABLE])), column=3) == [2.5, 4, 1.5]


@every_format
@pytest.mark.parametrize("site", range(4))
@pytest.mark.parametrize("shape", ["column", "row"])
def test_an_error_is_never_a_lost_site(saved, write, site, shape):
    rates = [2.5, 4.5, 1.5]
    rates.insert(site, ERROR)
    with pytest.raises(ts.InputError, match="missing"):
        ts.read_rates(saved(write([rates] if shape == "row" else [[rate] for rate in rates])))


@every_format
def test_an_error_among_counts_is_a_missing_count(saved, write):
    counts = ts.read_counts(saved(write([[12], [7], [9], [ERROR]]))).values
    assert list(map(math.isnan, counts)) == [False, False, False, True]


@every_format
def test_a_sheet_too_large_names_its_far_cell(saved, write, monkeypatch):
    monkeypatch.setattr("tasep_symbolic.genes.readers.formats.xlsx.MOST_CELLS", 100)
    with pytest.raises(ts.InputError, match="cell AB4 lies so far out"):
        ts.read_rates(saved(write([*TABLE, [None] * 27 + [7]])))


@pytest.mark.parametrize("number", [14, 22, 27, 31, 36, 50, 58])
def test_a_date_in_a_built_in_format_is_no_rate(saved, number):
    style = ("</cellXfs>", f'<xf numFmtId="{number}"/></cellXfs>')
    content = xlsx([[2.5], [45660], [1.5]], style, ('r="A2"', 'r="A2" s="1"'))
    with pytest.raises(ts.InputError, match=r"line 2: .* a date"):
        ts.read_rates(saved(content))


COUNTS = [["reads"], [12], [9], ["=7+8"]]
NO_VALUE = "<v ?/>|<v></v>"
CALCULATED = (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [CALCULATED],
        [(NO_VALUE, "")],
        [(NO_VALUE, "<v>0</v>")],
        [(NO_VALUE, "<v>0</v>"), ('fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"')],
        [(NO_VALUE, "<v>0</v>"), ("<f>.*</f>", '<f t="shared" si="0"/>')],
        [(NO_VALUE, "<v>0</v>"), (r"<(/?)([cfv])\b", r"\n<\1x:\2"), ('"', "'")],
    ],
)
def test_a_formula_with_no_true_value_is_refused(saved, edits):
    with pytest.raises(ts.InputError, match=r"line 4: .* no saved values"):
        ts.read_counts(saved(xlsx(COUNTS, *edits)))


@pytest.mark.parametrize(("value", "edits"), [(15, []), (15, [CALCULATED]), (0, [CALCULATED])])
def test_a_formula_counts_by_its_saved_value(saved, value, edits):
    content = xlsx(COUNTS, (NO_VALUE, f"<v>{value}</v>"), *edits)
    assert list(ts.read_counts(saved(content)).values) == [12, 9, value]


def test_formulas_in_ods(saved):
    formula = 'table:formula="of:=7+8"'
    with pytest.raises(ts.InputError, match=r"line 3: .* no saved values"):
        ts.read_rates(saved(ods([[2.5], [1.5], [formula]])))
    value = f'{formula} office:value-type="float" office:value="15"'
    assert ts.read_rates(saved(ods([[2.5], [1.5], [value]]))) == [2.5, 1.5, 15]
    twice = f'table:number-columns-repeated="2" {formula}'
    path = saved(ods([[twice, 2.5], [twice, 1.5]]))
    assert ts.read_rates(path, columns={"rate": 3}) == [2.5, 1.5]


def test_numbers_as_text_with_an_escaped_line_end(saved):
    content = xlsx([["rate"], ["2.5@"], ["4@"], ["1.5@"]], ("@", "_x000D_"))
    assert ts.read_rates(saved(content)) == [2.5, 4, 1.5]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("sharedStrings.xml", "SharedStrings.xml"),
        ("sharedStrings.xml", "strings2.xml"),
        ("workbook.xml", "book.xml"),
        ('Target="/xl/', 'Target="./'),
    ],
)
def test_parts_under_other_names(saved, old, new):
    parts = xlsx_parts([["rate"], [2.5], [4]]).items()
    content = zipped({name.replace(old, new): part.replace(old, new) for name, part in parts})
    assert ts.read_rates(saved(content), column="rate") == [2.5, 4]


def test_parts_in_utf_16(saved):
    parts = {name: part.encode("utf-16") for name, part in xlsx_parts(TABLE).items()}
    assert ts.read_rates(saved(zipped(parts))) == [2.5, 4, 1.5]


def test_shared_text_counts_for_each_of_its_cells(saved, monkeypatch):
    monkeypatch.setattr("tasep_symbolic.genes.readers.formats.xlsx.MOST_TEXT", 1000)
    with pytest.raises(ts.InputError, match="1,000 characters"):
        ts.read_rates(saved(xlsx([["x" * 100]] * 20)))


@pytest.mark.parametrize("edit", [(r'<row r="(\d)"', r'<row r="\1.0"'), (r' r="\w+"', "")])
def test_rows_numbered_as_floats_or_not_at_all(saved, edit):
    assert ts.read_rates(saved(xlsx(TABLE, edit))) == [2.5, 4, 1.5]


def test_exact_rates_are_the_decimals_that_were_typed(saved):
    rates = ts.read_rates(saved(xlsx([[0.1], [3], [1e-7], [1e20]])), exact=True)
    assert list(map(str, rates)) == ["1/10", "3", "1/10000000", str(10**20)]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_an_error_above_a_comment_is_no_empty_row(saved, write):
    comment = 'office:value-type="string" office:string-value="# x"' if write is ods else "# x"
    with pytest.raises(ts.InputError, match=r"line 3: .*missing"):
        ts.read_rates(saved(write([[6.2], [9.5], [ERROR], [comment]])))
    assert ts.read_rates(saved(write([[6.2], [9.5], [None], [comment]]))) == [6.2, 9.5]


def test_in_xls_a_formula_may_give_that_error_and_xlsb_cannot_tell(saved):
    with pytest.raises(ts.InputError, match=r"line 3: .*missing"):
        ts.read_rates(saved(xls([[6.2], [9.5], [FAILED_FORMULA], ["# x"]])))
    with pytest.warns(ts.TasepWarning, match="line 3: .*looks empty"):
        ts.read_rates(saved(xlsb([[6.2], [9.5], [ERROR], ["# x"]])))


def repeated_ods(*rows):
    """Each row is its number of copies, that of its empty cells, and that of the ones after."""
    cell = '<table:table-cell table:number-columns-repeated="{}" {}/>'
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{copies}">'
        + cell.format(empty, "") * bool(empty)
        + cell.format(ones, 'office:value-type="float" office:value="1.5"') * bool(ones)
        + "</table:table-row>"
        for copies, empty, ones in rows
    )
    return ods([], body)


def test_repeats_in_ods_are_counted_before_they_are_loaded(saved):
    with pytest.raises(ts.InputError, match="repeated cells"):
        ts.read_rates(saved(repeated_ods((10**6, 0, 90))))
    with pytest.raises(ts.InputError, match="cell WQK1048572 lies so far out"):
        ts.read_rates(saved(repeated_ods((1, 0, 1), (1048570, 1, 0), (1, 16000, 1))))
    assert ts.read_rates(saved(repeated_ods((3, 0, 1), (1048573, 16384, 0)))) == [1.5] * 3
