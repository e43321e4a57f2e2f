"""What a method must supply."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout, Profile
from fieldkit.data.reading import Reading, Sounding
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.unknowns import Polarisation
from fieldkit.methods.set_up import Fitted, Fitter
from fieldkit.qc.repeats import was_repeated

LEAST_IP_ERROR_MV_V = 0.1


class Method(ABC):
    name: str
    polarisation: Polarisation = None
    fewest_points = 3  # to invert
    same_layout_along_a_line = False  # so that stations share an operator and layers, and invert together
    misfit_causes = "The ground may not be layered here, or the errors are larger than stated."

    def complete(self, reading: Reading, layout: Layout) -> Reading:
        """Fill in the geometry that the source left out."""
        return reading

    def missing(self, reading: Reading) -> str:
        """What the user must still supply before the reading can be modelled, and how."""
        return ""

    @abstractmethod
    def check(self, sounding: Sounding, profile: Profile) -> Curve:
        """Stack and flag."""

    @abstractmethod
    def problem(self, curve: Curve, profile: Profile) -> Problem:
        """What to invert, for a curve with enough usable points."""

    def ip_problem(self, curve: Curve, profile: Profile) -> Problem:
        """The data that tell of IP: apparent chargeabilities in mV/V or, for Cole-Cole layers, all."""
        raise FieldkitError("this method does not measure IP", "Leave out --ip.")

    def shifts(self, point: Point) -> bool:
        """Whether static shift scales this datum."""
        return False

    def centres(self, curve: Curve) -> list[Curve]:
        """The soundings that a line holds, in order."""
        return [curve]

    def around(self, curve: Curve, x_m: float) -> Curve:
        """The part of a line that makes a sounding at one place."""
        return curve

    def doubted(self, model: Model, curve: Curve, profile: Profile) -> list[Point]:
        """Points that only a model shows to be spoilt, each with its `cut`. The rest are fitted again."""
        return []

    def adjusted(self, plain: Fitted, profile: Profile, fit: Fitter) -> Fitted:
        """A better fit, if the data show that the set-up or the ground adds something."""
        return plain

    def review(self, model: Model, profile: Profile) -> list[Flag]:
        """Flags that need a model."""
        return []

    def review_use(self, model: Model, curve: Curve) -> list[Flag]:
        """Flags on the points of the curve that the model leaves out."""
        return []

    def outlier_cause(self, point: Point, ratio: float) -> str:
        """Why a lone point might read so many times the model's value. Nothing, if no usual cause could."""
        return ""

    def was_repeated(self, point: Point) -> bool:
        """Whether the crew has measured it a second time."""
        return was_repeated(point)

    @abstractmethod
    def forward(self, earth: Earth, layout: Mapping[str, Any]) -> dict[str, Floats]:
        """The response for one case of `fieldkit forward`."""


def errors(points: Sequence[Point], least: Floats) -> Floats:
    """The larger of each point's own error and a floor."""
    return np.maximum([point.error or 0.0 for point in points], least)


def least_ip_errors_mv_v(values_mv_v: Floats, profile: Profile) -> Floats:
    """A chargeability near zero is no more exact than a usual one."""
    size = np.maximum(np.abs(values_mv_v), np.nanmedian(np.abs(values_mv_v)))
    return np.asarray(profile.qc.error_floor * size + LEAST_IP_ERROR_MV_V)


def positive(values: Any, name: str, *, zero_allowed: bool = False) -> Floats:
    """A list of numbers from a case, checked."""
    array = np.atleast_1d(np.array(values, float))
    if array.ndim != 1 or not np.all(np.isfinite(array) & (array >= 0 if zero_allowed else array > 0)):
        raise FieldkitError(
            f"{name} must hold {'numbers of 0 or more' if zero_allowed else 'positive numbers'}"
        )
    return array
