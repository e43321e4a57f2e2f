"""From the Laplace domain to gates, on one hyperbola for all times (Weideman and Trefethen 2007).

    f(t) = 1 / (2 pi i) integral of F(s) exp(s t) ds,    along s(u) = scale (1 + sin(i u - tilt))

The integral is a sum over even steps of u. As f is real, the upper half of the contour serves.
The rule for the scale, tilt and step is our own, since polarisable layers narrow the room for the contour.

Times are in s, from the end of the last turn-off. The waveform, earlier pulses, receiver filters and
gate widths each multiply F by a factor in closed form.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.tem.system import Channel

# The last pulse and those before it. Euler's taper sums the endless alternating series: these shares are
# the mean of its 3rd to 10th partial sums, with binomial weights.
_PULSE_SHARES = np.array([128, -128, 128, -127, 120, -99, 64, -29, 8, -1]) / 128
# The contour's shape; all three are empirical.
_TILT = 0.65  # of the opening: how far the contour leans past the imaginary axis
_SCALE = 3.0  # of the hyperbola, times the longest delay
_MARGIN = 4.0  # in the exponent at the far end, where the weights are largest


class Contour(NamedTuple):
    """f(t) is the real part of sum(weights * F(s) * exp(s t))."""

    s: Complexes
    weights: Complexes


def delays_s(channels: Sequence[Channel]) -> tuple[float, float]:
    """The shortest and the longest time from a change of current to a gate."""
    longest_s = max(np.max(each.gates_s) - each.pulse[0][0] + _pulse_ages_s(each)[-1] for each in channels)
    return float(min(np.min(each.gates_s) for each in channels)), float(longest_s)


def hyperbola(shortest_s: float, longest_s: float, opening: float, digits: float) -> Contour:
    """For an F with no singularity within `opening` radians to the left of the imaginary axis.

    Two errors are each held to about 10^-digits: that of the step, exp(-2 pi (opening - tilt) / step),
    and that of ending the contour, exp(s t) at its last point and the shortest time.
    """
    tilt, exponent = _TILT * opening, digits * math.log(10)
    step = 2 * np.pi * (opening - tilt) / exponent
    scale = _SCALE / longest_s
    last_u = math.acosh((1 + (exponent + _MARGIN) / (scale * shortest_s)) / math.sin(tilt))
    angles = 1j * np.arange(step / 2, last_u + step / 2, step).astype(complex) - tilt
    return Contour(scale * (1 + np.sin(angles)), scale * step / np.pi * np.cos(angles))


def gate_matrix(channel: Channel, contour: Contour) -> Complexes:
    """A row per gate. Times a field's transfer function, its real part is the mean rate of fall."""
    opens_s, closes_s = np.array(channel.gates_s).T
    system = _system_response(channel, contour.s)
    return np.asarray(_mean_exp(opens_s, closes_s, contour.s) * (system * contour.weights), complex)


def _system_response(channel: Channel, s: Complexes) -> Complexes:
    """The transform of -dI/dt per ampere over all pulses, times 1 / (1 + s / omega_c) for each filter."""
    times_s, currents = np.array(channel.pulse).T
    ages_s = _pulse_ages_s(channel)
    response: Complexes = -np.diff(currents) @ _mean_exp(-times_s[1:], -times_s[:-1], s)
    response *= _PULSE_SHARES[: len(ages_s)] @ np.exp(np.outer(ages_s, s))
    for corner_hz in channel.low_pass_hz:
        response /= 1 + s / (2 * np.pi * corner_hz)
    return response


def _pulse_ages_s(channel: Channel) -> Floats:
    """How long before the last pulse each one came: half a cycle apart."""
    if not channel.base_frequency_hz:
        return np.zeros(1)
    return np.arange(len(_PULSE_SHARES)) / (2 * channel.base_frequency_hz)


def _mean_exp(starts_s: Floats, ends_s: Floats, s: Complexes) -> Complexes:
    """The mean of exp(s t) over each interval."""
    spans = np.outer(ends_s - starts_s, s)
    means = np.divide(np.expm1(spans), spans, out=np.ones_like(spans), where=spans != 0)
    return np.asarray(np.exp(np.outer(starts_s, s)) * means, complex)
