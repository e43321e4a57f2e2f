"""What no plane wave over the ground can give. Each rule judges one component, at falling frequencies."""

from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Mask
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.data.profile import Limits
from fieldkit.qc.mt.repeats import Reasons

NEAR_FIELD, IMPOSSIBLE_PHASE, SPIKE = "near field", "impossible phase", "impossible slope"
_SIGMAS = 3.0
_ZIGZAG_DEG = 30.0
# Slopes of ln rho_a against ln period. A near field reaches 1, after a decade or so at about 0.4.
STEEP, GENTLE = 0.5, 0.25
_CLEAR = 0.4  # in ln rho_a: more than noise
_SPARED_DECADES = 1.0  # a survey is laid out so that its highest frequencies are in the far field


@dataclass(eq=False)
class ComponentCuts:
    """One component, and what is cut from it so far."""

    name: str
    frequency_hz: Floats
    impedance_ohm: Complexes
    error_ohm: Floats
    coherence: Floats
    cut: Reasons

    def __post_init__(self) -> None:
        self.present: Mask = np.isfinite(self.impedance_ohm)
        self.rho_ohm_m = apparent_resistivity_ohm_m(self.impedance_ohm, self.frequency_hz)
        self.phase_deg: Floats = np.angle(self.impedance_ohm, deg=True)
        self.relative_error: Floats = self.error_ohm / np.abs(self.impedance_ohm)  # and of phase, in radians
        self.bad_phase: Mask = np.zeros(len(self.cut), bool)
        self.near: Mask = np.zeros(len(self.cut), bool)
        self.steep: Mask = np.zeros(len(self.cut), bool)

    @property
    def usable(self) -> Mask:
        return np.asarray(self.present & (self.cut == ""))


def middle(values: Floats) -> float:
    """The median of a short array, without numpy's overhead."""
    ordered = sorted(values.tolist())
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def near_field(trace: ComponentCuts, limits: Limits, slope: float) -> Mask:
    """The climb of rho_a, at low phase, that runs on to the lowest frequency."""
    rows, none = np.flatnonzero(trace.usable)[::-1], np.zeros(len(trace.cut), bool)
    if len(rows) < 4:
        return none
    level = np.log(trace.rho_ohm_m[rows]) + slope * np.log(trace.frequency_hz[rows])
    level[1:-1] = np.sort([level[:-2], level[1:-1], level[2:]], axis=0)[1]
    level[0] = max(level[0], level[1])  # the lowest frequency is the noisiest
    risen = np.flatnonzero(level > np.minimum.accumulate(level) + _CLEAR)
    onset = int(np.argmin(level[: risen[0] if len(risen) else None]))
    if onset < 2 or level[:onset].max() - level[onset] < _CLEAR:
        return none
    phase_deg = trace.phase_deg[rows[:onset]]
    plane_wave = (phase_deg > limits.near_field_deg) & (phase_deg < 90)
    last_hz = min(trace.frequency_hz[rows[onset]], trace.frequency_hz[rows[-1]] / 10**_SPARED_DECADES)
    return trace.usable & (trace.frequency_hz < last_hz) if plane_wave.mean() < 0.75 else none


def cut_phases(trace: ComponentCuts, limits: Limits, *, spare_rho: bool) -> None:
    """A phase outside its quadrant takes its rho_a with it, unless the phases as a whole are at fault."""
    usable = trace.usable
    outside_deg = np.where(usable, np.abs(trace.phase_deg - 45) - 45, 0)
    trace.bad_phase = outside_deg > limits.phase_margin_deg
    doubtful = outside_deg > 0 if spare_rho else trace.bad_phase
    if doubtful.sum() > 0.5 * usable.sum() or (spare_rho and _erratic(trace)):
        trace.bad_phase = usable
    elif not spare_rho:
        trace.cut[trace.bad_phase] = IMPOSSIBLE_PHASE


def _erratic(trace: ComponentCuts) -> bool:
    """Whether the phase zigzags from one frequency to the next, as no ground makes it within an octave."""
    frequency_hz, phase_deg = trace.frequency_hz[trace.usable], trace.phase_deg[trace.usable]
    bends_deg = np.abs(np.diff(phase_deg, 2))[frequency_hz[:-2] < 5 * frequency_hz[2:]]
    return len(bends_deg) >= 2 and middle(bends_deg) > _ZIGZAG_DEG


def cut_spikes(trace: ComponentCuts, limits: Limits) -> None:
    """Over layers rho_a changes no faster than the frequency. Only lone spikes are cut."""
    rows = np.flatnonzero(trace.usable)
    change, allowed = np.diff(np.log(trace.rho_ohm_m[rows])), -np.diff(np.log(trace.frequency_hz[rows]))
    error = np.fmax(2 * trace.relative_error[rows], limits.error_floor)
    steep = np.sign(change) * (np.abs(change) > allowed + _SIGMAS * np.hypot(error[1:], error[:-1]))
    trace.steep[rows[1:]] = steep != 0
    spike = steep[1:] * steep[:-1] < 0
    # A good point between two spikes looks like one too, but agrees with those beyond them.
    spike[1:-1] &= ~(spike[:-2] & spike[2:])
    trace.cut[rows[1:-1][spike]] = SPIKE


def with_sound_phases(trace: ComponentCuts) -> Complexes:
    """Lend a rho_a without a phase that of its neighbours: in a mean along a line, wild phases cancel."""
    lacking, sound = trace.usable & trace.bad_phase, trace.usable & ~trace.bad_phase
    if not lacking.any():
        return trace.impedance_ohm
    log_period = -np.log(trace.frequency_hz)
    phase_deg = np.interp(log_period, log_period[sound], trace.phase_deg[sound]) if sound.any() else 45.0
    return np.where(
        lacking, np.abs(trace.impedance_ohm) * np.exp(1j * np.radians(phase_deg)), trace.impedance_ohm
    )
