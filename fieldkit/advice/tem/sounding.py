"""Advice for a TEM sounding: how long to stack, what to change, and when to leave."""

from fieldkit.advice import reach
from fieldkit.advice.step import Step, ranked
from fieldkit.advice.tem.faults import cautions, faults, flagged, no_noise_record, polarised
from fieldkit.advice.tem.forecast import runs, sweep_of
from fieldkit.advice.tem.goal import StackPlanner
from fieldkit.advice.tem.stacking import count, lacking, stack, too_few
from fieldkit.data.curve import REJECTED
from fieldkit.data.profile import Profile
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.tem.cuts import NOISE


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    """The next steps, most urgent first."""
    mend, steps = faults(assessment, profile), cautions(assessment)
    progress = _progress(assessment, profile)
    if mend:  # a model of faulty data is no ground for leaving, nor for a larger loop
        progress = [step for step in progress if step.action == "stack"]
    if progress and not any(step.action == "done" for step in progress):
        steps += no_noise_record(assessment, profile)
    return ranked([*mend, *steps, *progress])


def _progress(assessment: Assessment, profile: Profile) -> list[Step]:
    curve, model = assessment.curve, assessment.model
    station = curve.sounding.station
    if not curve.points:
        return [Step("stack", station, "Switch the transmitter on: there are 0 sweeps with a signal so far.")]
    if not curve.used:
        return _no_signal(assessment, profile)
    if not sweep_of(curve.used[0]).loop_m:
        text = "Give the loop's side with --set loop_m=SIDE: without it there is no model, and no depth."
        return [Step("check", station, text)]
    if polarised(assessment) if model is None else model.earth.chargeability is not None:
        return _polarised_progress(assessment, profile)
    if model is None:
        return _no_signal(assessment, profile)
    if not model.fits:
        return _too_few(assessment, profile)
    if not model.doi_m:
        return [Step("check", station, "Check the loop, its size and the coil: this decay sees 0 m deep.")]
    return StackPlanner(assessment, profile).steps()


def _no_signal(assessment: Assessment, profile: Profile) -> list[Step]:
    curve = assessment.curve
    station, gates = curve.sounding.station, len(curve.used)
    if all(point.cut == REJECTED for point in curve.points):
        return [Step("repeat", station, "Repeat the sounding: 0 gates are left after the rejections.")]
    noisy = [run for run in runs(curve.points) if any(point.cut == NOISE for point in run)]
    if gates and not noisy:
        return [Step("check", station, f"Check the set-up: {assessment.no_model}.")]
    if flagged(assessment, "saturated"):
        return []
    reason = f"{gates} gates stand above the noise, too few for a model"
    if noisy and count(noisy[0]) < profile.qc.stack_min:
        return [stack(noisy[0], profile.qc.stack_min - count(noisy[0]), reason)]
    text = f"Check the loop, the current and the coil's cable: {reason}."
    return [Step("check", station, text, covers=flagged(assessment, "no_signal"))]


def _polarised_progress(assessment: Assessment, profile: Profile) -> list[Step]:
    """There is no forecast over polarisable ground: only an IP model's own depth can be judged."""
    model, goal = assessment.model, profile.goal
    if (short := _too_few(assessment, profile)) or model is None or not model.fits:
        return short
    station, seen, seen_m = model.problem.station, model.depths.text(goal.target), reach.seen_m(model, goal)
    if seen_m < (goal.target_depth_m or 0):
        text = f"Use a larger loop for {reach.sought(goal)}: it lessens IP, and this one sees {seen}."
        return [Step("change", station, text)]
    return [
        Step(
            "done",
            station,
            f"Done: the IP model fits {model.used} gates and sees {seen}.",
            {"depth_m": seen_m},
        )
    ]


def _too_few(assessment: Assessment, profile: Profile) -> list[Step]:
    return [too_few(run, profile) for run in runs(assessment.curve.used) if lacking(run, profile)]
