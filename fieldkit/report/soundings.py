"""Each sounding: its curve, fits, models and ranges."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fieldkit.data.profile import Profile
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Figures, Focus
from fieldkit.figures.chart import Chart, Series
from fieldkit.figures.models import model_chart, steps
from fieldkit.inversion.ensemble import with_band
from fieldkit.inversion.model import Model
from fieldkit.methods.chosen import restored
from fieldkit.methods.fitting import Fitting, refine
from fieldkit.methods.interpret import Assessment, pose
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.groups import METHOD_NAMES, label
from fieldkit.report.markup import Html, bullets, table, tag

LAYERS_BUDGET_S = 6.0  # of processor time, for all the few-layer fits of a report
_HEADINGS = {
    "top_m": "top, m",
    "thickness_m": "thickness, m",
    "resistivity_ohm_m": "resistivity, Ω·m",
    "chargeability_mv_v": "chargeability, mV/V",
    "tau_s": "τ, s",
    "c": "c",
}
_SMOOTH, _LAYERS, _CHOSEN = "smooth", "few layers", "operator's choice"
_GROUPS = {_LAYERS: 1, _CHOSEN: 2}  # which pick colours and dashes


@dataclass
class SoundingPages:
    figure_store: FigureStore
    chosen: Mapping[tuple[int, str], Mapping[str, Any]]  # by station id and method
    budget_s: float
    skipped: list[str] = field(default_factory=list)  # stations that the budget did not reach

    def sheet(self, found: Assessment, profile: Profile) -> Html:
        sounding = found.curve.sounding
        title = f"{label(sounding.station)}: {METHOD_NAMES[sounding.method]}"
        models, parts = self._models(found, profile), list[Html]()
        with self.figure_store.attempt(f"The figure “{title}”"):
            parts.append(self.figure_store.figure(_charts(found, models), title))
        parts += [_layers(name, model) for name, model in models.items() if model.kind != "smooth"]
        words = [_fit(name, model) for name, model in models.items()] or [f"No model. {found.no_model}"]
        if label(sounding.station) in self.skipped[-1:]:
            words.append("No few-layer model: the time for them had run out.")
        cautions = [note for model in models.values() for note in model.notes]
        cautions += [flag.text for flag in found.flags if flag.code != "poor_fit"]
        return tag("article", tag("h3", title), *parts, tag("p", " ".join(words)), bullets(cautions))

    def _models(self, found: Assessment, profile: Profile) -> dict[str, Model]:
        if not found.model:
            return {}
        sounding, models, ip = found.curve.sounding, {_SMOOTH: found.model}, None
        name = label(sounding.station)
        if any(not point.cut for point in found.curve.ip):
            with self.figure_store.attempt(f"The chargeability model of {name}"):
                ip = pose(found.curve, profile, ip=True)
                models[_SMOOTH] = refine(found.model, Fitting(), ip)
        started_s = time.process_time()
        if self.budget_s > 0:
            with self.figure_store.attempt(f"The few-layer model of {name}"):
                models[_SMOOTH] = with_band(models[_SMOOTH]) if found.model.fits else models[_SMOOTH]
                models[_LAYERS] = refine(found.model, Fitting("layers"), ip)
        else:
            self.skipped.append(name)
        self.budget_s -= time.process_time() - started_s
        if stored := self.chosen.get((sounding.station.id, sounding.method)):
            with self.figure_store.attempt(f"The operator's model of {name}"):
                models[_CHOSEN] = restored(stored, found.model)
        return models


def _fit(name: str, model: Model) -> str:
    text = f"{name.capitalize()}: χ² {model.chi2:.2g}, {model.rms_percent:.1f}% rms"
    smooth = f", {model.used} data, {len(model.resistivity_ohm_m)} layers"
    depth = f"It sees {model.depths.text()}" if model.fits else "It does not fit, so no depth is given"
    return f"{text}{smooth}. {depth}." if name == _SMOOTH else f"{text}."


def _layers(name: str, model: Model) -> Html:
    rows = model.table()
    keys = [key for key in _HEADINGS if key in rows[0]]
    cells = [[number, *(_cell(row[key]) for key in keys)] for number, row in enumerate(rows, 1)]
    caption = name.capitalize() + ", with 5 to 95% ranges" * bool(model.ranges)
    return table(["layer", *(_HEADINGS[key] for key in keys)], cells, caption)


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}" if np.isfinite(value) else "half-space"


def _charts(found: Assessment, models: Mapping[str, Model]) -> list[Chart]:
    views = FIGURES[found.curve.sounding.method].variants(found.curve)
    charts = [_curve(view, found, models) for view in views]
    if smooth := models.get(_SMOOTH):
        charts.append(_together(smooth, models))
        if smooth.ip:
            charts.append(replace(views[-1].model(smooth, ""), title="smooth chargeability model"))
    return charts


def _curve(view: Figures, found: Assessment, models: Mapping[str, Model]) -> Chart:
    chart, fits = view.curve(found.curve, models.get(_SMOOTH), Focus()), list[Series]()
    for name in filter(models.__contains__, _GROUPS):
        drawn = view.curve(found.curve, models[name], Focus()).series
        fits += [replace(each, label="", group=_GROUPS[name]) for each in drawn if each.role == "fit"]
    return replace(chart, series=[*fits, *chart.series])


def _together(smooth: Model, models: Mapping[str, Model]) -> Chart:
    """The smooth model and its band, over the layered ones."""
    chart, series = model_chart(smooth), list[Series]()
    assert chart.y.limits
    for name, group in _GROUPS.items():
        if model := models.get(name):
            series.append(Series(*steps(model.earth, *chart.y.limits), name, "fit", "line", group))
    *below, seen = chart.series
    return replace(chart, title="models", series=[*series, *below, replace(seen, label=_SMOOTH)], caption="")


def _strung(lines: Sequence[tuple[Any, Any]]) -> Any:
    """Many lines as one with breaks, which is drawn far sooner."""
    return np.hstack([np.column_stack([np.array(line), [np.nan] * 2]) for line in lines])
