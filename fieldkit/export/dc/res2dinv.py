"""Res2DInv's general array, which holds any layout along a line, with its elevations."""

from collections.abc import Iterator

import numpy as np

from fieldkit.data.dc import ALONG_GROUND, DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station
from fieldkit.export.dc.quadripoles import Quadripole, files, ip_values, row, title
from fieldkit.export.job import Job
from fieldkit.export.site_names import note
from fieldkit.formats.dc.electrodes import Point, Spread
from fieldkit.formats.dc.res2dinv_header import GENERAL

_STRAIGHT = 0.02  # of its length: how far a line may stray to the side
_ERROR_BLOCK = ("Error estimate for data present", "Type of error estimate (0=same unit as data)", "0")


def write(job: Job) -> dict[str, bytes]:
    if not job.error_columns:
        note(job, "Errors are left out, since pyGIMLi misreads them here. --error-columns adds them.")
    return files(job, ".dat", _lines)


def _lines(job: Job, station: Station, data: list[Quadripole]) -> Iterator[str]:
    spreads = [_poles_first(each.spread) for each in data]
    x_m = _along_line(job, station, sorted({place for spread in spreads for place in spread}))
    gaps_m = np.diff(np.unique(np.round(list(x_m.values()), 6)))
    unit, ip = ip_values(job, data)

    yield from (title(station), row([gaps_m.min() if gaps_m.size else 1.0]), str(GENERAL), "0")
    yield from ("Type of measurement (0=app. resistivity,1=resistance)", "0", str(len(data)))
    yield "2" if ALONG_GROUND in data[0].reading.marks else "1"
    yield from _ip_header(unit, data[0].reading)
    yield from _ERROR_BLOCK if job.error_columns else ()
    for index, (each, spread) in enumerate(zip(data, spreads, strict=True)):
        rho_a = each.reading.rho_a_ohm_m or 0.0
        pairs = [(rho_a, abs(rho_a) * (each.reading.error or 0.0))]
        if unit:
            pairs.append((ip[index], each.ip_error))
        places = [value for place in spread for value in (x_m[place], place[2])]
        yield row([len(spread), *places, *(v for pair in pairs for v in pair[: 1 + job.error_columns])])
    yield from "0000"


def _poles_first(spread: Spread) -> list[Point]:
    """A B M N, A M N or A M. Exchanging the poles of a pair, or the pairs, leaves rho_a as it is."""
    current, potential = ([place for place in pair if place] for pair in (spread[:2], spread[2:]))
    return current + potential if len(current) <= len(potential) else potential + current


def _along_line(job: Job, station: Station, places: list[Point]) -> dict[Point, float]:
    plan_m = np.array(places)[:, :2]
    along_m = plan_m[:, 0]
    if np.ptp(plan_m[:, 1]):
        centred_m = plan_m - plan_m.mean(axis=0)
        along_m, across_m = np.linalg.svd(centred_m, full_matrices=False).Vh @ centred_m.T
        if np.ptp(across_m) > _STRAIGHT * np.ptp(along_m):
            cause = f"the electrodes of {station.name} do not lie on one line, as Res2DInv needs"
            raise FieldkitError(cause, "--format bert keeps x, y and z.")
        along_m = plan_m[0, 0] + abs(
            along_m - along_m[along_m.argmin() if along_m[0] < 0 else along_m.argmax()]
        )
        note(job, "The format has no y, so x is the distance along the line.")
    return dict(zip(places, along_m.tolist(), strict=True))


def _ip_header(unit: str, first: DcReading) -> list[str]:
    if unit != "mV/V":
        return ["1", "Phase Angle", unit, "0,90"] if unit else ["0"]
    delay_s = first.ip_times_s[0] - first.ip_widths_s[0] / 2 if first.ip_times_s and first.ip_widths_s else 0
    return ["1", "Chargeability", unit, f"{delay_s:.4f},{sum(first.ip_widths_s):.4f}"]
