"""One reading of a site, made ready to stack: in bands, with errors, and with its signs settled."""

from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Mask
from fieldkit.data.mt.reading import MtReading, Rows
from fieldkit.data.mt.spectra import unpack
from fieldkit.qc.mt.bands import stack_lines
from fieldkit.qc.mt.polarity import settle
from fieldkit.qc.mt.site import DIAGONAL, rotate

# Noise biases an impedance as well as scattering it, so it counts as few windows however many there were.
_EFFECTIVE_WINDOWS = 8


@dataclass(frozen=True, eq=False)
class Occupation:
    reading: MtReading
    frequency_hz: Floats  # falling
    impedance_ohm: Complexes
    error_ohm: Floats
    coherence: Floats  # frequencies by xy and yx, NaN where unknown
    skipped: Mask  # elements that the source marks
    reversed: Mask  # frequencies by Ex and Ey
    conjugated: bool
    windows: Floats | None


def prepare(reading: MtReading, azimuth_deg: float | None) -> Occupation:
    """A full tensor is turned to `azimuth_deg`, so that all frequencies and repeats share their axes."""
    frequency_hz, windows = np.array(reading.frequency_hz, float), None
    own_deg = np.array(reading.azimuth_deg or np.full(len(frequency_hz), np.nan), float)
    if reading.cross_powers:
        powers = unpack(np.array(reading.cross_powers, float).reshape(-1, 4, 4))
        averages = np.array(reading.averages or np.ones(len(powers)), float)
        frequency_hz, z, error, coherence, windows = stack_lines(frequency_hz, powers, averages)
        skipped, own_deg = np.zeros(z.shape, bool), np.full(len(z), own_deg[0])
    else:
        order = np.argsort(-frequency_hz, kind="stable")
        marked = np.zeros((len(order), 4), bool)
        for row, element in reading.unusable:
            marked[row, element] = True
        frequency_hz, z, own_deg = frequency_hz[order], reading.impedance_ohm[order], own_deg[order]
        error = _array(reading.z_error_ohm, len(z), 4)[order].reshape(z.shape)
        coherence, skipped = _array(reading.coherence, len(z), 2)[order], marked[order].reshape(z.shape)
    z = np.where(np.isfinite(z) & (DIAGONAL | (z != 0)), z, np.nan)
    size = np.abs(z[:, ~DIAGONAL])
    error, implied = np.where(error > 0, error, np.nan), (size * _doubt(coherence))[:, :, None]
    error = np.fmax(error, implied) if reading.cross_powers else np.where(np.isnan(error), implied, error)
    trust = 1 / (1 + np.nan_to_num(error[:, ~DIAGONAL] / size / 0.2) ** 2)
    z, flips, conjugated = settle(frequency_hz, z, np.where(skipped[:, ~DIAGONAL], 0.01, 1) * trust)
    turn_deg = np.nan_to_num((np.nan if azimuth_deg is None else azimuth_deg) - own_deg)
    if turn_deg.any():
        whole = np.isfinite(z).all(axis=(1, 2))
        z, error, sound = rotate(
            z, error, np.isfinite(z) & ~skipped, np.where(whole, turn_deg, 90 * np.round(turn_deg / 90))
        )
        skipped = ~sound
        coherence = np.where((np.round(turn_deg / 90) % 2 == 1)[:, None], coherence[:, ::-1], coherence)
    return Occupation(reading, frequency_hz, z, error, coherence, skipped, flips, conjugated, windows)


def _array(values: Rows | None, count: int, width: int) -> Floats:
    return np.array(values, float) if values else np.full((count, width), np.nan)


def _doubt(coherence: Floats) -> Floats:
    """The relative error of an impedance with this coherence."""
    squared = np.clip(coherence, 0.05, 0.9999) ** 2
    return np.asarray(np.sqrt((1 - squared) / (2 * _EFFECTIVE_WINDOWS * squared)))
