"""Responses of layered earths described in JSON."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.methods import METHODS
from fieldkit.methods.base import positive

MOST_LAYERS = 500


def earth_of(model: Mapping[str, Any]) -> Earth:
    resistivity_ohm_m = positive(model["resistivity_ohm_m"], "resistivity_ohm_m")
    thickness_m = positive(model.get("thickness_m", []), "thickness_m")
    count = len(resistivity_ohm_m)
    if len(thickness_m) != count - 1 or count > MOST_LAYERS:
        raise FieldkitError(f"a model has 1 to {MOST_LAYERS} resistivities, and one thickness fewer")

    def optional(key: str, most: float, zero_allowed: bool = False) -> Floats | None:
        if model.get(key) is None:
            return None
        values = positive(model[key], key, zero_allowed=zero_allowed)
        if len(values) != count or values.max() > most:
            raise FieldkitError(f"{key} needs a value for each layer, none above {most:g}")
        return values

    chargeability_mv_v = optional("chargeability_mv_v", 999, zero_allowed=True)
    chargeability = None if chargeability_mv_v is None else chargeability_mv_v / 1000
    return Earth(resistivity_ohm_m, thickness_m, chargeability, optional("tau_s", np.inf), optional("c", 1))


def respond(case: Mapping[str, Any]) -> dict[str, list[float]]:
    """The response for a case with `method`, `model` and `layout`."""
    try:
        if case["method"] not in METHODS:
            raise FieldkitError(f"there is no method {case['method']!r}", suggest(case["method"], METHODS))
        response = METHODS[case["method"]].forward(earth_of(case["model"]), case["layout"])
    except KeyError as error:
        raise FieldkitError(f"the key {error} is missing") from error
    except (TypeError, ValueError, IndexError, AttributeError) as error:
        raise FieldkitError(f"a value has the wrong type or length ({error})") from error
    return {key: values.tolist() for key, values in response.items()}
