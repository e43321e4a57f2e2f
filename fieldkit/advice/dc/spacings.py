"""Where a sounding's electrodes could go, and how to say so."""

from dataclasses import dataclass

from fieldkit.advice.step import Step
from fieldkit.data.curve import Curve
from fieldkit.data.dc import DcReading, centred, mn2_for, widest_mn2_m
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.qc.dc.sounding import layout_of

_ROUND_M = [
    round(step * 10.0**power, 2) for power in range(-1, 5) for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
]


@dataclass(frozen=True)
class Spacings:
    station: Station
    spreads: list[DcReading]  # those read, by AB/2 and then MN/2
    wenner: bool

    @classmethod
    def of(cls, curve: Curve, profile: Profile) -> "Spacings":
        # One reading cannot show which array it belongs to.
        wenner = curve.points[0].series == "Wenner" if curve.points[1:] else profile.layout.array == "wenner"
        return cls(curve.sounding.station, [layout_of(point) for point in curve.used], wenner)

    @property
    def spacings_m(self) -> list[float]:
        return sorted({spread.ab2_m for spread in self.spreads})

    @property
    def marks_m(self) -> list[float]:
        """Every AB/2 worth naming. Wenner's round number is its a."""
        return [round(1.5 * a_m, 3) for a_m in _ROUND_M] if self.wenner else _ROUND_M

    def spread(self, ab2_m: float) -> DcReading:
        """The electrodes for an AB/2, in the manner of the sounding so far."""
        if self.wenner:
            return centred(ab2_m, ab2_m / 3)
        shorter = [spread for spread in self.spreads if spread.ab2_m < ab2_m]
        if not shorter:
            first_m = self.spreads[0].mn2_m
            return centred(ab2_m, first_m if 3 * first_m <= ab2_m else widest_mn2_m(ab2_m))
        beyond = len(shorter) == len(self.spreads)
        return centred(ab2_m, mn2_for(ab2_m, shorter[-1]) if beyond else shorter[-1].mn2_m)

    def read(self, ab2_m: float, reason: str) -> Step:
        mn2_m, last = self.spread(ab2_m).mn2_m, self.spreads[-1]
        details = {"ab2_m": ab2_m, "mn2_m": mn2_m}
        order = f"Read AB/2 {ab2_m:g} m" + (f" with MN/2 {mn2_m:g} m" if mn2_m else "")
        if self.wenner:
            order = f"Read a = {2 * mn2_m:g} m (AB/2 {ab2_m:g} m)"
        elif ab2_m > last.ab2_m and mn2_m > last.mn2_m:
            order = f"Widen MN/2 to {mn2_m:g} m, overlap at AB/2 {last.ab2_m:g}, then read {ab2_m:g} m"
            details["overlap_ab2_m"] = last.ab2_m
        return Step("extend", self.station, f"{order}: {reason}.", details)
