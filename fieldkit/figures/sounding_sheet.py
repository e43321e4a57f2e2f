"""One sounding on one sheet: its data, the fit, and the model with what else would fit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.curve import Curve
from fieldkit.data.earth import Earth
from fieldkit.data.geology import Geology
from fieldkit.data.station import Station
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Axis, Chart, Series, short
from fieldkit.figures.geology import column_chart
from fieldkit.figures.lettering import PointLabel
from fieldkit.figures.models import chargeability_chart, model_chart
from fieldkit.figures.render import Sheet
from fieldkit.inversion.model import Model
from fieldkit.methods.interpret import Assessment

_MOST_LABELLED = 10  # layers


def readings_sheet(curve: Curve) -> Sheet:
    return Sheet(_name(curve.sounding.station), data_charts(curve, None))


def assessment_sheet(found: Assessment, word: str, target_m: float | None = None) -> Sheet:
    """With its verdict or its next action. A line is judged on its pseudosections, and not on layers."""
    title = _name(found.curve.sounding.station) + f": {word}" * bool(word)
    if found.curve.is_line:
        return Sheet(title, data_charts(found.curve, None))
    model = model_chart(found.model, found.no_model)
    if target_m and model.y.limits:
        top_m, bottom_m = model.y.limits
        target = Series([1e-9, 1e9], [target_m] * 2, "target", "warn", "line", scaled=False)
        depth = replace(model.y, limits=(top_m, max(bottom_m, 1.1 * target_m)))
        model = replace(model, y=depth, series=[*model.series, target])
    return Sheet(title, [*data_charts(found.curve, found.model), model])


def model_sheet(model: Model, curves: Sequence[Curve], geology: Geology) -> Sheet:
    charts = []
    for curve in curves:
        method = curve.sounding.method
        if method in model.parts or not (model.parts or curves[1:]):
            own = model.parts.get(method, model)
            charts += [_fit_chart(own)] if curve.is_line or method not in FIGURES else data_charts(curve, own)
    charts = charts or [_fit_chart(model)]
    charts += [_labelled(model), *filter(None, [column_chart(model, geology)])]
    charts += [replace(chargeability_chart(model), title="chargeability")] if model.ip else []
    kind = "smooth model" if model.kind == "smooth" else f"{len(model.resistivity_ohm_m)} layers"
    return Sheet(f"{_name(model.problem.station)}: {kind}" + ", joint" * bool(model.parts), charts)


def data_charts(curve: Curve, model: Model | None) -> list[Chart]:
    """The screen's views of the readings, but for those that are derived at some cost."""
    views = FIGURES[curve.sounding.method].variants(curve)
    return [each.curve(curve, model, Focus()) for each in views if not each.title.startswith("focused")]


def _name(station: Station) -> str:
    return station.name if station.line in ("", station.name) else f"{station.name} ({station.line})"


def _fit_chart(model: Model) -> Chart:
    """For data with no curve of their own, such as a line's: each hangs at its depth."""
    problem = model.problem
    hung = all(point.depth_m for point in problem.points)
    x = np.array([point.depth_m if hung else point.x for point in problem.points], float)
    order = np.argsort(x)
    series = [
        Series(x[order], model.trial.predicted[order], "fit", "fit", "line"),
        Series(x, problem.observed, "measured", error=problem.error),
    ]
    across = Axis("median depth, m" if hung else "spacing", log=True, least_span=1)
    values = FIGURES["dc"].y if hung and (problem.observed > 0).all() else Axis()
    return Chart("data and fit", across, values, series)


def _layer_text(earth: Earth, layer: int) -> str:
    lines = [
        f"{short(earth.resistivity_ohm_m[layer])} Ω·m",
        f"from {short(earth.top_m[layer])} m" * bool(layer),
    ]
    m, tau_s, c = earth.chargeability, earth.tau_s, earth.c
    if m is not None and tau_s is not None and c is not None and m[layer]:
        lines += [f"{short(1000 * m[layer])} mV/V", f"τ {short(tau_s[layer])} s, c {c[layer]:.2f}"]
    return "\n".join(filter(None, lines))


def _labelled(model: Model) -> Chart:
    """Each of a few layers has its resistivity and the depth of its top written beside it."""
    chart, earth = replace(model_chart(model), title="model"), model.earth
    if model.kind == "smooth" or len(earth.top_m) > _MOST_LABELLED or not chart.y.limits:
        return chart
    edges_m = np.append(earth.top_m, np.inf).clip(*chart.y.limits)
    middles_m = np.sqrt(edges_m[1:] * edges_m[:-1]) if chart.y.log else (edges_m[1:] + edges_m[:-1]) / 2
    labels = [
        PointLabel([earth.resistivity_ohm_m[layer]], [at_m], _layer_text(earth, layer))
        for layer, at_m in enumerate(middles_m)
    ]
    low, high = chart.extents()[0]
    room = replace(chart.x, limits=(10 ** (low - 0.1), 10 ** (high + 0.55 * (high - low))))  # for the labels
    return replace(chart, x=room, series=[*chart.series, *labels])
