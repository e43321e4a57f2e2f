"""Options that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

Command = Callable[..., None]
PATH = click.Path(path_type=Path)
_SETTINGS = {"error": "error_floor", "target_depth": "target_depth_m", "target": "target"}  # by option
_OF_THE_REQUEST = "swapped", "stations", "calibrate", "classes", "logs"

as_json = click.option("--json", "as_json", is_flag=True, help="Print strict JSON alone.")
error_floor = click.option(
    "--error", type=float, metavar="FRACTION", help="Relative error floor.  [default: 0.03]"
)


target_depth = click.option("--target-depth", type=float, metavar="M", help="How deep the survey must see.")
target = click.option(
    "--target",
    type=click.Choice(["conductor", "resistor", "either"], case_sensitive=False),
    help="What must show at that depth.  [default: either]",
)
lateral = click.option("--lateral", is_flag=True, help="Tie the models of a line to their neighbours.")
calibrate = click.option(
    "--calibrate", type=PATH, metavar="REFERENCE", help="Calibrate a conductivity meter on this resistivity."
)
classes = click.option("--classes", type=PATH, metavar="TABLE", help="Ranges of resistivity, with names.")
force = click.option("--force", is_flag=True, help="Overwrite a file that exists.")
stations = click.option("--stations", type=PATH, metavar="TABLE", help="Positions, by station name.")
swapped = click.option(
    "--swapped", type=PATH, metavar="FILE", help="The reciprocals of a line, taken with its cables swapped."
)


def geology(command: Command) -> Command:
    click.option("--logs", type=PATH, metavar="TABLE", help="Borehole logs and water levels.")(command)
    return classes(command)


def request(*, select: bool = True) -> Callable[[Command], Command]:
    """Adds the options that describe a source, and passes them on as one `request`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def run(profile: str | None, settings: tuple[str, ...], **arguments: Any) -> None:
            from fieldkit.sources import Request

            for name, key in _SETTINGS.items():
                if (value := arguments.pop(name, None)) is not None:
                    settings += (f"{key}={value}",)
            chosen = {key: arguments.pop(key) for key in ("station", "line") if select}
            chosen |= {key: arguments.pop(key, None) for key in _OF_THE_REQUEST}
            command(
                request=Request(profile, settings, **chosen),
                **arguments,
            )

        if select:
            stations(run)
            click.option("--line", metavar="NAME", help="Only this line.")(run)
            click.option("--station", metavar="NAME", help="Only this station.")(run)
        click.option(
            "--set", "settings", metavar="KEY=VALUE", multiple=True, help="Change a profile setting."
        )(run)
        return click.option("--profile", metavar="NAME|PATH", help="The instrument's set-up.")(run)

    return decorate
