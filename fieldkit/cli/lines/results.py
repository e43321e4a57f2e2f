"""A result for each line."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from fieldkit.cli.lines.choosing import Lines
from fieldkit.cli.output import say
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.data.reading import Sounding

T = TypeVar("T")


def for_each(lines: Lines, make: Callable[[str, list[Sounding]], T], notes: list[str]) -> dict[str, T]:
    """A line that gives no result earns a note. If none gives one, that is an error."""
    results, errors = {}, {}
    for name, soundings in lines.items():
        try:
            results[name] = make(name, soundings)
        except FieldkitError as error:
            if len(lines) == 1:
                raise
            errors[name] = error
    if not results:
        name, first = next(iter(errors.items()))
        cause = f"none of the lines {', '.join(lines)} gives a result. On {name}, {first.cause}"
        raise FieldkitError(cause, first.remedy)
    notes += [f"Line {name} gives no result. {error}" for name, error in errors.items()]
    return results


def joined_json(lines: Lines, results: Mapping[str, dict[str, Any]], notes: Sequence[str]) -> dict[str, Any]:
    """Every line under `lines`. The one with most sites is also at the top, for programs that expect one."""
    each = {
        name: {"line": name, "stations": [sounding.station.name for sounding in lines[name]]} | result
        for name, result in results.items()
    }
    main = each[max(each, key=lambda name: len(lines[name]))]
    return main | {"notes": [*main["notes"], *notes], "lines": list(each.values())}


def print_heading(name: str, lines: Lines) -> None:
    if len(lines) > 1:
        say(f"\nLine {name}")
