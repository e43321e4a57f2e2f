"""Four-electrode resistivity readings, and their geometry."""

import math
from dataclasses import dataclass
from typing import ClassVar

from fieldkit.data.frequency_effect import as_chargeability_mv_v
from fieldkit.data.reading import Reading

Four = tuple[float, float, float, float]
POLE_PAIRS = ((0, 2), (1, 2), (0, 3), (1, 3))  # AM, BM, AN, BN
POLE_SIGNS = (1.0, -1.0, -1.0, 1.0)
ALONG_GROUND = "along ground"  # a mark: x follows the slope, so elevations add nothing to distances
_FLAT: Four = (0.0, 0.0, 0.0, 0.0)
_LONGEST_AB_MN = 20.0  # past this the voltage grows too small
_ROUNDING = 1e-4  # of values that were exported and read again
_MN2_STEPS_M = (0.1, 0.25, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100, 200)


@dataclass(frozen=True, slots=True, kw_only=True)
class DcReading(Reading):
    """Current through A and B, voltage between M and N.

    `a b m n` are x in metres, None for a remote electrode. A sounding is centred on 0, and
    m = n = 0 means that MN is unknown: the ideal Schlumberger limit.
    """

    method: ClassVar[str] = "dc"

    a: float | None
    b: float | None
    m: float | None
    n: float | None
    resistance_ohm: float | None = None
    rho_a_ohm_m: float | None = None
    chargeability_mv_v: float | None = None
    y_abmn: Four | None = None
    z_abmn: Four | None = None  # elevations
    depth_abmn: Four | None = None  # below the surface of the ground or of the water, where any is buried
    voltage_mv: float | None = None
    current_ma: float | None = None
    deviation: float | None = None  # of the meter's own stack, as a fraction
    stacks: int | None = None
    error: float | None = None  # a file's own estimate, as a fraction
    contact_ohm: float | None = None  # between A and B
    ip_windows_mv_v: tuple[float, ...] = ()
    ip_times_s: tuple[float, ...] = ()  # of the windows' centres, where known
    ip_widths_s: tuple[float, ...] = ()
    phase_mrad: float | None = None  # of a frequency-domain meter; negative over chargeable ground
    frequency_effect_percent: float | None = None  # as given; readers fill in the chargeability from it
    electrodes: tuple[int, ...] | None = None  # their numbers, where the source has them; 0 is a remote
    failure: str = ""  # why the meter gave no value

    @property
    def channel(self) -> str:
        if self.is_centred:
            return f"AB/2 {self.ab2_m:g}" + (f", MN/2 {self.mn2_m:g}" if self.mn2_m else "")
        return "ABMN " + " ".join("∞" if x is None else f"{x:g}" for x in self.positions_m)

    @property
    def positions_m(self) -> tuple[float | None, ...]:
        return self.a, self.b, self.m, self.n

    @property
    def ip_is_frequency_effect(self) -> bool:
        """Whether the chargeability is only the frequency effect in other terms."""
        given, derived = self.chargeability_mv_v, as_chargeability_mv_v(self.frequency_effect_percent)
        return given is not None and derived is not None and math.isclose(given, derived, rel_tol=_ROUNDING)

    @property
    def is_centred(self) -> bool:
        """Whether this is a Schlumberger or Wenner reading about x = 0."""
        if self.a is None or self.b is None or self.m is None or self.n is None:
            return False
        return self.a == -self.b and self.m == -self.n and abs(self.m) < abs(self.a)

    @property
    def ab2_m(self) -> float:
        return abs((self.b or 0.0) - (self.a or 0.0)) / 2

    @property
    def mn2_m(self) -> float:
        return abs((self.n or 0.0) - (self.m or 0.0)) / 2

    @property
    def rises_m(self) -> Four:
        """The elevations that count towards distances."""
        return _FLAT if ALONG_GROUND in self.marks else self.z_abmn or _FLAT

    @property
    def distances_m(self) -> tuple[float, ...]:
        """AM, BM, AN and BN; infinite where an electrode is remote."""
        x, y, z = self.positions_m, self.y_abmn or _FLAT, self.rises_m
        return tuple(
            math.inf
            if (p := x[i]) is None or (q := x[j]) is None
            else math.hypot(p - q, y[i] - y[j], z[i] - z[j])
            for i, j in POLE_PAIRS
        )

    @property
    def k_m(self) -> float | None:
        """The signed geometric factor, or None where the layout has none.

        >>> round(DcReading(a=0, b=30, m=10, n=20).k_m, 2)  # Wenner: 2 pi a
        62.83
        """
        am, bm, an, bn = self.distances_m
        if not (am and bm and an and bn):
            return None
        total = 1 / am - 1 / bm - 1 / an + 1 / bn
        if d := self.depth_abmn:  # each source has an image above the surface (Telford and others 1990)
            pairs = zip(POLE_SIGNS, (am, bm, an, bn), POLE_PAIRS, strict=True)
            total = (total + sum(sign / math.sqrt(r * r + 4 * d[i] * d[j]) for sign, r, (i, j) in pairs)) / 2
        return 2 * math.pi / total if abs(total) > 1e-12 / min(am, bm, an, bn) else None


def centred(ab2_m: float, mn2_m: float) -> DcReading:
    """The layout of one reading of a sounding, yet to be given values."""
    return DcReading(a=-ab2_m, b=ab2_m, m=0.0 - mn2_m, n=mn2_m)


def widest_mn2_m(ab2_m: float) -> float:
    """The widest round MN/2 that keeps AB at least five times MN."""
    return max((mn2_m for mn2_m in _MN2_STEPS_M if 5 * mn2_m <= ab2_m), default=ab2_m / 5)


def mn2_for(ab2_m: float, last: DcReading) -> float:
    """The MN/2 for a longer AB/2. It widens only when it must, and only as far as an overlap allows."""
    weak = 0 < _LONGEST_AB_MN * last.mn2_m < ab2_m
    return max(last.mn2_m, widest_mn2_m(last.ab2_m)) if weak else last.mn2_m
