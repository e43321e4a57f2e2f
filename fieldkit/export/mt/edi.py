"""SEG EDI: a file of impedances for each MT site."""

import cmath
import math
from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from fieldkit import RELEASE_DATE, __version__
from fieldkit.data.arrays import Floats
from fieldkit.data.mt.reading import MtReading
from fieldkit.export.files import safe_name
from fieldkit.export.job import Job
from fieldkit.export.mt import sites as mt_sites
from fieldkit.export.site_names import note, optional_position, plain, unique_names
from fieldkit.formats.mt.site import ELEMENTS, OHM_PER_FIELD_UNIT
from fieldkit.formats.positions.station_keys import station_keys
from fieldkit.qc.mt import MtCurve, Site

_EMPTY = 1e32
NO_DATE = "1980-01-01"  # which mt_metadata takes to mean none
_IDS = {"HX": "1001.001", "HY": "1002.001", "EX": "1003.001", "EY": "1004.001"}
_PER_LINE = 5


def write(job: Job) -> dict[str, bytes]:
    sites = mt_sites.filtered(job) if job.filtered else mt_sites.measured(job)
    if any(site.azimuth_deg is None for _, site in sites):
        note(
            job, "The line's direction is unknown: ZROT is 0, with x along it. Else --set line_azimuth_deg=."
        )
    stations = [curve.sounding.station for curve, _ in sites]
    names = zip(unique_names(stations, safe_name), unique_names(stations, plain), strict=True)
    return {
        f"{file}.edi": "\n".join([*_head(job, curve, site, name), *_data(site), ">END", ""]).encode("ascii")
        for (curve, site), (file, name) in zip(sites, names, strict=True)
    }


def _head(job: Job, curve: MtCurve, site: Site, name: str) -> Iterator[str]:
    station, place = curve.sounding.station, {}
    if position := optional_position(job, station):
        place = {"LAT": _angle(position[0]), "LONG": _angle(position[1])}
    if station.elevation_m is not None:
        place["ELEV"] = f"{station.elevation_m:.10g}"
    times = [reading.time for reading in curve.sounding.readings if reading.time]
    head = {"DATAID": f'"{name}"', "ACQBY": '""', "FILEBY": '"fieldkit"'}
    head["ACQDATE"] = min(times)[:10] if times else NO_DATE
    if not times:
        note(job, f"EDI needs a day of measuring. Where there is none, ACQDATE is the placeholder {NO_DATE}.")
    head |= {"FILEDATE": date.today().isoformat(), **place, "STDVERS": '"SEG 1.0"'}
    head["PROGVERS"] = f'"fieldkit {__version__}"'
    yield from _block(">HEAD", head | {"PROGDATE": RELEASE_DATE, "EMPTY": "1.0E+32"})

    info = station_keys(station)
    info |= {"FK_EPSG": str(job.epsg)} if job.epsg and station.easting_m is not None else {}
    info |= {"FK_AXES": "LINE"} if site.azimuth_deg is None else {}
    info["FK_VALUES"] = "EMAP-filtered" if job.filtered else "all" if job.everything else "QC-passed"
    yield from _block(">INFO", info)

    sizes = {"MAXCHAN": "4", "MAXRUN": "1", "MAXMEAS": "4", "UNITS": "M", "REFTYPE": "CART"}
    yield from _block(">=DEFINEMEAS", sizes | {f"REF{key}": text for key, text in place.items()})
    yield from _sensors(curve, site.azimuth_deg or 0.0)
    count = site.usable.any(axis=(1, 2)).sum()
    yield from _block(">=MTSECT", {"SECTID": f'"{name}"', "NFREQ": str(count), **_IDS})


def _block(keyword: str, options: Mapping[str, str]) -> list[str]:
    return [keyword, *(f"  {key}={text}" for key, text in options.items()), ""]


def _angle(degrees: float) -> str:
    """D:M:S, but decimal just south of the equator or west of Greenwich, where readers lose the sign of -0.

    >>> _angle(-30.99999999999), _angle(7.5), _angle(-0.5)
    ('-31:00:00.0000', '7:30:00.0000', '-0.50000000')
    """
    if -1 < degrees < 0:
        return f"{degrees:.8f}"
    minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
    return f"{'-' * (degrees < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:07.4f}"


def _sensors(curve: MtCurve, azimuth_deg: float) -> Iterator[str]:
    """They lie along the axes of the impedances. A dipole of unknown length has none."""
    dipoles_m = (each.dipole_m for each in curve.sounding.readings if isinstance(each, MtReading))
    half_m = next(filter(None, dipoles_m), 0.0) / 2
    for kind, identifier in _IDS.items():
        along_deg = (azimuth_deg + 90 * kind.endswith("Y")) % 360
        end = cmath.rect(half_m * kind.startswith("E"), math.radians(along_deg))
        start = f"ID={identifier} CHTYPE={kind} X={0 - end.real:.4f} Y={0 - end.imag:.4f} Z=0"
        if kind.startswith("H"):
            yield f">HMEAS {start} AZM={along_deg:.4f}"
        else:
            yield f">EMEAS {start} X2={end.real:.4f} Y2={end.imag:.4f} Z2=0"
    yield ""


def _data(site: Site) -> Iterator[str]:
    rows = site.usable.any(axis=(1, 2))
    z = np.where(site.usable, site.impedance_ohm, complex(np.nan, np.nan))[rows] / OHM_PER_FIELD_UNIT
    variance = (np.where(site.usable, site.error_ohm, np.nan)[rows] / OHM_PER_FIELD_UNIT) ** 2
    yield from _numbers("FREQ ORDER=DEC", site.frequency_hz[rows])
    yield from _numbers("ZROT", np.full(len(z), site.azimuth_deg or 0.0))
    for element, values, variances in zip(
        ELEMENTS, z.reshape(-1, 4).T, variance.reshape(-1, 4).T, strict=True
    ):
        for ending, column in (("R", values.real), ("I", values.imag), (".VAR", variances)):
            yield from _numbers(f"Z{element.upper()}{ending} ROT=ZROT", column)


def _numbers(keyword: str, values: Floats) -> Iterator[str]:
    words = [f"{value:15.8E}" for value in np.where(np.isfinite(values), values, _EMPTY).tolist()]
    yield f">{keyword} //{len(words)}"
    yield from (" ".join(words[at : at + _PER_LINE]) for at in range(0, len(words), _PER_LINE))
    yield ""
