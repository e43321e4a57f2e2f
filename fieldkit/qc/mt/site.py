"""A site's settled tensor, and the scalar impedances that are taken from it."""

from dataclasses import dataclass, field

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Mask
from fieldkit.data.curve import Curve, Point

COMPONENTS = ("xy", "yx", "det")
DIAGONAL = np.eye(2, dtype=bool)
_NEGLIGIBLE = 0.05  # an element with less weight in a rotation may be missing or cut


@dataclass(frozen=True, eq=False)
class Site:
    """Signs are those of a layered earth: xy in the first quadrant, yx in the third."""

    frequency_hz: Floats  # falling
    impedance_ohm: Complexes  # frequencies by 2 by 2, NaN where missing
    error_ohm: Floats  # NaN where unknown
    usable: Mask
    azimuth_deg: float | None = None  # of the x axis. None: x lies along the line.
    det_usable: Mask | None = None  # the determinant has cuts and verdicts of its own

    @property
    def has_tensor(self) -> bool:
        return bool(np.isfinite(self.impedance_ohm).all(axis=(1, 2)).any())

    def component(self, name: str, azimuth_deg: float | None = None) -> tuple[Complexes, Floats, Mask]:
        """The impedance in the first quadrant, its error and its mask, with x turned to `azimuth_deg`."""
        z, error, usable = self.impedance_ohm, self.error_ohm, self.usable
        if name == "det":
            both = usable[:, 0, 1] & usable[:, 1, 0] if self.det_usable is None else self.det_usable
            det, det_error = determinant(z, error)
            return det, det_error, both & np.isfinite(det)
        if azimuth_deg is not None and self.azimuth_deg is not None:
            turn_deg = azimuth_deg - self.azimuth_deg
            if not self.has_tensor:  # two scalars can only change places, and a lone one stays
                has_both = np.isfinite(z[:, ~DIAGONAL]).any(axis=0).all()
                turn_deg = 90.0 * round(turn_deg / 90) if has_both else 0.0
            z, error, usable = rotate(z, error, usable, np.full(len(z), turn_deg))
        row = COMPONENTS.index(name)
        return off_diagonal(z)[:, row], error[:, row, 1 - row], usable[:, row, 1 - row]


@dataclass(frozen=True)
class MtCurve(Curve):
    """Its points are apparent resistivities."""

    site: Site = field(kw_only=True, repr=False)
    phases: list[Point] = field(kw_only=True)  # in degrees, labelled alike
    coherence: dict[str, float] = field(kw_only=True)  # by label; not squared
    derived: bool = field(default=False, kw_only=True)  # its "xy" stands for whichever component was chosen


def off_diagonal(z: Complexes) -> Complexes:
    """Columns xy and -yx, which a layered earth puts in the first quadrant."""
    return np.asarray(z[:, ~DIAGONAL] * np.array([1, -1]))


def determinant(z: Complexes, error: Floats) -> tuple[Complexes, Floats]:
    """sqrt(Zxx Zyy - Zxy Zyx) and its error. A missing diagonal counts as zero."""
    absent = DIAGONAL & np.isnan(z)
    z, error = np.where(absent, 0, z), np.where(DIAGONAL & (absent | np.isnan(error)), 0, error)
    square = z[:, 0, 0] * z[:, 1, 1] - z[:, 0, 1] * z[:, 1, 0]
    with np.errstate(invalid="ignore"):  # Windows warns of the root of a complex NaN
        # The branch cut lies as far as can be from the first quadrant.
        det = np.sqrt(np.where(square == 0, np.nan, square) * -1j) * np.sqrt(1j)
    return det, np.sqrt(((np.abs(z[:, ::-1, ::-1]) * error) ** 2).sum(axis=(1, 2))) / (2 * np.abs(det))


def floored_errors_ohm(site: Site, floor: float) -> Floats:
    """Both elements of a row have the floor of its larger one. `floor` is of rho_a, so twice Z's."""
    size = np.fmax.reduce(np.abs(site.impedance_ohm), axis=2, keepdims=True)
    return np.asarray(np.fmax(site.error_ohm, floor / 2 * size))


def rotate(z: Complexes, error: Floats, usable: Mask, turn_deg: Floats) -> tuple[Complexes, Floats, Mask]:
    """Turn the axes clockwise by an angle for each frequency. Errors are taken as independent."""
    cos, sin = np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))
    turn = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
    weights = (turn[:, :, None, :, None] * turn[:, None, :, None, :]).reshape(-1, 4, 4)
    needed = np.abs(weights) > _NEGLIGIBLE
    values, errors, good = z.reshape(-1, 1, 4), error.reshape(-1, 1, 4), usable.reshape(-1, 1, 4)
    taken = needed | good
    turned = np.where(taken, weights * values, 0).sum(axis=2)
    variance = np.where(needed | (good & np.isfinite(errors)), (weights * errors) ** 2, 0).sum(axis=2)
    return (
        turned.reshape(z.shape),
        np.sqrt(variance).reshape(z.shape),
        (good | ~needed).all(axis=2).reshape(z.shape),
    )
