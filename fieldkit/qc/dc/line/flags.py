"""One flag for each kind of trouble on a line, with a count and the worst example."""

from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.curve import REJECTED, Flag, Severity
from fieldkit.data.profile import Limits
from fieldkit.qc.dc.line.columns import ReadingColumns
from fieldkit.qc.dc.line.geometry import Geometry, using
from fieldkit.qc.dc.line.result import LineCurve


@dataclass(frozen=True)
class FlagSummary:
    """Gathers flags. Readings that the operator rejected need none."""

    line: Geometry
    data: ReadingColumns
    flags: list[Flag]

    def add(self, code: str, severity: Severity, marked: Mask, text: str) -> None:
        rows = np.flatnonzero(marked & ~self.data.has(REJECTED))
        readings = [self.data.readings[row] for row in rows.tolist()]
        if readings:
            ids = tuple(reading.id for reading in readings)
            self.flags.append(Flag(code, severity, readings[0].station, text, ids))

    def count(
        self,
        code: str,
        severity: Severity,
        marked: Mask,
        text: str,
        size: Floats | None = None,
        form: str = "",
    ) -> None:
        """The worst example has the largest `size`, which `form` prints."""
        rows = np.flatnonzero(marked & ~self.data.has(REJECTED))
        if not rows.size:
            return
        if size is None:
            reading = self.data.readings[rows[0]]
            example = f"First: {reading.channel}" + (f" ({reading.failure})" if reading.failure else "")
        else:
            worst = rows[size[rows].argmax()]
            example = f"Worst: {self.data.readings[worst].channel}, {form.format(abs(size[worst]))}"
        self.add(code, severity, marked, f"{len(rows)} of {len(marked)} readings: {text} {example}.")

    def graded(self, code: str, size: Floats, warn: float, fail: float, text: str, form: str) -> None:
        severity: Severity = "fail" if (size[~self.data.has(REJECTED)] > fail).any() else "warn"
        self.count(code, severity, size > warn, text.format(form.format(warn)), size, form)


def of_readings(summary: FlagSummary, limits: Limits) -> None:
    data, count = summary.data, summary.count
    count("failed", "fail", data.has("failed"), "the meter gave no value. Repeat them.")
    count("no_k", "fail", data.has("no K"), "the layout has no geometric factor. Check the positions.")
    count(
        "no_resistivity", "fail", data.has("no resistivity"), "neither resistivity nor resistance is given."
    )
    text = "ρa or K·R is negative throughout, so the positive one is used. Check the order of the leads."
    count("sign", "note", data.turned, text)
    text = "ρa is not positive. Look for swapped leads or a weak signal."
    count("not_positive", "fail", data.has("not positive"), text, -data.rho_a_ohm_m, "-{:.3g} Ω·m")
    text = "the stack deviates by over {}. Stack longer, or raise the current."
    summary.graded("deviation", data.deviation, limits.stack_warn, limits.stack_fail, text, "{:.1%}")
    text = "contact resistance is over {}. Water the electrodes, or drive them deeper."
    warn_ohm, poor_ohm = limits.contact_warn_ohm, limits.contact_poor_ohm
    summary.graded("contact", data.contact_ohm, warn_ohm, poor_ohm, text, "{:,.0f} Ω")
    text = f"the signal is under {limits.weak_signal_mv:g} mV. Raise the current, or lengthen MN."
    count("weak_signal", "warn", data.voltage_mv < limits.weak_signal_mv, text, -data.voltage_mv, "{:.2g} mV")
    text = "the IP windows do not decay, so the chargeability is left out. Check M and N, and the cables."
    count("ip_decay", "warn", data.no_decay & ~data.restored, text)


def of_reciprocals(summary: FlagSummary, curve: LineCurve, limits: Limits) -> None:
    error = curve.reciprocal_error[summary.line.point]
    text = "normal and reciprocal differ by over {}. Check the contacts, then repeat."
    summary.graded("reciprocal", error, limits.reciprocal_warn, limits.reciprocal_fail, text, "{:.1%}")
    unchecked = np.count_nonzero(np.isnan(curve.reciprocal_error))
    text = f"{unchecked} of {len(curve.points)} points are not checked: they have no reciprocal."
    summary.add("not_checked", "note", np.isnan(error), text)
    for code, name, model in (
        ("error_model", "resistance", curve.error_model),
        ("ip_error_model", "chargeability", curve.ip_error_model),
    ):
        if model:
            text = f"From {curve.pairs} reciprocal pairs, the error of {name} is {model}."
            summary.flags.append(Flag(code, "note", curve.sounding.station, text))


def of_electrodes(summary: FlagSummary, curve: LineCurve) -> None:
    for index, electrode in enumerate(curve.electrodes):
        if electrode.state not in ("bad", "suspect"):
            continue
        uses = using(summary.line.abmn, [index])
        text = f"Electrode {electrode.number} at {electrode.x_m:g} m is {electrode.state}: {electrode.text}."
        if electrode.state == "bad":
            advice = "Check its clip and position, water or reseat it, then repeat its readings."
            summary.add("electrode", "fail", uses, f"{text} {advice}")
        else:
            summary.add("suspect_electrode", "warn", uses, f"{text} Look at it, and measure reciprocals.")
