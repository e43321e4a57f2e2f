"""Printing for people, and for programs."""

import errno
import json
import math
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli.progress import STATUS_LINE
from fieldkit.data.errors import printable

if TYPE_CHECKING:
    from fieldkit.advice.step import Step
    from fieldkit.inversion.model import Model


def say(text: str, *, aside: bool = False) -> None:
    """Print a line. Control characters in users' text must not reach the terminal."""
    _echo(printable(text), aside)


def _echo(text: str, aside: bool = False) -> None:
    with STATUS_LINE.hidden():
        try:
            click.echo(text, err=aside)
        except OSError as error:
            if error.errno != errno.EINVAL:
                raise
            # That is Windows's word for a pipe whose reader has gone, on which click ends quietly.
            raise BrokenPipeError(errno.EPIPE, "the output was closed") from error


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"note: {note}", aside=True)


def print_steps(steps: "Sequence[Step]") -> None:
    from fieldkit.advice.adviser import in_brief

    for step in in_brief(steps):
        say(f"{step.station.name:>8}  {step.action.upper()} {step.rest}")


def print_heading(name: str, lines: Sized) -> None:
    if len(lines) > 1:
        say(f"\nLine {name}")


def print_models(models: "Iterable[Model]") -> None:
    for model in models:
        _print_model(model)


def _print_model(model: "Model") -> None:
    from fieldkit.inversion.units import unit_rows

    fit = f"chi² {model.chi2:.2f} ({model.rms_percent:.1f}% rms) on {model.used} data"
    say(f"Station {model.station}: {model.kind} model, {fit}")
    say(f"It sees {model.depths.text()}." if model.fits else "It does not fit, so no depth can be given.")
    print_table(model.table())
    if model.units:
        say("")
        print_table(unit_rows(model))
    for note in model.notes:
        say(f"  ! {note}")
    say("")


def print_json(value: Any) -> None:
    try:
        _echo(json.dumps(value, allow_nan=False))
    except ValueError:
        _echo(json.dumps(_finite(value)))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    """Aligned columns, leaving out those that are empty throughout."""
    keys = list(dict.fromkeys(key for row in rows for key, value in row.items() if _cell(key, value)))
    cells = [keys, *([_cell(key, row.get(key)) for key in keys] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    say("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells))


def _cell(key: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7f}" if key in ("latitude", "longitude") else f"{value:.7g}"
    if isinstance(value, list | tuple):
        return f"({len(value)} values)" if len(value) > 4 else ",".join(_cell(key, item) for item in value)
    return "yes" if value is True else "" if value is None or value is False else str(value)
