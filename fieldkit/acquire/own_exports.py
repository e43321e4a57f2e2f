"""Knowing a file that was exported from the survey: it holds the survey's stacks, rounded."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading, Sounding, group
from fieldkit.data.station import Station, plain_name
from fieldkit.methods.interpret import check
from fieldkit.survey import Survey, evidence
from fieldkit.survey.recognising import ImportedFile

_ROUNDING = 2e-4  # our exports write five digits or more
_OUR_CSV = b"method,station,line,"
_MOST_TRIED = 50  # stations of a line, for a sounding whose name says nothing


def exported_lines(survey: Survey, file: ImportedFile, into_line: str) -> dict[str, str]:
    """For each of the file's lines whose every value a stored line already holds, that line."""
    ours = file.content.removeprefix(b"\xef\xbb\xbf").replace(b";", b",").startswith(_OUR_CSV)
    lines, found = defaultdict(list), {}
    for row, reading in enumerate(file.completed):
        lines[reading.station.line].append(row)
    for line, rows in lines.items():
        if not (ours or file.weight(rows) >= 2 * evidence.STRONG):
            continue
        soundings = group(replace(file.completed[row], id=row + 1) for row in rows)
        named = into_line or file.named_line(soundings[0].station)
        among = [named] if named else survey.lines()
        if held := next((each for each in among if _holds(survey, each, soundings)), None):
            found[line] = held
    return found


def _holds(survey: Survey, line: str, soundings: Sequence[Sounding]) -> bool:
    stations = survey.stations_of(line)
    named = {plain_name(station.name): station for station in stations}
    placed: dict[float | None, Station] = {
        station.x_m: station for station in stations if station.x_m is not None
    }
    for sounding in soundings:
        # A resistivity line or a lone sounding is called after the file that it was exported to.
        own = named.get(plain_name(sounding.station.name)) or placed.get(sounding.station.x_m)
        candidates = (
            [own] if own else stations if len(soundings) == 1 and len(stations) <= _MOST_TRIED else []
        )
        if not any(_has_values(survey.readings([each]), sounding, survey) for each in candidates):
            return False
    return True


def _has_values(readings: Sequence[Reading], sounding: Sounding, survey: Survey) -> bool:
    readings = [each for each in readings if each.method == sounding.method]
    if not readings:
        return False
    profile = survey.profile(sounding.method) or Profile()
    # A repeat of the station, taken at another time, may well have the same values.
    times, held_times = ({each.time for each in some} for some in (sounding.readings, readings))
    if sounding.method in ("dc", "fdem") and None not in times | held_times and times.isdisjoint(held_times):
        return False
    wanted = [point.value for point in check(sounding, profile).points if not point.cut]
    held = sorted(_values(Sounding(readings[0].station, sounding.method, tuple(readings)), profile))
    nearest = (
        held[min(bisect_left(held, value - _ROUNDING * abs(value)), len(held) - 1)] for value in wanted
    )
    return bool(wanted and held) and all(
        abs(a - b) <= _ROUNDING * abs(a) for a, b in zip(wanted, nearest, strict=True)
    )


def _values(sounding: Sounding, profile: Profile) -> Iterator[float]:
    """Of the stacks, and of the readings in them."""
    yield from (point.value for point in check(sounding, profile).points)
    for reading in sounding.readings:
        yield from filter(None, (getattr(reading, key, None) for key in ("rho_a_ohm_m", "sigma_a_ms_m")))
