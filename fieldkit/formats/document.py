"""A file's bytes, and the views of them that readers share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Dataset
from fieldkit.formats.left_out import LeftOut
from fieldkit.formats.tables import delimited, workbook
from fieldkit.formats.tables.cells import MOST_COLUMNS, Sheet
from fieldkit.formats.tables.text import Line, decode, split_lines

LARGEST_FILE_MB = 64


class UnknownFormat(FieldkitError):
    """Nothing says that this is a data file."""


@dataclass(frozen=True)
class Document:
    path: Path
    content: bytes = field(repr=False)
    profile: Profile = field(repr=False)
    left_out: LeftOut = field(default_factory=LeftOut, kw_only=True, repr=False, compare=False)

    @property
    def name(self) -> str:
        return str(self.path)

    @cached_property
    def text(self) -> str:
        """The content decoded; empty if it is not text."""
        return decode(self.content, self.profile.files.encoding, self.name)

    @cached_property
    def lines(self) -> list[Line]:
        """Every line, blank ones too."""
        lines = split_lines(self.text, self.name)
        for line in lines:
            if len(line.text) > MOST_COLUMNS and (excess := delimited.excess(line.text)):
                remedy = "Check that it is a data file, with a line for each reading."
                cause = f"line {line.number} has more than {excess}"
                raise UnknownFormat(cause, remedy, file=self.name)
        return lines

    @cached_property
    def sheets(self) -> list[Sheet]:
        """The content as cells: the sheets of a workbook, or one nameless sheet of text."""
        if not workbook.may_be_one(self.content):
            return [delimited.sheet(self.lines)]
        try:
            return workbook.sheets(self.content, self.name)
        except workbook.Closed as error:  # so that it does not stop the reading of a folder
            raise UnknownFormat(error.cause, error.remedy, file=self.name) from error

    def between(self, first: int, last: int | None) -> "Document":
        """Some of its lines, as a file of their own. They keep their numbers."""
        part, lines = replace(self), self.lines[first:last]
        ending = [] if last is None else [Line(self.name, 0, "")]
        vars(part).update(text=self.text, lines=[*lines, *ending])
        return part

    def error(self, cause: str, remedy: str = "", line: int | None = None) -> FieldkitError:
        return FieldkitError(cause, remedy, file=self.name, line=line)


Reader = Callable[[Document], Dataset | None]  # None for content that is not its own


class Readers(NamedTuple):
    """A method's formats, by name. Each kind is tried for every method before the next, looser kind is."""

    signed: Mapping[str, Reader]  # known by a mark or a header, which is quick to look for
    exported: Mapping[str, Reader]  # tables that a program wrote
    typed: Mapping[str, Reader]  # tables that people make


def load(path: Path, profile: Profile) -> Document:
    limit, name = LARGEST_FILE_MB * 2**20, str(path)
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise UnknownFormat("it is not a file", "Name a data file.", file=name)
        if size > limit:
            raise UnknownFormat(f"it is larger than {LARGEST_FILE_MB} MB", "Split it into parts.", file=name)
        content = path.read_bytes()
    except FileNotFoundError as error:
        raise FieldkitError("there is no such file or folder", "Check the path.", file=name) from error
    except OSError as error:
        remedy = "Check its permissions, and close any program that has it open."
        raise FieldkitError(f"it cannot be read ({error.strerror})", remedy, file=name) from error
    if not content.strip():
        raise UnknownFormat("it is empty", "Copy or save it again.", file=name)
    return Document(path, content, profile)


def beside(path: Path, name: str) -> Path | None:
    """The file of this name, in any letter case, in the same folder."""
    if (exact := path.with_name(name)).is_file():
        return exact
    try:
        return next((other for other in path.parent.iterdir() if other.name.lower() == name.lower()), None)
    except OSError:
        return None
