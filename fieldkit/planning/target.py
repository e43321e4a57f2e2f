"""The earth that the crew expects, and what they want of it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats import load
from fieldkit.inversion.unknowns import MOST_LAYERS
from fieldkit.methods.forward import earth_of

_FORM = 'Write ohm m:metres for each layer, then the half-space, with decimal points: "100:10, 15:20, 500".'
_RESISTIVITY_OHM_M = (0.01, 1e5)  # what a few-layer fit can hold
_THICKNESS_M = (1e-3, 1e5)
_MARGIN = 1.5  # a boundary shows only in data that reach past it


@dataclass(frozen=True)
class Target:
    earth: Earth
    layer: int | None  # from 0
    depth_m: float | None

    @property
    def aim_m(self) -> float | None:
        """How deep a plan should reach, with a margin under the layer."""
        if self.layer is None:
            return self.depth_m
        top_m = self.earth.top_m
        return max(self.depth_m or 0.0, _MARGIN * float(top_m[min(self.layer + 1, len(top_m) - 1)]))


def target_of(earth: Earth, number: int | None, depth_m: float | None) -> Target:
    """The layer of that number, from 1. Else the one at the target depth, or else the second."""
    count = len(earth.top_m)
    if number is None:
        layer = int((earth.top_m < depth_m).sum()) - 1 if depth_m else 1
        return Target(earth, layer if 1 < count <= MOST_LAYERS else None, depth_m)
    if count > MOST_LAYERS:
        cause = f"a target layer needs an earth of at most {MOST_LAYERS} layers, and this has {count}"
        raise FieldkitError(cause, "Invert with --method layers, or give --target-depth alone.")
    if count == 1:
        raise FieldkitError("a uniform earth has no layer to find", "Leave out --target-layer.")
    if not 1 <= number <= count:
        raise FieldkitError(f"there is no layer {number}", f"Choose 1 to {count}, counting from the top.")
    return Target(earth, number - 1, depth_m)


def read_earth(text: str) -> Earth:
    """Layers as typed, or the path of a JSON model. Any IP is left out.

    >>> read_earth("100:10, 15:20, 500").top_m
    array([ 0., 10., 30.])
    """
    is_path = not re.match(r"[\s\d.+-]*([:,;]|$)", text) and (
        text.lower().endswith(".json") or Path(text).is_file()
    )
    try:
        earth = _saved(Path(text)) if is_path else _typed(text)
        for name, values, (least, most), unit in (
            ("resistivities", earth.resistivity_ohm_m, _RESISTIVITY_OHM_M, "ohm m"),
            ("thicknesses", earth.thickness_m, _THICKNESS_M, "m"),
        ):
            if ((values < least) | (values > most)).any():
                raise FieldkitError(f"{name} must lie between {least:g} and {most:g} {unit}")
    except FieldkitError as error:
        if error.file:
            raise
        raise FieldkitError(error.cause, error.remedy, file=text if is_path else "--earth") from error
    return Earth(earth.resistivity_ohm_m, earth.thickness_m)


def _typed(text: str) -> Earth:
    try:
        *upper, last = [[float(word) for word in part.split(":")] for part in re.split("[,;]", text)]
    except ValueError as error:
        raise FieldkitError(f"{text!r} is neither a list of layers nor a file", _FORM) from error
    for number, layer in enumerate(upper, 1):
        if len(layer) != 2:
            raise FieldkitError(f"layer {number} needs one resistivity and one thickness", _FORM)
    if len(last) != 1:
        raise FieldkitError("the last layer is the half-space, and has no thickness", _FORM)
    return earth_of(
        {"resistivity_ohm_m": [row[0] for row in (*upper, last)], "thickness_m": [row[1] for row in upper]}
    )


def _saved(path: Path) -> Earth:
    remedy = "Save one with `fieldkit invert SOURCE --station NAME --method layers --json`."
    try:
        found = json.loads(load(path, Profile()).text)
        models = found if isinstance(found, list) else [found]
        if len(models) != 1:
            raise FieldkitError(f"this holds {len(models)} models, and a plan needs one", remedy)
        return earth_of(models[0])
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON ({error.msg})"
        raise FieldkitError(cause, remedy, file=str(path), line=error.lineno) from error
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise FieldkitError("this is no model with resistivity_ohm_m and thickness_m", remedy) from error
