"""Simulated conductivity meters."""

from collections.abc import Callable
from itertools import count, islice

import numpy as np

from fieldkit.acquire.drivers import settings_of
from fieldkit.data.profile import Profile
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.simulate import ground
from fieldkit.simulate.gps import WALK_M_S
from fieldkit.simulate.server import Script
from fieldkit_drivers import dualem, em34

_RECORDS_PER_SETTING = 24
_DUALEM_RATE_HZ = 10  # as one published rig runs


def em34_line(profile: Profile, stations: int | None = None) -> Script:
    """A crew that works the six settings at each station, with noise and the odd spike."""
    random, settings, layout = np.random.default_rng(34), settings_of(profile), profile.layout
    pairs = zip(layout.separation_m, layout.frequency_hz, strict=True)
    coils = [Coils(*pair, mode) for pair in pairs for mode in ("VCP", "HCP")]
    meter = Conductivity(coils)
    for number in islice(count(), stations):
        x_m = profile.work.first_station_m + number * profile.work.station_step_m
        for pair, true in zip(coils, meter(ground.coastal_plain(x_m)).values, strict=True):
            values = true * random.normal(1, 0.008) + random.normal(
                0, 0.012 * pair.separation_m, _RECORDS_PER_SETTING
            )
            values += 9 * (random.random(_RECORDS_PER_SETTING) < 0.02)
            for value in values:
                yield (
                    0.09,
                    em34.encode(
                        settings, value, pair.separation_m, pair.mode, em34.finest_range(settings, true)
                    ),
                )


def walked_line(profile: Profile, rate_hz: float, encode: Callable[..., bytes]) -> Script:
    random, layout = np.random.default_rng(31), profile.layout
    mode = layout.mode or "HCP"
    meter = Conductivity(
        [Coils(s, layout.frequency_hz[0], mode, layout.height_m or 0) for s in layout.separation_m]
    )
    for number in count():
        values = meter(ground.coastal_plain(WALK_M_S * number / rate_hz)).values
        yield 1 / rate_hz, encode(*(values + random.normal(0, 0.15, len(values))), mode)


def dualem_line(profile: Profile) -> Script:
    """A walk, with a sentence for each array and then one for the temperature."""
    random, layout, arrays = np.random.default_rng(21), profile.layout, settings_of(profile).arrays
    meter = Conductivity(
        [
            Coils(separation_m, layout.frequency_hz[0], mode, layout.height_m or 0)
            for array in arrays.values()
            for separation_m, mode in ((array.hcp_m, "HCP"), (array.prp_m, "PRP"))
        ]
    )
    for number in count():
        values = meter(ground.coastal_plain(WALK_M_S * number / _DUALEM_RATE_HZ)).values
        pairs = (values + random.normal(0, 0.15, len(values))).reshape(-1, 2)
        minutes, seconds = divmod(number // _DUALEM_RATE_HZ, 60)
        time = f"{minutes // 60 % 24:02d}{minutes % 60:02d}{seconds:02d}"
        bodies = [
            f"PDLM{name},{time},{hcp:+.1f},+0.00,{prp:+.1f},+0.00"
            for name, (hcp, prp) in zip(arrays, pairs, strict=True)
        ]
        yield 1 / _DUALEM_RATE_HZ, b"".join(map(dualem.encode, [*bodies, "PDLMA,+12.80,+21.5,+0.0,+0.0"]))
