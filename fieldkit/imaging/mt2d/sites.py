"""The impedances of a line, as a 2D inversion takes them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers, Mask
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.imaging.emap import resample
from fieldkit.imaging.mt2d.rotation import line_azimuth_deg, turn_to_strike_deg
from fieldkit.methods.chainage import Chainage, soundings_along_line
from fieldkit.physics.mt.finite_element import skin_depth_m
from fieldkit.qc.mt import MtCurve

_COMPONENTS = {"tm": "xy", "te": "yx", "det": "det"}  # with x square to the strike
_FEWEST_SITES = 3  # fewer cannot tell a body from static shift
MOST_PLACES = 400  # the normal matrix grows with their square
# Each frequency costs a solution for each field, so these two bound the time.
_MOST_FREQUENCIES = 32  # or half as many, on a long line where each needs both fields
_LONG_LINE = 55  # places
_STEEPEST = 1.0  # the tangent of a slope: loose ground stands no steeper
_LEAST_ERROR = 0.005  # of rho_a: the mesh is no more exact
_PHASE_SLACK_DEG = 15.0  # outside the first quadrant, which 2D ground hardly leaves but noise may; empirical


@dataclass(frozen=True, eq=False)
class Sites:
    """Its tables are modes by frequencies by places, and NaN where there is no value."""

    x_m: Floats
    frequency_hz: Floats  # falling
    modes: tuple[str, ...]  # of tm, te and det
    impedance_ohm: Complexes
    error: Floats  # of ln |Z|, and of the phase in radians
    elevation_m: Floats  # NaN where unknown
    notes: list[str]
    stations: list[list[Station]] = field(default_factory=list)  # of each place's repeats
    turn_deg: float = 0.0  # clockwise from the line to the direction square to the strike

    @property
    def rho_a_ohm_m(self) -> Floats:
        return apparent_resistivity_ohm_m(self.impedance_ohm, self.frequency_hz[:, None])

    @property
    def skin_m(self) -> Floats:
        """The median skin depth at each frequency."""
        return skin_depth_m(np.nanmedian(self.rho_a_ohm_m, axis=(0, 2)), self.frequency_hz)


def gather(curves: Sequence[Curve], profile: Profile) -> Sites:
    """Order the MT sites among these curves, rotate them to the strike, and merge repeats."""
    sites = [curve for curve in curves if isinstance(curve, MtCurve) and curve.site.frequency_hz.size]
    _need_enough(len(sites), "MT sites")
    order = soundings_along_line([each.sounding for each in sites], profile)
    sites, places, notes = [sites[at] for at in order.index], order.places(), list(order.notes)
    _need_enough(len(places), "places")
    if len(places) > MOST_PLACES:
        raise FieldkitError(
            f"a 2D inversion takes at most {MOST_PLACES} places, and this line has {len(places)}",
            "Split the line into parts that overlap, or image it with EMAP.",
        )
    turn_deg = turn_to_strike_deg(sites, order.azimuth_deg, profile, notes)
    frequency_hz = resample.common_frequencies_hz([each.site.frequency_hz for each in sites])
    tables = {
        mode: _impedances_ohm(sites, order, turn_deg, mode, frequency_hz, profile) for mode in _COMPONENTS
    }
    modes = _modes({mode: z for mode, (z, _) in tables.items()}, profile, notes)
    z, error = np.array([tables[mode][0] for mode in modes]), np.array([tables[mode][1] for mode in modes])
    _blank_wild_phases(z, notes)
    most = _MOST_FREQUENCIES // (1 if modes in (("tm",), ("te",)) or len(places) < _LONG_LINE else 2)
    rows = _thinned(np.flatnonzero(np.isfinite(z).any(axis=(0, 2))).tolist(), most, notes)
    z, error = z[:, rows], error[:, rows]
    live = np.asarray(np.isfinite(z).any(axis=(0, 1)))
    _need_enough(int(live.sum()), f"places with a usable {' or '.join(modes).upper()} impedance")

    stations = [each.sounding.station for each in sites]
    notes += _place_notes([each.name for each in stations], places, live)
    if order.azimuth_deg is None and any(each.site.azimuth_deg is not None for each in sites):
        notes.append("The line's direction is unknown, so xy is taken as TM. Else --set line_azimuth_deg=.")
    middle = np.array([run[(len(run) - 1) // 2] for run in places])[live]
    elevation_m = np.array([stations[at].elevation_m for at in middle], float)
    relative = (error / np.abs(z))[..., live]
    x_m, repeats = order.x_m[middle], [[stations[at] for at in places[each]] for each in np.flatnonzero(live)]
    elevation_m = _sound_elevations_m(x_m, elevation_m, notes)
    return Sites(
        x_m, frequency_hz[rows], modes, z[..., live], relative, elevation_m, notes, repeats, turn_deg
    )


def _sound_elevations_m(x_m: Floats, elevation_m: Floats, notes: list[str]) -> Floats:
    """Programs write 0 where they have none. It is real only if the other sites slope down to it."""
    given = np.isfinite(elevation_m) & (elevation_m != 0)
    reached = (np.abs(elevation_m[given]) <= _STEEPEST * np.abs(x_m[:, None] - x_m[given])).all(axis=1)
    known = given | ((elevation_m == 0) & reached & given.any())
    if known.any() and not known.all():
        notes.append(f"Sites without an elevation take that of the ground beside them: {(~known).sum()}.")
    rise = np.abs(np.diff(elevation_m[known]) / np.diff(x_m[known]))
    if (rise > _STEEPEST).any():
        where = f"{np.degrees(np.arctan(rise.max())):.0f} degrees after x {x_m[known][rise.argmax()]:.0f} m"
        notes.append(f"The ground slopes at {where}, which is too steep to model well. Check the elevations.")
    return np.where(known, elevation_m, np.nan)


def _blank_wild_phases(impedance_ohm: Complexes, notes: list[str]) -> None:
    outside = np.abs(np.angle(impedance_ohm, deg=True) - 45) > 45 + _PHASE_SLACK_DEG
    if wild := int(outside.sum()):
        notes.append(f"Impedances left out for a phase far outside 0 to 90 degrees: {wild}.")
        impedance_ohm[outside] = np.nan


def _place_notes(site_names: list[str], places: list[Integers], live: Mask) -> list[str]:
    notes = []
    names = np.array([" + ".join(site_names[at] for at in run) for run in places])
    if repeats := [name for name, run in zip(names, places, strict=True) if len(run) > 1]:
        notes.append(f"Merged as repeats: {', '.join(repeats)}.")
    if not live.all():
        notes.append(f"Left out, with no usable impedance: {', '.join(names[~live])}.")
    return notes


def _need_enough(count: int, what: str) -> None:
    if count < _FEWEST_SITES:
        raise FieldkitError(
            f"a 2D inversion needs at least {_FEWEST_SITES} {what}, and this line has {count}",
            "Add sites, choose another --mode, or invert each site in 1D.",
        )


def _impedances_ohm(
    sites: Sequence[MtCurve],
    order: Chainage,
    turn_deg: float,
    mode: str,
    frequency_hz: Floats,
    profile: Profile,
) -> tuple[Complexes, Floats]:
    """Impedances and their errors, frequencies by places."""
    floor = max(profile.qc.error_floor, _LEAST_ERROR) / 2  # rho_a goes with Z squared
    z = np.empty((len(sites), len(frequency_hz)), complex)
    error = np.empty(z.shape)
    for at, curve in enumerate(sites):
        site = replace(curve.site, azimuth_deg=curve.site.azimuth_deg or 0.0)
        x_axis_deg = line_azimuth_deg(curve.site, order.azimuth_deg) + turn_deg * site.has_tensor
        own, stated, usable = site.component(_COMPONENTS[mode], x_axis_deg)
        floored, usable = np.fmax(stated, floor * np.abs(own)), usable & (np.abs(own) > 0)
        z[at], error[at] = resample.at_frequencies(
            curve.site.frequency_hz, own, floored, usable, frequency_hz
        )
    values, errors = zip(*(resample.merged(z[run], error[run]) for run in order.places()), strict=True)
    return np.array(values).T, np.fmax(errors, floor * np.abs(values)).T


def _modes(z: dict[str, Complexes], profile: Profile, notes: list[str]) -> tuple[str, ...]:
    asked = profile.imaging.mt_mode
    if asked and asked != "both":
        return (asked,)
    present = tuple(mode for mode in ("tm", "te") if np.isfinite(z[mode]).any()) or ("tm",)
    if asked and len(present) == 1:
        notes.append(f"The sites have only {present[0].upper()} data.")
    return present


def _thinned(rows: list[int], most: int, notes: list[str]) -> list[int]:
    if len(rows) <= most:
        return rows
    notes.append(f"{most} of the {len(rows)} frequencies were used, evenly spread.")
    return [rows[round(at)] for at in np.linspace(0, len(rows) - 1, most).tolist()]
