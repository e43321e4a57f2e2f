"""Names and positions of soundings, in forms that other programs accept."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import chain, count

from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station
from fieldkit.export.coordinates import geographic
from fieldkit.export.job import Job


def plain(text: str) -> str:
    """
    >>> plain('Cañón "3"'), plain("=1+1"), plain("北")
    ('Canon_3', '1+1', 'site')
    """
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^\w.+-]+", "_", letters).strip("._") or "site"


def unique_names(stations: Sequence[Station], clean: Callable[[str], str], longest: int = 80) -> list[str]:
    """Different even without regard to case. A name that several lines use gets its line's.

    >>> unique_names([Station("a"), Station("A"), Station("b", "L1"), Station("b", "L2")], plain)
    ['a', 'A_2', 'L1_b', 'L2_b']
    """
    given = [station.name for station in stations]
    found: dict[str, str] = {}
    for station in stations:
        stem = clean(f"{station.line}_{station.name}" if given.count(station.name) > 1 else station.name)
        endings = chain([""], (f"_{number}" for number in count(2)))
        names = (stem[: longest - len(ending)] + ending for ending in endings)
        name = next(name for name in names if name.casefold() not in found)
        found[name.casefold()] = name
    return list(found.values())


def note(job: Job, text: str) -> None:
    if text not in job.notes:
        job.notes.append(text)


def optional_position(job: Job, station: Station) -> tuple[float, float] | None:
    """Latitude and longitude, for a format that can do without."""
    try:
        return geographic(station, job.epsg)
    except FieldkitError as error:
        note(job, f"No latitude or longitude is written: {error}")
        return None
