"""Universal Sounding Format: a file for each TEM sounding."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import cast
from urllib.parse import quote

from fieldkit.data.curve import Curve, Point
from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import Gates, TemReading
from fieldkit.export.files import safe_name
from fieldkit.export.job import Job
from fieldkit.export.site_names import note, plain, unique_names
from fieldkit.formats.positions.station_keys import station_keys
from fieldkit.qc.tem import setup

_DUMMY = 99999.0
_ARRAYS = {"central": "CENTRAL LOOP TEM", "offset": "FIXED LOOP TEM", "single": "SINGLE LOOP TEM"}

Value = str | float | Sequence[float] | None


def write(job: Job) -> dict[str, bytes]:
    curves, files = job.of("tem"), {}
    stations = [curve.sounding.station for curve in curves]
    for curve, station, name in zip(curves, stations, unique_names(stations, safe_name), strict=True):
        sweeps = _as_measured(curve) if job.everything else _stacks(curve)
        if not sweeps:
            note(job, f"{station.name} is left out: none of its gates passed QC.")
            continue
        for sweep in sweeps:
            _note_gaps(job, sweep)
        files[f"{name}.usf"] = "\r\n".join([*_lines(station, sweeps, job.epsg), ""]).encode("ascii")
    if not files:
        raise FieldkitError("no TEM gate passed QC", "Export all the sweeps instead.")
    return files


def _note_gaps(job: Job, sweep: TemReading) -> None:
    if sweep.noise:
        return
    if not sweep.loop_m:
        note(job, "The loop's size is unknown, and other programs need it: add --set loop_m=SIDE.")
    if sweep.receiver == "offset" and not sweep.offset_m:
        raise FieldkitError("the source does not say where the receiver is", "Add --set offset_m=X,Y.")
    if defaults := setup.assumptions(sweep):
        note(job, f"Not given, so assumed in the files: {'; '.join(defaults)}.")


def _as_measured(curve: Curve) -> list[TemReading]:
    """Every sweep. What the operator rejected is marked, as are the gates that the source disowns."""

    def marked(sweep: TemReading) -> TemReading:
        gates = range(len(sweep.time_s))
        bad = (g for g in gates if sweep.rejected or g in sweep.unusable or sweep.kept(g) is False)
        return replace(sweep, unusable=tuple(bad))

    return [marked(sweep) for sweep in cast(Sequence[TemReading], curve.sounding.readings) if sweep.time_s]


def _stacks(curve: Curve) -> list[TemReading]:
    channels: dict[str, list[Point]] = {}
    for point in curve.used:
        channels.setdefault(point.series, []).append(point)
    return [_stack(points) for points in channels.values()]


def _stack(points: Sequence[Point]) -> TemReading:
    """Delay, calibration and turns are applied, because other programs disagree on them."""
    first = cast(TemReading, points[0].readings[0])

    def delayed(times_s: Gates) -> Gates:
        return tuple(times_s[point.part or 0] + first.delay_s for point in points)

    errors = tuple(point.error or 0.0 for point in points)
    return replace(
        first,
        label=points[0].series,
        time_s=delayed(first.time_s),
        open_s=first.open_s and delayed(first.open_s),
        close_s=first.close_s and delayed(first.close_s),
        v_per_a_m2=tuple(point.value for point in points),
        error_v_per_a_m2=errors if any(errors) else None,
        unusable=(),
        delay_s=0.0,
        calibration=1.0,
        turns=1.0,
    )


def _lines(station: Station, sweeps: Sequence[TemReading], epsg: int | None) -> Iterator[str]:
    location, epsg = _location(station, epsg)
    header = {"USF": "Universal Sounding Format", "SOUNDINGS": 1, "USF_WRITER_PROGRAM": "fieldkit"}
    yield from _keys(cast(dict[str, Value], header) | {"EPSG": epsg, "DUMMY": _DUMMY}, "//")
    yield "//END"
    yield ""
    arrays = {_ARRAYS[_receiver(sweep)] for sweep in sweeps}
    yield from _keys(
        {
            "ARRAY": arrays.pop() if len(arrays) == 1 else None,
            "SOUNDING_NAME": plain(station.name),
            "SOUNDING_NUMBER": 1,
            "PROFILE": station.line and plain(station.line),
            "LOCATION": location,
            **station_keys(station),
            "LENGTH_UNITS": "M",
            "VOLTAGE_UNITS": "V/AM2",
            "SWEEPS": len(sweeps),  # pyGIMLi takes the sounding's keys to end here
        }
    )
    channels: dict[tuple[str, bool], int] = {}
    for number, sweep in enumerate(sweeps, 1):
        channel = channels.setdefault((sweep.channel, sweep.noise), len(channels) + 1)
        yield ""
        yield from _keys({"SWEEP_NUMBER": number, "CHANNEL": channel, **_system(sweep), **_clock(sweep)})
        yield from (f"/POINTS: {len(sweep.time_s)}", "/END", "", *_table(sweep), "/END")


def _location(station: Station, epsg: int | None) -> tuple[Value, int | None]:
    up_m = station.elevation_m or 0.0
    on_grid = epsg and station.easting_m is not None
    if station.longitude is not None and station.latitude is not None and not on_grid:
        return (station.longitude, station.latitude, up_m), 4326
    if station.easting_m is not None and station.northing_m is not None:
        return (station.easting_m, station.northing_m, up_m), epsg
    return None, None


def _receiver(sweep: TemReading) -> str:
    return sweep.receiver or ("offset" if sweep.offset_m else "central")


def _system(sweep: TemReading) -> dict[str, Value]:
    receiver = _receiver(sweep)
    places_m = {"central": (0.0, 0.0), "offset": (*(sweep.offset_m or ()), 0.0, 0.0)[:2], "single": None}
    frequency_hz = sweep.base_frequency_hz
    on_time_s = sweep.on_time_s or (0.25 / frequency_hz if frequency_hz else None)
    return {
        "FK_CHANNEL": quote(sweep.channel, safe=""),
        "ARRAY": _ARRAYS[receiver],
        "LOOP_SIZE": sweep.loop_m and (sweep.loop_m[0], sweep.loop_m[-1]),
        "LOOP_TURNS": sweep.turns,
        "COIL_SIZE": sweep.coil_area_m2,
        "COIL_LOCATION": places_m[receiver],
        "CURRENT": sweep.current_a,
        "FREQUENCY": frequency_hz,
        "SWEEP_IS_NOISE": int(sweep.noise),
        "TIME_ZERO": "RAMP_START" if sweep.time_zero == "ramp_start" else "RAMP_END",
        "TIME_DELAY": sweep.delay_s,
        "FIELD_SHIFT_FACTOR": sweep.calibration,
        "GAIN_FACTOR": sweep.gain,
        "RAMP_TIME": setup.ramp_s(sweep),
        "RAMP_TIME_ON": sweep.ramp_on_s,
        "TX_TURNONTIME": on_time_s and -on_time_s,
        "TX_RAMP": [value for pair in sweep.waveform or () for value in pair],
        "LOW_PASS": [value for hertz in sweep.low_pass_hz for value in (hertz, 1)],
    }


def _clock(sweep: TemReading) -> dict[str, Value]:
    if not sweep.time:
        return {}
    time = datetime.fromisoformat(sweep.time)
    hours = time.hour + time.minute / 60 + (time.second + 0.01) / 3600  # readers round down
    return {"DATE": f"{time:%Y%m%d}", "DAYTIME": f"{hours:.6f}"}


def _table(sweep: TemReading) -> Iterator[str]:
    values = sweep.v_per_a_m2
    columns: dict[str, Sequence[float]] = {"TIME": sweep.time_s, "VOLTAGE": values}
    if errors := sweep.error_v_per_a_m2:
        columns["ERROR_BAR"] = [
            100 * abs(error / value) if value else math.nan
            for error, value in zip(errors, values, strict=True)
        ]
        columns["ST_DEV"] = errors
    columns["QUALITY"] = [int(gate not in sweep.unusable) for gate in range(len(values))]
    if sweep.open_s and sweep.close_s:
        columns |= {"TIMEOPEN": sweep.open_s, "TIMECLOSE": sweep.close_s}
    yield ", ".join(columns)
    yield from map(_text, zip(*columns.values(), strict=True))


def _keys(values: Mapping[str, Value], lead: str = "/") -> list[str]:
    return [f"{lead}{key}: {text}" for key, value in values.items() if (text := _text(value))]


def _text(value: Value) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, int | float):
        return f"{value if math.isfinite(value) else _DUMMY:.12G}"
    return ", ".join(map(_text, value))
