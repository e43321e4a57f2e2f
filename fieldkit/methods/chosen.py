"""The operator's model of a sounding, as a survey keeps it. Only the operator changes it."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from fieldkit.data.earth import Earth
from fieldkit.inversion.model import Model, Ranges
from fieldkit.inversion.unknowns import MOST_LAYERS, Bound
from fieldkit.methods.fitting import Fitting

Stored = Mapping[str, Any]
_OF_THE_EARTH = ("thickness_m", "resistivity_ohm_m", "chargeability_mv_v", "tau_s", "c")


def how_chosen(fitting: Fitting, *, joint: bool) -> dict[str, Any]:
    """What is kept beside the model's own JSON."""
    fixed = [asdict(bound) for bound in fitting.bounds]
    smooth = fitting.kind == "smooth"
    return {"fixed": fixed, "ip": fitting.ip, "joint": joint, "order": fitting.order, "smooth": smooth}


def fitting_of(stored: Stored) -> Fitting:
    ip = stored.get("ip", stored.get("chargeability_mv_v") is not None)  # version 0.1.0 kept the model alone
    if stored.get("smooth", stored["kind"] == "smooth") or len(stored["resistivity_ohm_m"]) > MOST_LAYERS:
        return Fitting(ip=ip, order=stored.get("order", 1))
    bounds = [Bound(**each) for each in stored.get("fixed", ())]
    return Fitting("layers", len(stored["resistivity_ohm_m"]), ip, bounds=bounds)


def restored(stored: Stored, smooth: Model) -> Model:
    """The operator's earth, against the data as they now stand."""
    values = {key: np.array(stored[key], float) for key in _OF_THE_EARTH if stored.get(key) is not None}
    if "chargeability_mv_v" in values:
        values["chargeability"] = values.pop("chargeability_mv_v") / 1000
    ends = {key: np.array(pairs, float).reshape(-1, 2).T for key, pairs in (stored["ranges"] or {}).items()}
    note = f"The operator's model ({stored['kind']}) fitted {stored['used']} data to χ² {stored['chi2']:.2g}"
    trial, ranges = smooth.problem.evaluate(Earth(**values)), Ranges(ends, []) if ends else None
    return replace(
        smooth.recast(smooth.problem, trial, stored["kind"], (f"{note} when chosen.",)), ranges=ranges
    )
