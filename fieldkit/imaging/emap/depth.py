"""From apparent resistivity against period to mean conductivity against depth (Gomez-Trevino 1996).

At two periods, the shorter first, let s = 1 / rho_a in S/m and z = sqrt(rho_a / (omega mu0)) in m. Then

    mean conductivity from z1 to z2 = (s2 z2 - s1 z1) / (z2 - z1)

Adjacent periods give the Niblett-Bostick transform. Periods farther apart trade resolution for less noise.
"""

from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.earth import MU0
from fieldkit.data.section import Section

_CELLS_PER_DECADE = 16  # of depth: finer than the estimates resolve, so that the section is drawn smoothly
_DECADES_APART = 100  # between columns, once they are laid end to end so that one search serves them all
_TIE_DECADES = 1e-6  # of two periods equally near, rounding must not choose: the longer wins
_HALF_SEEN_ERROR = 0.5  # the relative error at which coverage is a half


@dataclass(frozen=True, eq=False)
class DepthEstimates:
    """Each is the reciprocal of the mean conductivity between two depths, under one column."""

    column: Integers
    top_m: Floats
    bottom_m: Floats
    resistivity_ohm_m: Floats
    relative_error: Floats
    dropped: int  # negative, or no deeper at the longer period

    @property
    def depth_m(self) -> Floats:
        return (self.top_m + self.bottom_m) / 2


def bostick_depth_m(rho_a_ohm_m: Floats, frequency_hz: Floats) -> Floats:
    """sqrt(rho_a / (omega mu0)), which is the skin depth over sqrt(2) (Bostick 1977)."""
    return np.sqrt(rho_a_ohm_m / (2 * np.pi * frequency_hz * MU0))


def to_depth(
    frequency_hz: Floats, rho_a_ohm_m: Floats, relative_error: Floats, decades: float
) -> DepthEstimates:
    """Transform soundings that stand in columns, with falling frequencies and NaN for blanks.

    >>> rho = np.full((3, 1), 100.0)
    >>> found = to_depth(np.array([1000.0, 100, 10]), rho, 0 * rho, 1)
    >>> found.depth_m.round(), found.resistivity_ohm_m.round()
    (array([234., 741.]), array([100., 100.]))
    """
    column, first, second = _period_pairs(-np.log10(frequency_hz), np.isfinite(rho_a_ohm_m), decades)
    depth_m = bostick_depth_m(rho_a_ohm_m, frequency_hz[:, None])
    z1, z2 = depth_m[first, column], depth_m[second, column]
    s1, s2 = 1 / rho_a_ohm_m[first, column], 1 / rho_a_ohm_m[second, column]
    good = (z2 > z1) & (s2 * z2 > s1 * z1)
    column, first, second = column[good], first[good], second[good]
    z1, z2, s1, s2 = z1[good], z2[good], s1[good], s2[good]
    mean = (s2 * z2 - s1 * z1) / (z2 - z1)
    # As z goes with 1/sqrt(s), d mean / d ln s is z (s + mean) / 2 (z2 - z1), negative for the first.
    from_first = z1 * (s1 + mean) * relative_error[first, column]
    from_second = z2 * (s2 + mean) * relative_error[second, column]
    error = np.hypot(from_first, from_second) / (2 * (z2 - z1) * mean)
    return DepthEstimates(column, z1, z2, 1 / mean, error, int((~good).sum()))


def _period_pairs(log_period: Floats, known: Mask, decades: float) -> tuple[Integers, Integers, Integers]:
    """Column and rows of periods about `decades` apart, or half the column's span if that is less."""
    column, row = np.nonzero(known.T)
    place = column * _DECADES_APART + log_period[row]
    first, last = np.searchsorted(column, column), np.searchsorted(column, column, "right") - 1
    apart = np.minimum(decades, (place[last] - place[first]) / 2)
    after = np.minimum(np.searchsorted(place, place + apart), last)
    nearer = place + apart - place[after - 1] < place[after] - place - apart - _TIE_DECADES
    own = np.arange(len(place))
    partner = np.maximum(after - nearer, own + 1)
    # Of the periods too near the end to have a partner so far on, the first still takes the last.
    ends = (own > first) & (np.roll(partner, 1) >= last)
    paired = (partner <= last) & ~ends
    return column[paired], row[paired], row[partner[paired]]


def as_section(estimates: DepthEstimates, x_m: Floats, spacing_m: float, ground_m: Floats | None) -> Section:
    """Estimates interpolated in log depth onto cells, which keep their depths as the line grows."""
    if not estimates.column.size:
        none = np.zeros(0)
        return Section(none, none, none, none, none, relative_error=none, coverage=none)
    log_depth = np.log10(estimates.depth_m)
    place = estimates.column * _DECADES_APART + log_depth
    order = np.argsort(place)
    place, levels = place[order], np.floor(log_depth * _CELLS_PER_DECADE).astype(int)[order]
    column, level, before, after = _cells(estimates.column[order], levels)
    top_m, bottom_m = 10 ** (level / _CELLS_PER_DECADE), 10 ** ((level + 1) / _CELLS_PER_DECADE)
    # Where estimates were dropped, depths that neither neighbour averages over stay blank.
    seen = (top_m <= estimates.bottom_m[order[before]]) | (bottom_m >= estimates.top_m[order[after]])
    column, top_m, bottom_m = column[seen], top_m[seen], bottom_m[seen]
    ends = np.searchsorted(estimates.column[order], [column, column + 1])
    centre = column * _DECADES_APART + np.log10((top_m + bottom_m) / 2)
    centre = np.clip(centre, place[ends[0]], place[ends[1] - 1])
    error = np.interp(centre, place, estimates.relative_error[order])
    return Section(
        x_m[column] - spacing_m / 2,
        x_m[column] + spacing_m / 2,
        top_m,
        bottom_m,
        np.exp(np.interp(centre, place, np.log(estimates.resistivity_ohm_m[order]))),
        relative_error=error,
        coverage=1 / (1 + (error / _HALF_SEEN_ERROR) ** 2),
        ground_m=None if ground_m is None else ground_m[column],
    )


def _cells(column: Integers, level: Integers) -> tuple[Integers, Integers, Integers, Integers]:
    """Column and level of every cell from each sorted estimate down to the next, and those two estimates."""
    own = np.arange(len(column))
    following = own + np.append(np.diff(column) == 0, False)
    counts = np.where(following > own, level[following] - level, 1)
    before = np.repeat(own, counts)
    steps = np.arange(len(before)) - np.repeat(np.cumsum(counts) - counts, counts)
    return column[before], level[before] + steps, before, following[before]
