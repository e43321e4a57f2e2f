"""Into a survey, and out to other programs."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fieldkit.api.result import Result, Rows, plural
from fieldkit.api.source import File, Settings, Source, load, request_of, split
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.reading import group
from fieldkit.export.job import Content
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.methods.interpret import check
from fieldkit.sources import store
from fieldkit.survey import Ledger, is_survey
from fieldkit.survey.backup import scratch_copy
from fieldkit.survey.changes import Changes
from fieldkit.survey.merging import merge


@dataclass(frozen=True, eq=False, repr=False)
class Imported(Result):
    """The `changes` that each file made, and the count of `flags` that warn of its readings."""

    changes: Sequence[Changes]
    flags: int
    actions: int  # how many times `undo` takes to take it all back
    dry_run: bool
    notes: Sequence[str]

    @property
    def added(self) -> int:
        return sum(each.added for each in self.changes)

    @property
    def replaced(self) -> int:
        return sum(len(each.replaced) for each in self.changes)

    def rows(self) -> Rows:
        """A row for each file."""
        return [each.as_json() for each in self.changes]

    def as_json(self) -> dict[str, Any]:
        totals = {"added": self.added, "replaced": self.replaced}
        return totals | {
            "files": self.rows(),
            "flags": self.flags,
            "notes": list(self.notes),
            "dry_run": self.dry_run,
        }

    def _summary(self) -> str:
        return (
            f"{plural(self.added, 'reading')} added, {self.replaced:,} replaced"
            + ", in a dry run" * self.dry_run
        )


def import_files(
    survey: File,
    source: File | Sequence[File],
    *,
    into_line: str = "",
    dry_run: bool = False,
    swapped: File | None = None,
    profile: File | None = None,
    settings: Settings = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Imported:
    """Store files, or another crew's survey, in a survey, as `fieldkit import` does."""
    paths, _ = split(source)
    if not paths:
        remedy = "Write the soundings with `export_files`, and import that file."
        raise FieldkitError("a survey keeps the file that each reading came from", remedy)
    request = request_of(profile, settings, stations=stations, swapped=swapped)
    surveys = [each for each in paths if is_survey(each)]
    files = [file for each in paths if each not in surveys for file in request.files(each)]
    with (
        scratch_copy(Path(survey)) if dry_run else nullcontext(Path(survey)) as path,
        Ledger(path) as ledger,
        ledger.transaction(),
    ):
        named = f"{len(files)} files" if len(files) != 1 else files[0][0].path.name
        with ledger.one_action(f"import of {named}"):
            changes = store(ledger, files, into_line, progress)
        changes += [merge(ledger, each, into_line) for each in surveys if not each.samefile(path)]
    added, asked = [reading for each in changes for reading in each.readings], request.profile()
    doubts = sum(
        flag.severity != "note" for sounding in group(added) for flag in check(sounding, asked).flags
    )
    notes = [*ledger.warnings, *(note for _, dataset in files for note in dataset.notes)]
    notes = list(dict.fromkeys([*notes, *(text for each in changes for text in each.sentences)]))
    return Imported(changes, doubts, len(surveys) + bool(files), dry_run, notes)


@dataclass(frozen=True, eq=False, repr=False)
class Exported(Result):
    """The `files` that were written."""

    format: str
    files: Sequence[Path]
    notes: Sequence[str]

    def rows(self) -> Rows:
        """A row for each file."""
        return [{"format": self.format, "file": str(path)} for path in self.files]

    def as_json(self) -> dict[str, Any]:
        return {"format": self.format, "files": list(map(str, self.files)), "notes": list(self.notes)}

    def _summary(self) -> str:
        return f"{self.format}, {self.files[0] if len(self.files) == 1 else plural(len(self.files), 'file')}"


def export_files(
    source: Source,
    *,
    format: str,
    out: File,
    all: bool = False,
    content: Content = "readings",
    filtered: bool = False,
    error_columns: bool = False,
    automatic: bool = False,
    lateral: bool = False,
    force: bool = False,
    swapped: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Exported:
    """Write data, models or stations for another program, as `fieldkit export` does."""
    from fieldkit.export import run, writers  # here, so that an import does not wait for every writer

    name, contents = format.lower(), ("readings", "models", "section")
    for kind, word, known in (("format", name, tuple(writers.WRITERS)), ("content", content, contents)):
        if word not in known:
            raise FieldkitError(f"there is no {kind} {word!r}", suggest(word, known))
    if lateral and (name, content) != ("csv", "models"):
        raise FieldkitError("--lateral ties models", "Add --format csv --content models.")
    also, (paths, _) = {"error_floor": error}, split(source)
    if paths[1:]:
        raise FieldkitError("an export takes one path", "Give their soundings, or import them into a survey.")
    request = request_of(profile, settings, station, line, also=also, stations=stations, swapped=swapped)
    files, notes = run.export(
        paths[0] if paths else load(source, request),
        name,
        os.fspath(out),
        request,
        progress,
        force=force,
        automatic=automatic,
        everything=all,
        content=content,
        filtered=filtered,
        error_columns=error_columns,
        lateral=lateral,
    )
    return Exported(name, files, notes)
