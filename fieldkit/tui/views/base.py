"""What every view is."""

from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.containers import Vertical

from fieldkit.data.station import Station
from fieldkit.survey import Survey
from fieldkit.tui.state import ScreenState


class View(Vertical, can_focus=True):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("tab,shift+tab", "stay", show=False)]
    hints = ""  # the keys of this view, the most useful first
    shows_advice = False  # else the line under it does
    takes_text = False  # so that letters are no commands
    pace_s = 0.5  # the least time between two reloads while readings arrive

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(id=id)
        self.state = state

    def reload(self) -> None:
        """The survey has changed, or the view has just come up."""

    def advised(self) -> None:
        """The advice has changed."""

    def action_stay(self) -> None:
        """Textual would move the focus, and the keys with it."""

    def back(self) -> bool:
        """Leave a part of the view, if the operator is in one."""
        return False

    def enter(self) -> None:
        self.screen.set_focus(self)
        self.reload()

    def browse(self, station: Station) -> None:
        self.state.browsed = None if station.id == self.state.status.station.id else station
        self.reload()

    def action_station(self, step: int) -> None:
        """Look at a neighbour. Recording stays where the crew is."""
        with Survey(self.state.recorder.path) as survey:
            wanted = (self.state.station.id or survey.last_id("stations") + 1) + step
            if found := survey.around(wanted, 0):
                self.browse(found[0])

    def action_beside(self, step: int) -> None:
        """Look at another of the lines that were found in an area."""
        with Survey(self.state.recorder.path) as survey:
            if found := self.state.lines.beside(survey, self.state.station, step):
                self.browse(found)
