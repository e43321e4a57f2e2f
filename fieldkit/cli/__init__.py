"""The command line. Commands import what they need when they run, so that help is instant."""

import gc
import os
import sys

import click

from fieldkit import __version__
from fieldkit.cli import (
    acquire,
    advise,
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


@click.group(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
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
    advise,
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
