"""Reading the rows of a damaged SQLite file page by page, where SQLite itself stops at the first bad one.

The layout is that of "Database File Format" in SQLite's documentation.
"""

import struct
from collections.abc import Iterator
from typing import Any

Record = tuple[Any, ...]

INDEX_BRANCH, TABLE_BRANCH, INDEX_LEAF, TABLE_LEAF = 2, 5, 10, 13
_MAGIC, _FILE_HEADER = b"SQLite format 3\0", 100
_USUAL_PAGE = 4096
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}


class Unreadable(Exception):
    pass


class Pages:
    """Pages count from 1."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        stated = int.from_bytes(content[16:18]) if content.startswith(_MAGIC) else 0
        self.size = (
            65536 if stated == 1 else stated if stated >= 512 and stated.bit_count() == 1 else _USUAL_PAGE
        )
        self.count = -(-len(content) // self.size)

    def _page(self, number: int) -> bytes:
        page = self._content[(number - 1) * self.size : number * self.size] if number > 0 else b""
        return page.ljust(self.size, b"\0")

    def _header(self, number: int) -> bytes:
        start = (number - 1) * self.size + _FILE_HEADER * (number == 1)
        return self._content[start : start + 12].ljust(12, b"\0") if number > 0 else bytes(12)

    def kind(self, number: int) -> int:
        """0 for a page that is no part of a tree."""
        kind = self._header(number)[0]
        return kind if kind in (INDEX_BRANCH, TABLE_BRANCH, INDEX_LEAF, TABLE_LEAF) else 0

    def _cells(self, number: int) -> tuple[bytes, list[int]]:
        page, kind = self._page(number), self.kind(number)
        first = _FILE_HEADER * (number == 1) + (8 if kind in (INDEX_LEAF, TABLE_LEAF) else 12)
        count = min(int.from_bytes(self._header(number)[3:5]), (self.size - first) // 2)
        return page, list(struct.unpack_from(f">{count}H", page, first))

    def children(self, number: int) -> list[int]:
        if self.kind(number) not in (INDEX_BRANCH, TABLE_BRANCH):
            return []
        page, cells = self._cells(number)
        return [
            *(int.from_bytes(page[at : at + 4]) for at in cells),
            int.from_bytes(self._header(number)[8:12]),
        ]

    def tree(self, root: int) -> list[int]:
        """The pages under a root, itself and the bad ones included."""
        found, seen = [root], {root}
        for number in found:
            fresh = [child for child in self.children(number) if child not in seen]
            seen.update(fresh)
            found += fresh
        return found

    def free(self) -> set[int]:
        """Pages that are out of use, and may hold stale rows."""
        found, trunk = set[int](), int.from_bytes(self._content[32:36])
        while 0 < trunk <= self.count and trunk not in found:
            page = self._page(trunk)
            count = min(int.from_bytes(page[4:8]), self.size // 4 - 2)
            found |= {trunk, *struct.unpack_from(f">{count}I", page, 8)}
            trunk = int.from_bytes(page[:4])
        return found

    def records(self, number: int) -> Iterator[Record | None]:
        """A page's rows, each with its id first, or the entries of an index. None for one that is spoilt."""
        kind = self.kind(number)
        page, cells = self._cells(number) if kind not in (0, TABLE_BRANCH) else (b"", [])
        for at in cells:
            try:
                yield self._record(page, at + 4 * (kind == INDEX_BRANCH), is_row=kind == TABLE_LEAF)
            except (Unreadable, IndexError, ValueError, struct.error):
                yield None

    def _record(self, page: bytes, at: int, *, is_row: bool) -> Record:
        length, at = _varint(page, at)
        row_id, at = _varint(page, at) if is_row else (0, at)
        most = self.size - 35 if is_row else (self.size - 12) * 64 // 255 - 23
        least = (self.size - 12) * 32 // 255 - 23
        here = length if length <= most else least + (length - least) % (self.size - 4)
        here = here if here <= most else least
        parts, left, following = [page[at : at + here]], length - here, page[at + here : at + here + 4]
        if length > len(self._content):
            raise Unreadable
        while left > 0:
            number = int.from_bytes(following)
            overflow = self._page(number)
            if not (0 < number <= self.count and any(overflow)):
                raise Unreadable
            parts.append(overflow[4 : 4 + left])
            following, left = overflow[:4], left - (self.size - 4)
        values = _values(b"".join(parts), length)
        return (row_id, *values) if is_row else values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """
    >>> _varint(bytes([0x81, 0x00]), 0)
    (128, 2)
    """
    value = 0
    for offset in range(8):
        value = value << 7 | data[at + offset] & 0x7F
        if data[at + offset] < 0x80:
            return value, at + offset + 1
    return value << 8 | data[at + 8], at + 9


def _values(payload: bytes, length: int) -> Record:
    end, at = _varint(payload, 0)
    values, start = list[Any](), end
    while at < end:
        code, at = _varint(payload, at)
        size = (code - 12) // 2 if code >= 12 else 8 if code == 7 else _INTEGER_BYTES.get(code, 0)
        data, start = payload[start : start + size], start + size
        if code >= 12:
            values.append(data.decode() if code % 2 else data)
        elif code == 7:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(int.from_bytes(data, signed=True) if size else {8: 0, 9: 1}.get(code))
    if not values or not start == length == len(payload):
        raise Unreadable
    return tuple(values)
