"""Confirming a provisional driver against the meter's display, and mending it where they differ."""

import math
from abc import ABC, abstractmethod
from copy import deepcopy
from typing import Any, cast

from fieldkit.acquire.drivers import settings_of
from fieldkit.acquire.entry import EntryError, Field, Values, need
from fieldkit.acquire.routines.fdem import mode_of
from fieldkit.acquire.routines.tem import gain_of
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.tem.reading import TemReading

_SAME = 0.15  # the display flickers, and ranges differ at least threefold
_ROUND_SCALES = (1.0, 2.5, 5.0, 7.5, 10.0)


class Confirmation(ABC):
    @abstractmethod
    def fields(self, reading: Reading) -> list[Field]:
        """What was decoded, for the operator to accept or correct."""

    @abstractmethod
    def mend(self, reading: Reading, shown: Values, profile: Profile) -> dict[str, Any]:
        """The profile's decoder table, changed so that this reading would be what the display showed."""


class Em34Confirmation(Confirmation):
    def fields(self, reading: Reading) -> list[Field]:
        assert isinstance(reading, FdemReading)
        return [
            Field("separation_m", "separation m", f"{reading.separation_m:g}"),
            Field("mode", "mode", reading.mode or "", numeric=False),
            Field("sigma_a_ms_m", "display mS/m", f"{reading.sigma_a_ms_m:.4g}"),
        ]

    def mend(self, reading: Reading, shown: Values, profile: Profile) -> dict[str, Any]:
        reading, settings = cast(FdemReading, reading), settings_of(profile)
        switches, table = int(reading.setting.split()[1], 16), deepcopy(dict(profile.decoder))
        separation_m = need(shown, "separation_m", "the separation", positive=True)
        if separation_m not in profile.layout.separation_m:
            raise EntryError("separation_m", f"this meter has no separation of {separation_m:g} m")
        if separation_m != reading.separation_m:
            _put(table["separations_m"], switches & settings.separation_mask, separation_m)
        if mode_of(shown) != reading.mode:
            table["vertical_dipole_bits"] = settings.vertical_dipole_bits ^ settings.dipole_mask
        display_ms_m = need(shown, "sigma_a_ms_m", "the displayed value")
        if not display_ms_m or not reading.sigma_a_ms_m:
            raise EntryError("sigma_a_ms_m", "a value of zero cannot confirm a scale", "Wait for another.")
        if abs((ratio := display_ms_m / reading.sigma_a_ms_m) - 1) > _SAME:
            bits = switches & settings.range_mask
            _put(table["ms_m_per_count"], bits, _round_scale(settings.ms_m_per_count[bits] * ratio))
        return table


def _put(table: dict[str, float], bits: int, value: float) -> None:
    table[next(key for key in table if int(key, 0) == bits)] = value


def _round_scale(scale: float) -> float:
    """
    >>> _round_scale(-0.0243)
    -0.025
    """
    decade = 10.0 ** math.floor(math.log10(abs(scale)))
    nearest = min(_ROUND_SCALES, key=lambda step: abs(math.log(step * decade / abs(scale))))
    if abs(nearest * decade / abs(scale) - 1) > _SAME:
        remedy = "Let the value settle and try again, or mend ms_m_per_count in the profile."
        raise EntryError("sigma_a_ms_m", "no range explains that difference", remedy)
    return math.copysign(float(f"{nearest * decade:.3g}"), scale)


class ProtemConfirmation(Confirmation):
    def fields(self, reading: Reading) -> list[Field]:
        assert isinstance(reading, TemReading)
        return [
            Field("rate_hz", "rate Hz", f"{reading.base_frequency_hz:g}"),
            Field("gain", "gain", f"{reading.gain:g}"),
        ]

    def mend(self, reading: Reading, shown: Values, profile: Profile) -> dict[str, Any]:
        reading, settings, table = cast(TemReading, reading), settings_of(profile), dict(profile.decoder)
        letter, *tokens = reading.setting.split()[1:4]
        if (rate_hz := need(shown, "rate_hz", "the rate")) not in settings.gate_times_us:
            raise EntryError(
                "rate_hz", f"the profile has no gate times for {rate_hz:g} Hz", "Add them to a copy."
            )
        if rate_hz != reading.base_frequency_hz:
            table["rates_hz"] = {**settings.rates_hz, letter: rate_hz}
        gain, other = gain_of(shown), 3 - settings.gain_token
        if (
            gain != reading.gain
            and tokens[other - 1][0] == str(gain)
            and " ".join(tokens) not in settings.gains
        ):
            table["gain_token"] = other
        elif gain != reading.gain:
            table["gains"] = {**settings.gains, " ".join(tokens): gain}
        return table


CONFIRMATIONS: dict[str, Confirmation] = {"em34": Em34Confirmation(), "protem": ProtemConfirmation()}
