"""What a section is held to, besides its data: smooth or blocky, and what is known of the ground."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.known_ground import interface_of, known_boxes
from fieldkit.data.profile import Imaging

_ACROSS_INTERFACE = 0.01  # what is left of the smoothing there
_KNOWN_WITHIN = 0.05  # in ln rho, for each cell of a known resistivity
_GENTLE = 0.5  # of the mean step between cells. Below it, a blocky model is smooth, and its weights finite.


class Cells(NamedTuple):
    """The first unknowns of a section. The weights sum squared steps to the integral of |grad|^2."""

    left_m: Floats
    right_m: Floats
    top_m: Floats
    bottom_m: Floats
    first: Integers  # of each pair of neighbours
    second: Integers
    weights: Floats


@dataclass(frozen=True, eq=False)
class Penalty:
    """beta * sum(weight * step^2) + (m - mean)' precision (m - mean)"""

    cells: Cells
    mean: Floats  # of every unknown
    precision: Any  # sparse
    blocky: bool = False
    relative: bool = False  # steps count as a share of 1 + the value, much as those of a logarithm would

    @cached_property
    def _steps(self) -> Any:
        from scipy.sparse import csr_array

        count, pairs = len(self.cells.first), np.column_stack([self.cells.first, self.cells.second])
        return csr_array(
            (np.tile([-1.0, 1.0], count), pairs.ravel(), 2 * np.arange(count + 1)), (count, len(self.mean))
        )

    @cached_property
    def _smooth(self) -> Any:
        return self._squared(self.cells.weights)

    def _squared(self, weights: Floats) -> Any:
        return (self._steps.T @ self._steps.multiply(weights[:, None])).tocsr()

    @property
    def reach(self) -> int:
        """How far apart two unknowns can be that it ties."""
        ties = self.precision.tocoo()
        return 1 + int(np.abs(np.append(self.cells.first - self.cells.second, ties.row - ties.col)).max())

    def roughness(self, model: Floats) -> Any:
        """The R of m'Rm. For a blocky model it is reweighted, to sum |grad| (Loke and others 2003)."""
        cells, weights, steps = self.cells, self.cells.weights, np.abs(self._steps @ model)
        if not (self.relative or (self.blocky and steps.any())):
            return self._smooth
        sizes = 1 + (model[cells.first] + model[cells.second]) / 2 if self.relative else 1
        if self.blocky and steps.any():
            steps = steps / sizes
            sharing = 1 / np.hypot(steps, _GENTLE * steps.mean())
            weights = weights * sharing * (weights @ steps**2) / (weights @ (sharing * steps**2))
        return self._squared(weights / sizes**2)

    def with_prior(self, precision: Any, mean: Floats) -> "Penalty":
        """For further unknowns, after the cells."""
        from scipy.sparse import block_diag

        both = block_diag([self.precision, precision], format="csr")
        return replace(self, mean=np.append(self.mean, mean), precision=both)


def penalty_for(cells: Cells, settings: Imaging, *, resistivity: bool = True) -> Penalty:
    """Known resistivities hold only for a model of ln rho. An interface holds for any."""
    from scipy.sparse import diags_array

    x_m, z_m = (cells.left_m + cells.right_m) / 2, (cells.top_m + cells.bottom_m) / 2
    if interface := interface_of(settings.interface_m):
        below = z_m > np.interp(x_m, *np.transpose(interface))
        crossing = below[cells.first] != below[cells.second]
        if not crossing.any():
            raise FieldkitError(
                "the known interface lies outside the section", "Give it as X:DEPTH, in metres."
            )
        cells = cells._replace(weights=cells.weights * np.where(crossing, _ACROSS_INTERFACE, 1))
    mean, precision = np.zeros((2, len(x_m)))
    for box in known_boxes(settings.known_ohm_m) if resistivity else ():
        # A borehole has no width, so every column that it touches counts.
        across = (cells.left_m <= box.right_m) & (cells.right_m >= box.left_m)
        held = across & (box.top_m <= z_m) & (z_m <= box.bottom_m)
        middle_m = (box.top_m + box.bottom_m) / 2
        held |= across & (cells.top_m <= middle_m) & (middle_m < cells.bottom_m)
        if not held.any():
            raise FieldkitError(f"the known {box.ohm_m:g} ohm m lies outside the section", "Check its x.")
        mean[held], precision[held] = math.log(box.ohm_m), _KNOWN_WITHIN**-2
    return Penalty(cells, mean, diags_array(precision).tocsr(), settings.blocky)
