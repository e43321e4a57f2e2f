"""Whether data need a layer: they do if the best earth without it cannot fit them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldkit.data.earth import Earth
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.marquardt import descend
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem, Trial
from fieldkit.inversion.ranges import with_ranges
from fieldkit.inversion.unknowns import Bound, Unknowns

Verdict = Literal["seen", "marginal", "unseen"]
VERDICTS: tuple[Verdict, ...] = ("seen", "marginal", "unseen")

# Sums of squared misfits. Noise buys a layer's two unknowns this much once in 20, and once in 1000.
_HINT, _PROOF = 6.0, 13.8
_IDLE = 2.0
_SAME_TOP = 1.2


@dataclass(frozen=True)
class Detection:
    verdict: Verdict
    rival: Trial  # the best earth without the layer

    @property
    def chi2(self) -> float:
        """What that earth would score on real data, whose noise adds 1."""
        return 1 + self.rival.chi2


def detect(smooth: Model, earth: Earth, layer: int) -> Detection:
    """For a smooth model of the exact response of `earth`."""
    problem, top_m = smooth.problem, earth.top_m[layer]
    resists = layer and earth.resistivity_ohm_m[layer] > earth.resistivity_ohm_m[layer - 1]
    reach_m = smooth.doi_resistor_m if resists else smooth.doi_m
    earth, layer = _essential(problem, earth, layer)
    count = len(earth.top_m)
    fits = [_fit(problem, start) for gone in range(count) for start in _without(earth, gone)]
    fits.append(invert_layers(problem, smooth, count - 1, None).trial)
    rival = min(fits, key=_squares)
    poor = 1 + rival.chi2 > POOR_FIT_CHI2
    if poor and _squares(rival) > _PROOF and top_m < reach_m:
        return Detection("seen", rival)
    return Detection("marginal" if poor or _squares(rival) > _HINT else "unseen", rival)


def resolution(smooth: Model, earth: Earth, layer: int) -> tuple[dict[str, list[float]], list[str]]:
    """The layer's 90 % ranges, and what `invert` would say is unresolved in it."""
    problem = smooth.problem
    model = with_ranges(smooth.recast(problem, problem.evaluate(earth), "layers"), smooth, None)
    assert model.ranges
    ranges = {
        key: ends[:, layer].tolist() for key, ends in model.ranges.ends.items() if layer < ends.shape[1]
    }
    return ranges, [note for note in model.notes if note.startswith(f"Layer {layer + 1}:")]


def _essential(problem: Problem, earth: Earth, layer: int) -> tuple[Earth, int]:
    """Drop other layers that the data do not need, or a refit would spend one on imitating the target."""
    count = len(earth.top_m)
    for other in reversed(range(count)):
        kept = layer - (other < layer)
        # The target must stay buried, and keep its base.
        if other == layer or (layer > 0) != (kept > 0) or (layer < count - 1) != (kept < count - 2):
            continue
        for start in _without(earth, other):
            trial = _fit(problem, start, _held(earth, layer, kept))
            if _squares(trial) < _IDLE:
                return _essential(problem, trial.earth, kept)
    return earth, layer


def _held(earth: Earth, layer: int, at: int) -> list[Bound]:
    """Bounds that keep a layer as it is, in an earth where it is number `at`."""
    resistivity_ohm_m, top_m = float(earth.resistivity_ohm_m[layer]), float(earth.top_m[layer])
    bounds = [Bound("resistivity", at, resistivity_ohm_m, resistivity_ohm_m)]
    bounds += [Bound("thickness", at, each, each) for each in earth.thickness_m[layer : layer + 1].tolist()]
    return bounds + ([Bound("depth", at - 1, top_m / _SAME_TOP, top_m * _SAME_TOP)] if at else [])


def _without(earth: Earth, layer: int) -> list[Earth]:
    """With the layer above in its place, and with the one below."""
    return [
        Earth(np.delete(earth.resistivity_ohm_m, layer), np.diff(np.delete(earth.top_m, boundary)))
        for boundary in (layer, layer + 1)
        if 0 < boundary < len(earth.top_m)
    ]


def _fit(problem: Problem, start: Earth, bounds: list[Bound] | None = None) -> Trial:
    unknowns = Unknowns(problem, len(start.top_m), None, bounds or ())
    return descend(unknowns, unknowns.vector(start))[1]


def _squares(trial: Trial) -> float:
    return float(trial.residual @ trial.residual)
