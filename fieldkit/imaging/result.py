"""What a 2D inversion gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fieldkit.data.arrays import Floats
from fieldkit.data.section import Section

Progress = Callable[[float], bool]  # takes the share that is done; answering False stops with the best so far


def carry_on(share: float) -> bool:
    return True


@dataclass(frozen=True, eq=False)
class SectionResult:
    section: Section  # without padding cells. Its notes hold the cautions.
    chi2: float
    used: int
    chi2_by_method: dict[str, float] = field(default_factory=dict)  # "ip" counts as one
    site_chi2: list[tuple[float, float]] = field(default_factory=list)  # x_m, chi2
    l_curve: list[tuple[float, float]] = field(default_factory=list)  # roughness, chi2; the last is chosen
    resolution: Callable[[int], Floats] | None = None  # for a cell: the weight of every cell in its value

    def as_json(self) -> dict[str, Any]:
        return {
            "chi2": self.chi2,
            "used": self.used,
            "chi2_by_method": self.chi2_by_method,
            "sites": [{"x_m": x_m, "chi2": chi2} for x_m, chi2 in self.site_chi2],
            "l_curve": [{"roughness": roughness, "chi2": chi2} for roughness, chi2 in self.l_curve],
            "notes": self.section.notes,
            "cells": self.section.cells(),
        }
