"""Where a file's electrodes really are: counted from 0, remote under a made-up position, or buried."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median

from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS
from fieldkit.formats.tables.instrument_table import InstrumentTable, Numbers

Point = tuple[float, float, float]
Spread = Sequence[Point | None]  # A, B, M and N; None for a remote
Coordinates = Sequence[Sequence[float | None]]

_NINES = [10.0**digits - 1 for digits in range(3, 9)]
_FAR = 1e5  # in m, and in hundreds of line lengths: no cable reaches there
_CLEAR_STEPS = 3  # beyond the line's end. Nearer, it may be a real electrode that stays put.
_FEWEST_IN_A_HOLE = 3


def spreads_of(x: Coordinates, y: Coordinates, z: Coordinates) -> list[Spread]:
    """From four columns of each coordinate. An electrode with no x is a remote."""
    electrodes = (
        [None if p is None else (p, q or 0.0, r or 0.0) for p, q, r in zip(*axes, strict=True)]
        for axes in zip(x, y, z, strict=True)
    )
    return list(zip(*electrodes, strict=True))


def without_remotes(columns: Coordinates) -> list[Numbers]:
    """A position of all nines is a remote, unless the line itself reaches there."""
    places = {x for column in columns for x in column if x is not None}
    others = sorted(x for x in places if abs(x) not in _NINES)
    reach_m = 2 * max((right - left for left, right in pairwise(others)), default=0)
    nines = (x for x in places if abs(x) in _NINES)
    remotes = {x for x in nines if abs(x) > 1e6 or all(abs(x - other) > reach_m for other in others)}
    return [[None if x in remotes else x for x in column] for column in columns]


def numbered(
    electrodes: Sequence[Sequence[int]], places: Mapping[int, Point], table: InstrumentTable
) -> list[Spread]:
    """From electrode numbers. Unless the list has them, 0 and all nines are remotes."""
    known: dict[int, Point | None] = {**dict.fromkeys([0, *map(int, _NINES)]), **places}
    table.refuse(
        [
            line.error(f"electrode {min(set(numbers) - known.keys())} is not in the file's list of positions")
            for line, numbers in zip(table.lines, electrodes, strict=True)
            if not known.keys() >= set(numbers)
        ]
    )
    return [(known[a], known[b], known[m], known[n]) for a, b, m, n in electrodes]


def from_one(
    electrodes: list[tuple[int, ...]], listed: int | None, notes: list[str]
) -> list[tuple[int, ...]]:
    """The numbers, plus one if they count from 0. `listed` is how many positions the file has.

    Arrays move along a line. So the next reading has 1 for a real electrode 0, and 0 again for a remote.
    """
    rows = set(electrodes)
    zeros = [row for row in rows if 0 in row]
    if not zeros or max(map(max, rows)) == listed:
        return electrodes
    real = sum(tuple(number + 1 for number in row) in rows for row in zeros)
    remote = sum(tuple(number and number + 1 for number in row) in rows for row in zeros)
    never_remote = any(row[0] == 0 or row[2] == 0 for row in zeros) and len(zeros) < len(rows) / 2
    if real > remote or (real == remote and never_remote):
        notes.append("The electrodes are counted from 0, so 0 is the first of them and not a remote.")
        return [tuple(number + 1 for number in row) for row in electrodes]
    return electrodes


def without_placeholders(
    spreads: Sequence[Spread], worked: Sequence[float | None], notes: list[str]
) -> Sequence[Spread]:
    """A B or N at 0, at -1 or absurdly far, where no other electrode ever is, stands for a remote.

    `worked` is the file's own K, as rho_a over R, where it gives both. That settles a doubt.
    """
    moving = sorted({point[0] for spread in spreads for point in (spread[0], spread[2]) if point})
    if len(moving) < _CLEAR_STEPS:
        return spreads
    step_m, length_m = median(right - left for left, right in pairwise(moving)), moving[-1] - moving[0]
    uses = Counter(point for spread in spreads for point in (spread[1], spread[3]) if point)
    for point, count in uses.items():
        beyond_m = max(moving[0] - point[0], point[0] - moving[-1])
        absurd = beyond_m > max(_FAR, 100 * length_m)
        # In a real array, the electrodes take turns at B. This one stands still while its partner moves on.
        stays = point[0] in (0, -1) and not any(point[1:]) and count > max(len(spreads) / 2, _CLEAR_STEPS)
        stays = (
            stays
            and len({row[0] if row[1] == point else row[2] for row in spreads if point in row})
            >= _CLEAR_STEPS
        )
        if not (absurd or stays):
            continue
        without = [
            [None if each == point and at % 2 else each for at, each in enumerate(row)] for row in spreads
        ]
        clashes = any(row[1::2].count(point) and point in row[::2] for row in spreads)
        verdict = _fits_better(without, spreads, worked)
        if absurd or (
            verdict if verdict is not None else clashes or point[0] == -1 or beyond_m > _CLEAR_STEPS * step_m
        ):
            notes.append(f"A B or N at {point[0]:g} is taken as a remote electrode, infinitely far.")
            spreads = without
        elif verdict is None:
            notes.append(
                "B or N stays at 0, and is taken as a real electrode. For a remote, leave its cells empty."
            )
    return spreads


def _fits_better(
    one: Sequence[Spread], other: Sequence[Spread], worked: Sequence[float | None]
) -> bool | None:
    rows = [at for at, k_m in enumerate(worked) if k_m and one[at] != other[at]][:50]
    misses = [
        sum(abs(abs(_inverse_k(each[at]) * (worked[at] or 0)) - 1) for at in rows) for each in (one, other)
    ]
    return misses[0] < misses[1] if rows else None


def _inverse_k(spread: Spread) -> float:
    pairs = ((sign, spread[i], spread[j]) for sign, (i, j) in zip(POLE_SIGNS, POLE_PAIRS, strict=True))
    return sum(sign / (math.dist(p, q) or 1e-9) for sign, p, q in pairs if p and q) / (2 * math.pi)


def borehole_depths_m(spreads: Sequence[Spread], notes: list[str]) -> dict[Point, float]:
    """Electrodes that stand above one another are down a hole. Files do not say where the surface is."""
    points = {point for spread in spreads for point in spread if point}
    holes = defaultdict(set)
    for x, y, z in points:
        holes[x, y].add(z)
    stacked = {place for place, levels in holes.items() if len(levels) >= _FEWEST_IN_A_HOLE}
    if not stacked:
        return {}
    lowest, top = (pick(z for _, _, z in points) for pick in (min, max))
    # Elevations would all lie far from 0, and those of the surface would be the greatest.
    if 0 <= lowest < top / 2 and not any(z for x, y, z in points if (x, y) not in stacked):
        notes.append(
            "Some electrodes are buried in boreholes. Their z is taken as a depth, and K allows for it."
        )
        return {point: point[2] for point in points}
    level = max(top, 0.0)
    notes.append(
        f"Some electrodes are buried in boreholes. K allows for that, with the surface at z = {level:g}."
    )
    return {point: level - point[2] for point in points if point[:2] in stacked}
