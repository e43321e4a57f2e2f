"""Which cells of a record, read in which way and at what scale, give what the display showed.

Each way is weighed by its marginal likelihood: display = scale * count + noise, with one scale for each
range. The noise is the capture's own flicker, the rounding of count and display, and an unknown drift between
looking and capturing. Scales are round numbers more often than not, which tells the reading from a channel
that merely follows it.
"""

import math
import statistics
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from fieldkit.acquire.teach.frames import Table
from fieldkit.acquire.teach.terms import Sample
from fieldkit.data.arrays import Floats
from fieldkit_drivers.record import Cells, Encoding, Value, step

_DRIFTS = (0.0, 0.004, 0.015)  # shares of the reading
_MOST_SIGMAS = 4.0
_UNSTEADY = 0.3  # a field whose noise is mostly over this share of the reading would fit anything
_LARGEST_COUNT = 1e10  # beyond 32 bits: some other bytes, read as a float
_ROWS = 12  # of each capture, to bound the time
_SCALE_TOLERANCE, _SURE = 0.012, 0.97  # a scale is known when it is this near with this probability
_LN_DECADE = math.log(10)
_UNROUND = 0.1  # the chance that a scale is no round number
# A field with a stranger's byte below it, or with no lower byte, fits almost as well as the true one.
_USUAL_STEPS, _UNUSUAL = (300, 70_000), 2.5  # in the largest reading; ln odds against any other number
_BINARY: tuple[Encoding, ...] = ("unsigned", "twos-complement", "offset", "bcd")


@dataclass(frozen=True, eq=False)
class Fit:
    value: Value
    magnitude: bool  # the sign is elsewhere in the record
    groups: tuple[Hashable, ...]  # of each sample: those of a group share a scale
    scales: dict[Hashable, float]
    vague: tuple[Hashable, ...]  # the groups whose scale is not yet known
    evidence: float  # ln odds against a field that has nothing to do with the display
    counts: Floats  # the median of each capture
    predicted_ms_m: Floats
    step_ms_m: Floats
    usual: bool  # it has about as many steps as meters have


@cache
def _round_scales() -> tuple[Floats, Floats]:
    """ln mantissas, and the chance of each. A converter's span over a power of two is round too."""
    chances = {1.0: 0.3, 2.0: 0.08, 2.5: 0.1, 5.0: 0.1, 7.5: 0.03, 1.25: 0.03, 4.0: 0.03, 3.0: 0.02}
    chances |= {1.5: 0.01, 6.0: 0.005, 6.25: 0.01, 8.0: 0.01}
    for power in range(1, 17):
        mantissa = round(10 ** (math.log10(2.0**-power) % 1), 12)
        chances.setdefault(mantissa, 0.006 if power <= 12 else 0.002)
    return np.log(list(chances)), np.array(list(chances.values()))


def values(table: Table) -> Iterator[Value]:
    """Every way of reading a number whose last digit is seen to change."""
    changing = [len(table.column(at)) > 1 for at in range(table.width)]
    if not table.length:
        yield from (Value(at) for at in range(table.width) if changing[at])
        return
    for at in range(table.length):
        for size in range(1, min(12, table.length - at) + 1):
            if size > 1 and changing[at + size - 1]:
                yield Value(at, size)
            for order in ("big", "little")[: 1 + (size > 1)] if size <= 4 else ():
                if size == 4 and any(changing[at : at + size]):
                    yield Value(at, size, "float", order)  # type: ignore[arg-type]
                if changing[at + size - 1 if order == "big" else at]:
                    full = 256**size - 1
                    # Flags or a sign may share the word, above the count or below it.
                    masks = [0, *(full >> spare for spare in (1, 2, 3, 4))]
                    masks += [full & ~15, full >> 1 & ~15] if size > 1 else []
                    lowest = table.column(at + size - 1 if order == "big" else at)
                    if size > 1 and len({int(byte) & 15 for byte in lowest}) == 1:
                        masks = masks[-2:]  # four bits that never change are flags
                    if size > 1 and len({int(byte) >> 4 for byte in lowest}) == 1:
                        masks = [mask for mask in masks if not mask or mask & 1]
                    yield from (Value(at, size, kind, order, m) for kind in _BINARY for m in masks)  # type: ignore[arg-type]


class Counts(NamedTuple):
    """What one way of reading gives for each capture."""

    value: Value
    median: Floats
    spread: Floats
    step: Floats


class _Capture(dict[Value, tuple[float, float, float] | None]):
    """The median, spread and step of each way of reading it, worked out once for the whole lesson."""

    def __init__(self, rows: Sequence[Cells]) -> None:
        self._rows = rows[:: max(1, len(rows) // _ROWS)]

    def __missing__(self, value: Value) -> tuple[float, float, float] | None:
        self[value], counts = None, []
        for row in self._rows:
            if (count := value.count(row)) is None or abs(count) > _LARGEST_COUNT:
                return None
            counts.append(count)
        mean = sum(counts) / len(counts)
        spread = math.dist(counts, [mean] * len(counts)) / math.sqrt(len(counts))
        lowest = value.at + value.size - 1 if value.order == "big" else value.at
        if (
            len(set(counts)) > 1
            and value.encoding != "float"
            and len(counts) > 5
            and len({row[lowest] for row in self._rows}) == 1
        ):
            return None  # a number flickers in its last digit, so this one ends in a stranger's byte
        self[value] = statistics.median(counts), spread, step(value, self._rows[0])
        return self[value]


_capture = lru_cache(maxsize=48)(_Capture)


def _readable(table: Table) -> Iterator[Counts]:
    captures = [_capture(tuple(rows)) for rows in table.rows]
    for value in values(table):
        found = list(takewhile(bool, (capture[value] for capture in captures)))
        if len(found) == len(captures):
            yield Counts(value, *np.array(found, float).T)


def fits(
    table: Table, samples: Sequence[Sample], groupings: Sequence[Sequence[Hashable] | None]
) -> list[Fit]:
    """The ways that explain the display, best first, by the first grouping that has any.

    A grouping of None stands for a meter that picks its own range.
    """
    shown = np.array([sample.shown_ms_m for sample in samples])
    digit = np.array([sample.digit_ms_m for sample in samples])
    readable = list(_readable(table))
    both_signs = bool(shown.min() < 0 < shown.max())
    for grouping in groupings:
        found = []
        for counts in readable:
            unsigned = counts.value.encoding in ("unsigned", "bcd", "text") and counts.median.min() >= 0
            magnitude = both_signs and unsigned
            target = np.abs(shown) if magnitude else shown
            groups = _own_ranges(counts, target) if grouping is None else tuple(grouping)
            if groups and (fit := _fit(counts, target, digit, groups, magnitude)):
                found.append(fit)
        if found := [fit for fit in found if fit.evidence > 0]:
            return sorted(found, key=lambda fit: -fit.evidence)
    return []


def _own_ranges(counts: Counts, shown: Floats) -> tuple[Hashable, ...]:
    """Samples grouped by their own scales. Ranges differ at least twofold, so 1.4 parts them."""
    if not (counts.median * shown).all():
        return ()
    ln_scales = np.log(np.abs(shown / counts.median))
    edges = np.sort(ln_scales)[1:][np.diff(np.sort(ln_scales)) > math.log(1.4)]
    return (
        tuple(np.searchsorted(edges, ln_scales, "right").tolist()) if 0 < len(edges) < len(shown) / 2 else ()
    )


def _fit(
    counts: Counts, shown: Floats, digit: Floats, groups: tuple[Hashable, ...], magnitude: bool
) -> Fit | None:
    members = {key: np.array([group == key for group in groups]) for key in dict.fromkeys(groups)}
    rough = np.empty(len(shown))
    for chosen in members.values():
        if not (power := counts.median[chosen] @ shown[chosen]):
            return None
        rough[chosen] = shown[chosen] @ shown[chosen] / power
    # A display may cut its last digit off, which takes more room than rounding it.
    variance = rough**2 * (1.3 * counts.spread**2 + counts.step**2 / 3) + digit**2 / 6
    if rough.min() < 0 < rough.max() or 2 * np.sum(variance > (_UNSTEADY * shown) ** 2) > len(shown):
        return None
    if (
        np.abs(rough * counts.median - shown) > 2 * _MOST_SIGMAS * np.sqrt(variance) + 0.1 * np.abs(shown)
    ).any():
        return None
    usual = bool(_USUAL_STEPS[0] < np.abs(counts.median / counts.step).max() < _USUAL_STEPS[1])
    found = []
    for drift in _DRIFTS:
        sigma = np.sqrt(variance + (drift * shown) ** 2)
        parts = {key: _scale(counts.median[at], shown[at], sigma[at]) for key, at in members.items()}
        scale = np.array([parts[group][0] for group in groups])
        misses = (scale * counts.median - shown) / sigma
        if np.abs(misses).max() < _MOST_SIGMAS and np.mean(misses**2) < _MOST_SIGMAS:
            # By chance, a value would lie anywhere within about its own size.
            chance = np.log((np.abs(shown) + digit) / sigma).sum()
            evidence = float(chance + sum(part[1] for part in parts.values()))
            evidence -= _UNUSUAL * (not usual)
            vague = tuple(key for key, part in parts.items() if not part[2])
            scales = {key: part[0] for key, part in parts.items()}
            steps = np.abs(scale) * counts.step
            found.append(
                Fit(
                    counts.value,
                    magnitude,
                    groups,
                    scales,
                    vague,
                    evidence,
                    counts.median,
                    scale * counts.median,
                    steps,
                    usual,
                )
            )
    return max(found, key=lambda fit: fit.evidence, default=None)


def _scale(counts: Floats, shown: Floats, sigma: Floats) -> tuple[float, float, bool]:
    """The likeliest scale, ln of the likelihood summed over all scales, and whether it is known."""
    power = float(np.sum((counts / sigma) ** 2))
    best = float(np.sum(counts * shown / sigma**2)) / power or math.ulp(1)
    error = 1 / math.sqrt(power) / abs(best)  # as a share
    ln_mantissas, chances = _round_scales()
    away = (ln_mantissas - math.log(abs(best)) + _LN_DECADE / 2) % _LN_DECADE - _LN_DECADE / 2
    weights = chances * np.exp(-np.minimum((away / error) ** 2 / 2, 500))
    unround = _UNROUND * min(1.0, error * math.sqrt(2 * math.pi) / _LN_DECADE)
    chosen = float(away[weights.argmax()]) if weights.max() > unround else 0.0
    within = sum(math.erf((_SCALE_TOLERANCE + side * chosen) / error / math.sqrt(2)) for side in (1, -1)) / 2
    total = float(weights.sum()) + unround
    near = weights[np.abs(away - chosen) < _SCALE_TOLERANCE].sum() + unround * within
    misfit = float(np.sum(((best * counts - shown) / sigma) ** 2))
    scale = float(f"{best * math.exp(chosen):.{9 if weights.max() > unround else 5}g}")
    return scale, math.log(total) - misfit / 2, bool(near > _SURE * total)


def agree(one: Fit, other: Fit) -> bool:
    """Whether two ways gave the same values, as far as the coarser can tell."""
    size = np.abs(one.predicted_ms_m)
    room = 1.5 * np.maximum(one.step_ms_m, other.step_ms_m) + _SCALE_TOLERANCE / 2 * size
    return bool((np.abs(size - np.abs(other.predicted_ms_m)) <= room).all())


def same_field(one: Fit, other: Fit) -> bool:
    """Whether two ways read the same number, one perhaps with more bytes at either end."""
    size = np.abs(one.predicted_ms_m)
    room = 1.5 * np.maximum(one.step_ms_m, other.step_ms_m) + 4 * _SCALE_TOLERANCE * size
    near = (np.abs(size - np.abs(other.predicted_ms_m)) <= room).all()
    is_decimal = {fit.value.encoding in ("bcd", "text") for fit in (one, other)}  # BCD looks much like binary
    return bool(near and len(is_decimal) == 1 and bits_of(one.value).keys() & bits_of(other.value).keys())


def bits_of(value: Value) -> dict[int, int]:
    """The bits of each cell that the count takes."""
    masks = (value.mask or 256**value.size - 1).to_bytes(value.size, value.order)
    return dict(enumerate(masks, value.at))
