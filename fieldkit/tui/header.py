"""The line at the top of the screen."""

from textual.content import Content

from fieldkit.acquire.links.messages import State
from fieldkit.acquire.status import Status
from fieldkit.data.station import Station
from fieldkit.tui.theme import Palette
from fieldkit.tui.wording import for_screen

_MARKS = {State.LIVE: "●", State.SILENT: "○", State.GARBLED: "?", State.LOST: "×"}


def header(title: str, status: Status, browsed: Station | None, palette: Palette, width: int) -> Content:
    station = browsed or status.station
    line = f"line {station.line[:16]}  " if station.line != station.name else ""
    place = Content.assemble(line, "station ", (station.name[:20], "bold"))
    if browsed and browsed.id != status.station.id and status.profile.method:
        place += Content.styled(f" (crew at {status.station.name[:12]})", palette.warn)
    parts = [Content.styled(" REC ", f"bold {palette.paper} on {palette.bad}")] if status.stacking else []
    instrument = status.profile.name[:16]
    if instrument and not status.links.keys() & {"meter", "folder"}:
        parts.append(Content(instrument))
    for role, link in status.links.items():
        names = {"gps": "GPS", "meter": instrument, "folder": f"{instrument} folder".strip()}
        name, well = names.get(role, role), link.state is State.LIVE
        state = str(link.state) if well else link.state.upper()
        if role == "meter" and status.current:
            parts.append(Content.styled(f" {name} ! CURRENT ", f"bold {palette.paper} on {palette.bad}"))
            continue
        if role == "gps" and well:
            well = bool(status.fix and status.fix.quality)
            count = status.fix and status.fix.satellites
            state = "NO FIX" if not well else f"{count} sats" if count else "fix"
        parts.append(
            Content.styled(f"{name} {_MARKS[link.state]} {state}", palette.good if well else palette.bad)
        )
    right = Content("  ").join([*parts, Content(f"saved {status.saved:,} ")])
    room = width - right.cell_length - 1
    heading = Content.styled(title, f"bold {palette.data[0]}")
    heading = heading.truncate(max(room - place.cell_length - 3, 1), ellipsis=True)
    return (
        Content.assemble(" ", heading, "  ", place).truncate(max(room, 0), ellipsis=True, pad=True)
        + " "
        + right
    )


def alarm(status: Status) -> str:
    """What must not be missed."""
    faults = [link.text for link in status.links.values() if link.state is not State.LIVE]
    if status.unsaved:
        faults = [f"NOT SAVING. {status.unsaved} Readings wait in memory: do not quit."]
    return for_screen("  ".join(filter(None, [status.current, *faults])))


def key_hints(hints: str, always: str, palette: Palette, width: int) -> Content:
    """As many of a view's hints as there is room for, the first first."""
    own, kept = hints.split(", "), always.split(", ") if always else []
    while own[1:] and len("  ".join([*own, *kept])) >= width:
        own.pop()
    pairs = (hint.partition(" ") for hint in [*own, *kept] if hint)
    return Content(" ") + Content("  ").join(
        Content.assemble((key, f"bold {palette.data[0]}"), " ", action) for key, _, action in pairs
    )
