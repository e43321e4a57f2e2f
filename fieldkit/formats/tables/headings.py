"""What a heading means, whatever its case, accents, punctuation and unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from fieldkit.data.errors import FieldkitError

Units = Mapping[str, float]


def _units(spellings: Units) -> Units:
    return {name: scale for names, scale in spellings.items() for name in names.split()}


METRES = _units(
    {
        "m mt mts meter meters metre metres metros": 1,
        "ft feet foot pies pieds": 0.3048,
        "cm": 0.01,
        "km": 1000,
    }
)
ELEVATION = {**METRES, **_units({"masl msnm mamsl": 1})}
MILLIVOLTS = _units({"mv millivolts milivoltios": 1, "v volt volts voltios": 1000, "uv": 0.001})
MILLIAMPS = _units({"ma milliamps miliamperios": 1, "a amp amps amperes amperios": 1000, "ua": 0.001})
OHMS = _units({"ohm ohms ohmios v/a mv/ma": 1, "kohm": 1000, "mohm milliohm": 0.001, "megaohm": 1e6})
OHM_METRES = _units(
    {
        "ohmm ohmsm ohmxm ohm/m ohmmeter ohmmeters ohmmetre ohmmetres ohmmetro ohmiosm om wm m": 1,
        "ohmft ohmfeet": 0.3048,
        "ohmcm": 0.01,
        "kohmm": 1000,
        "megaohmm": 1e6,
    }
)
MS_M = _units({"ms/m msm msm1 mmho/m mmhos/m": 1, "s/m sm": 1000, "ds/m ms/cm mmho/cm": 100, "us/cm": 0.1})

_SYMBOLS = str.maketrans(
    {"ω": " ohm ", "ρ": "rho", "σ": "sigma", "δ": "d", "∆": "d", "μ": "u", "⁄": "/", "°": "o", "#": " no "}
)
MEGA = re.compile(r"(?<![^\W\d])M(?=[\u03a9\u2126]|[Oo]hm)")  # the one place where letter case counts
_DEFINED = re.compile(r"[^=]+=\s*[^\s\d.,=][^=]*")  # by a formula; "MN = 1" is a caption
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]\W*")


@dataclass(frozen=True)
class Quantity:
    """A column that a format knows. `pattern` is matched against its folded heading, less spaces and unit."""

    pattern: str
    units: Units = field(default_factory=dict)  # to fieldkit's own unit
    numeric: bool = True
    small: bool = False  # a column of these always has a value under 1000

    @cached_property
    def regex(self) -> re.Pattern[str]:
        return re.compile(self.pattern)

    @cached_property
    def is_measured(self) -> bool:
        """A length, a time or a frequency says what was measured, and a row is nothing without it."""
        return bool(self.units) and self.units.keys().isdisjoint({"ft", "s", "hz", "m2"})


Vocabulary = Mapping[str, Quantity]


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    name: str = ""  # its key in the vocabulary, if it has one
    parts: Mapping[str, str] = field(default_factory=dict)  # the named groups of the pattern
    unit: str = ""
    scale: float | None = 1.0  # None for a unit that the quantity cannot have


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """
    >>> words("Elevación (m.s.n.m.)"), words("ρa [Ω·m]"), words("AB / 2")
    (('elevacion', 'm', 's', 'n', 'm'), ('rhoa', 'ohm', 'm'), ('ab', '/', '2'))
    """
    text = MEGA.sub("mega", text[:200].lstrip("# ") or text[:1])
    folded = unicodedata.normalize("NFKD", text).casefold().translate(_SYMBOLS)
    plain = "".join(letter for letter in folded if not unicodedata.combining(letter))
    return tuple(re.findall(r"(?:[^\W_]|(?<=\d)\.(?=\d))+|[/%]", re.sub(r"(?<=\d),(?=\d)", ".", plain)))


def fold(text: str) -> str:
    return "".join(words(text))


def split_unit(heading: str) -> tuple[str, str]:
    """A heading's name, and what follows it in brackets."""
    match = _BRACKETED.fullmatch(heading[:200])
    return (match[1], match[2]) if match else (heading, "")


_INDEXES: dict[
    int, tuple[Vocabulary, dict[str, list[tuple[str, Quantity]]]]
] = {}  # by id, which it keeps alive


def _by_unit(vocabulary: Vocabulary) -> Mapping[str, list[tuple[str, Quantity]]]:
    """The quantities that can have each unit, or none. Every format is tried on every heading."""
    if id(vocabulary) not in _INDEXES:
        index: dict[str, list[tuple[str, Quantity]]] = {}
        for key, quantity in vocabulary.items():
            for unit in {"", *quantity.units}:
                index.setdefault(unit, []).append((key, quantity))
        _INDEXES[id(vocabulary)] = vocabulary, index
    return _INDEXES[id(vocabulary)][1]


def recognise(index: int, heading: str, vocabulary: Vocabulary) -> Column:
    found = words(heading)
    for count in range(len(found), 0, -1):
        name, rest = "".join(found[:count]), found[count:]
        unit = "".join(rest[1:] if rest[1:] and rest[0] in ("in", "en", "/") else rest)
        for key, quantity in _by_unit(vocabulary).get(unit, ()):
            if match := quantity.regex.fullmatch(name):
                return Column(index, heading, key, match.groupdict(""), unit, quantity.units.get(unit, 1.0))
    name, unit = split_unit(heading)
    sides = (recognise(index, side, vocabulary) for side in name.split("=") if _DEFINED.fullmatch(name))
    if side := next((side for side in sides if side.name), None):  # "R = V/I", or "L = AB/2"
        whole = recognise(index, f"{side.heading} ({unit})", vocabulary) if unit else side
        return replace(whole, heading=heading)
    if unit and (bare := recognise(index, name, vocabulary)).name:
        doubtful = vocabulary[bare.name].units and not bare.unit
        return Column(
            index, heading, bare.name, bare.parts, bare.unit or unit, None if doubtful else bare.scale
        )
    return Column(index, heading)


def renamed(heading: str, columns: tuple[str, ...]) -> str:
    """A heading as the `columns` setting has it. Its unit stays, unless the setting gives one."""
    name, unit = split_unit(heading)
    for entry in columns:
        theirs, colon, ours = entry.rpartition(":")
        if not colon:  # named by its place: see `named_by_place`
            continue
        if not (fold(theirs) and ours.strip()):
            raise FieldkitError(f"columns has {entry!r}", 'Write each as "your heading:known heading".')
        if fold(theirs) in (fold(heading), fold(name)):
            return f"{ours.strip()} ({unit})" if unit and not split_unit(ours)[1] else ours.strip()
    return heading
