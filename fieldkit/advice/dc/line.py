"""What to do next on a resistivity line."""

import math
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import REJECTED, Point
from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import rough
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc.line import Electrode, LineCurve
from fieldkit.qc.dc.line.geometry import REMOTE, Geometry, geometry, using

_MOST_NAMED = 3
_FEWEST_PAIRS = 10  # for a model of the errors
_RECIPROCAL_SHARE = 0.1
_REASONS = {
    "failed": ("failed", "the meter gave no value"),
    "not positive": ("not_positive", "ρa is not positive, so check the leads"),
    "reciprocal": ("reciprocal", "normal and reciprocal disagree"),
    "deviation": ("deviation", "the stack is too noisy, so raise the current"),
    "no contact": ("contact", "there was no contact"),
}


def advise_electrodes(assessment: Assessment, profile: Profile) -> list[Step]:
    curve = cast(LineCurve, assessment.curve)
    with np.errstate(all="ignore"):
        line = geometry(cast(Sequence[DcReading], curve.sounding.readings))
    steps = [*_faulty(curve)]
    steps += [*_dry(curve, line, profile), *_repeats(curve, line), *_reciprocals(curve, line)]
    last = _depth(curve, line, profile)
    return ranked([*steps, last] if last and (last.action != "done" or not steps) else steps)


def _named(electrodes: Sequence[Electrode]) -> tuple[str, dict[str, object]]:
    first, numbers = electrodes[0], [each.number for each in electrodes]
    details = {"electrode": first.number, "x_m": first.x_m, "electrodes": numbers}
    if len(numbers) == 1:
        return f"electrode {first.number} at {round(first.x_m, 2):g} m", details
    more = f" and {len(numbers) - 5} more" if len(numbers) > 5 else ""
    return f"electrodes {', '.join(map(str, numbers[:5]))}{more}", details


def _faulty(curve: LineCurve) -> Iterator[Step]:
    for state, code, verb in (
        ("bad", "electrode", "Water and reseat"),
        ("suspect", "suspect_electrode", "Look at"),
    ):
        found = [each for each in curve.electrodes if each.state == state]
        flags = [flag for flag in curve.flags if flag.code == code]
        for some in [[each] for each in found] if len(found) <= _MOST_NAMED else [found]:
            name, details = _named(some)
            starts = tuple(f"Electrode {each.number} at" for each in some)
            covers = tuple(flag for flag in flags if flag.text.startswith(starts))
            count = len({number for flag in covers for number in flag.reading_ids})
            reason = some[0].text if len(some) == 1 else f"{count} readings that use them are in doubt"
            if covers:
                text = f"{verb} {name}: {reason.partition(';')[0]}."
                yield Step("check", curve.sounding.station, text, details, covers)


def _dry(curve: LineCurve, line: Geometry, profile: Profile) -> Iterator[Step]:
    """Contact is measured between A and B, so blame an electrode that is high with every partner."""
    if not (covers := tuple(flag for flag in curve.flags if flag.code == "contact")):
        return
    readings = cast(Sequence[DcReading], curve.sounding.readings)
    contact_ohm = np.array([None if each.rejected else each.contact_ohm for each in readings], float)
    latest = {
        (a, b): ohm for (a, b), ohm in zip(line.abmn[:, :2].tolist(), contact_ohm, strict=True) if ohm > 0
    }
    least_ohm = np.full(len(curve.electrodes) + 1, np.nan)  # the last is the remote's
    for pair, ohm in latest.items():
        np.fmin.at(least_ohm, list(pair), ohm)
    dry = [
        at
        for at in np.argsort(-least_ohm[:REMOTE])
        if least_ohm[at] > profile.qc.contact_warn_ohm and curve.electrodes[at].state in ("good", "unchecked")
    ]
    if dry:
        name, details = _named([curve.electrodes[at] for at in dry])
        text = f"Water {name}: contact resistance reaches {rough(least_ohm[dry[0]] / 1000)} kΩ."
        yield Step("check", curve.sounding.station, text, details, covers)


def _listed(points: Sequence[Point]) -> dict[str, object]:
    return {"abmn": [list(cast(DcReading, point.readings[0]).positions_m) for point in points]}


def _repeats(curve: LineCurve, line: Geometry) -> Iterator[Step]:
    station = curve.sounding.station
    bad = [at for at, each in enumerate(curve.electrodes) if each.state == "bad"]
    on_bad = using(line.abmn[line.first], bad)
    lost = [
        (point, blamed)
        for point, blamed in zip(curve.points, on_bad, strict=True)
        if point.cut not in ("", REJECTED)
    ]
    if spoilt := [point for point, blamed in lost if blamed]:
        name, _ = _named([curve.electrodes[at] for at in bad])
        text = f"After reseating {name}, repeat the {len(spoilt)} readings lost there."
        yield Step("repeat", station, text, _listed(spoilt))
    for cut, (code, reason) in _REASONS.items():
        if points := [point for point, blamed in lost if point.cut == cut and not blamed]:
            which = points[0].label if len(points) == 1 else f"{len(points)} readings, from {points[0].label}"
            covers = tuple(flag for flag in curve.flags if flag.code == code)
            yield Step("repeat", station, f"Repeat {which}: {reason}.", _listed(points), covers)


def _reciprocals(curve: LineCurve, line: Geometry) -> Iterator[Step]:
    """Those of a suspect electrode, or else a sample from shallow to deep."""
    station = curve.sounding.station
    unchecked = np.isnan(curve.reciprocal_error) & np.array([not point.cut for point in curve.points])
    local = (line.abmn[line.first] != REMOTE).all(axis=1)  # a remote makes a noisy potential electrode
    if local.mean() < 0.5:
        return
    unchecked &= local
    covers = tuple(flag for flag in curve.flags if flag.code == "not_checked")
    suspects = [at for at, each in enumerate(curve.electrodes) if each.state == "suspect"]
    rows = np.flatnonzero(unchecked & using(line.abmn[line.first], suspects))
    if rows.size:
        count = _FEWEST_PAIRS
        reason = f"they would settle the doubt on {_named([curve.electrodes[at] for at in suspects])[0]}"
    elif curve.pairs < _FEWEST_PAIRS:
        rows = np.flatnonzero(unchecked)
        count = max(_FEWEST_PAIRS, math.ceil(_RECIPROCAL_SHARE * len(rows)))
        reason = f"{curve.pairs} of {len(curve.points)} points have one, so the true errors are unknown"
    if rows.size:
        rows = rows[np.argsort(line.depth_m[rows], kind="stable")]
        picks = np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(int)
        text = f"Take {len(picks)} reciprocal{'s, shallow to deep' * (len(picks) > 1)}: {reason}."
        yield Step("extend", station, text, _listed([curve.points[at] for at in rows[picks]]), covers)


def _depth(curve: LineCurve, line: Geometry, profile: Profile) -> Step | None:
    """By the median depth of the deepest usable reading, which grows in step with its spread."""
    station, target_m = curve.sounding.station, profile.goal.target_depth_m
    depth_m = np.array([0.0 if point.cut else point.depth_m or 0.0 for point in curve.points])
    if not (reach_m := float(depth_m.max(initial=0))):
        return None
    if target_m is None or reach_m >= target_m:
        goal = f", enough for the {target_m:g} m target" if target_m else ""
        text = (
            f"Done: {len(curve.used)} points see to about {rough(reach_m)} m under the line's middle{goal}."
        )
        return Step("done", station, text, {"depth_m": reach_m})
    deepest = line.abmn[line.first[depth_m.argmax()]]
    span_m = float(np.ptp(line.along_m[deepest[deepest != REMOTE]]))
    spread_m = math.ceil(span_m * target_m / reach_m)
    verb = "Read wider spacings, to" if spread_m <= np.ptp(line.along_m) else "Lay a longer spread, of"
    text = (
        f"{verb} {spread_m} m: readings {rough(span_m, 3)} m long "
        f"see {rough(reach_m)} m, and the target is at {target_m:g} m."
    )
    return Step("extend", station, text, {"spread_m": spread_m})
