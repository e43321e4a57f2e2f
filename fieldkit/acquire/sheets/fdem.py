"""Separation, mode and conductivity."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import ClassVar, cast

from fieldkit.acquire.entry import need
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.routines.fdem import mode_of
from fieldkit.acquire.sheets.base import Column, Row, Sheet, Slip, decimal_shift, shifted
from fieldkit.data.fdem import FdemReading
from fieldkit.data.reading import Reading

_SIGMA = Column("sigma_a_ms_m", "mS/m", True)
_AGREE, _FEWEST = 2.0, 2  # coil settings differ by as much over layers


class FdemSheet(Sheet):
    pasted: ClassVar = {3: "separation, mode, conductivity", 7: "station, HD10, VD10, HD20, VD20, HD40, VD40"}

    @property
    def columns(self) -> Sequence[Column]:
        coils = [
            Column("separation_m", "coils m", True),
            Column("mode", "mode", True),
            Column("frequency_hz", "Hz"),
        ]
        return [*coils, _SIGMA, Column("inphase_ppt", "in-phase")]

    def value(self, row: Row, key: str) -> float | str | None:
        return cast(float | str | None, getattr(row.reading, key))

    def first_key(self, row: Row) -> str:
        return _SIGMA.key

    def changed(self, row: Row, key: str, value: float | str, swapped: bool = False) -> Reading:
        old = cast(FdemReading, row.reading)
        if key == "mode":
            return replace(old, mode=mode_of({key: value}), setting="")
        if key == _SIGMA.key:
            return replace(
                old, sigma_a_ms_m=need({key: value}, key, "the conductivity"), quadrature_ppm=None, setting=""
            )
        typed = {key: value, "mode": old.mode or "HCP", _SIGMA.key: old.sigma_a_ms_m}
        new = cast(FdemReading, ROUTINES["fdem"].reading(typed, self.profile))
        return replace(
            old, separation_m=new.separation_m, frequency_hz=new.frequency_hz or old.frequency_hz, setting=""
        )

    def slip(self, row: Row) -> Slip | None:
        value = cast(FdemReading, row.reading).sigma_a_ms_m
        others = [point.value for point in self.curve.used if point is not row.point]
        if len(others) < _FEWEST or max(others) > _AGREE**3 * min(others):
            return None
        shift = decimal_shift(value, median(others), _AGREE)
        return shifted(_SIGMA, value, shift) if shift else None
