"""Charts of 2D sections."""

from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.section import Section
from fieldkit.figures.chart import Axis, Chart, Image, Series
from fieldkit.figures.models import column_edges
from fieldkit.imaging.result import Fitted, SectionResult

OHM_M = Axis("Ω·m", log=True, least_span=0.5)
_MISFIT = Axis("errors", limits=(0, 4))
_DATA = {"dc": "ρa", "fdem": "σa", "ip": "chargeability"}


def section_chart(section: Section, title: str, values: Floats, scale: Axis = OHM_M) -> Chart:
    """Hung from the topography where there is any, and faded where the data see little."""
    faded = None if section.coverage is None else 0.9 * (1 - section.coverage)
    near, far, y = section.top_m, section.bottom_m, Axis("depth, m", down=True)
    if section.ground_m is not None and section.ground_m.size and np.ptp(section.ground_m) > 0:
        near, far, y = section.ground_m - near, section.ground_m - far, Axis("elevation, m")
    seen = np.ones(len(values), bool) if section.coverage is None else section.coverage >= 0.5
    image = Image(section.left_m, section.right_m, near, far, values, scale, faded)
    image = replace(image, seen=seen) if scale is OHM_M else image
    return Chart(f"{title}, by {y.label}", Axis("m"), y, image=image, empty=" ".join(section.notes[:1]))


def section_charts(section: Section) -> list[Chart]:
    """One for each quantity that the section holds."""
    charts = [section_chart(section, "resistivity", section.resistivity_ohm_m)]
    if (percent := section.frequency_effect_percent) is not None:
        charts.append(section_chart(section, "frequency effect", percent, Axis("%", least_span=0.2)))
    elif section.chargeability_mv_v is not None:
        charts.append(
            section_chart(section, "chargeability", section.chargeability_mv_v, Axis("mV/V", least_span=2))
        )
    if section.relative_error is not None:
        charts.append(
            section_chart(
                section, "uncertainty", 100 * section.relative_error, Axis("%", log=True, limits=(1, 100))
            )
        )
    return charts


def frequency_charts(x_m: Floats, frequency_hz: Floats, grids: dict[str, Floats]) -> list[Chart]:
    """Apparent resistivities, a row for each frequency, on one colour scale."""
    left, right = (np.tile(edge, len(frequency_hz)) for edge in column_edges(x_m))
    order = np.argsort(frequency_hz)
    near, far = (np.repeat(np.exp(edge), len(x_m)) for edge in column_edges(np.log(frequency_hz[order])))
    images = {
        title: Image(left, right, near, far, grid[order].ravel(), OHM_M) for title, grid in grids.items()
    }
    low, high = next(iter(images.values())).extent
    scale = replace(OHM_M, limits=(10**low, 10**high))
    return [
        Chart(title, Axis("m"), Axis("Hz", log=True), image=replace(each, scale=scale))
        for title, each in images.items()
    ]


def hung_image(
    x_m: Floats, depth_m: Floats, values: Floats, scale: Axis, half_m: float, faded: Floats | None = None
) -> Image:
    """A pseudosection: a cell for each datum, `half_m` to each side of its place."""
    levels_m = np.unique(np.exp(np.round(np.log(depth_m[depth_m > 0]) * 25) / 25))
    edges_m = np.concatenate(
        [levels_m[:1] * 0.7, np.sqrt(levels_m[1:] * levels_m[:-1]), levels_m[-1:] * 1.08]
    )
    level = np.digitize(depth_m, edges_m[1:-1])
    shown = np.flatnonzero((depth_m > 0) & np.isfinite(scale.transform(values)))
    # Paint tall and wide cells first, to close the holes of sparse levels, and the true ones over them.
    rows, reach_m = np.tile(shown, 3), np.repeat([2 * half_m, 2 * half_m, half_m], len(shown))
    near_m, far_m = edges_m[level[rows]], edges_m[level[rows] + 1]
    if count := len(shown):
        tall_m = np.maximum(0.06 * depth_m[shown], half_m / 2)
        near_m[:count] = np.maximum(depth_m[shown] - tall_m, edges_m[0])
        far_m[:count] = np.minimum(depth_m[shown] + tall_m, edges_m[-1])
    sides_m = x_m[rows] - reach_m, x_m[rows] + reach_m
    return Image(*sides_m, near_m, far_m, values[rows], scale, None if faded is None else faded[rows])


def data_charts(fitted: Fitted) -> list[Chart]:
    """Measured and predicted on one colour scale, and the misfit. A cross marks an outlier."""
    at = fitted.x_m, fitted.depth_m
    # Neighbours on one level are a cell apart. Midpoints of different levels interleave.
    order = np.lexsort((fitted.x_m, level := np.round(25 * np.log(np.maximum(fitted.depth_m, 1e-9)))))
    gaps_m = np.diff(fitted.x_m[order])[(np.diff(level[order]) == 0) & (np.diff(fitted.x_m[order]) > 0)]
    half_m = float(np.median(gaps_m)) / 2 if gaps_m.size else 0.5
    scale = OHM_M if fitted.unit == OHM_M.label else Axis(fitted.unit, least_span=2)
    low, high = hung_image(*at, fitted.measured, scale, half_m).extent
    scale = replace(scale, limits=(10**low, 10**high) if scale.log else (low, high))
    name = _DATA.get(fitted.method, fitted.method.upper())
    crosses = Series(fitted.x_m[fitted.outlier], fitted.depth_m[fitted.outlier], "outlier", "cut")
    return [
        Chart(
            title,
            Axis("m"),
            Axis("median depth, m", down=True),
            series,
            hung_image(*at, values, axis, half_m),
        )
        for title, values, axis, series in (
            (f"measured {name}", fitted.measured, scale, []),
            (f"predicted {name}", fitted.predicted, scale, []),
            (f"misfit of {name}", np.abs(fitted.misfit), _MISFIT, [crosses] * bool(fitted.outlier.any())),
        )
    ]


def fit_charts(found: SectionResult) -> list[Chart]:
    """The L-curve, and the misfit of each site."""
    (roughness, chi2), (x_m, site_chi2) = (
        np.reshape(pairs, (-1, 2)).T for pairs in (found.l_curve, found.site_chi2)
    )
    chosen = Series(roughness[-1:], chi2[-1:], role="cursor")
    misfit = Axis("χ²", log=True, least_span=1)
    return [
        Chart("L-curve: χ²", Axis("roughness", log=True), misfit, [Series(roughness, chi2), chosen]),
        Chart("χ² by site", Axis("m"), misfit, [Series(x_m, site_chi2)]),
    ]
