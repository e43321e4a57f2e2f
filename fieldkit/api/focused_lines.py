"""Focused-source soundings from a dipole-dipole line."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fieldkit.api.model import Models, with_data
from fieldkit.api.models import assess_each, bounds_of, kind_of
from fieldkit.api.result import Drawable, Rows, plural
from fieldkit.api.source import File, Settings, Source, file_of, load, request_of
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.data.reading import Sounding
from fieldkit.figures.chart import Axis, Chart
from fieldkit.figures.dc.focused import stitch
from fieldkit.figures.render import Sheet
from fieldkit.figures.sections import OHM_M, hung_image, section_charts
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.inversion.model import POOR_FIT_CHI2
from fieldkit.methods.dc.focused import build
from fieldkit.methods.fitting import Fitting, Kind
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc.focused import METHOD, FocusedLine, Smoothing, in_brief
from fieldkit.sources import LoadedSource


@dataclass(frozen=True, eq=False, repr=False)
class FocusedSoundings(Drawable):
    """The focused data of a `line` and, if they were asked for, the `models` of its centres."""

    line: FocusedLine
    missing: Rows  # the data that could not be built, and why
    smooth: Smoothing | None
    models: Models | None
    notes: Sequence[str]

    def rows(self) -> Rows:
        """A row for each centre and level."""
        return self.line.as_rows()

    def as_json(self) -> dict[str, Any]:
        found = {"data": self.rows(), "missing": self.missing, "smooth": self.smooth}
        fitted = (
            {"models": self.models.as_json(), "cells": stitch(self.models).cells()} if self.models else {}
        )
        return found | fitted | {"notes": list(self.notes)}

    def _summary(self) -> str:
        text = f"{len(self.line.x_m):,} data at {plural(len(np.unique(self.line.x_m)), 'centre')}"
        return text + (f", {plural(len(self.models), 'model')}" if self.models else "")

    def _sheets(self) -> Iterator[Sheet]:
        line, steps_m = self.line, np.diff(np.unique(self.line.x_m))
        half_m = float(np.median(steps_m)) / 2 if steps_m.size else 0.5
        quantities = (
            ("focused resistivity", line.rho_a_ohm_m, OHM_M),
            ("focused chargeability", line.chargeability_mv_v, Axis("mV/V", least_span=2)),
        )
        depth = Axis("median depth, m", down=True)
        charts = [
            Chart(title, Axis("m"), depth, image=hung_image(line.x_m, line.depth_m, values, scale, half_m))
            for title, values, scale in quantities
            if np.isfinite(values).any()
        ]
        charts += section_charts(stitch(self.models)) if self.models else []
        yield Sheet(f"{line.line.sounding.station.name}: focused sources", charts)


def focused(
    source: Source,
    *,
    smooth: Smoothing | None = None,
    invert: bool = False,
    method: Kind | None = None,
    layers: int | None = None,
    ip: bool = False,
    order: int = 1,
    fix: Sequence[str] = (),
    band: bool = False,
    seed: int = 0,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> FocusedSoundings:
    """Build focused-source soundings from a dipole-dipole line, as `fieldkit focused` does."""
    kind, bounds = kind_of(method, layers, fix), bounds_of(fix, Geology())
    fitting = Fitting(kind, layers, ip, order, bounds, seed, progress=progress, band=band)
    if not invert and (kind != "smooth" or layers or ip):
        raise FieldkitError("a kind of model is chosen, but none is asked for", "Add --invert.")
    also = {"error_floor": error}
    loaded = load(source, request_of(profile, settings, station, line, also=also, stations=stations))
    sounding = _one_line(loaded, file_of(source))
    try:
        found, missing = build(sounding, loaded.profiles["dc"], smooth)
    except FieldkitError as fault:
        raise FieldkitError(fault.cause, fault.remedy, file=file_of(source)) from fault
    fits = assess_each(found.curves(), {METHOD: loaded.profiles["dc"]}, fitting) if invert else []
    models = [with_data(fit.model, [fit.curve]) for fit in fits if fit.model]
    if invert and not models:
        fullest = max(fits, key=lambda fit: len(fit.curve.points))
        raise FieldkitError(f"no centre has a model: {fullest.no_model}")
    notes = in_brief(missing) + _cautions(found, fits) + loaded.notes
    lacking = [asdict(each) for each in missing]
    return FocusedSoundings(found, lacking, smooth, Models(models) if invert else None, notes)


def _one_line(loaded: LoadedSource, file: str) -> Sounding:
    lines = [sounding for sounding in loaded.soundings if sounding.method == "dc"]
    if not lines:
        remedy = "Focused sources need a dipole-dipole line."
        raise FieldkitError("there are no resistivity readings here", remedy, file=file)
    if lines[1:]:
        names = ", ".join(f"{each.station.line} {each.station.name}".strip() for each in lines)
        remedy = f"Choose one with --line or --station: {names}."
        raise FieldkitError(f"there are {len(lines)} lines or soundings here", remedy, file=file)
    return lines[0]


def _cautions(found: FocusedLine, fits: list[Assessment]) -> list[str]:
    notes = []
    if negative := int((found.rho_a_ohm_m <= 0).sum()):
        notes.append(f"Negative resistivities: {negative} of {len(found.x_m)}, from noise or 2D ground.")
    if poor := sum(fit.model.chi2 > POOR_FIT_CHI2 for fit in fits if fit.model):
        notes.append(f"Layers do not fit {poor} of {len(fits)} centres: trust the section less there.")
    if unfitted := [fit.curve.sounding.station.name for fit in fits if not fit.model]:
        reason = next(fit.no_model for fit in fits if not fit.model)
        notes.append(f"No model at {', '.join(unfitted)} m. At the first: {reason}")
    return notes
