"""The impedances of an area, as a 3D inversion takes them.

They stay at their own frequencies and in their own axes. It is the model's response that is interpolated and
turned, so a site with one component, or with frequencies of its own, needs nothing made up.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers, Mask
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.imaging.mt3d.frame import Frame, locate
from fieldkit.imaging.mt3d.scatter import Scatter, scatter
from fieldkit.methods.chainage import along_line
from fieldkit.qc.mt import MtCurve
from fieldkit.qc.mt.site import floored_errors_ohm

FEWEST_SITES = 3  # fewer cannot tell a body from a site's distortion
_LEAST_ERROR = 0.01  # of rho_a: the grid is no more exact
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Sites:
    """Its tensors have a row for each frequency of each site, in the order of the sites."""

    stations: list[Station]
    places_m: Complexes  # north + i east
    axes_deg: Floats  # the azimuth of each site's x
    frame: Frame
    site: Integers  # of each row
    frequency_hz: Floats
    impedance_ohm: Complexes  # 0 where there is none
    error_ohm: Floats  # of the real and of the imaginary part. Infinite where there is no impedance.
    notes: list[str]

    @property
    def xy_m(self) -> Floats:
        return self.frame.on_grid_m(self.places_m)

    @property
    def span_m(self) -> float:
        return float(np.ptp(self.xy_m, axis=0).max())

    @cached_property
    def spacing_m(self) -> float:
        """The usual distance to the next site, repeats aside."""
        apart_m = np.abs(self.places_m[:, None] - self.places_m)
        even_m = self.span_m / len(self.stations)  # were they all in one row
        return float(np.median(np.where(apart_m > even_m / 4, apart_m, np.inf).min(axis=1)))

    @cached_property
    def used(self) -> Mask:
        return np.isfinite(self.error_ohm)

    @cached_property
    def scatter(self) -> Scatter:
        return scatter(self.site, self.frequency_hz, self.impedance_ohm, self.error_ohm)

    @cached_property
    def weight(self) -> Floats:
        """The inverse variance with which each datum is fitted."""
        return (self.error_ohm * self.scatter.widening) ** -2.0

    def by_site(self, rows: Any) -> Any:
        """The sum of each site's rows."""
        return np.add.reduceat(rows, np.searchsorted(self.site, np.arange(len(self.stations))))


def gather(curves: Sequence[Curve], profile: Profile) -> Sites:
    notes: list[str] = []
    found = [each for each in curves if isinstance(each, MtCurve)]
    found.sort(key=lambda each: each.sounding.readings[0].id)  # however they were grouped since
    found = _kept(
        found, [_usable(each).any() for each in found], "impedance whose size and phase passed QC", notes
    )
    places_m, frame, has_north = locate([each.sounding.station for each in found], profile, notes)
    axes_deg = np.array(_axes_deg(found, profile, has_north, notes))
    placed = np.isfinite(places_m)
    found = _kept(found, placed.tolist(), "position, or one far from all the others", notes)
    usable = np.concatenate([_usable(each) for each in found])
    if unmeasured := sum(int(each.site.usable.sum()) for each in found) - int(usable.sum()):
        notes.append(f"Impedances left out because QC cut their phase: {unmeasured}.")
    floor, rows = max(profile.qc.error_floor, _LEAST_ERROR), usable.any(axis=(1, 2))
    return Sites(
        [each.sounding.station for each in found],
        places_m[placed],
        axes_deg[placed],
        frame,
        np.repeat(np.arange(len(found)), [len(each.site.frequency_hz) for each in found])[rows],
        np.concatenate([each.site.frequency_hz for each in found])[rows],
        np.where(usable, np.concatenate([each.site.impedance_ohm for each in found]), 0)[rows],
        np.where(usable, np.concatenate([floored_errors_ohm(s.site, floor) for s in found]), np.inf)[rows],
        notes,
    )


def named(stations: Sequence[Station]) -> str:
    more = len(stations) - _MOST_NAMED
    return ", ".join(each.name for each in stations[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _usable(curve: MtCurve) -> Mask:
    """Where QC cut a phase and kept its rho_a, the impedance has a phase that was never measured."""
    site = curve.site
    usable = site.usable & np.isfinite(site.impedance_ohm)
    usable &= np.nansum(np.abs(site.impedance_ohm[:, [0, 1], [1, 0], None]), axis=2, keepdims=True) > 0
    for phase in curve.phases:
        if phase.cut and phase.series != "det":
            usable[site.frequency_hz == phase.x, int(phase.series == "yx")] = False
    return usable


def _kept(curves: list[MtCurve], keep: Sequence[object], lacking: str, notes: list[str]) -> list[MtCurve]:
    if lost := [each.sounding.station for each, good in zip(curves, keep, strict=True) if not good]:
        notes.append(f"Left out, with no {lacking}: {named(lost)}.")
    if (count := len(curves) - len(lost)) < FEWEST_SITES:
        raise FieldkitError(
            f"a volume needs at least {FEWEST_SITES} AMT sites with data and positions, not {count}",
            " ".join(notes),
        )
    return [each for each, good in zip(curves, keep, strict=True) if good]


def _axes_deg(curves: list[MtCurve], profile: Profile, has_north: bool, notes: list[str]) -> list[float]:
    """A site that states no azimuth has its x along its line."""
    if not has_north:
        notes.append("North is unknown, so the x of the positions is drawn as east, and is the sites' x too.")
        return [90.0] * len(curves)
    lines_deg: dict[str, float | None] = {}
    for line in {each.sounding.station.line for each in curves if each.site.azimuth_deg is None}:
        stations = [each.sounding.station for each in curves if each.sounding.station.line == line]
        with suppress(FieldkitError):
            lines_deg[line] = along_line(stations, profile).azimuth_deg
        notes += ["Sites that state no azimuth have their x along their line."][len(lines_deg) > 1 :]
    return [
        lines_deg.get(each.sounding.station.line) or 0.0 if (own := each.site.azimuth_deg) is None else own
        for each in curves
    ]
