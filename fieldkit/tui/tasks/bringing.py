"""Bringing in files, another crew's survey, positions, and rows from a spreadsheet."""

import re
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path

from fieldkit.acquire import actions
from fieldkit.acquire.entry import EntryError, Field, Values
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.links.folder import arrival, complete
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.sheets import SHEETS
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Dataset, Reading
from fieldkit.formats import Document, parse, read_stations
from fieldkit.imaging.result import Progress
from fieldkit.methods import METHODS
from fieldkit.remembered import named, read_geology, unplaced
from fieldkit.sources import Request, store
from fieldkit.survey import is_survey
from fieldkit.survey.merging import merge
from fieldkit.tui.tasks.base import Office, text_of, told
from fieldkit.tui.tasks.picker import pick_file
from fieldkit.tui.tasks.settings import as_setting
from fieldkit.tui.widgets.form import Form
from fieldkit.tui.wording import in_form, settings_named

Files = Sequence[tuple[Document, Dataset]]
_MOST_ASKED = 5  # settings, which is what a form has room for
_MOST_PASTED = 200_000  # characters. More is a file.
_IMPORTING = "Importing"


def import_files(office: Office) -> None:
    office.need_survey()
    pick_file(office, "import or merge", partial(_picked, office), folders=True)


def open_another(office: Office) -> None:
    pick_file(office, "open", office.open_another, folders=True)


def load_positions(office: Office) -> None:
    def load(path: Path) -> None:
        state = office.state
        state.do(actions.place_stations, read_stations(path, state.status.profile), state.station.line)
        office.done()

    pick_file(office, "a table of stations and their positions", load)


def load_classes(office: Office) -> None:
    pick_file(office, "a table of classes", lambda path: _remember(office, path, None))


def load_logs(office: Office) -> None:
    pick_file(office, "a table of borehole logs", partial(_remember, office, None))


def _remember(office: Office, classes: Path | None, logs: Path | None) -> None:
    def remember(work: Fieldwork) -> None:
        work.ledger.remember(named(given), given.particulars())
        actions.log(work, *notes)
        how = "C colours by them" if classes else "The model and the sections show them"
        work.say(
            told([f"The survey has {len(given.classes or given.boreholes)} {named(given)}. {how}.", *notes])
        )

    notes: list[str] = []
    given = read_geology(classes, logs, office.state.status.profile, notes)
    with office.survey() as survey:
        notes += unplaced(given, survey.stations())
    office.state.appearance.classes = given.classes or office.state.appearance.classes
    office.state.do(remember)
    office.done()


def _picked(office: Office, path: Path) -> None:
    if office.state.status.current:
        raise FieldkitError("the current may be on", "Wait until its warning has gone.")
    if not is_survey(path):
        _read(office, path, {})
    elif path.samefile(office.state.recorder.path):
        raise FieldkitError("this is the survey that is open")
    else:
        _store(office, path, (), "")


def _read(office: Office, path: Path, answers: Mapping[str, str]) -> None:
    """Store it, unless there is something to ask that has not been asked."""
    given = {key: text for key, text in answers.items() if text and key not in ("instrument", "line")}
    request = Request(answers.get("instrument") or None, [as_setting(*pair) for pair in given.items()])
    try:
        files = request.files(path)
        readings = [each for file in files for each in arrival(*file).completed]
        lacks = filter(None, {METHODS[each.method].missing(each) for each in readings})
        doubts = [str(FieldkitError(each)) for each in sorted(lacks)]
        doubts += [note for _, dataset in files for note in dataset.notes]
        question, verb = (
            " ".join(filter(settings_named, dict.fromkeys(doubts))),
            "imports with or without these",
        )
    except FieldkitError as error:
        files, question, verb = [], str(error).replace(str(path), path.name), "tries again"
        if not (set(settings_named(question)) - answers.keys() or ("--profile" in question and not answers)):
            raise FieldkitError(
                error.cause, in_form(error.remedy), file=path.name, line=error.line
            ) from error
    if files and not set(settings_named(question)[:_MOST_ASKED]) - answers.keys():
        _store(office, path, files, answers.get("line", ""))
        return
    keys = list(dict.fromkeys([*settings_named(question), *given]))
    labels = {key: key for key in keys[: _MOST_ASKED + 2]}
    labels |= {"instrument": "instrument", "line": "put on line"}
    fields = [Field(key, label, answers.get(key, ""), numeric=False) for key, label in labels.items()]

    def submit(values: Values) -> None:
        _read(office, path, {**answers, **{key: str(values.get(key, "")) for key in labels}})

    office.ask(Form(f"{path.name} leaves this open", fields, submit, lambda _: in_form(question), verb=verb))
    office.state.drop_keys()


def _store(office: Office, path: Path, files: Files, line: str) -> None:
    def bring_in(work: Fieldwork, progress: Progress) -> None:
        ledger, before = work.ledger, work.ledger.last_id("readings")
        if files:
            with ledger.one_action(f"import of {path.name}"):
                changes = store(ledger, files, line, progress)
        else:
            changes = [merge(ledger, path)]
        ledger.use_profile(work.profile)  # which stays the one to resume
        added, replaced = sum(each.added for each in changes), sum(len(each.replaced) for each in changes)
        outcome = (
            f"{path.name}: {added:,} new reading{'s' * (added != 1)}"
            + f", in place of {replaced:,}" * bool(replaced)
        )
        notes = [note for _, dataset in files for note in dataset.notes]
        notes += [text for each in changes for text in (*each.sentences, *each.replaced, *each.moved)]
        texts = [f"{outcome}.{' u undoes it.' * bool(added)}", *dict.fromkeys(notes)]
        actions.log(work, *reversed(texts))
        work.say(told(texts))
        work.route.refresh()
        for first in ledger.readings_where("id = ?", before + 1):
            office.state.browsed = None if first.station.id == work.route.station.id else first.station

    def ended(_: Future[None]) -> None:
        office.working.pop(_IMPORTING, None)

    office.working[_IMPORTING] = 0.0
    office.state.do(bring_in, office.progress(_IMPORTING)).add_done_callback(ended)
    office.done()


def paste_rows(office: Office, text: str) -> None:
    """They go through the reader of tables, and are shown before they are saved."""
    state = office.state
    profile, text = state.status.profile, re.sub(r"\r\n?", "\n", text).strip("\n")
    if profile.method not in ROUTINES or len(text) > _MOST_PASTED:
        raise FieldkitError("these rows cannot be pasted", "Save them as a file, and import that.")
    first = text.partition("\n")[0]
    mark = next((each for each in "\t;" if each in first), "," if " " not in first.strip() else " ")
    cells = first.split(mark if mark != " " else None)
    headed = not any(re.fullmatch(r"\s*-?[\d.,]+\s*", cell) for cell in cells)
    rows = text.partition("\n")[2] if headed else text
    guess = ", ".join(cells) if headed else SHEETS[profile.method].pasted.get(len(cells), "")

    def read(values: Values) -> tuple[list[Reading], list[str]]:
        if not (headings := text_of(values, "columns")):
            raise EntryError("columns", "say what the columns are", empty=True)
        whole = f"{mark.join(map(str.strip, headings.split(',')))}\n{rows}"
        document = Document(Path("the pasted rows"), whole.encode(errors="replace"), profile)
        dataset = parse(document)
        if {each.method for each in dataset.readings} != {profile.method}:
            raise FieldkitError(f"these are no readings of {profile.title}", "Check the columns.")
        return [complete(each, profile, document.path) for each in dataset.readings], dataset.notes

    def hint(values: Values) -> str:
        try:
            readings, notes = read(values)
        except FieldkitError as error:
            return str(error)
        example = ROUTINES[profile.method].describe(readings[0])
        return " ".join([f"{len(readings)} readings. The first is {example}.", *notes])

    def submit(values: Values) -> None:
        readings, state.browsed = read(values)[0], None
        state.do(actions.paste, text, readings)

    field = Field("columns", f"the {len(cells)} columns, with commas between", guess, numeric=False)
    office.ask(Form(f"paste at station {state.status.station.name}", [field], submit, hint))
