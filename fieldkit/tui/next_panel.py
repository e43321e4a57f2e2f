"""What the panel called next says: the advice, and then the flags that it does not cover."""

from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from fieldkit.acquire.routines import ROUTINES
from fieldkit.advice.step import Step
from fieldkit.data.curve import Curve, by_severity
from fieldkit.methods.interpret import Assessment
from fieldkit.tui.state import ScreenState
from fieldkit.tui.theme import Palette
from fieldkit.tui.wording import for_screen


def open_steps(state: ScreenState) -> list[Step]:
    """The station's own steps come before the line's."""
    return sorted([*state.own_steps, *state.line_steps], key=lambda step: step.action == "done")


def step_text(step: Step, palette: Palette) -> Content:
    colour = {"done": palette.good, "check": palette.bad, "repeat": palette.warn}.get(
        step.action, palette.data[0]
    )
    return Content.assemble((f"{step.action.upper()} ", f"bold {colour}"), for_screen(step.rest))


class NextPanel(VerticalScroll, can_focus=False):
    """Shows whole paragraphs, and counts those for which there is no room."""

    def __init__(self) -> None:
        self._text = Static()
        super().__init__(self._text, classes="panel", id="next")
        self.border_title, self.whole = "next", False
        self._lines: list[Content] = []

    def show(self, lines: list[Content]) -> None:
        self._lines = lines
        self.on_resize()

    def rows_for(self, count: int, width: int) -> int:
        return sum(line.get_height({}, max(width, 10)) for line in self._lines[:count])

    def on_resize(self) -> None:
        width, height = self.content_size
        count = len(self._lines) if self.whole else min(len(self._lines), height)
        while not self.whole and count > 1 and self.rows_for(count, width) > height:
            count -= 1
        self._text.update(Content("\n").join(self._lines[:count]))
        more, typing = len(self._lines) - count, self.is_attached and self.screen.has_class("typing")
        self.border_subtitle = f"{'' if typing else 'f shows '}{more} more" if more else ""


def next_lines(
    state: ScreenState, curve: Curve | None, assessment: Assessment | None, slip: str
) -> tuple[list[Content], int]:
    """The paragraphs, and how many of them must never be out of sight."""
    palette, steps = state.appearance.palette, open_steps(state)
    lines = [Content.styled(prompt, "bold")] if (prompt := _prompt(state, curve, steps)) else []
    lines += [Content.assemble(("TYPO? ", f"bold {palette.warn}"), slip)] * bool(slip)
    urgent = len(lines) + (not slip)
    # While the plan still names the next spacing, a second one would only confuse.
    planned = prompt.startswith("Read ") and not state.status.profile.goal.target_depth_m
    lines += [
        step_text(step, palette)
        for step in steps
        if not (planned and "ab2_m" in step.details and step.action == "extend")
    ]
    covered = {flag.code for step in steps for flag in step.covers}
    # The model's flags may lag a moment behind the curve's.
    modelled = [flag for flag in assessment.flags if flag not in assessment.curve.flags] if assessment else []
    for flag in by_severity([*(curve.flags if curve else []), *modelled]):
        if flag.code not in covered:
            word = f"{flag.severity.upper()} ", palette.severity(flag.severity)
            lines.append(Content.assemble(word, for_screen(flag.text)))
    return lines, urgent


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
