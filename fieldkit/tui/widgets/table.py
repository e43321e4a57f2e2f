"""A table with a cursor that asks only for the rows on view, so that its length costs nothing."""

from collections.abc import Callable, Sequence

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.binding import Binding
from textual.events import Click, MouseScrollDown, MouseScrollUp
from textual.strip import Strip
from textual.widget import Widget

from fieldkit.tui.theme import Appearance

_WHEEL_ROWS = 3


class Table(Widget, can_focus=True):
    """The last column holds words, and takes what room is left."""

    ALLOW_SELECT = False
    BINDINGS = [
        Binding("up", "rows(-1)", "Previous row"),
        Binding("down", "rows(1)", "Next row"),
        Binding("pageup", "pages(-1)", "A page up"),
        Binding("pagedown", "pages(1)", "A page down"),
        Binding("home", "pages(-1000000)", "First row"),
        Binding("end", "pages(1000000)", "Last row"),
    ]

    def __init__(self, appearance: Appearance, moved: Callable[[], object], id: str | None = None) -> None:
        super().__init__(id=id, classes="panel")
        self._appearance, self._moved = appearance, moved
        self.headings: Sequence[str] = ()
        self.count = self.row = self._top = 0
        self.column: int | None = None  # of the cursor, where it is on one cell
        self._cells: Callable[[int], Sequence[str]] = lambda row: ()
        self._colour: Callable[[int], str | None] = lambda row: None
        self._lines: list[Sequence[str]] = []
        self._widths: list[int] = []

    def fill(
        self,
        headings: Sequence[str],
        count: int,
        cells: Callable[[int], Sequence[str]],
        colour: Callable[[int], str | None],
        row: int,
    ) -> None:
        if headings != self.headings:
            self._widths = []
        self.headings, self.count, self._cells, self._colour = headings, count, cells, colour
        self.go(row)

    def go(self, row: int) -> None:
        room = max(self.size.height - 1, 1)
        self.row = row = max(min(row, self.count - 1), 0)
        self._top = max(min(max(self._top, row - room + 1), row, self.count - room), 0)
        rows = range(self._top, min(self._top + room, self.count))
        self._lines = [self.headings, *map(self._cells, rows)]
        needed = [max(map(cell_len, column)) for column in zip(*self._lines, strict=True)]
        # Columns that only widen keep still while the rows go by.
        self._widths = list(map(max, needed, self._widths or needed))
        self.border_subtitle = f"{row + 1:,} of {self.count:,}" if self.count > room else ""
        self.refresh()

    @property
    def needed_width(self) -> int:
        return sum(self._widths) + len(self._widths) + 3

    def on_resize(self) -> None:
        self.go(self.row)

    def render_line(self, y: int) -> Strip:
        plain, row = self.rich_style, self._top + y - 1
        if y >= len(self._lines):
            return Strip.blank(self.size.width, plain)
        palette, here = self._appearance.palette, y > 0 and row == self.row
        colour = self._colour(row) if y else None
        style = plain + Style(color=colour if y else palette.faint, bold=here)
        style += Style(bgcolor=palette.panel if here else None)
        segments, last = [Segment(">" if here else "!" if colour else " ", style)], len(self._widths) - 1
        for column, (text, width) in enumerate(zip(self._lines[y], self._widths, strict=True)):
            padded = set_cell_size(text, width) if column == last else " " * (width - cell_len(text)) + text
            chosen = here and column == self.column and self.has_focus
            segments += [Segment(padded, style + Style(reverse=chosen)), Segment(" ", style)]
        return Strip(segments).adjust_cell_length(self.size.width, style)

    def action_rows(self, step: int) -> None:
        self.go(self.row + step)
        self._moved()

    def action_pages(self, step: int) -> None:
        self.action_rows(step * max(self.size.height - 2, 1))

    def on_mouse_scroll_down(self, _: MouseScrollDown) -> None:
        self.action_rows(_WHEEL_ROWS)

    def on_mouse_scroll_up(self, _: MouseScrollUp) -> None:
        self.action_rows(-_WHEEL_ROWS)

    def on_click(self, event: Click) -> None:
        if (at := event.get_content_offset(self)) is None or not 0 < at.y < len(self._lines):
            return
        if self.column is not None:
            ends = (sum(self._widths[: column + 1]) + column + 1 for column in range(len(self._widths)))
            self.column = next((column for column, end in enumerate(ends) if at.x <= end), self.column)
        self.action_rows(self._top + at.y - 1 - self.row)
