import contextlib
import io
import random
import struct
import subprocess
import sys
import zipfile
from datetime import datetime

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.document import UnknownFormat
from fieldkit.formats.tables import workbook
from fieldkit.formats.tables.books import limits
from tests.formats.samples import read
from tests.formats.tables import books
from tests.formats.tables.books import KINDS, ods_cell, ods_of, ods_row, unzipped, zipped

SOUNDING = [["AB/2", "MN/2", "rho_a"], [1.5, 0.5, 212], [3, 0.5, 180.5], [6, 0.5, 95], [10, 0.5, 60]]
XML = {"xlsx": "xl/worksheets/sheet1.xml", "ods": "content.xml"}
every_kind = pytest.mark.parametrize("kind", KINDS)


def rows_of(content):
    return [sheet.rows for sheet in workbook.sheets(content, "a")]


def refusal(content):
    with pytest.raises(FieldkitError) as raised:
        read("", content)
    return raised.value.cause


def rewritten(kind, change):
    parts = unzipped(KINDS[kind](SOUNDING))
    return zipped(parts | {XML[kind]: change(parts[XML[kind]])})


def compound(name, stream, loops=False):
    """A compound file that keeps its one stream in small sectors, as Excel does one under 4096 bytes."""
    end, free, small, large = 0xFFFFFFFE, 0xFFFFFFFF, -(-len(stream) // 64), -(-len(stream) // 512)

    def table(*numbers):
        return struct.pack(f"<{len(numbers)}I", *numbers).ljust(512, b"\xff")

    def entry(title, kind, child, start, size):
        title = (title + "\0").encode("utf-16-le")
        return struct.pack("<64sHBxIII36xII4x", title, len(title), kind, free, free, child, start, size)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<22xHH10x9I", 9, 6, 1, 1, 0, 4096, 2, 1, end, 0, 0
    )
    directory = entry("Root Entry", 5, 1, 3, small * 64) + entry(name, 2, free, 0, len(stream))
    sectors = table(0xFFFFFFFD, end, end, *range(4, 3 + large), end) + directory.ljust(512, b"\0")
    sectors += table(*range(1, small), 0 if loops else end)
    return header.ljust(512, b"\xff") + sectors + stream.ljust(large * 512, b"\0")


@every_kind
def test_each_kind_gives_the_same_cells_in_the_same_places(kind):
    odd = [books.PERCENT, books.ERROR, books.BLANK_FORMULA, datetime(2025, 3, 4, 6), True, " Cañón\n ρ "]
    first, hidden = rows_of(KINDS[kind]([[], [], [None, 1.5, *odd]], [[7]]))
    shown = ("5.000000000000e+00%", "#DIV/0!", "", "2025-03-04 06:00:00", "True", "Cañón ρ")
    assert (first, hidden) == ([(3, ("", 1.5, *shown))], [(1, (7,))])


@every_kind
def test_a_formula_with_no_result_is_not_an_empty_cell(kind):
    assert rows_of(KINDS[kind]([[1, books.UNWORKED]]))[0][0].cells[1].startswith("=")


@every_kind
def test_each_kind_imports_and_exports(kind, cli, path, tmp_path):
    (tmp_path / "ves.dat").write_bytes(KINDS[kind](SOUNDING))
    assert cli.json("import", path, tmp_path / "ves.dat")["added"] == 4
    cli.run("export", path, "--format", "csv", "--out", tmp_path / "out.csv")
    assert "180.5" in (tmp_path / "out.csv").read_text(encoding="utf-8")


def test_a_real_xls_gives_the_readings_of_its_csv(shared):
    ours, theirs = (
        [
            (r.station.name, r.a, r.m, r.rho_a_ohm_m)
            for r in read("", (shared / "data" / name).read_bytes()).readings
        ]
        for name in ("more/ves_gbalo.xls", "dc/ves_gbalo.csv")
    )
    assert ours == theirs and len(ours) == 128


def test_xls_in_small_sectors_or_with_no_container():
    stream = books.xls_book(SOUNDING).get_biff_data()
    assert rows_of(compound("Book", stream)) == rows_of(stream) == rows_of(books.xlsx(SOUNDING))
    assert "damaged" in refusal(compound("Workbook", stream, loops=True))
    assert rows_of(compound("WordDocument", stream)) == rows_of(zipped({"a.txt": "1"})) == []


def test_xls_merged_cells_and_dates_from_1904():
    book = books.xls_book([])
    book.dates_1904 = True
    book.get_sheet(0).write_merge(0, 0, 0, 1, "wide")
    book.get_sheet(0).write(0, 2, 100, books.xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    assert rows_of(book.get_biff_data()) == [[(1, ("wide", "", "1904-04-10 00:00:00"))]]


def test_xls_empty_result_beside_a_worked_one_is_an_empty_cell():
    stream = books.xls_book([[books.UNWORKED, books.UNWORKED]]).get_biff_data()
    worked = stream.replace(struct.pack("<Q", 0xFFFF000000000003), struct.pack("<d", 2.5), 1)
    assert rows_of(worked) == [[(1, (2.5, ""))]]


def test_ods_repeats_merges_comments_and_times():
    noted = "<table:table-cell><office:annotation><text:p>9</text:p></office:annotation>"
    noted += '<text:p>a<text:s text:c="999999999"/><text:span>b</text:span></text:p><text:p>c</text:p>'
    noted += "</table:table-cell><table:covered-table-cell/>"
    noted += '<table:table-cell office:value-type="time" office:time-value="PT05H06M00S"/>'
    group = f"<table:table-row-group>{ods_row(ods_cell(None, 2) + ods_cell(4, 2), 2)}</table:table-row-group>"
    (rows,) = rows_of(ods_of(ods_row(ods_cell(None, 10**6), 10**6) + group + ods_row(noted)))
    assert [row.number - 10**6 for row in rows] == [1, 2, 3]
    assert [row.cells for row in rows] == [("", "", 4, 4), ("", "", 4, 4), ("a b c", "", "05:06:00")]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ods_row(ods_cell(1, 10**9)), "16,384 columns"),
        (ods_row(ods_cell(1), 10**9), "1,048,576 rows"),
        (ods_row(ods_cell(1, 1000), 10**6), "3,000,000 cells"),
        (ods_row(ods_cell("x" * 10_000, 100), 1000), "64 MB"),
        (ods_row(ods_cell(1), -1), "damaged"),
    ],
    ids=range(5),
)
def test_ods_repeats_past_the_limits(rows, cause):
    assert cause in refusal(ods_of(rows))


@every_kind
@pytest.mark.parametrize(("limit", "cause"), [("MOST_CELLS", "1 cells"), ("MOST_SHEETS", "1 sheets")])
def test_every_kind_has_the_limits(kind, limit, cause, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    assert cause in refusal(KINDS[kind](SOUNDING, SOUNDING))


def test_the_last_cell_of_a_sheet_costs_one_row():
    def with_cell(column):
        far = b'<row r="1048576"><c r="%b1048576" t="inlineStr"><is><t>end</t></is></c></row>' % column
        return rewritten("xlsx", lambda xml: xml.replace(b"</sheetData>", far + b"</sheetData>"))

    assert len(read("", with_cell(b"XFD")).readings) == 4
    assert "16,384 columns" in refusal(with_cell(b"XFE"))


@pytest.mark.parametrize("kind", XML)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_doctype_is_refused(kind, encoding):
    content = rewritten(kind, lambda xml: ('<!DOCTYPE a [<!ENTITY e "1">]>' + xml.decode()).encode(encoding))
    assert "DOCTYPE" in refusal(content)


@pytest.mark.parametrize("kind", XML)
@pytest.mark.parametrize(("size", "cause"), [(100, "damaged"), (2**31, "unpacks to more than 64 MB")])
def test_a_member_that_lies_about_its_size(kind, size, cause):
    content = bytearray(KINDS[kind](SOUNDING))
    struct.pack_into("<I", content, content.rindex(XML[kind].encode()) - 22, size)
    assert cause in refusal(bytes(content))


def test_xml_and_packing_that_no_spreadsheet_writes():
    assert "damaged" in refusal(rewritten("ods", lambda _: b"<a>" * 200 + b"</a>" * 200))
    assert "damaged" in refusal(rewritten("ods", lambda _: b'<a b="%b"/>' % (b"x" * 2**21)))
    assert "damaged" in refusal(zipped(unzipped(books.ods(SOUNDING)), zipfile.ZIP_BZIP2))


def test_a_password_or_xlsb_is_named_and_does_not_stop_a_folder():
    stream = books.xls_book(SOUNDING).get_biff_data()
    manifest = {"META-INF/manifest.xml": "<manifest:encryption-data/>"}
    for content, cause in [
        (compound("EncryptedPackage", bytes(100)), "password"),
        (compound("Workbook", stream[:20] + struct.pack("<HH6x", 0x2F, 6) + stream[20:]), "password"),
        (zipped(unzipped(books.ods(SOUNDING)) | manifest), "password"),
        (zipped({"xl/workbook.bin": "1"}), "xlsb"),
    ]:
        with pytest.raises(UnknownFormat, match=cause):
            read("", content)


@every_kind
def test_damage_gives_readings_or_our_error(kind):
    chance, whole, refused = random.Random(5), KINDS[kind](SOUNDING), 0

    def damaged(content):
        content = bytearray(content)
        for _ in range(chance.randint(1, 4)):
            content[chance.randrange(len(content))] = chance.choice(b"\0\xff0129-<A" + chance.randbytes(4))
        return bytes(content[: chance.randrange(len(content))] if chance.random() < 0.1 else content)

    parts = {} if kind == "xls" else unzipped(whole)
    for trial in range(120):
        name = XML.get(kind) if trial % 2 else None
        try:
            with contextlib.redirect_stdout(printed := io.StringIO()):
                read("", zipped(parts | {name: damaged(parts[name])}) if name else damaged(whole))
        except FieldkitError as error:
            refused += 1
            assert error.file
        assert not printed.getvalue()
    assert refused > 10


def test_no_workbook_library_is_loaded_for_text():
    code = "import sys, fieldkit.formats.source; print({'openpyxl', 'xlrd'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
