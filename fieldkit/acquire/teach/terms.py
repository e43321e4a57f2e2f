"""What the operator and a lesson say to each other."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from fieldkit.acquire.entry import Field, number


class Setting(NamedTuple):
    """Where the switches stand."""

    mode: str  # HCP, VCP or PRP
    separation_m: float
    range: str = ""  # any label

    def __str__(self) -> str:
        return f"{self.mode}, {self.separation_m:g} m" + f", range {self.range}" * bool(self.range)


class Panel(NamedTuple):
    """Every position of the meter's switches, also those that will not be taught."""

    modes: tuple[str, ...]
    separations_m: tuple[float, ...]
    ranges: tuple[str, ...] = ("",)  # as it stands for a meter with one range, or one that picks its own


class Ask(StrEnum):
    READING = "reading"  # at this setting, a value unlike those before
    LARGE = "large"  # one as large as this range allows
    NEGATIVE = "negative"
    CHECK = "check"  # a new value, which tests what was learned
    DONE = "done"
    GIVE_UP = "give up"


@dataclass(frozen=True)
class Wish:
    ask: Ask
    sentence: str
    setting: Setting | None = None  # None once the lesson is over


@dataclass(frozen=True)
class Sample:
    """A capture, and what the display showed meanwhile."""

    data: bytes
    setting: Setting
    shown_ms_m: float
    digit_ms_m: float  # the worth of the display's last digit

    @classmethod
    def of(cls, data: bytes, display: str, setting: Setting) -> "Sample":
        """
        >>> Sample.of(b"", "23,50", Setting("HCP", 1)).digit_ms_m
        0.01
        """
        shown_ms_m = number(Field("display", "display"), display.strip())
        decimals = re.search(r"[.,](\d+)", display)
        return cls(data, setting, shown_ms_m, 10.0 ** -len(decimals[1] if decimals else ""))
