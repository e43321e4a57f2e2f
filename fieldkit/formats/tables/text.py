"""Bytes to numbered lines, however they were saved."""

import codecs
import re
from typing import NamedTuple

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.tables.cells import readings_of

MOST_LINES = 1_000_000
_EXCEL_HINT = re.compile(r'"?sep=.["\t;, ]*(?=[\r\n])', re.IGNORECASE)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Line(NamedTuple):
    file: str
    number: int
    text: str

    def error(self, cause: str, remedy: str = "Correct it, or export the file again.") -> FieldkitError:
        return FieldkitError(cause, remedy, file=self.file, line=self.number)

    def value(self, word: str, what: str = "") -> float:
        """A number as an instrument's program writes it: either decimal mark, no thousands separator.

        >>> Line("a.usf", 3, "").value(" 1,250E-3")
        0.00125
        """
        if (value := readings_of(word.strip().replace(",", ".")).get("point")) is None:
            raise self.error(f"{what} {word.strip()[:40]!r} is not a number".strip())
        return value


def decode(content: bytes, encoding: str | None, file: str) -> str:
    """The text, or "" for binary content."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    named = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(named or "utf-8")
    except LookupError as error:
        raise FieldkitError(f"{named!r} is not an encoding", "Try cp1252, cp850 or utf-16.") from error
    except UnicodeError as error:
        if (marked or encoding) and (marked or b"\0" not in content):
            remedy = "Save it again as UTF-8, or name its encoding with --set encoding=NAME."
            raise FieldkitError(f"it is not valid {named} text", remedy, file=file) from error
        text = content.decode("cp1252", errors="replace")
    # Joined files keep their marks, pasted text brings spaces of no width, and DOS pads the end.
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\0\x1a")
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
    return "" if "\0" in text[:512] else text


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.7 * len(high) and 0 not in low:
            return name
    return None


def split_lines(text: str, file: str) -> list[Line]:
    parts = re.split(r"\r\r\n|\r\n|\r|\n", text, maxsplit=MOST_LINES)
    if len(parts) > MOST_LINES:
        raise FieldkitError(f"it has more than {MOST_LINES:,} lines", "Split it into parts.", file=file)
    return [Line(file, number, part) for number, part in enumerate(parts, 1)]
