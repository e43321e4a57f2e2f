"""Advice on Schlumberger and Wenner soundings."""

import math
from collections.abc import Iterator
from dataclasses import replace

from fieldkit.advice.dc.next_spacing import extend
from fieldkit.advice.dc.repeats import about, repeats
from fieldkit.advice.dc.stacking import stacking
from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import Point
from fieldkit.data.profile import Profile
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc.sounding import kept, layout_of


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    """The next steps, most urgent first. "Done" comes only when no reading is left to mend."""
    curve = assessment.curve
    if curve.is_line or not all(layout_of(point).is_centred for point in curve.points):
        return []
    last = extend(assessment, profile) if curve.used else None
    leaving = last is not None and last.action != "extend"
    steps = list(repeats(assessment, profile.qc, leaving))
    named = {(step.details["ab2_m"], step.details["mn2_m"]) for step in steps}
    others = [point for point in curve.used if (point.x, layout_of(point).mn2_m) not in named]
    steps += stacking(assessment, others, profile)
    if last and (last.action != "done" or not steps):
        steps.append(last)
    return ranked([*steps, *_checks(assessment, steps)])


def _checks(assessment: Assessment, steps: list[Step]) -> Iterator[Step]:
    """At most one step for each kind of fault in the set-up that no single reading explains."""
    covered = {flag for step in steps for flag in step.covers}
    for code, describe in (("steep_rise", _rise), ("mn_step", _overlap)):
        flags = tuple(flag for flag in assessment.flags if flag.code == code and flag not in covered)
        ids = {number for flag in flags for number in flag.reading_ids}
        if points := [point for point in assessment.curve.used if ids & set(point.reading_ids)]:
            point, text = describe(points)
            text += f" ({len(flags)} places)." if flags[1:] else "."
            yield replace(about(assessment, point, "check", text, ()), covers=flags)


def _rise(points: list[Point]) -> tuple[Point, str]:
    last = points[-1]
    return last, f"Check the tape and for leakage: the rise to AB/2 {last.x:g} is too steep for layers"


def _overlap(points: list[Point]) -> tuple[Point, str]:
    def ratio(point: Point) -> float:
        values = [each.rho_a_ohm_m or 0.0 for other in points if other.x == point.x for each in kept(other)]
        return values[-1] / values[0]

    worst = max(points, key=lambda point: abs(math.log(ratio(point))))
    step = ratio(worst) - 1
    return worst, f"Check M and N, and for leakage: the overlap at AB/2 {worst.x:g} steps {step:+.0%}"
