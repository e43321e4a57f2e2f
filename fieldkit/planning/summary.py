"""Forecasts in plain words."""

from collections.abc import Iterator, Sequence

from fieldkit.data.rounding import rough
from fieldkit.planning.forecast import Forecast
from fieldkit.planning.target import Target

_VERDICTS = {
    "seen": "sees the layer",
    "marginal": "gives only a hint of the layer, so do not count on it",
    "unseen": "does not see the layer",
}
_RANGES = {"top_m": "top {} m", "thickness_m": "thickness {} m", "resistivity_ohm_m": "{} ohm m"}


def headline(target: Target, forecasts: Sequence[Forecast]) -> str:
    wishes = [f"see {_layer(target, target.layer)}"] if target.layer is not None else []
    wishes += [f"reach {target.depth_m:g} m"] if target.depth_m else []
    if not wishes:
        return "No target is given, so this is how deep the readings would reach."
    wish, able = " and ".join(wishes), [each.name for each in forecasts if each.sufficient]
    if not able:
        return (
            f"{forecasts[0].name} would not {wish}."
            if len(forecasts) == 1
            else f"No layout here would {wish}."
        )
    names = f"{', '.join(able[:-1])} and {able[-1]}" if able[1:] else able[0]
    return f"{names} would {wish}."


def paragraph(target: Target, forecast: Forecast) -> Iterator[str]:
    """A verdict, then its details, indented."""
    found, reach = forecast.detection, forecast.depths.text(forecast.sought)
    if target.depth_m and forecast.reach_m < target.depth_m:
        reach += f", short of {target.depth_m:g} m"
    if not max(forecast.depths):
        yield f"{forecast.name} gives no model here."
    elif found:
        rival = f"the best earth without it has chi² {found.chi2:.1f}"
        yield f"{forecast.name} {_VERDICTS[found.verdict]}: {rival}."
    else:
        yield f"{forecast.name} sees {reach}."
    text = f"  {'Measure' if forecast.sufficient else 'Tried'}: {forecast.design.text}."
    yield f"{text} That sees {reach}." if found else text
    if forecast.longest_depths.of(forecast.sought) > 1.1 * forecast.reach_m:
        yield f"  For {forecast.longest_depths.text(forecast.sought)}: {forecast.longest.text}."
    if forecast.line_m and forecast.sufficient:
        yield f"  An EMAP line should be at least {forecast.line_m:g} m long, centred on the target."
    spans = [
        form.format(" to ".join(dict.fromkeys(map(rough, ends))))
        for key, form in _RANGES.items()
        if (ends := forecast.ranges.get(key)) and ends[1]
    ]
    if spans:
        yield f"  Expect (90 % ranges): {', '.join(spans)}."
    yield from (f"  {note}" for note in forecast.notes)


def _layer(target: Target, layer: int) -> str:
    top_m = target.earth.top_m
    place = (
        f"{top_m[layer]:.4g} to {top_m[layer + 1]:.4g}"
        if layer + 1 < len(top_m)
        else f"below {top_m[layer]:.4g}"
    )
    return f"layer {layer + 1} ({target.earth.resistivity_ohm_m[layer]:.4g} ohm m, {place} m)"
