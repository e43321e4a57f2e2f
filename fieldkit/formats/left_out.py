"""The rows and cells of a file that could not be read. One bad row does not cost the file."""

from dataclasses import dataclass, field

from fieldkit.data.errors import FieldkitError

Place = tuple[str, int]  # the file with its sheet, and the line
_MOST_TOLD = 4  # each with its cause; of the rest, only the lines
_MOST_LISTED = 20


class ReadAgain(Exception):
    """Rows have been left out, so the reader must start afresh without them."""


@dataclass
class LeftOut:
    """`allowed` is false for tables of which every row is needed, such as positions."""

    allowed: bool = False
    rows: dict[Place, FieldkitError] = field(default_factory=dict)
    cells: dict[Place, str] = field(default_factory=dict)  # that say they have no value: INF, #DIV/0!

    def row(self, error: FieldkitError) -> None:
        self.rows.setdefault((error.file, error.line or 0), error)

    def cell(self, file: str, line: int, text: str, heading: str) -> None:
        self.cells.setdefault((file, line), f"{text.strip()[:20]!r} under {heading!r}")

    def notes(self, file: str) -> list[str]:
        rows = {place: f"is left out: {error.cause}" for place, error in self.rows.items()}
        cells = {place: f"has {text}, which is taken as empty" for place, text in self.cells.items()}
        return _told(rows, file, "are left out too") + _told(
            {place: text for place, text in cells.items() if place not in rows}, file, "have such cells too"
        )


def _told(texts: dict[Place, str], file: str, likewise: str) -> list[str]:
    places = sorted(texts)
    names = [f"{line}{name.removeprefix(file).replace(',', ' of', 1)}" for name, line in places]
    notes = [f"Line {name} {texts[place]}." for name, place in zip(names[:_MOST_TOLD], places, strict=False)]
    if rest := names[_MOST_TOLD:]:
        listed = ", ".join(rest[:_MOST_LISTED]) + " ..." * (len(rest) > _MOST_LISTED)
        notes.append(f"{len(rest)} more lines {likewise}: {listed}.")
    return notes
