"""Exports, the report and backups. Each runs beside the recording."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fieldkit.acquire.entry import EntryError, Field, Values, need
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.links.backup_timer import BACKED_UP, INTO, BackupTimer, renew
from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import refuse_existing, safe_name, unused
from fieldkit.imaging.result import Progress
from fieldkit.report.particulars import TEXTS, TITLE_PAGE, TitlePage, kept
from fieldkit.sources import Request
from fieldkit.survey.backup import check_free, check_renewable, destination
from fieldkit.tui.tasks.base import Office, text_of
from fieldkit.tui.views.chooser import Choice, searched
from fieldkit.tui.widgets.form import Form


class _Export(NamedTuple):
    text: str
    format: str
    ending: str  # of the name that is offered. With none, it is a folder's.
    options: Mapping[str, Any] = {}


_EXPORTS = (
    _Export("csv of the readings, for a spreadsheet", "csv", "readings.csv"),
    _Export("csv of the models, with those that you chose", "csv", "models.csv", {"content": "models"}),
    _Export("csv of the automatic models", "csv", "models.csv", {"content": "models", "automatic": True}),
    _Export("csv of models tied along each line", "csv", "tied.csv", {"content": "models", "lateral": True}),
    _Export("csv of the 2D section", "csv", "section.csv", {"content": "section"}),
    _Export("VTK of the 2D section, for ParaView", "vtk", "vtk", {"content": "section"}),
    _Export("xyz of the 2D section, for Surfer", "xyz", "xyz", {"content": "section"}),
    _Export("Res2DInv, of a resistivity line", "res2dinv", "res2dinv"),
    _Export("Res2DInv with errors", "res2dinv", "res2dinv", {"error_columns": True}),
    _Export("BERT and pyGIMLi, of a resistivity line", "bert", "bert"),
    _Export("EMagPy, of conductivity readings", "emagpy", "emagpy"),
    _Export("USF, of TEM soundings", "usf", "usf"),
    _Export("EDI, of AMT sites", "edi", "edi"),
    _Export("EDI after the EMAP filter", "edi", "emap", {"filtered": True}),
    _Export("ModEM, of AMT sites", "modem", "modem"),
    _Export("GeoJSON of the stations, for a GIS", "geojson", "stations.geojson"),
    _Export("KML of the stations, for a phone", "kml", "stations.kml"),
)
_REPORT_FORMATS = ("html", "pdf", "xlsx")
_SAME_LOGO = "as before"
_WHICH = [Field("line", "only line", numeric=False), Field("station", "only station", numeric=False)]


def _offered(office: Office, ending: str) -> Field:
    name = unused(office.home / f"{safe_name(office.state.recorder.path.stem)}-{ending}").name
    return Field("out", "file" if "." in ending else "folder", name, numeric=False)


def _request(values: Values) -> Request:
    return Request(line=text_of(values, "line"), station=text_of(values, "station"))


def _out(office: Office, values: Values) -> Path:
    if "out" not in values:
        raise EntryError("out", "give a name")
    return office.path(values["out"])


def _wrote(files: list[Path]) -> str:
    return f"Wrote {f'{len(files)} files' if files[1:] else files[0].name} in {files[0].parent}."


def choose_export(office: Office) -> None:
    choices = [Choice(each.text, partial(_export, office, each)) for each in _EXPORTS]
    office.offer("export", searched(choices), "type to search")


def _export(office: Office, kind: _Export) -> None:
    def submit(values: Values) -> None:
        out, which = _out(office, values), str(values.get("which", "passed")).lower()
        if not ("all".startswith(which) or "passed".startswith(which)):
            raise EntryError("which", "type passed, or all")
        refuse_existing(out, force=out.is_dir())

        def job(progress: Progress) -> list[str]:
            from fieldkit.export.run import export

            named, source = f"{out}{'/' * ('.' not in kind.ending)}", office.state.recorder.path
            options = {**kind.options, "everything": "all".startswith(which)}
            files, notes = export(source, kind.format, named, _request(values), progress, **options)
            return [_wrote(files), *notes]

        office.in_background("Exporting", job)
        office.done()

    fields = [_offered(office, kind.ending), *_WHICH]
    if not kind.options.keys() & {"content", "filtered"}:
        fields.append(Field("which", "passed, or all", "passed", numeric=False))
    office.ask(
        Form(kind.text, fields, submit, lambda values: f"To {_out(office, values)}", "out", verb="exports")
    )


def write_report(office: Office) -> None:
    def submit(values: Values) -> None:
        outs, request = _report_files(office, values), _request(values)
        for out in outs:
            refuse_existing(out, force=False)
        answer = str(values.get("title_page", "no")).lower()
        if "yes".startswith(answer):
            _ask_title_page(office, partial(_report, office, outs, request))
        elif "no".startswith(answer):
            _report(office, outs, request, {})
        else:
            raise EntryError("title_page", "type yes, or no")

    def hint(values: Values) -> str:
        first, *others = _report_files(office, values)
        return f"To {first}" + "".join(f" and {each.suffix}" for each in others)

    fields = [
        _offered(office, "report.html"),
        Field("also", "also pdf, xlsx", numeric=False),
        Field("title_page", "edit title page", "no", numeric=False),
        *_WHICH,
    ]
    office.ask(Form("report", fields, submit, hint, "out", verb="writes it"))


def _report_files(office: Office, values: Values) -> list[Path]:
    out, also = _out(office, values), re.findall(r"\w+", str(values.get("also", "")).lower())
    if not set(also) <= set(_REPORT_FORMATS):
        raise EntryError("also", "type pdf, xlsx or html")
    if out.suffix.lower()[1:] not in (*_REPORT_FORMATS, "htm"):
        raise EntryError("out", "end the name in .html, .pdf or .xlsx")
    return list(dict.fromkeys([out, *(out.with_suffix(f".{each}") for each in also)]))


def _ask_title_page(office: Office, then: Callable[[dict[str, str]], None]) -> None:
    before = kept(office.state.recorder.path)

    def submit(values: Values) -> None:
        logo = text_of(values, "logo") or ""
        texts = {key: str(values.get(key, "")) for key in TEXTS}
        try:
            given = TitlePage(
                **texts, logo=None if logo == _SAME_LOGO else logo and office.path(logo)
            ).particulars()
        except FieldkitError as error:
            raise EntryError("logo", "name a PNG or JPEG file") from error
        then({key: value for key, value in given.items() if value != before.get(key, "")})

    fields = [Field(key, key, before.get(key, ""), numeric=False) for key in TEXTS]
    fields.append(Field("logo", "logo file", _SAME_LOGO * bool(before.get("logo")), numeric=False))
    hint = "The survey keeps these. With no dates, those of the readings are given."
    office.ask(Form("title page", fields, submit, lambda _: hint, "title", verb="writes the report"))


def _report(office: Office, outs: list[Path], request: Request, particulars: dict[str, str]) -> None:
    recorder = office.state.recorder

    def remember(work: Fieldwork) -> None:
        work.ledger.remember(TITLE_PAGE, particulars)

    def job(progress: Progress) -> list[str]:
        from fieldkit.report import writing

        if particulars:
            recorder.do(remember).result()
        written = writing.write_report(recorder.path, request, outs, progress=progress)
        return [_wrote(written.files), *written.notes]

    office.in_background("Reporting", job)


def back_up(office: Office) -> None:
    recorder = office.state.recorder
    with office.survey() as survey:
        last = survey.last_event(BACKED_UP)

    def submit(values: Values) -> None:
        check_free(target := destination(recorder.path, _out(office, values)))
        check_renewable(recorder.path, target)
        if "minutes" in values:
            every_s = 60 * need(values, "minutes", "the time between backups", positive=True)
            recorder.back_up_with(BackupTimer(recorder.path, target, every_s))
        else:
            office.in_background("Backing up", lambda _: [renew(recorder.path, target)])

    before = last.text.partition(INTO)[2].removesuffix(".") if last else ""
    fields = [
        Field("out", "folder or file", before or f"{recorder.path.stem}-backup.fieldkit", numeric=False),
        Field("minutes", "again every ... minutes"),
    ]
    hint = "Name a USB stick, such as E:\\, so that the copy outlives the laptop."
    office.ask(Form("back up", fields, submit, lambda _: hint, "out", verb="copies"))
