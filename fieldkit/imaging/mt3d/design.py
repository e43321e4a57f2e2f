"""The starting layers, the grid and the frequencies for an area. The numbers are empirical."""

import math
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.imaging.emap.resample import common_frequencies_hz
from fieldkit.imaging.mt3d.sites import Sites
from fieldkit.inversion.smooth import fit_smooth
from fieldkit.methods.mt import Mt
from fieldkit.physics.mt.finite_element import skin_depth_m
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.physics.mt.staggered.grid import Grid
from fieldkit.qc.mt import curve_of

MOST_CELLS = 250_000  # for which the forecast is about 1.2 GB
_USUAL_CELLS = 60_000  # beyond this, the cells widen from half a site spacing towards a whole one
_WIDTHS = (1 / 2, 2 / 3, 5 / 6, 1.0)  # of the cells under the sites, in site spacings
_WIDENING = 0.55  # of the distance from the nearest site's cells: each is some 1.7 times the last
_FIRST_LAYER = 1 / 6  # of the least skin depth, or of a cell's width
_THICKENING, _DEEP_THICKENING = 1.2, 1.5  # above and below the depth that is shown
_REACH = 3.0  # of the greatest skin depth or the survey's span, to the walls and the floor
_FARTHEST = 5.0  # spans. Whatever the skin depth, the field of charges fades with distance.
_PER_DECADE = 2.0  # frequencies that are solved.
_SAMPLES = 2000  # for integrating the widths along an axis
_LEAST_MEAN_ERROR = 0.01  # of the mean impedance


@dataclass(frozen=True, eq=False)
class Design:
    grid: Grid
    host: Earth  # on the grid's layers
    frequency_hz: Floats  # rising: those that are solved


def design(sites: Sites, profile: Profile) -> Design:
    frequency_hz, mean = solved_hz(sites), layered_mean(sites, profile)
    rho_ohm_m = apparent_resistivity_ohm_m(impedance_ohm(mean, frequency_hz), frequency_hz)
    skin_m = skin_depth_m(rho_ohm_m, frequency_hz)
    reach_m = _REACH * float(np.clip(skin_m.max(), sites.span_m, _FARTHEST * sites.span_m))
    for share in _WIDTHS:
        width_m = share * sites.spacing_m
        x_m, y_m = (_edges_m(at_m, width_m, sites.spacing_m, reach_m) for at_m in sites.xy_m.T)
        grid = Grid(x_m, y_m, _depths_m(_FIRST_LAYER * min(skin_m.min(), width_m), sites.span_m, reach_m))
        if (cells := math.prod(grid.shape)) <= _USUAL_CELLS:
            break
    if cells > MOST_CELLS:
        raise FieldkitError(
            f"these sites need {cells:,} cells, and a volume takes at most {MOST_CELLS:,}",
            "Invert a part of the area, or run ModEM on a cluster. --format modem writes its files.",
        )
    return Design(grid, _on_layers(mean, grid.z_edges_m), frequency_hz)


def layered_mean(sites: Sites, profile: Profile) -> Earth:
    """The smooth layers under the median of the sites' sum-of-squares impedance.

    Distortion biases that invariant less than it does the determinant (Rung-Arunwan and others 2016).
    """
    frequency_hz = common_frequencies_hz([sites.frequency_hz[sites.site == at] for at in set(sites.site)])
    nearest = np.abs(np.log(sites.frequency_hz[:, None] / frequency_hz)).argmin(axis=1)
    present = np.maximum(sites.used[:, [0, 1], [1, 0]].sum(axis=1), 1)
    squares = (sites.impedance_ohm**2).sum(axis=(1, 2)) / present * frequency_hz[nearest] / sites.frequency_hz
    logs = (np.log(squares * -1j) + 0.5j * np.pi) / 2  # the branch cut lies far from the first quadrant
    groups = [logs[nearest == at] for at in np.unique(nearest)]
    mean = np.exp([np.median(each.real) + 1j * np.median(each.imag) for each in groups])
    share = np.array([np.hypot(each.imag.std() / math.sqrt(len(each)), _LEAST_MEAN_ERROR) for each in groups])
    if len(groups) < Mt.fewest_points:
        uniform_ohm_m = np.median(apparent_resistivity_ohm_m(mean, frequency_hz[np.unique(nearest)]))
        return Earth(np.array([uniform_ohm_m]), np.array([]))
    curve = curve_of(Station("mean"), frequency_hz[np.unique(nearest)], mean, share * np.abs(mean))
    return fit_smooth(Mt().problem(curve, profile)).earth


def solved_hz(sites: Sites) -> Floats:
    own_hz = np.unique(sites.frequency_hz)
    count = math.ceil(_PER_DECADE * math.log10(own_hz[-1] / own_hz[0])) + 1
    return own_hz if len(own_hz) <= count + 1 else np.geomspace(own_hz[0], own_hz[-1], count)


def _edges_m(sites_m: Floats, width_m: float, spacing_m: float, reach_m: float) -> Floats:
    """Cells widen with their distance from the sites. That one rule makes the padding, and spans any gap."""
    first_m, last_m = sites_m.min() - spacing_m / 2, sites_m.max() + spacing_m / 2
    outside_m = np.geomspace(width_m / 100, reach_m, _SAMPLES)
    at_m = np.concatenate(
        [first_m - outside_m[::-1], np.linspace(first_m, last_m, _SAMPLES), last_m + outside_m]
    )
    away_m = np.maximum(np.abs(at_m[:, None] - sites_m).min(axis=1) - spacing_m * 3 / 4, 0)
    cells = np.append(0, np.cumsum(np.diff(at_m) / (width_m + _WIDENING * (away_m[1:] + away_m[:-1]) / 2)))
    return np.asarray(np.interp(np.linspace(0, cells[-1], math.ceil(cells[-1]) + 1), cells, at_m))


def _depths_m(thickness_m: float, shown_m: float, reach_m: float) -> Floats:
    edges_m = [0.0]
    while edges_m[-1] < reach_m:
        edges_m.append(edges_m[-1] + thickness_m)
        thickness_m *= _THICKENING if edges_m[-1] < shown_m else _DEEP_THICKENING
    return np.array(edges_m)


def _on_layers(earth: Earth, edges_m: Floats) -> Earth:
    """Each new layer keeps the conductance of the ground in it."""
    within_m = np.diff(np.clip(np.append(earth.top_m, np.inf), edges_m[:-1, None], edges_m[1:, None]))
    return Earth(np.diff(edges_m) / (within_m @ (1 / earth.resistivity_ohm_m)), np.diff(edges_m)[:-1])
