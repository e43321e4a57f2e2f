"""Calibrating a conductivity meter on resistivities that were found some other way (Lavoué and others 2010).

Each coil setting's readings are regressed on what it would read over the reference. Left free in the
inversion, the same gains and offsets would fit well and turn the ground upside down.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import FdemReading
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.qc.fdem import coils_of

_FEWEST_FOR_A_GAIN = 5  # stations
_LEAST_CORRELATION = 0.5  # with less, the ground varies too little to tell a gain from an offset


class Calibration(NamedTuple):
    setting: str
    gain: float
    offset_ms_m: float
    stations: int
    rms_ms_m: float  # that is left

    @property
    def stored(self) -> str:
        return f"{self.setting}:{self.gain:.6g}:{self.offset_ms_m:.6g}"

    @property
    def text(self) -> str:
        gain = (
            f"a gain of {self.gain:.3g}"
            if self.gain != 1
            else "no gain, since the stations are too few or too alike,"
        )
        return (
            f"{self.setting} is calibrated with {gain} and an offset of {self.offset_ms_m:+.3g} mS/m. "
            f"At {self.stations} stations that leaves {self.rms_ms_m:.2g} mS/m rms."
        )


def calibrate(pairs: Sequence[tuple[Curve, Earth]]) -> list[Calibration]:
    """From uncalibrated stations, each with the earth under it."""
    found: dict[tuple[str, Coils], list[tuple[float, Earth]]] = defaultdict(list)
    for curve, earth in pairs:
        for point in curve.used:
            if not (coils := coils_of(cast(FdemReading, point.readings[0]))):
                raise FieldkitError(
                    "a calibration needs the coils' separation, frequency and mode", "Add --profile."
                )
            found[point.label, coils].append((point.value, earth))
    calibrations = []
    for (setting, coils), rows in found.items():
        meter = Conductivity([coils])
        read, true = np.array([(value, meter(earth).values[0]) for value, earth in rows]).T
        calibrations.append(_regressed(setting, read, true))
    return calibrations


def _regressed(setting: str, read_ms_m: Floats, true_ms_m: Floats) -> Calibration:
    varied = len(read_ms_m) >= _FEWEST_FOR_A_GAIN and np.ptp(read_ms_m) and np.ptp(true_ms_m)
    gain = 1.0
    if varied and np.corrcoef(read_ms_m, true_ms_m)[0, 1] >= _LEAST_CORRELATION:
        gain = float(np.polyfit(read_ms_m, true_ms_m, 1)[0])
    left_ms_m = true_ms_m - gain * read_ms_m
    return Calibration(setting, gain, float(left_ms_m.mean()), len(read_ms_m), float(left_ms_m.std()))
