"""Which kind of model is wanted, and getting from a smooth model to that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Literal

import numpy as np

from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.inversion.anneal import anneal
from fieldkit.inversion.chargeability import add_chargeability
from fieldkit.inversion.cole_cole import invert_cole_cole
from fieldkit.inversion.ensemble import with_band
from fieldkit.inversion.joint import combine
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.ranges import with_ranges
from fieldkit.inversion.unknowns import MOST_CHARGEABILITY, MOST_LAYERS, Bound, Polarisation, Quantity

Kind = Literal["smooth", "layers", "anneal"]


@dataclass(frozen=True)
class Fitting:
    kind: Kind = "smooth"
    layers: int | None = None  # counting the half-space. None lets the data choose.
    ip: bool = False
    order: int = 1  # of the differences that a smooth model keeps small
    bounds: Sequence[Bound] = ()
    seed: int = 0
    start: Earth | None = None  # of a few-layer fit, in place of the automatic ones
    progress: Callable[[float], bool] = lambda share: True  # answering False cancels an annealing
    band: bool = False  # for a smooth model. The others always have ranges.

    def __post_init__(self) -> None:
        if self.kind not in ("smooth", "layers", "anneal") or self.order not in (1, 2):
            raise FieldkitError("the method is smooth, layers or anneal, and the order 1 or 2")
        if self.kind == "smooth" and self.bounds:
            raise FieldkitError("a smooth model takes no bounds", "Add --method layers.")
        least, most = (5, 100) if self.kind == "smooth" else (1, MOST_LAYERS)
        if self.layers is not None and not least <= self.layers <= most:
            remedy = "For fewer, choose the method layers." * (self.kind == "smooth" and self.layers < least)
            raise FieldkitError(
                f"a {self.kind} model has {least} to {most} layers, not {self.layers}", remedy
            )
        if not isinstance(self.layers, Integral | None):
            raise FieldkitError(f"layers must be a whole number, not {self.layers!r}")

    def layered(self, problem: Problem) -> Problem:
        """The problem, with the number of layers asked of a smooth model."""
        return replace(problem, layers=self.layers) if self.kind == "smooth" and self.layers else problem


def refine(smooth: Model, fitting: Fitting, ip_problem: Problem | None = None) -> Model:
    """The model asked for, given the smooth one and perhaps apparent chargeabilities."""
    if ip_problem:
        smooth = add_chargeability(smooth, ip_problem)
    if fitting.kind != "smooth" and smooth.earth.tau_s is not None:  # the decay was found to need IP
        known = fitting.layers in (None, len(smooth.earth.top_m)) and fitting.kind == "layers"
        if known and not (fitting.bounds or fitting.start):
            return with_ranges(smooth, None, "cole-cole", seed=fitting.seed)
        return few_layers(smooth.problem, None, fitting, "cole-cole")
    if fitting.kind == "smooth":
        return with_band(smooth, seed=fitting.seed) if fitting.band else smooth
    if not ip_problem:
        return few_layers(smooth.problem, smooth, fitting, None)
    both = few_layers(combine([smooth.problem, ip_problem]), smooth, fitting, "seigel")
    return replace(part_of(both, smooth.problem), ip=part_of(both, ip_problem))


def part_of(model: Model, problem: Problem) -> Model:
    """The same earth, against some of the data."""
    return replace(model, problem=problem, trial=problem.evaluate(model.earth), parts={}, ip=None)


def few_layers(problem: Problem, smooth: Model | None, fitting: Fitting, polarisation: Polarisation) -> Model:
    layers, bounds = None if fitting.kind == "smooth" else fitting.layers, fitting.bounds
    if fitting.kind == "anneal":
        model = anneal(
            problem, smooth, layers, polarisation, bounds, seed=fitting.seed, progress=fitting.progress
        )
    elif polarisation == "cole-cole" and fitting.start is None:
        model = invert_cole_cole(problem, layers, bounds)
    else:
        model = invert_layers(problem, smooth, layers, polarisation, bounds, start=fitting.start)
    model = with_ranges(model, smooth, polarisation, bounds, seed=fitting.seed)
    if model.chi2 > POOR_FIT_CHI2:
        count, better = len(model.resistivity_ohm_m), smooth and smooth.chi2 < model.chi2 / 2
        text = f"The best {count}-layer earth misses the errors (chi² {model.chi2:.1f})."
        return replace(
            model,
            notes=(text + " A smooth model does better, so try more layers." * bool(better), *model.notes),
        )
    return model


def edited(model: Model, quantity: Quantity, layer: int, factor: float) -> Model:
    """The model with one value scaled by hand, and the fit that follows. Its ranges no longer hold."""
    name = {
        "resistivity": "resistivity_ohm_m",
        "tau": "tau_s",
        "depth": "thickness_m",
        "thickness": "thickness_m",
    }
    key = name.get(quantity, quantity)
    values = np.array(getattr(model.earth, key))
    if not 0 <= layer < len(values):
        return model
    most = {"chargeability": MOST_CHARGEABILITY, "c": 1.0}.get(key, np.inf)
    values[layer] = min(max(values[layer], 1e-3 * (key == "chargeability")) * factor, most)
    trial = model.problem.evaluate(replace(model.earth, **{key: values}))
    changed = replace(
        model,
        trial=trial,
        kind="edited",
        ranges=None,
        band_ohm_m=None,
        units=None,
        notes=("Edited by hand. r fits it again.",),
    )
    parts = {method: part_of(changed, part.problem) for method, part in model.parts.items()}
    return replace(changed, parts=parts, ip=model.ip and part_of(changed, model.ip.problem))
