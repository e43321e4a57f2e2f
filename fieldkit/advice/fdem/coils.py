"""The settings that a conductivity meter has left, and what each would add."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fieldkit.advice import reach
from fieldkit.data.fdem import EM34_FREQUENCY_HZ, MODES
from fieldkit.data.profile import Profile
from fieldkit.inversion.model import Model
from fieldkit.physics.fdem import Coils, Conductivity

EM34 = tuple(Coils(*pair, mode) for mode in ("VCP", "HCP") for pair in EM34_FREQUENCY_HZ.items())

_meter = lru_cache(maxsize=64)(Conductivity)


def depths_ahead_m(
    model: Model, read: Sequence[Coils], left: Sequence[Coils], profile: Profile
) -> list[float]:
    """The depth that would be seen with each setting that is left, and last with all of them."""
    coils, limits = (*read, *left), profile.qc
    bottom_m = 2.0 * max(pair.separation_m for pair in coils)
    test = reach.foreseen(model.earth, _meter(coils), limits.noise_ms_m, limits.error_floor, bottom_m)
    rows = np.arange(len(coils))
    choices = [(rows < len(read)) | (rows == row) for row in rows[len(read) :]] + [rows >= 0]
    return [test.depth_of(profile.goal.target, np.where(taken, test.error, np.inf)) for taken in choices]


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
    # Perpendicular receivers mark a boom whose coils are fixed: it has only what it has sent.
    fixed = any(pair.mode == "PRP" for pair in read)
    modes = {m: layout.fixed_modes(m) or ([] if fixed else ["VCP", "HCP"]) for m in pairs}
    return [
        Coils(separation_m, frequency_hz, mode, read[0].height_m)
        for mode in MODES
        for separation_m, frequency_hz in pairs.items()
        if mode in modes[separation_m] and (separation_m, mode) not in done
    ]
