"""The command that comes before a survey."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.planning.forecast import Forecast
    from fieldkit.sources import Request


@click.command()
@click.option(
    "--earth",
    required=True,
    metavar="LAYERS|FILE",
    help='Ohm m:metres, as "100:10, 15:20, 500"; or a JSON model.',
)
@click.option("--target-layer", type=int, metavar="N", help="From 1.  [default: at the target depth, or 2]")
@options.target_depth
@options.target
@options.request(select=False)
@options.error_floor
@click.option("--noise", type=float, metavar="V_PER_M2", help="In one TEM sweep, at 1 ms.  [default: 4e-9]")
@click.option("--current", type=float, metavar="A", help="In the TEM loop.  [default: 3]")
@click.option("--out", type=options.PATH, metavar="FILE.csv", help="Write the measuring plan.")
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
@options.as_json
def plan(
    earth: str,
    target_layer: int | None,
    request: Request,
    noise: float | None,
    current: float | None,
    out: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Say whether a layout would see a target, and what to measure."""
    from fieldkit.planning import summary
    from fieldkit.planning.forecast import first_choice, forecast, set_ups
    from fieldkit.planning.layout import NOISE_V_M2, PlannedSite
    from fieldkit.planning.target import read_earth, target_of

    _within("--noise", noise, 1e-15, 1e-3, "V/m²")
    _within("--current", current, 1e-3, 1e3, "A")
    if out and out.exists() and not force:
        raise FieldkitError("this file exists", "Choose another name, or add --force.", file=str(out))
    profiles = set_ups(request.profile_name, request.settings)
    depth_m = next(iter(profiles.values())).goal.target_depth_m
    _within("--target-depth", depth_m, 0.01, 1e5, "m")
    target = target_of(read_earth(earth), target_layer, depth_m)
    forecasts = [
        forecast(name, PlannedSite(target.earth, profile, noise or NOISE_V_M2, current), target)
        for name, profile in profiles.items()
    ]
    chosen = first_choice(forecasts)
    if out:
        _write(chosen, out, force)
    if as_json:
        wanted = {
            "target_layer": None if target.layer is None else target.layer + 1,
            "target_depth_m": depth_m,
        }
        layouts = [each.as_json() for each in forecasts]
        print_json({"earth": target.earth.as_json(), **wanted, "choice": chosen.name, "layouts": layouts})
    else:
        say(summary.headline(target, forecasts))
        for each in forecasts:
            say("\n" + "\n".join(summary.paragraph(target, each)))
        if len(forecasts) == 1 and chosen.sufficient and not out:
            say("")
            print_table(chosen.rows)
        say("\nAll this is simulated, over flat layers. Real ground will show less.")
    if out:
        doubt = "" if chosen.sufficient else " It does not meet the target."
        print_notes([f"the plan for {chosen.name} is in {out}.{doubt}"])


def _within(option: str, value: float | None, least: float, most: float, unit: str) -> None:
    if value is not None and not least <= value <= most:
        raise FieldkitError(f"{option} must lie between {least:g} and {most:g} {unit}, not {value:g}")


def _write(forecast: Forecast, path: Path, force: bool) -> None:
    with path.open("w" if force else "x", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(forecast.rows[0]))
        writer.writeheader()
        writer.writerows(forecast.rows)
