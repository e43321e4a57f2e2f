"""What an import or a merge did, for people and for programs."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fieldkit.data.kinds import KINDS
from fieldkit.data.reading import Reading
from fieldkit.survey.queries import Survey

_SHOWN = ("rho_a_ohm_m", "sigma_a_ms_m", "resistance_ohm")


@dataclass
class Changes:
    file: str
    added: int = 0
    readings: list[Reading] = field(default_factory=list)  # those that a file added
    replaced: list[str] = field(default_factory=list)  # a sentence for each reading
    moved: list[str] = field(default_factory=list)  # for each station whose position changed
    kept_apart: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def retire(self, survey: Survey, reading_ids: Sequence[int]) -> None:
        """List readings that count no longer."""
        successor = (
            "SELECT data FROM corrections JOIN live_readings n ON n.id = reading_id WHERE earlier_id = r.id"
        )
        sql = (
            f"SELECT line, station, method, data, ({successor}) FROM readings r "
            "JOIN places p ON p.id = station_id WHERE r.id IN (SELECT value FROM json_each(?)) ORDER BY r.id"
        )
        for line, station, method, old, new in survey.rows(sql, json.dumps(reading_ids)):
            before, after = survey.decoded(old), survey.decoded(new or "{}")
            channel = KINDS[method].from_values(before).channel
            self.replaced.append(
                f"Line {line}, station {station}{f', {channel}' * bool(channel)}: {_change(before, after)}."
            )

    @property
    def sentences(self) -> list[str]:
        return [*self.kept_apart, *self.notes]

    def as_json(self) -> dict[str, Any]:
        lists = {"replaced": self.replaced, "moved": self.moved, "kept_apart": self.kept_apart}
        return {"file": self.file, "added": self.added} | lists


def _change(before: dict[str, Any], after: dict[str, Any]) -> str:
    """
    >>> _change({"a": 1, "rho_a_ohm_m": 70.42}, {"a": 1, "rho_a_ohm_m": 7.042})
    'rho_a_ohm_m 70.42 becomes 7.042'
    """
    if not after:
        return "it counts no longer"
    keys = [key for key in (*_SHOWN, *before, *after) if before.get(key) != after.get(key)]
    values = [each.get(keys[0]) for each in (before, after)] if keys else []
    if keys and all(isinstance(value, int | float) for value in values):
        return f"{keys[0]} {values[0]:.6g} becomes {values[1]:.6g}"
    return f"{keys[0] if keys else 'its time'} changes"
