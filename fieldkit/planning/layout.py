"""One way to measure a station."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fieldkit.data.earth import Earth
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading

NOISE_V_M2 = 4e-9  # a quiet rural site


@dataclass(frozen=True)
class PlannedSite:
    earth: Earth
    profile: Profile
    noise_v_m2: float = NOISE_V_M2  # in one TEM sweep, at 1 ms
    current_a: float | None = None  # of a TEM transmitter


@dataclass(frozen=True)
class TrialLayout:
    """A layout, and its simulated readings. They stack to the exact response, so no luck enters a verdict."""

    text: str
    rows: list[dict[str, Any]]  # the measuring plan
    readings: Sequence[Reading] = field(repr=False)
    line_per_depth: float | None = None  # metres of EMAP line for each metre of depth
    caution: str = ""


def listed(values: Sequence[float]) -> str:
    """
    >>> listed([10, 20, 40.0])
    '10, 20 and 40'
    """
    *most, last = (f"{value:g}" for value in values)
    return f"{', '.join(most)} and {last}" if most else last
