"""What to do next at an AMT site."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from fieldkit.advice import reach
from fieldkit.advice.step import Step, ranked
from fieldkit.data.arrays import Floats
from fieldkit.data.curve import REJECTED, Flag, Point
from fieldkit.data.earth import MU0
from fieldkit.data.mt.reading import MtReading
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import down, rough
from fieldkit.inversion import robust
from fieldkit.inversion.model import Model
from fieldkit.methods.interpret import Assessment
from fieldkit.physics.mt.layered import PlaneWave
from fieldkit.qc.mt import MtCurve, interference
from fieldkit.qc.mt.cuts import NEAR_FIELD, SPIKE

_LONGEST_STACK = 10  # times the recording so far
_BLUNDER = 0.15  # in ln rho_a
_AIM = 0.95  # of the goal's error, since an error is itself an estimate


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    curve, model = cast(MtCurve, assessment.curve), assessment.model
    station = curve.sounding.station
    steps = [*_set_up(assessment, profile)]
    if model is None:
        if not steps:
            text = (
                "Check the dipoles and coils, and record again: "
                f"{len(curve.used)} usable values give no model."
            )
            steps.append(Step("repeat", station, text, covers=_flags(assessment, "no_data")))
        return steps
    fitted = [point for point in model.problem.points if not point.series.endswith("phase")]
    frequency_hz = np.array([point.x for point in fitted])
    depth_m = _bostick_m(model, frequency_hz)
    # Frequencies that see far below the target need not be good.
    needed = depth_m <= max(2 * (profile.goal.target_depth_m or np.inf), np.sort(depth_m)[2])
    lowest_hz = float(frequency_hz[needed].min())
    if not any(flag.code == "low_coherence" for step in steps for flag in step.covers):
        wanted = [point for point in curve.used if point.x >= lowest_hz and point.series != "det"]
        # A site that is to be recorded again needs no word on single values.
        steps += [*_noise(wanted, assessment, profile)] or [
            *_dead_band(model, assessment, profile),
            *_blunder(model, lowest_hz, assessment, profile),
        ]
    return ranked(
        [*steps, _depth(model, frequency_hz, depth_m, assessment, profile)] if model.fits else steps
    )


def _flags(assessment: Assessment, *codes: str) -> tuple[Flag, ...]:
    return tuple(flag for flag in assessment.flags if flag.code in codes)


def _is_controlled(curve: MtCurve) -> bool:
    return any(cast(MtReading, each).controlled_source for each in curve.sounding.readings)


def _bostick_m(model: Model, frequency_hz: Floats) -> Floats:
    return np.sqrt(_rho_a_ohm_m(model, frequency_hz) / (2 * np.pi * frequency_hz * MU0))


def _rho_a_ohm_m(model: Model, frequency_hz: Floats) -> Floats:
    return PlaneWave(frequency_hz, np.empty(0))(model.earth).values


def _set_up(assessment: Assessment, profile: Profile) -> Iterator[Step]:
    curve = cast(MtCurve, assessment.curve)
    measured = [point for point in curve.points if point.series != "det" and point.cut != REJECTED]
    for flag in assessment.flags:
        # A transmitter's own polarity is arbitrary.
        if flag.code == "reversed_polarity" and not _is_controlled(curve):
            names = flag.text.partition(":")[0].removeprefix("Reversed polarity in ")
            text = (
                "Check which way the dipoles and coils point: "
                f"the phase of {names} is 180° out (corrected here)."
            )
            yield Step(
                "check", flag.station, text, covers=(flag,), caution=True
            )  # it spoils only the next site
        elif flag.code == "low_coherence" and flag.severity == "fail":
            limit = profile.qc.coherence_fail
            low = sum(curve.coherence.get(point.label, 1) < limit for point in measured)
            text = (
                "Water the electrodes and record again: "
                f"coherence is under {limit:g} in {low} of {len(measured)} values."
            )
            yield Step("check", flag.station, text, covers=(flag,))
        elif flag.code == "repeats_disagree":
            sizes = flag.text.partition("differs by ")[2].partition(". ")[0]
            text = f"Reject the worse recording, or record once more: they differ by {sizes}."
            yield Step("repeat", flag.station, text, covers=(flag,))
        elif flag.code == "near_field" and flag.severity == "warn" and assessment.model is None:
            near = sum(point.cut == NEAR_FIELD for point in measured)
            text = (
                f"Move the transmitter further away: {near} of {len(measured)} values are in its near field."
            )
            yield Step("change", flag.station, text, covers=(flag,))


def _noise(points: Sequence[Point], assessment: Assessment, profile: Profile) -> Iterator[Step]:
    """The goal's error is taken as that of the impedance, which is half that of rho_a."""
    errors = [point.error / point.value / 2 for point in points if point.error]
    target, station = profile.goal.target_error, assessment.curve.sounding.station
    if not errors or (error := float(np.median(errors))) <= target:
        return
    times = math.ceil((error / (_AIM * target)) ** 2)
    covers = _flags(assessment, "low_coherence", "dead_band")
    if times > _LONGEST_STACK:
        text = (
            "Check the electrodes and look for power lines: "
            f"impedance errors of {error:.0%} are too large to stack away."
        )
        yield Step("check", station, text, covers=covers)
    else:
        text = (
            f"Record {times} times as long: "
            f"the impedance's typical error is {error:.1%}, and the goal is {100 * target:g}%."
        )
        yield Step("stack", station, text, {"times": times}, covers)


def _dead_band(model: Model, assessment: Assessment, profile: Profile) -> Iterator[Step]:
    for flag in _flags(assessment, "dead_band"):
        low_hz, high_hz = map(float, re.findall(r"([\d.]+) to ([\d.]+) Hz", flag.text)[0])
        top_m, bottom_m = _bostick_m(model, np.array([high_hz, low_hz]))
        target_m = profile.goal.target_depth_m
        if target_m is None or top_m / 2 <= target_m <= 2 * bottom_m:
            text = (
                f"Record longer, or at another hour: the dead band, {low_hz:g} to {high_hz:g} Hz, "
                f"blurs {rough(top_m)} to {rough(bottom_m)} m depth."
            )
            yield Step("stack", flag.station, text, {"frequency_hz": [low_hz, high_hz]}, (flag,))


def _blunder(model: Model, lowest_hz: float, assessment: Assessment, profile: Profile) -> Iterator[Step]:
    """The value that stands furthest from its neighbours, once the model's curve is taken out."""
    found = []
    for series in ("xy", "yx"):
        points = [p for p in assessment.curve.points if p.series == series and p.cut in ("", SPIKE)]
        if len(points) < 7:
            continue
        frequency_hz, rho, error = np.array([(p.x, p.value, p.error or 0.0) for p in points]).T
        miss = np.log(rho / _rho_a_ohm_m(model, frequency_hz))
        nearest = np.argsort(np.abs(np.log(frequency_hz[:, None] / frequency_hz)), axis=1)[:, 1:5]
        kink = miss - np.median(miss[nearest], axis=1)
        sigmas = kink / np.maximum(error / rho, profile.qc.error_floor)
        sigmas = np.abs(sigmas) / robust.spread(sigmas)
        lone = np.abs(kink) > np.maximum(_BLUNDER, 1.5 * np.ptp(miss[nearest], axis=1))
        odd = lone & (sigmas > profile.qc.outlier_sigmas) & (frequency_hz >= lowest_hz)
        found += [(sigmas[at], points[at], rho[at] / np.exp(kink[at])) for at in np.flatnonzero(odd)]
    if found:
        _, point, expected = max(found, key=lambda each: each[0])
        if point.count < 2:  # else a repeat has confirmed it
            cause = f"; suspect {source}" if (source := interference(point.x)) else ""
            text = (
                f"Repeat {point.label}: it reads {rough(point.value, 3)} Ω·m where its neighbours "
                f"suggest {rough(expected, 3)}{cause}."
            )
            covers = tuple(
                flag
                for flag in _flags(assessment, "outlier")
                if point.label.removeprefix(point.series) in flag.text
            )
            details = {"frequency_hz": point.x, "component": point.series}
            yield Step("repeat", model.problem.station, text, details, covers)


def _depth(
    model: Model, frequency_hz: Floats, depth_m: Floats, assessment: Assessment, profile: Profile
) -> Step:
    station, target_m = model.problem.station, profile.goal.target_depth_m
    reach_m, lowest_hz = reach.seen_m(model, profile.goal), float(frequency_hz.min())
    seen = model.depths.text(profile.goal.target)
    lost = [p for p in assessment.curve.points if p.x < lowest_hz and p.cut not in ("", REJECTED)]
    near = any(point.cut == NEAR_FIELD for point in lost)
    if target_m and depth_m.min() > 2 * target_m:
        text = (
            f"Use resistivity or higher frequencies for {target_m:g} m: "
            f"even {rough(frequency_hz.max())} Hz averages the top {rough(depth_m.min())} m."
        )
        return Step("change", station, text)
    if target_m is None or reach_m >= target_m:
        goal = reach.enough(profile.goal) or ", above the near field" * near
        text = f"Done: down to {rough(lowest_hz)} Hz you see {seen}{goal}."
        return Step("done", station, text, {"depth_m": reach_m})
    short = f"you see {seen}, short of {target_m:g} m"
    if not reach_m:
        return Step("stack", station, f"Record longer: with these errors {short}.")
    if near:
        times = target_m / reach_m  # the far field ends at a fixed number of skin depths
        text = (
            f"Move the transmitter {rough(max(times, 1.2))} times as far away: "
            f"its near field hides all below {down(reach_m)} m."
        )
        return Step("change", station, text, {"depth_m": reach_m}, _flags(assessment, "near_field"))
    # Over a conductor depth grows slowly with period, so ask the model and not the square-root rule.
    lower_hz = lowest_hz / np.geomspace(2, 1e5, 48)
    enough = _bostick_m(model, lower_hz) / depth_m.max() * reach_m >= 1.1 * target_m
    needed_hz = float(down(lower_hz[enough.argmax() if enough.any() else -1], 1))
    if any(point.x <= needed_hz for point in lost):
        text = f"Record longer below {rough(lowest_hz)} Hz, where values are cut: {short}."
        return Step("stack", station, text, {"frequency_hz": needed_hz})
    return Step("extend", station, f"Record down to {needed_hz:g} Hz: {short}.", {"frequency_hz": needed_hz})
