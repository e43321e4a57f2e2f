"""The keys of the curve and its field sheet."""

from textual.binding import Binding

from fieldkit.acquire import actions
from fieldkit.acquire.routines import ROUTINES
from fieldkit.figures.base import Figures
from fieldkit.tui.views.curve import CurveView


class SoundingView(CurveView):
    BINDINGS = [
        Binding("left", "cursor(-1, 0)", "Previous point"),
        Binding("right", "cursor(1, 0)", "Next point"),
        Binding("up", "cursor(0, -1)", "Up a pseudosection, or look at the previous station"),
        Binding("down", "cursor(0, 1)", "Down a pseudosection, or look at the next station"),
        Binding("d", "sheet", "Field sheet: the readings as a table"),
        Binding("enter", "edit", "Correct the sheet's cell, or show a likely typo"),
        Binding("x", "reject", "Reject the point under the cursor, or restore it"),
        Binding("comma", "repeat(-1)", "Previous sweep or repeat of that point", key_display=","),
        Binding("full_stop", "repeat(1)", "Next sweep or repeat. x then acts on it alone", key_display="."),
        Binding("v", "variant", "Another view of the curve"),
        Binding("m", "method", "Next method measured at this station"),
        Binding("f", "flags", "All the advice and flags, in full"),
    ]

    @property
    def hints(self) -> str:  # type: ignore[override]
        state, status = self.state, self.state.status
        keyed = "meter" in status.links and ROUTINES[status.profile.method].streams
        first = "space record" if keyed else "space measure" if state.recorder.commander else "←→ point"
        view = "v view" if self._variants[1:] else "p plan"
        first = "e enter" if state.typed else first
        line = self.figures.line_key if self._variants else Figures.line_key
        if self.in_sheet:
            return "enter correct, arrows cell, x reject, u undo, esc back, e enter, M model"
        first += ", m method" * bool(self.curves[1:])
        return f"{first}, n next, d sheet, x reject, M model, {view}, s stations, {line}, D day's end, u undo"

    def action_cursor(self, across: int, down: int) -> None:
        self._caught_up()
        curve, point = self.curve, self.point
        if self.next.whole:
            self.next.scroll_relative(y=down, animate=False)
            return
        moved = self.figures.neighbour(curve, point, across, down) if curve and point else point
        if moved and moved is not point:
            self._hold(moved)
        elif down:
            self.action_station(down)

    def action_repeat(self, step: int) -> None:
        if point := self.point:
            at = point.readings.index(self.repeat) + step if self.repeat else min(step, 0)
            self._hold(point, point.readings[at % len(point.readings)])

    def action_sheet(self) -> None:
        if self.in_sheet:
            self.back()
            return
        self._caught_up()
        self.remove_class("flags")
        self.set_class(not self.has_class("wide"), "beside")
        self.screen.set_focus(self.sheet)
        self.sheet.start()
        self._make_room()

    def action_edit(self) -> None:
        if not self.in_sheet:  # a stray Enter must not lead to a cell
            self._caught_up()
            if self.sheet.slips:
                self.sheet.action_rows(min(self.sheet.slips) - self.sheet.row)
            if self.sheet.slips or self.has_class("beside") or self.has_class("wide"):
                self.action_sheet()
        elif self._caught_up():
            self.sheet.action_rows(0)
            self.sheet.edit()
        else:
            self.state.refuse("The sheet is still catching up. Press Enter again.")

    def action_variant(self) -> None:
        self._variant += 1
        self.redraw()

    def action_method(self) -> None:
        self._method += 1
        self._arrived(self.curves, self._loaded)

    def action_flags(self) -> None:
        self.screen.set_focus(self)
        self.remove_class("beside").toggle_class("flags")
        self.advised()

    def action_reject(self) -> None:
        self._caught_up()
        if not (self.curve and (point := self.point)):
            return
        self._hold(point, repeat := self.repeat)
        if repeat:
            label = f"{repeat.channel}, no. {point.readings.index(repeat) + 1}"
            self.state.do(
                actions.judge, [repeat.id], label, not (repeat.rejected or repeat.id in self.curve.set_aside)
            )
        else:
            self.state.do(actions.judge, point.reading_ids, point.label, not point.cut, point.part)
