"""Planning a survey over an expected earth."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fieldkit.api.result import Drawable, Rows
from fieldkit.api.source import File, Settings, request_of
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Target as Sought
from fieldkit.export.files import refuse_existing
from fieldkit.figures.render import Sheet
from fieldkit.figures.responses import plan_sheet
from fieldkit.inversion.model import Model
from fieldkit.planning import summary
from fieldkit.planning.forecast import Forecast, first_choice, forecast, set_ups
from fieldkit.planning.layout import NOISE_V_M2, PlannedSite
from fieldkit.planning.target import Target, read_earth, target_of


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Drawable):
    """The `layouts` that were tried on a `target`, and the `choice` among them."""

    target: Target
    layouts: Sequence[Forecast]

    @property
    def choice(self) -> Forecast:
        return first_choice(self.layouts)

    def rows(self) -> Rows:
        """The measuring plan of the choice."""
        return self.choice.rows

    def as_json(self) -> dict[str, Any]:
        return {
            "earth": self.target.earth.as_json(),
            "target_layer": None if self.target.layer is None else self.target.layer + 1,
            "target_depth_m": self.target.depth_m,
            "choice": self.choice.name,
            "layouts": [each.as_json() for each in self.layouts],
        }

    def _summary(self) -> str:
        return summary.headline(self.target, self.layouts)

    def _sheets(self) -> Iterator[Sheet]:
        yield plan_sheet(self.target, self.layouts)


def plan(
    earth: File | Earth | Model,
    *,
    target_layer: int | None = None,
    target_depth: float | None = None,
    target: Sought | None = None,
    noise: float | None = None,
    current: float | None = None,
    out: File | None = None,
    force: bool = False,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
) -> Plan:
    """Say whether a layout would see a target, and what to measure, as `fieldkit plan` does.

    The earth may be typed as "100:10, 15:20, 500". `target_depth` is in m, `noise` in V/m², `current` in A.
    """
    _within("--noise", noise, 1e-15, 1e-3, "V/m²")
    _within("--current", current, 1e-3, 1e3, "A")
    if out:
        refuse_existing(Path(out), force)
    also = {"error_floor": error, "target_depth_m": target_depth, "target": target}
    request = request_of(profile, settings, also=also)
    profiles = set_ups(request.profile_name, request.settings)
    depth_m = next(iter(profiles.values())).goal.target_depth_m
    _within("--target-depth", depth_m, 0.01, 1e5, "m")
    sought = target_of(read_earth(_typed(earth)), target_layer, depth_m)
    layouts = [
        forecast(name, PlannedSite(sought.earth, each, noise or NOISE_V_M2, current), sought)
        for name, each in profiles.items()
    ]
    if out:
        _write(first_choice(layouts), Path(out), force)
    return Plan(sought, layouts)


def _typed(earth: File | Earth | Model) -> str:
    """So that an earth meets the same limits however it is given."""
    if not isinstance(earth, Earth | Model):
        return str(earth)
    *upper, last = map(float, earth.resistivity_ohm_m)
    if len(upper) != len(earth.thickness_m):
        raise FieldkitError("an earth has one thickness fewer than it has resistivities")
    layers = (f"{ohm_m}:{float(thick_m)}" for ohm_m, thick_m in zip(upper, earth.thickness_m, strict=True))
    return ",".join([*layers, str(last)])


def _within(option: str, value: float | None, least: float, most: float, unit: str) -> None:
    if value is not None and not least <= value <= most:
        raise FieldkitError(f"{option} must lie between {least:g} and {most:g} {unit}, not {value:g}")


def _write(forecast: Forecast, path: Path, force: bool) -> None:
    with path.open("w" if force else "x", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(forecast.rows[0]))
        writer.writeheader()
        writer.writerows(forecast.rows)
