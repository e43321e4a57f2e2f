"""EMagPy's csv: a row for each station, and a column for each coil setting."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import cast

from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import MAKER_CALIBRATED, FdemReading
from fieldkit.data.station import BASE, chainage_m
from fieldkit.export.job import Job
from fieldkit.export.site_names import note
from fieldkit.export.spreadsheet import Row, as_csv, place
from fieldkit.methods import METHODS


def write(job: Job) -> dict[str, bytes]:
    lines: dict[str, list[Curve]] = {}
    for curve in job.of("fdem"):
        lines.setdefault(curve.sounding.station.line, []).append(curve)
    if not job.everything and len(lines) > 1 and BASE in lines:
        del lines[BASE]
        note(job, "The base station is left out.")
    job.count_left_out([curve for curves in lines.values() for curve in curves])
    rows = [row for curves in lines.values() for row in _line(job, curves)]
    if not rows:
        raise FieldkitError("no conductivity reading is usable", "See `fieldkit qc`, or add --all.")
    return {"conductivity.csv": as_csv(rows)}


def stacked(curve: Curve) -> Iterator[FdemReading]:
    """Each point that passed, as one reading."""
    for point in curve.used:
        readings = cast(tuple[FdemReading, ...], point.readings)
        inphase = [
            each.inphase_ppt for each in readings if each.inphase_ppt is not None and not each.rejected
        ]
        inphase_ppt = median(inphase) if inphase else None
        yield replace(readings[0], sigma_a_ms_m=point.value, error_ms_m=point.error, inphase_ppt=inphase_ppt)


def _line(job: Job, curves: list[Curve]) -> Iterator[Row]:
    stations = [curve.sounding.station for curve in curves]
    for curve, station, along_m in zip(curves, stations, chainage_m(stations).tolist(), strict=True):
        head = {key.removesuffix("_m"): value for key, value in place(station).items()}
        if station.x_m is None:
            head["x"] = along_m
        yield from (head | values for values in _values(job, curve))


def _values(job: Job, curve: Curve) -> list[Row]:
    """A repeat of a coil setting starts another row."""
    rows: list[Row] = []
    floor = job.profiles["fdem"].qc.error_floor
    for each in cast(tuple[FdemReading, ...], curve.sounding.readings) if job.everything else stacked(curve):
        if MAKER_CALIBRATED in each.marks:
            note(job, "The values carry the maker's calibration: see gfCorrection in EMagPy.")
        if each.bucking_m:
            note(job, "This format has no bucking coil, so a model made from it will be wrong. Use csv.")
        coil = _heading(each)
        if (row := next((row for row in rows if coil not in row), None)) is None:
            rows.append(row := {})
        error = max(each.error_ms_m or 0.0, floor * abs(each.sigma_a_ms_m))
        row |= {coil: each.sigma_a_ms_m, f"{coil}_inph": each.inphase_ppt, f"{coil}_err": error}
    return rows


def _heading(reading: FdemReading) -> str:
    """With its frequency, or EMagPy silently assumes 30 kHz."""
    if missing := METHODS[reading.method].missing(reading):
        raise FieldkitError(missing)
    return f"{reading.mode}{reading.separation_m:.9g}f{reading.frequency_hz:.9g}h{reading.height_m or 0:.9g}"
