"""The conversation of `fieldkit teach`."""

import sys
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, TextIO, TypeVar, cast

import click

from fieldkit.acquire import profiles
from fieldkit.acquire.entry import Field, need, number
from fieldkit.acquire.routines.fdem import mode_of
from fieldkit.acquire.teach import baud
from fieldkit.acquire.teach.lesson import MOST_VALUES, Lesson
from fieldkit.acquire.teach.listener import Listener
from fieldkit.acquire.teach.profile_text import profile_text
from fieldkit.acquire.teach.terms import Panel, Setting
from fieldkit.cli.output import say
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout, Profile

T = TypeVar("T")
_KEYS = """
At each step, hold the meter still and type what its display shows, in mS/m.
Or type: s if you cannot do the step, o to use another setting, u to take back
the last value, q to stop."""


def teach(out: Path | None, port: str, like: Profile, *, find_baud: bool = True) -> Path:
    """Returns the profile's path. The capture and its notes are kept however it ends."""
    names = (Path(f"taught-meter{f'-{n}' * (n > 1)}.toml") for n in count(1))
    out = out or next(path for path in names if not path.exists())
    out = out if out.suffix == ".toml" else out.with_name(f"{out.name}.toml")
    if out.exists():
        raise FieldkitError("this file exists", "Choose another name.", file=str(out))
    captures = (out.with_name(f"{out.stem}-capture{f'-{n}' * (n > 1)}.bin") for n in count(1))
    capture = next(path for path in captures if not (path.exists() or path.with_suffix(".txt").exists()))
    notes = capture.with_suffix(".txt")
    send = f"Please send us {capture} and {notes}."
    try:
        with (
            capture.open("xb", buffering=0) as file,
            closing(Listener(port, like.port, file)) as listener,
            notes.open("x", encoding="utf-8", buffering=1) as log,
        ):
            say("fieldkit only listens: it sends nothing to the meter.")
            _find_speed(listener, log, find_baud and listener.has_baud)
            panel, layout = _ask_about_the_meter(like.layout)
            print(panel, layout.frequency_hz, sep="\nfrequencies in Hz: ", file=log)
            lesson = Lesson(panel)
            say(_KEYS)
            while lesson.wish.setting:
                _step(lesson, lesson.wish.setting, listener, log)
            print(lesson.wish.sentence, file=log)
    except (FieldkitError, KeyboardInterrupt) as error:
        if not capture.stat().st_size:
            capture.unlink()
            notes.unlink(missing_ok=True)
            send = ""
        known = error if isinstance(error, FieldkitError) else FieldkitError("teaching was stopped")
        raise FieldkitError(known.cause, f"{known.remedy} {send}".strip()) from error
    if lesson.result is None:
        cause = lesson.wish.sentence.rstrip(".")
        raise FieldkitError(cause[0].lower() + cause[1:], f"You can still type its readings in. {send}")
    out.write_text(profile_text(lesson.result, out.stem, listener.settings, layout), "utf-8")
    profiles.load(str(out))
    say("\n".join(["", lesson.wish.sentence, *lesson.result.notes, f"The profile is {out}.", send]))
    return out


def teach_from_start(answers: list[str]) -> list[str]:
    """Teach with the start screen's answers. Returns them with the new profile as the instrument."""
    given = dict(word[2:].split("=", 1) for word in answers[1:-2])
    out = teach(None, given["port"], profiles.load(given.get("profile")))
    with suppress(KeyboardInterrupt):
        _line("Press Enter to go back to the start screen")
    return [*answers[:-2], f"--profile={out}", *answers[-2:]]


def _find_speed(listener: Listener, log: TextIO, search: bool) -> None:
    heard, speeds = {}, listener.speeds() if search else [listener.settings]
    for settings in speeds:
        say(
            f"Listening at {settings.baud} baud..."
            if listener.has_baud
            else "Listening. This port has no baud rate."
        )
        listener.tune(settings)
        heard[settings.baud] = data = listener.listen()
        print(f"bytes {listener.span[0]} to {listener.span[1]}: trying {settings.baud} baud", file=log)
        if not any(heard.values()):  # a wrong speed still gives bytes
            raise FieldkitError("the meter is silent", "Is it switched on, and is this its port?")
        if not search or listener.is_settled_by(data):
            break
    else:
        if (found := baud.best_baud(heard)) is None:
            raise FieldkitError("the bytes hold no records at any usual baud rate", "Check the cable.")
        listener.tune(next(settings for settings in speeds if settings.baud == found))
    print(listener.settings, file=log)
    if listener.has_baud:
        say(f"The meter sends at {listener.settings.baud} baud.")


def _line(prompt: str) -> str:
    click.echo(f"{prompt}: ", nl=False)
    if not (line := sys.stdin.readline()) or line.strip().lower() == "q":
        raise KeyboardInterrupt
    return line.strip()


def _ask(question: str, offered: str, read: Callable[[list[str]], T]) -> T:
    while True:
        words = (_line(question + f" [{offered}]" * bool(offered)) or offered).split()
        try:
            return read([word.rstrip(",") for word in words])
        except FieldkitError as error:
            say(str(error))


def _numbers(words: list[str], *counts: int) -> tuple[float, ...]:
    if not words or (counts and len(words) not in counts):
        raise FieldkitError("give one number, or one for each separation" if counts else "give a number")
    values = (number(Field("x", "the answer"), word) for word in words)
    return tuple(need({"x": value}, "x", "it", positive=True) for value in values)


def _ask_about_the_meter(like: Layout) -> tuple[Panel, Layout]:
    def listed(values: tuple[float, ...]) -> str:
        return " ".join(f"{value:g}" for value in values)

    say("\nList every position of the meter's switches, with spaces between them.")
    modes = _ask(
        "Modes (HCP is coils flat, VCP upright)",
        like.mode or "HCP VCP",
        lambda words: tuple(dict.fromkeys(mode_of({"mode": word}) for word in words or [""])),
    )
    separations_m = tuple(dict.fromkeys(_ask("Coil separations in m", listed(like.separation_m), _numbers)))
    frequencies_hz = _ask(
        "Frequencies in Hz", listed(like.frequency_hz), lambda words: _numbers(words, 1, len(separations_m))
    )
    ranges = _ask(
        "Ranges (none if there is no such switch)", "none", lambda words: tuple(dict.fromkeys(words))
    )
    layout = Layout(separation_m=separations_m, frequency_hz=frequencies_hz, height_m=like.height_m)
    if len(modes) == 1:  # so that advice never asks for the other
        layout = replace(layout, coil_modes=cast(Any, modes * len(separations_m)))
    return Panel(modes, separations_m, ranges if len(ranges) > 1 else ("",)), layout


def _choose(question: str, positions: tuple[T, ...], now: T) -> T:
    names = {(f"{each:g}" if isinstance(each, float) else str(each)).upper(): each for each in positions}

    def read(words: list[str]) -> T:
        if (name := " ".join(words).upper()) not in names:
            raise FieldkitError(f"type one of {', '.join(names)}")
        return names[name]

    return _ask(question, next(name for name in names if names[name] == now), read) if positions[1:] else now


def _step(lesson: Lesson, setting: Setting, listener: Listener, log: TextIO) -> None:
    say(f"\nValue {len(lesson.samples) + 1} of at most {MOST_VALUES}.\n{lesson.wish.sentence}")
    while (typed := _line(f"Display at {setting}")).lower() in ("o", ""):
        if typed:
            setting = Setting(
                _choose("Mode", lesson.panel.modes, setting.mode),
                _choose("Separation in m", lesson.panel.separations_m, setting.separation_m),
                _choose("Range", lesson.panel.ranges, setting.range),
            )
    if typed.lower() == "s":
        lesson.skip()
    elif typed.lower() == "u":
        print("the last value was taken back", file=log)
        lesson.forget()
    else:
        try:
            number(Field("display", "display"), typed)
            say("Hold it still...")
            data = listener.listen()
            print(f"bytes {listener.span[0]} to {listener.span[1]}: {typed} mS/m at {setting}", file=log)
            lesson.show(data, typed, setting)
        except FieldkitError as error:
            say(str(error))
