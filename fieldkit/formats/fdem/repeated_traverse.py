"""Stations that a field book comes back to, which may be another traverse with the same numbers."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from fieldkit.data.fdem import FdemReading

_FEWEST = 3  # stations: fewer are ties to a base, or checks


def second_pass_notes(readings: Sequence[FdemReading]) -> list[str]:
    first: dict[tuple[str, str, str], float] = {}
    last_station: dict[tuple[str, str], str] = {}
    changes: defaultdict[str, defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for reading in readings:
        line, name, now = reading.station.line, reading.station.name, reading.sigma_a_ms_m
        before = first.get((line, name, reading.channel))
        if before is None:
            first[line, name, reading.channel] = now
        elif last_station[line, reading.channel] != name:
            changes[line][name].append(abs(now - before))
        last_station[line, reading.channel] = name
    return [
        f"On {line}, {len(stations)} stations come again, from station {next(iter(stations))}, and differ "
        f"by about {median(map(max, stations.values())):.2g} mS/m. They are stacked as repeats: if they are "
        "another traverse, put a caption such as 'Line 2' above them, or add a line column."
        for line, stations in changes.items()
        if len(stations) >= _FEWEST
    ]
