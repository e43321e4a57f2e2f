"""Decoding a survey's stored bytes again, with a mended profile."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from fieldkit.acquire.drivers import decoder_of, readings_of
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.survey import Ledger
from fieldkit.survey.ledger import to_json
from fieldkit.survey.rivals import corrected_by_hand
from fieldkit_drivers.events import Frame


def streams_of(ledger: Ledger, profile: Profile) -> list[int]:
    """The stored streams that were recorded with this profile's driver."""
    sql = (
        "SELECT s.id FROM sources s JOIN profiles p ON p.id = profile_id "
        "WHERE kind = 'meter' AND json_extract(settings, '$.driver') = ? ORDER BY s.id"
    )
    return [source_id for (source_id,) in ledger.rows(sql, profile.driver).fetchall()]


def redecode(ledger: Ledger, profile: Profile, action_id: int) -> tuple[int, int]:
    """Replace the readings of each stream that now decodes otherwise. Gives the counts, old and new."""
    ledger.use_profile(profile, action_id)
    removed = added = 0
    typed_over = corrected_by_hand(ledger)  # what the operator typed stands
    for source_id in streams_of(ledger, profile):
        sql = (
            "SELECT id, record_end, setting, data FROM readings r WHERE source_id = ? AND (id IN "
            "(SELECT value FROM json_each(?)) OR EXISTS (SELECT 1 FROM live_readings WHERE id = r.id)) "
            "ORDER BY record_end, id"
        )
        old = ledger.rows(sql, source_id, to_json([*typed_over])).fetchall()
        new = list(_decode(ledger, source_id, profile))
        if [row[1:] for row in old] == [(end, *_stored(each)) for end, record in new for each in record]:
            continue
        if not new:
            cause = "this profile finds no readings in bytes that held some"
            raise FieldkitError(cause, "Nothing was changed. Check its [decoder] table.")
        old_ids: dict[int, list[int]] = {}
        for reading_id, end, *_ in old:
            old_ids.setdefault(end, []).append(reading_id)
        for end, record in new:
            stored = ledger.store(record, source_id, action_id=action_id, record_end=end)
            for old_id, reading in zip(old_ids.get(end, ()), stored, strict=False):
                ledger.copy_verdicts(old_id, reading.id)
                if old_id in typed_over:
                    ledger.judge([reading.id], "replace", action_id)
            added += len(stored)
        ledger.judge([row[0] for row in old if row[0] not in typed_over], "replace", action_id)
        removed += len(old)
    return removed, added


def _stored(reading: Reading) -> tuple[str, str]:
    values = reading.values()
    return values.pop("setting", ""), to_json(values)


def _decode(ledger: Ledger, source_id: int, profile: Profile) -> Iterator[tuple[int, list[Reading]]]:
    takes = ledger.rows(
        "SELECT start, station_id FROM takes WHERE source_id = ? ORDER BY id", source_id
    ).fetchall()
    stations = {station_id: ledger.station(station_id) for _, station_id in takes if station_id}
    for time, frame in _frames(ledger, source_id, profile):
        index = bisect_right(takes, frame.end, key=lambda take: take[0])
        if station := stations.get(takes[index - 1][1] if index else None):
            try:
                record = readings_of(frame.event, profile)
            except FieldkitError:
                continue
            yield frame.end, [replace(reading, station=station, time=time) for reading in record]


def _frames(ledger: Ledger, source_id: int, profile: Profile) -> Iterator[tuple[str, Frame]]:
    decoder, time = decoder_of(profile), ""
    for time, data in ledger.chunks(source_id):
        yield from ((time, frame) for frame in decoder.feed(data))
    yield from ((time, frame) for frame in decoder.flush())
