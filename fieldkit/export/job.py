"""What a writer is given."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Classes
from fieldkit.data.profile import Profile

Content = Literal["readings", "models", "section"]


@dataclass(frozen=True)
class Job:
    curves: list[Curve]
    profiles: Mapping[str, Profile]  # by method
    epsg: int | None = None  # of eastings and northings
    everything: bool = False  # every reading, instead of the stacks that passed QC
    filtered: bool = False  # by EMAP
    content: Content = "readings"
    notes: list[str] = field(default_factory=list)  # writers add what the user should know
    error_columns: bool = False  # in Res2DInv files
    progress: Callable[[float], bool] = lambda share: True
    lateral: bool = False  # models are tied to their neighbours
    classes: Classes = ()
    chosen: Mapping[tuple[int, str], Mapping[str, Any]] = field(
        default_factory=dict
    )  # by station id and method

    def of(self, method: str) -> list[Curve]:
        if found := [curve for curve in self.curves if curve.sounding.method == method]:
            return found
        held = " and ".join(dict.fromkeys(curve.sounding.method for curve in self.curves)) or "no"
        raise FieldkitError(
            f"this format is for {method} readings, and the source has {held} readings",
            "--format csv serves every method.",
        )

    def count_left_out(self, curves: Sequence[Curve]) -> None:
        """Say how many data QC kept out of the export, and why."""
        cuts = Counter(point.cut for curve in curves for point in curve.points if point.cut)
        if cuts and not self.everything:
            reasons = ", ".join(f"{count} {cut}" for cut, count in cuts.most_common())
            total = sum(len(curve.points) for curve in curves)
            self.notes.append(f"{cuts.total()} of {total} data are left out ({reasons}). --all keeps them.")
