"""What ModEM writes: a 3D model in the WS layout, and its responses as a list. x is north, y east, z down."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0
from fieldkit.data.errors import FieldkitError
from fieldkit.formats.mt.site import ELEMENTS, OHM_PER_FIELD_UNIT

MOST_CELLS = 3_000_000
_AIR_OHM_M = 1e10  # ModEM's air is 1e17
_OHM_PER_UNIT = {"[mv/km]/[nt]": OHM_PER_FIELD_UNIT, "[v/m]/[t]": MU0, "[v/m]/[a/m]": 1.0, "ohm": 1.0}
_SCALES: dict[str, Callable[[Floats], Floats]] = {
    "LOGE": np.exp,
    "LOG10": lambda values: 10.0**values,
    "LINEAR": np.asarray,
}
_HEADER_LINES = 6  # of a block: its kind, sign of time, unit, azimuth, origin and counts
_COLUMNS = 11

Lines = list[tuple[int, str]]


@dataclass(frozen=True, eq=False)
class ModemModel:
    edges_m: list[Floats]  # along x, y and z
    resistivity_ohm_m: Floats  # [z, x, y]


@dataclass(eq=False)
class ModemSite:
    xy_m: tuple[float, float]
    azimuth_deg: float  # of its x, from the grid's
    impedance_ohm: dict[float, Complexes] = field(default_factory=dict)  # by period in s; NaN where missing


def read_model(lines: Lines, file: str) -> ModemModel:
    (number, head), *rest = [each for each in lines[1:] if each[1].strip()] or [(1, "")]
    if not (found := re.fullmatch(r"\s*(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})\s+0\s*(\w*)\s*", head)):
        cause = (
            "this is neither a saved volume nor a ModEM model, whose second line is like `30 30 25 0 LOGE`"
        )
        raise FieldkitError(cause, file=file, line=number)
    (wide, long, deep), scale = map(int, found.groups()[:3]), found[4].upper() or "LINEAR"
    if scale not in _SCALES or not 0 < (cells := wide * long * deep) <= MOST_CELLS:
        cause = f"a model must have from 1 to {MOST_CELLS:,} cells, as LOGE, LOG10 or LINEAR"
        raise FieldkitError(cause, file=file, line=number)
    values = np.fromiter((value for each in rest for value in _numbers(*each, file)), float)
    *widths_m, body, ending = np.split(values, np.cumsum([wide, long, deep, cells]))
    if len(body) < cells or len(ending) not in (0, 3, 4) or min(each.min() for each in widths_m) <= 0:
        cause = (
            f"its {len(values):,} numbers are not the sizes and values of {wide} by {long} by {deep} cells"
        )
        raise FieldkitError(cause, "Is the file cut short?", file=file, line=lines[-1][0])
    with np.errstate(over="ignore"):
        resistivity_ohm_m = _SCALES[scale](body).reshape(deep, long, wide).transpose(0, 2, 1)[:, ::-1]
    if not ((resistivity_ohm_m > 0) & (resistivity_ohm_m < _AIR_OHM_M)).all():
        raise FieldkitError(
            "this model has air, or a resistivity of 0 or less", "Only flat ground is read.", file=file
        )
    corner_m = [*ending[:2], 0] if len(ending) else [-widths_m[0].sum() / 2, -widths_m[1].sum() / 2, 0]
    edges_m = [first + np.append(0, each.cumsum()) for first, each in zip(corner_m, widths_m, strict=True)]
    return ModemModel(edges_m, resistivity_ohm_m)


def read_responses(lines: Lines, file: str) -> dict[str, ModemSite]:
    """By the sites' codes. Blocks of anything but impedances are passed over."""
    sites: dict[str, ModemSite] = {}
    header: Lines = []
    for number, text in lines:
        if text.lstrip().startswith(">"):
            header = [*header[: len(header) % _HEADER_LINES], (number, text.strip(" >\t").lower())]
        elif (words := text.split()) and not words[0].startswith("#"):
            if len(header) < _HEADER_LINES or (len(words) < _COLUMNS and "impedance" in header[0][1]):
                cause = (
                    f"this is not ModEM's list: six lines that start with >, then rows of {_COLUMNS} columns"
                )
                raise FieldkitError(cause, file=file, line=number)
            if "impedance" in header[0][1]:
                _add(sites, header, number, words, file)
    return sites


def _add(sites: dict[str, ModemSite], header: Lines, number: int, words: list[str], file: str) -> None:
    if (unit := _OHM_PER_UNIT.get(header[2][1].replace(" ", ""))) is None:
        raise FieldkitError(f"{header[2][1]} is not a known unit of impedance", file=file, line=header[2][0])
    period_s, x_m, y_m, real, imaginary = _numbers(
        number, " ".join(words[at] for at in (0, 4, 5, 8, 9)), file
    )
    if (element := words[7].lower().removeprefix("z")) not in ELEMENTS or period_s <= 0:
        raise FieldkitError(f"{words[7]} at {words[0]} s is not an impedance", file=file, line=number)
    site = sites.setdefault(words[1].casefold(), ModemSite((x_m, y_m), next(_numbers(*header[3], file), 0.0)))
    tensor = site.impedance_ohm.setdefault(period_s, np.full((2, 2), np.nan, complex))
    tensor.flat[ELEMENTS.index(element)] = unit * complex(
        real, -imaginary if "-" in header[1][1] else imaginary
    )


def _numbers(number: int, text: str, file: str) -> Iterator[float]:
    for word in text.split():
        try:
            value = float(word.lower().replace("d", "e"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise FieldkitError(f"{word[:30]!r} is not a number", file=file, line=number)
        yield value
