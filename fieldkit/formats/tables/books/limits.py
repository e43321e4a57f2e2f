"""How much a workbook may hold. A few bytes of one can ask for any amount of memory."""

from collections.abc import Sequence

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.tables.cells import Cell

LARGEST_UNPACKED_MB = 64
MOST_CELLS = 3_000_000
WIDEST_ROW = 16_384  # as in Excel
LAST_ROW = 1_048_576  # as in Excel
MOST_SHEETS = 2_000  # a season of soundings, one to a sheet, is some hundreds
MOST_PARTS = 10_000  # a workbook has a few for each sheet


class Closed(FieldkitError):
    """A sound workbook that cannot be looked into, and so may not be a data file at all."""


class Budget:
    """What one workbook has used of its limits."""

    def __init__(self, file: str) -> None:
        self.file = file
        self._cells = self._characters = 0

    def too_large(self, how: str) -> FieldkitError:
        remedy = "Save the sheet of readings alone, as csv."
        return FieldkitError(f"the workbook {how}", remedy, file=self.file)

    def locked(self) -> Closed:
        return Closed("it has a password", "Save a copy with no password.", file=self.file)

    def check_unpacked(self, size: int) -> None:
        if size > LARGEST_UNPACKED_MB * 2**20:
            raise self.too_large(f"unpacks to more than {LARGEST_UNPACKED_MB} MB")

    def check_width(self, width: int) -> None:
        if width > WIDEST_ROW:
            raise self.too_large(f"has more than {WIDEST_ROW:,} columns")

    def check_sheets(self, count: int) -> None:
        if count > MOST_SHEETS:
            raise self.too_large(f"has more than {MOST_SHEETS:,} sheets")

    def check_cells(self, more: int) -> None:
        if self._cells + more > MOST_CELLS:
            raise self.too_large(f"has more than {MOST_CELLS:,} cells")

    def spend(self, number: int, cells: Sequence[Cell], times: int = 1) -> None:
        """Counts a row that stands `times` times from row `number` down, before any copy is made."""
        if number + times - 1 > LAST_ROW:
            raise self.too_large(f"has more than {LAST_ROW:,} rows")
        self.check_cells(count := (len(cells) + 1) * times)
        self._cells += count
        # A text is stored once, however many cells show it.
        self._characters += times * sum([len(cell) for cell in cells if isinstance(cell, str)])
        self.check_unpacked(self._characters)
