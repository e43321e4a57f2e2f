"""The command that turns a dipole-dipole line into focused-source soundings."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import invert as models
from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.data.profile import Profile
    from fieldkit.data.reading import Sounding
    from fieldkit.methods.fitting import Fitting
    from fieldkit.methods.interpret import Assessment
    from fieldkit.qc.dc.focused import FocusedLine, Smoothing
    from fieldkit.sources import LoadedSource, Request


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.error_floor
@click.option(
    "--smooth", type=click.Choice(["levels", "line"]), help="Savitzky-Golay, along n or along the line."
)
@click.option("--invert", is_flag=True, help="Fit a 1D model to each centre, and stitch them.")
@options.fitting
@options.as_json
def focused(
    source: Path, request: Request, smooth: Smoothing | None, invert: bool, fitting: Fitting, as_json: bool
) -> None:
    """Build focused-source soundings from a dipole-dipole line."""
    from fieldkit.figures.dc.focused import stitch
    from fieldkit.methods.dc.focused import build
    from fieldkit.qc.dc.focused import in_brief
    from fieldkit.sources import load

    if not invert and (fitting.kind != "smooth" or fitting.layers or fitting.ip):
        raise FieldkitError("a kind of model is chosen, but none is asked for", "Add --invert.")
    loaded = load([source], request)
    sounding, profile = _one_line(loaded, source), loaded.profiles["dc"]
    try:
        found, missing = build(sounding, profile, smooth)
    except FieldkitError as error:
        raise FieldkitError(error.cause, error.remedy, file=str(source)) from error
    fits = _invert(found, profile, fitting) if invert else []
    fitted = [fit.model for fit in fits if fit.model]
    notes = in_brief(missing) + _cautions(found, fits) + loaded.notes
    if as_json:
        printed = {"data": found.as_rows(), "missing": [asdict(each) for each in missing], "smooth": smooth}
        if invert:
            printed |= {"models": [model.as_json() for model in fitted], "cells": stitch(fitted).cells()}
        print_json(printed | {"notes": notes})
        return
    print_table(
        [
            {key: value if key == "x_m" else value and float(f"{value:.4g}") for key, value in row.items()}
            for row in found.as_rows()
        ]
    )
    if invert:
        say("")
        models.print_models([fit for fit in fits if fit.model], as_json=False)
    print_notes(notes)


def _one_line(loaded: LoadedSource, source: Path) -> Sounding:
    lines = [sounding for sounding in loaded.soundings if sounding.method == "dc"]
    if not lines:
        remedy = "Focused sources need a dipole-dipole line."
        raise FieldkitError("there are no resistivity readings here", remedy, file=str(source))
    if lines[1:]:
        names = ", ".join(f"{each.station.line} {each.station.name}".strip() for each in lines)
        remedy = f"Choose one with --line or --station: {names}."
        raise FieldkitError(f"there are {len(lines)} lines or soundings here", remedy, file=str(source))
    return lines[0]


def _invert(found: FocusedLine, profile: Profile, fitting: Fitting) -> list[Assessment]:
    from fieldkit.methods.interpret import assess_curves
    from fieldkit.qc.dc.focused import METHOD

    curves = found.curves()
    fits: list[Assessment] = []
    with progress("Inverting") as advance:
        fitting = replace(fitting, progress=lambda share: advance((len(fits) + share) / len(curves)))
        for fit in assess_curves(curves, {METHOD: profile}, fitting):
            fits.append(fit)
            advance(len(fits) / len(curves))
    if not any(fit.model for fit in fits):
        fullest = max(fits, key=lambda fit: len(fit.curve.points))
        raise FieldkitError(f"no centre has a model: {fullest.no_model}")
    return fits


def _cautions(found: FocusedLine, fits: list[Assessment]) -> list[str]:
    from fieldkit.inversion.model import POOR_FIT_CHI2

    notes = []
    if negative := int((found.rho_a_ohm_m <= 0).sum()):
        notes.append(f"Negative resistivities: {negative} of {len(found.x_m)}, from noise or 2D ground.")
    if poor := sum(fit.model.chi2 > POOR_FIT_CHI2 for fit in fits if fit.model):
        notes.append(f"Layers do not fit {poor} of {len(fits)} centres: trust the section less there.")
    if unfitted := [fit.curve.sounding.station.name for fit in fits if not fit.model]:
        reason = next(fit.no_model for fit in fits if not fit.model)
        notes.append(f"No model at {', '.join(unfitted)} m. At the first, {reason}")
    return notes
