"""What each setting means, in a line, with its unit. A fraction is a share of 1."""

from typing import NamedTuple


class Help(NamedTuple):
    unit: str
    meaning: str


_LINES = """
baud | bits/s | The speed of the meter's port
data_bits | | Of the meter's port
parity | | Of the meter's port
stop_bits | | Of the meter's port
handshake | | What the meter's port waits for before it sends
gps_baud | bits/s | The speed of the GPS port
silence_s | s | With no byte for this long, the meter counts as silent
separation_m | m | The coil separations, from coil 1
frequency_hz | Hz | One frequency, or one for each separation
mode | | The coils' orientation, where the readings do not give it
coil_modes | | The mode of each separation, for fixed receivers
height_m | m | Of the coils above the ground
array | | The electrode array
loop_m | m | The side of a square TEM loop, or the two of a rectangle
turns | | Of the TEM loop
receiver | | Where the TEM receiver is
offset_m | m | X and Y of an offset receiver, from the loop's centre
coil_area_m2 | m² | The TEM receiver's effective area
low_pass_hz | Hz | The TEM receiver's filters
base_frequency_hz | Hz | The TEM repetition rate
ramp_on_s | s | How long the TEM current takes to rise
ramp_off_s | s | How long the TEM current takes to fall
time_zero | | Where a TEM file's gate times count from
encoding | | The code page of a text file, such as cp850
decimal | | The decimal mark, where a number leaves it open
hv_means | | What H and V name in headings such as H10
columns | | What unusual headings mean, as yours:known or #1:known
spacing_m | m | The true spacing of a line's electrodes or sites
epsg | EPSG code | The coordinate system of eastings and northings
stratagem | | Which of a Stratagem site's two files is used
apply_offsets | | Add an EM38 logger's zero offsets before inverting
style | | Whether the crew stops at stations, or walks
first_station_m | m | Where a new line starts
station_step_m | m | From one station to the next. With 0, they are numbered
records_per_station | records | How many make one station of a walk
spacings_m | m | The values of AB/2, or of Wenner's a, that are offered
dipole_m | m | The electrode spacing in the plan of a line
electrodes | | How many the plan of a line has
levels | | How many the plan of a line has
plan | | The path of your own list of spreads
backup_minutes | min | Between timed backups
gps_max_age_s | s | An older GPS fix places no station
target_depth_m | m | How deep the survey must see
target_error | fraction | The error that a stacked reading must reach
target | | What must show at the target depth
error_floor | fraction | The least error of a reading in an inversion
stack_min | readings | The fewest in a stack
stack_max | readings | The most in a stack
stack_target | fraction | The error at which a stack stops
stack_warn | fraction | A stack's error that gives a warning
stack_fail | fraction | A stack's error that fails it
spike_sigmas | deviations | How far from the rest a spike lies
noise_ms_m | mS/m | Conductivities that differ by less count as equal
drift | fraction | The change at the base that counts as drift
drift_ms_m | mS/m | The least change that counts as drift
calibration | | For each coil setting, HCP 10 m:GAIN:OFFSET
induction_loss | fraction | How far a reading may understate its ground unflagged
mn_step | fraction | The step at a change of MN that is flagged
outlier_sigmas | deviations | How far an outlier misses the model
signal_to_noise | times | A TEM gate under this many times its noise is cut
repeatability | fraction | The slow drift of a TEM gate, which no stack removes
sweep_spikes | fraction | With spikes in more of its gates, a sweep is set aside
clip_flatness | fraction | Early gates that differ by less, then plunge, are clipped
sign_gates | gates | How long a change of sign must hold to be believed
overlap_step | fraction | The step between TEM rates or moments that is flagged
ip_distortion | fraction | A smooth model takes only gates that IP changes by less
end_gates | fraction | The most of a channel that is cut because no earth fits it
reciprocal_warn | fraction | The difference between reciprocals that gives a warning
reciprocal_fail | fraction | The difference between reciprocals that fails them
reciprocal_mv_v | mV/V | Chargeabilities that differ by less agree
reciprocal_ip | fraction | So do chargeabilities within this share of their mean
contact_warn_ohm | Ω | The contact resistance that gives a warning
contact_poor_ohm | Ω | The contact resistance that fails a reading
contact_open_ohm | Ω | The contact resistance of an open circuit
weak_signal_mv | mV | A voltage under this is weak
decay_rise | fraction | How far an IP decay may climb, of all that it falls
electrode_step | fraction | An electrode whose readings stray by less is never blamed
electrode_contrast | times | How far a bad electrode's factor must stand out
electrode_scatter | times | How much more a bad electrode's readings must scatter
coherence_warn | fraction | The MT coherence that gives a warning
coherence_fail | fraction | The MT coherence that counts as failed
coherence_cut | fraction | Under this MT coherence, a value is cut
phase_margin_deg | degrees | How far outside 0 to 90 an MT phase may lie
near_field | | Whether a controlled source's near field is cut
near_field_deg | degrees | A near field has lower phases
static_ratio | times | The gap between parallel xy and yx curves that is flagged
repeat_step | fraction | The difference between two visits to an MT site that is flagged
component | | The MT component that is inverted or filtered
emap_c | Bostick depths | The width of the EMAP window
emap_median | | EMAP takes the median, and not the mean
emap_decades | decades | Between the two periods of an EMAP depth
line_azimuth_deg | degrees | The line's direction, where positions do not give it
strike_length_m | m | How long bodies are across the line. Empty is endless
one_signed | | Force such a body's anomaly to one sign
cell_deviation | fraction | Average each cell of that image until it is this certain
mt_mode | | The mode of a 2D MT inversion
mt_start | | What a 2D MT inversion starts from
physics | | A resistivity section's: full, with topography, or the fast image
blocky | | A section has sharp edges, and not smooth ones
known_ohm_m | | Known resistivities in a section, each as LEFT:RIGHT:TOP:BOTTOM:OHM_M
interface_m | | A known interface in a section: one depth, or X:DEPTH for each place
"""
HELP = {
    key.strip(): Help(unit.strip(), meaning.strip())
    for key, unit, meaning in (line.split("|") for line in _LINES.strip().splitlines())
}
