"""The phase tensor, X⁻¹Y for Z = X + iY (Caldwell, Bibby and Brown 2004). Static shift does not touch it.

Over layers it is a circle. An ellipse shows 2D ground, whose strike lies along one axis, and a skew shows 3D.
"""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Mask
from fieldkit.qc.mt.site import Site

SKEW_3D_DEG = 3.0
_DRAWS = 30  # of noise, which give the errors


class PhaseTensor(NamedTuple):
    """For each frequency that has a whole, usable tensor. Angles are in degrees."""

    frequency_hz: Floats
    skew_deg: Floats
    skew_error_deg: Floats
    strike_deg: Floats  # 0 to 90 from north, or from the line if the axes are not known. It may be 90 off.
    split_deg: Floats  # between the greatest and the least phase
    split_error_deg: Floats

    @property
    def is_3d(self) -> Mask:
        return np.abs(self.skew_deg) > SKEW_3D_DEG + 2 * self.skew_error_deg

    def as_json(self) -> dict[str, float]:
        """The median skew, and the mean strike, in which a rounder ellipse counts for less."""
        if not self.frequency_hz.size:
            return {}
        turn = np.sum(self.split_deg * np.exp(4j * np.radians(self.strike_deg)))
        return {
            "skew_deg": float(np.median(np.abs(self.skew_deg))),
            "strike_deg": float(np.angle(turn, deg=True) / 4 % 90),
        }


def phase_tensor(site: Site, error_floor: float) -> PhaseTensor:
    """`error_floor` is that of an apparent resistivity, and so twice that of an impedance."""
    rows = site.usable.all(axis=(1, 2))
    if not rows.any():
        return PhaseTensor(*np.empty((len(PhaseTensor._fields), 0)))
    z = site.impedance_ohm[rows]
    size = np.sqrt(np.abs(z[:, 0, 1] * z[:, 1, 0]))[:, None, None]
    error = np.fmax(site.error_ohm[rows], error_floor / 2 * size)
    noise = np.random.default_rng(0).normal(size=(_DRAWS, *z.shape, 2)) @ [1, 1j]
    (skew, strike, split), (skews, _, splits) = _angles(z), _angles(z + error * noise)
    strike = (strike + (site.azimuth_deg or 0.0)) % 90
    # Noise alone opens a circle into an ellipse, so its error is measured from the tensor's own split.
    split_error = np.sqrt(np.mean((splits - split) ** 2, axis=0))
    return PhaseTensor(site.frequency_hz[rows], skew, skews.std(axis=0), strike, split, split_error)


def _angles(z: Complexes) -> tuple[Floats, Floats, Floats]:
    """Skew, the direction of the major axis, and the split of the phases (Bibby and others 2005)."""
    x, y = z.real, z.imag
    adjugate = np.stack([x[..., 1, 1], -x[..., 0, 1], -x[..., 1, 0], x[..., 0, 0]], -1).reshape(x.shape)
    determinant = x[..., 0, 0] * x[..., 1, 1] - x[..., 0, 1] * x[..., 1, 0]
    tensor = adjugate @ y / np.where(determinant, determinant, np.inf)[..., None, None]
    xx, xy, yx, yy = (tensor[..., row, column] for row in (0, 1) for column in (0, 1))
    skew = np.arctan((xy - yx) / np.where(xx + yy, xx + yy, np.inf)) / 2
    half_split, mean = np.hypot(xx - yy, xy + yx) / 2, np.hypot(xx + yy, xy - yx) / 2
    split = np.arctan(mean + half_split) - np.arctan(mean - half_split)
    return np.degrees(skew), np.degrees(np.arctan2(xy + yx, xx - yy) / 2 - skew), np.degrees(split)
