"""What the keys of a USF sweep mean, which depends on who wrote them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal
from urllib.parse import unquote

from fieldkit.data.station import Station
from fieldkit.data.tem.reading import Gates, TemReading
from fieldkit.formats.document import Document
from fieldkit.formats.naming import Names
from fieldkit.formats.tables.headings import fold
from fieldkit.formats.tem import walktem
from fieldkit.formats.tem.gates import check_times, tidy
from fieldkit.formats.tem.usf_keys import Keys, Sweep

Maker = Literal["WalkTEM", "sTEM", "fieldkit", "USF"]
_HIGHEST_ORDER = 8


def maker_of(keys: Keys, banner: str = "") -> Maker:
    """By the file's header, or else by keys that only WalkTEM writes."""
    if keys.text("USF_WRITER_PROGRAM") == "fieldkit":
        return "fieldkit"
    said = f"{banner} {keys.text('INSTRUMENT')}".lower()
    if "temcompany" in said or "stb2u" in said:
        return "sTEM"
    return "WalkTEM" if "walktem" in said or "RX_FRONTGATE" in keys.lines else "USF"


class Sweeps:
    """Makes readings of the sweeps of one sounding, and notes each convention that it settles."""

    def __init__(
        self, document: Document, maker: Maker, days: Mapping[str, datetime | None], notes: list[str]
    ) -> None:
        self._days = days
        self._layout, self._maker, self._notes = document.profile.layout, maker, notes
        self._run_conf, self._labels = walktem.RunConf(document), Names()

    def reading(self, sweep: Sweep, station: Station) -> TemReading:
        keys, time_s = sweep.keys, _whole(sweep, "TIME")
        if time_s is None:
            raise sweep.rows[sweep.columns["TIME"].index(None)].error("this gate has no TIME")
        check_times(time_s, sweep.rows)
        reading = TemReading(
            station=station,
            time=_time(keys, self._days[keys.text("DATE")]),
            time_s=time_s,
            v_per_a_m2=(),
            unusable=_unusable(sweep),
            open_s=_whole(sweep, "TIMEOPEN"),
            close_s=_whole(sweep, "TIMECLOSE"),
            current_a=keys.number("CURRENT"),
            noise=bool(keys.number("SWEEP_IS_NOISE")),
            delay_s=keys.number("TIME_DELAY") or 0.0,
            calibration=keys.number("FIELD_SHIFT_FACTOR") or 1.0,
            gain=keys.size("GAIN_FACTOR"),
            low_pass_hz=_filters_hz(keys),
        )
        if reading.delay_s or reading.calibration != 1:
            self._note("Stacks add TIME_DELAY to the times and multiply the values by FIELD_SHIFT_FACTOR.")
        reading = self._with_values(_with_geometry(reading, keys), sweep)
        reading = self._with_pulse(self._with_clock(reading, keys), keys)
        return replace(reading, label=self._label(reading, keys))

    def _note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)

    def _with_values(self, reading: TemReading, sweep: Sweep) -> TemReading:
        area_m2 = self._divisor_m2(reading, sweep)
        values = tuple(tidy((value or 0.0) / area_m2) for value in sweep.columns["VOLTAGE"])
        percents, errors = sweep.columns.get("ERROR_BAR"), None
        if percents and self._maker in ("sTEM", "fieldkit"):
            self._note("ERROR_BAR is read as a percentage.")
            errors = tuple(tidy(abs(v * (p or 0.0)) / 100) for v, p in zip(values, percents, strict=True))
        elif percents:
            self._note("ERROR_BAR is not used: some programs write a percentage there, and some a voltage.")
        return replace(reading, v_per_a_m2=values, error_v_per_a_m2=errors)

    def _divisor_m2(self, reading: TemReading, sweep: Sweep) -> float:
        unit = sweep.keys.text("VOLTAGE_UNITS")
        line = sweep.keys.lines.get("VOLTAGE_UNITS", sweep.rows[0])
        if fold(unit) in ("v/am2", "v/ampm2"):
            return 1.0
        if fold(unit) not in ("v/amp", "v/a"):
            cause = f"VOLTAGE_UNITS {unit!r} is not known" if unit else "this sweep has no VOLTAGE_UNITS"
            raise line.error(cause, "Export the file in V/AM2 or V/AMP.")
        if not (area_m2 := reading.coil_area_m2 or self._layout.coil_area_m2):
            raise line.error("values in V/AMP need the receiver's area", "Give it with --set coil_area_m2=.")
        self._note(f"Values in V/AMP are divided by the receiver's area, {area_m2:g} m².")
        return area_m2

    def _with_clock(self, reading: TemReading, keys: Keys) -> TemReading:
        frequency_hz = keys.size("FREQUENCY")
        if frequency_hz and self._maker == "sTEM":
            self._note("sTEM's FREQUENCY counts pulses: the base frequency is half of it.")
            frequency_hz /= 2
        reading = replace(reading, base_frequency_hz=frequency_hz)
        if (said := keys.text("TIME_ZERO").lower()) in ("ramp_start", "ramp_end"):
            return replace(reading, time_zero="ramp_start" if said == "ramp_start" else "ramp_end")
        if self._maker in ("WalkTEM", "sTEM") or keys.text("TX_RAMP"):
            self._note(f"{self._maker}: time runs from the start of the turn-off ramp.")
            return replace(reading, time_zero="ramp_start")
        zero = self._layout.time_zero or "ramp_end"
        unless = ", unless a model says otherwise" * (not self._layout.time_zero)
        self._note(f"The file does not say where time starts: time_zero is taken as {zero}{unless}.")
        return replace(reading, time_zero=zero, time_zero_open=not self._layout.time_zero)

    def _with_pulse(self, reading: TemReading, keys: Keys) -> TemReading:
        if reading.noise:
            return reading
        reading = replace(
            reading,
            on_time_s=abs(keys.number("TX_TURNONTIME") or 0.0) or None,
            ramp_on_s=keys.size("RAMP_TIME_ON") or keys.size("RAMP_ON_TIME"),
            ramp_off_s=keys.size("RAMP_TIME"),
        )
        if self._maker == "fieldkit" and keys.number("RAMP_TIME") == 0:  # a true step, not a gap
            reading = replace(reading, ramp_off_s=0.0)
        if keys.text("TX_RAMP"):
            return _with_waveform(reading, keys, "TX_RAMP")
        if reading.ramp_off_s or self._maker != "WalkTEM":
            return reading
        moment = walktem.moment(reading.base_frequency_hz)
        if self._run_conf.path and self._run_conf.keys.text(f"TXRAMP{moment}"):
            self._note(f"The {moment} waveform is from {self._run_conf.path.name}.")
            return _with_waveform(reading, self._run_conf.keys, f"TXRAMP{moment}")
        on_s, off_s = walktem.RAMPS_S[moment]
        if self._layout.ramp_off_s is None:
            self._note(
                "The ramps are not in the file: those of a 40 m loop are assumed, 4 µs for LM and 5.6 µs for "
                "HM. Put the *_RunConf.ini beside the file, or --set ramp_off_s=."
            )
        else:
            off_s = self._layout.ramp_off_s
            self._note(f"The ramps are not in the file: ramp_off_s gives {off_s * 1e6:g} µs.")
        on_s = on_s if self._layout.ramp_on_s is None else self._layout.ramp_on_s
        return replace(reading, ramp_on_s=reading.ramp_on_s or on_s, ramp_off_s=off_s)

    def _label(self, reading: TemReading, keys: Keys) -> str:
        if own := keys.text("FK_CHANNEL"):
            return unquote(own)
        frequency_hz, area_m2, channel = reading.base_frequency_hz, reading.coil_area_m2, keys.text("CHANNEL")
        words = [walktem.moment(frequency_hz)] if frequency_hz and self._maker == "WalkTEM" else []
        words += [f"{frequency_hz:.4g} Hz" if frequency_hz else "decay"] + ["noise"] * reading.noise
        label = " ".join(words)
        choices = (
            [label]
            + [f"{label} {area_m2 or 0:g} m²"] * bool(area_m2)
            + [f"{label} #{channel}"] * bool(channel)
        )
        return self._labels.of((channel, label, area_m2, reading.offset_m, reading.time_s), *choices)


def _whole(sweep: Sweep, name: str) -> Gates | None:
    values = tuple(value for value in sweep.columns.get(name, ()) if value is not None)
    return values if len(values) == len(sweep.rows) else None


def _unusable(sweep: Sweep) -> tuple[int, ...]:
    """A noise sweep has QUALITY 0 throughout, which says nothing of its gates."""
    names = () if sweep.keys.number("SWEEP_IS_NOISE") else ("QUALITY", "MASK")
    flags = [sweep.columns[name] for name in names if name in sweep.columns]
    gates = enumerate(zip(sweep.columns["VOLTAGE"], *flags, strict=True))
    return tuple(gate for gate, (value, *marks) in gates if value is None or 0 in marks)


def _with_geometry(reading: TemReading, keys: Keys) -> TemReading:
    sides_m = [tidy(side * keys.metres) for side in keys.numbers("LOOP_SIZE")]
    if len(sides_m) > 2 or min(sides_m, default=0) < 0:
        raise keys.lines["LOOP_SIZE"].error("LOOP_SIZE should be one or two side lengths")
    reading = replace(
        reading,
        loop_m=(sides_m[0], sides_m[-1]) if sides_m and all(sides_m) else None,
        turns=keys.size("LOOP_TURNS") or 1.0,
        coil_area_m2=tidy((keys.size("COIL_SIZE") or 0.0) * keys.metres**2) or None,
    )
    array, place = keys.text("ARRAY").upper(), keys.numbers("COIL_LOCATION") or keys.numbers("RX_OFFSET")
    if any(place[:2]):
        return replace(
            reading, receiver="offset", offset_m=tuple(tidy(x * keys.metres) for x in (*place, 0)[:2])
        )
    if "COINCIDENT" in array or "SINGLE" in array:
        own_m2 = reading.loop_m[0] * reading.loop_m[1] * reading.turns if reading.loop_m else None
        return replace(reading, receiver="single", coil_area_m2=reading.coil_area_m2 or own_m2)
    central = place or any(word in fold(array) for word in ("central", "inloop"))
    return replace(reading, receiver="central" if central else None)


def _filters_hz(keys: Keys) -> tuple[float, ...]:
    """A filter of order n counts as n of the first order."""
    pairs = [(hertz, round(order)) for hertz, order in keys.pairs("LOW_PASS") if hertz > 0]
    if any(order > _HIGHEST_ORDER for _, order in pairs):
        raise keys.lines["LOW_PASS"].error("LOW_PASS should be pairs of a frequency and a filter's order")
    return tuple(hertz for hertz, order in pairs for _ in range(order))


def _with_waveform(reading: TemReading, keys: Keys, name: str) -> TemReading:
    """Takes the last pulse of a list of times and currents, in which the turn-off starts at 0."""
    pairs = keys.pairs(name)
    flowing = [index for index, (time_s, share) in enumerate(pairs) if share and time_s <= 0]
    times_s = [time_s for time_s, _ in pairs]
    if not flowing or times_s != sorted(times_s) or times_s[-1] < 0 or abs(pairs[-1][1]) > 0.05:
        raise keys.lines[name].error(f"{name} is not a pulse that is turned off at time 0")
    peak = pairs[flowing[-1]][1]
    first = max((i for i in range(flowing[-1]) if pairs[i][1] * peak <= 0), default=0)
    last = next((i for i in range(flowing[-1], len(pairs)) if pairs[i][1] == 0), len(pairs) - 1)
    peak = max((share for _, share in pairs[first : last + 1]), key=lambda share: share * peak)
    pulse = tuple((time_s, tidy(share / peak) + 0.0) for time_s, share in pairs[first : last + 1])
    return replace(reading, waveform=pulse, on_time_s=-pulse[0][0] or None, ramp_off_s=max(pulse[-1][0], 0.0))


def _time(keys: Keys, day: datetime | None) -> str | None:
    """DAYTIME is in decimal hours. A clock that makes no sense costs no sweep."""
    with suppress(ValueError):
        hours = float(keys.text("DAYTIME"))
        if day and 0 <= hours < 24:
            return (day + timedelta(seconds=int(hours * 3600))).isoformat()
    return None
