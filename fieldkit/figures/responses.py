"""Simulated responses beside their earths, for `forward` and `plan`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.figures import FIGURES
from fieldkit.figures.base import by_series
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.figures.models import RESISTIVITY, steps
from fieldkit.figures.render import Sheet
from fieldkit.methods.forward import earth_of
from fieldkit.planning.forecast import Forecast
from fieldkit.planning.target import Target

_QUANTITIES = {
    "rho_a_ohm_m": Axis("apparent resistivity, Ω·m", log=True, least_span=0.8),
    "chargeability_mv_v": Axis("apparent chargeability, mV/V", least_span=5),
    "sigma_a_ms_m": Axis("apparent conductivity, mS/m", least_span=5),
    "phase_deg": Axis("phase, °", limits=(0, 90)),
    "v_per_a_m2": Axis("V/(A m²)", log=True, least_span=1),
}
_ABSCISSAS = {"fdem": "separation_m", "mt": "frequency_hz", "tem": "time_s", "focused": "level"}


def responses_sheet(
    cases: Sequence[Mapping[str, Any]], responses: Sequence[Mapping[str, list[float]]]
) -> Sheet:
    """Cases of one method share their charts."""
    drawn: dict[tuple[str, str, Axis], list[Series]] = {}
    for at, (case, response) in enumerate(zip(cases, responses, strict=True)):
        for key, values in response.items():
            y, label = np.array(values), f"case {at + 1}"
            x, axis = _abscissa(case["method"], case["layout"], len(y))
            series = drawn.setdefault((case["method"], key, axis), [])
            negative = (y < 0) & _QUANTITIES[key].log
            series.append(Series(x[~negative], y[~negative], label, group=at))
            series.append(Series(x[negative], -y[negative], group=at, hollow=True))
    charts = [Chart(method, axis, _QUANTITIES[key], series) for (method, key, axis), series in drawn.items()]
    earths = {f"case {number}": earth_of(case["model"]) for number, case in enumerate(cases, 1)}
    return Sheet("Simulated responses", [*charts, _earths_chart(earths)])


def _abscissa(method: str, layout: Mapping[str, Any], count: int) -> tuple[Floats, Axis]:
    if method != "dc":
        axis = FIGURES[method].x if method in FIGURES else Axis("level")
        return np.broadcast_to(np.array(layout[_ABSCISSAS[method]], float), count), axis
    a, b, m, n = (np.array(layout[pole], float) for pole in "abmn")
    if np.allclose(a + b, m + n):
        return np.abs(b - a) / 2, FIGURES[method].x
    return np.arange(1.0, count + 1), Axis("reading")


def plan_sheet(target: Target, forecasts: Sequence[Forecast]) -> Sheet:
    """Each layout's readings with their errors, against the best earth that lacks the target."""
    charts = [_rehearsal_chart(each) for each in forecasts]
    earth = _earths_chart({"expected": target.earth}, target.depth_m or 0.0)
    if target.depth_m:
        line = Series([1e-9, 1e9], [target.depth_m] * 2, "target", "warn", "line", scaled=False)
        earth = replace(earth, series=[*earth.series, line])
    return Sheet("Simulated readings of the plan", [*charts, earth])


def _rehearsal_chart(forecast: Forecast) -> Chart:
    figures, problem, found = FIGURES[forecast.method], forecast.problem, forecast.detection
    title = forecast.name + (f": {found.verdict}" if found else "")
    if not problem:
        return Chart(title, empty=" ".join(forecast.notes[:1]))
    names, series = [each for each in by_series(problem.points) if not each.endswith("phase")], list[Series]()
    for group, name in enumerate(names):
        rows = [at for at, point in enumerate(problem.points) if point.series == name]
        x = [problem.points[at].x for at in rows]
        if found:
            label = "" if group else "best fit without the target"
            series.append(Series(x, np.abs(found.rival.predicted[rows]), label, "fit", "line"))
        series.append(Series(x, np.abs(problem.observed[rows]), name, group=group, error=problem.error[rows]))
    return Chart(title, figures.x, figures.y, series)


def _earths_chart(earths: Mapping[str, Earth], least_m: float = 0.0) -> Chart:
    bottom_m = 1.4 * max([least_m, *(float(each.top_m[-1]) for each in earths.values())]) or 1.0
    series = [
        Series(*steps(earth, 0.0, bottom_m), name, style="line", group=at)
        for at, (name, earth) in enumerate(earths.items())
    ]
    depth = Axis("depth, m", down=True, limits=(0, bottom_m))
    return Chart("earth", RESISTIVITY, depth, series, empty="There are no cases.")
