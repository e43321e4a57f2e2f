"""The keys and gates of one USF sweep, whether from a file or from a table that flattens one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from fieldkit.formats.tables.cells import readings_of
from fieldkit.formats.tables.headings import METRES
from fieldkit.formats.tables.text import Line

COLUMNS = ("TIME", "VOLTAGE", "ERROR_BAR", "QUALITY", "MASK", "TIMEOPEN", "TIMECLOSE")


def split(text: str) -> list[str]:
    """Writers leave out some commas, so white space parts values too."""
    return re.findall(r"[^\s,;]+", text)


@dataclass(frozen=True)
class Keys:
    lines: Mapping[str, Line]  # each holds only its key's value
    dummy: str = ""  # stands for a missing value

    def under(self, lines: Mapping[str, Line]) -> "Keys":
        return Keys({**self.lines, **lines}, self.dummy)

    def is_dummy(self, word: str) -> bool:
        if word.lower() == self.dummy.lower():
            return True
        number = readings_of(self.dummy).get("point")
        return number is not None and readings_of(word).get("point") == number

    def text(self, name: str) -> str:
        return "" if name not in self.lines or self.is_dummy(self.lines[name].text) else self.lines[name].text

    def numbers(self, name: str) -> tuple[float, ...]:
        """A list of values, cut at the first that is missing."""
        found = []
        for word in split(self.text(name)):
            if self.is_dummy(word):
                break
            found.append(self.lines[name].value(word, name))
        return tuple(found)

    def number(self, name: str) -> float | None:
        text = self.text(name).strip(" \t,;")
        return self.lines[name].value(text, name) if text else None

    def size(self, name: str) -> float | None:
        """A value that cannot be negative, and that writers set to 0 when they do not know it."""
        if (value := self.number(name) or 0.0) < 0:
            raise self.lines[name].error(f"{name} cannot be negative")
        return value if value > 1e-12 else None

    def pairs(self, name: str) -> list[tuple[float, float]]:
        if len(values := self.numbers(name)) % 2:
            raise self.lines[name].error(f"{name} should hold pairs of numbers")
        return list(zip(values[::2], values[1::2], strict=True))

    @property
    def metres(self) -> float:
        """In the unit of length."""
        if (unit := self.text("LENGTH_UNITS").lower() or "m") not in METRES:
            raise self.lines["LENGTH_UNITS"].error(f"the unit {unit!r} is not known", "Use M or FT.")
        return METRES[unit]


@dataclass(frozen=True)
class Sweep:
    keys: Keys
    rows: list[Line]  # where each gate is
    columns: Mapping[str, list[float | None]]
