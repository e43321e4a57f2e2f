"""Commands that compute responses and models."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.inversion.problem import Model
    from fieldkit.methods.interpret import Assessment
    from fieldkit.sources import Request


@click.command()
@click.argument("cases", metavar="CASES.json", type=options.PATH)
@options.as_json
def forward(cases: Path, as_json: bool) -> None:
    """Compute the responses of layered earths."""
    from fieldkit.data.profile import Profile
    from fieldkit.formats import load
    from fieldkit.methods.cases import respond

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
@click.option("--method", type=click.Choice(["smooth"]), default="smooth", help="The kind of model.")
@click.option("--ip", is_flag=True, help="Fit chargeability too.")
@options.as_json
def invert(sources: tuple[Path, ...], request: Request, method: str, ip: bool, as_json: bool) -> None:
    """Fit a 1D model to each sounding."""
    from fieldkit.methods.interpret import assess_all
    from fieldkit.sources import load

    loaded = load(sources, request)
    print_models(list(assess_all(loaded.soundings, loaded.profiles, ip=ip)), as_json)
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
    say(f"Station {model.station}: {model.kind} model, {fit}, seen to {model.doi_m:.3g} m")
    print_table(model.table())
    for note in model.notes:
        say(f"  ! {note}")
    say("")
