from pathlib import Path

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats import Document, parse

HEADER = "EM31MK2 W200GRD0000"


def reading(count, timer_ms):
    return f"T\xa4-{count:04}+0000 {timer_ms:10}"


def read(*records, cut=None):
    content = "".join(f"{record:23}\n" for record in (HEADER, *records)).encode("latin-1")
    return parse(Document(Path("field.R31"), content[:cut], Profile()))


def test_lines_without_gps_are_placed_by_their_stations():
    north = ["LNorth", f"B{10:11.2f}", f"AE{2.5:17.3f}", reading(400, 1000), reading(800, 2000)]
    south = ["LSouth", f"B{50:11.2f}", f"AW{-5:17.3f}", reading(400, 9000), reading(400, 9500)]
    dataset = read(*north, *south)
    places = [(r.station.line, r.station.x_m) for r in dataset.readings]
    assert places == [("North", 10), ("North", 12.5), ("South", 50), ("South", 45)]
    assert dataset.readings[1].sigma_a_ms_m == 2 * dataset.readings[0].sigma_a_ms_m > 0
    assert any("no GPS track" in note for note in dataset.notes)


def test_a_record_cut_short_costs_only_itself():
    dataset = read(reading(400, 1000), reading(800, 2000), cut=-9)
    assert len(dataset.readings) == 1
    assert "The last record, 3, is cut short and was not read." in dataset.notes


def test_a_damaged_gps_sentence_is_counted():
    dataset = read("@$GPGGA,120000,4500.0,N", "#,00700.0,E,1,08*00", f"!{900:22}", reading(400, 1000))
    assert dataset.readings[0].station.latitude is None
    assert "1 GPS sentences are damaged and were not used." in dataset.notes


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (reading(400, 1000).replace("04", "x4"), "line 2: the reading .* is damaged"),
        (reading(400, 1000).replace("1000", "1o00"), "line 2: the timer"),
        (reading(400, 1000) + "0", "line 2: the record is not 24 bytes long"),
    ],
)
def test_damage_is_named(record, message):
    with pytest.raises(FieldkitError, match=message):
        read(record, reading(400, 2000))
