"""Models, as the functions give them: with the data that they fit, so that they can be drawn."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, overload

from fieldkit.api.result import Drawable, Rows, plural
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.data.station import Station
from fieldkit.figures.overviews import models_overview
from fieldkit.figures.render import Sheet
from fieldkit.figures.sounding_sheet import model_sheet
from fieldkit.inversion import model as fitted
from fieldkit.inversion.ensemble import with_band
from fieldkit.methods.interpret import Assessment


@dataclass(frozen=True, eq=False, repr=False)
class Model(fitted.Model, Drawable):
    """A 1D model of one sounding, with its fit."""

    curves: tuple[Curve, ...] = ()  # of a joint model, one for each method
    geology: Geology = field(default_factory=Geology)

    __repr__ = Drawable.__repr__

    def rows(self) -> Rows:
        """A row for each layer. The ends of a 90 % range are in columns that start with low_ and high_."""
        top_m = self.earth.top_m
        columns = {"top_m": top_m.tolist()} | self.earth.as_json()
        ends = dict(self.ranges.ends) if self.ranges else {}
        if self.band_ohm_m is not None:
            ends["resistivity_ohm_m"] = self.band_ohm_m.T
        for key, (lows, highs) in ends.items():
            columns |= {f"low_{key}": lows.tolist(), f"high_{key}": highs.tolist()}
        columns["coverage"] = self.coverage(top_m).tolist()
        station = self.problem.station
        return [
            {"station": station.name, "line": station.line, "x_m": station.x_m, "layer": at + 1}
            | {key: values[at] if at < len(values) else math.nan for key, values in columns.items()}
            for at in range(len(top_m))
        ]

    def _summary(self) -> str:
        seen = f"sees {self.depths.text()}" if self.fits else "does not fit"
        layers = plural(len(self.resistivity_ohm_m), "layer")
        return f"{self.station}, {self.kind}, {layers}, chi² {self.chi2:.2f}, {seen}"

    def _sheets(self) -> Iterator[Sheet]:
        # A tied model has no band: that of its own data alone would not be its own.
        lacks_band = self.kind == "smooth" and self.band_ohm_m is None and not self.set_up.get("lateral")
        shown = replace(self, band_ohm_m=with_band(self).band_ohm_m) if lacks_band and self.fits else self
        yield model_sheet(shown, self.curves, self.geology)


def with_data(model: fitted.Model, curves: Sequence[Curve], geology: Geology | None = None) -> Model:
    own = {item.name: getattr(model, item.name) for item in fields(fitted.Model)}
    own["ip"] = model.ip and with_data(model.ip, ())
    own["parts"] = {
        method: with_data(each, [curve for curve in curves if curve.sounding.method == method])
        for method, each in model.parts.items()
    }
    return Model(**own, curves=tuple(curves), geology=geology or Geology())


def why_no_models(assessments: Sequence[Assessment]) -> list[str]:
    """A sentence for each sounding that has no model. If none has one, that is an error."""
    reasons = [
        f"no model for station {each.curve.sounding.station.name}: {each.no_model}"
        for each in assessments
        if not each.model
    ]
    if len(reasons) == len(assessments):
        raise FieldkitError(reasons[0] if reasons else "there are no readings to invert")
    return reasons


@dataclass(frozen=True, eq=False, repr=False)
class Models(Drawable, Sequence[Model]):
    """The models of a source. `left_out` says why any sounding has none."""

    models: Sequence[Model]
    left_out: Sequence[str] = ()
    notes: Sequence[str] = ()
    unmodelled: Sequence[Station] = ()

    def __len__(self) -> int:
        return len(self.models)

    @overload
    def __getitem__(self, index: int) -> Model: ...
    @overload
    def __getitem__(self, index: slice) -> "Models": ...
    def __getitem__(self, index: int | slice) -> "Model | Models":
        return replace(self, models=self.models[index]) if isinstance(index, slice) else self.models[index]

    def rows(self) -> Rows:
        """A row for each layer of each model."""
        return [row for each in self.models for row in each.rows()]

    def as_json(self) -> list[dict[str, Any]]:
        return [each.as_json() for each in self.models]

    def _summary(self) -> str:
        text = f"{plural(len(self), 'model')}, of which {sum(each.fits for each in self.models):,} fit"
        return text + f"; {plural(len(self.left_out), 'sounding')} with none" * bool(self.left_out)

    def _sheet_count(self) -> int:
        return len(self) + (len(self) != 1)

    def _sheets(self) -> Iterator[Sheet]:
        if len(self) != 1:
            yield models_overview(
                self.models, self.unmodelled, self.models[0].geology if self.models else Geology()
            )
        for each in self.models:
            yield from each._sheets()
