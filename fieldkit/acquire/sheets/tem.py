"""A row for each gate of each stack."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from fieldkit.acquire.entry import need
from fieldkit.acquire.sheets.base import Column, Row, Sheet
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Reading
from fieldkit.data.tem.reading import TemReading

_VALUE = Column("value", "V/(A m²)", True)


class TemSheet(Sheet):
    def _rows(self) -> list[Row]:
        return [Row(point, None if point.readings[1:] else point.readings[0]) for point in self.curve.points]

    @property
    def columns(self) -> Sequence[Column]:
        return [
            Column("series", "channel"),
            Column("time", "ms"),
            _VALUE,
            Column("error", "error %"),
            Column("count", "sweeps"),
        ]

    def value(self, row: Row, key: str) -> float | str | None:
        point = row.point
        percent = point.error and point.value and round(100 * abs(point.error / point.value), 1)
        cells: dict[str, float | str | None] = {
            "series": point.series,
            "time": 1e3 * point.x,
            "value": point.value,
            "error": percent,
            "count": point.count,
        }
        return cells[key]

    def first_key(self, row: Row) -> str:
        return _VALUE.key

    def changed(self, row: Row, key: str, value: float | str, swapped: bool = False) -> Reading:
        if not row.reading or (gate := row.point.part) is None:
            raise FieldkitError(
                "this is a stack of several sweeps", "On the curve, choose a sweep and reject it."
            )
        old = cast(TemReading, row.reading)
        # The sheet shows the value after the file's calibration, and for one turn.
        scale = old.v_per_a_m2[gate] / row.point.value if row.point.value else 1.0
        values = (
            *old.v_per_a_m2[:gate],
            scale * need({key: value}, key, "the value"),
            *old.v_per_a_m2[gate + 1 :],
        )
        return replace(old, v_per_a_m2=values)
