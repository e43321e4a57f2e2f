"""Method and limits, in words for a client who is no geophysicist."""

from collections.abc import Sequence

from fieldkit.data.geology import Geology
from fieldkit.inversion.model import NO_FIT_CHI2
from fieldkit.report.blocks import Block, Cell, Heading, Table, Text
from fieldkit.report.groups import LineGroup

_POLARISED = {"polarisable", "sign_change"}  # codes of flags
_METHODS = {
    "dc": "Resistivity. A current was passed through the ground between two electrodes, and the voltage was "
    "measured between two others. Wider spacings reach deeper. The readings are apparent resistivities (ρa).",
    "fdem": "Conductivity meter. One coil induced small currents in the ground, and another measured their "
    "field. The spacing and the attitude of the coils set the depth. The readings are apparent "
    "conductivities (σa). So few readings at a station can tell only two or three layers apart.",
    "tem": "Transient electromagnetics (TEM). The current in a loop of wire was switched off, and the decay "
    "of the currents that this induced in the ground was measured. Later times reach deeper. The method "
    "sees conductive layers well, and resistive ones poorly.",
    "mt": "Magnetotellurics. Electric and magnetic fields were measured at the surface over a range of "
    "frequencies. Lower frequencies reach deeper. The readings are apparent resistivities (ρa) and phases. "
    "Small bodies near a station can shift its resistivities, and with them its depths.",
}
_VERDICTS = (
    "The readings were checked, and repeats were averaged. Those that failed a check were not used, and are"
    " marked. A station is good if no fault was found, usable if there is a doubt that the appendix "
    "records, and doubtful if a fault remains that may spoil the result."
)
_CALIBRATED = (
    "The conductivity meter was calibrated on resistivity measured on the same ground. The readings in this "
    "report are the calibrated ones."
)
_MODELS = (
    "A station's model is the operator's, where one was chosen. Otherwise it has the fewest flat layers "
    "that the readings call for, or it is smooth if only a smooth model fits."
)
_MISFIT = (
    "The misfit χ² is near 1 when a model matches the readings within their errors. "
    f"Above {NO_FIT_CHI2:g} it does not fit, and no depth is quoted."
)
_CHARGEABILITY = (
    "Chargeability, in mV/V, says how much charge the ground stores while a current flows. Clay, graphite "
    "and metallic minerals raise it. Where they are given, τ and c describe how fast that charge leaks away."
)
_RANGES = (
    "Many different grounds give the same readings. A 90 % range comes from other models that fit as well, "
    "and is meant to hold the true value 9 times in 10 where the layers are flat. It does not allow for "
    "dipping layers, or for pipes, fences and cables nearby. A fixed value was set by the operator, and not"
    " measured."
)
_DEPTHS = (
    "The depth seen is that above which a tenfold change in resistivity would show. It is given for a "
    "change to more conductive ground and for one to more resistive ground. Nothing is known of the ground "
    "below it, and thin layers may be missed above it."
)
_SECTIONS = (
    "Sections are smooth, so they draw a sharp boundary as a gradual one. They assume that the ground does "
    "not change to either side of the line. Pale parts are poorly seen."
)
_MEANING = (
    "The survey measures resistivity, and not rock or water. Clay and salty water both conduct well; dry "
    "sand and sound rock both conduct poorly. Only drilling can confirm what a layer is, and what water it "
    "yields."
)
_CLASSES = (
    "The units are named from these ranges of resistivity, which were supplied for this job. A unit is no "
    "surer than its range. Nothing is classed below the depth seen."
)


def statement_part(
    groups: Sequence[LineGroup], geology: Geology, *, layered: bool, has_sections: bool
) -> list[Block]:
    method = [*(_METHODS[name] for name in dict.fromkeys(each.method for each in groups)), _VERDICTS]
    method += [_CALIBRATED] * any(group.method == "fdem" and group.profile.qc.calibration for group in groups)
    checked = (each for group in groups for each in group.checked)
    method += [_CHARGEABILITY] * any(
        each.curve.ip or _POLARISED & {f.code for f in each.flags} for each in checked
    )
    limits = [_MEANING, *[_RANGES, _DEPTHS] * layered, *[_SECTIONS] * has_sections]
    blocks: list[Block] = [
        Heading("Method"),
        *map(Text, method + [_MODELS] * layered + [_MISFIT] * (layered or has_sections)),
    ]
    blocks += [Heading("Limits"), *map(Text, limits)]
    if geology.classes:
        rows: list[list[Cell]] = [
            [each.name, each.low_ohm_m, each.high_ohm_m or ""] for each in geology.classes
        ]
        blocks += [Text(_CLASSES), Table(["class", "from, Ω·m", "to, Ω·m"], rows, "Classes", "Classes")]
    logs: list[list[Cell]] = [
        [hole.name, each.top_m, each.bottom_m, each.name, "" if at or hole.water_m is None else hole.water_m]
        for hole in geology.boreholes
        for at, each in enumerate(hole.intervals)
    ]
    headings = ["borehole", "top, m", "bottom, m", "logged as", "water level, m"]
    return [*blocks, Table(headings, logs, "Borehole logs, as supplied", "Boreholes")]
