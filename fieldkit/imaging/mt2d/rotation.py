"""Whether the ground under a line is 2D, and along which strike, by the sites' phase tensors.

The limits are empirical.
"""

from collections.abc import Sequence

import numpy as np

from fieldkit.data.profile import Profile
from fieldkit.qc.mt import MtCurve
from fieldkit.qc.mt.dimensionality import SKEW_3D_DEG, PhaseTensor, phase_tensor
from fieldkit.qc.mt.site import Site

_CLEAR_SPLIT = 2.0  # errors. A rounder ellipse has no direction.
_FEWEST_CLEAR = 0.1  # of the tensors: twice as many as noise alone would give
_AGREEMENT = (
    0.5  # the length of the mean direction, which is 1 if all agree. It allows a spread of 17 degrees.
)
_NOTABLE_TURN_DEG = 10.0  # less mixes under 3 % of one mode into the other
_SHARE_3D = 0.2  # of a site's frequencies, and at least two of them
_MOST_NAMED = 6


def line_azimuth_deg(site: Site, azimuth_deg: float | None) -> float:
    """The line's direction, counted as the site's own axes are. If either is unknown, it is the site's x."""
    if site.azimuth_deg is None:
        return 0.0
    return site.azimuth_deg if azimuth_deg is None else azimuth_deg


def turn_to_strike_deg(
    curves: Sequence[MtCurve], azimuth_deg: float | None, profile: Profile, notes: list[str]
) -> float:
    """How far to turn x clockwise from the line. Of the two axes, the strike is the one that crosses it."""
    asked, whole = profile.imaging.mt_strike == "tensor", [each for each in curves if each.site.has_tensor]
    tensors = [phase_tensor(each.site, profile.qc.error_floor) for each in whole]
    notes += _three_dimensional([each.sounding.station.name for each in whole], tensors)
    turn_deg = _mean_turn_deg(tensors, [line_azimuth_deg(each.site, azimuth_deg) for each in whole])
    if turn_deg is None:
        if asked:
            cause = "show no one strike" if whole else "need all four impedances, which no site has"
            notes.append(f"The phase tensors {cause}, so the sites were turned to the line.")
        return 0.0
    strike = f"The phase tensor's strike is {90 + turn_deg:.0f} degrees clockwise from the line"
    if azimuth_deg is not None:
        strike += f", at an azimuth of {round(azimuth_deg + 90 + turn_deg) % 180}"
    if asked:
        notes.append(f"{strike}. The sites were turned to it, and x is still the distance along the line.")
    elif abs(turn_deg) > _NOTABLE_TURN_DEG:
        notes.append(f"{strike}. To turn the sites to it, use --set mt_strike=tensor.")
    return turn_deg if asked else 0.0


def _mean_turn_deg(tensors: list[PhaseTensor], lines_deg: list[float]) -> float | None:
    """From -45 to 45. Axes repeat every 90 degrees, so it is four times their angles that are averaged."""
    total, weight, count = 0j, 0.0, 0
    for tensor, line_deg in zip(tensors, lines_deg, strict=True):
        clear = (tensor.split_deg > _CLEAR_SPLIT * tensor.split_error_deg) & ~tensor.is_3d
        axes = np.exp(4j * np.radians(tensor.strike_deg[clear] - line_deg))
        total += complex(tensor.split_deg[clear] @ axes)
        weight, count = weight + tensor.split_deg[clear].sum(), count + int(clear.sum())
    if count <= _FEWEST_CLEAR * sum(len(each.frequency_hz) for each in tensors):
        return None
    return float(np.angle(total, deg=True) / 4) if abs(total) > _AGREEMENT * weight else None


def _three_dimensional(names: list[str], tensors: list[PhaseTensor]) -> list[str]:
    skewed = {
        at: each.frequency_hz[each.is_3d]
        for at, each in enumerate(tensors)
        if each.is_3d.sum() >= max(_SHARE_3D * len(each.frequency_hz), 2)
    }
    if not skewed:
        return []
    low_hz, high_hz = np.quantile(np.concatenate(list(skewed.values())), [0.1, 0.9], method="nearest")
    named = ", ".join(names[at] for at in list(skewed)[:_MOST_NAMED]) + " and more" * (
        len(skewed) > _MOST_NAMED
    )
    return [
        f"The data are 3D at {len(skewed)} of {len(names)} sites ({named}): the phase tensor's skew is over "
        f"{SKEW_3D_DEG:g} degrees, mostly from {low_hz:.4g} to {high_hz:.4g} Hz. "
        "Bodies beside the line may be drawn under it."
    ]
