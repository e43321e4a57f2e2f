"""What a decay may need besides layers: another time zero or ramp, a gain for each moment, or IP.

Each is tried only where the source leaves it open or the plain fit is in trouble. It must then win clearly.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import rough
from fieldkit.data.tem.reading import TemReading
from fieldkit.inversion.cole_cole import polarisable_cover
from fieldkit.inversion.factors import GroupFactors
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem
from fieldkit.methods.set_up import Fitted, Fitter, with_factors
from fieldkit.qc import tem as qc
from fieldkit.qc.tem import coupling, setup, signs
from fieldkit.qc.tem.end_gates import DISTORTED

Pose = Callable[[Curve, Profile], Problem]

POLARISABLE = "polarisable"
_RAMP_FACTORS = (1 / 4, 1 / 2, 2, 3, 4)  # on the ramp that was assumed
_RAMP_DEVIATION, _RAMP_DOUBT = 1.0, 0.15  # in ln, before the search and after it
_SAME_CURRENT = 1.5  # times: nearer currents are of one transmitter
_GAIN_DEVIATION, _MOST_GAIN = 0.05, 0.1  # in ln. Beyond that it is a fault to mend, not a gain to fit.
_IMPLAUSIBLE = 8.0  # in ln resistivity: two swings of a factor of 50, or three of 15
_MOST_CLAY_OHM_M = 100.0  # IP shows in a decay that stays positive only over a conductive cover


def adjusted(plain: Fitted, profile: Profile, fit: Fitter, pose: Pose) -> Fitted:
    if found := coupling.flags(plain.model):  # no set-up can mend that, though each would try
        clay = _polarisable(plain, profile, pose)
        return (
            plain._replace(curve=replace(plain.curve, flags=[*plain.curve.flags, *found]))
            if clay is plain
            else clay
        )
    best = _time_zero(plain, profile, fit)
    if _is_troubled(best):
        best = _ramps(best, profile, fit, pose)
    if best.model.chi2 > POOR_FIT_CHI2:
        best = _gains(best, fit)
    if _is_troubled(best) or best.variation > _IMPLAUSIBLE:
        best = _polarisable(best, profile, pose)
    return best


def _is_troubled(fitted: Fitted) -> bool:
    return (
        fitted.model.chi2 > POOR_FIT_CHI2 or sum(point.cut == DISTORTED for point in fitted.curve.points) > 1
    )


def _sweeps(curve: Curve) -> Sequence[TemReading]:
    return cast(Sequence[TemReading], curve.sounding.readings)


def _changed(curve: Curve, profile: Profile, change: Callable[[TemReading], TemReading]) -> Curve:
    return qc.check(replace(curve.sounding, readings=tuple(map(change, _sweeps(curve)))), profile)


def _finding(fitted: Fitted, before: Model, text: str, doubts: Sequence[Floats] = (), **found: Any) -> Fitted:
    problem = fitted.model.problem
    problem = replace(
        problem, set_up=(*before.problem.set_up, partial(_whatever_the_earth, found)), doubts=tuple(doubts)
    )
    return Fitted(fitted.curve, replace(fitted.model, problem=problem, notes=(*before.notes, text)))


def _whatever_the_earth(found: dict[str, Any], _: Earth) -> dict[str, Any]:
    return found


def _time_zero(plain: Fitted, profile: Profile, fit: Fitter) -> Fitted:
    if profile.layout.time_zero or not any(
        each.time_zero_open and each.ramp_off_s for each in _sweeps(plain.curve)
    ):
        return plain
    try:
        other = fit.curve(_changed(plain.curve, profile, lambda each: replace(each, time_zero="ramp_start")))
    except FieldkitError:
        return plain
    text = (
        "The file does not say where time starts. The layers are plainer or fit better from the ramp's "
        "start, so that is used. --set time_zero=ramp_start confirms it, and ramp_end overrules it."
    )
    return _finding(other, plain.model, text, time_zero="ramp_start") if other.beats(plain) else plain


def _transmitters(curve: Curve) -> list[dict[str, float]]:
    """For each whose ramp nobody gave, from the weakest: the ramp that is assumed, by channel."""
    unknown = {
        each.channel: each
        for each in _sweeps(curve)
        if not each.noise and each.ramp_off_s is None and not each.waveform
    }
    found: list[dict[str, float]] = []
    for channel, sweep in sorted(unknown.items(), key=lambda pair: setup.ramp_s(pair[1])):
        # With no current to go by, a ramp is seldom far from the time of the first gate.
        ramp_s = setup.ramp_s(sweep) or min(sweep.time_s) / 2
        if not found or ramp_s > _SAME_CURRENT * min(found[-1].values()):
            found.append({})
        found[-1][channel] = ramp_s
    return [each for each in found if min(each.values()) > 0]


def _ramps(plain: Fitted, profile: Profile, fit: Fitter, pose: Pose) -> Fitted:
    """One transmitter at a time, from the strongest, whose ramp is the longest."""

    def ramped(ramps_s: dict[str, float]) -> Curve:
        return _changed(
            plain.curve,
            profile,
            lambda each: replace(each, ramp_off_s=ramps_s.get(each.channel, each.ramp_off_s)),
        )

    def tried(ramps_s: dict[str, float]) -> Fitted:
        return Fitted(curve := ramped(ramps_s), fit.problem(pose(curve, profile)))

    transmitters, chosen, price = _transmitters(plain.curve), dict[str, float](), 0.0
    try:
        best = tried({}) if transmitters else plain
        for assumed in reversed(transmitters):
            options = [
                (chosen | {name: float(f"{factor * ramp_s:.2g}") for name, ramp_s in assumed.items()}, factor)
                for factor in _RAMP_FACTORS
            ]
            fits = [(tried(ramps_s), ramps_s, factor) for ramps_s, factor in options]
            other, ramps_s, factor = min(fits, key=lambda each: each[0].cost(len(plain.curve.points)))
            if other.beats(
                best, own := math.log(best.model.used) + (math.log(factor) / _RAMP_DEVIATION) ** 2
            ):
                best, chosen, price = other, ramps_s, price + own
        if not chosen or not (best := fit.curve(best.curve)).beats(plain, price):
            return plain
    except FieldkitError:
        return plain
    longer = ramped({name: ramp_s * math.exp(_RAMP_DOUBT) for name, ramp_s in chosen.items()})
    sizes = ", ".join(f"{1e6 * ramp_s:.2g} µs for {name}" for name, ramp_s in chosen.items())
    text = f"The file gives no turn-off time, and the data suggest {sizes}. Check it (ramp_off_s)."
    return _finding(best, plain.model, text, [_moved_by(best, longer, profile, pose)], ramp_off_s=chosen)


def _moved_by(fitted: Fitted, other: Curve, profile: Profile, pose: Pose) -> Floats:
    """The ln of what each gate would read with the other curve's set-up, over what it reads."""
    problem = pose(other, profile)
    values = dict(
        zip(
            (point.label for point in problem.points),
            problem.operator(fitted.model.earth).values,
            strict=True,
        )
    )
    pairs = zip(fitted.model.problem.points, fitted.model.trial.predicted, strict=True)
    ratios = np.array([values.get(point.label, own) / own for point, own in pairs])
    return np.asarray(np.log(ratios.clip(0.5, 2)))


def _named_gains(names: Sequence[str], factors: Floats) -> dict[str, Any]:
    return {"gains": dict(zip(names, factors.tolist(), strict=True))}


def _gains(plain: Fitted, fit: Fitter) -> Fitted:
    points: list[Point] = plain.model.problem.points
    names = list(dict.fromkeys(point.series for point in points))
    if len(names) < 2 or any(flag.code == "gain_slip" for flag in plain.curve.flags):
        return plain
    groups = np.array([names.index(point.series) for point in points])
    describe = partial(_named_gains, names)
    found = with_factors(plain, GroupFactors(plain.model.problem, groups, describe, _GAIN_DEVIATION), fit)
    if not found or np.abs(np.log(list((gains := found.model.set_up["gains"]).values()))).max() > _MOST_GAIN:
        return plain
    found = found._replace(model=replace(found.model, notes=plain.model.notes))
    sizes = ", ".join(f"{gain:.2f} for {name}" for name, gain in gains.items())
    return found.noting(f"The moments differ a little in gain, and the model allows for it: {sizes}.")


def _polarisable(plain: Fitted, profile: Profile, pose: Pose) -> Fitted:
    """Over clay, plain layers can fit a decay that never changes sign, and be wrong tenfold."""
    curve, cover_ohm_m = plain.curve, plain.model.resistivity_ohm_m[: len(plain.model.earth.top_m) // 3].min()
    if cover_ohm_m > _MOST_CLAY_OHM_M or any(
        flag.code in (signs.SIGN_CHANGE, "overlap", "gain_slip") for flag in curve.flags
    ):
        return plain
    curve = replace(
        curve, points=[replace(point, cut="") if point.cut == DISTORTED else point for point in curve.points]
    )
    model = polarisable_cover(pose(curve, profile), plain.model.chi2)
    if not (model and Fitted(curve, model).beats(plain, 3 * math.log(model.used))):  # for m, tau and c
        return plain
    text = (
        f"The top {rough(model.thickness_m[0])} m polarise, as clay does, though no gate is negative. "
        "So the model has IP: plain layers fit worse, or only with wild resistivities."
    )
    flags = [*curve.flags, Flag(POLARISABLE, "warn", curve.sounding.station, text)]
    model = replace(
        model,
        problem=replace(
            model.problem, set_up=() if "gains" in plain.model.set_up else plain.model.problem.set_up
        ),
    )
    return Fitted(replace(curve, flags=flags), replace(model, notes=(text, *model.notes)))
