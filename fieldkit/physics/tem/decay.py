"""The decay after a loop's current is cut: v = -dBz/dt per ampere and turn, in V/(A m2)."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.physics.cole_cole import cole_cole
from fieldkit.physics.induction import reflection
from fieldkit.physics.response import Response
from fieldkit.physics.tem.laplace import delays_s, gate_matrix, hyperbola
from fieldkit.physics.tem.loop import WIRE_M, loop_grid, loop_weights, primary_per_m

# The earlier a gate, the more the terms summed cancel. Up to each ratio of the layout's size to the
# diffusion distance: the contour's digits, wavenumbers per decade, and the lowest one times that size.
_FINENESS = ((8, 5.5, 8, 0.02), (30, 6.5, 11, 0.02), (math.inf, 7.5, 16, 0.005))
_FILTER_MEMORY = 40  # time constants after which a receiver filter has forgotten the primary field
_FADED = 14  # time constants after which a wavenumber has died away


class _Sampling(NamedTuple):
    opening: float  # of the contour
    digits: float  # of the contour
    per_decade: int  # of wavenumber


class _Transform(NamedTuple):
    s: Complexes
    wavenumbers: Floats
    to_loops: Complexes  # wavenumbers by loops
    to_gates: Complexes  # gates by (s, loop)


class Decay:
    """The gates of all channels, in order. Positive for a normal decay inside the loop.

    >>> from fieldkit.data.earth import layers
    >>> gate = Channel(Loop((40, 40)), ((1e-3, 1e-3),), pulse(0))
    >>> v = Decay([gate])(layers([100], [])).values
    >>> late_time_resistivity_ohm_m(np.array([1e-3]), v, 40 * 40).round()
    array([100.])
    """

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = [channel for channel in channels if channel.gates_s]
        self._shortest_s, self._longest_s = delays_s(self._channels)
        self._loops = list(dict.fromkeys(channel.loop for channel in self._channels))
        self._farthest_m = max(_farthest_m(loop) for loop in self._loops)
        self._finest = max(_finest_wavenumber(loop) for loop in self._loops)
        self._primary = np.concatenate([_filtered_primary(channel) for channel in self._channels])
        self._transforms: dict[_Sampling, _Transform] = {}
        # Once it has freed a block this large, glibc keeps the kernel's scratch memory between calls
        # instead of faulting it in anew, which took most of the time. Elsewhere it costs nothing.
        np.empty(2**24, np.uint8)

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        sampling, lowest, highest = self._needs(earth)
        if sampling not in self._transforms:
            self._transforms[sampling] = self._fold(sampling)
        s, wavenumbers, to_loops, to_gates = self._transforms[sampling]
        first, last = np.searchsorted(wavenumbers, [lowest, highest])
        band = slice(first, last + 1)
        kernel, slopes = reflection(earth, s[:, None], wavenumbers[band], by)

        def gates(samples: Complexes) -> Floats:
            fields = samples.reshape(-1, samples.shape[-1]) @ to_loops[band]
            return np.asarray((to_gates @ fields.reshape(-1, to_gates.shape[1]).T).real)

        return Response(gates(kernel)[:, 0] + self._primary, {name: gates(slopes[name]) for name in slopes})

    def _needs(self, earth: Earth) -> tuple[_Sampling, float, float]:
        """How finely to sample this earth, and the lowest and highest wavenumbers that show in the gates."""
        polarisable = cole_cole(earth)
        diffusion = MU0 / earth.resistivity_ohm_m
        lowest = 0.1 * math.sqrt(diffusion.min() / self._longest_s)
        if polarisable:
            diffusion = diffusion / (1 - polarisable.chargeability)
        sharpest = math.sqrt(diffusion.max() / self._shortest_s)
        highest = math.sqrt(_FADED) * sharpest
        if polarisable or self._primary.any():  # these remember every wavenumber
            highest = max(highest, self._finest)
        if all(loop.receiver_m for loop in self._loops):
            highest = min(highest, self._finest)
        earliness = sharpest * self._farthest_m
        digits, per_decade, flat = next(row[1:] for row in _FINENESS if earliness <= row[0])
        if self._primary.any():  # the earth's field all but cancels it
            digits, flat = digits + 1, flat / 4
        opening = polarisable.opening() if polarisable else np.pi / 2
        # Modes that ring in time also ripple along the wavenumbers.
        per_decade = max(per_decade, round(4 * np.pi / opening))
        return _Sampling(opening, digits, per_decade), min(lowest, flat / self._farthest_m), highest

    def _fold(self, sampling: _Sampling) -> _Transform:
        grid = loop_grid(sampling.per_decade)
        to_loops = MU0 * np.array([loop_weights(loop, grid) for loop in self._loops], complex).T
        contour = hyperbola(self._shortest_s, self._longest_s, sampling.opening, sampling.digits)
        blocks = [
            gate_matrix(channel, contour)[:, :, None] * [loop == channel.loop for loop in self._loops]
            for channel in self._channels
        ]
        to_gates = np.concatenate(blocks)
        return _Transform(contour.s, grid.wavenumbers, to_loops, to_gates.reshape(len(to_gates), -1))


def _farthest_m(loop: Loop) -> float:
    return math.hypot(*loop.sides_m) / 2 + math.hypot(*loop.receiver_m or (0, 0))


def _finest_wavenumber(loop: Loop) -> float:
    """Above it, a receiver coil sees nothing, and a single loop only the currents hugging its wire."""
    if loop.receiver_m is None:
        return 100 / min(loop.sides_m)
    beyond_m = np.abs(loop.receiver_m) - np.array(loop.sides_m) / 2
    to_wire_m = math.hypot(*beyond_m.clip(0)) or -beyond_m.max()
    return 400 / max(float(to_wire_m), WIRE_M)


def _filtered_primary(channel: Channel) -> Floats:
    """What the receiver's filters still hold of the loop's own field."""
    opens_s = np.array(channel.gates_s)[:, 0]
    ringing = 2 * np.pi * min(channel.low_pass_hz, default=np.inf) * opens_s < _FILTER_MEMORY
    if not ringing.any():
        return np.zeros(len(opens_s))
    # It can dwarf the earth's response, so it gets a finer contour.
    matrix = gate_matrix(channel, hyperbola(*delays_s([channel]), np.pi / 2, digits=15))
    return np.where(ringing, MU0 * primary_per_m(channel.loop) * matrix.sum(axis=1).real, 0)


def pulse(
    ramp_off_s: float, on_time_s: float | None = None, ramp_on_s: float = 0.0
) -> tuple[tuple[float, float], ...]:
    """A trapezoid for Channel.pulse. `on_time_s` runs from the start of turn-on to the start of turn-off.

    Without it the current has always been on. A turn-on longer than the on time is cut to it.

    >>> pulse(1.0, on_time_s=8.0, ramp_on_s=2.0)
    ((-9.0, 0.0), (-7.0, 1.0), (-1.0, 1.0), (0.0, 0.0))
    """
    turn_off = ((-ramp_off_s, 1.0), (0.0, 0.0))
    if on_time_s is None:
        return turn_off
    start_s = -ramp_off_s - on_time_s
    return ((start_s, 0.0), (min(start_s + ramp_on_s, -ramp_off_s), 1.0), *turn_off)


def late_time_resistivity_ohm_m(time_s: Floats, v_per_a_m2: Floats, moment_area_m2: float) -> Floats:
    """The half-space whose late decay has this size; infinite where v is zero. For display only."""
    with np.errstate(divide="ignore"):
        ratio = MU0 * moment_area_m2 / (20 * np.abs(v_per_a_m2))
    return np.asarray(MU0 / np.pi * ratio ** (2 / 3) * np.power(time_s, -5 / 3))
