"""What every method's field sheet has. Its cells are worked out only when they are on view."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

from fieldkit.data.curve import REJECTED, Curve, Flag, Point, by_severity
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading

_SHIFTS = (0.001, 0.01, 0.1, 10.0, 100.0, 1000.0)


class Column(NamedTuple):
    key: str
    heading: str
    editable: bool = False


class Row(NamedTuple):
    point: Point
    reading: Reading | None  # None where the row is a stack of several


class Slip(NamedTuple):
    """A slip of the hand that would explain a reading."""

    key: str
    value: float
    text: str
    swapped: bool = False  # with the neighbouring cell


class Sheet(ABC):
    pasted: ClassVar[dict[int, str]] = {}  # by their count, the likeliest columns of rows with no headings

    def __init__(self, curve: Curve, flags: Sequence[Flag], profile: Profile) -> None:
        self.curve, self._flags, self.profile = curve, flags, profile
        self.rows = self._rows()

    def _rows(self) -> list[Row]:
        return [Row(point, reading) for point in self.curve.points for reading in point.readings]

    @property
    @abstractmethod
    def columns(self) -> Sequence[Column]: ...

    @abstractmethod
    def value(self, row: Row, key: str) -> float | str | None: ...

    def first_key(self, row: Row) -> str:
        """Of the cell that is likeliest to need correcting."""
        return self.columns[0].key

    def changed(self, row: Row, key: str, value: float | str, swapped: bool = False) -> Reading:
        """The row's reading, with this cell changed and all that follows from it."""
        raise FieldkitError("these values come from the instrument's program", "x rejects one.")

    def slip(self, row: Row) -> Slip | None:
        return None

    @cached_property
    def _codes(self) -> dict[int, Flag]:
        """The worst flag on each reading."""
        return {
            number: flag for flag in reversed(by_severity(list(self._flags))) for number in flag.reading_ids
        }

    def flag(self, row: Row) -> str:
        if row.reading and row.reading.rejected:
            return REJECTED
        if row.point.cut or row.point.part is not None or not row.reading:
            return row.point.cut
        if row.reading.id in self.curve.set_aside:
            return "set aside"
        return flag.code.replace("_", " ") if (flag := self._codes.get(row.reading.id)) else ""


def decimal_shift(value: float, expected: float, agree: float) -> float | None:
    """The power of ten that brings a value within a factor `agree` of what was expected.

    >>> decimal_shift(704.0, 66.0, 1.5), decimal_shift(250.0, 66.0, 1.5)
    (0.1, None)
    """
    if value * expected <= 0:
        return None
    return next((each for each in _SHIFTS if abs(math.log(each * value / expected)) < math.log(agree)), None)


def shifted(column: Column, value: float, shift: float) -> Slip:
    mended = float(f"{value * shift:.10g}")
    return Slip(
        column.key, mended, f"A slipped decimal point? {mended:g} {column.heading} would fit its neighbours."
    )
