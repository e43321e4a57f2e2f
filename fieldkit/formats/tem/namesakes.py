"""Keeping apart the TEM sites that different files call by one name."""

from dataclasses import replace
from itertools import chain, count

from fieldkit.data.reading import Dataset, group
from fieldkit.data.tem.reading import TemReading
from fieldkit.data.tem.site import sweeps_of, why_apart


class Namesakes:
    """Takes files in turn. The first site keeps its name, and a repeat joins its own site."""

    def __init__(self) -> None:
        self._sites: dict[tuple[str, str], list[TemReading]] = {}

    def tell_apart(self, dataset: Dataset, file_name: str) -> None:
        soundings = group(sweeps_of(dataset.readings))
        taken, renamed = {(each.station.line, each.station.name) for each in soundings}, {}
        for sounding in soundings:
            sweeps, line, given = sweeps_of(sounding.readings), sounding.station.line, sounding.station.name
            numbered = (f"{given} ({number})" for number in count(2))
            names = chain([given], (name for name in numbered if (line, name) not in taken))
            name = next(name for name in names if not why_apart(sweeps, self._sites.get((line, name), [])))
            if name != given:
                reason = why_apart(sweeps, self._sites[line, given])
                dataset.notes.append(f"{file_name} has the name {given} again, with {reason}: it is {name}.")
                renamed[line, given] = name
            taken.add((line, name))
            self._sites.setdefault((line, name), []).extend(sweeps)
        for index, reading in enumerate(dataset.readings if renamed else ()):
            if new := renamed.get((reading.station.line, reading.station.name)):
                dataset.readings[index] = reading.filed(station=replace(reading.station, name=new))
