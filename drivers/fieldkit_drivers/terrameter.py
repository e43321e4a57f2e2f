"""ABEM Terrameter SAS 1000 and 4000: 115200 baud, 8N1. Documented, from the maker's manual.

Unknown, and so read loosely: how an error is written, echoes, prompts, line ends, and spaces. No command
is known that breaks off a measurement. `OPM 0!` (mode off) is the nearest, and is never trusted to.
"""

import re
from collections.abc import Callable, Generator
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

from fieldkit_drivers.dialogue import NUMBER, Dialogue, Exchange, Failed, Ground, Meter, unexpected
from fieldkit_drivers.events import Resistance

_ECHO = re.compile(rb"(?:OPM|STR|STI|SAS|TRG|TST)(?: [\d.,]+!?|!)")  # or a setting, read back
_CHATTER = re.compile(rb"(?i:\bOK\b)|[#!>]")
_OTHER_CHANNEL = re.compile(rb"CH\s*[2-9][^;]*(?:;|$)")
_RECORD = re.compile(rb"CH\s*1\s*(%s(?:\s*,\s*%s)*)\s*;" % (NUMBER, NUMBER))
_ERROR = re.compile(rb"(?:[A-Za-z][A-Za-z :.]*)?(\d{1,2})(?:[ :][A-Za-z :.-]*)?;?")
_COMPLAINT = re.compile(rb"(?i)err|fail|invalid|illegal|unknown|\?")
_BEGIN_S = 1.0  # for the # that begins a command
_QUIET_S = 0.3  # after which an answer with no line end is whole
ERRORS = {
    1: "the current cannot be driven: check the contacts at A and B",
    2: "an internal fault",
    3: "the current is under the minimum",
    4: "the resistance between A and B rose during the reading",
    5: "the resistance between A and B fell during the reading",
    6: "the meter is overheated",
    8: "a fault in the A/D converter",
    9: "a fault in the A/D converter",
    12: "the battery sagged",
    22: "a transmitter fault",
    31: "a negative resistance: check the order of the cables",
    32: "the current is not valid",
}


@dataclass(frozen=True)
class Settings:
    current_ma: int = 200
    mains_hz: Literal[50, 60] = 50
    delay_s: float = 0.3
    integration_s: float = 0.5
    stacks_min: int = 2
    stacks_max: int = 8
    error_percent: float = 1.0
    ip: bool = False
    ip_on_s: float = 2.0
    ip_delay_s: float = 0.01
    ip_first_periods: int = 1
    ip_growth: Literal[1, 2] = 2
    ip_windows: int = 6
    patience_s: float = 10.0  # beyond the time that the set-up implies

    def __post_init__(self) -> None:
        for name, least, most, step in (
            ("current_ma", 1, 1000, 1),
            ("delay_s", 0, 4, 0.1),
            ("integration_s", 0.1, 4, 0.1),
            ("stacks_min", 1, self.stacks_max, 1),
            ("error_percent", 0.5, 100, 0.5),
            ("ip_on_s", 1, 8, 0.5),
            ("ip_delay_s", 0.01, 10, 0.01),
            ("ip_first_periods", 1, self.mains_hz, 1),
            ("ip_windows", 1, 10, 1),
        ):
            value = getattr(self, name)
            if not least <= value <= most or abs(value / step - round(value / step)) > 1e-6:
                raise ValueError(f"{name} must be from {least} to {most}, in steps of {step}")
        if sum(self.widths_s) > 8:
            raise ValueError("the IP windows may last 8 s in all")

    @property
    def widths_s(self) -> list[float]:
        return [
            self.ip_first_periods * self.ip_growth**n / self.mains_hz
            for n in range(self.ip_windows * self.ip)
        ]

    @property
    def times_s(self) -> list[float]:
        ends_s = accumulate(self.widths_s)
        return [self.ip_delay_s + end - width / 2 for end, width in zip(ends_s, self.widths_s, strict=True)]


class Terrameter(Meter):
    stop = b"OPM 0!"
    tests_contacts = True

    def __init__(self, settings: Settings) -> None:
        self._settings = s = settings
        pulse_s = 4 * (s.ip_on_s if s.ip else s.delay_s + s.integration_s)
        # Twice what the set-up implies, since the manual's own example takes a third longer than that.
        self.longest_s: float = 2 * pulse_s * s.stacks_max + s.patience_s
        self._testing = False

    def _set_up(self) -> Generator[Exchange, bytes, None]:
        """Sent before every reading, since the meter may have been restarted or touched."""
        s = self._settings
        timing = f"STR {s.current_ma},0,{s.mains_hz},{s.delay_s:.1f},{s.integration_s:.1f}"
        if s.ip:
            windows = f"{s.ip_delay_s:.2f},{s.ip_first_periods},{s.ip_growth},{s.ip_windows}"
            timing = f"STI {s.current_ma},0,{s.mains_hz},{s.ip_on_s:.1f},{windows}"
        begun, stacking = True, f"SAS {s.stacks_min},{s.stacks_max},{s.error_percent:.1f},0"
        for text in (f"OPM {3 if s.ip else 2}", timing, stacking):
            command = f"{text}!".encode()
            reply = yield Exchange(command, lambda heard: b"#" in heard, _BEGIN_S, quiet_s=0.05)
            if _COMPLAINT.search(said := _said(reply)) or said.isdigit():
                raise _refusal(said, command)
            begun = begun and b"#" in reply
        if not begun:  # no current for a meter that shows no life: it must read a setting back
            reply = yield Exchange(b"SAS!", _reads_back, s.patience_s)
            if not _reads_back(reply):
                raise unexpected(_said(reply), b"SAS!")

    def measure(self) -> Dialogue:
        s, self._testing = self._settings, False
        yield from self._set_up()
        said = _said((yield Exchange(b"TRG!", _is_whole, self.longest_s, quiet_s=0.05, starts_current=True)))
        if not (record := _RECORD.search(said)):
            raise _refusal(said, b"TRG!")
        numbers = [float(word) for word in record[1].split(b",")]
        if len(numbers) != 4 + 2 * len(s.widths_s) or min(numbers[0], numbers[3]) <= 0:
            raise unexpected(said, b"TRG!")
        current_ma, volts, percent, stacks = numbers[:4]
        return Resistance(
            voltage_mv=1000 * volts,
            current_ma=current_ma,
            deviation=abs(percent) / 100,
            stacks=round(stacks),
            windows_mv_v=tuple(ms / width for ms, width in zip(numbers[4::2], s.widths_s, strict=True)),
            times_s=tuple(s.times_s),
            widths_s=tuple(s.widths_s),
        )

    def test_contacts(self) -> Dialogue:
        self._testing = True
        yield from self._set_up()
        test = Exchange(
            b"TST!", _answers_test, self._settings.patience_s, quiet_s=_QUIET_S, starts_current=True
        )
        if not re.fullmatch(NUMBER, sent := _after(b"#", (yield test)).removesuffix(b"mA").strip(b"; ")):
            raise _refusal(sent, b"TST!")
        return (
            f"Contacts at A and B pass {float(sent):g} mA."
            if float(sent)
            else "NO CONTACT at A or B: water them."
        )

    def has_ended(self, heard: bytes) -> bool:
        """A result, or an error, after the mark with which the meter began."""
        if self._testing:
            return _answers_test(heard)
        return bool(_RECORD.search(_said(heard)) or _is_error(_after(b"!", heard)))


def _said(reply: bytes) -> bytes:
    """Without echoes, prompts, acknowledgements and the channels that are not used."""
    return _OTHER_CHANNEL.sub(b"", _CHATTER.sub(b" ", _ECHO.sub(b"", reply))).strip()


def _after(mark: bytes, reply: bytes) -> bytes:
    """What comes before the mark may be the tail of an earlier answer."""
    return _said(_ECHO.sub(b"", reply).partition(mark)[2])


def _is_error(said: bytes) -> bool:
    """A sentence such as "Stack 2" must not pass for one: it would say that the current is off."""
    if _COMPLAINT.search(last := said.splitlines()[-1].strip() if said else b""):
        return bool(_ERROR.fullmatch(last))
    return bool(_ERROR.fullmatch(said) and re.match(rb"E?\s*\d", said))


def _is_whole(reply: bytes) -> bool:
    return bool(
        re.search(rb"CH\s*1[^;\r\n]*[;\r\n]", _ECHO.sub(b"", reply))
        or _is_error(_after(b"#" if b"#" in reply else b"!", reply))
    )


def _answers_test(reply: bytes) -> bool:
    said = _after(b"#", reply)
    return bool(re.fullmatch(NUMBER + rb" ?(?:mA)?;?", said) or _is_error(said))


def _reads_back(reply: bytes) -> bool:
    """The four numbers of SAS, and not the echo of their setting."""
    return bool(re.search(rb"\d+(?: *, *[\d.]+){3} *[\r\n;>]", reply))


def _refusal(said: bytes, command: bytes) -> Failed:
    if _is_error(said) and (error := _ERROR.fullmatch(said.splitlines()[-1].strip())):
        return Failed(
            f"meter error {int(error[1])}, {ERRORS.get(int(error[1]), 'which the manual does not list')}"
        )
    return unexpected(said, command)


class Emulator:
    """Follows the manual's dialogue. ASSUMED: errors read `ERROR n`, lines end in CR LF, TRG sends # and
    then !, the answer to TST is a line, and a bad command gets no answer.

    `ground` is asked once for each TRG, and may give an error number instead.
    """

    def __init__(self, ground: Callable[[], Ground | int]) -> None:
        self._ground, self._buffer = ground, b""
        self._set: dict[bytes, list[float]] = {b"OPM": [0]}

    def feed(self, data: bytes) -> list[tuple[float, bytes]]:
        """Answers, each with the seconds that pass before it."""
        *commands, self._buffer = (self._buffer + data).split(b"!")
        return [
            answer for command in commands for answer in self._obey(*command.strip().partition(b" ")[::2])
        ]

    def _obey(self, name: bytes, parameters: bytes) -> list[tuple[float, bytes]]:
        if name in (b"OPM", b"STR", b"STI", b"SAS") and re.fullmatch(
            rb"%s(,%s)*" % (NUMBER, NUMBER), parameters
        ):
            self._set[name] = [float(word) for word in parameters.split(b",")]
            return [(0, b"#")]
        timing = self._set.get({2: b"STR", 3: b"STI"}.get(int(self._set[b"OPM"][0]), b""))
        if not timing or name not in (b"TST", b"TRG"):
            return []
        if name == b"TST":
            return [(0, b"#"), (0.5, b"%d\r\n" % timing[0])]
        ground = self._ground()
        if isinstance(ground, int):
            return [(0, b"#!"), (1, b"ERROR %d\r\n" % ground)]
        numbers = [timing[0], ground.resistance_ohm * timing[0] / 1000, 0.4, 2]
        if len(timing) == 8:
            _, _, mains_hz, _, start_s, periods, growth, windows = timing
            for window in range(int(windows)):
                width_s = periods * growth**window / mains_hz
                numbers += [
                    width_s * ground.chargeability_mv_v * (0.45 / (start_s + width_s / 2)) ** 0.3,
                    0.01,
                ]
                start_s += width_s
        return [(0, b"#!"), (2.6, f"CH1 {','.join(f'{number:.6g}' for number in numbers)};\r\n".encode())]
