"""The main screen: what its keys do."""

from collections.abc import Callable
from pathlib import Path

from fieldkit.acquire import actions
from fieldkit.acquire.ending import ending_signals
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.recorder import Recorder
from fieldkit.acquire.routines import ROUTINES
from fieldkit.advice.step import Step
from fieldkit.data.profile import Layout
from fieldkit.data.reading import Reading
from fieldkit.survey import Survey
from fieldkit.tui import forms
from fieldkit.tui.frame import Frame
from fieldkit.tui.plot import Plot
from fieldkit.tui.save_figure import save_figure
from fieldkit.tui.theme import COLOURS_LOGGED, SHADE, SUNLIGHT


class FieldApp(Frame):
    def _at_the_crew(self, action: Callable[[Fieldwork], None]) -> None:
        self.state.browsed = None
        self.state.do(action)

    def action_record(self) -> None:
        if commander := self.state.recorder.commander:
            self.state.form_bar.open(forms.measure(self.state, commander, self._taken(), contacts_only=False))
        elif "meter" in self.state.status.links:
            self._at_the_crew(actions.toggle_recording)
        else:
            self.action_enter()

    def action_contacts(self) -> None:
        if (commander := self.state.recorder.commander) and commander.meter.tests_contacts:
            self.state.form_bar.open(forms.measure(self.state, commander, self._taken(), contacts_only=True))
        else:
            self.state.refuse("This instrument has no contact test that fieldkit can ask for.")

    def action_enter(self) -> None:
        if self.state.status.profile.method in ROUTINES:
            self.state.form_bar.open(forms.entry(self.state, self._taken()))
        else:
            self.state.refuse("To type readings, choose the instrument: ctrl+p, Change the instrument.")

    def _taken(self) -> list[Reading]:
        """Turn to the crew's station, and give what the instrument in use has read there."""
        self.state.browsed = None
        self._turn_to(self.curve)
        self.curve.release()
        self.curve.screen.set_focus(self.curve)  # so that a stray Enter after the form corrects nothing
        with Survey(self.state.recorder.path) as survey:
            readings = survey.readings([self.state.station])
        return [reading for reading in readings if reading.method == self.state.status.profile.method]

    def action_next(self) -> None:
        """Once the operator has seen what is left undone. The same key again goes too."""
        if self.view is self.leaving_view:
            self._turn_to(self.curve)
        elif open_advice := self.advice_updater.open_here():
            self.leaving_view.list(open_advice, lambda: self._at_the_crew(actions.next_station))
            self._turn_to(self.leaving_view)
            return
        self._at_the_crew(actions.next_station)

    def action_goal(self) -> None:
        self.state.form_bar.open(forms.goal(self.state))

    def action_base(self) -> None:
        self._at_the_crew(actions.go_to_base)

    def action_new_line(self) -> None:
        """The form opens at once. What is left undone shows above it, and takes no key."""

        def closed() -> None:
            if self.view is self.leaving_view:
                self._turn_to(self.curve)

        def arrived(steps: list[Step]) -> None:
            if steps and self.state.form_bar.form is form:
                self.leaving_view.list(steps, None)
                self.view, self._switcher.current = self.leaving_view, self.leaving_view.id

        self.state.form_bar.open(form := forms.new_line(self.state, closed))
        self.state.banding.ask(self.advice_updater.open_along_line, arrived)

    def action_confirm(self) -> None:
        if reading := self.state.status.to_confirm:
            self.state.form_bar.open(forms.confirm(self.state, reading))
        else:
            self.state.refuse("The meter's present setting needs no confirming.")

    def action_note(self) -> None:
        self.state.form_bar.open(forms.note(self.state))

    def action_undo(self) -> None:
        self.state.do(actions.undo)

    def action_redo(self) -> None:
        self.state.do(actions.redo)

    def action_figure(self) -> None:
        save_figure(self.view, self.office.home)

    def action_sunlight(self) -> None:
        appearance = self.state.appearance
        appearance.palette = SUNLIGHT if appearance.palette is SHADE else SHADE
        self.theme = appearance.palette.name
        self.state.recorder.quietly(lambda work: actions.log(work, f"{COLOURS_LOGGED}{self.theme}."))
        self.view.reload()

    def action_dots(self) -> None:
        self.state.appearance.braille = not self.state.appearance.braille
        for plot in self.query(Plot):
            plot.redraw()

    def action_classes(self) -> None:
        appearance = self.state.appearance
        with Survey(self.state.recorder.path) as survey:
            classes = self.state.geology(survey).classes
        if not classes:
            self.state.refuse("This survey has no classes. Press ctrl+p, Load classes.")
        appearance.classes = () if appearance.classes else classes
        for plot in self.query(Plot):
            plot.redraw()

    def action_pixels(self) -> None:
        appearance = self.state.appearance
        appearance.pixels = not appearance.pixels
        self.tell("Real figures need a terminal with Sixel. P turns them off." * appearance.pixels)
        for plot in self.query(Plot):
            plot.redraw()

    def action_leave(self) -> None:
        if self.state.status.unsaved and not self._warned:
            self._warned = True
            self.tell("Readings are waiting to be saved. Press q again to quit all the same.")
        elif self.office.working and not self._warned:
            self._warned = True
            self.tell(
                f"{' and '.join(self.office.working)} has not ended. Press q again to quit all the same."
            )
        else:
            self.exit()


def show(
    recorder: Recorder,
    *,
    title: str = "",
    typed: bool = False,
    view: str = "sounding",
    layout: Layout | None = None,
    kept: bool = True,
) -> Path | None:
    app = FieldApp(recorder, title=title, typed=typed, view=view, kept=kept)
    app.state.layout = layout or Layout()
    with ending_signals(recorder.stop_current), recorder:
        return app.run()
