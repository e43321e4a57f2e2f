"""The keys that work anywhere, and the sections of the help page."""

from collections.abc import Sequence

from textual.binding import Binding, BindingType

from fieldkit.tui.views.area_map import AreaView
from fieldkit.tui.views.base import View
from fieldkit.tui.views.day import DayView
from fieldkit.tui.views.emap import EmapView
from fieldkit.tui.views.layers import LayersView
from fieldkit.tui.views.line import LineView
from fieldkit.tui.views.section import SectionView
from fieldkit.tui.views.sounding import SoundingView
from fieldkit.tui.views.station_map import MapView
from fieldkit.tui.views.stations import StationsView
from fieldkit.tui.views.volume import VolumeView

KEYS = [
    Binding("q,ctrl+q", "leave", "Quit. Everything is saved already"),
    Binding("ctrl+p", "menu", "Menu: everything by name", priority=True),
    Binding("space", "record", "Start or stop recording, or measuring"),
    Binding("k", "contacts", "Test the contacts of a resistivity meter"),
    Binding("e", "enter", "Type a reading"),
    Binding("n", "next", "Go to the next station"),
    Binding("b", "base", "Go to the base station, to check for drift"),
    Binding("L", "new_line", "Start a line, or go back to one"),
    Binding("c", "confirm", "Confirm a provisional driver against the display"),
    Binding("g", "goal", "Set the goal: a target depth and error"),
    Binding("w", "note", "Write a note"),
    Binding("u", "undo", "Undo"),
    Binding("U", "redo", "Redo"),
    Binding("l", "view('line')", "Line: profiles and section"),
    Binding("M", "view('layers')", "Model: a few layers with their ranges, to edit"),
    Binding("a", "view('emap')", "AMT line: EMAP and its depth section"),
    Binding("i", "view('section')", "2D image of the line"),
    Binding("V", "view('volume')", "Volume: the 3D model under an area of AMT sites"),
    Binding("p", "view('map')", "Plan of stations and tracks"),
    Binding("G", "view('area')", "Gridded map: readings, a depth slice or an interface"),
    Binding("s", "view('stations')", "Station list"),
    Binding("D", "view('day')", "End of the day: verdicts, repeats and the last backup"),
    Binding("o", "view('notes')", "Notes and events"),
    Binding("escape", "home", "Back to the curve, then to the crew's station"),
    Binding("F", "figure", "Save this view as a figure, beside the survey"),
    Binding("C", "classes", "Colour sections, maps and volumes by class, or by resistivity"),
    Binding("t", "sunlight", "Sunlight colours, or shade"),
    Binding("T", "dots", "Block characters, for a console that shows boxes for curves"),
    Binding("P", "pixels", "Real figures, in a terminal with Sixel graphics"),
    Binding("question_mark,f1", "view('help')", "Help"),
]
_OF_VIEWS: dict[str, tuple[str, type[View]]] = {
    "On the curve": ("sounding", SoundingView),
    "On the line": ("line", LineView),
    "In the model": ("layers", LayersView),
    "In EMAP": ("emap", EmapView),
    "In the 2D image": ("section", SectionView),
    "In the volume": ("volume", VolumeView),
    "On the plan": ("map", MapView),
    "On the map": ("area", AreaView),
    "In the station list": ("stations", StationsView),
    "At the end of the day": ("day", DayView),
}
VIEWS = {section: name for section, (name, _) in _OF_VIEWS.items()}
HELP: dict[str, Sequence[BindingType]] = {"Anywhere": KEYS}
HELP |= {section: view.BINDINGS for section, (_, view) in _OF_VIEWS.items()}
