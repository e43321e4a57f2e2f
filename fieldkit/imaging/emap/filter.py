"""EMAP's adaptive window (Torres-Verdin and Bostick 1992), on evenly spaced impedances.

    Z_mean(x) = sum(w Z) / sum(w),    w = cos^2(pi d / W) for a sample at a distance d < W / 2 from x
    W = c |Z_mean| / (omega mu0)

Z is the impedance in ohm whose electric field lies along the line, and W is c Bostick depths, in m.
The way of solving for W is our own. Means are taken for a ladder of widths, each one by FFT, and the
solution is interpolated between two rungs. So it cannot flip, and wide windows cost no more.
"""

from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers
from fieldkit.data.earth import MU0

_RUNG = 2 ** (1 / 5)  # the ratio of neighbouring widths; empirical
_FFT_PADDING = 1.7  # line lengths: with half the widest window, at most 0.66 of one, nothing wraps round
_LEAST_WEIGHT = 0.7  # of a window must lie over data; empirical
_NO_WEIGHT, _NO_SLOPE = 1e-9, 1e-300  # stand for zero in divisors
_MEDIANS_PER_HALF = 4  # how many are taken along half a window; empirical


@dataclass(frozen=True, eq=False)
class Samples:
    """Impedances along a line: a row for each frequency, NaN where there is none."""

    impedance_ohm: Complexes
    error_ohm: Floats
    # The variance that each adds to a wide mean. It exceeds error² where several lean on one site.
    shared_variance_ohm2: Floats


@dataclass(frozen=True, eq=False)
class FilteredLine:
    impedance_ohm: Complexes  # NaN where the window runs off the line or lies over too little data
    error_ohm: Floats
    window_m: Floats  # infinite where it runs off the line


class _Ladder:
    """Hann windows, in samples, from one that holds a single sample to one longer than the line."""

    def __init__(self, count: int) -> None:
        self.count, self._size = count, 1 << int(_FFT_PADDING * count + 2).bit_length()
        self.widths = 2 * _RUNG ** np.arange(np.ceil(np.log(max(count / 2, 1)) / np.log(_RUNG)) + 2)
        offsets = np.abs(np.fft.fftfreq(self._size, 1 / self._size)) / self.widths[:, None]
        weights = np.where(offsets < 0.5, np.cos(np.pi * offsets) ** 2, 0)
        weights /= weights.sum(axis=1, keepdims=True)
        self.hann, self.squared = np.fft.rfft(weights).real, np.fft.rfft(weights**2).real

    def between(self, narrowest: float, widest: float) -> slice:
        """The rungs, at least two, that bracket these widths."""
        low, high = np.searchsorted(self.widths, [narrowest, widest]).tolist()
        low = min(max(low - 1, 0), len(self.widths) - 2)
        return slice(low, max(high + 1, low + 2))

    def sums(self, values: Floats, windows: Floats) -> Floats:
        """For each row of values, its weighted sum under each window at each position."""
        spectra = np.fft.rfft(values, self._size)[..., None, :]
        return np.fft.irfft(spectra * windows, self._size)[..., : self.count]


def adaptive_filter(
    samples: Samples, frequency_hz: Floats, spacing_m: float, c: Floats | float, *, median: bool = False
) -> FilteredLine:
    """Average each impedance over c times its own Bostick depth. The line ends half a spacing out."""
    shape = samples.impedance_ohm.shape
    ladder, width_per_ohm = _Ladder(shape[1]), c / (2 * np.pi * frequency_hz * MU0 * spacing_m)
    impedance, error, width = np.full(shape, np.nan, complex), np.full(shape, np.nan), np.full(shape, np.nan)
    for row in np.flatnonzero(np.isfinite(samples.impedance_ohm).any(axis=1)):
        found = _filter_row(ladder, samples, int(row), float(width_per_ohm[row]), median)
        impedance[row], error[row], width[row] = found
    return FilteredLine(impedance, error, width * spacing_m)


def _window_means(
    ladder: _Ladder, samples: Samples, row: int, width_per_ohm: float, median: bool
) -> tuple[Floats, Complexes, Floats, Floats]:
    """The widths worth trying; and by width and position, the mean, its error and the weight over data."""
    known = np.isfinite(samples.impedance_ohm[row])
    z = np.where(known, samples.impedance_ohm[row], 0)
    least = max(float((z[known] * np.exp(-1j * np.angle(z.sum()))).real.min()), 0)  # no mean is smaller
    rungs = ladder.between(width_per_ohm * least, width_per_ohm * np.abs(z[known]).max())
    widths, error = ladder.widths[rungs], np.where(known, samples.error_ohm[row], 0)
    terms = np.array([z.real, z.imag, known, error])
    real, imaginary, weight, correlated_error = ladder.sums(terms, ladder.hann[rungs])
    weight = np.maximum(weight, _NO_WEIGHT)
    means = _medians(samples.impedance_ohm[row], widths) if median else (real + 1j * imaginary) / weight
    variance = ladder.sums(np.where(known, samples.shared_variance_ohm2[row], 0), ladder.squared[rungs])
    # sqrt(sum(w^2 variance)) and sum(w error) are each an upper bound.
    return widths, means, np.minimum(np.sqrt(np.abs(variance)), np.abs(correlated_error)) / weight, weight


def _filter_row(
    ladder: _Ladder, samples: Samples, row: int, width_per_ohm: float, median: bool
) -> tuple[Complexes, Floats, Floats]:
    """At one frequency: the filtered impedance, its error, and the window's width in samples."""
    widths, means, errors, weights = _window_means(ladder, samples, row, width_per_ohm, median)
    known = np.isfinite(samples.impedance_ohm[row])
    sizes = np.abs(samples.impedance_ohm[row, known])
    start = int(np.searchsorted(widths, width_per_ohm * np.sort(sizes)[len(sizes) // 2]))
    below, part = _fixed_point(width_per_ohm * np.abs(means) - widths[:, None], start)
    at = np.arange(ladder.count)
    mean, error, weight = (
        table[below, at] * (1 - part) + table[below + 1, at] * part for table in (means, errors, weights)
    )
    width = width_per_ohm * np.abs(mean)
    fits = width <= 2 * np.minimum(at, at[::-1]) + 1
    kept = known & fits & (weight >= _LEAST_WEIGHT)
    width = np.where(known, np.where(fits, width, np.inf), np.nan)
    return np.where(kept, mean, np.nan), np.where(kept, error, np.nan), width


def _fixed_point(excess: Floats, start: int) -> tuple[Integers, Floats]:
    """The rung under the width that asks for itself, and how far it lies towards the next.

    Of several, this is the one that iteration reaches from the line's typical width. From a site's own
    width, a site shifted far down would keep its shift by asking for no window at all.
    """
    top, at = len(excess) - 1, np.arange(excess.shape[1])
    start, rungs, wider = min(start, top), np.arange(top + 1)[:, None], excess > 0
    upwards = np.where(~wider & (rungs > start), rungs, top).min(axis=0) - 1
    downwards = np.where(wider & (rungs < start), rungs, 0).max(axis=0)
    below = np.where(wider[start], upwards, downwards)
    low, high = excess[below, at], excess[below + 1, at]
    return below, np.where(low <= 0, 0, low / np.maximum(low - np.minimum(high, 0), _NO_SLOPE))


def _medians(impedance_ohm: Complexes, widths: Floats) -> Complexes:
    """Running medians of size and of phase. Their error is within 3% of that of a Hann mean as wide."""
    known = np.isfinite(impedance_ohm)
    parts = np.array([np.abs(impedance_ohm[known]), np.angle(impedance_ohm[known])])
    count, medians = parts.shape[1], np.zeros((len(widths), len(known)), complex)
    padded, at = np.hstack([parts[:, ::-1], parts, parts[:, ::-1]]), np.arange(count)
    for rung, half in enumerate(np.minimum(np.ceil(widths / 2) - 1, count).astype(int).tolist()):
        # A wide window's median changes slowly: it is taken at intervals, to keep the cost linear.
        taken = np.append(at[: -1 : max(half // _MEDIANS_PER_HALF, 1)], count - 1)
        windows = padded[:, count + taken[:, None] + np.arange(-half, half + 1)]
        size, phase = np.partition(windows, half)[..., half]
        medians[rung, known] = np.interp(at, taken, size * np.exp(1j * phase))
    return medians
