"""The impedances that the MT formats export: as QC settled them, or filtered along their lines."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np

from fieldkit.data.errors import FieldkitError
from fieldkit.export.job import Job
from fieldkit.export.site_names import note
from fieldkit.imaging.emap.image import Emap, image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.methods.chainage import along_line
from fieldkit.methods.lines.found import by_line
from fieldkit.qc.mt import MtCurve, Site

Sites = list[tuple[MtCurve, Site]]  # `usable` marks what to write

_SIGNS = {"xy": ((0, 1), (0, 0)), "yx": ((0, 0), (-1, 0)), "det": ((0, 1), (-1, 0))}


def _lines(job: Job) -> list[list[MtCurve]]:
    lines: dict[str, list[MtCurve]] = {}
    for curve in job.of("mt"):
        lines.setdefault(curve.sounding.station.line, []).append(cast(MtCurve, curve))
    return list(lines.values())


def emaps(job: Job) -> Iterator[Emap]:
    profile = job.profiles["mt"]
    for curves in by_line(job.of("mt"), lambda curve: curve.sounding.station).values():
        line = assemble(curves, profile)
        for text in line.notes:
            note(job, text)
        yield image(line, profile)


def measured(job: Job) -> Sites:
    """Axes that lie along a line get its direction, where that is known."""
    sites = []
    for curves in _lines(job):
        line_deg = job.profiles["mt"].imaging.line_azimuth_deg
        with suppress(FieldkitError):  # sites need no positions to be exported
            line_deg = along_line([c.sounding.station for c in curves], job.profiles["mt"]).azimuth_deg
        for curve in curves:
            site = _everything(curve) if job.everything else _passed(job, curve)
            sites.append((curve, replace(site, azimuth_deg=line_deg) if site.azimuth_deg is None else site))
    return with_data(job, sites)


def filtered(job: Job) -> Sites:
    """The component that EMAP filtered, in its own element of a tensor whose x lies along the line."""
    signs, sites = np.array(_SIGNS[job.profiles["mt"].imaging.component or "xy"]), []
    for emap in emaps(job):
        for curve, x_m in emap.sites:
            scalar = cast(MtCurve, emap.curve_at(x_m)).site
            z, error = scalar.impedance_ohm[:, :1, 1:] * signs, scalar.error_ohm[:, :1, 1:] * np.abs(signs)
            station = curve.sounding.station
            if station.x_m is None and station.latitude is None and station.easting_m is None:
                curve = replace(curve, sounding=replace(curve.sounding, station=replace(station, x_m=x_m)))
            sites.append(
                (cast(MtCurve, curve), Site(scalar.frequency_hz, z, error, z != 0, emap.line.azimuth_deg))
            )
    return with_data(job, sites, "impedance whose filter window fits within the line")


def with_data(job: Job, sites: Sites, needed: str = "usable impedance") -> Sites:
    if not any(site.usable.any() for _, site in sites):
        raise FieldkitError(f"no MT site has any {needed}")
    if empty := [curve.sounding.station.name for curve, site in sites if not site.usable.any()]:
        note(job, f"Left out, with no {needed}: {', '.join(empty)}.")
    return [(curve, site) for curve, site in sites if site.usable.any()]


def _passed(job: Job, curve: MtCurve) -> Site:
    pairs = zip(curve.points, curve.phases, strict=True)
    if any(phase.cut and not rho.cut and rho.series != "det" for rho, phase in pairs):
        note(
            job,
            "Where QC cut a phase and kept its rho_a, the impedance has the phase of the neighbouring "
            "frequencies, or 45° if none is sound. Those phases were not measured.",
        )
    return curve.site


def _everything(curve: MtCurve) -> Site:
    """With the measured phases, also where QC put others in their place."""
    site = curve.site
    z = site.impedance_ohm.copy()
    for phase in curve.phases:
        if phase.cut and phase.series != "det":
            row = int(phase.series == "yx")
            at = (site.frequency_hz == phase.x, row, 1 - row)
            z[at] = np.abs(z[at]) * np.exp(1j * np.radians(phase.value + 180 * row))
    return replace(site, impedance_ohm=z, usable=np.isfinite(z))
