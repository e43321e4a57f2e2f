"""Which four readings of a line make each focused datum, and which are missing.

Electrodes are counted in steps along the line. A spread is a row of its centre C, the length of
MC and CN, the length of the current dipoles, and the gap between those and M or N.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.qc.dc.line import LineCurve
from fieldkit.qc.dc.line.geometry import REMOTE, geometry
from fieldkit.qc.dc.sounding import layout_of

NOT_MEASURED = "not measured"
_ABSENT = -1
_NEARLY_WHOLE = 0.1  # of a step: a gap this near to several steps is where electrodes were left out
_MOST_NAMED = 4


@dataclass(frozen=True)
class MissingReading:
    """A reading that a focused datum lacks. Its reciprocal would do as well."""

    a: float
    b: float
    m: float
    n: float
    level: float
    why: str


class Dipoles:
    """The dipole-dipole points of a line, whatever their electrode order or direction."""

    def __init__(self, line: LineCurve) -> None:
        self.line = line
        self.along_m, abmn = _in_steps(line)
        left, right = np.sort(abmn[:, :2]), np.sort(abmn[:, 2:])
        places = np.where(left[:, :1] < right[:, :1], np.hstack([left, right]), np.hstack([right, left]))
        points = np.flatnonzero((places[:, 0] != REMOTE) & (np.diff(places) > 0).all(axis=1))
        self._points = points[np.argsort(self._key(places[points]))]
        self._places = places[self._points]
        self._usable = np.array([not point.cut for point in line.points] + [False])  # the last: _ABSENT

    def __len__(self) -> int:
        return len(self._points)

    @cached_property
    def complete(self) -> tuple[Integers, Integers]:
        """The spreads whose readings all passed QC, by centre, and the four points of each."""
        spreads = self._on_line(self._spreads()[0])
        points = self._find(readings_of(spreads))
        whole = np.flatnonzero(self._usable[points].all(axis=1))
        whole = whole[np.lexsort(spreads[whole].T[::-1])]
        return spreads[whole], points[whole]

    def missing(self) -> list[MissingReading]:
        """What would complete the spreads of which at least half was measured."""
        places = readings_of(np.unique(self._on_line(np.vstack(self._spreads())), axis=0))
        points = self._find(places)
        begun = (points != _ABSENT).sum(axis=1, keepdims=True) >= 2
        wanted = np.unique(places[begun & ~self._usable[points]], axis=0)
        return [
            MissingReading(
                a, b, m, n, level, NOT_MEASURED if point == _ABSENT else self.line.points[point].cut
            )
            for (b, a, m, n), level, point in zip(
                self.along_m[wanted].tolist(),
                ((wanted[:, 2] - wanted[:, 1]) / (wanted[:, 3] - wanted[:, 2])).tolist(),
                self._find(wanted).tolist(),
                strict=True,
            )
        ]

    def _spreads(self) -> list[Integers]:
        """The spread that each point would serve, in each of the four roles of `readings_of`."""
        left, gap, right = np.diff(self._places).T
        first, second, third, fourth = self._places.T
        roles = (
            (fourth, right, left, gap),
            (third, right, left, gap - right),
            (first, left, right, gap),
            (second, left, right, gap - left),
        )
        return [np.column_stack(role) for role in roles]

    def _on_line(self, spreads: Integers) -> Integers:
        centre, reach = spreads[:, 0], spreads[:, 1:].sum(axis=1)
        inside = spreads[(spreads[:, 3] > 0) & (centre >= reach) & (centre + reach < len(self.along_m))]
        return np.asarray(inside[np.isfinite(self.along_m[readings_of(inside)]).all(axis=(1, 2))])

    def _key(self, places: Integers) -> Integers:
        return np.asarray(places @ len(self.along_m) ** np.arange(4, dtype=np.int64))

    def _find(self, places: Integers) -> Integers:
        known, keys = self._key(self._places), self._key(places)
        at = np.searchsorted(known, keys).clip(max=len(known) - 1)
        return np.where(known[at] == keys, self._points[at], _ABSENT)


def readings_of(spreads: Integers) -> Integers:
    """The electrodes, left to right, of the near and far channel of the left source, then of the right.

    >>> readings_of(np.array([[3, 1, 1, 1]])).tolist()
    [[[0, 1, 2, 3], [0, 1, 3, 4], [3, 4, 5, 6], [2, 3, 5, 6]]]
    """
    c, dipole, source, gap = spreads.T
    m, n = c - dipole, c + dipole
    left, right = (m - gap - source, m - gap), (n + gap, n + gap + source)
    return np.array([(*left, m, c), (*left, c, n), (c, n, *right), (m, c, *right)]).transpose(2, 0, 1)


@np.errstate(all="ignore")  # a faulty reading may have two electrodes in one place
def _in_steps(line: LineCurve) -> tuple[Floats, Integers]:
    """The position of each step, NaN where it has no electrode, and each point's A, B, M and N in steps."""
    nowhere = np.empty(0), np.full((len(line.points), 4), REMOTE)
    if len(line.electrodes) < 4:
        return nowhere
    found = geometry([layout_of(point) for point in line.points])
    gaps_m = np.diff(found.along_m)
    if gaps_m.min() <= 0:  # a grid, or boreholes
        return nowhere
    gaps = gaps_m / np.sort(gaps_m)[(len(gaps_m) - 1) // 2]
    counts = np.where(abs(gaps - gaps.round()) < _NEARLY_WHOLE, gaps.round(), 1).clip(1, len(gaps))
    steps = np.append(0, np.cumsum(counts)).astype(np.intp)
    along_m = np.full(steps[-1] + 1, np.nan)
    along_m[steps] = found.along_m
    return along_m, np.append(steps, REMOTE)[found.abmn]


def in_brief(missing: Sequence[MissingReading]) -> list[str]:
    """A sentence for each reason why readings are missing."""
    sentences = []
    for why in dict.fromkeys(each.why for each in missing):
        own = [each for each in missing if each.why == why]
        if len(own) <= _MOST_NAMED:
            named = "; ".join(f"ABMN {each.a:g} {each.b:g} {each.m:g} {each.n:g}" for each in own)
        else:
            kinds = Counter(f"n = {each.level:.3g} with MN {each.n - each.m:.2g} m" for each in own)
            common = kinds.most_common(_MOST_NAMED)
            rest = len(own) - sum(count for _, count in common)
            named = ", ".join(f"{count} at {kind}" for kind, count in common) + f", {rest} others" * (
                rest > 0
            )
        reason = why if why == NOT_MEASURED else f"left out by QC, {why}"
        sentences.append(f"Missing readings ({reason}): {named}.")
    return sentences
