"""Stacking the sweeps of one channel, and the noise under them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import CLIPPED
from fieldkit.data.tem.reading import TemReading
from fieldkit.qc.stack import find_spikes, stack_without
from fieldkit.qc.tem import noise
from fieldkit.qc.tem.setup import times_s


@dataclass(eq=False)
class StackedChannel:
    """One channel. QC fills in `cuts`, and may turn `value` over."""

    name: str
    sweeps: tuple[TemReading, ...]
    time_s: Floats
    value: Floats
    error: Floats  # NaN where nothing measured it
    noise: Floats  # likewise
    count: Floats
    unusable: Mask
    set_aside: tuple[int, ...]
    cuts: list[str]

    @property
    def setup(self) -> TemReading:
        return self.sweeps[0]

    @property
    def ids(self) -> tuple[int, ...]:
        return tuple(sweep.id for sweep in self.sweeps)

    @property
    def live(self) -> list[int]:
        """The gates that are not cut."""
        return [gate for gate, reason in enumerate(self.cuts) if not reason]

    @property
    def doubt(self) -> Floats:
        """What a gate must stand above to be believed."""
        return np.asarray(np.fmax(np.fmax(self.error, self.noise), 0.0))

    def cut(self, gates: Sequence[int], reason: str) -> None:
        for gate in gates:
            self.cuts[gate] = self.cuts[gate] or reason


def sweep_values(sweep: TemReading) -> Floats:
    """A sweep calibrated, and per ampere in one turn."""
    return np.multiply(sweep.v_per_a_m2, sweep.calibration / sweep.turns)


def channels(sweeps: Sequence[TemReading]) -> dict[str, list[TemReading]]:
    """Signal sweeps, like with like. A label that is used for several set-ups gets a number."""
    alike: dict[tuple[object, ...], list[TemReading]] = {}
    for each in sweeps:
        if not each.noise and each.time_s:
            geometry = (each.loop_m, each.receiver, each.offset_m, each.coil_area_m2)
            alike.setdefault((each.channel, each.time_s, each.base_frequency_hz, geometry), []).append(each)
    named: dict[str, list[TemReading]] = {}
    for found in alike.values():
        name, number = found[0].channel, 1
        while name in named:
            number += 1
            name = f"{found[0].channel} ({number})"
        named[name] = found
    return named


def stack_channel(
    name: str, sweeps: Sequence[TemReading], records: Sequence[TemReading], limits: Limits
) -> StackedChannel:
    """Stack signal sweeps. `records` are the sounding's noise records, of any channel."""
    offered = [sweep for sweep in sweeps if not sweep.rejected] or list(sweeps)
    values, blank = _table(offered)
    aside = _set_aside(offered, values, blank, limits)
    kept = [sweep for sweep, dropped in zip(offered, aside, strict=True) if not dropped]
    values, blank = values[~aside], blank[~aside]
    unusable = blank.mean(axis=0) > 0.5
    restored = np.array([bool(sweep.kept()) for sweep in kept])
    spikes = (find_spikes(values, limits.spike_sigmas) & ~restored[:, None]) | (blank & ~unusable)
    result = stack_without(values, spikes & ((~spikes).sum(axis=0) >= 2))

    time_s, count = times_s(sweeps[0]), result.count
    stated = noise.stated(kept) / np.sqrt(count)
    recorded = noise.recorded(kept, records) / np.sqrt(count)
    error = np.fmax(result.error, stated)
    if len(kept) < limits.stack_min:  # a few sweeps can agree by luck
        error = np.fmax(np.fmax(error, recorded), noise.pooled(result.error))
    floor = recorded if np.isfinite(recorded).any() else noise.floor(time_s, result.mean, error, unusable)
    if len(kept) == 1 and not np.isfinite(recorded).any():  # instruments often understate their errors
        rough = noise.floor(time_s, result.mean, noise.roughness(time_s, result.mean, unusable), unusable)
        level = floor[0] == floor[-1]  # then roughness, which is itself noisy, can only raise that level
        floor = np.fmax(floor, rough[-4:][0] if level else rough)
        error = np.fmax(error, floor)
    error = np.hypot(error, limits.repeatability * result.mean)
    ids = tuple(sweep.id for sweep, dropped in zip(offered, aside, strict=True) if dropped)
    count = count * (not kept[0].rejected)
    cuts = [""] * len(time_s)
    return StackedChannel(name, tuple(sweeps), time_s, result.mean, error, floor, count, unusable, ids, cuts)


def _table(sweeps: Sequence[TemReading]) -> tuple[Floats, Mask]:
    """Values, a row for each sweep, and which of them their source disowns."""
    values = np.array([sweep_values(sweep) for sweep in sweeps])
    blank = ~np.isfinite(values)
    for row, sweep in enumerate(sweeps):
        blank[row, list(sweep.unusable)] = True
    return np.where(np.isfinite(values), values, 0.0), blank


def _set_aside(sweeps: Sequence[TemReading], values: Floats, blank: Mask, limits: Limits) -> Mask:
    """Sweeps to leave out whole: those with many spikes, and clipped ones if there are others."""
    spikes = find_spikes(values, limits.spike_sigmas) & ~blank
    spiky = spikes.sum(axis=1) > limits.sweep_spikes * (~blank).sum(axis=1)
    clipped = np.array([CLIPPED in sweep.marks for sweep in sweeps])
    aside = (spiky | (clipped & ~clipped.all())) & ~np.array([bool(sweep.kept()) for sweep in sweeps])
    return np.asarray(aside & ~aside.all())


def convergence(sweeps: Sequence[TemReading], profile: Profile) -> tuple[Floats, Floats]:
    """Counts of one channel's sweeps, and for each a row: the error of every gate over its final value.

    Noise records and rejected sweeps are passed over. Under two sweeps there are no rows.
    """
    offered = [sweep for sweep in sweeps if not (sweep.rejected or sweep.noise)]
    if len(offered) < 2:
        return np.zeros(0), np.zeros((0, len(sweeps[0].time_s) if sweeps else 0))
    values, blank = _table(offered)
    values = values[~_set_aside(offered, values, blank, profile.qc)]
    spikes = find_spikes(values, profile.qc.spike_sigmas)
    counts = np.unique(np.geomspace(min(2, len(values)), len(values), 16).round())
    stacks = [
        stack_without(values[:count], spikes[:count] & ((~spikes[:count]).sum(axis=0) >= 2))
        for count in counts.astype(int)
    ]
    return counts, np.array([each.error for each in stacks]) / np.maximum(np.abs(stacks[-1].mean), 1e-300)
