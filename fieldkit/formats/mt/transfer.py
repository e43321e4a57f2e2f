"""What the files of MT processing programs share: Fortran's numbers, a position, and the sensors' axes."""

import math
import re
from collections.abc import Sequence

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.mt.site import is_frequency
from fieldkit.formats.naming import Names
from fieldkit.formats.tables.text import Line

_TOUCHING = re.compile(r"(?<=[\d.])(?=[-+]\d*\.)")  # a sign that fills its column
_EMPTY = re.compile(r"[-+]?(nan|\d(\.\d*)?e\+?0?3\d)", re.IGNORECASE)  # 1e32 comes with converted EDI files
_SQUARE_DEG = 0.05  # azimuths are written to a tenth of a degree or better
_LEAST_SINE = 0.1  # sensors within 6 degrees of each other do not give two directions


def words_of(text: str) -> list[str]:
    """
    >>> words_of(" 0.2E+01-0.5E-02  7")
    ['0.2E+01', '-0.5E-02', '7']
    """
    return _TOUCHING.sub(" ", text).split()


def number(line: Line, word: str, what: str = "") -> float:
    """NaN where the writer says that there is no value."""
    word = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", word)
    return math.nan if _EMPTY.fullmatch(word) else line.value(word, what)


def frequency_of(line: Line, period_s: float) -> float:
    if not (period_s > 0 and is_frequency(1 / period_s)):
        raise line.error("the period is missing, or not above 0")
    return float(f"{1 / period_s:.12g}")


def typed(field: Line | None, what: str, limit: float, notes: list[str]) -> float | None:
    """A number of the header, from a line that holds only it. A slip there must not cost the site."""
    if field is None or not field.text.strip():
        return None
    try:
        value = number(field, field.text.strip())
    except FieldkitError:
        value = math.inf
    if abs(value) > limit and value != -999:  # which is "not given"
        notes.append(f"Line {field.number}: the {what} {field.text.strip()[:40]!r} is not used.")
    return value if abs(value) <= limit and value != -999 else None


def station_at(name: str, line: str, place: Sequence[Line | None], notes: list[str]) -> Station:
    """`place` has the latitude, the longitude and the elevation in metres."""
    north, east = typed(place[0], "latitude", 90, notes), typed(place[1], "longitude", 360, notes)
    elevation_m = typed(place[2], "elevation", 12_000, notes)
    if north is None or east is None or north == east == 0:
        notes.append("A site's position is missing, or 0, 0: give it with --stations.")
        return Station(name, line, elevation_m=elevation_m or None)
    east = east if abs(east) <= 180 else round((east + 180) % 360 - 180, 9)
    return Station(name, line, elevation_m=elevation_m, latitude=north, longitude=east)


def named_apart(dataset: Dataset) -> Dataset:
    """In files that were joined, a name that comes again at another place is another site."""
    names = Names()
    for index, reading in enumerate(dataset.readings):
        at = reading.station
        if (name := names.of((at.name, at.latitude, at.longitude), at.name)) != at.name:
            dataset.notes.append(f"The name {at.name} comes again at another place: that site is {name}.")
            moved = Station(name, at.line, None, None, at.elevation_m, at.latitude, at.longitude)
            dataset.readings[index] = reading.filed(station=moved)
    return dataset


def squared(
    z: Complexes, variance: Floats, azimuths_deg: Sequence[float], line: Line, notes: list[str]
) -> tuple[Complexes, Floats]:
    """Impedances in axes at right angles, with x along Hx. The azimuths are those of Hx, Hy, Ex and Ey.

    A sensor measures the field's projection on its own direction. With those directions as the rows of
    P, Z = inv(P_e) Z_measured P_h. The elements' errors are taken as independent.
    """
    angles_deg = np.array(azimuths_deg) - azimuths_deg[0]
    if np.abs((angles_deg - [0, 90, 0, 90] + 180) % 360 - 180).max() < _SQUARE_DEG:
        return z, variance
    angles = np.radians(angles_deg)
    magnetic, electric = np.column_stack([np.cos(angles), np.sin(angles)]).round(12).reshape(2, 2, 2)
    if min(abs(np.linalg.det(magnetic)), abs(np.linalg.det(electric))) < _LEAST_SINE:
        notes.append(f"Line {line.number}: x and y sensors have one azimuth. They are taken as square to Hx.")
        return z, variance
    notes.append("The sensors are not square to Hx: the impedances are turned into its axes.")
    weights = np.kron(np.linalg.inv(electric), magnetic.T).round(12)

    def mixed(values: Complexes | Floats, by: Floats) -> Complexes:
        """A missing element spoils only those that need it."""
        return np.asarray(np.where(by != 0, values[:, None, :] * by, 0).sum(axis=2))

    return mixed(z, weights), mixed(variance, weights**2).real
