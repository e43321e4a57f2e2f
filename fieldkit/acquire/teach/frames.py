"""Cutting captures into records, before anything is known of their meaning."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np

from fieldkit_drivers import record
from fieldkit_drivers.record import NUMBER, Cells

FEWEST_RECORDS = 3
_MOST_RECORDS = 60  # of one capture, to bound the time
_LENGTHS = range(3, 129)
_NEARLY_ALL = 0.9  # the rest may be damaged
_LINE_END = re.compile(r"[\r\n]+")
_DELIMITERS = (",;\t =:*|", ";\t =:*|")  # the second leaves decimal commas alone
_COMMON_STARTS = b"\x02\x10\x55\x5a\x7e\xa5\xaa\xff$#@:<>!T"
_COMMON_ENDS = b"\x03\r\n"


@dataclass(frozen=True)
class Table:
    """The records of each capture as rows of cells, and how a driver would find them."""

    rows: list[list[Cells]]
    length: int = 0
    sync: dict[int, int] = field(default_factory=dict)
    checksum: tuple[str, int, int] = ("none", 0, 0)  # kind, place and rest
    other_starts: tuple[int, ...] = ()  # where else the record might begin
    pieces: tuple[tuple[str, bool], ...] = ()  # of a line's pattern, and whether each is a cell
    prefix: str = ""

    @property
    def width(self) -> int:
        return len(self.rows[0][0])

    def column(self, at: int) -> set[int | str]:
        return {row[at] for rows in self.rows for row in rows}


def tables(captures: Sequence[bytes]) -> list[Table]:
    """Every way in which all the captures are records of one kind."""
    return [*_line_tables(captures), *_fixed_table(captures)]


def is_text(data: bytes) -> bool:
    printable = sum(32 <= byte < 127 or byte in b"\t\r\n\x02\x03" for byte in data)
    return printable > 0.98 * len(data) and len(_lines(data)) >= FEWEST_RECORDS


def _lines(data: bytes) -> list[str]:
    """The first and the last may be cut."""
    return [line.strip() for line in _LINE_END.split(data.decode("latin-1"))[1:-1] if line.strip()]


def _line_tables(captures: Sequence[bytes]) -> Iterator[Table]:
    if not all(map(is_text, captures)):
        return
    texts = [_lines(data) for data in captures]
    leads = [Counter(re.split(r"[,;=: \t]", line)[0] for line in lines) for lines in texts]
    kinds = [lead for lead in leads[0] if all(each[lead] >= FEWEST_RECORDS for each in leads)]
    kinds = [lead for lead in kinds if re.search("[A-Za-z]", lead)]
    for prefix in kinds if len(kinds) > 1 else [""]:
        chosen = [[line for line in lines if line.startswith(prefix)][:_MOST_RECORDS] for lines in texts]
        for delimiters in _DELIMITERS:
            pieces = _pieces(list(chain(*chosen)), delimiters)
            pattern = re.compile("".join(f"({text})" if cell else text for text, cell in pieces))
            checked = sum(map(record.nmea_holds, chosen[0])) > _NEARLY_ALL * len(chosen[0])
            sound = [[line for line in lines if not checked or record.nmea_holds(line)] for lines in chosen]
            rows: list[list[Cells]] = [
                [match.groups() for line in lines if (match := pattern.fullmatch(line))] for lines in sound
            ]
            if all(
                len(each) >= max(FEWEST_RECORDS, len(a) / 2) for each, a in zip(rows, chosen, strict=True)
            ):
                yield Table(
                    rows, checksum=("nmea" if checked else "none", 0, 0), pieces=pieces, prefix=prefix
                )
            if not any(";" in line or "\t" in line or " " in line for line in chosen[0]):
                break


def _pieces(lines: list[str], delimiters: str) -> tuple[tuple[str, bool], ...]:
    """The usual line as words between delimiters, with each word cut into numbers and the rest."""
    marks = delimiters.replace("\t", r"\t")
    split = [re.split(f"[{marks}]+", re.sub(r"(?<![^ ,;=:])([+-]) +(?=\d)", r"\1", line)) for line in lines]
    count = Counter(map(len, split)).most_common(1)[0][0]
    number = NUMBER.replace("[.,]", r"\.") if "," in delimiters else NUMBER
    number = number.replace("[+-]? *", "(?:[+-] *)?")
    pieces: list[tuple[str, bool]] = []
    columns = list(zip(*(words for words in split if len(words) == count), strict=True))
    for at, words in enumerate(columns):
        if at:
            pieces.append((f"[{marks}]+", False))
        shapes = Counter(re.sub(r"[^\0]+", "w", re.sub(number, "\0", word)) for word in words)
        shape, often = shapes.most_common(1)[0]
        is_checksum = at == count - 1 and all(line[-3:-2] == "*" for line in lines[:FEWEST_RECORDS])
        if often < 0.97 * len(words) or is_checksum or not shape:
            pieces.append((f"[^{marks}]*", True))
        else:
            pieces += [(number if part == "\0" else rf"[^{marks}\d]+?", True) for part in shape]
    return tuple(pieces)


def _runs(data: bytes, length: int) -> "np.ndarray[tuple[int, int], np.dtype[np.uint8]]":
    return np.frombuffer(data[: len(data) // length * length], np.uint8).reshape(-1, length)


def _likeness(data: bytes, length: int) -> float:
    """The share of bytes that equal the one a record before."""
    array = np.frombuffer(data, np.uint8)
    return float(np.mean(array[length:] == array[:-length]))


def _cut(data: bytes, length: int, marks: dict[int, int]) -> list[int]:
    """Where records start that have the marks, and that lie between two others or the capture's ends."""
    fits = np.ones(len(data) + 2 * length, bool)
    padded = np.pad(np.frombuffer(data, np.uint8).astype(int), (length, 2 * length), constant_values=-1)
    for at, byte in marks.items():
        part = padded[at : at + len(fits)]
        fits &= (part == byte) | (part < 0)
    starts: list[int] = []
    for start in np.flatnonzero(fits[: -2 * length] & fits[length:-length] & fits[2 * length :]).tolist():
        if start + length <= len(data) and (not starts or start >= starts[-1] + length):
            starts.append(start)
    return starts


def _fixed_table(captures: Sequence[bytes]) -> Iterator[Table]:
    lengths = [n for n in _LENGTHS if FEWEST_RECORDS * n <= min(map(len, captures))]
    likeness = {n: np.mean([_likeness(data, n) for data in captures]) for n in lengths}
    # Multiples of the length do as well, or better if a bit alternates.
    for length in (n for n in lengths if likeness[n] >= max(0.6 * max(likeness.values()), 0.9 / n, 0.08)):
        if (aligned := _aligned(captures, length)) is not None:
            yield _started(captures, length, *aligned)
            return


def _steady(data: bytes, length: int) -> dict[int, int]:
    """The bytes that never change, by their place in the best run of undamaged records."""
    best: dict[int, int] = {}
    for size in (len(data), max(len(data) // 3, 2 * FEWEST_RECORDS * length)):
        for start in range(0, len(data) - size + 1, max(size // length // 2, 1) * length):
            runs = _runs(data[start : start + size], length)
            found = {at: int(runs[0, at]) for at in np.flatnonzero((runs == runs[0]).all(axis=0)).tolist()}
            best = max(best, found, key=len)
        if best:
            break
    return best


def _kinship(shared: dict[int, int], earlier: list[dict[int, int]], one: dict[int, int]) -> tuple[float, int]:
    """The shared bytes that it has, of which zeros say less, and then the bits that it has in common."""
    kept = sum(1 if byte else 0.4 for at, byte in shared.items() if one.get(at) == byte)
    return kept, sum(8 - (one[at] ^ it[at]).bit_count() for it in earlier for at in one.keys() & it)


def _aligned(captures: Sequence[bytes], length: int) -> tuple[dict[int, int], list[dict[int, int]]] | None:
    """The bytes that all captures share, and each capture's own steady bytes, in one phase."""
    steady = [_steady(data, length) for data in captures]
    turned = [steady[0]]
    shared = dict(steady[0])
    for own in steady[1:]:
        turns = [{(at + turn) % length: byte for at, byte in own.items()} for turn in range(length)]
        turned.append(max(turns, key=partial(_kinship, shared, turned)))
        shared = {at: byte for at, byte in shared.items() if turned[-1].get(at) == byte}
    return (shared, turned) if shared else None


def _started(
    captures: Sequence[bytes], length: int, shared: dict[int, int], own: list[dict[int, int]]
) -> Table:
    """The records, from their likeliest first byte: at or just after a byte that never changes.

    The scores are rough ln odds, from the habits of protocols. Starts that come close are kept as rivals.
    """
    options = []
    for start in sorted({*shared, *((at + 1) % length for at in shared)}):
        marks = {(at - start) % length: byte for at, byte in shared.items()}
        cuts = [
            _cut(data, length, {(at - start) % length: byte for at, byte in steady.items()})
            for data, steady in zip(captures, own, strict=True)
        ]
        rows = [[data[at : at + length] for at in cut] for data, cut in zip(captures, cuts, strict=True)]
        checksum = _checksum(list(chain(*rows)), marks)
        # A port hands over whole records more often than not.
        pairs = list(zip(captures, cuts, strict=True))
        at_end = np.mean([bool(cut) and cut[-1] + length == len(data) for data, cut in pairs])
        begins = np.mean([cut[:1] == [0] for cut in cuts])
        first, last = marks.get(0), marks.get(length - 1)
        score = 6.0 * (checksum[0] != "none") + float(5.0 * at_end * begins + 0.4 * at_end)
        if first is not None and first not in _COMMON_ENDS:
            score += 1.5 * (first > 0x0F or first == 2) + 0.5 * (first != 0) + (first in _COMMON_STARTS)
            score += 0.5 * (last is None) + 0.5 * bool(marks.get(1)) + 1.0 * (last == 0xFF != first)
        score += 4.0 * (last is not None and last in b"\r\n" and first != 0x0A) + 1.0 * (last == 0x03)
        options.append((score, start, marks, rows, checksum))
    best, start, marks, rows, checksum = max(options, key=lambda option: option[0])
    ends = [at for at in (0, length - 1) if at in marks]
    sync = {at: marks[at] for at in ends if at == ends[0] or marks[at] in _COMMON_ENDS + b"\xff"}
    rivals = tuple((other - start) % length for score, other, *_ in options if score > best - 2)
    return Table([list(each[:_MOST_RECORDS]) for each in rows], length, sync, checksum, rivals)


def _checksum(records: list[bytes], constant: dict[int, int]) -> tuple[str, int, int]:
    """A sum over all the bytes that change, if one holds for enough different records to be no accident."""
    different = set(records)
    if len(different) >= 8:
        at = max(at for at in range(len(records[0])) if at not in constant)
        for kind in record.CHECKSUMS:
            rest, often = Counter(record.checksum_rest(kind, one, at) for one in different).most_common(1)[0]
            if often == len(different):
                return kind, at, rest
    return "none", 0, 0


def regularity(data: bytes) -> float:
    """From 0 for noise to 1, for text or for records that hardly change."""
    if is_text(data):
        return 1.0
    lengths = [n for n in _LENGTHS if FEWEST_RECORDS * n <= len(data) and _steady(data, n)]
    return max((_likeness(data, n) for n in lengths), default=0.0) if len(set(data)) > 2 else 0.0
