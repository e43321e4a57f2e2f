"""What to mend or repeat in a TEM sounding before more sweeps are worth taking."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fieldkit.advice.step import Action, Step
from fieldkit.advice.tem.forecast import predict, runs, sweep_of
from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.profile import Profile
from fieldkit.data.reading import CLIPPED
from fieldkit.inversion import robust
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.tem import disturbance, occupations
from fieldkit.qc.tem.coupling import COUPLING
from fieldkit.qc.tem.cuts import SATURATED
from fieldkit.qc.tem.end_gates import DISTORTED
from fieldkit.qc.tem.signs import SIGN_CHANGE

_LONE = 0.7  # a lone gate's neighbours agree to within this share of its own miss
_NEAR_MODEL = 0.25  # neighbours that miss by more are themselves distorted
_LEAST_MISS = 0.16  # a smaller one stays a flag: it hardly moves the model
_SHARP = 0.25  # beside a lone end gate, the next two are on the model to within this share of its miss
_WELL_MEASURED = 0.05
_PLAIN = 1.5  # times the limit, for one gate to be named among several
_MOST_AT_END = 0.5  # an end gate that misses by more is the receiver's doing, and QC leaves it out


def flagged(assessment: Assessment, *codes: str) -> tuple[Flag, ...]:
    return tuple(flag for flag in assessment.flags if flag.code in codes)


def polarised(assessment: Assessment) -> bool:
    return bool(flagged(assessment, SIGN_CHANGE))


def faults(assessment: Assessment, profile: Profile) -> list[Step]:
    """Steps that stand between the crew and leaving."""
    if coupled := flagged(assessment, COUPLING):
        text = "Move the loop 100 m or more from cables and fences: the decay oscillates, which is coupling."
        return [_step("change", assessment, text, (*coupled, *flagged(assessment, "poor_fit", "outlier")))]
    return [*_disagreements(assessment), *_saturation(assessment), *_lone_gates(assessment, profile)]


def cautions(assessment: Assessment) -> list[Step]:
    """Steps worth taking even if the goal is met."""
    steps = [*_disturbed(assessment), *_polarisation(assessment)]
    if reversals := flagged(assessment, "reversed"):
        names = _names(assessment.curve, reversals)
        text = f"Check which way up the coil is, and the loop's leads: {names} came out negative."
        steps.append(_step("check", assessment, text, reversals))
    return [replace(step, caution=True) for step in steps]


def _step(
    action: Action, assessment: Assessment, text: str, covers: tuple[Flag, ...] = (), **details: object
) -> Step:
    return Step(action, assessment.curve.sounding.station, text, details, covers)


def _names(curve: Curve, flags: tuple[Flag, ...]) -> str:
    """The channels that the flags speak of: each flag's text opens with its channel."""
    series = sorted({point.series for point in curve.points}, key=len, reverse=True)
    names = [next(name for name in series if flag.text.startswith(name)) for flag in flags]
    return " and ".join(names) if len(names) < 3 else f"{len(names)} channels"


def _disagreements(assessment: Assessment) -> Iterator[Step]:
    remedies = {"gain_slip": "the gains noted", "overlap": "currents, coil areas and ramps"}
    for flag in flagged(assessment, *remedies):
        finding = flag.text.partition(" where they overlap")[0]
        text = f"Check {remedies[flag.code]}: {finding} where they overlap."
        yield _step("check", assessment, text, (flag, *flagged(assessment, "poor_fit", "outlier")))


def _saturation(assessment: Assessment) -> Iterator[Step]:
    if flags := flagged(assessment, SATURATED):
        gates = sum(point.cut == SATURATED for point in assessment.curve.points)
        names = _names(assessment.curve, flags)
        text = f"Use less current or fewer turns: the receiver is saturated in {gates} gates of {names}."
        yield _step("change", assessment, text, flags)


def _lone_gates(assessment: Assessment, profile: Profile) -> Iterator[Step]:
    """Gates that leave the line of their neighbours as the model draws it, even if QC has cut them."""
    model = assessment.model
    if model is None or model.earth.chargeability is not None:
        return
    last_s = max(point.x for point in model.problem.points) if polarised(assessment) else np.inf
    judged = ("", DISTORTED, CLIPPED)  # a slip near the start can pass for either
    points = [point for point in assessment.curve.points if point.cut in judged and point.x <= last_s]
    predicted = dict(zip((point.label for point in points), predict(model, points), strict=True))
    limit = profile.qc.outlier_sigmas * robust.spread(model.trial.residual)
    for run in runs(points):
        expected = np.array([predicted[point.label] for point in run])
        ratio = np.array([point.value for point in run]) / expected
        doubt = np.array([max(point.error or 0.0, point.noise or 0.0) for point in run]) / np.abs(expected)
        if found := _lone(ratio, doubt, limit, profile.qc.error_floor):
            yield _repeat_gate(assessment, run, *found)


def _lone(ratio: Floats, doubt: Floats, limit: float, floor: float) -> tuple[int, float] | None:
    """The gate, if any, whose ratio to the model stands apart, and by what share."""
    if len(ratio) < 3:
        return None
    # An end gate is judged by the two inside it.
    gates = np.arange(len(ratio))
    one, other = np.abs(gates - 1), gates + 1
    other[0], other[-1] = 2, len(ratio) - 3
    level, apart = (ratio[one] + ratio[other]) / 2, np.abs(ratio[one] - ratio[other])
    miss = ratio - level
    error = np.sqrt(doubt**2 + (doubt[one] ** 2 + doubt[other] ** 2) / 4)
    score = np.abs(miss) / np.maximum(error, floor)
    lone = (score > limit) & (apart < _LONE * np.abs(miss)) & (np.abs(level - 1) < _NEAR_MODEL)
    lone &= np.abs(miss) > _LEAST_MISS * level
    # The turn-off fades over several gates, and noise and offsets grow over several.
    sharp = (apart < _SHARP * np.abs(miss)) & (np.abs(level - 1) < _SHARP * np.abs(miss))
    lone[[0, -1]] &= (sharp & (error < _WELL_MEASURED) & (np.abs(miss) < _MOST_AT_END))[[0, -1]]
    if lone.sum() > 1:  # several alike are noise that the errors understate
        lone &= (error < _WELL_MEASURED) & (score > _PLAIN * limit)
    if lone.sum() != 1:
        return None
    gate = int(lone.argmax())
    return gate, float(miss[gate] / level[gate])


def _repeat_gate(assessment: Assessment, run: list[Point], index: int, share: float) -> Step:
    point = run[index]
    gate = (point.part or 0) + 1
    finding = f"gate {gate} alone is {abs(share):.0%} too {'high' if share > 0 else 'low'}"
    covers = tuple(flag for flag in assessment.flags if flag.text.startswith(f"{point.label} reads"))
    if len(occupations(point.readings)) > 1:
        text = f"Reject one gate of {point.series}: {finding}, in the repeat too."
        return replace(
            _step("check", assessment, text, covers, channel=point.series, gate=gate), caution=True
        )
    text = f"Repeat {point.series}: {finding}, likely from {disturbance(point)}; reject it if it stays."
    return _step("repeat", assessment, text, covers, channel=point.series, gate=gate)


def _disturbed(assessment: Assessment) -> Iterator[Step]:
    for flag in flagged(assessment, "spike"):
        if flag.severity == "warn" and (lost := len(flag.reading_ids)) > 1:
            name = _names(assessment.curve, (flag,))
            text = (
                f"Repeat {lost} sweeps of {name}: they were disturbed, perhaps by lightning or a moving coil."
            )
            yield _step("repeat", assessment, text, (flag,), channel=name, sweeps=lost)


def no_noise_record(assessment: Assessment, profile: Profile) -> Iterator[Step]:
    """Only while nothing else measures the noise."""
    curve = assessment.curve
    if any(getattr(reading, "noise", False) for reading in curve.sounding.readings):
        return
    counts = [len(point.readings) for point in curve.used if not sweep_of(point).error_v_per_a_m2]
    if counts and (most := max(counts)) < profile.qc.stack_min:
        few = "1 sweep" if most == 1 else f"{most} sweeps"
        text = f"Take a noise record, with the transmitter off: {few} cannot show where the signal ends."
        yield _step("check", assessment, text)


def _polarisation(assessment: Assessment) -> Iterator[Step]:
    model = assessment.model
    if not polarised(assessment) or (model and model.earth.chargeability is not None):
        return
    (flag,) = flagged(assessment, SIGN_CHANGE)
    finding = flag.text.partition(" (gate")[0]
    covers = flagged(assessment, SIGN_CHANGE, "ip_needed")
    if "receiver offset" in flag.text:
        text = f"Rule out a receiver offset, then invert with --ip: {finding} and stays level."
        yield _step("check", assessment, text, covers)
    else:
        yield _step("change", assessment, f"Invert with --ip: {finding}, so the ground polarises.", covers)
