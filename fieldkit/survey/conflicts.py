"""Saying where two crews changed the same thing, each without knowing of the other."""

import json
from collections.abc import Iterator, Mapping

from fieldkit.survey.identity import Numbers
from fieldkit.survey.queries import Survey

_AT_READING = "(SELECT station_id FROM readings WHERE id = reading_id)"
# For each table: what is changed, what it is changed to, the station, which rows count, and how to say it.
_CHANGES = {
    "positions": (
        "station_id",
        "name, x_m, y_m, elevation_m, latitude, longitude, easting_m, northing_m",
        "station_id",
        "action_id",
        "name or position",
    ),
    "verdicts": ("reading_id, part", "verdict", _AT_READING, "verdict != 'replace'", "verdict on a reading"),
    "corrections": (
        "earlier_id",
        "(SELECT data FROM readings WHERE id = reading_id)",
        _AT_READING,
        "1",
        "value of a reading",
    ),
    "assessments": ("station_id, method", "model", "station_id", "kind = 'chosen'", "chosen model"),
}
_SAME_BYTES = """
SELECT DISTINCT ours.name FROM sources ours JOIN sources theirs USING (sha256)
WHERE ours.id IN (SELECT value FROM json_each(?)) AND theirs.id >= ?
    AND EXISTS (SELECT 1 FROM live_readings WHERE source_id = ours.id)
    AND EXISTS (SELECT 1 FROM live_readings WHERE source_id = theirs.id)
"""


def conflicts(
    survey: Survey, only_ours: Mapping[str, Numbers], first_ids: Mapping[str, int]
) -> Iterator[str]:
    """Takes the ids that the other survey lacked, and the first of those that it brought."""
    for table, (key, value, station, condition, what) in _CHANGES.items():
        sql = f"SELECT json_array({key}), json_array({value}), {station} FROM {table} WHERE {condition} AND "
        ours = survey.rows(
            f"{sql} id IN (SELECT value FROM json_each(?))", json.dumps(only_ours[table].tolist())
        )
        before = {changed: to for changed, to, _ in ours}
        theirs = survey.rows(f"{sql} id BETWEEN ? AND ?", first_ids[table], _last_brought(survey, table))
        after = {changed: (to, station_id) for changed, to, station_id in theirs}
        differing = {
            station_id for changed, (to, station_id) in after.items() if before.get(changed, to) != to
        }
        for place in map(survey.station, sorted(differing)):
            where = f"at station {place.name} on line {place.line}"
            yield f"Both crews changed the {what} {where}. The later change counts, and both are kept."
    sql = (
        "SELECT DISTINCT key FROM particulars ours JOIN particulars theirs USING (key) WHERE "
        "ours.id IN (SELECT value FROM json_each(?)) AND theirs.id >= ? AND ours.value != theirs.value"
    )
    for (key,) in survey.rows(sql, json.dumps(only_ours["particulars"].tolist()), first_ids["particulars"]):
        yield f"Both crews changed the job's {key}. The later change counts, and both are kept."
    for (name,) in survey.rows(_SAME_BYTES, json.dumps(only_ours["sources"].tolist()), first_ids["sources"]):
        yield f"Both crews imported a file with the bytes of {name}. They may be two lines, so both are kept."


def _last_brought(survey: Survey, table: str) -> int:
    return survey.value("SELECT max(last_id) FROM merges WHERE table_name = ?", table) or 0
