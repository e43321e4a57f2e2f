"""Which 2D inversion suits a line."""

from collections.abc import Mapping, Sequence

from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.imaging.fast.invert import fast_image
from fieldkit.imaging.mt2d import invert_mt
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.imaging.strike.invert import finite_bodies

QUICK, SLOW = ("dc", "fdem"), ("mt",)


def suited(curves: Sequence[Curve], methods: Sequence[str]) -> list[Curve]:
    """The curves of these methods, without soundings, whose electrodes have no place on the line."""
    return [
        each
        for each in curves
        if each.sounding.method in methods and (each.is_line or each.sounding.method != "dc")
    ]


def invert_section(
    curves: Sequence[Curve], profiles: Mapping[str, Profile], progress: Progress = carry_on
) -> SectionResult:
    if quick := suited(curves, QUICK):
        profile = profiles[quick[0].sounding.method]
        if not profile.imaging.strike_length_m:
            return fast_image(quick, profiles, progress)
        if lines := [curve for curve in quick if curve.is_line]:
            return finite_bodies(lines, profiles[lines[0].sounding.method], progress)
    elif (sites := suited(curves, SLOW)) and not profiles["mt"].imaging.strike_length_m:
        return invert_mt(sites, profiles["mt"], progress)
    remedy = "A strike length needs a resistivity line. For soundings, use `fieldkit invert`."
    raise FieldkitError(
        "a section needs a resistivity line, or conductivity-meter or AMT stations along one", remedy
    )
