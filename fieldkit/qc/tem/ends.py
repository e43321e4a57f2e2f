"""Gates at the ends of a decay that no layered earth can explain."""

from dataclasses import replace

from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.profile import Limits
from fieldkit.inversion.problem import POOR_FIT_CHI2, Model

DISTORTED = "distorted"
_MISS = 2.5  # standard errors
_REACH = 3  # a miss this near an end spoils the gates outside it too


def distorted(model: Model, curve: Curve, limits: Limits) -> list[Point]:
    """The end gate, of any channel, that is nearest the worst miss; nothing if the model fits."""
    if model.chi2 <= POOR_FIT_CHI2:
        return []
    channels: dict[str, list[tuple[Point, float]]] = {}
    for point, residual in zip(model.problem.points, model.trial.residual, strict=True):
        channels.setdefault(point.series, []).append((point, abs(residual)))
    worst, found = _MISS, []
    for series, gates in channels.items():
        gone = sum(point.series == series and point.cut == DISTORTED for point in curve.points)
        if gone + 1 > limits.end_gates * (gone + len(gates)):
            continue
        for inward in (gates[:_REACH], gates[: -_REACH - 1 : -1]):
            end, miss = inward[0][0], max(miss for _, miss in inward)
            if miss > worst and not any(sweep.kept(end.part) for sweep in end.readings):
                worst, found = miss, [replace(end, cut=DISTORTED)]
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
