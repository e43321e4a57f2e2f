"""A file gives the same readings however it was saved."""

import csv
import io
import re
from pathlib import Path

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Files, Profile
from fieldkit.formats import Document, parse
from tests.formats.samples import TABLES, TEXTS, read

SYSCAL = "Spa.1\tSpa.2\tSpa.3\tSpa.4\tRho\n0.5\t6.5\t2.5\t4.5\t{}\n"


def values(name, content):
    readings = read(name, content if isinstance(content, bytes) else content.encode()).readings
    return [repr((r.values(), r.time, r.station)).lower() for r in readings]


def saved(text, delimiter, spelling="{}", marks=",.", quoting=csv.QUOTE_MINIMAL, margin=()):
    """A table as a spreadsheet saves it. `marks` are those of thousands and of decimals."""

    def cell(word):
        if not re.fullmatch(r"\d+\.\d+", word):
            return word
        return spelling.format(float(word)).translate(str.maketrans(",.", marks))

    rows = [[*margin, *map(cell, row), *margin] for row in csv.reader(text.splitlines())]
    csv.writer(content := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows(rows)
    return content.getvalue()


@pytest.mark.parametrize("name", TEXTS)
def test_any_text(name):
    text = TEXTS[name].replace("\r", "")
    variants = [text.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")]
    variants += [text.replace("\n", end) for end in ("\r\n", "\r", "  \n", "\t\t\n", "\n\n", "\u200b\n")]
    variants += ["\n\n" + text, "sep=,\n" + text, text + "\x1a"]
    variants += [text.upper(), text.lower()] * (name != "tx0")  # whose N and n are two columns
    assert (expected := values(name, text))
    for variant in variants:
        assert values(name, variant) == expected, variant


@pytest.mark.parametrize("name", TABLES)
def test_any_table(name):
    text = TABLES[name]
    for variant in (
        "sep=;\r\n" + saved(text, ";", marks=".,"),
        "Campaña 2024;;\n;;\n" + saved(text, ";", marks=".,", margin=[""]),
        saved(text, ",", marks=".,", quoting=csv.QUOTE_ALL),
        saved(text, "\t", "{:,}"),
        saved(text, ";", "{:,}", ".,"),
        saved(text, ";", " {:,} ", "\xa0,"),
    ):
        assert values(name, variant) == values(name, text), variant


def rho_a(text, decimal):
    document = Document(Path("a.txt"), text.encode(), Profile(files=Files(decimal=decimal)))
    return parse(document).readings[0].rho_a_ohm_m


def test_thousands_in_an_export_are_never_guessed():
    with pytest.raises(FieldkitError, match=r"line 2: '1,250' under 'rho' may be 1250 or 1\.25"):
        rho_a(SYSCAL.format("1,250"), None)
    assert [rho_a(SYSCAL.format("1,250"), mark) for mark in ("point", "comma")] == [1250, 1.25]


def test_a_decimal_mark_meant_for_another_file_leaves_an_export_alone():
    assert rho_a(SYSCAL.format("62.830"), "comma") == 62.83


def test_percent_signs_under_a_heading_in_percent():
    assert values("gates", TABLES["gates"].replace(",1.5\n", ",1.5 %\n")) == values("gates", TABLES["gates"])


def test_a_number_that_may_have_spilt_into_the_remarks_is_named():
    notes = read("", b"AB/2,rho,notes\n1.5,1,250\n2,980,dry\n").notes
    assert "Line 2: 1,250 is read as two cells. If it is one number, put it in quotes." in notes


def test_lippmann_headings_in_another_case_are_refused():
    with pytest.raises(FieldkitError, match="Letter case"):
        read("tx0", TEXTS["tx0"].upper().encode())


@pytest.mark.parametrize("name", ["ohmpi", "ls"])
def test_dates_that_a_spreadsheet_rewrote(name):
    def dated(date):
        return re.sub("2020-03-25.", date, TEXTS[name])

    for date in ("25/03/2020 ", "3/25/2020 ", "25.03.2020 "):
        assert values(name, dated(date)) == values(name, TEXTS[name])
    assert any("cannot be read" in note for note in read(name, dated("Wed ").encode()).notes)


def test_a_row_of_totals_is_not_a_reading():
    dataset = read("ohmpi", (TEXTS["ohmpi"] + "Total,3,9,5,7,1220.5,4.5,489.2,0\n").encode())
    assert (len(dataset.readings), dataset.notes[0]) == (2, "Line 4 is taken as a summary, not a reading.")
