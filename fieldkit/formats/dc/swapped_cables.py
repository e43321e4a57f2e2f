"""Reciprocals taken with the cables swapped, so that electrode i was really n + 1 - i."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fieldkit.data.dc import DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Dataset, Reading


def swapped(normal: Dataset, reciprocal: Dataset) -> Dataset:
    """The second file's readings, mirrored end for end and put on the first's station."""
    first, second = ([r for r in d.readings if isinstance(r, DcReading)] for d in (normal, reciprocal))
    if not (first and second):
        raise FieldkitError("only two files of resistivity readings can be paired", "Check the two files.")
    mirror = _Mirror([*second, *first])
    readings: list[Reading] = [replace(r, station=first[0].station, **mirror.layout(r)) for r in second]
    note = f"The cables were swapped, so x is taken as {mirror.ends_m:g} m less the file's x."
    return Dataset(readings, [*reciprocal.notes, note])


class _Mirror:
    def __init__(self, readings: Sequence[DcReading]) -> None:
        # The ground did not move: each electrode keeps the x and z that the last reading gives it.
        self._places = {
            round(x, 6): (x, z)
            for r in readings
            for x, z in zip(r.positions_m, r.z_abmn or (0.0,) * 4, strict=True)
            if x is not None
        }
        self.ends_m = min(self._places) + max(self._places)
        numbers = {number for r in readings for number in r.electrodes or () if number} or {0}
        self._end_numbers = min(numbers) + max(numbers)

    def layout(self, reading: DcReading) -> dict[str, Any]:
        own_z = reading.z_abmn or (0.0,) * 4
        x, z = zip(*map(self._place, reading.positions_m, own_z), strict=True)
        numbers = reading.electrodes and tuple(n and self._end_numbers - n for n in reading.electrodes)
        return dict(zip("abmn", x, strict=True)) | {"z_abmn": z if any(z) else None, "electrodes": numbers}

    def _place(self, x_m: float | None, z_m: float) -> tuple[float | None, float]:
        if x_m is None:
            return None, 0.0
        mirrored_m = round(self.ends_m - x_m, 6)
        return self._places.get(mirrored_m, (mirrored_m, z_m))
