"""Charts of a volume: depth slices, vertical cuts, and the fit at its sites. Cells count within its core."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.figures.chart import Axis, Chart, Image, Series, short
from fieldkit.figures.mt import FREQUENCY
from fieldkit.figures.sections import OHM_M
from fieldkit.imaging.mt3d.volume import ELEMENTS, Volume

_SLICES = 4  # that are drawn unasked
_ELONGATED = 2.0  # times as long as wide: such an area is drawn lying down
_SMALL_DIAGONAL = 0.03  # of the other elements' rho_a. Less is noise, and would fill the chart.
_POINTS = {0: "north", 90: "east", 180: "south", 270: "west"}
Z, X, Y = range(3)


class VolumeCharts:
    def __init__(self, volume: Volume) -> None:
        self.volume, self.edges_m = volume, volume.edges_m
        self.values, self.seen = volume.resistivity_ohm_m[volume.core], volume.coverage[volume.core]
        self.lying = bool(np.ptp(self.edges_m[X]) > _ELONGATED * np.ptp(self.edges_m[Y]))

    @cached_property
    def scale(self) -> Axis:
        """One for every chart."""
        low, high = self._image(X, Y, np.s_[:], OHM_M).extent
        return replace(OHM_M, limits=(10**low, 10**high))

    def cell_at(self, axis: int, at_m: float) -> int:
        return int(np.searchsorted(self.edges_m[axis][1:-1], at_m, side="right"))

    def middle_m(self, axis: int, cell: int) -> float:
        return float(self.edges_m[axis][cell : cell + 2].mean())

    def depth_slice(self, layer: int) -> Chart:
        across, up = (X, Y) if self.lying else (Y, X)
        xy_m, names = self.volume.sites.xy_m, [each.name for each in self.volume.sites.stations]
        return Chart(
            "resistivity from {} to {} m deep".format(*map(short, self.edges_m[Z][layer : layer + 2])),
            self._axis(across),
            replace(self._axis(up), down=self.lying),  # or it would be a mirror image
            [Series(xy_m[:, across - 1], xy_m[:, up - 1], role="site", names=names)],
            self._image(across, up, np.s_[layer], self.scale),
            same_scale=True,
        )

    def cut(self, along: int, cell: int) -> Chart:
        """Through one cell of the other horizontal axis."""
        other, sites = X + Y - along, self.volume.sites
        at_m = self.middle_m(other, cell)
        near = np.flatnonzero(np.abs(sites.xy_m[:, other - 1] - at_m) < sites.spacing_m / 2)
        names = [sites.stations[at].name for at in near]
        return Chart(
            f"resistivity in a cut at {at_m:.0f} {self._axis(other).label}",
            self._axis(along),
            Axis("depth, m", down=True),
            [Series(sites.xy_m[near, along - 1], np.zeros(len(near)), role="site", names=names)],
            self._image(along, Z, np.s_[:, :, cell] if along == X else np.s_[:, cell], self.scale),
        )

    def usual_layers(self) -> list[int]:
        """Evenly through the layers that the data see, and so about evenly in the logarithm of depth."""
        seen = np.flatnonzero(self.seen.max(axis=(1, 2)) > 0.5)
        first, last = (int(seen[0]), int(seen[-1])) if seen.size else (0, len(self.seen) - 1)
        return sorted(set(np.linspace(first, last, 2 * _SLICES + 1)[1::2].round().astype(int).tolist()))

    def layers_at(self, depths_m: Sequence[float]) -> list[int]:
        if outside := [each for each in depths_m if not 0 <= each <= self.edges_m[Z][-1]]:
            raise FieldkitError(
                f"the volume reaches from 0 to {self.edges_m[Z][-1]:.0f} m, not {outside[0]:g} m"
            )
        return [self.cell_at(Z, each) for each in depths_m] or self.usual_layers()

    def usual_cuts(self) -> list[Chart]:
        """Along the area's length, through the sites at a quarter and at three quarters of its width."""
        along, other = (X, Y) if np.ptp(self.edges_m[X]) > 1.1 * np.ptp(self.edges_m[Y]) else (Y, X)
        at_m = np.quantile(self.volume.sites.xy_m[:, other - 1], [0.25, 0.75], method="nearest")
        return [self.cut(along, cell) for cell in dict.fromkeys(self.cell_at(other, each) for each in at_m)]

    def site_misfits(self) -> Chart:
        chart, half_m, chi2 = self.depth_slice(0), 0.4 * self.volume.sites.spacing_m, self.volume.site_chi2
        x_m, y_m = np.array([chart.series[0].x, chart.series[0].y])
        scale = Axis("χ²", log=True, limits=(0.5, max(5.0, float(chi2.max()))))
        image = Image(x_m - half_m, x_m + half_m, y_m - half_m, y_m + half_m, chi2, scale)
        return replace(chart, title="χ² at each site", image=image)

    def site_fit(self, site: int) -> list[Chart]:
        """Apparent resistivity of all four elements, and the phases of xy and yx."""
        sites, sizes, phases = self.volume.sites, list[Series](), list[Series]()
        for group, name in enumerate(("xy", "yx", "xx", "yy")):
            first, second = divmod(ELEMENTS.index(name), 2)
            at = np.flatnonzero((sites.site == site) & sites.used[:, first, second]), first, second
            if not len(hz := sites.frequency_hz[at[0]]):
                continue
            both = np.array([sites.impedance_ohm[at], self.volume.predicted_ohm[at]]) * (-1 if first else 1)
            (rho, fit), angles = apparent_resistivity_ohm_m(both, hz), np.angle(both, deg=True)
            if first == second:
                shown = rho > _SMALL_DIAGONAL * min((np.min(each.y) for each in sizes[:1]), default=0)
                sizes += [Series(hz[shown], rho[shown], name, group=group)]
                sizes += [Series(hz[shown], fit[shown], "", "faint", "line", scaled=False)]
                continue
            share = sites.error_ohm[at] / np.abs(both[0])
            sizes += [Series(hz, rho, name, group=group, error=2 * share * rho), _fit(hz, fit, group)]
            phases += [Series(hz, angles[0], name, group=group, error=np.degrees(share))]
            phases += [_fit(hz, angles[1], group)]
        title = f"{sites.stations[site].name}, χ² {self.volume.site_chi2[site]:.2g}"
        return [
            Chart(f"{title}: ρa, Ω·m", FREQUENCY, Axis("Ω·m", log=True, least_span=1), sizes),
            Chart("phase, °", FREQUENCY, Axis("°", least_span=45), phases),
        ]

    def _axis(self, axis: int) -> Axis:
        azimuth_deg = round(self.volume.sites.frame.azimuth_deg + 90 * (axis == Y)) % 360
        return Axis(f"m {_POINTS.get(azimuth_deg, f'towards {azimuth_deg}°')}")

    def _image(self, across: int, up: int, cells: Any, scale: Axis) -> Image:
        firsts, lasts = (
            np.meshgrid(*(each[part] for each in self.edges_m), indexing="ij")
            for part in (np.s_[:-1], np.s_[1:])
        )
        tables: list[Floats] = [firsts[across], lasts[across], firsts[up], lasts[up], self.values, self.seen]
        left, right, near, far, values, seen = (each[cells].ravel() for each in tables)
        return Image(left, right, near, far, values, scale, 0.9 * (1 - seen), seen=seen >= 0.5)


def _fit(frequency_hz: Floats, values: Floats, group: int) -> Series:
    return Series(frequency_hz, values, "" if group else "fit", "fit", "line")
