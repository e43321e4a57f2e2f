"""Commands that compute responses and models."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.inversion.model import Model
    from fieldkit.methods.fitting import Fitting
    from fieldkit.methods.interpret import Assessment
    from fieldkit.sources import Request


@click.command()
@click.argument("cases", metavar="CASES.json", type=options.PATH)
@options.as_json
def forward(cases: Path, as_json: bool) -> None:
    """Compute the responses of layered earths."""
    from fieldkit.data.profile import Profile
    from fieldkit.formats import load
    from fieldkit.methods.forward import respond

    try:
        found = json.loads(load(cases, Profile()).text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise FieldkitError(f"this is not valid JSON ({error})", file=str(cases)) from error
    listed = found.get("cases", [found]) if isinstance(found, dict) else found
    responses = []
    for number, case in enumerate(listed if isinstance(listed, list) else [listed], 1):
        try:
            responses.append(respond(case))
        except FieldkitError as error:
            raise FieldkitError(f"case {number}: {error.cause}", error.remedy, file=str(cases)) from error
    if as_json:
        print_json(responses)
        return
    for number, response in enumerate(responses, 1):
        say(f"case {number}")
        print_table([dict(zip(response, row, strict=True)) for row in zip(*response.values(), strict=True)])


@click.command()
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request()
@options.error_floor
@options.fitting
@click.option("--joint", is_flag=True, help="One model for all the methods at a station.")
@options.lateral
@options.calibrate
@click.option("--centres", is_flag=True, help="A model for each centre of a resistivity line.")
@options.as_json
def invert(
    sources: tuple[Path, ...],
    request: Request,
    fitting: Fitting,
    joint: bool,
    lateral: bool,
    centres: bool,
    as_json: bool,
) -> None:
    """Fit a 1D model to each sounding."""
    from fieldkit.methods import METHODS
    from fieldkit.methods.fitting import Fitting
    from fieldkit.methods.interpret import assess_curves, check
    from fieldkit.methods.joint import assess_jointly, by_station
    from fieldkit.methods.lateral import tie
    from fieldkit.sources import load

    if joint and lateral:
        raise FieldkitError("--lateral ties the models of one method", "Leave out --joint.")
    loaded = load(sources, request)
    if lateral:
        loaded.find_lines()
    curves = [check(sounding, loaded.profiles[sounding.method]) for sounding in loaded.soundings]
    if centres:
        curves = [part for curve in curves for part in METHODS[curve.sounding.method].centres(curve)]
    with progress("Inverting") as advance:
        found: list[Assessment] = []
        fitting = replace(fitting, progress=lambda share: advance((len(found) + share) / len(curves)))
        if joint:
            groups = by_station(list(assess_curves(curves, loaded.profiles)))
            results = (assess_jointly(alone, loaded.profiles, fitting) for alone in groups)
        else:
            first = Fitting(order=fitting.order, layers=fitting.layers if fitting.kind == "smooth" else None)
            results = (each for each in assess_curves(curves, loaded.profiles, first if lateral else fitting))
        for assessment in results:
            found.append(assessment)
            advance(len(found) / len(curves))
    if lateral:
        with progress("Tying") as advance:
            found = tie(found, loaded.profiles, replace(fitting, progress=advance))
    print_models(found, as_json)
    print_notes(loaded.notes)


def print_models(assessments: Sequence[Assessment], as_json: bool) -> None:
    """Soundings that have no model are named on standard error. If none has one, that is an error."""
    models = [assessment.model for assessment in assessments if assessment.model]
    reasons = [
        f"station {each.curve.sounding.station.name}: {each.no_model}"
        for each in assessments
        if not each.model
    ]
    if not models:
        raise FieldkitError(f"no model for {reasons[0]}" if reasons else "there are no readings to invert")
    print_notes(f"no model for {reason}" for reason in reasons)
    if as_json:
        print_json([model.as_json() for model in models])
        return
    for model in models:
        _print_model(model)


def _print_model(model: Model) -> None:
    fit = f"chi² {model.chi2:.2f} ({model.rms_percent:.1f}% rms) on {model.used} data"
    say(f"Station {model.station}: {model.kind} model, {fit}")
    say(f"It sees {model.depths.text()}." if model.fits else "It does not fit, so no depth can be given.")
    print_table(model.table())
    for note in model.notes:
        say(f"  ! {note}")
    say("")
