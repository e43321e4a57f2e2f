"""Layouts of conductivity meters."""

from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import EM34_FREQUENCY_HZ, FdemReading
from fieldkit.data.profile import Layout
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.planning.layout import PlannedSite, TrialLayout, listed


def designs(site: PlannedSite) -> list[TrialLayout]:
    """Only the whole set: it is quickly read, and layers need every one of so few data."""
    layout = site.profile.layout
    pairs, height_m = _pairs(layout), layout.height_m or 0.0
    coils = [Coils(*pair, mode, height_m) for pair in pairs for mode in layout.modes_at(pair[0])]
    modes = dict.fromkeys(pair.mode for pair in coils)
    rows = [each._asdict() for each in coils]
    values = Conductivity(coils)(site.earth).values.tolist()
    readings = [FdemReading(sigma_a_ms_m=value, **row) for row, value in zip(rows, values, strict=True)]
    text = f"coils {listed([pair[0] for pair in pairs])} m apart, {' and '.join(modes)}"
    return [TrialLayout(text, rows, readings)]


def _pairs(layout: Layout) -> list[tuple[float, float]]:
    """Each separation with its frequency."""
    separations_m, frequencies_hz = layout.separation_m, layout.frequency_hz
    if frequencies_hz == tuple(EM34_FREQUENCY_HZ.values()) and set(separations_m) <= set(EM34_FREQUENCY_HZ):
        frequencies_hz = tuple(EM34_FREQUENCY_HZ[each] for each in separations_m)
    elif len(frequencies_hz) == 1:
        frequencies_hz *= len(separations_m)
    if not separations_m or len(frequencies_hz) != len(separations_m):
        remedy = "Add --set separation_m=... and --set frequency_hz=..., one for all or one for each."
        raise FieldkitError("each coil separation needs its frequency", remedy)
    return sorted(set(zip(separations_m, frequencies_hz, strict=True)))
