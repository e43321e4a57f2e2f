"""The figures of one report, and what could not be made."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import safe_name
from fieldkit.figures.chart import Chart
from fieldkit.figures.render import Kind, render
from fieldkit.report.markup import Html, tag


@dataclass
class FigureStore:
    kind: Kind | None = None  # of the separate files, if any are wanted
    simulated: bool = False
    files: dict[str, bytes] = field(default_factory=dict)  # by name
    failures: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """One part that fails, for any reason, is named in the report and does not cost the rest."""
        try:
            yield
        except Exception as error:
            cause = str(error) if isinstance(error, FieldkitError) else f"{type(error).__name__}: {error}"
            self.failures.append(f"{what} could not be made. {cause}")

    def figure(self, charts: Sequence[Chart], title: str) -> Html:
        with self.attempt(f"The figure “{title}”"):
            source = "data:image/svg+xml;base64," + b64encode(render(charts, "", "svg")).decode()
            if self.kind:
                name = f"{len(self.files) + 1:03}-{safe_name(title)}.{self.kind}"
                self.files[name] = render(charts, title + " (simulated)" * self.simulated, self.kind)
            return tag("figure", tag("img", src=source, alt=title))
        return tag("p", self.failures[-1])
