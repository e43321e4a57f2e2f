"""Geonics logger files: .R31 from the EM31-MK2 and EM31-SH, and .N38 from the EM38-MK2."""

from collections.abc import Iterator
from dataclasses import replace

from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import FdemReading
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.fdem.geonics_log import READINGS, Entry, Log, LoggedLine
from fieldkit.formats.positions import gps_track
from fieldkit.formats.salvage import Salvage
from fieldkit.formats.tables.headings import METRES
from fieldkit.formats.tables.text import Line
from fieldkit_drivers import em31, em38
from fieldkit_drivers.events import Conductivity

_R31, _N38 = b"EM31MK2", b"EM38MK2"
_RECORD_LENGTH = {_R31: 24, _N38: 26}
_FREQUENCY_HZ = {_R31: 9800.0, _N38: 14500.0}
_OFFSET_RECORD: dict[float | None, str] = {1.0: "1", 0.5: "2"}
_LOST = "lost"  # stands for the rest of a reading whose fault is already counted
_COPY_AGAIN = "Copy the file from the logger again, without opening it in an editor."


def read(document: Document) -> Dataset | None:
    if (model := _model(document.content)) is None:
        return None
    log, notes, salvage = Log(), list[str](), Salvage("record")
    records = list(_records(document, model, salvage, notes))
    header = records[0].text
    if model == _R31 and header[18] == "1":
        return Dataset([], ["The logger was set to in-phase only, so the file has no conductivities."])
    for record in records:
        if record.text.startswith(header[:7]) and record.text[15:20] != header[15:20]:
            notes.append(f"A file with other settings starts at record {record.number}, and is not read.")
            break
        try:
            log.take(record)
        except FieldkitError as error:
            if record.text[0] not in READINGS + "!":  # a station or an offset holds for all that follow
                raise
            if record.text[1:] != _LOST:
                salvage.lose(error)
    lines = [line for line in log.lines if line.entries]
    several = len({line.name for line in lines}) > 1
    dataset, meter, count = Dataset([], notes), _Meter(model, header, document), 0
    dataset.stated_line = lines[0].name if lines and not several else ""
    for line in lines:
        name, station = line.name if several else document.path.stem, None
        for entry, place in zip(line.entries, _places(line, header, document, notes), strict=True):
            if station is None or entry.record.text[0] != "2":
                station = replace(place, name=str(count := count + 1), line=name)
            with salvage.row():
                dataset.readings += meter.readings(entry, station)
    notes += salvage.notes(document.path.name)
    notes += _notes(log, model) if lines else ["The logger stored a header and no readings."]
    return dataset


def wire_bytes(content: bytes) -> bytes | None:
    """A logger file's readings as the meter sent them; None for other content.

    What the EM31 sends between its records is unknown: the T and the CR are assumptions.
    """
    if (model := _model(content)) is None:
        return None
    length = _RECORD_LENGTH[model]
    records = (content[start : start + length] for start in range(0, len(content) - length + 2, length))
    readings = (record for record in records if chr(record[0]) in READINGS)
    return b"".join(em38.frame(r[1:14]) if model == _N38 else b"T" + r[1:12] + b"\r" for r in readings)


def _model(content: bytes) -> bytes | None:
    model = content[:7]
    return model if model in _RECORD_LENGTH and content[12:15] in (b"GPS", b"GRD") else None


def _records(document: Document, model: bytes, salvage: Salvage, notes: list[str]) -> Iterator[Line]:
    """Records are split by length, because a line feed can be part of an .N38 reading."""
    length, text = _RECORD_LENGTH[model], document.content.rstrip(b"\0\x1a").decode("latin-1")
    if text[length - 1 : length + 1] == "\r\n":  # copied as text, which put a CR before every LF
        text = text.replace("\r\n", "\n")
    start = number = 0
    while start < len(text):
        record, start, number = text[start : start + length], start + length, number + 1
        if len(record) < length - 1 and number > 1:
            notes += [f"The last record, {number}, is cut short and was not read."] if record.strip() else []
        elif len(record) < length - 1 or record[length - 1 :] not in ("\n", ""):
            error = document.error(f"the record is not {length} bytes long", _COPY_AGAIN, number)
            if number == 1 or record[0] in "LBSAO":  # these hold for all the readings that follow
                raise error
            salvage.lose(error)
            start = _next_record(text, start - length, length)
            if record[0] in READINGS:  # it still took a station
                yield Line(document.name, number, record[0] + _LOST)
        else:
            yield Line(document.name, number, record[: length - 1])


def _next_record(text: str, start: int, length: int) -> int:
    """After the first line feed that another follows at a record's length."""
    end = text.find("\n", start)
    while end >= 0 and text[end + length : end + length + 1] not in ("\n", ""):
        end = text.find("\n", end + 1)
    return end + 1 if end >= 0 else len(text)


def _places(line: LoggedLine, header: str, document: Document, notes: list[str]) -> list[Station]:
    if len(line.fixes) < 2:
        notes.append("With no GPS track, x_m is the logger's station number.")
        scale = METRES["ft"] if header[15] == "1" else 1.0
        return [Station("", x_m=round(entry.station * scale, 6)) for entry in line.entries]
    max_age_s = document.profile.work.gps_max_age_s
    places = gps_track.places([entry.timer_ms for entry in line.entries], line.fixes, max_age_s)
    if lost := sum(place.latitude is None for place in places):
        notes.append(
            f"{lost} records have no GPS fix within {max_age_s:g} s: no coordinates, and a rough x_m."
        )
    return places


def _notes(log: Log, model: bytes) -> list[str]:
    notes = ["An .R31 file gives no separation_m: it is 3.66 for the EM31-MK2, 2 for the SH."] * (
        model == _R31
    )
    if any(entry.offsets.get(key) for line in log.lines for entry in line.entries for key in "12"):
        notes.append("The logger's zero offsets are in offset_ms_m; they are not added to the values.")
    if log.damaged_sentences:
        notes.append(f"{log.damaged_sentences} GPS sentences are damaged and were not used.")
    return notes + log.comments


class _Meter:
    """Decodes stored readings with the drivers that decode the serial port."""

    def __init__(self, model: bytes, header: str, document: Document) -> None:
        self._model, self._two_coils = model, header[19] != "1"
        given = document.profile.decoder if document.profile.driver == "em31" else {}
        known = {key: given[key] for key in vars(em31.Settings()) if key in given}
        self._em31 = em31.Em31(em31.Settings(**known))

    def readings(self, entry: Entry, station: Station) -> Iterator[FdemReading]:
        event = self._decode(entry.record)
        for index, coil in enumerate(event.coils):
            yield FdemReading(
                station=station,
                time=entry.time,
                marks=coil.marks,
                sigma_a_ms_m=coil.sigma_a_ms_m,
                separation_m=coil.separation_m,
                frequency_hz=_FREQUENCY_HZ[self._model],
                mode=event.mode,
                coil=index,
                resolution_ms_m=coil.resolution_ms_m,
                inphase_ppt=coil.inphase_ppt,
                offset_ms_m=entry.offsets.get(_OFFSET_RECORD.get(coil.separation_m, "")),
                temperature_c=coil.temperature_c,
                marker=event.marker,
            )

    def _decode(self, record: Line) -> Conductivity:
        raw = record.text.encode("latin-1")
        if self._model == _N38:
            return em38.decode(raw[1:14], em38.Settings(self._two_coils and record.text[0] != "t"))
        if not self._em31.pattern.fullmatch(raw[1:12]):
            raise record.error(f"the reading {record.text[2:12]!r} is damaged", _COPY_AGAIN)
        return self._em31.decode(raw[1:12])
