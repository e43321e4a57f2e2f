"""The whole report: the client's part first, and then the appendix."""

from base64 import b64decode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fieldkit import __version__
from fieldkit.data.errors import FieldkitError
from fieldkit.figures.render import Kind
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.report import appendix
from fieldkit.report.blocks import Block, Document, Part, Table
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.findings import Finding, findings_of
from fieldkit.report.groups import LineGroup, gather, tied
from fieldkit.report.lines import LineSections
from fieldkit.report.markup import as_html
from fieldkit.report.particulars import kept
from fieldkit.report.soundings import soundings_part
from fieldkit.report.statement import statement_part
from fieldkit.report.station_map import MOST_MARKERS, conductivity_map, map_part
from fieldkit.report.summary import summary_part
from fieldkit.report.volume import volume_part
from fieldkit.sources import LoadedSource, Request, load
from fieldkit.survey import Survey, is_survey
from fieldkit.volumes import located, opened

_MOST_SUMMED_UP = 4  # images, or the summary would not keep to its page


@dataclass(frozen=True)
class Report:
    document: Document
    figures: dict[str, bytes]  # by file name
    failures: list[str]

    @cached_property
    def html(self) -> str:
        return as_html(self.document)


def compose(
    source: Path,
    request: Request,
    figures: Kind | None = None,
    progress: Progress = carry_on,
    *,
    lateral: bool = False,
    volume: Path | None = None,
    particulars: Mapping[str, str] | None = None,
) -> Report:
    """`particulars` are those of a TitlePage, and go before the survey's own."""
    loaded = load([source], request)
    if not loaded.readings:
        raise FieldkitError("there are no readings to report", "Record or import some.", file=str(source))
    store = FigureStore(figures, any("simulated" in each.title.lower() for each in loaded.profiles.values()))
    geology = loaded.geology
    with store.pool:
        groups = gather(loaded, store, lambda share: progress(0.15 * share))
        # What a survey has just remembered is news of this run, and would make the next report differ.
        store.caution("Source", *(note for note in loaded.notes if " remembers the " not in note))
        findings = findings_of(groups, loaded, store, lambda share: progress(0.15 + 0.5 * share))
        drawn_map, sections, solid, fits = list[Block](), list[Block](), list[Block](), list[Block]()
        imaged: list[str] = []
        with store.attempt("The map"):
            stations = list(dict.fromkeys(each.station for each in findings))
            drawn_map = map_part(stations, geology.boreholes, loaded.epsg, store)
            gridded = conductivity_map(groups, loaded.epsg, store) if drawn_map else []
            # The track on a gridded map is all that a map of so many stations would show.
            only_track = gridded and len(stations) > MOST_MARKERS and not geology.boreholes
            drawn_map = gridded if only_track else drawn_map + gridded
        for done, group in enumerate(groups):
            progress(0.65 + 0.15 * done / len(groups))
            own = [each for each in findings if each.group is group]
            line = LineSections(tied(group, store) if lateral else group, own, geology, store)
            line.draw()
            imaged += line.outcomes
            sections, fits = sections + line.for_client, fits + line.for_appendix
        if volume:
            curves = located([each.curve for group in groups for each in group.checked], loaded.epsg)
            found = opened(curves, loaded.profiles.get("mt") or request.profile(), volume)
            solid, volume_fits = volume_part(found, geology.classes, store)
            fits += volume_fits
        sheets = soundings_part(findings, geology, store, lambda share: progress(0.8 + 0.2 * share))
    last = _appendix(groups, findings, store, _crew_notes(source, request, loaded), fits)
    scope = [
        *imaged[:_MOST_SUMMED_UP],
        *(f"Only {what} {name} is reported." for what, name in _selected(request).items()),
        "There is no map, since the stations have no map positions." * (not drawn_map and not store.failures),
        "Some parts could not be made: the processing notes name them." * bool(store.failures),
    ]
    summary, long_table = summary_part(groups, findings, geology.classes, scope)
    layered = any(each.model for each in findings)
    first = [
        Part("Summary", summary),
        Part("Stations", long_table, new_page=False),
        Part("Map", drawn_map, new_page=False),
        Part("Sections", sections, new_page=False),
        Part("Volume", solid),
        Part("Soundings", sheets),
        Part(
            "Method and limits",
            statement_part(groups, geology, layered=layered, has_sections=bool(imaged and sections)),
        ),
    ]
    given = kept(source) | dict(particulars or {})
    document = Document(
        (given.get("title") or f"Geophysical survey: {source.resolve().stem}")
        + " (simulated)" * store.simulated,
        _details(source, loaded, given),
        b64decode(given.get("logo", "")),
        "These data are simulated. No real ground was measured." * store.simulated,
        first,
        last,
    )
    return Report(document, store.files, store.failures)


def _selected(request: Request) -> dict[str, str]:
    selected = {"line": request.line, "station": request.station}
    return {what: name for what, name in selected.items() if name is not None}


def _details(source: Path, loaded: LoadedSource, given: Mapping[str, str]) -> list[tuple[str, str]]:
    """There is no date of writing, so that the same data give the same report."""
    days = sorted(reading.time[:10] for reading in loaded.readings if reading.time)
    details = {
        "Client": given.get("client"),
        "Site": given.get("site"),
        "Fieldwork": given.get("dates") or " to ".join(dict.fromkeys(days[:1] + days[-1:])),
        "Crew": given.get("crew"),
        "Data": source.resolve().name,
        "Software": f"fieldkit {__version__}",
    }
    return [(label, text) for label, text in details.items() if text]


def _crew_notes(source: Path, request: Request, loaded: LoadedSource) -> Table:
    rows = []
    if is_survey(source):
        names = {"", *(reading.station.name for reading in loaded.readings)}
        with Survey(source) as survey:
            entries = [entry for entry in survey.notes() if not _selected(request) or entry.station in names]
        rows = [[time[:16].replace("T", " "), *rest] for time, *rest in entries]
    return Table(["time, UTC", "station", "note"], rows, worksheet="Crew's notes")


def _appendix(
    groups: Sequence[LineGroup],
    findings: Sequence[Finding],
    store: FigureStore,
    notes: Table,
    fits: list[Block],
) -> list[Part]:
    said = appendix.Said()
    return [
        Part("Flags", [*appendix.flags(groups, said), appendix.left_out(groups)]),
        Part("Open advice", appendix.advice(groups, findings, store, said)),
        Part("Crew's notes", [notes]),
        Part("Processing notes", [appendix.cautions(groups, store, said)]),
        Part("Settings", appendix.settings(groups)),
        Part("Further figures", fits),
    ]
