"""The title, caption and legend of a plot, laid out so that no word is cut."""

import re
from collections.abc import Sequence

from rich.cells import cell_len
from textual.content import Content

from fieldkit.figures.chart import Chart, Image, Series, short
from fieldkit.tui.plot.glyphs import Glyphs, middle
from fieldkit.tui.plot.painter import SHADES, shade
from fieldkit.tui.theme import Palette

Phrase = list[tuple[str, str]]  # pieces of text with their colours, which stay on one row if they can

_BORDER_MARGIN = 4  # columns of a border that Textual keeps free of text
_RAMP_SHARE, _LONGEST_RAMP = 5, 30  # the colour bar takes a fifth of the width, up to so many columns


def wrap(text: str, width: int) -> list[str]:
    return [line.plain.strip() for line in Content(text).wrap(max(width, 1))] if text else []


def on_border(text: str, width: int) -> tuple[str, str]:
    """The start of a title, which fits on the border, and the rest. It breaks after a clause if it can.

    >>> on_border("late-time apparent resistivity, Ω·m", 38)
    ('late-time apparent resistivity,', 'Ω·m')
    """
    room = width - _BORDER_MARGIN
    if cell_len(text) <= room:
        return text, ""
    for pattern in (r"(?<=[,:;]) ", " "):
        if ends := [
            gap.start() for gap in re.finditer(pattern, text) if cell_len(text[: gap.start()]) <= room
        ]:
            return text[: ends[-1]], text[ends[-1] + 1 :]
    return "", text


def under_border(text: str, width: int) -> tuple[list[str], str]:
    """The rows of a caption that stand above the lower border, and its end, which fits on it."""
    room = width - _BORDER_MARGIN
    if cell_len(text) <= room:
        return [], text
    for pattern in (r"(?<=[:;]) ", "(?<=,) ", " "):
        for gap in re.finditer(pattern, text):
            if cell_len(text[gap.end() :]) <= room:
                return wrap(text[: gap.start()], width), text[gap.end() :]
    return wrap(text, width), ""


def unit_of(label: str) -> str:
    return label.rpartition(", ")[2]


def legend(
    chart: Chart, width: int, palette: Palette, glyphs: Glyphs, *, overlaps: bool, terse: bool
) -> list[Phrase]:
    """Everything that has a name. A terse legend says once what the names of the data start with."""
    phrases = list[Phrase]()
    label = unit_of(chart.y.label) if terse else chart.y.label
    if label and not f" {chart.title}".endswith(f" {label}"):
        phrases.append([(f"↕{label}", palette.faint)])
    if chart.image and chart.image.kinds:
        phrases += [
            [("█", each), (name, palette.ink)] for name, each in dict(chart.image.kinds[::-1]).items()
        ][::-1]
    elif chart.image:
        phrases.append(_colour_bar(chart.image, width, palette))
    named: dict[str, Series] = {}
    for series in sorted(chart.series, key=lambda each: each.role != "data"):
        if series.label and len(series.x):
            named.setdefault(series.label, series)
    data = [label for label, series in named.items() if series.role == "data" and not series.hollow]
    stem, gap = (_stem(data), "") if terse else ("", " ")
    if stem:
        phrases.append([(stem.strip(), palette.faint)])
    for label, series in named.items():
        name = label.removeprefix(stem) if label in data else label
        key = glyphs.key(series)
        key += " " if key.isalpha() or key in "+=−-" or gap else ""  # else it would read as part of the name
        phrases.append([(key + name, palette.of(series.role, series.group))])
    if overlaps:
        phrases.append([(f"{middle(glyphs.overlap)}{gap}overlap", palette.ink)])
    return phrases


def _stem(labels: Sequence[str]) -> str:
    """
    >>> _stem(["MN/2 0.5", "MN/2 2"]), _stem(["xy", "yx"])
    ('MN/2 ', '')
    """
    stem = labels[0] if labels[1:] else ""
    while stem and not (stem.endswith(" ") and all(each.startswith(stem) for each in labels)):
        stem = stem[:-1]
    return stem


def _colour_bar(image: Image, width: int, palette: Palette) -> Phrase:
    low, high = (short(10**end if image.scale.log else end) for end in image.extent)
    steps = min(max(width // _RAMP_SHARE, 3), _LONGEST_RAMP)
    ramp = [("█", shade(step * SHADES // (steps - 1), 0, palette.paper)) for step in range(steps)]
    return [(f"{low} ", palette.faint), *ramp, (f" {high} {image.scale.label}".rstrip(), palette.faint)]


def flow(phrases: Sequence[Phrase], width: int, gap: int) -> list[Phrase]:
    """Rows of phrases. One that is wider than a row is broken between its words."""
    rows, free = list[Phrase](), 0
    for phrase in phrases:
        parts = [phrase]
        if _length(phrase) > width:
            parts = [[(line, ink)] for text, ink in phrase for line in wrap(text, width)]
        for part in parts:
            if _length(part) + gap > free:
                rows.append(list(part))
            else:
                rows[-1] += [(" " * gap, part[0][1]), *part]
            free = width - _length(rows[-1])
    return rows


def _length(phrase: Phrase) -> int:
    return sum(cell_len(text) for text, _ in phrase)
