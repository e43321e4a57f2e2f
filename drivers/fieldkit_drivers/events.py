"""What decoders find in a stream."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Coil:
    """What one receiver coil reads."""

    sigma_a_ms_m: float
    resolution_ms_m: float
    separation_m: float | None = None
    inphase_ppt: float | None = None
    temperature_c: float | None = None
    marks: tuple[str, ...] = ()
    mode: str | None = None  # where the receivers of one record differ


@dataclass(frozen=True, slots=True)
class Arrays:
    """One record of a meter with fixed receivers and no switches. Damage may have taken some coils."""

    coils: tuple[Coil, ...]
    numbers: tuple[int, ...]  # of each coil among all the meter's, from 0


@dataclass(frozen=True, slots=True)
class Conductivity:
    """One record of a conductivity meter."""

    coils: tuple[Coil, ...]
    mode: str  # HCP or VCP
    marker: bool
    switches: int | None = None  # a provisional driver's switch bits, for the operator to confirm


@dataclass(frozen=True, slots=True)
class Sweep:
    """One decay from a TEM receiver. Time runs from the end of the ramp."""

    line: str
    station: str
    switches: str  # what rate and gain were read from, for the operator to confirm
    rate_hz: float
    gain: int
    time_s: tuple[float, ...]
    volts_per_m2: tuple[float, ...]
    current_a: float  # 0 with the transmitter off
    ramp_s: float
    loop_area_m2: float  # times its turns


@dataclass(frozen=True, slots=True)
class Resistance:
    """A resistivity meter's stacked reading."""

    voltage_mv: float
    current_ma: float
    deviation: float  # as a fraction
    stacks: int
    windows_mv_v: tuple[float, ...] = ()
    times_s: tuple[float, ...] = ()  # of the windows' centres
    widths_s: tuple[float, ...] = ()
    phase_mrad: float | None = None


@dataclass(frozen=True, slots=True)
class Fields:
    """One line of a text instrument: for each reading in it, values by the profile's names."""

    readings: tuple[Mapping[str, float | str], ...]


@dataclass(frozen=True, slots=True)
class Fix:
    """A GPS position. With quality 0 there is no fix, and no coordinates."""

    utc: str
    quality: int
    satellites: int | None = None
    latitude: float | None = None
    longitude: float | None = None
    altitude_m: float | None = None
    hdop: float | None = None


@dataclass(frozen=True, slots=True)
class Fault:
    """A record that was framed, but that gives no reading."""

    reason: str


Event = Conductivity | Arrays | Sweep | Fields | Fix | Fault


@dataclass(frozen=True, slots=True)
class Frame:
    """An event, and the offset in the stream just past its last byte."""

    end: int
    event: Event
