"""A row for each frequency of each component. Nobody types an impedance, so none is edited."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

from fieldkit.acquire.sheets.base import Column, Row, Sheet
from fieldkit.qc.mt import MtCurve


class MtSheet(Sheet):
    def _rows(self) -> list[Row]:
        return [Row(point, None) for point in self.curve.points]

    @property
    def columns(self) -> Sequence[Column]:
        headings = {
            "series": "part",
            "x": "Hz",
            "value": "ρa",
            "error": "± Ω·m",
            "phase": "phase °",
            "coherence": "coherence",
        }
        return [Column(*pair) for pair in headings.items()]

    @cached_property
    def _phases_deg(self) -> dict[str, float]:
        return {point.label: point.value for point in cast(MtCurve, self.curve).phases}

    def value(self, row: Row, key: str) -> float | str | None:
        if key in ("phase", "coherence"):
            return (self._phases_deg if key == "phase" else cast(MtCurve, self.curve).coherence).get(
                row.point.label
            )
        return cast(float | str | None, getattr(row.point, key))
