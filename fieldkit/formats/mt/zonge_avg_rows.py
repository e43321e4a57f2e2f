"""The rows of a Zonge AVG of impedances, in any of its three layouts, each with the settings in force."""

import math
import re
from dataclasses import dataclass

from fieldkit.formats.document import Document
from fieldkit.formats.mt.site import is_frequency
from fieldkit.formats.salvage import Salvage
from fieldkit.formats.tables.cells import is_empty
from fieldkit.formats.tables.headings import METRES
from fieldkit.formats.tables.text import Line

HEADING = re.compile(r"(?<![\w.])freq\b.*(\bares\.mag\b|\bcomp\b.*\bresistivity\b)", re.IGNORECASE)
_SETTING = re.compile(r"\\?\s*\$\s*([\w.:]+)\s*=\s*(.*)")
_NEW_NAMES = {"resistivity": "ares.mag", "phase": "z.phz", "%rho": "ares.%err", "sphz": "z.perr"}
_NEEDED = ("freq", "ares.mag", "z.phz")
_USED = ("ares.mag", "z.phz", "z.%err", "ares.%err", "z.perr", "coher", "skp", "z.mwgt", "z.pwgt", "sres")
FIELDS = re.compile(r"[ebh]\.?(mag|phz)")  # the columns of the fields themselves


@dataclass(frozen=True)
class AvgRow:
    line: Line
    words: dict[str, str]
    settings: dict[str, Line]

    def value(self, column: str) -> float:
        word = self.words.get(column, "")
        return math.nan if is_empty(word) or not word.strip("*") else self.line.value(word, column.title())

    def text(self, *settings: str) -> str:
        """Of the first of these settings that has any."""
        return next(
            filter(None, (self.settings[name].text for name in settings if name in self.settings)), ""
        )

    def number(self, setting: str) -> float | None:
        return self.settings[setting].value(text, setting) if (text := self.text(setting)) else None

    @property
    def unit_m(self) -> float:
        """Of lengths."""
        return METRES.get(self.text("unit.length").lower()) or self._length("rx.length", "aspace")[1] or 1.0

    @property
    def dipole_m(self) -> float | None:
        length, unit_m = self._length("rx.length", "aspace")
        return length * (unit_m or self.unit_m) or None

    def _length(self, *settings: str) -> tuple[float, float | None]:
        match = re.fullmatch(r"(\d{1,9}(?:\.\d{0,20})?)\s*([a-z]*)", self.text(*settings).lower())
        return (float(match[1]), METRES.get(match[2])) if match else (0.0, None)

    @property
    def station(self) -> str:
        name = self.words.get("station") or self.text("rx.stn", "stn.name", "rx.gdpstn")
        return (
            f"{self.line.value(name, 'Station'):.12g}" if "station" in self.words or _is_plain(name) else name
        )

    @property
    def line_name(self) -> str:
        return self.text("line.name", "line.number")

    @property
    def component(self) -> str:
        return (self.words.get("comp") or self.text("rx.cmp")).lower()


def _is_plain(name: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d{1,12}\.?\d*", name))


def rows_of(document: Document, salvage: Salvage) -> tuple[list[AvgRow], Line | None]:
    """The rows, and the last line if it is cut short."""
    rows: list[AvgRow] = []
    names: list[str] = []
    settings: dict[str, Line] = {}
    for line in document.lines:
        text = line.text.strip()
        if match := _SETTING.fullmatch(text):
            settings = settings | {match[1].lower(): line._replace(text=match[2].strip('", \t'))}
        elif not text.strip(", \t") or text.startswith(("\\", "/", "!")):
            continue
        elif line is document.lines[-1] and not (rows and _is_whole(line, names, rows[-1].line)):
            return rows, line
        elif HEADING.search(text[:1000]):
            names = [_NEW_NAMES.get(name, name) for name in _split(text.lower())]
            if not set(names).issuperset(_NEEDED):
                raise line.error("these headings lack the resistivity or the phase")
        elif names:
            words = _split(text)
            with salvage.row():
                if len(words) - len(names) not in ((0, 1) if "comp" in names else (0,)):
                    raise line.error(f"{len(words)} values stand under {len(names)} headings")
                rows.append(_checked(AvgRow(line, dict(zip(names, words, strict=False)), settings)))
    return rows, None


def _checked(row: AvgRow) -> AvgRow:
    if not is_frequency(row.value("freq")):
        raise row.line.error("the frequency is missing, or not above 0")
    if "station" in row.words:
        row.line.value(row.words["station"], "Station")
    for column in (*_USED, "amps", "tx.amp"):
        row.value(column)
    return row


def _split(text: str) -> list[str]:
    return [word.strip() for word in text.rstrip(", \t").split("," if "," in text else None)]


def _is_whole(last: Line, names: list[str], above: Line) -> bool:
    """Of a line with no line end."""
    if "," in last.text:  # its last column is one that is not read
        return len(_split(last.text)) == len(names) and not HEADING.search(last.text[:1000])
    return len(last.text.rstrip()) >= len(above.text.rstrip())
