"""Soundings made from plain arrays. One number stands for the same value at every reading."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from fieldkit.api.soundings import Sounding
from fieldkit.api.source import Origin, request_of
from fieldkit.data.arrays import Floats
from fieldkit.data.dc import DcReading
from fieldkit.data.earth import MU0
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import EM34_FREQUENCY_HZ, MODES, FdemReading
from fieldkit.data.reading import Reading
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.formats.mt.site import Site
from fieldkit.methods import METHODS
from fieldkit.methods.base import positive


def dc_sounding(
    rho_a_ohm_m: ArrayLike,
    *,
    ab2_m: ArrayLike | None = None,
    mn2_m: ArrayLike = 0.0,
    abmn_m: ArrayLike | None = None,
    chargeability_mv_v: ArrayLike | None = None,
    error: ArrayLike | None = None,
    station: str = "1",
    line: str = "",
    x_m: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> Sounding:
    """Apparent resistivities at spacings `ab2_m`, where an `mn2_m` of 0 is the ideal Schlumberger array.

    For any other array, or a whole line, `abmn_m` has a row of four positions for each reading, with
    NaN for a remote electrode. `error` is a fraction.

    >>> dc_sounding([80, 62, 31], ab2_m=[2, 5, 10], mn2_m=0.5, station="S1")
    <Sounding: dc at S1, 3 readings>
    """
    values = _values(rho_a_ohm_m, "rho_a_ohm_m")
    if (ab2_m is None) == (abmn_m is None):
        raise FieldkitError("give either ab2_m or abmn_m")
    if abmn_m is None:
        outer_m = positive(_column(ab2_m, "ab2_m", values), "ab2_m")
        inner_m = positive(_column(mn2_m, "mn2_m", values), "mn2_m", zero_allowed=True)
        if (inner_m >= outer_m).any():
            raise FieldkitError("mn2_m must be less than ab2_m")
        places_m = np.column_stack([-outer_m, outer_m, 0.0 - inner_m, inner_m])
    elif (places_m := _numbers(abmn_m, "abmn_m")).shape != (len(values), 4):
        raise FieldkitError(f"abmn_m needs {len(values)} rows of four positions")
    columns = (
        _known(chargeability_mv_v, "chargeability_mv_v", values),
        _known(_fraction(error), "error", values),
    )
    readings: list[DcReading] = []
    for row, value, charged, share in zip(places_m.tolist(), values.tolist(), *columns, strict=True):
        a, b, m, n = (x if math.isfinite(x) else None for x in row)
        reading = DcReading(a=a, b=b, m=m, n=n, rho_a_ohm_m=value, chargeability_mv_v=charged, error=share)
        if reading.k_m is None and not reading.is_centred:
            raise FieldkitError(f"the electrodes of reading {len(readings) + 1} have no geometric factor")
        readings.append(reading)
    return _sounding(readings, Station(station, line, x_m, latitude=latitude, longitude=longitude))


def fdem_sounding(
    sigma_a_ms_m: ArrayLike,
    *,
    separation_m: ArrayLike,
    mode: str | Sequence[str],
    frequency_hz: ArrayLike | None = None,
    height_m: ArrayLike = 0.0,
    station: str = "1",
    line: str = "",
    x_m: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> Sounding:
    """A conductivity meter's readings. A mode is HCP, VCP or PRP. The EM34's frequencies are known."""
    values = _values(sigma_a_ms_m, "sigma_a_ms_m")
    apart_m = positive(_column(separation_m, "separation_m", values), "separation_m").tolist()
    modes = [mode] * len(values) if isinstance(mode, str) else list(map(str, mode))
    if len(modes) != len(values) or not set(modes) <= set(MODES):
        raise FieldkitError(f"mode must be one of {', '.join(MODES)}, or one of them for each reading")
    if frequency_hz is None:
        if not set(apart_m) <= set(EM34_FREQUENCY_HZ):
            raise FieldkitError("these are not the EM34's separations", "Give frequency_hz.")
        frequency_hz = [EM34_FREQUENCY_HZ[each] for each in apart_m]
    hz = positive(_column(frequency_hz, "frequency_hz", values), "frequency_hz").tolist()
    above_m = positive(_column(height_m, "height_m", values), "height_m", zero_allowed=True).tolist()
    readings = [
        FdemReading(sigma_a_ms_m=value, separation_m=s, frequency_hz=f, mode=kind, height_m=h)
        for value, s, f, kind, h in zip(values.tolist(), apart_m, hz, modes, above_m, strict=True)
    ]
    return _sounding(readings, Station(station, line, x_m, latitude=latitude, longitude=longitude))


def tem_sounding(
    v_per_a_m2: ArrayLike,
    *,
    time_s: ArrayLike,
    loop_m: float | tuple[float, float],
    receiver: Literal["central", "offset", "single"] | None = None,
    offset_m: float | tuple[float, float] | None = None,
    turns: float = 1.0,
    ramp_off_s: float = 0.0,
    base_frequency_hz: float | None = None,
    error_v_per_a_m2: ArrayLike | None = None,
    station: str = "1",
    line: str = "",
    x_m: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> Sounding:
    """One decay, per ampere and receiver area, at times from the end of the ramp."""
    values = _values(v_per_a_m2, "v_per_a_m2")
    if offset_m is not None and np.any(offset_m) and receiver in ("central", "single"):
        raise FieldkitError(f"a {receiver} loop has no offset_m", 'Leave it out, or give receiver="offset".')
    times_s = positive(_column(time_s, "time_s", values), "time_s")
    if (np.diff(times_s) <= 0).any():
        raise FieldkitError("time_s must rise from each gate to the next")
    errors = None if error_v_per_a_m2 is None else _column(error_v_per_a_m2, "error_v_per_a_m2", values)
    sweep = TemReading(
        time_s=tuple(times_s.tolist()),
        v_per_a_m2=tuple(values.tolist()),
        error_v_per_a_m2=None if errors is None else tuple(errors.tolist()),
        time_zero="ramp_end",
    )
    set_up = {
        "loop_m": loop_m,
        "receiver": receiver or ("central" if offset_m is None else "offset"),
        "offset_m": offset_m,
        "turns": turns,
        "ramp_off_s": ramp_off_s,
        "base_frequency_hz": base_frequency_hz,
    }
    whole = METHODS["tem"].complete(sweep, request_of(None, set_up).profile().layout)
    return _sounding([whole], Station(station, line, x_m, latitude=latitude, longitude=longitude))


def mt_sounding(
    rho_a_ohm_m: ArrayLike | None = None,
    phase_deg: ArrayLike | None = None,
    *,
    frequency_hz: ArrayLike,
    impedance_ohm: ArrayLike | None = None,
    error: ArrayLike | None = None,
    station: str = "1",
    line: str = "",
    x_m: float | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> Sounding:
    """The xy resistivities and phases of an AMT site, or else its complex impedances.

    `impedance_ohm` has an xy value or a 2 by 2 tensor for each frequency. x lies along the line.
    `error` is a fraction of the impedance.
    """
    hz = positive(_values(frequency_hz, "frequency_hz"), "frequency_hz")
    if (rho_a_ohm_m is None, phase_deg is None) != (impedance_ohm is not None,) * 2:
        raise FieldkitError("give either rho_a_ohm_m and phase_deg, or impedance_ohm")
    if impedance_ohm is None:
        rho_ohm_m = positive(_column(rho_a_ohm_m, "rho_a_ohm_m", hz), "rho_a_ohm_m")
        phase_rad = np.radians(_column(phase_deg, "phase_deg", hz))
        impedance_ohm = np.sqrt(rho_ohm_m * 2 * np.pi * MU0 * hz) * np.exp(1j * phase_rad)
    given, z = (
        _numbers(impedance_ohm, "impedance_ohm", complex),
        np.full((len(hz), 4), complex(np.nan, np.nan)),
    )
    if given.shape == hz.shape:
        z[:, 1] = given
    elif given.shape == (len(hz), 2, 2):
        z[:] = given.reshape(-1, 4)
    else:
        raise FieldkitError(f"impedance_ohm needs {len(hz)} values, or as many 2 by 2 tensors")
    # The small diagonal elements are no more exact than the large one in their row.
    errors = (
        None
        if error is None
        else _column(_fraction(error), "error", hz)[:, None] * np.abs(z[:, [1, 1, 2, 2]])
    )
    if not (site := Site(hz, z, errors)).filled:
        raise FieldkitError("no frequency has an impedance")
    place = Station(station, line, x_m, latitude=latitude, longitude=longitude)
    return _sounding([site.reading(place)], place)


def _sounding(readings: Sequence[Reading], station: Station) -> Sounding:
    station = replace(station, name=str(station.name))  # a table's column of names may hold numbers
    filed = tuple(each.filed(station=station, id=number) for number, each in enumerate(readings, 1))
    return Sounding(station, filed[0].method, filed, Origin(line_is_named=bool(station.line)))


def _numbers(given: ArrayLike | None, name: str, kind: type = float) -> Any:
    try:
        return np.array(given, kind)
    except (TypeError, ValueError) as error:
        raise FieldkitError(f"{name} must hold numbers") from error


def _values(given: ArrayLike, name: str) -> Floats:
    values: Floats = _numbers(given, name)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        raise FieldkitError(f"{name} must be a list of numbers", "Leave out the readings that have no value.")
    return values


def _fraction(error: ArrayLike | None) -> ArrayLike | None:
    """One wild reading may well have an error above 1, but not most of them."""
    given = _numbers(error, "error")
    if np.count_nonzero(given >= 1) > given.size / 2:
        raise FieldkitError("error is a fraction", "Write 5 % as 0.05.")
    return error


def _column(given: ArrayLike | None, name: str, like: Floats) -> Floats:
    if (values := _numbers(given, name)).shape not in ((), like.shape):
        raise FieldkitError(f"{name} needs one number or {len(like)}, and has {values.size}")
    return np.broadcast_to(values, like.shape)


def _known(given: ArrayLike | None, name: str, like: Floats) -> list[float | None]:
    return [each if math.isfinite(each) else None for each in _column(given, name, like).tolist()]
