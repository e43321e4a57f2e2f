"""The field sheet beside the curve, and the form that corrects one of its cells."""

from collections.abc import Callable

from textual.binding import Binding

from fieldkit.acquire import actions
from fieldkit.acquire.entry import EntryError, Field, Values
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.sheets.base import Row, Sheet, Slip
from fieldkit.data.curve import Point
from fieldkit.data.reading import Reading
from fieldkit.tui.state import ScreenState
from fieldkit.tui.widgets.form import Form
from fieldkit.tui.widgets.table import Table

_MOST_SEARCHED = 200  # rows, for slips. Longer sheets were not typed.


def _text(value: float | str | None, digits: int) -> str:
    """
    >>> [_text(each, 4) for each in (70.42, 12566.37, 1.23456e-9, None)]
    ['70.42', '12566', '1.235e-09', '']
    """
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e7 else f"{value:.{digits}g}"


class SheetTable(Table):
    BINDINGS = [Binding("left", "cells(-1)", "Previous cell"), Binding("right", "cells(1)", "Next cell")]

    def __init__(self, state: ScreenState, moved: Callable[[Row], object]) -> None:
        super().__init__(state.appearance, lambda: self.chosen and moved(self.chosen), "sheet")
        self._state, self.border_title = state, "field sheet"
        self.sheet: Sheet | None = None
        self.slips: dict[int, Slip] = {}  # by row
        self._first_rows: dict[str, int] = {}  # of each point
        self.column = 0

    @property
    def chosen(self) -> Row | None:
        return self.sheet.rows[self.row] if self.sheet and self.sheet.rows else None

    def take(self, sheet: Sheet | None) -> None:
        self.sheet, rows = sheet, sheet.rows if sheet else []
        self._first_rows = {rows[at].point.label: at for at in reversed(range(len(rows)))}
        searched = enumerate(rows if len(rows) <= _MOST_SEARCHED else ())
        self.slips = {
            at: slip
            for at, row in searched
            if sheet and row.reading and not row.reading.rejected and (slip := sheet.slip(row))
        }
        headings = [*(column.heading for column in sheet.columns), "flag"] if sheet else []
        self.fill(headings, len(rows), self._cells_of, self._colour_of, self.row)

    def _cells_of(self, at: int) -> list[str]:
        assert self.sheet
        sheet, row = self.sheet, self.sheet.rows[at]
        cells = [_text(sheet.value(row, each.key), 5 if each.editable else 4) for each in sheet.columns]
        slip = self.slips.get(at)
        return [*cells, ("swap?" if slip.swapped else "slip?") if slip else sheet.flag(row)]

    def _colour_of(self, at: int) -> str | None:
        assert self.sheet
        row, palette = self.sheet.rows[at], self._state.appearance.palette
        return palette.bad if row.point.cut else palette.warn if self._cells_of(at)[-1] else None

    def follow(self, point: Point, repeat: Reading | None) -> None:
        """The curve's cursor."""
        first = self._first_rows.get(point.label, 0)
        if (row := self.chosen) and row.reading and self.sheet:
            first += point.readings.index(repeat) if repeat else len(point.readings) - 1
        self.go(first)

    def start(self) -> None:
        """At the cell that is likeliest to be wrong."""
        if self.sheet and (row := self.chosen):
            key = slip.key if (slip := self.slips.get(self.row)) else self.sheet.first_key(row)
            self.column = [column.key for column in self.sheet.columns].index(key)

    def action_cells(self, step: int) -> None:
        self.column = ((self.column or 0) + step) % max(len(self.headings) - 1, 1)
        self.refresh()

    def edit(self) -> None:
        if not ((sheet := self.sheet) and (row := self.chosen)):
            self._state.refuse("There is no reading to correct.")
            return
        column = sheet.columns[min(self.column or 0, len(sheet.columns) - 1)]
        if not (column.editable and (old := row.reading)):
            self._state.refuse(f"{column.heading} is worked out, and not typed. x rejects the reading.")
            return
        was = sheet.value(row, column.key)
        slip = found if (found := self.slips.get(self.row)) and found.key == column.key else None

        def changed(values: Values) -> Reading:
            if column.key not in values:
                raise EntryError(column.key, "a cell cannot be emptied", "x rejects the reading.")
            swapped = bool(slip and slip.swapped and values[column.key] == slip.value)
            return sheet.changed(row, column.key, values[column.key], swapped)

        def hint(values: Values) -> str:
            routine = ROUTINES.get(old.method)
            then = f"   →   {routine.describe(changed(values))}" if routine and values else ""
            return f"{slip.text + ' ' if slip else ''}It was {_text(was, 10) or 'empty'}.{then}"

        def submit(values: Values) -> None:
            if _text(values.get(column.key), 10) != _text(was, 10) or not values:
                what = f"{column.heading} at {row.point.label} to {_text(values.get(column.key), 10)}"
                swapped = slip and slip.swapped and values.get(column.key) == slip.value
                what = f"the swap of V and I at {row.point.label}" if swapped else what
                self._state.do(actions.correct, [(old, changed(values))], what)

        field = Field(
            column.key, column.heading, _text(slip.value if slip else was, 10), column.key != "mode"
        )
        self._state.form_bar.open(Form(f"correct {row.point.label}", [field], submit, hint))
