"""The health of each electrode, from all the evidence."""

from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.curve import REJECTED
from fieldkit.data.profile import Limits
from fieldkit.qc.dc.line import neighbours, symptoms
from fieldkit.qc.dc.line.columns import ReadingColumns
from fieldkit.qc.dc.line.geometry import REMOTE, Geometry, using
from fieldkit.qc.dc.line.groups import any_in, preferring, typical
from fieldkit.qc.dc.line.reciprocals import MergedRepeats
from fieldkit.qc.dc.line.result import Electrode
from fieldkit.qc.dc.line.symptoms import Blame, Symptom

_UNUSUAL = 3.0  # times what is typical of the line


def health(line: Geometry, data: ReadingColumns, rho_a: MergedRepeats, limits: Limits) -> list[Electrode]:
    size = len(line.along_m)
    # A sound repeat supersedes a faulty reading, so an electrode that was mended is cleared.
    current = preferring(
        2 * line.point + line.swapped, data.has(""), ~data.has(REJECTED), 2 * len(line.first)
    )
    current &= np.isfinite(line.k_m)
    blames: list[Blame] = []
    for symptom in _symptoms(line, data, rho_a, limits):
        left = symptom.tested & current & ~using(line.abmn, _sure(blames))
        blames += symptoms.trace(replace(symptom, tested=left), line.abmn, size)
    levels = neighbours.levels(line.abmn[line.first], rho_a.value).without(_sure(blames))
    blames += neighbours.trace(levels, size, limits)
    paired = line.abmn[line.first][rho_a.relative <= limits.reciprocal_fail].ravel()
    has_pairs = any_in(paired, paired != REMOTE, size)
    has_neighbours = neighbours.compared(levels, size) >= neighbours.FEWEST_COMPARED
    blames.sort(key=lambda blame: not blame.sure)
    worst = {blame.electrode: blame for blame in reversed(blames)}
    electrodes = []
    for index, (number, x_m) in enumerate(zip(line.numbers.tolist(), line.along_m.tolist(), strict=True)):
        if blame := worst.get(index):
            electrodes.append(Electrode(number, x_m, "bad" if blame.sure else "suspect", blame.text))
        elif has_pairs[index] or has_neighbours[index]:
            basis = "reciprocals" if has_pairs[index] else "neighbours; no reciprocal confirms them"
            electrodes.append(Electrode(number, x_m, "good", f"its readings agree with their {basis}"))
        else:
            electrodes.append(Electrode(number, x_m, "unchecked", "too few readings to judge it"))
    return electrodes


def _sure(blames: list[Blame]) -> list[int]:
    return [blame.electrode for blame in blames if blame.sure]


def _symptoms(line: Geometry, data: ReadingColumns, rho_a: MergedRepeats, limits: Limits) -> list[Symptom]:
    def unusual(text: str, values: Floats, limit: float) -> Symptom:
        if typical(values) > limit and np.isnan(values).mean() > 0.5:  # noted only where it was poor
            values = np.nan_to_num(values)
        return Symptom(text, values > max(limit, _UNUSUAL * typical(values)), np.isfinite(values))

    every: Mask = np.ones(len(line.point), dtype=bool)
    mismatch = np.where(line.level, abs(data.mismatch / typical(data.mismatch) - 1), np.nan)
    return [
        Symptom("failed", data.has("failed"), every),
        unusual("have a very high contact resistance", data.contact_ohm, limits.contact_poor_ohm),
        Symptom("are not positive", data.rho_a_ohm_m <= 0, np.isfinite(data.rho_a_ohm_m)),
        unusual("disagree with K·R", mismatch, limits.reciprocal_warn),
        unusual("disagree with their reciprocals", rho_a.relative[line.point], limits.reciprocal_warn),
        unusual("stack badly", data.deviation, limits.stack_warn),
        replace(
            unusual("have a high contact resistance", data.contact_ohm, limits.contact_warn_ohm), grave=False
        ),
    ]
