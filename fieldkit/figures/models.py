"""Charts of layered models, alone and stitched along a line."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.rounding import down, rough
from fieldkit.figures.chart import Axis, Chart, Image, Series
from fieldkit.inversion.model import Model
from fieldkit.inversion.units import classed_to_m

_INTO_HALF_SPACE = 2  # times its top
RESISTIVITY = Axis("Ω·m", log=True, least_span=1)


def steps(earth: Earth, top_m: float, bottom_m: float) -> tuple[Floats, Floats]:
    """The corners of a model's staircase between two depths."""
    depth_m = np.repeat(np.append(earth.top_m, np.inf), 2)[1:-1]
    inside = np.repeat((depth_m[::2] < bottom_m) & (depth_m[1::2] > top_m), 2)
    return np.repeat(earth.resistivity_ohm_m, 2)[inside], depth_m.clip(top_m, bottom_m)[inside]


def model_chart(model: Model | None, why_none: str = "") -> Chart:
    title = "model: depth, m"
    if model is None:
        return Chart(title, empty=why_none)
    thinnest_m, deepest_m = model.problem.depth_range_m
    doi_m = max(*model.depths, thinnest_m) if model.fits else deepest_m / 2
    framed_m = doi_m
    if model.kind != "smooth" and model.thickness_m.size:  # the layers, and some of the half-space
        last_m = model.earth.top_m[-1]
        deepest_m = model.ranges.ends["top_m"][1, -1] if model.ranges else last_m
        framed_m = max(min(doi_m, max(deepest_m, _INTO_HALF_SPACE * last_m)), 1.1 * last_m)
    bottom_m = 1.25 * framed_m
    doi_m = min(doi_m, bottom_m)
    # Soundings that span decades of depth would hide their shallow layers on an even scale.
    log = bottom_m > 60 * model.problem.depth_range_m[0]
    top_m = model.problem.depth_range_m[0] if log else 0.0
    series = [
        *_seen(model),
        *(
            Series(
                *steps(earth, top_m, bottom_m), "" if number else "fit as well", "faint", "line", scaled=False
            )
            for number, earth in enumerate(model.ranges.equivalents if model.ranges else ())
        ),
        *_band(model, top_m, bottom_m),
        Series(*steps(model.earth, doi_m, bottom_m), role="faint", style="line", scaled=False),
        Series(*steps(model.earth, top_m, doi_m), role="fit", style="line"),
    ]
    depth = Axis("depth, m", log=log, down=True, limits=(top_m, bottom_m))
    caption = f"χ² {rough(model.chi2)}, {model.rms_percent:.1f}% rms" + ": no fit, no depth" * (
        not model.fits
    )
    return Chart(title, RESISTIVITY, depth, series, caption=caption)


def _seen(model: Model) -> list[Series]:
    """One label has both depths, so that a narrow legend never shows the greater alone."""
    if not model.fits:
        return []
    conductor, resistor = down(model.doi_m), down(model.doi_resistor_m)
    lines = {f"conductor {conductor}, resistor {resistor} m": model.doi_m, "": model.doi_resistor_m}
    if conductor == resistor:
        lines = {f"seen to {conductor} m": min(model.depths)}
    return [
        Series([1e-9, 1e9], [depth_m] * 2, label, "limit", "line", scaled=False)
        for label, depth_m in lines.items()
    ]


def _band(model: Model, top_m: float, bottom_m: float) -> list[Series]:
    edges = () if model.band_ohm_m is None else zip(model.band_ohm_m.T, ("90% band", ""), strict=True)
    return [
        Series(*steps(Earth(ohm_m, model.thickness_m), top_m, bottom_m), label, "faint", "line")
        for ohm_m, label in edges
    ]


def chargeability_chart(model: Model | None, why_none: str = "") -> Chart:
    if model is None or model.ip is None or model.earth.chargeability is None:
        return model_chart(None, why_none or "There are too few chargeabilities for a model.")
    as_steps = Earth(1000 * model.earth.chargeability, model.thickness_m)
    chart = model_chart(replace(model.ip, trial=replace(model.ip.trial, earth=as_steps), ranges=None))
    return replace(chart, x=Axis("mV/V", least_span=5))


def column_edges(x_m: Floats) -> tuple[Floats, Floats]:
    """Left and right edges around sorted positions. Wide gaps stay open."""
    gaps = np.diff(x_m)
    usual = float(np.median(gaps[gaps > 0])) if (gaps > 0).any() else 1.0
    half = np.concatenate([[usual], np.minimum(gaps, 2.5 * usual), [usual]]) / 2
    return x_m - half[:-1], x_m + half[1:]


def stitched(models: Sequence[Model | None], x_m: Floats) -> Chart:
    """1D models side by side, a little faded where only one kind of target would show, and more below."""
    title = "stitched 1D models, Ω·m"
    columns = zip(models, *column_edges(x_m), strict=True)
    placed = [(model, left, right) for model, left, right in columns if model]
    if not placed:
        return Chart(title, empty="Models appear here as stations are read.")
    depths_m = [max(model.depths) for model, *_ in placed if model.fits]
    depths_m = depths_m or [model.problem.depth_range_m[1] / 2 for model, *_ in placed]
    bottom_m = 1.15 * float(np.percentile(depths_m, 80)) or 1.0
    cells = []
    for model, left, right in placed:
        top_m, classed_m = np.union1d(model.earth.top_m, model.depths), classed_to_m(model)
        values = model.earth.resistivity_at(top_m)
        column = np.broadcast_arrays(
            *(left, right, top_m, np.append(top_m[1:], np.inf), values),
            *(1 - model.coverage(top_m), model.fits & (top_m < classed_m)),
        )
        cells.append(np.array(column)[:, top_m < bottom_m])
    left, right, near, far, values, below, seen = np.hstack(cells)
    image = Image(
        left, right, near, far.clip(max=bottom_m), values, Axis("Ω·m", log=True, least_span=0.5), 0.8 * below
    )
    return Chart(title, Axis("m"), Axis("depth, m", down=True), image=replace(image, seen=seen > 0))
