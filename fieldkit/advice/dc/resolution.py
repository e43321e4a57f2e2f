"""What a resistivity sounding leaves in doubt: linear Gaussian estimates about a layered earth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.dc import DcReading, centred
from fieldkit.data.earth import Earth
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.physics.dc.layered import Resistivity

FULL_REACH = 5.0  # AB/2 over depth: a longer spread adds little
WINDOW_BOTTOMS = np.array([1 / 8, 1 / 4, 1 / 2, 1])  # of the target depth
_KNOWN = np.log(1.5)  # one standard deviation of a window's mean ln resistivity
_NEAR_FULL = 1.15
_FULL_SPACINGS = FULL_REACH * np.geomspace(0.01, 1, 13)  # six a decade, in target depths
_PRIOR_SIGMA = 2.0  # of ln resistivity
_PRIOR_LENGTH = 3.0  # in ln depth


def prior(earth: Earth) -> Floats:
    """The covariance of the layers' ln resistivities before any reading."""
    place = np.log(_middles_m(earth.top_m))
    return np.asarray(_PRIOR_SIGMA**2 * np.exp(-np.abs(place[:, None] - place) / _PRIOR_LENGTH))


def _middles_m(top_m: Floats) -> Floats:
    return (top_m + np.append(top_m[1:], 1.2 * top_m[-1])) / 2


@dataclass(frozen=True, eq=False)
class DepthWindows:
    """Four depth windows down to a target, and what is known of the mean ln resistivity in each."""

    earth: Earth  # in thin layers that share the windows' edges
    means: Floats  # a row of the layers' weights for each window
    covariance: Floats
    depth_m: float

    @classmethod
    def down_to(cls, depth_m: float, earth: Earth) -> "DepthWindows":
        top_m = np.append(0, depth_m * 2 ** (np.arange(-32, 17) / 4))
        middle_m, thickness_m = _middles_m(top_m), np.diff(top_m)
        thin = Earth(earth.resistivity_at(middle_m), thickness_m)
        window = np.searchsorted(depth_m * WINDOW_BOTTOMS, middle_m)
        means = (window == np.arange(len(WINDOW_BOTTOMS))[:, None]) * np.append(thickness_m, 0)
        return cls(thin, means / means.sum(axis=1, keepdims=True), prior(thin), depth_m)

    @property
    def sigma(self) -> Floats:
        return np.asarray(np.sqrt(np.diag(self.means @ self.covariance @ self.means.T)))

    @property
    def factor(self) -> list[float]:
        """What the crew is told: three standard deviations of a linear estimate hold 9 truths in 10."""
        return [float(each) for each in np.exp(3 * self.sigma)]

    def after(self, spreads: Sequence[DcReading], error: Floats | float) -> "DepthWindows":
        """What is known once these are read, with these relative errors."""
        slopes = self._slopes(spreads, error)
        shared = slopes @ self.covariance
        learnt = shared.T @ np.linalg.solve(shared @ slopes.T + np.eye(len(spreads)), shared)
        return DepthWindows(self.earth, self.means, self.covariance - learnt, self.depth_m)

    def sigma_after_each(self, spreads: Sequence[DcReading], error: float) -> Floats:
        """A row for each spread, were it the only one to be added."""
        slopes = self._slopes(spreads, error)
        shared = slopes @ self.covariance
        learnt = (shared @ self.means.T) ** 2 / (1 + (shared * slopes).sum(axis=1, keepdims=True))
        return np.asarray(np.sqrt(self.sigma**2 - learnt))

    def allowed(self, error: float) -> Floats:
        """The goal: a small sigma or, where the ground forbids that, nearly what a full sounding gives."""
        full = [centred(ab2_m, ab2_m / 10) for ab2_m in self.depth_m * _FULL_SPACINGS]
        return np.asarray(np.maximum(_KNOWN, _NEAR_FULL * self.after(full, error).sigma))

    def _slopes(self, spreads: Sequence[DcReading], error: Floats | float) -> Floats:
        values, derivatives = Resistivity(distances_m(spreads))(self.earth, ["resistivity"])
        return derivatives["resistivity"] / (values * error)[:, None]
