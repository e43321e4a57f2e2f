"""Conductivity-meter stations as the data of a fast image.

    sigma_a = sum(w sigma) + (full layered response - its low-induction limit) + (the effect of charges)

Conductivities are in mS/m, and w are the weights of `fdem.weights`. The second term is our own correction
for the induction number, and the third is that of `physics.side_charges`. The unknowns are ln rho, so the
derivatives carry a factor of -sigma.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.curve import Curve
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.station import chainage_m
from fieldkit.imaging.descent import DataTerm, Slopes
from fieldkit.imaging.fast.fdem.weights import coil_weights
from fieldkit.imaging.fast.mesh import DataExtent, Mesh
from fieldkit.methods import METHODS
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.physics.side_charges import SideCharges
from fieldkit.qc.fdem import HALF_SPACES_MS_M, coils_of, half_space_readings_ms_m

MS_PER_S = 1000
# The rest are empirical.
_MOST_PLACES = 120  # more are merged, to bound the time
_TOP_LAYER, _DEPTH_SEEN = 0.2, 1.2  # in the shortest and the longest coil separation
_AS_GOOD = 4  # errors for each datum: a half-space within this of the best misfit fits as well
_LEAST_SIZE = 0.5  # of the median reading: the least to which the error floor is applied
_CHARGES = 0.15  # of an anomaly: the allowance for charges on the sides of bodies, which the weights omit
_LEFT_OVER = 0.03  # the same where those are computed: the error of coarse cells and of the second term
_MOST_CHARGED = 1_000_000  # data times cells, for which charges are computed: it bounds time and memory
_MOST_ANCHORS = 30  # places where the layered solution is computed


@dataclass(frozen=True, eq=False)
class CoilLine:
    """An entry of each array for every datum."""

    coils: list[Coils]
    which: Integers  # of `coils`
    x_m: Floats
    values_ms_m: Floats
    errors_ms_m: Floats
    ground: Floats  # rows of x and elevation
    notes: list[str]

    def extent(self) -> DataExtent:
        places_m, separations_m = np.unique(self.x_m), [pair.separation_m for pair in self.coils]
        step_m = (
            max(float(np.median(np.diff(places_m))), min(separations_m) / 2) if places_m[1:].size else np.inf
        )
        shallow_m, deep_m = _TOP_LAYER * min(separations_m), _DEPTH_SEEN * max(separations_m)
        return DataExtent(places_m[0], places_m[-1], step_m, shallow_m, deep_m)

    def uniform_ohm_m(self) -> float:
        """The half-space that fits best. One HCP reading has two: prefer the more resistive of equals."""
        table = np.array([half_space_readings_ms_m(pair) for pair in self.coils])[self.which]
        misfit = np.abs(table - self.values_ms_m[:, None]).T @ (1 / self.errors_ms_m)
        dips = (misfit <= np.append(misfit[1:], np.inf)) & (misfit <= misfit.min() + _AS_GOOD * len(self.x_m))
        return float(MS_PER_S / HALF_SPACES_MS_M[dips.argmax()])

    def term(self, mesh: Mesh) -> DataTerm:
        weights = np.empty((len(self.x_m), *mesh.shape))
        for at, pair in enumerate(self.coils):
            rows = self.which == at
            weights[rows] = coil_weights(pair, self.x_m[rows], mesh.x_edges_m, mesh.z_edges_m)
        induction = _InductionCorrection(self, mesh, weights.sum(axis=2))
        usual = np.array([np.median(self.values_ms_m[self.which == at]) for at in range(len(self.coils))])
        charged = self._charged(mesh)
        pairs = [self.coils[at] for at in self.which[charged]]
        edges_m = mesh.x_edges_m, mesh.z_edges_m
        charges = SideCharges(pairs, self.x_m[charged], *edges_m, self.uniform_ohm_m()) if pairs else None
        allowance = np.where(charged, _LEFT_OVER, _CHARGES) * (self.values_ms_m - usual[self.which])
        errors = np.hypot(self.errors_ms_m, allowance)

        last: list[tuple[Floats, Floats, Callable[[], Floats] | None]] = []

        def residuals(ln_ohm_m: Floats) -> Floats:
            last.clear()
            sigma_ms_m = MS_PER_S * np.exp(-ln_ohm_m)
            correction, slopes = induction(sigma_ms_m.reshape(mesh.shape))
            predicted = weights.reshape(len(errors), -1) @ sigma_ms_m + correction
            change, charge_slopes = charges(sigma_ms_m.reshape(mesh.shape)) if charges else (0.0, None)
            predicted[charged] += change
            last.append((sigma_ms_m, slopes, charge_slopes))
            return np.asarray((self.values_ms_m - predicted) / errors)

        def slopes(_: Floats) -> list[Slopes]:
            ((sigma_ms_m, induction_slopes, charge_slopes),) = last
            by_sigma = weights + induction_slopes
            if charge_slopes:
                by_sigma[charged] += charge_slopes()
            by_ln_rho = by_sigma.reshape(len(errors), -1) * -sigma_ms_m / errors[:, None]
            return [Slopes(slice(None), 0, by_ln_rho.astype(np.float32))]

        return DataTerm("fdem", residuals, slopes, errors / self.errors_ms_m)

    def _charged(self, mesh: Mesh) -> Mask:
        """The data whose charges are computed: of coils that span a column or more, the longest first."""
        separations_m = np.array([pair.separation_m for pair in self.coils])[self.which]
        as_long = (separations_m >= np.unique(separations_m)[:, None]).sum(axis=1)
        affordable_m = np.unique(separations_m)[as_long * mesh.core.size <= _MOST_CHARGED].min(initial=np.inf)
        return np.asarray(separations_m >= max(affordable_m, np.median(np.diff(mesh.x_edges_m))))


class _InductionCorrection:
    """The full layered solution less its low-induction limit, for the mean ground about each station.

    It is computed at a few anchors and interpolated between them. At an anchor, each layer's conductivity
    is a mean along the line, weighted by 1 / (1 + (distance / width)^2).
    """

    def __init__(self, line: CoilLine, mesh: Mesh, by_layer: Floats) -> None:
        places_m = np.unique(line.x_m)
        anchors_m = np.linspace(places_m[0], places_m[-1], min(len(places_m), _MOST_ANCHORS))
        # The currents that screen the field spread wider than the coils, and wider still at depth.
        footprint_m = (
            max(max(line.coils).separation_m, np.ptp(anchors_m) / len(anchors_m)) + mesh.z_edges_m[:-1]
        )
        angles = np.arctan((mesh.x_edges_m - anchors_m[:, None, None]) / footprint_m[:, None])
        self._footprints = np.diff(angles) / np.ptp(angles, axis=2, keepdims=True)
        self._interpolation = np.array(
            [np.interp(line.x_m, anchors_m, unit) for unit in np.eye(len(anchors_m))]
        )
        self._meter, self._which, self._by_layer = Conductivity(line.coils), line.which, by_layer
        self._thickness_m = np.diff(mesh.z_edges_m)[:-1]

    def __call__(self, sigma_ms_m: Floats) -> tuple[Floats, Floats]:
        """The correction to each datum in mS/m, and its derivatives by each cell's conductivity."""
        columns = (self._footprints * sigma_ms_m).sum(axis=2)
        earths = [Earth(MS_PER_S / column, self._thickness_m) for column in columns]
        found = [self._meter(earth, ["resistivity"]) for earth in earths]
        values = np.array([each.values[self._which] for each in found]) - columns @ self._by_layer.T
        slopes = np.array([each.derivatives["resistivity"][self._which] for each in found])
        slopes = (-slopes / columns[:, None] - self._by_layer) * self._interpolation[..., None]
        by_cell = slopes.transpose(2, 1, 0) @ self._footprints.transpose(1, 0, 2)
        return (values * self._interpolation).sum(axis=0), by_cell.transpose(1, 0, 2)


def coil_line(curves: Sequence[Curve], profile: Profile) -> CoilLine | None:
    stations = [curve.sounding.station for curve in curves]
    along_m, notes = chainage_m(stations), []
    if lost := int(np.isnan(along_m).sum()):
        cause = f"{lost} of {len(curves)} conductivity-meter stations have no position"
        if lost == len(curves):
            raise FieldkitError(cause, "Give their positions with --stations TABLE.")
        notes.append(f"{cause}, and are left out.")
    index: dict[Coils, int] = {}
    rows = []
    for curve, x_m in zip(curves, along_m, strict=True):
        for point in curve.used if np.isfinite(x_m) else ():
            if (pair := coils_of(cast(FdemReading, point.readings[0]))) is None:
                raise FieldkitError(METHODS["fdem"].missing(point.readings[0]))
            rows.append((index.setdefault(pair, len(index)), x_m, point.value, point.error or 0.0))
    if not rows:
        return None
    table = np.array(rows)
    if (places := len(np.unique(table[:, 1]))) > _MOST_PLACES:
        width_m = np.ptp(table[:, 1]) / (_MOST_PLACES - 1)
        table = _binned(table, width_m)
        notes.append(
            f"The {places} conductivity-meter stations are merged into medians {width_m:.3g} m apart."
        )
    which, x_m, values, errors = table.T
    errors = _floored_errors_ms_m(values, errors, profile)
    ground = np.column_stack([along_m, np.array([station.elevation_m for station in stations], float)])
    return CoilLine(list(index), which.astype(np.intp), x_m, values, errors, ground, notes)


def _floored_errors_ms_m(values_ms_m: Floats, errors_ms_m: Floats, profile: Profile) -> Floats:
    """HCP passes through zero over conductive ground, and is no more exact for that."""
    size = np.maximum(np.abs(values_ms_m), _LEAST_SIZE * np.median(np.abs(values_ms_m)))
    return np.asarray(
        np.maximum(errors_ms_m, np.maximum(profile.qc.error_floor * size, profile.qc.noise_ms_m))
    )


def _binned(table: Floats, width_m: float) -> Floats:
    """Medians for each pair of coils. Neighbours share their errors, so those do not shrink."""
    start_m = table[:, 1].min()
    table[:, 1] = start_m + width_m * np.round((table[:, 1] - start_m) / width_m)
    table = table[np.lexsort(table.T[1::-1])]
    starts = np.flatnonzero(np.diff(table[:, :2], axis=0).any(axis=1)) + 1
    return np.array([np.median(group, axis=0) for group in np.split(table, starts)])
