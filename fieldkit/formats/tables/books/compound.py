"""The streams of a compound file, which is how an .xls workbook is stored ([MS-CFB]).

xlrd can open these too, but follows a chain of small sectors that loops until memory runs out.
"""

import struct
from collections.abc import Sequence

_HEADER = struct.Struct("<30xHH10xII4xII4xI4x109I")
_ENTRY = struct.Struct("<64sHBxIII36xII4x")
_LAST_SECTOR = 0xFFFFFFFA  # higher numbers are marks, such as the end of a chain
_STREAM = 2  # the kind of an entry that is not a folder


def _numbers(block: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(block) // 4}I", block)


def _chain(first: int, table: Sequence[int]) -> list[int]:
    sectors: list[int] = []
    seen = set()
    while first <= _LAST_SECTOR:
        if first in seen:
            raise ValueError("a chain of sectors loops")
        seen.add(first)
        sectors.append(first)
        first = table[first]
    return sectors


class Compound:
    """Streams go by their names in lower case. Those of embedded documents are left out."""

    def __init__(self, content: bytes) -> None:
        shift, small_shift, count, directory, self._small_under, self._small_table, more, *listed = (
            _HEADER.unpack_from(content)
        )
        if shift not in (9, 12) or small_shift != 6 or count << shift > len(content):
            raise ValueError("the header is not that of a compound file")
        self._content, self._size, self._small_size = content, 1 << shift, 1 << small_shift
        while len(listed) < count:  # the header has room to list only the first sectors of the table
            *further, more = _numbers(self._sector(more))
            listed += further
        needed = len(content) // self._size * 4 // self._size + 1  # to describe every sector of the file
        self._table = _numbers(b"".join(map(self._sector, listed[: min(count, needed)])))
        entries = list(_ENTRY.iter_unpack(self._joined(directory)))
        *_, child, self._small_start, _ = entries[0]
        self._streams: dict[str, tuple[int, int]] = {}
        waiting, seen = [child], set()
        while waiting:
            if (index := waiting.pop()) <= _LAST_SECTOR and index not in seen:
                seen.add(index)
                name, length, kind, left, right, _, start, size = entries[index]
                waiting += [left, right]
                if kind == _STREAM:
                    self._streams[name[:length].decode("utf-16-le").rstrip("\0").lower()] = start, size

    def __contains__(self, name: str) -> bool:
        return name in self._streams

    def read(self, name: str) -> bytes:
        start, size = self._streams[name]
        if size >= self._small_under:
            stream = self._joined(start)
        else:
            store, step = self._joined(self._small_start), self._small_size
            sectors = _chain(start, _numbers(self._joined(self._small_table)))
            stream = b"".join(store[at * step : (at + 1) * step] for at in sectors)
        if len(stream) < size:
            raise ValueError("a stream is cut off")
        return stream[:size]

    def _sector(self, number: int) -> bytes:
        if not (sector := self._content[(number + 1) * self._size : (number + 2) * self._size]):
            raise ValueError("a sector lies past the end")
        return sector

    def _joined(self, first: int) -> bytes:
        return b"".join(map(self._sector, _chain(first, self._table)))
