"""Resistivity data as the files of inversion programs want them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import median
from typing import cast

from fieldkit.data.curve import Curve, Point
from fieldkit.data.dc import DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.data.frequency_effect import as_frequency_effect_percent
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.export.files import safe_name
from fieldkit.export.job import Job
from fieldkit.export.site_names import note, plain, unique_names
from fieldkit.formats.dc.electrodes import Spread

_IDEAL_MN_AB = 0.01  # changes rho_a by about a part in ten thousand
_LEAST_IP_ERROR = 0.1  # mV/V or mrad: a value of 0 must not weigh without limit


@dataclass(frozen=True)
class Quadripole:
    reading: DcReading  # with the values to write, and `error` no less than the floor
    ip_error: float  # in the unit of the IP value

    @property
    def spread(self) -> Spread:
        y_m, z_m = (each or (0.0,) * 4 for each in (self.reading.y_abmn, self.reading.z_abmn))
        places = zip(self.reading.positions_m, y_m, z_m, strict=True)
        return [None if x is None else (x, y, z) for x, y, z in places]


def stacked(curve: Curve) -> Iterator[tuple[DcReading, float | None]]:
    """Each point that passed as one reading, with the error of its chargeability."""
    ip = {point.reading_ids: point for point in curve.ip if not point.cut}
    for point in curve.used:
        readings, charge = cast(tuple[DcReading, ...], point.readings), ip.get(point.reading_ids)
        phases = [each.phase_mrad for each in readings if each.phase_mrad is not None and not each.rejected]
        is_effect = charge and any(each.ip_is_frequency_effect for each in readings)
        reading = replace(
            readings[0],
            rho_a_ohm_m=point.value,
            resistance_ohm=_resistance_ohm(point, readings[0]),
            error=abs(point.error / point.value) if point.error and point.value else None,
            deviation=None,
            chargeability_mv_v=charge.value if charge else None,
            frequency_effect_percent=(
                float(as_frequency_effect_percent(charge.value)) if charge and is_effect else None
            ),
            phase_mrad=median(phases) if phases else None,
        )
        yield reading, charge.error if charge else None


def _resistance_ohm(point: Point, first: DcReading) -> float | None:
    """By the source's own geometric factor, which may know the terrain, unless that reading is spoilt."""
    if first.resistance_ohm and first.rho_a_ohm_m and 0.5 < abs(point.value / first.rho_a_ohm_m) < 2:
        return first.resistance_ohm * abs(point.value / first.rho_a_ohm_m)
    return point.value / k_m if (k_m := first.k_m) else None


def _quadripoles(job: Job, curve: Curve) -> list[Quadripole]:
    floor, found = job.profiles["dc"].qc.error_floor, []
    readings = cast(tuple[DcReading, ...], curve.sounding.readings)
    for reading, ip_error in ((each, None) for each in readings) if job.everything else stacked(curve):
        if reading.rho_a_ohm_m is None:
            continue
        if reading.is_centred and not reading.mn2_m:
            note(job, f"Where MN is unknown, it is written as {_IDEAL_MN_AB:.0%} of AB.")
            mn2_m = _IDEAL_MN_AB * reading.ab2_m
            reading = replace(reading, m=-mn2_m, n=mn2_m, resistance_ohm=None)
        if reading.resistance_ohm is None and (k_m := reading.k_m):
            reading = replace(reading, resistance_ohm=(reading.rho_a_ohm_m or 0.0) / k_m)
        least = floor * abs(reading.chargeability_mv_v or reading.phase_mrad or 0.0) + _LEAST_IP_ERROR
        error = max(reading.error or reading.deviation or 0.0, floor)
        found.append(Quadripole(replace(reading, error=error), max(ip_error or 0.0, least)))
    if job.everything and (empty := len(readings) - len(found)):
        note(job, f"{curve.sounding.station.name}: {empty} readings have no value, and are left out.")
    return found


def ip_values(job: Job, data: list[Quadripole]) -> tuple[str, list[float]]:
    """The unit, and a value for each. Chargeability goes before phase; with neither, the unit is empty."""
    if any(each.reading.ip_is_frequency_effect for each in data):
        note(job, "The frequency effect, FE, is written as the chargeability FE / (1 + FE), in mV/V.")
    for unit, key in (("mV/V", "chargeability_mv_v"), ("mrad", "phase_mrad")):
        if any(values := [getattr(each.reading, key) for each in data]):
            if missing := values.count(None):
                note(job, f"{missing} data have no usable IP value. The format has no blank, so it is 0.")
            return unit, [value or 0.0 for value in values]
    return "", []


def title(station: Station) -> str:
    place = (f"{key}={value:.12g}" for key in PLACE_FIELDS if (value := getattr(station, key)) is not None)
    return " ".join(["Station", plain(station.name), *place])


def row(values: Iterable[float | None]) -> str:
    return " ".join(f"{(value or 0.0):.12g}" for value in values)


def files(
    job: Job, suffix: str, lines_of: Callable[[Job, Station, list[Quadripole]], Iterable[str]]
) -> dict[str, bytes]:
    """A file for each line or sounding."""
    curves, found = job.of("dc"), {}
    job.count_left_out(curves)
    stations = [curve.sounding.station for curve in curves]
    for curve, station, name in zip(curves, stations, unique_names(stations, safe_name), strict=True):
        if data := _quadripoles(job, curve):
            found[name + suffix] = "\r\n".join([*lines_of(job, station, data), ""]).encode("ascii")
        else:
            note(job, f"Station {station.name} has no usable data, and no file.")
    if not found:
        raise FieldkitError("no resistivity reading is usable", "See `fieldkit qc`, or add --all.")
    return found
