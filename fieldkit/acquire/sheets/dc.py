"""AB/2, MN/2, mV, mA, K and rho_a; or, for a line, the four positions."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from statistics import median
from typing import Any, ClassVar, cast

from fieldkit.acquire.entry import EntryError, need
from fieldkit.acquire.routines.dc.routine import spread_of
from fieldkit.acquire.sheets.base import Column, Row, Sheet, Slip, decimal_shift, shifted
from fieldkit.data.dc import DcReading
from fieldkit.data.reading import Reading

_CENTRED = [Column("ab2_m", "AB/2", True), Column("mn2_m", "MN/2", True)]
_POLES = [Column(pole, pole.upper(), True) for pole in "abmn"]
_MV, _MA, _OHM = (
    Column("voltage_mv", "mV", True),
    Column("current_ma", "mA", True),
    Column("resistance_ohm", "Ω", True),
)
_K, _RHO, _IP = (
    Column("k_m", "K"),
    Column("rho_a_ohm_m", "ρa", True),
    Column("chargeability_mv_v", "mV/V", True),
)
_NEIGHBOURS, _FEWEST = 4, 2
# Factors. Any two numbers may be swapped, so that must fit well.
_AGREE, _AGREE_SWAPPED, _ODD = 1.8, 1.3, 2.0


class DcSheet(Sheet):
    pasted: ClassVar = {
        2: "AB/2, rho_a",
        3: "AB/2, MN/2, rho_a",
        4: "AB/2, MN/2, mV, mA",
        5: "A, B, M, N, R",
        6: "AB/2, MN/2, mV, mA, K, rho_a",
    }

    @cached_property
    def columns(self) -> Sequence[Column]:
        readings = cast(Sequence[DcReading], self.curve.sounding.readings)
        metered = [_MV, _MA] * any(each.voltage_mv is not None for each in readings)
        bare = [_OHM] * any(each.voltage_mv is None for each in readings)
        ip = [_IP] * any(each.chargeability_mv_v is not None for each in readings)
        return [
            *(_CENTRED if all(each.is_centred for each in readings) else _POLES),
            *metered,
            *bare,
            _K,
            _RHO,
            *ip,
        ]

    def value(self, row: Row, key: str) -> float | None:
        return cast(float | None, getattr(row.reading, key))

    def first_key(self, row: Row) -> str:
        return (_RHO if self.value(row, _MV.key) is None else _MV).key

    def changed(self, row: Row, key: str, value: float | str, swapped: bool = False) -> Reading:
        old = cast(DcReading, row.reading)
        number = need({key: value}, key, "that", positive=key == _MA.key)
        if key == _IP.key:
            return replace(old, chargeability_mv_v=number)
        # A file's own K may know the terrain.
        k_m = old.rho_a_ohm_m / old.resistance_ohm if old.rho_a_ohm_m and old.resistance_ohm else old.k_m
        changes: dict[str, Any] = {key: number} | ({_MA.key: old.voltage_mv} if swapped else {})
        if key in (_MV.key, _MA.key):
            new = replace(old, **changes)
            if new.voltage_mv is None or not new.current_ma:
                raise EntryError(
                    key, "this row has no V and I", "Correct its ρa, or reject it and type it anew."
                )
            new, k_m = (
                replace(new, resistance_ohm=new.voltage_mv / new.current_ma),
                k_m if old.z_abmn else old.k_m,
            )
        elif key == _OHM.key:
            new = replace(old, resistance_ohm=number, voltage_mv=None)
        elif key == _RHO.key:
            return replace(
                old, rho_a_ohm_m=number, resistance_ohm=k_m and number / k_m, voltage_mv=None, failure=""
            )
        else:
            own = {each.key: getattr(old, each.key) for each in (_CENTRED if key.endswith("2_m") else _POLES)}
            spread = spread_of(
                {name: at for name, at in (own | changes).items() if at is not None}, self.profile
            )
            new = replace(old, a=spread.a, b=spread.b, m=spread.m, n=spread.n, electrodes=None)
            if old.voltage_mv is None and new.k_m and old.rho_a_ohm_m is not None and old.is_centred:
                return self._moved(old, new)
            k_m = new.k_m
        if not k_m or new.resistance_ohm is None:
            return new
        return replace(new, rho_a_ohm_m=k_m * new.resistance_ohm, failure="")

    def _moved(self, old: DcReading, new: DcReading) -> DcReading:
        """Of R and rho_a, the one with fewer digits is what was typed, and stays."""
        digits = [len(f"{each or math.pi:.12g}") for each in (old.resistance_ohm, old.rho_a_ohm_m)]
        if digits[0] < digits[1]:
            return replace(new, rho_a_ohm_m=(new.k_m or 0) * (old.resistance_ohm or 0))
        return replace(new, resistance_ohm=(old.rho_a_ohm_m or 0) / (new.k_m or math.inf))

    def slip(self, row: Row) -> Slip | None:
        reading = cast(DcReading, row.reading)
        if not (expected := self._expected_ohm_m(row)) or not (rho := reading.rho_a_ohm_m) or rho < 0:
            return None
        if 1 / _ODD < rho / expected < _ODD:
            return None
        volts, amps = reading.voltage_mv, reading.current_ma
        if volts and amps and abs(math.log(rho * (amps / volts) ** 2 / expected)) < math.log(_AGREE_SWAPPED):
            return Slip(
                _MV.key, amps, f"V and I swapped? {amps:g} mV at {volts:g} mA would fit its neighbours.", True
            )
        if not (shift := decimal_shift(rho, expected, _AGREE)):
            return None
        if not (volts and amps):
            return shifted(_RHO, rho, shift)
        others = [amperes for each in self._nearest(row) if (amperes := self.value(each, _MA.key))]
        if others and decimal_shift(amps, median(others), 3.0) == float(f"{1 / shift:.3g}"):
            return shifted(_MA, amps, 1 / shift)
        return shifted(_MV, volts, shift)

    def _nearest(self, row: Row) -> list[Row]:
        others = (
            each
            for each in self.rows
            if each is not row and not each.point.cut and (self.value(each, _RHO.key) or 0) > 0
        )
        if self.curve.is_line:
            return []
        return sorted(others, key=lambda each: abs(math.log(each.point.x / row.point.x)))[:_NEIGHBOURS]

    def _expected_ohm_m(self, row: Row) -> float | None:
        """On the median line through its neighbours (Theil 1950), which a second slip does not move."""
        near = [
            (math.log(each.point.x), math.log(self.value(each, _RHO.key) or 1)) for each in self._nearest(row)
        ]
        if len(near) < _FEWEST:
            return None
        slopes = [(q[1] - p[1]) / (q[0] - p[0]) for p, q in combinations(near, 2) if p[0] != q[0]]
        slope, x = min(median(slopes or [0.0]), 1.0), math.log(row.point.x)  # layers allow no steeper rise
        return math.exp(max(min(median(y + slope * (x - at) for at, y in near), 50), -50))
