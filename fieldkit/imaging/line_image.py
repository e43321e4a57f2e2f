"""What the fast and the full image of a line share: its data, and the section and notes that come of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.section import Section
from fieldkit.imaging.descent import Descent
from fieldkit.imaging.fast.dc.readings import ElectrodeLine, electrode_line, is_frequency_effect
from fieldkit.imaging.fast.fdem.readings import MS_PER_S, CoilLine, coil_line
from fieldkit.imaging.fast.mesh import Mesh
from fieldkit.imaging.result import Fitted, SectionResult
from fieldkit.inversion import depths, robust

# The limits here are empirical.
_FEWEST_READINGS, _FEWEST_STATIONS = 6, 3  # fewer show no change along a line
_LOW_READING, _HIGH_READING = 0.02, 0.98  # the quantiles that give the range of the readings, outliers aside
_ABOUT_HALF_SPACE = 1  # in ln rho: a meter's range is at least so wide each way from its best half-space
_LEAST_MS_M = 0.1  # stands for a meter's readings, where even the high ones are zero or negative
_POOR_CHI2 = 2  # earns a note
_MOST_LISTED = 5  # outliers in a note
_MEDIAN_DEPTH = {"HCP": 0.87, "VCP": 0.38, "PRP": 0.29}  # in coil separations (McNeill 1980, Wait 1962)
_METER = "Sharp contrasts do that, and so do metal, a wrong height and a meter's calibration."
_NAMES = {"dc": "resistivity", "fdem": "conductivity-meter", "ip": "chargeability"}


@dataclass(frozen=True, eq=False)
class LineData:
    dc: ElectrodeLine | None
    fdem: CoilLine | None

    @property
    def each(self) -> list[ElectrodeLine | CoilLine]:
        return [line for line in (self.dc, self.fdem) if line]

    @property
    def has_ip(self) -> bool:
        return self.dc is not None and bool(np.isfinite(self.dc.ip_mv_v).sum() >= _FEWEST_READINGS)

    def start_and_bounds(self, beyond: float) -> tuple[float, tuple[float, float]]:
        """In ln rho. A cell may lie a factor `beyond` outside the range of the apparent resistivities."""
        apparent = []
        if self.fdem:
            start = math.log(self.fdem.uniform_ohm_m())
            highest_ms_m = max(np.quantile(self.fdem.values_ms_m, _HIGH_READING), _LEAST_MS_M)
            apparent += [
                start - _ABOUT_HALF_SPACE,
                start + _ABOUT_HALF_SPACE,
                -math.log(highest_ms_m / MS_PER_S),
            ]
        if self.dc:
            start = float(np.median(self.dc.ln_ohm_m))
            apparent += np.quantile(self.dc.ln_ohm_m, [_LOW_READING, _HIGH_READING]).tolist()
        return start, (min(apparent) - math.log(beyond), max(apparent) + math.log(beyond))

    def ground_m(self, x_m: Floats) -> Floats | None:
        """From the first source with relief. Electrodes are levelled better than a walk's GPS."""
        for line in self.each:
            known = np.unique(line.ground[np.isfinite(line.ground).all(axis=1)], axis=0)
            if known.size and np.ptp(known[:, 1]):
                return np.asarray(np.interp(x_m, known[:, 0], known[:, 1]))
        return None


def line_data(curves: Sequence[Curve], profiles: Mapping[str, Profile], *, signed: bool = False) -> LineData:
    spreads = [curve for curve in curves if curve.is_line]
    stations = [curve for curve in curves if curve.sounding.method == "fdem"]
    dc = electrode_line(spreads, profiles["dc"], signed=signed) if spreads else None
    fdem = coil_line(stations, profiles["fdem"]) if stations else None
    readings, places = len(dc.abmn_m) if dc else 0, len(np.unique(fdem.x_m)) if fdem else 0
    if readings < _FEWEST_READINGS and places < _FEWEST_STATIONS:
        raise FieldkitError(
            f"too few data for a section: {readings} usable readings of a resistivity line, "
            f"and {places} conductivity-meter stations",
            f"It takes {_FEWEST_READINGS} readings or {_FEWEST_STATIONS} stations. Invert a sounding in 1D.",
        )
    return LineData(dc, fdem)


def section_of(mesh: Mesh, data: LineData, found: Descent, charged: Descent | None) -> Section:
    """The cells without their padding. Coverage is for a body two cells wide, plus half its depth."""
    left_m, right_m, top_m, bottom_m = (side[mesh.core] for side in mesh.sides_m())
    width_m = right_m - left_m
    body = (top_m / 2 + 2 * width_m) ** 2 / (width_m * (bottom_m - top_m))
    scatter = robust.spread(np.concatenate(list(found.residuals.values())))  # such data count for less
    return Section(
        left_m,
        right_m,
        top_m,
        bottom_m,
        np.exp(found.model[mesh.core]),
        charged.model[mesh.core] if charged else None,
        coverage=depths.coverage(body * found.sensitivity[mesh.core] / scatter),
        ground_m=data.ground_m((left_m + right_m) / 2),
        ip_is_frequency_effect=bool(data.dc and any(map(is_frequency_effect, data.dc.points))),
    )


def result_of(
    section: Section,
    data: LineData,
    found: Descent,
    charged: Descent | None,
    rho_a_ohm_m: Floats,
    physics: str,
) -> SectionResult:
    """`rho_a_ohm_m` is what the section predicts. Its notes gain those on the fit and the data."""
    fit = _fitted(data, found, charged, rho_a_ohm_m)
    cause = "A closer fit would ask too much of the approximation."
    if physics == "full":
        cause = "The errors may be understated, or the ground may change across the line."
    section.notes.extend(note for each in fit for note in _fit_notes(each, cause))
    section.notes.extend(note for line in data.each for note in line.notes)
    dc, fdem = data.dc, data.fdem
    if dc and fdem and (fdem.x_m.min() > np.nanmax(dc.abmn_m) or fdem.x_m.max() < np.nanmin(dc.abmn_m)):
        section.notes.append(
            "The electrodes and the conductivity-meter stations do not overlap. Check their x."
        )
    if found.stopped or (charged and charged.stopped):
        section.notes.append("Stopped early: the image is smoother than the data allow.")
    # A negative reading that no ground explains is a fault in the leads, and says nothing of the fit.
    counted = {
        each.method: each.misfit[~(each.outlier & (each.measured < 0) & (each.method == "dc"))]
        for each in fit
    }
    both = np.concatenate([misfit for name, misfit in counted.items() if name != "ip"])
    by_method = {name: float(np.mean(misfit**2)) for name, misfit in counted.items()}
    chi2 = float(np.mean(both**2))
    return SectionResult(
        section, chi2, len(both), by_method, l_curve=found.l_curve, fit=fit, physics=physics, beta=found.beta
    )


def _fitted(data: LineData, found: Descent, charged: Descent | None, rho_a_ohm_m: Floats) -> list[Fitted]:
    def of_spreads(
        name: str, unit: str, rows: Mask, measured: Floats, predicted: Floats, by: Descent
    ) -> Fitted:
        assert dc
        points = [point for point, kept in zip(dc.points, rows, strict=True) if kept]
        place = np.array([point.x for point in points]), dc.depth_m[rows]
        labels = [point.label for point in points]
        return Fitted(name, unit, labels, *place, measured, predicted, by.residuals[name], by.outliers[name])

    fit, dc, fdem = [], data.dc, data.fdem
    if dc:
        fit.append(of_spreads("dc", "Ω·m", np.ones(len(dc.points), bool), dc.rho_a_ohm_m, rho_a_ohm_m, found))
    if fdem:
        coils, misfit = [fdem.coils[at] for at in fdem.which], found.residuals["fdem"]
        labels = [
            f"{pair.mode} {pair.separation_m:g} m at x {x:g}" for pair, x in zip(coils, fdem.x_m, strict=True)
        ]
        depth_m = np.array([_MEDIAN_DEPTH[pair.mode] * pair.separation_m for pair in coils])
        values = fdem.values_ms_m, fdem.values_ms_m - misfit * fdem.errors_ms_m
        fit.append(Fitted("fdem", "mS/m", labels, fdem.x_m, depth_m, *values, misfit, found.outliers["fdem"]))
    if dc and charged:
        known = np.isfinite(dc.ip_mv_v)
        predicted = dc.ip_mv_v[known] - charged.residuals["ip"] * dc.ip_errors_mv_v[known]
        fit.append(of_spreads("ip", "mV/V", known, dc.ip_mv_v[known], predicted, charged))
    return fit


def _fit_notes(fitted: Fitted, cause: str) -> list[str]:
    notes, wild, name = [], fitted.outlier, _NAMES[fitted.method]
    if wild.any():
        worst = [
            fitted.labels[at] for at in np.argsort(-np.abs(fitted.misfit))[: min(wild.sum(), _MOST_LISTED)]
        ]
        which = (
            "The worst are " if wild.sum() > _MOST_LISTED else "They are " if worst[1:] else "It is "
        ) + "; ".join(worst)
        notes.append(f"Given little weight, as outliers: {wild.sum()} of the {name} readings. {which}.")
    if (chi2 := np.mean(fitted.misfit[~wild] ** 2)) > _POOR_CHI2:
        scatter = np.sqrt(np.mean((fitted.measured - fitted.predicted)[~wild] ** 2))
        cause = {"fdem": _METER, "ip": f"They scatter by {scatter:.2g} mV/V."}.get(fitted.method, cause)
        notes.append(f"The {name} readings fit to {math.sqrt(chi2):.1f} times their errors. {cause}")
    return notes
