"""Gates at the ends of a decay that no layered earth can explain."""

from dataclasses import replace

from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.profile import Limits
from fieldkit.inversion.model import POOR_FIT_CHI2, Model

DISTORTED = "distorted"
_MISS = 2.5  # standard errors
_REACH = 3  # a miss this near an end spoils the gates outside it too


def distorted(model: Model, curve: Curve, limits: Limits) -> list[Point]:
    """The worst miss near an end of a channel, and the gates outside it; nothing if the model fits."""
    if model.chi2 <= POOR_FIT_CHI2 or any(flag.code in ("overlap", "gain_slip") for flag in curve.flags):
        return []  # channels that disagree must not be trimmed until they seem to agree
    channels: dict[str, list[tuple[Point, float]]] = {}
    for point, residual in zip(model.problem.points, model.trial.residual, strict=True):
        channels.setdefault(point.series, []).append((point, abs(residual)))
    worst, found = _MISS, []
    for series, gates in channels.items():
        gone = sum(point.series == series and point.cut == DISTORTED for point in curve.points)
        reach = min(_REACH, int(limits.end_gates * (gone + len(gates))) - gone)
        for inward in (gates, gates[::-1]):
            for index, (point, miss) in enumerate(inward[: max(reach, 0)]):
                if any(sweep.kept(point.part) for sweep in point.readings):
                    break
                if miss > worst:
                    worst, found = miss, [replace(each, cut=DISTORTED) for each, _ in inward[: index + 1]]
    return found


def flags(curve: Curve) -> list[Flag]:
    gates: dict[str, list[str]] = {}
    for point in curve.points:
        if point.cut == DISTORTED:
            gates.setdefault(point.series, []).append(str((point.part or 0) + 1))
    if not gates:
        return []
    where = "; ".join(f"{series} gate {', '.join(numbers)}" for series, numbers in gates.items())
    text = (
        f"Left out, since no layered earth fits them with the rest: {where}. "
        "Early gates suffer from the turn-off; late ones from interference, a receiver offset or IP."
    )
    return [Flag(DISTORTED, "note", curve.sounding.station, text)]
