"""What every function gives, and how it tells of its progress."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, overload

from fieldkit.api.source import File
from fieldkit.export.files import figure_kind, refuse_existing, write_all
from fieldkit.figures.chart import Chart
from fieldkit.figures.render import Sheet, own_figure, render, render_pages
from fieldkit.imaging.result import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")
Rows = list[dict[str, Any]]

MOST_PAGES = 200  # a walked survey has thousands of stations, whose pages nobody would turn


class Result(ABC):
    @abstractmethod
    def rows(self) -> Rows:
        """A table, for `pandas.DataFrame` or `csv.DictWriter`."""

    @abstractmethod
    def as_json(self) -> Any:
        """What the command prints with --json."""

    @abstractmethod
    def _summary(self) -> str: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"


class Drawable(Result):
    @abstractmethod
    def _sheets(self) -> Iterator[Sheet]:
        """The first shows the whole result. Any others show a part each, and are made only if asked for."""

    def _sheet_count(self) -> int:
        return 1

    @overload
    def plot(self) -> "Figure": ...
    @overload
    def plot(self, path: File, *, force: bool = False) -> None: ...
    def plot(self, path: File | None = None, *, force: bool = False) -> "Figure | None":
        """A matplotlib figure, which a notebook shows. With a path, a PNG, PDF or SVG file instead.

        Of several soundings or lines it is an overview, which a PDF follows with a page for each.
        """
        if path is None:
            return own_figure(next(self._sheets()))
        save_plot(self, Path(path), force)
        return None


def overview(kind: str, charts: Mapping[str, Sequence[Chart]]) -> Sheet:
    """The charts of several lines, by their names, on one sheet."""
    named = [replace(each, title=f"{name}: {each.title}") for name, own in charts.items() for each in own]
    return Sheet(plural(len(charts), kind), named)


def check_plot(path: Path, force: bool) -> None:
    figure_kind(path)
    refuse_existing(path, force)


def save_plot(result: Drawable, path: Path, force: bool) -> str:
    """Returns a sentence on what the file leaves out, if it does."""
    check_plot(path, force)
    kind, sheets, parts = figure_kind(path), result._sheets(), result._sheet_count() - 1
    if kind == "pdf":
        content = render_pages(islice(sheets, MOST_PAGES + 1))
        lacking = f"It has pages for the first {MOST_PAGES} of {parts}." * (parts > MOST_PAGES)
    else:
        title, charts, row_in = next(sheets)
        content = render(charts, title, kind, row_in)
        lacking = f"It is an overview. A .pdf adds a page for each of the {parts}." * bool(parts)
    write_all({path: content}, force=force)
    return lacking


def part(progress: Progress, start: float, end: float) -> Progress:
    """For a stage of the work, which counts from 0 to 1 by itself."""
    return lambda share: progress(start + share * (end - start))


def counted(items: Iterable[T], count: int, progress: Progress) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        yield item
        progress(done / count)


def plural(count: int, noun: str) -> str:
    """
    >>> plural(1, "site"), plural(1200, "site")
    ('1 site', '1,200 sites')
    """
    return f"{count:,} {noun}" + "s" * (count != 1)
