"""Which readings of a resistivity sounding to take again, and which to reject."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldkit.advice.dc.blunders import FEWEST_TO_JUDGE, foreseen, suspects
from fieldkit.advice.step import Action, Step
from fieldkit.data.curve import REJECTED, Flag, Point
from fieldkit.data.profile import Limits
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc.sounding import kept, layout_of, slip

_DECIDES = 8.0  # in chi-squared: odds of 50 to 1 for one of two readings
_OF_ONE_READING = ("outlier", "steep_rise", "mn_step", "noisy", "repeats_disagree")


def about(
    assessment: Assessment, point: Point, action: Action, text: str, codes: tuple[str, ...], **details: float
) -> Step:
    """A step about one point, which stands in for its flags with these codes."""
    layout, ids = layout_of(point), set(point.reading_ids)
    covers = tuple(flag for flag in assessment.flags if flag.code in codes and ids & set(flag.reading_ids))
    place = {"ab2_m": layout.ab2_m, "mn2_m": layout.mn2_m}
    return Step(action, assessment.curve.sounding.station, text, place | details, covers)


def repeats(assessment: Assessment, limits: Limits, leaving: bool) -> Iterator[Step]:
    points, model = assessment.curve.points, assessment.model
    for point in points:
        if point.apart and (layout_of(point).mn2_m or len(point.apart) > 2):  # else it is an overlap
            yield _settle(assessment, point, limits)
        elif point.cut and point.cut != REJECTED and not _made_good(point, points):
            yield _failed(assessment, point)
    for point, excess in suspects(model, limits, leaving) if model else ():
        if len(kept(point)) == 1:
            size = f"{abs(excess):.0%} too {'high' if excess > 0 else 'low'}"
            text = f"Repeat {point.label}: {size} for its neighbours. {slip(point, 1 + excess)}".strip()
            step = about(assessment, point, "repeat", text, _OF_ONE_READING)
            rises = _rises_from(point, assessment) if excess < 0 else ()
            yield replace(step, covers=tuple(dict.fromkeys(step.covers + rises)))


def _rises_from(point: Point, assessment: Assessment) -> tuple[Flag, ...]:
    """A low reading makes the climb to the next look too steep, and the flag names only that next one."""
    later = [other for other in assessment.curve.used if other.series == point.series and other.x > point.x]
    ids = set(later[0].reading_ids if later else ())
    return tuple(
        flag for flag in assessment.flags if flag.code == "steep_rise" and ids & set(flag.reading_ids)
    )


def _made_good(point: Point, points: list[Point]) -> bool:
    return any(other.x == point.x and not other.cut for other in points)


def _failed(assessment: Assessment, point: Point) -> Step:
    swapped = point.cut == "not positive"
    remedy = "Are M and N swapped?" if swapped else "Check the cables and water the electrodes."
    text = f"Repeat {point.label}: {point.cut}. {remedy}"
    return about(assessment, point, "repeat", text, ("failed", point.cut.replace(" ", "_")))


def _settle(assessment: Assessment, point: Point, limits: Limits) -> Step:
    """The majority decides between repeats; failing that the curve, and failing that a third reading."""
    readings, model = kept(point), assessment.model
    values = np.array([each.rho_a_ohm_m for each in readings])
    expected, sigma = float(np.median(values)), math.inf
    if len(values) == 2 and model and model.used >= FEWEST_TO_JUDGE:
        expected, sigma = foreseen(model, point, limits)
    misses = np.abs(np.log(values / expected))
    worst, best = int(misses.argmax()), int(misses.argmin())
    if len(values) == 2 and misses[worst] ** 2 - misses[best] ** 2 < _DECIDES * sigma**2:
        text = f"Read {point.label} a third time: {values[0]:.4g} and {values[1]:.4g} Ω·m disagree."
        return about(assessment, point, "repeat", text, _OF_ONE_READING)
    text = (
        f"Reject {values[worst]:.4g} Ω·m at {point.label}: {values[best]:.4g}, read there too, fits the rest."
    )
    return about(assessment, point, "check", text, _OF_ONE_READING, reject_id=readings[worst].id)
