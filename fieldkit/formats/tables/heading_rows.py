"""Finding the one or two rows of headings of a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fieldkit.formats.tables.cells import Row, as_text, is_number
from fieldkit.formats.tables.headings import Column, Vocabulary, fold, recognise, renamed, split_unit

Claim = Callable[[Sequence[Column]], bool]
_MOST_WORDS = 5
_MOST_SPACED = 100  # a line of more words than this is prose, or an instrument's export


@dataclass(frozen=True)
class HeaderFinder:
    vocabulary: Vocabulary
    claims: Claim
    mapping: tuple[str, ...]
    spaced: bool  # cells were split at spaces, so one heading may be in several

    def at(self, rows: Sequence[Row]) -> tuple[list[Column], int] | None:
        """The columns that the first row, or the first two, name; and how many rows that took."""
        if sum(map(is_number, rows[0].cells)) > max(3, len(rows[0].cells) / 2):
            return None  # values, and costly to try as headings
        texts = self._texts(rows[0])
        if (self.spaced and len(texts) > _MOST_SPACED) or all(is_number(text) for text in texts if text):
            return None
        single = [self._column(index, text) for index, text in enumerate(texts)]
        lower = self._texts(rows[1]) if len(rows) > 1 else []
        numbers = [index for index, text in enumerate(lower) if is_number(text)]
        claimed = self.claims(single)
        if lower and not (claimed and numbers) and (claimed or not self.spaced):
            double = self._two_rows(texts, lower, numbers)
            if double and self.claims(double):
                return double, 2
        return (single, 1) if claimed else None

    def with_units(self, columns: Sequence[Column], row: Row) -> list[Column]:
        """The columns, if this further row of headings gives their units."""
        texts, found = self._texts(row), list(columns)
        if self.spaced and len(texts) != len(columns):
            return []
        for column, text in zip(columns, texts, strict=False):
            if text and column.name and not column.unit and (units := self.vocabulary[column.name].units):
                unit = fold(text)
                if unit in units or text.startswith(("(", "[")):
                    heading = f"{column.heading} ({text.strip('()[]')})"
                    found[column.index] = replace(column, heading=heading, unit=unit, scale=units.get(unit))
        return found if found != columns else []

    def _column(self, index: int, heading: str) -> Column:
        known_as = renamed(heading, self.mapping) if self.mapping else heading
        if known_as.startswith("ignore") and split_unit(known_as)[0] == "ignore":
            return Column(index, "", parts={"ignored": heading})
        column = recognise(index, known_as, self.vocabulary)
        return column if known_as == heading else replace(column, heading=heading)

    def _texts(self, row: Row) -> list[str]:
        texts = [as_text(cell) for cell in row.cells]
        if not self.spaced or len(texts) > _MOST_SPACED:
            return texts
        joined: list[str] = []
        texts = texts[1:] if texts[0] == "#" else texts
        while texts:
            runs = range(min(_MOST_WORDS, len(texts)), 1, -1)
            if all(len(text) == 1 for text in texts[:2]) and "/" not in texts[:2]:
                runs = range(0)  # "A B M N" are four columns
            count = next((n for n in runs if self._column(0, " ".join(texts[:n])).name), 1)
            joined.append(" ".join(texts[:count]))
            texts = texts[count:]
        return joined

    def _named(self, index: int, spanning: str, below: str, best: Column) -> Column | None:
        """A column under a merged heading, if what stands below that can only be a name: School, Clinic."""
        column = self._column(index, spanning)
        if "label" not in column.parts or is_number(below) or (best.name and best.heading != spanning):
            return None
        if fold(below) in self.vocabulary[column.name].units or below.startswith(("(", "[")):
            return None
        return replace(column, heading=f"{spanning} {below}", parts={"label": below})

    def _two_rows(self, upper: list[str], lower: list[str], numbers: list[int]) -> list[Column]:
        """Columns from both rows, if some take a part from each, as all with a number below must."""
        columns, joined, spanning = [], set(), ""
        for index in range(max(len(upper), len(lower))):
            above, below = (row[index] if index < len(row) else "" for row in (upper, lower))
            spanning = above or spanning  # a merged cell has its text in its first column
            group, unit = split_unit(spanning)
            both = [f"{spanning} {below}", f"{below} {spanning}"] if spanning and below else []
            both += [f"{group} {below} ({unit})"] if below and unit else []
            candidates = [self._column(index, text) for text in (*both, below, above)]
            known = [column for column in candidates if column.name]
            best = min(known, key=lambda column: column.scale is None, default=Column(index, below or above))
            merged = not above or (
                not any(upper[index + 1 : index + 2]) and any(lower[index + 1 : index + 2])
            )
            if merged and below and (named := self._named(index, spanning, below, best)):
                best = named
                joined.add(index)
            elif best.heading == above and below and known:  # what is below can only be its unit
                best = self._column(index, f"{above} ({below.strip('()[]')})")
                joined |= {index} if best.scale is not None and not is_number(below) else set()
            if best.heading in both:
                joined.add(index)
            if index in numbers and index not in joined:
                return []
            columns.append(best)
        return columns if joined else []
