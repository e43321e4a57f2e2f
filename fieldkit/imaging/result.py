"""What a 2D inversion gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.section import Section

Progress = Callable[[float], bool]  # takes the share that is done; answering False stops with the best so far


def carry_on(share: float) -> bool:
    return True


@dataclass(frozen=True, eq=False)
class Fitted:
    """One method's data beside what the section predicts. An entry of each array for every datum."""

    method: str  # "ip" counts as one
    unit: str
    labels: list[str]
    x_m: Floats
    depth_m: Floats  # at which a pseudosection hangs it
    measured: Floats
    predicted: Floats
    misfit: Floats  # in errors
    outlier: Mask  # it could not be fitted, and was given little weight

    def rows(self) -> list[dict[str, Any]]:
        keys = "x_m", "depth_m", "measured", "predicted", "misfit", "outlier"
        columns = [self.labels, *(np.asarray(getattr(self, key)).tolist() for key in keys)]
        head = {"method": self.method, "unit": self.unit}
        return [head | dict(zip(("label", *keys), row, strict=True)) for row in zip(*columns, strict=True)]


@dataclass(frozen=True, eq=False)
class SectionResult:
    section: Section  # without padding cells. Its notes hold the cautions.
    chi2: float
    used: int
    chi2_by_method: dict[str, float] = field(default_factory=dict)  # "ip" counts as one
    site_chi2: list[tuple[float, float]] = field(default_factory=list)  # x_m, chi2
    l_curve: list[tuple[float, float]] = field(default_factory=list)  # roughness, chi2; the last is chosen
    resolution: Callable[[int], Floats] | None = None  # for a cell: the weight of every cell in its value
    fit: list[Fitted] = field(default_factory=list)
    physics: str = "full"
    advise: Callable[[], str] = str  # works out which further readings would help most
    beta: float = 0.0  # the weight of the roughness, with which a later inversion can go on

    @cached_property
    def advice(self) -> str:
        return self.advise()

    def as_json(self) -> dict[str, Any]:
        return {
            "chi2": self.chi2,
            "used": self.used,
            "chi2_by_method": self.chi2_by_method,
            "sites": [{"x_m": x_m, "chi2": chi2} for x_m, chi2 in self.site_chi2],
            "l_curve": [{"roughness": roughness, "chi2": chi2} for roughness, chi2 in self.l_curve],
            "physics": self.physics,
            "advice": self.advice,
            "fit": [row for each in self.fit for row in each.rows()],
            "notes": self.section.notes,
            "cells": self.section.cells(),
        }
