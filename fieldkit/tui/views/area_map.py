"""The gridded map of the whole survey, which follows the readings."""

from dataclasses import replace

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.widgets import Static

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import group
from fieldkit.data.station import Station
from fieldkit.figures.area_map import area_chart
from fieldkit.figures.chart import Chart, Series, short
from fieldkit.imaging.maps.make import make_map, refuse_too_many
from fieldkit.imaging.maps.models import ModelCache
from fieldkit.imaging.maps.request import MapRequest
from fieldkit.imaging.maps.result import AreaMap
from fieldkit.methods import METHODS
from fieldkit.methods.interpret import check
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.tasks import mapping
from fieldkit.tui.tasks.base import Office
from fieldkit.tui.views.base import View
from fieldkit.tui.wording import for_screen
from fieldkit.tui.worker import SurveyWorker

_MOST_ACROSS = 250  # cells: more than a terminal has characters
_DEPTHS_M = [step * 10.0**power for power in range(-1, 5) for step in (1, 1.5, 2, 3, 5, 7)]
_Key = tuple[Station, tuple[int, ...]]


class AreaView(View):
    BINDINGS = [
        Binding("left", "cursor(-1, 0)", "Cursor to the left"),
        Binding("right", "cursor(1, 0)", "Cursor to the right"),
        Binding("up", "cursor(0, 1)", "Cursor up"),
        Binding("down", "cursor(0, -1)", "Cursor down"),
        Binding("v", "variant", "Next: each coil setting, a depth slice, the first interface"),
        Binding("left_square_bracket", "depth(-1)", "A shallower slice", key_display="["),
        Binding("right_square_bracket", "depth(1)", "A deeper slice", key_display="]"),
        Binding("j", "level", "Level a meter's lines by crossings and base ties, or stop"),
        Binding("f", "settings", "Depth, interface, GPS lag, cell size and widest gap"),
        Binding("d", "stations", "Draw the stations and tracks, or hide them"),
        Binding("r", "read", "Read all the advice, and what was done"),
        Binding("x", "export", "Export as GeoTIFF, ASCII grid, KMZ or a figure"),
    ]
    hints = "v next, [ ] depth, r advice, j level, x export, f settings, d tracks"
    pace_s = 3.0

    def __init__(self, office: Office, id: str) -> None:
        super().__init__(office.state, id)
        self._office, self.request = office, MapRequest()
        self.plot, self._words = Plot(office.state.appearance), Static(markup=False)
        self._page = VerticalScroll(self._words, id="words", can_focus=False)
        self.plot.pointed = lambda east_m, north_m: self._point(np.array([east_m, north_m]))
        self.found: AreaMap | None = None
        self._coils: list[str] = []
        self._cursor_m: Floats | None = None
        self._stations: bool | None = None  # unless asked, a few are drawn, and not tracks that hide the map
        self._checked: dict[_Key, list[Curve]] = {}
        self._models = ModelCache()
        self._worker: SurveyWorker | None = None
        self._mapped: tuple[object, AreaMap] | None = None  # the worker's last data and result

    def compose(self) -> ComposeResult:
        yield from (self.plot, self._page)

    def on_unmount(self) -> None:
        if self._worker:
            self._worker.close()

    def reload(self) -> None:
        if not (self.found or self.plot.chart.empty):
            self.plot.show(Chart("map", empty="Working..."))
        state, request = self.state, self.request
        # One of its own, so that a map neither waits for a 2D inversion nor pushes one out.
        self._worker = worker = self._worker or SurveyWorker(state.recorder.path, state.deliver, state.tell)

        def progress(share: float) -> bool:
            return request is self.request and not worker.closing

        def work(survey: Survey) -> AreaMap | str:
            try:
                curves, chosen = self._curves(survey), {row[:2]: row[2] for row in survey.chosen_models()}
                profiles = {name: state.profile(survey, name) for name in METHODS}
                epsg = state.status.profile.files.epsg or survey.epsg
                inputs = request, [*self._checked], chosen, epsg
                if not self._mapped or self._mapped[0] != inputs:
                    found = make_map(
                        curves,
                        profiles,
                        request,
                        epsg=epsg,
                        chosen=chosen,
                        progress=progress,
                        cache=self._models,
                    )
                    self._mapped = inputs, found
                return self._mapped[1]
            except FieldkitError as error:
                return str(error)

        worker.ask(work, lambda result: self._arrived(result) if request is self.request else None)

    def _curves(self, survey: Survey) -> list[Curve]:
        """Of the whole survey. Only stations that changed are checked again."""
        refuse_too_many(survey.last_id("readings"))
        stations, before = survey.stations(), self._checked
        stamps = self.state.stamps(survey, stations)
        keys = {each.id: (each, stamps[each.id]) for each in stations if each.id in stamps}
        checked = {key: before.get(key, []) for key in keys.values()}
        profiles = {name: self.state.profile(survey, name) for name in METHODS}
        for sounding in group(survey.readings([key[0] for key, curves in checked.items() if not curves])):
            complete = METHODS[sounding.method].complete
            readings = tuple(complete(each, self.state.layout) for each in sounding.readings)
            curve = check(replace(sounding, readings=readings), profiles[sounding.method])
            checked[keys[sounding.station.id]].append(curve)
        self._checked = checked
        return [curve for curves in checked.values() for curve in curves]

    def _arrived(self, result: AreaMap | str) -> None:
        if isinstance(result, str):
            self.found = None
            self.plot.show(Chart("map", empty=result))
            self._words.update("")
            return
        self.found, self._coils = result, result.coils or self._coils
        texts = [*(each.text for each in result.advice), *result.notes, result.summary]
        self._words.update("\n".join(map(for_screen, texts)))
        self._draw()

    def _draw(self, caption: str = "") -> None:
        if not (found := self.found):
            return
        chart = area_chart(found, most_across=_MOST_ACROSS, stations=self._draws_stations, names=False)
        series = list(chart.series)
        if self._cursor_m is not None:
            series.append(Series(self._cursor_m[:1], self._cursor_m[1:], role="cursor", scaled=False))
            value = float(found.grid.at(self._cursor_m))
            words = f"{short(value)} {found.quantity.unit}" if np.isfinite(value) else "blank"
            caption = caption or f"{found.projection.in_words(self._cursor_m)}: {words}"
        self.plot.show(replace(chart, series=series, caption=caption or chart.caption))

    @property
    def _draws_stations(self) -> bool:
        few = self.found is not None and len(self.found.samples.values) <= self.plot.size.width
        return few if self._stations is None else self._stations

    def on_resize(self) -> None:
        self.call_after_refresh(self._draw)

    def _point(self, point_m: Floats) -> None:
        if self.found:
            self._cursor_m = point_m.clip(*np.reshape(self.found.grid.bounds_m, (2, 2)))
            self._draw()

    def _ask_for(self, request: MapRequest) -> None:
        self.request = request
        self._draw("working...") if self.found else self.plot.show(Chart("map", empty="Working..."))
        self.reload()

    def _show_next(
        self, coil: str | None = None, depth_m: float | None = None, interface: int | None = None
    ) -> None:
        method = None if coil else self.request.method
        self._ask_for(
            replace(
                self.request,
                coil=coil,
                depth_m=depth_m,
                interface=interface,
                layers=None,
                method=method,
                top_of=None,
            )
        )

    def action_cursor(self, across: int, up: int) -> None:
        if self.has_class("reading"):
            self._page.scroll_relative(y=-up, animate=False)
        elif self.found and self._cursor_m is None:
            self._point(np.reshape(self.found.grid.bounds_m, (2, 2)).mean(axis=0))
        elif self._cursor_m is not None and self.plot.drawing.frames:
            x = self.plot.drawing.frames[0].x
            self._point(self._cursor_m + (x.value_at(1) - x.value_at(0)) * np.array([across, 2 * up]))

    def action_variant(self) -> None:
        coil = self.request.coil or (self.found.samples.coil if self.found else None)
        if self.request.interface:
            self._show_next(coil=next(iter(self._coils), None))
        elif coil not in self._coils:
            self._show_next(interface=1)
        elif coil != self._coils[-1]:
            self._show_next(coil=self._coils[self._coils.index(str(coil)) + 1])
        else:
            self.action_depth(0)

    def action_depth(self, step: int) -> None:
        now_m = self.request.depth_m
        if now_m is None and self.found:
            now_m = self.found.samples.depth_m
        if now_m is None:
            self._show_next(depth_m=self._first_depth_m())
        else:
            beyond_m = [each for each in _DEPTHS_M if step * (each - now_m) > 1e-9] or [now_m]
            self._show_next(depth_m=round(beyond_m[0 if step > 0 else -1], 6))

    def _first_depth_m(self) -> float:
        """Half the widest coil separation is seen by any meter. With no coils, the crew goes on from 10 m."""
        curves = next((each for each in self._checked.values() if each), [])
        widest_m = [point.x for curve in curves if curve.sounding.method == "fdem" for point in curve.points]
        return round(max(each for each in _DEPTHS_M if each <= max(max(widest_m, default=20) / 2, 0.1)), 6)

    def action_level(self) -> None:
        if self._coils:
            self._ask_for(replace(self.request, level=not self.request.level, method=None))
        else:
            self.state.refuse("Only the readings of a conductivity meter can be levelled.")

    def action_settings(self) -> None:
        with self._office.survey() as survey:
            now = replace(self.request, classes=self.state.geology(survey).classes)
        self.state.form_bar.open(mapping.settings(now, self._ask_for))

    def action_stations(self) -> None:
        self._stations = not self._draws_stations
        self._draw()

    def action_read(self) -> None:
        self.toggle_class("reading")
        self._page.scroll_home(animate=False)

    def back(self) -> bool:
        if reading := self.has_class("reading"):
            self.action_read()
        return reading

    def action_export(self) -> None:
        if self.found:
            self.state.form_bar.open(mapping.export(self._office, self.found))
        else:
            self.state.refuse("There is no map to export.")
