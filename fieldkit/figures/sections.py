"""Charts of 2D sections."""

from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.section import Section
from fieldkit.figures.chart import Axis, Chart, Image, Series
from fieldkit.figures.models import column_edges
from fieldkit.imaging.result import SectionResult

OHM_M = Axis("Ω·m", log=True, least_span=0.5)


def section_chart(section: Section, title: str, values: Floats, scale: Axis = OHM_M) -> Chart:
    """Hung from the topography where there is any, and faded where the data see little."""
    faded = None if section.coverage is None else 0.9 * (1 - section.coverage)
    near, far, y = section.top_m, section.bottom_m, Axis("depth, m", down=True)
    if section.ground_m is not None and section.ground_m.size and np.ptp(section.ground_m) > 0:
        near, far, y = section.ground_m - near, section.ground_m - far, Axis("elevation, m")
    image = Image(section.left_m, section.right_m, near, far, values, scale, faded)
    return Chart(f"{title}, by {y.label}", Axis("m"), y, image=image, empty=" ".join(section.notes[:1]))


def section_charts(section: Section) -> list[Chart]:
    """One for each quantity that the section holds."""
    charts = [section_chart(section, "resistivity", section.resistivity_ohm_m)]
    if section.chargeability_mv_v is not None:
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
