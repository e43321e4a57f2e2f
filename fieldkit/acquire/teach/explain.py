"""From samples to a description of the record, or to the reason why there is none yet."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from fieldkit.acquire.teach import fields, frames, switches
from fieldkit.acquire.teach.fields import Fit
from fieldkit.acquire.teach.frames import Table
from fieldkit.acquire.teach.switches import Masks
from fieldkit.acquire.teach.terms import Panel, Sample, Setting
from fieldkit_drivers.record import Position, Settings, Switch

_CONVINCING = 6.0  # ln odds against chance; checks on new readings follow
_RULED_OUT = 6.0  # ln odds of the best way against a rival
_SIGN_BITS = (11, 13, 15, 19, 21, 23, 31)  # of converters of the usual widths
_NAMES = {"mode": "mode", "separation_m": "separation", "range": "range", "sign": "sign"}


@dataclass(frozen=True)
class Explanation:
    settings: Settings | None = None
    doubt: str = ""  # why there are no settings
    vague: tuple[Setting, ...] = ()  # whose scale needs a larger reading
    loose: tuple[str, ...] = ()  # switches whose bits may yet prove to be another channel's
    joint: bool = False  # only the very combinations that were shown can be read
    signed: bool = False  # it reads values of either sign
    promise: float = -np.inf


def explain(samples: Sequence[Sample], panel: Panel) -> Explanation:
    tables = frames.tables([sample.data for sample in samples])
    found = [_explain(table, samples, panel) for table in tables if min(map(len, table.rows)) > 1]
    if not found:
        return Explanation(doubt="the bytes are neither lines of text nor records of one length")
    best = max(found, key=lambda each: each.promise)
    near = [each for each in found if each.settings and each.promise > best.promise - _RULED_OUT]
    if len({each.settings.prefix for each in near if each.settings and each.settings.pattern}) > 1:
        return Explanation(doubt="more than one kind of line follows the display")
    return min(near, key=lambda each: each.joint, default=best)


def _explain(table: Table, samples: Sequence[Sample], panel: Panel) -> Explanation:
    settings = [sample.setting for sample in samples]
    groupings: list[Sequence[Hashable] | None] = [[each.range for each in settings]]
    if len(panel.separations_m) > 1:
        groupings.append([(each.range, each.separation_m) for each in settings])
    if len(panel.ranges) == 1:
        groupings.append(None)
    if not (fits := fields.fits(table, samples, groupings)):
        return Explanation(doubt="nothing in the records follows the values that were typed", promise=-1)
    evidence = fits[0].evidence
    alive = [fit for fit in fits if fit.evidence > evidence - _RULED_OUT]
    # Dropping a digit can make every scale look rounder, so variants of one field get more room.
    near = [fit for fit in fits if fit.evidence > evidence - 2 * _RULED_OUT]
    same = [fit for fit in near if fields.same_field(fits[0], fit)]
    variants = _finest_first([fit for fit in same if fields.agree(fits[0], fit)])
    best = variants[0]
    vague = tuple(each for each, group in zip(settings, best.groups, strict=True) if group in best.vague)
    failed = Explanation(vague=vague, promise=evidence)
    if evidence < _CONVINCING:
        return replace(failed, doubt="the readings are too few, too small or too unsteady to be sure of")
    if any(fit not in same and not fields.agree(best, fit) for fit in alive):
        return replace(failed, doubt="more than one part of the record follows the display")
    if vague:
        return replace(failed, doubt=f"the scale at {vague[0]} is not sure")
    doubt = ""
    for fit in (fit for fit in variants if fields.agree(best, fit) and not fit.vague):
        if (built := _describe(table, samples, panel, fit)).settings:
            return replace(built, promise=evidence)
        doubt = doubt or built.doubt
    return replace(failed, doubt=doubt)


def _finest_first(fits: list[Fit]) -> list[Fit]:
    """Of the variants of one field, first the one that drops no digit, and then the widest.

    Too narrow a field would wrap round, where too wide a one only meets the limits on the count.
    """

    def ending(fit: Fit) -> tuple[int, int]:
        value, halvings = fit.value, round(math.log2(fits[0].step_ms_m[0] / fit.step_ms_m[0]))
        return halvings, value.at + value.size - 1 if value.order == "big" else value.at

    endings = [ending(fit) for fit in fits]  # the likeliest first

    def rank(fit: Fit) -> tuple[bool, int, int, int, bool]:
        bits = sum(mask.bit_count() for mask in fields.bits_of(fit.value).values())
        halvings, is_rare = ending(fit)[0], fit.value.encoding != "twos-complement"
        return halvings > 0 and not fit.usual, -halvings, endings.index(ending(fit)), -bits, is_rare

    return sorted(fits, key=rank)


def _describe(table: Table, samples: Sequence[Sample], panel: Panel, fit: Fit) -> Explanation:
    labels: dict[str, list[Any]] = {
        "mode": [sample.setting.mode for sample in samples],
        "separation_m": [sample.setting.separation_m for sample in samples],
        "range": [fit.scales[group] for group in fit.groups],
    }
    if len(panel.ranges) == 1 and min(Counter(labels["range"]).values()) < 2:
        return Explanation(doubt="one reading alone has a scale of its own")
    taken = fields.bits_of(fit.value)
    # Ranges that share a scale need no bits, but any that they have will tell of a range that was not taught.
    untaught = set(panel.ranges) - {sample.setting.range for sample in samples}
    told = untaught and switches.locate(table, fit.groups, taken)
    # They may also share a word with another switch.
    dials_alone = (each for each in (labels["mode"], labels["separation_m"]) if len(set(each)) > 1)
    shared = any(not switches.locate(table, each, taken) for each in dials_alone)
    if len(panel.ranges) > 1 and (told or shared or len(set(labels["range"])) > 1):
        labels["range"] = list(fit.groups)
    if fit.magnitude:  # near zero, the sign flickers
        floor = 3 * np.maximum(fit.step_ms_m, [sample.digit_ms_m for sample in samples])
        signs = zip(samples, floor, strict=True)
        labels["sign"] = [np.sign(s.shown_ms_m) if abs(s.shown_ms_m) > low else None for s, low in signs]
    moved = {name: each for name, each in labels.items() if len(set(each) - {None}) > 1}
    if fit.magnitude and "sign" not in moved:
        return Explanation(doubt="the negative readings are too near zero to show the sign")
    places = switches.locate_each(table, moved, taken)
    dials = tuple(name for name in moved if name != "sign")
    tangled = any(_overlap(places[a,], places[b,]) for a, b in combinations(dials, 2))
    if joint := len(dials) > 1 and (tangled or not all(places[name,] for name in dials)):
        together = list(zip(*(moved[name] for name in dials), strict=True))
        places = {key: each for key, each in places.items() if key == ("sign",)}
        places[dials] = switches.locate(table, together, taken)
    for names, found in places.items():
        if not found:
            return Explanation(
                doubt=f"nothing in the records shows the {' and '.join(map(_NAMES.__getitem__, names))}"
            )

    def position(names: Sequence[str], at: int) -> Position:
        factor = fit.scales[fit.groups[at]] if "range" in names else 1.0
        plain = {name: labels[name][at] for name in names if name in ("mode", "separation_m")}
        return Position(factor * (float(labels["sign"][at]) if "sign" in names else 1.0), **plain)

    made, used = [], dict(taken)
    for names, found in places.items():
        masks = {at: mask for each in found for at, mask in each.items()}
        shown = [at for at in range(len(samples)) if labels[names[0]][at] is not None]
        key = Switch(masks, {}).key
        made.append(Switch(masks, {key(table.rows[at][0]): position(names, at) for at in shown}))
        used |= {at: used.get(at, 0) | mask for at, mask in masks.items()}
    seen = zip(panel, zip(*(sample.setting for sample in samples), strict=True), strict=True)
    strict = any(len(positions) > 1 and len(set(taught)) == 1 for positions, taught in seen)
    always = position([name for name in labels if name not in moved], 0)
    least, most = _limits(table, fit, strict)
    settings = _framed(table, fit, used, strict, made)
    rows = [row for each in table.rows for row in each]
    loose = [
        name
        for names, found in places.items()
        for name in names
        if len(found) > 1 or joint or any(switches.changing_bits(rows, at) & ~used[at] for at in found[0])
    ]
    return Explanation(
        replace(settings, always=always, least_count=least, most_count=most),
        loose=tuple(loose),
        joint=joint,
        signed=_is_signed(table, fit) or (least or 0) < 0 < (most or 0),
    )


def _is_signed(table: Table, fit: Fit) -> bool:
    starts = {chr(cell) if isinstance(cell, int) else cell[:1] for cell in table.column(fit.value.at)}
    written = fit.value.encoding == "text" and (bool(starts & {"+", "-"}) or fit.counts.min() < 0)
    return fit.magnitude or written or fit.value.encoding == "float"


def _overlap(one: list[Masks], other: list[Masks]) -> bool:
    return any(a[at] & b[at] for a in one for b in other for at in a.keys() & b.keys())


def _limits(table: Table, fit: Fit, strict: bool) -> tuple[float | None, float | None]:
    """The counts on which all the encodings that fit the samples agree."""
    value = fit.value
    if value.encoding in ("text", "float"):
        return None, None
    counts = [value.count(row) or 0 for rows in table.rows for row in rows]
    size, bits = max(map(abs, counts)), (value.mask or 256**value.size - 1).bit_count()
    signed = fit.magnitude or min(counts) < 0 < max(counts)
    if value.encoding == "bcd":  # a leading 8 or 9 may be a minus sign
        tops = [(10 if signed else 8) * 10**digits for digits in (3, 5, 7) if signed or digits]
        tops += [] if signed else [8 * 10 ** (bits // 4 - 1)]
    else:
        tops = [2**bit for bit in ((15, 23, 31) if signed and not strict else (*_SIGN_BITS, bits - 1))]
    top = min((each for each in tops if each > size), default=2**32) - 1
    return (-top if min(counts) < 0 else 0), (top if max(counts) > 0 else 0)


def _framed(table: Table, fit: Fit, used: Masks, strict: bool, made: list[Switch]) -> Settings:
    kind: Any = table.checksum[0]
    if not table.length:
        pattern = _pattern(table, used, strict)
        return Settings(fit.value, switches=tuple(made), checksum=kind, pattern=pattern, prefix=table.prefix)
    parts = [fit.value.at, *(at for switch in made for at in switch.masks)]
    guards = switches.guards(table, fit.value, used, strict)
    unchanged = Switch(guards, {Switch(guards, {}).key(table.rows[0][0]): Position()})
    return Settings(
        fit.value,
        switches=(*made, unchanged) if guards else tuple(made),
        checksum=kind,
        length=table.length,
        sync=table.sync,
        checksum_at=table.checksum[1],
        checksum_rest=table.checksum[2],
        settle=any(min(parts) < start <= max(parts) for start in table.other_starts),
    )


def _pattern(table: Table, used: Masks, strict: bool) -> str:
    """Words and single digits that never changed must stay so: any of them could be a switch."""
    pattern, at = "", 0
    for text, is_cell in table.pieces:
        if is_cell:
            first, *others = map(str, table.column(at))
            is_channel = not strict and re.fullmatch(r"[+-] *\d+|.*\d[.,]\d+|\d{3,}", first)
            text = f"({text if others or at in used or is_channel else re.escape(first)})"
            at += 1
        pattern += text
    return pattern
