"""The figures of one report, and what could not be made."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import safe_name
from fieldkit.figures.chart import Chart
from fieldkit.figures.render import ROW_IN, Kind, render
from fieldkit.imaging.result import Progress
from fieldkit.processes import Pool
from fieldkit.report.blocks import Block, Figure, Text

T = TypeVar("T")

_RANDOM_NAME = re.compile(r'(?:(?<=id=")|(?<=#))(?:m|p|image)[0-9a-f]{10}')
_BEYOND_HUNDREDTHS = re.compile(r"(\.\d\d)\d+")  # of a point


@dataclass
class FigureStore:
    kind: Kind | None = None  # of the separate files, if any are wanted
    simulated: bool = False
    pool: Pool = field(default_factory=Pool)
    drawn: list[tuple[str, bytes]] = field(default_factory=list)  # those files, by title
    failures: list[str] = field(default_factory=list)
    cautions: dict[str, list[str]] = field(default_factory=dict)  # for the appendix: each, and where it holds

    @property
    def files(self) -> dict[str, bytes]:
        """By name."""
        numbered = enumerate(self.drawn, 1)
        return {f"{at:03}-{safe_name(title)}.{self.kind}": content for at, (title, content) in numbered}

    def shared(self, make: Callable[..., T], jobs: Sequence[tuple[Any, ...]], progress: Progress) -> list[T]:
        """`make` takes a store and a job's arguments. All comes out alike, whichever process does a job."""
        made = self.pool.map(partial(_apart, make, self.kind, self.simulated), jobs, progress)
        for _, own in made:
            self.drawn += own.drawn
            self.failures += own.failures
            for text, places in own.cautions.items():
                self.cautions.setdefault(text, []).extend(places)
        return [result for result, _ in made]

    def caution(self, where: str, *texts: str) -> None:
        """Notes of the models and images may advise the crew, so the client's part never quotes them."""
        for text in filter(None, texts):
            self.cautions.setdefault(text, []).append(where)

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """One part that fails, for any reason, is named in the report and does not cost the rest."""
        try:
            yield
        except Exception as error:
            cause = str(error) if isinstance(error, FieldkitError) else f"{type(error).__name__}: {error}"
            self.failures.append(f"{what} could not be made. {cause}")

    def figure(
        self, charts: Sequence[Chart], title: str, caption: str | None = None, row_in: float = ROW_IN
    ) -> Block:
        """The title names its file, and is the caption unless there is another."""
        with self.attempt(f"The figure “{title}”"):
            svg = _compact(render(charts, "", "svg", row_in).decode())
            if self.kind:
                self.drawn.append(
                    (title, render(charts, title + " (simulated)" * self.simulated, self.kind, row_in))
                )
            return Figure(svg.encode(), f"{title}." if caption is None else caption)
        return Text(f"The figure “{title}” could not be made.", "small")


def _apart(make: Callable[..., T], kind: Kind | None, simulated: bool, *job: Any) -> tuple[T, FigureStore]:
    return make(store := FigureStore(kind, simulated), *job), store


def _compact(svg: str) -> str:
    """Half the size, and the same on every run: matplotlib writes the time, and names clips at random."""
    svg = re.sub(r"<metadata>.*?</metadata>|<!DOCTYPE.*?>|[\x00-\x08\x0b-\x1f]", "", svg, flags=re.DOTALL)
    svg = re.sub(r'(?<=<g) id="[^"]*"|(?<=>)\s*\n\s*(?=<)', "", svg)
    names: dict[str, str] = {}

    def shortened(element: re.Match[str]) -> str:
        text = _RANDOM_NAME.sub(lambda name: names.setdefault(name[0], f"n{len(names)}"), element[0])
        return _BEYOND_HUNDREDTHS.sub(r"\1", text).replace(" \n", " ")

    return re.sub(r"<(?:path|use|g|clipPath|image|rect) [^>]*>", shortened, svg)
