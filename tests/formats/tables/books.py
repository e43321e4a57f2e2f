"""Workbooks of each kind, written from rows of cells."""

import io
import zipfile
from datetime import datetime
from xml.sax.saxutils import escape

import openpyxl
import xlwt

PERCENT, UNWORKED, ERROR, BLANK_FORMULA = (object() for _ in range(4))
_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)


def xlsx(*sheets):
    """Sheets after the first are hidden, in every kind."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    special = {PERCENT: 0.05, UNWORKED: "=A1*2", ERROR: "#DIV/0!", BLANK_FORMULA: '=IF(A1,"",1)'}
    book.remove(book.active)
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        sheet.sheet_state = "hidden" if number else "visible"
        for row, column, value in _cells(rows):
            cell = sheet.cell(row + 1, column + 1, special.get(value, value))
            if value is PERCENT:
                cell.number_format = "0%"
    book.save(content)
    return content.getvalue()


def xls_book(*sheets):
    book = xlwt.Workbook()
    formulas = {UNWORKED: "A24*2", BLANK_FORMULA: 'IF(A1,"",1)'}
    for number, rows in enumerate(sheets):
        sheet = book.add_sheet(f"S{number}")
        sheet.visibility = int(number > 0)
        for row, column, value in _cells(rows):
            if value is ERROR:
                sheet.row(row).set_cell_error(column, "#DIV/0!")
            elif value is PERCENT:
                sheet.write(row, column, 0.05, xlwt.easyxf(num_format_str="0.0%"))
            elif isinstance(value, datetime):
                sheet.write(row, column, value, xlwt.easyxf(num_format_str="dd/mm/yyyy"))
            else:
                sheet.write(row, column, xlwt.Formula(formulas[value]) if value in formulas else value)
    return book


def xls(*sheets):
    xls_book(*sheets).save(content := io.BytesIO())
    return content.getvalue()


def ods(*sheets):
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    end = f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
    return ods_of(
        *("".join(ods_row("".join(map(ods_cell, row)) + padding) for row in s) + end for s in sheets)
    )


def ods_row(cells, times=1):
    return f'<table:table-row table:number-rows-repeated="{times}">{cells}</table:table-row>'


def ods_cell(value, times=1):
    attributes, text = {
        None: ("", ""),
        PERCENT: ('office:value-type="percentage" office:value="0.05"', "5%"),
        UNWORKED: ('table:formula="of:=[.A1]*2"', ""),
        BLANK_FORMULA: ("""table:formula='of:=IF([.A1];"";1)'""", ""),
        ERROR: ('table:formula="of:=1/0" office:value-type="float" office:value="0"', "#DIV/0!"),
    }.get(value, ('office:value-type="string"', escape(str(value))))
    if isinstance(value, bool):
        attributes = f'office:value-type="boolean" office:boolean-value="{str(value).lower()}"'
    elif isinstance(value, datetime):
        attributes = f'office:value-type="date" office:date-value="{value.isoformat()}"'
    elif isinstance(value, int | float):
        attributes, text = f'office:value-type="float" office:value="{value}"', "###"
    attributes += f' table:number-columns-repeated="{times}"'
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods_of(*tables):
    body = "".join(f'<table:table table:name="S{n}">{rows}</table:table>' for n, rows in enumerate(tables))
    body = f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body>"
    content = f"<office:document-content {_SPACES}>{body}</office:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _cells(rows):
    return ((r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None)


KINDS = {"xlsx": xlsx, "xls": xls, "ods": ods}
