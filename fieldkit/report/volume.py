"""A volume's part of the report."""

from fieldkit.figures.volume import VolumeCharts
from fieldkit.imaging.mt3d.volume import Volume
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.markup import Html, bullets, join, tag


def volume_part(volume: Volume, figure_store: FigureStore) -> Html:
    charts, by_fit = VolumeCharts(volume), volume.site_chi2.argsort()
    fits = [chart for site in by_fit[[len(by_fit) // 2, -1]] for chart in charts.site_fit(site)]
    return join(
        [
            tag("p" if volume.fits else "strong", volume.verdict),
            figure_store.figure([charts.depth_slice(at) for at in charts.usual_layers()], "Depth slices"),
            figure_store.figure(charts.usual_cuts(), "Vertical cuts"),
            figure_store.figure([charts.site_misfits()], "The fit at each site"),
            figure_store.figure(fits, "A usual site's fit, and the worst"),
            bullets(volume.notes),
        ]
    )
