"""Typed entry, and the routine of work at a station: what every method's has in common."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading

Values = Mapping[str, float | str]


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    text: str = ""  # what is offered
    numeric: bool = True


class EntryError(FieldkitError):
    """A field that is wrong or, if `empty`, still to be filled."""

    def __init__(self, key: str, cause: str, remedy: str = "", *, empty: bool = False) -> None:
        super().__init__(cause, remedy)
        self.key, self.empty = key, empty


def parse(
    fields: Sequence[Field], texts: Mapping[str, str], decimal: str | None = None
) -> dict[str, float | str]:
    """The values of the fields that are filled in.

    >>> parse([Field("r", "R")], {"r": " 12,5"})
    {'r': 12.5}
    """
    known = {field.key: field for field in fields}
    for key in texts.keys() - known.keys():
        raise EntryError(key, f"there is no field {key!r}", suggest(key, known))
    filled = {key: text.strip() for key, text in texts.items() if text.strip()}
    return {
        key: number(known[key], text, decimal) if known[key].numeric else text for key, text in filled.items()
    }


def number(field: Field, text: str, decimal: str | None = None) -> float:
    if decimal != "comma" and re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        readings = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise EntryError(field.key, f"{field.label}: {text} could be {readings}", "Type one of those.")
    plain = text.replace(",", ".").replace("−", "-")
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", plain) or not math.isfinite(float(plain)):
        raise EntryError(field.key, f"{field.label}: {text!r} is not a number")
    return float(plain)


def need(values: Values, key: str, what: str, *, positive: bool = False) -> float:
    if key not in values:
        raise EntryError(key, f"give {what}", empty=True)
    value = float(values[key])
    if abs(value) > 1e12 or (positive and value < 1e-12):
        raise EntryError(key, f"{what} cannot be {value:g}")
    return value


class Routine(ABC):
    """How a crew works a station with one method."""

    keys: frozenset[str]  # of all the values that `reading` takes
    streams = False  # the meter sends all the time, so the operator says when to keep what it sends

    @abstractmethod
    def fields(self, taken: Sequence[Reading], profile: Profile) -> list[Field]:
        """The entry form, offering the next reading after those taken at this station."""

    @abstractmethod
    def reading(self, values: Values, profile: Profile) -> Reading:
        """A reading from typed values, or from the fields of a text instrument."""

    @abstractmethod
    def describe(self, reading: Reading) -> str:
        """A reading in a few words."""

    def hint(self, values: Values, profile: Profile) -> str:
        """What follows from a form that is partly filled."""
        return ""

    def remaining(self, taken: Sequence[Reading], profile: Profile) -> list[str]:
        """The channels that a full station has, and this one still lacks."""
        return []

    def stack_ends(self, stack: Sequence[Reading], profile: Profile) -> str:
        """Why a stack of streamed readings may stop now, or nothing while it should go on."""
        return ""
