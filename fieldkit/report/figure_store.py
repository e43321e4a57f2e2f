"""The figures of one report, and what could not be made."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import safe_name
from fieldkit.figures.chart import Chart
from fieldkit.figures.render import Kind, render
from fieldkit.report.blocks import Block, Figure, Text

_RANDOM_NAME = re.compile(r'(?:(?<=id=")|(?<=#))(?:m|p|image)[0-9a-f]{10}')
_BEYOND_HUNDREDTHS = re.compile(r"(\.\d\d)\d+")  # of a point


@dataclass
class FigureStore:
    kind: Kind | None = None  # of the separate files, if any are wanted
    simulated: bool = False
    files: dict[str, bytes] = field(default_factory=dict)  # by name
    failures: list[str] = field(default_factory=list)
    cautions: dict[str, list[str]] = field(default_factory=dict)  # for the appendix: each, and where it holds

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

    def figure(self, charts: Sequence[Chart], title: str, caption: str | None = None) -> Block:
        """The title names its file, and is the caption unless there is another."""
        with self.attempt(f"The figure “{title}”"):
            svg = _compact(render(charts, "", "svg").decode())
            if self.kind:
                name = f"{len(self.files) + 1:03}-{safe_name(title)}.{self.kind}"
                self.files[name] = render(charts, title + " (simulated)" * self.simulated, self.kind)
            return Figure(svg.encode(), f"{title}." if caption is None else caption)
        return Text(f"The figure “{title}” could not be made.", "small")


def _compact(svg: str) -> str:
    """Half the size, and the same on every run: matplotlib writes the time, and names clips at random."""
    svg = re.sub(r"<metadata>.*?</metadata>|<!DOCTYPE.*?>|[\x00-\x08\x0b-\x1f]", "", svg, flags=re.DOTALL)
    svg = re.sub(r'(?<=<g) id="[^"]*"|(?<=>)\s*\n\s*(?=<)', "", svg)
    names: dict[str, str] = {}

    def shortened(element: re.Match[str]) -> str:
        text = _RANDOM_NAME.sub(lambda name: names.setdefault(name[0], f"n{len(names)}"), element[0])
        return _BEYOND_HUNDREDTHS.sub(r"\1", text).replace(" \n", " ")

    return re.sub(r"<(?:path|use|g|clipPath|image|rect) [^>]*>", shortened, svg)
