"""From a file or a folder to readings."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Dataset
from fieldkit.formats import refusal
from fieldkit.formats.companions import passed_over
from fieldkit.formats.dc import readers as dc
from fieldkit.formats.dc.sounding import bare_columns
from fieldkit.formats.document import Document, Reader, UnknownFormat, load
from fieldkit.formats.fdem import readers as fdem
from fieldkit.formats.left_out import ReadAgain
from fieldkit.formats.mt import readers as mt
from fieldkit.formats.tem import readers as tem
from fieldkit.formats.tem.namesakes import Namesakes

_MOST_REPEATS = 3  # of one MT site, in files of their own
READERS = {
    name: read
    for kind in zip(mt.READERS, dc.READERS, fdem.READERS, tem.READERS, strict=True)
    for readers in kind
    for name, read in readers.items()
} | {"two bare columns of AB/2 and rho_a": bare_columns.read}  # a guess, so it comes last


def parse(document: Document) -> Dataset:
    """The readings of a document, numbered from 1 in its own order."""
    if ours := re.match(r"method,station,line,.*\s+(tem|mt),", document.text[:2000]):
        remedy = f"Export the survey as {'usf' if ours[1] == 'tem' else 'edi'} to read it again."
        raise document.error("this csv is for spreadsheets, and lacks part of the set-up", remedy)
    left_out, document.left_out.allowed = document.left_out, True
    try:
        found = next(
            (found for read in READERS.values() if (found := _read(read, document)) is not None), None
        )
        if found is None:
            left_out.allowed = False
            raise refusal.unknown(document)
        if len(left_out.rows) > sum(reading.row_count for reading in found.readings):
            raise next(iter(left_out.rows.values()))
    except FieldkitError as error:
        raise _showing_its_line(error, document) from error.__cause__
    readings = [r if r.id == n else r.filed(id=n) for n, r in enumerate(found.readings, 1)]
    notes = [*left_out.notes(document.name), *found.notes]
    return Dataset(readings, list(dict.fromkeys(notes)), found.epsg, found.stated_line)


def _read(read: Reader, document: Document) -> Dataset | None:
    while True:
        with suppress(ReadAgain):
            return read(document)


def _showing_its_line(error: FieldkitError, document: Document) -> FieldkitError:
    if isinstance(error, UnknownFormat) or error.file != document.name or not (error.line and document.text):
        return error
    text = "".join(line.text for line in document.lines[error.line - 1 : error.line]).strip()
    remedy = f"{error.remedy} The line reads {refusal.shown(text)}." if text else error.remedy
    return FieldkitError(error.cause, remedy.strip(), file=error.file, line=error.line)


def read_source(path: Path, profile: Profile) -> list[tuple[Document, Dataset]]:
    """A file, or each file of a folder that holds a known format."""
    found = _read_folder(path, profile) if path.is_dir() else [_read_file(path, profile)]
    if not any(dataset.readings for _, dataset in found):
        notes = " ".join(note for _, dataset in found[:3] for note in dataset.notes[-1:])  # the last says why
        raise FieldkitError(
            "it holds no readings", notes or "Check that it is the right one.", file=str(path)
        )
    return found


def _read_file(path: Path, profile: Profile) -> tuple[Document, Dataset]:
    document = load(path, profile)
    return document, parse(document)


def _read_folder(folder: Path, profile: Profile) -> list[tuple[Document, Dataset]]:
    try:
        # Hidden files and Excel's locks are not the crew's.
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        cause = f"the folder cannot be read ({error.strerror})"
        raise FieldkitError(cause, "Check its permissions.", file=str(folder)) from error
    found, skipped = [], []
    for path in paths:
        if passed_over(path, profile):
            continue
        try:
            found.append(_read_file(path, profile))
        except UnknownFormat as error:
            skipped.append(f"Skipped {path.name}: {error.cause}.")
    if not found:
        remedy = "Name one of its files to see why, or name the folder that holds the files themselves."
        raise UnknownFormat("no file in this folder has a known format", remedy, file=str(folder))
    found[0][1].notes.extend(skipped)
    _tell_sites_apart(found)
    namesakes = Namesakes()
    for document, dataset in found:
        namesakes.tell_apart(dataset, document.path.name)
    return found


def _tell_sites_apart(found: list[tuple[Document, Dataset]]) -> None:
    """An EDI's DATAID may name the whole survey, which must not stack into one site."""
    namesakes = defaultdict(list)
    for document, dataset in found:
        if len(dataset.readings) == 1 and dataset.readings[0].method == "mt":
            station = dataset.readings[0].station
            namesakes[station.line, station.name].append((document, dataset))
    for (_, name), files in namesakes.items():
        if len(files) > _MOST_REPEATS:
            for document, dataset in files:
                (site,) = dataset.readings
                dataset.readings = [replace(site, station=replace(site.station, name=document.path.stem))]
                dataset.notes.append(
                    f"{len(files)} files name their site {name}: each is named after its file."
                )
