"""When a conductivity meter is due back at the base station."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from fieldkit.advice.step import Step
from fieldkit.data.reading import Reading, Sounding
from fieldkit.data.station import BASE

_TIE_EVERY = timedelta(hours=1)


def taken(reading: Reading) -> datetime | None:
    try:
        return datetime.fromisoformat(reading.time or "")
    except ValueError:
        return None


def is_live(reading: Reading) -> bool:
    """Whether fieldkit recorded it. A logger's clock names no time zone."""
    time = taken(reading)
    return time is not None and time.tzinfo is not None


def tie_due(soundings: Sequence[Sounding]) -> list[Step]:
    last = max(soundings, key=lambda each: each.readings[-1].time or "")
    base = [each for each in soundings if each.station.name == BASE]
    if not (base or is_live(last.readings[-1])):
        return []
    ties, times = _times(base), _times(soundings if not base else [last])
    if not times:
        return []
    # With no tie yet, count from the start of this stretch of work.
    starts = [after for before, after in pairwise(times) if after - before > _TIE_EVERY]
    since = times[-1] - (ties or starts or times[:1])[-1]
    if since < _TIE_EVERY:
        return []
    minutes = round(since / timedelta(minutes=1))
    span = f"{minutes} min" if minutes < 120 else f"{minutes / 60:.0f} h"
    text = (
        f"Read the base station again: the last tie was {span} ago, and drift shows only there."
        if ties
        else f"Read a base station now and hourly: after {span} with no tie, drift would go unseen."
    )
    return [Step("check", last.station, text, {"since_tie_min": minutes})]


def _times(soundings: Sequence[Sounding]) -> list[datetime]:
    """When each began and ended, in order."""
    ends = (taken(each.readings[at]) for each in soundings for at in (0, -1))
    return sorted(time if time.tzinfo else time.replace(tzinfo=UTC) for time in ends if time)
