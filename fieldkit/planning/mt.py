"""AMT layouts."""

from collections.abc import Sequence

import numpy as np

from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.planning.layout import PlannedSite, TrialLayout

_FREQUENCY_HZ = [float(f"{each:.3g}") for each in np.geomspace(1e5, 10, 25)]
_FEWEST_FREQUENCIES, _STEP = 13, 3  # two decades, then half a decade at a time
_CAUTION = "Static shift is not simulated. It scales every depth, unless EMAP or a TEM sounding removes it."


def designs(site: PlannedSite) -> list[TrialLayout]:
    """Low frequencies take the time, so a site may stop short of them."""
    frequencies_hz = sorted(set(site.profile.layout.frequency_hz or _FREQUENCY_HZ), reverse=True)
    counts = [*range(_FEWEST_FREQUENCIES, len(frequencies_hz), _STEP), len(frequencies_hz)]
    return [_design(site, frequencies_hz[:count]) for count in counts]


def _design(site: PlannedSite, frequencies_hz: Sequence[float]) -> TrialLayout:
    z = impedance_ohm(site.earth, np.array(frequencies_hz))
    tensor = z[:, None] * np.array([0, 1, -1, 0])
    reading = MtReading(
        frequency_hz=tuple(frequencies_hz), z_re_ohm=rows(tensor.real), z_im_ohm=rows(tensor.imag)
    )
    return TrialLayout(
        f"{len(z)} frequencies from {frequencies_hz[0]:g} down to {frequencies_hz[-1]:g} Hz",
        [{"frequency_hz": each} for each in frequencies_hz],
        [reading],
        line_per_depth=2 * site.profile.imaging.emap_c[-1],
        caution=_CAUTION,
    )
