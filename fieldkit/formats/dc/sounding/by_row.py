"""Tables with a sounding to a row, and its spacings as headings: `VES, 1m, 1.47m, 2.15m`."""

import math
import re
from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

from fieldkit.formats.dc.sounding.columns import MEASURED, SPREADS
from fieldkit.formats.dc.sounding.wide import LENGTH, check_width, column_of, error, plain_sheet
from fieldkit.formats.document import Document
from fieldkit.formats.positions.columns import PLACES
from fieldkit.formats.tables.cells import Cell, Row, Sheet, as_text, is_empty, is_number, readings_of
from fieldkit.formats.tables.headings import METRES, Column, fold
from fieldkit.formats.tables.table import SUMMARY

_SPACING = re.compile(rf"(?:(?P<kind>ab ?/ ?2|ab|a) ?[=_:]? ?)?{LENGTH}", re.IGNORECASE)
_FEWEST = 4  # spacings; a conductivity meter's field book has three
# Where nothing says that it is a sounding, it must be longer and wider than any set of coils.
_FEWEST_UNNAMED, _NARROWEST_UNNAMED = 7, 10
_SOUNDING = re.compile(r"resistiv|ohm|schlumberger|wenner|ab/2|\b(ves|sev)(?![a-z])", re.IGNORECASE)
_OTHER = re.compile(r"conduct[ia]|ms/m|mmho|[hv]cp|em3[148]|depth|prof[ou]nd|thickness|espesor|temperat")
_RESISTANCE = re.compile(r"resistance|resistencia")


class _Spacing(NamedTuple):
    column: int
    size_m: float
    kind: str  # "ab/2", "ab", "a" or none


def _spacings(row: Row) -> list[_Spacing]:
    """The headings that are lengths, if they rise as a sounding's do."""
    found: list[_Spacing] = []
    for index, cell in enumerate(row.cells):
        match = _SPACING.fullmatch(cell) if isinstance(cell, str) else None
        if not match or not (match["unit"] or (match["kind"] and not match[0][1].isdigit())):  # A1 is a name
            continue
        sizes = [v * METRES[(match["unit"] or "m").lower()] for v in readings_of(match["size"]).values() if v]
        if sizes:  # 1,000m is whichever lies nearer to the spacing before it
            last = found[-1].size_m if found else 1.0
            size_m = min(sizes, key=lambda size: abs(math.log(size / last)))
            found.append(_Spacing(index, size_m, fold(match["kind"] or "")))
    # An overlap steps back a little. A list that starts again is one of coils, or of depths.
    rising = all(later.size_m > found[0].size_m for later in found[1:])
    return found if rising and len({each.size_m for each in found}) >= _FEWEST else []


def _with_units_joined(row: Row) -> Row:
    """`1.47 m` in a line that was split at spaces."""
    cells: list[Cell] = []
    for cell in row.cells:
        if cell in ("m", "ft", "cm") and cells and is_number(cells[-1]):
            cell = as_text(cells.pop()) + as_text(cell)
        cells.append(cell)
    return Row(row.number, tuple(cells))


class Reshaper:
    def __init__(self, document: Document, notes: list[str]) -> None:
        self._document, self._notes = document, notes
        self._names: set[str] = set()

    def reshape(self, sheet: Sheet) -> Sheet | None:
        """The sheet with a row for each reading, or None if it is not of this layout."""
        tidy = _with_units_joined if sheet.delimiter == " " else lambda row: row
        worded = enumerate(sheet.rows[: sheet.last_worded + 1])
        first = next((at for at, row in worded if len(row.cells) >= _FEWEST and _spacings(tidy(row))), None)
        if first is None or not self._is_sounding(sheet, first, tidy(sheet.rows[first])):
            return None
        starts = [at for at in range(first, len(sheet.rows)) if _spacings(tidy(sheet.rows[at]))]
        rows, title = list[Row](), sheet.rows[:first]
        for start, end in pairwise([*starts, len(sheet.rows)]):
            body, captions = sheet.rows[start + 1 : end], list[Row]()
            while body and end < len(sheet.rows) and not any(map(is_number, body[-1].cells)):
                captions.insert(0, body.pop())
            headings = tidy(sheet.rows[start])
            if _OTHER.search(fold(" ".join(row.text for row in title))):
                self._notes.append(
                    f"Line {headings.number}: this table is not of soundings, and is left out."
                )
            else:
                rows += self._block(sheet, title, headings, body)
            title = captions or title
        return plain_sheet(sheet, rows)

    def _is_sounding(self, sheet: Sheet, first: int, headings: Row) -> bool:
        spacings, below = _spacings(headings), sheet.rows[first + 1 : first + 2]
        texts = [sheet.name, *(as_text(cell) for row in sheet.rows[:first] for cell in row.cells)]
        labels = [as_text(cell) for row in below for cell in row.cells if not is_number(cell)]
        corner = [as_text(cell) for cell in headings.cells[: spacings[0].column]]
        if not below or any(_OTHER.search(fold(text)) for text in (*texts, *corner, *labels)):
            return False
        if not any(
            is_number(row.cell(s.column)) for row in sheet.rows[first + 1 : first + 3] for s in spacings
        ):
            return False
        for column in self._others(headings, spacings):
            if column.name in SPREADS and is_number(below[0].cell(column.index)):
                return False  # the spacings run down the page
        if any(map(_SOUNDING.search, (*texts, *corner, *labels))) or spacings[0].kind:
            return True
        sizes = [spacing.size_m for spacing in spacings]
        even = len({round(far - near, 6) for near, far in pairwise(sizes)}) == 1  # as depths or distances are
        wide = len(sizes) >= _FEWEST_UNNAMED and max(sizes) >= _NARROWEST_UNNAMED * sizes[0]
        return bool(self._document.profile.layout.array) or (wide and not even)

    def _others(self, headings: Row, spacings: list[_Spacing]) -> list[Column]:
        taken = {spacing.column for spacing in spacings}
        return [
            column_of(self._document, *pair) for pair in enumerate(headings.cells) if pair[0] not in taken
        ]

    def _block(self, sheet: Sheet, title: list[Row], headings: Row, body: list[Row]) -> Iterator[Row]:
        spacings = _spacings(headings)
        others = self._others(headings, spacings)
        before = [column for column in others if column.index < spacings[0].column]
        name = next((c for kind in ("station", "count") for c in others if c.name == kind), None)
        name = name or next((c for c in before if c.name not in PLACES and c.heading != "ignore"), None)
        places = [c for c in others if c.name in PLACES and c.name not in ("station", "count")]
        if unread := [repr(c.heading) for c in others if c is not name and c not in places and c.heading]:
            self._notes.append(f"Columns not read: {', '.join(unread)}.")
        spread, measure = (
            self._spread(sheet, title, headings, spacings),
            self._measure(sheet, title, headings),
        )
        yield Row(
            headings.number, (f"{spread} (m)", "MN (m)", measure, "station", *(c.heading for c in places))
        )
        for row in body:
            label = as_text(row.cell(name.index)) if name else ""
            values = [row.cell(spacing.column) for spacing in spacings]
            prose = sheet.delimiter == " " and sum(map(is_number, row.cells)) < len(spacings) / 2
            if prose or not any(map(is_number, values)) or SUMMARY.fullmatch(fold(label)) or label[:1] == "#":
                self._notes.append(f"Line {row.number} is taken as a remark: {row.text[:60]!r}.")
                continue
            check_width(self._document, sheet, row, len(headings.cells))
            if re.fullmatch(r"mn(/2)?m?|km?|v/i|[vi]m[va]", fold(label)):
                remedy = "Give the table a row for each reading, with columns such as AB/2, MN and rho_a."
                raise error(self._document, sheet, row, f"the row {label!r} is not a sounding", remedy)
            own = (self._unused(label, row), *(row.cell(column.index) for column in places))
            for spacing, value in zip(spacings, values, strict=True):
                yield Row(row.number, (spacing.size_m, spacing.size_m if spread == "a" else 0.0, value, *own))

    def _unused(self, label: str, row: Row) -> str:
        """Each row is a sounding of its own, whatever it is called."""
        stem = f"row {row.number}" if is_empty(label) else label
        tries = (stem if n == 1 else f"{stem} ({n})" for n in count(1))
        name = stem if stem not in self._names else f"{stem} (row {row.number})"
        name = name if name not in self._names else next(each for each in tries if each not in self._names)
        self._names.add(name)
        if name != stem:
            self._notes.append(f"Line {row.number}: {stem!r} comes again, and is named {name!r}.")
        return name

    def _spread(self, sheet: Sheet, title: list[Row], headings: Row, spacings: list[_Spacing]) -> str:
        """What the spacings are: as their headings say, or else the setting, or else the title."""
        said = fold(sheet.name) + "".join(fold(as_text(c)) for row in (*title, headings) for c in row.cells)
        if not (array := self._document.profile.layout.array) and re.search("dipol|pol[eo]pol", said):
            remedy = (
                "Only Schlumberger and Wenner soundings are read. For others, give A, B, M and N in metres."
            )
            raise error(self._document, sheet, headings, "this is a table of a pole or dipole array", remedy)
        wenner = array == "wenner" if array else "wenner" in said and "schlumberger" not in said
        labels = {column_of(self._document, 0, c).name for row in (*title[-1:], headings) for c in row.cells}
        kind = spacings[0].kind or ("ab" if "ab" in labels else "ab/2" if "ab2" in labels else "")
        if kind == "a" and array == "schlumberger":
            kind = ""
        if kind.startswith("ab") and wenner:
            remedy = "Head the columns with Wenner's a, or give the table a row for each reading."
            raise error(
                self._document, sheet, headings, f"a Wenner sounding is headed {kind.upper()}", remedy
            )
        if kind == "a" or wenner:
            self._notes.append(
                "Each row is a sounding, and the spacings in its headings are taken as Wenner's a."
            )
            return "a"
        spread = kind.upper() or "AB/2"
        self._notes.append(
            f"Each row is a sounding, and the spacings in its headings are taken as Schlumberger's {spread}, "
            "with a small MN." + ("" if array or kind else " If they are Wenner's a, add --set array=wenner.")
        )
        return spread

    def _measure(self, sheet: Sheet, title: list[Row], headings: Row) -> str:
        """The heading of the values, which only the text above them can give."""
        cells = [as_text(cell) for row in (*title, headings) for cell in row.cells]
        named = [c for cell in cells if (c := column_of(self._document, 0, cell)).name in MEASURED and c.unit]
        if named and named[-1].name == "rho":
            return named[-1].heading
        said = "".join(map(fold, cells))
        if named or (_RESISTANCE.search(said) and "resistiv" not in said):
            remedy = "Give apparent resistivities, or a row for each reading with AB/2, MN and R."
            raise error(self._document, sheet, headings, "the values may be resistances", remedy)
        unit = match[1] if (match := re.search("ohm(ft|feet|cm)", said)) else "m"
        self._notes.append(
            f"The values under the spacings are taken as apparent resistivities in ohm {unit}."
        )
        return f"rho_a (ohm {unit})"
