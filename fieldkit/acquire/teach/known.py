"""Trying a profile on captures: the built-in ones, and the one that was learned."""

from collections.abc import Iterable
from typing import cast

import numpy as np

from fieldkit.acquire import profiles
from fieldkit.acquire.drivers import decoder_of, driver_of, readings_of
from fieldkit.acquire.teach.terms import Sample
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit_drivers.framing import Decoder

_DRIFT = 0.03  # of the reading, between looking and capturing
_MOST_FAULTS = 0.4  # of a capture's records, whose ends are cut


def listeners() -> list[Profile]:
    """The built-in profiles of conductivity meters that send unprompted."""
    found = map(profiles.load, profiles.built_in())
    return [p for p in found if p.method == "fdem" and p.driver and isinstance(driver_of(p), Decoder)]


def decoded(profile: Profile, data: bytes) -> list[list[FdemReading]]:
    """The readings of each record. A fault has none."""
    decoder, records = decoder_of(profile), []
    for frame in decoder.feed(data) + decoder.flush():
        try:
            records.append(cast(list[FdemReading], readings_of(frame.event, profile)))
        except FieldkitError:
            records.append([])
    return records


def explains(profile: Profile, samples: Iterable[Sample]) -> bool:
    """Whether it reads each sample's mode, separation and value as the operator gave them."""
    return all(_explains(decoded(profile, sample.data), sample) for sample in samples)


def _explains(records: list[list[FdemReading]], sample: Sample) -> bool:
    coil = sample.setting[:2]
    readings = [each for record in records for each in record if (each.mode, each.separation_m) == coil]
    if not readings or len(readings) < (1 - _MOST_FAULTS) * len(records):
        return False
    values = [reading.sigma_a_ms_m for reading in readings]
    room = sample.digit_ms_m + 2 * (readings[0].resolution_ms_m or 0) + _DRIFT * abs(sample.shown_ms_m)
    low, high = np.percentile(values, [10, 90])
    return bool(abs(np.median(values) - sample.shown_ms_m) <= room + 2 * (high - low))


def fullest(candidates: Iterable[Profile], data: bytes) -> list[Profile]:
    """Those that find records in the bytes. First come those that get most readings with fewest faults."""
    scored = [(profile, decoded(profile, data)) for profile in candidates]
    scored.sort(
        key=lambda each: (each[1].count([]), -sum(map(len, each[1])), len(each[0].layout.separation_m))
    )
    return [profile for profile, records in scored if sum(map(bool, records)) > 1]
