"""PROTEM text records, in a dump file or from the port."""

import math
from bisect import bisect_left
from dataclasses import replace
from itertools import accumulate

from fieldkit.data.profile import Profile
from fieldkit.data.reading import UNCONFIRMED, Dataset, Reading
from fieldkit.data.settings import build
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.formats.document import Document
from fieldkit_drivers import protem
from fieldkit_drivers.events import Fault, Sweep

_CONVENTIONS = (
    "PROTEM: time runs from the ramp's end. Without loop_m, the loop is a square of the record's area."
)
_DOUBT = (
    "The gain and rate in PROTEM records are provisional. Compare them with the field notes, "
    "then add --set decoder.confirmed=true."
)


def reading_of(sweep: Sweep, settings: protem.Settings, profile: Profile) -> TemReading:
    noise = not sweep.current_a
    sides_m = (profile.layout.loop_m * 2)[:2] or (math.sqrt(sweep.loop_area_m2),) * 2
    known_loop = not noise and min(sides_m) > 0
    return TemReading(
        station=Station(sweep.station, sweep.line),
        time_s=sweep.time_s,
        v_per_a_m2=tuple(value / (sweep.current_a or 1.0) for value in sweep.volts_per_m2),
        current_a=sweep.current_a,
        noise=noise,
        gain=sweep.gain,
        time_zero="ramp_end",
        loop_m=sides_m if known_loop else None,
        turns=max(1, round(sweep.loop_area_m2 / math.prod(sides_m))) if known_loop else 1,
        coil_area_m2=settings.coil_area_m2,
        base_frequency_hz=sweep.rate_hz,
        ramp_off_s=sweep.ramp_s or None,
    )


def read(document: Document) -> Dataset | None:
    if "OPR REF" not in " ".join(document.text[:20_000].upper().split()):
        return None
    if document.profile.driver != "protem":
        cause = "PROTEM records do not give their coil or gate times"
        raise document.error(cause, "Add --profile protem-tem47 or protem-tem57.")
    settings = build(protem.Settings, document.profile.decoder)
    texts = [" ".join(line.text.split()).encode("latin-1", "replace") + b"\n" for line in document.lines]
    ends = list(accumulate(map(len, texts)))
    readings: list[Reading] = []
    notes = [_CONVENTIONS, *([] if settings.confirmed else [_DOUBT])]
    frames = protem.Protem(settings).feed(b"".join(texts))
    for frame in frames:
        if isinstance(frame.event, Sweep):
            reading = reading_of(frame.event, settings, document.profile)
            readings.append(reading if settings.confirmed else replace(reading, marks=(UNCONFIRMED,)))
        elif isinstance(frame.event, Fault):
            notes.append(
                f"{document.path.name}, line {bisect_left(ends, frame.end) + 1}: {frame.event.reason}."
            )
    if unread := sum(text.count(b"OPR REF") for text in texts) - len(frames):
        notes.append(
            f"{document.path.name}: {unread} records are unfinished, or have a header that is not understood."
        )
    return Dataset(readings, notes)
