"""The whole report: one HTML page that needs nothing beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from fieldkit import __version__
from fieldkit.data.errors import FieldkitError
from fieldkit.figures.render import Kind
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.report import tables
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.groups import LineGroup, gather, label, tied
from fieldkit.report.lines import line_part, station_map
from fieldkit.report.markup import Html, bullets, join, page, some, table, tag
from fieldkit.report.soundings import LAYERS_BUDGET_S, SoundingPages
from fieldkit.report.volume import volume_part
from fieldkit.sources import LoadedSource, Request, load
from fieldkit.survey import Survey, is_survey
from fieldkit.volumes import located, opened


@dataclass(frozen=True)
class Report:
    html: str
    figures: dict[str, bytes]  # by file name
    failures: list[str]


def compose(
    source: Path,
    request: Request,
    figures: Kind | None = None,
    progress: Progress = carry_on,
    layers_budget_s: float = LAYERS_BUDGET_S,
    *,
    lateral: bool = False,
    volume: Path | None = None,
) -> Report:
    loaded, notes = load([source], request), []
    if not loaded.readings:
        raise FieldkitError("there are no readings to report", "Record or import some.", file=str(source))
    if is_survey(source):
        with Survey(source) as survey:
            names = {"", *(reading.station.name for reading in loaded.readings)}
            whole = request.line is None and request.station is None
            entries = [entry for entry in survey.notes() if whole or entry.station in names]
            notes = [[time[:16].replace("T", " "), *rest] for time, *rest in entries]
    figure_store = FigureStore(
        figures, any("simulated" in each.title.lower() for each in loaded.profiles.values())
    )
    groups = gather(loaded, figure_store, lambda share: progress(0.3 * share))
    parts = {"Stations": Html(), "Lines": Html()}
    with figure_store.attempt("The map"):
        parts["Stations"] = station_map(groups, figure_store)
    for done, group in enumerate(groups):
        progress(0.3 + 0.2 * done / len(groups))
        parts["Lines"] = join(
            [parts["Lines"], line_part(tied(group, figure_store) if lateral else group, figure_store)]
        )
    if volume:
        curves = located([each.curve for group in groups for each in group.checked], loaded.epsg)
        found = opened(curves, loaded.profiles.get("mt") or request.profile(), volume)
        parts["Volume"] = volume_part(found, figure_store)
    sheets = SoundingPages(figure_store, loaded.chosen, layers_budget_s)
    parts |= {
        "Soundings": _soundings(groups, sheets, lambda share: progress(0.5 + 0.5 * share)),
        "Rejected and cut": join([tables.left_out(groups), tables.other_flags(groups)]),
        "Crew's notes": table(["time, UTC", "station", "note"], notes),
        "Open advice": tables.advice(groups, figure_store),
        "Settings": tables.settings(groups),
    }
    summary = join([tables.summary(groups), bullets([*_scope(loaded, request), *figure_store.failures])])
    html = _page(source, figure_store.simulated, {"Summary": summary} | parts)
    return Report(html, figure_store.files, figure_store.failures)


def _scope(loaded: LoadedSource, request: Request) -> list[str]:
    days = sorted(reading.time[:10] for reading in loaded.readings if reading.time)
    selected = {"line": request.line, "station": request.station}
    return [
        f"Measured {' to '.join(dict.fromkeys([days[0], days[-1]]))}." if days else "",
        f"Coordinate system: EPSG {loaded.epsg}." if loaded.epsg else "",
        *(f"Only {what} {name} is reported." for what, name in selected.items() if name is not None),
        *loaded.notes,
    ]


def _soundings(groups: Sequence[LineGroup], sheets: SoundingPages, progress: Progress) -> Html:
    shown, remarks, parts, budget_s = [], [], [], sheets.budget_s
    for group in groups:
        sample = {id(each) for each in group.shown}
        own = [
            each
            for each in group.soundings
            if id(each) in sample or (each.curve.sounding.station.id, group.method) in sheets.chosen
        ]
        shown += [(each, group.profile) for each in own]
        if own and len(own) < (count := sum(not each.curve.is_line for each in group.checked)):
            remarks.append(f"{group.title}: a sample is shown, {len(own)} of {count} stations.")
    for done, (found, profile) in enumerate(shown):
        progress(done / len(shown))
        with sheets.figure_store.attempt(f"The sheet of {label(found.curve.sounding.station)}"):
            parts.append(sheets.sheet(found, profile))
    if sheets.skipped:
        remarks.append(
            f"The {budget_s:g} s allowed for few-layer fits ran out. These have only a smooth model, with no "
            f"range: {some(sheets.skipped, 5)}. A report with --station or --line gives them one."
        )
    return join([bullets(remarks), *parts])


def _page(source: Path, simulated: bool, parts: dict[str, Html]) -> str:
    title = f"Field report: {source.resolve().stem}" + " (simulated)" * simulated
    filled = [(f"part-{number}", *part) for number, part in enumerate(parts.items()) if part[1]]
    return page(
        title,
        tag("h1", title),
        tag("p", f"From {source.resolve().name}, by fieldkit {__version__}, on {date.today()}."),
        tag("strong", "These data are simulated. No real ground was measured.") if simulated else "",
        tag("nav", *(tag("a", heading, href=f"#{anchor}") for anchor, heading, _ in filled)),
        *(tag("section", tag("h2", heading, id=anchor), body) for anchor, heading, body in filled),
    )
