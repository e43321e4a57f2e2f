"""Commands for setting up an instrument, and for mending what it sent."""

from __future__ import annotations

import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, print_table, say
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.sources import Request

_TCP_PORT = click.IntRange(0, 65535)


@click.command()
@options.as_json
def ports(as_json: bool) -> None:
    """List this computer's serial ports."""
    from fieldkit.acquire.links import port

    if as_json:
        print_json(port.ports())
    elif found := port.ports():
        print_table(found)
    else:
        say("No serial port was found. Plug the cable in; a USB adapter may need its driver.")


@click.command()
@click.argument("name", required=False)
@options.as_json
def profiles(name: str | None, as_json: bool) -> None:
    """List instrument set-ups, and how sure each driver is. With a NAME, print that profile to copy."""
    from dataclasses import asdict

    from fieldkit.acquire.profiles import built_in, load, locate

    if name:
        profile = load(name)
        print_json(asdict(profile)) if as_json else say(locate(name).read_text("utf-8", "replace"))
        return
    keys = ("name", "method", "evidence", "title")
    found = [load(name) for name in built_in()]
    if as_json:
        print_json(
            [{key: getattr(each, key) for key in (*keys, "driver", "evidence_note")} for each in found]
        )
        return
    print_table([{key: getattr(each, key) for key in keys} for each in found])
    say("\nNo driver has met real hardware. `fieldkit profiles NAME` shows a profile and its evidence.")


@click.command()
@click.argument("out", type=options.PATH)
@click.option("--port", required=True, metavar="PORT|URL", help="The serial port.")
@options.request(select=False)
@click.option("--duration", type=click.FloatRange(0), metavar="SECONDS", help="Stop after this long.")
def capture(out: Path, port: str, request: Request, duration: float | None) -> None:
    """Save an instrument's bytes untouched, until Ctrl+C. Nothing is sent to it."""
    from fieldkit.acquire.links.messages import Chunk, LinkState
    from fieldkit.acquire.links.port import PortLink

    if out.exists():
        raise FieldkitError("this file exists", "Choose another name.", file=str(out))
    link = PortLink("meter", port, request.profile().port)
    with out.open("xb", buffering=0) as file:

        def take(item: object) -> None:
            if isinstance(item, LinkState):
                say(item.text, aside=True)
            elif isinstance(item, Chunk):
                file.write(item.data)

        link.start(take)
        wait(threading.Event(), duration)
        link.stop()
    say(f"{out.stat().st_size} bytes are in {out}.")


@click.command()
@click.argument("out", type=options.PATH, required=False)
@click.option("--port", required=True, metavar="PORT|URL", help="The serial port.")
@options.request(select=False)
def teach(out: Path | None, port: str, request: Request) -> None:
    """Learn a conductivity meter's records from its display, and write a profile. Nothing is sent to it."""
    from fieldkit.cli.instruments import teaching

    keys = {setting.partition("=")[0].strip().removeprefix("port.") for setting in request.settings}
    teaching.teach(out, port, request.profile(), find_baud="baud" not in keys)


@click.command()
@click.argument("survey", type=options.PATH)
@options.request(select=False)
@options.as_json
def redecode(survey: Path, request: Request, as_json: bool) -> None:
    """Decode a survey's stored bytes again, with a mended profile. The old readings stay on file."""
    from fieldkit.acquire import redecode as again
    from fieldkit.survey import Ledger, is_survey

    if not is_survey(survey):
        raise FieldkitError("there is no such survey", "Check the path.", file=str(survey))
    with Ledger(survey) as ledger, ledger.transaction():
        profile = request.profile(ledger.profile())
        if not again.streams_of(ledger, profile):
            raise FieldkitError(
                f"no stream in it was recorded with the driver {profile.driver!r}", file=str(survey)
            )
        replaced, added = again.redecode(ledger, profile, ledger.act(f"decoding with {profile.name}"))
    print_notes(ledger.warnings)
    if as_json:
        print_json({"replaced": replaced, "added": added})
    else:
        say(f"{added} readings replace {replaced}." if added else "Nothing decodes differently.")


@click.command()
@click.argument("name", metavar="PROFILE")
@click.option(
    "--listen", required=True, type=_TCP_PORT, metavar="PORT", help="TCP port on 127.0.0.1; 0 picks one."
)
@click.option(
    "--replay", type=options.PATH, help="Send this capture, or the records of this .R31 or .N38 file."
)
@click.option("--gps", type=_TCP_PORT, metavar="PORT", help="Also simulate a GPS, on this TCP port.")
@click.option(
    "--speed", type=click.FloatRange(0.01), help="Times real time.  [default: 1, or 20 for a replay]"
)
@click.option("--set", "settings", metavar="KEY=VALUE", multiple=True, help="Change a profile setting.")
def simulate(
    name: str,
    listen: int,
    replay: Path | None,
    gps: int | None,
    speed: float | None,
    settings: tuple[str, ...],
) -> None:
    """Be an instrument, for training and tests, until Ctrl+C."""
    from fieldkit.acquire.profiles import load
    from fieldkit.simulate import dc, meters
    from fieldkit.simulate.gps import walked_fixes
    from fieldkit.simulate.server import Server

    profile, speed = load(name, settings), speed or (20 if replay else 1)
    answer = dc.emulator(profile) if profile.driver in dc.EMULATORS and not replay else None
    script = meters.replay(replay, profile) if replay else tuple if answer else meters.simulator(profile)
    with ExitStack() as stack:
        ports = f"--port {stack.enter_context(Server(script, port=listen, speed=speed, answer=answer)).url}"
        if gps is not None:
            ports += f" --gps {stack.enter_context(Server(walked_fixes, port=gps, speed=speed)).url}"
        say(f"Simulating. Record with: fieldkit acquire practice.fieldkit --profile {name} {ports}")
        wait(threading.Event())


def wait(event: threading.Event, seconds: float | None = None) -> None:
    """Until the event, the time or Ctrl+C, which on Windows does not break a long wait."""
    started_s = time.monotonic()
    with suppress(KeyboardInterrupt):
        while not event.wait(0.1) and (seconds is None or time.monotonic() - started_s < seconds):
            pass
