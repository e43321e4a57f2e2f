"""What an inversion gives back: an earth, its fit, and what may be claimed of it."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.inversion.depths import Depths, StepTest
from fieldkit.inversion.problem import Problem, Trial

POOR_FIT_CHI2 = 1.5  # some two standard deviations above 1, for the 25 data of a usual sounding
NO_FIT_CHI2 = 4.0  # misses of twice the errors: more than a hopeful error floor explains


@dataclass(frozen=True, eq=False)
class Ranges:
    """The 90 % ranges of a few-layer model."""

    ends: dict[str, Floats]  # by the keys of Earth.as_json, and top_m: a row of 5 % ends, and one of 95 %
    equivalents: list[Earth]  # a few dozen that fit as well, with more layers, to draw


@dataclass(frozen=True)
class Unit:
    """A stretch of a model that lies in one of the user's classes."""

    name: str
    top_m: float
    bottom_m: float  # of the last one: where the data stop seeing
    top_range_m: tuple[float, float]  # 5 and 95 %, if it is there
    probability: float  # the share of the earths that fit as well which have it


@dataclass(frozen=True, eq=False)
class Model:
    """A 1D model of one sounding, with its fit."""

    problem: Problem = field(repr=False)
    trial: Trial = field(repr=False)
    doi_m: float  # the depth of investigation for a conductor. It means nothing unless the model `fits`.
    kind: str = "smooth"
    notes: tuple[str, ...] = ()  # why it does not fit, and other cautions
    ip: "Model | None" = field(default=None, repr=False)  # the same earth against the chargeabilities
    parts: "dict[str, Model]" = field(default_factory=dict, repr=False)  # of a joint model, by method
    static_shift: float | None = None  # the factor on AMT's apparent resistivity, in a joint model
    ranges: Ranges | None = field(default=None, repr=False)
    doi_resistor_m: float = 0.0  # the depth of investigation for a resistor
    band_ohm_m: Floats | None = field(
        default=None, repr=False
    )  # of a smooth model: 5 and 95 % for each layer
    units: tuple[Unit, ...] | None = field(default=None, repr=False)  # None without classes

    @classmethod
    def of(cls, problem: Problem, trial: Trial, kind: str = "smooth", notes: tuple[str, ...] = ()) -> "Model":
        """With the depths that this earth allows."""
        conductor_m, resistor_m = StepTest(problem, trial.earth, smooth=kind == "smooth").depths()
        return cls(problem, trial, conductor_m, kind, notes, doi_resistor_m=resistor_m)

    def recast(self, problem: Problem, trial: Trial, kind: str, notes: tuple[str, ...] = ()) -> "Model":
        """Another earth for the same station, which has one pair of depths whatever its model."""
        return Model(problem, trial, self.doi_m, kind, notes, doi_resistor_m=self.doi_resistor_m)

    @property
    def station(self) -> str:
        return self.problem.station.name

    @property
    def earth(self) -> Earth:
        return self.trial.earth

    @property
    def resistivity_ohm_m(self) -> Floats:
        return self.earth.resistivity_ohm_m

    @property
    def thickness_m(self) -> Floats:
        return self.earth.thickness_m

    @property
    def chi2(self) -> float:
        """Mean square of misfit over error, for every datum used, outliers included."""
        return self.trial.chi2

    @property
    def fits(self) -> bool:
        """Whether the data allow this earth at all. If not, no depth is quoted from it."""
        return max([self.chi2, *(part.chi2 for part in self.parts.values())]) <= NO_FIT_CHI2

    @property
    def depths(self) -> Depths:
        return Depths(self.doi_m, self.doi_resistor_m)

    @property
    def set_up(self) -> dict[str, Any]:
        """What was found of the set-up along with this earth."""
        return {key: value for each in self.problem.set_up for key, value in each(self.earth).items()}

    @property
    def used(self) -> int:
        return len(self.problem.points)

    @property
    def rms_percent(self) -> float:
        """Root mean square of the misfit, relative to each datum or, if larger, its error."""
        size = np.maximum(np.abs(self.problem.observed), self.problem.error)
        return float(100 * np.sqrt(np.mean((self.trial.residual * self.problem.error / size) ** 2)))

    def coverage(self, depth_m: Floats) -> Floats:
        """1 where either target would show, a half where only one would, and else 0."""
        return np.asarray(np.mean([depth_m < each for each in self.depths], axis=0) * self.fits)

    def table(self) -> list[dict[str, Any]]:
        """The layers for people to read. Of a smooth model, down to the first that the data do not see."""
        columns = {"top_m": self.earth.top_m.tolist()} | self.earth.as_json()
        columns["thickness_m"].append(np.inf)
        layers = zip(*columns.values(), strict=True)
        rows: list[dict[str, Any]] = [
            {key: float(f"{value:.3g}") for key, value in zip(columns, row, strict=True)} for row in layers
        ]
        ends = self.ranges.ends if self.ranges else {}
        if self.band_ohm_m is not None:
            ends = {"resistivity_ohm_m": self.band_ohm_m.T}
        for key, (lows, highs) in ends.items():
            for row, low, high in zip(rows if key in columns else (), lows, highs, strict=False):
                row[key] = (
                    f"{row[key]:g} ({float(f'{low:.3g}'):g} to {float(f'{high:.3g}'):g})"
                    if low < high
                    else row[key]
                )
        seen = int(np.searchsorted(self.earth.top_m, max(self.depths))) + 1
        return rows[:seen] if self.kind == "smooth" else rows

    def as_json(self) -> dict[str, Any]:
        problem = self.problem
        return {
            "station": self.station,
            "line": problem.station.line,
            "x_m": problem.station.x_m,
            "kind": self.kind,
            **self.earth.as_json(),
            **({"ip_chi2": self.ip.chi2, "ip_used": self.ip.used} if self.ip else {}),
            "chi2": self.chi2,
            "rms_percent": self.rms_percent,
            "used": self.used,
            "fits": self.fits,
            "doi_m": self.doi_m,
            "doi_resistor_m": self.doi_resistor_m,
            "band_ohm_m": None if self.band_ohm_m is None else self.band_ohm_m.tolist(),
            "notes": list(self.notes),
            "ranges": self.ranges and {key: ends.T.tolist() for key, ends in self.ranges.ends.items()},
            "chi2_by_method": {name: part.chi2 for name, part in self.parts.items()} or None,
            "static_shift": self.static_shift,
            **({} if self.units is None else {"units": [asdict(each) for each in self.units]}),
            "segment_shifts": [],
            **self.set_up,
            "fit": {
                "label": [point.label for point in problem.points],
                "x": [point.x for point in problem.points],
                "observed": problem.observed.tolist(),
                "error": problem.error.tolist(),
                "predicted": self.trial.predicted.tolist(),
            },
        }
