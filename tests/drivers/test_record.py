"""The driver for records that a profile describes. The meter is our own invention."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit_drivers.events import Fault
from fieldkit_drivers.record import Position, Settings, Switch, Value, decoder
from tests.drivers.samples import events

RANGE = Switch({1: 0xFF}, {"01": Position(1.0), "02": Position(10.0)})
METER = Settings(Value(2, 2, "unsigned"), Position(mode="HCP"), (RANGE,), length=4, sync={0: 0xA5})


def values(data, settings=METER):
    found = events(decoder(settings), data)
    assert found == events(decoder(settings), *(bytes([byte]) for byte in data))
    return [None if isinstance(each, Fault) else each.coils[0].sigma_a_ms_m for each in found]


def test_a_position_that_is_not_listed_is_a_fault():
    assert values(bytes.fromhex("a5010007 a5030007 a5020007")) == [7, None, 70]


@pytest.mark.parametrize("cut", range(4))
def test_data_that_look_like_the_sync_byte(cut):
    assert values((bytes.fromhex("a501a507") * 5)[cut:]) == [0xA507] * (4 if cut else 5)


def test_a_stream_that_reads_in_two_ways_gives_no_value():
    assert not any(values((bytes.fromhex("a501a502") * 6)[2:])[:-1])


@given(st.lists(st.sampled_from([1, 2, 3, 4, 4, 4]), max_size=12))
def test_a_cut_record_invents_no_value_where_there_is_a_checksum(lengths):
    checked = replace(METER, value=Value(2, 1, "unsigned"), checksum="xor", checksum_at=3, checksum_rest=0xA5)
    assert set(values(b"".join(bytes.fromhex("a5010706")[:n] for n in lengths), checked)) <= {7, None}


def test_records_beside_a_move_are_dropped_where_the_start_is_in_doubt():
    data = bytes.fromhex("a5010007" * 2 + "a5020007" * 2)
    assert values(data, replace(METER, settle=True)) == [7, None, None, 70]


@pytest.mark.parametrize("change", [{"length": 3}, {"sync": {}}, {"pattern": "(.)"}, {"checksum": "nmea"}])
def test_a_description_that_cannot_be_is_refused(change):
    with pytest.raises(ValueError, match=r"record|either"):
        replace(METER, **change)
