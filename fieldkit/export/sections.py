"""2D sections for ParaView and for Surfer. z is the elevation or, on flat ground, minus the depth."""

from collections.abc import Iterator

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.section import Section
from fieldkit.data.station import BASE
from fieldkit.export.files import safe_name
from fieldkit.export.job import Job
from fieldkit.export.mt import sites
from fieldkit.export.site_names import note
from fieldkit.imaging.sections import invert_section
from fieldkit.methods.lines.found import by_line

_QUADRILATERAL = 9  # VTK's number for that kind of cell


def images(job: Job) -> Iterator[tuple[str, Section]]:
    """Each line's name and section."""
    if job.filtered:
        firsts = ((emap.sites[0][0].sounding.station, emap.section) for emap in sites.emaps(job))
        found = [(first.on_line or first.line, section) for first, section in firsts]
    else:
        curves = [curve for curve in job.curves if curve.sounding.station.line != BASE]
        lines = by_line(curves, lambda curve: curve.sounding.station)
        found = [(line, _inverted(job, line, own)) for line, own in lines.items()]
    for line, section in found:
        job.notes.extend(section.notes)
        yield line, section


def _inverted(job: Job, line: str, curves: list[Curve]) -> Section:
    found = invert_section(curves, job.profiles, job.progress)
    note(job, f"The section{line and ' of '}{line} fits {found.used} data to chi² {found.chi2:.2f}.")
    return found.section


def _named(job: Job, ending: str) -> Iterator[tuple[str, Section]]:
    found = [(safe_name(line or "section"), each) for line, each in images(job) if each.left_m.size]
    if not found:
        raise FieldkitError("there is no section to write", " ".join(job.notes[:2]))
    names = [name.lower() for name, _ in found]
    for number, (name, section) in enumerate(found, 1):
        yield f"{name}{f'-{number}' * (names.count(name.lower()) > 1)}.{ending}", section


def _quantities(section: Section) -> dict[str, Floats]:
    keys = "resistivity_ohm_m", "chargeability_mv_v", "frequency_effect_percent", "relative_error", "coverage"
    return {key: values for key in keys if (values := getattr(section, key)) is not None}


def _surface_m(section: Section, x_m: Floats) -> Floats:
    if section.ground_m is None:
        return np.zeros(len(x_m))
    middles_m, first = np.unique((section.left_m + section.right_m) / 2, return_index=True)
    return np.interp(x_m, middles_m, section.ground_m[first])


def _lines(table: Floats) -> list[str]:
    return [" ".join(f"{value:.9g}" for value in row) for row in table.tolist()]


def xyz(job: Job) -> dict[str, bytes]:
    """A row for the middle of each cell."""
    files = {}
    for name, section in _named(job, "dat"):
        x_m, values = (section.left_m + section.right_m) / 2, _quantities(section)
        z_m = _surface_m(section, x_m) - (section.top_m + section.bottom_m) / 2
        rows = [" ".join(["x_m", "z_m", *values]), *_lines(np.column_stack([x_m, z_m, *values.values()]))]
        files[name] = "\r\n".join([*rows, ""]).encode()
    return files


def vtk(job: Job) -> dict[str, bytes]:
    """The legacy text format, with the section upright in the plane y = 0."""
    files = {}
    for name, section in _named(job, "vtk"):
        x_m = np.column_stack([section.left_m, section.right_m, section.right_m, section.left_m]).ravel()
        depth_m = np.column_stack([section.bottom_m, section.bottom_m, section.top_m, section.top_m]).ravel()
        corners = np.column_stack([x_m, np.zeros(len(x_m)), _surface_m(section, x_m) - depth_m])
        points, numbers = np.unique(corners, axis=0, return_inverse=True)
        count = len(section.left_m)
        rows = ["# vtk DataFile Version 3.0", "A section from fieldkit", "ASCII", "DATASET UNSTRUCTURED_GRID"]
        rows += [f"POINTS {len(points)} double", *_lines(points), f"CELLS {count} {5 * count}"]
        rows += [f"4 {each}" for each in _lines(numbers.reshape(-1, 4).astype(float))]
        rows += [f"CELL_TYPES {count}", *[str(_QUADRILATERAL)] * count, f"CELL_DATA {count}"]
        for key, values in _quantities(section).items():
            rows += [f"SCALARS {key} double 1", "LOOKUP_TABLE default", *_lines(values[None])]
        files[name] = "\n".join([*rows, ""]).encode()
    return files
