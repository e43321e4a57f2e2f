"""The readings of a line as columns, with their signs settled and their own faults found."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.curve import REJECTED
from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Limits

NOT_POSITIVE = "not positive"
FAULTS = ("", REJECTED, "failed", "no K", "no resistivity", NOT_POSITIVE, "no contact", "deviation")
_THROUGHOUT = 0.7  # one reversed electrode cannot turn this share of a line
_FEWEST_TURNED = 8  # fewer negative readings are a fault, and no convention
_FEWEST_WINDOWS = 3


@dataclass(frozen=True)
class ReadingColumns:
    """Each array has a value for each reading, or NaN."""

    readings: Sequence[DcReading]
    rho_a_ohm_m: Floats
    mismatch: Floats  # the source's resistivity over K R
    turned: Mask  # the sign of one of those two was changed
    voltage_mv: Floats
    deviation: Floats
    error: Floats
    contact_ohm: Floats
    chargeability_mv_v: Floats
    no_decay: Mask
    restored: Mask
    fault: Integers  # an index into FAULTS

    def has(self, fault: str) -> Mask:
        found: Mask = self.fault == FAULTS.index(fault)
        return found


def table(readings: Sequence[DcReading], k_m: Floats, limits: Limits) -> ReadingColumns:
    def column(name: str) -> Floats:
        values = np.array(list(map(attrgetter(name), readings)), dtype=float)
        return np.where(np.isfinite(values), values, np.nan)

    voltage_mv, deviation, contact_ohm = column("voltage_mv"), abs(column("deviation")), column("contact_ohm")
    given = column("rho_a_ohm_m")
    computed = k_m * first_known(column("resistance_ohm"), voltage_mv / column("current_ma"))
    turn_given, turn_computed = _turned(given, computed, k_m), _turned(computed, given, k_m)
    given, computed = np.where(turn_given, -given, given), np.where(turn_computed, -computed, computed)
    failed = np.array([bool(each.failure) for each in readings], dtype=bool)
    rho_a = np.where(failed, np.nan, first_known(given, computed))
    verdicts = np.array([each.kept() if each.verdicts else None for each in readings], dtype=float)
    rejected = (column("rejected") == 1) | (verdicts == 0)
    restored = (verdicts == 1) & ~rejected & np.isfinite(rho_a * k_m)
    faults = [restored, rejected, failed, np.isnan(k_m), np.isnan(rho_a), rho_a <= 0]
    faults += [contact_ohm >= limits.contact_open_ohm, deviation > limits.stack_fail]
    return ReadingColumns(
        readings=readings,
        rho_a_ohm_m=rho_a,
        mismatch=given / computed,
        turned=turn_given | turn_computed,
        voltage_mv=abs(voltage_mv),
        deviation=deviation,
        error=column("error"),
        contact_ohm=contact_ohm,
        chargeability_mv_v=first_known(column("chargeability_mv_v"), -column("phase_mrad")),
        no_decay=_no_decay(readings, limits),
        restored=restored,
        fault=np.select(faults, list(range(len(FAULTS))), 0),
    )


def first_known(values: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.where(np.isfinite(otherwise), otherwise, np.nan))


def _turned(values: Floats, other: Floats, k_m: Floats) -> Mask:
    """Where a source's sign convention is not ours. One that drops the sign of R errs only where K < 0."""
    turned = np.zeros(len(values), dtype=bool)
    for side in (k_m > 0, k_m < 0):
        known = side & np.isfinite(values)
        if known.any() and np.mean(values[known] < 0) > _THROUGHOUT:
            contradicted = np.mean(other[known] > 0) > _THROUGHOUT
            turned |= known & (contradicted or np.count_nonzero(known) >= _FEWEST_TURNED)
    return turned


def _no_decay(readings: Sequence[DcReading], limits: Limits) -> Mask:
    """A decay heads for zero, from either side. Windows that are all zero were not measured."""
    counts = np.array([len(each.ip_windows_mv_v) for each in readings])
    failed = np.zeros(len(readings), dtype=bool)
    for count in np.unique(counts[counts >= _FEWEST_WINDOWS]):
        rows = np.flatnonzero(counts == count)
        windows = np.array([readings[row].ip_windows_mv_v for row in rows.tolist()], dtype=float)
        early, late = windows[:, : count // 2].mean(axis=1), windows[:, -(count // 2) :].mean(axis=1)
        # Quarters of the decay, since single windows are noisy.
        quarters = [part.mean(axis=1) for part in np.array_split(windows, min(count, 4), axis=1)]
        steps = np.diff(np.column_stack(quarters), axis=1) * np.sign(early)[:, None]
        rise, fall = steps.clip(min=0).sum(axis=1), -steps.clip(max=0).sum(axis=1)
        failed[rows] = windows.any(axis=1) & ((abs(late) >= abs(early)) | (rise > limits.decay_rise * fall))
    return failed
