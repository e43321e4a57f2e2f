"""Any instrument that prints a line of text per record, described wholly in its profile."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fieldkit_drivers.events import Fault, Fields
from fieldkit_drivers.framing import LineDecoder
from fieldkit_drivers.nmea import checksum

WORDS = frozenset({"mode"})  # the fields that are text; all others are numbers


@dataclass(frozen=True)
class Rule:
    """One reading to take from every line that the pattern matches in full.

    Each named group gives the field of that name, times its `scale`. A line may match several rules.
    """

    pattern: str
    scale: Mapping[str, float] = field(default_factory=dict)
    constants: Mapping[str, float | str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        try:
            groups = re.compile(self.pattern).groupindex
        except re.error as error:
            raise ValueError(f"the pattern is not a regular expression ({error})") from error
        if not groups:
            raise ValueError("the pattern has no named group, such as (?P<sigma_a_ms_m>...)")
        if unknown := set(self.scale) - set(groups):
            raise ValueError(f"scale names {min(unknown)!r}, which is not a group of the pattern")
        if worded := WORDS & set(self.scale):
            raise ValueError(f"{min(worded)} is text, and cannot be scaled")
        for name, value in self.constants.items():
            if isinstance(value, str) != (name in WORDS):
                raise ValueError(f"the constant {name} must be {'text' if name in WORDS else 'a number'}")

    @property
    def names(self) -> set[str]:
        return {*re.compile(self.pattern).groupindex, *self.constants}


@dataclass(frozen=True)
class Settings:
    readings: tuple[Rule, ...]
    checksum: Literal["none", "nmea"] = "none"  # nmea: patterns see what lies between $ and *


class TextLines(LineDecoder):
    """
    >>> rule = Rule(r"C=(?P<sigma_a_ms_m>\\S+)", scale={"sigma_a_ms_m": 1000})
    >>> TextLines(Settings((rule,))).feed(b"C=0.025\\r\\n")[0].event.readings
    ({'sigma_a_ms_m': 25.0},)
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        # With nothing fixed at its start, a first line that was cut would read 123.5 as 23.5.
        unanchored = any(re.match(r"\^?(\\s\*)?\(", rule.pattern) for rule in settings.readings)
        self._doubt_first = unanchored and settings.checksum == "none"

    def decode(self, line: str) -> Fields | Fault | None:
        if self._doubt_first:
            self._doubt_first = False
            return Fault("the first line may have been cut, and its pattern has no fixed start to tell by")
        line = line.strip()
        if self._settings.checksum == "nmea":
            line, _, given = line.rpartition("$")[2].partition("*")
            if given.upper() != checksum(line):
                return Fault("a line fails its checksum")
        matches = [
            (rule, match) for rule in self._settings.readings if (match := re.fullmatch(rule.pattern, line))
        ]
        try:
            return Fields(tuple(_values(rule, match) for rule, match in matches)) if matches else None
        except ValueError:
            return Fault("a line has something else where its profile expects a number")


def _values(rule: Rule, match: re.Match[str]) -> dict[str, float | str]:
    values = dict(rule.constants)
    for name, text in match.groupdict().items():
        if text is not None and name in WORDS:
            values[name] = text.strip()
        elif text is not None:
            number = float(text.replace(",", ".")) * rule.scale.get(name, 1.0)
            if not math.isfinite(number):
                raise ValueError(text)
            values[name] = number
    return values
