"""Simulated resistivity meters, and a simulated line with one bad electrode."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np

from fieldkit.acquire.routines.dc.spreads import next_spread, planned
from fieldkit.data.dc import DcReading
from fieldkit.data.earth import Earth
from fieldkit.data.profile import Profile
from fieldkit.physics.dc.layered import Chargeability, Resistivity
from fieldkit.simulate import ground
from fieldkit.simulate.server import Answer, Script
from fieldkit_drivers import lippmann, terrameter
from fieldkit_drivers.dialogue import Ground

EMULATORS = {"lippmann": lippmann.Emulator, "terrameter": terrameter.Emulator}
BAD_ELECTRODE_M = 55.0


def _measure(spread: DcReading, earth: Earth, random: np.random.Generator) -> Ground:
    meter = Resistivity(np.array([spread.distances_m]))
    rho_ohm_m = meter(earth).values[0] * random.normal(1, 0.015)
    return Ground(
        rho_ohm_m / (spread.k_m or np.inf),
        1000 * Chargeability(meter)(earth).values[0] + random.normal(0, 0.2),
    )


def sounding(profile: Profile) -> Iterator[tuple[DcReading, Ground]]:
    """The profile's plan, step by step."""
    random, taken = np.random.default_rng(7), list[DcReading]()
    while spread := next_spread(taken, profile):
        taken.append(spread)
        yield spread, _measure(spread, ground.valley(), random)


def emulator(profile: Profile) -> Answer:
    """A meter cannot know where its electrodes are: this one assumes that the crew follows the plan."""
    grounds = cycle(found for _, found in sounding(profile))
    return EMULATORS[profile.driver](grounds.__next__).feed  # type: ignore[no-any-return, attr-defined]


def text_sounding(profile: Profile) -> Script:
    """In the lines of the profile `text-example`."""
    for spread, found in sounding(profile):
        place = f"AB/2={spread.ab2_m:g} MN/2={spread.mn2_m:g}"
        yield 1.2, f"{place} V={100 * found.resistance_ohm:.5g}mV I=100mA\r\n".encode()


def syscal_line(profile: Profile) -> Script:
    """A dipole-dipole line and then its reciprocals, as the rows of a Prosys export."""
    random, times_s = np.random.default_rng(4), 0.12 + 0.08 * (np.arange(8) + 0.5)
    windows = [f"{name}{number}" for name in ("M", "TM") for number in range(1, 9)]
    yield 0, ",".join(["Spa.1,Spa.2,Spa.3,Spa.4,Rho,Dev.,M,Vp,In,Mdly", *windows]).encode() + b"\r\n"
    normal = planned(profile)
    spreads = [*normal, *(replace(each, a=each.m, b=each.n, m=each.a, n=each.b) for each in normal)]
    for number, spread in enumerate(spreads):
        found = _measure(
            spread, ground.buried_channel(float(np.mean(np.array(spread.positions_m, float)))), random
        )
        bad = BAD_ELECTRODE_M in spread.positions_m
        resistance_ohm = found.resistance_ohm * np.exp(random.normal(0, 0.35) * bad)
        decay = times_s**-0.6 / np.mean(times_s**-0.6) * found.chargeability_mv_v
        values = [resistance_ohm * (spread.k_m or 0), random.uniform(0.1, 0.6), found.chargeability_mv_v]
        row = [*spread.positions_m, *values, 200 * resistance_ohm, 200, 120, *decay, *[80] * 8]
        yield 1.0 * (number % 8 == 0), ",".join(f"{value:.6g}" for value in row).encode() + b"\r\n"
