"""A profile: everything about a set-up that the instrument or its files do not say.

Keys are unique across sections, so that `--set baud=4800` needs no section name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from fieldkit.data.known_ground import interface_of, known_boxes

Positive = Annotated[float, "positive"]
NonNegative = Annotated[float, "not negative"]
Fraction = Annotated[float, "fraction"]
Count = Annotated[int, "positive"]
Target = Literal["conductor", "resistor", "either"]


@dataclass(frozen=True)
class Port:
    baud: Count = 9600
    data_bits: Literal[7, 8] = 8
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1
    handshake: Literal["none", "dtr-dsr", "rts-cts"] = "none"
    gps_baud: Count = 9600
    silence_s: Positive = 3.0  # with no byte for this long, a streaming meter counts as silent


@dataclass(frozen=True)
class Layout:
    """Geometry, used only where a source leaves it out."""

    separation_m: tuple[Positive, ...] = ()
    frequency_hz: tuple[Positive, ...] = ()  # one for all separations, or one for each
    mode: Literal["HCP", "VCP", "PRP"] | None = None
    coil_modes: tuple[Literal["HCP", "VCP", "PRP"], ...] = ()  # of fixed receivers: one for each separation
    height_m: NonNegative | None = None
    array: Literal["schlumberger", "wenner", "dipole-dipole", "pole-dipole", "focused"] | None = None
    loop_m: tuple[Positive, ...] = ()  # one side of a square, or two of a rectangle
    turns: Positive | None = None
    receiver: Literal["central", "offset", "single"] | None = None
    offset_m: tuple[float, ...] = ()
    coil_area_m2: Positive | None = None
    low_pass_hz: tuple[Positive, ...] = ()
    base_frequency_hz: Positive | None = None
    ramp_on_s: NonNegative | None = None
    ramp_off_s: NonNegative | None = None
    time_zero: Literal["ramp_start", "ramp_end"] | None = None

    def __post_init__(self) -> None:
        if self.coil_modes and len(self.coil_modes) != len(self.separation_m):
            raise ValueError("coil_modes needs one mode for each of separation_m")

    def fixed_modes(self, separation_m: float | None) -> list[str]:
        """The modes of the fixed receivers at a separation. There are none if the crew turns the coils."""
        pairs = zip(self.separation_m, self.coil_modes, strict=False)
        return [mode for each_m, mode in pairs if each_m == separation_m]

    def modes_at(self, separation_m: float) -> list[str]:
        """The modes that a full station has at a separation."""
        return self.fixed_modes(separation_m) or ([self.mode] if self.mode else ["VCP", "HCP"])


@dataclass(frozen=True)
class Files:
    """Settles what a file leaves ambiguous."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    hv_means: Literal["dipoles", "coils"] | None = None  # what H and V name in a heading such as H10
    columns: tuple[str, ...] = ()  # "heading in the file:heading that fieldkit knows"
    spacing_m: Positive | None = None  # the true spacing of a resistivity line's electrodes
    epsg: Count | None = None  # the coordinate system of eastings and northings
    stratagem: Literal["z", "x"] = "z"  # which to use, where a folder holds both files of a site
    apply_offsets: bool = False  # add an EM38 logger's zero offsets before inverting


@dataclass(frozen=True)
class Work:
    style: Literal["stations", "walk"] = "stations"
    first_station_m: float = 0.0
    station_step_m: float = 10.0
    records_per_station: Count = 10  # when walking
    spacings_m: tuple[Positive, ...] = ()  # AB/2, or Wenner's a, offered in turn
    dipole_m: Positive = 5.0
    electrodes: Annotated[int, "few"] = 24
    levels: Count = 6
    plan: str | None = None  # the path of the crew's own list of spreads
    backup_minutes: Positive = 5.0
    gps_max_age_s: Positive = 3.0


@dataclass(frozen=True)
class Limits:
    error_floor: Fraction = 0.03
    stack_min: Count = 10
    stack_max: Count = 200
    stack_target: Fraction = 0.01
    stack_warn: Fraction = 0.02
    stack_fail: Fraction = 0.05
    spike_sigmas: Positive = 4.0
    noise_ms_m: Positive = 0.1  # conductivities that differ by less are as good as equal
    drift: Fraction = 0.05
    drift_ms_m: Positive = 1.0
    calibration: tuple[str, ...] = ()  # for each coil setting, "HCP 10 m:GAIN:OFFSET", in mS/m
    induction_loss: Fraction = 0.3  # flag when a reading understates its half-space by more
    mn_step: Fraction = 0.1
    outlier_sigmas: Positive = 3.5
    signal_to_noise: Positive = 3.0  # a TEM gate under this many times its noise is cut
    repeatability: NonNegative = 0.003  # of a TEM gate: slow drift, which no stack shows or removes
    sweep_spikes: Fraction = 0.25  # a sweep with spikes in more of its gates is set aside whole
    clip_flatness: Fraction = 0.1  # early gates that differ by less, then plunge, are clipped
    sign_gates: Count = 3  # a sign must hold for this many gates, above the noise, to be believed
    overlap_step: Fraction = 0.1  # between rates or moments
    ip_distortion: Fraction = 0.1  # a smooth model takes only gates that IP changes by less
    end_gates: Fraction = 0.25  # at most this share of a channel is cut because no earth fits it
    reciprocal_warn: Fraction = 0.05  # difference over mean
    reciprocal_fail: Fraction = 0.1
    reciprocal_mv_v: Positive = 2.0  # chargeabilities that differ by less agree
    reciprocal_ip: Fraction = 0.25  # and so do those within this share of their mean
    contact_warn_ohm: Positive = 5e3
    contact_poor_ohm: Positive = 20e3
    contact_open_ohm: Positive = 300e3
    weak_signal_mv: Positive = 0.1
    decay_rise: Fraction = 0.3  # an IP decay may climb by this share of all that it falls
    electrode_step: Fraction = 0.1  # an electrode whose readings stray by less is never blamed
    electrode_contrast: Positive = 3.5  # how far a steady factor must stand out from the other electrodes
    electrode_scatter: Positive = 2.0  # its readings must scatter this many times more than those beside them
    coherence_warn: Fraction = 0.85  # of MT; not squared
    coherence_fail: Fraction = 0.7
    coherence_cut: Fraction = 0.3  # above it, low coherence only widens the error
    phase_margin_deg: NonNegative = 10.0  # how far outside 0 to 90 degrees an MT phase may lie
    near_field: Literal["auto", "cut", "keep"] = "auto"  # auto cuts it where the file names a transmitter
    near_field_deg: Positive = 30.0  # a controlled source's near field has lower phases
    static_ratio: Positive = 1.5  # between parallel xy and yx curves
    repeat_step: Fraction = 0.2  # between the rho_a of two occupations of a site


@dataclass(frozen=True)
class Imaging:
    component: Literal["xy", "yx", "det"] | None = None  # of MT. By default det in 1D, and xy for EMAP.
    emap_c: tuple[Positive, ...] = (2.5,)  # window over Bostick depth: one, or from high frequency to low
    emap_median: bool = False
    emap_decades: Positive = 1.0  # between the two periods of a depth estimate
    line_azimuth_deg: float | None = None  # where the sites' positions do not give it
    strike_length_m: Positive | None = None  # of bodies across the line. None: they go on for ever.
    one_signed: bool = False  # a second pass, which forces such a body's anomaly to one sign
    cell_deviation: Fraction | None = None  # average each of its cells until it is this certain
    mt_mode: Literal["tm", "te", "both", "det"] | None = None  # of a 2D inversion
    mt_start: Literal["half-space", "emap"] = "half-space"
    physics: Literal["full", "fast"] | None = (
        None  # of a resistivity line. By default full, within its limits.
    )
    blocky: bool = False
    known_ohm_m: tuple[str, ...] = ()  # LEFT:RIGHT:TOP:BOTTOM:OHM_M
    interface_m: tuple[str, ...] = ()  # X:DEPTH, or one depth

    def __post_init__(self) -> None:
        known_boxes(self.known_ohm_m)
        interface_of(self.interface_m)


@dataclass(frozen=True)
class Goal:
    target_depth_m: Positive | None = None
    target_error: Fraction = 0.03  # of a stacked reading
    target: Target = "either"  # what must show at the target depth


@dataclass(frozen=True)
class Profile:
    name: str = ""
    title: str = ""
    method: str = ""
    driver: str = ""  # none: typed entry and files only
    evidence: Literal["documented", "provisional", "files", "typed"] = "typed"
    evidence_note: str = ""
    decoder: Mapping[str, Any] = field(default_factory=dict, hash=False)  # the driver's own settings
    port: Port = Port()
    layout: Layout = Layout()
    files: Files = Files()
    work: Work = Work()
    goal: Goal = Goal()
    qc: Limits = Limits()
    imaging: Imaging = Imaging()
