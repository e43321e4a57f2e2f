"""An AMT line: raw and filtered pseudosections, the depth section, and the sounding under the cursor."""

from dataclasses import replace

from textual.app import ComposeResult
from textual.binding import Binding

from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Imaging, Profile
from fieldkit.data.station import Station
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Chart, Series
from fieldkit.figures.sections import frequency_charts, section_charts
from fieldkit.imaging.emap.image import Emap, image
from fieldkit.imaging.emap.sites import EmapLine, assemble
from fieldkit.methods.interpret import Assessment
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View

_COMPONENTS = ("xy", "yx", "det")
_ROOMY_COLUMNS = 120


class EmapView(View):
    BINDINGS = [
        Binding("left", "along(-1)", "Previous site"),
        Binding("right", "along(1)", "Next site"),
        Binding("up", "beside(-1)", "Previous line of an area"),
        Binding("down", "beside(1)", "Next line of an area"),
        Binding("plus,equals_sign", "widen(0.5)", "Wider filter", key_display="+"),
        Binding("minus", "widen(-0.5)", "Narrower filter", key_display="-"),
        Binding("right_square_bracket", "separate(0.25)", "Periods further apart: smoother", key_display="]"),
        Binding("left_square_bracket", "separate(-0.25)", "Periods closer: sharper", key_display="["),
        Binding("m", "median", "Median filter, or mean"),
        Binding("y", "component", "Next component: xy, yx, determinant"),
        Binding("v", "variant", "Uncertainty and the 1D model, on a small screen"),
        Binding("enter", "app.view('sounding')", "Open that site"),
    ]
    hints = "←→ site, +- filter, [] separation, v view, enter open"

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        names = ("raw", "filtered", "site", "depth", "doubt", "layers")
        self.plots = {name: Plot(state.appearance, name) for name in names}
        self._settings: Imaging | None = None
        self._line: EmapLine | None = None
        self._emap: Emap | None = None
        self._profile = Profile()
        self._charts: dict[str, Chart] = {}
        for name in ("raw", "filtered", "depth", "doubt"):
            self.plots[name].pointed = self._choose

    def compose(self) -> ComposeResult:
        yield from self.plots.values()

    def on_resize(self) -> None:
        self.set_class(self.size.width >= _ROOMY_COLUMNS, "roomy")

    def reload(self) -> None:
        self.state.quick.ask(lambda survey: self._assemble(survey, self.state.station), self._assembled)

    def _assemble(self, survey: Survey, here: Station) -> EmapLine | str:
        profile = self.state.profile(survey, "mt")
        self._profile = replace(profile, imaging=self._settings or profile.imaging)
        try:
            return assemble(self.state.line_curves(survey, here, ["mt"]), self._profile)
        except FieldkitError as error:
            return str(error)

    def _assembled(self, line: EmapLine | str) -> None:
        if isinstance(line, str):
            for name, plot in self.plots.items():
                plot.show(Chart("EMAP", empty=line) if name == "raw" else Chart(""))
            return
        self._line = line
        self._filter()

    def _filter(self) -> None:
        if not self._line:
            return
        self._emap = emap = image(self._line, self._profile)
        settings = self._profile.imaging
        c = "/".join(f"{each:g}" for each in settings.emap_c[:3])
        raw = f"raw {settings.component or 'xy'}, by Hz"
        filtered = f"filtered, c {c}" + ", median" * settings.emap_median
        pseudo = frequency_charts(
            emap.x_m, emap.frequency_hz, {raw: emap.raw_rho_ohm_m, filtered: emap.rho_a_ohm_m}
        )
        if found := self.state.lines.describe(self._line.sites[0][0].sounding.station, " ↑↓"):
            pseudo[0] = replace(pseudo[0], caption=found)
        depth, *_, doubt = section_charts(emap.section)
        depth = replace(depth, caption=f"sees {emap.seen_m:.0f} m; separation {settings.emap_decades:g}")
        self._charts = dict(zip(("raw", "filtered", "depth", "doubt"), (*pseudo, depth, doubt), strict=True))
        self._draw()

    def _site(self) -> tuple[Curve, float]:
        assert self._emap
        here = self.state.station.id
        return min(self._emap.sites, key=lambda site: abs(site[0].sounding.station.id - here))

    def _draw(self) -> None:
        assert self._emap
        emap, (curve, x_m) = self._emap, self._site()
        cursor = Series([x_m], [emap.frequency_hz.max()], role="cursor", scaled=False)
        for name, chart in self._charts.items():
            chart = replace(chart, x=replace(chart.x, limits=self._charts["raw"].extents()[0]))
            self.plots[name].show(replace(chart, series=[cursor]) if name in ("raw", "filtered") else chart)
        site = FIGURES["mt"].curve(curve, None, Focus())
        self.plots["site"].show(replace(site, title=f"{curve.sounding.station.name} at {x_m:.0f} m, Ω·m"))
        self.state.slow.ask(lambda survey: self.state.assess(survey, emap.curve_at(x_m)), self._modelled)

    def _choose(self, x_m: float, _: float) -> None:
        if self._emap:
            curve, _ = min(self._emap.sites, key=lambda site: abs(site[1] - x_m))
            self.state.browsed = curve.sounding.station
            self._draw()

    def _modelled(self, assessment: Assessment) -> None:
        chart = FIGURES["mt"].model(assessment.model, assessment.no_model)
        self.plots["layers"].show(replace(chart, title="filtered 1D model: depth, m"))

    def _change(self, settings: Imaging) -> None:
        self._settings, self._profile = settings, replace(self._profile, imaging=settings)
        self._filter()

    def action_widen(self, step: float) -> None:
        now = self._profile.imaging
        self._change(replace(now, emap_c=tuple(min(max(c + step, 0.5), 10) for c in now.emap_c)))

    def action_separate(self, step: float) -> None:
        now = self._profile.imaging
        self._change(replace(now, emap_decades=min(max(now.emap_decades + step, 0.25), 3)))

    def action_median(self) -> None:
        self._change(replace(self._profile.imaging, emap_median=not self._profile.imaging.emap_median))

    def action_component(self) -> None:
        following = _COMPONENTS[(_COMPONENTS.index(self._profile.imaging.component or "xy") + 1) % 3]
        self._settings = replace(self._profile.imaging, component=following)  # type: ignore[arg-type]
        self.reload()

    def action_variant(self) -> None:
        self.toggle_class("other")

    def action_along(self, step: int) -> None:
        if self._emap:
            sites = self._emap.sites
            at = [id(curve) for curve, _ in sites].index(id(self._site()[0]))
            self.state.browsed = sites[min(max(at + step, 0), len(sites) - 1)][0].sounding.station
            self._draw()
