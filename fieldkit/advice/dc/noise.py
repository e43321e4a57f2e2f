"""How noisy a sounding's readings are. One short stack is a poor witness, so all of them are heard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Point
from fieldkit.data.dc import DcReading
from fieldkit.qc.dc.sounding import kept, layout_of, stated_error

_FEWEST_WITNESSES = 4
_TREND_CYCLES = 12  # the sounding's trend counts as much as a stack this long
_LEAST_VARIANCE = 1e-7  # meters round a deviation to 0.1 % or so


def stack_errors(points: Sequence[Point]) -> Floats:
    """Relative, and zero where nothing measured it. An overlap without MN is no stack."""
    noise, found = _Noise.of([each for point in points for each in kept(point)]), []
    for point in points:
        errors = np.array([noise.error(each) if noise else stated_error(each) for each in kept(point)])
        if len(errors) == 2 and not layout_of(point).mn2_m:
            errors *= 0
        found.append((errors**-2).sum() ** -0.5 if errors.all() else errors.max())
    return np.array(found)


@dataclass(frozen=True)
class _Noise:
    """The relative variance of one cycle: a steady share, and a voltage that matters as the signal falls."""

    steady: float
    voltage_mv2: float

    @classmethod
    def of(cls, readings: Sequence[DcReading]) -> "_Noise | None":
        """None unless the meter gives the voltage, deviation and length of its stacks."""
        heard = [each for each in readings if _is_witness(each)]
        if len(heard) < _FEWEST_WITNESSES:
            return None
        cycles, signal_mv = np.array([(each.stacks, each.voltage_mv) for each in heard], float).T
        variance = cycles * np.array([stated_error(each) for each in heard]) ** 2 + _LEAST_VARIANCE
        # The likeliest of the signals at which the two parts could be equal.
        equal_mv = np.geomspace(0.1 * np.abs(signal_mv).min(), 100 * np.abs(signal_mv).max(), 40)
        shapes = 1 + (equal_mv[:, None] / signal_mv) ** 2
        steady = np.average(variance / shapes, axis=1, weights=cycles - 1)
        best = (np.log(steady[:, None] * shapes) @ (cycles - 1)).argmin()
        return cls(float(steady[best]), float(steady[best] * equal_mv[best] ** 2))

    def error(self, reading: DcReading) -> float:
        """Between what the meter said and what the trend expects, and high by the doubt in those."""
        if not (_is_witness(reading) and reading.stacks and reading.voltage_mv):
            return stated_error(reading)
        expected = (self.steady + self.voltage_mv2 / reading.voltage_mv**2) / reading.stacks
        both = [stated_error(reading) ** 2, expected]
        freedom = [reading.stacks - 1, _TREND_CYCLES]
        return math.sqrt(np.average(both, weights=freedom)) * (1 + 1 / math.sqrt(2 * sum(freedom)))


def _is_witness(reading: DcReading) -> bool:
    return bool(reading.voltage_mv and (reading.stacks or 0) > 1 and reading.deviation is not None)
