"""How deep a station sees, in words, and what would see deeper."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldkit.advice.step import Step
from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Point
from fieldkit.data.dc import centred
from fieldkit.data.earth import Earth
from fieldkit.data.fdem import EM34_FREQUENCY_HZ
from fieldkit.data.profile import Goal, Target
from fieldkit.data.rounding import rough
from fieldkit.data.station import Station
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.inversion.depths import StepTest
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.unknowns import MOST_LAYERS
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.physics.dc.layered import Resistivity
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.physics.mt.layered import PlaneWave
from fieldkit.physics.response import Operator
from fieldkit.physics.tem.decay import Decay

LONGEST_AB2_M = 1000.0  # that a portable meter and its cables manage
_USUAL_ERROR = 0.03
_SPREADS = (3, 5, 8, 12)  # AB/2, in target depths
_EASY_AB2_M = 150.0  # a longer spread is more work than a TEM loop
_CONDUCTIVE_OHM_M = 10.0  # in such ground a voltage is weak, and a decay strong
_LEAST_OHM = 5e-5  # the error of a resistance: 10 µV at 200 mA
_LOOPS_M = (40.0, 100.0, 200.0)
_GATES_S = np.geomspace(1e-5, 1e-2, 22)
_TEM_NOISE = 2e-10  # V/(A m²) at 1 ms, for a few amperes and a usual stack. It falls as the root of time.
_SHALLOWEST_TEM_M, _SHALLOWEST_AMT_M = 15.0, 50.0  # their first data average all above
_EM34_NOISE_MS_M = 0.2
_AMT_HZ, _BROADBAND_HZ = np.geomspace(2e4, 1, 22), np.geomspace(2e4, 1e-3, 22)
_THINNEST = 0.02  # of the depth tested: the first layer
_SKETCH_TOPS = np.array([0, 1 / 8, 1 / 4, 1 / 2, 1])  # in target depths
_SKETCH_STEP = 0.4  # in ln resistivity: stations that differ by less share one answer


def seen_m(model: Model, goal: Goal) -> float:
    return model.depths.of(goal.target)


def enough(goal: Goal) -> str:
    return f", enough for the {goal.target_depth_m:g} m target" if goal.target_depth_m else ""


def sought(goal: Goal) -> str:
    """
    >>> sought(Goal(30, target="resistor")), sought(Goal(30))
    ('a resistor at 30 m', '30 m')
    """
    return f"a {goal.target} at " * (goal.target != "either") + f"{goal.target_depth_m:g} m"


def foreseen(
    earth: Earth, operator: Operator, floor: Floats | float, share: float, bottom_m: float
) -> StepTest:
    """The test for data not yet taken. Their errors are a share of each, or a floor if that is more."""
    values = operator(earth).values
    error = np.maximum(share * np.abs(values), floor)
    points = [Point(0.0, value, None, "", "", ()) for value in values.tolist()]
    problem = Problem(Station(""), points, error, error, operator, 1.0, (_THINNEST * bottom_m, bottom_m))
    return StepTest(problem, earth, smooth=len(earth.top_m) > MOST_LAYERS)


def change_method(model: Model, goal: Goal, method: str, reason: str) -> Step:
    """For a target that this method cannot reach."""
    assert goal.target_depth_m
    level = np.log(_sketch_ohm_m(model.earth, goal.target_depth_m)) / _SKETCH_STEP
    other = _alternative(tuple(level.round().tolist()), goal.target_depth_m, goal.target, method)
    order = f"Use {other}" if other else "No usual method will do"
    text = f"{order} for {sought(goal)}: {reason}."
    return Step("change", model.problem.station, text, {"depth_m": seen_m(model, goal)})


def _sketch_ohm_m(earth: Earth, target_m: float) -> Floats:
    """A few layers of the same conductance. What was last seen is taken to go on."""
    edges_m = target_m * np.append(_SKETCH_TOPS, 2)
    depth_m = np.linspace(edges_m[:-1], edges_m[1:], 16, endpoint=False)
    return np.asarray(1 / np.mean(1 / earth.resistivity_at(depth_m), axis=0))


class TrialSurvey(NamedTuple):
    method: str
    name: str
    operator: Operator
    floor: Floats | float = 0.0


@lru_cache(maxsize=256)
def _alternative(level: tuple[float, ...], target_m: float, target: Target, method: str) -> str:
    """The least work, by another method, that would see the target."""
    earth = Earth(np.exp(_SKETCH_STEP * np.array(level)), target_m * np.diff(_SKETCH_TOPS))
    for survey in _surveys(target_m, target, float(np.median(earth.resistivity_ohm_m))):
        if survey.method != method:
            test = foreseen(earth, survey.operator, survey.floor, _USUAL_ERROR, 2 * target_m)
            if test.depth_of(target) >= target_m:
                return survey.name
    return ""


def _surveys(target_m: float, target: Target, ground_ohm_m: float) -> Iterator[TrialSurvey]:
    """From the least work to the most."""
    if target_m < max(EM34_FREQUENCY_HZ):
        coils = [Coils(*pair, mode) for mode in ("VCP", "HCP") for pair in EM34_FREQUENCY_HZ.items()]
        yield TrialSurvey("em34", "an EM34", Conductivity(coils), _EM34_NOISE_MS_M)
    spreads_m = [float(rough(times * target_m)) for times in _SPREADS]
    easy_m = _EASY_AB2_M if target == "conductor" else LONGEST_AB2_M  # TEM is a poor bet for a resistor
    if ground_ohm_m < _CONDUCTIVE_OHM_M and target != "resistor":
        easy_m = 0.0
    yield from (schlumberger(ab2_m) for ab2_m in spreads_m if ab2_m <= easy_m)
    if target_m >= _SHALLOWEST_TEM_M:
        yield from map(_tem, _LOOPS_M)
    yield from (schlumberger(ab2_m) for ab2_m in spreads_m if easy_m < ab2_m <= LONGEST_AB2_M)
    if target_m >= _SHALLOWEST_AMT_M:
        # A phase of 45 degrees is known to half the share of the resistivity, in radians.
        floor = np.repeat([0, np.degrees(_USUAL_ERROR / 2)], len(_AMT_HZ))
        yield TrialSurvey("mt", "AMT", PlaneWave(_AMT_HZ, _AMT_HZ), floor)
        yield TrialSurvey("mt", "AMT and MT", PlaneWave(_BROADBAND_HZ, _BROADBAND_HZ), floor)


@lru_cache(maxsize=16)
def schlumberger(ab2_m: float) -> TrialSurvey:
    spreads = [centred(each, each / 10) for each in np.geomspace(ab2_m / 200, ab2_m, 17).tolist()]
    floor_ohm_m = _LEAST_OHM * np.array([spread.k_m for spread in spreads], float)
    return TrialSurvey(
        "dc", f"Schlumberger to AB/2 {ab2_m:g} m", Resistivity(distances_m(spreads)), floor_ohm_m
    )


@lru_cache(maxsize=4)
def _tem(side_m: float) -> TrialSurvey:
    channel = Channel(
        Loop((side_m, side_m)), tuple((t, t) for t in _GATES_S.tolist()), ((0.0, 1.0), (0.0, 0.0))
    )
    return TrialSurvey(
        "tem", f"TEM with a {side_m:g} m loop", Decay((channel,)), _TEM_NOISE * np.sqrt(1e-3 / _GATES_S)
    )
