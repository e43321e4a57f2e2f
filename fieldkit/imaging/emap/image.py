"""EMAP (Torres-Verdin and Bostick 1992): an AMT line filtered free of static shift, and its depth section.

Nothing is fitted. `sites` evens out the line, `filter` averages its impedances, and `depth` transforms them.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.data.profile import Imaging, Profile
from fieldkit.data.rounding import rough
from fieldkit.data.section import Section
from fieldkit.imaging.emap.depth import DepthEstimates, as_section, to_depth
from fieldkit.imaging.emap.filter import FilteredLine, adaptive_filter
from fieldkit.imaging.emap.sites import EmapLine
from fieldkit.qc.mt import curve_of

# Shares that earn a note; empirical.
_MANY_DROPPED = 0.1  # of the depth estimates
_MANY_UNFILTERED = 0.25  # of the values that are not blank


@dataclass(frozen=True, eq=False)
class Emap:
    """Its tables have a row for each frequency and a column for each position. Blanks are NaN."""

    line: EmapLine
    settings: Imaging
    filtered: FilteredLine
    section: Section
    seen_m: float  # the deepest that the section reaches, with an error under 100%
    too_short: bool  # a longer line would see deeper, with the frequencies that it has
    notes: list[str]

    @property
    def x_m(self) -> Floats:
        return self.line.x_m

    @property
    def frequency_hz(self) -> Floats:
        return self.line.frequency_hz

    @property
    def sites(self) -> list[tuple[Curve, float]]:
        return self.line.sites

    @property
    def raw_rho_ohm_m(self) -> Floats:
        return apparent_resistivity_ohm_m(self.line.samples.impedance_ohm, self.frequency_hz[:, None])

    @property
    def rho_a_ohm_m(self) -> Floats:
        return apparent_resistivity_ohm_m(self.filtered.impedance_ohm, self.frequency_hz[:, None])

    @property
    def phase_deg(self) -> Floats:
        return np.degrees(np.angle(self.filtered.impedance_ohm))

    @property
    def relative_error(self) -> Floats:
        """Of rho_a."""
        return _relative_error(self.filtered)

    def curve_at(self, x_m: float) -> Curve:
        """The filtered sounding nearest to x, under the name of the nearest site."""
        column = np.abs(self.x_m - x_m).argmin()
        site, _ = min(self.sites, key=lambda site: abs(site[1] - x_m))
        z, error = self.filtered.impedance_ohm[:, column], self.filtered.error_ohm[:, column]
        return curve_of(site.sounding.station, self.frequency_hz, z, error)

    def as_json(self) -> dict[str, Any]:
        tables = ("x_m", "frequency_hz", "rho_a_ohm_m", "raw_rho_ohm_m", "phase_deg", "relative_error")
        return {name: getattr(self, name).tolist() for name in tables} | {
            "cells": self.section.cells(),
            "sites": [{"station": site.sounding.station.name, "x_m": x_m} for site, x_m in self.sites],
            "azimuth_deg": self.line.azimuth_deg,
            "seen_m": self.seen_m,
            "notes": self.notes,
        }


def image(line: EmapLine, profile: Profile) -> Emap:
    settings, frequency_hz = profile.imaging, line.frequency_hz
    c = _c_by_frequency(settings, len(frequency_hz))
    filtered = adaptive_filter(line.samples, frequency_hz, line.spacing_m, c, median=settings.emap_median)
    rho_a_ohm_m = apparent_resistivity_ohm_m(filtered.impedance_ohm, frequency_hz[:, None])
    estimates = to_depth(frequency_hz, rho_a_ohm_m, _relative_error(filtered), settings.emap_decades)
    section = as_section(estimates, line.x_m, line.spacing_m, line.ground_m)
    seen_m = _seen_m(line, section)
    too_short = _too_short(filtered, seen_m)
    notes = [_depth_note(line, section, seen_m, too_short)]
    if section.top_m.size:
        notes += _unfiltered_notes(filtered.window_m[np.isfinite(rho_a_ohm_m)], line.spacing_m)
    notes += _dropped_notes(estimates) + line.notes
    return Emap(
        line, settings, filtered, replace(section, notes=notes), float(seen_m.max()), too_short, notes
    )


def length_needed_m(emap: Emap, target_depth_m: float) -> float:
    """How long the line must be for its middle to see so deep, if its frequencies go low enough."""
    # The window is c times the longer period's depth, and an estimate lies at least half as deep as that.
    by_rule = 2 * _c_by_frequency(emap.settings, 2)[-1]
    so_far = emap.line.length_m / emap.seen_m if emap.seen_m and emap.too_short else 0
    return float(target_depth_m * max(by_rule, so_far))


def _c_by_frequency(settings: Imaging, count: int) -> Floats:
    """One for each frequency. Any other number of them is spread evenly from the highest to the lowest."""
    c = settings.emap_c or Imaging().emap_c
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(c)), c)


def _relative_error(filtered: FilteredLine) -> Floats:
    """Of rho_a, which goes with Z squared."""
    return 2 * filtered.error_ohm / np.abs(filtered.impedance_ohm)


def _seen_m(line: EmapLine, section: Section) -> Floats:
    """Under each position, the depth of the deepest cell with an error under 100%."""
    assert section.relative_error is not None
    seen_m = np.zeros(len(line.x_m))
    depth_m = np.where(section.relative_error < 1, (section.top_m + section.bottom_m) / 2, 0)
    np.maximum.at(seen_m, np.searchsorted(line.x_m, section.left_m), depth_m)
    return seen_m


def _too_short(filtered: FilteredLine, seen_m: Floats) -> bool:
    """Whether, where the line sees deepest, lower frequencies are blank for want of length."""
    deepest = seen_m == seen_m.max()
    below = np.cumsum(np.isfinite(filtered.impedance_ohm[::-1, deepest]), axis=0)[::-1] == 0
    return bool((np.isinf(filtered.window_m[:, deepest]) & below).any())


def _unfiltered_notes(windows_m: Floats, spacing_m: float) -> list[str]:
    """A Hann window two spacings wide gives no weight to the neighbours."""
    if (lone := np.mean(windows_m <= 2 * spacing_m)) > _MANY_UNFILTERED:
        return [
            f"For {lone:.0%} of the values the window holds one site alone, so static shift stays in the "
            "shallow cells. Closer sites or a larger c would lessen it."
        ]
    return []


def _dropped_notes(estimates: DepthEstimates) -> list[str]:
    if estimates.dropped > _MANY_DROPPED * (count := estimates.dropped + len(estimates.column)):
        return [
            f"{estimates.dropped} of {count} depth estimates were dropped: "
            "rho_a changes faster there than layers allow."
        ]
    return []


def _depth_note(line: EmapLine, section: Section, seen_m: Floats, too_short: bool) -> str:
    length = f"{line.x_m[-1] - line.x_m[0]:.0f} m"
    if not section.top_m.size:
        if too_short:
            return f"No depth section yet: the filter's window is longer than the line ({length}). Add sites."
        return "No depth section: no position has two usable frequencies that layers could explain."
    if not seen_m.any():
        return "This line sees no depth reliably: every cell's error is over 100%."
    half_m = float(np.median(seen_m))
    under_half = f", and typically to {rough(half_m)} m" if half_m else ""
    limit = "A longer line would see deeper." if too_short else "Only lower frequencies would see deeper."
    return f"This line of {length} sees to about {rough(seen_m.max())} m at best{under_half}. {limit}"
