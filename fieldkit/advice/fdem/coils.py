"""What a conductivity meter's coils can tell about a given earth."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import MU0, Earth
from fieldkit.data.fdem import EM34_FREQUENCY_HZ
from fieldkit.data.profile import Profile
from fieldkit.inversion.problem import Trial
from fieldkit.inversion.smooth import depth_of_investigation_m, layering
from fieldkit.physics.fdem import Coils, Conductivity

EM34 = tuple(Coils(*pair, mode) for mode in ("VCP", "HCP") for pair in EM34_FREQUENCY_HZ.items())
_SEPARATIONS_DEEP = {"HCP": 1.5, "VCP": 0.75, "PRP": 0.5}  # 70 % of a reading comes from above
_SKIN_DEPTHS = 0.7
_CAUTION = 0.7  # a smooth model's sensitivities are not quite the ground's
_SMEAR = 2.5  # and it smears a conductive cover downwards, which flatters the ground below
_LAYERS = 24
_CORRELATION = 1.0  # layers are alike within this much of ln depth

_meter = lru_cache(maxsize=64)(Conductivity)


@dataclass(frozen=True, eq=False)
class CoilSensitivity:
    """An earth as some coils see it. Sensitivities are in errors, with a row for each pair of coils."""

    coils: tuple[Coils, ...]
    earth: Earth
    sensitivity: Floats

    def reach_m(self, rows: Sequence[int]) -> float:
        """The least of what sensitivity, separation and skin depth allow."""
        nothing = np.zeros(len(rows))
        trial = Trial(self.earth, nothing, nothing, {"resistivity": self.sensitivity[list(rows)] / _SMEAR})
        return min(_CAUTION * depth_of_investigation_m(trial), max(self._limit_m(row) for row in rows))

    def doubt(self, rows: Sequence[int], depth_m: float) -> float:
        """The variance of ln resistivity that these readings leave, summed down to a depth."""
        prior, sensitivity = _covariance(self.earth), self.sensitivity[list(rows)]
        shared = sensitivity @ prior
        gain = np.linalg.solve(shared @ sensitivity.T + np.eye(len(rows)), shared)
        left = np.diag(prior) - (shared * gain).sum(axis=0)
        return float(left[:-1] @ (self.earth.thickness_m * (self.earth.top_m[:-1] < depth_m)))

    def _limit_m(self, row: int) -> float:
        pair, earth = self.coils[row], self.earth
        skin_m = np.sqrt(earth.resistivity_ohm_m[:-1] / (np.pi * pair.frequency_hz * MU0))
        crossed = np.append(0, np.cumsum(earth.thickness_m / skin_m))
        return min(rated_m(pair), float(np.interp(_SKIN_DEPTHS, crossed, earth.top_m)))


def rated_m(pair: Coils) -> float:
    """How deep the coils see at best.

    >>> rated_m(Coils(40, 400, "HCP"))
    60.0
    """
    return _SEPARATIONS_DEEP[pair.mode] * pair.separation_m


def view(coils: Sequence[Coils], earth: Earth, profile: Profile) -> CoilSensitivity:
    separations_m = [pair.separation_m for pair in coils]
    thickness_m = layering(0.1 * min(separations_m), 2.0 * max(separations_m), _LAYERS)
    middle_m = np.append(np.cumsum(thickness_m) - thickness_m / 2, thickness_m.sum())
    fine = Earth(earth.resistivity_at(middle_m), thickness_m)
    values, slopes = _meter(tuple(coils))(fine, ["resistivity"])
    share = max(profile.qc.error_floor, profile.goal.target_error)
    error_ms_m = np.maximum(share * np.abs(values).clip(np.abs(values).max() / 4), profile.qc.noise_ms_m)
    return CoilSensitivity(tuple(coils), fine, slopes["resistivity"] / error_ms_m[:, None])


def _covariance(earth: Earth) -> Floats:
    """Of ln resistivity between layers, before anything is measured."""
    place = np.log(earth.top_m + earth.thickness_m[0])
    return np.asarray(np.exp(-np.abs(place[:, None] - place) / _CORRELATION))


def unread(read: Sequence[Coils], profile: Profile) -> list[Coils]:
    """The settings that the instrument has left: the profile's, or else an EM34's if it is one."""
    layout = profile.layout
    frequencies_hz = layout.frequency_hz or (read[0].frequency_hz,)
    if len(frequencies_hz) == 1:
        frequencies_hz *= len(layout.separation_m)
    pairs = dict(zip(layout.separation_m, frequencies_hz, strict=False))
    if not (pairs and layout.frequency_hz) and all(pair._replace(height_m=0.0) in EM34 for pair in read):
        pairs = {m: hz for m, hz in EM34_FREQUENCY_HZ.items() if not pairs or m in pairs}
    pairs = pairs or {pair.separation_m: pair.frequency_hz for pair in read}
    done = {(pair.separation_m, pair.mode) for pair in read}
    return [
        Coils(separation_m, frequency_hz, mode, read[0].height_m)
        for mode in ("VCP", "HCP")
        for separation_m, frequency_hz in pairs.items()
        if (separation_m, mode) not in done
    ]
