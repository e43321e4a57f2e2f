"""What the panel called next says."""

from textual.content import Content

from fieldkit.acquire.routines import ROUTINES
from fieldkit.data.curve import Curve, by_severity
from fieldkit.methods.interpret import Assessment
from fieldkit.tui.desk import Desk


def next_text(desk: Desk, curve: Curve | None, assessment: Assessment | None) -> Content:
    palette = desk.look.palette
    lines = [Content.styled(step, "bold")] if (step := _step(desk, curve)) else []
    # The model's flags may lag a moment behind the curve's.
    modelled = [flag for flag in assessment.flags if flag not in assessment.curve.flags] if assessment else []
    for flag in by_severity([*(curve.flags if curve else []), *modelled]):
        lines.append(
            Content.assemble((f"{flag.severity.upper()} ", palette.severity(flag.severity)), flag.text)
        )
    return Content("\n").join(lines or [Content.styled("Nothing is flagged." if curve else "", palette.good)])


def _step(desk: Desk, curve: Curve | None) -> str:
    status, profile = desk.status, desk.status.profile
    if desk.browsed or not (desk.typed or "meter" in status.links) or profile.method not in ROUTINES:
        return ""
    if status.to_confirm:
        return "Press c to confirm against the display."
    if profile.work.style == "walk" and not desk.typed:
        return "Space pauses." if status.recording else "Press space, and walk."
    routine = ROUTINES[profile.method]
    if not routine.remaining([], profile):
        return ""
    taken = curve.sounding.readings if curve and curve.sounding.method == profile.method else ()
    if remaining := routine.remaining(taken, profile):
        return f"Read {remaining[0]}" + (f", then {len(remaining) - 1} more." if remaining[1:] else ".")
    return "All read. Press n for the next station."
