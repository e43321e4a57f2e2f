"""Coupling to a cable: a decay that swings about the model, by far more than its stack scatters."""

from itertools import groupby

from fieldkit.data.curve import Flag
from fieldkit.inversion.model import POOR_FIT_CHI2, Model

COUPLING = "coupling"
_FEWEST_SWINGS = 4  # a wrong ramp or gain gives up to three, and one bad gate too
_LONGEST_SWING = 3  # gates. A model that is merely wrong misses over many.
_MISS = 2.5  # errors
_WELL_STACKED = 5.0  # times its own stack's error: noise does not swing so far
_WIDEST_SWING = 0.15  # of the gate: one swing at least must be plain to see


def flags(model: Model) -> list[Flag]:
    if model.chi2 <= POOR_FIT_CHI2:
        return []
    rows = zip(model.problem.points, model.trial.residual, model.trial.predicted, strict=True)
    for series, gates in groupby(rows, key=lambda row: row[0].series):
        misses = [
            (point, point.value / predicted - 1)
            for point, residual, predicted in gates
            if abs(residual) > _MISS
            and point.error
            and abs(point.value - predicted) > _WELL_STACKED * point.error
        ]
        swings = [list(run) for _, run in groupby(misses, key=lambda miss: miss[1] > 0)]
        wide = [run for run in swings if max(abs(share) for _, share in run) > _WIDEST_SWING]
        brief = sum(len(run) <= _LONGEST_SWING for run in swings)
        if brief >= _FEWEST_SWINGS and len(wide) > 1:
            first, last = wide[0][0][0], wide[-1][-1][0]
            text = (
                f"{series} oscillates from {1e3 * first.x:.2g} to {1e3 * last.x:.2g} ms, though it is well "
                "stacked. That is coupling to a cable or a fence. Move the loop 100 m or more away."
            )
            return [Flag(COUPLING, "fail", model.problem.station, text, first.reading_ids)]
    return []
