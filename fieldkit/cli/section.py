"""The command for 2D sections."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli import options
from fieldkit.cli.lines import choosing
from fieldkit.cli.lines.results import for_each, joined_json, print_heading
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.data.reading import Sounding
    from fieldkit.data.section import Section
    from fieldkit.imaging.result import SectionResult
    from fieldkit.sources import Request

_COLUMNS, _ROWS = 10, 10


@click.command()
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request()
@choosing.drawing
@options.swapped
@options.error_floor
@click.option(
    "--physics", type=click.Choice(["full", "fast"]), help="Of a resistivity line.  [default: full]"
)
@click.option("--blocky", is_flag=True, help="Sharp edges, and not smooth ones.")
@click.option("--known", multiple=True, metavar="LEFT:RIGHT:TOP:BOTTOM:OHM_M", help="A known resistivity.")
@click.option("--interface", metavar="DEPTH|X:DEPTH,...", help="A known interface, which may be sharp.")
@click.option("--strike-length", type=float, metavar="M", help="Bodies end this far apart, across the line.")
@click.option("--one-signed", is_flag=True, help="With it: a second pass that keeps the anomaly to one sign.")
@click.option(
    "--deviation", type=float, metavar="FRACTION", help="With it: average cells until this certain."
)
@click.option(
    "--resolution", type=(float, float), metavar="X Z", help="With it: the resolution row of this cell."
)
@click.option("--mode", type=click.Choice(["tm", "te", "both", "det"]), help="AMT: the data to fit.")
@click.option("--start", type=click.Choice(["half-space", "emap"]), help="AMT: the starting model.")
@click.option("--mt-strike", type=click.Choice(["line", "tensor"]), help="AMT: what to turn the sites to.")
@options.calibrate
@options.as_json
def section(
    sources: tuple[Path, ...],
    request: Request,
    drawing: choosing.Drawing | None,
    resolution: tuple[float, float] | None,
    as_json: bool,
    known: tuple[str, ...],
    **chosen: object,
) -> None:
    """A 2D image of each line: resistivity and conductivity meters, alone or jointly, or AMT."""
    from fieldkit.imaging.sections import invert_section
    from fieldkit.methods.interpret import check
    from fieldkit.sources import load

    keys = {
        "strike_length": "strike_length_m",
        "deviation": "cell_deviation",
        "mode": "mt_mode",
        "start": "mt_start",
        "interface": "interface_m",
    }
    chosen["known_ohm_m"] = ",".join(known) or None
    settings = [
        f"{keys.get(name, name)}={value}" for name, value in chosen.items() if value not in (None, False)
    ]
    loaded = load(sources, replace(request, settings=[*request.settings, *settings]))
    known_notes = len(loaded.notes)
    lines = choosing.chosen_lines(loaded, drawing)
    lines = _with_decays(_together(lines) if sources[1:] else lines, loaded.soundings) or {"": []}

    def image(name: str, soundings: list[Sounding]) -> tuple[SectionResult, dict[str, Any]]:
        with progress("Imaging" + f" {name}" * (len(lines) > 1)) as advance:
            curves = [check(each, loaded.profiles[each.method]) for each in soundings]
            found = invert_section(curves, loaded.profiles, advance)
        return found, _as_json(found, resolution)

    images = for_each(lines, image, loaded.notes)
    results = {name: result for name, (_, result) in images.items()}
    of_lines = loaded.notes[known_notes:]
    if not as_json:
        for name, (found, result) in images.items():
            print_heading(name, lines)
            _print_section(found, result["cells"])
    elif len(lines) > 1:
        print_json(joined_json(lines, results, of_lines))
    else:
        (result,) = results.values()
        print_json(result | {"notes": [*result["notes"], *of_lines]})
    print_notes(loaded.notes)


def _together(lines: choosing.Lines) -> choosing.Lines:
    """Sources that are given together make one joint image, unless their positions show several lines."""
    from fieldkit.methods.lines.found import count_lines

    soundings = [each for own in lines.values() for each in own]
    if len(lines) < 2 or count_lines([each.station for each in soundings]) > 1:
        return lines
    return {", ".join(lines): sorted(soundings, key=lambda each: each.readings[0].id)}


def _with_decays(lines: choosing.Lines, soundings: list[Sounding]) -> choosing.Lines:
    """TEM gives no section, but fixes the static shift of AMT sites at its places, whatever its own line."""
    from fieldkit.data.station import same_place

    imaged = {name: own for name, own in lines.items() if any(each.method != "tem" for each in own)}
    for name, own in imaged.items():
        sites = [each.station for each in own if each.method == "mt"]
        held = {each.station for each in own if each.method == "tem"}
        decays = (each for each in soundings if each.method == "tem" and each.station not in held)
        imaged[name] = own + [
            each for each in decays if any(same_place(each.station, site) for site in sites)
        ]
    return imaged or lines


def _as_json(found: SectionResult, resolution: tuple[float, float] | None) -> dict[str, Any]:
    result = found.as_json()
    if resolution:
        if not found.resolution:
            raise FieldkitError("only bodies of finite strike have resolution rows", "Add --strike-length.")
        for cell, weight in zip(
            result["cells"], found.resolution(found.section.nearest(*resolution)).tolist(), strict=True
        ):
            cell["resolution"] = weight
    return result


def _print_section(found: SectionResult, cells: list[dict[str, Any]]) -> None:
    parts = ", ".join(f"{chi2:.2g} for {name}" for name, chi2 in found.chi2_by_method.items())
    say(f"chi² {found.chi2:.2f} on {found.used} data" + f" ({parts})" * (len(found.chi2_by_method) > 1))
    ip = "frequency_effect_percent" if found.section.ip_is_frequency_effect else "chargeability_mv_v"
    for key in ("resistivity_ohm_m", ip, "resolution"):
        if key in cells[0]:
            _print_grid(found.section, key, [cell[key] for cell in cells])
    for note in found.section.notes:
        say(f"  ! {note}")
    if found.advice:
        say(f"To see more: {found.advice}")


def _print_grid(image: Section, title: str, values: list[float]) -> None:
    """A coarse sample of the cells. `--json` has them all, and `view` draws them."""
    import numpy as np

    x_m = np.linspace(image.left_m.min(), image.right_m.max(), _COLUMNS + 2)[1:-1]
    depths_m = np.unique((image.top_m + image.bottom_m) / 2)
    say(f"\n{title}, by depth and x:")
    print_table(
        [
            {"z_m": float(f"{z_m:.3g}")}
            | {f"{x:.4g}": float(f"{values[image.nearest(x, z_m)]:.3g}") for x in x_m}
            for z_m in depths_m[:: -(-len(depths_m) // _ROWS)]
        ]
    )
