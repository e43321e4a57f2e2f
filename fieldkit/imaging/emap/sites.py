"""The sites of an AMT line, made ready for filtering."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import MtReading
from fieldkit.data.profile import Profile
from fieldkit.imaging.emap import resample
from fieldkit.imaging.emap.filter import Samples
from fieldkit.methods.chainage import soundings_along_line
from fieldkit.qc.mt import MtCurve

_LEAST_ERROR = 1e-6  # of rho_a: repeats are weighted by 1 / error^2, which must stay finite
_MOST_SAMPLES = 20  # for each place, however unevenly they lie


@dataclass(frozen=True, eq=False)
class EmapLine:
    sites: list[tuple[Curve, float]]  # in order, each with its x
    x_m: Floats  # evenly spaced
    spacing_m: float
    frequency_hz: Floats  # falling
    samples: Samples
    ground_m: Floats | None
    azimuth_deg: float | None
    gaps_m: list[tuple[float, float]]  # too wide to bridge
    notes: list[str]

    @property
    def length_m(self) -> float:
        """Each end site stands for half a spacing beyond it."""
        return len(self.x_m) * self.spacing_m


def assemble(curves: Sequence[Curve], profile: Profile) -> EmapLine:
    """Order the MT sites among these curves, rotate them to the line, merge repeats, and resample."""
    sites = [curve for curve in curves if isinstance(curve, MtCurve) and curve.site.frequency_hz.size]
    if not sites:
        raise FieldkitError("there are no MT sites to image", "EMAP needs impedances along a line.")
    order = soundings_along_line([site.sounding for site in sites], profile)
    sites, places, notes = [sites[at] for at in order.index], order.places(), list(order.notes)
    frequency_hz = resample.common_frequencies_hz([each.site.frequency_hz for each in sites])
    z, error = zip(
        *(_impedance_ohm(each, order.azimuth_deg, frequency_hz, profile) for each in sites), strict=True
    )
    by_site, errors = np.array(z), np.array(error)
    z, error = zip(*(resample.merged(by_site[run], errors[run]) for run in places), strict=True)
    place_x_m = np.array([order.x_m[run[(len(run) - 1) // 2]] for run in places])
    x_m, spacing_m = _even_positions_m(place_x_m, sites[0], profile)
    samples = resample.evenly(place_x_m, np.array(z).T, np.array(error).T, x_m, spacing_m)

    gaps_m = _gaps_m(place_x_m[np.isfinite(z).any(axis=1)], spacing_m)
    notes += [f"The gap from {start:.0f} to {end:.0f} m is too wide to bridge." for start, end in gaps_m]
    notes += _repeat_notes(sites, places)
    names = np.array([each.sounding.station.name for each in sites])
    if dead := names[~np.isfinite(by_site).any(axis=1)].tolist():
        notes.append(f"No usable {profile.imaging.component or 'xy'} impedance at: {', '.join(dead)}.")
    if order.azimuth_deg is None and any(each.site.azimuth_deg is not None for each in sites):
        notes.append("The line's direction is unknown, so x is taken along it. Else --set line_azimuth_deg=.")
    ground_m = _ground_m(sites, order.x_m, x_m)
    placed: list[tuple[Curve, float]] = list(zip(sites, order.x_m.tolist(), strict=True))
    return EmapLine(placed, x_m, spacing_m, frequency_hz, samples, ground_m, order.azimuth_deg, gaps_m, notes)


def _gaps_m(live_m: Floats, spacing_m: float) -> list[tuple[float, float]]:
    wide = np.flatnonzero(np.diff(live_m) > resample.WIDEST_GAP * spacing_m)
    return [(float(live_m[at]), float(live_m[at + 1])) for at in wide]


def _repeat_notes(sites: Sequence[Curve], places: list[Integers]) -> list[str]:
    names = np.array([each.sounding.station.name for each in sites])
    repeats = [" + ".join(names[run]) for run in places if len(run) > 1]
    return [f"Merged as repeats: {', '.join(repeats)}."] if repeats else []


def _impedance_ohm(
    curve: MtCurve, azimuth_deg: float | None, frequency_hz: Floats, profile: Profile
) -> tuple[Complexes, Floats]:
    """One site's impedance and its floored error, at the line's frequencies."""
    z, error, usable = curve.site.component(profile.imaging.component or "xy", azimuth_deg)
    floor = max(profile.qc.error_floor, _LEAST_ERROR) / 2 * np.abs(z)  # rho_a goes with Z squared
    usable = usable & (floor > 0)
    return resample.at_frequencies(curve.site.frequency_hz, z, np.fmax(error, floor), usable, frequency_hz)


def _even_positions_m(place_x_m: Floats, first: Curve, profile: Profile) -> tuple[Floats, float]:
    """Even positions at the usual step. A lone site is as long as its dipole."""
    if len(place_x_m) == 1:
        dipoles_m = [each.dipole_m for each in first.sounding.readings if isinstance(each, MtReading)]
        known_m = (*dipoles_m, profile.files.spacing_m)
        return place_x_m, next(filter(None, known_m), abs(profile.work.station_step_m) or 1.0)
    steps_m = np.diff(place_x_m)
    # Three wide steps in a row are the line's own spacing, beside closer infill, and must be bridged.
    regular_m = np.min([steps_m[:-2], steps_m[1:-1], steps_m[2:]], axis=0).max(initial=0)
    usual_m = max(np.sort(steps_m)[(len(steps_m) - 1) // 2], regular_m / (resample.WIDEST_GAP - 1))
    count = min(round(steps_m.sum() / usual_m), _MOST_SAMPLES * len(place_x_m))
    return np.linspace(place_x_m[0], place_x_m[-1], count + 1), float(steps_m.sum() / count)


def _ground_m(sites: Sequence[Curve], site_x_m: Floats, x_m: Floats) -> Floats | None:
    """Elevations that are all 0 are placeholders."""
    elevation_m = np.array([each.sounding.station.elevation_m for each in sites], float)
    known = np.isfinite(elevation_m)
    return np.interp(x_m, site_x_m[known], elevation_m[known]) if elevation_m[known].any() else None
