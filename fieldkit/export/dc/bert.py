"""The unified data format of BERT and pyGIMLi."""

from collections.abc import Iterator

import numpy as np

from fieldkit.data.dc import ALONG_GROUND
from fieldkit.data.station import Station
from fieldkit.export.dc.quadripoles import Quadripole, files, ip_values, row, title
from fieldkit.export.job import Job
from fieldkit.export.site_names import note


def write(job: Job) -> dict[str, bytes]:
    return files(job, ".ohm", _lines)


def _lines(job: Job, station: Station, data: list[Quadripole]) -> Iterator[str]:
    spreads = [each.spread for each in data]
    electrodes = sorted({place for spread in spreads for place in spread if place})
    numbers = {None: 0} | {place: number for number, place in enumerate(electrodes, 1)}
    places_m = np.array(electrodes)
    if ALONG_GROUND in data[0].reading.marks:
        note(job, "Distances along the ground are turned into horizontal x.")
        along_m, _, rise_m = np.diff(places_m, axis=0).T
        places_m[1:, 0] = places_m[0, 0] + np.sqrt(np.maximum(along_m**2 - rise_m**2, 0)).cumsum()
    unit, ip = ip_values(job, data)

    yield f"# {title(station)}"
    if unit:
        yield "# ip is chargeability in mV/V" if unit == "mV/V" else "# ip is minus the phase"
    yield from (str(len(electrodes)), "# x y z", *map(row, places_m.tolist()), str(len(data)))
    yield "# a b m n r rhoa err" + {"": "", "mV/V": " ip iperr", "mrad": " ip/mrad iperr"}[unit]
    for index, (each, spread) in enumerate(zip(data, spreads, strict=True)):
        values = [each.reading.resistance_ohm, each.reading.rho_a_ohm_m, each.reading.error]
        if unit:
            values += [-ip[index] if unit == "mrad" else ip[index], each.ip_error]
        yield row([*(numbers[place] for place in spread), *values])
    yield "0"
