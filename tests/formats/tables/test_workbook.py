import io
from datetime import datetime

import openpyxl
import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.tables import workbook
from fieldkit.formats.tables.books import limits
from tests.formats.samples import read


def saved(**cells):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    book.save(content)
    return content.getvalue()


def test_cells_of_every_kind_keep_their_places():
    content = saved(
        A1=" two\nlines ", C1=1.5, B3=datetime(2025, 3, 4, 5, 6), C3=True, D3="=C1*2", E3='=IF(C1,"",1)'
    )
    (sheet,) = workbook.sheets(content, "a.xlsx")
    assert sheet.rows == [(1, ("two lines", "", 1.5)), (3, ("", "2025-03-04 05:06:00", "True", "=C1*2", ""))]


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [("MOST_CELLS", 20, "more than 20 cells"), ("LARGEST_UNPACKED_MB", 0, "unpacks")],
)
def test_limits(monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(FieldkitError, match=message):
        workbook.sheets(saved(Z1=1), "a.xlsx")


def test_a_workbook_that_is_cut_off_is_damaged():
    with pytest.raises(FieldkitError, match="damaged"):
        workbook.sheets(saved(A1=1)[:-30], "a.xlsx")


def test_a_row_is_refused_before_its_end(monkeypatch):
    monkeypatch.setattr(limits, "WIDEST_ROW", 2)
    assert workbook.sheets(saved(A1=1, B1=2, A2=3, B2=4), "a.xlsx")
    with pytest.raises(FieldkitError, match="more than 2 columns"):
        workbook.sheets(saved(A1=1, B1=2, C1=3), "a.xlsx")


@pytest.mark.parametrize(("stored", "style"), [(0.05, "0%"), (0.05, "0.0 %"), (5, '0"%"'), (5, "General")])
def test_a_percentage_is_read_as_the_sheet_shows_it(stored, style):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["A", "B", "M", "N", "R (ohm)", "error (%)"])
    book.active.append([0, 6, 2, 4, 5.5, stored])
    book.active["F2"].number_format = style
    book.save(content)
    assert read("", content.getvalue()).readings[0].error == 0.05
