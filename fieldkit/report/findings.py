"""The one model that a report gives for each sounding, and its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fieldkit.advice.adviser import advise
from fieldkit.advice.step import Step
from fieldkit.advice.verdicts import verdict
from fieldkit.data.geology import Classes
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.imaging.result import Progress
from fieldkit.inversion.ensemble import with_band
from fieldkit.inversion.model import Model
from fieldkit.inversion.units import with_units
from fieldkit.inversion.unknowns import MOST_LAYERS, Bound
from fieldkit.methods.chosen import fitting_of, restored
from fieldkit.methods.fitting import Fitting, refine
from fieldkit.methods.interpret import Assessment, assess, pose
from fieldkit.qc.tem.signs import SIGN_CHANGE
from fieldkit.report.blocks import Estimate
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.groups import LineGroup, label
from fieldkit.sources import LoadedSource

# The crew's word for the worst is an instruction, which a client cannot follow.
_FOR_CLIENT = {"good": "good", "usable": "usable", "repeat": "doubtful"}
_MOST_LISTED = 100  # of a meter. More are walked or towed tracks, whose stations nobody looks up.


@dataclass(frozen=True)
class Finding:
    group: LineGroup
    assessment: Assessment  # its model is the automatic smooth one
    verdict: str = ""
    has_sheet: bool = False
    listed: bool = False  # in the table of stations
    model: Model | None = None  # of a sounding that is listed
    chosen: bool = False  # by the operator
    bounds: Sequence[Bound] = ()
    steps: Sequence[Step] = ()  # the advice

    @property
    def alone(self) -> "Finding":
        return replace(self, group=self.group.bare)

    @property
    def station(self) -> Station:
        return self.assessment.curve.sounding.station

    @property
    def about(self) -> dict[str, str]:
        return {"line": self.group.line, "station": self.station.name, "method": self.group.method}

    @property
    def is_smooth(self) -> bool:
        """Also if the operator has edited a smooth model."""
        model = self.model
        return model is not None and (model.kind == "smooth" or len(model.earth.top_m) > MOST_LAYERS)

    def is_fixed(self, quantity: str, layer: int) -> bool:
        """A top is fixed by the depth of the base above it, or by all the thicknesses down to it."""
        if quantity == "top":
            above = layer - 1
            by_thickness = self.is_fixed("thickness", above) and (not above or self.is_fixed("top", above))
            return self.is_fixed("depth", above) or by_thickness
        if not self.model or not (
            held := [b for b in self.bounds if (b.quantity, b.layer) == (quantity, layer)]
        ):
            return False
        earth = self.model.earth
        values = {
            "depth": earth.top_m[1:],
            "thickness": earth.thickness_m,
            "resistivity": earth.resistivity_ohm_m,
            "chargeability": earth.chargeability,
            "tau": earth.tau_s,
            "c": earth.c,
        }[quantity]
        # An edit by hand may have moved it since.
        return values is not None and any(np.allclose([b.low, b.high], values[layer], 1e-3) for b in held)

    def column(self, key: str) -> list[Estimate]:
        """For each layer, by a key of the model's JSON. A model that does not fit has no ranges."""
        assert self.model
        model, quantity = self.model, key.partition("_")[0]
        values = (model.earth.as_json() | {"top_m": model.earth.top_m.tolist()}).get(key) or []
        ends = model.ranges.ends if model.ranges else {}
        if model.band_ohm_m is not None:
            ends = {"resistivity_ohm_m": model.band_ohm_m.T}
        ranges = ends[key].T.tolist() if key in ends and model.fits else [(None, None)] * len(values)
        return [
            Estimate(value, low, high, self.is_fixed(quantity, layer))
            for layer, (value, (low, high)) in enumerate(zip(values, ranges, strict=False))
        ]

    def unit_tops(self) -> list[tuple[str, Estimate, float]]:
        """Each unit's name, top and probability."""
        if not (self.model and self.model.units):
            return []
        fixed_m = [each.value for each in self.column("top_m") if each.fixed]
        return [
            (each.name, Estimate(each.top_m, *each.top_range_m, each.top_m in fixed_m), each.probability)
            for each in self.model.units
        ]


def findings_of(
    groups: Sequence[LineGroup], loaded: LoadedSource, figure_store: FigureStore, progress: Progress
) -> list[Finding]:
    """One for every station, in the order of the groups."""
    findings, jobs, places = list[Finding](), [], []
    for group in groups:
        shown, inverted = set(map(id, group.shown)), set(map(id, group.inverted))
        count = sum(len(other.checked) for other in groups if other.method == group.method)
        for each in group.checked:
            stored = loaded.chosen.get((each.curve.sounding.station.id, group.method))
            has_sheet = not each.curve.is_line and (id(each) in shown or stored is not None)
            few = count <= _MOST_LISTED and id(each) in inverted
            finding = Finding(group, each, has_sheet=has_sheet, listed=has_sheet or few or each.curve.is_line)
            if id(each) in inverted:  # a verdict judges the fit too
                jobs.append((finding.alone, stored, loaded.geology.classes))
                places.append(len(findings))
            findings.append(finding)
    for at, found in zip(places, figure_store.shared(_judged, jobs, progress), strict=True):
        findings[at] = replace(found, group=findings[at].group, assessment=findings[at].assessment)
    return findings


def _judged(
    figure_store: FigureStore, finding: Finding, stored: dict[str, Any] | None, classes: Classes
) -> Finding:
    found, profile, name = finding.assessment, finding.group.profile, label(finding.station)
    with figure_store.attempt(f"The verdict on {name}"):
        steps = advise(found, profile)
        finding = replace(finding, verdict=_FOR_CLIENT[verdict(found, profile, steps).word], steps=steps)
    if finding.listed and not found.curve.is_line:
        with figure_store.attempt(f"The layers of {name}"):
            finding = _modelled(figure_store, finding, stored, classes)
    return finding


def _modelled(
    figure_store: FigureStore, finding: Finding, stored: dict[str, Any] | None, classes: Classes
) -> Finding:
    """The operator's model; or else few layers, with IP if the data need it; or else the smooth model."""
    found, name = finding.assessment, label(finding.station)
    polarised = _polarised(found, finding.group.profile) if not stored or fitting_of(stored).ip else None
    if not (smooth := polarised or found.model):
        figure_store.caution(name, f"There is no model: {found.no_model}")
        return finding
    if stored:
        finding = replace(finding, chosen=True, bounds=fitting_of(stored).bounds)
        model = restored(stored, smooth)
    elif polarised or not smooth.fits:  # fewer layers would only fit worse
        model = smooth
    else:
        ip = None
        if any(not point.cut for point in found.curve.ip):
            with figure_store.attempt(f"The chargeability model of {name}"):
                ip = pose(found.curve, finding.group.profile, ip=True)
        model = refine(smooth, Fitting("layers"), ip)
        if not model.fits:
            model = with_band(refine(smooth, Fitting(), ip))
    return replace(finding, model=with_units(model, classes, finding.bounds))


def _polarised(found: Assessment, profile: Profile) -> Model | None:
    """Of a decay that changes sign. Plain layers explain only its early gates, but stay if they alone fit."""
    if not any(flag.code == SIGN_CHANGE for flag in found.flags):
        return None
    model = assess(found.curve, profile, Fitting("layers", ip=True)).model
    return model if model and (model.fits or not (found.model and found.model.fits)) else None
