"""IRIS Syscal .bin, as Prosys downloads it: a header, then records to the end of the file."""

from datetime import datetime, timedelta
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.electrodes import spreads_of, without_remotes
from fieldkit.formats.dc.line import Columns, MeasuredColumns, ip_columns, line_of
from fieldkit.formats.document import Document
from fieldkit.formats.tables.instrument_table import ratios

_VERSION, _TYPES, _HEADER_BYTES = 2, (3, 4, 5, 8, 9, 11), 1029
_UNDATED = [
    ("array", "<i2"),
    ("tail", "<i2"),
    ("pulse_ms", "<f4"),
    ("delay_ms", "<f4"),
    ("one", "<i2"),
    ("unused", "<i2"),
    ("places_m", "<f4", 12),
    ("values", "<f4", 6),  # SP, voltage, current, rho_a, chargeability, deviation
    ("widths_ms", "<f4", 20),
    ("windows_mv_v", "<f4", 20),
    ("counters", "V4"),
    ("name", "S12"),
    ("gps", "V8"),
    ("stacks", "<f4"),
    ("housekeeping", "V20"),
]
_RECORDS = {2: np.dtype(_UNDATED), 3: np.dtype([*_UNDATED, ("days", "<f8")])}  # by the kind of tail
_EPOCH = datetime(1899, 12, 30)
_AS_TEXT = "Export it from Prosys as text."


def read(document: Document) -> Dataset | None:
    content = document.content
    if content[1:4] != b"\0\0\x80" or len(content) < 5:
        return None
    if content[0] != _VERSION or content[4] not in _TYPES:
        raise document.error(
            f"Syscal .bin of version {content[0]} and type {content[4]} is not read", _AS_TEXT
        )
    notes: list[str] = []
    if not len(records := _records(document, notes)):
        return Dataset([], ["The file is unfinished: it has no whole reading."])
    places = _decimal(records["places_m"]).T.tolist()
    _, voltages, currents, rho_a, overall, percent = _decimal(records["values"]).T.tolist()
    columns: Columns = {
        "resistance_ohm": ratios(voltages, currents),
        "rho_a_ohm_m": rho_a,
        "voltage_mv": voltages,
        "current_ma": currents,
        "deviation": [abs(value) / 100 for value in percent],
        "stacks": [round(count) if count >= 1 else None for count in records["stacks"].tolist()],
    }
    if records["tail"][0] == 3:
        columns["time"] = [_time(days) for days in records["days"].tolist()]
    columns |= ip_columns(
        overall,
        _decimal(records["windows_mv_v"]).tolist(),
        map(tuple, (_decimal(records["widths_ms"]) / 1000).tolist()),
        (_decimal(records["delay_ms"]) / 1000).tolist(),
    )
    spreads = spreads_of(without_remotes(places[:4]), places[4:8], places[8:])
    return line_of(document, MeasuredColumns(spreads, columns, notes=notes + _survey_notes(records)))


def _records(document: Document, notes: list[str]) -> NDArray[np.void]:
    body = document.content[_HEADER_BYTES:]
    tail = int.from_bytes(body[2:4], "little") if len(body) >= 4 else 3
    if tail not in _RECORDS:
        raise document.error(f"its records are of kind {tail}, which is not read", _AS_TEXT)
    count, rest = divmod(len(body), _RECORDS[tail].itemsize)
    records = np.frombuffer(body, _RECORDS[tail], count)
    sound = (records["tail"] == tail) & (records["one"] == 1)
    for name in ("delay_ms", "places_m", "values", "widths_ms", "windows_mv_v", "stacks"):
        finite = np.isfinite(records[name])
        sound &= finite if finite.ndim == 1 else finite.all(axis=1)
    if not sound.all():
        raise document.error(f"record {sound.argmin() + 1} is damaged", "Download the file again.")
    if rest:
        notes.append(f"The last record, {count + 1}, is cut short and was not read.")
    return records


def _decimal(single: NDArray[np.void]) -> NDArray[np.float64]:
    """To the seven digits of single precision, so that 0.1 m is 0.1 m."""
    values = single.astype(np.float64)
    digits = 6 - np.floor(np.log10(np.abs(values), out=np.zeros_like(values), where=values != 0))
    scale = 10.0 ** np.maximum(digits, 0)
    return np.asarray(np.round(values * scale) / scale)


def _time(days: float) -> str | None:
    return (_EPOCH + timedelta(seconds=round(days * 86400))).isoformat() if 1 < days < 1e6 else None


def _survey_notes(records: NDArray[np.void]) -> list[str]:
    names = (name.split(b"\0")[0].decode("latin-1").strip() for name in records["name"].tolist())
    runs = [f"{len(list(run))} of {name!r}" for name, run in groupby(names)]
    return [f"The file holds readings of several sequences: {', then '.join(runs[:10])}."] * (len(runs) > 1)
