"""TEM layouts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from fieldkit.acquire.drivers import settings_of
from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.tem.reading import Gates, TemReading
from fieldkit.methods import METHODS
from fieldkit.physics.tem.decay import Decay
from fieldkit.planning.layout import PlannedSite, TrialLayout, listed
from fieldkit.qc.tem import setup

_LOOPS_M = ((40.0,), (100.0,))
_CURRENT_A = 3.0  # what a battery transmitter drives
_RATES_HZ = (285.0, 30.0, 3.0)
_RATE_STEP = 5.0  # the gates of a rate span two decades, so closer rates add little
_FEW_SWEEPS, _MANY_SWEEPS, _NOISE_RECORDS = 16, 64, 8


def designs(site: PlannedSite) -> list[TrialLayout]:
    """Lower rates first, then more sweeps, and only then a larger loop."""
    layout, found = site.profile.layout, []
    if len(layout.loop_m) > 2 or len(layout.offset_m) > 2:
        raise FieldkitError("loop_m and offset_m hold one number or two")
    for loop_m in [layout.loop_m] if layout.loop_m else _LOOPS_M:
        decays = [_decay(site, loop_m, *rate) for rate in _gates_s(site.profile).items()]
        for sweeps in (_FEW_SWEEPS, _MANY_SWEEPS):
            useful = _useful_rates(site, decays, sweeps)
            counts = range(1, useful + 1) if sweeps == _FEW_SWEEPS else [useful]
            found += [_design(site, decays[:count], sweeps) for count in counts]
    return found


def _gates_s(profile: Profile) -> dict[float, Gates]:
    """By repetition rate, highest first: the profile's own gates, or else twenty ordinary ones."""
    known: Mapping[float, Gates] = {}
    if profile.driver and "gate_times_us" in profile.decoder:
        known = settings_of(profile).gate_times_us
    rates_hz: list[float] = []
    for rate_hz in sorted(known or _RATES_HZ, reverse=True):
        if not rates_hz or rate_hz * _RATE_STEP <= rates_hz[-1]:
            rates_hz.append(rate_hz)
    chosen_hz = profile.layout.base_frequency_hz
    return {
        rate_hz: tuple(np.divide(known.get(rate_hz, np.geomspace(2e3, 2e5, 20) / rate_hz), 1e6).tolist())
        for rate_hz in ([chosen_hz] if chosen_hz else rates_hz)
    }


def _decay(site: PlannedSite, loop_m: tuple[float, ...], rate_hz: float, time_s: Gates) -> TemReading:
    """A sweep with no noise."""
    bare = TemReading(
        time_s=time_s,
        v_per_a_m2=(),
        current_a=site.current_a or _CURRENT_A,
        loop_m=loop_m,
        base_frequency_hz=rate_hz,
        time_zero="ramp_end",
    )
    sweep = cast(TemReading, METHODS[bare.method].complete(bare, site.profile.layout))
    if sweep.receiver == "offset" and not sweep.offset_m:
        raise FieldkitError("an offset receiver needs its place", "Add --set offset_m=X,Y, from the centre.")
    values = sweep.turns * Decay([setup.channel_of(sweep, range(len(time_s)))])(site.earth).values
    return replace(sweep, v_per_a_m2=tuple(values.tolist()))


def _noise(site: PlannedSite, decay: TemReading) -> Floats:
    """In one sweep, in V/m²."""
    return np.asarray(site.noise_v_m2 / np.sqrt(np.array(decay.time_s) / 1e-3))


def _useful_rates(site: PlannedSite, decays: list[TemReading], sweeps: int) -> int:
    """A lower rate helps only while the last gate of the one before stands above the noise."""
    for count, decay in enumerate(decays, 1):
        floor = site.profile.qc.signal_to_noise * _noise(site, decay)[-1] / np.sqrt(sweeps)
        if abs(decay.v_per_a_m2[-1]) * (decay.current_a or 1.0) < floor:
            return count
    return len(decays)


def _recorded(site: PlannedSite, decay: TemReading, sweeps: int) -> list[TemReading]:
    """Noise records, then sweeps. Their noise comes in opposite pairs, which scatter but do not bias."""
    draws = np.random.default_rng(0).normal(size=(sweeps // 2, len(decay.time_s)))
    noise = _noise(site, decay) * draws / np.sqrt(np.mean(draws**2, axis=0))
    values = np.array(decay.v_per_a_m2) + np.vstack([noise, -noise]) / (decay.current_a or 1.0)
    return [
        *(replace(decay, v_per_a_m2=tuple(row), noise=True) for row in noise[:_NOISE_RECORDS].tolist()),
        *(replace(decay, v_per_a_m2=tuple(row)) for row in values.tolist()),
    ]


def _design(site: PlannedSite, decays: list[TemReading], sweeps: int) -> TrialLayout:
    first = decays[0]
    sides_m, rates_hz = first.loop_m or (), [decay.base_frequency_hz or 0.0 for decay in decays]
    receiver = first.receiver or ("offset" if first.offset_m else "central")
    loop = f"{sides_m[0]:g} x {sides_m[-1]:g}"
    turns = f" of {first.turns:g} turns" if first.turns != 1 else ""
    common = {"loop_m": loop, "turns": first.turns, "receiver": receiver, "current_a": first.current_a}
    stack = {"sweeps": sweeps, "noise_records": _NOISE_RECORDS}
    return TrialLayout(
        f"a {loop} m {receiver} loop{turns} at {first.current_a:g} A, "
        f"{sweeps} sweeps at {listed(rates_hz)} Hz",
        [common | {"base_frequency_hz": rate_hz} | stack for rate_hz in rates_hz],
        [sweep for decay in decays for sweep in _recorded(site, decay, sweeps)],
    )
