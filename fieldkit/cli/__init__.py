"""The command line. Commands import what they need when they run, so that help is instant."""

import gc
import os
import sys

import click

from fieldkit import __version__
from fieldkit.cli import (
    acquire,
    backup,
    data,
    emap,
    export,
    focused,
    importing,
    invert,
    plan,
    report,
    section,
)
from fieldkit.cli.instruments import commands as instruments
from fieldkit.cli.map import map_command
from fieldkit.cli.progress import STATUS_LINE
from fieldkit.cli.streams import use_utf8
from fieldkit.cli.volume import volume
from fieldkit.data.errors import FieldkitError

_OPEN_ENDED = {
    "acquire",
    "demo",
    "view",
    "capture",
    "simulate",
    "teach",
}  # they have a screen, or wait for the user


# By when they are used. Each line fits 80 columns; a command's own help says more.
_GROUPS = {
    "Before the survey": {
        "demo": "Watch a simulated survey arrive, with no instrument.",
        "plan": "Say whether a layout would see a target.",
        "forward": "Compute the responses of layered earths.",
    },
    "Setting up an instrument": {
        "profiles": "List instrument set-ups, or print one.",
        "ports": "List this computer's serial ports.",
        "teach": "Learn a conductivity meter's records from its display.",
        "capture": "Save an instrument's bytes untouched.",
        "simulate": "Be an instrument, for training and tests.",
    },
    "In the field": {
        "acquire": "Record into a survey.",
        "import": "Store files, or another crew's survey, in a survey.",
        "view": "Open the screen on a file, a folder or a survey.",
        "read": "Print the readings.",
        "qc": "Give each station a verdict, and list what is doubtful.",
        "advise": "Say what to measure next, or that the crew can leave.",
    },
    "Interpreting": {
        "invert": "Fit a 1D model to each sounding.",
        "section": "Make a 2D image of each line.",
        "emap": "Filter the static shift out of an AMT line, and image it.",
        "focused": "Build focused-source soundings from a dipole-dipole line.",
        "map": "Grid readings, a depth slice or the top of a class.",
        "volume": "Make a 3D model under an area of AMT sites.",
        "classes": "Propose classes of resistivity from borehole logs.",
    },
    "Handing over": {
        "report": "Write the report.",
        "export": "Write data, models or stations for another program.",
    },
    "Looking after a survey": {
        "backup": "Make a verified copy, even during recording.",
        "undo": "Take back the last import, merge or change.",
        "redecode": "Decode the stored bytes again, with a mended profile.",
        "recover": "Save what can be saved of a damaged survey.",
    },
}


class _Grouped(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(len(name) for name in self.commands)
        for title, commands in _GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), text) for name, text in commands.items()])


@click.group(
    cls=_Grouped, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="fieldkit")
@click.pass_context
def cli(context: click.Context) -> None:
    """Record, check and invert soundings while the cable is still out.

    With no command, opens the start screen. `fieldkit demo` needs no instrument.
    """
    if context.invoked_subcommand is None:
        acquire.start()
    elif context.invoked_subcommand not in _OPEN_ENDED:
        context.with_resource(STATUS_LINE.shown())


for module in (
    acquire,
    instruments,
    backup,
    section,
    data,
    importing,
    invert,
    emap,
    focused,
    plan,
    export,
    report,
):
    for command in vars(module).values():
        if isinstance(command, click.Command):
            cli.add_command(command)
cli.add_command(map_command)
cli.add_command(volume)


def main() -> None:
    # Our matrices are small: more threads only cost time and battery.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # readings and points are many and form no cycles, so sweep them seldom
    use_utf8()
    try:
        cli()
    except FieldkitError as error:
        click.echo(f"fieldkit: {error}", err=True)
        sys.exit(2)
    except OSError as error:
        click.echo(f"fieldkit: {error.filename or 'the system says'}: {error.strerror or error}.", err=True)
        sys.exit(2)
