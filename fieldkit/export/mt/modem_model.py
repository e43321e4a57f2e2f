"""A 3D starting model in ModEM's WS layout, from a column of resistivities under each site."""

from collections.abc import Iterable, Iterator

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.export.job import Job
from fieldkit.export.mt import sites as mt_sites
from fieldkit.export.mt.sites import Sites
from fieldkit.export.site_names import note
from fieldkit.imaging.emap.depth import bostick_depth_m
from fieldkit.methods.interpret import assess_curves

_MOST_CORE_CELLS = 100  # along each axis
_MARGIN_CELLS = 4  # of the core's size, shared between its two ends
_PADDING_GROWTH, _LAYER_GROWTH = 1.5, 1.25
_REACH = 3.0  # of the deepest Bostick depth, to the sides and the bottom

Columns = dict[tuple[str, str], Floats]  # resistivities, by line and station


def lines(job: Job, sites: Sites, xy_m: Floats, azimuth_deg: float) -> Iterator[str]:
    """`xy_m` are the sites' positions, centred on the grid."""
    shallow_m, deep_m = _depth_range_m(sites)
    spacing_m = _spacing_m(xy_m) or 2 * shallow_m
    cell_m = max(spacing_m / 2, np.ptp(xy_m, axis=0).max() / _MOST_CORE_CELLS)
    dx_m, dy_m = (_widths_m(extent_m, cell_m, _REACH * deep_m) for extent_m in np.ptp(xy_m, axis=0))
    dz_m = _growing_m(min(shallow_m / 4, cell_m), _LAYER_GROWTH, _REACH * deep_m)
    depth_m = _centres_m(dz_m)
    columns = _from_emap(job, depth_m) if job.filtered else _from_layers(job, sites, depth_m)
    keys = [(curve.sounding.station.line, curve.sounding.station.name) for curve, _ in sites]
    modelled = [at for at, key in enumerate(keys) if key in columns]
    if not modelled:
        raise FieldkitError("no site has a model to start from", "See why with `fieldkit invert`.")
    log_rho = np.log([columns[keys[at]] for at in modelled])
    x_m, y_m = (_centres_m(widths_m) - widths_m.sum() / 2 for widths_m in (dx_m, dy_m))
    away_m = np.hypot(x_m[:, None] - xy_m[modelled, 0], (y_m[:, None] - xy_m[modelled, 1])[:, None])
    nearest, distance_m = away_m.argmin(axis=2), away_m.min(axis=2)

    def layers() -> Iterator[Floats]:
        for layer, z_m in zip(log_rho.T, depth_m, strict=True):
            # Far from every site, the model fades to their mean, so that its edges are layered.
            share = np.clip(2 - distance_m / max(spacing_m, cell_m, min(z_m, deep_m)), 0, 1)
            yield layer.mean() + share * (layer[nearest] - layer.mean())

    origin = "the EMAP section" if job.filtered else "1D models"
    return layout(origin, [dx_m, dy_m, dz_m], layers(), (-dx_m.sum() / 2, -dy_m.sum() / 2), azimuth_deg)


def layout(
    origin: str,
    widths_m: list[Floats],
    layers: Iterable[Floats],
    corner_m: tuple[float, float],
    azimuth_deg: float,
) -> Iterator[str]:
    """Each layer holds ln resistivity by y and x."""
    yield f"# Starting model exported by fieldkit, from {origin}"
    yield "{} {} {} 0 LOGE".format(*map(len, widths_m))
    yield from (" ".join(f"{width:.3f}" for width in each) for each in widths_m)
    for layer in layers:
        yield ""
        yield from (
            " ".join(f"{value:.5E}" for value in row) for row in layer[:, ::-1].tolist()
        )  # north first
    yield "{:.3f} {:.3f} 0.000".format(*corner_m)
    yield f"{azimuth_deg:.3f}"


def _depth_range_m(sites: Sites) -> tuple[float, float]:
    """What most of the sites see."""
    ranges_m = []
    for _, site in sites:
        size_ohm = np.where(site.usable, np.abs(site.impedance_ohm), 0).max(axis=(1, 2))
        z, frequency_hz = size_ohm[size_ohm > 0].astype(np.complex128), site.frequency_hz[size_ohm > 0]
        depth_m = bostick_depth_m(apparent_resistivity_ohm_m(z, frequency_hz), frequency_hz)
        ranges_m.append((depth_m.min(), depth_m.max()))
    shallow_m, deep_m = np.array(ranges_m).T
    return float(np.quantile(shallow_m, 0.1)), float(np.quantile(deep_m, 0.75))


def _spacing_m(xy_m: Floats) -> float:
    """The usual distance to the next site. 0 for one alone."""
    apart_m = np.linalg.norm(xy_m[:, None] - xy_m, axis=2)
    next_m = np.where(apart_m > 0, apart_m, np.inf).min(axis=1)
    return float(np.median(next_m)) if np.isfinite(next_m).all() else 0.0


def _growing_m(first_m: float, growth: float, total_m: float) -> Floats:
    """
    >>> _growing_m(1, 2, 100)
    array([ 1.,  2.,  4.,  8., 16., 32., 64.])
    """
    first_m = max(first_m, 0.01)
    count = np.log(1 + total_m / first_m * (growth - 1)) / np.log(growth)
    return np.asarray(np.round(first_m * growth ** np.arange(max(np.ceil(count), 6)), 3), float)


def _widths_m(extent_m: float, cell_m: float, padding_m: float) -> Floats:
    """One cell more than the extent, so that evenly spaced sites lie at the centres of cells."""
    core = np.full(round(extent_m / cell_m) + 1 + _MARGIN_CELLS, round(cell_m, 3))
    padding = _growing_m(_PADDING_GROWTH * cell_m, _PADDING_GROWTH, padding_m)
    return np.concatenate([padding[::-1], core, padding])


def _centres_m(widths_m: Floats) -> Floats:
    return np.cumsum(widths_m) - widths_m / 2


def _from_layers(job: Job, sites: Sites, depth_m: Floats) -> Columns:
    columns = {}
    for found in assess_curves((curve for curve, _ in sites), job.profiles):
        station = found.curve.sounding.station
        if found.model:
            columns[station.line, station.name] = found.model.earth.resistivity_at(depth_m)
        else:
            note(job, f"{station.name} has no 1D model, so its neighbours' stand in: {found.no_model}")
    return columns


def _from_emap(job: Job, depth_m: Floats) -> Columns:
    """Above and below the section, its nearest cell goes on."""
    columns = {}
    for emap in mt_sites.emaps(job):
        section = emap.section
        if not section.top_m.size:
            raise FieldkitError("the line has no EMAP section to start from", emap.notes[0])
        for curve, x_m in emap.sites:
            station = curve.sounding.station
            cells = [section.nearest(x_m, z_m) for z_m in np.minimum(depth_m, section.bottom_m.max())]
            columns[station.line, station.name] = section.resistivity_ohm_m[cells]
    note(job, "The starting model is from the EMAP section. The data are not filtered: ModEM models statics.")
    return columns
