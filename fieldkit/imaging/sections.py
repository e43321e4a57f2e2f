"""Which 2D inversion suits a line."""

from collections.abc import Mapping, Sequence

from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.imaging.fast.invert import fast_image
from fieldkit.imaging.full.invert import TooLargeError, full_image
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


def has_full_physics(curves: Sequence[Curve], profiles: Mapping[str, Profile]) -> bool:
    """Conductivity meters alone have only their weights."""
    if not any(curve.is_line and curve.used for curve in curves):
        return False
    return profiles["dc"].imaging.physics != "fast" and not profiles["dc"].imaging.strike_length_m


def _of_line(
    curves: Sequence[Curve],
    profiles: Mapping[str, Profile],
    progress: Progress,
    earlier: SectionResult | None,
) -> SectionResult:
    if not has_full_physics(curves, profiles):
        return fast_image(curves, profiles, progress)
    try:
        return full_image(curves, profiles, progress, earlier)
    except TooLargeError as error:
        if profiles["dc"].imaging.physics:
            raise FieldkitError(error.cause, "Use --set physics=fast, or split the line.") from error
        found = fast_image(curves, profiles, progress)
        found.section.notes.append(f"{error} So this is the fast image.")
        return found


def invert_section(
    curves: Sequence[Curve],
    profiles: Mapping[str, Profile],
    progress: Progress = carry_on,
    earlier: SectionResult | None = None,
) -> SectionResult:
    """The full physics goes on from an `earlier` section of its own."""
    if quick := suited(curves, QUICK):
        profile = profiles[quick[0].sounding.method]
        if not profile.imaging.strike_length_m:
            return _of_line(quick, profiles, progress, earlier)
        if lines := [curve for curve in quick if curve.is_line]:
            return finite_bodies(lines, profiles[lines[0].sounding.method], progress)
    elif (sites := suited(curves, SLOW)) and not profiles["mt"].imaging.strike_length_m:
        decays = suited(curves, ["tem"]) if "tem" in profiles else []  # they fix static shifts
        return invert_mt([*sites, *decays], profiles["mt"], progress, profiles.get("tem"))
    striking = any(each.imaging.strike_length_m for each in profiles.values())
    remedy = "A strike length needs a resistivity line. " * striking + "For soundings, use `fieldkit invert`."
    raise FieldkitError(
        "a section needs a resistivity line, or conductivity-meter or AMT stations along one", remedy
    )
