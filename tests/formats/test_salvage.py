"""One bad row, or two runs pasted together, does not cost an instrument's file."""

from pathlib import Path

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats import Document, parse
from tests.formats.fdem import test_geonics as geonics
from tests.formats.mt import test_readers as mt
from tests.formats.tem import test_readers as tem
from tests.formats.tem.test_namesakes import terratem

Z_RUN = mt.fixed(*(row for hz in (10, 100, 1e3, 1e5) for row in ([hz, *[0] * 6], [0, 0, 6, 8, 0, 0, 0, 0])))
FULL_EDI = mt.EDI.replace("25 -999", "25 10").replace("****", "10")


def size(dataset):
    return sum(len(getattr(each, "time_s", None) or each.frequency_hz) for each in dataset.readings)


@pytest.mark.parametrize(
    ("text", "old", "new", "line"),
    [
        (tem.TEMFAST, "8.00", "8.0o", 10),
        (tem.TEMFAST, "6.25e-002", "INF", 10),
        (tem.TEMFAST, "8.00", "80.00", 10),
        (tem.TEMFAST, "\t8.00\t", "", 10),
        (tem.ZONGE, ".0350 2.0000e+2", ".0350 *********", 10),
        (tem.ZONGE, "32 Hz 4.00  3", "3z Hz 4.00  3", 10),
        (terratem(), "2E-4", "2E-#", 16),
        (terratem(), "2E-4", "9E-4", 16),
        (terratem(), "2E-4,", "", 16),
        (mt.OLD_AVG, "1.0000e+2", "INF", 4),
        (mt.NEW_AVG, "1,700", "l,700", 7),
        (FULL_EDI, " 20 5 1", " 20 S 1", 12),
        (FULL_EDI, " 20 5 1", " 20 0 1", 12),
        (FULL_EDI, " 50 25", " 50 2o", 14),
        (FULL_EDI, " 50 25", " 50 INF", 14),
        (Z_RUN, "        100", "        1o0", 3),
        (Z_RUN, mt.fixed([100, *[0] * 6]), "", 3),
    ],
    ids=range(17),
)
def test_one_bad_row(text, old, new, line):
    dataset = mt.read(text.replace(old, new, 1))
    assert size(dataset) == size(mt.read(text)) - 1
    assert any(f"site.txt, line {line}:" in note and "left out" in note for note in dataset.notes)


def test_a_usf_gate_with_a_sound_time_keeps_its_place():
    dataset = mt.read(tem.WALKTEM.replace("2.5E-06", "INF", 1))
    assert (dataset.readings[0].unusable, size(dataset)) == ((0, 1, 2), 9)
    assert any("line 23: VOLTAGE 'INF' is not a number" in note for note in dataset.notes)


@pytest.mark.parametrize(
    "text", [tem.WALKTEM, tem.UNNUMBERED, tem.TEMFAST, tem.ZONGE, mt.EDI, mt.OLD_AVG, Z_RUN], ids=range(7)
)
def test_two_runs_pasted_together(text):
    once = [each.values() for each in mt.read(text).readings]
    assert [each.values() for each in mt.read(text * 2).readings] == once * 2


def test_joined_usf_files_keep_their_own_headers():
    readings = mt.read(tem.WALKTEM + terratem()).readings
    assert [each.time_zero for each in readings[2:]] == ["ramp_start", "ramp_end"]


def test_many_bad_rows_are_counted_and_most_are_an_error():
    assert "site.txt: 3 more cannot be read" in mt.read(tem.TEMFAST.replace("e-004", "e-o04", 8)).notes[-1]
    with pytest.raises(FieldkitError, match=r"line 9: .* is not a number"):
        mt.read(tem.TEMFAST.replace("e-004", "e-o04", 16))


def test_what_was_measured_and_not_used_is_named():
    assert (
        "The tipper is not used: TXR.EXP."
        in mt.read(mt.EDI.replace(">END", ">TXR.EXP //3\n.1 0 0\n>END")).notes
    )
    assert not any(
        "tipper" in note for note in mt.read(mt.EDI.replace(">END", ">TXR //3\n0 0 0\n>END")).notes
    )
    assert "USF columns not used: OTHER." in mt.read(tem.WALKTEM.replace("QUALITY", "OTHER")).notes


def test_a_usf_date_with_the_month_first():
    assert mt.read(terratem(day="03/14/2023")).readings[0].time == "2023-03-14T09:36:00"


@pytest.mark.parametrize(
    ("old", "new"), [("0400", "x400"), ("2000", "2o00"), ("0400", "04"), ("0400", "04000")]
)
def test_a_damaged_geonics_record_moves_no_other(old, new):
    first, second, *rest = (geonics.reading(400, 1000 * n) for n in range(1, 5))
    records = (geonics.HEADER, first, second.replace(old, new), *rest)
    content = "".join(f"{each:23}\n" if each is not records[2] else each + "\n" for each in records)
    dataset = parse(Document(Path("a.R31"), content.encode("latin-1"), Profile()))
    assert [each.station.x_m for each in dataset.readings] == [0, 2, 3]
    assert sum("a.R31, line 3:" in note for note in dataset.notes) == 1
