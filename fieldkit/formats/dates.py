"""Times as instruments write them, and as spreadsheets rewrite them."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime

_DATE = re.compile(
    r"(\d{1,4})([/.-])(\d\d?)\2(\d{1,4})[ T]+(\d\d?)(:\d\d(?::\d\d)?)(?: ?([ap])\.? ?m)?", re.I
)
_YEAR_FIRST = re.compile(
    r"(\d{4})[-./]?(\d\d)[-./]?(\d\d)[T ]+(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?)(Z|[+-].+)?",
    re.IGNORECASE,
)


def iso_time(text: str) -> str | None:
    """A time that starts with its year. One that cannot be read does not cost the reading.

    >>> iso_time("2019.06.19 4:54:37,5"), iso_time("20091324 09:08:26")
    ('2019-06-19T04:54:37.500000', None)
    """
    if not (match := _YEAR_FIRST.fullmatch(text.strip())):
        return None
    year, month, day, hour, rest, zone = match.groups("")
    try:
        return datetime.fromisoformat(f"{year}-{month}-{day}T{hour:0>2}{rest}{zone.upper()}").isoformat()
    except ValueError:
        return None


def times_of(texts: Sequence[str], notes: list[str]) -> list[str | None]:
    """A column that began with the year, unless a spreadsheet has saved it since."""
    times = [iso_time(text) for text in texts]
    if not any(times):
        times = local_times(texts, notes)
    if lost := [text.strip() for text, time in zip(texts, times, strict=True) if text.strip() and not time]:
        notes.append(f"Times such as {lost[0][:40]!r} cannot be read. Their readings are kept without them.")
    return times


def days_of(texts: Iterable[str], notes: list[str]) -> dict[str, datetime | None]:
    """The dates of one file, in whatever order they are written. They are judged together.

    >>> [str(day)[:10] for day in days_of(["20240422", "04/23/2024", "05/01/2024", "04232024"], []).values()]
    ['2024-04-22', '2024-04-23', '2024-05-01', '2024-04-23']
    """
    stamps = {text: f"{_spaced(text)} 00:00" for text in texts}
    days = {text: iso_time(stamp) for text, stamp in stamps.items()}
    local, said = [text for text, day in days.items() if not day], list[str]()
    days.update(zip(local, local_times([stamps[text] for text in local], said), strict=True))
    notes += [note.replace(" 00:00", "") for note in said]
    if lost := [text.strip() for text, day in days.items() if text.strip() and not day]:
        notes.append(f"Dates such as {lost[0][:40]!r} cannot be read. Their readings are kept without times.")
    return {text: datetime.fromisoformat(day) if day else None for text, day in days.items()}


def _spaced(text: str) -> str:
    """A date without any clock after it, and with marks between its parts if its year is last."""
    date = re.split(r"[ T]", text.strip())[0]
    if re.fullmatch(r"\d\d([,.]?\d{3}){2}([.,]0+)?", date):  # a spreadsheet took it for a number
        date = re.sub(r"\D", "", date)[:8]
    packed = re.fullmatch(r"(\d\d)(\d\d)((?:19|20)\d\d)", date)
    return "/".join(packed.groups()) if packed and not iso_time(f"{date} 00:00") else date


def local_times(texts: Sequence[str], notes: list[str]) -> list[str | None]:
    matches = {text: match for text in dict.fromkeys(texts) if (match := _DATE.search(text))}
    day_first = _day_first([match for match in matches.values() if len(match[1]) < 3], notes)
    times = {}
    for text, match in matches.items():
        first, _, second, last, hour, rest, half = match.groups("")
        day, month, year = (first, second, last) if day_first else (second, first, last)
        if len(first) > 2:
            year, month, day = first, second, last
        hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        century = "20" * (len(year) == 2)
        times[text] = iso_time(f"{century}{year}-{month:0>2}-{day:0>2} {hours}{rest}")
    return [times.get(text) for text in texts]


def _day_first(dates: Sequence[re.Match[str]], notes: list[str]) -> bool:
    """Dates follow the PC's locale. Only the American one leaves out leading zeros, or writes AM."""
    if not dates or any(int(date[1]) > 12 or date[2] == "." for date in dates):
        return True
    if any(int(date[3]) > 12 for date in dates):
        return False
    day_first = not dates[0][7] and len(dates[0][1]) == len(dates[0][3]) == 2
    if any(int(date[1]) != int(date[3]) for date in dates):
        notes.append(f"Dates such as {dates[0][0]} are taken as {'day' if day_first else 'month'} first.")
    return day_first
