"""The formats that can be exported, and where their files go."""

from collections.abc import Callable, Mapping
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.export import csv_tables, gis, sections
from fieldkit.export.dc import bert, res2dinv
from fieldkit.export.fdem import emagpy
from fieldkit.export.job import Job
from fieldkit.export.mt import edi, modem
from fieldkit.export.tem import usf

WRITERS: dict[str, Callable[[Job], dict[str, bytes]]] = {
    "res2dinv": res2dinv.write,
    "bert": bert.write,
    "emagpy": emagpy.write,
    "usf": usf.write,
    "edi": edi.write,
    "modem": modem.write,
    "csv": csv_tables.write,
    "geojson": gis.geojson,
    "kml": gis.kml,
    "vtk": sections.vtk,
    "xyz": sections.xyz,
}
OF_SECTIONS = ("vtk", "xyz")


def render(name: str, job: Job) -> dict[str, bytes]:
    """An option that the format would ignore is refused."""
    for option, given, served in (
        ("--content", job.content != "readings", ("csv", *OF_SECTIONS * (job.content == "section"))),
        ("--filtered", job.filtered, ("edi", "modem", "csv", *OF_SECTIONS)),
        ("--error-columns", job.error_columns, ("res2dinv",)),
    ):
        if given and name not in served:
            raise FieldkitError(f"{option} is for {', '.join(served)}, not for {name}", "Leave it out.")
    if job.everything and (job.filtered or job.content != "readings" or name in OF_SECTIONS):
        raise FieldkitError("models, sections and EMAP use only the data that passed QC", "Leave out --all.")
    if not job.curves:
        raise FieldkitError("there are no readings to export")
    return WRITERS[name](job)


def destinations(files: Mapping[str, bytes], out: Path, *, folder: bool = False) -> dict[Path, bytes]:
    """One file goes to `out`, unless that is a folder. Several go into it."""
    if len(files) == 1 and not (folder or out.is_dir()):
        return dict.fromkeys([out], *files.values())
    if out.is_file():
        cause = f"this is a file, and the export needs a folder for its {len(files)}"
        raise FieldkitError(cause, "Name a folder, or choose one --station.", file=str(out))
    return {out / name: content for name, content in files.items()}
