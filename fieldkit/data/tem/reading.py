"""Sweeps of TEM receivers."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from fieldkit.data.reading import Reading

Gates = tuple[float, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class TemReading(Reading):
    """One decay, as the receiver stacked it. Its parts are its gates.

    Times and values are as the source gives them: the delay and the calibration are kept beside
    them, not applied. Set-up is None where neither source nor profile gave it.
    """

    method: ClassVar[str] = "tem"

    time_s: Gates
    v_per_a_m2: Gates  # per ampere and receiver area; noise records as if the current were 1 A
    current_a: float | None = None
    noise: bool = False  # the transmitter was off
    label: str = ""  # names the moment, rate and coil. Sweeps of one label are stacked.
    error_v_per_a_m2: Gates | None = None  # the instrument's own
    unusable: tuple[int, ...] = ()  # gates, from 0, that the source itself marks bad or empty
    open_s: Gates | None = None
    close_s: Gates | None = None
    time_zero: Literal["ramp_start", "ramp_end"] | None = None
    time_zero_open: bool = False  # nobody has said, and a model may find otherwise
    delay_s: float = 0.0  # to add to the times
    calibration: float = 1.0  # to multiply the values by
    gain: float | None = None  # the receiver's setting, already divided out
    loop_m: tuple[float, ...] | None = None  # the two sides
    turns: float = 1.0  # of the transmitter, not divided out
    receiver: Literal["central", "offset", "single"] | None = None
    offset_m: tuple[float, ...] | None = None  # x and y from the loop's centre
    coil_area_m2: float | None = None
    low_pass_hz: tuple[float, ...] = ()  # a first-order filter each
    base_frequency_hz: float | None = None  # of a whole cycle: a positive pulse and a negative one
    on_time_s: float | None = None  # from a pulse's start to its turn-off's; else a quarter cycle
    ramp_on_s: float | None = None
    ramp_off_s: float | None = None
    waveform: tuple[tuple[float, ...], ...] | None = None  # the last pulse: (time, share of the current)

    @property
    def channel(self) -> str:
        return self.label or (f"{self.base_frequency_hz:g} Hz" if self.base_frequency_hz else "decay")
