"""The syntax of SEG EDI: blocks of a keyword, options, and perhaps a count and that many numbers."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.formats.document import Document
from fieldkit.formats.salvage import Salvage
from fieldkit.formats.tables.cells import flushed
from fieldkit.formats.tables.text import Line

_START = re.compile(r"\s*>\s*(=?[A-Za-z][\w.]*)(.*)")
_COMMENT = re.compile(r">[ \t]*!([^!>]*!([^>\n]*!)?|.*)")  # closed, perhaps on a later line; or left open
_KEY = re.compile(r'"[^"]*"|(?<![^\s"])([A-Za-z][\w.]{0,30})\s*=')
_COUNT = re.compile(r"(?<!:)//\s*(\d+)")
_TOUCHING = re.compile(r"(?<=[\d.])(?=[-+])")  # a sign that fills its column
_NO_VALUE = re.compile(r"[-+]?(nan|inf(inity)?|1\.#\w+)|\*+", re.IGNORECASE)
_EMPTY_FROM = 1e30  # whatever EMPTY says, writers fall back on 1e32


@dataclass
class Block:
    keyword: str
    lines: list[Line]  # the first without its keyword
    empty: float = math.nan
    notes: list[str] = field(default_factory=list)  # on the values that were left out

    @property
    def line(self) -> Line:
        return self.lines[0]

    @cached_property
    def options(self) -> dict[str, str]:
        """Those with a value, which runs to the next option or the end of its line."""
        found = {}
        for line in self.lines:
            text, *counted = _COUNT.split(line.text, maxsplit=1)
            keys = [match for match in _KEY.finditer(text) if match[1]]
            for key, end in zip(keys, [*(key.start() for key in keys[1:]), len(text)], strict=False):
                found[key[1].upper()] = text[key.end() : end].strip().strip("\"'").strip()
            if counted:
                break
        return {key: value for key, value in found.items() if value and value.lower() != "none"} | {
            key: "NONE" for key, value in found.items() if key == "ROT" and value.lower() == "none"
        }

    def number(self, option: str) -> float:
        """NaN if the option is absent."""
        return self.value(self.line._replace(text=self.options.get(option, "nan").split()[0]), option)

    def words(self) -> list[Line]:
        """What follows the count, each word with its line."""
        start = next((n for n, line in enumerate(self.lines) if _COUNT.search(line.text)), None)
        if start is None:
            raise self.line.error(f">{self.keyword} has no //count")
        _, count, rest = _COUNT.split(self.lines[start].text, maxsplit=1)
        lines = [self.lines[start]._replace(text=rest), *self.lines[start + 1 :]]
        words = [
            Line(line.file, line.number, word.strip(","))
            for line in lines
            for word in _TOUCHING.sub(" ", line.text).split()
        ]
        if count.lstrip("0") != str(len(words)).lstrip("0"):
            raise self.line.error(f">{self.keyword} announces {count[:20]} values and holds {len(words)}")
        return words

    def values(self, count: int | None = None) -> Floats:
        words = self.words()
        if count is not None and len(words) != count:
            raise self.line.error(f">{self.keyword} holds {len(words)} values, where {count} are needed")
        values, salvage = np.full(len(words), np.nan), Salvage("value")
        for index, word in enumerate(words):
            with salvage.row():
                values[index] = self.value(word, f"in >{self.keyword},")
        name = PurePath(self.line.file).name
        blanks = [w for w in words if _NO_VALUE.fullmatch(w.text) and "nan" not in w.text.lower()]
        self.notes = salvage.notes(name) + [
            f"{name}, line {word.number}: values such as {word.text[:20]!r} in >{self.keyword} are left out."
            for word in blanks[:1]
        ]
        return values

    def value(self, word: Line, what: str) -> float:
        if _NO_VALUE.fullmatch(word.text):
            return math.nan
        try:
            value = float(word.text.upper().replace("D", "E").replace(",", ".").replace("_", " "))
        except ValueError:
            value = word.value(word.text, what)
        return math.nan if abs(value) >= _EMPTY_FROM or value == self.empty else flushed(value)


@dataclass
class Section:
    """A block such as >=MTSECT, and those that follow it."""

    head: Block
    blocks: list[Block] = field(default_factory=list)

    def named(self, *keywords: str) -> list[Block]:
        return [block for block in self.blocks if block.keyword in keywords]

    def block(self, keyword: str) -> Block | None:
        found = self.named(keyword)
        if found[1:]:
            raise found[1].line.error(f">{keyword} comes twice in one section")
        return found[0] if found else None


def joined_files(document: Document) -> list[list[Section]]:
    """The sections of each EDI in the file, starting with that of its >HEAD."""
    blocks: list[Block] = []
    text = _COMMENT.sub(lambda found: "\n" * found[0].count("\n"), "\n".join(x.text for x in document.lines))
    for whole, bare in zip(document.lines, text.split("\n"), strict=True):
        line = whole._replace(text=bare)
        if start := _START.match(line.text):
            blocks.append(Block(start[1].upper(), [line._replace(text=start[2])]))
        elif blocks:
            blocks[-1].lines.append(line)
    starts = [0, *(at for at, block in enumerate(blocks) if at and block.keyword == "HEAD")]
    if not any(block.keyword == "END" for block in blocks[starts[-1] :]):
        remedy = "Wait until it is written, or copy it again."
        raise document.error("the file is unfinished: it has no >END", remedy, document.lines[-1].number)
    return [_sections(blocks[start:end]) for start, end in zip(starts, [*starts[1:], None], strict=True)]


def _sections(blocks: list[Block]) -> list[Section]:
    found, empty = [Section(blocks[0])], blocks[0].number("EMPTY") or math.nan  # a 0 may be a true value
    for block in blocks[1:]:
        block.empty = empty
        if block.keyword.startswith("="):
            found.append(Section(block))
        else:
            found[-1].blocks.append(block)
    return found
