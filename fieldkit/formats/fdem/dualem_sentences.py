"""Dualem sentences, as `$PDLM1,hhmmss,HCP mS/m,HCP ppt,PRP mS/m,PRP ppt`. A round of arrays is a station."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.fdem.dualem import GEOMETRY, array_m, coil_of
from fieldkit.formats.fdem.dualem_log import Log, Sentence, of_capture, of_logger
from fieldkit.formats.positions import gps_track
from fieldkit.formats.salvage import Salvage

_TILT = "The battery, pitch and roll of $PDLMA are not used: the boom is taken as level and upright."


def read(document: Document) -> Dataset | None:
    opening = document.text[:32768]  # a GPS may talk for a while before the meter does
    if "$" not in opening or not ("$PDLM" in opening or "$pdlm" in opening):
        return None
    salvage = Salvage("sentence")
    log = of_logger(document, salvage) if "AUX" in opening.upper() else None
    log = log or of_capture(document, salvage)
    dataset = Dataset([], [GEOMETRY, *log.notes, *salvage.notes(document.path.name)])
    if not (rounds := _rounds(log.sentences)):
        return Dataset([], [*dataset.notes, "No Dualem sentence in it has conductivities."])
    arrays = sorted({sentence.array for sentence in log.sentences} - {"A"})
    coils = {(mode, array): coil_of(mode, array, arrays) for mode in ("HCP", "PRP") for array in arrays}
    places = _places(log, rounds, document, dataset.notes)
    for number, (sentences, place) in enumerate(zip(rounds, places, strict=True), 1):
        station = replace(place, name=str(number), line=document.path.stem)
        temperature_c = next((each.values[1] for each in sentences if each.array == "A"), None)
        dataset.readings += [
            replace(
                coils[mode, each.array],
                station=station,
                time=each.time,
                sigma_a_ms_m=each.values[at],
                inphase_ppt=each.values[at + 1],
                temperature_c=temperature_c,
            )
            for each in sentences
            if each.array != "A"
            for mode, at in (("HCP", 0), ("PRP", 2))
        ]
    dataset.notes += [_TILT] * any(sentence.array == "A" for sentence in log.sentences)
    return dataset


def _rounds(sentences: list[Sentence]) -> list[list[Sentence]]:
    """A log may start in mid-round, so the first array is the one with which the meter's clock moves on."""
    measured = [each for each in sentences if each.array != "A"]
    ticks = Counter(later.array for earlier, later in pairwise(measured) if later.clock != earlier.clock)
    first = max({each.array for each in measured}, key=lambda a: (ticks[a], -array_m(a)), default="")
    rounds: list[list[Sentence]] = []
    seen: set[str] = set()
    for sentence in sentences:
        if sentence.array != "A" and (not rounds or sentence.array == first or sentence.array in seen):
            rounds.append([])
            seen = set()
        if rounds:
            rounds[-1].append(sentence)
            seen.add(sentence.array)
    return rounds


def _places(log: Log, rounds: list[list[Sentence]], document: Document, notes: list[str]) -> list[Station]:
    if not log.fixes:
        notes.append("The log has no GPS fix: give positions with --stations.")
        return [Station("")] * len(rounds)
    fixes = [(round(1000 * at_s), fix) for at_s, fix in log.fixes]
    timers_ms = [round(1000 * sentences[0].at_s) for sentences in rounds]
    max_age_s = document.profile.work.gps_max_age_s
    places = gps_track.places(timers_ms, fixes if fixes[1:] else fixes * 2, max_age_s)
    if lost := sum(place.latitude is None for place in places):
        notes.append(
            f"{lost} stations have no GPS fix within {max_age_s:g} s: no coordinates, and a rough x_m."
        )
    return places
