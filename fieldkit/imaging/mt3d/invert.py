"""From the AMT sites of an area to its volume. The work can be stopped, saved and taken up again."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.profile import Profile
from fieldkit.imaging.mt3d import descent
from fieldkit.imaging.mt3d.coverage import coverage
from fieldkit.imaging.mt3d.descent import Descent, State
from fieldkit.imaging.mt3d.design import Design, design
from fieldkit.imaging.mt3d.response import Response
from fieldkit.imaging.mt3d.sites import Sites, gather
from fieldkit.imaging.mt3d.volume import Volume
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.physics.mt.staggered.layered_inverse import LayeredInverse

_MOST_THREADS = 4  # more would mostly wait for memory
_ASK_S = 0.2  # between two calls of `progress`
_PACE = 0.88  # the share of the progress bar that each step leaves
# For the forecast, from the benchmarks. A frequency's part in one step costs so many layered inverses.
_INVERSES_PER_STEP, _USUAL_STEPS = (25, 90), (8, 35)
_BASE_MB, _BYTES_PER_CELL = 130, {"descent": 1300, "frequency": 110, "thread": 900}


class _StoppedError(Exception):
    """The caller has asked for the best so far."""


def _threads() -> int:
    return min(os.cpu_count() or 1, _MOST_THREADS)


class Inversion:
    """Making one is quick, and refuses an area that is too large."""

    def __init__(self, curves: Sequence[Curve], profile: Profile) -> None:
        self.sites = gather(curves, profile)
        self.design = design(self.sites, profile)
        self.state: State | None = None
        self.coverage: Floats | None = None  # of the starting layers, until the state is finished

    def forecast(self) -> str:
        """The time is scaled to this computer."""
        grid, count = self.design.grid, len(self.design.frequency_hz)
        inverse = LayeredInverse(grid, 1 / self.design.host.resistivity_ohm_m, 1j)
        field, took_s = np.zeros((3, grid.shape[0], 2, *grid.shape[1:]), np.complex64), math.inf
        for _ in range(3):
            started_s = time.perf_counter()
            inverse(field, field)
            took_s = min(took_s, time.perf_counter() - started_s)
        low_s, high_s = took_s * math.ceil(count / _threads()) * np.multiply(_INVERSES_PER_STEP, _USUAL_STEPS)
        unit, scale = ("minutes", 60) if high_s > 120 else ("s", 1)
        cells, size = math.prod(grid.shape), _BYTES_PER_CELL
        memory_mb = cells * (size["descent"] + count * size["frequency"] + _threads() * size["thread"]) / 1e6
        return (
            f"{len(self.sites.stations)} sites, {cells:,} cells and {count} frequencies: expect "
            f"{math.ceil(low_s / scale)} to {math.ceil(high_s / scale)} {unit}, and about "
            f"{round(_BASE_MB + memory_mb, -1):.0f} MB."
        )

    def run(self, progress: Progress = carry_on, stepped: Callable[[], object] = tuple) -> Volume:
        """Goes on from `state`. `progress` may be called from any thread, and `stepped` after each step."""
        asked_s, going = -math.inf, True

        def tick() -> None:
            nonlocal asked_s, going
            if going and self.state and time.monotonic() > asked_s + _ASK_S:
                asked_s, going = time.monotonic(), progress(1 - _PACE**self.state.steps)
            if not going:
                raise _StoppedError

        if self.state and self.state.finished:
            return self.volume
        with ThreadPoolExecutor(_threads(), "volume") as pool, suppress(_StoppedError):
            try:
                response = Response(self.sites, self.design, pool, tick)
                steps = Descent(self.sites, self.design, response)
                if not self.state:
                    start = steps.start()
                    self.coverage, self.state = coverage(self.sites, self.design.grid, response, start), start
                for state in steps.steps(self.state):
                    if state.finished:
                        self.coverage = coverage(self.sites, self.design.grid, response, state)
                    self.state, asked_s = state, -math.inf
                    stepped()
            finally:
                going = False  # whatever ended this, the other threads must end too
        return self.volume

    @property
    def volume(self) -> Volume:
        """The best so far."""
        assert self.state and self.coverage is not None
        state, remarks = self.state, []
        if not state.finished:
            remarks.append(f"The inversion is not finished. This is its model after {state.steps} steps.")
        elif state.steps >= descent.MOST_STEPS:
            remarks.append(f"The inversion ended at its limit of {state.steps} steps, and was still gaining.")
        if not state.converged:
            remarks.append("The fields did not converge in this model, so its fit is not certain.")
        return Volume(
            self.sites,
            self.design.grid,
            1 / descent.conductivity_s_m(self.design, state.unknowns),
            self.coverage,
            state.predicted_ohm,
            state.distortion,
            state.steps,
            state.finished,
            tuple(remarks),
        )


def layered_coverage(sites: Sites, layers: Design) -> Floats:
    """For a model from elsewhere: it takes no iterations, however large the grid."""
    with ThreadPoolExecutor(1) as pool:
        response = Response(sites, layers, pool, tuple)
        response.impedance_ohm(descent.conductivity_s_m(layers, np.zeros(layers.grid.shape)))
        return coverage(sites, layers.grid, response)
