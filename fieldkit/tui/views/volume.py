"""The 3D model under the survey's AMT sites. It runs when asked, and each step is drawn and saved."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from fieldkit.acquire.entry import Field, Values
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.export.files import unused, write_all
from fieldkit.figures.chart import Chart, Series, short
from fieldkit.imaging.result import Progress
from fieldkit.methods.interpret import check
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.tasks.base import Office
from fieldkit.tui.views.base import View
from fieldkit.tui.widgets.form import Form
from fieldkit.tui.wording import for_screen

if TYPE_CHECKING:
    from fieldkit.figures.volume import VolumeCharts
    from fieldkit.imaging.mt3d.invert import Inversion
    from fieldkit.imaging.mt3d.volume import Volume

_JOB = "3D AMT"
_SLICE, _CUT_Y, _CUT_X, _MISFIT, _SITE = _VARIANTS = range(5)


class VolumeView(View):
    BINDINGS = [
        Binding("left", "cursor(-1, 0)", "Cell to the left, or the site before"),
        Binding("right", "cursor(1, 0)", "Cell to the right, or the next site"),
        Binding("up", "cursor(0, 1)", "Cell above"),
        Binding("down", "cursor(0, -1)", "Cell below"),
        Binding(
            "left_square_bracket", "through(-1)", "A shallower slice, or the cut before", key_display="["
        ),
        Binding("right_square_bracket", "through(1)", "A deeper slice, or the next cut", key_display="]"),
        Binding("v", "variant", "Next: a slice, two cuts, the misfit, the fit at a site"),
        Binding("r", "run", "Run the 3D inversion, stop it, or go on"),
        Binding("x", "export", "Export for ParaView and for ModEM"),
        Binding("f", "open", "Open a saved volume, or ModEM's model"),
    ]
    hints = "r run or stop, v cuts and fit, [ ] depth, arrows cell, x export, f open"
    pace_s = 5.0

    def __init__(self, office: Office, id: str) -> None:
        super().__init__(office.state, id)
        self._office, self.notes = office, Static(markup=False)
        self.main, self._phase = Plot(office.state.appearance), Plot(office.state.appearance)
        self.charts: VolumeCharts | None = None
        self._cell, self._site, self._variant = [0, 0, 0], 0, _SLICE  # the cell along z, x and y
        self._running = False
        self._stamp: tuple[int, ...] = ()

    def compose(self) -> ComposeResult:
        self._phase.display = False
        yield from (
            Horizontal(self.main, self._phase),
            VerticalScroll(self.notes, id="words", can_focus=False),
        )

    def on_unmount(self) -> None:
        self._running = False

    @property
    def _file(self) -> Path:
        return self.state.recorder.path.with_suffix(".volume.npz")

    def _sites(self) -> tuple[list[Curve], Profile]:
        from fieldkit.volumes import located

        with self._office.survey() as survey:
            profile, soundings = self.state.profile(survey, "mt"), group(survey.readings())
            curves = [check(each, profile) for each in soundings if each.method == "mt"]
            return located(curves, profile.files.epsg or survey.epsg), profile

    def _inversion(self) -> "Inversion":
        """A volume that was saved from other data is left until a new one replaces it."""
        from fieldkit import volumes

        sites = self._sites()
        try:
            return volumes.resumed(*sites, self._file)
        except FieldkitError:
            return volumes.resumed(*sites, None)

    def reload(self) -> None:
        def work(survey: Survey) -> "tuple[Volume | None, str]":
            stamp = tuple(map(survey.last_id, ("readings", "verdicts", "undos", "profiles")))
            if stamp == self._stamp or _JOB in self._office.working:
                return None, ""
            self._stamp = stamp
            try:
                inversion = self._inversion()
            except FieldkitError as error:
                return None, for_screen(str(error))
            if inversion.state:
                return inversion.volume, ""
            return None, f"Press r for a 3D inversion of {inversion.forecast()}"

        def arrived(result: "tuple[Volume | None, str]") -> None:
            if result[0]:
                self._show(result[0])
            elif result[1] and self.charts:
                self.notes.update(f"The survey has changed since this volume. {result[1]}")
            elif result[1]:
                self.main.show(Chart("volume", empty=result[1]))

        if not (self.charts or self.main.chart.empty):
            self.main.show(Chart("volume", empty="Working..."))
        self.state.slow.ask(work, arrived)

    def action_run(self) -> None:
        def job(progress: Progress) -> list[str]:
            from fieldkit import volumes

            inversion = self._inversion()
            found = volumes.run(
                inversion,
                self._file,
                lambda share: progress(share) and self._running,
                lambda: self.state.deliver(self._show, inversion.volume),
            )
            self.state.deliver(self._show, found)
            return [found.verdict if found.finished else "3D AMT has stopped. r in the volume goes on."]

        self._running = _JOB not in self._office.working
        if self._running:
            self._office.in_background(_JOB, job)

    def _show(self, volume: "Volume") -> None:
        from fieldkit.figures.volume import VolumeCharts

        before, self.charts = self.charts, (charts := VolumeCharts(volume))
        if not before or before.values.shape[1:] != charts.values.shape[1:]:
            layers, (_, wide, long) = charts.usual_layers(), charts.values.shape
            self._cell = [layers[len(layers) // 2], wide // 2, long // 2]
        self.notes.update(" ".join([volume.verdict, *map(for_screen, volume.notes)]))
        self._draw()

    @property
    def _axes(self) -> tuple[int, int, int]:
        """Of the cells: across the chart, up it, and through it."""
        flat = (1, 2, 0) if self.charts and self.charts.lying else (2, 1, 0)
        return {_CUT_Y: (2, 0, 1), _CUT_X: (1, 0, 2)}.get(self._variant, flat)

    def _draw(self) -> None:
        if not (charts := self.charts):
            return
        self._cell = cell = np.clip(self._cell, 0, np.subtract(charts.values.shape, 1)).tolist()
        self._site %= len(charts.volume.site_chi2)
        self._phase.display, (across, up, through) = self._variant == _SITE, self._axes
        if self._variant == _SITE:
            for plot, chart in zip((self.main, self._phase), charts.site_fit(self._site), strict=True):
                plot.show(chart)
            return
        if self._variant == _MISFIT:
            chart, site = charts.site_misfits(), self._site
            x_m, y_m = chart.series[0].x[site], chart.series[0].y[site]
            caption = f"{charts.volume.sites.stations[site].name}: χ² {charts.volume.site_chi2[site]:.2g}"
        else:
            chart = charts.cut(across, cell[through]) if through else charts.depth_slice(cell[0])
            x_m, y_m = charts.middle_m(across, cell[across]), charts.middle_m(up, cell[up])
            seen = ", which the data barely see" * bool(charts.seen[*cell] < 0.5)
            caption = (
                f"{short(charts.values[*cell])} Ω·m at {short(charts.middle_m(0, cell[0]))} m deep{seen}"
            )
        cursor = Series([x_m], [y_m], role="cursor")
        self.main.show(replace(chart, series=[*chart.series, cursor], caption=caption))

    def action_cursor(self, across: int, up: int) -> None:
        if self._variant in (_MISFIT, _SITE):
            self._site += across - up
        else:
            self._cell[self._axes[0]] += across
            self._cell[self._axes[1]] += -up if self.main.chart.y.down else up
        self._draw()

    def action_through(self, step: int) -> None:
        self._cell[self._axes[2]] += step
        self._draw()

    def action_variant(self) -> None:
        self._variant = (self._variant + 1) % len(_VARIANTS)
        self._draw()

    def action_export(self) -> None:
        def job(_: Progress) -> list[str]:
            from fieldkit.export.job import Job
            from fieldkit.export.mt import modem, vtk

            assert self.charts
            (curves, profile), volume = self._sites(), self.charts.volume
            files = modem.write_volume(work := Job(curves, {"mt": profile}), volume)
            folder = unused(self._office.home / "volume")
            write_all(
                {folder / name: each for name, each in (files | {"volume.vtk": vtk.write(volume)}).items()}
            )
            return [f"Wrote volume.vtk and ModEM's files in {folder}.", *work.notes]

        if self.charts:
            self._office.in_background("Exporting the volume", job)
        else:
            self.state.refuse("There is no volume to export. Press r to make one.")

    def action_open(self) -> None:
        def submit(values: Values) -> None:
            def job(_: Progress) -> list[str]:
                from fieldkit.volumes import opened

                found = opened(*self._sites(), self._office.path(values.get("file", "")))
                self.state.deliver(self._show, found)
                return [found.verdict]

            self._office.in_background("Opening the volume", job)

        advice = "A saved volume, or ModEM's .rho with its responses beside it as .dat."
        fields = [Field("file", "file", numeric=False)]
        self._office.ask(Form("volume", fields, submit, lambda _: advice, "file", verb="opens"))
