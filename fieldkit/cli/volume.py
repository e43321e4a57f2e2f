"""The command for 3D AMT."""

from __future__ import annotations

import signal
import tempfile
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.cli.progress import following

if TYPE_CHECKING:
    from fieldkit.api.volumes import Volume
    from fieldkit.figures.volume import VolumeCharts
    from fieldkit.sources import Request


@click.command()
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request()
@options.error_floor
@click.option("--save", type=options.PATH, metavar="FILE", help="Save each step here, and go on from it.")
@click.option("--open", type=options.PATH, metavar="FILE", help="Show a saved volume, or ModEM's.")
@click.option("--responses", type=options.PATH, metavar="FILE", help="ModEM's.  [default: the model's .dat]")
@click.option("--depth", type=float, multiple=True, metavar="M", help="Draw a slice here.")
@click.option("--vtk", type=options.PATH, metavar="FILE", help="Write it for ParaView.")
@click.option("--modem", type=options.PATH, metavar="DIR", help="Write it and its data, to start ModEM.")
@options.classes
@options.as_json
@calling.plotted
def volume(
    sources: tuple[Path, ...],
    request: Request,
    vtk: Path | None,
    modem: Path | None,
    force: bool,
    as_json: bool,
    **chosen: Any,
) -> Volume:
    """A 3D model under an area of AMT sites. Ctrl+C stops it with the best so far."""
    from fieldkit.api.volumes import check_files
    from fieldkit.export.files import unused

    check_files(vtk, modem, force)
    found = _until_interrupted(sources, chosen | calling.keywords(request))
    if found.inversion and not found.model.finished:
        found.save(path := chosen["save"] or unused(Path(tempfile.gettempdir(), "volume.npz")))
        say(f'Stopped. To go on, give the same command with --save "{path}"', aside=True)
    # Printed first, so that a file which cannot be written does not cost the result.
    print_json(found.as_json()) if as_json else _print(found.charts)
    files = found.write(vtk=vtk, modem=modem, force=force)
    print_notes([*found.notes, *(f"Wrote {path}." for path in files)])
    return found


def _until_interrupted(sources: tuple[Path, ...], keywords: dict[str, Any]) -> Volume:
    stop, usual = threading.Event(), signal.getsignal(signal.SIGINT)

    def interrupted(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)  # a second one ends the program

    def starting(forecast: str) -> None:
        say(forecast, aside=True)
        signal.signal(signal.SIGINT, interrupted)

    try:
        with following("Inverting") as advance:
            return fieldkit.volume(
                sources,
                **keywords,
                starting=starting,
                progress=lambda share: advance(share) and not stop.is_set(),
            )
    finally:
        signal.signal(signal.SIGINT, usual)


def _print(charts: VolumeCharts) -> None:
    """A summary by depth. `--json` has every cell."""
    import numpy as np

    say(charts.volume.verdict + "\n\nResistivity in Ω·m, where the data see:")
    rows = []
    for layer in range(0, len(charts.values), -(-len(charts.values) // 12)):
        seen = charts.values[layer][charts.seen[layer] > 0.5]
        values = np.quantile(seen, [0, 0.5, 1]).tolist() if seen.size else []
        row = dict(
            zip(("z_m", "lowest", "median", "highest"), [charts.middle_m(0, layer), *values], strict=False)
        )
        share = {"seen_percent": round(100 * seen.size / charts.values[layer].size)}
        rows.append({key: float(f"{each:.3g}") for key, each in row.items()} | share)
    print_table(rows)
    for note in charts.volume.notes:
        say(f"  ! {note}")
