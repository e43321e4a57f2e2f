"""What the crew should know about a site: one sentence for each kind of trouble."""

from collections.abc import Iterator, Sequence

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.curve import NOT_LAYERED, REJECTED, Severity
from fieldkit.data.profile import Limits
from fieldkit.qc.mt.cuts import NEAR_FIELD, SPIKE, ComponentCuts, middle
from fieldkit.qc.mt.dimensionality import PhaseTensor
from fieldkit.qc.mt.occupation import Occupation
from fieldkit.qc.mt.repeats import LOW_COHERENCE, StackedSite
from fieldkit.qc.mt.site import DIAGONAL

Findings = Iterator[tuple[str, Severity, str]]  # code, severity and text

_DEAD_BANDS_HZ = ((1000.0, 5000.0), (0.1, 5.0))
_POOR_ERROR = 0.1  # of the impedance
_SAME_PHASE_DEG = 8.0
_FEWEST_PARTED = 5  # frequencies in a row
_LOWEST_RADIO_HZ = 1e4  # where naval transmitters begin
_HIGHEST_HARMONIC = 41  # higher ones are too weak to matter
_HALF_A_BAND = 0.15  # in ln frequency


def _span(frequency_hz: Floats) -> str:
    low, high = (f"{float(f'{value:.3g}'):g}" for value in (frequency_hz.min(), frequency_hz.max()))
    return f"{low} Hz" if low == high else f"{low} to {high} Hz"


def _where(traces: Sequence[ComponentCuts], masks: Sequence[Mask]) -> str:
    return " and ".join(
        f"{mask.sum()} of {trace.present.sum()} {trace.name} values ({_span(trace.frequency_hz[mask])})"
        for trace, mask in zip(traces, masks, strict=True)
        if mask.any()
    )


def _severity(traces: Sequence[ComponentCuts], masks: Sequence[Mask]) -> Severity:
    few = sum(mask.sum() for mask in masks) <= 0.1 * sum(trace.present.sum() for trace in traces)
    return "note" if few else "warn"


def coherence(traces: Sequence[ComponentCuts], occupations: Sequence[Occupation], limits: Limits) -> Findings:
    low = [
        (trace.coherence < limits.coherence_warn) & (trace.cut != REJECTED) & trace.present
        for trace in traces
    ]
    if not (where := _where(traces, low)):
        return
    failed = sum(
        (mask & (t.coherence < limits.coherence_fail)).sum() for t, mask in zip(traces, low, strict=True)
    )
    cut = sum((trace.cut == LOW_COHERENCE).sum() for trace in traces)
    text = f"Coherence (not squared) is under {limits.coherence_warn:g} in {where}"
    text += f"; {failed} under {limits.coherence_fail:g}, {cut} cut." if failed or cut else "."
    if windows := [each.windows for each in occupations if each.windows is not None and len(each.windows)]:
        text += f" Bands hold {min(map(np.min, windows)):.0f} to {max(map(np.max, windows)):.0f} windows."
    most = failed > 0.5 * sum(trace.present.sum() for trace in traces)
    remedy = " Check the electrodes, and record for longer." if most else ""
    yield "low_coherence", "fail" if most else _severity(traces, low), text + remedy


def dead_bands(traces: Sequence[ComponentCuts], limits: Limits) -> Findings:
    """Natural signal is weak in two bands. Flag one that is clearly worse than the rest of the sounding."""
    frequency_hz = traces[0].frequency_hz
    poor = np.mean(
        [
            (~trace.usable & (trace.cut != REJECTED))
            | (trace.coherence < limits.coherence_fail)
            | (trace.relative_error > _POOR_ERROR)
            for trace in traces
        ],
        axis=0,
    )
    for low, high in _DEAD_BANDS_HZ:
        inside = (frequency_hz >= low) & (frequency_hz <= high)
        spanned = frequency_hz[0] > high and frequency_hz[-1] < low
        expected = np.log(high / low) / middle(-np.diff(np.log(frequency_hz))) if spanned else 0
        absent = inside.sum() < 0.5 * expected - 0.5
        if absent or (
            2 <= inside.sum() < len(inside) and poor[inside].mean() >= max(0.5, 2 * poor[~inside].mean())
        ):
            state = "missing" if absent else "poor"
            text = f"Data are {state} in the dead band, {low:g} to {high:g} Hz, where natural signal is weak."
            yield "dead_band", "warn", f"{text} Record for longer, or at another time of day."


def shapes(traces: Sequence[ComponentCuts]) -> Findings:
    if where := _where(traces, [trace.cut == NEAR_FIELD for trace in traces]):
        text = f"The transmitter's near field: rho_a climbs at low phase in {where}, which are cut."
        yield "near_field", "warn", f"{text} To see deeper, move the transmitter further away."
    elif where := _where(traces, [trace.near for trace in traces]):
        text = f"rho_a climbs at low phase in {where}: a resistive basement, or a transmitter's near field."
        yield "near_field", "note", f"{text} If there was a transmitter, use --set near_field=cut."
    bad = [trace.bad_phase for trace in traces]
    if where := _where(traces, bad):
        spared = any((trace.bad_phase & trace.usable).any() for trace in traces)
        kept = ", and rho_a is kept" if spared else ""
        text = f"Phases zigzag or leave 0 to 90°: those of {where} are cut{kept}."
        yield "impossible_phase", _severity(traces, bad), f"{text} Suspect noise, or strongly 3D ground."
    steep = [trace.steep for trace in traces]
    if where := _where(traces, steep):
        spikes = sum((trace.cut == SPIKE).sum() for trace in traces)
        text = f"rho_a changes faster than any layered earth allows at {where}"
        yield (
            "impossible_slope",
            _severity(traces, steep),
            text + (f"; lone spikes cut: {spikes}." if spikes else "."),
        )


def polarity(occupations: Sequence[Occupation]) -> Findings:
    names: dict[str, None] = {}
    for each in occupations:
        flipped = [column.any() for column in each.reversed.T]
        # Sources without a diagonal commonly fold yx into the first quadrant.
        folded = not flipped[0] and np.isnan(each.impedance_ohm[:, DIAGONAL]).all()
        names |= {name: None for name, flip in zip(("xy", "yx"), flipped, strict=True) if flip and not folded}
    if names:
        text = (
            f"Reversed polarity in {' and '.join(sorted(names))}: a dipole or a coil is the wrong way round."
        )
        yield "reversed_polarity", "note", f"{text} The sign is corrected."
    if any(each.conjugated for each in occupations):
        yield (
            "conjugate",
            "note",
            "Phases are negative, as in the opposite time convention. They are corrected.",
        )


def static_shift(xy: ComponentCuts, yx: ComponentCuts, limits: Limits) -> Findings:
    """Curves that run parallel with the same phase, in the highest decade that both have."""
    rows = np.flatnonzero(xy.usable & yx.usable & ~xy.bad_phase & ~yx.bad_phase)
    if len(rows) < 3:
        return
    rows = rows[: max(3, np.count_nonzero(xy.frequency_hz[rows] >= xy.frequency_hz[rows[0]] / 10))]
    gap = np.log(xy.rho_ohm_m[rows] / yx.rho_ohm_m[rows])
    shift = middle(gap)
    parallel = middle(np.abs(gap - shift)) < abs(shift) / 3
    same_phase = abs(middle(xy.phase_deg[rows] - yx.phase_deg[rows])) < _SAME_PHASE_DEG
    if abs(shift) > np.log(limits.static_ratio) and parallel and same_phase:
        high, low = ("xy", "yx") if shift > 0 else ("yx", "xy")
        text = f"Likely static shift: {high} is {np.exp(abs(shift)):.1f} times {low}, with the same phase."
        yield (
            "static_shift",
            "warn",
            f"{text} A 1D model's depths are in doubt; EMAP along the line corrects it.",
        )


def not_layered(xy: ComponentCuts, yx: ComponentCuts, tensor: PhaseTensor) -> Findings:
    """Over layers the two phases are equal, whatever the static shift. Noise would not part them one way."""
    rows = np.flatnonzero(xy.usable & yx.usable & ~xy.bad_phase & ~yx.bad_phase)
    gap_deg = (xy.phase_deg - yx.phase_deg)[rows]
    error_deg = np.degrees(np.nan_to_num(np.hypot(xy.relative_error, yx.relative_error)))[rows]
    parted = _longest_run(np.sign(gap_deg) * (np.abs(gap_deg) > np.maximum(_SAME_PHASE_DEG, 2 * error_deg)))
    skewed = _longest_run(np.sign(tensor.skew_deg) * tensor.is_3d)
    oval = _longest_run((tensor.split_deg > _SAME_PHASE_DEG + 2 * tensor.split_error_deg).astype(float))
    if skewed.size:
        size = f"{middle(np.abs(tensor.skew_deg[skewed])):.0f}° at {_span(tensor.frequency_hz[skewed])}"
        yield NOT_LAYERED, "note", f"The ground is not layered, but 3D: the phase tensor's skew is {size}."
    elif parted.size:
        size = f"{middle(np.abs(gap_deg[parted])):.0f}° at {_span(xy.frequency_hz[rows][parted])}"
        yield NOT_LAYERED, "note", f"The ground is not layered: the phases of xy and yx part by about {size}."
    elif oval.size:  # the strike lies between the dipoles
        size = f"{middle(tensor.split_deg[oval]):.0f}° at {_span(tensor.frequency_hz[oval])}"
        yield NOT_LAYERED, "note", f"The ground is not layered: the phase changes with direction, by {size}."


def _longest_run(side: Floats) -> Integers:
    """The rows of the longest run on one side of zero, if that is too long for chance."""
    if np.count_nonzero(side) < _FEWEST_PARTED:
        return np.arange(0)
    runs = np.split(np.arange(len(side)), np.flatnonzero(np.diff(side)) + 1)
    return max(
        (run for run in runs if len(run) >= _FEWEST_PARTED and side[run[0]]), key=len, default=np.arange(0)
    )


def interference(frequency_hz: float) -> str:
    """What is broadcast at this frequency, if anything is."""
    if frequency_hz > _LOWEST_RADIO_HZ:
        return "a radio transmitter"
    harmonics_hz = np.outer([50, 60], np.arange(1, _HIGHEST_HARMONIC + 1, 2))
    return "a mains harmonic" * bool(np.abs(np.log(harmonics_hz / frequency_hz)).min() < _HALF_A_BAND)


def repeats(stacked: StackedSite, limits: Limits) -> Findings:
    typical = {
        name: np.expm1(middle(spread[np.isfinite(spread)]))
        for name, spread in zip(("xy", "yx"), stacked.spread.T, strict=True)
        if np.isfinite(spread).any()
    }
    if not typical:
        return
    sizes = " and ".join(f"{share:.0%} in {name}" for name, share in typical.items())
    if max(typical.values()) > limits.repeat_step:
        text = f"Repeats disagree: rho_a typically differs by {sizes}. A model must fit both."
        yield "repeats_disagree", "warn", f"{text} Reject the worse one, or measure again."
    else:
        yield "repeats", "note", f"Repeats are stacked: rho_a typically agrees to {sizes}."
