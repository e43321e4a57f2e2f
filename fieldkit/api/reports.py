"""The client's report."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from fieldkit.api.source import File, Settings, path_of, request_of
from fieldkit.api.transfer import Exported
from fieldkit.data.profile import Target
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.report import writing
from fieldkit.report.particulars import TitlePage


def write_report(
    source: File,
    *,
    out: File | Sequence[File],
    title: str | None = None,
    client: str | None = None,
    site: str | None = None,
    dates: str | None = None,
    crew: str | None = None,
    logo: File | None = None,
    figures: File | None = None,
    figure_format: Literal["png", "pdf"] = "png",
    volume: File | None = None,
    lateral: bool = False,
    classes: File | None = None,
    logs: File | None = None,
    calibrate: File | None = None,
    error: float | None = None,
    target_depth: float | None = None,
    target: Target | None = None,
    force: bool = False,
    swapped: File | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Exported:
    """Write the report as .html, .pdf or .xlsx, as `fieldkit report` does. The figures' files come last."""
    also = {"error_floor": error, "target_depth_m": target_depth, "target": target}
    tables = {"stations": stations, "swapped": swapped, "classes": classes, "logs": logs}
    written = writing.write_report(
        path_of(source, "source"),
        request_of(profile, settings, station, line, also=also, calibrate=calibrate, **tables),
        [Path(out)] if isinstance(out, str | os.PathLike) else [*map(Path, out)],
        title_page=TitlePage(title, client, site, dates, crew, None if logo is None else os.fspath(logo)),
        figures=Path(figures) if figures else None,
        figure_format=figure_format,
        lateral=lateral,
        volume=Path(volume) if volume else None,
        force=force,
        progress=progress,
    )
    return Exported("report", [*written.files, *written.figures], written.notes)
