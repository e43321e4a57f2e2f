"""The 1D model of each station of a map. The operator's own counts where there is one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fieldkit.data.curve import NOT_LAYERED, Curve, Flag
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.imaging.maps.quantities import ModelQuantity, Value
from fieldkit.imaging.result import Progress
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.model import Model
from fieldkit.inversion.unknowns import Polarisation
from fieldkit.methods.chosen import fitting_of, restored
from fieldkit.methods.interpret import assess_curves

Chosen = Mapping[tuple[int, str], Mapping[str, Any]]  # by station id and method

_OF_THE_MODEL = ("calibration", "height", "few_data")  # the codes of flags
_COUNTED = 7  # stations, whose own numbers of layers set the one for all


@dataclass(eq=False)
class Fits:
    """One curve's models."""

    curve: Curve
    smooth: Model | None
    no_model: str
    flags: Sequence[Flag]
    layered: dict[int | None, Model] = field(default_factory=dict)  # by the number of layers asked for

    def few_layers(self, count: int | None) -> Model:
        assert self.smooth
        if count not in self.layered:
            polarisation: Polarisation = None if self.smooth.earth.tau_s is None else "cole-cole"
            smooth = None if polarisation else self.smooth
            self.layered[count] = invert_layers(self.smooth.problem, smooth, count, polarisation)
        return self.layered[count]


class ModelCache:
    """Keeps the models of the last map, so that another depth of the same curves needs no inversion."""

    def __init__(self) -> None:
        self._known: dict[int, Fits] = {}  # by the id of the curve, which each keeps alive

    def fits(
        self, curves: Sequence[Curve], profiles: Mapping[str, Profile], progress: Progress
    ) -> list[Fits]:
        self._known = known = {id(each): self._known[id(each)] for each in curves if id(each) in self._known}
        new = [curve for curve in curves if id(curve) not in known]
        for done, (curve, found) in enumerate(zip(new, assess_curves(new, profiles), strict=True)):
            known[id(curve)] = Fits(curve, found.model, found.no_model, found.flags)
            go_on(progress, done / len(new))
        return [known[id(curve)] for curve in curves]


def go_on(progress: Progress, share: float) -> None:
    if not progress(share):
        raise FieldkitError("the map was stopped")


def usual_depth_m(fits: Sequence[Fits]) -> float:
    """A round depth that most models see well: a third of the way to where the median one stops."""
    seen_m = [
        min(each.smooth.depths) or max(each.smooth.depths)
        for each in fits
        if each.smooth and each.smooth.fits
    ]
    return float(f"{np.median(seen_m) / 3:.1g}") if seen_m else 0.0


def usual_layers(fits: Sequence[Fits], fewest: int) -> int:
    """One number for all, so that an interface is the same one at every station."""
    sound = [each for each in fits if each.smooth and each.smooth.fits]
    counts = [len(each.few_layers(None).earth.top_m) for each in sound[:: -(-len(sound) // _COUNTED) or 1]]
    return max(fewest, sorted(counts)[len(counts) // 2] if counts else 0)


def read_models(
    fits: Sequence[Fits], wanted: ModelQuantity, layers: int | None, chosen: Chosen, progress: Progress
) -> tuple[list[Value], list[str]]:
    """A value for each station, and notes."""
    models, own = list[Model | str](), 0  # a model that fits, or why there is none
    for done, each in enumerate(fits):
        go_on(progress, done / len(fits))
        stored = chosen.get((each.curve.sounding.station.id, each.curve.sounding.method))
        if each.smooth and stored and not (layers and fitting_of(stored).kind == "smooth"):
            model: Model | str = restored(stored, each.smooth)  # but a smooth one has no interfaces
            own += 1
        else:
            model = _automatic(each, layers)
        models.append(model if isinstance(model, str) or model.fits else "the model does not fit")
    read = iter(wanted.read([model for model in models if isinstance(model, Model)]))
    values = [Value(why_blank=model) if isinstance(model, str) else next(read) for model in models]
    notes = [f"The operator's model counts at {own:,} of {len(fits):,} stations."] * bool(own)
    for why, count in Counter(each.why_blank for each in values if each.why_blank).most_common(4):
        notes.append(f"At {count:,} of {len(fits):,} stations, {why}.")
    if half := sum(0 < each.coverage < 1 for each in values):
        notes.append(
            f"At {half:,} of {len(fits):,} stations, only one of a conductor and a resistor would show "
            "at this depth. Figures are paler there."
        )
    return values, notes + _cautions(
        [each for each, value in zip(fits, values, strict=True) if not value.why_blank]
    )


def _cautions(fits: Sequence[Fits]) -> list[str]:
    """What the models that are shown have in common is said once."""
    texts = Counter(flag.text for each in fits for flag in each.flags if flag.code in _OF_THE_MODEL)
    found = [text for text, count in texts.items() if 2 * count > len(fits)]
    if uneven := sum(any(flag.code == NOT_LAYERED for flag in each.flags) for each in fits):
        found.append(f"At {uneven:,} of the stations shown, the data say that the ground is not layered.")
    return [*found, "The models are 1D, so near the side of a body they can misplace it in depth."]


def _automatic(fits: Fits, layers: int | None) -> Model | str:
    if not fits.smooth:
        return f"there is no model: {fits.no_model[:1].lower()}{fits.no_model[1:].rstrip('.')}"
    if layers and fits.smooth.used < 2 * layers - 1:  # more unknowns than data: any depth would fit
        return f"the data are too few for {layers} layers"
    return fits.few_layers(layers) if layers and fits.smooth.fits else fits.smooth
