"""A file on its way into a survey."""

import hashlib
import platform
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fieldkit.data.reading import Reading
from fieldkit.data.station import Station
from fieldkit.survey import evidence
from fieldkit.survey.identity import digest
from fieldkit.survey.ledger import to_json


@dataclass(frozen=True)
class ImportedFile:
    """A file as it was read."""

    path: Path
    content: bytes
    readings: Sequence[Reading]  # as the file gives them
    completed: Sequence[Reading]  # the same, with the geometry that the profile supplies
    notes: Sequence[str] = ()
    epsg: int | None = None
    stated_line: str = ""
    twin: str = ""  # the name, in lower case, of a file that gives the same site in another form
    preferred: bool = False  # to that twin

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @cached_property
    def place(self) -> str:
        return f"{digest(platform.node(), str(self.path.resolve())):x}"

    @cached_property
    def fingerprints(self) -> list[int]:
        texts = (to_json([each.station.name, each.time, each.measured()]) for each in self.readings)
        return [
            int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), signed=True)
            for text in texts
        ]

    @cached_property
    def rows_by_station(self) -> dict[Station, list[int]]:
        rows = defaultdict(list)
        for row, reading in enumerate(self.completed):
            rows[reading.station].append(row)
        return dict(rows)

    @cached_property
    def _borrowed_names(self) -> tuple[str, str]:
        return self.path.stem, self.path.absolute().parent.name

    def named_line(self, station: Station) -> str:
        """Empty where the file names none, and the line is only called after it or its folder."""
        return self.stated_line if station.line in self._borrowed_names else station.line

    def weight(self, rows: Sequence[int]) -> float:
        return evidence.weight((self.readings[row].time, self.readings[row].values()) for row in rows)

    def begins_with(self, sha256: str | None, size: int | None) -> bool:
        return hashlib.sha256(self.content[:size]).hexdigest() == sha256
