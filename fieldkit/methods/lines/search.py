"""The lines among some points.

Sites in single file are one line, however crooked. Otherwise the best family of parallel strips is taken
away, then the best among the rest, until chance could explain what is left. The limits are empirical.
"""

import math
from itertools import combinations

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.methods.lines import parallel
from fieldkit.methods.lines.single_file import is_narrow, is_walk, lone_line, passes, winds
from fieldkit.methods.lines.strip import FEWEST_SITES, Strip, fit, moves_m

_LINE_EVIDENCE = 1.0  # for one of a family
_FAMILY_EVIDENCE = 5.0  # for them all: it is the best of many directions
_LAYOUT_EVIDENCE = 0.3, 1.8  # for all families: so much for each site, and for the root of their number
_LEAST_SHARE = 0.7  # of the sites, which must lie on lines
_MOST_FAMILIES = 12
_STRAIGHT_ENOUGH = 0.15  # of the spacing: a lesser spread hardly tells a grid's rows from its columns
_STEP_POWER = 0.6  # closer sites against more sites: at 1, halving the step would count as doubling them
_ORDER_BONUS = 0.15  # for sites that are listed along a line: enough to decide a close call
_BEND_DEG = 35.0  # a sharper turn is a corner, between two lines
_SETTLING = 4  # rounds: each may dissolve a chance line, whose sites the next hands on
_OUT_OF_STEP = 4.0  # in ln likelihood, for each step that a site is out of its place along a line
_TAILS = 1.5  # bands: among thousands of sites, some lie outside the band by chance
_REACH = 6.0  # steps beyond a line's end, from which a lone site is no longer on it


def lines_among(points_m: Floats) -> list[Integers]:
    """The rows of each line. Strays are in none, and scattered points give no line. A winding walk is one.

    >>> grid = np.array([(east, north) for north in (0, 90, 180, 270) for east in (0, 90)], float)
    >>> [line.tolist() for line in lines_among(grid)]
    [[0, 2, 4, 6], [1, 3, 5, 7]]
    """
    _, first, place = np.unique(points_m @ [1, 1j], return_index=True, return_inverse=True)
    listed = np.sort(first)
    line_of = np.full(len(points_m), -1)
    lines = _of_places(points_m[listed] - points_m.mean(axis=0))
    for number, members in enumerate(lines):
        line_of[listed[members]] = number
    return [np.flatnonzero(line_of[first[place]] == number) for number in range(len(lines))]


def _of_places(points_m: Floats) -> list[Integers]:
    if (members := lone_line(points_m)) is not None:
        return [members]
    spacing_m = float(np.median(moves_m(np.hypot(*parallel.neighbour_steps_m(points_m).T))))
    free, strips, evidence = np.ones(len(points_m), bool), list[Strip](), 0.0
    for _ in range(_MOST_FAMILIES):
        if free.sum() < FEWEST_SITES or not (family := _best_family(points_m, free, spacing_m)):
            break
        evidence += sum(family.values())
        strips += _taken(points_m, free, sorted(family, key=family.__getitem__, reverse=True))
    strips = _joined(points_m, _settled(points_m, strips))
    on_lines = sum(len(strip.members) for strip in strips)
    by_chance = _LAYOUT_EVIDENCE[0] * len(points_m) + _LAYOUT_EVIDENCE[1] * math.sqrt(len(points_m))
    is_sure = on_lines >= _LEAST_SHARE * len(points_m) and evidence >= by_chance
    lines, whole = [strip.members for strip in _in_order(strips)] * is_sure, [np.arange(len(points_m))]
    if is_walk(points_m):
        return passes(lines, len(points_m)) or whole
    return lines or whole * (is_narrow(points_m) or winds(points_m))


def _best_family(points_m: Floats, free: Mask, spacing_m: float) -> dict[Strip, float]:
    """Parallel strips of the free points, each with its evidence."""
    rows, families = np.flatnonzero(free), []
    for angle in parallel.directions(points_m[rows], spacing_m):
        bunches = parallel.bunches(points_m[rows], angle, spacing_m)
        if len(bunches) == 1:  # seen askew, two close lines pass for one
            east, north = fit(points_m, rows).along
            bunches = parallel.bunches(points_m[rows], math.atan2(north, east), spacing_m)
        strips = (_trimmed(points_m, rows[each]) for each in bunches if len(each) >= FEWEST_SITES)
        family = {each: odds for each in strips if (odds := each.evidence(points_m, free)) > _LINE_EVIDENCE}
        if sum(family.values()) > _FAMILY_EVIDENCE:
            families.append(family)
    return max(families, key=lambda family: sum(_merit(each, spacing_m) for each in family), default={})


def _merit(strip: Strip, spacing_m: float) -> float:
    """A grid has lines both ways. Crews lay out few lines of many sites, and closer sites than lines."""
    spread = math.hypot(strip.spread_m / spacing_m, _STRAIGHT_ENOUGH)
    step = max(strip.length_m / (strip.places - 1) / spacing_m, 1)
    in_order = int((np.diff(np.sort(strip.members)) == 1).sum())
    return strip.places * math.log1p(strip.places / spread / step**_STEP_POWER) + _ORDER_BONUS * in_order


def _trimmed(points_m: Floats, members: Integers) -> Strip:
    """Without a lone site far beyond either end, which lies in line by chance."""
    strip = fit(points_m, members)
    along_m = strip.frame_m(points_m[members])[0]
    order, far = np.argsort(along_m), np.diff(np.sort(along_m)) > _REACH * strip.step_m
    if len(members) > FEWEST_SITES + 1 and (far[0] or far[-1]):
        return fit(points_m, members[order[int(far[0]) : len(members) - int(far[-1])]])
    return strip


def _taken(points_m: Floats, free: Mask, family: list[Strip]) -> list[Strip]:
    """Takes each strip's sites from the free ones. A line that is not quite parallel gathers its rest."""
    taken = []
    for strip in family:
        if free[strip.members].sum() < max(FEWEST_SITES, len(strip.members) / 2):
            continue
        strip = fit(points_m, strip.members[free[strip.members]])
        band_m = min(strip.band_m, strip.clear_m(points_m, free) / 2)
        while True:
            free[strip.members] = False
            along_m, across_m = strip.frame_m(points_m)
            more = free & (np.abs(across_m) < band_m) & (strip.beyond_m(along_m) < _REACH * strip.step_m)
            if not more.any():
                break
            strip = fit(points_m, np.r_[strip.members, np.flatnonzero(more)])
        taken.append(strip)
    return taken


def _settled(points_m: Floats, strips: list[Strip]) -> list[Strip]:
    """Gives each site to the line that explains it best. So a tie line gets back what others took first."""
    for _ in range(_SETTLING):
        least, owner = np.full(len(points_m), np.inf), np.full(len(points_m), -1)
        for number, strip in enumerate(strips):
            along_m, across_m = strip.frame_m(points_m)
            reach_m = max(_TAILS * strip.band_m, strip.step_m / 2)
            near = np.flatnonzero(
                (np.abs(across_m) < reach_m) & (strip.beyond_m(along_m) < _REACH * strip.step_m)
            )
            # Minus ln likelihood, in which a short line counts for less, as it may be chance.
            cost = (across_m[near] / strip.spread_m) ** 2 / 2 + math.log(strip.spread_m / strip.places)
            cost += _isolation(strip, along_m, near)
            better = cost < least[near]
            least[near[better]], owner[near[better]] = cost[better], number
        owned = (np.flatnonzero(owner == number) for number in range(len(strips)))
        fitted = (fit(points_m, each) for each in owned if len(each) >= FEWEST_SITES)
        strips = [strip for strip in fitted if strip.places >= FEWEST_SITES]
    return strips


def _isolation(strip: Strip, along_m: Floats, rows: Integers) -> Floats:
    """The cost of lying nearer to the line's next site than one step, or farther from it."""
    own_m = np.r_[-np.inf, np.sort(along_m[strip.members]), np.inf]
    before = own_m[np.searchsorted(own_m, along_m[rows], "left") - 1]
    after = own_m[np.searchsorted(own_m, along_m[rows], "right")]
    nearest = np.minimum(along_m[rows] - before, after - along_m[rows]) / strip.step_m
    return np.asarray(_OUT_OF_STEP * np.abs(nearest - 1))


def _joined(points_m: Floats, strips: list[Strip]) -> list[Strip]:
    """Strips that lie on each other, or go on from each other round a gentle bend, are one line."""
    for one, other in combinations(strips, 2):
        if _goes_on(points_m, one, other):
            both = fit(points_m, np.r_[one.members, other.members])
            return _joined(points_m, [both, *(each for each in strips if each not in (one, other))])
    return strips


def _goes_on(points_m: Floats, one: Strip, other: Strip) -> bool:
    if abs(one.along @ other.along) < math.cos(math.radians(_BEND_DEG)):
        return False
    longer, shorter = (one, other) if one.length_m > other.length_m else (other, one)
    if abs((other.centre_m - one.centre_m) @ longer.along) < longer.length_m / 2:  # abreast, as most are
        aside_m = np.abs(longer.frame_m(points_m[shorter.members])[1])
        return bool(aside_m.mean() < min(longer.band_m, shorter.band_m))
    ends_m = [[each.centre_m + end_m * each.along for end_m in each.ends_m] for each in (one, other)]
    link_m = min((b - a for a in ends_m[0] for b in ends_m[1]), key=lambda link: math.hypot(*link))
    sidestep_m = min(abs(link_m @ [-each.along[1], each.along[0]]) for each in (one, other))
    is_in_line = sidestep_m < max(one.band_m, other.band_m, min(one.step_m, other.step_m) / 4)
    return bool(is_in_line and is_narrow(points_m[np.r_[one.members, other.members]]))


def _in_order(strips: list[Strip]) -> list[Strip]:
    """Those along the longest first, from the west or the south. Then those that cross them."""
    if not strips:
        return []
    main = max(strips, key=lambda strip: strip.places).along
    across = np.array([-main[1], main[0]])
    across *= np.sign(across[np.abs(across).argmax()])
    beside = [each for each in strips if abs(each.along @ main) >= math.cos(math.radians(_BEND_DEG))]
    rest = [each for each in strips if each not in beside]
    return [*sorted(beside, key=lambda strip: float(strip.centre_m @ across)), *_in_order(rest)]
