"""The decay after a loop's current is cut: v = -dBz/dt per ampere and turn, in V/(A m2).

After a step, v is the inverse Laplace transform of the earth's field (Ward and Hohmann 1988):

    Bz(s) = mu0 sum(w(k) r(k, s))

r is the reflection coefficient of `induction`, and w are the weights of `tem.loop`. `tem.laplace` takes
that to gates, with the real waveform. Time runs from the end of the turn-off ramp.

How finely to sample k and s is our own rule. It rests on the diffusion wavenumber sqrt(mu0 / (rho t)):
currents of wavenumber k die away as exp(-k^2 rho t / mu0).
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.physics.cole_cole import ColeCole, cole_cole
from fieldkit.physics.induction import reflection
from fieldkit.physics.recursion import keep_scratch_memory
from fieldkit.physics.response import Response, Stepped, SteppingOperator
from fieldkit.physics.tem.laplace import delays_s, gate_matrix, hyperbola
from fieldkit.physics.tem.loop import WIRE_M, loop_grid, loop_weights, primary_per_m


class _Fineness(NamedTuple):
    earliness: float  # the most that it serves: the layout's size times the highest diffusion wavenumber
    digits: float  # of the contour
    per_decade: int  # of wavenumber
    lowest_k_size: float  # the lowest wavenumber times the layout's size


# The earlier a gate, the more the terms summed cancel. The rows are empirical.
_FINENESS = (_Fineness(8, 5.5, 8, 0.02), _Fineness(30, 6.5, 11, 0.02), _Fineness(math.inf, 7.5, 16, 0.005))
_FILTER_MEMORY = 40  # time constants after which a receiver filter has forgotten the primary field
_FADED = 14  # time constants after which a wavenumber has died away, to under a millionth
_BELOW_DIFFUSION = 0.1  # of the lowest diffusion wavenumber: less adds little to any gate; empirical
# Where filters hold the primary field, the earth's all but cancels it and must be more exact; empirical.
_CANCELLING_DIGITS, _CANCELLING_WIDENING = 1, 4
_PRIMARY_DIGITS = 15  # all that a double holds, since the primary field can dwarf the earth's
_RIPPLE_SAMPLES = 4  # wavenumbers per decade, times pi over the contour's opening; empirical
# The highest wavenumber, times a single loop's shorter side or a coil's distance from the wire; empirical.
_HIGHEST_K_SIDE, _HIGHEST_K_GAP = 100, 400


class _Sampling(NamedTuple):
    opening: float  # of the contour
    digits: float  # of the contour
    per_decade: int  # of wavenumber


class _Transform(NamedTuple):
    s: Complexes
    wavenumbers: Floats
    to_loops: Complexes  # wavenumbers by loops
    to_gates: Complexes  # gates by (s, loop)


class Decay(SteppingOperator):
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
        keep_scratch_memory()

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return self._respond(earth, by, None).response

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        return self._respond(earth, ["resistivity"], factor)

    def _respond(self, earth: Earth, by: Collection[Parameter], step: float | None) -> Stepped:
        sampling, lowest, highest = self._sampling_for(earth)
        if sampling not in self._transforms:
            self._transforms[sampling] = self._fold(sampling)
        s, wavenumbers, to_loops, to_gates = self._transforms[sampling]
        highest /= math.sqrt(min(step or 1, 1))  # a conductor holds finer currents for longer
        first, last = np.searchsorted(wavenumbers, [lowest, highest])
        band = slice(first, last + 1)
        kernel, slopes, stepped = reflection(earth, s[:, None], wavenumbers[band], by, step)

        def gates(samples: Complexes) -> Floats:
            fields = samples.reshape(-1, samples.shape[-1]) @ to_loops[band]
            return np.asarray((to_gates @ fields.reshape(-1, to_gates.shape[1]).T).real)

        response = Response(
            gates(kernel)[:, 0] + self._primary, {name: gates(slopes[name]) for name in slopes}
        )
        return Stepped(response, np.empty(0) if stepped is None else gates(stepped) + self._primary[:, None])

    def _sampling_for(self, earth: Earth) -> tuple[_Sampling, float, float]:
        """How finely to sample this earth, and the lowest and highest wavenumbers that show in the gates."""
        polarisable = cole_cole(earth)
        slowest, sharpest = self._diffusion_wavenumbers(earth, polarisable)
        earliness = sharpest * self._farthest_m
        _, digits, per_decade, lowest_k_size = next(row for row in _FINENESS if earliness <= row.earliness)
        if self._primary.any():
            digits, lowest_k_size = digits + _CANCELLING_DIGITS, lowest_k_size / _CANCELLING_WIDENING
        opening = polarisable.opening() if polarisable else np.pi / 2
        # Modes that ring in time also ripple along the wavenumbers.
        per_decade = max(per_decade, round(_RIPPLE_SAMPLES * np.pi / opening))
        lowest = min(_BELOW_DIFFUSION * slowest, lowest_k_size / self._farthest_m)
        return _Sampling(opening, digits, per_decade), lowest, self._highest_wavenumber(sharpest, polarisable)

    def _diffusion_wavenumbers(self, earth: Earth, polarisable: ColeCole | None) -> tuple[float, float]:
        """The least and the greatest sqrt(mu0 / (rho t)), over all layers and delays."""
        mu_sigma = MU0 / earth.resistivity_ohm_m
        slowest = math.sqrt(mu_sigma.min() / self._longest_s)
        if polarisable:  # early on, a layer conducts as rho0 (1 - m)
            mu_sigma = mu_sigma / (1 - polarisable.chargeability)
        return slowest, math.sqrt(mu_sigma.max() / self._shortest_s)

    def _highest_wavenumber(self, sharpest: float, polarisable: ColeCole | None) -> float:
        """Higher ones have died away before the first gate, or are too fine for the receiver to see."""
        highest = math.sqrt(_FADED) * sharpest
        if polarisable or self._primary.any():  # these remember every wavenumber
            highest = max(highest, self._finest)
        if all(loop.receiver_m for loop in self._loops):
            highest = min(highest, self._finest)
        return highest

    def _fold(self, sampling: _Sampling) -> _Transform:
        """Everything linear, as two matrices: from wavenumbers to each loop's Bz(s), and on to gates."""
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
    """The layout's size: half the loop's diagonal, plus the receiver's offset."""
    return math.hypot(*loop.sides_m) / 2 + math.hypot(*loop.receiver_m or (0, 0))


def _finest_wavenumber(loop: Loop) -> float:
    """Above it, a receiver coil sees nothing, and a single loop only the currents hugging its wire."""
    if loop.receiver_m is None:
        return _HIGHEST_K_SIDE / min(loop.sides_m)
    beyond_m = np.abs(loop.receiver_m) - np.array(loop.sides_m) / 2
    to_wire_m = math.hypot(*beyond_m.clip(0)) or -beyond_m.max()
    return _HIGHEST_K_GAP / max(float(to_wire_m), WIRE_M)


def _filtered_primary(channel: Channel) -> Floats:
    """What the receiver's filters still hold of the loop's own field."""
    opens_s = np.array(channel.gates_s)[:, 0]
    ringing = 2 * np.pi * min(channel.low_pass_hz, default=np.inf) * opens_s < _FILTER_MEMORY
    if not ringing.any():
        return np.zeros(len(opens_s))
    matrix = gate_matrix(channel, hyperbola(*delays_s([channel]), np.pi / 2, _PRIMARY_DIGITS))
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
    """The half-space whose late decay has this size; infinite where v is zero. For display only.

    rho_a = (mu0 / pi) (mu0 A / (20 |v|))^(2/3) t^(-5/3), for a loop of area A (Spies and Frischknecht 1991).
    """
    with np.errstate(divide="ignore"):
        ratio = MU0 * moment_area_m2 / (20 * np.abs(v_per_a_m2))
    return np.asarray(MU0 / np.pi * ratio ** (2 / 3) * np.power(time_s, -5 / 3))
