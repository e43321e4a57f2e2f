"""Saves the charts of a view as a figure."""

from pathlib import Path

from fieldkit.export.files import safe_name, unused, write_all
from fieldkit.figures.area_map import area_chart
from fieldkit.tui.plot import Plot
from fieldkit.tui.views.area_map import AreaView
from fieldkit.tui.views.base import View


def save_figure(view: View, folder: Path) -> None:
    station, tell = view.state.station, view.state.tell
    charts = [plot.chart for plot in view.query(Plot) if plot.region and not plot.chart.is_empty]
    name, title = f"{station.line}-{station.name}-{view.id}", f"Line {station.line}, station {station.name}"
    if isinstance(view, AreaView) and view.found:  # it is of no one station, and finer than the screen shows
        charts, name, title = [area_chart(view.found)], f"map-{view.found.quantity.title}", ""
    if not charts:
        tell("This view has no chart to save.")
        return
    path = unused(folder / f"{safe_name(name)}.png")

    def save() -> None:
        from fieldkit.figures.render import render

        try:
            write_all({path: render(charts, title, "png")})
            tell(f"Saved {path.name} in {path.parent}")
        except Exception as error:
            tell(f"The figure was not saved: {error}")

    tell("Drawing the figure...")
    view.app.run_worker(save, thread=True)
