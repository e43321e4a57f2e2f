"""Advice on Schlumberger and Wenner soundings."""

import re
from collections.abc import Iterator
from dataclasses import replace

from fieldkit.advice.dc.next_spacing import extend
from fieldkit.advice.dc.repeats import about, repeats
from fieldkit.advice.dc.stacking import stacking
from fieldkit.advice.step import Step, ranked
from fieldkit.data.profile import Profile
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc.sounding import kept, layout_of

_REMEDIES = {"steep_rise": "Check tape and cables", "mn_step": "Check M, N and cables"}


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    curve, model = assessment.curve, assessment.model
    if curve.is_line or not all(layout_of(point).is_centred for point in curve.points):
        return []
    last = extend(assessment, profile) if curve.used else None
    leaving = bool(curve.used) and (last is None or last.action != "extend")
    steps = list(repeats(assessment, profile.qc, leaving))
    named = {(step.details["ab2_m"], step.details["mn2_m"]) for step in steps}
    others = [point for point in curve.used if (point.x, layout_of(point).mn2_m) not in named]
    steps += stacking(assessment, others, profile)
    if not model or model.fits:
        steps += list(_checks(assessment, steps))
    return ranked([*steps, last] if last else steps)


def _checks(assessment: Assessment, steps: list[Step]) -> Iterator[Step]:
    """One step for each kind of fault that no single reading explains, until it has been read again."""
    covered = {flag for step in steps for flag in step.covers}
    for code, remedy in _REMEDIES.items():
        places = {
            flag: [point for point in assessment.curve.used if set(flag.reading_ids) & set(point.reading_ids)]
            for flag in assessment.flags
            if flag.code == code and flag not in covered
        }
        # Without MN, an overlap's two readings are one point.
        flags = [
            flag
            for flag, points in places.items()
            if points
            and not any(len(kept(p)) > 1 + (code == "mn_step" and not layout_of(p).mn2_m) for p in points)
        ]
        if flags:
            finding = re.split(r"\. |, and layers|, beyond ", flags[0].text)[
                0
            ]  # the flag's figure, and no other
            finding = re.sub(": the curve| is read twice, and", ": it", finding)
            more = f" ({len(flags)} places)" if flags[1:] else ""
            text = f"{remedy}, and repeat {finding}{more}."
            yield replace(about(assessment, places[flags[0]][-1], "check", text, ()), covers=tuple(flags))
