"""ModEM: a data file and a 3D starting model. Axes are x north, y east and z down, unless a note says not."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station, map_position_m, offset_m
from fieldkit.export.job import Job
from fieldkit.export.mt import modem_model
from fieldkit.export.mt import sites as mt_sites
from fieldkit.export.mt.sites import Sites
from fieldkit.export.site_names import note, optional_position, plain, unique_names
from fieldkit.formats.mt.site import ELEMENTS, OHM_PER_FIELD_UNIT
from fieldkit.imaging.mt3d.volume import Volume
from fieldkit.methods.chainage import along_line
from fieldkit.qc.mt import Site
from fieldkit.qc.mt.site import DIAGONAL, floored_errors_ohm, rotate

_LONGEST_CODE = 12
_ONE_SPOT_M = 0.5
_LEAST_ERROR = 2e-4  # ModEM divides by it
_SAME_PERIOD_S = 1e-6  # ModEM merges periods that are closer


@dataclass(frozen=True, eq=False)
class Frame:
    """Where the sites are on the grid."""

    xy_m: Floats  # NaN for a site with no position
    azimuth_deg: float | None  # of x. None: along a line whose direction is unknown.


def write(job: Job) -> dict[str, bytes]:
    sites = mt_sites.measured(job)
    stations = [_located(job, curve.sounding.station) for curve, _ in sites]
    frame = _frame(job, stations, [site for _, site in sites])
    sites, stations, frame = _on_grid(job, sites, stations, frame)
    frame = replace(frame, xy_m=frame.xy_m - (frame.xy_m.min(axis=0) + frame.xy_m.max(axis=0)) / 2)
    model = modem_model.lines(job, sites, frame.xy_m, frame.azimuth_deg or 0.0)
    return _files(job, _data(job, sites, stations, frame), model)


def write_volume(job: Job, volume: Volume) -> dict[str, bytes]:
    """The sites on the volume's own grid, with the volume as the starting model."""
    ours, grid = volume.sites, volume.grid
    measured = {curve.sounding.station: (curve, site) for curve, site in mt_sites.measured(job)}
    if not all(station in measured for station in ours.stations):
        raise FieldkitError("the sites have changed since this volume was made", "Make it again.")
    sites = [
        (measured[station][0], replace(measured[station][1], azimuth_deg=axes_deg))
        for station, axes_deg in zip(ours.stations, ours.axes_deg, strict=True)
    ]
    sites, stations, frame = _on_grid(job, sites, ours.stations, Frame(ours.xy_m, ours.frame.azimuth_deg))
    model = modem_model.layout(
        "a volume",
        [np.diff(each) for each in (grid.x_edges_m, grid.y_edges_m, grid.z_edges_m)],
        np.log(volume.resistivity_ohm_m).mT,
        (grid.x_edges_m[0], grid.y_edges_m[0]),
        ours.frame.azimuth_deg,
    )
    note(job, "ModEM allows for no distortion, so its first misfit can be larger than the volume's.")
    return _files(job, _data(job, sites, stations, frame), model)


def site_codes(stations: Sequence[Station]) -> list[str]:
    return unique_names(stations, plain, _LONGEST_CODE)


def _files(job: Job, data: Iterator[str], model: Iterator[str]) -> dict[str, bytes]:
    files = {"modem.dat": data, "modem.ws": model}
    note(
        job, "The files follow ModEM's user guide, but ModEM itself was not run on them. The ground is flat."
    )
    return {name: "\n".join([*lines, ""]).encode("ascii") for name, lines in files.items()}


def _on_grid(
    job: Job, sites: Sites, stations: list[Station], frame: Frame
) -> tuple[Sites, list[Station], Frame]:
    sites = [(curve, _turned(site, frame.azimuth_deg)) for curve, site in sites]
    kept = np.isfinite(frame.xy_m[:, 0]) & np.array([site.usable.any() for _, site in sites])
    if lost := [station.name for station, keep in zip(stations, kept, strict=True) if not keep]:
        note(job, f"Left out, with no position or no impedance in the grid's axes: {', '.join(lost)}.")
    sites = mt_sites.with_data(job, [sites[at] for at in np.flatnonzero(kept)])
    return sites, [stations[at] for at in np.flatnonzero(kept)], replace(frame, xy_m=frame.xy_m[kept])


def _located(job: Job, station: Station) -> Station:
    """Azimuths are from true north, so latitude and longitude serve better than a map's grid."""
    position = optional_position(job, station)
    return replace(station, latitude=position[0], longitude=position[1]) if position else station


def _frame(job: Job, stations: list[Station], sites: list[Site]) -> Frame:
    east_m, north_m = map_position_m([replace(station, x_m=None) for station in stations]).T
    places = north_m + 1j * east_m
    known = places[np.isfinite(places)]
    spread = len(stations) == 1 or (known.size and np.abs(known - known[0]).max() > _ONE_SPOT_M)
    if spread and 2 * len(known) > len(stations):
        # A lone component cannot be rotated, so the grid turns to meet it.
        azimuth_deg: float | None = next((s.azimuth_deg or 0.0 for s in sites if not s.has_tensor), 0.0)
        places = places * np.exp(-1j * np.radians(azimuth_deg or 0.0))
        if any(site.azimuth_deg is None for site in sites):
            note(job, "Axes of unknown direction are taken as the grid's. Else --set line_azimuth_deg=.")
    else:
        places, azimuth_deg = _local(job, stations), job.profiles["mt"].imaging.line_azimuth_deg
    if azimuth_deg is None:
        note(job, "The line's direction is unknown: x of the grid and of the impedances lies along it.")
    elif azimuth_deg:
        note(job, f"x of the grid, the positions and the impedances points {azimuth_deg:.1f}° east of north.")
    return Frame(np.column_stack([places.real, places.imag]), azimuth_deg)


def _local(job: Job, stations: list[Station]) -> Complexes:
    """As x + iy. A station's y is to the left of its line, and ModEM's is to the right."""
    across_m = np.array([station.y_m or 0.0 for station in stations])
    if np.ptp(across_m):
        return np.asarray(np.array([station.x_m for station in stations], float) - 1j * across_m)
    if len({station.line for station in stations}) > 1:
        raise FieldkitError(
            "the lines have no coordinates that place them beside each other",
            "Give --stations TABLE, or export one with --line.",
        )
    order, places = along_line(stations, job.profiles["mt"]), np.full(len(stations), np.nan, complex)
    places[order.index] = order.x_m
    return places


def _turned(site: Site, azimuth_deg: float | None) -> Site:
    if azimuth_deg is None or site.azimuth_deg is None:
        return site
    turn_deg = np.full(len(site.frequency_hz), azimuth_deg - site.azimuth_deg)
    z, error, usable = rotate(site.impedance_ohm, site.error_ohm, site.usable, turn_deg)
    return Site(site.frequency_hz, z, error, usable & np.isfinite(z), azimuth_deg)


def _data(job: Job, sites: Sites, stations: list[Station], frame: Frame) -> Iterator[str]:
    rows, periods = [], set()
    codes, floor = site_codes(stations), max(job.profiles["mt"].qc.error_floor, _LEAST_ERROR)
    for (_, site), station, code, (x_m, y_m) in zip(sites, stations, codes, frame.xy_m, strict=True):
        place = f"{station.latitude or 0:10.6f} {station.longitude or 0:11.6f} {x_m:12.3f} {y_m:12.3f} 0.000"
        z = site.impedance_ohm / OHM_PER_FIELD_UNIT
        error = floored_errors_ohm(site, floor) / OHM_PER_FIELD_UNIT
        for at in map(tuple, np.argwhere(site.usable)):
            periods.add(period := f"{1 / site.frequency_hz[at[0]]:.6E}")
            values = f"{z[at].real:14.6E} {z[at].imag:14.6E} {error[at]:13.6E}"
            rows.append(f"{period} {code:<12} {place} Z{ELEMENTS[2 * at[1] + at[2]].upper()} {values}")
    if (np.diff(sorted(map(float, periods))) < _SAME_PERIOD_S).any():
        note(job, "Some periods are under a microsecond apart, and ModEM takes those as one.")
    full = any(site.usable[:, DIAGONAL].any() for _, site in sites)
    yield "# Impedances exported by fieldkit"
    yield "# Period(s) Code GG_Lat GG_Lon X(m) Y(m) Z(m) Component Real Imag Error"
    yield f"> {'Full_Impedance' if full else 'Off_Diagonal_Impedance'}"
    yield r"> exp(+i\omega t)"
    yield "> [mV/km]/[nT]"
    yield "> 0.00"  # from the grid's x to the sensors'. ModEM would turn the data by it once more.
    yield "> {:.6f} {:.6f}".format(*_origin(stations, frame))
    yield f"> {len(periods)} {len(sites)}"
    yield from rows


def _origin(stations: list[Station], frame: Frame) -> tuple[float, float]:
    """Latitude and longitude of the grid's centre, or zeros. Plotting programs use it, and ModEM does not."""
    for station, (x_m, y_m) in zip(stations, frame.xy_m, strict=True):
        if station.latitude is not None and station.longitude is not None:
            here, step = (station.latitude, station.longitude), 1e-3
            east_m, north_m = offset_m(here, (here[0] + step, here[1] + step))
            away = complex(x_m, y_m) * np.exp(1j * np.radians(frame.azimuth_deg or 0.0))
            return here[0] - step * away.real / north_m, here[1] - step * away.imag / east_m
    return 0.0, 0.0
