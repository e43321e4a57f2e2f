"""Which pairs of s and wavenumber k a decay needs over an earth, and how they add up to gates.

The rule is our own. It rests on the diffusion wavenumber sqrt(mu0 / (rho t)):
currents of wavenumber k die away as exp(-k^2 rho t / mu0), and those at depth z show as exp(-2 k z).
At each s the field reaches a depth of about 1 / sqrt(|s| mu0 sigma), for the mean conductivity above it.
For wavenumbers well below its inverse, r + 1 follows the parabola through 0 and the two lowest samples.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers
from fieldkit.data.earth import MU0, Earth
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.physics.cole_cole import ColeCole, cole_cole
from fieldkit.physics.induction import Samples
from fieldkit.physics.tem.laplace import delays_s, gate_matrix, hyperbola
from fieldkit.physics.tem.loop import WIRE_M, loop_grid, loop_weights


class _Fineness(NamedTuple):
    earliness: float  # the most that it serves: the layout's size times the highest diffusion wavenumber
    digits: float  # of the contour
    per_decade: int  # of wavenumber
    lowest_k_size: float  # the wavenumber above which all are sampled, times the layout's size


# The earlier a gate, the more the terms summed cancel. The rows are empirical.
_FINENESS = (_Fineness(8, 5.5, 8, 0.3), _Fineness(30, 6.5, 11, 0.15), _Fineness(math.inf, 7.5, 16, 0.04))
_FADED = 14  # time constants after which a wavenumber has died away, to under a millionth
_LOWEST_K_DEPTH, _POLARISABLE_WIDENING = 0.25, 2  # empirical: see `_Sampling.k_depth`
_DEPTHS = 2.0 ** np.arange(-1, 14)  # in sizes of the layout: those that the field is looked for at
# Where filters hold the primary field, the earth's all but cancels it and must be more exact; empirical.
_CANCELLING_DIGITS, _CANCELLING_WIDENING = 1, 4
_RIPPLE_SAMPLES = 4  # wavenumbers per decade, times pi over the contour's opening; empirical
# The highest wavenumber, times a single loop's shorter side or a coil's distance from the wire; empirical.
_HIGHEST_K_SIDE, _HIGHEST_K_GAP = 100, 400
# A rough operator: the digits that it drops, its share of the wavenumbers, and how much higher they start.
_ROUGH_DIGITS, _ROUGH_SHARE, _ROUGH_NARROWING = 2, 0.63, 2


class _Sampling(NamedTuple):
    opening: float  # of the contour
    digits: float  # of the contour
    per_decade: int  # of wavenumber
    always: float  # the wavenumber above which every s has samples
    k_depth: float  # the lowest wavenumber sampled, times the depth that the field reaches


class _Transform(NamedTuple):
    s: Complexes
    wavenumbers: Floats
    to_loops: Floats  # loops by wavenumbers
    tails: Floats  # see `_tails`
    to_gates: Complexes  # gates by (loop, s)


class Sums:
    """The pairs of s and k that are sampled, and how they add up to gates."""

    def __init__(self, transform: _Transform, firsts: Integers, last: int) -> None:
        """Each s has the wavenumbers from its own first to the last."""
        counts = last + 1 - firsts
        rows, self._starts = np.arange(len(counts)).repeat(counts), counts.cumsum() - counts
        columns = np.arange(len(rows)) + (firsts - self._starts)[rows]
        self.samples = Samples(transform.s, rows, transform.wavenumbers[columns])
        first, second, constant = transform.tails[..., firsts]
        self._weights, self._to_gates = (
            transform.to_loops.take(columns, 1).astype(complex),
            transform.to_gates,
        )
        self._weights[:, self._starts] += first
        self._weights[:, self._starts + 1] += second
        self.constant: Floats = self._to_gates.real @ constant.ravel()

    def gates(self, kernel: Complexes) -> Floats:
        """Without the constant."""
        fields = np.add.reduceat(kernel[..., None, :] * self._weights, self._starts, axis=-1)
        gates, terms = self._to_gates.shape
        return np.asarray(
            (fields.reshape(-1, terms) @ self._to_gates.T).real.reshape(*kernel.shape[:-1], gates)
        )


class Sampler:
    """`rings` says that the receiver's filters still hold some of the primary field at a gate."""

    def __init__(self, channels: Sequence[Channel], *, rings: bool, rough: bool) -> None:
        self._channels, self._rings, self._is_rough = channels, rings, rough
        self._shortest_s, self._longest_s = delays_s(channels)
        self._loops = list(dict.fromkeys(channel.loop for channel in channels))
        self._farthest_m = max(_farthest_m(loop) for loop in self._loops)
        self._finest = max(_finest_wavenumber(loop) for loop in self._loops)
        self._has_coils = all(loop.receiver_m for loop in self._loops)
        self._depths_m = self._farthest_m * _DEPTHS
        self._transforms: dict[_Sampling, _Transform] = {}

    def sums_for(self, earth: Earth, step: float) -> Sums:
        """Fine enough for this earth, or for all of a stack, and with its resistivities times the step."""
        top_m = np.zeros(earth.resistivity_ohm_m.shape)
        top_m[..., 1:] = earth.thickness_m.cumsum(axis=-1)
        mu_sigma, polarisable = MU0 / earth.resistivity_ohm_m, cole_cole(earth)
        # Early on, a polarisable layer conducts as rho0 (1 - m).
        early = mu_sigma / (1 - polarisable.chargeability) if polarisable else mu_sigma
        lasting, showing = np.sqrt(_FADED / self._shortest_s * early), _FADED / 2 / (top_m + WIRE_M)
        highest = float(np.minimum(lasting, showing).max())
        sampling = self._sampling(highest / math.sqrt(_FADED) * self._farthest_m, polarisable)
        if step < 1:  # a conductor holds finer currents for longer
            highest = float(np.minimum(lasting / math.sqrt(step), showing).max())
        if polarisable or self._rings:  # these remember every wavenumber
            highest = max(highest, self._finest)
        if self._has_coils:  # finer ones are lost on them
            highest = min(highest, self._finest)
        least = self._least_mu_sigma(mu_sigma, top_m) / max(step, 1)
        last = math.ceil(math.log10(highest) * sampling.per_decade)
        return _sums(self, sampling, math.floor(math.log2(least)), last)

    def _sampling(self, earliness: float, polarisable: ColeCole | None) -> _Sampling:
        _, digits, per_decade, k_size = next(row for row in _FINENESS if earliness <= row.earliness)
        opening, k_depth = np.pi / 2, _LOWEST_K_DEPTH
        if self._rings:
            digits, k_size = digits + _CANCELLING_DIGITS, k_size / _CANCELLING_WIDENING
        if polarisable:  # modes that ring in time also ripple along the wavenumbers
            opening, k_depth = polarisable.opening(), k_depth / _POLARISABLE_WIDENING
            per_decade = max(per_decade, round(_RIPPLE_SAMPLES * np.pi / opening))
        if self._is_rough:
            digits, per_decade = digits - _ROUGH_DIGITS, round(per_decade * _ROUGH_SHARE)
            k_size, k_depth = k_size * _ROUGH_NARROWING, k_depth * _ROUGH_NARROWING
        return _Sampling(opening, digits, per_decade, k_size / self._farthest_m, k_depth)

    def _least_mu_sigma(self, mu_sigma: Floats, top_m: Floats) -> float:
        """Of its means from the surface to each depth, as far as currents sink by the last gate."""
        within_m = np.maximum(self._depths_m[:, None] - top_m[..., None, :], 0)
        within_m[..., :-1] -= within_m[..., 1:]
        means = (np.matvec(within_m, mu_sigma) / self._depths_m).reshape(-1, len(self._depths_m)).min(axis=0)
        return float(means[: 1 + (means * self._depths_m**2).searchsorted(self._longest_s)].min())

    def transform(self, sampling: _Sampling) -> _Transform:
        if sampling not in self._transforms:
            self._transforms[sampling] = self._fold(sampling)
        return self._transforms[sampling]

    def _fold(self, sampling: _Sampling) -> _Transform:
        """Everything linear, as two matrices: from wavenumbers to each loop's Bz(s), and on to gates."""
        grid = loop_grid(sampling.per_decade)
        wavenumbers = grid.wavenumbers
        to_loops = MU0 * np.array([loop_weights(loop, grid) for loop in self._loops])
        contour = hyperbola(self._shortest_s, self._longest_s, sampling.opening, sampling.digits)
        blocks = [
            np.hstack([matrix * (loop == channel.loop) for loop in self._loops])
            for channel in self._channels
            for matrix in [gate_matrix(channel, contour)]
        ]
        return _Transform(
            contour.s, wavenumbers, to_loops, _tails(to_loops, wavenumbers), np.concatenate(blocks)
        )


def _tails(weights: Floats, wavenumbers: Floats) -> Floats:
    """What all below a wavenumber add, as weights on r there, on r at the next one, and on 1."""
    whole, linear, square = (
        (weights * power).cumsum(axis=1) / power - weights for power in (1, wavenumbers, wavenumbers**2)
    )
    ratio = wavenumbers[1] / wavenumbers[0]
    first, second = (ratio * linear - square) / (ratio - 1), (square - linear) / (ratio * (ratio - 1))
    return np.array([first, second, first + second - whole])


@lru_cache(maxsize=128)
def _sums(sampler: Sampler, sampling: _Sampling, log2_mu_sigma: int, last: int) -> Sums:
    """For ground at least so conductive. `last` is the highest wavenumber, in steps of the grid from 1/m."""
    transform = sampler.transform(sampling)
    wavenumbers = transform.wavenumbers
    last = min(last + int(np.abs(np.log(wavenumbers)).argmin()), len(wavenumbers) - 1)
    lowest = sampling.k_depth * np.sqrt(np.abs(transform.s) * 2.0**log2_mu_sigma)
    firsts = wavenumbers.searchsorted(np.minimum(lowest, sampling.always)) - 1
    return Sums(transform, firsts.clip(0, last - 1), last)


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
