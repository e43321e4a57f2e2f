"""K times V over I, against the file's own result. A disagreement is its slip, or our misreading."""

from collections.abc import Sequence
from statistics import median
from typing import cast

from fieldkit.data.dc import DcReading
from fieldkit.data.reading import Reading

_AGREE = 0.05  # more than rounding explains, in all but the least voltages
_THROUGHOUT = 0.9  # of the readings
_COMMON_FACTOR = 1.25


def arithmetic_notes(readings: Sequence[Reading], lines: Sequence[int]) -> list[str]:
    """`lines` are the readings' numbers in the file, where it has lines."""
    pairs = {}
    for at, each in enumerate(readings):
        assert isinstance(each, DcReading)
        raw_ohm = each.voltage_mv / each.current_ma if each.voltage_mv and each.current_ma else None
        if each.rho_a_ohm_m and (resistance_ohm := raw_ohm or each.resistance_ohm) and (k_m := each.k_m):
            # Some meters write the voltage's size alone.
            turned = each.resistance_ohm and each.resistance_ohm * resistance_ohm < 0
            pairs[at] = each.rho_a_ohm_m, k_m * resistance_ohm * (-1 if turned else 1)
    if sum(given * worked < 0 for given, worked in pairs.values()) > _THROUGHOUT * len(pairs):
        return ["The file's rho_a has the opposite sign to K times R throughout. Both are kept as written."]
    if sum(worked < 0 for _, worked in pairs.values()) > _THROUGHOUT * len(pairs):
        return [
            "K times R is negative throughout, as if A and B were exchanged. The sign is kept as written."
        ]
    factors = {at: abs(given / worked) for at, (given, worked) in pairs.items() if worked}
    if factors and not 1 / _COMMON_FACTOR < (factor := median(factors.values())) < _COMMON_FACTOR:
        return [
            f"The file's rho_a is {factor:.3g} times K times R. "
            "Check its units. If positions are not in metres, give the true spacing with --set spacing_m=."
        ]
    if not (off := [at for at, factor in factors.items() if abs(factor - 1) > _AGREE]):
        return []
    given, worked = pairs[worst := max(off, key=lambda at: max(factors[at], 1 / factors[at]))]
    where = f"on line {lines[worst]}" if lines else f"in reading {worst + 1}"
    hilly = len({cast(DcReading, each).z_abmn for each in readings}) > 1
    return [
        f"In {len(off)} of {len(pairs)} readings, rho_a differs from K times V/I by over {_AGREE:.0%}. "
        f"The worst is {where}: {given:.4g} for {worked:.4g}. The file's values are kept."
        + " Its K may allow for the topography."
        * hilly
    ]
