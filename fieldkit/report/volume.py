"""A volume's part of the report."""

from fieldkit.data.geology import Classes
from fieldkit.figures.geology import by_class
from fieldkit.figures.volume import VolumeCharts
from fieldkit.imaging.mt3d.volume import Volume
from fieldkit.report.blocks import Block, Text
from fieldkit.report.figure_store import FigureStore


def volume_part(
    volume: Volume, classes: Classes, figure_store: FigureStore
) -> tuple[list[Block], list[Block]]:
    """For the client, and for the appendix."""
    charts, by_fit = VolumeCharts(volume), volume.site_chi2.argsort()
    fits = [chart for site in by_fit[[len(by_fit) // 2, -1]] for chart in charts.site_fit(site)]
    figure_store.caution("Volume", volume.verdict, *volume.notes)
    blocks: list[Block] = [
        Text("This 3D model fits the readings. Pale parts are poorly seen.")
        if volume.fits
        else Text("This 3D model does not fit the readings, so it is only a rough guide.", "warning")
    ]
    slices = [charts.depth_slice(at) for at in charts.usual_layers()]
    for title, own in (("Depth slices", slices), ("Vertical cuts", charts.usual_cuts())):
        blocks.append(figure_store.figure(own, title))
        if classed := [each for chart in own if (each := by_class(chart, classes))]:
            blocks.append(figure_store.figure(classed, f"{title}, by class"))
    return blocks, [
        figure_store.figure([charts.site_misfits()], "The volume's fit at each site"),
        figure_store.figure(fits, "The volume's fit at a usual site, and at the worst"),
    ]
