"""A 3D model under an area, with its fit, and what the user should know of it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.imaging.mt3d.descent import trusts
from fieldkit.imaging.mt3d.sites import Sites, named
from fieldkit.inversion.model import NO_FIT_CHI2
from fieldkit.physics.mt.finite_element import skin_depth_m
from fieldkit.physics.mt.staggered.grid import Grid, middles_m

ELEMENTS = ("xx", "xy", "yx", "yy")
_OUTLIER = 0.5  # of trust, as in sections
_FAINT = 0.1  # of coverage: layers that have no more are left out
_STEEP = 0.1  # the tangent of a slope between sites, from which the user is warned; empirical
_STRONG_GAIN = 2.0  # of a dipole, either way: a factor of 4 in rho_a
_NARROW = 0.5  # site spacings: so little width across makes one line


@dataclass(frozen=True, eq=False)
class Volume:
    """Its tables are [z, x, y] on the grid, padding included."""

    sites: Sites
    grid: Grid
    resistivity_ohm_m: Floats
    coverage: Floats
    predicted_ohm: Complexes  # for each row of the sites
    distortion: Floats | None = None  # of each site, in its own axes
    steps: int = 0
    finished: bool = True
    remarks: tuple[str, ...] = ()

    @cached_property
    def misses(self) -> Floats:
        """The mean square of each impedance's two residuals, in its stated errors."""
        return np.asarray(
            np.abs(self.predicted_ohm - self.sites.impedance_ohm) ** 2 / self.sites.error_ohm**2 / 2
        )

    @property
    def chi2(self) -> float:
        return float(self.misses[self.sites.used].mean())

    @property
    def fits(self) -> bool:
        return self.chi2 <= NO_FIT_CHI2

    @property
    def least_chi2(self) -> float:
        """What noise leaves, whatever the earth."""
        return float(self.sites.scatter.misses[self.sites.used].mean())

    @property
    def widened_chi2(self) -> float:
        return float((self.misses / self.sites.scatter.widening**2)[self.sites.used].mean())

    @cached_property
    def site_chi2(self) -> Floats:
        sums, counts = (self.sites.by_site(each.sum(axis=(1, 2))) for each in (self.misses, self.sites.used))
        return np.asarray(sums / np.maximum(counts, 1))

    @cached_property
    def core(self) -> tuple[slice, slice, slice]:
        """What is shown. Deeper than the survey is wide, ground below cannot be told from ground beside."""
        sites, grid = self.sites, self.grid
        x, y = (
            _cells(edges_m, at_m.min() - 0.7 * sites.spacing_m, at_m.max() + 0.7 * sites.spacing_m)
            for edges_m, at_m in zip((grid.x_edges_m, grid.y_edges_m), sites.xy_m.T, strict=True)
        )
        seen = np.flatnonzero(self.coverage[:, x, y].max(axis=(1, 2)) > _FAINT)
        deepest_m = min(sites.span_m, grid.z_edges_m[seen.max(initial=0) + 1] * 1.01)
        return _cells(grid.z_edges_m, 0, deepest_m), x, y

    @property
    def edges_m(self) -> list[Floats]:
        """Of the cells that are shown, along z, x and y."""
        whole = self.grid.z_edges_m, self.grid.x_edges_m, self.grid.y_edges_m
        return [each[part.start : part.stop + 1] for each, part in zip(whole, self.core, strict=True)]

    @property
    def verdict(self) -> str:
        said = f"χ² {self.chi2:.3g} on {2 * self.sites.used.sum():,} data at {len(self.site_chi2)} sites"
        if self.fits:
            return f"The volume fits: {said}."
        noise = (
            f" Noise beyond the stated errors leaves any earth at least {self.least_chi2:.2g}. With the "
            f"errors widened for it, χ² is {self.widened_chi2:.2g}."
        )
        return f"The volume does not fit: {said}. Take it as a sketch." + noise * (self.least_chi2 > 1.5)

    @property
    def notes(self) -> list[str]:
        sites = self.sites
        notes = [*self.remarks, *sites.notes, _relief(sites)]
        notes.append("AMT barely sees a compact resistor: one of ten times its host may read under twice.")
        limit = max(NO_FIT_CHI2, 2 * float(np.median(self.site_chi2)))
        if poor := [each for each, chi2 in zip(sites.stations, self.site_chi2, strict=True) if chi2 > limit]:
            notes.append(f"These sites fit worst, with χ² over {limit:.2g}: {named(poor)}.")
        if outliers := int((trusts(sites, self.predicted_ohm)[sites.used] < _OUTLIER).sum()):
            notes.append(f"Impedances that lie far from the model, as outliers: {outliers}.")
        if self.distortion is not None:
            gains = np.abs(np.log(np.linalg.norm(self.distortion, axis=2))).max(axis=1)
            if shifted := [sites.stations[at] for at in np.flatnonzero(gains > math.log(_STRONG_GAIN))]:
                notes.append(f"A static shift of over 4 times was allowed for at {named(shifted)}.")
        if np.ptp(sites.xy_m, axis=0).min() < _NARROW * sites.spacing_m:
            notes.append("The sites lie along one line, so they tell little of which side a body is on.")
        return notes

    def site_rows(self) -> list[dict[str, Any]]:
        sites = self.sites
        columns = {
            "station": [each.name for each in sites.stations],
            "line": [each.line for each in sites.stations],
            **self._positions(sites.places_m),
            "chi2": self.site_chi2.tolist(),
            "distortion": [None] * len(sites.stations)
            if self.distortion is None
            else self.distortion.tolist(),
        }
        return _rows(columns)

    def fit_rows(self) -> list[dict[str, Any]]:
        """A row for each impedance, in its site's own axes."""
        sites = self.sites
        row, first, second = np.nonzero(sites.used)
        columns = {
            "station": [sites.stations[at].name for at in sites.site[row]],
            "frequency_hz": sites.frequency_hz[row].tolist(),
            "element": [ELEMENTS[at] for at in 2 * first + second],
            "misfit": np.sqrt(self.misses[sites.used]).tolist(),
        }
        for name, z in (("measured", sites.impedance_ohm), ("predicted", self.predicted_ohm)):
            rho_ohm_m = apparent_resistivity_ohm_m(z[sites.used], sites.frequency_hz[row])
            columns[f"{name}_rho_a_ohm_m"] = rho_ohm_m.tolist()
            columns[f"{name}_phase_deg"] = np.angle(z[sites.used], deg=True).tolist()
        return _rows(columns)

    def rows(self) -> list[dict[str, Any]]:
        """A row for each cell that is shown."""
        z_m, x_m, y_m = (each.ravel() for each in np.meshgrid(*map(middles_m, self.edges_m), indexing="ij"))
        sizes_m = np.meshgrid(*(np.diff(each) for each in self.edges_m), indexing="ij")
        names = "z_m", "thickness_m", "size_x_m", "size_y_m", "resistivity_ohm_m", "coverage"
        values = z_m, *sizes_m, self.resistivity_ohm_m[self.core], self.coverage[self.core]
        own = {name: each.ravel().tolist() for name, each in zip(names, values, strict=True)}
        return _rows(self._positions(self.sites.frame.places_m(x_m, y_m)) | own)

    def as_json(self) -> dict[str, Any]:
        keys = "chi2", "fits", "least_chi2", "widened_chi2", "steps", "finished", "verdict", "notes"
        return {key: getattr(self, key) for key in keys} | {
            "rms": math.sqrt(self.chi2),
            "used": 2 * int(self.sites.used.sum()),
            "azimuth_deg": self.sites.frame.azimuth_deg,
            "sites": self.site_rows(),
            "fit": self.fit_rows(),
            "cells": self.rows(),
        }

    def _positions(self, places_m: Complexes) -> dict[str, list[Any]]:
        degrees = [
            [None if math.isnan(x) else x for x in each.tolist()]
            for each in self.sites.frame.degrees(places_m)
        ]
        metres = places_m.imag.tolist(), places_m.real.tolist()
        return dict(zip(("latitude", "longitude", "east_m", "north_m"), (*degrees, *metres), strict=True))


def _rows(columns: dict[str, Any]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _cells(edges_m: Floats, low_m: float, high_m: float) -> slice:
    """Those whose middles lie between, and at least one."""
    first, last = np.searchsorted(middles_m(edges_m), [low_m, high_m]).tolist()
    first = min(first, len(edges_m) - 2)
    return slice(first, max(last, first + 1))


def _relief(sites: Sites) -> str:
    """It matters where the ground is steep, and its height is felt beside the least skin depth."""
    said = "Topography is not modelled: depths are below each place's own ground."
    elevation_m = np.array([each.elevation_m or np.nan for each in sites.stations])  # 0 stands for none
    rise_m = np.nan_to_num(np.abs(elevation_m[:, None] - elevation_m))
    slope = (rise_m / np.maximum(np.abs(sites.places_m[:, None] - sites.places_m), sites.spacing_m)).max()
    if slope < _STEEP:
        return said
    size_ohm = np.abs(sites.impedance_ohm).max(axis=(1, 2)).astype(complex)
    skin_m = skin_depth_m(apparent_resistivity_ohm_m(size_ohm, sites.frequency_hz), sites.frequency_hz)
    return (
        f"{said} Here that matters: the relief is {rise_m.max():.0f} m, with slopes of "
        f"{math.degrees(math.atan(slope)):.0f}°, and the highest frequencies see about "
        f"{np.quantile(skin_m, 0.05):.0f} m. Ridges can look conductive and valleys resistive."
    )
