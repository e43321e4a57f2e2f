"""The decay after a loop's current is cut: v = -dBz/dt per ampere and turn, in V/(A m2).

After a step, v is the inverse Laplace transform of the earth's field (Ward and Hohmann 1988):

    Bz(s) = mu0 sum(w(k) r(k, s))

r is the reflection coefficient of `induction`, and w are the weights of `tem.loop`. `tem.laplace` takes
that to gates, with the real waveform. Time runs from the end of the turn-off ramp.
"""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import MU0, Earth, Parameter
from fieldkit.data.tem.system import Channel
from fieldkit.physics.induction import reflection
from fieldkit.physics.recursion import keep_scratch_memory, layer_last
from fieldkit.physics.response import Operator, Response, Stepped, SteppingOperator
from fieldkit.physics.tem.laplace import delays_s, gate_matrix, hyperbola
from fieldkit.physics.tem.loop import primary_per_m
from fieldkit.physics.tem.sampling import Sampler

_FILTER_MEMORY = 40  # time constants after which a receiver filter has forgotten the primary field
_PRIMARY_DIGITS = 15  # all that a double holds, since the primary field can dwarf the earth's
_ROUGH_SAMPLES = 300  # about so many


class Decay(SteppingOperator):
    """The gates of all channels, in order. Positive for a normal decay inside the loop.

    >>> from fieldkit.data.earth import layers
    >>> from fieldkit.data.tem.system import Loop
    >>> gate = Channel(Loop((40, 40)), ((1e-3, 1e-3),), pulse(0))
    >>> v = Decay([gate])(layers([100], [])).values
    >>> late_time_resistivity_ohm_m(np.array([1e-3]), v, 40 * 40).round()
    array([100.])
    """

    def __init__(self, channels: Sequence[Channel], *, rough: bool = False) -> None:
        self._channels = [channel for channel in channels if channel.gates_s]
        self._primary = np.concatenate([_filtered_primary(channel) for channel in self._channels])
        self._sampler = Sampler(self._channels, rings=bool(self._primary.any()), rough=rough)
        self.samples = _ROUGH_SAMPLES * rough  # a stack shares its sampling, which moves the last digits
        keep_scratch_memory()

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return self._respond(earth, by, None).response

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        return self._respond(earth, ["resistivity"], factor)

    def rough(self) -> Operator:
        return self._rough

    @cached_property
    def _rough(self) -> "Decay":
        return Decay(self._channels, rough=True)

    def _respond(self, earth: Earth, by: Collection[Parameter], step: float | None) -> Stepped:
        sums = self._sampler.sums_for(earth, step or 1)
        kernel, slopes, stepped = reflection(earth, sums.samples, by, step)
        constant = self._primary + sums.constant
        derivatives = {name: layer_last(sums.gates(slope)) for name, slope in slopes.items()}
        response = Response(sums.gates(kernel) + constant, derivatives)
        return Stepped(
            response, np.empty(0) if stepped is None else layer_last(sums.gates(stepped) + constant)
        )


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
