"""What the panel called next says: the advice, and then the flags that it does not cover."""

from textual.content import Content

from fieldkit.acquire.routines import ROUTINES
from fieldkit.advice.step import Step
from fieldkit.data.curve import Curve, by_severity
from fieldkit.methods.interpret import Assessment
from fieldkit.tui.state import ScreenState
from fieldkit.tui.theme import Palette


def open_steps(state: ScreenState) -> list[Step]:
    """The station's own steps come before the line's."""
    return sorted([*state.own_steps, *state.line_steps], key=lambda step: step.action == "done")


def step_text(step: Step, palette: Palette) -> Content:
    colour = {"done": palette.good, "check": palette.bad, "repeat": palette.warn}.get(
        step.action, palette.data[0]
    )
    return Content.assemble((f"{step.action.upper()} ", f"bold {colour}"), step.rest)


def next_text(state: ScreenState, curve: Curve | None, assessment: Assessment | None) -> Content:
    palette, steps = state.appearance.palette, open_steps(state)
    lines = [Content.styled(prompt, "bold")] if (prompt := _prompt(state, curve, steps)) else []
    lines += [step_text(step, palette) for step in steps]
    covered = {flag.code for step in steps for flag in step.covers}
    # The model's flags may lag a moment behind the curve's.
    modelled = [flag for flag in assessment.flags if flag not in assessment.curve.flags] if assessment else []
    for flag in by_severity([*(curve.flags if curve else []), *modelled]):
        if flag.code not in covered:
            lines.append(
                Content.assemble((f"{flag.severity.upper()} ", palette.severity(flag.severity)), flag.text)
            )
    return Content("\n").join(lines)


def _prompt(state: ScreenState, curve: Curve | None, steps: list[Step]) -> str:
    """Which key comes next, where the advice does not say."""
    status, profile = state.status, state.status.profile
    if "folder" in status.links and not status.saved:
        return "Waiting for files. Each shows here once the instrument's program has saved it."
    if state.browsed or not (state.typed or "meter" in status.links) or profile.method not in ROUTINES:
        return ""
    if status.to_confirm:
        return "Press c to confirm this setting against the meter's display."
    if profile.work.style == "walk" and not state.typed:
        return "Space pauses." if status.recording else "Press space, and walk."
    routine = ROUTINES[profile.method]
    if not routine.remaining([], profile) or (steps and profile.goal.target_depth_m and not routine.streams):
        return ""
    taken = curve.sounding.readings if curve and curve.sounding.method == profile.method else ()
    if remaining := routine.remaining(taken, profile):
        if any(remaining[0] in step.text for step in steps):
            return ""
        more = f", then {len(remaining) - 1} more." if remaining[1:] else "."
        how = "" if taken or status.stacking else " Press e to type it." if state.typed else " Press space."
        return f"Read {remaining[0]}{more}{how}"
    if any(step.action != "done" for step in state.own_steps):
        return "All read, but:"
    return "All read. Press n for the next station."
